"""How far a search's result can be trusted: whether it is still improving, and whether it is one tiny spot."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.core.model.points import Points
from agemoepp.core.model.space import Space
from agemoepp.core.numeric.rays import depths

#: Progress is judged over this last share of the generations.
LATELY = 1 / 3
#: A front that advanced by less than this share of its ranges, or a violation that fell by less, stood still.
STANDSTILL = 0.002
#: A search settles only after standing still for at least this many generations.
PATIENCE = 30
#: A tiny spot takes up less than this share of every variable's range.
TINY = 0.05
#: Fronts are compared along this many directions, and by at most this many of their rows.
_RAYS = 1000
_MOST_ROWS = 500


@dataclass(frozen=True, eq=False)
class PastFront:
    """The front after `age` generations. While it is empty, `violation` is that of the nearest miss."""

    age: int
    front: Floats
    violation: float


class Trend:
    """Keeps a few of the latest fronts, and compares them when asked. It draws no random numbers."""

    def __init__(self) -> None:
        self.age = 0
        self.marks: list[PastFront] = []
        self._settled: bool | None = None

    def tick(self) -> bool:
        """Count a generation. Returns whether a mark is due, which is each time the search has aged by 5 %."""
        self.age += 1
        return not self.marks or self.age >= 1.05 * self.marks[-1].age

    def mark(self, front: Floats, violation: float) -> None:
        self.marks.append(PastFront(self.age, front[:_MOST_ROWS], violation))
        oldest_needed = self.age - max(LATELY * self.age, PATIENCE)
        while len(self.marks) > 2 and self.marks[1].age <= oldest_needed:  # the second can stand in for the first
            del self.marks[0]
        self._settled = None

    def improving(self) -> bool | None:
        """Whether the last third of the generations brought progress; None if there are too few to tell."""
        if len(self.marks) < 2:
            return None
        first, last = self.marks[0], self.marks[-1]
        earlier = [mark for mark in self.marks if mark.age <= (1 - LATELY) * last.age]
        if _advanced(earlier[-1] if earlier else first, last):
            return True
        return False if last.age - first.age >= PATIENCE else None

    def settled(self) -> bool:
        """Whether there is a front, and it has stood still for long enough to stop."""
        if self._settled is None:
            self._settled = self._has_stood_still()
        return self._settled

    def _has_stood_still(self) -> bool:
        if self.improving() is not False:
            return False
        first, last = self.marks[0], self.marks[-1]
        return len(last.front) > 0 and not _advanced(first, last)

    def memory(self) -> dict[str, Floats]:
        if not self.marks:
            return {}
        return {
            "trend_age": np.array(float(self.age)),
            "trend_marks": np.array([(mark.age, len(mark.front), mark.violation) for mark in self.marks], dtype=float),
            "trend_fronts": np.concatenate([mark.front for mark in self.marks]),
        }

    @staticmethod
    def recalled(memory: Mapping[str, Floats], n_obj: int) -> "Trend":
        trend = Trend()
        if "trend_age" in memory:
            ages, sizes, violations = memory["trend_marks"].T
            rows = np.asarray(memory["trend_fronts"], dtype=float).reshape(int(sizes.sum()), n_obj)
            fronts = np.split(rows, np.cumsum(sizes[:-1]).astype(int))
            trend.age = int(memory["trend_age"])
            trend.marks = [
                PastFront(int(age), front, float(violation))
                for age, front, violation in zip(ages, fronts, violations, strict=True)
            ]
        return trend


def _advanced(before: PastFront, after: PastFront) -> bool:
    if not len(after.front):
        return after.violation < (1 - STANDSTILL) * before.violation
    return not len(before.front) or advance(before.front, after.front) > STANDSTILL


def advance(before: Floats, after: Floats) -> float:
    """How far a front has moved towards the ideal, on average over directions, as a share of its ranges.

    >>> line = np.column_stack([np.linspace(0, 1, 500), np.linspace(1, 0, 500)])
    >>> advance(line, line), round(advance(line + 0.01, line), 2)
    (0.0, 0.01)
    """
    ideal = after.min(axis=0)
    # An objective that hardly varies along the front is measured by its size, lest its last digits count.
    ranges = np.maximum(np.ptp(after, axis=0), 1e-6 * np.abs(ideal) + 1e-12)
    old, new = (depths((F - ideal) / ranges, _RAYS).max(axis=0) for F in (before, after))
    return float((new - old).mean() / np.sqrt(len(ideal)))


def in_one_spot(points: Points, space: Space) -> bool:
    """Whether there are points, and they differ by less than `TINY` of each variable's range."""
    return len(points) > 0 and bool(np.ptp(space.to_unit(points.X), axis=0).max() < TINY)
