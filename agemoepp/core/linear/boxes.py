"""Where further Pareto-optimal points can lie, given those that are known.

That region is a union of boxes {f : f < u}, one for each local upper bound u (Klamroth, Lacour and Vanderpooten,
2015). A new point splits every box that holds it into one for each goal. An infinite u_i leaves goal i free.
"""

import numpy as np

from agemoepp.core.arrays import Bools, Floats

_NUMBERS_AT_ONCE = 2_000_000


class Boxes:
    """`uppers` has a row for each box that is still to be searched, and `lowers` a guess at how far down it reaches:
    the least values of the points that bound it."""

    def __init__(self, points: Floats, uppers: Floats, lowers: Floats) -> None:
        self.points = points
        self.uppers = uppers
        self.lowers = lowers

    @staticmethod
    def everywhere(n_obj: int) -> "Boxes":
        return Boxes(np.empty((0, n_obj)), np.full((1, n_obj), np.inf), np.full((1, n_obj), np.inf))

    def __len__(self) -> int:
        return len(self.uppers)

    def keep(self, kept: Bools | np.bool_) -> None:
        self.uppers = self.uppers[kept]
        self.lowers = self.lowers[kept]

    def add(self, point: Floats) -> None:
        """
        >>> boxes = Boxes.everywhere(2)
        >>> boxes.add(np.array([1.0, 4.0]))
        >>> boxes.add(np.array([3.0, 2.0]))
        >>> boxes.uppers.tolist()
        [[1.0, inf], [3.0, 4.0], [inf, 2.0]]
        """
        self.points = np.vstack([self.points, point])
        holding = (point < self.uppers).all(axis=1)
        lowered = np.eye(len(point), dtype=bool)
        split = np.where(lowered, point, self.uppers[holding, None]).reshape(-1, len(point))
        self.keep(~holding)
        near = self.points[(self.points <= split.max(axis=0, initial=-np.inf)).all(axis=1)]
        parts = 1 + split.size * len(near) // _NUMBERS_AT_ONCE
        for uppers in np.array_split(np.unique(split, axis=0), parts):
            self._append(uppers, near)

    def _append(self, uppers: Floats, points: Floats) -> None:
        """Only those that no other box contains: each of their finite sides has a point on it, and on no other."""
        within = (points <= uppers[:, None]).all(axis=2)
        on_side = points == uppers[:, None]
        defining = within & (on_side.sum(axis=2) == 1)
        held = (on_side & defining[:, :, None]).any(axis=1) | np.isinf(uppers)
        needed = held.all(axis=1)
        lowers = np.where(defining[needed, :, None], points, np.inf).min(axis=1, initial=np.inf)
        self.uppers = np.vstack([self.uppers, uppers[needed]])
        self.lowers = np.vstack([self.lowers, lowers])

    def sides(self, ideal: Floats, reference: Floats) -> Floats:
        """The guessed length of each box's sides, where none reaches below `ideal` or above `reference`."""
        lowers = np.where(self.lowers < self.uppers, self.lowers, ideal)
        return np.maximum(np.minimum(self.uppers, reference) - lowers, 0)
