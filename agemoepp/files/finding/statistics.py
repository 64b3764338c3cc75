"""Whether a row equals a statistic of the options, and how likely an option would be to do so by chance."""

import math
from collections import Counter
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
class _Cell:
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
        if reason in _CENTRES and _is_regular(theirs):
            return 1.0
        step = _step(np.append(theirs[:200], self.value))
        span = np.ptp(theirs) if theirs.min() <= self.value <= theirs.max() else max(np.ptp(theirs), abs(self.value))
        repeats = np.count_nonzero(theirs == self.value) - (reason in (Reason.EXTREMES, Reason.MEDIAN))
        return float(min(1.0, max(2 * step / (span + step), repeats / len(theirs))))


def exact_match(body: Body, place: int, options: Bools) -> Match | None:
    """The statistic that a row equals in every column, to the digits that the options have."""
    chances = dict.fromkeys(Reason, 1.0)
    columns = _filled_columns(body, place)
    compared = 0
    for column in columns:
        if (cell := _cell(body, place, column, options)) is None:
            continue
        decimals = _decimals(np.append(cell.theirs[:200], cell.value))
        equal = [reason for reason in cell.equals(decimals) if reason in chances]
        chances = {reason: chances[reason] * cell.chance(reason) for reason in equal}
        compared += 1
        if not chances:
            return None
    if not compared:
        return None
    reason = min(chances, key=chances.__getitem__)
    return Match(reason, 1.0 if compared == 1 or _repeats_an_option(body, place, options) else chances[reason])


def rough_match(body: Body, place: int, options: Bools) -> Reason | None:
    """For a row that is called a summary: most of its cells are some statistic, to the digits that they show."""
    cells = [_cell(body, place, column, options) for column in _filled_columns(body, place)]
    equal = [cell.equals(_decimals(np.array([cell.value]))) for cell in cells if cell is not None]
    if 2 * sum(map(bool, equal)) <= len(equal):
        return None
    reason, count = Counter(reason for reasons in equal for reason in reasons).most_common(1)[0]
    return reason if 2 * count > len(equal) else Reason.SUMMARY


def _filled_columns(body: Body, place: int) -> list[int]:
    """From the right, where results are, which rule out a match soonest."""
    cells = body.cells(place)
    return some_of([column for column in body.measured if cells[column]])[::-1]


def _cell(body: Body, place: int, column: int, options: Bools) -> _Cell | None:
    numbers = body.numbers(column)
    theirs = finite(numbers[options])
    if len(theirs) < 2 or not len(finite(numbers[[place]])):
        return None
    return _Cell(float(numbers[place]), theirs)


def _statistics(values: Floats) -> dict[Reason, list[float]]:
    count = len(values)
    total = values.sum()
    squares = np.square(values).sum()
    lower, median, upper = np.percentile(values, [25, 50, 75])
    variances = [values.var(), values.var(ddof=1)]
    deviations = np.sqrt(variances)
    return {
        Reason.MEAN: [total / count],
        Reason.MEDIAN: [median],
        Reason.TOTAL: [total, squares, math.sqrt(squares)],
        Reason.EXTREMES: [values.min(), values.max()],
        Reason.SPREAD: [*deviations, *variances, deviations[1] / math.sqrt(count), np.ptp(values), upper - lower],
        Reason.SUMMARY: [lower, upper, count],
    }


def _is_regular(values: Floats) -> bool:
    """A few levels, or levels that mirror each other: then a planned design has a point at their very centre."""
    levels = np.unique(values)
    mirrored = np.allclose(levels + levels[::-1], levels[0] + levels[-1], rtol=1e-9, atol=1e-9 * np.ptp(levels))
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
    exact = (
        places for places in range(_MOST_DECIMALS) if np.allclose(values.round(places), values, rtol=1e-12, atol=0)
    )
    return next(exact, _MOST_DECIMALS)


def _step(values: Floats) -> float:
    """The largest that divides them all: 100 for prices of 700, 900 and 1,200."""
    scale = 10.0 ** _decimals(values)
    return (math.gcd(*(round(value * scale) for value in values.tolist())) or 1) / scale
