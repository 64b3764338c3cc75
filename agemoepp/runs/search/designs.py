"""Designs that the user has already evaluated, from a table, for a search to start with."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from agemoepp.core.arrays import Bools, Floats, Ints
from agemoepp.core.model.outputs import MAX_NUMBERS, Outputs
from agemoepp.core.model.points import Points
from agemoepp.core.model.space import Evaluation, Space
from agemoepp.decide.from_search import SearchSolutions, from_points
from agemoepp.errors import InputError
from agemoepp.problems.base import Problem
from agemoepp.problems.python.recorded import element_names
from agemoepp.problems.schema import Variable
from agemoepp.runs.search.evaluations import FAILURE, STATUS, STEP, Batch
from agemoepp.runs.search.search import MAX_KNOWN
from agemoepp.tables.column_reading import read_column
from agemoepp.tables.columns import Role, is_numeric, matching_name
from agemoepp.tables.from_sheet import make_table
from agemoepp.tables.notes import NoteKind
from agemoepp.tables.options import ReadOptions
from agemoepp.tables.questions import Topic, Unsettled
from agemoepp.tables.sheet import Sheet
from agemoepp.tables.status import Status
from agemoepp.tables.unit_conversion import is_remark, same_column, values_in
from agemoepp.text import counted, listing

_SWITCHES = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}


@dataclass(frozen=True, eq=False)
class Designs:
    """`notes` say which of the table's rows were left out, and what was converted."""

    batch: Batch
    notes: tuple[str, ...]


def has_designs_of(problem: Problem, sheet: Sheet) -> bool:
    return not _absent(_layout(problem), sheet)


def designs_from(problem: Problem, sheet: Sheet, options: ReadOptions) -> Designs:
    """The table needs a column for each variable and objective, and for a Python problem each constraint.
    Its other columns are kept as outputs. All are converted to the problem's units."""
    if len(sheet.frame) > MAX_KNOWN:
        raise InputError(f"A search can start from at most {MAX_KNOWN:,} evaluated designs, not {len(sheet.frame):,}.")
    layout = _layout(problem)
    if absent := _absent(layout, sheet):
        raise InputError(f"The table of evaluated designs has no column for {listing(map(repr, absent))}.")
    table = _NamedColumns(sheet, options, layout)
    space = problem.space
    stated = np.column_stack([_coded(variable, table) for variable in problem.schema.variables])
    X = _nearest_in(space, np.nan_to_num(stated)) + 0.0
    F = np.column_stack([table.take(goal.name) for goal in layout.objectives]) * problem.schema.signs + 0.0
    G = _constraints(problem, table, layout, X)

    failed = table.status == Status.FAILED
    complete = np.isfinite(F).all(axis=1) & np.isfinite(G).all(axis=1) & (table.status != Status.PENDING)
    disputed = complete & _infeasible_for_no_known_reason(table, layout, G)
    rows, left_out = _sifted(X, valid=_valid(space, stated), complete=complete, failed=failed, disputed=disputed)
    F[failed] = np.nan
    G[failed] = np.nan

    causes = table.causes()[rows]
    outputs = problem.compute(X).outputs if problem.source.kind == "toml" else table.outputs()
    evaluation = Evaluation(F[rows], G[rows], tuple(causes[failed[rows]]), outputs.take(rows))
    notes = []
    if table.notes:
        notes.append(f"In the table of evaluated designs: {' '.join(table.notes)}")
    if left_out:
        notes.append(f"Of the table of evaluated designs, left out {left_out}.")
    return Designs(Batch(0, X[rows], evaluation), tuple(notes))


def _sifted(X: Floats, *, valid: Bools, complete: Bools, failed: Bools, disputed: Bools) -> tuple[Ints, str]:
    """The rows to start from, and in words those that are left out. Raises an `InputError` if none has a result."""
    succeeded = valid & complete & ~failed & ~disputed
    # A failure is void where the same design has a result too, as after an outage.
    with_result = {x.tobytes() for x in X[succeeded]}
    has_result = np.array([x.tobytes() in with_result for x in X], dtype=bool)
    usable = succeeded | (valid & failed & ~has_result)
    repeated = np.zeros(len(X), dtype=bool)
    repeated[usable] = pd.DataFrame(X[usable]).duplicated(keep="last")

    reasons = {
        "with values that the problem's variables cannot take": ~valid,
        "without a number for every objective and constraint": valid & ~complete & ~failed,
        "marked as infeasible, although no constraint of the problem is broken": valid & disputed,
        "whose design comes again further down": repeated,
    }
    left_out = listing(f"{counted(int(rows.sum()), 'row')} {why}" for why, rows in reasons.items() if rows.any())
    if not with_result:
        detail = f": it has {left_out}" if left_out else ""
        raise InputError(f"The table has no evaluated design to start from{detail}.")
    return np.flatnonzero(usable & ~repeated), left_out


def _found(name: str, sheet: Sheet) -> str | None:
    """The sheet's name for a column, whatever its letter case, and with or without a unit or a tool's prefix."""
    names = list(sheet.frame)
    return same_column(name, names) or matching_name(name, names)


def _absent(layout: SearchSolutions, sheet: Sheet) -> list[str]:
    return [column.name for column in layout.columns if column.role != "output" and not _found(column.name, sheet)]


class _NamedColumns:
    """A table's columns by the problem's names, and in its units."""

    def __init__(self, sheet: Sheet, options: ReadOptions, layout: SearchSolutions) -> None:
        self._sheet = sheet
        self._options = sheet.complete_options(options)
        self._unused = list(sheet.frame)
        self._units = {output.name: output.unit for output in layout.schema.outputs}
        self._units |= {column.name: column.parts.unit for column in layout.columns}
        roles: dict[str, Role] = dict.fromkeys(sheet.frame, "output")
        roles |= {found: goal.role for goal in layout.objectives if (found := _found(goal.name, sheet))}
        table = make_table(sheet, roles, options)
        # A row that cannot be read is left out with a notice. That costs an evaluation, and misleads nobody.
        for question in table.questions:
            if question.topic in (Topic.LINES, Topic.NO_GOAL):
                raise Unsettled(question)
        self.status = table.status
        self.notes = [note.text for note in table.notes if note.kind is NoteKind.PASSED_OVER]

    def has(self, name: str) -> bool:
        return _found(name, self._sheet) is not None

    def cells(self, name: str) -> pd.Series:
        """As they are written. The column is then no output."""
        found = _found(name, self._sheet)
        self._unused = [other for other in self._unused if other != found]
        return self._sheet.frame[found]

    def take(self, name: str) -> Floats:
        """`numbers`, of a column that is then no output."""
        self.cells(name)
        return self.numbers(name)

    def numbers(self, name: str) -> Floats:
        found = _found(name, self._sheet)
        assert found is not None
        reading = read_column(self._sheet, found, self._options)
        if not reading.has_amounts:
            return np.array(_texts(self._sheet.frame[found]).str.lower().map(_SWITCHES), dtype=float)
        unit = "" if is_remark(reading.unit) else reading.unit
        wanted = self._units.get(name, "")
        values = values_in(
            reading.values, unit, wanted, f"'{name}' is in {unit} in the table, but in {wanted} in the problem"
        )
        if not np.array_equal(values, reading.values, equal_nan=True):
            self.notes = list(dict.fromkeys([*self.notes, f"Converted '{name}' from {unit} to {wanted}."]))
        return np.array(values)

    def numbers_or_words(self, name: str) -> list[Any]:
        found = _found(name, self._sheet)
        assert found is not None
        if read_column(self._sheet, found, self._options).has_amounts:
            return list(self.numbers(name))
        return _texts(self._sheet.frame[found]).tolist()

    def causes(self) -> np.ndarray:
        """Why each row failed, if it did."""
        causes = np.full(len(self.status), "it is marked as failed in the table", dtype=object)
        if _found(STATUS, self._sheet) in self._unused:
            self.cells(STATUS)
        found = _found(FAILURE, self._sheet)
        if found in self._unused and not is_numeric(self._sheet.frame[found]):
            stated = _texts(self.cells(FAILURE)).to_numpy(dtype=object)
            causes = np.where(stated == "", causes, stated)
        return causes

    def outputs(self) -> Outputs:
        """The columns that nothing has taken. One that the problem declares has its name and unit there."""
        frame = self._sheet.frame
        declared = {_found(name, self._sheet): name for name in self._units}
        cells: dict[str, list[Any]] = {}
        kept = [found for found in self._unused if found != STEP and "predicted" not in found.lower()]
        for found in kept[:MAX_NUMBERS]:
            name = declared.get(found, found)
            has_amounts = read_column(self._sheet, found, self._options).has_amounts
            if frame[found].notna().any():
                cells[name] = (self.numbers(name) if has_amounts else _texts(frame[found])).tolist()
        rows = [Outputs.of_one({name: cells[name][row] for name in cells}) for row in range(len(frame))]
        return Outputs.join(rows, [1] * len(rows))


def _infeasible_for_no_known_reason(table: _NamedColumns, layout: SearchSolutions, G: Floats) -> Bools:
    """Where the table has the constraints' values, those count, since a limit may have been eased."""
    has_values = any(map(table.has, (*layout.margins, *layout.schema.constraints)))
    return np.asarray((table.status == Status.INFEASIBLE) & (G <= 0).all(axis=1) & (not has_values))


def _layout(problem: Problem) -> SearchSolutions:
    """A table of the problem's solutions without any, for the names of its columns."""
    X, F, G = (np.empty((0, width)) for width in (problem.n_var, problem.n_obj, problem.n_ieq_constr))
    return from_points(problem.schema, Points.of(X, Evaluation(F, G)))


def _texts(series: pd.Series) -> pd.Series:
    return series.astype(object).where(series.notna(), "").map(str).str.strip()


def _coded(variable: Variable, table: _NamedColumns) -> Floats:
    """A variable's values, with choices by index; NaN for what is none of them."""
    if variable.kind != "choice":
        return table.take(variable.name)
    if variable.numbers:
        places = {float(value): place for place, value in enumerate(variable.numbers)}
        return np.array([places.get(value, np.nan) for value in table.take(variable.name).tolist()], dtype=float)
    series = table.cells(variable.name)
    options = {option.lower(): place for place, option in enumerate(variable.choices)}
    options |= {option: place for place, option in enumerate(variable.choices)}
    return np.array([options.get(text, options.get(text.lower(), np.nan)) for text in _texts(series)], dtype=float)


def _nearest_in(space: Space, X: Floats) -> Floats:
    return np.clip(space.snap(X), space.lower, space.upper)


def _valid(space: Space, X: Floats) -> Bools:
    """Whether each row is a point of the search space, but for rounding."""
    finite = np.isfinite(X)
    X = np.where(finite, X, space.lower)
    tolerance = 1e-9 * np.maximum(np.abs(X), space.spacing)
    close = np.abs(_nearest_in(space, X) - X) <= tolerance
    return np.asarray((finite & close).all(axis=1))


def _limited_values(table: _NamedColumns, name: str) -> list[Any] | None:
    """Each row's value that a constraint limits: a number, a word, or a list from the columns `name[1]` and so on."""
    if table.has(name):
        return table.numbers_or_words(name)
    parts = [table.numbers(part) for part in element_names(name, table.has)]
    return np.column_stack(parts).tolist() if parts else None


def _constraints(problem: Problem, table: _NamedColumns, layout: SearchSolutions, X: Floats) -> Floats:
    """`G`. Formulas are worked out again, so the table's margins are then passed over."""
    if problem.source.kind != "toml":
        return _stated_constraints(problem, table, layout, len(X))
    for name in filter(table.has, layout.margins):
        table.cells(name)
    return np.array(problem.compute(X).G)


def _stated_constraints(problem: Problem, table: _NamedColumns, layout: SearchSolutions, rows: int) -> Floats:
    limited = {name: _limited_values(table, name) for name in problem.schema.constraints}
    columns = problem.constraint_values({name: values for name, values in limited.items() if values is not None})
    for name, places in layout.margins.items():
        if table.has(name):
            # A margin may be that of an earlier limit, so it counts only where the value itself is missing.
            stated = 0.0 - table.take(name)
            for place in places:
                derived = columns.get(place, stated)
                columns[place] = np.where(np.isnan(derived), stated, derived)
        elif any(place not in columns for place in places):
            raise InputError(
                f"The table of evaluated designs does not say whether '{name.removesuffix('_margin')}' holds. "
                f"Give it a column of that name, or '{name}' as --outputs writes it."
            )
    in_order = [columns[place] for place in range(problem.n_ieq_constr)]
    return np.column_stack([np.empty((rows, 0)), *in_order])
