"""Constraints: comparisons compiled to a number that is at most 0 where they hold."""

from dataclasses import dataclass, replace
from functools import reduce
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from agemoepp.problems.formula.compiler import Compiler
from agemoepp.problems.formula.program import Operation, Value
from agemoepp.problems.formula.syntax import Node
from agemoepp.problems.formula.tables import Axes
from agemoepp.problems.formula.tokens import FormulaError

#: Without a stated tolerance, == allows this much, times the size of its constant side if that is above 1.
DEFAULT_TOLERANCE = 1e-4
_LOGIC = {"and": "and", "all": "and", "or": "or", "any": "or", "not": "not", "if": "if"}


@dataclass(frozen=True)
class Requirement:
    """A part of a constraint that must hold whatever the others do.

    Its `difference` must be at most 0; below 0 if the `sign` is strict; or for == within the `tolerance` of 0.
    """

    difference: Value
    #: As it was written. "logic" stands for an `or`, and for anything else that is merely true or false.
    sign: Literal["<=", ">=", "<", ">", "==", "logic"]
    #: The labels of its elements, if it has any.
    axes: Axes = ()
    tolerance: float = 0.0
    #: Whether the user chose the tolerance, which is then room to be used and not just a guard against rounding.
    tolerance_is_stated: bool = False

    @property
    def is_plain_sum(self) -> bool:
        """Whether it is one linear equality, or one linear inequality that is not strict."""
        difference = self.difference
        return difference.linear and not difference.constant and not difference.size and "=" in self.sign


@dataclass(frozen=True)
class Constraint:
    violation: Value
    requirements: tuple[Requirement, ...]
    #: Whether it has a < or a > in it, which equal sides break by the least amount.
    is_strict: bool = False


def _overall(rows: Any) -> Any:
    """The summed violation of the elements, or if there is none the least slack."""
    worst = rows.max(axis=0)
    return np.where(worst > 0, np.maximum(rows, 0).sum(axis=0), worst)


def _overall_of_each(*values: Any) -> Any:
    return _overall(np.stack(np.broadcast_arrays(*values)))


def _least(*values: Any) -> Any:
    return reduce(np.fmin, values)


def _untrue(truth: Any) -> Any:
    return 1 - np.abs(np.sign(truth))


def _strictly(difference: Any) -> Any:
    return np.where(difference == 0, 1e-12, difference)


def _forgiving(difference: Any, left: Any, right: Any) -> Any:
    """Values on decimal steps often meet a bound exactly, and 0.1 + 0.2 <= 0.3 must then hold."""
    return np.where(np.abs(difference) < 1e-13 * np.maximum(np.abs(left), np.abs(right)), 0.0, difference)


def compile_constraint(compiler: Compiler, node: Node, tolerance: float | None) -> Constraint:
    if node.kind == "tolerance":
        node, written = node.parts
        width = compiler.number(written)
        if not width.constant or width.size or compiler.program.numbers(width).item() < 0:
            raise FormulaError("A tolerance must be one fixed number, 0 or more.", node.position)
        tolerance = compiler.program.numbers(width).item()
    if node.kind != "comparison" and not (node.kind == "call" and node.text.lower() in _LOGIC):
        compiler.number(node)
        raise FormulaError("A constraint needs a comparison, as in mass <= 100.", node.position)
    constraint = _compiled(compiler, node, tolerance)
    violation = _as_one_number(compiler, constraint.violation, node.position)
    return Constraint(violation, constraint.requirements, _has_strict_sign(node))


def _has_strict_sign(node: Node) -> bool:
    return bool({"<", ">"} & set(node.signs)) or any(map(_has_strict_sign, node.parts))


def _as_one_number(compiler: Compiler, violation: Value, at: int) -> Value:
    """Its operation is named "max", which is at most 0 in the same places."""
    if not violation.size:
        return violation
    return compiler.program.add(Operation("max"), _overall, [violation], None, at)


def _compiled(compiler: Compiler, node: Node, tolerance: float | None) -> Constraint:
    at = node.position
    word = _LOGIC.get(node.text.lower()) if node.kind == "call" else None
    if word == "and" and node.parts:
        return _all_of(compiler, [_compiled(compiler, part, tolerance) for part in node.parts], at)
    if node.kind == "comparison" and "!=" not in node.signs and not compiler.are_choices(node):
        sides = pairwise([compiler.number(part) for part in node.parts])
        parts = [_compared(compiler, sign, *pair, tolerance, at) for sign, pair in zip(node.signs, sides, strict=True)]
        return _all_of(compiler, parts, at)
    if word == "or" and len(node.parts) > 1:
        alternatives = [_compiled(compiler, part, tolerance).violation for part in node.parts]
        violation = compiler.each("min", _least, alternatives, at)
    else:
        violation = compiler.each("not", _untrue, [compiler.number(node)], at)
    return Constraint(violation, (Requirement(violation, "logic", violation.axes),))


def _all_of(compiler: Compiler, parts: list[Constraint], at: int) -> Constraint:
    if len(parts) == 1:
        return parts[0]
    violations = [part.violation for part in parts]
    shapes = {(violation.size, violation.axes) for violation in violations}
    if len(shapes) > 1:
        violations = [_as_one_number(compiler, violation, at) for violation in violations]
    requirements = tuple(requirement for part in parts for requirement in part.requirements)
    return Constraint(compiler.each("max", _overall_of_each, violations, at), requirements)


def _compared(compiler: Compiler, sign: Any, left: Value, right: Value, stated: float | None, at: int) -> Constraint:
    difference = compiler.operate("-", right, left, at) if ">" in sign else compiler.operate("-", left, right, at)
    requirement = Requirement(difference, sign, difference.axes or left.axes or right.axes)
    gap = difference
    if compiler.has_steps:
        gap = compiler.each("first", _forgiving, [difference, left, right], at)
    if sign in ("<=", ">="):
        return Constraint(gap, (requirement,))
    if sign in ("<", ">"):
        return Constraint(compiler.each("strictly", _strictly, [gap], at), (requirement,))
    sizes = [np.abs(compiler.program.numbers(side)).min() for side in (left, right) if side.constant]
    tolerance = DEFAULT_TOLERANCE * max([1.0, *sizes]) if stated is None else stated
    violation = compiler.each("beyond", lambda values: np.abs(values) - tolerance, [gap], at, detail=stated)
    return Constraint(violation, (replace(requirement, tolerance=tolerance, tolerance_is_stated=stated is not None),))
