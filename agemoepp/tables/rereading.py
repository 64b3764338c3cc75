"""Reading a table as an earlier one was read: when it comes back with results, or is laid over another."""

from dataclasses import replace

import numpy as np
import pandas as pd

from agemoepp.errors import InputError
from agemoepp.tables.column_reading import read_column
from agemoepp.tables.columns import Column, Role
from agemoepp.tables.from_sheet import make_table
from agemoepp.tables.options import ReadOptions
from agemoepp.tables.sheet import Sheet
from agemoepp.tables.status import Status
from agemoepp.tables.table import Table
from agemoepp.tables.unit_conversion import cells_in, needs_converting, same_column, unit_of
from agemoepp.text import listing


def with_status(frame: pd.DataFrame, columns: tuple[Column, ...]) -> Table:
    """For rows whose columns are known. Their status is what their goals' cells say."""
    table = Table(frame, columns, np.full(len(frame), Status.DONE))
    written = pd.DataFrame({goal.name: table.written_cells(goal.name) for goal in table.goals})
    goals = make_table(Sheet(written), {goal.name: goal.role for goal in table.goals}, ReadOptions())
    measured = np.all([np.isfinite(table.values(goal.name)) for goal in table.goals], axis=0)
    return replace(table, status=np.where(measured, Status.DONE, np.maximum(goals.status, Status.INCOMPLETE)))


def as_sheet(table: Table) -> Sheet:
    """Of a table that has been made, with its roles as if its file had stated them."""
    columns = table.columns
    marks = {column.spelling.decimal for column in columns if column.spelling and column.spelling.kind == "quantity"}
    return Sheet(
        table.frame,
        units={column.name: unit_of(column) for column in columns},
        declared={column.name: column.role for column in columns},
        weights={column.name: column.weight for column in columns if column.weight is not None},
        decimal="," if "," in marks else ".",
    )


def earlier_answers(tables: list[Table], options: ReadOptions) -> ReadOptions:
    """`options`, with what the user once said of these tables: orders of words, day or month, and missing cells.

    A usual scale is no such answer. It is worked out anew, so that a word which no row had yet finds its place.
    """
    orders: dict[str, list[str]] = {}
    missing = list(options.missing)
    day_first = options.day_first
    for table in tables:
        for goal in table.goals:
            cells = table.written_cells(goal.name)
            missing += cells[np.isnan(table.values(goal.name))].dropna().astype("str").unique().tolist()
            spelling = goal.spelling
            if spelling and spelling.kind == "words" and not spelling.sense:
                orders[goal.name] = max(spelling.words, orders.get(goal.name, []), key=len)
            elif spelling and spelling.kind == "dates" and spelling.settled and day_first is None:
                day_first = spelling.day_first
    return replace(options, order=orders | dict(options.order), missing=tuple(missing), day_first=day_first)


def with_amounts(table: Table) -> tuple[Column, ...]:
    """Its columns, of which a table of format 1 left those settings unread that are amounts, such as "80 °C"."""
    sheet = as_sheet(table)
    columns = []
    for column in table.columns:
        unread = column.role == "variable" and column.spelling is None
        reading = read_column(sheet, column.name, ReadOptions()) if unread else None
        if reading is not None and reading.has_amounts and reading.unread is None:
            column = column.changed(spelling=reading.spelling)
        columns.append(column)
    return tuple(columns)


def has_columns_of(earlier: Table, sheet: Sheet) -> bool:
    return not _lacking(earlier, sheet)


def read_like(earlier: Table, sheet: Sheet, options: ReadOptions) -> Table:
    """A later version of a table, with the `earlier` one's names, roles, units and answers."""
    if lacking := _lacking(earlier, sheet):
        raise InputError(f"This file has no column {listing(map(repr, lacking), 'or')}, so it is not the same table.")
    found = {same_column(column.name, list(sheet.frame)): column.name for column in earlier.columns}
    sheet = sheet.renamed({own: name for own, name in found.items() if own and name not in sheet.frame})
    sheet.weights = sheet.weights or {goal.name: goal.weight for goal in earlier.goals if goal.weight is not None}
    columns = [column for column in earlier.columns if column.name in sheet.frame]
    options = earlier_answers([earlier], options)
    if options.decimal is None:
        sheet.decimal = max((sheet.decimal, ".", ","), key=lambda mark: _agreement(sheet, mark, earlier, options))
    for column in columns:
        _convert(sheet, column, options)
    roles: dict[str, Role] = dict.fromkeys(sheet.frame, "ignore")
    return make_table(sheet, roles | {column.name: column.role for column in columns}, options)


def _lacking(earlier: Table, sheet: Sheet) -> list[str]:
    needed = [column.name for column in earlier.columns if column.is_objective or column.role == "variable"]
    return [name for name in needed if same_column(name, list(sheet.frame)) is None]


def _agreement(sheet: Sheet, decimal: str | None, earlier: Table, options: ReadOptions) -> int:
    """How many amounts, such as 1,250 kg, are those of the earlier table if they are read with this mark."""
    trial = replace(sheet, decimal=decimal)
    spelled = [column.name for column in earlier.columns if column.spelling and column.name in sheet.frame]
    return sum(int(np.isin(read_column(trial, name, options).values, earlier.values(name)).sum()) for name in spelled)


def _convert(sheet: Sheet, column: Column, options: ReadOptions) -> None:
    name = column.name
    unit = unit_of(column)
    reading = read_column(sheet, name, options)
    if not unit or not reading.has_amounts:
        return
    if needs_converting(reading.unit, unit):
        clash = f"'{name}' is in {reading.unit} in this file, but was in {unit}"
        sheet.decimal = sheet.decimal or "."
        sheet.frame[name] = cells_in(reading, unit, sheet.decimal, clash).set_axis(sheet.frame.index)
        sheet.note(f"Converted '{name}' from {reading.unit} to {unit}.")
    sheet.units[name] = unit
    sheet.memo.clear()
