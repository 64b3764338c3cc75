"""From a parsed formula to a list of NumPy calls, with names, sizes and cost checked on the way."""

from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np

from agemoepp.problems.formula import tables
from agemoepp.problems.formula.functions import ALIASES, CONSTANTS, FUNCTIONS, SIGNS
from agemoepp.problems.formula.program import MAX_VECTOR, Labels, Operation, Program, Value
from agemoepp.problems.formula.syntax import Node, decimal_comma
from agemoepp.problems.formula.tokens import FormulaError
from agemoepp.text import counted, listing, suggestion


def _stack(*values: Any) -> Any:
    """Numbers and vectors as the rows of one vector."""
    rows = [np.atleast_2d(value) for value in values]
    width = max(row.shape[1] for row in rows)
    return np.concatenate([np.broadcast_to(row, (len(row), width)) for row in rows])


def _element(rows: Any, index: Any) -> Any:
    """Each solution's own element of a vector; NaN where there is none at its `index`."""
    valid = np.isin(index, np.arange(1, len(rows) + 1))
    place = np.where(valid, index - 1, 0).astype(int)
    (picked,) = np.take_along_axis(rows, np.atleast_2d(place), axis=0)
    return np.where(valid, picked, np.nan)


class Compiler:
    """Compiles formulas into one `Program`. `scope` holds the names they may use."""

    def __init__(self) -> None:
        self.program = Program()
        self.scope: dict[str, Value] = {}
        #: Names to suggest for a misspelt one; may include some that are not compiled yet.
        self.known: set[str] = set()
        #: Whether any variable has a step.
        self.has_steps = False
        #: Whether elements are matched by their labels. In a file without tables they are matched by position.
        self.by_label = False

    def number(self, node: Node) -> Value:
        """A number, or a vector or table of numbers."""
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
                return self.program.add(Operation("number"), lambda: float(node.text), [], None, at)
            case "name":
                return self._named(node)
            case "property":
                return self._property(self.value(node.subject), node.text, at)
            case "index":
                return self._indexed(node)
            case "vector":
                return self._joined([self.number(part) for part in node.parts], at)
            case "call":
                return self._call(node)
            case "arithmetic":
                return self._arithmetic(node)
            case "comparison":
                return self.each("and", FUNCTIONS["and"].apply, self._comparisons(node), at)
            case "text":
                raise FormulaError("Text in quotes can only be compared with a choice.", at)
        raise FormulaError("± gives the tolerance of a constraint with ==, and fits nowhere else.", at)

    def each(
        self,
        name: str,
        apply: Callable[..., Any],
        inputs: list[Value],
        at: int,
        linear: bool = False,
        detail: Any = None,
    ) -> Value:
        """Apply element by element; a number goes with every element of a vector."""
        sides = {value.along for value in inputs} - {None}
        axes: tables.Axes = ()
        if self.by_label:
            inputs, axes = tables.matched(self.program, inputs, at)
        sizes = sorted({value.size for value in inputs if value.size})
        if len(sizes) > 1:
            shorter, longer, *_ = sizes
            raise FormulaError(f"Vectors of {shorter} and {longer} elements cannot be combined.", at)
        operation = Operation(name, detail, elementwise=True)
        result = self.program.add(operation, apply, inputs, max(sizes, default=None), at, linear)
        if not self.by_label:
            return result
        return replace(result, axes=axes, along=sides.pop() if len(sides) == 1 and len(axes) < 2 else None)

    def operate(self, sign: str, left: Value, right: Value, at: int) -> Value:
        if sign == "@":
            return self._matrix_product(left, right, at)
        linear = {"+": True, "-": True, "*": left.constant or right.constant, "/": right.constant}
        return self.each(sign, SIGNS[sign], [left, right], at, linear.get(sign, False))

    def _arithmetic(self, node: Node) -> Value:
        first, *others = node.parts
        value = self.number(first)
        for sign, part in zip(node.signs, others, strict=True):
            value = self.operate(sign, value, self.number(part), part.position)
        return value

    def _matrix_product(self, left: Value, right: Value, at: int) -> Value:
        """A table and a vector give a vector. Anything else gives the sum of the products."""
        if tables.can_chain(left, right):
            raise FormulaError("Two tables cannot be multiplied as matrices. For cell by cell, write sum(a * b).", at)
        if left.is_table == right.is_table or not (left.size and right.size):
            return self._total("sum", [self.operate("*", left, right, at)], at)
        if left.is_table:
            products = self.operate("*", left, replace(right, along=tables.COLUMNS), at)
            return tables.summed(self.program, products, tables.ROWS, at)
        products = self.operate("*", replace(left, along=tables.ROWS), right, at)
        return tables.summed(self.program, products, tables.COLUMNS, at)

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
        per_option = np.array(choice.properties[name])
        return self.each("property", lambda index: per_option.take(index.astype(int), mode="clip"), [choice], at)

    def _indexed(self, node: Node) -> Value:
        subject = self.value(node.subject)
        _, *positions = node.parts
        at = node.position
        if subject.size is None:
            raise FormulaError("Only a vector has elements to pick with [ ].", at)
        if subject.is_table:
            return self._part_of_table(subject, positions, at)
        if len(positions) > 1:
            raise FormulaError("A vector takes one position in [ ]. Only a table takes two.", at)
        (position,) = positions
        if position.kind == "range" and all(end.kind == "open" for end in position.parts):
            return subject
        (labels,) = subject.axes or ((),)
        varies = any(not self.scope[name].constant for name in position.names() if name in self.scope)
        if varies and position.kind != "range" and not subject.options:
            index = self.number(position)
            if not index.size:
                return self.program.add(Operation("element"), _element, [subject, index], None, at)
        return self.program.take(subject, self._places(position, labels, subject.size), at)

    def _part_of_table(self, table: Value, positions: list[Node], at: int) -> Value:
        if len(positions) > 2:
            raise FormulaError("A table takes a row and a column in [ ], as in t[2, 3].", at)
        places: list[int | slice] = [slice(None), slice(None)]
        for side, position in enumerate(positions):
            places[side] = self._places(position, table.axes[side], len(table.axes[side]))
        return tables.part_of(self.program, table, places[tables.ROWS], places[tables.COLUMNS], at)

    def _places(self, position: Node, labels: Labels, size: int) -> int | slice:
        if position.kind != "range":
            return self._place(position, labels, size)
        start, end = position.parts
        if start.kind == end.kind == "open":
            return slice(None)
        first = 0 if start.kind == "open" else self._place(start, labels, size)
        last = size - 1 if end.kind == "open" else self._place(end, labels, size)
        if first > last:
            raise FormulaError("A range of elements must start before it ends.", position.position)
        return slice(first, last + 1)

    def _is_label(self, position: Node, labels: Labels) -> bool:
        if position.kind == "name":
            is_unknown = position.text not in self.known and position.text.lower() not in CONSTANTS
            is_misspelt = is_unknown and bool(suggestion(position.text, labels))
            return (position.text in labels and position.text not in self.scope) or is_misspelt
        return position.kind == "text"

    def _place(self, position: Node, labels: Labels, size: int) -> int:
        """Counted from 0."""
        if self._is_label(position, labels):
            if position.text not in labels:
                near = suggestion(position.text, labels)
                raise FormulaError(f"No element is labelled '{position.text}'.{near}", position.position)
            return labels.index(position.text)
        index = self.number(position)
        if index.size or not index.constant:
            raise FormulaError("This position must be one fixed number.", position.position)
        place = self.program.numbers(index).item()
        if not (place.is_integer() and 1 <= place <= size):
            hint = f" For the label, write '{position.text}' in quotes." if position.text in labels else ""
            raise FormulaError(f"Elements are numbered from 1 to {size}.{hint}", position.position)
        return int(place) - 1

    def _joined(self, values: list[Value], at: int) -> Value:
        if len(values) == 1 and values[0].size:
            return values[0]
        size = sum(value.count for value in values)
        if not 0 < size <= MAX_VECTOR:
            raise FormulaError(f"A vector must have 1 to {MAX_VECTOR:,} elements.", at)
        return self.program.add(Operation("stack"), _stack, values, size, at, linear=True)

    def _total(self, name: str, values: list[Value], at: int) -> Value:
        vector = self._joined(values, at)
        return self.program.add(Operation(name), FUNCTIONS[name].apply, [vector], None, at, name in ("sum", "mean"))

    def _call(self, node: Node) -> Value:
        name = self._function_name(node)
        function = FUNCTIONS[name]
        at = node.position
        values = [self.number(part) for part in node.parts]
        if name == "dot":
            left, right = values
            return self._total("sum", [self.operate("*", left, right, at)], at)
        if function.shape == "total":
            return self._total(name, values, at)
        if function.shape == "table":
            return self._table_call(name, *values, at=at)
        if function.shape == "along":
            return self._accumulated(self._joined(values, at), at)
        if function.shape == "gather" and len(values) == 1 and values[0].size:
            return self.program.add(Operation(name), lambda rows: reduce(function.apply, rows), values, None, at)
        return self.each("negative" if name == "-" else name, function.apply, values, at, linear=name == "-")

    def _function_name(self, call: Node) -> str:
        """Its name in `FUNCTIONS`, once the call is seen to have as many values as it takes."""
        name = ALIASES.get(call.text.lower(), call.text.lower())
        at = call.position
        if name not in FUNCTIONS:
            if call.text in self.known:
                raise FormulaError(f"A sign is missing after '{call.text}'. To multiply, write {call.text}*(...).", at)
            raise FormulaError(f"There is no function '{call.text}'.{suggestion(name, [*FUNCTIONS, *ALIASES])}", at)
        function = FUNCTIONS[name]
        count = len(call.parts)
        if function.fewest <= count <= (count if function.most is None else function.most):
            return name
        if call.tight_comma is not None and count > function.fewest:
            raise decimal_comma(call.tight_comma)
        wanted = counted(function.fewest, "value")
        if function.most != function.fewest:
            wanted += f" or {function.most or 'more'}"
        raise FormulaError(f"{call.text}() takes {wanted}, not {count}.", at)

    def _table_call(self, name: str, value: Value, *, at: int) -> Value:
        side = tables.ROWS if "row" in name else tables.COLUMNS
        if name.endswith("sums"):
            return tables.summed(self.program, value, side, at)
        if not value.size or value.is_table or not self.by_label:
            raise FormulaError(f"{name}() takes a vector, in a problem that has a table.", at)
        return replace(value, along=side)

    def _accumulated(self, value: Value, at: int) -> Value:
        if value.is_table:
            return tables.accumulated(self.program, value, at)
        operation = Operation("cumsum", value.size)
        sums = self.program.add(operation, FUNCTIONS["cumsum"].apply, [value], value.size, at, linear=True)
        return replace(sums, axes=value.axes) if self.by_label else sums

    def _comparisons(self, node: Node) -> list[Value]:
        if node.signs in (("==",), ("!=",)) and (options := self._options_compared(node)):
            return [self.operate(*node.signs, *options, node.position)]
        sides = pairwise([self.number(part) for part in node.parts])
        return [self.operate(sign, *pair, node.position) for sign, pair in zip(node.signs, sides, strict=True)]

    def _options_compared(self, node: Node) -> tuple[Value, Value] | None:
        """The sides of a comparison between a choice and one of its options, or another choice of the same."""
        for subject, other in (node.parts, node.parts[::-1]):
            names_option = other.kind == "text" or (other.kind == "name" and other.text not in self.known)
            if names_option and subject.kind != "text" and (choice := self.value(subject)).options:
                return choice, self._option(choice, other)
        if not self.are_choices(node):
            return None
        left, right = map(self.value, node.parts)
        return (left, right) if left.options == right.options else None

    def are_choices(self, node: Node) -> bool:
        """Whether a comparison is between options, which have no order or distance."""

        def is_choice(part: Node) -> bool:
            named = self.scope.get((part.subject if part.kind == "index" else part).text)
            return part.kind in ("name", "index") and bool(named and named.options and "" not in named.properties)

        return any(part.kind == "text" or is_choice(part) for part in node.parts)

    def _option(self, choice: Value, node: Node) -> Value:
        if node.text not in choice.options:
            near = suggestion(node.text, choice.options) or f" It can be {listing(choice.options, 'or')}."
            raise FormulaError(f"This choice has no option '{node.text}'.{near}", node.position)
        return self.program.constant(choice.options.index(node.text))
