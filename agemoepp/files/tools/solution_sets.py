"""Sets of solutions as jMetal, the MOEA Framework and Borg write them: variables, objectives, constraints."""

import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from agemoepp.core.arrays import Bools, Floats, Ints
from agemoepp.core.numeric.dominance import non_dominated
from agemoepp.errors import InputError
from agemoepp.files.finding.grid import Row
from agemoepp.files.limits import check_extent
from agemoepp.files.tools import snapshots
from agemoepp.tables.cells.grammar import FLOAT
from agemoepp.tables.columns import is_numeric, unused_name
from agemoepp.tables.sheet import Sheet

_CELL = re.compile(rf"{FLOAT}|[-+]?(?i:nan|inf|infinity)", re.ASCII)
_QUOTED_NAME = re.compile(r'\("(?P<name>[^"]+)"')
_SIGNS = {
    "<=": operator.le, "LessThanOrEqual": operator.le, "<": operator.lt, "LessThan": operator.lt,
    ">=": operator.ge, "GreaterThanOrEqual": operator.ge, ">": operator.gt, "GreaterThan": operator.gt,
    "==": operator.eq, "Equal": operator.eq, "!=": operator.ne, "NotEqual": operator.ne,
}  # fmt: skip


def jmetal_part(file_name: str) -> str | None:
    """jMetal writes objectives to FUN and variables to VAR, row for row."""
    found = re.search(r"(?<![A-Za-z])(FUN|VAR)(?![A-Za-z])", file_name)
    return found.group() if found else None


@dataclass(frozen=True, eq=False)
class SolutionSets:
    """`rows` are the lines that `frame` was made of, and `sets` says which snapshot each is from."""

    frame: pd.DataFrame
    rows: list[Row]
    sets: Ints
    comments: list[str]
    notes: list[str]


def read_sets(text: str) -> SolutionSets | None:
    """A file of the MOEA Framework or Borg, known by its header or its snapshots. None for any other text."""
    comments = snapshots.header(text)
    settings = _settings(comments)
    if not (_count(settings, "Objectives") or _count(settings, "NFE") is not None):
        return None
    notes: list[str] = []
    sets = [snapshot.rows() for snapshot in snapshots.last_snapshots(text, notes)]
    rows = [row for one in sets for row in one]
    if not rows:
        raise InputError("This MOEA Framework or Borg file has no whole solution.")
    _, first = rows[0]
    if not _is_number(first[-1]):  # column names, or decimal commas: a table like any other
        return None
    numbers = np.repeat(np.arange(len(sets)), list(map(len, sets)))
    return SolutionSets(_frame(rows, settings), rows, numbers, comments, notes)


def _settings(comments: list[str]) -> dict[str, str]:
    pairs = (comment.partition("=") for comment in comments)
    return {key.strip().removeprefix("NumberOf"): value.strip() for key, _, value in pairs}


def _count(settings: dict[str, str], key: str) -> int | None:
    text = settings.get(key, "")
    return int(text) if re.fullmatch(r"[0-9]{1,18}", text) else None


def _variable_count(settings: dict[str, str], width: int) -> int:
    """A reference set declares variables that its rows do not have."""
    objectives = _count(settings, "Objectives") or width
    declared = _count(settings, "Variables")
    constraints = _count(settings, "Constraints") or 0
    if declared is None:
        return max(width - objectives - constraints, 0)
    if width < declared + objectives or ("Version" in settings and width == objectives + constraints):
        return 0
    return declared


def _frame(rows: list[Row], settings: dict[str, str]) -> pd.DataFrame:
    first_line, first = rows[0]
    width = len(first)
    check_extent(len(rows), width)
    for line, cells in rows:
        if len(cells) != width:
            raise InputError(f"Line {line} has {len(cells)} values, but line {first_line} has {width}.")
    if width < (objectives := _count(settings, "Objectives") or 0):
        raise InputError(f"Line {first_line} has {width} values, but the file declares {objectives} objectives.")
    variables = _variable_count(settings, width)
    columns = {}
    for place, column in enumerate(zip(*(cells for _, cells in rows), strict=True)):
        if place < variables:
            values = _variable(column, settings.get(f"Variable.{place + 1}.Definition", ""))
        else:
            values = _numbers_or_text(column)
        columns[f"column {place + 1}"] = values
    return pd.DataFrame(columns, index=pd.RangeIndex(1, len(rows) + 1, name="row"))


def _variable(cells: Sequence[str], definition: str) -> Sequence[Any] | np.ndarray:
    """Permutations, subsets, strings of bits and the like stay as they are written."""
    if not all(re.fullmatch("[01]+", cell) for cell in cells):
        return _numbers_or_text(cells)
    if definition.startswith("BinaryInteger"):
        wholes = [gray_integer(cell[::-1], definition) for cell in cells]  # the lowest bit is written first
        return cells if None in wholes else wholes
    lengths = set(map(len, cells))
    several_bits = len(lengths) == 1 and lengths != {1}
    return cells if several_bits and not definition.startswith("Real") else _numbers_or_text(cells)


def gray_integer(bits: str, definition: str) -> int | None:
    """Of a definition such as "Integer(1, 9)". Both the MOEA Framework and Platypus wrap what passes the upper end."""
    bounds = re.search(r"(-?\d{1,18}), ?(-?\d{1,18})\)$", definition)
    if bounds is None or len(bits) > 62:
        return None
    lower, upper = map(int, bounds.groups())
    value = 0
    for bit in bits:
        value = 2 * value + (int(bit) ^ (value % 2))
    span = upper - lower
    return lower + (value - span if value > span else value)


def _is_number(cell: str) -> bool:
    return _CELL.fullmatch(cell) is not None


def _numbers_or_text(cells: Sequence[str]) -> Sequence[str] | np.ndarray:
    if all(re.fullmatch(r"-?[0-9]{1,18}", cell) for cell in cells):
        return np.array(cells, dtype=np.int64)
    if all(map(_is_number, cells)):
        return np.array(list(map(float, cells)))
    return cells


def name_columns(sheet: Sheet, comments: list[str], file_name: str) -> None:
    """Name and mark the columns of a table without a header, in place."""
    settings = _settings(comments)
    width = sheet.frame.shape[1]
    numeric = all(is_numeric(series) for _, series in sheet.frame.items())
    if 0 < (_count(settings, "Objectives") or 0) <= width:
        _moea_framework(sheet, settings)
    elif jmetal_part(file_name) == "VAR":
        _name(sheet, variables=width, objectives=0)
    elif "NFE" in settings and is_numeric(sheet.frame.iloc[:, -1]):
        _borg(sheet)
    elif numeric:
        _name(sheet, variables=0, objectives=width)


def _name(sheet: Sheet, variables: int, objectives: int, own: dict[int, str] | None = None) -> list[str]:
    """Variables first, then objectives, then constraints, which are returned. `own` has the file's names."""
    counts = {"x": variables, "f": objectives, "g": sheet.frame.shape[1] - variables - objectives}
    names: list[str] = []
    usual_names = [f"{letter}{i + 1}" for letter, count in counts.items() for i in range(count)]
    for place, usual in enumerate(usual_names):
        names.append(unused_name(own.get(place, usual), names) if own else usual)
    renamed = dict(zip(sheet.frame.columns, names, strict=True))
    sheet.frame = sheet.frame.rename(columns=renamed)
    sheet.units = {renamed[name]: unit for name, unit in sheet.units.items()}
    sheet.weights = {renamed[name]: weight for name, weight in sheet.weights.items()}
    stated = {renamed[name]: role for name, role in sheet.declared.items()}
    rest = names[variables + objectives :]
    sheet.declared = {**dict.fromkeys(names[:variables], "variable"), **dict.fromkeys(rest, "output"), **stated}
    sheet.undirected = [name for name in names if name not in sheet.declared]
    return rest


def _moea_framework(sheet: Sheet, settings: dict[str, str]) -> None:
    """Before version 5, all was minimised."""
    objectives = int(settings["Objectives"])
    width = sheet.frame.shape[1]
    variables = _variable_count(settings, width)
    counts = {"Variable": variables, "Objective": objectives, "Constraint": width - variables - objectives}
    keys = [f"{kind}.{i + 1}.Definition" for kind, count in counts.items() for i in range(count)]
    definitions = [settings.get(key, "") for key in keys]
    own = {place: found["name"] for place, text in enumerate(definitions) if (found := _QUOTED_NAME.search(text))}
    constraints = _name(sheet, variables, objectives, own)
    for name, text in list(zip(sheet.frame, definitions, strict=True))[variables : variables + objectives]:
        sheet.declared[name] = "maximize" if text.lower().startswith("max") else "minimize"
    sheet.undirected = []
    sheet.note("Read as a MOEA Framework or Borg set.")
    # Where it defines no constraint, a value other than 0 is a violation.
    rules = [text or "== 0" for text in definitions[variables + objectives :]]
    if settings.get("Constraints", "0") != "0":
        sheet.mark_infeasible(breaks_rules(sheet.frame[constraints], rules))


def _borg(sheet: Sheet) -> None:
    """Its runtime file gives no counts. But no row of an archive beats another in the objectives, which come last."""
    width = sheet.frame.shape[1]
    texts = [place for place, (_, series) in enumerate(sheet.frame.items(), 1) if not is_numeric(series)]
    start = max(texts, default=0)  # a permutation, and all before it, is a variable
    values = np.nan_to_num(sheet.frame.iloc[:2000, start:].to_numpy(dtype=float))
    end = values.shape[1]
    while end > 2 and not values[:, end - 1].any():  # constraints that all hold
        end -= 1
    counts = range(min(2, end), min(end, 20) + 1)
    objectives = next((k for k in counts if non_dominated(np.ascontiguousarray(values[:, end - k : end])).all()), None)
    if objectives is None:
        _name(sheet, start, width - start)
        sheet.note("Read as a Borg runtime file, which does not say which columns are the objectives.")
    else:
        _name(sheet, start + end - objectives, objectives)
        sheet.note(
            f"Read as a Borg runtime file. It does not say which columns are the objectives: {objectives} are the "
            "fewest at the end in which no row beats another."
        )


def breaks_rules(constraints: pd.DataFrame, rules: list[str]) -> Bools:
    """Which rows break a constraint, each column of which has its rule."""
    found = np.zeros(len(constraints), dtype=bool)
    for (_, series), rule in zip(constraints.items(), rules, strict=True):
        if is_numeric(series):
            found |= ~_holds(series.to_numpy(dtype=float), re.sub(r'"[^"]*",?', "", rule[:200]))
    return found


def _holds(values: Floats, rule: str) -> Bools:
    """For Platypus's "<=0", and MOEA Framework's "LessThanOrEqual(0.0)" and "Between(1.0,2.0)"."""
    sign = re.match(r" *(?P<sign>[<>=!]=?|[A-Za-z]*)", rule)["sign"]  # type: ignore[index]
    bound, *more = [float(text) for text in re.findall(FLOAT, rule)] or [0.0]
    if sign in ("Between", "Outside") and more:
        upper, *_ = more
        inside = (bound <= values) & (values <= upper)
        return np.asarray(inside if sign == "Between" else ~inside)
    if sign not in _SIGNS:
        return np.ones(len(values), dtype=bool)
    if sign.isalpha():  # only MOEA Framework allows a tolerance
        tolerance, *_ = more or [1e-10]
        values = np.where(np.abs(values - bound) <= tolerance, bound, values)
    return np.asarray(_SIGNS[sign](values, bound))
