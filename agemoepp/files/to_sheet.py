"""From rows of text, or from typed columns, to a sheet with its layout recognised."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import chain, islice, pairwise

import numpy as np
import pandas as pd
import pyarrow as pa

from agemoepp.core.arrays import Ints
from agemoepp.errors import InputError
from agemoepp.files.finding import transposed
from agemoepp.files.finding.body import Body, TextBody, TypedBody, text_rows
from agemoepp.files.finding.classify import (
    FIRST_LINES,
    LAST_LINES,
    LineChoices,
    classify_rows,
    complete_layout,
    sampled_rows,
)
from agemoepp.files.finding.description_rows import Description
from agemoepp.files.finding.grid import Grid, NoRows, Row, find_table, too_wide
from agemoepp.files.finding.row_kinds import RowKinds
from agemoepp.files.formats.delimited import Delimited
from agemoepp.files.limits import MAX_COLUMNS, check_extent
from agemoepp.files.tools.solution_sets import name_columns
from agemoepp.files.tools.stated_roles import read_names
from agemoepp.files.tools.trackers import read_trials
from agemoepp.files.writing import GUARDED, UNGUARDED
from agemoepp.tables.cells.grammar import MARKED_FLOAT, cell_text
from agemoepp.tables.cells.plain import Converted, convert_columns
from agemoepp.tables.columns import Role, unused_name
from agemoepp.tables.lines import Layout, Reason
from agemoepp.tables.notes import Note, NoteKind
from agemoepp.tables.options import ReadOptions
from agemoepp.tables.sheet import Sheet
from agemoepp.text import counted, listing, number


@dataclass(frozen=True, kw_only=True)
class ReadContext:
    """What is known of a table besides its cells."""

    options: ReadOptions
    choices: LineChoices
    file_name: str = ""
    #: None where the cells come from no text file.
    separator: str | None = None
    comments: list[str] = field(default_factory=list)
    #: Roles that the file states, by the name of the column. None marks a goal without a direction.
    roles: dict[str, Role | None] = field(default_factory=dict)


def from_rows(rows: Iterable[Row], context: ReadContext) -> Sheet:
    """The rows of a text file or a workbook."""
    options = context.options
    layout = Layout()
    stream: Iterable[Row] = sampled_rows(rows, options.cells, layout)
    head = list(islice(stream, 150))
    stream = chain(head, stream)
    header = options.header
    if options.turn:
        columns, header = transposed.turned(stream)
        layout = Layout()
        stream = sampled_rows(columns, None, layout)
        context = replace(context, options=replace(options, cells=None))
    grid = find_table(stream, header, context.choices.has_line)
    if grid.names is None and header is None and isinstance(rows, Delimited):
        grid.names = rows.commented_names(len(grid.columns))
        if grid.names:
            grid.notes.append("Took the column names from a comment.")
    sheet = _from_grid(grid, layout, context)
    sheet.looks_turned = transposed.looks_turned([cells for _, cells in head])
    if options.turn:
        sheet.turned = True
        sheet.notes.insert(0, Note("Turned the table, so that each of its columns is an option."))
    return sheet


def _from_grid(grid: Grid, layout: Layout, context: ReadContext) -> Sheet:
    body = TextBody(grid, context.options.decimal)
    row_kinds, description = classify_rows(body, context.choices, grid.names)
    if not row_kinds.options.any():
        raise NoRows(description.names or [])
    lines = body.lines[row_kinds.options]
    if (line := _first_among(lines, list(grid.too_wide))) is not None:
        raise too_wide(line, grid.too_wide[line], body.width)

    columns = grid.columns if row_kinds.options.all() else [column.filter(row_kinds.options) for column in grid.columns]
    written, found = _convert_cells(columns, description.names or [""] * body.width, lines, context)
    sheet = _assembled(found, written, description, row_kinds)
    if (line := _first_among(lines, grid.short)) is not None:
        short = counted(int(np.isin(lines, grid.short).sum()), "line")
        sheet.note(f"{short} ended early (the first is line {line}); the rest counts as missing.")
    sheet.notes[:0] = map(Note, grid.notes)
    if grid.header_line is not None:
        layout.reasons[grid.header_line] = Reason.HEADER
    take_row_kinds(sheet, layout, body, row_kinds, context)
    recognise(sheet, context, named=grid.names is not None)
    if grid.names is None:
        if not sheet.declared:
            sheet.note("Found no column names, so the first row is data.")
        number_sets(sheet, np.cumsum(body.after_gap, dtype=np.int64)[row_kinds.options], "Blank lines separate")
    return sheet


def _first_among(lines: Ints, others: list[int]) -> int | None:
    return next(iter(lines[np.isin(lines, others)]), None)


def _convert_cells(
    columns: list[pa.ChunkedArray], names: list[str], lines: Ints, context: ReadContext
) -> tuple[list[str], Converted]:
    """The names and the columns. A text file loses the apostrophes with which exports guard against formulas."""
    guarded = context.separator is not None
    if guarded:
        names = [re.sub(GUARDED, UNGUARDED, name) for name in names]
    found = convert_columns(columns, _column_names(names), lines.tolist(), context.options.decimal, context.separator)
    for place, series in enumerate(found.series):
        if guarded and series.dtype == "str":
            found.series[place] = series.str.replace(GUARDED, UNGUARDED, regex=True)
    return names, found


def number_sets(sheet: Sheet, sets: Ints, words: str) -> None:
    """Add a group column, if the rows fall into several `sets`. `words` start the note on that."""
    numbers, distinct = pd.factorize(sets)
    if 1 < len(distinct) < len(sets):
        group = unused_name("set", sheet.frame.columns)
        sheet.frame[group] = numbers + 1
        sheet.declared[group] = "group"
        sheet.note(f"{words} {len(distinct)} sets, numbered in the column '{group}'.")


def from_typed(frame: pd.DataFrame, context: ReadContext) -> Sheet:
    """JSON, Parquet and arrays have types of their own. Only columns of text or of mixed types are looked into."""
    height, width = frame.shape
    if context.options.turn:
        check_extent(width, height)
        return from_rows(as_rows(frame), context)
    check_extent(height, width)
    if frame.empty:
        raise InputError("The table has no rows.")
    looks_turned = seems_turned(frame)
    frame, body, layout = typed_body(frame, context.options)
    row_kinds, description = classify_rows(body, context.choices, body.names)
    if not row_kinds.options.any():
        raise NoRows(description.names or [])
    written = description.names or [""] * body.width
    found = convert_texts(frame[row_kinds.options], _column_names(written), body.lines[row_kinds.options], context)
    sheet = _assembled(found, written, description, row_kinds)
    sheet.looks_turned = looks_turned
    take_row_kinds(sheet, layout, body, row_kinds, context)
    recognise(sheet, context, named=any(written))
    return sheet


def seems_turned(frame: pd.DataFrame) -> bool:
    return frame.size < 5000 and transposed.looks_turned([cells for _, cells in as_rows(frame)])


def typed_body(frame: pd.DataFrame, options: ReadOptions) -> tuple[pd.DataFrame, TypedBody, Layout]:
    """The part within the range of cells. As in a spreadsheet, the names are line 1, if there are any."""
    names = [cell_text(name).strip() for name in joined_names(frame)]
    lines = np.arange(len(frame)) + 1 + any(names)
    layout = _typed_layout(frame, names, lines)
    if (cells := options.cells) is not None:
        rows = (cells.first_line <= lines) & (lines <= (cells.last_line or np.inf))
        columns = slice(cells.first_column, cells.end_column)
        frame = frame.iloc[rows, columns]
        names = names[columns]
        lines = lines[rows]
        if frame.empty:
            raise InputError("There is nothing in that range of cells.")
    return frame, TypedBody(frame, names if any(names) else None, lines, options.decimal), layout


def _typed_layout(frame: pd.DataFrame, names: list[str], lines: Ints) -> Layout:
    places = range(len(frame))
    ends = sorted({*places[:FIRST_LINES], *places[-LAST_LINES:]})
    layout = Layout(shortened=len(ends) < len(frame))
    if any(names):
        header_line = 1
        layout.cells[header_line] = names
        layout.reasons[header_line] = Reason.HEADER
    layout.cells |= zip(lines[ends].tolist(), text_rows(frame.iloc[ends]), strict=True)
    return layout


def take_row_kinds(sheet: Sheet, layout: Layout, body: Body, row_kinds: RowKinds, context: ReadContext) -> None:
    complete_layout(layout, body, row_kinds, context.options.cells)
    sheet.layouts = [layout]
    sheet.doubts = row_kinds.doubts()
    sheet.put_back = row_kinds.put_back[row_kinds.options]
    sheet.notes += row_kinds.notes()


def recognise(sheet: Sheet, context: ReadContext, named: bool) -> None:
    """Name and mark the columns and rows of a known layout, in place."""
    for name, role in context.roles.items():
        if name in sheet.frame and role is None:
            sheet.undirected.append(name)
        elif name in sheet.frame and role is not None:
            sheet.declared[name] = role
    if named:
        read_trials(sheet)
        read_names(sheet)
    else:
        name_columns(sheet, context.comments, context.file_name)
    settings = [name for name, role in sheet.declared.items() if role == "variable"]
    sheet.notes = [note for note in sheet.notes if not (note.kind is NoteKind.TEXT_COLUMN and note.column in settings)]
    sheet.undirected = [name for name in dict.fromkeys(sheet.undirected) if name not in sheet.declared]


def joined_names(frame: pd.DataFrame) -> list[str]:
    """Headers of several levels are joined as Optuna joins them, if they are its own."""
    if frame.columns.nlevels == 1:
        return list(map(str, frame.columns))
    link = "_" if {"state", "params", "system_attrs"} & set(frame.columns.get_level_values(0)) else " "
    parts = ([str(part) for part in name if not re.fullmatch(r"(Unnamed: \w+)?", str(part))] for name in frame.columns)
    return [link.join(name) for name in parts]


def as_rows(frame: pd.DataFrame) -> list[Row]:
    """The header, if there is one, and as many rows as could be turned, as text."""
    names = list(map(cell_text, joined_names(frame)))
    rows = text_rows(frame.iloc[: MAX_COLUMNS + 1])
    return list(enumerate([names, *rows] if any(names) else rows, 1))


def convert_texts(frame: pd.DataFrame, names: list[str], lines: Ints, context: ReadContext) -> Converted:
    """A typed table's columns, with numbers for those of text that spell plain numbers."""
    series = [column.reset_index(drop=True) for _, column in frame.items()]
    loose = [i for i, column in enumerate(series) if column.dtype in (object, "str")]
    texts = [series[i].fillna("") if series[i].dtype == "str" else series[i].map(cell_text) for i in loose]
    cells = [pa.array(column, pa.string()) for column in texts]
    found = convert_columns(cells, [names[i] for i in loose], lines.tolist(), context.options.decimal, ",")
    for i, column in zip(loose, found.series, strict=True):
        if column.dtype != "str":
            series[i] = column
        elif series[i].dtype != "str":
            series[i] = column.str.replace(MARKED_FLOAT, r"\1", regex=True)
    return found._replace(series=series)


def _column_names(written: list[str]) -> list[str]:
    names: dict[str, None] = {}
    counts: dict[str, int] = {}
    for place, name in enumerate(written, 1):
        plain = " ".join(name.split()) or f"column {place}"
        counts[plain] = counts.get(plain, 0) + 1
        names[unused_name(plain if counts[plain] == 1 else f"{plain}_{counts[plain]}", names)] = None
    return list(names)


def _assembled(found: Converted, written: list[str], description: Description, row_kinds: RowKinds) -> Sheet:
    """The table without its empty columns and saved index."""
    kept: dict[str, pd.Series] = {}
    names = _column_names(written)
    notes = list(found.notes)
    for name, as_written, column in zip(names, written, found.series, strict=True):
        unnamed = not as_written or re.fullmatch(r"Unnamed: \d+(\.\d+)?", as_written)
        if unnamed and column.isna().all():
            continue
        if unnamed and any(written) and not kept and column.dtype.kind == "i" and column.is_unique:
            notes.append(Note("Left out the unnamed first column, which is a saved index."))
        else:
            kept[name] = column.astype(float) if column.dtype == "str" and column.isna().all() else column
    if not kept:
        raise InputError("There is no table in this file.")
    frame = pd.DataFrame(kept).set_axis(row_kinds.row_numbers())
    units = {name: unit for name, unit in found.units.items() if name in kept}
    sheet = Sheet(frame, units, notes, decimal=found.decimal)
    _set_side_tables_aside(sheet, names, written)
    take_description(sheet, description, {place: name for place, name in enumerate(names) if name in kept})
    return sheet


def _set_side_tables_aside(sheet: Sheet, names: list[str], written: list[str]) -> None:
    """Right of an empty column, what repeats the table's names or is mostly empty is no part of it."""
    used = [place for place, name in enumerate(names) if name in sheet.frame]
    for count, (place, following) in enumerate(pairwise(used), 1):
        if count < 2 or following == place + 1:
            continue
        beyond = [names[later] for later in used[count:]]
        earlier = {written[before] for before in used[:count]} - {""}
        repeats = 2 * sum(written[later] in earlier for later in used[count:]) >= len(beyond)
        mostly_empty = len(sheet.frame) > 2 and 2 * sheet.frame[beyond].count().max() <= len(sheet.frame)
        if repeats or mostly_empty:
            sheet.declared |= dict.fromkeys(beyond, "ignore")
            sheet.note(f"Took the columns from '{beyond[0]}' on for notes or calculations beside the table.")
            return


def take_description(sheet: Sheet, description: Description, names: dict[int, str]) -> None:
    """`names` has the sheet's name for each place that `description` may speak of."""
    names = {place: name for place, name in names.items() if name not in sheet.declared}
    sheet.declared |= {names[j]: role for j, role in description.directions.items() if j in names}
    sheet.weights = {names[j]: weight for j, weight in description.weights.items() if j in names}
    sheet.units = {names[j]: unit for j, unit in description.units.items() if j in names} | sheet.units
    sheet.undirected = [name for name in sheet.weights if name not in sheet.declared]
    sheet.goals_known = bool(sheet.directions)
    _note_sources(sheet, description.sources)


def _note_sources(sheet: Sheet, sources: dict[Reason, str]) -> None:
    directions = [
        f"{word} {listing(name for name, role in sheet.declared.items() if role == way)}"
        for word, way in (("less", "minimize"), ("more", "maximize"))
        if way in sheet.declared.values()
    ]
    if Reason.HEADER in sources:
        sheet.note(f"Joined {sources[Reason.HEADER]} to the column names.")
    if Reason.UNITS in sources:
        sheet.note(f"Took the units from {sources[Reason.UNITS]}.")
    if directions:
        sheet.note(f"The table's {sources[Reason.DIRECTIONS]} gives directions: {'; '.join(directions)}.")
    if sheet.weights:
        weights = listing(f"{name} {number(weight)}" for name, weight in sheet.weights.items())
        sheet.note(f"The table's {sources[Reason.WEIGHTS]} gives weights: {weights}.")
