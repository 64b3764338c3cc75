"""Tables with an option in each column and a criterion in each row."""

import math
import re
from collections.abc import Iterable
from itertools import zip_longest
from statistics import mean

from agemoepp.errors import InputError
from agemoepp.files.finding.grid import Row
from agemoepp.files.finding.header import count_filled
from agemoepp.files.finding.labels import label_kind, repeats_names, surely_describes
from agemoepp.files.limits import MAX_COLUMNS, check_extent, check_filled
from agemoepp.tables.names import sounds_like_goal
from agemoepp.text import is_missing

_CORNER = re.compile(
    r"(criteri(a|on|um|en)|kriteri(um|en)|features?|attributes?|spec\w*|metrics?|propert(y|ies))\b.*", re.I
)


def turned(rows: Iterable[Row]) -> tuple[list[Row], bool]:
    """The columns as rows, numbered from 1, and whether the first is a header."""
    body = _rows_to_turn(rows)
    width = max(map(len, body), default=0)
    check_extent(width, len(body))
    check_filled(width * len(body), sum(map(len, body)))
    columns = [list(cells) for cells in zip_longest(*body, fillvalue="") if any(map(str.strip, cells))]
    if not columns:
        raise InputError("There is no table to turn in this file.")
    (corner, *side), *others = columns
    has_names = any(_magnitude(cell) is None for cell in side)  # and not only a running number
    if has_names and (corner.strip() in ("", "Unnamed: 0", "column 1") or _CORNER.fullmatch(corner.strip())):
        corner = "option"
    return list(enumerate([[corner, *side], *others], 1)), has_names


def _rows_to_turn(rows: Iterable[Row]) -> list[list[str]]:
    """Titles and headings drop out, and so does whatever follows a repeated header."""
    body: list[list[str]] = []
    for _, cells in rows:
        if len(body) > 2 and _repeats_header(cells, top=body[0]):
            break
        if count_filled(cells) > 1:
            body.append(cells)
        if len(body) > MAX_COLUMNS:
            raise InputError(f"Only a table of up to {MAX_COLUMNS:,} rows can be turned.")
    return body


def _repeats_header(cells: list[str], top: list[str]) -> bool:
    return _magnitude(top[-1]) is None and repeats_names(cells, top)


def looks_turned(rows: list[list[str]]) -> bool:
    """Whether the first column names criteria rather than options, by its words and by the sizes of the numbers."""
    body = [[cell.strip() for cell in cells] for cells in rows if count_filled(cells) > 1]
    columns = [cells for cells in zip_longest(*body[:100], fillvalue="") if any(cells)]
    if not 3 <= len(body) <= 100 or len(columns) < 3:
        return False
    if any(surely_describes(cells) and label_kind(cells) != "weights" for cells in body):
        return False  # directions or units for each column. "Weight" may be a criterion.
    (corner, *side), *later = columns
    others = [(name, cells) for name, *cells in later if not label_kind([name])]
    if len(others) < 2 or len(set(side)) < len(side) or any(_magnitude(cell) is not None for cell in side):
        return False

    top, values = zip(*others, strict=True)
    goals_down = mean(map(sounds_like_goal, side))
    goals_across = mean(map(sounds_like_goal, top))
    in_columns = _disorder(values)
    in_rows = _disorder(zip(*values, strict=True))
    corner_says_criteria = _CORNER.fullmatch(corner) is not None
    if goals_down > goals_across and (goals_down >= 0.5 or corner_says_criteria):
        return in_rows <= in_columns + 0.1
    hinted = goals_down > goals_across or (not goals_across and (not corner or corner_says_criteria))
    return hinted and in_columns > 0.25 and in_rows < in_columns / 2


def _magnitude(cell: str) -> float | None:
    """The power of ten of the number that a cell starts with."""
    ungrouped = re.sub(r"(?<=\d)[, ](?=\d{3})", "", cell[:80])
    found = re.match(r"[-+−$€£ ]*(?P<number>\d{1,30}(?:\.\d{1,30})?)", ungrouped)
    return math.log10(float(found["number"]) + 0.01) if found else None


def _disorder(lines: Iterable[Iterable[str]]) -> float:
    """How unlike the cells of a line are, on average. One power of ten counts 1, as do words among numbers."""
    scores = []
    for line in lines:
        sizes = [_magnitude(cell) for cell in line if not is_missing(cell)]
        numbers = [size for size in sizes if size is not None]
        mixed = 0 < len(numbers) < len(sizes)
        scores.append(max(numbers, default=0) - min(numbers, default=0) + float(mixed))
    return mean(scores)
