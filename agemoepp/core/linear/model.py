"""A problem's linear rules and goals, as arrays.

A design x has one value per variable. A point z has one value per column: first the variables, with a stepped one
counted in its steps, and then any helpers.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from agemoepp.core.arrays import Bools, Floats, Ints
from agemoepp.core.linear.program import LinearProgram
from agemoepp.core.model.space import Space

#: A solver's design is written with this many significant digits, so that 50 is not 49.99999999999999.
DIGITS = 12


class RuleRow(NamedTuple):
    """What one of the first rows of the programme stands for."""

    #: The place of its constraint among the problem's.
    constraint: int
    #: Such as "demand[York]".
    name: str
    #: As it was written: <=, >=, <, > or ==. It is "logic" for a rule that merely holds or fails.
    sign: str
    #: Whether it was written as one sum of the variables, and not as part of a vector or with helpers.
    is_plain_sum: bool
    #: For an equality without a stated tolerance: how much further off than its row allows it may yet be.
    tolerance: float = 0.0


class Miss(NamedTuple):
    """A row without bounds. Its value plus `offset` is the worst miss of some limits, as `worst_miss` gives it."""

    row: int
    offset: float


@dataclass(frozen=True, eq=False)
class LinearModel:
    space: Space
    program: LinearProgram
    rules: tuple[RuleRow, ...]
    #: Each minimised goal is its row of `goals` times z, plus its offset. Those that are not linear have zeros.
    goals: Floats
    offsets: Floats
    linear_goals: Bools
    #: For each goal: what all its values are multiples of, or 0.
    grains: Floats
    #: Whether every constraint is in the programme, with all its parts.
    has_all_rules: bool
    #: Whether each variable's bounds are the user's, and did not follow from the rules.
    stated_lower: Bools
    stated_upper: Bools
    #: Gives the helpers' columns their values.
    with_helpers: Callable[[Floats], Floats]
    #: Those of a focus, if there is one.
    limits: Miss | None = None
    targets: Miss | None = None

    @property
    def is_exact(self) -> bool:
        """Whether it is the whole problem."""
        return self.has_all_rules and bool(self.linear_goals.all())

    @cached_property
    def has_tangled_rules(self) -> bool:
        """Whether meeting the rules takes more than moving a design onto each of some plain sums, once."""
        A = self.program.A[: len(self.rules)]
        on_several = np.diff(A.indptr) > 1
        is_plain = np.array([rule.is_plain_sum for rule in self.rules], dtype=bool)
        columns = A[on_several].indices
        return bool((on_several & ~is_plain).any()) or len(np.unique(columns)) < len(columns)

    @property
    def n_var(self) -> int:
        return len(self.space.lower)

    @cached_property
    def constraint_of_row(self) -> Ints:
        """-1 for a row that defines a helper."""
        places = np.full(len(self.program.row_upper), -1)
        places[: len(self.rules)] = [rule.constraint for rule in self.rules]
        return places

    @cached_property
    def tolerances(self) -> Floats:
        """Each row's `RuleRow.tolerance`."""
        tolerances = np.zeros(len(self.program.row_upper))
        tolerances[: len(self.rules)] = [rule.tolerance for rule in self.rules]
        return tolerances

    def points(self, X: Floats) -> Floats:
        start, unit = step_units(self.space)
        counted = (X - start) / unit
        return self.with_helpers(np.where(self.space.spacing > 0, np.rint(counted), counted))

    def designs(self, Z: Floats) -> Floats:
        start, unit = step_units(self.space)
        X = start + Z[:, : self.n_var] * unit
        noise = 1e-11 * np.minimum(self.space.upper - self.space.lower, 1)
        X = written(np.where(np.abs(X) < noise, 0.0, X))
        return np.clip(self.space.snap(X), self.space.lower, self.space.upper) + 0.0

    def goal_values(self, z: Floats) -> Floats:
        return self.goals @ z[: self.program.width] + self.offsets

    def rounding_errors(self, Z: Floats, n_constraints: int) -> Floats:
        """By how much writing each point with `DIGITS` digits can have broken each constraint."""
        A = abs(self.program.A)
        sizes = A @ np.abs(Z).T
        is_rule = self.constraint_of_row >= 0
        has_helpers = A[:, self.n_var :].sum(axis=1) > 0
        sizes[has_helpers] += sizes[~is_rule].max(axis=0, initial=0)
        totals = np.zeros((n_constraints, len(Z)))
        np.add.at(totals, self.constraint_of_row[is_rule], sizes[is_rule])
        return 10.0 ** (1 - DIGITS) * totals.T

    def meets_equalities(self, X: Floats) -> Bools:
        """Whether each design is within its equalities' rows, which are narrower than a default tolerance."""
        rows = np.flatnonzero(self.tolerances)
        A = self.program.A[rows]
        Z = self.points(X).T
        values = (A @ Z).T
        noise = 1e-9 * (abs(A) @ np.abs(Z)).T
        within = (values >= self.program.row_lower[rows] - noise) & (values <= self.program.row_upper[rows] + noise)
        return np.asarray(within.all(axis=1))

    def widened(self, amounts: Floats) -> "LinearModel":
        """With each row's bounds further apart by its amount on both sides."""
        program = self.program
        wider = replace(program, row_lower=program.row_lower - amounts, row_upper=program.row_upper + amounts)
        return replace(self, program=wider)


def step_units(space: Space) -> tuple[Floats, Floats]:
    """A variable is the first plus its column times the second."""
    steps = np.zeros(len(space.lower)) if space.steps is None else space.steps
    return np.where(steps > 0, space.lower, 0.0), np.where(steps > 0, steps, 1.0)


def written(values: Floats) -> Floats:
    """The values rounded to `DIGITS` significant digits, as they would be read from text.

    >>> written(np.array([49.99999999999999, 0.1 + 0.2, 0.0, 1 / 3])).tolist()
    [50.0, 0.3, 0.0, 0.333333333333]
    """
    with np.errstate(divide="ignore"):
        decimals = np.clip(DIGITS - 1 - np.floor(np.log10(np.abs(values))), 0, 22)
    scale = 10.0**decimals
    return np.rint(values * scale) / scale
