"""Numbers as people write them: decimal commas, thousands separators, currency and per cent signs."""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from agemoepp.core.arrays import Floats
from agemoepp.errors import InputError
from agemoepp.progress import report
from agemoepp.tables.notes import Note, NoteKind
from agemoepp.text import MISSING

_UNIT = r"(?:(?:US|R|A|C)?\$|[€£¥₹₩₽%‰]|USD|EUR|GBP|CHF|JPY|kr\.?|zł)"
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


def looks_numeric(cell: str) -> bool:
    return len(cell) < 100 and _NUMBER_PATTERN.match(cell.strip()) is not None


def cell_text(value: Any) -> str:
    if value is None or value is pd.NA or value is pd.NaT or (isinstance(value, float) and value != value):
        return ""
    text = str(value).encode(errors="replace").decode()
    return f"{text}e0" if isinstance(value, float) and text[-4:-3] == "." else text  # no thousands separator


def as_shown(cell: str) -> str:
    """Without the mark that `cell_text` gives a true number, and cut short."""
    return re.sub(r"^(-?\d+\.\d{3})e0$", r"\1", cell[:200])


@dataclass
class _Numbers:
    """A column of numbers with only digits, signs and separators left, and what it says of its decimal mark."""

    cells: Any
    unit: str
    either: Any
    comma: Any
    marks: set[str]


class Converted(NamedTuple):
    series: list[pd.Series]
    units: dict[str, str]
    notes: list[Note]
    #: The decimal mark of the table as a whole, if anything tells it.
    decimal: str | None


def convert_columns(
    columns: list[Any], names: list[str], lines: list[int], decimal: str | None, separator: str | None
) -> Converted:
    """Columns of text as numbers, truth values or text; the units found; and notes.

    A value such as 1.234 follows `decimal`, or else its column, or else the other columns, or else the
    mark that usually goes with the file's `separator`. If none of those settles it, it is an error.
    """
    stripped = [pc.utf8_trim_whitespace(column) for column in columns]
    notes: list[Note] = []
    parsed: list[_Numbers | None] = []
    for cells, name in zip(stripped, names, strict=True):
        report("Finding numbers", len(parsed) / len(names))
        parsed.append(_as_numbers(cells, name, lines, notes))
    in_file = set().union(*(column.marks for column in parsed if column))
    series: list[pd.Series] = []
    for cells, name, column in zip(stripped, names, parsed, strict=True):
        report("Converting numbers", len(series) / len(names))
        if column is None:
            series.append(_as_text(cells))
            if (kinds := series[-1].iloc[:2000].drop_duplicates().astype("str")).str.lower().duplicated().any():
                alike = kinds[kinds.str.lower().duplicated(keep=False)].sort_values(key=lambda s: s.str.lower())
                both = f"Column '{name}' has both '{alike.iloc[0]}' and '{alike.iloc[1]}', which count as different."
                notes.append(Note(both, NoteKind.TEXT_COLUMN, name))
            continue
        marks = {decimal} if decimal else column.marks or in_file
        if pc.any(column.either).as_py() and len(marks) != 1:
            row = pc.index(column.either, True).as_py()
            written = set(
                pc.unique(pc.replace_substring_regex(pc.filter(column.cells, column.either), r"[-\d]", "")).to_pylist()
            )
            usual = {";": ",", None: None}.get(separator, ".")
            # No program writes 1.200 beside 950 for decimals, but a German spreadsheet does for thousands.
            grouped = all(
                pc.any(pc.match_substring_regex(column.cells, r)).as_py() for r in (r"[.,]\d\d0$", r"^-?[1-9]\d*$")
            )
            if not marks and _has_thousands(column, written, separator):
                notes.append(Note(f"Read '{cells[row]}' in column '{name}' as a whole number."))
                series.append(_as_series(column, written == {"."}))
                continue
            if marks or written != {usual} or (grouped and separator != ","):
                raise InputError(
                    f"Line {lines[row]}: '{cells[row]}' in column '{name}' could have a decimal mark or a thousands "
                    "separator. Set the decimal mark to '.' or ',' to say which."
                )
            marks = written
            if separator != ",":
                notes.append(Note(f"Read '{cells[row]}' in column '{name}' as a decimal number."))
        series.append(_as_series(column, marks == {","}))
    units = {name: column.unit for name, column in zip(names, parsed, strict=True) if column and column.unit}
    if not in_file and separator == ";":
        in_file = {","}
    return Converted(series, units, notes, decimal or (in_file.pop() if len(in_file) == 1 else None))


def _has_thousands(column: _Numbers, written: set[str], separator: str | None) -> bool:
    """Whether $1,299, 1.299 € beside 899 €, or 1,299 beside 899 where commas separate, leave no real doubt."""
    hundreds = pc.any(pc.match_substring_regex(column.cells, r"^-?[1-9]\d\d$")).as_py()
    if written == {","} and (column.unit in ("$", "£") or (hundreds and separator == ",")):
        return True
    return bool(len(written) == 1 and hundreds and column.unit not in ("", "%", "‰"))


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


def _as_numbers(cells: Any, name: str, lines: list[int], notes: list[Note]) -> _Numbers | None:
    present = pc.if_else(pc.is_in(pc.utf8_lower(cells), pa.array(MISSING)), None, cells)
    count, unit = len(present) - present.null_count, ""
    if not count or pc.any(pc.match_substring_regex(present, r"^(0\d+|\d{19,}|\(.*,\))$")).as_py():
        return None  # codes such as 007, identifiers too long for a number, and tuples such as (2,)
    if not pc.all(pc.match_substring_regex(present, r"^-?\d+(\.\d+)?([eE][-+]?\d+)?$")).as_py():
        present = pc.if_else(
            pc.match_substring_regex(present, "^[０-９．，－＋％]+$"), pc.utf8_normalize(present, "NFKC"), present
        )
        valid = pc.match_substring_regex(present, _NUMBER)
        if not pc.all(valid).as_py():
            if 2 * pc.sum(valid).as_py() > count:
                row = pc.index(valid, False).as_py()
                notes.append(_stays_text(name, f"line {lines[row]} has '{str(cells[row])[:40]}'"))
            return None
        units = (
            pc.unique(pc.struct_field(pc.extract_regex(present, f"(?P<unit>{_UNIT})"), "unit")).drop_null().to_pylist()
        )
        if units == ["%"] and pc.any(pc.match_substring_regex(present, "^[^%]*[1-9][^%]*$")).as_py():
            units.append("plain numbers")  # 0.4 beside 50% could be either
        if len(units) > 1:
            notes.append(_stays_text(name, f"it mixes {units[0]} and {units[1]}"))
            return None
        unit = units[0] if units else ""
        for pattern, plain in (
            (rf"{_UNIT}|[{_GAPS}'’]", ""), ("[−–]", "-"), (r"^\((.*)\)$|^(.*)-$", r"-\1\2"), (r"^\+|^--", ""),
            (r"([\d.,])[dD]", r"\1e"), ("∞", "inf"), (r"^\-?\+", "-"),
        ):  # fmt: skip
            present = pc.replace_substring_regex(present, pattern, plain)
    either = pc.fill_null(pc.match_substring_regex(present, _EITHER), False)
    clear = pc.if_else(either, None, present)
    comma = pc.fill_null(pc.match_substring_regex(clear, _SHOWS_COMMA), False)
    point = pc.and_not(pc.fill_null(pc.match_substring_regex(clear, "[.,]"), False), comma)
    marks = {mark for mark, shown in ((",", comma), (".", point)) if pc.any(shown).as_py()}
    return _Numbers(present, unit, either, comma, marks)


def _as_series(column: _Numbers, either_is_comma: bool) -> pd.Series:
    comma = pc.or_(column.comma, column.either) if either_is_comma else column.comma
    cells = pc.replace_substring(column.cells, ",", "")
    if pc.any(comma).as_py():
        cells = pc.if_else(comma, pc.replace_substring(pc.replace_substring(column.cells, ".", ""), ",", "."), cells)
    whole = not cells.null_count and pc.all(pc.match_substring_regex(cells, r"^-?\d{1,18}$")).as_py()
    return pd.Series(np.array(pc.cast(cells, pa.int64() if whole else pa.float64())))


def _as_text(cells: Any) -> pd.Series:
    lowered = pc.utf8_lower(cells)
    if pc.all(pc.is_in(lowered, pa.array(["true", "false"]))).as_py():
        return pd.Series(np.array(pc.equal(lowered, "true")))
    return pd.Series(pc.if_else(pc.equal(cells, ""), None, pc.replace_substring(cells, "\u00a0", " ")), dtype="str")
