"""Newton steps onto nonlinear equalities, which a blind step all but never meets.

Formulas give their gaps for nothing. Otherwise the steps are taken on a model of the latest evaluations, so that
they cost none. A gap is measured in tolerances: an equality is met from -1 to 1.
"""

from collections.abc import Callable

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.core.model.space import Space

#: The model takes this many evaluations, or four per variable, and is not tried beyond this many variables.
SAMPLES, MOST_VARIABLES = 250, 200
#: No step moves a variable by more than this share of its range.
_LONGEST_STEP = 0.3

#: Points of the unit cube -> their gaps, and the slopes of those as (point, equality, variable)
Tangents = Callable[[Floats], tuple[Floats, Floats]]


def onto_equalities(space: Space, X: Floats) -> Floats:
    """Valid points near `X` that meet the equalities of `space.gaps`, where Newton's method finds any."""
    gaps, plain = space.gaps, space.plain
    if gaps is None:
        return X
    start, width = plain.lower - plain.spacing / 2, plain.upper - plain.lower + plain.spacing

    def tangents(U: Floats) -> tuple[Floats, Floats]:
        here = gaps(space.from_plain(start + U * width))
        slopes = np.zeros((*here.shape, U.shape[1]))
        for j in np.flatnonzero(space.spacing == 0):
            moved, step = U.copy(), np.where(U[:, j] < 0.5, 1e-7, -1e-7)
            moved[:, j] += step
            slopes[:, :, j] = (gaps(space.from_plain(start + moved * width)) - here) / step[:, None]
        return here, slopes

    return _newton(space, X, tangents, 8)


def onto_modelled_equalities(space: Space, X: Floats, samples: Floats) -> Floats:
    """The same, judged by `samples` alone: rows that hold a point of the unit cube, then its gaps."""
    U, H = np.hsplit(samples, [X.shape[1]])
    if len(U) <= U.shape[1] or np.abs(H).max() <= 1:
        return X
    try:
        return _newton(space, X, _interpolated(U, H), 4)
    except np.linalg.LinAlgError:
        return X


def with_samples(samples: Floats | None, U: Floats, H: Floats) -> Floats:
    """The latest samples, without those that failed."""
    rows = np.hstack([U, H])[np.isfinite(H).all(axis=1)]
    if samples is not None and samples.shape[1] == rows.shape[1]:
        rows = np.vstack([samples, rows])
    return rows[-max(SAMPLES, 4 * U.shape[1]) :]


def _interpolated(known: Floats, H: Floats) -> Tangents:
    """Cubic radial functions on top of a parabola in each variable. SciPy's interpolator gives no slopes."""
    from scipy.spatial.distance import cdist

    def terms(U: Floats) -> Floats:
        return np.hstack([U, U * U, np.ones((len(U), 1))])

    centre, size = known.mean(axis=0), known.shape[1]
    known = known - centre
    trend, apart = terms(known), cdist(known, known)
    system = np.block([[apart * apart * apart, trend], [trend.T, -1e-9 * np.eye(2 * size + 1)]])
    system[np.diag_indices(len(known))] = 1e-10
    weights, factors = np.split(np.linalg.solve(system, np.pad(H, ((0, 2 * size + 1), (0, 0)))), [len(known)])

    def tangents(U: Floats) -> tuple[Floats, Floats]:
        U = U - centre
        r = cdist(U, known)
        slopes = np.stack([3 * ((r @ w)[:, None] * U - (r * w) @ known) for w in weights.T], axis=1)
        slopes += factors[:size].T + 2 * factors[size:-1].T * U[:, None, :]
        return (r * r * r) @ weights + terms(U) @ factors, slopes

    return tangents


def _newton(space: Space, X: Floats, tangents: Tangents, steps: int) -> Floats:
    """Only continuous variables move, by the shortest step that closes every gap."""
    U, movable = space.to_unit(X), (space.spacing == 0) & (space.upper > space.lower)
    rows, moved = np.arange(len(X)), np.zeros(len(X), dtype=bool)
    with np.errstate(all="ignore"):
        for _ in range(steps):
            gaps, slopes = tangents(U[rows])
            open_ = (np.abs(gaps).max(axis=1) > 0.1) & np.isfinite(gaps).all(axis=1)
            rows, gaps, slopes = rows[open_], gaps[open_], np.where(np.isfinite(slopes) & movable, slopes, 0)[open_]
            if not len(rows):
                break
            step = _shortest_step(gaps, slopes)
            blocked = ((U[rows] <= 0) & (step < 0)) | ((U[rows] >= 1) & (step > 0))
            if blocked.any():
                step = _shortest_step(gaps, slopes * ~blocked[:, None, :])
            step /= np.maximum(1, np.abs(step).max(axis=1, keepdims=True) / _LONGEST_STEP)
            U[rows], moved[rows] = np.clip(U[rows] + step, 0, 1), True
    return np.where(moved[:, None], space.from_unit(U), X)


def _shortest_step(gaps: Floats, slopes: Floats) -> Floats:
    """Damped a little, so that equalities may repeat each other or have no slope."""
    lengths = np.linalg.norm(slopes, axis=2, keepdims=True) + 1e-100
    normals = slopes / lengths
    overlaps = normals @ normals.transpose(0, 2, 1) + 1e-10 * np.eye(gaps.shape[1])
    return np.nan_to_num(-(normals * np.linalg.solve(overlaps, gaps[:, :, None] / lengths)).sum(axis=1))
