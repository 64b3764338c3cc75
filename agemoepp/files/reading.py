"""From files of any format, or a DataFrame, to a sheet."""

import io
import zipfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from agemoepp.errors import InputError
from agemoepp.files import to_sheet
from agemoepp.files.data_frames import from_data_frame
from agemoepp.files.finding.body import TypedBody
from agemoepp.files.finding.classify import LineChoices, classify_rows, sampled_rows
from agemoepp.files.finding.grid import NoRows
from agemoepp.files.formats import arrays, parquet, workbook
from agemoepp.files.formats.delimited import Delimited
from agemoepp.files.formats.json_records import looks_like_json, read_json
from agemoepp.files.formats.matlab import is_mat, read_mat
from agemoepp.files.formats.printout import read_printout
from agemoepp.files.limits import MAX_BYTES, check_extent, check_filled, room_for
from agemoepp.files.to_sheet import ReadContext, from_rows, from_typed
from agemoepp.files.tools import optuna_storage, sqlite_log
from agemoepp.files.tools.platypus import read_platypus
from agemoepp.files.tools.snapshots import without_stale_rows
from agemoepp.files.tools.solution_sets import SolutionSets, jmetal_part, name_columns, read_sets
from agemoepp.tables.columns import unused_name
from agemoepp.tables.joining import joined
from agemoepp.tables.lines import Layout, Reason
from agemoepp.tables.notes import Note
from agemoepp.tables.options import LineChoice, ReadOptions, line_choices
from agemoepp.tables.sheet import Sheet
from agemoepp.text import check_size, counted, decode, listing, naming_encoding

#: Each file's name and bytes.
Files = list[tuple[str, bytes]]
_Reader = Callable[[bytes, ReadContext], Sheet]

_REFUSED = {
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): "This is a pickle, which is never loaded, since that could "
    "run any code. Save the table as CSV, Parquet or .npz.",
    (b"\x89HDF",): "This is an HDF5 file. Save the table as CSV, Parquet or .npz.",
}


def load(paths: list[Path]) -> Files:
    files: Files = []
    for path in sqlite_log.without_companions(paths):
        files.append((path.name, sqlite_log.read_with_log(path)))
        _check_size(files)
    return files


def read_files(files: Files, options: ReadOptions) -> Sheet:
    """jMetal's FUN and VAR side by side, and other files stacked as groups."""
    _check_size(files)
    named: dict[str, bytes] = {}
    for name, data in sqlite_log.merge_logs(files):
        named[unused_name(name, named)] = data
    choices = _ChoicesByFile(options, list(named))
    sheets = {}
    for name, data in named.items():
        try:
            sheets[name] = _read(data, ReadContext(options=options, choices=choices.of(name), file_name=name))
        except InputError as error:
            if options.allow_empty and isinstance(error, NoRows) and len(named) == 1:
                return _without_rows(error.names)
            error.args = (f"{name}: {error}",)
            raise
    choices.check_found()
    _pair_jmetal_files(sheets)
    if len(sheets) == 1:
        return next(iter(sheets.values()))
    rows = sum(len(sheet.frame) for sheet in sheets.values())
    width = len({name for sheet in sheets.values() for name in sheet.frame})
    check_extent(rows, width)
    check_filled(rows * width, sum(sheet.frame.size for sheet in sheets.values()))
    return joined(sheets, "source", options)


def read_frame(frame: pd.DataFrame, options: ReadOptions) -> Sheet:
    choices = _ChoicesByFile(options, [])
    sheet = from_data_frame(frame, ReadContext(options=options, choices=choices.of("")))
    choices.check_found()
    return sheet


class _ChoicesByFile:
    """The lines that the user puts back or takes out, of which each must be in some file."""

    def __init__(self, options: ReadOptions, files: list[str]) -> None:
        self._keep = line_choices(options.keep_lines, files)
        self._skip = line_choices(options.skip_lines, files)
        self._found: set[LineChoice] = set()

    def of(self, file: str) -> LineChoices:
        keep = tuple(choice for choice in self._keep if choice.file in (None, file))
        skip = tuple(choice for choice in self._skip if choice.file in (None, file))
        return LineChoices(keep, skip, self._found)

    def check_found(self) -> None:
        for choice in (*self._keep, *self._skip):
            if choice not in self._found:
                what = f"row called '{choice.text}'" if choice.span is None else f"row on line {choice.text}"
                raise InputError(f"There is no {what} to {'keep' if choice in self._keep else 'skip'}.")


def _check_size(files: Files) -> None:
    check_size(listing(name for name, _ in files), sum(len(data) for _, data in files), MAX_BYTES)


def _without_rows(names: list[str]) -> Sheet:
    columns = list(dict.fromkeys(filter(None, names)))
    return Sheet(pd.DataFrame(columns=columns, index=pd.RangeIndex(1, 1, name="row"), dtype=float))


def _pair_jmetal_files(sheets: dict[str, Sheet]) -> None:
    for name in [name for name in sheets if jmetal_part(name) == "FUN" and name.replace("FUN", "VAR") in sheets]:
        objectives = sheets[name]
        variables = sheets.pop(name.replace("FUN", "VAR"))
        if len(objectives.frame) != len(variables.frame) or set(objectives.frame) & set(variables.frame):
            raise InputError(f"{name} and its VAR file do not pair up: they need equally many rows, and no header.")
        objectives.frame = variables.frame.join(objectives.frame)
        objectives.declared |= variables.declared


def _read(data: bytes, context: ReadContext) -> Sheet:
    for starts, advice in _REFUSED.items():
        if data.startswith(starts):
            raise InputError(advice)
    return _reader_of(data)(data, context)


def _reader_of(data: bytes) -> _Reader:
    """A format is known by its first bytes, never by the file's name."""
    if is_mat(data):
        return _from_mat
    by_start: dict[bytes, _Reader] = {
        b"PAR1": _from_parquet,
        sqlite_log.DATABASE_START: _from_study,
        b"\x93NUMPY": _from_npy,
        b"\xd0\xcf\x11\xe0": _from_workbook,
        b"PK\x03\x04": _from_zip,
    }
    return next((reader for start, reader in by_start.items() if data.startswith(start)), _from_encoded_text)


def _from_parquet(data: bytes, context: ReadContext) -> Sheet:
    return from_typed(_parquet(data), context)


def _from_npy(data: bytes, context: ReadContext) -> Sheet:
    return _from_arrays({"": arrays.read_npy(data)}, None, [], context)


def _from_mat(data: bytes, context: ReadContext) -> Sheet:
    notes: list[str] = []
    return _from_arrays(read_mat(data, notes), context.options.sheet, notes, context)


def _from_encoded_text(data: bytes, context: ReadContext) -> Sheet:
    text, code_page = decode(data, context.options.encoding)
    with naming_encoding(code_page):
        sheet = _from_text(text, context)
    if code_page:
        sheet.note(
            f"The text is not valid UTF-8, so it was read as {code_page}. If letters look wrong, set the encoding."
        )
    return sheet


def _from_zip(data: bytes, context: ReadContext) -> Sheet:
    try:
        packed = zipfile.ZipFile(io.BytesIO(data))
    except arrays.ZIP_ERRORS:
        raise InputError(workbook.DAMAGED) from None
    if packed.namelist() and all(member.endswith(".npy") for member in packed.namelist()):
        notes: list[str] = []
        return _from_arrays(arrays.read_npz(packed, len(data), notes), context.options.sheet, notes, context)
    return _from_workbook(data, context, packed)


def _from_text(text: str, context: ReadContext) -> Sheet:
    options = context.options
    if optuna_storage.is_journal(text):
        return _from_study(text, context)
    if not (options.turn or options.header or options.cells) and (found := read_sets(text)):
        return _from_sets(found, context)
    if (printed := read_printout(text)) is not None:
        return from_typed(printed, context)
    if looks_like_json(text):
        notes: list[str] = []
        frame, problem = read_json(text, notes)
        sheet = from_typed(frame, context)
        sheet.notes += map(Note, notes)
        read_platypus(sheet, frame, problem)
        return sheet
    return _from_delimited(text, context)


def _from_delimited(text: str, context: ReadContext) -> Sheet:
    check_extent(text.count("\n") // 3, 0)  # quick; the exact count follows
    text, notes = without_stale_rows(text)
    rows = Delimited(text, context.options.separator, context.choices.keeps)
    sheet = from_rows(rows, replace(context, separator=rows.separator, comments=rows.comments))
    sheet.notes += map(Note, notes)
    if rows.commented_count:
        sheet.note(f"Left out {counted(rows.commented_count, 'row')} marked as a comment.")
    if not sheet.turned:
        (layout,) = sheet.layouts
        layout.cells = dict(sorted((layout.cells | dict(rows.commented_rows)).items()))
        layout.reasons |= {line: Reason.COMMENT for line, _ in rows.commented_rows}
    return sheet


def _from_sets(found: SolutionSets, context: ReadContext) -> Sheet:
    """An optimiser writes nothing but solutions, so no row is guessed to be anything else."""
    layout = Layout()
    lines = np.array([line for line, _ in sampled_rows(found.rows, None, layout)])
    body = TypedBody(found.frame, None, lines, ".")
    row_kinds, _ = classify_rows(body, context.choices, None, guess=False)
    if not row_kinds.options.any():
        raise NoRows([])
    sheet = Sheet(found.frame[row_kinds.options], notes=list(map(Note, found.notes)), decimal=".")
    to_sheet.take_row_kinds(sheet, layout, body, row_kinds, context)
    name_columns(sheet, found.comments, "")
    to_sheet.number_sets(sheet, found.sets[row_kinds.options], "The file has")
    return sheet


def _from_workbook(data: bytes, context: ReadContext, packed: zipfile.ZipFile | None = None) -> Sheet:
    with workbook.open_workbook(data, packed, context.options.sheet) as book:
        sheet = from_rows(book, context)
    sheet.sheets = book.sheets
    if len(book.sheets) > 1:
        sheet.note(f"Read sheet '{book.sheet}' of {listing(book.sheets)}.")
    return sheet


def _from_arrays(found: arrays.Arrays, wanted: str | None, notes: list[str], context: ReadContext) -> Sheet:
    frame, roles = arrays.as_frame(found, wanted, notes)
    sheet = from_typed(frame, replace(context, roles=roles))
    sheet.notes += map(Note, notes)
    sheet.sheets = list(found)
    sheet.sheet_word = "array"
    arrays.mark_infeasible(sheet, list(found))
    return sheet


def _from_study(source: bytes | str, context: ReadContext) -> Sheet:
    wanted = context.options.sheet
    frame, goals, studies = optuna_storage.read_study(source, wanted)
    sheet = from_typed(frame, replace(context, roles=goals, options=replace(context.options, turn=False)))
    sheet.sheets = studies
    sheet.sheet_word = "study"
    if len(studies) > 1:
        sheet.note(f"Read study '{wanted}' of {listing(studies)}.")
    if isinstance(source, bytes) and sqlite_log.lacks_log(source):
        sheet.note("If this database had a -wal file beside it, give that too: it has the latest trials.")
    return sheet


def _parquet(data: bytes) -> pd.DataFrame:
    try:
        frame = parquet.read_parquet(io.BytesIO(data), room_for(len(data)))
        numbered = frame.index.names == [None] and frame.index.dtype.kind == "i"
        return frame.reset_index(drop=numbered, allow_duplicates=True)
    except InputError:
        raise
    except (pa.ArrowException, OSError, LookupError, TypeError, ValueError, AttributeError, OverflowError, SyntaxError):
        raise InputError(parquet.DAMAGED) from None
