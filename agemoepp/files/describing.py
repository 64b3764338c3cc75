"""Rows that describe the columns and are no options: weights, directions, units, and a header's second line."""

import re
from dataclasses import dataclass, field
from itertools import groupby

from agemoepp.decide.solutions import Role
from agemoepp.files.labels import as_direction, as_weight, is_amount, is_unit, label_kind, split_row
from agemoepp.text import is_missing

_SCALE = re.compile(r"[(\[]?(1|\d+ ?(-|–|to|\.\.) ?\d+|10+ ?\D+|1/\D+)[)\]]?")
_NO_VALUE = re.compile(
    r"tb[acd]|unknown|pending|missing|error|fail(ed)?|time ?out|free|.*\b(request|anfrage|not|no)\b.*"
)


@dataclass
class Described:
    """What such rows say, by the place of the column."""

    names: list[str] | None
    #: The places of the rows, and for each kind what to call the row that gave it.
    rows: list[int] = field(default_factory=list)
    sources: dict[str, str] = field(default_factory=dict)
    directions: dict[int, Role] = field(default_factory=dict)
    weights: dict[int, float] = field(default_factory=dict)
    units: dict[int, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def edges(count: int) -> list[int]:
    """The places of the rows that may describe a table of so many."""
    return sorted({*range(min(count, 20)), *range(max(count - 20, 0), count)})


def describe(names: list[str] | None, rows: dict[int, list[str]], lines: dict[int, str]) -> Described:
    """`rows` are those at the table's `edges`, and `lines` says what to call each."""
    rows = {place: [cell.strip() for cell in cells] for place, cells in rows.items()}
    found, columns = Described(names), _Columns([cells for cells in rows.values() if not label_kind(cells)])
    kinds = [label_kind(cells) for cells in rows.values()]
    for (place, cells), kind in zip(rows.items(), kinds, strict=True):
        leading = len(found.rows) == place
        labelled = kind and kinds.count(kind) <= 3 and _labelled(found, kind, cells, columns)
        if labelled or _unlabelled(found, cells, columns, lines[place], leading):
            found.rows.append(place)
    _extremes(found, {place: cells for place, cells in rows.items() if place not in found.rows})
    _bare_numbers(found, {place: cells for place, cells in rows.items() if place not in found.rows}, lines)
    return found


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


def _labelled(found: Described, kind: str, cells: list[str], columns: _Columns) -> bool:
    _, label, said = split_row(cells)
    source = f"row '{label}'"
    present = {j: cell for j, cell in said.items() if not is_missing(cell)}
    weights = {j: weight for j, cell in present.items() if (weight := as_weight(cell)) is not None}
    directions = {j: role for j, cell in said.items() if (role := as_direction(cell, labelled=True))}
    if not any(cell == "+" for cell in said.values()):  # a dash alone marks a column without a direction
        directions = {j: role for j, role in directions.items() if said[j] != "-" or len(present) == 0}
    if kind == "weights" and weights and len(weights) == len(present):
        _take_weights(found, weights, source)
    elif (
        kind == "directions"
        and directions
        and not any(map(is_amount, (present[j] for j in present.keys() - directions)))
    ):
        found.directions, found.sources["directions"] = directions, source
    elif kind == "units" and all(_SCALE.fullmatch(cell) or not is_amount(cell) for cell in present.values()):
        _take_units(found, present, source)
    elif kind == "other" or columns.wordy([said.get(j, "") for j in range(len(cells))]):
        found.notes.append(f"Passed over {source}, which describes the columns.")
    elif kind == "directions" and set(weights.values()) == {0, 1} and len(weights) == len(present):
        found.notes.append(f"Passed over {source}: 0 and 1 do not say which way is better, as -1 and 1 would.")
    else:
        return False
    return True


def _unlabelled(found: Described, cells: list[str], columns: _Columns, line: str, leading: bool) -> bool:
    said = {j: cell for j, cell in enumerate(cells) if cell and (j != columns.first or j in columns.measured)}
    directions = {j: role for j, cell in said.items() if (role := as_direction(cell, labelled=False))}
    wordy, unnamed = columns.wordy(cells), columns.unnamed(cells)
    heads = leading and found.names is not None
    if leading and all(re.fullmatch(r"(:?[-=]{2,}[-=+: ]*)?", cell) for cell in cells):
        found.notes.append(f"Passed over {line}, which only underlines the column names.")
    elif heads and (unnamed or wordy) and _tells_apart(found.names or [], cells, columns):
        _join(found, cells, line)
    elif directions and len(directions) == len(said) and set(said.values()) != {"-"} and (wordy or unnamed):
        found.directions, found.sources["directions"] = directions, line
    elif wordy and (leading or unnamed) and 2 * sum(map(is_unit, wordy)) > len(wordy):
        _take_units(found, {j: cell for j, cell in said.items() if j in columns.measured or is_unit(cell)}, line)
    elif heads and wordy and not any(_NO_VALUE.fullmatch(cell.lower()) for cell in wordy):
        if not (unnamed or columns.first in columns.measured or len(set(wordy)) > 1):
            return False
        _join(found, cells, line)
    elif heads and "names" in found.sources and cells[0] and not any(cells[1:]):
        found.names = [cells[0], *(found.names or [])[1:]]  # pandas names the index on a line of its own
    else:
        return False
    return True


def _extremes(found: Described, rows: dict[int, list[str]]) -> None:
    """Rows of each column's least and greatest value. One "Max" alone may be an option's name."""
    labels = {place: next(filter(None, cells), "") for place, cells in rows.items()}
    pair = [place for place, label in labels.items() if re.fullmatch(r"(?i)(min|max)(imum)?:?", label)]
    if len(pair) == 2 < len(rows) - 1 and {labels[place][:3].lower() for place in pair} == {"min", "max"}:
        found.rows += pair
        found.notes.append(f"Passed over rows '{labels[pair[0]]}' and '{labels[pair[1]]}', which describe the columns.")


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
            found.directions = {j: "maximize" if sign == 1 else "minimize" for j, sign in numbers[place].items()}
            found.sources["directions"] = lines[place]
            found.rows.append(place)
    whole = [place for place, total in totals.items() if abs(total - 1) < 0.011 or total == 100]
    for place in whole if 2 * len(whole) <= len(places) else ():
        beside = striking and place in shares and found.directions and {place - 1, place + 1} & set(found.rows)
        if place in ends and not found.weights and (place in nameless or beside):
            _take_weights(found, numbers[place], lines[place])
            found.rows.append(place)


def _take_weights(found: Described, weights: dict[int, float], source: str) -> None:
    if found.weights:
        found.notes.append(f"Passed over {source}, which holds a second set of weights.")
        return
    found.weights, found.sources["weights"] = {j: abs(weight) for j, weight in weights.items()}, source
    if min(weights.values()) < 0 and not found.directions:
        found.directions = {j: "minimize" if weight < 0 else "maximize" for j, weight in weights.items()}
        found.sources["directions"] = source


def _take_units(found: Described, cells: dict[int, str], source: str) -> None:
    units = {j: re.sub(r"^[(\[](.*)[)\]]$", r"\1", cell).removeprefix("in ").strip() for j, cell in cells.items()}
    found.units = {
        j: unit for j, unit in units.items() if not (is_missing(unit) or re.fullmatch(r"[\d\s.–to-]+", unit))
    }
    found.sources["units"] = source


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


def _join(found: Described, cells: list[str], line: str) -> None:
    upper = _spread(found.names or [], cells)
    link = "_" if {"number", "state"} <= set(upper) or {"values", "params"} <= set(upper) else " "  # as Optuna does
    found.names = [link.join(dict.fromkeys(filter(None, pair))) for pair in zip(upper, cells, strict=True)]
    found.sources["names"] = line
