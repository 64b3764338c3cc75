"""From rows of text cells to the table among them: its names, and the cells below those by column."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice

import pyarrow as pa

from agemoepp.errors import InputError
from agemoepp.files.finding.header import Line, count_filled, find_header
from agemoepp.files.limits import MAX_COLUMNS, check_extent, check_filled
from agemoepp.tables.cells.plain import looks_numeric

#: The header is looked for among so many lines.
_SAMPLE = 300

#: (line number, cells). No cells is a blank line. It is a plain tuple, since a file may have a million.
Row = tuple[int, list[str]]


class NoRows(InputError):
    def __init__(self, names: list[str]) -> None:
        super().__init__("The table has column names but no rows.")
        self.names = names


@dataclass
class Grid:
    """The cells below a table's names, as text, by column."""

    names: list[str] | None
    columns: list[pa.ChunkedArray] = field(default_factory=list)
    #: Each row's line number.
    lines: list[int] = field(default_factory=list)
    #: The places of the rows that follow a blank line.
    after_gap: list[int] = field(default_factory=list)
    #: The lines that end early.
    short: list[int] = field(default_factory=list)
    #: How many cells each line had that was cut to the table's width.
    too_wide: dict[int, int] = field(default_factory=dict)
    header_line: int | None = None
    notes: list[str] = field(default_factory=list)


def find_table(rows: Iterable[Row], has_names: bool | None, is_chosen: Callable[[int], bool]) -> Grid:
    """If `has_names` is None, text above numbers is taken as names.

    A line that `is_chosen` is one that the user puts back or takes out. It is not the header, and stays in the grid.
    """
    rows = iter(rows)
    first_rows = islice(_without_runs_of_blanks(rows), _SAMPLE)
    sample = [Line(number, cells if count_filled(cells) else []) for number, cells in first_rows]
    filled = [line for line in sample if line.cells]
    if not filled:
        raise InputError("There is no table in this file: it is empty.")
    check_extent(0, max(len(line.cells) for line in filled) - MAX_COLUMNS)  # quick; the exact count follows

    chosen = [line for line in filled if is_chosen(line.number)]
    header = find_header(filled, chosen, has_names)
    names, width = _with_width(header.names, header.below or header.describing)
    check_extent(0, width)

    kept = header.describing + chosen
    above = [line for line in sample if line.number < header.first_line and line in kept]
    gap = [Line(0, [])] if above and names else []
    below = [line for line in sample if line.number >= header.first_line]
    grid = _collect(chain(above, gap, below, rows), names, width)
    if not grid.lines:
        raise NoRows(names or [])
    grid.header_line = header.line
    grid.notes = header.notes
    return grid


def too_wide(line: int, count: int, width: int) -> InputError:
    return InputError(
        f"Line {line} has {count} values, but the table has {width} columns. "
        "A value that holds the separator needs quotes around it."
    )


def _without_runs_of_blanks(rows: Iterable[Row]) -> Iterator[Row]:
    was_blank = True
    for line, cells in rows:
        is_blank = not any(map(str.strip, cells))
        if not (is_blank and was_blank):
            yield line, cells
        was_blank = is_blank


def _with_width(names: list[str] | None, body: list[Line]) -> tuple[list[str] | None, int]:
    """R leaves out the name of its first column, so there every row has one cell more than the header."""
    widths = Counter(len(line.cells) for line in body)
    if names is None:
        return None, max(widths, key=widths.__getitem__)
    if set(widths) != {len(names) + 1} or not all(line.cells[-1].strip() for line in body):
        return names, len(names)
    row_names = [line.cells[0] for line in body]
    if any(looks_numeric(name) and not name.strip().isdigit() for name in row_names):
        raise too_wide(body[0].number, len(names) + 1, len(names))
    return ["", *names], len(names) + 1


def _collect(rows: Iterable[Row], names: list[str] | None, width: int) -> Grid:
    grid = Grid(names)
    chunks: list[list[pa.Array]] = [[] for _ in range(width)]
    batch: list[list[str]] = []
    given = 0
    named_width = width - next((count for count, name in enumerate(reversed(names or [])) if name), 0)

    def flush() -> None:
        check_extent(len(grid.lines), width)
        check_filled(len(grid.lines) * width, given)
        for chunk, cells in zip(chunks, zip(*batch, strict=True), strict=False):
            chunk.append(pa.array(cells, pa.string()))
        batch.clear()

    gaps = set()
    for line, cells in rows:
        if not (cells and (cells[0].strip() or count_filled(cells))):  # the first cell mostly settles it, sooner
            gaps.add(len(grid.lines))
            continue
        given += len(cells)
        batch.append(cells if len(cells) == width else _fitted(grid, Line(line, cells), width, named_width))
        grid.lines.append(line)
        if len(batch) * width > 200_000:
            flush()
    flush()
    grid.columns = [pa.chunked_array(chunk, pa.string()) for chunk in chunks]
    grid.after_gap = sorted(gaps - {0, len(grid.lines)})
    return grid


def _fitted(grid: Grid, line: Line, width: int, named_width: int) -> list[str]:
    """A line's cells, padded or cut. The grid notes it if it loses a value, or ends before the last name."""
    if count_filled(line.cells[width:]):
        grid.too_wide[line.number] = len(line.cells)
    if len(line.cells) < named_width:
        grid.short.append(line.number)
    return (line.cells + [""] * width)[:width]
