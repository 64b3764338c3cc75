"""Fitting an L_p surface to a whole front. Plain NumPy, so that `pick` starts quickly."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from agemoepp.core.arrays import Floats
from agemoepp.core.model.geometry import MAX_P, MIN_P, Geometry, diagonal_gaps, spans
from agemoepp.errors import InputError

#: Larger fronts are fitted on an evenly strided sample of this many points.
SAMPLE = 2000
#: How far the fit may move the scale and the ideal from what the extreme values suggest: room for noise.
_SCALE_ROOM, _IDEAL_ROOM = 0.15, 0.05
#: A front is taken for an L_p surface with noise if four in five of its norms are this near to 1.
_NOISE = 0.03


def fit_geometry(F: ArrayLike) -> Geometry:
    """Fit the surface ‖(f - ideal) / scale‖_p = 1 to all rows of `F`, by robust least squares.

    `F` holds one non-dominated solution per row and one minimised objective per column. Rows that are not
    finite are left out, and constant objectives take no part.

    >>> angle = np.linspace(0, np.pi / 2, 20)
    >>> round(fit_geometry(np.column_stack([5 + 3 * np.cos(angle), np.sin(angle)])).p, 3)
    2.0
    """
    front = finite_rows(F)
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
        Z = (front - ideal) / scale
    squares = np.square(Z).sum(axis=1, keepdims=True)
    corners = (np.sqrt(np.maximum(squares - Z**2, 0)) + 0.01 * Z).argmin(axis=0)
    off_diagonal = Z.var(axis=1)
    off_diagonal[corners] = np.inf
    fallback = not (fitted and MIN_P * 1.01 < p < MAX_P / 1.01)
    geometry = Geometry(p, ideal, scale, 0.0, front[corners], front[off_diagonal.argmin()], fallback)
    gaps = geometry.gaps(front[:: -(-len(front) // SAMPLE)], np.ptp(front, axis=0))
    return replace(geometry, residual=root_mean_square(gaps))


def root_mean_square(values: Floats) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def shape_of(p: float) -> str:
    if p < 0.9:
        return "convex"
    return "concave" if p > 1.1 else "flat"


def finite_rows(F: ArrayLike) -> Floats:
    try:
        front = np.asarray(F, dtype=float)
    except (TypeError, ValueError):
        raise InputError("F must hold numbers only, one column per objective.") from None
    if front.ndim != 2 or not np.isfinite(front).all(axis=1).any() or not front.shape[1]:
        raise InputError("F must have one column per objective and at least one row of finite numbers.")
    return np.ascontiguousarray(front[np.isfinite(front).all(axis=1)])


def _fit(Z: Floats) -> tuple[float, Floats, Floats]:
    """p, the ideal point and the scale, for a front that spans the unit cube."""
    starts = [np.ones(Z.shape[1])]
    # One stray point can stretch an axis, so a start that passes over such points is tried too.
    if (trimmed := _without_strays(Z)).min() < 1 - _SCALE_ROOM:
        starts.append(trimmed)
    cost, p, ideal, scale = min((_fit_from(Z, scale) for scale in starts), key=lambda fit: fit[0])
    # Where no surface fits, these norms drift to a huge p, at which they are all much alike. Gaps do not.
    if cost < _NOISE / max(1, p / 4) and (p < 1.1 or _gap(Z, p, ideal, scale) < _NOISE):
        return p, ideal, scale
    few = Z[np.unique(np.concatenate([np.arange(0, len(Z), len(Z) // 150 + 1), Z.argmax(axis=0)]))]
    rival_p, rival_scale = _fit_gaps(few)
    rival = (rival_p, np.zeros_like(ideal), rival_scale)
    if cost < 3 * _NOISE and p < MAX_P / 2 and _gap(Z, p, ideal, scale) < 1.2 * _gap(Z, *rival):
        return p, ideal, scale
    return rival


def _gap(Z: Floats, p: float, ideal: Floats, scale: Floats) -> float:
    """The gap that four in five rows stay within."""
    return float(np.quantile(np.abs(diagonal_gaps((Z[:: len(Z) // 300 + 1] - ideal) / scale, 1 / scale, p, 16)), 0.8))


def _without_strays(Z: Floats) -> Floats:
    """Each objective's largest value, passing over the few that lie far beyond all the rest."""
    largest = -np.sort(-Z, axis=0)[: 3 + len(Z) // 50]
    leaps = largest[1:] < (1 - _SCALE_ROOM) * largest[:-1]
    past_last_leap = (leaps * np.arange(1, len(largest))[:, None]).max(axis=0)
    return np.maximum(largest[past_last_leap, np.arange(Z.shape[1])], 1e-6)


def _fit_gaps(Z: Floats) -> tuple[float, Floats]:
    """The p and scale with the least gaps, for a front that is no L_p surface.

    The scale is the ranges, unless another is clearly closer: a front whose ends lie off the axes would
    otherwise pass for concave, whichever way it bulges.
    """

    def best(exponents: Floats, free: bool) -> tuple[float, float, Floats]:
        scales = np.array([_scale_for(Z, p) if free else np.ones(Z.shape[1]) for p in exponents])[:, None]
        gaps = diagonal_gaps(Z / scales, 1 / scales, exponents[:, None, None], 13)
        errors = np.sqrt(np.square(gaps).mean(axis=1))
        return float(errors.min()), float(exponents[errors.argmin()]), scales[errors.argmin(), 0]

    fits = []
    for free in (False, True):
        fit = best(np.geomspace(MIN_P * 1.2, MAX_P / 2.5, 12), free)
        for reach in (1.35, 1.04):
            fit = best(np.clip(fit[1] * np.geomspace(1 / reach, reach, 9), MIN_P * 1.02, MAX_P), free)
        fits.append(fit)
    (ranged_error, ranged_p, _), (free_error, free_p, _) = fits
    needed = 0.5 if shape_of(ranged_p) == shape_of(free_p) else 0.8
    return fits[1][1:] if free_error < needed * ranged_error else fits[0][1:]


def _scale_for(Z: Floats, p: float) -> Floats:
    """Given p, the surface is linear in each axis's weight. The scales are kept alike, and near the ranges."""
    powers = Z**p
    even = powers.sum() / np.square(powers.sum(axis=1)).sum()
    squares = powers.T @ powers
    pull = 0.003 * squares.trace() / len(squares)
    squares, wanted = squares + pull * np.eye(len(squares)), powers.sum(axis=0) + pull * even
    weights, free = np.full(len(squares), (3.0 * len(squares)) ** -p), np.ones(len(squares), dtype=bool)
    while free.any():  # weights that would fall below their start stay there, and the rest are found again
        found = np.linalg.solve(
            squares[np.ix_(free, free)], wanted[free] - squares[np.ix_(free, ~free)] @ weights[~free]
        )
        if (found >= weights[free]).all():
            weights[free] = found
            break
        free[free] = found >= weights[free]
    return np.asarray(weights ** (-1 / p))


def _fit_from(Z: Floats, scale: Floats) -> tuple[float, float, Floats, Floats]:
    width = Z.shape[1]
    few = Z[:: len(Z) // 200 + 1] / scale
    p = min(np.geomspace(MIN_P, MAX_P, 17)[1:-1], key=lambda p: np.median(np.abs(np.linalg.norm(few, p, axis=1) - 1)))
    start = np.concatenate([[np.log(p)], np.zeros(2 * width)])
    room = np.full(width, _SCALE_ROOM)
    lower = np.concatenate([[np.log(MIN_P)], -room, np.zeros(width)])
    upper = np.concatenate([[np.log(MAX_P)], room, np.full(width, _IDEAL_ROOM)])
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


def _residuals(Z: Floats, theta: Floats) -> tuple[Floats, Floats]:
    """Each row's log norm and its derivatives by `theta` = (log p, log scale, ideal)."""
    p, (log_scale, ideal) = np.exp(theta[0]), theta[1:].reshape(2, -1)
    distances = np.maximum(Z - ideal, 1e-30)
    logs = np.log(distances) - log_scale
    powers = np.exp(np.clip(p * logs, -200, 200))
    totals = powers.sum(axis=1)
    residuals, shares = np.log(totals) / p, powers / totals[:, None]
    by_p = (shares * logs).sum(axis=1) - residuals
    return residuals, np.column_stack([by_p, -shares, -shares / np.maximum(distances, 1e-3)])
