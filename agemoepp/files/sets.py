"""Sets of solutions as jMetal, MOEA Framework, Borg and Platypus write them: variables, objectives, constraints."""

import operator
import re
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from agemoepp.core.arrays import Bools, Floats
from agemoepp.core.dominance import non_dominated
from agemoepp.decide.solutions import Role, is_numeric, unused_name
from agemoepp.files.layouts import Table
from agemoepp.text import counted

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_SIGNS = {
    "<=": operator.le, "LessThanOrEqual": operator.le, "<": operator.lt, "LessThan": operator.lt,
    ">=": operator.ge, "GreaterThanOrEqual": operator.ge, ">": operator.gt, "GreaterThan": operator.gt,
    "==": operator.eq, "Equal": operator.eq, "!=": operator.ne, "NotEqual": operator.ne,
}  # fmt: skip


def jmetal_part(file_name: str) -> str | None:
    """jMetal writes objectives to FUN and variables to VAR, row for row."""
    found = re.search(r"(?<![A-Za-z])(FUN|VAR)(?![A-Za-z])", file_name)
    return found.group() if found else None


def last_snapshots(text: str) -> tuple[str, list[str]]:
    """A runtime file without the snapshots that a later one of the same run replaces. Line numbers stay."""
    marks = list(re.finditer(r"^// ?NFE ?= ?(\d{1,18})", text, re.M)) if "NFE" in text[:100_000] else []
    if len(marks) < 2:
        return text, []
    ends = [mark.start() for mark in marks[1:]] + [len(text)]
    snapshots = [(int(mark.group(1)), text[mark.start() : end]) for mark, end in zip(marks, ends, strict=True)]
    filled = [place for place, (_, lines) in enumerate(snapshots) if re.search(r"^ *[^/#\s]", lines, re.M)]
    replaced = {one for one, later in pairwise(filled) if snapshots[one][0] < snapshots[later][0]}
    if not replaced:
        return text, []
    parts = ["\n" * lines.count("\n") if place in replaced else lines for place, (_, lines) in enumerate(snapshots)]
    last, earlier = snapshots[filled[-1]][0], counted(len(replaced), "earlier one")
    note = f"Took the last snapshot, at {last:,} evaluations, and left out {earlier}."
    return text[: marks[0].start()] + "".join(parts), [note]


def name_columns(table: Table, comments: list[str], file_name: str) -> None:
    """Name and mark the columns of a table without a header, in place."""
    settings = {key: value.strip() for key, _, value in (comment.partition("=") for comment in comments)}
    settings = {key.strip().removeprefix("NumberOf"): value for key, value in settings.items()}
    width = table.frame.shape[1]
    numeric = all(is_numeric(series) for _, series in table.frame.items())
    if re.fullmatch(r"[1-9]\d{0,3}", settings.get("Objectives", "")) and int(settings["Objectives"]) <= width:
        _moea_framework(table, settings)
    elif jmetal_part(file_name) == "VAR":
        _name(table, variables=width, objectives=0)
    elif numeric and "NFE" in settings:
        _borg(table)
    elif numeric:
        _name(table, variables=0, objectives=width)


def _name(table: Table, variables: int, objectives: int, own: dict[int, str] | None = None) -> list[str]:
    """Variables first, then objectives, then constraints, which are returned. `own` has the file's names."""
    counts = {"x": variables, "f": objectives, "g": table.frame.shape[1] - variables - objectives}
    names: list[str] = []
    for place, usual in enumerate(f"{letter}{i + 1}" for letter, count in counts.items() for i in range(count)):
        names.append(unused_name((own or {}).get(place, usual), names) if own else usual)
    renamed = dict(zip(table.frame.columns, names, strict=True))
    table.frame = table.frame.rename(columns=renamed)
    table.units = {renamed[name]: unit for name, unit in table.units.items()}
    table.weights = {renamed[name]: weight for name, weight in table.weights.items()}
    stated = {renamed[name]: role for name, role in table.declared.items()}
    rest = names[variables + objectives :]
    table.declared = {**dict.fromkeys(names[:variables], "variable"), **dict.fromkeys(rest, "output"), **stated}
    table.undirected = [name for name in names if name not in table.declared]
    return rest


def _moea_framework(table: Table, settings: dict[str, str]) -> None:
    """A reference set declares variables that its rows do not have. Before version 5, all was minimised."""
    objectives, width = int(settings["Objectives"]), table.frame.shape[1]
    declared = settings.get("Variables", "")
    variables = int(declared) if re.fullmatch(r"[0-9]{1,6}", declared) else width - objectives
    variables = variables if width >= variables + objectives else 0
    counts = {"Variable": variables, "Objective": objectives, "Constraint": width - variables - objectives}
    meant = [settings.get(f"{kind}.{i + 1}.Definition", "") for kind, count in counts.items() for i in range(count)]
    own = {place: name.group(1) for place, text in enumerate(meant) if (name := re.search(r'\("([^"]+)"', text))}
    constraints = _name(table, variables, objectives, own)
    for name, text in list(zip(table.frame, meant, strict=True))[variables : variables + objectives]:
        table.declared[name] = "maximize" if text.lower().startswith("max") else "minimize"
    table.undirected = []
    table.notes.append("Read as a MOEA Framework or Borg set.")
    # Where it defines no constraint, a value other than 0 is a violation.
    rules = [text or "== 0" for text in meant[variables + objectives :]]
    if settings.get("Constraints", "0") != "0":
        table.leave_out({"infeasible": _broken(table.frame[constraints], rules)}, "solution")


def _borg(table: Table) -> None:
    """Its runtime file gives no counts. But no row of an archive beats another in the objectives, which come last."""
    values = np.nan_to_num(table.frame.iloc[:2000].to_numpy(dtype=float))
    end = width = values.shape[1]
    while end > 2 and not values[:, end - 1].any():  # constraints that all hold
        end -= 1
    counts = range(min(2, end), min(end, 20) + 1)
    objectives = next((k for k in counts if non_dominated(np.ascontiguousarray(values[:, end - k : end])).all()), None)
    if objectives is None:
        _name(table, 0, width)
        table.notes.append("Read as a Borg runtime file, which does not say which columns are the objectives.")
    else:
        _name(table, end - objectives, objectives)
        table.notes.append(
            f"Read as a Borg runtime file. It does not say which columns are the objectives: {objectives} are the "
            "fewest at the end in which no row beats another."
        )


def read_platypus(table: Table, problem: dict[str, Any]) -> None:
    """In place. `problem` is what `save_json` adds for an algorithm; a list of solutions has none."""
    goals = [name for name in table.frame if re.fullmatch(r"objectives\[\d+\]", name)]
    constraints = [name for name in table.frame if re.fullmatch(r"constraints\[\d+\]", name)]
    if not goals or not any(name.startswith("variables[") for name in table.frame):
        return
    table.notes.append("Read as Platypus solutions.")
    table.declared |= dict.fromkeys(constraints, "output")
    roles: dict[str, Role] = {"MINIMIZE": "minimize", "-1": "minimize", "MAXIMIZE": "maximize", "1": "maximize"}
    for name, direction in zip(goals, _listed(problem.get("directions")), strict=False):
        if role := roles.get(direction.upper().removeprefix("DIRECTION.")):
            table.declared[name] = role
    table.undirected = [name for name in goals if name not in table.declared]
    rules = _listed(problem.get("constraints"))
    if len(rules) != len(constraints):
        rules = ["<= 0"] * len(constraints)
        if constraints:
            table.notes.append("The file does not define its constraints, so a value above 0 is taken to break one.")
    table.leave_out({"infeasible": _broken(table.frame[constraints], rules)}, "solution")


def _listed(value: Any) -> list[str]:
    return list(map(str, value)) if isinstance(value, list) else []


def _broken(constraints: pd.DataFrame, rules: list[str]) -> Bools:
    broken = np.zeros(len(constraints), dtype=bool)
    for (_, series), rule in zip(constraints.items(), rules, strict=True):
        if is_numeric(series):
            broken |= ~_holds(series.to_numpy(dtype=float), re.sub(r'"[^"]*",?', "", rule[:200]))
    return broken


def _holds(values: Floats, rule: str) -> Bools:
    """For Platypus's "<=0", and MOEA Framework's "LessThanOrEqual(0.0)" and "Between(1.0,2.0)"."""
    sign = re.match(r" *([<>=!]=?|[A-Za-z]*)", rule).group(1)  # type: ignore[union-attr]
    bounds = [float(text) for text in re.findall(_NUMBER, rule)] or [0.0]
    if sign in ("Between", "Outside") and len(bounds) > 1:
        inside = (bounds[0] <= values) & (values <= bounds[1])
        return np.asarray(inside if sign == "Between" else ~inside)
    if sign not in _SIGNS:
        return np.ones(len(values), dtype=bool)
    if sign[0].isalpha():  # MOEA Framework allows a tolerance
        values = np.where(np.abs(values - bounds[0]) <= (bounds[1:] or [1e-10])[0], bounds[0], values)
    return np.asarray(_SIGNS[sign](values, bounds[0]))
