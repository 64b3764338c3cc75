"""The charts of the Decide page, which all show one selection."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from agemoepp.charts import lines, space, style
from agemoepp.charts.offline import Figure
from agemoepp.core.arrays import Bools, Floats, Ints
from agemoepp.decide import narrow
from agemoepp.decide.decision import Decision, Limit
from agemoepp.decide.solutions import Solutions
from agemoepp.text import number

#: At most this many selected solutions are drawn, and as many others.
MOST_DRAWN = 1200
MOST_AXES = 24
_EXCLUDED = "rgb(205,208,212)"


@dataclass(frozen=True, eq=False)
class Scene:
    """What the charts show. `order` ranks the solutions that the limits leave, by position."""

    solutions: Solutions
    decision: Decision
    selected: Bools
    order: Ints
    #: The solutions of the run that this one continues.
    earlier: Solutions | None = None

    @cached_property
    def selected_in_order(self) -> Ints:
        return self.order[self.selected[self.order]]

    @cached_property
    def drawn(self) -> Ints:
        """A sample that changes as little as it can with the selection, and holds the best-ranked."""
        if len(self.solutions) <= 2 * MOST_DRAWN:
            return np.arange(len(self.solutions))
        shuffled = np.random.default_rng(0).permutation(len(self.solutions))
        kept = shuffled[self.selected[shuffled]][:MOST_DRAWN]
        return np.unique(np.concatenate([shuffled[:MOST_DRAWN], kept, self.order[:20]]))

    @cached_property
    def axes(self) -> list[str]:
        table = self.solutions
        names = [name for name in self.decision.axes if name in table.frame]
        if len(names) < 2:
            names = [column.name for column in table.objectives]
            others = [column.name for column in table.having("variable")]
            names += others if len(names + others) <= 6 else others[:5] * (len(names) < 3)
        return names[:MOST_AXES]

    @cached_property
    def colour(self) -> str:
        if self.decision.colour in self.solutions.frame:
            return self.decision.colour
        return (self.solutions.having("group") or self.solutions.objectives)[0].name

    @cached_property
    def groups(self) -> tuple[Floats, list[str]] | None:
        """The colour column as codes and names, if it has few enough kinds to give each a colour."""
        values, names = self.solutions.values(self.colour), self.solutions.categories(self.colour)
        if names is None and self.solutions.column(self.colour).role == "group":
            kinds = np.unique(values)
            values = np.searchsorted(kinds, values).astype(float)
            names = [f"{self.colour} {number(kind)}" for kind in kinds]
        return (values, names) if names and len(names) <= 2 * len(style.CATEGORIES) else None

    def ends(self, name: str) -> tuple[float, float]:
        """An axis from bottom to top."""
        low, high = self.solutions.span(name)
        low, high = (low, high) if low < high else (low - 0.5, high + 0.5)
        return (
            (high, low) if self.decision.better_up and self.solutions.column(name).role == "minimize" else (low, high)
        )

    def matrix(self, names: list[str], rows: Ints) -> Floats:
        return np.column_stack([self.solutions.values(name)[rows] for name in names])

    def title(self, name: str) -> str:
        column = self.solutions.column(name)
        up = self.decision.better_up or column.role == "maximize"
        return f"{'↑' if up else '↓'} {column.title}" if column.is_objective else column.title


def brushable(scene: Scene) -> Figure:
    """Parallel coordinates whose brushes are the limits. Rows excluded in another way are grey."""
    table, narrowing = scene.solutions, scene.decision.narrowing
    dimensions = [_dimension(scene, name, narrowing.limits.get(name)) for name in scene.axes]
    brushed = {dimension["name"] for dimension in dimensions if "constraintrange" in dimension}
    otherwise = narrowing.changed(
        limits={name: limit for name, limit in narrowing.limits.items() if name not in brushed}
    )
    if scene.groups:
        values, names = scene.groups
        shade = (values[scene.drawn] + 0.5) / len(names)
        colours = [style.CATEGORIES[i % len(style.CATEGORIES)] for i in range(len(names))]
        scale = [[0.5 + (i + side) / len(names) / 2, c] for i, c in enumerate(colours) for side in (0, 1)]
    else:
        low, high = table.span(scene.colour)
        shade, scale = ((table.values(scene.colour)[scene.drawn] - low) / (high - low or 1), style.ramp(start=0.5))
    shade = np.where(narrow.selected(table, otherwise)[scene.drawn], np.nan_to_num(shade), -1)
    crowded = _crowded(scene)
    trace = {
        "type": "parcoords",
        "dimensions": dimensions,
        "line": {
            "color": style.numbers(shade),
            "cmin": -1,
            "cmax": 1,
            "colorscale": [[0, _EXCLUDED], [0.49, _EXCLUDED], [0.49, scale[0][1]], *scale],
        },
        "unselected": {"line": {"color": style.FAINT, "opacity": 0.25 if len(scene.drawn) < 400 else 0.08}},
        "labelangle": -25 if crowded else 0,
        "labelfont": {"size": 13},
        "tickfont": {"size": 11},
        "rangefont": {"size": 1, "color": style.CLEAR},
    }
    margin = {"l": 55, "r": 120 if crowded else 50, "t": 92 if crowded else 44, "b": 12}
    return style.figure("Parallel coordinates: drag along an axis to set a limit", [trace], margin=margin)


def _crowded(scene: Scene) -> bool:
    return len(scene.axes) * (max(len(scene.title(name)) for name in scene.axes) + 1) > 88


def _dimension(scene: Scene, name: str, limit: Limit | None) -> dict[str, Any]:
    ends, categories = scene.ends(name), scene.solutions.categories(name)
    low, high = min(ends), max(ends)
    values = scene.solutions.values(name)[scene.drawn]
    dimension: dict[str, Any] = {
        "name": name,
        "label": style.label(scene.title(name), 24 if _crowded(scene) else 40),
        "values": style.numbers(np.where(np.isfinite(values), values, ends[0])),
        "range": list(ends),
        "tickformat": ",~r"
        if max(abs(low), abs(high)) < 1e5 and high - low > 1e-3
        else "~s"
        if high - low > 1e3
        else "~g",
    }
    ranges = (
        [[low if a is None else max(a, low), high if b is None else min(b, high)] for a, b in limit.ranges]
        if limit
        else []
    )
    if categories is not None:
        step = len(categories) // 12 + 1
        dimension |= {
            "tickvals": list(range(0, len(categories), step)),
            "ticktext": [style.label(c, 12) for c in categories[::step]],
        }
        ranges = [[i - 0.25, i + 0.25] for i, option in enumerate(categories) if limit and option in limit.options]
    if ranges := [part for part in ranges if part[0] < part[1]]:
        dimension["constraintrange"] = ranges
    return dimension


def plain_lines(scene: Scene) -> Figure:
    """The selection and the shortlist as parallel coordinates that need no WebGL."""
    ranges, chosen = np.array([scene.ends(name) for name in scene.axes]), scene.selected[scene.drawn]
    values = scene.matrix(scene.axes, scene.drawn)
    pins = scene.decision.shortlist
    traces = [
        lines.polylines(values[~chosen], ranges, "Excluded", style.FAINT, opacity=0.2),
        lines.polylines(values[chosen], ranges, "Selected", style.FAINT if pins else style.SOLUTION, opacity=0.55),
    ]
    for place, (pin, row) in enumerate(zip(pins, _pin_matrix(scene, scene.axes), strict=True)):
        colour = style.CATEGORIES[place % len(style.CATEGORIES)]
        traces.append(
            lines.polylines(row[None], ranges, style.label(pin.name, 24), colour, width=5 if pin.chosen else 2.5)
        )
    ends = lines.end_labels(ranges)
    for place, name in enumerate(scene.axes):
        if categories := scene.solutions.categories(name):
            ends[2 * place : 2 * place + 2] = [style.label(categories[i], 12) for i in (0, -1)]
    return lines.lines_figure(
        "Parallel coordinates: one line per solution", traces, [scene.title(name) for name in scene.axes], ends
    )


def _pin_matrix(scene: Scene, names: list[str]) -> Floats:
    def place(name: str, value: Any) -> float:
        categories = scene.solutions.categories(name)
        if categories is not None:
            return categories.index(str(value)) if str(value) in categories else np.nan
        return value if isinstance(value, int | float) else np.nan

    rows = [[place(name, pin.values.get(name)) for name in names] for pin in scene.decision.shortlist]
    return np.array(rows, dtype=float).reshape(-1, len(names))


def scatter(scene: Scene, names: list[str]) -> Figure:
    """Two or three columns. A solution that the limits leave can be clicked; in 2D, a lasso selects."""
    table, rows = scene.solutions, scene.drawn
    ranked = np.isin(rows, scene.order)
    earlier = np.empty((0, len(names)))
    if scene.earlier is not None and all(name in scene.earlier.frame for name in names):
        earlier = np.column_stack([scene.earlier.values(name) for name in names])
    titles = [table.column(name).title for name in names]
    hover = space.hover(titles)

    def clickable(rows: Ints, name: str, colour: Any, **settings: Any) -> space.Trace:
        template = f"{table.frame.index.name.capitalize()} %{{customdata}}<br>{hover}<extra></extra>"
        numbers = table.frame.index[rows].tolist()
        size = 8 if len(scene.drawn) < 500 else 5
        return space.dots(
            scene.matrix(names, rows), name, colour, size, customdata=numbers, hovertemplate=template, **settings
        )

    chosen = rows[scene.selected[rows]]
    traces = [
        space.dots(
            earlier,
            "Earlier run",
            style.FAINT,
            6,
            hoverinfo="skip",
            marker={"symbol": "circle-open", "line": {"width": 1}},
        ),
        space.dots(
            scene.matrix(names, rows[~ranked]),
            "Excluded",
            style.FAINT,
            5,
            hoverinfo="skip",
            opacity=0.35,
            showlegend=False,
        ),
        clickable(rows[ranked & ~scene.selected[rows]], "Not picked", style.FAINT, opacity=0.8, showlegend=False),
    ]
    if scene.groups:
        codes, kinds = scene.groups
        traces += [
            clickable(
                chosen[np.nan_to_num(codes[chosen]) == i],
                style.label(kind, 18),
                style.CATEGORIES[i % len(style.CATEGORIES)],
            )
            for i, kind in enumerate(kinds)
        ]
    else:
        low, high = table.span(scene.colour)
        bar = {
            "title": {"text": style.label(scene.colour, 24), "side": "right"},
            "thickness": 8,
            "outlinewidth": 0,
            "len": 0.7,
            "nticks": 4,
            "xpad": 2,
            **style.TICKS,
            "tickfont": {"size": 11},
        }
        shades = {"colorscale": style.ramp(), "cmin": low, "cmax": high, "colorbar": bar}
        traces.append(
            clickable(
                chosen, "Selected", style.numbers(table.values(scene.colour)[chosen]), marker=shades, showlegend=False
            )
        )
    is_chosen = np.array([pin.chosen for pin in scene.decision.shortlist], dtype=bool)
    for points, name, symbol, colour in (
        (scene.matrix(names, scene.order[:1]), "Ranked first", "circle-open", style.HIGHLIGHT),
        (_pin_matrix(scene, names)[~is_chosen], "Shortlist", "diamond-open", "#cc79a7"),
        (_pin_matrix(scene, names)[is_chosen], "Chosen", "diamond", "#cc79a7"),
    ):
        traces.append(
            space.dots(points, name, colour, 16, hoverinfo="skip", marker={"symbol": symbol, "line": {"width": 2.5}})
        )

    goals = [column.name for column in table.objectives]
    if (
        table.geometry is not None
        and not table.geometry.fallback
        and set(names) <= set(goals)
        and len(set(names)) == len(names)
    ):
        points = space.surface_points(table.geometry.signed(table.signs), [goals.index(name) for name in names])
        name = f"L<sub>p</sub> {'envelope' if len(goals) > len(names) else 'fit'}, p = {table.geometry.p:.2f}"
        traces.append({**space.surface(points, name), "opacity": 0.25 if len(names) == 3 else 0.7})
    # A focused search is shown close up, with some of the earlier run around it.
    own = np.array([table.span(name) for name in names])
    around = own + np.ptp(own, axis=1, keepdims=True) * [-1, 1]
    ranges = np.clip(space.extent(own.T, earlier), around[:, :1], around[:, 1:])
    figure = space.space_figure(
        "The solutions as points", traces, titles, ranges, meta={"label": "The solutions as points", "columns": names}
    )
    if len(names) == 2:
        figure["layout"] |= {"dragmode": "lasso", "selections": []}
    return figure


def drawn_note(scene: Scene) -> str:
    if len(scene.drawn) == len(scene.solutions):
        return ""
    return (
        f"The charts draw {len(scene.drawn):,} of {len(scene.solutions):,} solutions; limits and exports use them all."
    )
