"""Tables with an option in each column and a criterion in each row."""

import math
import re
from collections.abc import Iterable
from itertools import zip_longest
from statistics import mean

from agemoepp.errors import InputError
from agemoepp.files.finding.grid import Row
from agemoepp.files.finding.labels import label_kind, repeats_names, surely_describes
from agemoepp.files.limits import MAX_COLUMNS, check_extent, check_filled
from agemoepp.tables.names import sounds_like_goal
from agemoepp.text import is_missing

_CORNER = re.compile(
    r"(criteri(a|on|um|en)|kriteri(um|en)|features?|attributes?|spec\w*|metrics?|propert(y|ies))\b.*", re.I
)


def turned(rows: Iterable[Row]) -> tuple[list[Row], bool]:
    """The columns as rows, numbered from 1, and whether the first is a header. Titles and headings drop out, and so
    does whatever follows a repeated header."""
    body: list[list[str]] = []
    for _, cells in rows:
        if len(body) > 2 and _size(body[0][-1]) is None and repeats_names(cells, body[0]):
            break
        if sum(bool(cell.strip()) for cell in cells) > 1:
            body.append(cells)
            if len(body) > MAX_COLUMNS:
                raise InputError(f"Only a table of up to {MAX_COLUMNS:,} rows can be turned.")
    width = max(map(len, body), default=0)
    check_extent(width, len(body))
    check_filled(width * len(body), sum(map(len, body)))
    columns = [list(cells) for cells in zip_longest(*body, fillvalue="") if any(map(str.strip, cells))]
    if not columns:
        raise InputError("There is no table to turn in this file.")
    if all(_size(cell) is not None for cell in columns[0][1:]):  # no names, but perhaps a running number
        return list(enumerate(columns, 1)), False
    if re.fullmatch(r"(Unnamed: 0|column 1)?", corner := columns[0][0].strip()) or _CORNER.fullmatch(corner):
        columns[0][0] = "option"
    return list(enumerate(columns, 1)), True


def looks_turned(rows: list[list[str]]) -> bool:
    """Whether the first column names criteria rather than options, by its words and by the sizes of the numbers."""
    body = [[cell.strip() for cell in cells] for cells in rows if sum(bool(cell.strip()) for cell in cells) > 1]
    columns = [cells for cells in zip_longest(*body[:100], fillvalue="") if any(cells)]
    if not 3 <= len(body) <= 100 or len(columns) < 3:
        return False
    if any(surely_describes(cells) and label_kind(cells) != "weights" for cells in body):
        return False  # directions or units for each column. "Weight" may be a criterion.
    (corner, *side), others = columns[0], [cells for cells in columns[1:] if not label_kind([cells[0]])]
    if len(others) < 2 or len(set(side)) < len(side) or any(_size(cell) is not None for cell in side):
        return False
    down, across = mean(map(sounds_like_goal, side)), mean(sounds_like_goal(cells[0]) for cells in others)
    values = [cells[1:] for cells in others]
    in_columns, in_rows = _disorder(values), _disorder(zip(*values, strict=True))
    if down > across and (down >= 0.5 or _CORNER.fullmatch(corner)):
        return in_rows <= in_columns + 0.1
    hinted = down > across or (not across and (not corner or _CORNER.fullmatch(corner) is not None))
    return hinted and in_columns > 0.25 and in_rows < in_columns / 2


def _size(cell: str) -> float | None:
    """The power of ten of the number that a cell starts with."""
    found = re.match(r"[-+−$€£ ]*(\d{1,30}(?:\.\d{1,30})?)", re.sub(r"(?<=\d)[, ](?=\d{3})", "", cell[:80]))
    return math.log10(float(found.group(1)) + 0.01) if found else None


def _disorder(lines: Iterable[Iterable[str]]) -> float:
    """How unlike the cells of a line are, on average. One power of ten counts 1, as do words among numbers."""
    scores = []
    for line in lines:
        sizes = [_size(cell) for cell in line if not is_missing(cell)]
        numbers = [size for size in sizes if size is not None]
        mixed = 0 < len(numbers) < len(sizes)
        scores.append(max(numbers, default=0) - min(numbers, default=0) + float(mixed))
    return mean(scores)
