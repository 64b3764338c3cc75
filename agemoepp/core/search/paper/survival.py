"""Survival selection: Algorithms 2 and 3 of the paper.

Notation:
    F: (N, M) the objective values of parents and offspring together, and `front` those of the first front.
    violation: (N,) summed constraint violation.
    rank: (N,) the paper's r, counted from 0.
    score: (N,) the survival score (Equation 10).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from agemoepp.core.arrays import Floats, Ints
from agemoepp.core.model.geometry import Geometry
from agemoepp.core.numeric.dominance import pareto_ranks
from agemoepp.core.search.paper.diversity import PROPORTIONAL, stochastic_diversity
from agemoepp.core.search.paper.estimate import estimate_geometry

#: The paper's +∞ for extreme points, kept finite so that scores can be stored and averaged.
TOP_SCORE = 1e300
#: The rank of infeasible and failed solutions.
UNRANKED = 2**31 - 1

#: (first front, number of survivors, last generation's geometry, random numbers) -> scores and geometry
Scorer = Callable[[Floats, int, Geometry | None, np.random.Generator], tuple[Floats, Geometry]]


@dataclass(frozen=True, eq=False)
class Selection:
    """`survivors` lists rows best first. `rank` (0 is the first front) and `score` cover every row."""

    survivors: Ints
    rank: Ints
    score: Floats
    geometry: Geometry | None


def select_survivors(
    F: Floats, violation: Floats, count: int, score_front: Scorer, previous: Geometry | None, rng: np.random.Generator
) -> Selection:
    """Algorithm 2: keep the `count` best rows by constraint violation, then front, then survival score.

    `score_front` fits the geometry to the first front and scores it. Later fronts are scored by proximity
    alone. With no feasible row there is no geometry. Ties keep their order, so a seed fixes the result.
    """
    rank = np.full(len(F), UNRANKED)
    score = np.zeros(len(F))
    feasible = np.flatnonzero(violation == 0)
    geometry = None
    if len(feasible):
        rank[feasible] = pareto_ranks(F.take(feasible, axis=0))
        first = np.flatnonzero(rank == 0)
        score[first], geometry = score_front(F.take(first, axis=0), count, previous, rng)
        if len(first) < count:
            later = feasible[rank[feasible] > 0]
            score[later] = proximity(geometry, F[later])
    return Selection(np.lexsort((-score, rank, violation))[:count], rank, score, geometry)


def survival_scores(
    front: Floats, count: int, previous: Geometry | None, rng: np.random.Generator
) -> tuple[Floats, Geometry]:
    """Algorithm 3 for the first front: extreme points on top, then diversity times proximity."""
    geometry, extremes = estimate_geometry(front)
    Z = geometry.normalise(front)
    order, diversity = stochastic_diversity(Z, extremes, geometry.p, rng.random(len(front)), PROPORTIONAL)
    score = np.full(len(front), TOP_SCORE)
    score[order] = diversity * proximity(geometry, front[order])
    return score, geometry


def proximity(geometry: Geometry, F: Floats) -> Floats:
    """Equation 11, finite for a point at the ideal."""
    with np.errstate(over="ignore"):
        return np.nan_to_num(1 / np.maximum(geometry.norms(F), 1e-12))
