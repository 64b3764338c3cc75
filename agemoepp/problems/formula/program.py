"""A compiled problem file: slots that hold arrays, and the steps that fill them.

A number is an array with one value per solution. A vector has one such row per element, and a table is a vector
whose elements run row by row.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.problems.formula.tokens import FormulaError

MAX_VECTOR = 2000
MAX_CELLS = 100_000
#: The most calls, and the most numbers, that evaluating one solution may take.
MAX_STEPS = 20_000
MAX_WORK = 500_000

#: The labels of a vector's elements, or of a table's rows or columns.
Labels = tuple[str, ...]


@dataclass(frozen=True)
class Value:
    """What a formula or a part of it gives: the content of one slot of a `Program`."""

    slot: int
    #: The number of elements of a vector or a table; None for a number.
    size: int | None = None
    constant: bool = False
    #: Whether it is made of the variables by sums and constant factors alone.
    linear: bool = False
    #: For a choice: its options, and each property's value per option ("" holds numeric options).
    options: tuple[str, ...] = ()
    properties: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    #: One set of labels for a labelled vector, and two for a table.
    axes: tuple[Labels, ...] = ()
    #: For a vector that is to go with a table's rows, 0; with its columns, 1.
    along: int | None = None

    @property
    def count(self) -> int:
        return self.size or 1

    @property
    def is_table(self) -> bool:
        return len(self.axes) == 2


class Operation(NamedTuple):
    """What a step does, for those who read a program instead of running it."""

    #: A sign, a function's name, or one of the compiler's own, such as "take".
    name: str
    #: What else it depends on, such as the elements that are taken.
    detail: Any = None
    elementwise: bool = False


class Step(NamedTuple):
    slot: int
    apply: Callable[..., Any]
    inputs: tuple[int, ...]
    operation: Operation


class Program:
    """Constant parts are worked out at once, and so have a filled slot and no step."""

    def __init__(self) -> None:
        self.slots: list[Any] = [None]
        self.steps: list[Step] = []
        self.work = 0
        #: The solutions, with one row per variable.
        self.columns = Value(0)

    def run(self, X: Floats) -> list[Any]:
        slots = self.slots.copy()
        slots[self.columns.slot] = np.ascontiguousarray(X.T)
        for slot, apply, inputs, _ in self.steps:
            if len(inputs) == 2:  # by far the commonest, and quicker so
                left, right = inputs
                slots[slot] = apply(slots[left], slots[right])
            else:
                slots[slot] = apply(*[slots[place] for place in inputs])
        return slots

    def constant(self, numbers: Any) -> Value:
        array = np.asarray(numbers, dtype=float)
        size = len(array) if array.ndim else None
        self.slots.append(array[()] if size is None else array.reshape(size, 1))
        return Value(len(self.slots) - 1, size, constant=True, linear=True)

    def numbers(self, constant: Value) -> Floats:
        return np.ravel(self.slots[constant.slot])

    def add(
        self,
        operation: Operation,
        apply: Callable[..., Any],
        inputs: list[Value],
        size: int | None,
        at: int,
        linear: bool = False,
    ) -> Value:
        """`at` is the place in the formula. `linear` says whether the result is, if the inputs are."""
        self.work += max(size or 1, sum(value.count for value in inputs))
        if self.work > MAX_WORK or len(self.slots) > 2 * MAX_STEPS or len(self.steps) >= MAX_STEPS:
            limits = f"{MAX_STEPS:,} operations on {MAX_WORK:,} numbers"
            raise FormulaError(f"The problem is too large: the limit is {limits} per solution.", at)
        if all(value.constant for value in inputs):
            with np.errstate(all="ignore"):
                result = np.ravel(apply(*[self.slots[value.slot] for value in inputs]))
            if not np.isfinite(result).all():
                raise FormulaError("This is too large for a number, or not defined.", at)
            return self.constant(result if size else result.item())
        slot = len(self.slots)
        self.slots.append(None)
        self.steps.append(Step(slot, apply, tuple(value.slot for value in inputs), operation))
        return Value(slot, size, linear=linear and all(value.linear for value in inputs))

    def take(self, vector: Value, places: Any, at: int) -> Value:
        """The elements at `places`: a number for one position, and a vector for a slice or an array of them."""
        size = None if isinstance(places, int) else len(np.arange(vector.count)[places])
        only_those = Value(vector.slot, size, vector.constant, vector.linear)  # the others cost no work
        taken = self.add(Operation("take", places), lambda rows: rows[places], [only_those], size, at, linear=True)
        return Value(taken.slot, size, taken.constant, taken.linear, vector.options, vector.properties)
