"""The paper's selection step by step, from the optimiser's own code."""

from dataclasses import dataclass

import numpy as np

from agemoepp.charts import space, style
from agemoepp.charts.geometry.fitting import DemoFront
from agemoepp.charts.offline import AnimationFrame, Figure
from agemoepp.core.arrays import Floats
from agemoepp.core.front.fit import root_mean_square, shape_of
from agemoepp.core.search.paper.estimate import estimate_geometry, intercepts
from agemoepp.core.search.paper.survival import select_survivors, survival_scores
from agemoepp.decide.explain.shape import off_by
from agemoepp.text import counted, number


@dataclass(frozen=True, eq=False)
class _Slide:
    """What is said, and what is drawn besides the candidates: a `surface`, and `marks` that stand out."""

    title: str
    sentence: str
    normalised: bool = False
    surface: Floats | None = None
    surface_name: str = "Hyperplane"
    marks: Floats | None = None
    marks_name: str = ""
    #: Whether the survivors are blue, and not the first front.
    shows_survivors: bool = False


def selection_steps(demo: DemoFront) -> tuple[list[Figure], list[AnimationFrame]]:
    selection = _DemoSelection(demo)
    steps = selection.steps_in_own_units() + selection.normalised_steps()
    frames = [
        AnimationFrame(f"Step {i} of {len(steps)}", f"{i}. {step.title}", step.sentence, [selection.patch(step)])
        for i, step in enumerate(steps, 1)
    ]
    return [selection.figure()], frames


class _DemoSelection:
    """One selection among a demonstration's candidates."""

    def __init__(self, demo: DemoFront) -> None:
        F = demo.F
        outcome = select_survivors(F, np.zeros(len(F)), demo.keep, survival_scores, None, np.random.default_rng(0))
        self.demo = demo
        self.front_count = outcome.rank.max() + 1
        self.first = outcome.rank == 0
        self.survives = np.isin(np.arange(len(F)), outcome.survivors)
        self.geometry, self.extremes = estimate_geometry(F[self.first])
        self.Z = self.geometry.normalise(F)
        self.unit_plane = space.unit_surface(1, demo.shown)
        self.plane = self.geometry.ideal[: demo.shown] + self.geometry.scale[: demo.shown] * self.unit_plane
        self.ranges = space.extent(F[:, : demo.shown], self.plane)
        self.unit_ranges = space.extent(self.Z[:, : demo.shown], self.unit_plane)

    def steps_in_own_units(self) -> list[_Slide]:
        geometry = self.geometry
        return [
            _Slide(
                "Sort into fronts.",
                f"The {len(self.demo.F)} candidates fall into {counted(self.front_count, 'front')}. "
                f"The first holds the {self.first.sum()} that no other beats.",
            ),
            _Slide(
                "Find the ideal point.",
                f"The best value of each objective on the first front gives {_vector(geometry.ideal)}.",
                marks=geometry.ideal[None],
                marks_name="Ideal point",
            ),
            _Slide(
                "Find the extreme points.",
                "For each axis, the solution nearest to it. These always survive, which keeps the front's reach.",
                marks=geometry.extremes,
                marks_name="Extreme points",
            ),
            _Slide(
                "Find the intercepts.",
                self._on_intercepts(),
                surface=self.plane,
                marks=geometry.ideal + np.diag(geometry.scale)[: self.demo.shown],
                marks_name="Intercepts",
            ),
        ]

    def normalised_steps(self) -> list[_Slide]:
        geometry = self.geometry
        front = self.demo.F[self.first]
        central = geometry.normalise(geometry.central)
        error = root_mean_square(geometry.gaps(front, np.ptp(front, axis=0)))
        curved = space.unit_surface(geometry.p, self.demo.shown)
        curved_name = space.surface_name(front.shape[1], self.demo.shown)
        return [
            _Slide(
                "Normalise.",
                "Subtract the ideal point and divide by the intercepts. Units are gone, "
                "and the hyperplane meets each axis at 1.",
                normalised=True,
                surface=self.unit_plane,
            ),
            _Slide(
                "Estimate p.",
                self._on_estimate(central),
                normalised=True,
                surface=self.unit_plane,
                marks=central[None],
                marks_name="Central point",
            ),
            _Slide(
                "Fit the surface.",
                f"The points of norm 1 for p = {geometry.p:.2f} form a {shape_of(geometry.p)} surface. "
                f"It misses the first front by {off_by(error)}.",
                normalised=True,
                surface=curved,
                surface_name=curved_name,
                marks=central[None],
                marks_name="Central point",
            ),
            _Slide(
                "Keep the survivors.",
                self._on_survivors(),
                normalised=True,
                surface=curved,
                surface_name=curved_name,
                marks=geometry.normalise(geometry.extremes),
                marks_name="Extreme points",
                shows_survivors=True,
            ),
        ]

    def figure(self) -> Figure:
        nothing = np.empty((0, self.demo.shown))
        traces = [
            space.surface(self.unit_plane, ""),
            space.dots(nothing, "", style.FAINT, 7),
            space.dots(nothing, "", style.SOLUTION, 9),
            space.dots(nothing, "", style.HIGHLIGHT, 17, marker={"symbol": "diamond"}),
        ]
        return self.demo.figure("One generation's selection", traces, self.ranges)

    def patch(self, step: _Slide) -> Figure:
        shown = self.demo.shown
        points = (self.Z if step.normalised else self.demo.F)[:, :shown]
        blue = self.survives if step.shows_survivors else self.first
        surface = self.unit_plane * np.nan if step.surface is None else step.surface
        marks = np.empty((0, shown)) if step.marks is None else step.marks[:, :shown]
        data = [
            {**space.coordinates(surface), "name": step.surface_name, "showlegend": step.surface is not None},
            {**space.coordinates(points[~blue]), "name": "Dropped" if step.shows_survivors else "Later fronts"},
            {**space.coordinates(points[blue]), "name": "Survivors" if step.shows_survivors else "First front"},
            {**space.coordinates(marks), "name": step.marks_name},
        ]
        titles = [f"{name}, normalised" if step.normalised else name for name in self.demo.names[:shown]]
        return {"data": data, "layout": space.ranged(self.unit_ranges if step.normalised else self.ranges, titles)}

    def _on_intercepts(self) -> str:
        scale = _vector(self.geometry.scale)
        if intercepts(self.demo.F[self.first] - self.geometry.ideal, self.extremes) is None:
            return (
                "The extreme points span no usable hyperplane, "
                f"so the front's ranges {scale} stand in for the intercepts."
            )
        return f"The hyperplane through the extreme points meets the axes at {scale} from the ideal point."

    def _on_estimate(self, central: Floats) -> str:
        p = self.geometry.p
        result = f"gives no usable value, so p = {p:g} stands in" if self.geometry.fallback else f"= {p:.2f}"
        return (
            f"The point nearest the diagonal is {_vector(central)}, with mean {central.mean():.3f}. "
            f"p = ln {len(central)} / ln(1 / {central.mean():.3f}) {result}."
        )

    def _on_survivors(self) -> str:
        if self.first.sum() > self.demo.keep:
            how = "The first front has too many, so its members compete by diversity times proximity"
        else:
            how = "The first front fits whole, and later fronts fill up by proximity"
        return f"{how}. {self.survives.sum()} of {len(self.demo.F)} live on."


def _vector(values: Floats) -> str:
    listed = ", ".join(number(round(value, 6)) for value in values[:6])
    return f"({listed}, …)" if len(values) > 6 else f"({listed})"
