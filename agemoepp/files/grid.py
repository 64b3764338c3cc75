"""Rows of text cells, and finding the table among them: its header, its body and what surrounds it."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice

import pyarrow as pa

from agemoepp.errors import InputError
from agemoepp.files.labels import label_kind, surely_describes
from agemoepp.files.limits import MAX_COLUMNS, check_extent, check_filled
from agemoepp.files.numbers import looks_numeric
from agemoepp.text import counted, is_missing

_SAMPLE = 300
_TOTAL = re.compile(r"((grand |sub)?totals?|sum|summe|gesamt|somme):?", re.I)
_AVERAGE = re.compile(r"(average|avg|mean|median|moyenne|mittelwert|durchschnitt):?", re.I)

#: (line number, cells). No cells is a blank line.
Row = tuple[int, list[str]]


class NoRows(InputError):
    def __init__(self, names: list[str]) -> None:
        super().__init__("The table has column names but no rows.")
        self.names = names


@dataclass
class Grid:
    """A table's cells as text, by column. `sets` holds the row at which each blank-line-separated set starts."""

    names: list[str] | None
    columns: list[pa.ChunkedArray]
    lines: list[int]
    sets: list[int]
    notes: list[str] = field(default_factory=list)


def _filled(cells: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def find_table(rows: Iterable[Row], header: bool | None) -> Grid:
    """`header` says whether the columns have names; with None, text above numbers is taken as names."""
    rows = iter(rows)
    sample = list(islice((row for row in rows if any(map(str.strip, row[1])) or not row[1]), _SAMPLE))
    filled = [row for row in sample if row[1]]
    if not filled:
        raise InputError("There is no table in this file: it is empty.")
    check_extent(0, max(len(cells) for _, cells in filled) - MAX_COLUMNS)  # quick; the exact count follows
    # Rows of weights or directions may stand above the names. They stay in the table, to be read with the others.
    describing = [row for row in filled[:8] if surely_describes(row[1])] if header is not False else []
    others = [row for row in filled if row not in describing]
    names, start, notes = _find_header(others, header) if others else (None, 0, [])
    if names is None and describing and describing[0] == filled[0] and _could_be_names(filled[0][1]):
        names, start, notes = _find_header(filled, header)
        describing = []
    elif others:
        filled = others
    widths = Counter(len(cells) for _, cells in filled[start:] or describing)
    width = len(names) if names else widths.most_common(1)[0][0]
    if names and set(widths) == {width + 1} and all(cells[-1].strip() for _, cells in filled[start:]):
        if not all(cells[0].strip().isdigit() or not looks_numeric(cells[0]) for _, cells in filled[start:]):
            raise _too_wide(filled[start], width)
        names, width = ["", *names], width + 1  # R leaves out the name of its first column
    check_extent(0, width)
    first_line = filled[start][0] if start < len(filled) else float("inf")
    body = chain((row for row in sample if row[0] >= first_line or row in describing), rows)
    grid = _collect(_without_footer(body, width, notes), names, width)
    grid.notes = notes + grid.notes
    if not grid.lines:
        raise NoRows(names or [])
    return grid


def _could_be_names(cells: list[str]) -> bool:
    return len(set(cells)) == len(cells) and not any(map(looks_numeric, cells))


def _find_header(rows: list[Row], header: bool | None) -> tuple[list[str] | None, int, list[str]]:
    """The names, the place of the first row below them, and notes on what was passed over."""
    width = max(len(cells) for _, cells in rows)
    notes: list[str] = []
    data = [cells for _, cells in rows if any(map(looks_numeric, cells))]
    data = data[len(data) // 2 :]
    numeric = [j for j in range(width) if _mostly_numbers([cells[j] for cells in data if j < len(cells)])]
    usual = max((_filled(cells) for cells in data), default=max(_filled(cells) for _, cells in rows))

    def is_data(cells: list[str]) -> bool:
        present = [cells[j] for j in numeric if j < len(cells) and not is_missing(cells[j])]
        return bool(present) and all(map(looks_numeric, present)) and (len(present) > 1 or 2 * _filled(cells) > usual)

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
    present = [cell for cell in cells if not is_missing(cell)]
    return 2 * sum(map(looks_numeric, present)) > len(present)


def _without_footer(rows: Iterable[Row], width: int, notes: list[str]) -> Iterator[Row]:
    """Drops totals and remarks that end the table."""
    held: list[Row] = []
    last = ""
    for row in rows:
        cells = row[1]
        first = (cells[0].strip() or next((cell.strip() for cell in cells if cell.strip()), "")) if cells else ""
        is_text = first[:1].isalpha() or first[:1] in "(*"
        # "Average" can be an option's name, so it ends the table only after a gap or a total.
        summary = is_text and (_TOTAL.fullmatch(first) or (held and _AVERAGE.fullmatch(first)))
        if not first or summary or (is_text and width > 1 and _filled(cells) == 1):
            held.append(row if first else (row[0], []))
        elif held and (label_kind(cells) or surely_describes(cells)):
            yield row  # weights below a total do not make that an option
        else:
            yield from held
            held.clear()
            last = first
            yield row
    if _AVERAGE.fullmatch(last):
        notes.append(f"The last row, '{last}', is kept as an option. If it only sums up the others, remove it.")
    notes += [
        f"Left out line {line} ('{' '.join(cells).strip()[:40]}'), which ends the table."
        for line, cells in held[:20]
        if cells
    ]


def _too_wide(row: Row, width: int) -> InputError:
    return InputError(
        f"Line {row[0]} has {len(row[1])} values, but the table has {width} columns. "
        "A value that holds the separator needs quotes around it."
    )


def _collect(rows: Iterable[Row], names: list[str] | None, width: int) -> Grid:
    chunks: list[list[pa.Array]] = [[] for _ in range(width)]
    batch: list[list[str]] = []
    lines: list[int] = []
    sets, short, given = [0], [], 0
    named = width - next((i for i, name in enumerate(reversed(names or [])) if name), 0)

    def flush() -> None:
        check_extent(len(lines), width)
        check_filled(len(lines) * width, given)
        for chunk, cells in zip(chunks, zip(*batch, strict=True), strict=False):
            chunk.append(pa.array(cells, pa.string()))
        batch.clear()

    for line, cells in rows:
        if not cells:
            if sets[-1] != len(lines):
                sets.append(len(lines))
            continue
        if len(cells) > width and _filled(cells[width:]):
            raise _too_wide((line, cells), width)
        if names and cells[0].strip() == names[0] and [cell.strip() for cell in cells] == names:
            continue  # the header again, where files were joined
        given += len(cells)
        if len(cells) < named:
            short.append(line)
        batch.append(cells if len(cells) == width else (cells + [""] * width)[:width])
        lines.append(line)
        if len(batch) * width > 200_000:
            flush()
    flush()
    notes = (
        [f"{counted(len(short), 'line')} ended early (the first is line {short[0]}); the rest counts as missing."]
        if short
        else []
    )
    columns = [pa.chunked_array(chunk, pa.string()) for chunk in chunks]
    return Grid(names, columns, lines, [start for start in sets if start < len(lines)], notes)
