"""Searching around the leading solution for a design that the current ranking likes better still."""

import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from agemoepp.core.arrays import Floats, Ints
from agemoepp.core.model.points import Points
from agemoepp.core.model.space import Evaluation
from agemoepp.core.search.budget.surrogate import Hyperparameters, Surrogate
from agemoepp.core.search.refine import refined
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


class _Merit(NamedTuple):
    """What designs are compared by: first their violation, then their loss."""

    violation: Floats
    loss: Floats

    @property
    def order(self) -> Ints:
        return np.lexsort((self.loss, self.violation))


_MeritOf = Callable[[Points], _Merit]


def polished(what_if: WhatIf, preference: Preference, leader: int, evaluations: int = FORMULAS) -> Points | None:
    """A feasible design within the limits that ranks before the solution at position `leader`, if one is found."""
    solutions = what_if.solutions
    known = to_points(solutions, solutions.frame)
    start = known.take(np.array([leader]))
    ranks_by = scorer(solutions, preference)
    guide = _guide(solutions, preference, ranks_by)

    def merit_of(points: Points) -> _Merit:
        Z = what_if.regrets(points)
        usable = np.isfinite(Z).all(axis=1) & np.isfinite(points.violation)
        # The ranking is blind to a goal that is the same in every solution, so that must not get worse.
        worsening = np.maximum(points.F - start.F - 1e-9 * np.abs(start.F), 0)
        violation = what_if.violation(points, start) + worsening[:, ~solutions.varies].sum(axis=1)
        loss = guide(np.where(usable[:, None], Z, 0))
        return _Merit(np.where(usable, violation, np.inf), np.where(usable, loss, np.inf))

    order = merit_of(known).order
    known = known.take(np.append(leader, order[order != leader]))
    search = _by_model if evaluations < 10 * SLOW else _directly
    best = search(what_if, known, merit_of, evaluations)

    before, after = merit_of(start), merit_of(best)
    if after.violation.item() > 0 or beaten_by(solutions, best) is not None:
        return None
    if before.violation.item() > 0:
        return best
    leading = what_if.regrets(start)
    found = what_if.regrets(best)
    is_better = after.loss.item() < before.loss.item() and ranks_by(found).item() <= ranks_by(leading).item()
    return best if is_better and (leading - found).max() > NOTICEABLE else None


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
