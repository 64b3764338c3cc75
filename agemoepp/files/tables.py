"""The one reader of users' tables, whatever the format and however they arrive."""

import io
import os
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path

import pandas as pd
import pyarrow as pa

from agemoepp.decide.screening import stacked
from agemoepp.decide.solutions import unused_name
from agemoepp.errors import InputError
from agemoepp.files import arrays, optuna_storage, sqlite_log, turning
from agemoepp.files.building import Context, as_rows, from_grid, from_typed
from agemoepp.files.delimited import Delimited
from agemoepp.files.grid import NoRows, Row, find_table
from agemoepp.files.layouts import Table
from agemoepp.files.limits import MAX_BYTES, check_extent, check_filled, room_for
from agemoepp.files.matlab import is_mat, read_mat
from agemoepp.files.parquet import read_parquet
from agemoepp.files.platypus import read_platypus
from agemoepp.files.printout import read_printout
from agemoepp.files.records import looks_like_json, read_json
from agemoepp.files.sets import jmetal_part, read_set
from agemoepp.files.snapshots import without_stale_rows
from agemoepp.files.workbook import DAMAGED, open_workbook
from agemoepp.text import check_size, counted, decode, listing, naming_encoding

_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_REFUSED = {
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): "This is a pickle, which is never loaded, since that could "
    "run any code. Save the table as CSV, Parquet or .npz.",
    (b"\x89HDF",): "This is an HDF5 file. Save the table as CSV, Parquet or .npz.",
}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Answers to what a file may leave open. None means: work it out."""

    #: Of a workbook; or the array of a NumPy or MATLAB file, or the study of an Optuna storage.
    sheet: str | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: bool | None = None
    turn: bool = False
    #: Whether column names without any row are a table.
    allow_empty: bool = False


def read_table(
    path: str | os.PathLike[str],
    *,
    sheet: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    study: str | None = None,
    turn: bool = False,
) -> pd.DataFrame:
    """Read a table of solutions from text, a workbook, JSON, Parquet, NumPy, MATLAB or an Optuna storage.

    The format is worked out from the content. If that is ambiguous, an `InputError` says which keyword
    settles it. Rows that describe the columns, and those marked as failed or infeasible, are left out.
    `frame.attrs["notes"]` lists what was passed over or assumed. `frame.attrs` also has the "units", "directions"
    and "weights" that the file states, which `pick` follows.

    Args:
        sheet: The sheet of a workbook, by default the first that holds numbers; or one array of several.
        separator: Such as ";" or "tab".
        decimal: "." or ",", for values such as 1,234 that can be read both ways.
        encoding: Such as "cp1250".
        header: Whether the columns have names.
        study: The study of an Optuna storage that has several.
        turn: Whether the file has an option in each column, and a criterion in each row.
    """
    options = ReadOptions(
        sheet=study or sheet, separator=separator, decimal=decimal, encoding=encoding, header=header, turn=turn
    )
    table = read_paths([Path(path)], options)
    frame = table.frame.reset_index(drop=True)
    frame.attrs = {"notes": table.notes, "units": table.units, "directions": table.directions, "weights": table.weights}
    if table.decimal == ",":
        frame.attrs["decimal"] = table.decimal
    return frame


def read_paths(paths: list[Path], options: ReadOptions) -> Table:
    return read_files(load(paths), options)


def load(paths: list[Path]) -> list[tuple[str, bytes]]:
    """Each file's name and bytes."""
    files: list[tuple[str, bytes]] = []
    for path in sqlite_log.without_companions(paths):
        files.append((path.name, sqlite_log.read_with_log(path)))
        check_size(listing(name for name, _ in files), sum(len(data) for _, data in files), MAX_BYTES)
    return files


def read_files(files: list[tuple[str, bytes]], options: ReadOptions) -> Table:
    """One table from named files: jMetal's FUN and VAR side by side, and others stacked as groups."""
    check_size(listing(name for name, _ in files), sum(len(data) for _, data in files), MAX_BYTES)
    tables: dict[str, Table] = {}
    for name, data in sqlite_log.merge_logs(files):
        try:
            tables[unused_name(name, list(tables))] = _read(name, data, options)
        except InputError as error:
            if options.allow_empty and isinstance(error, NoRows) and len(files) == 1:
                names, rows = list(dict.fromkeys(filter(None, error.names))), pd.RangeIndex(1, 1, name="row")
                return Table(pd.DataFrame(columns=names, index=rows, dtype=float))
            error.args = (f"{name}: {error}",)
            raise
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
    rows = sum(len(part.frame) for part in parts)
    check_filled(rows * len(set(names)), sum(part.frame.size for part in parts))
    group = unused_name("source", names)
    joined = Table(stacked({name: table.frame for name, table in tables.items()}, group))
    joined.turned, joined.looks_turned = parts[0].turned, all(part.looks_turned for part in parts)
    for name, table in tables.items():
        for column, unit in table.units.items():
            if unit and joined.units.setdefault(column, unit) != unit:
                raise InputError(f"'{column}' is in {unit} in {name}, but in {joined.units[column]} in another file.")
        if opposed := [column for column, way in table.directions.items() if joined.directions.get(column, way) != way]:
            raise InputError(f"{name} and another file disagree on whether more or less '{opposed[0]}' is better.")
        for flaw, unfit in table.unfit.items():
            joined.unfit[flaw] = pd.concat([joined.unfit.get(flaw), unfit.assign(**{group: name})])
        joined.decimal = joined.decimal or table.decimal
        joined.weights = table.weights | joined.weights
        joined.goals_known |= table.goals_known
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
    options, context = replace(options, separator=separator), Context(file_name=name, decimal=options.decimal)
    for starts, advice in _REFUSED.items():
        if data.startswith(starts):
            raise InputError(advice)
    if data.startswith(b"PAR1"):
        return _from_frame(_parquet(data), options, context)
    if data.startswith(sqlite_log.DATABASE_START):
        return _from_study(data, options, context)
    if data.startswith(b"\x93NUMPY"):
        return _from_arrays({"": arrays.read_npy(data)}, [], replace(options, sheet=None), context)
    notes: list[str] = []
    if is_mat(data):
        return _from_arrays(read_mat(data, notes), notes, options, context)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return _from_workbook(data, None, options, context)
    if data.startswith(b"PK\x03\x04"):
        try:
            packed = zipfile.ZipFile(io.BytesIO(data))
        except arrays.ZIP_ERRORS:
            raise InputError(DAMAGED) from None
        if packed.namelist() and all(member.endswith(".npy") for member in packed.namelist()):
            return _from_arrays(arrays.read_npz(packed, len(data), notes), notes, options, context)
        return _from_workbook(data, packed, options, context)

    text, code_page = decode(data, options.encoding)
    with naming_encoding(code_page):
        table = _from_text(text, options, context)
    if code_page:
        table.notes.append(
            f"The text is not valid UTF-8, so it was read as {code_page}. If letters look wrong, set the encoding."
        )
    return table


def _from_text(text: str, options: ReadOptions, context: Context) -> Table:
    if optuna_storage.is_journal(text):
        return _from_study(text, options, context)
    if not (options.turn or options.header) and (found := read_set(text)):
        return found
    if (printed := read_printout(text)) is not None:
        return _from_frame(printed, options, context)
    if looks_like_json(text):
        notes: list[str] = []
        frame, problem = read_json(text, notes)
        table = _from_frame(frame, options, context)
        table.notes += notes
        read_platypus(table, frame, problem)
        return table
    check_extent(text.count("\n") // 3, 0)  # quick; the exact count follows
    text, notes = without_stale_rows(text)
    rows = Delimited(text, options.separator)
    table = _from_rows(rows, options, replace(context, separator=rows.separator, comments=rows.comments))
    table.notes += notes
    if rows.commented_rows:
        table.notes.append(f"Left out {counted(rows.commented_rows, 'row')} marked as a comment.")
    return table


def _from_rows(rows: Iterable[Row], options: ReadOptions, context: Context) -> Table:
    stream = iter(rows)
    head = list(islice(stream, 150))
    looks_turned = turning.looks_turned([cells for _, cells in head])
    if options.turn:
        table = from_turned(chain(head, stream), context)
    else:
        grid = find_table(chain(head, stream), options.header)
        if grid.names is None and options.header is None and isinstance(rows, Delimited):
            grid.names = rows.commented_names(len(grid.columns))
            if grid.names:
                grid.notes.append("Took the column names from a comment.")
        table = from_grid(grid, context)
    table.looks_turned = looks_turned
    return table


def from_turned(rows: Iterable[Row], context: Context) -> Table:
    columns, named = turning.turned(rows)
    table = from_grid(find_table(columns, named), context)
    table.turned = True
    table.notes.insert(0, "Turned the table, so that each of its columns is an option.")
    return table


def _from_frame(frame: pd.DataFrame, options: ReadOptions, context: Context) -> Table:
    check_extent(*(frame.shape[::-1] if options.turn else frame.shape))
    table = from_turned(as_rows(frame), context) if options.turn else from_typed(frame, context)
    table.looks_turned = frame.size < 5000 and turning.looks_turned([cells for _, cells in as_rows(frame)])
    return table


def _from_workbook(data: bytes, packed: zipfile.ZipFile | None, options: ReadOptions, context: Context) -> Table:
    with open_workbook(data, packed, options.sheet) as book:
        table = _from_rows(book, options, context)
    table.sheets = book.sheets
    if len(book.sheets) > 1:
        table.notes.append(f"Read sheet '{book.sheet}' of {listing(book.sheets)}.")
    return table


def _from_arrays(found: arrays.Arrays, notes: list[str], options: ReadOptions, context: Context) -> Table:
    frame, roles = arrays.as_frame(found, options.sheet, notes)
    table = _from_frame(frame, options, replace(context, roles=roles))
    table.notes += notes
    table.sheets, table.sheet_word = list(found), "array"
    arrays.leave_out_infeasible(table, list(found))
    return table


def _from_study(source: bytes | str, options: ReadOptions, context: Context) -> Table:
    frame, goals, studies = optuna_storage.read_study(source, options.sheet)
    table = from_typed(frame, replace(context, roles=goals))
    table.sheets, table.sheet_word = studies, "study"
    if len(studies) > 1:
        table.notes.append(f"Read study '{options.sheet}' of {listing(studies)}.")
    if isinstance(source, bytes) and sqlite_log.lacks_log(source):
        table.notes.append("If this database had a -wal file beside it, give that too: it has the latest trials.")
    return table


def _parquet(data: bytes) -> pd.DataFrame:
    try:
        frame = read_parquet(io.BytesIO(data), room_for(len(data)))
        numbered = frame.index.names == [None] and frame.index.dtype.kind == "i"
        return frame.reset_index(drop=numbered, allow_duplicates=True)
    except InputError:
        raise
    except (pa.ArrowException, OSError, LookupError, TypeError, ValueError, AttributeError, OverflowError, SyntaxError):
        raise InputError("This Parquet file is damaged.") from None
