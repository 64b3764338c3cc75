"""Narrowing: which solutions the limits leave, and what to relax when they leave none."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from agemoepp.core.arrays import Bools, Floats
from agemoepp.decide.conditions import value_or_none
from agemoepp.decide.decision import Narrowing
from agemoepp.decide.formatting import amount, as_sentence, difference
from agemoepp.decide.limits import Limit
from agemoepp.decide.solutions import Solutions
from agemoepp.text import listing


def misses(solutions: Solutions, name: str, limit: Limit) -> Floats:
    """How far each solution is outside a limit: 0 if inside, infinite if there is no measuring it."""
    values = solutions.values_for_limits(name)
    if (categories := solutions.categories(name)) is not None:
        wanted = set(limit.options)
        allowed = [place for place, option in enumerate(categories) if option in wanted]
        return np.where(np.isin(values, allowed), 0.0, np.inf)
    with np.errstate(invalid="ignore"):
        return np.nan_to_num(np.maximum(limit.distance(values), 0), nan=np.inf, posinf=np.inf)


def applicable(solutions: Solutions, narrowing: Narrowing) -> Narrowing:
    """`narrowing` without the parts that refer to other columns or another numbering."""
    limits = {name: limit for name, limit in narrowing.limits.items() if name in solutions.frame}
    for name, limit in limits.items():
        if limit.options and solutions.categories(name) is None:  # stored when the column still counted as text
            values = [value_or_none(solutions, name, option) for option in limit.options]
            limits[name] = Limit(ranges=tuple((value, value) for value in values if value is not None))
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
    ranges = " or ".join(_range_in_words(solutions, name, low, high) for low, high in limit.ranges)
    return f"{solutions.column(name).bare_name} {ranges or 'in no range'}"


def broken_limits(solutions: Solutions, limits: Mapping[str, Limit], option: Solutions) -> list[str]:
    """Those of the limits on `solutions` that one row misses, in words. `option` holds only that row."""
    return [
        describe(solutions, name, limit)
        for name, limit in limits.items()
        if name in option.frame and misses(option, name, limit).item() > 0
    ]


def _range_in_words(solutions: Solutions, name: str, low: float | None, high: float | None) -> str:
    unit = "" if solutions.spelling(name) else f" {solutions.column(name).parts.unit}".rstrip()
    start, above = _bound(solutions, name, low, -math.inf)
    end, below = _bound(solutions, name, high, math.inf)
    if start and end and not (above or below):
        return (start if start == end else f"{start} to {end}") + unit
    sides = []
    if start:
        sides.append(f"{'above' if above else 'at least'} {start}")
    if end:
        sides.append(f"{'below' if below else 'at most'} {end}")
    return " and ".join(sides) + unit if sides else "anything"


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
    return amount(solutions, name, typed), strict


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
    widths = [solutions.span(name).width or 1.0 for name in names]
    gaps = np.column_stack([misses(solutions, name, narrowing.limits[name]) for name in names])
    effort = np.minimum(gaps / widths, 1e6).sum(axis=1)
    broken = (gaps > 0).sum(axis=1)
    missing_only_one = [np.flatnonzero(missed & (broken == 1)) for missed in (gaps > 0).T]
    nearest = [rows[effort[rows].argmin()] for rows in missing_only_one if len(rows)]
    if not nearest:
        nearest = list(np.lexsort((effort, broken))[:1])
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
            limits[name] = limit.widened_to(value)
            spelling = solutions.spelling(name)
            by = "" if spelling and spelling.kind == "words" else f" by {difference(solutions, name, 0, gap)},"
            steps.append(f"relax {name}{by} to {amount(solutions, name, value)}")
    return Relaxation(narrowing.changed(limits=limits), as_sentence(listing(steps)))
