"""Narrowing: which solutions the limits leave, and what to relax when they leave none."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from itertools import compress

import numpy as np

from agemoepp.core.arrays import Bools, Floats
from agemoepp.core.search.focus import distance_outside
from agemoepp.decide.decision import Limit, Narrowing
from agemoepp.decide.solutions import Solutions
from agemoepp.errors import InputError
from agemoepp.tables.cells import Quantity, Spelling, spelling_of
from agemoepp.tables.cells.units import meanings
from agemoepp.text import listing, suggestion

_COMPARISON = re.compile(r"\s*(<=|>=|==|!=|≤|≥|≠|<|>|=)\s*")
_MIRRORED = {"<": ">", ">": "<", "<=": ">=", ">=": "<="}


def misses(solutions: Solutions, name: str, limit: Limit) -> Floats:
    """How far each solution is outside a limit: 0 if inside, infinite if there is no measuring it."""
    values = solutions.values_for_limits(name)
    if (categories := solutions.categories(name)) is not None:
        wanted = set(limit.options)
        allowed = [place for place, option in enumerate(categories) if option in wanted]
        return np.where(np.isin(values, allowed), 0.0, np.inf)
    with np.errstate(invalid="ignore"):
        return np.nan_to_num(np.maximum(distance_outside(values, limit.ranges), 0), nan=np.inf, posinf=np.inf)


def applicable(solutions: Solutions, narrowing: Narrowing) -> Narrowing:
    """`narrowing` without the parts that refer to other columns or another numbering."""
    limits = {name: limit for name, limit in narrowing.limits.items() if name in solutions.frame}
    for name, limit in limits.items():
        if limit.options and solutions.categories(name) is None:  # stored when the column still counted as text
            values = [value for option in limit.options if (value := _value(solutions, name, option)) is not None]
            limits[name] = Limit(ranges=tuple((value, value) for value in values))
    if narrowing.origin == solutions.origin:
        return narrowing.changed(limits=limits)
    return Narrowing(limits=limits, origin=solutions.origin)


def selected(solutions: Solutions, narrowing: Narrowing) -> Bools:
    narrowing = applicable(solutions, narrowing)
    mask = np.ones(len(solutions), dtype=bool)
    for name, limit in narrowing.limits.items():
        mask &= misses(solutions, name, limit) == 0
    for numbers in (narrowing.lasso, narrowing.picked or None):
        if numbers is not None:
            mask &= solutions.frame.index.isin(numbers)
    return mask


def inside_polygon(x: Floats, y: Floats, corners: Floats) -> Bools:
    """Which points lie inside a lasso, by counting the edges crossed on the way out."""
    inside = np.zeros(len(x), dtype=bool)
    for (x1, y1), (x2, y2) in zip(corners, np.roll(corners, 1, axis=0), strict=True):
        if y1 != y2:
            inside ^= ((y1 > y) != (y2 > y)) & (x < x1 + (y - y1) * (x2 - x1) / (y2 - y1))
    return inside


def describe(solutions: Solutions, name: str, limit: Limit) -> str:
    """A limit in words: "mass at most 1,680 kg"."""
    if solutions.categories(name) is not None:
        return f"{name} is {listing(limit.options, 'or', 4) or 'nothing'}"
    title, unit = solutions.column(name).parts
    parts = []
    unit = "" if solutions.spelling(name) else f" {unit}".rstrip()
    for low, high in limit.ranges:
        start, above = _bound(solutions, name, low, -math.inf)
        end, below = _bound(solutions, name, high, math.inf)
        if start and end and not (above or below):
            parts.append((start if start == end else f"{start} to {end}") + unit)
        else:
            sides = []
            if start:
                sides.append(f"{'above' if above else 'at least'} {start}")
            if end:
                sides.append(f"{'below' if below else 'at most'} {end}")
            parts.append(" and ".join(sides) + unit if sides else "anything")
    return f"{title} {' or '.join(parts) or 'in no range'}"


def _bound(solutions: Solutions, name: str, value: float | None, outwards: float) -> tuple[str, bool]:
    """A range's end as it was typed, and whether it was strict: then it lies one float inside a round number."""
    if value is None:
        return "", False
    beyond = math.nextafter(value, outwards)
    strict = len(repr(beyond)) + 2 < len(repr(value))
    typed = (beyond if strict else value) + 0.0
    spelling = solutions.spelling(name)
    if spelling is None:
        return f"{typed:,.10g}", strict
    if spelling.kind == "words":  # the last word within the range
        return spelling.text(math.floor(value) if outwards > 0 else math.ceil(value)), False
    return solutions.amount(name, typed), strict


@dataclass(frozen=True)
class Relaxation:
    """A way out of an empty selection: the narrowing after it, and what changed."""

    narrowing: Narrowing
    sentence: str


def relaxations(solutions: Solutions, narrowing: Narrowing) -> list[Relaxation]:
    """The smallest change to each limit that alone brings a solution back; failing that, to several."""
    narrowing = applicable(solutions, narrowing)
    loose = narrowing.changed(lasso=None, picked=())
    if selected(solutions, loose).any():
        return [Relaxation(loose, "Drop the solutions picked by hand, which lie outside the limits.")]
    if not narrowing.limits or not len(solutions):
        return []
    names = list(narrowing.limits)
    widths = [float(np.diff(solutions.span(name))[0]) or 1.0 for name in names]
    gaps = np.column_stack([misses(solutions, name, narrowing.limits[name]) for name in names])
    effort = np.minimum(gaps / widths, 1e6).sum(axis=1)
    broken = (gaps > 0).sum(axis=1)
    nearest = [
        rows[effort[rows].argmin()] for column in (gaps > 0).T if len(rows := np.flatnonzero(column & (broken == 1)))
    ] or [np.lexsort((effort, broken))[0]]
    return [_admitting(solutions, loose, row, gaps[row]) for row in sorted(nearest, key=lambda row: effort[row])]


def _admitting(solutions: Solutions, narrowing: Narrowing, row: int, gaps: Floats) -> Relaxation:
    limits = dict(narrowing.limits)
    steps = []
    for (name, limit), gap in zip(narrowing.limits.items(), gaps, strict=True):
        if gap == math.inf:
            del limits[name]
            steps.append(f"drop the limit on {name}")
        elif gap > 0:
            value = float(solutions.values_for_limits(name)[row])
            ranges = list(limit.ranges)
            place = int(np.argmin([distance_outside(np.array([value]), (part,))[0] for part in ranges]))
            low, high = ranges[place]
            ranges[place] = (low if low is None else min(low, value), high if high is None else max(high, value))
            limits[name] = Limit(ranges=tuple(ranges))
            spelling = solutions.spelling(name)
            by = "" if spelling and spelling.kind == "words" else f" by {solutions.difference(name, 0, gap)},"
            steps.append(f"relax {name}{by} to {solutions.amount(name, value)}")
    sentence = listing(steps)
    return Relaxation(narrowing.changed(limits=limits), f"{sentence[0].upper()}{sentence[1:]}.")


def parse_limits(solutions: Solutions, conditions: str | Iterable[str]) -> dict[str, Limit]:
    """Limits from conditions such as "cost <= 900", "2 <= ribs <= 6", "material == steel" or "x < 1 or x > 2"."""
    limits: dict[str, Limit] = {}
    for text in [conditions] if isinstance(conditions, str) else conditions:
        if len(_split(text, "and")) > 1 < len(_split(text, "or")):
            raise InputError(f"'{text}' mixes 'and' with 'or'. Write a range as 5 <= x <= 6, or give two conditions.")
        for condition in _split(text, "and"):
            alternatives = [_comparisons(solutions, part) for part in _split(condition, "or")]
            name = alternatives[0][0][0]
            if any(parts[0][0] != name for parts in alternatives):
                raise InputError(f"In '{condition}', 'or' must join conditions on one column.")
            either = [reduce(_both, (_limit(solutions, *part) for part in parts)) for parts in alternatives]
            limit = Limit(
                ranges=sum((one.ranges for one in either), ()), options=sum((one.options for one in either), ())
            )
            limits[name] = _both(limits[name], limit) if name in limits else limit
    return limits


def _split(text: str, word: str) -> list[str]:
    """Conditions joined by `word`. Within a column's name, it has no comparison before it."""
    conditions: list[str] = []
    for piece in re.split(rf"\s+(?i:{word})\s+", text):
        if conditions and not (_COMPARISON.search(conditions[-1]) and _COMPARISON.search(piece)):
            conditions[-1] += f" {word} {piece}"
        else:
            conditions.append(piece)
    return conditions


def _comparisons(solutions: Solutions, condition: str) -> list[tuple[str, str, str]]:
    spelling = {"≤": "<=", "≥": ">=", "≠": "!=", "=": "=="}
    parts = [spelling.get(part, part.strip().strip("'\"`")) for part in _COMPARISON.split(condition)]
    value_first = len(parts) > 2 and not _is_column(solutions, parts[0])
    value_first = value_first and (_number(parts[0]) is not None or _is_column(solutions, parts[2]))
    if len(parts) == 3 and value_first:
        parts = [parts[2], _MIRRORED.get(parts[1], parts[1]), parts[0]]
    if len(parts) == 3:
        return [(solutions.column(parts[0]).name, parts[1], parts[2])]
    if len(parts) == 5 and value_first:
        name = solutions.column(parts[2]).name
        return [(name, _MIRRORED.get(parts[1], parts[1]), parts[0]), (name, parts[3], parts[4])]
    raise InputError(f'Cannot read the condition \'{condition}\'. Write it as in "cost <= 900" or "2 <= ribs <= 6".')


def _is_column(solutions: Solutions, text: str) -> bool:
    try:
        solutions.column(text)
    except InputError:
        return False
    return True


def _number(text: str) -> float | None:
    try:
        value = float(text.replace("−", "-"))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def typed_value(solutions: Solutions, name: str, text: str) -> float:
    """The number that a limit or a target means in a column of numbers, however that is spelt."""
    name = solutions.column(name).name
    value = _value(solutions, name, text.strip())
    if value is not None:
        return value
    if solutions.spelling(name):
        example = solutions.amount(name, solutions.span(name)[1])
        raise InputError(f"'{name}' must be compared with a value such as {example}, not '{text}'.")
    raise InputError(f"'{name}' must be compared with a plain number such as 1200.5, not '{text}'.")


def _value(solutions: Solutions, name: str, text: str) -> float | None:
    """Plain numbers too may be compared with a unit: 980 g, where the header says kg."""
    spelling = solutions.spelling(name)
    if spelling and spelling.kind == "quantity" and spelling.decimal == ",":
        # Among 1,250 kg and the like, 1.375 may have a decimal point or a thousands separator. Its size tells.
        readings = [spelling.typed(text), spelling.changed(decimal=".").typed(text)]
        size = max(map(abs, solutions.span(name))) or 1
        return min(filter(None, readings), key=lambda value: abs(math.log(abs(value) / size)), default=readings[0])
    if spelling:
        return spelling.typed(text)
    unit = solutions.column(name).parts.unit
    if _number(text) is not None or not unit or "," in text:
        return _number(text)
    quantities = (Quantity(unit=unit, measures=measures) for measures in meanings(unit))
    return next((value for quantity in quantities if (value := quantity.typed(text)) is not None), None)


def _limit(solutions: Solutions, name: str, sign: str, text: str) -> Limit:
    categories = solutions.categories(name)
    if categories is not None:
        return _limit_on_text(solutions, name, sign, text, categories)
    return _compared(sign, typed_value(solutions, name, text))


def _limit_on_text(solutions: Solutions, name: str, sign: str, text: str, categories: list[str]) -> Limit:
    """Text that reads as numbers is compared as numbers, and the limit lists the texts that pass."""
    equality = sign in ("==", "!=")
    column = solutions.column(name)
    spelling: Spelling | None = None
    try:
        if not (equality and column.role in ("label", "group")):
            spelling = spelling_of(solutions.frame[name], column.parts.unit)
    except InputError as error:
        if not equality:
            raise InputError(f"'{name}' holds text that only == and != can compare: {error}.") from None
    if spelling and (value := spelling.typed(text)) is not None:
        values = np.array([spelling.number(option) for option in categories], dtype=float)
        passing = distance_outside(values, _compared(sign, value).ranges) <= 0
        return Limit(options=tuple(compress(categories, passing)))
    if not equality:
        raise InputError(f"'{name}' must be compared with a value such as {categories[0]}, not '{text}'.")
    if text not in categories:
        raise InputError(f"No solution has '{text}' as its {name}.{suggestion(text, categories)}")
    return Limit(options=tuple(option for option in categories if (option == text) == (sign == "==")))


def _compared(sign: str, value: float) -> Limit:
    below, above = (None, math.nextafter(value, -math.inf)), (math.nextafter(value, math.inf), None)
    ranges = {"<": [below], ">": [above], "!=": [below, above], "<=": [(None, value)], ">=": [(value, None)]}
    return Limit.model_validate({"ranges": ranges.get(sign, [(value, value)])})


def _both(first: Limit, second: Limit) -> Limit:
    ranges = []
    for one in first.ranges:
        for other in second.ranges:
            low = max((side for side in (one[0], other[0]) if side is not None), default=None)
            high = min((side for side in (one[1], other[1]) if side is not None), default=None)
            if low is None or high is None or low <= high:
                ranges.append((low, high))
    return Limit(ranges=tuple(ranges), options=tuple(o for o in first.options if o in second.options))
