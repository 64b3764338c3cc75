"""A limit on one column, and the ways to build, combine and change one.

`conditions` reads limits from text, `narrow` applies them to solutions, and `steer` hands them to a search.
"""

import math
from collections.abc import Callable
from itertools import product

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.core.search.focus import Ranges, distance_outside
from agemoepp.records import Record
from agemoepp.tables.columns import Column

#: The lowest and the highest value. None is an open end.
Ends = tuple[float | None, float | None]


class Limit(Record):
    """A number must lie in one of `ranges` (None is an open end); a text must be one of `options`.

    >>> Limit.compared(">=", 2) & Limit.compared("<=", 6)
    Limit(ranges=((2.0, 6.0),), options=())
    """

    ranges: Ranges = ()
    options: tuple[str, ...] = ()

    @staticmethod
    def between(low: float | None, high: float | None) -> "Limit":
        return Limit(ranges=((low, high),))

    @staticmethod
    def compared(sign: str, value: float) -> "Limit":
        """Ranges include their ends, so a strict comparison ends one float short of `value`."""
        below = (None, math.nextafter(value, -math.inf))
        above = (math.nextafter(value, math.inf), None)
        ranges: dict[str, Ranges] = {
            "<": (below,),
            ">": (above,),
            "!=": (below, above),
            "<=": ((None, value),),
            ">=": ((value, None),),
            "==": ((value, value),),
        }
        return Limit(ranges=ranges[sign])

    @staticmethod
    def no_worse_than(goal: Column, value: float) -> "Limit":
        return Limit.compared(">=" if goal.role == "maximize" else "<=", value)

    def __and__(self, other: "Limit") -> "Limit":
        overlaps = (_overlap(one, two) for one, two in product(self.ranges, other.ranges))
        options = tuple(option for option in self.options if option in other.options)
        return Limit(ranges=tuple(ends for ends in overlaps if ends is not None), options=options)

    def __or__(self, other: "Limit") -> "Limit":
        return Limit(ranges=self.ranges + other.ranges, options=self.options + other.options)

    @property
    def only_range(self) -> Ends | None:
        """None unless it has exactly one."""
        return self.ranges[0] if len(self.ranges) == 1 else None

    @property
    def outer_ends(self) -> tuple[float, float]:
        """The ends of all ranges together, which are infinite where they are open."""
        lows = (-math.inf if low is None else low for low, _ in self.ranges)
        highs = (math.inf if high is None else high for _, high in self.ranges)
        return min(lows, default=-math.inf), max(highs, default=math.inf)

    def distance(self, values: Floats) -> Floats:
        """How far each value is from the nearest range; negative inside one."""
        return distance_outside(values, self.ranges)

    def mapped(self, rising: Callable[[float], float]) -> "Limit":
        """With each end put through a function that keeps their order."""
        ranges = (tuple(None if end is None else rising(end) for end in ends) for ends in self.ranges)
        return self.changed(ranges=tuple(ranges))

    def negated(self) -> "Limit":
        """The same limit, for the column with its sign turned."""
        ranges = ((None if high is None else -high, None if low is None else -low) for low, high in self.ranges)
        return self.changed(ranges=tuple(ranges))

    def widened_to(self, value: float) -> "Limit":
        """With the nearest range stretched to take in `value`."""
        ranges = list(self.ranges)
        nearest = int(np.argmin([distance_outside(np.array([value]), (ends,)).item() for ends in ranges]))
        low, high = ranges[nearest]
        ranges[nearest] = (None if low is None else min(low, value), None if high is None else max(high, value))
        return Limit(ranges=tuple(ranges))


def _overlap(one: Ends, other: Ends) -> Ends | None:
    lows, highs = zip(one, other, strict=True)
    low = max((end for end in lows if end is not None), default=None)
    high = min((end for end in highs if end is not None), default=None)
    return (low, high) if low is None or high is None or low <= high else None
