"""The L_p surface of a front, and the paper's one-point estimate of it (Sections 3.2 and 3.3)."""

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


def extreme_points(shifted: Floats) -> Ints:
    """For each axis, the row nearest to it that no earlier axis took. `shifted` has its ideal at 0.

    This is AGE-MOEA's rule, measured in each objective's own range. Equation 8's largest value picks
    stray points when there are many objectives, and then misses the paper's own results by far.
    """
    squares = np.square(shifted / spans(shifted))
    off_axis = squares @ (1 - np.eye(shifted.shape[1]))
    extremes = np.zeros(shifted.shape[1], dtype=np.int64)
    for axis in range(len(extremes)):
        extremes[axis] = off_axis[:, axis].argmin()
        if axis + 1 < len(shifted):
            off_axis[extremes[axis]] = np.inf
    return extremes


def spans(shifted: Floats) -> Floats:
    """The largest value of each column, or 1 where that is 0."""
    largest = shifted.max(axis=0)
    return np.where(largest > 1e-300, largest, 1.0)


def intercepts(shifted: Floats, extremes: Ints) -> Floats | None:
    """Where the hyperplane through the extreme points meets each axis (Equation 7), if it does properly."""
    span = spans(shifted)
    try:
        inverse = np.linalg.solve(shifted[extremes] / span, np.ones(len(span)))
    except np.linalg.LinAlgError:
        return None
    return span / inverse if ((inverse > 1e-6) & (inverse < 1e6)).all() else None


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


def one_point_exponent(central: Floats) -> tuple[float, bool]:
    """p = ln M / ln(1 / mean(c)), and whether a fallback had to stand in for it.

    >>> one_point_exponent(np.array([0.25, 0.25]))
    (0.5, False)
    """
    mean = float(central.mean())
    p = float(np.log(len(central)) / -np.log(mean)) if 0 < mean < 1 else 0.0
    return (1.0, True) if p <= MIN_P else (min(p, MAX_P), p > MAX_P)


def estimate_geometry(front: Floats) -> tuple[Geometry, Ints]:
    """Lines 3 and 4 of Algorithm 2: normalise the first front and fit p. Also gives the extreme rows."""
    ideal = front.min(axis=0)
    shifted = front - ideal
    extremes = extreme_points(shifted)
    scale = intercepts(shifted, extremes)
    scale = spans(shifted) if scale is None else scale
    Z = shifted / scale
    central = central_point(Z, extremes)
    p, fallback = one_point_exponent(Z[central]) if central >= 0 else (1.0, True)
    residual = float(np.sqrt(np.mean(np.square(lp_norms(Z, p) - 1))))
    return Geometry(p, ideal, scale, residual, front[extremes], front[central], fallback), extremes
