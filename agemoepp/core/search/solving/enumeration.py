"""The exact front of a small discrete problem, from trying every design."""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from agemoepp.core.arrays import Bools, Floats, Ints
from agemoepp.core.linear.model import LinearModel
from agemoepp.core.model.points import Points
from agemoepp.core.model.space import Space
from agemoepp.core.numeric.dominance import non_dominated
from agemoepp.core.search.focus import Focus, worst_miss
from agemoepp.core.search.solving.source import DesignSource, Formulas, fingerprints, portion

#: The most designs to try, with up to three goals and with more; and the most numbers that all may take to evaluate.
MAX_DESIGNS = 2**20
MAX_DESIGNS_WITH_MANY_GOALS = 2**16
MAX_WORK = 300_000_000
#: Of a larger front, only so many are given.
MAX_FRONT = 2000
_AT_ONCE = 16_384


def design_count(space: Space) -> float:
    """Infinite if a variable is continuous."""
    return math.prod(_level_counts(space).tolist())


def can_enumerate(problem: Formulas) -> bool:
    most = MAX_DESIGNS if problem.n_obj <= 3 else MAX_DESIGNS_WITH_MANY_GOALS
    return design_count(problem.space) <= min(most, MAX_WORK / (problem.work + 1))


class Enumeration(DesignSource):
    aid = "enumeration"

    def __init__(self, problem: Formulas, model: LinearModel, focus: Focus | None, pop_size: int) -> None:
        self._problem = problem
        self._model = model
        self._focus = focus
        self._pop_size = pop_size
        self._given = 0

    def designs(self, front: Points | None) -> Floats:
        X = self._in_order[self._given : self._given + portion(2 * self._given, self._pop_size)]
        self._given += len(X)
        return X

    @property
    def stopped(self) -> bool:
        return self._given >= len(self._in_order)

    @property
    def optimal(self) -> bool:
        return self.stopped and not self.infeasible

    @property
    def complete(self) -> bool:
        return self.optimal and len(self._front) == len(self._in_order)

    @property
    def infeasible(self) -> bool:
        return not len(self._front)

    def proves(self, X: Floats) -> Bools:
        return np.isin(fingerprints(X), fingerprints(self._in_order))

    def memory(self) -> dict[str, Floats]:
        return {"enumerated": np.array(float(self._given))}

    def recall(self, memory: Mapping[str, Floats]) -> None:
        self._given = max(0, int(memory.get("enumerated", 0)))

    @cached_property
    def _front(self) -> Points:
        count = int(design_count(self._problem.space))
        numbers = (np.arange(start, min(start + _AT_ONCE, count)) for start in range(0, count, _AT_ONCE))
        points = Points.join(*map(self._contenders, numbers))
        if self._focus is not None:
            points = points.take(self._focus.violation(points) == 0)
        return points.take(non_dominated(points.F, keep_repeats=False))

    @cached_property
    def _in_order(self) -> Floats:
        """Each goal's best first, and then the others from all over the front."""
        front = self._front
        if not len(front):
            return front.X
        others = np.random.default_rng(0).permutation(len(front))
        order = list(dict.fromkeys([*front.F.argmin(axis=0), *others]))
        return front.X[order[: max(MAX_FRONT, self._pop_size)]]

    def _contenders(self, numbers: Ints) -> Points:
        """Those of the numbered designs that may be on the front, wherever the focus turns out to end."""
        X = _numbered_designs(self._problem.space, numbers)
        points = Points.of(X, self._problem.compute(X))
        points = points.take(points.violation == 0)
        # As for the solver, no design may gain by a default tolerance. Rules that are not linear may need it.
        if self._model.has_all_rules and self._model.tolerances.any():
            points = points.take(self._model.meets_equalities(points.X))
        criteria = [points.F]
        if self._focus is not None:
            criteria.append(np.clip(worst_miss(self._focus.limits, points), 0, 1e12)[:, None])
            criteria.append(np.clip(worst_miss(self._focus.targets, points), -1e12, 1e12)[:, None])
        return points.take(non_dominated(np.hstack(criteria), keep_repeats=False))


def _level_counts(space: Space) -> Floats:
    widths = space.upper - space.lower
    stepped = space.spacing > 0
    counts = np.rint(widths / np.where(stepped, space.spacing, 1)) + 1
    return np.where(stepped | (widths == 0), counts, np.inf)


def _numbered_designs(space: Space, numbers: Ints) -> Floats:
    counts = _level_counts(space).astype(np.int64)
    strides = np.cumprod(counts) // counts
    levels = numbers[:, None] // strides % counts
    return np.clip(space.snap(space.lower + levels * space.spacing), space.lower, space.upper)
