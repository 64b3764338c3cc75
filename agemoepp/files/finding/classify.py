"""Telling a body's options from its other rows: by what the user says, by structure, and then by values."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from agemoepp.core.arrays import Bools
from agemoepp.files.finding.blocks import pass_over_blocks, refuse_other_units
from agemoepp.files.finding.body import Body
from agemoepp.files.finding.description_rows import Description, describe
from agemoepp.files.finding.grid import Row
from agemoepp.files.finding.row_kinds import RowKinds
from agemoepp.files.finding.summary_rows import pass_over_summaries
from agemoepp.files.finding.trailing_rows import pass_over_trailing
from agemoepp.tables.columns import is_numeric
from agemoepp.tables.lines import Layout, Reason
from agemoepp.tables.options import CellRange, LineChoice

#: A layout has the cells of so many first lines, last lines and others that were passed over, and of so many columns.
FIRST_LINES = 300
LAST_LINES = 30
_OTHER_LINES = 200
_COLUMNS = 60


@dataclass(frozen=True)
class LineChoices:
    """The lines of one file that the user puts back or takes out. `found` gathers those that are there."""

    keep: tuple[LineChoice, ...] = ()
    skip: tuple[LineChoice, ...] = ()
    found: set[LineChoice] = field(default_factory=set)

    def keeps(self, line: int) -> bool:
        return any(line in (choice.span or ()) for choice in self.keep)

    def has_line(self, line: int) -> bool:
        return any(line in (choice.span or ()) for choice in (*self.keep, *self.skip))

    def rows(self, body: Body, choices: Iterable[LineChoice]) -> Bools:
        chosen = np.zeros(len(body), dtype=bool)
        for choice in choices:
            rows = _rows_of(body, choice)
            chosen |= rows
            if rows.any():
                self.found.add(choice)
        return chosen


def _rows_of(body: Body, choice: LineChoice) -> Bools:
    if (span := choice.span) is not None:
        return np.asarray((span.start <= body.lines) & (body.lines < span.stop))
    rows = np.zeros(len(body), dtype=bool)
    for series in map(body.column, body.naming_columns):
        if not is_numeric(series):
            rows |= (series.str.lower() == choice.text.lower()).to_numpy(dtype=bool)
    return rows


def classify_rows(
    body: Body, choices: LineChoices, names: list[str] | None, *, guess: bool = True
) -> tuple[RowKinds, Description]:
    """`names` are those that a second line of the header may complete. Without `guess`, only the choices count."""
    row_kinds = RowKinds(body, choices.rows(body, choices.keep), choices.rows(body, choices.skip))
    description = Description(names)
    if guess:
        working = pass_over_blocks(body, row_kinds)
        description = describe(body, row_kinds, working, names)
        pass_over_summaries(body, row_kinds)
        pass_over_trailing(body, row_kinds)
    row_kinds.take_out()
    refuse_other_units(body, row_kinds)
    return row_kinds, description


def sampled_rows(rows: Iterable[Row], cells: CellRange | None, layout: Layout) -> Iterator[Row]:
    """The rows within the range of `cells`. The first and the last of all go into `layout`, as they are."""
    last: deque[Row] = deque(maxlen=LAST_LINES)
    for line, row in rows:
        if len(layout.cells) >= FIRST_LINES:
            layout.shortened |= len(last) == LAST_LINES
            last.append((line, row))
        elif any(map(str.strip, row)):
            layout.cells[line] = row[:_COLUMNS]
        if cells is None:
            yield line, row
        elif cells.has_line(line):
            yield line, row[cells.first_column : cells.end_column]
    layout.cells |= {line: row[:_COLUMNS] for line, row in last if any(map(str.strip, row))}


def complete_layout(layout: Layout, body: Body, row_kinds: RowKinds, cells: CellRange | None) -> None:
    """Add the lines that were passed over, and say of every line in the sample that is no option why."""
    indent = [""] * (cells.first_column if cells else 0)
    passed = np.flatnonzero(~row_kinds.options)[:_OTHER_LINES]
    for place, row in body.rows(passed).items():
        layout.cells.setdefault(int(body.lines[place]), (indent + row)[:_COLUMNS])
    layout.cells = dict(sorted(layout.cells.items()))
    layout.lines = body.lines[row_kinds.options]
    places = np.searchsorted(body.lines, list(layout.cells)).clip(max=len(body) - 1)
    for line, place in zip(layout.cells, places, strict=True):
        if body.lines[place] != line:
            layout.reasons.setdefault(line, Reason.ABOVE if cells is None or cells.has_line(line) else Reason.OUTSIDE)
        elif not row_kinds.options[place]:
            layout.reasons[line] = row_kinds.reasons[place]
