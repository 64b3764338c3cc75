"""A decision maker's preferences, as a soft constraint on the search."""

from dataclasses import dataclass

import numpy as np

from agemoepp.core.arrays import Floats

#: How much is kept around the nearest attainable point, as a share of the front's range.
MARGIN = 0.1

Ranges = tuple[tuple[float | None, float | None], ...]


@dataclass(frozen=True)
class Wish:
    """That one column lies in any of `ranges` (None is an open end), measured in units of `span`."""

    on_objective: bool
    column: int
    ranges: Ranges
    span: float


@dataclass(frozen=True)
class Focus:
    """Limits to stay within, and target values (`targets`, as upper limits) to get near or beyond."""

    limits: tuple[Wish, ...] = ()
    targets: tuple[Wish, ...] = ()

    def following(self, earlier: "Focus | None") -> "Focus":
        """This focus, with the earlier limits on columns that it does not limit itself."""
        limited = {(wish.on_objective, wish.column) for wish in self.limits}
        kept = (wish for wish in (earlier.limits if earlier else ()) if (wish.on_objective, wish.column) not in limited)
        return Focus((*self.limits, *kept), self.targets)

    def penalised(self, X: Floats, F: Floats, violation: Floats) -> Floats:
        """`violation`, changed so that rows out of focus rank after those in it and before infeasible ones.

        If no row meets the limits, they widen to take in the nearest and a margin around it.
        """
        candidates = violation == 0
        penalty = np.where(candidates, 0.0, 2 + violation)
        for wishes, are_limits in ((self.limits, True), (self.targets, False)):
            if not wishes or not candidates.any():
                continue
            miss = np.clip(shortfall(wishes, X[candidates], F[candidates]), -1e12, 1e12)
            met = are_limits and miss.min() <= 0
            excess = np.maximum(miss - (0 if met else miss.min() + MARGIN), 0)
            penalty[candidates] = np.where(excess > 0, are_limits + excess / (1 + excess), 0)
            candidates = penalty == 0
        return penalty


def shortfall(wishes: tuple[Wish, ...], X: Floats, F: Floats) -> Floats:
    """By what share of its span each row misses its worst wish; negative if it meets all with room."""
    worst = np.full(len(X), -np.inf)
    for wish in wishes:
        values = (F if wish.on_objective else X)[:, wish.column]
        worst = np.maximum(worst, distance_outside(values, wish.ranges) / wish.span)
    return worst


def distance_outside(values: Floats, ranges: Ranges) -> Floats:
    """How far each value is from the nearest range; negative inside one."""
    nearest = np.full(len(values), np.inf)
    for low, high in ranges:
        below = -np.inf if low is None else low - values
        nearest = np.minimum(nearest, np.maximum(below, -np.inf if high is None else values - high))
    return nearest
