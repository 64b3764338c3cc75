"""Moving a point onto one linear equation Σ a_k x[columns_k] = goal, within its bounds."""

from agemoepp.core.arrays import Bools, Floats, Ints
from agemoepp.core.numeric.compiled import kernel


@kernel
def dot(a: Floats, columns: Ints, x: Floats) -> float:
    total = 0.0
    for k, j in enumerate(columns):
        total += a[k] * x[j]
    return total


@kernel
def project(x: Floats, a: Floats, columns: Ints, goal: float, lower: Floats, upper: Floats, free: Bools) -> None:
    """The nearest such point, each variable measured by its range. Only those that are `free` move; it is changed."""
    for _ in range(len(columns)):
        stiffness = 0.0
        for k, j in enumerate(columns):
            if free[k]:
                stiffness += a[k] * (a[k] * (upper[j] - lower[j]) ** 2)
        if stiffness <= 0:
            return
        step = (goal - dot(a, columns, x)) / stiffness
        stopped = False
        for k, j in enumerate(columns):
            if free[k]:
                x[j] += step * (a[k] * (upper[j] - lower[j]) ** 2)
                if not lower[j] <= x[j] <= upper[j]:
                    x[j] = min(max(x[j], lower[j]), upper[j])
                    free[k] = False
                    stopped = True
        if not stopped:
            return
