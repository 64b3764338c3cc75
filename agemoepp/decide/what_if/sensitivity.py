"""How much a design's goals and constraints move when its variables are a little off."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from agemoepp.core.arrays import Floats
from agemoepp.core.model.points import Points
from agemoepp.decide.from_search import SearchSolutions, constraint_of, from_points
from agemoepp.decide.what_if.new_designs import WhatIf
from agemoepp.errors import InputError
from agemoepp.text import listing, number

#: How many variations are tried: of formulas, of quick code on workers, and of slow code.
FORMULAS = 2000
QUICK = 500
SLOW = 30


@dataclass(frozen=True, eq=False)
class Sensitivity:
    count: int
    #: Each goal's 5th and 95th percentile, in the user's signs.
    low: Floats
    high: Floats
    #: For each goal: the variable that it follows most closely, if there is evidence for one.
    drivers: tuple[str, ...]
    #: The share of the variations that break each constraint; that break any; and that could not be evaluated.
    breaking: dict[str, float]
    infeasible: float
    failed: float


def sensitivity(what_if: WhatIf, design: Points, tolerances: Floats, count: int) -> Sensitivity:
    """Each real variable is spread evenly over its value ± its tolerance, as far as its bounds allow."""
    space = what_if.space
    x = design.X.ravel()
    rng = np.random.default_rng(0)
    tolerances = np.where(space.discrete, 0, tolerances)
    low, high = np.maximum(x - tolerances, space.lower), np.minimum(x + tolerances, space.upper)
    if not (high > low).any():
        raise InputError("Give at least one variable a tolerance above 0.")
    strata = rng.permuted(np.tile(np.arange(count), (len(x), 1)), axis=1).T  # a Latin hypercube
    points = what_if.evaluate(low + (strata + rng.random(strata.shape)) / count * (high - low))
    worked = points.take(np.isfinite(points.violation))
    shown = from_points(what_if.solutions.schema, worked)
    goals = worked.F * what_if.solutions.signs
    names = [variable.name for variable, varied in zip(shown.schema.variables, high > low, strict=True) if varied]
    return Sensitivity(
        count=count,
        low=np.quantile(goals, 0.05, axis=0),
        high=np.quantile(goals, 0.95, axis=0),
        drivers=tuple(_driver(names, worked.X[:, high > low], goal) for goal in goals.T),
        breaking={constraint_of(name): float((shown.values(name) < 0).sum() / count) for name in shown.margins},
        infeasible=float((worked.violation > 0).sum() / count),
        failed=1 - len(worked) / count,
    )


def _driver(names: list[str], X: Floats, goal: Floats) -> str:
    if not np.ptp(goal) or not np.ptp(X, axis=0).all():
        return ""
    standardised = (X - X.mean(axis=0)) / X.std(axis=0)
    strength = np.abs(standardised.T @ (goal - goal.mean())) / (len(goal) * goal.std())  # Pearson's |r|
    return names[int(strength.argmax())] if strength.max() > 3 / np.sqrt(len(goal)) else ""


def in_words(found: Sensitivity) -> str:
    words = []
    if found.infeasible:
        shares = found.breaking
        names = sorted((name for name in shares if shares[name]), key=lambda name: -shares[name])
        if len(names) > 1:
            names = [f"{name} in {_share(shares[name])}" for name in names]
        words.append(
            f"{_share(found.infeasible)} of {found.count:,} variations break a constraint: {listing(names, most=5)}."
        )
    elif found.breaking:
        words.append(f"None of {found.count:,} variations breaks a constraint.")
        if found.count < 300:  # the rule of three
            words.append(f"With so few, the chance could still be up to {_share(3 / found.count)}.")
    if found.failed:
        words.append(f"{_share(found.failed)} could not be evaluated.")
    return " ".join(words)


def _share(share: float) -> str:
    return f"{100 * share:.0f} %" if 0.01 <= share <= 0.99 else f"{number(100 * share)} %"


def as_table(solutions: SearchSolutions, design: Points, found: Sensitivity) -> pd.DataFrame:
    rows = {}
    for goal, value, low, high, driver in zip(
        solutions.objectives, design.F.ravel() * solutions.signs, found.low, found.high, found.drivers, strict=True
    ):
        span = 10 * (high - low) or None
        ends = " to ".join(dict.fromkeys(number(end, span) for end in (low, high)))
        rows[goal.title] = [number(value, span), ends, driver]
    return pd.DataFrame.from_dict(rows, orient="index", columns=["as designed", "9 times in 10", "mostly due to"])
