"""A decision maker's preferences, as a soft constraint on the search."""

from dataclasses import dataclass

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.core.model.points import Points

#: How much is kept around the nearest attainable point, as a share of the front's range.
MARGIN = 0.1

Ranges = tuple[tuple[float | None, float | None], ...]


@dataclass(frozen=True)
class SoftLimit:
    """That one value lies in any of `ranges` (None is an open end), measured in units of `span`.

    The value is a `column` of the objectives or the variables, unless an `output` or `constraints` are given.
    """

    on_objective: bool
    column: int
    ranges: Ranges
    span: float
    #: For a choice among numbers: those, which `ranges` then refer to.
    numbers: tuple[float, ...] = ()
    output: str = ""
    #: For an output that is text: what it may be, in place of `ranges`.
    options: tuple[str, ...] | None = None
    #: The value is the least margin of these constraints.
    constraints: tuple[int, ...] = ()

    @property
    def subject(self) -> tuple[object, ...]:
        return self.on_objective, self.column, self.output, self.constraints

    def miss(self, points: Points) -> Floats:
        """By what share of its span each point misses this limit; negative if it is met with room."""
        if self.output:
            return self._output_miss(points)
        if self.constraints:
            values = -points.G[:, list(self.constraints)].max(axis=1)
        elif self.numbers:
            values = np.take(self.numbers, points.X[:, self.column].astype(int), mode="clip")
        else:
            values = (points.F if self.on_objective else points.X)[:, self.column]
        return distance_outside(values, self.ranges) / self.span

    def _output_miss(self, points: Points) -> Floats:
        block = points.outputs.numbers if self.options is None else points.outputs.texts
        if self.output not in block.names:  # points that a model predicts have no outputs to judge
            return np.full(len(points), -np.inf)
        values = block.values[:, block.names.index(self.output)]
        if self.options is not None:
            return np.where(np.isin(values, self.options), 0.0, 1.0)
        with np.errstate(invalid="ignore"):
            return np.nan_to_num(distance_outside(values, self.ranges) / self.span, nan=np.inf)


@dataclass(frozen=True)
class Focus:
    """Limits to stay within, and target values (`targets`, as upper limits) to get near or beyond."""

    limits: tuple[SoftLimit, ...] = ()
    targets: tuple[SoftLimit, ...] = ()

    def following(self, earlier: "Focus | None") -> "Focus":
        """This focus, with the earlier limits on columns that it does not limit itself."""
        if earlier is None:
            return self
        limited = {limit.subject for limit in self.limits}
        kept = (limit for limit in earlier.limits if limit.subject not in limited)
        return Focus((*self.limits, *kept), self.targets)

    def unmet(self, points: Points) -> bool:
        """Whether there are points, and all of them lie outside the limits."""
        return bool(self.limits and len(points) and worst_miss(self.limits, points).min() > 0)

    def violation(self, points: Points) -> Floats:
        """The points' violation, changed so that rows out of focus rank after those in it and before infeasible ones.

        If no row meets the limits, they widen to take in the nearest and a margin around it.
        """
        candidates = points.violation == 0
        penalty = np.where(candidates, 0.0, 2 + points.violation)
        for group, are_limits in ((self.limits, True), (self.targets, False)):
            if not group or not candidates.any():
                continue
            miss = np.clip(worst_miss(group, points.take(candidates)), -1e12, 1e12)
            met = are_limits and miss.min() <= 0
            excess = np.maximum(miss - (0 if met else miss.min() + MARGIN), 0)
            # Missing a target costs from 0 to 1, and missing a limit from 1 to 2.
            penalty[candidates] = np.where(excess > 0, are_limits + excess / (1 + excess), 0)
            candidates = penalty == 0
        return penalty


def worst_miss(limits: tuple[SoftLimit, ...], points: Points) -> Floats:
    """By what share of its span each point misses its worst limit; negative if it meets all with room."""
    worst = np.full(len(points), -np.inf)
    for limit in limits:
        worst = np.maximum(worst, limit.miss(points))
    return worst


def distance_outside(values: Floats, ranges: Ranges) -> Floats:
    """How far each value is from the nearest range; negative inside one."""
    nearest = np.full(len(values), np.inf)
    for low, high in ranges:
        below = -np.inf if low is None else low - values
        above = -np.inf if high is None else values - high
        nearest = np.minimum(nearest, np.maximum(below, above))
    return nearest
