"""Numbers as people write them: decimal commas, thousands separators, currency and per cent signs."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from agemoepp.core.arrays import Floats
from agemoepp.errors import InputError
from agemoepp.progress import report
from agemoepp.tables.cells.grammar import BARE_NUMBER, CURRENCY
from agemoepp.tables.notes import Note, NoteKind
from agemoepp.text import MISSING

_UNIT = rf"(?:{CURRENCY}|zł|[%‰])"
_GAPS = " \u00a0\u202f\u2009"
_DIGITS = (
    rf"(?:\d+[.,]?\d*|[.,]\d+|[1-9]\d{{0,2}}(?:(?:,\d{{2}})*(?:,\d{{3}})+(?:\.\d*)?|(?:\.\d{{3}})+(?:,\d*)?"
    rf"|(?:[{_GAPS}'’]\d{{3}})+(?:[.,]\d*)?))(?:[eEdD][-+−]?\d+)?"
)
_AMOUNT = rf"(?:{_UNIT}[{_GAPS}]?)?[-+−–]?{_DIGITS}-?(?:[{_GAPS}]?{_UNIT})?"
_NUMBER = rf"^(?:[-+−–]?{_AMOUNT}|{_UNIT}?\({_AMOUNT}\)|[-+−]?(?i:inf|infinity|∞))$"
_NUMBER_PATTERN = re.compile(_NUMBER, re.ASCII)
#: One separator with three digits after it could be either kind.
_EITHER = r"^-?[1-9]\d{0,2}[.,]\d{3}$"
_SHOWS_COMMA = r"^[^,]*,[^.,]*$|\..*\."
#: Codes such as 007, identifiers too long for a number, and tuples such as (2,).
_NO_NUMBER = r"^(0\d+|\d{19,}|\(.*,\))$"
#: In this order, they leave only digits, separators, a leading minus and an exponent.
_SIMPLIFICATIONS = (
    (rf"{_UNIT}|[{_GAPS}'’]", ""),
    ("[−–]", "-"),
    (r"^\((.*)\)$|^(.*)-$", r"-\1\2"),
    (r"^\+|^--", ""),
    (r"([\d.,])[dD]", r"\1e"),
    ("∞", "inf"),
    (r"^\-?\+", "-"),
)


def looks_numeric(cell: str) -> bool:
    return len(cell) < 100 and _NUMBER_PATTERN.match(cell.strip()) is not None


@dataclass
class _NumberColumn:
    """A column of numbers with only digits, signs and separators left, and what it says of its decimal mark."""

    name: str
    written: pa.Array
    cells: pa.Array
    unit: str
    #: Which cells could have either decimal mark, and which surely have a comma.
    either: pa.Array
    comma: pa.Array
    #: The decimal marks that the other cells show.
    marks: set[str]


class Converted(NamedTuple):
    series: list[pd.Series]
    units: dict[str, str]
    notes: list[Note]
    #: The decimal mark of the table as a whole, if anything tells it.
    decimal: str | None


def convert_columns(
    columns: list[pa.Array], names: list[str], lines: list[int], decimal: str | None, separator: str | None
) -> Converted:
    """Columns of text as numbers, truth values or text; the units found; and notes.

    A value such as 1.234 follows `decimal`, or else its column, or else the other columns, or else the
    mark that usually goes with the file's `separator`. If none of those settles it, it is an error.
    """
    stripped = [pc.utf8_trim_whitespace(column) for column in columns]
    notes: list[Note] = []
    parsed: list[_NumberColumn | None] = []
    for cells, name in zip(stripped, names, strict=True):
        report("Finding numbers", len(parsed) / len(names))
        parsed.append(_as_numbers(cells, name, lines, notes))
    marks_in_file = set().union(*(column.marks for column in parsed if column))

    series: list[pd.Series] = []
    for cells, name, column in zip(stripped, names, parsed, strict=True):
        report("Converting numbers", len(series) / len(names))
        if column is None:
            text = _as_text(cells)
            notes += _notes_on_letter_case(text, name)
            series.append(text)
        else:
            marks = {decimal} if decimal else column.marks or marks_in_file
            series.append(_as_series(column, _has_decimal_comma(column, marks, separator, lines, notes)))
    units = {column.name: column.unit for column in parsed if column and column.unit}
    return Converted(series, units, notes, decimal or _mark_of_file(marks_in_file, separator))


def _mark_of_file(marks: set[str], separator: str | None) -> str | None:
    if len(marks) == 1:
        return next(iter(marks))
    return "," if not marks and separator == ";" else None


def _notes_on_letter_case(text: pd.Series, name: str) -> list[Note]:
    distinct = text.iloc[:2000].drop_duplicates().astype("str")
    has_twin = distinct.str.lower().duplicated(keep=False)
    if not has_twin.any():
        return []
    one, other = distinct[has_twin].sort_values(key=lambda cells: cells.str.lower()).iloc[:2]
    sentence = f"Column '{name}' has both '{one}' and '{other}', which count as different."
    return [Note(sentence, NoteKind.TEXT_COLUMN, name)]


def _has_decimal_comma(
    column: _NumberColumn, marks: set[str], separator: str | None, lines: list[int], notes: list[Note]
) -> bool:
    """How to read the cells that could go either way. `marks` are the decimal marks known from elsewhere."""
    if len(marks) == 1 or not pc.any(column.either).as_py():
        return marks == {","}
    row = pc.index(column.either, True).as_py()
    example = f"'{column.written[row]}' in column '{column.name}'"
    separators = pc.replace_substring_regex(pc.filter(column.cells, column.either), r"[-\d]", "")
    written = set(pc.unique(separators).to_pylist())
    if not marks and _has_thousands(column, written, separator):
        notes.append(Note(f"Read {example} as a whole number."))
        return written == {"."}

    usual = {";": ",", None: None}.get(separator, ".")
    # No program writes 1.200 beside 950 for decimals, but a German spreadsheet does for thousands.
    may_be_grouped = _any_match(column.cells, r"[.,]\d\d0$") and _any_match(column.cells, r"^-?[1-9]\d*$")
    if marks or written != {usual} or (may_be_grouped and separator != ","):
        raise InputError(
            f"Line {lines[row]}: {example} could have a decimal mark or a thousands separator. "
            "Set the decimal mark to '.' or ',' to say which."
        )
    if separator != ",":
        notes.append(Note(f"Read {example} as a decimal number."))
    return written == {","}


def _any_match(cells: pa.Array, pattern: str) -> bool:
    return bool(pc.any(pc.match_substring_regex(cells, pattern)).as_py())


def _all_match(cells: pa.Array, pattern: str) -> bool:
    return bool(pc.all(pc.match_substring_regex(cells, pattern)).as_py())


def _matches(cells: pa.Array, pattern: str) -> pa.Array:
    """False for a missing cell."""
    return pc.fill_null(pc.match_substring_regex(cells, pattern), False)


def _has_thousands(column: _NumberColumn, written: set[str], separator: str | None) -> bool:
    """Whether $1,299, 1.299 € beside 899 €, or 1,299 beside 899 where commas separate, leave no real doubt."""
    hundreds = _any_match(column.cells, r"^-?[1-9]\d\d$")
    if written == {","} and (column.unit in ("$", "£") or (hundreds and separator == ",")):
        return True
    return len(written) == 1 and hundreds and column.unit not in ("", "%", "‰")


def is_plain(series: pd.Series) -> pd.Series:
    """Which cells of a column of text are plain numbers."""
    cells = pc.utf8_trim_whitespace(pa.array(series.fillna(""), pa.string()))
    return pd.Series(np.array(pc.match_substring_regex(cells, _NUMBER)), index=series.index)


def convert_column(series: pd.Series, lines: list[int], decimal: str | None) -> Converted:
    """`convert_columns` for one column of text, of a table that has been read."""
    return convert_columns([pa.array(series.fillna(""), pa.string())], [str(series.name)], lines, decimal, ",")


def plain_numbers(series: pd.Series, decimal: str | None) -> Floats | None:
    """For a column of text in which most digits are in plain numbers: those, with NaN for the other cells."""
    plain = is_plain(series)
    if 2 * plain.sum() <= series.str.contains(r"\d").sum():
        return None
    (numbers,) = convert_column(series.where(plain), list(range(len(series))), decimal).series
    return np.asarray(numbers.to_numpy(dtype=float)) if numbers.dtype.kind in "if" else None


def _stays_text(name: str, cause: str) -> Note:
    return Note(f"Column '{name}' is read as text, because {cause}.", NoteKind.TEXT_COLUMN, name)


def _as_numbers(cells: pa.Array, name: str, lines: list[int], notes: list[Note]) -> _NumberColumn | None:
    """None for a column that stays text. If it nearly is numbers, `notes` gets the reason."""
    present = pc.if_else(pc.is_in(pc.utf8_lower(cells), pa.array(MISSING)), None, cells)
    count = len(present) - present.null_count
    if not count or _any_match(present, _NO_NUMBER):
        return None
    if _all_match(present, f"^{BARE_NUMBER}$"):
        return _with_marks(name, cells, present, unit="")

    full_width = pc.match_substring_regex(present, "^[０-９．，－＋％]+$")
    present = pc.if_else(full_width, pc.utf8_normalize(present, "NFKC"), present)
    valid = pc.match_substring_regex(present, _NUMBER)
    if not pc.all(valid).as_py():
        if 2 * pc.sum(valid).as_py() > count:
            row = pc.index(valid, False).as_py()
            notes.append(_stays_text(name, f"line {lines[row]} has '{str(cells[row])[:40]}'"))
        return None
    unit, *other_units = _units(present) or [""]
    if other_units:
        notes.append(_stays_text(name, f"it mixes {unit} and {other_units[0]}"))
        return None
    for pattern, simpler in _SIMPLIFICATIONS:
        present = pc.replace_substring_regex(present, pattern, simpler)
    return _with_marks(name, cells, present, unit)


def _units(cells: pa.Array) -> list[str]:
    found = pc.struct_field(pc.extract_regex(cells, f"(?P<unit>{_UNIT})"), "unit")
    units: list[str] = pc.unique(found).drop_null().to_pylist()
    if units == ["%"] and _any_match(cells, "^[^%]*[1-9][^%]*$"):
        units.append("plain numbers")  # 0.4 beside 50% could be either
    return units


def _with_marks(name: str, written: pa.Array, cells: pa.Array, unit: str) -> _NumberColumn:
    either = _matches(cells, _EITHER)
    clear = pc.if_else(either, None, cells)
    comma = _matches(clear, _SHOWS_COMMA)
    point = pc.and_not(_matches(clear, "[.,]"), comma)
    marks = {mark for mark, shown in ((",", comma), (".", point)) if pc.any(shown).as_py()}
    return _NumberColumn(name, written, cells, unit, either, comma, marks)


def _as_series(column: _NumberColumn, either_is_comma: bool) -> pd.Series:
    comma = pc.or_(column.comma, column.either) if either_is_comma else column.comma
    cells = pc.replace_substring(column.cells, ",", "")
    if pc.any(comma).as_py():
        ungrouped = pc.replace_substring(column.cells, ".", "")
        cells = pc.if_else(comma, pc.replace_substring(ungrouped, ",", "."), cells)
    whole = not cells.null_count and _all_match(cells, r"^-?\d{1,18}$")
    return pd.Series(np.array(pc.cast(cells, pa.int64() if whole else pa.float64())))


def _as_text(cells: pa.Array) -> pd.Series:
    lowered = pc.utf8_lower(cells)
    if pc.all(pc.is_in(lowered, pa.array(["true", "false"]))).as_py():
        return pd.Series(np.array(pc.equal(lowered, "true")))
    return pd.Series(pc.if_else(pc.equal(cells, ""), None, pc.replace_substring(cells, "\u00a0", " ")), dtype="str")
