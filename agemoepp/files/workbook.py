"""Excel workbooks, checked for their true size before they are opened."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from agemoepp.errors import InputError
from agemoepp.files.grid import Row, check_extent
from agemoepp.text import listing

MAX_UNPACKED = 800_000_000


class Workbook:
    """The rows of one sheet, as an iterable. By default that is the first with a number in it."""

    def __init__(self, data: bytes, sheet: str | None) -> None:
        try:
            if data.startswith(b"PK"):
                _check_unpacked_size(zipfile.ZipFile(io.BytesIO(data)))
            book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            self.sheets = [entry.name for entry in book.sheets_metadata if entry.visible == SheetVisibleEnum.Visible]
            if sheet is not None and sheet not in book.sheet_names:
                raise InputError(f"There is no sheet '{sheet}'. There are {listing(self.sheets, most=15)}.")
            self.sheet = sheet or next((name for name in self.sheets if _has_table(book, name)), self.sheets[0])
            self._cells = book.get_sheet_by_name(self.sheet)
        except InputError:
            raise
        except Exception:
            raise InputError("This workbook cannot be opened: it is damaged, locked, or not an Excel file.") from None
        check_extent(self._cells.height - 1, self._cells.width)

    def __iter__(self) -> Iterator[Row]:
        for line, cells in enumerate(self._cells.iter_rows() if self._cells.height else (), 1):
            yield line, [_as_text(cell) for cell in cells]


def _has_table(book: CalamineWorkbook, name: str) -> bool:
    sheet = book.get_sheet_by_name(name)
    rows = sheet.to_python(nrows=60) if sheet.height > 1 else []
    return sum(isinstance(cell, int | float) for row in rows for cell in row) > 1


def _as_text(cell: Any) -> str:
    """A true number is written so that nothing can take its point for a thousands separator."""
    if isinstance(cell, float):
        text = repr(cell)
        return f"{text}e0" if text[-4:-3] == "." else text.removesuffix(".0")
    return str(cell)


def _check_unpacked_size(packed: zipfile.ZipFile) -> None:
    members = packed.infolist()
    size = sum(member.file_size for member in members)
    if size > MAX_UNPACKED or size > 20_000_000 + 100 * sum(member.compress_size for member in members):
        raise InputError(
            f"This workbook unpacks to {size / 1e6:,.0f} MB, past the limit of {MAX_UNPACKED / 1e6:.0f} MB "
            "or 100 times its own size."
        )
    if "xl/workbook.xml" not in packed.namelist():
        raise InputError("This is a packed file, but not an Excel workbook. Unpack it, or save it as .xlsx.")
    # The reader makes room for every cell up to the farthest one, which a tiny file can put very far out.
    for member in members:
        if member.filename.startswith("xl/") and "sheet" in member.filename:
            rows, columns, rest = 1000, 26, b""
            with packed.open(member) as file:
                while chunk := file.read(4_000_000):
                    text, rest = rest + chunk, chunk[-40:]
                    rows = max([rows, *map(int, set(re.findall(rb"""r=["'][A-Z]*(\d{4,12})["']""", text)))])
                    wide = re.findall(rb"""r=["']([A-Z]{2,6})\d""", text)
                    columns = max([columns, *map(_column_number, set(wide))])
                    check_extent(rows - 1, columns)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
