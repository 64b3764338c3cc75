"""Tables as CSV, Excel, JSON, Markdown and LaTeX. Text stays text, and numbers keep every digit."""

import csv
import io
import json
import math
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from agemoepp.errors import InputError
from agemoepp.tables.columns import is_numeric, unused_name
from agemoepp.text import listing

#: Where a spreadsheet may start a cell. One that expects semicolons pays no heed to quotes after a comma.
_CELL_START = r"""(^|[;\t|\r\n][ "]*)"""
#: CSV exports put an apostrophe before text that would run as a formula there, and the reader takes it out again.
_RISKY = rf"{_CELL_START}('*[-=+@])"
GUARDED = rf"{_CELL_START}'('*[-=+@])"
UNGUARDED = r"\1\2"
#: Text with a separator or a line end in it, or that would pass for a comment.
_NEEDS_QUOTES = r"[;\t|\r]|^\s*(?:#|//|% )"


def with_numbers(frame: pd.DataFrame) -> pd.DataFrame:
    """The table with its solution or row numbers as the first column."""
    return frame.reset_index(names=unused_name(str(frame.index.name), frame.columns))


def to_csv(frame: pd.DataFrame) -> bytes:
    safe = frame.copy(deep=False)
    names = _guarded(pd.Series(frame.columns))
    texts = {name: _guarded(series) for name, series in frame.items() if not is_numeric(series)}
    for name, series in texts.items():
        safe[name] = series
    quoted = any(series.str.contains(_NEEDS_QUOTES).any() for series in (names, *texts.values()))
    quoting = csv.QUOTE_NONNUMERIC if quoted else csv.QUOTE_MINIMAL
    text = safe.set_axis(list(names), axis=1).to_csv(index=False, lineterminator="\n", quoting=quoting)
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark to see UTF-8


def _guarded(series: pd.Series) -> pd.Series:
    return series.astype("str").str.replace(_RISKY, r"\1'\2", regex=True).str.replace(r"^([\t\r])", r"'\1", regex=True)


class _Exact(float):
    """XlsxWriter formats 16 digits, and a float can need 17."""

    def __format__(self, spec: str) -> str:
        return float.__repr__(self)


def _rows(frame: pd.DataFrame) -> Iterator[list[Any]]:
    plain = frame.astype(object).where(frame.notna(), None)
    for row in plain.itertuples(index=False, name=None):
        yield list(map(_plain_value, row))


def _plain_value(value: Any) -> int | float | str | None:
    """What no format has a type for, such as a date or infinity, is written as text."""
    if value is None or isinstance(value, int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    return str(value)


def to_excel(frame: pd.DataFrame) -> bytes:
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"constant_memory": True}) as book:
        sheet = book.add_worksheet("Solutions")
        bold = book.add_format({"bold": True})
        sheet.freeze_panes(1, 0)
        for column, name in enumerate(frame.columns):
            sheet.set_column(column, column, min(max(len(name) + 2, 12), 40))
            sheet.write_string(0, column, name, bold)
        for line, row in enumerate(_rows(frame), 1):
            for column, value in enumerate(row):
                if isinstance(value, str):
                    sheet.write_string(line, column, value)
                elif isinstance(value, bool):
                    sheet.write_boolean(line, column, value)
                elif value is not None:
                    sheet.write_number(line, column, _Exact(value))
    return buffer.getvalue()


def to_json(frame: pd.DataFrame) -> bytes:
    records = (json.dumps(dict(zip(frame.columns, row, strict=True)), ensure_ascii=False) for row in _rows(frame))
    return ("[\n" + ",\n".join(records) + "\n]\n").encode()


def _cells(frame: pd.DataFrame, escape: Callable[[str], str]) -> list[list[str]]:
    rows = [list(frame.columns), *_rows(frame)]
    return [[escape(_on_one_line(cell)) for cell in row] for row in rows]


def _on_one_line(cell: Any) -> str:
    return "" if cell is None else " ".join(str(cell).split())


def to_markdown(frame: pd.DataFrame) -> bytes:
    header, *rows = _cells(frame, lambda text: re.sub(r"([\\`*_\[\]<>|&$~])", r"\\\1", text))
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, ["---"] * len(header), *rows]).encode()


_LATEX = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "|": r"\textbar{}",
    "<": "$<$",
    ">": "$>$",
    "[": "{[}",
    "↑": r"$\uparrow$",
    "↓": r"$\downarrow$",
    "≈": r"$\approx$",
}


def to_latex(frame: pd.DataFrame) -> bytes:
    escapes = str.maketrans(_LATEX)
    cells = _cells(frame, lambda text: text.translate(escapes))
    header, *rows = (" & ".join(row) + r" \\" for row in cells)
    lines = [
        rf"\begin{{tabular}}{{{'l' * frame.shape[1]}}}",
        r"\hline",
        header,
        r"\hline",
        *rows,
        r"\hline",
        r"\end{tabular}",
    ]
    return ("\n".join(lines) + "\n").encode()


Writers = dict[str, Callable[[pd.DataFrame], bytes]]
#: Formats that `read_table` reads back, and formats for people to read.
DATA_WRITERS: Writers = {".csv": to_csv, ".xlsx": to_excel, ".json": to_json}
WRITERS: Writers = {**DATA_WRITERS, ".md": to_markdown, ".tex": to_latex}


def check_destination(path: Path, writers: Writers = DATA_WRITERS) -> None:
    """Fail before the work is done, not after."""
    if path.suffix.lower() not in writers:
        raise InputError(f"Cannot write '{path.name}': the name must end in {listing(writers, 'or')}.")
    if not path.parent.is_dir() or path.is_dir():
        raise InputError(f"Cannot write {str(path)!r}: there is no such folder, or the name is a folder's.")
