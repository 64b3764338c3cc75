"""Constraints: comparisons compiled to a number that is at most 0 where they hold."""

from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np

from agemoepp.problems.formula.compiler import Compiler, Value
from agemoepp.problems.formula.syntax import Node
from agemoepp.problems.formula.tokens import FormulaError

#: Without a stated tolerance, == allows this much, times the size of its constant side if that is above 1.
DEFAULT_TOLERANCE = 1e-4
_LOGIC = {"and": "and", "all": "and", "or": "or", "any": "or", "not": "not", "if": "if"}


@dataclass(frozen=True)
class Linear:
    """A linear `difference` that must be at most 0, or with a `tolerance` be that near to 0."""

    difference: Value
    tolerance: float | None


@dataclass
class Required:
    """Those parts of constraints that must hold whatever the others do."""

    linear: list[Linear] = field(default_factory=list)
    #: The difference of each equality's sides, and its tolerance.
    equalities: list[tuple[Value, float]] = field(default_factory=list)


def _overall(rows: Any) -> Any:
    """The summed violation of the elements, or if there is none the least slack."""
    worst = rows.max(axis=0)
    return np.where(worst > 0, np.maximum(rows, 0).sum(axis=0), worst)


def _strictly(difference: Any) -> Any:
    return np.where(difference == 0, 1e-12, difference)


def _forgiving(difference: Any, left: Any, right: Any) -> Any:
    """Values on decimal steps often meet a bound exactly, and 0.1 + 0.2 <= 0.3 must then hold."""
    return np.where(np.abs(difference) < 1e-13 * np.maximum(np.abs(left), np.abs(right)), 0.0, difference)


def compile_constraint(compiler: Compiler, node: Node, tolerance: float | None, required: Required) -> Value:
    """The constraint's violation. Its linear parts and equalities are added to `required`."""
    if node.kind == "tolerance":
        node, width = node.parts[0], compiler.number(node.parts[1])
        if not width.constant or width.size or compiler.program.slots[width.slot] < 0:
            raise FormulaError("A tolerance must be one fixed number, 0 or more.", node.position)
        tolerance = float(compiler.program.slots[width.slot])
    if node.kind != "comparison" and not (node.kind == "call" and node.text.lower() in _LOGIC):
        compiler.number(node)
        raise FormulaError("A constraint needs a comparison, as in mass <= 100.", node.position)
    violation = _violation(compiler, node, tolerance, required)
    if violation.size:
        violation = compiler.program.add(_overall, [violation], None, node.position)
    return violation


def _violation(compiler: Compiler, node: Node, tolerance: float | None, required: Required) -> Value:
    at, word = node.position, _LOGIC.get(node.text.lower()) if node.kind == "call" else None
    if word == "or" and len(node.parts) > 1:
        parts = [_violation(compiler, part, tolerance, Required()) for part in node.parts]
        return compiler.each(lambda *values: reduce(np.fmin, values), parts, at)
    if word == "and" and node.parts:
        parts = [_violation(compiler, part, tolerance, required) for part in node.parts]
    elif node.kind == "comparison" and "!=" not in node.signs and not compiler.are_choices(node):
        sides = [compiler.number(part) for part in node.parts]
        parts = [
            _compared(compiler, sign, sides[i], sides[i + 1], tolerance, required, at)
            for i, sign in enumerate(node.signs)
        ]
    else:
        return compiler.each(lambda truth: 1 - np.abs(np.sign(truth)), [compiler.number(node)], at)
    if len(parts) == 1:
        return parts[0]
    if len({part.size for part in parts}) > 1:
        parts = [compiler.program.add(_overall, [part], None, at) if part.size else part for part in parts]
    return compiler.each(lambda *values: _overall(np.stack(np.broadcast_arrays(*values))), parts, at)


def _compared(
    compiler: Compiler, sign: str, left: Value, right: Value, tolerance: float | None, required: Required, at: int
) -> Value:
    difference = compiler.operate("-", right, left, at) if ">" in sign else compiler.operate("-", left, right, at)
    if sign == "==" and tolerance is None:
        sizes = [np.abs(compiler.program.slots[side.slot]).min() for side in (left, right) if side.constant]
        tolerance = DEFAULT_TOLERANCE * max([1.0, *sizes])
    if difference.linear and not difference.constant and not difference.size and "=" in sign:
        required.linear.append(Linear(difference, tolerance if sign == "==" else None))
    if sign == "==" and tolerance is not None and not difference.constant:
        required.equalities.append((difference, tolerance))
    if compiler.has_steps:
        difference = compiler.each(_forgiving, [difference, left, right], at)
    if sign == "==":
        return compiler.each(lambda gap: np.abs(gap) - tolerance, [difference], at)
    return difference if "=" in sign else compiler.each(_strictly, [difference], at)
