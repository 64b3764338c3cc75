"""Titles, repeated headers and later blocks. The first block is the table, and those below it are often its working."""

from dataclasses import dataclass
from itertools import islice, pairwise

import numpy as np
import pandas as pd

from agemoepp.core.arrays import Bools
from agemoepp.errors import InputError
from agemoepp.files.finding.body import Body, some_of
from agemoepp.files.finding.labels import AMOUNT, is_amount, label_kind, repeats_names, surely_describes
from agemoepp.files.finding.row_kinds import RowKinds
from agemoepp.tables.cells.results import says_no_result
from agemoepp.tables.columns import is_numeric, split_unit
from agemoepp.tables.lines import Reason
from agemoepp.tables.unit_conversion import is_unit, needs_converting
from agemoepp.text import is_missing

#: So many later blocks are compared with the first. Further ones are read as those were: as options.
_MOST_BLOCKS = 20
#: Rows without numbers are looked into until they come to so many cells.
_MOST_CELLS = 200_000
#: The least correlation of a column with its rescaled and rounded copy.
_RESCALED = 0.99


@dataclass(frozen=True)
class _LaterBlock:
    """The rows from `start` are its title and header, if it has any, and `rows` follow them."""

    start: int
    rows: range
    has_title: bool
    same_header: bool
    other_header: bool


@dataclass(frozen=True)
class _Headings:
    titles: Bools
    same_headers: Bools
    other_headers: Bools

    @property
    def any(self) -> Bools:
        return self.titles | self.same_headers | self.other_headers


def pass_over_blocks(body: Body, row_kinds: RowKinds) -> list[int]:
    """Returns the rows of the working that have the table's columns, where weights may be found."""
    headings = _headings(body)
    row_kinds.headers = np.flatnonzero(headings.same_headers).tolist()
    row_kinds.pass_over(row_kinds.headers, Reason.HEADER_AGAIN)
    blocks = _blocks(body, headings) if body.names is not None else []
    aligned: list[int] = []
    for number, block in enumerate(blocks):
        if _is_working(body, row_kinds, block, headings):
            row_kinds.pass_over(range(block.start, len(body)), Reason.WORKING)
            aligned = [place for later in blocks[number:] if later.same_header for place in later.rows[-20:]]
            break
    _pass_over_titles(body, row_kinds, headings)
    return _not_named_as_options(body, row_kinds, aligned)


def _not_named_as_options(body: Body, row_kinds: RowKinds, places: list[int]) -> list[int]:
    if not places or body.name_column is None:
        return places
    names = body.column(body.name_column)
    again = names.iloc[places].isin(names[row_kinds.options])
    return [place for place, is_option in zip(places, again, strict=True) if not is_option]


def _headings(body: Body) -> _Headings:
    headings = _Headings(*np.zeros((3, len(body)), dtype=bool))
    for place, cells in body.rows(_wordy_places(body)).items():
        filled = [cell for cell in cells if cell]
        if body.names is not None and repeats_names(cells, body.names):
            headings.same_headers[place] = True
        elif len(filled) == 1 and len(body.used) > 1:
            headings.titles[place] = _could_be_title(*filled)
        elif place > 1:
            headings.other_headers[place] = _could_be_header(body, cells)
    return headings


def _could_be_title(cell: str) -> bool:
    return cell[:1].isalpha() or cell.startswith(("(", "*")) or " " in cell


def _wordy_places(body: Body) -> list[int]:
    """The rows that may be headings: those without a number in the first and the last column of numbers, and those
    that start as the header does."""
    if not body.used:
        return []
    wordy = np.ones(len(body), dtype=bool)
    for series in map(body.column, {*body.measured[:1], *body.measured[-1:]}):
        no_number = series.isna() if is_numeric(series) else ~series.str.match(AMOUNT.pattern)
        wordy &= no_number.to_numpy(dtype=bool)
    first = body.used[0]
    if body.names is not None and not is_numeric(series := body.column(first)):
        wordy |= (series == body.names[first]).to_numpy(dtype=bool)
    return np.flatnonzero(wordy)[: _MOST_CELLS // body.width].tolist()


def _could_be_header(body: Body, cells: list[str]) -> bool:
    """Whether a row has different words, and nothing else, where the options have numbers."""
    words = [cells[column] for column in body.measured if not is_missing(cells[column])]
    if not words or len(set(words)) < len(words) or surely_describes(cells):
        return False
    return not any(is_amount(word) or says_no_result(word) for word in words)


def _blocks(body: Body, headings: _Headings) -> list[_LaterBlock]:
    """Those after the first. A block begins with a blank line, a title or a header."""
    heading = headings.any
    follows_row = np.append(False, ~heading[:-1])
    starts = np.flatnonzero(follows_row & (heading | body.after_gap))[: _MOST_BLOCKS + 1].tolist()
    blocks = []
    for start, end in islice(pairwise([*starts, len(body)]), _MOST_BLOCKS):
        first = start + int(heading[start:end].sum())
        has_title = bool(headings.titles[start:first].any())
        stands_apart = has_title or bool(body.after_gap[start])
        block = _LaterBlock(
            start,
            range(first, end),
            has_title,
            same_header=bool(headings.same_headers[start:first].any()),
            other_header=bool(headings.other_headers[start:first].any()) and (stands_apart or end - first > 1),
        )
        blocks.append(block)
    return blocks


def _is_working(body: Body, row_kinds: RowKinds, block: _LaterBlock, headings: _Headings) -> bool:
    """A block that may be working as well as more options is noted as a doubt."""
    above = row_kinds.options & ~headings.any
    above[block.start :] = False
    labelled = [place for place, cells in body.rows(_ends(above)).items() if label_kind(cells)]
    above[labelled] = False
    if above.sum() < 2 or not block.rows:
        return False
    named_again = _names_again(body, above, block.rows)
    if not (named_again or block.same_header or block.other_header):
        return False
    unlike = body.share_unlike(block.rows, above)
    stands_apart = block.has_title or body.after_gap[block.start]
    if block.other_header:
        return bool(named_again or (stands_apart and unlike > 0.25))
    if unlike > 0.5 and (named_again or stands_apart):
        return True
    resembles_working = named_again and (block.same_header or unlike > 0.25)
    if resembles_working and _is_rescaled(body, above, block.rows):
        return True
    if unlike > 0.5 or block.has_title or resembles_working:
        row_kinds.doubt(block.rows, Reason.WORKING)
    return False


def _is_rescaled(body: Body, above: Bools, rows: range) -> bool:
    """Whether each column of a block is that of the options times a factor, or its reciprocal, or its ranks."""
    names = _names(body)
    place_of = {name: place for place, name in names[above].items()}
    namesakes = [(place_of[name], place) for place, name in names[rows.start : rows.stop].items() if name in place_of]
    if len(namesakes) < 3:
        return False
    for numbers in map(body.numbers, some_of(body.measured)):
        pairs = numbers[np.array(namesakes)]
        first, later = pairs[(np.abs(pairs) < 1e100).all(axis=1)].T
        if len(first) < 3 or not np.ptp(first) or not np.ptp(later):
            continue
        forms = [first, pd.Series(first).rank().to_numpy()]
        if (np.abs(first) > 1e-100).all():
            forms.append(1 / first)
        if max(abs(np.corrcoef(form, later)[0, 1]) for form in forms) < _RESCALED:
            return False
    return True


def refuse_other_units(body: Body, row_kinds: RowKinds) -> None:
    """Options below a repeated header must be in the units of the first."""
    for place, end in pairwise([*row_kinds.headers, len(body)]):
        for name, again in zip(body.names or (), body.cells(place), strict=False):
            first = split_unit(name).unit
            later = split_unit(again).unit
            differ = is_unit(first) and is_unit(later) and needs_converting(later, first)
            if differ and row_kinds.options[place + 1 : end].any():
                raise InputError(
                    f"The rows below line {body.lines[place]} have '{again}', but those above have '{name}'. "
                    "Skip those lines, or put them in a file of their own, whose units are then converted."
                )


def _ends(rows: Bools) -> list[int]:
    places = np.flatnonzero(rows).tolist()
    return places[:5] + places[5:][-5:]


def _names(body: Body) -> pd.Series:
    """By place."""
    assert body.name_column is not None
    return body.column(body.name_column).str.lower().reset_index(drop=True)


def _names_again(body: Body, above: Bools, rows: range) -> bool:
    """Whether the options above have a name each, and most of those are the names of these rows too."""
    if body.name_column is None:
        return False
    names = _names(body)
    first = names[above & (names != "").to_numpy()]
    again = first.isin(names.iloc[rows.start : rows.stop]).sum()
    return bool(first.is_unique and again >= 2 and 2 * again > min(len(first), len(rows)))


def _pass_over_titles(body: Body, row_kinds: RowKinds, headings: _Headings) -> None:
    """A name alone, right amid the options, is an option that has no values."""
    heading = headings.any
    rows = np.flatnonzero(row_kinds.options & ~heading)
    last = rows[-1] if len(rows) else len(body)
    for place in np.flatnonzero(headings.titles & row_kinds.options).tolist():
        column = next(column for column, cell in enumerate(body.cells(place)) if cell)
        before_header = headings.same_headers[place + 1 : place + 2].any()
        if place > last or body.after_gap[place] or before_header or column != body.name_column:
            row_kinds.pass_over([place], Reason.REMARK)
