"""Searching around the leading solution, or solving, for a design that the current ranking likes better still."""

import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from agemoepp.core.arrays import Floats, Ints
from agemoepp.core.linear.preferred import Loss, preferred
from agemoepp.core.linear.scalarising import solvable, within_limits
from agemoepp.core.model.points import Points
from agemoepp.core.model.space import Evaluation
from agemoepp.core.search.budget.surrogate import Hyperparameters, Surrogate
from agemoepp.core.search.focus import Focus, SoftLimit
from agemoepp.core.search.refine import refined
from agemoepp.core.search.solving.source import Formulas
from agemoepp.decide.decision import Preference
from agemoepp.decide.from_search import SearchSolutions, to_points
from agemoepp.decide.rank import scorer, weights_of
from agemoepp.decide.what_if.new_designs import WhatIf, beaten_by

#: The evaluations that polishing takes at most: of formulas, of quick code on workers, and of slow code.
FORMULAS = 30_000
QUICK = 3000
SLOW = 30
#: Polishing formulas ends after this much processor time, even with evaluations left.
SECONDS = 1.2
#: A design must be better by this share of some goal's range to be worth offering.
NOTICEABLE = 1e-3
#: Slow code is given this many designs at once.
BATCH = 3
_MODELLED = 80
#: The methods whose measure is a convex function of the goals.
_CONVEX = ("balanced", "weighted_sum", "targets", "knee")


class _Merit(NamedTuple):
    """What designs are compared by: first their violation, then their loss."""

    violation: Floats
    loss: Floats

    @property
    def order(self) -> Ints:
        return np.lexsort((self.loss, self.violation))


_MeritOf = Callable[[Points], _Merit]


class Solved(NamedTuple):
    """What the solver offers in the leader's place, if anything, and what is proved of that or else of the leader."""

    found: Points | None
    is_pareto_optimal: bool
    is_best: bool


class _Leader:
    """The solution to be beaten, and the measure by which."""

    def __init__(self, what_if: WhatIf, preference: Preference, position: int) -> None:
        solutions = what_if.solutions
        self._what_if = what_if
        self.known = to_points(solutions, solutions.frame)
        self.design = self.known.take(np.array([position]))
        self._ranks_by = scorer(solutions, preference)
        self.guide = _guide(solutions, preference, self._ranks_by)

    def merit_of(self, points: Points) -> _Merit:
        what_if = self._what_if
        Z = what_if.regrets(points)
        usable = np.isfinite(Z).all(axis=1) & np.isfinite(points.violation)
        # The ranking is blind to a goal that is the same in every solution, so that must not get worse.
        worsening = np.maximum(points.F - self.design.F - 1e-9 * np.abs(self.design.F), 0)
        violation = what_if.violation(points, self.design) + worsening[:, ~what_if.solutions.varies].sum(axis=1)
        loss = self.guide(np.where(usable[:, None], Z, 0))
        return _Merit(np.where(usable, violation, np.inf), np.where(usable, loss, np.inf))

    def if_better(self, design: Points) -> Points | None:
        """The design, if it is worth offering."""
        before, after = self.merit_of(self.design), self.merit_of(design)
        if after.violation.item() > 0 or beaten_by(self._what_if.solutions, design) is not None:
            return None
        if before.violation.item() > 0:
            return design
        leading = self._what_if.regrets(self.design)
        found = self._what_if.regrets(design)
        ranks_no_worse = self._ranks_by(found).item() <= self._ranks_by(leading).item()
        is_better = after.loss.item() < before.loss.item() and ranks_no_worse
        return design if is_better and (leading - found).max() > NOTICEABLE else None


def polished(what_if: WhatIf, preference: Preference, position: int, evaluations: int = FORMULAS) -> Points | None:
    """A feasible design within the limits that ranks before the solution at `position`, if a search finds one."""
    leader = _Leader(what_if, preference, position)
    order = leader.merit_of(leader.known).order
    known = leader.known.take(np.append(position, order[order != position]))
    search = _by_model if evaluations < 10 * SLOW else _directly
    return leader.if_better(search(what_if, known, leader.merit_of, evaluations))


def solved(what_if: WhatIf, problem: Formulas, preference: Preference, position: int) -> Solved | None:
    """The same from the solver. None unless the problem and the limits are linear, and the solver's design sound."""
    solutions = what_if.solutions
    leader = _Leader(what_if, preference, position)
    start = leader.design
    (values,) = start.F
    kept = [limit for limit in what_if.limits if limit.miss(start).item() <= 0]
    for goal in np.flatnonzero(~solutions.varies).tolist():
        kept.append(SoftLimit(True, goal, ((None, values[goal] + 5e-10 * abs(values[goal])),), span=1.0))
    model = problem.focused_model(Focus(tuple(kept))) if problem.linear_model.is_exact else None
    if model is None or start.violation.item() > 0 or (model := within_limits(solvable(model).model)) is None:
        return None
    loss = Loss(
        lambda F: leader.guide(solutions.regrets_of_costs(F)),
        np.where(solutions.varies, solutions.ranges, np.maximum(np.abs(values), 1)),
        is_convex=preference.in_effect in _CONVEX and not solutions.logs,
    )
    best = preferred(model, loss, start.X.ravel(), leader.known.F)
    design = what_if.attempt(best.x[None])
    if leader.merit_of(design).violation.item() > 0:
        return None
    return Solved(leader.if_better(design), best.is_pareto_optimal, best.is_best)


def _guide(
    solutions: SearchSolutions, preference: Preference, ranks_by: Callable[[Floats], Floats]
) -> Callable[[Floats], Floats]:
    """What to minimise. It is the ranking's own measure, mended where that does not reward every gain."""
    method = preference.in_effect
    varies = solutions.varies
    if method == "pseudo_weights" and varies.any():
        # They measure only proportions, which a design that is bad in every goal can have too.
        weights = weights_of(solutions, preference)
        return lambda Z: ranks_by(Z) - 0.5 * (1 - Z[:, varies]) @ weights
    if method == "topsis":  # it takes a value beyond the best for a distance from the best
        return lambda Z: ranks_by(np.clip(Z, 0, 1)) + 1e-3 * (Z - np.clip(Z, 0, 1)).sum(axis=1)
    return lambda Z: ranks_by(Z) + 1e-6 * Z.sum(axis=1)


def _directly(what_if: WhatIf, known: Points, merit_of: _MeritOf, evaluations: int) -> Points:
    size = 60 if evaluations >= FORMULAS else 24
    deadline = time.thread_time() + SECONDS if evaluations >= FORMULAS else np.inf
    best = known.take(np.array([0]))

    def judge(X: Floats) -> tuple[Floats, Floats]:
        nonlocal best
        pool = Points.join(best, what_if.attempt(X))
        merit = merit_of(pool)
        best = pool.take(merit.order[:1])
        return merit.violation[1:], merit.loss[1:]

    def going(generation: int) -> bool:
        return (generation + 1) * size <= evaluations and time.thread_time() < deadline

    refined(what_if.space, known.X, judge, size, going, np.random.default_rng(0))
    return best


def _by_model(what_if: WhatIf, known: Points, merit_of: _MeritOf, evaluations: int) -> Points:
    """Evaluate only what a model of the nearby solutions expects most of. It reaches less far after a miss.

    The best design so far is the first of `known`.
    """
    space = what_if.space
    rng = np.random.default_rng(0)
    reach = 0.2
    fits: tuple[Hyperparameters, ...] = ()
    for spent in range(0, evaluations, BATCH):
        U = space.to_unit(known.X)
        best = U[:1]
        nearby = known.take(np.argsort(np.square(U - best).sum(axis=1), kind="stable")[:_MODELLED])
        model = Surrogate(space, nearby, fits)
        fits = model.fits
        judge = partial(_predicted, model, merit_of, np.minimum(known.G[:1], 0))
        promising = refined(space, nearby.X, judge, 30, lambda generation: generation < 40, rng, reach)
        predicted = space.to_unit(promising[:1])
        # Beside the model's best, a shorter step and one to the side, which teaches it what the front cannot.
        aside = predicted + reach / 4 * rng.standard_normal(predicted.shape)
        steps = np.vstack([predicted, (predicted + best) / 2, aside])
        X = space.from_unit(np.clip(steps, 0, 1))[: evaluations - spent]
        is_known = (X[:, None] == known.X).all(axis=2).any(axis=1)
        if not is_known.all():
            known = Points.join(known, what_if.attempt(np.unique(X[~is_known], axis=0)))
        order = merit_of(known).order
        known = known.take(order)
        has_improved = order[0] != 0
        reach = min(0.4, reach * 1.3) if has_improved else reach * 0.6
    return known.take(np.array([0]))


def _predicted(model: Surrogate, merit_of: _MeritOf, met: Floats, X: Floats) -> tuple[Floats, Floats]:
    """Constraints count as `met` where the model expects that with half a standard deviation to spare."""
    predicted = Evaluation(model.predict(X), met.repeat(len(X), axis=0))
    violation, loss = merit_of(Points.of(X, predicted))
    return violation + np.maximum(0.5 - model.room(X), 0).sum(axis=1), loss
