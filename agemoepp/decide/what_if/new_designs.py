"""Evaluating designs that a search did not find, and judging them beside those that it did."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from agemoepp.core.arrays import Floats
from agemoepp.core.model.points import Points
from agemoepp.core.model.space import Evaluation, Space
from agemoepp.core.search.focus import SoftLimit, worst_miss
from agemoepp.decide.explain.differences import trade
from agemoepp.decide.formatting import row_name
from agemoepp.decide.from_search import SearchSolutions, constraint_of, from_points, to_points
from agemoepp.decide.limits import Limit
from agemoepp.decide.narrow import broken_limits
from agemoepp.errors import InputError
from agemoepp.text import counted, listing, number

#: A design's value in each column of a table.
Values = Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class WhatIf:
    """A search's solutions, and the means to evaluate others. `limits` are the user's own, beyond the constraints."""

    solutions: SearchSolutions
    space: Space
    compute: Callable[[Floats], Evaluation]
    limits: tuple[SoftLimit, ...] = ()

    def evaluate(self, X: Floats) -> Points:
        """Raises, with the cause, if none of them could be evaluated."""
        evaluation = self.compute(X)
        points = Points.of(X, evaluation)
        if evaluation.failures and np.isinf(points.violation).all():
            raise InputError(f"The evaluation failed: {evaluation.failures[0]}")
        return points

    def attempt(self, X: Floats) -> Points:
        return Points.of(X, self.compute(X))

    def regrets(self, points: Points) -> Floats:
        with np.errstate(all="ignore"):
            return self.solutions.regrets_of_costs(points.F)

    def violation(self, points: Points, start: Points) -> Floats:
        """That of the constraints, and of those limits that `start` keeps to."""
        kept = tuple(limit for limit in self.limits if limit.miss(start).item() <= 0)
        with np.errstate(invalid="ignore"):
            missed = np.fmax(worst_miss(kept, points), 0)
            return np.where(np.isinf(points.violation), np.inf, points.violation + missed)


def design_of(solutions: SearchSolutions, values: Values) -> Points:
    return to_points(solutions, pd.DataFrame([dict(values)]))


def values_of(solutions: SearchSolutions, design: Points) -> dict[str, Any]:
    return {str(name): series.iloc[0] for name, series in from_points(solutions.schema, design).frame.items()}


def broken(solutions: SearchSolutions, design: Points) -> list[str]:
    """Each constraint that a design breaks, and by how much."""
    shown = from_points(solutions.schema, design)
    found = []
    for name in shown.margins:
        margin = shown.frame[name].iloc[0]
        if margin < 0:
            excess = f"{number(-margin)} {shown.column(name).unit}".rstrip()
            found.append(f"{constraint_of(name)} (by {excess})")
    return found


def beaten_by(solutions: SearchSolutions, design: Points) -> int | None:
    """The position of the feasible solution that is better by most, among those that are worse in no goal."""
    costs = design.F.ravel()
    lead = costs - solutions.costs
    rounding_error = 1e-9 * np.maximum(solutions.ranges, np.abs(costs))
    better = (lead >= 0).all(axis=1) & (lead > rounding_error).any(axis=1)
    for name in solutions.margins:
        better &= solutions.values(name) >= 0
    if not better.any():
        return None
    total_lead = (lead / np.where(solutions.varies, solutions.ranges, np.inf)).sum(axis=1)
    return int(np.where(better, total_lead, -np.inf).argmax())


def standing(solutions: SearchSolutions, design: Points) -> str:
    """Whether a known solution beats a feasible design."""
    row = beaten_by(solutions, design)
    if row is None:
        return f"None of the {counted(len(solutions), 'known solution')} beats it in every goal."
    return f"{row_name(solutions, row)} beats it: {trade(solutions, design.F.ravel(), solutions.costs[row])}"


def verdict(solutions: SearchSolutions, design: Points) -> tuple[bool, str]:
    """Whether a design is feasible, and that with its standing in words."""
    if names := broken(solutions, design):
        return False, f"It breaks {listing(names, most=5)}."
    meets = "It meets every constraint. " if solutions.schema.constraints else ""
    return True, meets + standing(solutions, design)


def outside(solutions: SearchSolutions, design: Points, limits: Mapping[str, Limit]) -> str:
    """The user's limits that a design misses, as a sentence; empty if there are none."""
    missed = broken_limits(solutions, limits, from_points(solutions.schema, design))
    return f"It is outside what you asked for: {listing(missed, most=3)}." if missed else ""
