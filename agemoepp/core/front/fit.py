"""Fitting an L_p surface to a whole front, and judging how well it describes that front."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from agemoepp.core.arrays import Floats
from agemoepp.core.geometry import MAX_P, MIN_P, Geometry, central_point, lp_norms, spans
from agemoepp.core.spread import as_columns, farthest_first, nearest_centres
from agemoepp.core.tuned.survival import axis_points, outermost_points, whole_front_exponent
from agemoepp.errors import InputError

#: Larger fronts are fitted on an evenly strided sample of this many points.
SAMPLE = 2000
#: How far the fit may move the scale and the ideal from what the extreme values suggest: room for noise.
_SCALE_ROOM, _IDEAL_ROOM = 0.15, 0.05


def fit_geometry(F: ArrayLike) -> Geometry:
    """Fit the surface ‖(f - ideal) / scale‖_p = 1 to all rows of `F`, by robust least squares.

    `F` holds one non-dominated solution per row and one minimised objective per column. Rows that are not
    finite are left out, and constant objectives take no part.

    >>> angle = np.linspace(0, np.pi / 2, 20)
    >>> round(fit_geometry(np.column_stack([5 + 3 * np.cos(angle), np.sin(angle)])).p, 3)
    2.0
    """
    front = _checked(F)
    ideal = front.min(axis=0)
    scale = spans(front - ideal)
    varies = front.max(axis=0) > ideal
    Z = (front - ideal) / scale
    sample = np.unique(Z[:: -(-len(Z) // SAMPLE), varies], axis=0)
    p, fitted = 1.0, varies.sum() > 1 and len(sample) > 2
    if fitted:
        p, shift, stretch = _fit(sample)
        ideal[varies] += shift * scale[varies]
        scale[varies] *= stretch
        Z = np.maximum((front - ideal) / scale, 0)
    corners = axis_points(Z)
    residual = float(np.sqrt(np.mean(np.square(lp_norms(Z, p) - 1))))
    fallback = not (fitted and MIN_P * 1.01 < p < MAX_P / 1.01)
    return Geometry(p, ideal, scale, residual, front[corners], front[central_point(Z, corners)], fallback)


def _checked(F: ArrayLike) -> Floats:
    try:
        front = np.asarray(F, dtype=float)
    except (TypeError, ValueError):
        raise InputError("F must hold numbers only, one column per objective.") from None
    if front.ndim != 2 or not np.isfinite(front).all(axis=1).any() or not front.shape[1]:
        raise InputError("F must have one column per objective and at least one row of finite numbers.")
    return np.ascontiguousarray(front[np.isfinite(front).all(axis=1)])


def _fit(Z: Floats) -> tuple[float, Floats, Floats]:
    """p, the ideal point and the scale, for a front that spans the unit cube."""
    width = Z.shape[1]
    starts = [np.ones(width)]
    # One stray point can stretch an axis, so a start that passes over such points is tried too.
    trimmed = np.ones(width)
    for _ in range(2):  # the first look is distorted by the very stretch
        trimmed = np.maximum(Z[outermost_points(Z / trimmed), np.arange(width)], 1e-6)
    if trimmed.min() < 1 - _SCALE_ROOM:
        starts.append(trimmed)
    cost, p, ideal, scale = min((_fit_from(Z, scale, MIN_P, MAX_P) for scale in starts), key=lambda fit: fit[0])
    # Where no surface fits, least squares drifts to a huge p, at which all norms are much alike.
    anchor = whole_front_exponent(Z / starts[-1], SAMPLE)
    if cost > 0.05 and not anchor / 1.5 < p < anchor * 1.5:
        return _fit_from(Z, starts[-1], anchor / 1.5, anchor * 1.5)[1:]
    return p, ideal, scale


def _fit_from(Z: Floats, scale: Floats, least_p: float, most_p: float) -> tuple[float, float, Floats, Floats]:
    width = Z.shape[1]
    p = min(np.geomspace(least_p, most_p, 17)[1:-1], key=lambda p: np.median(np.abs(lp_norms(Z / scale, p) - 1)))
    start = np.concatenate([[np.log(p)], np.zeros(2 * width)])
    room = np.full(width, _SCALE_ROOM)
    lower = np.concatenate([[np.log(least_p)], -room, np.zeros(width)])
    upper = np.concatenate([[np.log(most_p)], room, np.full(width, _IDEAL_ROOM)])
    anchored, cost = _least_squares(Z / scale, start, lower, np.append(upper[: width + 1], np.zeros(width)))
    # Noise that is added to every value pushes each minimum past the true ideal point.
    start = np.append(anchored[: width + 1], np.full(width, _IDEAL_ROOM / 3))
    freed, freed_cost = _least_squares(Z / scale, start, lower, upper)
    best, cost = (freed, freed_cost) if freed_cost + 1e-4 < 0.85 * cost else (anchored, cost)
    return cost, float(np.exp(best[0])), best[width + 1 :] * scale, np.exp(best[1 : width + 1]) * scale


def _least_squares(Z: Floats, theta: Floats, lower: Floats, upper: Floats) -> tuple[Floats, float]:
    """Levenberg-Marquardt within bounds, with Cauchy weights. Also gives the typical residual."""
    residuals, jacobian = _residuals(Z, theta)
    damping = 1e-4
    for _ in range(40):
        width = 4 * np.median(np.abs(residuals)) + 1e-12
        weighted = jacobian / (1 + (residuals / width) ** 2)[:, None]
        slope = weighted.T @ residuals
        free = ~(((theta <= lower) & (slope >= 0)) | ((theta >= upper) & (slope <= 0)))
        curvature = (weighted.T @ jacobian)[np.ix_(free, free)]
        trial = theta.copy()
        trial[free] -= np.linalg.solve(curvature + np.diag(damping * curvature.diagonal() + 1e-12), slope[free])
        trial = np.clip(trial, lower, upper)
        if np.abs(trial - theta).max() < 1e-6:
            break
        tried = _residuals(Z, trial)
        if np.log1p((tried[0] / width) ** 2).sum() < np.log1p((residuals / width) ** 2).sum():
            theta, (residuals, jacobian), damping = trial, tried, damping / 5
        else:
            damping *= 10
    return theta, float(np.quantile(np.abs(residuals), 0.8))


@njit(cache=True)
def _residuals(Z: Floats, theta: Floats) -> tuple[Floats, Floats]:
    """Each row's log norm and its derivatives by `theta` = (log p, log scale, ideal)."""
    size, width = Z.shape
    p = np.exp(theta[0])
    residuals, jacobian = np.empty(size), np.zeros((size, len(theta)))
    gaps, logs, powers = np.empty(width), np.empty(width), np.empty(width)
    for i in range(size):
        for k in range(width):
            gaps[k] = max(Z[i, k] - theta[1 + width + k], 1e-30)
            logs[k] = np.log(gaps[k]) - theta[1 + k]
            powers[k] = np.exp(min(max(p * logs[k], -200.0), 200.0))
        total = powers.sum()
        residuals[i] = np.log(total) / p
        jacobian[i, 0] = -residuals[i]
        for k in range(width):
            share = powers[k] / total
            jacobian[i, 0] += share * logs[k]
            jacobian[i, 1 + k] = -share
            jacobian[i, 1 + width + k] = -share / max(gaps[k], 1e-3)
    return residuals, jacobian


@dataclass(frozen=True)
class Verdict:
    """A fit in plain words. `error` is how far the typical solution is off the surface, in scale units."""

    shape: str
    quality: Literal["good", "rough", "poor", "partial", "unknown"]
    error: float

    @property
    def bad(self) -> bool:
        return self.quality in ("poor", "partial")

    @property
    def sentence(self) -> str:
        off = f"solutions lie {self.error:.1%} off it"
        return {
            "good": f"The surface fits well: {off}.",
            "rough": f"The surface fits roughly: {off}.",
            "poor": f"The surface describes this front badly: {off}.",
            "partial": "The surface describes this front badly: the solutions cover only a curve or patches of it.",
            "unknown": "There are too few different solutions to tell the front's shape.",
        }[self.quality]


def shape_of(p: float) -> str:
    if p < 0.9:
        return "convex"
    return "concave" if p > 1.1 else "flat"


def judge(front: Floats, geometry: Geometry) -> Verdict:
    """How well the surface describes `front`: the points must be near it, and also spread over it."""
    p = geometry.p
    shape = shape_of(p)
    varies = np.ptp(front, axis=0) > 0
    Z = np.clip(geometry.normalise(front[:: -(-len(front) // 400)])[:, varies], 0, 1e9)
    if varies.sum() < 2 or len(Z) <= Z.shape[1]:
        return Verdict(shape, "unknown", 0.0)
    norms = np.maximum(lp_norms(np.ascontiguousarray(Z), p), 1e-9)
    error = float(np.sqrt(np.mean(np.square(Z - Z / norms[:, None]).sum(axis=1))))
    if error > 0.1:
        return Verdict(shape, "poor", error)
    if _bareness(Z / norms[:, None], p) > 1.6:
        return Verdict(shape, "partial", error)
    return Verdict(shape, "good" if error < 0.03 else "rough", error)


def _bareness(points: Floats, p: float) -> float:
    """How much farther the surface is from `points` than from as many spread evenly, or at random, on it."""
    size = len(points)
    scatter = np.random.default_rng(0).exponential(size=(300 + 6 * size, points.shape[1]))
    scatter[300 + size :] **= 3  # reaches the edges too
    scatter /= lp_norms(scatter, p)[:, None]
    probes, pool = scatter[:300], scatter[300:]
    even, _ = farthest_first(as_columns(pool), np.ones(len(pool), np.float32), np.zeros(1, np.int64), size)

    def distance(rivals: Floats) -> float:
        nearest = nearest_centres(as_columns(probes), as_columns(rivals))
        return float(np.linalg.norm(probes - rivals[nearest], axis=1).mean())

    return distance(points) / max(distance(pool[:size]), distance(pool[even]), 1e-12)
