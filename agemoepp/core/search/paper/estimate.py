"""The paper's one-point estimate of a front's L_p surface (Sections 3.2 and 3.3).

Notation:
    front: (N, M) the first front's objective values.
    ideal: (M,) their least values (Equation 6), and `shifted` the front less those.
    extremes: (M,) the rows of the extreme points z^i.
    scale: (M,) the intercepts a_i (Equation 7).
    Z: (N, M) the normalised front (Equation 5).
    central: The point c of Z nearest to the diagonal.
"""

import numpy as np

from agemoepp.core.arrays import Floats, Ints
from agemoepp.core.model.geometry import MAX_P, MIN_P, Geometry, spans
from agemoepp.core.numeric.norms import central_point, lp_norms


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


def intercepts(shifted: Floats, extremes: Ints) -> Floats | None:
    """Where the hyperplane through the extreme points meets each axis (Equation 7), if it does properly."""
    span = spans(shifted)
    try:
        inverse = np.linalg.solve(shifted[extremes] / span, np.ones(len(span)))
    except np.linalg.LinAlgError:
        return None
    return span / inverse if ((inverse > 1e-6) & (inverse < 1e6)).all() else None


def one_point_exponent(central: Floats) -> tuple[float, bool]:
    """p = ln M / ln(1 / mean(c)), and whether a fallback had to stand in for it.

    >>> one_point_exponent(np.array([0.25, 0.25]))
    (0.5, False)
    """
    mean = float(central.mean())
    p = float(np.log(len(central)) / -np.log(mean)) if 0 < mean < 1 else 0.0
    if p <= MIN_P:
        return 1.0, True
    return min(p, MAX_P), p > MAX_P


def estimate_geometry(front: Floats) -> tuple[Geometry, Ints]:
    """Lines 3 and 4 of Algorithm 2: normalise the first front and fit p. Also gives the extreme rows."""
    ideal = front.min(axis=0)
    shifted = front - ideal
    extremes = extreme_points(shifted)
    scale = intercepts(shifted, extremes)
    if scale is None:
        scale = spans(shifted)
    Z = shifted / scale
    central = central_point(Z, extremes)
    p, fallback = one_point_exponent(Z[central]) if central >= 0 else (1.0, True)
    residual = float(np.sqrt(np.mean(np.square(lp_norms(Z, p) - 1))))
    return Geometry(p, ideal, scale, residual, front[extremes], front[central], fallback), extremes
