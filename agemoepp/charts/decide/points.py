"""A decision's solutions as points: two or three columns with the fitted surface, or every pair of goals."""

from itertools import combinations, pairwise
from typing import Any

import numpy as np

from agemoepp.charts import space, style
from agemoepp.charts.axes import Axis
from agemoepp.charts.decide import colouring
from agemoepp.charts.decide.scene import Highlight, Scene
from agemoepp.charts.offline import Figure
from agemoepp.charts.surfaces import surface_traces
from agemoepp.core.arrays import Floats, Ints
from agemoepp.decide.formatting import row_name

#: The numbers of goals for which a scatter matrix is offered.
MATRIX_GOALS = range(4, 9)
_POINTS_IN_MATRIX = 8000
_EXCLUDED = "#a2a7ad"


def scatter(scene: Scene, names: list[str], *, single: bool = False) -> Figure:
    """`single` draws the surface with one p in place of the closer one."""
    solutions = scene.solutions
    axes = [scene.axis(name) for name in names]
    earlier = _earlier(scene, names)
    highlights = scene.highlights(names)
    rings = {"symbol": "circle-open", "line": {"width": 1}}
    size = float(np.interp(len(scene.drawn), [100, 800], [9, 5.5]))
    traces = [
        space.dots(earlier, "Earlier run", style.FAINT, 6, hoverinfo="skip", marker=rings),
        *_surface(scene, names, single),
        _solutions(scene, names, scene.drawn, size, _hover(scene, names)),
        *(_highlighted(highlight, 21 if len(names) == 3 else 17) for highlight in highlights),
        *_legend(scene, len(names)),
    ]

    # A focused search is shown close up, with some of the earlier run around it.
    own = np.array([axis.span for axis in axes])
    around = own + np.ptp(own, axis=1, keepdims=True) * [-1, 1]
    drawn = space.extent(own.T, earlier, *(highlight.places for highlight in highlights))
    ranges = np.clip(drawn, around[:, :1], around[:, 1:])
    signs = np.array([-1.0 if solutions.column(name).role == "maximize" else 1.0 for name in names])
    figure = space.space_figure("The solutions as points", traces, [axis.title for axis in axes], ranges, signs=signs)
    layout = figure["layout"]
    for letter, axis, span in zip("xyz", axes, ranges.tolist(), strict=False):
        layout.get("scene", layout)[f"{letter}axis"] |= axis.own_ticks(span=tuple(span))
    layout["meta"]["columns"] = dict(zip("xyz", names, strict=False))
    layout["uirevision"] = repr([(axis.name, axis.span) for axis in axes]) if len(names) == 2 else "keep"
    if len(names) == 2:
        layout |= {"dragmode": "lasso", "selections": [], "selectionrevision": int(scene.selected.sum())}
    else:  # a scene leaves its upper corners free
        layout["legend"] |= {"yref": "paper", "orientation": "v", "bgcolor": style.CLEAR, "tracegroupgap": 0}
        layout["margin"]["t"] = 0
    return figure


def shows_goals(scene: Scene, names: list[str]) -> bool:
    """Whether the surface can be drawn along these columns."""
    return set(names) <= set(scene.goals) and len(set(names)) == len(names) > 1


def _surface(scene: Scene, names: list[str], single: bool) -> list[space.Trace]:
    if not shows_goals(scene, names):
        return []
    solutions = scene.solutions
    places = [scene.goals.index(name) for name in names]
    tints = style.CATEGORIES if scene.colour == scene.family_column else None
    return surface_traces(solutions.surface, places, signs=solutions.signs, single=single, colours=tints)


def matrix_rows(scene: Scene) -> Ints:
    pairs = len(scene.goals) * (len(scene.goals) - 1) // 2
    return scene.sample(_POINTS_IN_MATRIX // pairs // 2)


def matrix(scene: Scene) -> Figure:
    """Every pair of goals, in a triangle. A goal's name heads its column and ends its row."""
    goals = scene.goals
    rows = matrix_rows(scene)
    labels = _labels(scene, rows)
    size = 6 if len(goals) < 6 else 4.5
    traces: list[space.Trace] = []
    columns: dict[str, str] = {}
    for across, up in combinations(range(len(goals)), 2):
        cell = {"xaxis": f"x{_suffix(across)}", "yaxis": f"y{_suffix(up - 1)}"}
        names = [goals[across], goals[up]]
        is_first = not traces
        columns |= dict(zip(cell.values(), names, strict=True))
        traces.append({**_solutions(scene, names, rows, size, labels), **cell})
        highlights = [highlight for highlight in scene.highlights(names) if len(highlight.places)]
        traces += [{**_highlighted(highlight, 11), **cell, "showlegend": is_first} for highlight in highlights]
    layout = {"dragmode": "lasso", "selections": [], "showlegend": True, "plot_bgcolor": "rgba(128,128,128,0.06)"}
    figure = style.figure("Scatter matrix: every pair of goals", traces + _legend(scene, 2), **layout, **_grid(scene))
    figure["layout"]["meta"]["columns"] = columns
    return figure


def _grid(scene: Scene) -> dict[str, Any]:
    """The axes of the matrix, and the names on its diagonal, which grow upwards into the empty half."""
    count = len(scene.goals)
    # The top row holds only a name, and is lower than the others.
    edges = np.minimum(np.arange(count, -1, -1) / (count - 0.45), 1).tolist()
    layout: dict[str, Any] = {}
    names: list[dict[str, Any]] = []
    for place, (axis, (top, bottom)) in enumerate(zip(map(scene.axis, scene.goals), pairwise(edges), strict=True)):
        across = [(place + 0.04) / count, (place + 0.96) / count]
        floor = bottom + 0.04 / count
        up = [floor, top - 0.04 / count]
        ticks = {"tickfont": {"size": 10}, "tickangle": 0, **_two_ticks(axis)}
        plain = style.axis(range=style.padded(*axis.span, share=0.07), **ticks)
        if place < count - 1:
            layout[f"xaxis{_suffix(place)}"] = {**plain, "domain": across, "anchor": f"y{_suffix(count - 2)}"}
        if place:
            layout[f"yaxis{_suffix(place - 1)}"] = {**plain, "domain": up, "anchor": "x"}
        better = "more" if scene.solutions.column(axis.name).role == "maximize" else "less"
        text = f"<b>{style.label(axis.title, 140 // count, 5)}</b><br>{better} is better"
        foot = {"x": (place + 0.5) / count, "y": floor, "xanchor": "center", "yanchor": "bottom"}
        names.append({"text": text, **foot, "xref": "paper", "yref": "paper", "showarrow": False, "font": {"size": 12}})
    topmost = names[0]["text"]
    margin = {"l": 10, "r": 10, "t": 24 + 15 * topmost.count("<br>"), "b": 10}
    return {**layout, "annotations": names, "margin": margin}


def _two_ticks(axis: Axis) -> dict[str, Any]:
    """For a short axis. They keep clear of its ends, where they would meet a neighbour's."""
    low, high = axis.span
    ticks = axis.ticks()
    inner = [tick for tick in ticks if 0.08 < (tick.place - low) / (high - low) < 0.92]
    shown = inner if len(inner) > 1 else ticks
    outermost = shown if len(shown) < 2 else [shown[0], shown[-1]]
    return {
        "tickvals": [tick.place for tick in outermost],
        "ticktext": [style.label(tick.text, 10) for tick in outermost],
    }


def _suffix(place: int) -> str:
    """Plotly calls its axes x, x2, x3 and so on."""
    return str(place + 1) if place else ""


def _solutions(scene: Scene, names: list[str], rows: Ints, size: float, hover: list[str]) -> space.Trace:
    """One trace, so that the browser can grey the rows outside a brush by itself, from what is in `meta`."""
    sizes = np.array([0.55 * size, size]) * (1.2 if len(names) == 3 else 1)
    marker = {
        "color": style.numbers(scene.colouring.of(rows, scene.selected)),
        "size": style.numbers(sizes[scene.selected[rows].astype(int)]),
        "opacity": 1,
        **scene.colouring.scale(_EXCLUDED),
    }
    meta = {
        "rows": style.numbers(rows),
        "shades": style.numbers(scene.colouring.of(rows)),
        "sizes": sizes.tolist(),
        "grey": colouring.EXCLUDED,
    }
    numbers = scene.solutions.frame.index[rows].tolist()
    settings = {"customdata": numbers, "text": hover, "hoverinfo": "text", "showlegend": False, "meta": meta}
    return space.dots(scene.places(names, rows), "Solutions", style.SOLUTION, marker=marker, **settings)


def _highlighted(highlight: Highlight, size: float) -> space.Trace:
    marker = {"symbol": highlight.symbol, "line": {"width": 2.5, "color": highlight.colour}}
    return space.dots(highlight.places, highlight.name, highlight.colour, size, hoverinfo="skip", marker=marker)


def _labels(scene: Scene, rows: Ints) -> list[str]:
    solutions = scene.solutions
    if solutions.having("label"):
        return [style.label(row_name(solutions, row), 60) for row in rows]
    return [
        style.escaped(f"{solutions.frame.index.name.capitalize()} {number}") for number in solutions.frame.index[rows]
    ]


def _hover(scene: Scene, names: list[str]) -> list[str]:
    parts = [_labels(scene, scene.drawn)]
    for name in names:
        title = style.label(scene.solutions.column(name).title)
        parts.append([f"{title}: {style.escaped(words)}" for words in scene.axis(name).words(scene.drawn)])
    return ["<br>".join(point) for point in zip(*parts, strict=True)]


def _earlier(scene: Scene, names: list[str]) -> Floats:
    if scene.earlier is None or any(name not in scene.earlier.frame for name in names):
        return np.empty((0, len(names)))
    return np.column_stack([scene.axis(name).place(scene.earlier.values(name)) for name in names])


def _legend(scene: Scene, dimensions: int) -> list[space.Trace]:
    """Traces without a visible point, for the names of the colours or else a colour bar."""
    nowhere = np.full((1, dimensions), np.nan)
    axis = scene.colouring.axis
    if axis is None:
        return [
            space.dots(nowhere, kind, colour, 9, hoverinfo="skip", meta={"kind": code})
            for code, (kind, colour) in enumerate(scene.colouring.key)
        ]
    low, high = axis.span
    marker = {
        "colorscale": style.ramp(),
        "cmin": low,
        "cmax": high,
        "colorbar": _bar(axis, dimensions),
        "showscale": True,
    }
    return [space.dots(nowhere, "Colours", [low], marker=marker, hoverinfo="skip", showlegend=False)]


def _bar(axis: Axis, dimensions: int) -> dict[str, Any]:
    """Beside a 2D chart. In 3D it lies in a free corner, since the axes' names need the whole width."""
    bar = {"thickness": 8, "outlinewidth": 0, "xpad": 2, "ypad": 2, "tickfont": {"size": 11}, **_two_ticks(axis)}
    if dimensions == 2:
        title = {"text": style.label(axis.title, 42, 2), "side": "right", "font": {"size": 12}}
        return {**bar, "title": title, "len": 0.55}
    title = {"text": style.label(axis.title, 26, 3), "side": "top", "font": {"size": 12}}
    corner = {"x": 0.88, "xanchor": "right", "y": 1, "yanchor": "top"}
    return {**bar, "title": title, **corner, "orientation": "h", "len": 130, "lenmode": "pixels", "tickangle": 0}
