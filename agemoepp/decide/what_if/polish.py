"""Searching around the leading solution for a design that the current ranking likes better still."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.core.model.points import Points
from agemoepp.core.model.space import Evaluation
from agemoepp.core.search.budget.surrogate import Hyperparameters, Surrogate
from agemoepp.core.search.refine import refined
from agemoepp.decide.decision import Preference
from agemoepp.decide.from_search import Searched, to_points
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


def polished(what_if: WhatIf, preference: Preference, leader: int, evaluations: int = FORMULAS) -> Points | None:
    """A feasible design within the limits that ranks before the solution at position `leader`, if one is found."""
    known = to_points(what_if.solutions, what_if.solutions.frame)
    start = known.take(np.array([leader]))
    ranks_by = scorer(what_if.solutions, preference)
    guide = _guide(what_if.solutions, preference, ranks_by)
    constant = what_if.solutions.ranges == 0

    def judged(points: Points) -> tuple[Floats, Floats]:
        Z = what_if.regrets(points)
        usable = np.isfinite(Z).all(axis=1) & np.isfinite(points.violation)
        # The ranking is blind to a goal that is the same in every solution, so that must not get worse.
        slipped = np.maximum(points.F - start.F - 1e-9 * np.abs(start.F), 0)[:, constant].sum(axis=1)
        loss = guide(np.where(usable[:, None], Z, 0))
        return np.where(usable, what_if.violation(points, start) + slipped, np.inf), np.where(usable, loss, np.inf)

    order = np.lexsort(judged(known)[::-1])
    known = known.take(np.append(leader, order[order != leader]))
    search = _by_model if evaluations < 10 * SLOW else _directly
    best = search(what_if, known, judged, evaluations)
    (violation, loss) = judged(best)
    (before_violation, before) = judged(start)
    if violation[0] > 0 or beaten_by(what_if.solutions, best) is not None:
        return None
    Z = what_if.regrets(best)
    leading = what_if.regrets(start)
    improved = loss[0] < before[0] and ranks_by(Z)[0] <= ranks_by(leading)[0] and (leading - Z).max() > NOTICEABLE
    return best if improved or before_violation[0] > 0 else None


def _guide(
    solutions: Searched, preference: Preference, ranks_by: Callable[[Floats], Floats]
) -> Callable[[Floats], Floats]:
    """What to minimise. It is the ranking's own measure, mended where that does not reward every gain."""
    method = preference.in_effect
    varies = solutions.varies
    if method == "pseudo_weights" and varies.any():
        # They measure only proportions, which a design that is bad in every goal can have too.
        weights = weights_of(solutions, preference)[0]
        return lambda Z: ranks_by(Z) - 0.5 * (1 - Z[:, varies]) @ weights
    if method == "topsis":  # it takes a value beyond the best for a distance from the best
        return lambda Z: ranks_by(np.clip(Z, 0, 1)) + 1e-3 * (Z - np.clip(Z, 0, 1)).sum(axis=1)
    return lambda Z: ranks_by(Z) + 1e-6 * Z.sum(axis=1)


Judged = Callable[[Points], tuple[Floats, Floats]]


def _directly(what_if: WhatIf, known: Points, judged: Judged, evaluations: int) -> Points:
    size = 60 if evaluations >= FORMULAS else 24
    deadline = time.thread_time() + SECONDS if evaluations >= FORMULAS else np.inf
    best = known.take(np.array([0]))

    def judge(X: Floats) -> tuple[Floats, Floats]:
        nonlocal best
        pool = Points.join(best, what_if.attempt(X))
        violation, loss = judged(pool)
        best = pool.take(np.lexsort((loss, violation))[:1])
        return violation[1:], loss[1:]

    def going(generation: int) -> bool:
        return (generation + 1) * size <= evaluations and time.thread_time() < deadline

    refined(what_if.space, known.X, judge, size, going, np.random.default_rng(0))
    return best


def _by_model(what_if: WhatIf, known: Points, judged: Judged, evaluations: int) -> Points:
    """Evaluate only what a model of the nearby solutions expects most of. It reaches less far after a miss."""
    space = what_if.space
    rng = np.random.default_rng(0)
    reach = 0.2
    spent = 0
    fits: tuple[Hyperparameters, ...] = ()
    while spent < evaluations:
        U = space.to_unit(known.X)
        nearby = known.take(np.argsort(np.square(U - U[0]).sum(axis=1), kind="stable")[:_MODELLED])
        model = Surrogate(space, nearby, fits)
        fits = model.fits
        judge = partial(_predicted, model, judged, np.minimum(known.G[:1], 0))
        hope = space.to_unit(refined(space, nearby.X, judge, 30, lambda generation: generation < 40, rng, reach)[:1])
        # Beside the model's best, a shorter step and one to the side, which teaches it what the front cannot.
        aside = hope + reach / 4 * rng.standard_normal(hope.shape)
        X = space.from_unit(np.clip(np.vstack([hope, (hope + U[:1]) / 2, aside]), 0, 1))[: evaluations - spent]
        spent += BATCH
        X = np.unique(X[~(X[:, None] == known.X).all(axis=2).any(axis=1)], axis=0)
        if len(X):
            known = Points.join(known, what_if.attempt(X))
        order = np.lexsort(judged(known)[::-1])
        known = known.take(order)
        reach = min(0.4, reach * 1.3) if order[0] else reach * 0.6
    return known.take(np.array([0]))


def _predicted(model: Surrogate, judged: Judged, met: Floats, X: Floats) -> tuple[Floats, Floats]:
    """Constraints count as `met` where the model expects that with half a standard deviation to spare."""
    violation, loss = judged(Points.of(X, Evaluation(model.predict(X), met.repeat(len(X), axis=0))))
    return violation + np.maximum(0.5 - model.room(X), 0).sum(axis=1), loss
