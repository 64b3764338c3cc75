"""From a parsed formula to a list of NumPy calls, with names, sizes and cost checked on the way."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any

import numpy as np

from agemoepp.problems.formula.functions import ALIASES, CONSTANTS, FUNCTIONS, SIGNS
from agemoepp.problems.formula.syntax import Node, decimal_comma
from agemoepp.problems.formula.tokens import FormulaError
from agemoepp.text import counted, listing, suggestion

MAX_VECTOR = 2000
#: The most calls, and the most numbers, that evaluating one solution may take.
MAX_STEPS, MAX_WORK = 20_000, 500_000


@dataclass(frozen=True)
class Value:
    """What a formula or a part of it gives: the content of one slot of a `Program`."""

    slot: int
    #: The number of elements of a vector; None for a number.
    size: int | None = None
    constant: bool = False
    linear: bool = False
    #: For a choice: its options, and each property's value per option ("" holds numeric options).
    options: tuple[str, ...] = ()
    properties: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    labels: tuple[str, ...] = ()


class Program:
    """Slots that hold arrays, and steps that fill them. Constant parts are worked out at once."""

    def __init__(self) -> None:
        self.slots: list[Any] = [None]  # slot 0 takes the solutions, one row per variable
        self.steps: list[tuple[int, Callable[..., Any], tuple[int, ...]]] = []
        self.work = 0
        self.columns = Value(0)

    def run(self, X: Any) -> list[Any]:
        slots = self.slots.copy()
        slots[0] = np.ascontiguousarray(X.T)
        for slot, apply, inputs in self.steps:
            if len(inputs) == 2:
                slots[slot] = apply(slots[inputs[0]], slots[inputs[1]])
            else:
                slots[slot] = apply(*[slots[i] for i in inputs])
        return slots

    def constant(self, numbers: Any) -> Value:
        array = np.asarray(numbers, dtype=float)
        size = len(array) if array.ndim else None
        self.slots.append(array[()] if size is None else array.reshape(size, 1))
        return Value(len(self.slots) - 1, size, constant=True, linear=True)

    def add(
        self, apply: Callable[..., Any], inputs: list[Value], size: int | None, at: int, linear: bool = False
    ) -> Value:
        self.work += max([size or 1, sum(value.size or 1 for value in inputs)])
        if self.work > MAX_WORK or len(self.slots) > 2 * MAX_STEPS or len(self.steps) >= MAX_STEPS:
            limits = f"{MAX_STEPS:,} operations on {MAX_WORK:,} numbers"
            raise FormulaError(f"The problem is too large: the limit is {limits} per solution.", at)
        if all(value.constant for value in inputs):
            with np.errstate(all="ignore"):
                result = np.ravel(apply(*[self.slots[value.slot] for value in inputs]))
            if not np.isfinite(result).all():
                raise FormulaError("This is too large for a number, or not defined.", at)
            return self.constant(result if size else result[0])
        self.slots.append(None)
        self.steps.append((len(self.slots) - 1, apply, tuple(value.slot for value in inputs)))
        return Value(len(self.slots) - 1, size, linear=linear and all(value.linear for value in inputs))


def _stack(*values: Any) -> Any:
    """Numbers and vectors as the rows of one vector."""
    rows = [np.atleast_2d(value) for value in values]
    width = max(row.shape[1] for row in rows)
    return np.concatenate([np.broadcast_to(row, (len(row), width)) for row in rows])


def _element(rows: Any, index: Any) -> Any:
    valid = np.isin(index, np.arange(1, len(rows) + 1))
    place = np.where(valid, index - 1, 0).astype(int)
    return np.where(valid, np.take_along_axis(rows, np.atleast_2d(place), axis=0)[0], np.nan)


class Compiler:
    """Compiles formulas into one `Program`. `scope` holds the names they may use."""

    def __init__(self) -> None:
        self.program = Program()
        self.scope: dict[str, Value] = {}
        #: Names to suggest for a misspelt one; may include some that are not compiled yet.
        self.known: set[str] = set()
        #: Whether any variable has a step.
        self.has_steps = False

    def number(self, node: Node) -> Value:
        """A number or a vector of numbers."""
        value = self.value(node)
        if not value.options:
            return value
        if "" in value.properties:
            return self._property(value, "", node.position)
        hint = f"use a property, as in {node.text}.{next(iter(value.properties))}, or " if value.properties else ""
        raise FormulaError(
            f"This is a choice, not a number: {hint}compare it, as in {node.text} == '{value.options[0]}'.",
            node.position,
        )

    def value(self, node: Node) -> Value:
        at = node.position
        match node.kind:
            case "number":
                return self.program.add(lambda: float(node.text), [], None, at)
            case "name":
                return self._named(node)
            case "property":
                return self._property(self.value(node.parts[0]), node.text, at)
            case "index" | "slice":
                return self._indexed(node)
            case "vector":
                return self._joined([self.number(part) for part in node.parts], at)
            case "call":
                return self._call(node)
            case "arithmetic":
                value = self.number(node.parts[0])
                for sign, part in zip(node.signs, node.parts[1:], strict=True):
                    value = self.operate(sign, value, self.number(part), part.position)
                return value
            case "comparison":
                return self.each(FUNCTIONS["and"].apply, self._comparisons(node), at)
            case "text":
                raise FormulaError("Text in quotes can only be compared with a choice.", at)
        raise FormulaError("± gives the tolerance of a constraint with ==, and fits nowhere else.", at)

    def each(self, apply: Callable[..., Any], inputs: list[Value], at: int, linear: bool = False) -> Value:
        """Apply element by element; a number goes with every element of a vector."""
        sizes = sorted({value.size for value in inputs if value.size})
        if len(sizes) > 1:
            raise FormulaError(f"Vectors of {sizes[0]} and {sizes[1]} elements cannot be combined.", at)
        return self.program.add(apply, inputs, sizes[0] if sizes else None, at, linear)

    def operate(self, sign: str, left: Value, right: Value, at: int) -> Value:
        if sign == "@":
            return self._total("sum", [self.operate("*", left, right, at)], at)
        linear = {"+": True, "-": True, "*": left.constant or right.constant, "/": right.constant}
        return self.each(SIGNS[sign], [left, right], at, linear.get(sign, False))

    def _named(self, node: Node) -> Value:
        if node.text in self.scope:
            return self.scope[node.text]
        if node.text in self.known:
            raise FormulaError(f"Only constants can be used here, and '{node.text}' is not one.", node.position)
        cased = any(name.lower() == node.text.lower() for name in self.known)
        if node.text.lower() in CONSTANTS and node.text != "E" and not cased:
            return self.program.constant(CONSTANTS[node.text.lower()])
        if node.text.lower() in FUNCTIONS and not cased:
            raise FormulaError(f"'{node.text}' is a function: write {node.text}(...).", node.position)
        near = suggestion(node.text, self.known)
        raise FormulaError(f"Nothing is called '{node.text}'.{near}", node.position)

    def _property(self, choice: Value, name: str, at: int) -> Value:
        if not choice.options:
            raise FormulaError("Only a choice has properties.", at)
        if name not in choice.properties:
            near = suggestion(name, filter(None, choice.properties))
            raise FormulaError(f"This choice has no property '{name}'.{near}", at)
        table = np.array(choice.properties[name])
        return self.each(lambda index: table.take(index.astype(int), mode="clip"), [choice], at)

    def _indexed(self, node: Node) -> Value:
        vector, at = self.value(node.parts[0]), node.position
        if vector.size is None:
            raise FormulaError("Only a vector has elements to pick with [ ].", at)
        places = []
        for part in node.parts[1:]:
            if part.kind in ("text", "name") and part.text in vector.labels and part.text not in self.scope:
                places.append(vector.labels.index(part.text))
                continue
            if part.kind == "text":
                near = suggestion(part.text, vector.labels)
                raise FormulaError(f"No element is labelled '{part.text}'.{near}", part.position)
            index = self.number(part)
            if index.size or (not index.constant and (node.kind == "slice" or vector.options)):
                raise FormulaError("This position must be one fixed number.", part.position)
            if not index.constant:
                return self.program.add(_element, [vector, index], None, at)
            place = float(self.program.slots[index.slot])
            if not (place.is_integer() and 1 <= place <= vector.size):
                raise FormulaError(f"Elements are numbered from 1 to {vector.size}.", part.position)
            places.append(int(place) - 1)
        if places[0] > places[-1]:
            raise FormulaError("A range of elements must start before it ends.", at)
        rows = places[0] if node.kind == "index" else slice(places[0], places[1] + 1)
        size = None if node.kind == "index" else places[1] - places[0] + 1
        picked = self.program.add(lambda vector: vector[rows], [replace(vector, size=size)], size, at, True)
        return replace(picked, options=vector.options, properties=vector.properties)

    def _joined(self, values: list[Value], at: int) -> Value:
        size = sum(value.size or 1 for value in values)
        if not 0 < size <= MAX_VECTOR:
            raise FormulaError(f"A vector must have 1 to {MAX_VECTOR:,} elements.", at)
        if len(values) == 1 and values[0].size:
            return values[0]
        return self.program.add(_stack, values, size, at, linear=True)

    def _total(self, name: str, values: list[Value], at: int) -> Value:
        return self.program.add(FUNCTIONS[name].apply, [self._joined(values, at)], None, at, name in ("sum", "mean"))

    def _call(self, node: Node) -> Value:
        name, at = ALIASES.get(node.text.lower(), node.text.lower()), node.position
        if name not in FUNCTIONS:
            if node.text in self.known:
                raise FormulaError(f"A sign is missing after '{node.text}'. To multiply, write {node.text}*(...).", at)
            raise FormulaError(f"There is no function '{node.text}'.{suggestion(name, [*FUNCTIONS, *ALIASES])}", at)
        function, count = FUNCTIONS[name], len(node.parts)
        if count < function.fewest or (function.most is not None and count > function.most):
            if node.tight_comma is not None and count > function.fewest:
                raise decimal_comma(node.tight_comma)
            wanted = counted(function.fewest, "value")
            if function.most != function.fewest:
                wanted += f" or {function.most or 'more'}"
            raise FormulaError(f"{node.text}() takes {wanted}, not {count}.", at)
        values = [self.number(part) for part in node.parts]
        if name == "dot":
            return self.operate("@", values[0], values[1], at)
        if function.shape == "total":
            return self._total(name, values, at)
        if function.shape == "along":
            vector = self._joined(values, at)
            return self.program.add(function.apply, [vector], vector.size, at, linear=True)
        if function.shape == "gather" and count == 1 and values[0].size:
            return self.program.add(lambda rows: reduce(function.apply, rows), values, None, at)
        return self.each(function.apply, values, at, linear=name == "-")

    def _comparisons(self, node: Node) -> list[Value]:
        if len(node.parts) == 2 and node.signs[0] in ("==", "!="):
            for subject, other in (node.parts, node.parts[::-1]):
                if other.kind == "text" or (other.kind == "name" and other.text not in self.known):
                    choice = self.value(subject) if subject.kind != "text" else self.program.columns
                    if choice.options:
                        return [self.operate(node.signs[0], choice, self._option(choice, other), node.position)]
            pair = [self.value(part) for part in node.parts] if self.are_choices(node) else []
            if pair and pair[0].options == pair[1].options:
                return [self.operate(node.signs[0], pair[0], pair[1], node.position)]
        values = [self.number(part) for part in node.parts]
        return [self.operate(sign, values[i], values[i + 1], node.position) for i, sign in enumerate(node.signs)]

    def are_choices(self, node: Node) -> bool:
        """Whether a comparison is between options, which have no order or distance."""

        def is_choice(part: Node) -> bool:
            named = self.scope.get((part.parts[0] if part.kind == "index" else part).text)
            return part.kind in ("name", "index") and bool(named and named.options and "" not in named.properties)

        return any(part.kind == "text" or is_choice(part) for part in node.parts)

    def _option(self, choice: Value, node: Node) -> Value:
        if node.text not in choice.options:
            near = suggestion(node.text, choice.options) or f" It can be {listing(choice.options, 'or')}."
            raise FormulaError(f"This choice has no option '{node.text}'.{near}", node.position)
        return self.program.constant(choice.options.index(node.text))
