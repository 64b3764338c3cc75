"""The one reader of users' tables, whatever the format and however they arrive."""

import io
import os
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from agemoepp.decide.screening import stacked
from agemoepp.decide.solutions import unused_name
from agemoepp.errors import InputError
from agemoepp.files.delimited import Delimited
from agemoepp.files.grid import Grid, check_extent, find_table
from agemoepp.files.layouts import Table, jmetal_part, recognise
from agemoepp.files.numbers import convert_columns
from agemoepp.files.parquet import read_parquet
from agemoepp.files.records import looks_like_json, read_json
from agemoepp.files.workbook import Workbook
from agemoepp.files.writing import GUARDED
from agemoepp.text import check_size, counted, decode, listing, read_bytes

MAX_BYTES = 300_000_000
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


@dataclass(frozen=True)
class ReadOptions:
    """Answers to what a file may leave open. None means: work it out."""

    sheet: str | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: bool | None = None


def read_table(
    path: str | os.PathLike[str],
    *,
    sheet: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
) -> pd.DataFrame:
    """Read a table of solutions from CSV, TSV, plain text, Excel, JSON, JSON Lines or Parquet.

    The format is worked out from the content. If that is ambiguous, an `InputError` says which keyword
    settles it. `frame.attrs["notes"]` lists what was passed over or assumed, and `frame.attrs["units"]` holds
    currency and per cent signs found in the cells.

    Args:
        sheet: The sheet of a workbook; by default the first that holds numbers.
        separator: Such as ";" or "tab".
        decimal: "." or ",", for values such as 1,234 that can be read both ways.
        encoding: Such as "cp1250".
        header: Whether the columns have names.
    """
    table = read_paths([Path(path)], ReadOptions(sheet, separator, decimal, encoding, header))
    frame = table.frame.reset_index(drop=True)
    frame.attrs = {"notes": table.notes, "units": table.units}
    return frame


def read_paths(paths: list[Path], options: ReadOptions) -> Table:
    return read_files([(path.name, read_bytes(path, MAX_BYTES)) for path in paths], options)


def read_files(files: list[tuple[str, bytes]], options: ReadOptions) -> Table:
    """One table from named files: jMetal's FUN and VAR side by side, and others stacked as groups."""
    check_size(listing(name for name, _ in files), sum(len(data) for _, data in files), MAX_BYTES)
    tables: dict[str, Table] = {}
    for name, data in files:
        try:
            tables[unused_name(name, list(tables))] = _read(name, data, options)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    for name in [name for name in tables if jmetal_part(name) == "FUN" and name.replace("FUN", "VAR") in tables]:
        objectives, variables = tables[name], tables.pop(name.replace("FUN", "VAR"))
        if len(objectives.frame) != len(variables.frame) or set(objectives.frame) & set(variables.frame):
            raise InputError(f"{name} and its VAR file do not pair up: they need equally many rows, and no header.")
        objectives.frame = variables.frame.join(objectives.frame)
        objectives.declared |= variables.declared
    return next(iter(tables.values())) if len(tables) == 1 else _overlay(tables)


def _overlay(tables: dict[str, Table]) -> Table:
    parts = list(tables.values())
    names = [name for part in parts for name in part.frame]
    if not set.intersection(*(set(part.frame) for part in parts)):
        raise InputError("These files have no column in common, so their solutions cannot be compared.")
    check_extent(sum(len(part.frame) for part in parts), len(set(names)))
    group = unused_name("source", names)
    joined = Table(stacked({name: table.frame for name, table in tables.items()}, group))
    for name, table in tables.items():
        for column, unit in table.units.items():
            if joined.units.setdefault(column, unit) != unit:
                raise InputError(f"'{column}' is in {unit} in {name}, but in {joined.units[column]} in another file.")
        joined.declared |= {column: "ignore" if role == "group" else role for column, role in table.declared.items()}
        joined.undirected += table.undirected
        joined.notes += [f"{name}: {note}" for note in table.notes]
    joined.declared[group] = "group"
    return joined


def _read(name: str, data: bytes, options: ReadOptions) -> Table:
    separator = _SEPARATOR_NAMES.get(options.separator or "", options.separator)
    if options.decimal not in (None, ".", ",") or (
        separator is not None and (len(separator) != 1 or separator in '"\n\r')
    ):
        raise InputError("The decimal mark must be '.' or ',', and the separator one character or 'tab'.")
    if data.startswith(b"PAR1"):
        try:
            frame = read_parquet(io.BytesIO(data))
        except (pa.ArrowException, OSError, KeyError, TypeError):
            raise InputError("This Parquet file is damaged.") from None
        return _from_typed(
            frame.reset_index(drop=frame.index.names == [None] and frame.index.dtype.kind == "i"), name, options
        )
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        book = Workbook(data, options.sheet)
        table = _from_grid(find_table(book, options.header), [], name, options.decimal, None)
        table.sheets = book.sheets
        if len(book.sheets) > 1:
            table.notes.append(f"Read sheet '{book.sheet}' of {listing(book.sheets)}.")
        return table

    text, code_page = decode(data, options.encoding)
    if looks_like_json(text):
        notes: list[str] = []
        table = _from_typed(read_json(text, notes), name, options)
        table.notes += notes
    else:
        check_extent(text.count("\n") // 3, 0)  # quick; the exact count follows
        rows = Delimited(text, separator)
        grid = find_table(rows, options.header)
        if grid.names is None and options.header is None and (names := rows.commented_names(len(grid.columns))):
            grid.names = names
            grid.notes.append("Took the column names from a comment.")
        table = _from_grid(grid, rows.comments, name, options.decimal, rows.separator)
        if rows.commented_rows:
            table.notes.append(f"Left out {counted(rows.commented_rows, 'row')} marked as a comment.")
    if code_page:
        table.notes.append(
            f"The text is not valid UTF-8, so it was read as {code_page}. If letters look wrong, set the encoding."
        )
    return table


def _from_grid(grid: Grid, comments: list[str], file_name: str, decimal: str | None, separator: str | None) -> Table:
    """`separator` is None for a workbook."""
    guarded = separator is not None
    written = [GUARDED.sub("", name) if guarded else name for name in grid.names or [""] * len(grid.columns)]
    names = _column_names(written)
    series, units, notes = convert_columns(grid.columns, names, grid.lines, decimal, separator)
    if guarded:  # undo the apostrophe with which exports keep text from being taken for a formula
        series = [s.str.replace(r"^'('*[-=+@])", r"\1", regex=True) if s.dtype == "str" else s for s in series]
    table = _finished(series, written, grid.names is not None, comments, file_name, units)
    table.notes = grid.notes + notes + table.notes
    if grid.names is None and not table.declared:
        table.notes.append("Found no column names, so the first row is data.")
    if grid.names is None and 1 < len(grid.sets) < len(grid.lines):
        group = unused_name("set", table.frame.columns)
        table.frame[group] = np.searchsorted(grid.sets, np.arange(len(grid.lines)), side="right")
        table.declared[group] = "group"
        table.notes.append(f"Blank lines separate {len(grid.sets)} sets, numbered in the column '{group}'.")
    return table


def _from_typed(frame: pd.DataFrame, file_name: str, options: ReadOptions) -> Table:
    """JSON and Parquet have types of their own. Only columns of text or of mixed types are looked into."""
    check_extent(*frame.shape)
    if frame.empty:
        raise InputError("The table has no rows.")
    written = [str(name).strip() for name in frame.columns]
    series = [column.reset_index(drop=True) for _, column in frame.items()]
    loose = [i for i, column in enumerate(series) if column.dtype in (object, "str")]
    cells = [pa.array(series[i].map(_cell_text), pa.string()) for i in loose]
    names = [_column_names(written)[i] for i in loose]
    converted, units, notes = convert_columns(cells, names, list(range(1, len(frame) + 1)), options.decimal, ",")
    for i, column in zip(loose, converted, strict=True):
        series[i] = series[i] if column.dtype == series[i].dtype == "str" else column
    table = _finished(series, written, any(written), [], file_name, units)
    table.notes += notes
    return table


def _cell_text(value: object) -> str:
    return "" if value is None or value != value else str(value).encode(errors="replace").decode()


def _column_names(written: list[str]) -> list[str]:
    names: dict[str, None] = {}
    for place, name in enumerate(written, 1):
        names[unused_name(" ".join(name.split()) or f"column {place}", names)] = None
    return list(names)


def _finished(
    series: list[pd.Series], written: list[str], named: bool, comments: list[str], file_name: str, units: dict[str, str]
) -> Table:
    """The table without its empty columns and saved index, numbered from 1, with its layout recognised."""
    kept: dict[str, pd.Series] = {}
    notes = []
    for name, as_written, column in zip(_column_names(written), written, series, strict=True):
        unnamed = not as_written or re.fullmatch(r"Unnamed: \d+(\.\d+)?", as_written)
        if unnamed and column.isna().all():
            continue
        if unnamed and named and not kept and column.dtype.kind == "i" and column.is_unique:
            notes.append("Left out the unnamed first column, which is a saved index.")
        else:
            kept[name] = column.astype(float) if column.dtype == "str" and column.isna().all() else column
    if not kept:
        raise InputError("There is no table in this file.")
    frame = pd.DataFrame(kept).set_axis(pd.RangeIndex(1, len(series[0]) + 1, name="row"))
    table = Table(frame, {name: unit for name, unit in units.items() if name in kept}, notes)
    recognise(table, comments, file_name, named)
    return table
