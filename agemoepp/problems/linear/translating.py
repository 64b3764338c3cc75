"""Reading a compiled program step by step, with linear expressions in the place of numbers."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import accumulate

import numpy as np

from agemoepp.problems.formula.program import Program, Step, Value
from agemoepp.problems.linear.columns import ModelColumns
from agemoepp.problems.linear.expression import ONE, Expression, NotLinear, fixed, total

#: Any function of one whole variable is linear in a binary column for each of its values, if those are few.
MAX_LEVELS = 200
#: Such a function may be a factor if it has no more values than this.
MAX_FACTOR_LEVELS = 50
#: The most terms that all expressions together may have.
MAX_TERMS = 20_000_000

Vector = list[Expression]


class Translator:
    """`variables` has each variable as an expression of the `columns`. `choices` are the columns without an order."""

    def __init__(self, program: Program, columns: ModelColumns, variables: Vector, choices: set[int]) -> None:
        self._program = program
        self._columns = columns
        self._choices = choices
        self._steps = {step.slot: step for step in program.steps}
        #: None for a slot that is not linear.
        self._slots: dict[int, Vector | None] = {program.columns.slot: variables}
        self._terms = 0

    def expressions(self, value: Value) -> Vector:
        """One for each element. Raises `NotLinear`."""
        for slot in self._unread(value.slot):
            self._slots[slot] = None
            with suppress(NotLinear):
                self._slots[slot] = self._read(slot)
        return self._known(value.slot)

    def _unread(self, wanted: int) -> list[int]:
        """The slots that `wanted` rests on, in the program's order."""
        found = set()
        waiting = [wanted]
        while waiting:
            slot = waiting.pop()
            if slot not in found and slot not in self._slots:
                found.add(slot)
                waiting += self._steps[slot].inputs if slot in self._steps else ()
        return sorted(found)

    def _known(self, slot: int) -> Vector:
        if (vector := self._slots[slot]) is None:
            raise NotLinear
        return vector

    def _read(self, slot: int) -> Vector:
        if slot not in self._steps:
            return [fixed(number) for number in np.ravel(self._program.slots[slot]).tolist()]
        step = self._steps[slot]
        inputs = [self._known(place) for place in step.inputs]
        size = max(map(len, inputs))
        if step.operation.elementwise:
            inputs = [vector * size if len(vector) == 1 else vector for vector in inputs]
        if step.operation.name != "take":
            repeats = step.operation.detail // 2 if step.operation.name == "cumsum" else 1
            self._terms += repeats * sum(len(part.terms) for vector in inputs for part in vector)
            if self._terms > MAX_TERMS:
                raise NotLinear
        if step.operation.elementwise:
            return [self._element(step, parts) for parts in zip(*inputs, strict=True)]
        return self._whole(step, inputs)

    def _whole(self, step: Step, inputs: list[Vector]) -> Vector:
        """A step that takes whole vectors."""
        detail = step.operation.detail
        vector, *others = inputs
        match step.operation.name:
            case "take" if isinstance(detail, int):
                return [vector[detail]]
            case "take":
                return vector[detail] if isinstance(detail, slice) else [vector[place] for place in detail]
            case "stack":
                return [part for each in inputs for part in each]
            case "sums":
                return [total(vector[place] for place in group) for group in detail]
            case "cumsum":
                rows = (vector[start : start + detail] for start in range(0, len(vector), detail))
                return [part for row in rows for part in accumulate(row, Expression.plus)]
            case "element":
                ((index,),) = others
                return [self._picked(vector, index)]
        return [self._reduced(step, vector)]

    def _reduced(self, step: Step, vector: Vector) -> Expression:
        match step.operation.name:
            case "sum":
                return total(vector)
            case "mean":
                return total(vector).times(1 / len(vector))
            case "count":
                return fixed(len(vector))
            case "max" | "min" | "and" | "or" as name:
                return self._piecewise(name, vector)
        raise NotLinear

    def _element(self, step: Step, parts: Sequence[Expression]) -> Expression:
        if (plain := self._plain(step, parts)) is not None:
            return plain
        source = self._columns.source(parts)
        # For a number with many values, a helper column is far less than one for each value.
        if source is None or (source not in self._choices and self._columns.level_count(source) > 2):
            with suppress(NotLinear):
                return self._with_helpers(step, parts)
        return self._tabulated(step.apply, parts)

    def _plain(self, step: Step, parts: Sequence[Expression]) -> Expression | None:
        """The step's result where that needs no helper."""
        first, last = parts[0], parts[-1]
        match step.operation.name:
            case "+":
                return first.plus(last)
            case "-":
                return first.minus(last)
            case "negative":
                return first.times(-1)
            case "*" if not (first.terms and last.terms):
                return first.times(last.constant) if first.terms else last.times(first.constant)
            case "/" if not last.terms and last.constant:
                return first.times(1 / last.constant)
            case "first":
                return first
            case "strictly":
                return self._columns.strictly(first)
        if not any(part.terms for part in parts):
            return self._tabulated(step.apply, parts)
        return None

    def _with_helpers(self, step: Step, parts: Sequence[Expression]) -> Expression:
        columns = self._columns
        name = step.operation.name
        match name, parts:
            case "*", [left, right]:
                return self._product(left, right)
            case "/", [left, right]:
                return self._product(left, self._tabulated(np.reciprocal, [right]))
            case "^" | "power", [base, exponent] if exponent == ONE:
                return base
            case "abs" | "beyond", [part]:
                return columns.maximum([part, part.times(-1)]).shifted(-(step.operation.detail or 0))
            case "clip", [part, low, high]:
                return columns.minimum([columns.maximum([part, low]), high])
            case "ceil" | "floor", [part]:
                sign = 1 if name == "ceil" else -1
                return columns.ceiling(part.times(sign)).times(sign)
            case "if", [condition, yes, no]:
                return no.plus(columns.switched(self._truth(condition), yes.minus(no)))
            case "<" | "<=" | ">" | ">=" | "==" | "!=", [left, right]:
                return self._compared(name, left.minus(right))
        return self._piecewise(name, parts)

    def _piecewise(self, name: str, parts: Sequence[Expression]) -> Expression:
        columns = self._columns
        match name:
            case "max":
                return columns.maximum(parts)
            case "min":
                return columns.minimum(parts)
            case "or":
                return columns.maximum([self._truth(part) for part in parts])
            case "and":
                return columns.minimum([self._truth(part) for part in parts])
            case "not":
                return ONE.minus(self._truth(*parts))
        raise NotLinear

    def _compared(self, sign: str, difference: Expression) -> Expression:
        """1 where `difference` stands to 0 as `sign` says."""
        match sign:
            case "<=":
                return self._columns.at_most_zero(difference)
            case ">=":
                return self._columns.at_most_zero(difference.times(-1))
            case "==":
                return self._columns.minimum([self._compared("<=", difference), self._compared(">=", difference)])
        opposite = {">": "<=", "<": ">=", "!=": "=="}[sign]
        return ONE.minus(self._compared(opposite, difference))

    def _truth(self, part: Expression) -> Expression:
        return part if self._columns.is_truth(part) else self._compared("!=", part)

    def _product(self, left: Expression, right: Expression) -> Expression:
        columns = self._columns
        if columns.source([left, right]) is not None:
            return self._tabulated(np.multiply, [left, right])
        for factor, amount in ((left, right), (right, left)):
            if columns.is_truth(factor):
                return columns.switched(factor, amount)
        factor, amount = sorted((left, right), key=self._level_count)
        source = columns.source([factor])
        if source is None or columns.level_count(source) > MAX_FACTOR_LEVELS:
            raise NotLinear
        values = columns.tabulate(factor, source)
        least = float(values.min())
        extras = zip(columns.one_hot(source), (values - least).tolist(), strict=True)
        parts = [columns.switched(flag, amount).times(extra) for flag, extra in extras if extra]
        return total([amount.times(least), *parts])

    def _picked(self, vector: Vector, index: Expression) -> Expression:
        """The element at a position that is itself a variable."""
        source = self._few_valued_source([index])
        places = self._columns.tabulate(index, source)
        if not np.isin(places, np.arange(1, len(vector) + 1)).all():
            raise NotLinear
        cases = zip(self._columns.one_hot(source), places.astype(int), strict=True)
        return total(self._columns.switched(flag, vector[place - 1]) for flag, place in cases)

    def _tabulated(self, apply: Callable[..., np.ndarray], parts: Sequence[Expression]) -> Expression:
        """Any function of one whole column, or of none, from its values."""
        with np.errstate(all="ignore"):
            if any(part.terms for part in parts):
                source = self._few_valued_source(parts)
                values = apply(*(self._columns.tabulate(part, source) for part in parts))
                return self._columns.from_table(np.asarray(values, dtype=float), source)
            value = float(np.ravel(apply(*(np.array([part.constant]) for part in parts))).item())
        if not np.isfinite(value):
            raise NotLinear
        return fixed(value)

    def _few_valued_source(self, parts: Sequence[Expression]) -> int:
        source = self._columns.source(parts)
        if source is None or (source not in self._choices and self._columns.level_count(source) > MAX_LEVELS):
            raise NotLinear
        return source

    def _level_count(self, part: Expression) -> float:
        source = self._columns.source([part])
        return np.inf if source is None else self._columns.level_count(source)
