"""Fitting an L_p surface to a whole front. Plain NumPy, so that `pick` starts quickly.

Notation, for N solutions and M objectives:
    F: (N, M) objective values.
    Z: (N, M) the same in the unit cube.
    theta: (1 + 2 M,) the parameters: log p, the log scales, and the ideal point.
    residuals: (N,) log ‖(z - ideal) / scale‖_p, which is 0 on the surface.
    J: (N, 1 + 2 M) their Jacobian by theta.
    gap: How far a row lies behind the surface, along the diagonal.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from agemoepp.core.arrays import Floats
from agemoepp.core.model.geometry import MAX_P, MIN_P, Geometry, diagonal_gaps, spans
from agemoepp.errors import InputError

#: Larger fronts are fitted on an evenly strided sample of this many points.
SAMPLE = 2000
#: How far the fit may move the scale and the ideal from what the extreme values suggest: room for noise.
_SCALE_ROOM = 0.15
_IDEAL_ROOM = 0.05
#: A front is taken for an L_p surface with noise if four in five of its norms are this near to 1.
_NOISE = 0.03


class _ScaledSurface(NamedTuple):
    """An L_p surface, in the coordinates of Z."""

    p: float
    ideal: Floats
    scale: Floats


class _Fit(NamedTuple):
    """A surface, and how far it misses by the measure that it was fitted with."""

    surface: _ScaledSurface
    error: float


def fit_geometry(F: ArrayLike) -> Geometry:
    """Fit the surface ‖(f - ideal) / scale‖_p = 1 to all rows of `F`, by robust least squares.

    `F` holds one non-dominated solution per row and one minimised objective per column. Rows that are not
    finite are left out, and constant objectives take no part.

    Example:
        A quarter of an ellipse around (5, 1), with half-axes of 3 and 1:

        >>> angle = np.linspace(0, np.pi / 2, 20)
        >>> geometry = fit_geometry(np.column_stack([5 + 3 * np.cos(angle), 1 + np.sin(angle)]))
        >>> round(geometry.p, 3), geometry.ideal.round(3).tolist(), geometry.scale.round(3).tolist()
        (2.0, [5.0, 1.0], [3.0, 1.0])
    """
    front = finite_rows(F)
    ideal = front.min(axis=0)
    scale = spans(front - ideal)
    varies = front.max(axis=0) > ideal
    Z = (front - ideal) / scale
    stride = -(-len(front) // SAMPLE)
    sample = np.unique(Z[::stride, varies], axis=0)
    p = 1.0
    can_fit = varies.sum() > 1 and len(sample) > 2
    if can_fit:
        surface = _fit(sample)
        p = surface.p
        ideal[varies] += surface.ideal * scale[varies]
        scale[varies] *= surface.scale
        Z = (front - ideal) / scale
    squares = np.square(Z).sum(axis=1, keepdims=True)
    off_axis = np.sqrt(np.maximum(squares - Z**2, 0))
    corners = (off_axis + 0.01 * Z).argmin(axis=0)
    off_diagonal = Z.var(axis=1)
    off_diagonal[corners] = np.inf
    fallback = not (can_fit and MIN_P * 1.01 < p < MAX_P / 1.01)
    geometry = Geometry(p, ideal, scale, 0.0, front[corners], front[off_diagonal.argmin()], fallback)
    gaps = geometry.gaps(front[::stride], np.ptp(front, axis=0))
    return replace(geometry, residual=root_mean_square(gaps))


def root_mean_square(values: Floats) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def shape_of(p: float) -> str:
    if p < 0.9:
        return "convex"
    return "concave" if p > 1.1 else "flat"


def as_numbers(F: ArrayLike) -> Floats:
    try:
        return np.asarray(F, dtype=float)
    except (TypeError, ValueError):
        raise InputError("F must hold numbers only, one column per objective.") from None


def finite_rows(F: ArrayLike) -> Floats:
    front = as_numbers(F)
    if front.ndim != 2 or not np.isfinite(front).all(axis=1).any() or not front.shape[1]:
        raise InputError("F must have one column per objective and at least one row of finite numbers.")
    return np.ascontiguousarray(front[np.isfinite(front).all(axis=1)])


def _fit(Z: Floats) -> _ScaledSurface:
    """By the rows' norms if the front is an L_p surface with noise, and otherwise by their gaps."""
    starts = [np.ones(Z.shape[1])]
    # One stray point can stretch an axis, so a start that passes over such points is tried too.
    if (trimmed := _without_strays(Z)).min() < 1 - _SCALE_ROOM:
        starts.append(trimmed)
    by_norms, error = min((_fit_norms(Z, scale) for scale in starts), key=lambda fit: fit.error)
    p = by_norms.p
    # Where no surface fits, these norms drift to a huge p, at which they are all much alike. Gaps do not.
    if error < _NOISE / max(1, p / 4) and (p < 1.1 or _typical_gap(Z, by_norms) < _NOISE):
        return by_norms
    strided = np.arange(0, len(Z), len(Z) // 150 + 1)
    by_gaps = _fit_gaps(Z[np.unique(np.concatenate([strided, Z.argmax(axis=0)]))])
    if error < 3 * _NOISE and p < MAX_P / 2 and _typical_gap(Z, by_norms) < 1.2 * _typical_gap(Z, by_gaps):
        return by_norms
    return by_gaps


def _typical_gap(Z: Floats, surface: _ScaledSurface) -> float:
    """The gap that four in five rows stay within."""
    sample = (Z[:: len(Z) // 300 + 1] - surface.ideal) / surface.scale
    gaps = diagonal_gaps(sample, 1 / surface.scale, surface.p, halvings=16)
    return float(np.quantile(np.abs(gaps), 0.8))


def _without_strays(Z: Floats) -> Floats:
    """Each objective's largest value, passing over the few that lie far beyond all the rest."""
    largest = -np.sort(-Z, axis=0)[: 3 + len(Z) // 50]
    drops = largest[1:] < (1 - _SCALE_ROOM) * largest[:-1]
    past_last_drop = (drops * np.arange(1, len(largest))[:, None]).max(axis=0)
    return np.maximum(largest[past_last_drop, np.arange(Z.shape[1])], 1e-6)


def _fit_gaps(Z: Floats) -> _ScaledSurface:
    """The p and scale with the least gaps, for a front that is no L_p surface.

    The scale is the ranges, unless another is clearly closer: a front whose ends lie off the axes would
    otherwise pass for concave, whichever way it bulges.
    """
    fixed = _grid_search(Z, free_scale=False)
    free = _grid_search(Z, free_scale=True)
    needed = 0.5 if shape_of(fixed.surface.p) == shape_of(free.surface.p) else 0.8
    return free.surface if free.error < needed * fixed.error else fixed.surface


def _grid_search(Z: Floats, *, free_scale: bool) -> _Fit:
    """The least root mean square gap on a coarse grid of exponents, and then on two finer ones."""
    n_obj = Z.shape[1]

    def best_of(exponents: Floats) -> _Fit:
        scales = np.array([_scale_for(Z, p) if free_scale else np.ones(n_obj) for p in exponents])
        gaps = diagonal_gaps(Z / scales[:, None], 1 / scales[:, None], exponents[:, None, None], halvings=13)
        errors = np.sqrt(np.square(gaps).mean(axis=1))
        best = errors.argmin()
        return _Fit(_ScaledSurface(float(exponents[best]), np.zeros(n_obj), scales[best]), float(errors[best]))

    fit = best_of(np.geomspace(MIN_P * 1.2, MAX_P / 2.5, 12))
    for reach in (1.35, 1.04):
        nearby = fit.surface.p * np.geomspace(1 / reach, reach, 9)
        fit = best_of(np.clip(nearby, MIN_P * 1.02, MAX_P))
    return fit


def _scale_for(Z: Floats, p: float) -> Floats:
    """Given p, the surface is A w = 1, with A = Z^p and the weights w = scale^-p.

    That is solved by ridge regression towards equal weights, with a lower bound that keeps the scale near the ranges.
    """
    n_obj = Z.shape[1]
    A = Z**p
    equal_weight = A.sum() / np.square(A.sum(axis=1)).sum()
    gram = A.T @ A
    ridge = 0.003 * gram.trace() / n_obj
    gram = gram + ridge * np.eye(n_obj)
    moments = A.sum(axis=0) + ridge * equal_weight
    weights = np.full(n_obj, (3.0 * n_obj) ** -p)
    free = np.ones(n_obj, dtype=bool)
    while free.any():  # weights that would fall below the bound stay there, and the rest are found again
        found = np.linalg.solve(gram[np.ix_(free, free)], moments[free] - gram[np.ix_(free, ~free)] @ weights[~free])
        if (found >= weights[free]).all():
            weights[free] = found
            break
        free[free] = found >= weights[free]
    return np.asarray(weights ** (-1 / p))


def _fit_norms(Z: Floats, scale: Floats) -> _Fit:
    """The surface on which the rows' norms are nearest to 1, starting from `scale`."""
    n_obj = Z.shape[1]
    Z = Z / scale
    sample = Z[:: len(Z) // 200 + 1]

    def median_miss(p: float) -> float:
        return float(np.median(np.abs(np.linalg.norm(sample, p, axis=1) - 1)))

    def theta_of(p: float, log_scale: float, ideal: float) -> Floats:
        return np.concatenate([[np.log(p)], np.full(n_obj, log_scale), np.full(n_obj, ideal)])

    start = theta_of(min(np.geomspace(MIN_P, MAX_P, 17)[1:-1], key=median_miss), 0.0, 0.0)
    lower = theta_of(MIN_P, -_SCALE_ROOM, 0.0)
    theta, error = _levenberg_marquardt(Z, start, lower, theta_of(MAX_P, _SCALE_ROOM, 0.0))
    # Noise that is added to every value pushes each minimum past the true ideal point, so that is freed next.
    start = np.append(theta[:-n_obj], np.full(n_obj, _IDEAL_ROOM / 3))
    freed_theta, freed_error = _levenberg_marquardt(Z, start, lower, theta_of(MAX_P, _SCALE_ROOM, _IDEAL_ROOM))
    if freed_error + 1e-4 < 0.85 * error:
        theta = freed_theta
        error = freed_error
    p, log_scale, ideal = _parameters(theta)
    return _Fit(_ScaledSurface(float(p), ideal * scale, np.exp(log_scale) * scale), error)


def _parameters(theta: Floats) -> tuple[float, Floats, Floats]:
    """p, the log scales and the ideal point."""
    log_scale, ideal = theta[1:].reshape(2, -1)
    return np.exp(theta[0]), log_scale, ideal


def _levenberg_marquardt(Z: Floats, theta: Floats, lower: Floats, upper: Floats) -> tuple[Floats, float]:
    """Minimise the Cauchy loss within bounds, by reweighting. Also gives the residual that four in five stay within."""
    residuals, J = _residuals(Z, theta)
    damping = 1e-4
    for _ in range(40):
        cauchy_scale = 4 * np.median(np.abs(residuals)) + 1e-12
        WJ = J / (1 + (residuals / cauchy_scale) ** 2)[:, None]
        gradient = WJ.T @ residuals
        at_bound = ((theta <= lower) & (gradient >= 0)) | ((theta >= upper) & (gradient <= 0))
        free = ~at_bound
        hessian = (WJ.T @ J)[np.ix_(free, free)]
        trial = theta.copy()
        trial[free] -= np.linalg.solve(hessian + np.diag(damping * hessian.diagonal() + 1e-12), gradient[free])
        trial = np.clip(trial, lower, upper)
        if np.abs(trial - theta).max() < 1e-6:
            break
        trial_residuals, trial_J = _residuals(Z, trial)
        if _cauchy_loss(trial_residuals, cauchy_scale) < _cauchy_loss(residuals, cauchy_scale):
            theta = trial
            residuals = trial_residuals
            J = trial_J
            damping /= 5
        else:
            damping *= 10
    return theta, float(np.quantile(np.abs(residuals), 0.8))


def _cauchy_loss(residuals: Floats, scale: float) -> float:
    return float(np.log1p((residuals / scale) ** 2).sum())


def _residuals(Z: Floats, theta: Floats) -> tuple[Floats, Floats]:
    """The residuals and J."""
    p, log_scale, ideal = _parameters(theta)
    distances = np.maximum(Z - ideal, 1e-30)
    logs = np.log(distances) - log_scale
    powers = np.exp(np.clip(p * logs, -200, 200))
    totals = powers.sum(axis=1)
    residuals = np.log(totals) / p
    shares = powers / totals[:, None]
    by_log_p = (shares * logs).sum(axis=1) - residuals
    by_ideal = -shares / np.maximum(distances, 1e-3)
    return residuals, np.column_stack([by_log_p, -shares, by_ideal])
