"""Rows that describe the columns and are no options: weights, directions, units, and a header's second line."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from agemoepp.core.arrays import Bools, Floats
from agemoepp.files.finding.body import Body, finite, some_of
from agemoepp.files.finding.labels import (
    are_codes,
    as_direction,
    as_weight,
    is_amount,
    is_unit,
    label_kind,
    make_a_whole,
    may_name_an_option,
    split_row,
)
from agemoepp.files.finding.verdicts import Verdicts
from agemoepp.tables.cells.results import says_no_result
from agemoepp.tables.columns import Role
from agemoepp.tables.lines import Reason
from agemoepp.text import is_missing

#: Such rows are looked for among so many at either end of the table.
_EDGE = 20
_NEAR = 5
_SCALE = re.compile(r"[(\[]?(1|\d+ ?(-|–|to|\.\.) ?\d+|10+ ?\D+|1/\D+)[)\]]?")


@dataclass
class Described:
    """What such rows say, by the place of the column."""

    names: list[str] | None
    #: What each such row is, by its place; and what to call the row that gave the weights, the units and so on.
    rows: dict[int, Reason] = field(default_factory=dict)
    sources: dict[Reason, str] = field(default_factory=dict)
    directions: dict[int, Role] = field(default_factory=dict)
    weights: dict[int, float] = field(default_factory=dict)
    units: dict[int, str] = field(default_factory=dict)


def describe(body: Body, verdicts: Verdicts, working: Iterable[int], names: list[str] | None) -> Described:
    """`working` are rows of later blocks, which count only with a label. `names` are those that a second line may
    complete."""
    places = np.flatnonzero(verdicts.options & ~verdicts.put_back).tolist()
    edges = body.rows(sorted({*places[:_EDGE], *places[-_EDGE:]}))
    labelled = {place: cells for place, cells in (edges | body.rows(working)).items() if label_kind(cells)}
    kinds = [label_kind(cells) for cells in labelled.values()]
    columns = _Columns([cells for place, cells in edges.items() if place not in labelled])
    found = Described(names)
    guessed = verdicts.options & ~verdicts.taken_out
    for earlier, (place, cells) in enumerate((edges | labelled).items()):
        reason = None
        if (
            place in labelled
            and kinds.count(label_kind(cells)) <= 3
            and not _is_option(body, verdicts, place, labelled)
        ):
            reason = _labelled(found, cells, columns)
        if reason is None and guessed[place]:
            leading = len(found.rows) + verdicts.taken_out[:place].sum() >= earlier
            reason = _unlabelled(found, cells, columns, f"line {body.lines[place]}", leading)
        if reason is not None:
            found.rows[place] = reason
    rest = {place: cells for place, cells in edges.items() if place not in found.rows and guessed[place]}
    _bounds(found, rest, verdicts)
    rest = {place: cells for place, cells in rest.items() if place not in found.rows}
    _weights_above_the_names(found, rest, body)
    rest = {place: cells for place, cells in rest.items() if place not in found.rows}
    _bare_numbers(found, rest, {place: f"line {body.lines[place]}" for place in rest})
    for place, reason in found.rows.items():
        verdicts.pass_over([place], reason)
    return found


def _is_option(body: Body, verdicts: Verdicts, place: int, labelled: dict[int, list[str]]) -> bool:
    """Whether a row that is called "Priority" or the like is an option, going by where it stands and by its values."""
    others = verdicts.others(labelled)
    if verdicts.taken_out[place] or not verdicts.options[place] or not body.lies_among([place], others):
        return False
    kind, label, _ = split_row(labelled[place])
    values = finite(np.array([body.numbers(column)[place] for column in body.measured]))
    if kind == "weights" and make_a_whole(values.sum()) and not may_name_an_option(label):
        return False
    if verdicts.is_amid(place) and others[[place - 1, place + 1]].all():
        return True
    # Far down, past a blank line, its neighbours may be no options either.
    stands_apart = body.after_gap[max(place - _NEAR, 1) : place + 2].any() or {place - 1, place + 1} & labelled.keys()
    if not may_name_an_option(label) or stands_apart:
        return False
    if make_a_whole(values.sum()) or _could_be_weights(body, place, values, others):
        verdicts.doubt([place], Reason.WEIGHTS)
    return True


def _could_be_weights(body: Body, place: int, values: Floats, options: Bools) -> bool:
    """Whether small numbers stand among ratings, or below all the options' values."""
    columns = [(numbers[place], finite(numbers[options])) for numbers in map(body.numbers, some_of(body.measured))]
    ratings = all(theirs.max(initial=0) <= 10 and (theirs % 0.5 == 0).all() for _, theirs in columns)
    least = all(value < theirs.min(initial=np.inf) for value, theirs in columns)
    return bool(values.max(initial=0) <= 10 and (ratings or least))


class _Columns:
    """Which columns hold amounts, and which holds the options' names."""

    def __init__(self, rows: list[list[str]]) -> None:
        present = [[cell for cell in column if not is_missing(cell)] for column in zip(*rows, strict=True)]
        amounts = [sum(map(is_amount, cells)) for cells in present]
        self.used = [j for j, cells in enumerate(present) if cells]
        self.measured = [j for j in self.used if 2 * amounts[j] >= len(present[j]) and amounts[j]]
        #: The first column in use, if all rows but a few have it.
        self.first = next((j for j in self.used[:1] if len(present[j]) >= max(len(rows) - 4, 1)), None)

    def unnamed(self, cells: list[str]) -> bool:
        return self.first is not None and not cells[self.first]

    def wordy(self, cells: list[str]) -> list[str]:
        """What a row has where others have amounts, if none of that is an amount."""
        said = [cells[j] for j in self.measured if not is_missing(cells[j])]
        return [] if any(map(is_amount, said)) else said


def _labelled(found: Described, cells: list[str], columns: _Columns) -> Reason | None:
    kind, label, said = split_row(cells)
    source = f"row '{label}'"
    present = {j: cell for j, cell in said.items() if not is_missing(cell)}
    weights = {j: weight for j, cell in present.items() if (weight := as_weight(cell)) is not None}
    # A remark may stand wherever the options have no numbers.
    all_weights = bool(weights) and not (present.keys() - weights.keys()) & set(columns.measured)
    directions = {j: role for j, cell in said.items() if (role := as_direction(cell, labelled=True))}
    if not any(cell == "+" for cell in said.values()):  # a dash alone marks a column without a direction
        directions = {j: role for j, role in directions.items() if said[j] != "-" or len(present) == 0}
    if kind == "weights" and all_weights:
        return _take_weights(found, weights, source)
    if kind == "directions" and directions and not any(is_amount(present[j]) for j in present.keys() - directions):
        return _take_directions(found, directions, source)
    if kind == "units" and all(_SCALE.fullmatch(cell) or not is_amount(cell) for cell in present.values()):
        return _take_units(found, present, source)
    wordy = columns.wordy([said.get(j, "") for j in range(len(cells))])
    if kind == "other" or not all(map(says_no_result, wordy)):
        return Reason.DESCRIPTION
    if kind == "directions" and all_weights and set(weights.values()) == {0, 1}:
        return Reason.ZEROS_AND_ONES
    return None


def _unlabelled(found: Described, cells: list[str], columns: _Columns, line: str, leading: bool) -> Reason | None:
    said = {j: cell for j, cell in enumerate(cells) if cell and (j != columns.first or j in columns.measured)}
    coded = are_codes(said.values())
    directions = {j: role for j, cell in said.items() if (role := as_direction(cell, labelled=coded))}
    wordy = columns.wordy(cells)
    unnamed = columns.unnamed(cells)
    heads = leading and found.names is not None
    if leading and any(cells) and all(re.fullmatch(r"(:?[-=]{2,}[-=+: ]*)?", cell) for cell in cells):
        return Reason.REMARK
    if heads and (unnamed or wordy) and _tells_apart(found.names or [], cells, columns):
        return _join(found, cells, line)
    if directions and len(directions) == len(said) and set(said.values()) != {"-"} and (wordy or unnamed):
        return _take_directions(found, directions, line)
    if wordy and (leading or unnamed) and 2 * sum(map(is_unit, wordy)) > len(wordy):
        return _take_units(found, {j: cell for j, cell in said.items() if j in columns.measured or is_unit(cell)}, line)
    if heads and wordy and not any(map(_stands_for_value, wordy)):
        is_header = unnamed or columns.first in columns.measured or len(set(wordy)) > 1
        return _join(found, cells, line) if is_header else None
    if heads and Reason.HEADER in found.sources and cells[0] and not any(cells[1:]):
        found.names = [cells[0], *(found.names or [])[1:]]  # pandas names the index on a line of its own
        return Reason.HEADER
    return None


def _stands_for_value(cell: str) -> bool:
    return says_no_result(cell) or re.search(r"(?i)^(free|trace)$|\b(not|no)\b", cell) is not None


def _bounds(found: Described, rows: dict[int, list[str]], verdicts: Verdicts) -> None:
    """A "Min" and a "Max" at an end of the table give each column's scale, which no option need reach."""
    labels = {place: next(filter(None, cells), "") for place, cells in rows.items()}
    pair = [place for place, label in labels.items() if re.fullmatch(r"(?i)(min|max)(imum)?:?", label)]
    if len(pair) != 2 or len(rows) < 4 or {labels[place][:3].lower() for place in pair} != {"min", "max"}:
        return
    if pair[1] == pair[0] + 1 and not all(map(verdicts.is_amid, pair)):
        found.rows |= dict.fromkeys(pair, Reason.EXTREMES)


def _weights_above_the_names(found: Described, rows: dict[int, list[str]], body: Body) -> None:
    """Whatever they are called."""
    for place in rows.keys() & set(range(body.above_header)):
        weights = {j: weight for j, cell in enumerate(rows[place]) if (weight := as_weight(cell)) is not None}
        if weights:
            found.rows[place] = _take_weights(found, weights, f"line {body.lines[place]}")


def _bare_numbers(found: Described, rows: dict[int, list[str]], lines: dict[int, str]) -> None:
    """Signs and weights without a known label, at either end, where no other row is like them."""
    columns, places = _Columns(list(rows.values())), list(rows)
    numbers = {
        place: {j: value for j in columns.measured if (value := as_weight(cells[j])) is not None}
        for place, cells in rows.items()
    }
    ends = [place for place in dict.fromkeys(places[:2] + places[-2:]) if len(numbers[place]) > 1]
    nameless = [place for place in places if columns.unnamed(rows[place])]
    if not len(nameless) <= 2 < len(places):
        nameless = []
    signs = [place for place in ends if set(numbers[place].values()) <= {1, -1}]
    negative = [place for place in places if min(numbers[place].values(), default=0) < 0]
    totals = {place: sum(numbers[place].values()) for place in places if place not in signs + negative}
    shares = [place for place in ends if abs(totals.get(place, 0) - 1) < 0.011]
    # Among rows of larger numbers, one that sums to 1 stands out even with a name.
    striking = len(shares) == 1 and len(totals) > 2 and sum(total <= 2 for total in totals.values()) == 1
    if len(signs) == 1 and not found.directions:
        (place,) = signs
        if place in nameless or (negative == signs and (found.weights or (striking and abs(shares[0] - place) == 1))):
            found.rows[place] = _take_directions(found, _by_sign(numbers[place]), lines[place])
    whole = [place for place, total in totals.items() if make_a_whole(total)]
    for place in whole if 2 * len(whole) <= len(places) else ():
        beside = striking and place in shares and found.directions and {place - 1, place + 1} & set(found.rows)
        if place in ends and not found.weights and (place in nameless or beside):
            found.rows[place] = _take_weights(found, numbers[place], lines[place])


def _by_sign(numbers: dict[int, float]) -> dict[int, Role]:
    return {j: "minimize" if number < 0 else "maximize" for j, number in numbers.items()}


def _take_directions(found: Described, directions: dict[int, Role], source: str) -> Reason:
    found.directions = directions
    found.sources[Reason.DIRECTIONS] = source
    return Reason.DIRECTIONS


def _take_weights(found: Described, weights: dict[int, float], source: str) -> Reason:
    if found.weights:
        return Reason.SECOND_WEIGHTS
    found.weights = {j: abs(weight) for j, weight in weights.items()}
    found.sources[Reason.WEIGHTS] = source
    if min(weights.values()) < 0 and not found.directions:
        _take_directions(found, _by_sign(weights), source)
    return Reason.WEIGHTS


def _take_units(found: Described, cells: dict[int, str], source: str) -> Reason:
    units = {j: re.sub(r"^[(\[](.*)[)\]]$", r"\1", cell).removeprefix("in ").strip() for j, cell in cells.items()}
    found.units = {
        j: unit for j, unit in units.items() if not (is_missing(unit) or re.fullmatch(r"[\d\s.–to-]+", unit))
    }
    found.sources[Reason.UNITS] = source
    return Reason.UNITS


def _tells_apart(names: list[str], cells: list[str], columns: _Columns) -> bool:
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


def _join(found: Described, cells: list[str], line: str) -> Reason:
    upper = _spread(found.names or [], cells)
    link = "_" if {"number", "state"} <= set(upper) or {"values", "params"} <= set(upper) else " "  # as Optuna does
    found.names = [link.join(dict.fromkeys(filter(None, pair))) for pair in zip(upper, cells, strict=True)]
    found.sources[Reason.HEADER] = line
    return Reason.HEADER
