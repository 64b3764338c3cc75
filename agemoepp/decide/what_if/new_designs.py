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
from agemoepp.decide.decision import Limit
from agemoepp.decide.explain.differences import trade
from agemoepp.decide.from_search import Searched, from_points, to_points
from agemoepp.decide.narrow import describe, misses
from agemoepp.errors import InputError
from agemoepp.text import counted, listing, number

#: A design's value in each column of a table.
Values = Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class WhatIf:
    """A search's solutions, and the means to evaluate others. `limits` are the user's own, beyond the constraints."""

    solutions: Searched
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
            return self.solutions.regrets_of(points.F * self.solutions.signs)

    def violation(self, points: Points, start: Points) -> Floats:
        """That of the constraints, and of those limits that `start` keeps to."""
        kept = tuple(wish for wish in self.limits if wish.miss(start)[0] <= 0)
        with np.errstate(invalid="ignore"):
            return np.where(np.isinf(points.violation), np.inf, points.violation + np.fmax(worst_miss(kept, points), 0))


def design_of(solutions: Searched, values: Values) -> Points:
    return to_points(solutions, pd.DataFrame([dict(values)]))


def values_of(solutions: Searched, design: Points) -> dict[str, Any]:
    return {str(name): series.iloc[0] for name, series in from_points(solutions.schema, design).frame.items()}


def broken(solutions: Searched, design: Points) -> list[str]:
    """Each constraint that a design breaks, and by how much."""
    shown = from_points(solutions.schema, design)
    return [
        f"{name.rpartition('_margin')[0]} (by {number(-margin)} {shown.column(name).unit}".rstrip() + ")"
        for name in shown.margins
        if (margin := shown.frame[name].iloc[0]) < 0
    ]


def beaten_by(solutions: Searched, design: Points) -> int | None:
    """The position of the feasible solution that is better by most, among those that are worse in no goal."""
    lead = design.F[0] - solutions.costs
    spread = np.where(solutions.varies, solutions.ranges, np.inf)
    better = (lead >= 0).all(axis=1) & (lead > 1e-9 * np.maximum(solutions.ranges, np.abs(design.F[0]))).any(axis=1)
    for name in solutions.margins:
        better &= solutions.values(name) >= 0
    return int(np.where(better, (lead / spread).sum(axis=1), -np.inf).argmax()) if better.any() else None


def standing(solutions: Searched, design: Points) -> str:
    """Whether a known solution beats a feasible design."""
    row = beaten_by(solutions, design)
    if row is None:
        return f"None of the {counted(len(solutions), 'known solution')} beats it in every goal."
    return f"{solutions.label(row)} beats it: {trade(solutions, design.F[0], solutions.costs[row])}"


def verdict(solutions: Searched, design: Points) -> tuple[bool, str]:
    """Whether a design is feasible, and that with its standing in words."""
    if names := broken(solutions, design):
        return False, f"It breaks {listing(names, most=5)}."
    meets = "It meets every constraint. " if solutions.schema.constraints else ""
    return True, meets + standing(solutions, design)


def outside(solutions: Searched, design: Points, limits: Mapping[str, Limit]) -> str:
    """The user's limits that a design misses, as a sentence; empty if there are none."""
    shown = from_points(solutions.schema, design)
    missed = [
        describe(solutions, name, limit)
        for name, limit in limits.items()
        if name in shown.frame and misses(shown, name, limit)[0] > 0
    ]
    return f"It is outside what you asked for: {listing(missed, most=3)}." if missed else ""


def side_by_side(
    solutions: Searched, before: Values, after: Points, titles: tuple[str, str], *, variables: bool = False
) -> pd.DataFrame:
    """The goals, margins, outputs and perhaps `variables` of two designs as text, with what changed."""
    shown = from_points(solutions.schema, after)
    values = values_of(solutions, after)
    rows = {}
    inputs = shown.having("variable") if variables else []
    for column in [*shown.objectives, *inputs, *map(shown.column, [*shown.margins, *shown.outputs])]:
        old = before.get(column.name)
        new = values[column.name]
        *cells, change = _compared(old, new)
        if change and column.is_objective:
            change += ", better" if (new > old) == (column.role == "maximize") else ", worse"
        if column.name in shown.margins and new < 0:
            change = "broken"
        rows[column.title] = [*cells, change]
    return pd.DataFrame.from_dict(rows, orient="index", columns=[*titles, "change"])


def _compared(old: Any, new: Any) -> tuple[str, str, str]:
    """Two values and their difference, all with the same decimals: enough to show it, up to five digits."""
    if any(isinstance(value, str) or pd.isna(value) for value in (old, new)):
        return _text(old), _text(new), ""
    size = float(max(abs(old), abs(new)))
    gap = float(abs(new - old))
    span = min(max(10 * gap, size / 100), size) if gap else size
    before, after = number(float(old), span), number(float(new), span)
    if before == after or number(gap, span) == "0":
        return before, after, ""
    return before, after, f"{'+' if new > old else '−'}{number(gap, span)}"


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    return "–" if pd.isna(value) else number(float(value))
