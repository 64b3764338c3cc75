"""The colours of the solutions, the same in every chart."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from agemoepp.charts import style
from agemoepp.charts.axes import Axis
from agemoepp.core.arrays import Bools, Floats, Ints
from agemoepp.decide.explain.families import Families
from agemoepp.text import number

#: The shade of a row that is not selected, and of one that lacks the value that gives the colour.
EXCLUDED = -1.0
_UNKNOWN = -0.25
_MOST_KINDS = 2 * len(style.CATEGORIES)


@dataclass(frozen=True, eq=False)
class Colouring:
    """Each row has a shade from 0 to 1: its kind among `kinds` if there are any, or else its place along `axis`."""

    shades: Floats
    kinds: list[str] = field(default_factory=list)
    axis: Axis | None = None

    @property
    def key(self) -> list[tuple[str, str]]:
        """Each kind as a legend writes it, and its colour."""
        return [(style.label(kind, 40), style.category(code)) for code, kind in enumerate(self.kinds)]

    @property
    def codes(self) -> Floats:
        """Each row's place among the kinds; NaN if it has none."""
        return np.floor(self.shades * len(self.kinds))

    def of(self, rows: Ints, kept: Bools | None = None) -> Floats:
        shades = np.nan_to_num(self.shades[rows], nan=_UNKNOWN)
        return shades if kept is None else np.where(kept[rows], shades, EXCLUDED)

    def scale(self, excluded: str) -> dict[str, Any]:
        """The settings that turn shades into colours, for a Plotly marker or line. The lower half is for greys."""
        colours = [] if self.kinds else style.ramp(start=0.5)
        for code in range(len(self.kinds)):
            colours += [[0.5 + edge / len(self.kinds) / 2, style.category(code)] for edge in (code, code + 1)]
        _, first = colours[0]
        greys = [[0, excluded], [0.25, excluded], [0.25, "#6b7075"], [0.49, "#6b7075"], [0.49, first]]
        return {"cmin": EXCLUDED, "cmax": 1, "colorscale": [*greys, *colours]}


def by_family(families: Families) -> Colouring:
    return _by_kind(np.where(families.codes < 0, np.nan, families.codes), list(families.names))


def by_column(axis: Axis) -> Colouring:
    """Words and groups get a colour each, if they are few enough."""
    categories = axis.solutions.categories(axis.name)
    if categories and len(categories) <= _MOST_KINDS:
        return _by_kind(axis.places, categories)
    if categories is None and axis.solutions.column(axis.name).role == "group":
        kinds = np.unique(axis.places[np.isfinite(axis.places)])
        if 0 < len(kinds) <= _MOST_KINDS:
            codes = np.where(np.isfinite(axis.places), np.searchsorted(kinds, axis.places), np.nan)
            return _by_kind(codes, [f"{axis.name} {number(kind)}" for kind in kinds])
    low, high = axis.span
    return Colouring((axis.places - low) / (high - low), axis=axis)


def _by_kind(codes: Floats, kinds: list[str]) -> Colouring:
    return Colouring((codes + 0.5) / len(kinds), kinds)
