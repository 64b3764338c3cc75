"""A search, generation by generation: its front under the surface it used, beside parallel coordinates."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from agemoepp.charts import lines, space, style, surfaces
from agemoepp.charts.axes import Axis
from agemoepp.charts.offline import AnimationFrame, Figure
from agemoepp.charts.run import pacing
from agemoepp.core.arrays import Floats
from agemoepp.core.front.fit import root_mean_square, shape_of
from agemoepp.core.model.geometry import Geometry
from agemoepp.core.search.engine import Generation
from agemoepp.decide.explain.shape import off_by, shape_sentence
from agemoepp.decide.formatting import Tick
from agemoepp.decide.from_search import from_arrays
from agemoepp.decide.solutions import Solutions
from agemoepp.problems.schema import Schema
from agemoepp.text import counted

#: At most this many solutions are drawn per frame, and this many numbers sent in all.
MOST_DRAWN = 600
MOST_NUMBERS = 1_500_000
_errors: WeakKeyDictionary[Generation, float] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Backdrop:
    """Minimised objective values to show behind the search: the true front, or an earlier run's."""

    name: str
    F: Floats


@dataclass(frozen=True)
class View:
    """How a search is shown. `axes` are the objectives of the left chart."""

    axes: tuple[int, ...]
    backdrop: Backdrop | None = None
    logs: tuple[str, ...] = ()
    #: Whether the result has the one-p surface in place of the closer one.
    single: bool = False


@dataclass(frozen=True)
class SearchHistory:
    """The generations so far, of `total`. Once it has ended, the last of them holds the solutions of `result`."""

    schema: Schema
    generations: tuple[Generation, ...] = ()
    total: int = 0
    result: Solutions | None = None
    #: Within a budget the search goes by batches, and works with no surface.
    in_batches: bool = False

    def latest(self) -> Solutions:
        if self.result is not None:
            return self.result
        if not self.generations:
            X = np.empty((0, len(self.schema.variables)))
            F = np.empty((0, len(self.schema.objectives)))
            return from_arrays(self.schema, X, F)
        last = self.generations[-1]
        return from_arrays(self.schema, last.X[last.rank == 0], last.front)


@dataclass(frozen=True)
class _Gauge:
    """The last parallel axis, on which the surface is the middle."""

    name: str
    ends: tuple[float, float]
    bottom_label: str
    middle_label: str
    top_label: str


_NORM = _Gauge("Lₚ norm", (0.5, 1.5), "≤ 0.5", "1", "≥ 1.5")
_GAP = _Gauge("Gap to surface", (-0.1, 0.1), "≤ −10%", "0", "≥ 10%")


def playback(search: SearchHistory, view: View) -> tuple[list[Figure], list[AnimationFrame]]:
    """Two figures and their frames. With no generations, the empty figures with only the backdrop."""
    drawing = _Playback(search, view)
    return [drawing.scatter(), drawing.parallel()], drawing.frames()


class _Playback:
    """Everything here is drawn at its *place*: in the user's signs, and on a logarithmic scale where asked."""

    def __init__(self, search: SearchHistory, view: View) -> None:
        self.search = search
        self.view = view
        self.shown = list(view.axes)
        self.solutions = search.latest().with_logs(view.logs)
        self.signs = search.schema.signs
        self.axes = [Axis(self.solutions, column.name) for column in self.solutions.objectives]
        every = list(search.generations)
        n_obj = len(self.axes)
        self.room = min(MOST_DRAWN, max((len(generation.F) for generation in every), default=0))
        stride = 1 + len(every) * self.room * (n_obj + 5) // MOST_NUMBERS
        self.generations = every[:-1:stride] + every[-1:]
        backdrop = np.empty((0, n_obj)) if view.backdrop is None else _sample(view.backdrop.F, 1000)
        self.backdrop_places = self.placed(backdrop)
        clouds = [one.front if one.geometry else one.F[np.isfinite(one.violation)] for one in self.generations]
        self.ranges = pacing.steady_ranges([self.placed(cloud) for cloud in clouds], self.backdrop_places)
        self.first_ranges = self.ranges[0] if self.ranges else space.extent(self.backdrop_places)
        self._ticks = lru_cache(maxsize=None)(self._goal_ticks)

    def placed(self, F: Floats) -> Floats:
        return np.column_stack([axis.place(values) for axis, values in zip(self.axes, (F * self.signs).T, strict=True)])

    @cached_property
    def fitted(self) -> list[space.Trace]:
        """The result's surface, as Decide draws it."""
        if self.search.result is None:
            return []
        return surfaces.surface_traces(self.solutions.surface, self.shown, self.signs, self.view.single)

    def scatter(self) -> Figure:
        nothing = np.empty((0, len(self.shown)))
        backdrop = self.view.backdrop
        names = [self.axes[goal].title for goal in self.shown]
        hover: space.Trace = (
            {"hoverinfo": "skip"} if self.view.logs else {"hovertemplate": space.hover(names) + "<extra></extra>"}
        )
        name = space.surface_name(len(self.axes), len(self.shown))
        if not self.search.in_batches:
            name += " used by the search"
        size = 3 if len(self.backdrop_places) > 300 else 5
        traces = [
            *({"type": trace["type"], "visible": False} for trace in self.fitted),
            {**space.surface(space.surface_points(None, self.shown), name), "visible": False},
            space.dots(nothing, "Solutions", style.SOLUTION, showlegend=bool(self.generations), **hover),
            space.dots(nothing, "Beaten or infeasible", style.FAINT, 5, hoverinfo="skip", showlegend=False),
        ]
        if backdrop:
            traces.append(
                space.dots(self.backdrop_places[:, self.shown], backdrop.name, style.REFERENCE, size, hoverinfo="skip")
            )
        ranges = self.first_ranges[self.shown]
        signs = self.signs[self.shown]
        return space.space_figure("The front and its fitted surface", traces, names, ranges, signs)

    def parallel(self) -> Figure:
        n_obj = len(self.axes)
        backdrop = self.view.backdrop
        scales = np.vstack([self.first_ranges, _NORM.ends])
        no_lines = np.empty((0, n_obj + 1))
        preview = no_lines
        colour = style.SOLUTION
        name = "Solutions"
        if backdrop and not self.generations:
            few = _sample(self.backdrop_places, 120)
            preview = np.column_stack([few, np.full(len(few), np.nan)])
            colour = style.REFERENCE
            name = backdrop.name
        mark = space.dots(
            np.array([[n_obj, 0.5]]),
            "",
            style.SURFACE,
            11,
            hoverinfo="skip",
            showlegend=False,
            marker={"symbol": "diamond"},
        )
        traces = [
            lines.polylines(preview, scales, name, colour, self.room, opacity=0.65 if self.room < 150 else 0.5),
            lines.polylines(no_lines, scales, "Centre line of the surface", style.SURFACE, 1, width=3.5, dash="dash"),
            mark,
            lines.tick_labels(self.ticks(self.first_ranges, _NORM)),
        ]
        description = "Parallel coordinates: one line per solution"
        return lines.lines_figure(description, traces, self.titles(_NORM), self.ends(self.first_ranges, _NORM))

    def titles(self, gauge: _Gauge) -> list[str]:
        return [*(axis.title for axis in self.axes), gauge.name]

    def ends(self, ranges: Floats, gauge: _Gauge) -> list[str]:
        values = np.array([axis.value(ends) for axis, ends in zip(self.axes, ranges, strict=True)])
        logarithmic = [bool(axis.scale) for axis in self.axes]
        return [*lines.end_labels(values, logarithmic), gauge.bottom_label, gauge.top_label]

    def ticks(self, ranges: Floats, gauge: _Gauge) -> list[list[Tick]]:
        """Each parallel axis's ticks, at heights from 0 to 1."""
        goals = [self._ticks(goal, low, high) for goal, (low, high) in enumerate(ranges.tolist())]
        return [*goals, [Tick(0.5, gauge.middle_label)]]

    def _goal_ticks(self, goal: int, low: float, high: float) -> list[Tick]:
        if high - low > 1e-12 * abs(high):
            return [Tick((place - low) / (high - low), text) for place, text in self.axes[goal].ticks(7, (low, high))]
        return []

    def frames(self) -> list[AnimationFrame]:
        times = pacing.dwell_times(self.generations).round(4).tolist()
        return [
            replace(self.frame(generation, ranges), dwell=dwell)
            for generation, ranges, dwell in zip(self.generations, self.ranges, times, strict=True)
        ]

    def frame(self, generation: Generation, ranges: Floats) -> AnimationFrame:
        F, others = (_sample(generation.F[rows], MOST_DRAWN) for rows in (generation.rank == 0, generation.rank > 0))
        is_result = self.search.result is not None and generation is self.generations[-1]
        fit = self.result_fit(F) if is_result else self.search_fit(generation, F, ranges)
        front = self.placed(F)
        scales = np.vstack([ranges, fit.gauge.ends])
        detail = fit.detail
        if len(front) < len(generation.front):
            detail += f" {len(front)} of {len(generation.front):,} solutions are drawn."
        low, high = np.array([style.padded(*ends) for ends in ranges[self.shown]]).T
        on_chart = ((low <= front[:, self.shown]) & (front[:, self.shown] <= high)).all(axis=1)
        if outside := int((~on_chart).sum()):
            detail += f" {counted(outside, 'solution')} off the chart."

        clouds = [space.coordinates(cloud[:, self.shown]) for cloud in (front, self.placed(others))]
        ticks = [self.axes[goal].own_ticks(span=tuple(ranges[goal])) for goal in self.shown]
        scatter = {"data": [*fit.traces, *clouds], "layout": space.ranged(ranges[self.shown], ticks=ticks)}
        rows = (np.column_stack([front, fit.readings]), np.append(fit.centre, np.mean(fit.gauge.ends))[None])
        parallel: Figure = {
            "data": [
                {"text": self.ends(ranges, fit.gauge)},
                *({"y": lines.heights(values, scales)} for values in rows),
                {},
                lines.tick_places(self.ticks(ranges, fit.gauge)),
            ]
        }
        if fit.gauge is not _NORM:
            parallel["layout"] = lines.named(self.titles(fit.gauge))
        label = f"{'Batch' if self.search.in_batches else 'Generation'} {generation.number:,} of {self.search.total:,}"
        return AnimationFrame(label, fit.caption, detail, [scatter, parallel])

    def no_fit(self, caption: str, detail: str, count: int) -> "_FrameSurface":
        hidden: list[dict[str, Any]] = [{} for _ in range(len(self.fitted) + 1)]
        return _FrameSurface(caption, detail, hidden, _NORM, np.full(count, np.nan), np.full(len(self.axes), np.nan))

    def search_fit(self, generation: Generation, F: Floats, ranges: Floats) -> "_FrameSurface":
        geometry = generation.geometry
        if geometry is None:
            caption = (
                "Nothing feasible was found." if generation.number == self.search.total else "Nothing feasible yet."
            )
            return self.no_fit(caption, "The grey points break a constraint.", len(F))
        if self.search.in_batches and (geometry.fallback or len(F) <= len(self.axes) + 1):
            return self.no_fit(f"{counted(len(F), 'best trade-off')} so far.", "That is too few for a surface.", len(F))
        p = f"p = {geometry.p:.2f} ({shape_of(geometry.p)})"
        caption = f"The nearest single-p surface has {p}." if self.search.in_batches else f"The search used {p}."
        detail = f"It misses the solutions by {off_by(_error(generation, geometry))}."
        if geometry.fallback:
            detail = "That is a stand-in, since these solutions give no usable p."
        points = np.tile(geometry.ideal, (len(space.surface_points(None, self.shown)), 1))
        points[:, self.shown] = space.surface_points(geometry, self.shown)
        # What a logarithmic axis has no place for lies beyond its better end.
        places = self.placed(points)
        lows, highs = ranges.T
        beyond_best = np.where(self.signs > 0, lows - 1, highs + 1)
        places = np.where(np.isnan(places), beyond_best, places)
        traces = [*({} for _ in self.fitted), {**space.coordinates(places[:, self.shown]), "visible": True}]
        centre = geometry.ideal + geometry.scale * len(self.axes) ** (-1 / geometry.p)
        return _FrameSurface(caption, detail, traces, _NORM, geometry.norms(F), self.placed(centre[None]).ravel())

    def result_fit(self, F: Floats) -> "_FrameSurface":
        surface = self.solutions.surface
        names = [self.axes[goal].name for goal in self.shown]
        caption = "The result."
        detail = shape_sentence(self.solutions, names, self.view.single)
        if surface is None or not surface.fits:
            return self.no_fit(caption, detail, len(F))
        traces = [*({**trace, "visible": True} for trace in self.fitted), {}]
        costs = self.placed(F) * self.signs
        single = surface.single
        frame = surface.frame
        if self.view.single or surface.p is not None:
            centre = frame.best - single.gaps(frame.best[None], frame.ranges) * frame.ranges
            return _FrameSurface(caption, detail, traces, _NORM, single.norms(costs), centre * self.signs)
        return _FrameSurface(
            caption, detail, traces, _GAP, surface.gaps(costs), surface.project(frame.best) * self.signs
        )


@dataclass(frozen=True, eq=False)
class _FrameSurface:
    """A frame's surface: in words, as patches to its traces, and as each solution's reading on the `gauge`."""

    caption: str
    detail: str
    traces: list[space.Trace]
    gauge: _Gauge
    readings: Floats
    centre: Floats


def _sample(F: Floats, most: int) -> Floats:
    return F if len(F) <= most else F[np.sort(np.random.default_rng(0).permutation(len(F))[:most])]


def _error(generation: Generation, geometry: Geometry) -> float:
    if generation not in _errors:
        front = generation.front
        _errors[generation] = root_mean_square(geometry.gaps(_sample(front, 100), np.ptp(front, axis=0), halvings=13))
    return _errors[generation]
