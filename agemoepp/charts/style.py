"""The visual language shared by all charts. The colours suit colour-blind readers, and light and dark pages."""

import base64
import html
import textwrap
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from agemoepp.charts.offline import Figure
from agemoepp.text import shortened

SOLUTION = "#2b7bba"
SURFACE = "#e69f00"
REFERENCE = "#009e73"
HIGHLIGHT = "#d55e00"
FAINT = "#9aa0a6"
GRID = "rgba(128,128,128,0.28)"
CLEAR = "rgba(0,0,0,0)"
#: Shortlisted and chosen options.
PINNED = "#e0409a"
#: Okabe and Ito's palette, with grey in place of black.
CATEGORIES = (SOLUTION, SURFACE, REFERENCE, HIGHLIGHT, "#cc79a7", "#56b4e9", "#c9bb1e", "#7a7a7a")
#: Viridis without its two ends, which vanish on dark and on white.
RAMP = ("#5646a0", "#3a68a0", "#26868e", "#22a884", "#5ec962", "#c2d52a")
#: Ticks as people write them: 12,000 and not 1.2e+4.
TICKS = {"exponentformat": "e", "minexponent": 6, "separatethousands": True}


def numbers(values: ArrayLike) -> dict[str, str]:
    """An array in Plotly's binary form: single precision, unless that would blur the values."""
    array = np.asarray(values, dtype=float).ravel()
    finite = array[np.isfinite(array)]
    size = np.abs(finite).max(initial=0.0)
    coarse = not size or (1e-25 < size < 1e7 and np.ptp(finite) > 1e-3 * size)
    return packed(array, "f4" if coarse else "f8")


def packed(array: NDArray[Any], kind: str) -> dict[str, str]:
    return {"dtype": kind, "bdata": base64.b64encode(array.astype("<" + kind).tobytes()).decode()}


def label(text: str, width: int = 40, lines: int = 1) -> str:
    """A user's words, made to fit and kept from being read as Plotly's markup."""
    spaced = text if lines == 1 or len(text) <= width else text.replace("_", "_ ")
    wrapped = textwrap.wrap(spaced, width) if lines > 1 else [text]
    shown = [*wrapped[: lines - 1], " ".join(wrapped[lines - 1 :])] if len(wrapped) > lines else wrapped
    cut = [shortened(line.replace("_ ", "_"), width) for line in shown]
    return "<br>".join(map(escaped, cut))


def escaped(text: str) -> str:
    return html.escape(text, quote=False).replace("%{", "&#37;{")


def category(code: int) -> str:
    return CATEGORIES[code % len(CATEGORIES)]


def ramp(colours: tuple[str, ...] = RAMP, start: float = 0.0) -> list[list[Any]]:
    return [[float(place), colour] for place, colour in zip(np.linspace(start, 1, len(colours)), colours, strict=True)]


def axis(title: str = "", **settings: Any) -> dict[str, Any]:
    plain = {"gridcolor": GRID, "linecolor": GRID, "zeroline": False, "automargin": True, **TICKS}
    return {"title": {"text": title, "standoff": 6}, **plain, **settings}


def figure(description: str, data: list[dict[str, Any]], **layout: Any) -> Figure:
    """`description` is what a screen reader announces."""
    plain = {
        "paper_bgcolor": CLEAR,
        "plot_bgcolor": CLEAR,
        "margin": {"l": 10, "r": 10, "t": 30, "b": 10},
        "font": {"size": 13},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "top", "yref": "container", "itemsizing": "constant"},
        "modebar": {"bgcolor": CLEAR, "color": FAINT, "activecolor": SOLUTION},
        "hovermode": "closest",
        "meta": {"label": description},
    }
    return {"data": data, "layout": {**plain, **layout}}


def heading(text: str) -> dict[str, Any]:
    return {"text": text, "x": 0.01, "y": 0.97, "yanchor": "top", "font": {"size": 15}}


def padded(low: float, high: float, *, share: float = 0.04) -> list[float]:
    margin = share * ((high - low) or abs(high) or 1.0)
    return [float(low - margin), float(high + margin)]
