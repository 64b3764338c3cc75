"""The columns of a linear model: the variables, and helpers that stand for what is not a plain sum.

A helper is defined by rows of two kinds. Those that keep it from being too small are needed only where a goal or a
rule gains by its being small, and the reverse. So a `max` that is minimised costs no binary column.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, reduce

import numpy as np

from agemoepp.core.arrays import Bools, Floats, Span
from agemoepp.problems.linear.expression import ONE, ZERO, Expression, NotLinear, column, fixed, total

MAX_HELPERS = 20_000
#: A strict inequality on real numbers holds with this much room, or this share of its constant if that is more.
STRICT_ROOM = 1e-5
STRICT_SHARE = 1e-8

#: Gives expressions that must be at most 0.
Rows = Callable[[], Iterable[Expression]]


@dataclass(frozen=True)
class Helper:
    #: Its true value, for rows of the columns before it.
    value: Callable[[Floats], Floats | Bools]
    not_too_small: Rows = tuple
    not_too_large: Rows = tuple


class ModelColumns:
    def __init__(self, lower: Floats, upper: Floats, whole: Bools) -> None:
        self.lower: list[float] = lower.tolist()
        self.upper: list[float] = upper.tolist()
        self.whole: list[bool] = whole.tolist()
        self.helpers: dict[int, Helper] = {}
        #: For a whole column: one binary column for each of its values. For each of those: the column and the value.
        self._one_hot: dict[int, list[Expression]] = {}
        self._stands_for: dict[int, tuple[int, float]] = {}

    def span(self, expression: Expression) -> Span:
        low = high = expression.constant
        for index, factor in expression.terms.items():
            ends = factor * self.lower[index], factor * self.upper[index]
            low += min(ends)
            high += max(ends)
        return Span(low, high)

    def grain(self, expression: Expression) -> float | None:
        """The power of ten of which all its values are multiples, if there is one down to 0.0001."""
        if not all(self.whole[index] for index in expression.terms):
            return None
        numbers = np.array([expression.constant, *expression.terms.values()])
        for decimals in range(5):
            scaled = numbers * 10**decimals
            if np.abs(scaled - np.rint(scaled)).max() < 1e-9:
                return 10.0**-decimals
        return None

    def strictly(self, expression: Expression) -> Expression:
        """What is at most 0 where `expression` is below 0."""
        if grain := self.grain(expression):
            return expression.shifted(grain)
        room = max(STRICT_ROOM, STRICT_SHARE * abs(expression.constant))
        if expression.terms and self.span(expression).width < 1000 * room:  # too much of its range would be lost
            raise NotLinear
        return expression.shifted(room)

    def is_truth(self, expression: Expression) -> bool:
        """Whether it can only be 0 or 1."""
        if self.grain(expression) != 1:
            return False
        source = self.source([expression])
        values = self.span(expression) if source not in self._one_hot else self.tabulate(expression, source)
        return bool(min(values) >= 0 and max(values) <= 1)

    def maximum(self, parts: Sequence[Expression]) -> Expression:
        spans = [self.span(part) for part in parts]
        leader = int(np.argmax([span.low for span in spans]))
        floor = spans[leader].low
        ceiling = max(span.high for span in spans)
        rivals = [part for place, part in enumerate(parts) if place == leader or spans[place].high > floor]
        if len(rivals) == 1:
            return parts[leader]

        @cache  # it adds columns
        def not_too_large() -> list[Expression]:
            def winner(Z: Floats) -> Floats:
                return np.argmax([rival.at(Z) for rival in rivals], axis=0)

            wins = [self._flag(winner, place) for place in range(len(rivals))]
            rows = [self._unless(win, largest.minus(rival)) for win, rival in zip(wins, rivals, strict=True)]
            return [*rows, ONE.minus(total(wins))]

        helper = Helper(
            lambda Z: reduce(np.maximum, (rival.at(Z) for rival in rivals)),
            lambda: [rival.minus(largest) for rival in rivals],
            not_too_large,
        )
        largest = self._add(helper, Span(floor, ceiling), whole=all(self.grain(rival) == 1 for rival in rivals))
        return largest

    def minimum(self, parts: Sequence[Expression]) -> Expression:
        return self.maximum([part.times(-1) for part in parts]).times(-1)

    def at_most_zero(self, expression: Expression) -> Expression:
        """1 where `expression` is at most 0, and 0 elsewhere."""
        low, high = self.span(expression)
        if high <= 0 or low > 0:
            return fixed(high <= 0)
        helper = Helper(
            lambda Z: expression.at(Z) <= 1e-9,
            lambda: [self._unless(ONE.minus(holds), self.strictly(expression.times(-1)))],
            lambda: [self._unless(holds, expression)],
        )
        holds = self._add(helper, Span(0, 1), whole=True)
        return holds

    def ceiling(self, expression: Expression) -> Expression:
        if self.grain(expression) == 1:
            return expression
        helper = Helper(
            lambda Z: np.ceil(expression.at(Z) - 1e-9),
            lambda: [expression.minus(rounded)],
            lambda: [self.strictly(rounded.minus(expression).shifted(-1))],
        )
        rounded = self._add(helper, Span(*np.ceil(self.span(expression)).tolist()), whole=True)
        return rounded

    def switched(self, truth: Expression, amount: Expression) -> Expression:
        """`amount` where `truth` is 1, and 0 where it is 0. These are McCormick's inequalities."""
        if not truth.terms:
            return amount.times(truth.constant)
        if not amount.terms:
            return truth.times(amount.constant)
        low, high = self._finite_span(amount)
        untrue = ONE.minus(truth)
        helper = Helper(
            lambda Z: truth.at(Z) * amount.at(Z),
            lambda: [truth.times(low).minus(product), amount.minus(untrue.times(high)).minus(product)],
            lambda: [product.minus(truth.times(high)), product.minus(amount).plus(untrue.times(low))],
        )
        product = self._add(helper, Span(min(low, 0), max(high, 0)), whole=self.is_truth(amount))
        return product

    def source(self, expressions: Iterable[Expression]) -> int | None:
        """The one whole column on which all the expressions depend, if that is so."""
        sources = set()
        for index in (index for expression in expressions for index in expression.terms):
            source, _ = self._stands_for.get(index, (index, 0))
            sources.add(source)
            if len(sources) > 1 or not self.whole[source]:
                return None
        return sources.pop() if sources else None

    def level_count(self, source: int) -> float:
        return self.upper[source] - self.lower[source] + 1

    def tabulate(self, expression: Expression, source: int) -> Floats:
        """Its value at each value of its `source`."""
        levels = self._levels(source)
        values = expression.constant + expression.terms.get(source, 0.0) * levels
        for index, factor in expression.terms.items():
            if index in self._stands_for:
                _, level = self._stands_for[index]
                values[int(level - self.lower[source])] += factor
        return values

    def from_table(self, values: Floats, source: int) -> Expression:
        """The reverse of `tabulate`."""
        if not np.isfinite(values).all():
            raise NotLinear
        first = float(values[0])
        slopes = np.diff(values)
        if len(set(slopes.tolist())) <= 1:
            slope = float(slopes[0]) if len(slopes) else 0.0
            return column(source).shifted(-self.lower[source]).times(slope).shifted(first)
        return total(flag.times(value) for flag, value in zip(self.one_hot(source), values.tolist(), strict=True))

    def one_hot(self, source: int) -> list[Expression]:
        """For each value of a whole column, an expression that is 1 where it has that value."""
        levels = self._levels(source).tolist()
        if len(levels) == 2:
            above = column(source).shifted(-self.lower[source])
            return [ONE.minus(above), above]
        if source not in self._one_hot:
            flags: list[Expression] = []

            def links() -> list[Expression]:
                one = total(flags).shifted(-1)
                same = total(map(Expression.times, flags, levels)).minus(column(source))
                return [one, one.times(-1), same, same.times(-1)]

            for level in levels:
                self._stands_for[len(self.lower)] = (source, level)
                flags.append(self._flag(lambda Z: Z[:, source], level, links))
            self._one_hot[source] = flags
        return self._one_hot[source]

    def with_helpers(self, variables: Floats) -> Floats:
        """Every column's true value, from those of the variables' columns."""
        Z = np.zeros((len(variables), len(self.lower)), order="F")
        Z[:, : variables.shape[1]] = variables
        for index, helper in self.helpers.items():
            Z[:, index] = helper.value(Z)
        return Z

    def defining_rows(self, minimised: Iterable[Expression]) -> list[Expression]:
        """The rows that keep the helpers in these expressions from making them seem smaller than they are."""
        rows: list[Expression] = []
        waiting = [term for expression in minimised for term in expression.terms.items()]
        done: set[Rows] = set()
        while waiting:
            index, factor = waiting.pop()
            if (helper := self.helpers.get(index)) is None:
                continue
            needed = helper.not_too_small if factor > 0 else helper.not_too_large
            if needed not in done:
                done.add(needed)
                new = list(needed())
                rows += new
                # A helper's own rows hold it in place, and are no reason to hold it from the other side.
                waiting += [(other, own) for row in new for other, own in row.terms.items() if other != index]
        return rows

    def _levels(self, source: int) -> Floats:
        return np.arange(self.lower[source], self.upper[source] + 1)

    def _flag(self, value: Callable[[Floats], Floats], wanted: float, rows: Rows = tuple) -> Expression:
        return self._add(Helper(lambda Z: value(Z) == wanted, rows, rows), Span(0, 1), whole=True)

    def _unless(self, truth: Expression, expression: Expression) -> Expression:
        """What is at most 0 where `truth` is 0, or `expression` is at most 0."""
        slack = max(self._finite_span(expression).high, 0)
        return expression.minus(ONE.minus(truth).times(slack)) if slack else ZERO

    def _finite_span(self, expression: Expression) -> Span:
        span = self.span(expression)
        if not all(map(math.isfinite, span)):
            raise NotLinear
        return span

    def _add(self, helper: Helper, span: Span, whole: bool) -> Expression:
        if len(self.helpers) >= MAX_HELPERS:
            raise NotLinear
        index = len(self.lower)
        self.helpers[index] = helper
        self.lower.append(span.low)
        self.upper.append(span.high)
        self.whole.append(whole)
        return column(index)
