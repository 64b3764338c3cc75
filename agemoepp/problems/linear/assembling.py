"""A compiled problem file as a `LinearModel`: those of its goals and rules that are linear."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import sparse

from agemoepp.core.arrays import Floats
from agemoepp.core.linear.model import LinearModel, Miss, RuleRow, step_units
from agemoepp.core.linear.program import LinearProgram
from agemoepp.core.model.space import Space
from agemoepp.core.search.focus import Focus, SoftLimit
from agemoepp.problems.file.builder import Builder
from agemoepp.problems.formula.constraints import DEFAULT_TOLERANCE, Requirement
from agemoepp.problems.formula.tables import element_labels
from agemoepp.problems.linear.columns import ModelColumns
from agemoepp.problems.linear.expression import ZERO, Expression, NotLinear, column, fixed
from agemoepp.problems.linear.translating import Translator
from agemoepp.problems.variables import UNSTATED

#: HiGHS takes larger numbers for infinity, or refuses them.
_LARGEST = 1e14


class _Row(NamedTuple):
    """`low <= expression <= high`."""

    expression: Expression
    low: float = -np.inf
    high: float = 0.0


def linear_model(built: Builder, space: Space, focus: Focus | None = None) -> LinearModel:
    """`space` may have infinite bounds. Raises `NotLinear` only for a `focus` on something that is not linear."""
    return _Assembly(built, space).model(focus)


class _Assembly:
    def __init__(self, built: Builder, space: Space) -> None:
        self._built = built
        self._space = space
        start, unit = step_units(space)
        whole = space.spacing > 0
        lower, upper = ((ends - start) / unit for ends in (space.lower, space.upper))
        self._columns = ModelColumns(
            np.where(whole, np.rint(lower), lower), np.where(whole, np.rint(upper), upper), whole
        )
        self._variables = [column(j).times(unit[j].item()).shifted(start[j].item()) for j in range(len(start))]
        choices = {j for j, variable in enumerate(built.variables) if variable.choices}
        self._translator = Translator(built.compiler.program, self._columns, self._variables, choices)
        self._rows: list[_Row] = []
        self._rules: list[RuleRow] = []
        self._has_all_rules = True

    def model(self, focus: Focus | None) -> LinearModel:
        for place, (name, constraint) in enumerate(self._built.constraints.items()):
            for requirement in constraint.requirements:
                try:
                    self._add_rule(place, name, requirement)
                except NotLinear:
                    self._has_all_rules = False
        goals = [self._goal(place) for place in range(len(self._built.goals))]
        linear = [goal or ZERO for goal in goals]
        limits = self._add_miss(focus.limits if focus else (), goals)
        targets = self._add_miss(focus.targets if focus else (), goals)
        self._rows += map(_Row, self._columns.defining_rows([*linear, *_minimised(self._rows)]))
        program = self._program()
        return LinearModel(
            space=self._space,
            program=program,
            rules=tuple(self._rules),
            goals=_matrix(linear, program.width).toarray(),
            offsets=np.array([goal.constant for goal in linear]),
            linear_goals=np.array([goal is not None for goal in goals]),
            grains=np.array([self._columns.grain(goal) or 0.0 for goal in linear]),
            has_all_rules=self._has_all_rules,
            stated_lower=np.array([variable.lower > -UNSTATED for variable in self._built.variables]),
            stated_upper=np.array([variable.upper < UNSTATED for variable in self._built.variables]),
            with_helpers=self._columns.with_helpers,
            limits=limits,
            targets=targets,
        )

    def _goal(self, place: int) -> Expression | None:
        with suppress(NotLinear):
            (goal,) = self._translator.expressions(self._built.goals[place])
            minimised = goal.times(-1) if self._built.objectives[place].maximize else goal
            self._check([_Row(minimised)])
            return minimised
        return None

    def _add_rule(self, place: int, name: str, requirement: Requirement) -> None:
        difference = requirement.difference
        rows = [self._row(expression, requirement) for expression in self._translator.expressions(difference)]
        self._check(rows)
        names = [name]
        if difference.size:
            names = [f"{name}[{label}]" for label in element_labels(requirement.axes, difference.size)]
        for row, element in zip(rows, names, strict=True):
            unused = requirement.tolerance - row.high
            self._rules.append(RuleRow(place, element, requirement.sign, requirement.is_plain_sum, unused))
        self._rows += rows

    def _row(self, difference: Expression, requirement: Requirement) -> _Row:
        if requirement.sign in ("<", ">"):
            return _Row(self._columns.strictly(difference))
        if requirement.sign != "==":
            return _Row(difference)
        if requirement.tolerance_is_stated:
            return _Row(difference, -requirement.tolerance, requirement.tolerance)
        # No plan may gain by a tolerance that nobody asked for. But three times 0.33333 must still make 1.
        all_whole = all(self._columns.whole[index] for index in difference.terms)
        width = DEFAULT_TOLERANCE if all_whole and self._columns.grain(difference) is None else 0.0
        return _Row(difference, -width, width)

    def _check(self, rows: list[_Row]) -> None:
        """Raises `NotLinear` for numbers that the solver cannot take, or helpers that cannot be held in place."""
        expressions = [row.expression for row in rows]
        expressions += self._columns.defining_rows(_minimised(rows))
        numbers = (number for part in expressions for number in (part.constant, *part.terms.values()))
        if not all(abs(number) < _LARGEST for number in numbers):
            raise NotLinear

    def _add_miss(self, limits: Sequence[SoftLimit], goals: list[Expression | None]) -> Miss | None:
        if not limits:
            return None
        worst = self._columns.maximum([self._miss(limit, goals) for limit in limits])
        self._rows.append(_Row(worst, high=np.inf))
        return Miss(len(self._rows) - 1, worst.constant)

    def _miss(self, limit: SoftLimit, goals: list[Expression | None]) -> Expression:
        value = self._limited(limit, goals)
        # A sum of real numbers that lands on a limit may be past it in its last digits.
        is_exact = len(value.terms) <= 1 or self._columns.grain(value) is not None
        room = 0.0 if is_exact else 1e-10
        distances = []
        for low, high in limit.ranges:
            sides = []
            if low is not None:
                sides.append(fixed(low + room * abs(low)).minus(value))
            if high is not None:
                sides.append(value.minus(fixed(high - room * abs(high))))
            distances.append(self._columns.maximum(sides or [fixed(-limit.span)]))
        if not distances:
            raise NotLinear
        return self._columns.minimum(distances).times(1 / limit.span)

    def _limited(self, limit: SoftLimit, goals: list[Expression | None]) -> Expression:
        """What a limit is on."""
        if limit.output:
            for value, columns in self._built.definitions:
                if limit.output in (names := [output.name for output in columns]):
                    return self._translator.expressions(value)[names.index(limit.output)]
            raise NotLinear
        if limit.constraints:
            constraints = list(self._built.constraints.values())
            violations = [self._translator.expressions(constraints[place].violation) for place in limit.constraints]
            return self._columns.maximum([violation for (violation,) in violations]).times(-1)
        if limit.numbers:
            return self._columns.from_table(np.array(limit.numbers), limit.column)
        if (limited := (goals if limit.on_objective else self._variables)[limit.column]) is None:
            raise NotLinear
        return limited

    def _program(self) -> LinearProgram:
        columns = self._columns
        constants = np.array([row.expression.constant for row in self._rows])
        A = _matrix([row.expression for row in self._rows], len(columns.lower))
        row_lower = np.array([row.low for row in self._rows]) - constants
        row_upper = np.array([row.high for row in self._rows]) - constants
        return LinearProgram(
            A, row_lower, row_upper, np.array(columns.lower), np.array(columns.upper), np.array(columns.whole)
        )


def _minimised(rows: list[_Row]) -> list[Expression]:
    """What meeting the rows makes smaller."""
    return [row.expression for row in rows] + [row.expression.times(-1) for row in rows if row.low > -np.inf]


def _matrix(expressions: list[Expression], width: int) -> sparse.csr_array:
    starts = np.cumsum([0, *(len(expression.terms) for expression in expressions)])
    indices = np.array([index for expression in expressions for index in expression.terms], dtype=np.int64)
    factors: Floats = np.array([factor for expression in expressions for factor in expression.terms.values()], float)
    matrix = sparse.csr_array((factors, indices, starts), shape=(len(expressions), width))
    matrix.sort_indices()
    return matrix
