"""Reads one sheet in a process of its own, which a malformed or bloated workbook may end.

Run by path, with the bytes of memory and seconds that it may use. Standard input has a line of JSON that names the
sheet, then the workbook. Standard output gets a line that describes the sheet, then a line for each row.
"""

import contextlib
import io
import json
import sys
from typing import Any

from python_calamine import CalamineWorkbook, SheetVisibleEnum


def main() -> None:
    _restrict(int(sys.argv[1]), int(sys.argv[2]))
    wanted = json.loads(sys.stdin.buffer.readline())
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    visible = [entry.name for entry in book.sheets_metadata if entry.visible == SheetVisibleEnum.Visible]
    if wanted is not None and wanted not in book.sheet_names:
        print(json.dumps({"sheets": visible, "sheet": None}))
        return
    name, sheet = (wanted, book.get_sheet_by_name(wanted)) if wanted else _first_table(book, visible)
    print(json.dumps({"sheets": visible, "sheet": name, "height": sheet.height, "width": sheet.width}), flush=True)
    for cells in sheet.iter_rows() if sheet.height else ():
        print(json.dumps([_as_text(cell) for cell in cells]))


def _restrict(memory: int, seconds: int) -> None:
    """Windows has no such limits, and macOS ignores that on memory."""
    with contextlib.suppress(ImportError):
        import resource

        for kind, most in ((resource.RLIMIT_AS, memory), (resource.RLIMIT_CPU, seconds), (resource.RLIMIT_CORE, 0)):
            with contextlib.suppress(ValueError, OSError):  # a stricter one holds already
                resource.setrlimit(kind, (most, most))


def _first_table(book: CalamineWorkbook, names: list[str]) -> tuple[str, Any]:
    """The first sheet with numbers in it; failing that, the first with rows and columns."""
    fallback = None
    for name in names:
        sheet = book.get_sheet_by_name(name)
        rows = [cells for _, cells in zip(range(60), sheet.iter_rows(), strict=False)] if sheet.height > 1 else []
        if sum(isinstance(cell, int | float) for cells in rows for cell in cells) > 1:
            return name, sheet
        if fallback is None and sheet.height > 1 < sheet.width:
            fallback = name
    return fallback or names[0], book.get_sheet_by_name(fallback or names[0])


def _as_text(cell: Any) -> str:
    """A true number is written so that nothing can take its point for a thousands separator."""
    if isinstance(cell, float):
        text = repr(cell)
        return f"{text}e0" if text[-4:-3] == "." else text.removesuffix(".0")
    return str(cell)


if __name__ == "__main__":
    main()
