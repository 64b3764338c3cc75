"""Excel and OpenDocument workbooks, checked for their true size and then read by a child process."""

import contextlib
import re
import zipfile
from collections.abc import Iterator

from agemoepp.errors import InputError
from agemoepp.files.finding.grid import Row
from agemoepp.files.formats.arrays import ZIP_ERRORS
from agemoepp.files.formats.isolation import IsolatedReader
from agemoepp.files.limits import check_extent
from agemoepp.progress import report
from agemoepp.tables.options import column_number
from agemoepp.text import listing

_MAX_XML_BYTES = 800_000_000
DAMAGED = "This workbook cannot be opened: it is damaged, locked, or not a spreadsheet."
#: A cell with something in it. One that is only formatted is written <c r="A1" s="2"/> or <c r="A1" s="2"></c>.
_FILLED = re.compile(rb"""\sr=["']([A-Z]{1,6})(\d{1,12})["'][^<>]{0,200}+(?<!/)>\s{0,99}<(?!/)""")


class Workbook:
    """The rows of one sheet, which can be gone through once. By default that is the first with a number in it."""

    def __init__(self, child: IsolatedReader, sheet: str | None) -> None:
        self._child = child
        about = child.answer()
        self.sheets: list[str] = about["sheets"]
        if about["sheet"] is None:
            raise InputError(f"There is no sheet '{sheet}'. There are {listing(self.sheets, most=15)}.")
        self.sheet = str(about["sheet"])
        self._height = int(about["height"])
        #: The empty columns before the first that is in use, so that each cell has its place in the sheet.
        self._margin = [""] * about["left"]
        check_extent(self._height - 1, about["width"] + about["left"])

    def __iter__(self) -> Iterator[Row]:
        line = 0
        while (cells := self._child.answer()) is not None:
            line += 1
            if line % 5000 == 0:
                report("Reading rows", line / self._height)
            yield line, self._margin + cells


@contextlib.contextmanager
def open_workbook(data: bytes, packed: zipfile.ZipFile | None, sheet: str | None) -> Iterator[Workbook]:
    """`packed` is None for the old .xls."""
    try:
        size = len(data) if packed is None else _unpacked_size(packed)
    except InputError:
        raise
    except ZIP_ERRORS:
        raise InputError(DAMAGED) from None
    report("Opening the workbook", 0)
    caps = {"memory": 400_000_000 + 12 * size, "seconds": 10 + size // 1_000_000}
    with IsolatedReader(data, DAMAGED, task="sheet", wanted=sheet, **caps) as child:
        yield Workbook(child, sheet)


def _unpacked_size(packed: zipfile.ZipFile) -> int:
    members = packed.infolist()
    size = sum(member.file_size for member in members)
    if size > _MAX_XML_BYTES or size > 20_000_000 + 100 * sum(member.compress_size for member in members):
        raise InputError(
            f"This workbook unpacks to {size / 1e6:,.0f} MB, past the limit of {_MAX_XML_BYTES / 1e6:.0f} MB "
            "or 100 times its own size."
        )
    if not {"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(packed.namelist()):
        raise InputError("This is a packed file, but not a workbook. Unpack it, or save it as .xlsx or .ods.")
    for member in members:
        if re.fullmatch(r"xl/.*sheet.*\.xml", member.filename):
            _check_farthest_cell(packed, member)
    return size


def _check_farthest_cell(packed: zipfile.ZipFile, sheet: zipfile.ZipInfo) -> None:
    """The reader makes room for every cell up to the farthest one, which a tiny file can put very far out."""
    if sheet.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(DAMAGED)
    rows = columns = 0
    overlap = b""
    with packed.open(sheet) as file:
        while chunk := file.read(4_000_000):
            cells = _FILLED.findall(overlap + chunk)
            overlap = chunk[-400:]
            rows = max([rows, *map(int, {row for _, row in cells})])
            columns = max([columns, *map(column_number, {letters.decode() for letters, _ in cells})])
            check_extent(rows - 1, columns)
