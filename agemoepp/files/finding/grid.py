"""Rows of text cells, and finding the table among them: its header, its body and what surrounds it."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice

import pyarrow as pa

from agemoepp.errors import InputError
from agemoepp.files.finding.labels import as_weight, is_amount, make_a_whole, repeats_names, surely_describes
from agemoepp.files.limits import MAX_COLUMNS, check_extent, check_filled
from agemoepp.tables.cells.plain import looks_numeric
from agemoepp.tables.cells.results import as_result, says_no_result
from agemoepp.text import counted, is_missing

_SAMPLE = 300

#: (line number, cells). No cells is a blank line.
Row = tuple[int, list[str]]


class NoRows(InputError):
    def __init__(self, names: list[str]) -> None:
        super().__init__("The table has column names but no rows.")
        self.names = names


@dataclass
class Grid:
    """The cells below a table's names, as text, by column. `sets` holds each row that follows a blank line, and 0."""

    names: list[str] | None
    columns: list[pa.ChunkedArray]
    lines: list[int]
    sets: list[int]
    #: The lines that end early, and how many cells those have that were cut to the table's width.
    short: list[int]
    too_wide: dict[int, int]
    header_line: int | None = None
    notes: list[str] = field(default_factory=list)


def _filled(cells: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def find_table(rows: Iterable[Row], header: bool | None, is_chosen: Callable[[int], bool]) -> Grid:
    """`header` says whether the columns have names; with None, text above numbers is taken as names.

    A line that `is_chosen` is one that the user puts back or takes out. It is not the header, and stays in the grid.
    """
    rows = iter(rows)
    sample = [(line, cells if _filled(cells) else []) for line, cells in islice(_without_runs_of_blanks(rows), _SAMPLE)]
    filled = [row for row in sample if row[1]]
    if not filled:
        raise InputError("There is no table in this file: it is empty.")
    check_extent(0, max(len(cells) for _, cells in filled) - MAX_COLUMNS)  # quick; the exact count follows
    # Rows of weights or directions may stand above the names. They stay in the table, to be read with the others.
    describing = [row for row in filled[:8] if surely_describes(row[1])] if header is not False else []
    chosen = [row for row in filled if is_chosen(row[0])]
    filled = _first_block([row for row in filled if row not in chosen] or filled)
    if header is not False and (numbers := _numbers_above_names(filled)):
        describing += [row for row in numbers if make_a_whole(sum(filter(None, map(as_weight, row[1]))))]
        filled = [row for row in filled if row not in numbers or row in describing]
    others = [row for row in filled if row not in describing]
    names, start, notes = _find_header(others, header) if others else (None, 0, [])
    if names is None and describing and describing[0] == filled[0] and _could_be_names(filled[0][1]):
        names, start, notes = _find_header(filled, header)
        describing = []
    elif others:
        filled = others
    header_line = None if names is None else filled[start - 1][0]
    names, width = _with_width(names, filled[start:] or describing)
    check_extent(0, width)
    first_line = filled[start][0] if header_line is None and start < len(filled) else (header_line or 0) + 1
    above = [row for row in sample if row[0] < first_line and (row in describing or row in chosen)]
    gap: list[Row] = [(0, [])] if above and names else []
    grid = _collect(chain(above, gap, (row for row in sample if row[0] >= first_line), rows), names, width)
    grid.header_line = header_line
    grid.notes = notes
    if not grid.lines:
        raise NoRows(names or [])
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


def _first_block(rows: list[Row]) -> list[Row]:
    """The rows above the first one that repeats an earlier header. Later blocks may have other columns."""
    headers: list[list[str]] = []
    pending: list[list[str]] = []
    for place, (_, cells) in enumerate(rows):
        if any(map(is_amount, cells)):
            headers += pending[-2:]
            pending = []
        elif _filled(cells) > 1:
            if any(repeats_names(cells, names) for names in headers[:4]):
                return rows[:place]
            pending.append(cells)
    return rows


def _numbers_above_names(rows: list[Row]) -> list[Row]:
    """One or two rows of numbers that open a sheet, right above a row of names with more rows of numbers below."""
    counts = [sum(map(_is_number, cells)) for _, cells in rows[:6]]
    for place in (1, 2):
        if len(counts) < place + 3 or min(counts[:place]) < 2:
            break
        names = [cell for cell in rows[place][1] if not _is_empty(cell) and not is_amount(cell.strip())]
        are_names = not counts[place] and len(set(names)) >= max(counts) - 1 and len(set(names)) == len(names) > 1
        if are_names and min(counts[place + 1 : place + 3]) > 1:
            return rows[:place]
    return []


def _with_width(names: list[str] | None, body: list[Row]) -> tuple[list[str] | None, int]:
    widths = Counter(len(cells) for _, cells in body)
    if names is None:
        return None, widths.most_common(1)[0][0]
    if set(widths) != {len(names) + 1} or not all(cells[-1].strip() for _, cells in body):
        return names, len(names)
    if not all(cells[0].strip().isdigit() or not looks_numeric(cells[0]) for _, cells in body):
        raise too_wide(body[0][0], len(names) + 1, len(names))
    return ["", *names], len(names) + 1  # R leaves out the name of its first column


def _is_number(cell: str) -> bool:
    return looks_numeric(cell) or (is_amount(cell.strip()) and looks_numeric(as_result(cell).value))


def _is_empty(cell: str) -> bool:
    return is_missing(cell) or says_no_result(cell)


def _could_be_names(cells: list[str]) -> bool:
    return len(set(cells)) == len(cells) and not any(map(looks_numeric, cells))


def _find_header(rows: list[Row], header: bool | None) -> tuple[list[str] | None, int, list[str]]:
    """The names, the place of the first row below them, and notes on what was passed over."""
    width = max(len(cells) for _, cells in rows)
    notes: list[str] = []
    data = [cells for _, cells in rows if any(map(_is_number, cells))]
    data = data[len(data) // 2 :]
    numeric = [j for j in range(width) if _mostly_numbers([cells[j] for cells in data if j < len(cells)])]
    usual = max((_filled(cells) for cells in data), default=max(_filled(cells) for _, cells in rows))

    def is_data(cells: list[str]) -> bool:
        present = [cells[j] for j in numeric if j < len(cells) and not _is_empty(cells[j])]
        return bool(present) and all(map(_is_number, present)) and (len(present) > 1 or 2 * _filled(cells) > usual)

    def fullness(place: int) -> tuple[int, int]:
        cells = rows[place][1]
        corner = int(usual > 2 and _filled(cells) == usual - 1 and _starts_late(cells, rows[-1][1]))
        return min(_filled(cells) + corner, usual), place if usual == 1 else 0

    start = next((i for i, (_, cells) in enumerate(rows) if is_data(cells)), len(rows))
    fullest = None if header is False else max(range(start), key=fullness, default=None)
    if fullest is not None and 2 * _filled(rows[fullest][1]) < usual:
        fullest = None
    rest = [cells for _, cells in rows[start:]]
    if fullest is None and rest and (header or (header is None and _numbers_as_names(rest))):
        fullest, start = start, start + 1
        if header is None:
            notes.append("Took the first row for column names, although they are numbers.")
    if fullest is None:
        if start in (0, len(rows)):
            return None, 0, []
        return None, start, [f"Passed over {counted(start, 'line')} above the table."]

    names = [cell.strip() for cell in rows[fullest][1]]
    if fullest and fullest < start and _is_upper_line(rows[fullest - 1], rows[fullest]):
        fullest -= 1
        names = ([cell.strip() for cell in rows[fullest][1]] + [""] * len(names))[: len(names)]
    if fullest:
        notes.append(f"Passed over {counted(fullest, 'line')} above the column names.")
    return names, fullest + 1, notes


def _starts_late(cells: list[str], other: list[str]) -> bool:
    """Whether a row is blank where another has its first cell, as a header often is above the options' names."""
    first = next((j for j, cell in enumerate(other) if cell.strip()), 0)
    return first < len(cells) and not cells[first].strip()


def _is_upper_line(above: Row, below: Row) -> bool:
    """Whether merged cells above the names gather the columns into groups. A title or "Author, Ann" does not."""
    places = [j for j, cell in enumerate(above[1]) if cell.strip()]
    names = [cell.strip() for cell in below[1]]
    first = next(j for j, name in enumerate(names) if name)
    if above[0] + 1 != below[0] or places[-1] >= len(names) or not all(names[j] for j in places[1:]):
        return False
    if any(above[1][j].rstrip().endswith(":") or looks_numeric(above[1][j]) or len(above[1][j]) > 40 for j in places):
        return False
    if places[0] < first:
        return len(places) > 1
    repeats = len(set(filter(None, names))) < _filled(names)
    return (len(places) > 1 and places != [first, first + 1]) or (repeats and places != [first])


def _numbers_as_names(rows: list[list[str]]) -> bool:
    """Whether the first row is pandas's 0, 1, 2 for unnamed columns, or a run of years. (0, 1) is a solution."""
    first = [int(cell) for cell in rows[0] if cell.strip().isdecimal()]
    if (
        len(first) < 2
        or len(first) < sum(map(looks_numeric, rows[0]))
        or first != list(range(first[0], first[-1] + 1)[: len(first) + 1])
    ):
        return False
    has_fractions = any(re.search(r"\d[.,]\d", cell) for cells in rows[1:] for cell in cells)
    return 1900 < first[0] < 2100 or (first[0] == 0 and (not rows[0][0] or (len(first) > 2 and has_fractions)))


def _mostly_numbers(cells: list[str]) -> bool:
    present = [cell for cell in cells if not _is_empty(cell)]
    return 2 * sum(map(_is_number, present)) > len(present)


def _collect(rows: Iterable[Row], names: list[str] | None, width: int) -> Grid:
    chunks: list[list[pa.Array]] = [[] for _ in range(width)]
    batch: list[list[str]] = []
    lines: list[int] = []
    sets = [0]
    short: list[int] = []
    cut: dict[int, int] = {}
    given = 0
    named = width - next((i for i, name in enumerate(reversed(names or [])) if name), 0)

    def flush() -> None:
        check_extent(len(lines), width)
        check_filled(len(lines) * width, given)
        for chunk, cells in zip(chunks, zip(*batch, strict=True), strict=False):
            chunk.append(pa.array(cells, pa.string()))
        batch.clear()

    for line, cells in rows:
        if not (cells and (cells[0].strip() or _filled(cells))):
            if sets[-1] != len(lines):
                sets.append(len(lines))
            continue
        if len(cells) > width and _filled(cells[width:]):
            cut[line] = len(cells)
        given += len(cells)
        if len(cells) < named:
            short.append(line)
        batch.append(cells if len(cells) == width else (cells + [""] * width)[:width])
        lines.append(line)
        if len(batch) * width > 200_000:
            flush()
    flush()
    columns = [pa.chunked_array(chunk, pa.string()) for chunk in chunks]
    return Grid(names, columns, lines, [start for start in sets if start < len(lines)], short, cut)
