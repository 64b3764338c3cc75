"""The L_p surface, which both presets fit and every front is described by."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from agemoepp.core.arrays import Floats, Ints

MIN_P, MAX_P = 0.1, 20.0


@dataclass(frozen=True, eq=False)
class Geometry:
    """The surface ‖(f - ideal) / scale‖_p = 1 fitted to a front.

    Attributes:
        p: Below 1 the front is convex, at 1 flat, above 1 concave.
        ideal: The corner that the surface curves around.
        scale: How far from `ideal` the surface meets each axis; negative for a maximised objective.
        residual: Root mean square of the front's L_p norms minus 1. A perfect fit gives 0.
        extremes: The front's extreme point for each objective, one per row.
        central: The front's point nearest to the diagonal.
        fallback: Whether the front was too small or odd to give p, so that 1 or a bound stands in.
    """

    p: float
    ideal: Floats
    scale: Floats
    residual: float
    extremes: Floats
    central: Floats
    fallback: bool = False

    def normalise(self, F: Floats) -> Floats:
        return (F - self.ideal) / self.scale

    def norms(self, F: Floats) -> Floats:
        """Each row's L_p norm: 1 on the surface, less on its better side."""
        return lp_norms(np.ascontiguousarray(self.normalise(F)), self.p)

    def signed(self, signs: Floats) -> "Geometry":
        """The same surface for objectives multiplied by `signs`."""
        return Geometry(
            self.p,
            self.ideal * signs,
            self.scale * signs,
            self.residual,
            self.extremes * signs,
            self.central * signs,
            self.fallback,
        )


@njit(cache=True)
def lp_norms(Z: Floats, p: float) -> Floats:
    """Equation 4 for each row, safe from overflow.

    >>> lp_norms(np.array([[3.0, 4.0]]), 2.0)
    array([5.])
    """
    norms = np.zeros(len(Z))
    for i in range(len(Z)):
        largest = total = 0.0
        for value in Z[i]:
            largest = max(largest, abs(value))
        if largest > 0:
            for value in Z[i]:
                total += (abs(value) / largest) ** p
            norms[i] = largest * total ** (1 / p)
    return norms


def spans(shifted: Floats) -> Floats:
    """The largest value of each column, or 1 where that is 0."""
    largest = shifted.max(axis=0)
    return np.where(largest > 1e-300, largest, 1.0)


@njit(cache=True)
def central_point(Z: Floats, extremes: Ints) -> int:
    """The row nearest to the diagonal, extreme points aside; -1 if there is no other row."""
    off_diagonal = np.zeros(len(Z))
    for i in range(len(Z)):
        mean = Z[i].mean()
        for value in Z[i]:
            off_diagonal[i] += (value - mean) ** 2
    for i in extremes:
        off_diagonal[i] = np.inf
    nearest = int(off_diagonal.argmin())
    return nearest if off_diagonal[nearest] < np.inf else -1
