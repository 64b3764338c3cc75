"""Gaussian process regression for one output, with a Matérn 5/2 kernel, a quadratic trend and noise.

The prior is y ~ N(mean(y), s² K), with K = k(U, U) + noise_var · I and

    k(u, u') = (1 + r + r² / 3) exp(-r) + linear_var · u·u' + quadratic_var · q(u)·q(u') + 1.

Notation, for n observations of D variables that take up d columns (a choice has one per option):
    U: (n, d) inputs, centred on 0.
    y: (n,) observed values.
    theta: (D + 3,) hyperparameters: the logarithms of a length scale per variable, and of `linear_var`,
        `quadratic_var` and `noise_var`. Their prior is normal.
    Z: (n, d) U divided by the length scales.
    r: (n, n) √5 ‖z - z'‖.
    q(u): (d,) the quadratic features 4 u² - 1/3, whose mean over a variable's range is 0.
    Phi: (n, 2 d) the trend's features, scaled so that its part of k is Phi Phiᵀ.
    L: (n, n) the lower Cholesky factor of K.
    alpha: (n,) K⁻¹ (y - mean(y)).
    signal_var: s², at its most likely value (y - mean(y))ᵀ alpha / n.
    K_star: (m, n) k between m new inputs and U.
    V: (m, n) K_star L⁻ᵀ, so that the posterior covariance is s² (k - V Vᵀ).
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import minimize

from agemoepp.core.arrays import Floats, Ints

#: How many variances follow the length scales in `theta`.
VARIANCES = 3
_LENGTH_SCALE_BOUNDS = (-3.5, 5.0)
_TREND_BOUNDS = (-7.0, 5.0)
_NOISE_BOUNDS = (-18.0, 4.0)


@dataclass(frozen=True, eq=False)
class Inputs:
    """`values` is U. `variable` says which variable each of its columns belongs to."""

    values: Floats
    variable: Ints

    def take(self, rows: Ints) -> "Inputs":
        return Inputs(self.values[rows], self.variable)


def prior_mean(n_var: int) -> Floats:
    """Of `theta`, and where fitting starts. Distances grow with the root of the dimension."""
    return np.append(np.full(n_var, np.log(0.6 * np.sqrt(n_var))), [-1.0, -1.0, -7.0])


def _prior_std(n_var: int) -> Floats:
    return np.append(np.full(n_var, 1.2), [3.0, 3.0, 6.0])


def maximum_a_posteriori(inputs: Inputs, y: Floats, start: Floats, steps: int) -> tuple[Floats, float]:
    """The most probable `theta` near `start`, and its `negative_log_posterior`."""
    bounds = [_LENGTH_SCALE_BOUNDS] * (len(start) - VARIANCES) + [_TREND_BOUNDS, _TREND_BOUNDS, _NOISE_BOUNDS]
    options = {"maxfun": steps, "maxiter": steps, "ftol": 1e-4}
    found = minimize(negative_log_posterior, start, (inputs, y), "L-BFGS-B", jac=True, bounds=bounds, options=options)
    return found.x, float(found.fun)


def negative_log_posterior(theta: Floats, inputs: Inputs, y: Floats) -> tuple[float, Floats]:
    """n/2 log s² + 1/2 log |K| - log p(theta), up to a constant; and its gradient.

    The likelihood's derivative by theta_j is 1/2 tr(W ∂K/∂theta_j), where W = K⁻¹ - alpha alphaᵀ / s².
    """
    n_var = len(theta) - VARIANCES
    linear_var, quadratic_var, noise_var = np.exp(theta[n_var:])
    U = inputs.values
    Q = _quadratic_features(U)
    Z = U * np.exp(-theta[inputs.variable])
    r = _scaled_distances(Z, Z)
    decay = np.exp(-r)
    matern_32 = (1 + r) * decay
    K_matern = matern_32 + r * r * decay / 3
    K_linear = (linear_var * U) @ U.T
    K_quadratic = (quadratic_var * Q) @ Q.T
    L = _cholesky(K_matern + K_linear + K_quadratic + 1, noise_var)
    K_inv = _inverse_from_cholesky(L)
    y = y - y.mean()
    alpha = K_inv @ y
    signal_var = max(y @ alpha / len(y), 1e-300)
    likelihood_term = len(y) * np.log(signal_var) / 2 + np.log(L.diagonal()).sum()

    W = K_inv - np.outer(alpha, alpha / signal_var)
    # ∂k/∂(log length scale j) = 5/3 (1 + r) exp(-r) (z_j - z'_j)², here with the square multiplied out.
    A = W * matern_32
    by_column = 5 / 3 * (A.sum(axis=1) @ (Z * Z) - (Z * (A @ Z)).sum(axis=0))
    by_length_scale = np.bincount(inputs.variable, by_column, n_var)
    by_variance = [np.vdot(W, K_linear) / 2, np.vdot(W, K_quadratic) / 2, noise_var * W.trace() / 2]
    gradient = np.append(by_length_scale, by_variance)

    prior_std = _prior_std(n_var)
    z_score = (theta - prior_mean(n_var)) / prior_std
    return float(likelihood_term + z_score @ z_score / 2), gradient + z_score / prior_std


class GaussianProcess:
    """The posterior, given the values `y` at `inputs`.

    Attributes:
        smoothed: The posterior mean at each observed row, which is its value without the noise.
        leave_one_out: The mean at each observed row, given only the others.
    """

    def __init__(self, inputs: Inputs, y: Floats, theta: Floats) -> None:
        U = inputs.values
        self._inverse_length_scales = np.exp(-theta[inputs.variable])
        self._linear_var, self._quadratic_var, noise_var = np.exp(theta[-VARIANCES:])
        self._Z = U * self._inverse_length_scales
        self._Phi = self._trend_features(U)
        self._y_mean = y.mean()
        L = _cholesky(self._cross_covariance(U, self._Phi), noise_var)
        self._L_inv, _ = lapack.dtrtri(L, lower=True)
        whitened = self._L_inv @ (y - self._y_mean)
        self._alpha = self._L_inv.T @ whitened
        self._signal_var = whitened @ whitened / len(y)
        K_inv_diagonal = np.square(self._L_inv).sum(axis=0)
        self.smoothed: Floats = y - noise_var * self._alpha
        self.leave_one_out: Floats = y - self._alpha / K_inv_diagonal

    def predict(self, U: Floats) -> tuple[Floats, Floats]:
        """The mean and the standard deviation at each row, noise aside."""
        Phi = self._trend_features(U)
        mean, V = self._conditioned(U, Phi)
        prior_variance = 2 + _squared_norms(Phi)  # 1 of the Matérn kernel, and 1 of the constant
        variance = np.maximum(prior_variance - _squared_norms(V), 1e-12)
        return mean, np.sqrt(self._signal_var * variance)

    def draws(self, U: Floats, normals: Floats) -> Floats:
        """Joint draws from the posterior at all rows: one for each row of standard `normals`."""
        Phi = self._trend_features(U)
        Z = U * self._inverse_length_scales
        mean, V = self._conditioned(U, Phi)
        covariance = _matern_52(Z, Z) + Phi @ Phi.T + 1 - V @ V.T
        return mean + np.sqrt(self._signal_var) * normals @ _cholesky(covariance, 1e-11).T

    def _conditioned(self, U: Floats, Phi: Floats) -> tuple[Floats, Floats]:
        """The posterior mean, and V."""
        K_star = self._cross_covariance(U, Phi)
        return self._y_mean + K_star @ self._alpha, K_star @ self._L_inv.T

    def _trend_features(self, U: Floats) -> Floats:
        return np.hstack([np.sqrt(self._linear_var) * U, np.sqrt(self._quadratic_var) * _quadratic_features(U)])

    def _cross_covariance(self, U: Floats, Phi: Floats) -> Floats:
        return _matern_52(U * self._inverse_length_scales, self._Z) + Phi @ self._Phi.T + 1


def _matern_52(A: Floats, B: Floats) -> Floats:
    r = _scaled_distances(A, B)
    return (1 + r * (1 + r / 3)) * np.exp(-r)


def _quadratic_features(U: Floats) -> Floats:
    return 4 * U * U - 1 / 3


def _squared_norms(A: Floats) -> Floats:
    return np.einsum("ij,ij->i", A, A)


def _scaled_distances(A: Floats, B: Floats) -> Floats:
    """r between each row of `A` and each of `B`."""
    squares = (-10 * A) @ B.T
    squares += 5 * _squared_norms(A)[:, None]
    squares += 5 * _squared_norms(B)
    return np.sqrt(np.maximum(squares, 0, out=squares), out=squares)


def _cholesky(covariance: Floats, noise_var: float) -> Floats:
    """L, with more jitter than `noise_var` if rounding has left the matrix indefinite. Overwrites the diagonal."""
    diagonal = covariance.diagonal().copy()
    for jitter in noise_var * 10.0 ** np.arange(12):
        np.fill_diagonal(covariance, diagonal + jitter)
        L, failed = lapack.dpotrf(covariance, lower=True, clean=True)
        if not failed:
            return np.asarray(L)
    raise np.linalg.LinAlgError("The covariance is not finite.")


def _inverse_from_cholesky(L: Floats) -> Floats:
    lower_triangle, _ = lapack.dpotri(L, lower=True)
    return np.asarray(lower_triangle + lower_triangle.T - np.diag(lower_triangle.diagonal()))
