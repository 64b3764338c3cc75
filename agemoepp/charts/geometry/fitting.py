"""The paper's first idea, to be seen: the L_p surface, and how well each p fits a front."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from agemoepp.charts import space, style
from agemoepp.charts.offline import AnimationFrame, Figure
from agemoepp.core.arrays import Floats
from agemoepp.core.front.fit import fit_geometry, root_mean_square, shape_of
from agemoepp.core.front.surface import GOOD
from agemoepp.core.model.geometry import Geometry
from agemoepp.core.search.paper.estimate import estimate_geometry
from agemoepp.decide.explain.shape import off_by

EXPONENTS = np.unique(
    np.round(np.concatenate([np.arange(0.25, 1.5, 0.05), np.arange(1.5, 4, 0.1), np.arange(4, 8.1, 0.5)]), 2)
)
_DIVERGING = ("#2166ac", "#67a9cf", "#b8b8b8", "#ef8a62", "#b2182b")


@dataclass(frozen=True, eq=False)
class DemoFront:
    """A front, and candidates for one selection of which `keep` survive. All are minimised objective values."""

    title: str
    front: Floats
    F: Floats
    names: list[str]
    keep: int
    #: How many objectives the charts can show: 2 without WebGL.
    dimensions: int = 3

    @cached_property
    def fitted(self) -> Geometry:
        return fit_geometry(self.front)

    @cached_property
    def shown(self) -> int:
        return min(self.dimensions, self.F.shape[1])

    @cached_property
    def _gaps(self) -> dict[float, Floats]:
        return {}

    def gaps(self, p: float) -> Floats:
        """The front's gaps to the fitted surface, if its exponent were `p`."""
        if p not in self._gaps:
            self._gaps[p] = replace(self.fitted, p=p).gaps(self.front, np.ptp(self.front, axis=0), halvings=14)
        return self._gaps[p]

    def error(self, p: float) -> float:
        return root_mean_square(self.gaps(p))

    def figure(self, description: str, traces: list[space.Trace], ranges: Floats, **layout: Any) -> Figure:
        figure = space.space_figure(description, traces, self.names[: len(ranges)], ranges, font={"size": 16}, **layout)
        if len(ranges) == 2:
            figure["layout"]["margin"] = {"l": 10, "r": 10, "t": 44, "b": 10}
        else:
            for name in "xyz":
                figure["layout"]["scene"][f"{name}axis"] |= {"tickfont": {"size": 14}, "nticks": 4}
        return figure


def _unit_ranges(Z: Floats) -> Floats:
    """Up to 1, where the surface meets the axes, unless the front is only a small part of it."""
    largest = float(Z.max())
    return np.tile([0.0, 1.3 * largest if 0 < largest < 0.6 else np.clip(largest, 1.0, 2.0)], (Z.shape[1], 1))


def gap_shades(reach: float) -> dict[str, Any]:
    """Marker settings that colour gaps from -`reach` to `reach`."""
    bar = {"title": {"text": "Gap", "side": "right"}, "thickness": 12, "len": 0.7, "outlinewidth": 0}
    return {
        "colorscale": style.ramp(_DIVERGING),
        "cmin": -reach,
        "cmax": reach,
        "colorbar": bar | {"tickformat": ".1~%"},
    }


def nearest_exponent(p: float) -> int:
    return int(np.abs(EXPONENTS - p).argmin())


def bending(demo: DemoFront) -> tuple[list[Figure], list[AnimationFrame]]:
    """The unit surface for each p, over the normalised front: in 3D, and along its edge in 2D."""
    Z = np.maximum(demo.fitted.normalise(demo.front), 0)
    edge = Z[(Z[:, 2:] ** demo.fitted.p).sum(axis=1) < 0.06]
    clouds = [edge[:, :2], Z[:, :3]][: demo.shown - 1]
    names = ["Front" if Z.shape[1] == 2 else "Front, where the other objectives are near 0", "Front"]
    figures = [
        demo.figure(
            "The unit surface over the front",
            [
                space.surface(space.unit_surface(1, cloud.shape[1]), "Norm = 1"),
                space.dots(cloud, name, style.SOLUTION, 9),
            ],
            _unit_ranges(Z[:, : cloud.shape[1]]),
        )
        for cloud, name in zip(clouds, names, strict=False)
    ]
    flat, *_ = figures
    flat["layout"]["yaxis"] |= {"scaleanchor": "x", "constrain": "domain"}
    flat["layout"]["xaxis"] |= {"constrain": "domain"}
    meanings = {
        "convex": "It bulges towards the ideal point, so compromises are cheap.",
        "flat": "Each gain costs the same everywhere.",
        "concave": "It bulges away from the ideal point, so compromises are dear.",
    }
    frames = [
        AnimationFrame(
            f"p = {p:.2f}",
            f"The orange surface, at p = {p:.2f}, is {shape_of(p)}.",
            f"{meanings[shape_of(p)]} Drag the slider below until it meets the blue front, "
            f"which it now misses by {off_by(demo.error(p))}.",
            [{"data": [space.coordinates(space.unit_surface(p, cloud.shape[1]))]} for cloud in clouds],
        )
        for p in EXPONENTS
    ]
    return figures, frames


def fit_error(demo: DemoFront) -> tuple[list[Figure], list[AnimationFrame]]:
    """Fit error against p, with both estimates marked, beside the front coloured by its distance."""
    fitted = demo.fitted
    one_point, _ = estimate_geometry(demo.front)
    Z = np.maximum(fitted.normalise(demo.front), 0)

    def at(*exponents: float) -> Floats:
        return np.array([(p, demo.error(p)) for p in exponents])

    def marked(geometry: Geometry, name: str, colour: str, symbol: str) -> space.Trace:
        """Each estimate is judged with its own ideal point and scale, so it may lie off the curve."""
        error = root_mean_square(geometry.gaps(demo.front, np.ptp(demo.front, axis=0)))
        marker = {"symbol": symbol, "line": {"width": 3}}
        return space.dots(np.array([[geometry.p, error]]), f"{name}: p = {geometry.p:.2f}", colour, 17, marker=marker)

    curve = style.figure(
        "Fit error against p",
        [
            space.dots(at(1), "Surface shown", style.SURFACE, 13),
            {**space.path(at(*np.union1d(EXPONENTS, [fitted.p])), "", style.SOLUTION), "showlegend": False},
            marked(one_point, "The paper's one-point estimate", style.HIGHLIGHT, "diamond-open"),
            marked(fitted, "Whole-front fit", style.REFERENCE, "circle-open"),
        ],
        xaxis=style.axis("p", type="log", tickvals=[0.25, 0.5, 1, 2, 4, 8]),
        yaxis=style.axis("Root mean square gap", tickformat=".0%", range=[-0.02, 0.4]),
        font={"size": 16},
        margin={"l": 10, "r": 10, "t": 84, "b": 10},
    )
    shades = gap_shades(max(0.03, 2 * fitted.residual))
    shown = Z[:, : demo.shown]
    traces = [
        space.surface(space.unit_surface(1, demo.shown), space.surface_name(Z.shape[1], demo.shown)),
        space.dots(shown, "Front", style.SOLUTION, 10, marker=shades, showlegend=False),
    ]
    verdict = ""
    if fitted.residual > GOOD:
        verdict = " A single p describes this front badly, so the estimates can differ widely."

    def frame(p: float) -> AnimationFrame:
        surface = space.coordinates(space.unit_surface(p, demo.shown))
        colours = {"marker": {"color": style.numbers(demo.gaps(p))}}
        return AnimationFrame(
            f"p = {p:.2f}",
            f"At p = {p:.2f} the surface misses the front by {off_by(demo.error(p))}.",
            f"Blue points lie inside the surface, red ones outside.{verdict}",
            [{"data": [space.coordinates(at(p))]}, {"data": [surface, colours]}],
        )

    front = demo.figure("The front, coloured by its distance from the surface", traces, _unit_ranges(shown))
    return [curve, front], [frame(p) for p in EXPONENTS]
