"""Rows further down that equal no statistic, but follow a summary or a blank line and are unlike the options."""

import numpy as np

from agemoepp.files.finding.body import Body, finite, some_of
from agemoepp.files.finding.row_kinds import RowKinds
from agemoepp.tables.lines import Reason

#: So many stretches are looked at; and row by row, those of up to so many rows.
_MOST_STRETCHES = 20
_FEW_ROWS = 12
#: Factors beyond the options' range: within the first a value is close to theirs, and beyond the second remote.
_CLOSE = 2
_REMOTE = 20
#: Lines that only lay the sheet out. Any other that is no option was worked out from the options, or is about them.
_LAYOUT = (None, Reason.REMARK, Reason.HEADER_AGAIN)


def pass_over_trailing(body: Body, row_kinds: RowKinds) -> None:
    first, *later = row_kinds.stretches()[:_MOST_STRETCHES] or [range(0)]
    if body.names is None or len(first) < 2:
        return
    _doubt_fractions_at_the_end(body, row_kinds, first)
    end = first.stop
    for stretch in later:
        follows_summary = any(reason not in _LAYOUT for reason in row_kinds.reasons[end : stretch.start])
        _judge(body, row_kinds, first, stretch, follows_summary)
        end = stretch.stop if row_kinds.options[stretch.stop - 1] else end


def _judge(body: Body, row_kinds: RowKinds, first: range, stretch: range, follows_summary: bool) -> None:
    options = np.isin(np.arange(len(body)), first)
    parts = [range(place, place + 1) for place in stretch] if len(stretch) <= _FEW_ROWS else [stretch]
    doubtful: list[int] = []
    for part in parts:
        unlike = body.share_unlike(part, options) > 0.5
        if follows_summary and body.share_unlike(part, options, _CLOSE) > 0.25:
            is_working = unlike or not _has_own_summary(row_kinds, stretch)
        else:
            is_working = unlike and _are_fractions(body, part)
        if is_working:
            row_kinds.pass_over(part, Reason.WORKING)
        elif unlike or (follows_summary and not _has_own_summary(row_kinds, stretch)):
            doubtful += part
    if doubtful:
        row_kinds.doubt(doubtful, Reason.WORKING)


def _has_own_summary(row_kinds: RowKinds, stretch: range) -> bool:
    """As a group of options has its subtotal."""
    following = row_kinds.reasons[stretch.stop : stretch.stop + 1]
    return len(stretch) > 1 and any(reason in (Reason.TOTAL, Reason.MEAN, Reason.MEDIAN) for reason in following)


def _are_fractions(body: Body, rows: range) -> bool:
    """As normalised and weighted values are."""
    values = [finite(body.numbers(column)[rows.start : rows.stop]) for column in some_of(body.measured)]
    return all((np.abs(column) <= 1).all() for column in values)


def _doubt_fractions_at_the_end(body: Body, row_kinds: RowKinds, first: range) -> None:
    """Such as a weighted ideal, right below the options."""
    for count in (2, 1):
        last = first[-count:]
        options = np.isin(np.arange(len(body)), first[:-count])
        is_worth_a_look = options.sum() > 2 and len(body.measured) > 1 and _starts_with_fraction(body, last)
        if is_worth_a_look and _are_fractions(body, last) and body.share_unlike(last, options, _REMOTE) > 0.6:
            row_kinds.doubt(last, Reason.WORKING)
            return


def _starts_with_fraction(body: Body, rows: range) -> bool:
    """A look at the text, which spares reading the columns of most tables."""
    first_cells = body.cells(0)
    has_large = any(first_cells[column][:1] in tuple("123456789") for column in body.measured)
    return has_large and all(body.cells(row)[column][:1] in "0.,-" for row in rows for column in body.measured)
