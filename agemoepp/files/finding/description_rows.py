"""Rows that describe the columns and are no options: weights, directions, units, and a header's second line."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from agemoepp.core.arrays import Bools, Floats
from agemoepp.files.finding.body import Body, ColumnUse, finite, some_of
from agemoepp.files.finding.labels import (
    are_codes,
    as_direction,
    as_weight,
    is_amount,
    label_kind,
    looks_like_unit,
    make_a_whole,
    may_name_an_option,
    split_row,
)
from agemoepp.files.finding.row_kinds import RowKinds
from agemoepp.tables.cells.results import says_no_result
from agemoepp.tables.columns import Role
from agemoepp.tables.lines import Reason
from agemoepp.text import is_missing

#: Such rows are looked for among so many at either end of the table.
_EDGE = 20
#: A row stands apart if a blank line is no more rows above it than this.
_NEAR = 5
#: The cells of some rows, by their place.
_Rows = dict[int, list[str]]
#: The line under the names of a table in Markdown, or the like.
_RULE = re.compile(r"(:?[-=]{2,}[-=+: ]*)?")
#: What a row of units may have that starts with a digit: 1, 1-10, 1000 EUR, 1/s.
_SCALE = re.compile(r"[(\[]?(1|\d+ ?(-|–|to|\.\.) ?\d+|10+ ?\D+|1/\D+)[)\]]?")


@dataclass
class Description:
    """What such rows say, by the place of the column."""

    names: list[str] | None
    #: What each such row is, by its place.
    rows: dict[int, Reason] = field(default_factory=dict)
    #: What to call the row that gave the weights, the units and so on.
    sources: dict[Reason, str] = field(default_factory=dict)
    directions: dict[int, Role] = field(default_factory=dict)
    weights: dict[int, float] = field(default_factory=dict)
    units: dict[int, str] = field(default_factory=dict)

    def other_rows(self, rows: _Rows) -> _Rows:
        return {place: cells for place, cells in rows.items() if place not in self.rows}


def describe(body: Body, row_kinds: RowKinds, working: Iterable[int], names: list[str] | None) -> Description:
    """`working` are rows of later blocks, which count only with a label. `names` are those that a second line may
    complete."""
    places = np.flatnonzero(row_kinds.options & ~row_kinds.put_back).tolist()
    edges = body.rows(sorted({*places[:_EDGE], *places[-_EDGE:]}))
    labelled = {place: cells for place, cells in (edges | body.rows(working)).items() if label_kind(cells)}
    kinds = Counter(map(label_kind, labelled.values()))
    columns = ColumnUse([cells for place, cells in edges.items() if place not in labelled])
    description = Description(names)
    guessed = row_kinds.options & ~row_kinds.taken_out
    for earlier, (place, cells) in enumerate((edges | labelled).items()):
        reason = None
        has_rare_label = place in labelled and kinds[label_kind(cells)] <= 3
        if has_rare_label and not _is_option(body, row_kinds, place, labelled):
            reason = _read_labelled(description, cells, columns)
        if reason is None and guessed[place]:
            leading = len(description.rows) + row_kinds.taken_out[:place].sum() >= earlier
            reason = _read_unlabelled(description, cells, columns, body.line_name(place), leading)
        if reason is not None:
            description.rows[place] = reason

    rest = {place: cells for place, cells in edges.items() if guessed[place]}
    _find_bounds(description, description.other_rows(rest), row_kinds)
    _find_weights_above_the_names(description, description.other_rows(rest), body)
    _find_bare_numbers(description, description.other_rows(rest), body)
    for place, reason in description.rows.items():
        row_kinds.pass_over([place], reason)
    return description


def _is_option(body: Body, row_kinds: RowKinds, place: int, labelled: _Rows) -> bool:
    """Whether a row that is called "Priority" or the like is an option, going by where it stands and by its values."""
    others = row_kinds.others(labelled)
    if row_kinds.taken_out[place] or not row_kinds.options[place] or not body.lies_among([place], others):
        return False
    kind, label, _ = split_row(labelled[place])
    values = finite(np.array([body.numbers(column)[place] for column in body.measured]))
    if kind == "weights" and make_a_whole(values.sum()) and not may_name_an_option(label):
        return False
    if row_kinds.is_amid(place) and others[[place - 1, place + 1]].all():
        return True
    # Far down, past a blank line, its neighbours may be no options either.
    stands_apart = body.after_gap[max(place - _NEAR, 1) : place + 2].any() or _neighbours(place) & labelled.keys()
    if not may_name_an_option(label) or stands_apart:
        return False
    if make_a_whole(values.sum()) or _could_be_weights(body, place, values, others):
        row_kinds.doubt([place], Reason.WEIGHTS)
    return True


def _could_be_weights(body: Body, place: int, values: Floats, options: Bools) -> bool:
    """Whether small numbers stand among ratings, or below all the options' values."""
    columns = [(numbers[place], finite(numbers[options])) for numbers in map(body.numbers, some_of(body.measured))]
    ratings = all(theirs.max(initial=0) <= 10 and (theirs % 0.5 == 0).all() for _, theirs in columns)
    least = all(value < theirs.min(initial=np.inf) for value, theirs in columns)
    return bool(values.max(initial=0) <= 10 and (ratings or least))


def _read_labelled(description: Description, cells: list[str], columns: ColumnUse) -> Reason | None:
    kind, label, said = split_row(cells)
    source = f"row '{label}'"
    present = {j: cell for j, cell in said.items() if not is_missing(cell)}
    weights = _weights(present.items())
    # A remark may stand wherever the options have no numbers.
    all_weights = bool(weights) and not (present.keys() - weights.keys()) & set(columns.measured)
    directions = _directions(said, labelled=True)
    if present and "+" not in said.values():  # a dash alone marks a column without a direction
        directions = {j: role for j, role in directions.items() if said[j] != "-"}

    if kind == "weights" and all_weights:
        return _take_weights(description, weights, source)
    if kind == "directions" and directions and not any(is_amount(present[j]) for j in present.keys() - directions):
        return _take_directions(description, directions, source)
    if kind == "units" and all(_SCALE.fullmatch(cell) or not is_amount(cell) for cell in present.values()):
        return _take_units(description, present, source)
    words = columns.words_for_amounts([said.get(j, "") for j in range(len(cells))])
    if kind == "other" or not all(map(says_no_result, words)):
        return Reason.DESCRIPTION
    if kind == "directions" and all_weights and set(weights.values()) == {0, 1}:
        return Reason.ZEROS_AND_ONES
    return None


def _read_unlabelled(
    description: Description, cells: list[str], columns: ColumnUse, source: str, leading: bool
) -> Reason | None:
    """A row is `leading` if no option stands above it."""
    if leading and any(cells) and all(_RULE.fullmatch(cell) for cell in cells):
        return Reason.REMARK
    words = columns.words_for_amounts(cells)
    unnamed = columns.is_unnamed(cells)
    unlike_options = unnamed or bool(words)
    names = description.names if leading else None
    if names is not None and unlike_options and _tells_apart(names, cells, columns):
        return _join_to_names(description, cells, source)

    said = {j: cell for j, cell in enumerate(cells) if cell and (j != columns.first or j in columns.measured)}
    directions = _directions(said, labelled=are_codes(said.values()))
    all_directions = bool(directions) and len(directions) == len(said) and set(said.values()) != {"-"}
    if unlike_options and all_directions:
        return _take_directions(description, directions, source)
    if (leading or unnamed) and 2 * sum(map(looks_like_unit, words)) > len(words):
        units = {j: cell for j, cell in said.items() if j in columns.measured or looks_like_unit(cell)}
        return _take_units(description, units, source)
    return None if names is None else _read_more_names(description, cells, columns, source)


def _read_more_names(description: Description, cells: list[str], columns: ColumnUse, source: str) -> Reason | None:
    """For a row right below the names, which may complete them."""
    words = columns.words_for_amounts(cells)
    if words and not any(map(_stands_for_value, words)):
        is_header = columns.is_unnamed(cells) or columns.first in columns.measured or len(set(words)) > 1
        return _join_to_names(description, cells, source) if is_header else None
    corner, *others = cells
    if Reason.HEADER in description.sources and corner and not any(others):
        description.names = [corner, *(description.names or [])[1:]]  # pandas names the index on a line of its own
        return Reason.HEADER
    return None


def _directions(cells: dict[int, str], labelled: bool) -> dict[int, Role]:
    return {j: role for j, cell in cells.items() if (role := as_direction(cell, labelled))}


def _weights(cells: Iterable[tuple[int, str]]) -> dict[int, float]:
    return {j: weight for j, cell in cells if (weight := as_weight(cell)) is not None}


def _stands_for_value(cell: str) -> bool:
    return says_no_result(cell) or re.search(r"(?i)^(free|trace)$|\b(not|no)\b", cell) is not None


def _find_bounds(description: Description, rows: _Rows, row_kinds: RowKinds) -> None:
    """A "Min" and a "Max" at an end of the table give each column's scale, which no option need reach."""
    labels = {place: next(filter(None, cells), "") for place, cells in rows.items()}
    pair = [place for place, label in labels.items() if re.fullmatch(r"(?i)(min|max)(imum)?:?", label)]
    if len(pair) != 2 or len(rows) < 4 or {labels[place][:3].lower() for place in pair} != {"min", "max"}:
        return
    upper, lower = pair
    if lower == upper + 1 and not all(map(row_kinds.is_amid, pair)):
        description.rows |= dict.fromkeys(pair, Reason.EXTREMES)


def _find_weights_above_the_names(description: Description, rows: _Rows, body: Body) -> None:
    """Whatever they are called."""
    for place in rows.keys() & set(range(body.above_header)):
        if weights := _weights(enumerate(rows[place])):
            description.rows[place] = _take_weights(description, weights, body.line_name(place))


class _BareNumbers:
    """The rows without a known label, and what singles some of them out. Each attribute goes by their places."""

    def __init__(self, rows: _Rows) -> None:
        columns = ColumnUse(list(rows.values()))
        places = list(rows)
        self.numbers = {place: _weights((j, cells[j]) for j in columns.measured) for place, cells in rows.items()}
        self.ends = [place for place in dict.fromkeys(places[:2] + places[-2:]) if len(self.numbers[place]) > 1]
        nameless = [place for place in places if columns.is_unnamed(rows[place])]
        self.nameless = nameless if len(nameless) <= 2 < len(places) else []
        self.signs = [place for place in self.ends if set(self.numbers[place].values()) <= {1, -1}]
        self.negative = [place for place in places if min(self.numbers[place].values(), default=0) < 0]

        unsigned = [place for place in places if place not in self.signs + self.negative]
        totals = {place: sum(self.numbers[place].values()) for place in unsigned}
        #: The rows that sum to 1 or to 100.
        self.wholes = [place for place, total in totals.items() if make_a_whole(total)]
        shares = [place for place in self.ends if place in self.wholes and totals[place] != 100]
        small = sum(total <= 2 for total in totals.values())
        #: Among rows of larger numbers, one that sums to 1 stands out even with a name.
        self.standing_out = shares if len(shares) == small == 1 and len(totals) > 2 else []


def _find_bare_numbers(description: Description, rows: _Rows, body: Body) -> None:
    """Signs and weights without a known label, at either end, where no other row is like them."""
    bare = _BareNumbers(rows)
    if len(bare.signs) == 1 and not description.directions:
        (place,) = bare.signs
        goes_with_weights = description.weights or _neighbours(place) & set(bare.standing_out)
        if place in bare.nameless or (bare.negative == bare.signs and goes_with_weights):
            directions = _by_sign(bare.numbers[place])
            description.rows[place] = _take_directions(description, directions, body.line_name(place))
    if 2 * len(bare.wholes) > len(rows):
        return
    for place in bare.wholes:
        goes_with_directions = description.directions and _neighbours(place) & description.rows.keys()
        singled_out = place in bare.nameless or (place in bare.standing_out and goes_with_directions)
        if place in bare.ends and singled_out and not description.weights:
            description.rows[place] = _take_weights(description, bare.numbers[place], body.line_name(place))


def _neighbours(place: int) -> set[int]:
    return {place - 1, place + 1}


def _by_sign(numbers: dict[int, float]) -> dict[int, Role]:
    return {j: "minimize" if number < 0 else "maximize" for j, number in numbers.items()}


def _take_directions(description: Description, directions: dict[int, Role], source: str) -> Reason:
    description.directions = directions
    description.sources[Reason.DIRECTIONS] = source
    return Reason.DIRECTIONS


def _take_weights(description: Description, weights: dict[int, float], source: str) -> Reason:
    if description.weights:
        return Reason.SECOND_WEIGHTS
    description.weights = {j: abs(weight) for j, weight in weights.items()}
    description.sources[Reason.WEIGHTS] = source
    if min(weights.values()) < 0 and not description.directions:
        _take_directions(description, _by_sign(weights), source)
    return Reason.WEIGHTS


def _take_units(description: Description, cells: dict[int, str], source: str) -> Reason:
    units = {j: re.sub(r"^[(\[](.*)[)\]]$", r"\1", cell).removeprefix("in ").strip() for j, cell in cells.items()}
    description.units = {
        j: unit for j, unit in units.items() if not (is_missing(unit) or re.fullmatch(r"[\d\s.–to-]+", unit))
    }
    description.sources[Reason.UNITS] = source
    return Reason.UNITS


def _tells_apart(names: list[str], cells: list[str], columns: ColumnUse) -> bool:
    """Whether some names span several columns, by being repeated or followed by blanks, and `cells` parts them."""
    spread = _spread(names, cells)
    spans = [list(span) for name, span in groupby(columns.used, key=spread.__getitem__) if name]
    spans = [span for span in spans if len(span) > 1]
    nameless = [j for j in columns.used[1:] if not names[j]]
    parted = all(len({cells[j] for j in span} - {""}) == len(span) for span in spans)
    return bool(spans or nameless) and parted and all(cells[j] for j in nameless)


def _spread(names: list[str], cells: list[str]) -> list[str]:
    """A merged cell names every column under it."""
    spread = list(names)
    for j in range(1, len(names)):
        if not names[j] and cells[j] and cells[j - 1]:
            spread[j] = spread[j - 1]
    return spread


def _join_to_names(description: Description, cells: list[str], source: str) -> Reason:
    upper = _spread(description.names or [], cells)
    link = "_" if {"number", "state"} <= set(upper) or {"values", "params"} <= set(upper) else " "  # as Optuna does
    description.names = [link.join(dict.fromkeys(filter(None, pair))) for pair in zip(upper, cells, strict=True)]
    description.sources[Reason.HEADER] = source
    return Reason.HEADER
