"""The paper's diversity draw pick by pick, beside two other rules, from the optimiser's own code."""

from typing import NamedTuple

import numpy as np

from agemoepp.charts import space, style
from agemoepp.charts.geometry.fitting import DemoFront
from agemoepp.charts.offline import AnimationFrame, Figure
from agemoepp.core.arrays import Floats, Ints
from agemoepp.core.search.paper import diversity
from agemoepp.core.search.paper.estimate import estimate_geometry
from agemoepp.text import counted

_RULES = {
    diversity.UNIFORM: "Uniform",
    diversity.PROPORTIONAL: "The paper's draw",
    diversity.FARTHEST: "Farthest point",
}
_MOST_PICKS = 40


class _Pick(NamedTuple):
    """One rule's chart after some picks, and the largest chance that a point has of being next."""

    patch: Figure
    top_chance: float


def diversity_draw(demo: DemoFront, seed: int) -> tuple[list[Figure], list[AnimationFrame]]:
    """Three rules side by side. A point's area shows its chance of being picked next."""
    geometry, extremes = estimate_geometry(demo.front)
    Z = geometry.normalise(demo.front)
    uniforms = np.random.default_rng(seed).random(len(Z))
    count = min(_MOST_PICKS, (len(Z) - len(set(extremes))) // 2)
    picks = {rule: _picks(Z, extremes, geometry.p, uniforms, rule, count) for rule in _RULES}
    frames = [
        AnimationFrame(
            f"Pick {step} of {count}",
            f"{counted(step, 'pick')} so far." if step else "The extreme points are in.",
            _detail(step, picks[diversity.PROPORTIONAL][step].top_chance),
            [picks[rule][step].patch for rule in _RULES],
        )
        for step in range(count + 1)
    ]
    return [_figure(name, _flattened(Z)) for name in _RULES.values()], frames


def _picks(Z: Floats, extremes: Ints, p: float, uniforms: Floats, rule: int, count: int) -> list[_Pick]:
    """With only the extremes in, and then after each of `count` picks."""
    order, _ = diversity.stochastic_diversity(Z, extremes, p, uniforms, rule)
    flat = _flattened(Z)
    columns = np.ascontiguousarray(Z.T)
    nearest = np.full(len(Z), np.inf)
    for extreme in extremes:
        diversity.tighten(nearest, columns, Z[extreme], p)
    picks = []
    for step in range(count + 1):
        if step:
            diversity.tighten(nearest, columns, Z[order[step - 1]], p)
        left = order[step:]
        weights = diversity.draw_weights(nearest[left], step, rule) if len(left) else np.empty(0)
        chances = weights / (weights.sum() or 1)
        waiting = {
            **space.coordinates(flat[left]),
            "marker": {"size": style.numbers(np.clip(9 * np.sqrt(chances * len(left)), 2.5, 30))},
            "text": [f"Chance: {chance:.1%}" for chance in chances],
        }
        picked = space.coordinates(flat[[*extremes, *order[:step]]])
        latest = space.coordinates(flat[order[max(step - 1, 0) : step]])
        title = f"<b>{_RULES[rule]}</b><br>mean gap {nearest.mean():.3f}, widest {nearest.max():.3f}"
        patch = {"data": [waiting, picked, latest], "layout": {"title": {"text": title}}}
        picks.append(_Pick(patch, chances.max(initial=0)))
    return picks


def _detail(step: int, top_chance: float) -> str:
    if step:
        chance = f"for the paper, in proportion to the distance from the blue points (at most {top_chance:.1%})"
    else:
        chance = "the paper's first draw is even"
    return (
        f"Blue is picked, the latest ringed. An orange dot's size is its chance of being next: {chance}. "
        "A gap is the distance to the nearest blue point; smaller is better spread."
    )


def _figure(name: str, flat: Floats) -> Figure:
    ring = {"symbol": "circle-open", "line": {"width": 3}}
    traces = [
        space.dots(flat[:0], "Waiting", style.SURFACE, opacity=0.7, hoverinfo="text"),
        space.dots(flat[:0], "Picked", style.SOLUTION, 13, hoverinfo="skip"),
        space.dots(flat[:0], "Latest", style.HIGHLIGHT, 24, hoverinfo="skip", marker=ring),
    ]
    across, up = (
        {"visible": False, "range": style.padded(*ends, share=0.08), "constrain": "domain"}
        for ends in space.extent(flat)
    )
    return style.figure(
        name,
        traces,
        xaxis=across,
        yaxis={**up, "scaleanchor": "x"},
        title={"text": name, "x": 0.5, "y": 0.95, "font": {"size": 18}},
        margin={"l": 5, "r": 5, "t": 70, "b": 5},
        showlegend=False,
        dragmode=False,
    )


def _flattened(Z: Floats) -> Floats:
    """The front seen down its diagonal, which sets the axes' ends on a regular polygon."""
    if Z.shape[1] == 2:
        return Z
    angles = np.pi / 2 + 2 * np.pi * np.arange(Z.shape[1]) / Z.shape[1]
    return Z @ np.column_stack([np.cos(angles), np.sin(angles)])
