"""Quicker twins of pymoo's three slow algorithms, for measuring quality only.

A stock run takes up to three minutes, which puts the full study at about eight hours. Each twin uses the
same random numbers in the same order and so returns pymoo's own front for a seed; a test
checks that. Timings are always taken from stock pymoo.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.algorithms.moo import age, age2
from scipy.spatial.distance import cdist

from agemoepp.core.arrays import Floats, Ints
from agemoepp.core.numeric.compiled import kernel
from agemoepp.problems.base import Problem

Breed = Callable[[Floats, Floats, np.random.Generator], Floats]


@kernel
def _length(vector: Floats, p: float) -> float:
    total = 0.0
    for value in vector:
        total += abs(value) ** p
    return total ** (1 / p)


@kernel
def _via_midpoint(a: Floats, b: Floats, p: float, midpoint: Floats) -> float:
    """AGE-MOEA-II's geodesic: two straight lines, by way of the midpoint lifted onto the surface."""
    for k in range(len(a)):
        midpoint[k] = a[k] * 0.5 + b[k] * 0.5
    lift = 1 / _length(midpoint, p)
    first = second = 0.0
    for k in range(len(a)):
        first += (a[k] - midpoint[k] * lift) ** 2
        second += (b[k] - midpoint[k] * lift) ** 2
    return np.sqrt(first) + np.sqrt(second)


@kernel
def _pair_distances(points: Floats, p: float, geodesic: bool) -> Floats:
    size, width = points.shape
    if geodesic:
        points = points.copy()
        for row in points:
            row *= 1 / _length(row, p)
    table = np.zeros((size, size))
    work = np.empty(width)
    for i in range(size):
        for j in range(i):
            if geodesic and not 0.95 < p < 1.05:
                table[i, j] = _via_midpoint(points[i], points[j], p, work)
            else:
                for k in range(width):
                    work[k] = points[i, k] - points[j, k]
                table[i, j] = _length(work, 2.0 if geodesic else p)
            table[j, i] = table[i, j]
    return table


@kernel
def _greedy_scores(table: Floats, corners: Ints) -> Floats:
    """Repeatedly take the point whose two nearest taken points are farthest, keeping both up to date."""
    size = len(table)
    score = np.zeros(size)
    taken = np.zeros(size, np.bool_)
    nearest = np.full(size, np.inf)
    second = np.full(size, np.inf)
    for step in range(size):
        if step < len(corners):
            pick = corners[step]
            score[pick] = np.inf
        else:
            gaps = np.where(taken, -1.0, nearest + second)
            pick = np.argmax(gaps)
            score[pick] = gaps[pick]
        taken[pick] = True
        for i in range(size):
            second[i] = min(second[i], max(nearest[i], table[pick, i]))
            nearest[i] = min(nearest[i], table[pick, i])
    return score


class _QuickScore(age.AGEMOEASurvival):
    geodesic = False

    def survival_score(self, front: Floats, ideal_point: Floats) -> Any:
        if len(front) <= front.shape[1]:
            return super().survival_score(front, ideal_point)
        shifted = np.round(front, 12) - ideal_point
        corners = age.find_corner_solutions(shifted)
        points, scale = age.normalize(shifted, corners)
        p = self.compute_geometry(points, corners, points.shape[1])
        lengths = np.linalg.norm(points, p, axis=1)
        table = np.maximum(_pair_distances(points, float(p), self.geodesic), 1e-8)
        return _greedy_scores(table / np.where(lengths < 1e-8, 1, lengths)[:, None], corners), p, scale


class _QuickGeodesicScore(_QuickScore, age2.AGEMOEA2Survival):
    geodesic = True


SURVIVALS = {"agemoea": _QuickScore, "agemoea2": _QuickGeodesicScore}


@kernel
def _spread(room: float, gap: float, u: float) -> float:
    mass = u * (2 - (1 + 2 * room / gap) ** -31.0)
    return (mass if mass <= 1 else 1 / (2 - mass)) ** (1 / 31)


@kernel
def _table_one_child(a: Floats, b: Floats, rng: np.random.Generator) -> Floats:
    """One child by Table 1's operators on the unit cube, drawing numbers as pymoo's mating does."""
    size = len(a)
    rng.random(2)
    crossed = np.flatnonzero((rng.random(size) < 0.5) & (np.abs(a - b) > 1e-14))
    spreads = rng.random(len(crossed))
    swaps = rng.random(len(crossed))
    children = np.stack((a, b))
    for k, j in enumerate(crossed):
        low, high = min(a[j], b[j]), max(a[j], b[j])
        lower_child = int(swaps[k] < 0.5)
        children[lower_child, j] = 0.5 * (low + high - _spread(low, high - low, spreads[k]) * (high - low))
        children[1 - lower_child, j] = 0.5 * (low + high + _spread(1 - high, high - low, spreads[k]) * (high - low))
    flat = np.clip(children.ravel(), 0.0, 1.0)
    for j in np.flatnonzero(rng.random(2 * size) < min(0.5, 1 / size)):
        u = rng.random()
        if u <= 0.5:
            flat[j] += (2 * u + (1 - 2 * u) * (1 - flat[j]) ** 21.0) ** (1 / 21) - 1
        else:
            flat[j] += 1 - (2 * (1 - u) + 2 * (u - 0.5) * (1 - (1 - flat[j])) ** 21.0) ** (1 / 21)
    rng.random(2)
    return np.clip(flat[:size], 0.0, 1.0)


@kernel
def _penalised(f: Floats, ideal: Floats, direction: Floats) -> float:
    if len(f) == 2:  # pymoo switches to Tchebycheff's function, here on the direction summed to 1
        return (np.abs(f - ideal) * direction).max() / direction.sum()
    along = across = 0.0
    for k in range(len(f)):
        along += (f[k] - ideal[k]) * direction[k]
    for k in range(len(f)):
        across += (f[k] - ideal[k] - along * direction[k]) ** 2
    return along + 5 * np.sqrt(across)


@kernel
def _replace(X: Floats, F: Floats, x: Floats, f: Floats, ideal: Floats, units: Floats, near: Ints) -> None:
    ideal[:] = np.minimum(ideal, f)
    for i in near:
        if _penalised(f, ideal, units[i]) < _penalised(F[i], ideal, units[i]):
            X[i] = x
            F[i] = f


def moead(problem: Problem, directions: Floats, generations: int, seed: int, breed: Breed = _table_one_child) -> Floats:
    """The final objective values of MOEA/D with its default decomposition, for real variables."""
    rng = np.random.default_rng(seed)
    size = len(directions)
    neighbours = np.argsort(cdist(directions, directions), axis=1)[:, :20]
    units = directions / np.linalg.norm(directions, axis=1, keepdims=True)
    X = rng.random((size, problem.n_var))
    width = problem.xu - problem.xl
    F = problem.compute(problem.xl + width * X).F
    ideal = F.min(axis=0)
    for _ in range(generations - 1):
        for k in rng.permutation(size):
            local = rng.random() < 0.9
            a, b = rng.choice(neighbours[k], 2, replace=False) if local else rng.permutation(size)[:2]
            x = breed(X[a], X[b], rng)
            (f,) = problem.compute(problem.xl + width * x[None]).F
            _replace(X, F, x, f, ideal, units, neighbours[k])
    return F
