"""Rows that sum up the options: means, totals, extremes and spreads. Their values decide, and their names only help."""

import re
from dataclasses import dataclass

import numpy as np

from agemoepp.core.arrays import Bools
from agemoepp.files.finding.body import Body, finite, some_of
from agemoepp.files.finding.row_kinds import RowKinds
from agemoepp.files.finding.statistics import exact_match, share_equal
from agemoepp.tables.columns import is_numeric
from agemoepp.tables.lines import Reason

#: A row that matches a statistic is a summary, or is in doubt, if an option would do so with less than this chance.
_SURE = 0.005
_IN_DOUBT = 0.035
#: For a row that stands apart from the options, less evidence will do.
_SURE_IF_APART = 0.3
#: Rows without a telling name are looked at among so many last ones, in tables of up to so many rows.
_TAIL = 12
_MOST_ROWS = 20_000
_MOST_NAMED = 200

_TARGETS = r"(our |my )?(targets?|requirements?|limits?|thresholds?)"
_NAMES = {
    Reason.TOTAL: r"(grand |sub ?)?totals?|sums?|summe|gesamt|somme|suma|jumlah|toplam|σ|∑",
    Reason.MEAN: r"averages?|avg|means?|moyenne|mittelwert|durchschnitt|promedio|ø",
    Reason.MEDIAN: r"medians?",
    Reason.SPREAD: r"(std?|standard) ?(dev|deviation|err|error)|stdev|std|s ?d|variance|standardabweichung",
    Reason.EXTREMES: r"(min|max)(imum|ima)?|best|worst|(anti |positive |negative )?ideal|nadir|utopia|[pn]is"
    r"|highest|lowest",
    Reason.SUMMARY: rf"{_TARGETS}|cv|range|spread|count|overall|all|se|sem|var|q[13]|25|50|75",
}
#: Names of these kinds may well be those of options.
_VAGUE = (Reason.EXTREMES, Reason.SUMMARY)
_FILLERS = r"(?:(?:of|all|the|values?|solutions?|points?|columns?|options?|best|worst|overall|[sp]) ?)*"
_PATTERNS = {reason: re.compile(rf"{_FILLERS}(?:{words}) ?{_FILLERS}") for reason, words in _NAMES.items()}


@dataclass(frozen=True, eq=False)
class _Candidate:
    """A row that may be a summary."""

    body: Body
    row_kinds: RowKinds
    place: int
    #: The options that it may sum up.
    above: Bools

    @property
    def called(self) -> Reason | None:
        label = self.body.label(self.place)
        return _called(label) or _partly_called(label)

    @property
    def is_plainly_named(self) -> bool:
        return _called(self.body.label(self.place)) not in (None, *_VAGUE)

    @property
    def is_numbered(self) -> bool:
        """Whether it has the next number in a first column that counts the options."""
        first = min(self.body.used, default=0)
        if first not in self.body.measured or self.above.sum() < 2:
            return False
        numbers = self.body.numbers(first)
        return bool((np.diff([*numbers[self.above][-5:], numbers[self.place]]) == 1).all())

    @property
    def stands_apart(self) -> bool:
        """By a blank line or other rows that are no options, or by lacking what every option has."""
        body = self.body
        places = np.flatnonzero(self.above)
        if body.after_gap[self.place] and not body.after_gap[places[1:]].any():
            return True
        if not self.row_kinds.options[self.place - 1]:
            return True
        blank = [column for column in body.used[:50] if not body.cells(self.place)[column]]
        sample = body.rows(places[-10:]).values()
        return any(all(cells[column] for cells in sample) for column in blank if column not in body.measured)


def pass_over_summaries(body: Body, row_kinds: RowKinds) -> None:
    named = _named_places(body, row_kinds.options)
    unnamed = np.flatnonzero(row_kinds.options)[-_TAIL:].tolist() if len(body) <= _MOST_ROWS else []
    for place in sorted({*named, *unnamed}):
        above = row_kinds.options.copy()
        above[place:] = False
        row = _Candidate(body, row_kinds, place, above)
        if place in named:
            unjudged = [other for other in named if other >= place or row_kinds.put_back[other]]
            _judge_named(row, row_kinds.others(unjudged))
        elif above.sum() > 2:
            _judge_by_values(row)


def _called(label: str) -> Reason | None:
    if len(label) > 40:
        return None
    words = " ".join(re.findall(r"[^\W_]+|∑", re.sub(r"(?<=\S) ?[(\[].*", "", label.casefold())))
    return next((reason for reason, pattern in _PATTERNS.items() if pattern.fullmatch(words)), None)


def _partly_called(label: str) -> Reason | None:
    """Such as "Average EU" or "North total"."""
    first, *others = re.findall(r"[^\W_]+", label[:60]) or [""]
    kinds = [_called(word) for word in (first, *others[-1:])] if others else []
    return next((kind for kind in kinds if kind not in (None, *_VAGUE)), None)


def _named_places(body: Body, options: Bools) -> list[int]:
    """Rows that are called something like "Total", wherever they stand."""
    found = np.zeros(len(body), dtype=bool)
    anywhere = rf"(?i)(^|[^a-z])({'|'.join(_NAMES.values())})($|[^a-z])"
    for series in map(body.column, body.naming_columns):
        if not is_numeric(series):
            found |= series.str.count(anywhere).to_numpy() > 0
    places = np.flatnonzero(found & options)[-_MOST_NAMED:]
    labels = {place: body.label(place) for place in body.rows(places)}
    return [place for place, label in labels.items() if _called(label) or _partly_called(label)]


def _judge_named(row: _Candidate, options: Bools) -> None:
    """`options` lacks this row, and those with such a name that are still to be judged."""
    row_kinds = row.row_kinds
    place = row.place
    if options.sum() < 2:
        return
    if row_kinds.is_amid(place) and options[:place].any() and options[place:].any():
        _judge_amid(row, options)
        return
    for group in (options & _since_last_break(row), options & row.above, options):
        if reason := _statistic_of(row, group):
            row_kinds.pass_over([place], reason)
            return
    _judge_unmatched(row, options)


def _statistic_of(row: _Candidate, group: Bools) -> Reason | None:
    """What a row with a telling name is of a `group`, if anything. The plainer its name, the less must agree."""
    called = row.called or Reason.SUMMARY
    share = share_equal(row.body, row.place, group, called)
    # A row of totals may have means or nothing where a sum makes no sense.
    suits_plain_name = share >= 0.5 or (share > 0 and called is Reason.TOTAL)
    if share >= 0.8 or (row.is_plainly_named and suits_plain_name):
        return called
    match = exact_match(row.body, row.place, group)
    likely = _SURE_IF_APART if called is Reason.SUMMARY else _SURE
    return match.reason if match is not None and match.chance < likely else None


def _judge_unmatched(row: _Candidate, options: Bools) -> None:
    """For a row that is called a summary but equals none. It may be out of date, or weighted, or an option."""
    label = row.body.label(row.place)
    if row.is_numbered or not _called(label):
        return
    called = row.called or Reason.SUMMARY
    is_centre = called in (Reason.MEAN, Reason.MEDIAN)
    apart = row.above.any() and row.stands_apart
    is_total = called is Reason.TOTAL and _exceeds(row.body, row.place, options)
    is_target = re.fullmatch(_TARGETS, label.casefold()) is not None
    if is_total or (row.is_plainly_named and apart):
        row.row_kinds.pass_over([row.place], Reason.SUMMARY)
    elif apart or is_target or called is Reason.SPREAD or (is_centre and _is_central(row.body, row.place, options)):
        row.row_kinds.doubt([row.place], called)


def _judge_amid(row: _Candidate, options: Bools) -> None:
    """Amid the options, only a row that is exactly the statistic of those above it is none."""
    group = options & _since_last_break(row)
    match = exact_match(row.body, row.place, group)
    is_called_total = row.is_plainly_named and row.called is Reason.TOTAL
    if match is not None and (row.called is match.reason or match.chance < _SURE):
        row.row_kinds.pass_over([row.place], match.reason)
    elif is_called_total and set(_sides_of_range(row.body, row.place, options)) == {1}:
        row.row_kinds.doubt([row.place], Reason.TOTAL)


def _judge_by_values(row: _Candidate) -> None:
    match = exact_match(row.body, row.place, row.above)
    if match is None or match.reason is Reason.SUMMARY or row.is_numbered or not _ends_the_table(row):
        return
    if match.chance < (_SURE_IF_APART if row.stands_apart else _SURE) or _follows_summary(row):
        row.row_kinds.pass_over([row.place], match.reason)
    elif match.chance < _IN_DOUBT:
        row.row_kinds.doubt([row.place], match.reason)


def _ends_the_table(row: _Candidate) -> bool:
    """Whether no option follows."""
    later = np.flatnonzero(row.row_kinds.options)
    return all(
        _called(row.body.label(place))
        or exact_match(row.body, place, row.above)
        or not row.body.lies_among([place], row.above)
        for place in later[later > row.place].tolist()
    )


def _follows_summary(row: _Candidate) -> bool:
    return row.row_kinds.reasons[row.place - 1] in (*_NAMES, Reason.SQUARES)


def _since_last_break(row: _Candidate) -> Bools:
    """The last group of options above a row, which a blank line or a row that is no option begins."""
    group = row.above.copy()
    if group.any():
        last = np.flatnonzero(group)[-1]
        breaks = np.flatnonzero((~group | row.body.after_gap)[: last + 1])
        group[: breaks[-1] if len(breaks) else 0] = False
    return group


def _sides_of_range(body: Body, place: int, options: Bools) -> list[int]:
    """For each column that a row fills: -1, 0 or 1, as its value is below, within or above the options'."""
    sides = []
    for numbers in map(body.numbers, some_of(body.measured)):
        theirs = finite(numbers[options])
        if len(theirs) and np.isfinite(numbers[place]):
            sides.append(int(numbers[place] > theirs.max()) - int(numbers[place] < theirs.min()))
    return sides


def _exceeds(body: Body, place: int, options: Bools) -> bool:
    """As a total does, even one that is out of date."""
    sides = _sides_of_range(body, place, options)
    return 2 * sides.count(1) >= len(sides)


def _is_central(body: Body, place: int, options: Bools) -> bool:
    """As an average is, even a weighted one."""
    return not any(_sides_of_range(body, place, options))
