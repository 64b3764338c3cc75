"""What Platypus's `save_json` writes: a list of solutions, or an algorithm with its problem and its result."""

import re
from typing import Any

import pandas as pd

from agemoepp.files.tools.solution_sets import breaks_rules, gray_integer
from agemoepp.tables.columns import Role
from agemoepp.tables.sheet import Sheet

_DIRECTIONS: dict[str, Role] = {"MINIMIZE": "minimize", "-1": "minimize", "MAXIMIZE": "maximize", "1": "maximize"}


def decode_variables(content: Any, problem: dict[str, Any], notes: list[str]) -> None:
    """Give each variable one value, in place, if `content` is Platypus's. It stores all but reals as lists."""
    solutions = content.get("result") if isinstance(content, dict) else content
    if not isinstance(solutions, list) or not all(map(_is_solution, solutions)):
        return
    types = dict(enumerate(_listed(problem.get("types"))))
    if not types and any(_are_bits(value) for solution in solutions for value in solution["variables"]):
        notes.append(
            "The file does not give its variables' types, so an Integer shows as its Gray-coded bits. "
            "Save the algorithm, not its result, to see whole numbers."
        )
    for solution in solutions:
        values = enumerate(solution["variables"])
        solution["variables"] = [_decoded(value, types.get(place, "")) for place, value in values]


def _is_solution(record: Any) -> bool:
    parts = ("variables", "objectives", "constraints")
    return isinstance(record, dict) and all(isinstance(record.get(part), list) for part in parts)


def _are_bits(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(bit, bool) for bit in value)


def _decoded(value: Any, kind: str) -> Any:
    if _are_bits(value):
        bits = "".join("1" if bit else "0" for bit in value)
        whole = gray_integer(bits, kind) if kind.startswith("Integer") else None
        return bits if whole is None else whole
    if not isinstance(value, list):
        return value
    if kind.startswith("Subset"):  # in one order, so that equal subsets look equal
        numeric = all(isinstance(member, int | float) for member in value)
        members = sorted(value) if numeric else sorted(value, key=str)
        return "{" + ",".join(map(str, members)) + "}"
    return "[" + ",".join(map(str, value)) + "]"


def read_platypus(sheet: Sheet, written: pd.DataFrame, problem: dict[str, Any]) -> None:
    """In place. `written` has the file's own types. `problem` is what an algorithm adds; a list has none."""
    variables = [name for name in sheet.frame if name.startswith("variables[")]
    goals = [name for name in sheet.frame if re.fullmatch(r"objectives\[\d+\]", name)]
    constraints = [name for name in sheet.frame if re.fullmatch(r"constraints\[\d+\]", name)]
    if not goals or not variables:
        return
    sheet.note("Read as Platypus solutions.")
    (layout,) = sheet.layouts
    for name in variables:
        if name in written and written[name].dtype == "str":  # bits such as 101 are no number
            sheet.frame[name] = written[name].array[layout.lines - 2]  # the first solution is line 2
    sheet.declared |= dict.fromkeys(constraints, "output")
    for name, direction in zip(goals, _listed(problem.get("directions")), strict=False):
        if role := _DIRECTIONS.get(direction.upper().removeprefix("DIRECTION.")):
            sheet.declared[name] = role
    sheet.undirected = [name for name in goals if name not in sheet.declared]
    _apply_constraints(sheet, constraints, _listed(problem.get("constraints")))


def _apply_constraints(sheet: Sheet, constraints: list[str], rules: list[str]) -> None:
    if len(rules) == len(constraints):
        sheet.mark_infeasible(breaks_rules(sheet.frame[constraints], rules))
    elif constraints:
        first, *others = constraints
        sheet.note(
            "The file does not say which values meet its constraints, so all solutions are kept, feasible or not. "
            f"Set a limit on '{first}'{' and the others' if others else ''}, or save the algorithm, not its result."
        )


def _listed(value: Any) -> list[str]:
    return list(map(str, value)) if isinstance(value, list) else []
