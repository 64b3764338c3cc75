"""Finding the column names among a sheet's first lines, and the line on which the table's rows begin."""

import re
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from agemoepp.files.finding.labels import as_weight, is_amount, make_a_whole, repeats_names, surely_describes
from agemoepp.tables.cells.plain import looks_numeric
from agemoepp.tables.cells.results import as_measurement, says_no_result
from agemoepp.text import counted, is_missing


class Line(NamedTuple):
    number: int
    cells: list[str]

    @property
    def stripped(self) -> list[str]:
        return [cell.strip() for cell in self.cells]


@dataclass(frozen=True)
class Header:
    #: The lines that follow the names; or without names, those from the table's first row on.
    below: list[Line]
    names: list[str] | None = None
    #: The number of the line with the names.
    line: int | None = None
    notes: list[str] = field(default_factory=list)
    #: Lines of weights or directions, which may stand above the names and still belong to the table.
    describing: list[Line] = field(default_factory=list)

    @property
    def first_line(self) -> int:
        """The number of the line from which on all are rows of the table."""
        if self.line is not None:
            return self.line + 1
        return self.below[0].number if self.below else 1


def count_filled(cells: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def find_header(lines: list[Line], chosen: list[Line], has_names: bool | None) -> Header:
    """Among `lines`, of which none is blank. Those that the user has `chosen` to keep or skip are not the header."""
    may_have_names = has_names is not False
    describing = [line for line in lines[:8] if may_have_names and surely_describes(line.cells)]
    block = _first_block([line for line in lines if line not in chosen] or lines)
    if may_have_names and (numbers := _numbers_above_names(block)):
        describing += [line for line in numbers if _are_weights(line.cells)]
        block = [line for line in block if line not in numbers or line in describing]

    others = [line for line in block if line not in describing]
    header = _header_among(others, has_names) if others else Header(below=block)
    top = block[0]
    if header.names is None and describing[:1] == [top] and _could_be_names(top.cells):
        return _header_among(block, has_names)
    return replace(header, describing=describing)


def _first_block(lines: list[Line]) -> list[Line]:
    """The lines above the first one that repeats an earlier header. Later blocks may have other columns."""
    headers: list[list[str]] = []
    pending: list[list[str]] = []
    for place, (_, cells) in enumerate(lines):
        if any(map(is_amount, cells)):
            headers += pending[-2:]
            pending = []
        elif count_filled(cells) > 1:
            if any(repeats_names(cells, names) for names in headers[:4]):
                return lines[:place]
            pending.append(cells)
    return lines


def _numbers_above_names(lines: list[Line]) -> list[Line]:
    """One or two lines of numbers that open a sheet, right above a line of names with more numbers below."""
    counts = [sum(map(_is_number, line.cells)) for line in lines[:6]]
    for place in (1, 2):
        if len(counts) < place + 3 or min(counts[:place]) < 2:
            break
        words = [cell for cell in lines[place].cells if not _is_empty(cell) and not is_amount(cell.strip())]
        all_differ = len(set(words)) == len(words)
        are_names = not counts[place] and all_differ and len(words) >= max(max(counts) - 1, 2)
        if are_names and min(counts[place + 1 : place + 3]) > 1:
            return lines[:place]
    return []


class _DataShape:
    """What a row of data looks like, going by the later half of the lines that have a number."""

    def __init__(self, lines: list[Line]) -> None:
        rows = [line.cells for line in lines]
        data = [cells for cells in rows if any(map(_is_number, cells))]
        data = data[len(data) // 2 :]
        width = max(map(len, rows))
        self.numeric = [j for j in range(width) if _mostly_numbers([cells[j] for cells in data if j < len(cells)])]
        #: How many cells a full row fills.
        self.filled = max(map(count_filled, data or rows))

    def fits(self, cells: list[str]) -> bool:
        present = [cells[j] for j in self.numeric if j < len(cells) and not _is_empty(cells[j])]
        if not present or not all(map(_is_number, present)):
            return False
        return len(present) > 1 or 2 * count_filled(cells) > self.filled


def _header_among(lines: list[Line], has_names: bool | None) -> Header:
    """The names are the fullest line above the first row of data."""
    shape = _DataShape(lines)
    start = next((place for place, line in enumerate(lines) if shape.fits(line.cells)), len(lines))
    place = None if has_names is False else _fullest(lines, start, shape.filled)
    if place is not None:
        return _header_at(lines, place)

    data = lines[start:]
    if data and has_names:
        return _header_at(lines, start)
    if data and has_names is None and _numbers_as_names(data):
        header = _header_at(lines, start)
        header.notes.insert(0, "Took the first row for column names, although they are numbers.")
        return header
    if not (start and data):
        return Header(below=lines)
    return Header(below=data, notes=[f"Passed over {counted(start, 'line')} above the table."])


def _header_at(lines: list[Line], place: int) -> Header:
    """Of a header of two lines this takes the upper. The lower is joined to it later, as a row that describes."""
    names = lines[place].stripped
    if place and _is_upper_line(lines[place - 1], lines[place]):
        place -= 1
        names = (lines[place].stripped + [""] * len(names))[: len(names)]
    notes = [f"Passed over {counted(place, 'line')} above the column names."] if place else []
    return Header(lines[place + 1 :], names, lines[place].number, notes)


def _fullest(lines: list[Line], start: int, full: int) -> int | None:
    """The place of the fullest line before `start`, unless it fills less than half of a `full` row."""

    def fullness(cells: list[str]) -> int:
        filled = count_filled(cells)
        lacks_only_corner = full > 2 and filled == full - 1 and _starts_late(cells, lines[-1].cells)
        return full if lacks_only_corner else min(filled, full)

    # Of equals the first counts. But with one column a title is as full as a name, so there it is the last.
    places = range(start)[::-1] if full == 1 else range(start)
    place = max(places, key=lambda place: fullness(lines[place].cells), default=None)
    return None if place is None or 2 * count_filled(lines[place].cells) < full else place


def _starts_late(cells: list[str], other: list[str]) -> bool:
    """Whether a row is blank where another has its first cell, as a header often is above the options' names."""
    first = next((j for j, cell in enumerate(other) if cell.strip()), 0)
    return first < len(cells) and not cells[first].strip()


def _is_upper_line(above: Line, below: Line) -> bool:
    """Whether merged cells above the names gather the columns into groups. A title or "Author, Ann" does not."""
    places = [j for j, cell in enumerate(above.stripped) if cell]
    names = below.stripped
    if above.number + 1 != below.number or max(places) >= len(names) or not all(names[j] for j in places[1:]):
        return False
    if not all(_could_name_a_group(above.cells[j]) for j in places):
        return False
    first = next(j for j, name in enumerate(names) if name)
    if min(places) < first:
        return len(places) > 1
    names_repeat = len(set(filter(None, names))) < count_filled(names)
    return (len(places) > 1 and places != [first, first + 1]) or (names_repeat and places != [first])


def _could_name_a_group(cell: str) -> bool:
    return len(cell) <= 40 and not cell.rstrip().endswith(":") and not looks_numeric(cell)


def _numbers_as_names(lines: list[Line]) -> bool:
    """Whether the first line is pandas's 0, 1, 2 for unnamed columns, or a run of years. (0, 1) is a solution."""
    top, *rest = (line.cells for line in lines)
    numbers = [int(cell) for cell in top if cell.strip().isdecimal()]
    if len(numbers) < 2 or len(numbers) < sum(map(looks_numeric, top)):
        return False
    first = numbers[0]
    if numbers != list(range(first, first + len(numbers))):
        return False
    if first != 0:
        return 1900 < first < 2100
    corner = top[0]
    has_fractions = any(re.search(r"\d[.,]\d", cell) for cells in rest for cell in cells)
    return not corner or (len(numbers) > 2 and has_fractions)


def _are_weights(cells: list[str]) -> bool:
    return make_a_whole(sum(filter(None, map(as_weight, cells))))


def _could_be_names(cells: list[str]) -> bool:
    return len(set(cells)) == len(cells) and not any(map(looks_numeric, cells))


def _mostly_numbers(cells: list[str]) -> bool:
    present = [cell for cell in cells if not _is_empty(cell)]
    return 2 * sum(map(_is_number, present)) > len(present)


def _is_number(cell: str) -> bool:
    return looks_numeric(cell) or (is_amount(cell.strip()) and looks_numeric(as_measurement(cell).value))


def _is_empty(cell: str) -> bool:
    return is_missing(cell) or says_no_result(cell)
