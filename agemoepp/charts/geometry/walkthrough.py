"""The paper's selection step by step, and its diversity draw pick by pick, from the optimiser's own code."""

import numpy as np

from agemoepp.charts import space, style
from agemoepp.charts.geometry.fitting import DemoFront
from agemoepp.charts.offline import AnimationFrame, Figure
from agemoepp.core.arrays import Floats
from agemoepp.core.front.fit import root_mean_square, shape_of
from agemoepp.core.search.paper import diversity
from agemoepp.core.search.paper.estimate import estimate_geometry, intercepts
from agemoepp.core.search.paper.survival import select_survivors, survival_scores
from agemoepp.decide.explain.shape import off_by
from agemoepp.text import counted, number

_RULES = {
    diversity.UNIFORM: "Uniform",
    diversity.PROPORTIONAL: "The paper's draw",
    diversity.FARTHEST: "Farthest point",
}


def _vector(values: Floats) -> str:
    return "(" + ", ".join(number(round(value, 6)) for value in values[:6]) + (", …)" if len(values) > 6 else ")")


def selection_steps(demo: DemoFront) -> tuple[list[Figure], list[AnimationFrame]]:
    F = demo.F
    shown = demo.shown
    n_obj = demo.F.shape[1]
    selection = select_survivors(F, np.zeros(len(F)), demo.keep, survival_scores, None, np.random.default_rng(0))
    first = selection.rank == 0
    survives = np.isin(np.arange(len(F)), selection.survivors)
    geometry, extremes = estimate_geometry(F[first])
    Z = geometry.normalise(F)
    none = np.empty((0, n_obj))
    plane = space.unit_surface(1, shown)
    curved = space.unit_surface(geometry.p, shown)
    ideal = geometry.ideal
    scale = geometry.scale
    central = geometry.normalise(geometry.central)
    gaps = geometry.gaps(F[first], np.ptp(F[first], axis=0))
    raw_plane = ideal[:shown] + scale[:shown] * plane
    raw_ranges = space.extent(F[:, :shown], raw_plane)
    unit_ranges = space.extent(Z[:, :shown], plane)

    def step(
        title: str,
        sentence: str,
        *,
        unit: bool,
        mesh: Floats | None = None,
        marks: Floats = none,
        mark: str = "",
        kept: bool = False,
    ) -> tuple[str, str, Figure]:
        points = (Z if unit else F)[:, :shown]
        blue = survives if kept else first
        surface_name = space.surface_name(n_obj, shown) if mesh is curved else "Hyperplane"
        data = [
            {
                **space.coordinates(plane * np.nan if mesh is None else mesh),
                "name": surface_name,
                "showlegend": mesh is not None,
            },
            {**space.coordinates(points[~blue]), "name": "Dropped" if kept else "Later fronts"},
            {**space.coordinates(points[blue]), "name": "Survivors" if kept else "First front"},
            {**space.coordinates(marks[:, :shown]), "name": mark},
        ]
        titles = [f"{name}, normalised" if unit else name for name in demo.names[:shown]]
        return (title, sentence, {"data": data, "layout": space.ranged(unit_ranges if unit else raw_ranges, titles)})

    if intercepts(F[first] - ideal, extremes) is None:
        hyperplane = (
            "The extreme points span no usable hyperplane, "
            f"so the front's ranges {_vector(scale)} stand in for the intercepts."
        )
    else:
        hyperplane = (
            f"The hyperplane through the extreme points meets the axes at {_vector(scale)} from the ideal point."
        )
    formula = f"p = ln {n_obj} / ln(1 / {central.mean():.3f})"
    formula += (
        f" gives no usable value, so p = {geometry.p:g} stands in." if geometry.fallback else f" = {geometry.p:.2f}."
    )
    later = (
        "The first front has too many, so its members compete by diversity times proximity"
        if first.sum() > demo.keep
        else "The first front fits whole, and later fronts fill up by proximity"
    )
    steps = [
        step(
            "Sort into fronts.",
            f"The {len(F)} candidates fall into {counted(selection.rank.max() + 1, 'front')}. "
            f"The first holds the {first.sum()} that no other beats.",
            unit=False,
        ),
        step(
            "Find the ideal point.",
            f"The best value of each objective on the first front gives {_vector(ideal)}.",
            unit=False,
            marks=ideal[None],
            mark="Ideal point",
        ),
        step(
            "Find the extreme points.",
            "For each axis, the solution nearest to it. These always survive, which keeps the front's reach.",
            unit=False,
            marks=geometry.extremes,
            mark="Extreme points",
        ),
        step(
            "Find the intercepts.",
            hyperplane,
            unit=False,
            mesh=raw_plane,
            marks=ideal + np.diag(scale)[:shown],
            mark="Intercepts",
        ),
        step(
            "Normalise.",
            "Subtract the ideal point and divide by the intercepts. Units are gone, "
            "and the hyperplane meets each axis at 1.",
            unit=True,
            mesh=plane,
        ),
        step(
            "Estimate p.",
            f"The point nearest the diagonal is {_vector(central)}, with mean {central.mean():.3f}. {formula}",
            unit=True,
            mesh=plane,
            marks=central[None],
            mark="Central point",
        ),
        step(
            "Fit the surface.",
            f"The points of norm 1 for p = {geometry.p:.2f} form a {shape_of(geometry.p)} surface. "
            f"It misses the first front by {off_by(root_mean_square(gaps))}.",
            unit=True,
            mesh=curved,
            marks=central[None],
            mark="Central point",
        ),
        step(
            "Keep the survivors.",
            f"{later}. {survives.sum()} of {len(F)} live on.",
            unit=True,
            mesh=curved,
            marks=geometry.normalise(geometry.extremes),
            mark="Extreme points",
            kept=True,
        ),
    ]
    traces = [
        space.surface(plane, ""),
        space.dots(none[:, :shown], "", style.FAINT, 7),
        space.dots(none[:, :shown], "", style.SOLUTION, 9),
        space.dots(none[:, :shown], "", style.HIGHLIGHT, 17, marker={"symbol": "diamond"}),
    ]
    frames = [
        AnimationFrame(f"Step {i} of {len(steps)}", f"{i}. {title}", words, [patch])
        for i, (title, words, patch) in enumerate(steps, 1)
    ]
    return [demo.figure("One generation's selection", traces, raw_ranges)], frames


def diversity_draw(demo: DemoFront, seed: int) -> tuple[list[Figure], list[AnimationFrame]]:
    """Three rules side by side. A point's area shows its chance of being picked next."""
    geometry, extremes = estimate_geometry(demo.front)
    Z = geometry.normalise(demo.front)
    flat = _flattened(Z)
    columns = np.ascontiguousarray(Z.T)
    uniforms = np.random.default_rng(seed).random(len(Z))
    picks = min(40, (len(Z) - len(set(extremes))) // 2)
    figures = []
    panels = []
    top_chances = []
    for rule, name in _RULES.items():
        order, _ = diversity.stochastic_diversity(Z, extremes, geometry.p, uniforms, rule)
        nearest = np.full(len(Z), np.inf)
        patches = []
        tops = []
        for extreme in extremes:
            diversity.tighten(nearest, columns, Z[extreme], geometry.p)
        for step in range(picks + 1):
            if step:
                diversity.tighten(nearest, columns, Z[order[step - 1]], geometry.p)
            left = order[step:]
            weights = diversity.draw_weights(nearest[left], step, rule) if len(left) else np.empty(0)
            chances = weights / (weights.sum() or 1)
            sizes = np.clip(9 * np.sqrt(chances * len(left)), 2.5, 30)
            waiting = {
                **space.coordinates(flat[left]),
                "marker": {"size": style.numbers(sizes)},
                "text": [f"Chance: {c:.1%}" for c in chances],
            }
            data = [
                waiting,
                space.coordinates(flat[[*extremes, *order[:step]]]),
                space.coordinates(flat[order[max(step - 1, 0) : step]]),
            ]
            title = f"<b>{name}</b><br>mean gap {nearest.mean():.3f}, widest {nearest.max():.3f}"
            patches.append({"data": data, "layout": {"title": {"text": title}}})
            tops.append(chances.max(initial=0))
        panels.append(patches)
        top_chances.append(tops)
        traces = [
            space.dots(flat[:0], "Waiting", style.SURFACE, opacity=0.7, hoverinfo="text"),
            space.dots(flat[:0], "Picked", style.SOLUTION, 13, hoverinfo="skip"),
            space.dots(
                flat[:0],
                "Latest",
                style.HIGHLIGHT,
                24,
                hoverinfo="skip",
                marker={"symbol": "circle-open", "line": {"width": 3}},
            ),
        ]
        across, up = (
            {"visible": False, "range": style.padded(*ends, share=0.08), "constrain": "domain"}
            for ends in space.extent(flat)
        )
        heading = {"text": name, "x": 0.5, "y": 0.95, "font": {"size": 18}}
        margin = {"l": 5, "r": 5, "t": 70, "b": 5}
        figures.append(
            style.figure(
                name,
                traces,
                xaxis=across,
                yaxis={**up, "scaleanchor": "x"},
                title=heading,
                margin=margin,
                showlegend=False,
                dragmode=False,
            )
        )
    frames = [
        AnimationFrame(
            f"Pick {step} of {picks}",
            f"{counted(step, 'pick')} so far." if step else "The extreme points are in.",
            "Blue is picked, the latest ringed. An orange dot's size is its chance of being next: "
            + (
                "the paper's first draw is even"
                if not step
                else (
                    "for the paper, "
                    f"in proportion to the distance from the blue points (at most {top_chances[1][step]:.1%})"
                )
            )
            + ". A gap is the distance to the nearest blue point; smaller is better spread.",
            [panel[step] for panel in panels],
        )
        for step in range(picks + 1)
    ]
    return figures, frames


def _flattened(Z: Floats) -> Floats:
    """The front seen down its diagonal, which sets the axes' ends on a regular polygon."""
    if Z.shape[1] == 2:
        return Z
    angles = np.pi / 2 + 2 * np.pi * np.arange(Z.shape[1]) / Z.shape[1]
    return Z @ np.column_stack([np.cos(angles), np.sin(angles)])
