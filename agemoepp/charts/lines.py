"""Parallel coordinates drawn as plain lines: quick to animate, open to marks, and free of WebGL."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

import numpy as np

from agemoepp.charts import style
from agemoepp.charts.offline import Figure
from agemoepp.charts.space import Trace
from agemoepp.core.arrays import Floats
from agemoepp.decide.formatting import Tick
from agemoepp.text import number


def heights(values: Floats, ranges: Floats) -> dict[str, str]:
    """Each row as one line, from 0 at the first end of each range to 1 at the second, with gaps between."""
    bottoms, tops = ranges.T
    spans = tops - bottoms
    scaled = np.where(spans != 0, (values - bottoms) / np.where(spans != 0, spans, 1), 0.5)
    return style.numbers(np.column_stack([np.clip(scaled, -0.02, 1.02), np.full(len(values), np.nan)]))


def polylines(values: Floats, ranges: Floats, name: str, colour: str, room: int = 0, **line: Any) -> Trace:
    """`room` makes space for that many lines, so that a frame need only replace `y`."""
    places = np.tile(np.append(np.arange(len(ranges)), np.nan), max(room, len(values)))
    return {
        "type": "scatter", "mode": "lines", "name": name, "x": style.numbers(places), "y": heights(values, ranges),
        "opacity": line.pop("opacity", 1), "line": {"color": colour, "width": 1, **line}, "hoverinfo": "skip",
    }  # fmt: skip


def end_labels(ranges: Floats, logarithmic: Sequence[bool] = ()) -> list[str]:
    """The ends of a logarithmic axis have digits of their own, and others those that their range needs."""
    spans = [0 if is_log else abs(high - low) for (low, high), is_log in zip_longest(ranges, logarithmic)]
    return [number(end, span or None) for ends, span in zip(ranges, spans, strict=True) for end in ends]


def tick_places(ticks: list[list[Tick]]) -> Trace:
    """For each axis, heights from 0 to 1 and what to write there. Those that would crowd an end are left out."""
    marks = [(x, y, words) for x, axis in enumerate(ticks) for y, words in axis if 0.04 < y < 0.96]
    return {
        "x": [x for x, _, _ in marks],
        "y": [round(y, 3) for _, y, _ in marks],
        "text": [style.label(words) for _, _, words in marks],
    }


def tick_labels(ticks: list[list[Tick]]) -> Trace:
    """The trace for `tick_places`. It goes last, so that it lies over the lines."""
    return {
        "type": "scatter", "mode": "markers+text", **tick_places(ticks), "textposition": "middle left",
        "textfont": {"size": 11 if len(ticks) < 9 else 10, "shadow": "auto"}, "cliponaxis": False,
        "marker": {"symbol": "line-ew", "size": 6, "line": {"color": style.FAINT, "width": 1.5}},
        "hoverinfo": "skip", "showlegend": False,
    }  # fmt: skip


def named(titles: list[str]) -> dict[str, Any]:
    """The part of a layout that names the axes. The browser wraps `meta.names` afresh, to the chart's real width."""
    wrapped = [style.label(title, max(8, 80 // len(titles)), 5) for title in titles]
    return {"xaxis": {"ticktext": wrapped}, "meta": {"names": titles}}


def lines_figure(description: str, traces: list[Trace], titles: list[str], ends: list[str]) -> Figure:
    """The first trace holds the `ends`: the values at the bottom and top of each axis."""
    count = len(titles)
    values = {
        "type": "scatter", "mode": "text", "x": np.repeat(np.arange(count), 2).tolist(), "y": [-0.05, 1.05] * count,
        "text": ends, "textfont": {"size": 12 if count < 10 else 10}, "hoverinfo": "skip", "showlegend": False,
        "cliponaxis": False,
    }  # fmt: skip
    names = named(titles)
    bars = [
        {"type": "line", "x0": i, "x1": i, "y0": 0, "y1": 1, "line": {"color": style.FAINT, "width": 1.5}}
        for i in range(count)
    ]
    across = style.axis(
        tickvals=list(range(count)),
        tickangle=0,
        showgrid=False,
        ticklabeloverflow="allow",
    )
    return style.figure(
        description,
        [values, *traces],
        meta={"label": description, **names["meta"]},
        xaxis={**across, **names["xaxis"], "range": [-0.1 - count / 20, count - 0.9 + count / 20], "fixedrange": True},
        yaxis={"visible": False, "range": [-0.09, 1.1], "fixedrange": True},
        shapes=bars,
        dragmode=False,
        showlegend=True,
    )
