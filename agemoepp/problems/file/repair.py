"""Moving points onto linear constraints, so that a budget is met by construction and not by luck."""

from dataclasses import dataclass

import numpy as np

from agemoepp.core.arrays import Bools, Floats, Ints
from agemoepp.core.linear.model import step_units
from agemoepp.core.model.space import Space
from agemoepp.core.numeric.compiled import kernel
from agemoepp.core.numeric.projection import dot, project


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
        start, unit = step_units(space)
        counts, lower, upper = (
            np.where(space.steps > 0, np.rint((values - start) / unit), values)
            for values in (X, space.lower, space.upper)
        )
        counts = np.ascontiguousarray(counts)
        shift = self.weights @ start
        _repair(counts, self.weights * unit, self.lowest - shift, self.highest - shift, lower, upper, space.spacing > 0)
        return np.clip(space.snap(start + counts * unit), space.lower, space.upper)


@kernel
def _repair(
    X: Floats, weights: Floats, lowest: Floats, highest: Floats, lower: Floats, upper: Floats, whole: Bools
) -> None:
    members = [np.flatnonzero(a) for a in weights]
    factors = [a[a != 0] for a in weights]
    noises = [1e-14 * (np.abs(a) * np.maximum(np.abs(lower), np.abs(upper))).sum() for a in weights]
    for x in X:
        for sweep in range(1 if len(weights) == 1 else 200):  # meeting one constraint can upset another
            moved = False
            for row, columns in enumerate(members):
                a = factors[row]
                total = dot(a, columns, x)
                if lowest[row] - noises[row] <= total <= highest[row] + noises[row]:
                    continue
                moved = True
                goal = min(max(total, lowest[row]), highest[row])
                one_sided = lowest[row] < highest[row]
                if one_sided and not whole[columns].all():
                    # Just inside, where neither rounding nor the other constraints push it out again.
                    goal -= noises[row] * min(100 * 4.0**sweep, 1e8)
                project(x, a, columns, goal, lower, upper, np.ones(len(columns), np.bool_))
                if whole[columns].any():
                    _round(x, weights[row], columns, goal, lower, upper, whole, one_sided)
                    project(x, a, columns, goal, lower, upper, ~whole[columns])
            if not moved:
                break


@kernel
def _round(
    x: Floats, a: Floats, columns: Ints, goal: float, lower: Floats, upper: Floats, whole: Bools, one_sided: bool
) -> None:
    """Round whole variables towards a smaller a·x, then up again by largest remainder while that helps."""
    wholes = columns[whole[columns]]
    remainders = np.empty(len(wholes))
    salt = 0.0
    for j in range(len(x)):
        salt += x[j] * (j + 1)
    for place, j in enumerate(wholes):
        rounded = np.sign(a[j]) * np.floor(np.sign(a[j]) * x[j] + 1e-9)
        # The tiny term settles ties differently for each point, so that no variable is favoured.
        remainders[place] = abs(x[j] - rounded) + 1e-6 * np.sin(salt * 977 + j * 131)
        x[j] = rounded
    room = goal - dot(a[columns], columns, x)
    for j in wholes[np.argsort(-remainders)]:
        fits = abs(a[j]) * (1 - 1e-9) <= room if one_sided else abs(a[j]) < 2 * room
        if fits and lower[j] <= x[j] + np.sign(a[j]) <= upper[j]:
            x[j] += np.sign(a[j])
            room -= abs(a[j])
