"""Moving points onto linear constraints, so that a budget is met by construction and not by luck."""

from dataclasses import dataclass

import numpy as np

from agemoepp.core.arrays import Bools, Floats
from agemoepp.core.model.space import Space
from agemoepp.core.numeric.compiled import kernel


@dataclass(frozen=True, eq=False)
class LinearRepair:
    """Makes `lowest <= weights @ x <= highest` hold for each row of `weights`, as far as the bounds allow."""

    weights: Floats
    lowest: Floats
    highest: Floats
    space: Space

    def __call__(self, X: Floats) -> Floats:
        space = self.space
        if space.steps is None or not space.steps.any():
            repaired = np.array(X, dtype=float, order="C")
            _repair(repaired, self.weights, self.lowest, self.highest, space.lower, space.upper, space.discrete)
            return repaired
        # Counted in its steps, a variable is a whole number like any other.
        stepped = space.steps > 0
        start, unit = np.where(stepped, space.lower, 0), np.where(stepped, space.steps, 1)
        counts, lower, upper = (
            np.where(stepped, np.rint((values - start) / unit), values) for values in (X, space.lower, space.upper)
        )
        counts, shift = np.ascontiguousarray(counts), self.weights @ start
        _repair(counts, self.weights * unit, self.lowest - shift, self.highest - shift, lower, upper, space.spacing > 0)
        return np.clip(space.snap(start + counts * unit), space.lower, space.upper)


@kernel
def _repair(
    X: Floats, weights: Floats, lowest: Floats, highest: Floats, lower: Floats, upper: Floats, whole: Bools
) -> None:
    sizes = np.zeros(len(weights))
    for row in range(len(weights)):
        sizes[row] = (np.abs(weights[row]) * np.maximum(np.abs(lower), np.abs(upper))).sum()
    for x in X:
        for sweep in range(1 if len(weights) == 1 else 200):  # meeting one constraint can upset another
            moved = False
            for row, a in enumerate(weights):
                total, noise = (a * x).sum(), 1e-14 * sizes[row]
                if lowest[row] - noise <= total <= highest[row] + noise:
                    continue
                goal, moved = min(max(total, lowest[row]), highest[row]), True
                one_sided = lowest[row] < highest[row]
                if one_sided and not whole[a != 0].all():
                    # Just inside, where neither rounding nor the other constraints push it out again.
                    goal -= noise * min(100 * 4.0**sweep, 1e8)
                _project(x, a, goal, lower, upper, np.zeros(len(x), np.bool_))
                if whole[a != 0].any():
                    _round(x, a, goal, lower, upper, whole, one_sided)
                    _project(x, a, goal, lower, upper, whole)
            if not moved:
                break


@kernel
def _project(x: Floats, a: Floats, goal: float, lower: Floats, upper: Floats, fixed: Bools) -> None:
    """The nearest point with a·x = goal, each variable measured by its range and stopped at its bounds."""
    free = (a != 0) & ~fixed
    pull = a * (upper - lower) ** 2
    for _ in range(len(x)):
        stiffness = (a * pull)[free].sum()
        if stiffness <= 0:
            return
        step, stopped = (goal - (a * x).sum()) / stiffness, False
        for j in np.flatnonzero(free):
            x[j] += step * pull[j]
            if not lower[j] <= x[j] <= upper[j]:
                x[j], free[j], stopped = min(max(x[j], lower[j]), upper[j]), False, True
        if not stopped:
            return


@kernel
def _round(x: Floats, a: Floats, goal: float, lower: Floats, upper: Floats, whole: Bools, one_sided: bool) -> None:
    """Round whole variables towards a smaller a·x, then up again by largest remainder while that helps."""
    columns = np.flatnonzero(whole & (a != 0))
    remainders, salt = np.empty(len(columns)), (x * np.arange(1, len(x) + 1)).sum()
    for place, j in enumerate(columns):
        rounded = np.sign(a[j]) * np.floor(np.sign(a[j]) * x[j] + 1e-9)
        # The tiny term settles ties differently for each point, so that no variable is favoured.
        remainders[place], x[j] = abs(x[j] - rounded) + 1e-6 * np.sin(salt * 977 + j * 131), rounded
    room = goal - (a * x).sum()
    for j in columns[np.argsort(-remainders)]:
        fits = abs(a[j]) * (1 - 1e-9) <= room if one_sided else abs(a[j]) < 2 * room
        if fits and lower[j] <= x[j] + np.sign(a[j]) <= upper[j]:
            x[j] += np.sign(a[j])
            room -= abs(a[j])
