"""Parallel coordinates drawn as plain lines: quick to animate, open to marks, and free of WebGL."""

from typing import Any

import numpy as np

from agemoepp.charts import style
from agemoepp.charts.offline import Figure
from agemoepp.charts.space import Trace
from agemoepp.core.arrays import Floats
from agemoepp.text import number


def heights(values: Floats, ranges: Floats) -> dict[str, str]:
    """Each row as one line, from 0 at the first end of each range to 1 at the second, with gaps between."""
    spans = ranges[:, 1] - ranges[:, 0]
    scaled = np.where(spans != 0, (values - ranges[:, 0]) / np.where(spans != 0, spans, 1), 0.5)
    return style.numbers(np.column_stack([np.clip(scaled, -0.02, 1.02), np.full(len(values), np.nan)]))


def polylines(values: Floats, ranges: Floats, name: str, colour: str, room: int = 0, **line: Any) -> Trace:
    """`room` makes space for that many lines, so that a frame need only replace `y`."""
    places = np.tile(np.append(np.arange(len(ranges)), np.nan), max(room, len(values)))
    return {
        "type": "scatter", "mode": "lines", "name": name, "x": style.numbers(places), "y": heights(values, ranges),
        "opacity": line.pop("opacity", 1), "line": {"color": colour, "width": 1, **line}, "hoverinfo": "skip",
    }  # fmt: skip


def end_labels(ranges: Floats) -> list[str]:
    return [number(end, abs(ends[1] - ends[0]) or None) for ends in ranges for end in ends]


def lines_figure(description: str, traces: list[Trace], titles: list[str], ends: list[str]) -> Figure:
    """The first trace holds the `ends`: the values at the bottom and top of each axis."""
    count = len(titles)
    values = {
        "type": "scatter", "mode": "text", "x": np.repeat(np.arange(count), 2).tolist(), "y": [-0.05, 1.05] * count,
        "text": ends, "textfont": {"size": 12 if count < 10 else 10}, "hoverinfo": "skip", "showlegend": False,
        "cliponaxis": False,
    }  # fmt: skip
    crowded = count > 7 and max(map(len, titles)) > 8
    names = [style.label(title, 24) if crowded else style.label(title, 64 // count + 1, 3) for title in titles]
    bars = [
        {"type": "line", "x0": i, "x1": i, "y0": 0, "y1": 1, "line": {"color": style.FAINT, "width": 1.5}}
        for i in range(count)
    ]
    across = style.axis(
        tickvals=list(range(count)),
        ticktext=names,
        tickangle=-35 if crowded else 0,
        showgrid=False,
        ticklabeloverflow="allow",
    )
    return style.figure(
        description,
        [values, *traces],
        xaxis={**across, "range": [-0.1 - count / 20, count - 0.9 + count / 20], "fixedrange": True},
        yaxis={"visible": False, "range": [-0.09, 1.1], "fixedrange": True},
        shapes=bars,
        dragmode=False,
        showlegend=True,
    )
