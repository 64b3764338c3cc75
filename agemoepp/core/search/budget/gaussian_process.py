"""A Gaussian process for one output: a Matérn 5/2 kernel with a length per variable, a trend and noise.

The trend is a slope and a parabola in each variable. The settings are one vector: the logarithms of the lengths,
and of the variances of the slopes, the parabolas and the noise. Those variances are relative to the kernel's,
which has a closed form.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import minimize

from agemoepp.core.arrays import Floats, Ints

_LENGTHS, _TREND, _NOISE = (-3.5, 5.0), (-7.0, 5.0), (-18.0, 4.0)
#: How many settings follow the lengths.
VARIANCES = 3


@dataclass(frozen=True, eq=False)
class Inputs:
    """Designs as numbers around 0, one per row. `variable` says which variable each column belongs to."""

    values: Floats
    variable: Ints

    def take(self, rows: Ints) -> "Inputs":
        return Inputs(self.values[rows], self.variable)


def usual_settings(n_var: int) -> Floats:
    """Where fitting starts, and the centre of the prior. Distances grow with the root of the dimension."""
    return np.append(np.full(n_var, np.log(0.6 * np.sqrt(n_var))), [-1.0, -1.0, -7.0])


def fit_settings(inputs: Inputs, y: Floats, start: Floats, steps: int) -> tuple[Floats, float]:
    """The most probable settings near `start`, and their `misfit`."""
    bounds = [_LENGTHS] * (len(start) - VARIANCES) + [_TREND, _TREND, _NOISE]
    options = {"maxfun": steps, "maxiter": steps, "ftol": 1e-4}
    found = minimize(misfit, start, (inputs, y), "L-BFGS-B", jac=True, bounds=bounds, options=options)
    return found.x, float(found.fun)


def misfit(settings: Floats, inputs: Inputs, y: Floats) -> tuple[float, Floats]:
    """The negative log posterior of `settings`, and its gradient."""
    U, (slopes, parabolas, noise) = inputs.values, np.exp(settings[-VARIANCES:])
    n_var, B = len(settings) - VARIANCES, _bowls(U)
    Z = U * np.exp(-settings[inputs.variable])
    distance = _distances(Z, Z)
    decay = np.exp(-distance)
    slope, linear, curved = (1 + distance) * decay, (slopes * U) @ U.T, (parabolas * B) @ B.T
    root = _cholesky(slope + distance * distance * decay / 3 + linear + curved + 1, noise)
    inverse = lapack.dpotri(root, lower=True)[0]
    inverse = inverse + inverse.T - np.diag(inverse.diagonal())
    y = y - y.mean()
    weights = inverse @ y
    variance = max(y @ weights / len(y), 1e-300)
    pull = inverse - np.outer(weights, weights / variance)
    M = pull * slope
    by_column = 5 / 3 * (M.sum(axis=1) @ (Z * Z) - (Z * (M @ Z)).sum(axis=0))
    by_length = np.bincount(inputs.variable, by_column, n_var)
    gradient = np.append(by_length, [np.vdot(pull, linear) / 2, np.vdot(pull, curved) / 2, noise * pull.trace() / 2])

    spread = np.append(np.full(n_var, 1.2), [3.0, 3.0, 6.0])
    off = (settings - usual_settings(n_var)) / spread
    value = len(y) * np.log(variance) / 2 + np.log(root.diagonal()).sum() + off @ off / 2
    return float(value), gradient + off / spread


class GaussianProcess:
    """The posterior, given the values `y` at `inputs`."""

    def __init__(self, inputs: Inputs, y: Floats, settings: Floats) -> None:
        U, self._stretch = inputs.values, np.exp(-settings[inputs.variable])
        self._slopes, self._parabolas, noise = np.exp(settings[-VARIANCES:])
        self._Z, self._terms, self._centre = U * self._stretch, self._trend(U), y.mean()
        self._whiten = lapack.dtrtri(_cholesky(self._covariance(U, self._terms), noise), lower=True)[0]
        white = self._whiten @ (y - self._centre)
        self._weights, self._variance = self._whiten.T @ white, white @ white / len(y)
        #: Each value as the process sees it, without its noise; and as predicted from the other rows.
        self.smoothed: Floats = y - noise * self._weights
        self.left_out: Floats = y - self._weights / np.square(self._whiten).sum(axis=0)

    def predict(self, U: Floats) -> tuple[Floats, Floats]:
        """The mean and the standard deviation at each row, noise aside."""
        terms = self._trend(U)
        covariance = self._covariance(U, terms)
        known = covariance @ self._whiten.T
        left = 2 + np.einsum("ij,ij->i", terms, terms) - np.einsum("ij,ij->i", known, known)
        return self._centre + covariance @ self._weights, np.sqrt(self._variance * np.maximum(left, 1e-12))

    def draws(self, U: Floats, normals: Floats) -> Floats:
        """Possible values at all rows together: one set for each row of standard `normals`."""
        terms, Z = self._trend(U), U * self._stretch
        covariance = self._covariance(U, terms)
        known = covariance @ self._whiten.T
        root = _cholesky(_matern(Z, Z) + terms @ terms.T + 1 - known @ known.T, 1e-11)
        return self._centre + covariance @ self._weights + np.sqrt(self._variance) * normals @ root.T

    def _trend(self, U: Floats) -> Floats:
        return np.hstack([np.sqrt(self._slopes) * U, np.sqrt(self._parabolas) * _bowls(U)])

    def _covariance(self, U: Floats, terms: Floats) -> Floats:
        return _matern(U * self._stretch, self._Z) + terms @ self._terms.T + 1


def _matern(A: Floats, B: Floats) -> Floats:
    distance = _distances(A, B)
    return (1 + distance * (1 + distance / 3)) * np.exp(-distance)


def _bowls(U: Floats) -> Floats:
    return 4 * U * U - 1 / 3


def _distances(A: Floats, B: Floats) -> Floats:
    """√5 times the distance between each row of `A` and each of `B`."""
    squares = (-10 * A) @ B.T
    squares += 5 * np.einsum("ij,ij->i", A, A)[:, None]
    squares += 5 * np.einsum("ij,ij->i", B, B)
    return np.sqrt(np.maximum(squares, 0, out=squares), out=squares)


def _cholesky(covariance: Floats, noise: float) -> Floats:
    """The lower factor, with more noise if rounding has left the matrix indefinite."""
    diagonal = covariance.diagonal().copy()
    for added in noise * 10.0 ** np.arange(12):
        np.fill_diagonal(covariance, diagonal + added)
        root, failed = lapack.dpotrf(covariance, lower=True, clean=True)
        if not failed:
            return np.asarray(root)
    raise np.linalg.LinAlgError("The covariance is not finite.")
