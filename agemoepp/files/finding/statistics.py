"""Whether a row equals a statistic of the options, and how likely an option would be to do so by chance."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from agemoepp.core.arrays import Bools, Floats
from agemoepp.files.finding.body import Body, finite, some_of
from agemoepp.tables.lines import Reason

_CENTRES = (Reason.MEAN, Reason.MEDIAN)
_MOST_DECIMALS = 10


@dataclass(frozen=True)
class Match:
    reason: Reason
    #: That an option like the others would match as closely.
    chance: float


@dataclass(frozen=True, eq=False)
class _ValueInColumn:
    """A row's value in one column, and the options' values there."""

    value: float
    theirs: Floats

    def equals(self, decimals: int) -> list[Reason]:
        """The statistics that round to the value."""
        tolerance = 0.5001 * 10.0**-decimals + 1e-9 * abs(self.value)
        return [
            reason
            for reason, results in _statistics(self.theirs).items()
            if any(abs(result - self.value) <= tolerance for result in results)
        ]

    def chance(self, reason: Reason) -> float:
        """That of hitting one of two steps in the column's range, or the share of options with this very value."""
        theirs = self.theirs
        step = _step(np.append(theirs[:200], self.value))
        span = np.ptp(theirs) if theirs.min() <= self.value <= theirs.max() else max(np.ptp(theirs), abs(self.value))
        repeats = np.count_nonzero(theirs == self.value) - (reason in (Reason.EXTREMES, Reason.MEDIAN))
        return float(min(1.0, max(2 * step / (span + step), repeats / len(theirs))))


def exact_match(body: Body, place: int, options: Bools) -> Match | None:
    """The statistic that a row equals in every column, to the digits that the options have."""
    reasons = list(Reason)
    cells = []
    for cell in _values(body, place, options):
        decimals = _decimals(np.append(cell.theirs[:200], cell.value))
        reasons = [reason for reason in cell.equals(decimals) if reason in reasons]
        cells.append(cell)
        if not reasons:
            return None
    if 2 * len(cells) < len(some_of(body.measured)) or not cells:
        return None
    is_repeat = _repeats_an_option(body, place, options)
    matches = [Match(reason, 1.0 if is_repeat else _chance(body, cells, reason)) for reason in reasons]
    return min(matches, key=lambda match: match.chance)


def share_equal(body: Body, place: int, options: Bools, reason: Reason) -> float:
    """The share of a row's cells that are this statistic, to the digits that they show."""
    equal = [reason in cell.equals(_decimals(np.array([cell.value]))) for cell in _values(body, place, options)]
    return sum(equal) / max(len(equal), 1)


def _chance(body: Body, cells: list[_ValueInColumn], reason: Reason) -> float:
    """One column alone proves nothing."""
    if reason in _CENTRES and body.name_column is None:
        cells = [cell for cell in cells if not _is_regular(cell.theirs)]
    chances = [chance for cell in cells if (chance := cell.chance(reason)) < 1]
    return math.prod(chances) if len(chances) > 1 else 1.0


def _filled_columns(body: Body, place: int) -> list[int]:
    """From the right, where results are, which rule out a match soonest."""
    cells = body.cells(place)
    return some_of([column for column in body.measured if cells[column]])[::-1]


def _values(body: Body, place: int, options: Bools) -> Iterator[_ValueInColumn]:
    for numbers in map(body.numbers, _filled_columns(body, place)):
        theirs = finite(numbers[options])
        if len(theirs) > 1 and len(finite(numbers[[place]])):
            yield _ValueInColumn(float(numbers[place]), theirs)


def _statistics(values: Floats) -> dict[Reason, list[float]]:
    count = len(values)
    total = values.sum()
    squares = np.square(values).sum()
    lower, median, upper = np.interp([0.25, 0.5, 0.75], np.linspace(0, 1, count), np.sort(values))
    variances = [values.var(), values.var(ddof=1)]
    deviations = np.sqrt(variances)
    standard_error = values.std(ddof=1) / math.sqrt(count)
    return {
        Reason.MEAN: [total / count],
        Reason.MEDIAN: [median],
        Reason.TOTAL: [total],
        Reason.SQUARES: [squares, math.sqrt(squares)],
        Reason.EXTREMES: [values.min(), values.max()],
        Reason.SPREAD: [*deviations, *variances, standard_error, np.ptp(values), upper - lower],
        Reason.SUMMARY: [lower, upper, count],
    }


def _is_regular(values: Floats) -> bool:
    """A few levels, or levels that mirror each other: then a planned design has a point at their very centre."""
    levels = np.unique(values)
    mirrored = np.allclose(levels + levels[::-1], levels.min() + levels.max(), rtol=1e-9, atol=1e-9 * np.ptp(levels))
    return bool(mirrored or len(levels) <= min(3, len(values) - 1))


def _repeats_an_option(body: Body, place: int, options: Bools) -> bool:
    """In the columns that tell options apart."""
    same = options.copy()
    for column in _filled_columns(body, place):
        numbers = body.numbers(column)
        if len(np.unique(numbers[options])) > 2:
            same &= numbers == numbers[place]
    return bool(same.any())


def _decimals(values: Floats) -> int:
    """How many it takes to write them all."""
    scaled = np.outer(10.0 ** np.arange(_MOST_DECIMALS), values)
    exact = (np.abs(scaled - np.rint(scaled)) <= 1e-12 * np.abs(scaled)).all(axis=1)
    return int(exact.argmax()) if exact.any() else _MOST_DECIMALS


def _step(values: Floats) -> float:
    """The largest that divides them all: 100 for prices of 700, 900 and 1,200."""
    scale = 10.0 ** _decimals(values)
    return (math.gcd(*(round(value * scale) for value in values.tolist())) or 1) / scale
