"""The ε-constraint method: minimise the first goal, under limits on the others that tighten step by step."""

import numpy as np

from agemoepp.core.arrays import Floats
from benchmarks.planning.matrices import Matrices

#: The weight of the other goals, for their ranges, which breaks ties in the first.
_TIE_BREAK = 1e-5


def epsilon_front(matrices: Matrices, levels: int | None) -> Floats:
    """The columns of solutions that include each goal's best. Some may be dominated.

    A limit falls by its goal's range over `levels`. With None it falls by 1, so whole goals give their whole front.
    """
    ends = _ends(matrices)
    ranges = np.ptp(ends @ matrices.goals.T, axis=0)
    sweep = _Sweep(matrices, ranges, np.ones(len(ranges)) if levels is None else ranges / levels)
    found = sweep.tightening(len(ranges) - 1, np.full(len(ranges), np.inf))
    return np.unique(np.vstack([ends, *found]), axis=0)


def _ends(matrices: Matrices) -> Floats:
    """For each goal, its best solution that is best in the sum of the others."""
    alone = np.eye(len(matrices.goals))
    ends = []
    for weights in alone:
        best = weights @ matrices.goals @ matrices.solve(weights, np.full(len(alone), np.inf))
        ends.append(matrices.solve(1 - weights, np.where(weights > 0, best + 1e-9 * abs(best), np.inf)))
    return np.array(ends)


class _Sweep:
    def __init__(self, matrices: Matrices, ranges: Floats, steps: Floats) -> None:
        self._matrices = matrices
        self._steps = steps
        self._weights = np.append(1, _TIE_BREAK * ranges[0] / ranges[1:])
        #: For each problem solved: its limits, its solution, and that one's goals, which are -inf if there is none.
        self._limits: Floats = np.empty((0, len(steps)))
        self._solutions: list[Floats | None] = []
        self._values: Floats = np.empty((0, len(steps)))

    def tightening(self, goal: int, limits: Floats) -> list[Floats]:
        """The solutions for every limit on this goal and the earlier ones."""
        if goal == 0:
            solution = self._solved(limits)
            return [] if solution is None else [solution]
        limits = limits.copy()
        found = []
        while latest := self.tightening(goal - 1, limits):
            found += latest
            limits[goal] = (np.array(latest) @ self._matrices.goals[goal]).max() - self._steps[goal]
        return found

    def _solved(self, limits: Floats) -> Floats | None:
        """An answer under looser limits stands, if it meets these."""
        standing = ((self._values <= limits) & (limits <= self._limits)).all(axis=1)
        if standing.any():
            return self._solutions[standing.argmax()]
        solution = self._matrices.solve(self._weights, limits)
        values = np.full(len(limits), -np.inf) if solution is None else self._matrices.goals @ solution
        self._limits = np.vstack([self._limits, limits])
        self._solutions.append(solution)
        self._values = np.vstack([self._values, values])
        return solution
