"""Newton steps onto nonlinear equalities, which a blind step all but never meets.

Formulas give their gaps for nothing. Otherwise the steps are taken on a model of the latest evaluations, so that
they cost none.

Notation, for N points, D variables and E equalities:
    U: (N, D) points in the unit cube.
    H: (N, E) their gaps, in tolerances: an equality is met from -1 to 1.
    J: (N, E, D) the Jacobian of H by U at each point.
    step: (N, D) the shortest solution of J step = -H, which is -Jᵀ (J Jᵀ)⁻¹ H.
"""

from collections.abc import Callable

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.core.model.space import Space

#: The model takes this many evaluations, or four per variable.
SAMPLES = 250
#: It is not tried beyond this many variables.
MOST_VARIABLES = 200
#: No step moves a variable by more than this share of its range.
_LONGEST_STEP = 0.3

#: U -> H and J
Linearisation = Callable[[Floats], tuple[Floats, Floats]]


def onto_equalities(space: Space, X: Floats) -> Floats:
    """Valid points near `X` that meet the equalities of `space.gaps`, where Newton's method finds any."""
    gaps = space.gaps
    plain = space.plain
    if gaps is None:
        return X
    start = plain.lower - plain.spacing / 2
    width = plain.upper - plain.lower + plain.spacing

    def linearised(U: Floats) -> tuple[Floats, Floats]:
        """By forward differences."""
        H = gaps(space.from_plain(start + U * width))
        J = np.zeros((*H.shape, U.shape[1]))
        for j in np.flatnonzero(space.spacing == 0):
            moved = U.copy()
            step = np.where(U[:, j] < 0.5, 1e-7, -1e-7)
            moved[:, j] += step
            J[:, :, j] = (gaps(space.from_plain(start + moved * width)) - H) / step[:, None]
        return H, J

    return _newton(space, X, linearised, 8)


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


def _interpolated(centres: Floats, H: Floats) -> Linearisation:
    """Cubic radial basis functions with a polynomial tail: Σ weights · r³ + P(u) · coefficients, through `H`.

    The tail is a parabola in each variable. SciPy's interpolator would give no Jacobian.
    """
    from scipy.spatial.distance import cdist

    def tail(U: Floats) -> Floats:
        return np.hstack([U, U * U, np.ones((len(U), 1))])

    n_centres, n_var = centres.shape
    n_terms = 2 * n_var + 1
    mean = centres.mean(axis=0)
    centres = centres - mean
    P = tail(centres)
    distances = cdist(centres, centres)
    system = np.block([[distances * distances * distances, P], [P.T, -1e-9 * np.eye(n_terms)]])
    system[np.diag_indices(n_centres)] = 1e-10
    solution = np.linalg.solve(system, np.pad(H, ((0, n_terms), (0, 0))))
    weights, coefficients = np.split(solution, [n_centres])
    linear = coefficients[:n_var]
    quadratic = coefficients[n_var:-1]

    def linearised(U: Floats) -> tuple[Floats, Floats]:
        U = U - mean
        r = cdist(U, centres)
        J = np.stack([3 * ((r @ w)[:, None] * U - (r * w) @ centres) for w in weights.T], axis=1)
        J += linear.T + 2 * quadratic.T * U[:, None, :]
        return (r * r * r) @ weights + tail(U) @ coefficients, J

    return linearised


def _newton(space: Space, X: Floats, linearised: Linearisation, steps: int) -> Floats:
    """Only continuous variables move, by the shortest step that closes every gap."""
    U = space.to_unit(X)
    movable = (space.spacing == 0) & (space.upper > space.lower)
    rows = np.arange(len(X))
    moved = np.zeros(len(X), dtype=bool)
    with np.errstate(all="ignore"):
        for _ in range(steps):
            H, J = linearised(U[rows])
            unmet = (np.abs(H).max(axis=1) > 0.1) & np.isfinite(H).all(axis=1)
            if not unmet.any():
                break
            rows = rows[unmet]
            H = H[unmet]
            J = np.where(np.isfinite(J) & movable, J, 0)[unmet]
            step = _shortest_step(H, J)
            blocked = ((U[rows] <= 0) & (step < 0)) | ((U[rows] >= 1) & (step > 0))
            if blocked.any():
                step = _shortest_step(H, J * ~blocked[:, None, :])
            step /= np.maximum(1, np.abs(step).max(axis=1, keepdims=True) / _LONGEST_STEP)
            U[rows] = np.clip(U[rows] + step, 0, 1)
            moved[rows] = True
    return np.where(moved[:, None], space.from_unit(U), X)


def _shortest_step(H: Floats, J: Floats) -> Floats:
    """Damped a little, so that equalities may repeat each other or have no slope."""
    lengths = np.linalg.norm(J, axis=2, keepdims=True) + 1e-100
    normals = J / lengths
    gram = normals @ normals.transpose(0, 2, 1) + 1e-10 * np.eye(H.shape[1])
    multipliers = np.linalg.solve(gram, H[:, :, None] / lengths)
    return np.nan_to_num(-(normals * multipliers).sum(axis=1))
