"""One piece of a front's surface: an L_p surface with an exponent, a weight and an origin per objective.

Notation, for N rows and M objectives:
    Z: (N, M) rows of the front, in the unit cube.
    gaps: (N,) the t for which z - t (1, ..., 1) lies on the surface. They are the fit's residuals.
    theta: (3, M) the parameters, in the rows `_LOG_EXPONENT`, `_LOG_WEIGHT` and `_ORIGIN`.
    J: (N, 3 M) the Jacobian of the gaps by theta.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.core.numeric.compiled import kernel

#: The exponent and origin that each search starts from: both bends, around the ideal point and around the nadir.
_STARTS = ((0.2, 0.0), (0.6, 0.0), (2.0, 0.0), (0.6, 1.0), (2.0, 1.0), (2.0, 0.5))
#: The rows of `theta`, and their bounds.
_LOG_EXPONENT, _LOG_WEIGHT, _ORIGIN = range(3)
_LOWER = np.array([[np.log(0.08)], [-9.0], [-2.0]])
_UPPER = np.array([[np.log(25.0)], [9.0], [3.0]])
_THINNEST = 1e-4
_TINY = 1e-12


@dataclass(frozen=True, eq=False)
class Piece:
    """The surface Σ weights · ((z - origin) / widths) ^ exponents = level, for z scaled to the front's ranges.

    A negative base keeps its sign. So the surface goes on past the solutions, every diagonal meets it once, and
    an origin at the nadir turns it inside out.
    """

    exponents: Floats
    weights: Floats
    origin: Floats
    widths: Floats
    level: float

    def gaps(self, Z: Floats, guess: Floats | None = None, tolerance: float = 1e-11) -> Floats:
        """How far each row lies behind the surface, along the diagonal."""
        bases = np.ascontiguousarray((Z - self.origin) / self.widths)
        reach = 2 + np.abs(Z).max(axis=1)
        start = np.zeros(len(Z)) if guess is None else guess
        return np.asarray(
            _roots(bases, 1 / self.widths, self.exponents, self.weights, self.level, start, reach, tolerance)
        )

    def normals(self, Z: Floats) -> Floats:
        """The normal at each row, which must lie on the surface. Its parts are positive and sum to 1."""
        sizes = np.maximum(np.abs(Z - self.origin) / self.widths, _TINY)
        slopes = self.weights * self.exponents * sizes ** (self.exponents - 1) / self.widths + 1e-300
        return np.asarray(slopes / slopes.sum(axis=1, keepdims=True))


@kernel
def _roots(
    bases: Floats,
    rates: Floats,
    exponents: Floats,
    weights: Floats,
    level: float,
    start: Floats,
    reach: Floats,
    tolerance: float,
) -> Floats:
    """Newton's method, with bisection wherever that stalls, as it does at a convex surface's cusps."""
    roots = np.empty(len(bases))
    for i in range(len(bases)):
        root = start[i]
        low, high = -reach[i], reach[i]
        search_step = 0.01
        last_step = np.inf
        for _ in range(90):
            excess = -level
            derivative = 1e-300
            for k in range(len(rates)):
                base = bases[i, k] - root * rates[k]
                size = max(abs(base), 1e-200)
                term = weights[k] * np.exp(min(exponents[k] * np.log(size), 300.0))
                excess += term if base > 0 else -term
                derivative += term * exponents[k] * rates[k] / size
            if excess > 0:
                low = root
            else:
                high = root
            step = excess / derivative
            if high - low < tolerance or (abs(step) < tolerance and abs(excess) < 100 * tolerance):
                break
            if low < root + step < high and abs(step) < 0.6 * last_step:
                last_step = abs(step)
            else:  # the root is seldom far, so the bracket is closed by growing steps before it is halved
                step = np.sign(excess) * min(search_step, (high - low) / 2)
                search_step *= 4
                last_step = abs(step)
            root += step
        roots[i] = root
    return roots


class _Power(NamedTuple):
    """A power that keeps its base's sign, and its derivatives."""

    value: Floats
    by_log_exponent: Floats
    by_base: Floats


def _power(base: Floats, exponents: Floats) -> _Power:
    size = np.maximum(np.abs(base), _TINY)
    logs = exponents * np.log(size)
    magnitude = np.exp(logs)
    value = np.sign(base) * magnitude
    return _Power(value, value * logs, exponents * magnitude / size)


class Fitting:
    """Least squares on the gaps of the rows `Z`, by Levenberg-Marquardt.

    Each term is rescaled to run from 0 to its weight across the rows' own box, so that exponent and origin bend the
    surface without moving it.
    """

    def __init__(self, Z: Floats, exponent: float, origin: float) -> None:
        self.Z = Z
        self.corner = Z.min(axis=0)
        self.widths = np.maximum(np.ptp(Z, axis=0), _THINNEST)
        self.theta = np.tile([[np.log(exponent)], [0.0], [origin]], Z.shape[1])
        low, high = _power(np.array([-origin, 1 - origin]), np.array(exponent)).value
        powers = _power((Z - self.corner) / self.widths - origin, np.array(exponent)).value
        terms = (powers - low) / (high - low)
        self.theta[_LOG_WEIGHT] = -np.log(max(float(np.median(terms.sum(axis=1))), 1e-3))
        self.piece = self._piece(self.theta)
        self.gaps = self.piece.gaps(Z, tolerance=1e-6)
        self._damping = 0.03
        # Long tails lie in the cusps of a sharp bend, where the origin cannot be steered by slopes.
        self._origin_moves = exponent > 0.3

    @property
    def cost(self) -> float:
        return float(self.gaps @ self.gaps)

    def _piece(self, theta: Floats) -> Piece:
        exponents = np.exp(theta[_LOG_EXPONENT])
        origin = theta[_ORIGIN]
        ends = np.array([-origin, 1 - origin])
        low, high = np.sign(ends) * np.abs(ends) ** exponents
        weights = np.exp(theta[_LOG_WEIGHT]) / (high - low)
        return Piece(exponents, weights, self.corner + origin * self.widths, self.widths, 1 + float(weights @ low))

    def jacobian(self) -> Floats:
        """J, by implicit differentiation of the surface's equation."""
        piece = self.piece
        origin = self.theta[_ORIGIN]
        ends = np.array([-origin, 1 - origin])
        ends = np.where(np.abs(ends) < 1e-3, [[1e-3], [-1e-3]], ends)  # off a cusp's infinite slope
        at_ends = _power(ends, piece.exponents)
        at_rows = _power((self.Z - self.gaps[:, None] - piece.origin) / self.widths, piece.exponents)
        low, high = at_ends.value
        share = (at_rows.value - low) / (high - low)

        def rescaled(change: Floats, change_at_ends: Floats) -> Floats:
            at_low, at_high = change_at_ends
            return np.asarray(piece.weights * (change - at_low - share * (at_high - at_low)))

        by_exponent = rescaled(at_rows.by_log_exponent, at_ends.by_log_exponent)
        by_weight = np.exp(self.theta[_LOG_WEIGHT]) * share
        by_origin = -rescaled(at_rows.by_base, at_ends.by_base) if self._origin_moves else np.zeros_like(share)
        along_diagonal = at_rows.by_base @ (piece.weights / self.widths) + _TINY
        return np.hstack([by_exponent, by_weight, by_origin]) / along_diagonal[:, None]

    def improve(self, steps: int) -> "Fitting":
        J = None
        for _ in range(steps):
            if J is None:
                J = self.jacobian()
            cost_before = self.cost
            hessian = J.T @ J
            # Damping in step with the cost keeps what the rows say nothing about where it started.
            floor = 10 * cost_before + _TINY
            hessian += np.diag(self._damping * (0.1 * hessian.diagonal() + floor))
            step = np.linalg.solve(hessian, -J.T @ self.gaps).reshape(self.theta.shape)
            theta = np.clip(self.theta + np.clip(step, -1, 1), _LOWER, _UPPER)
            piece = self._piece(theta)
            gaps = piece.gaps(self.Z, self.gaps, 1e-6)
            if gaps @ gaps >= cost_before:
                self._damping *= 6
                continue
            self.theta = theta
            self.piece = piece
            self.gaps = gaps
            self._damping = max(self._damping / 4, 1e-8)
            J = None
            if self.cost > 0.998 * cost_before or self.cost < 1e-9 * len(gaps):
                break
        return self


def fit_piece(Z: Floats, effort: int = 1) -> Fitting:
    """The piece nearest to the rows `Z`: a few steps from every start, and many from the most promising."""
    tried = [Fitting(Z, exponent, origin).improve(3 * effort) for exponent, origin in _STARTS]
    tried.sort(key=lambda fitting: fitting.cost)
    finalists = [fitting.improve(4 * effort) for fitting in tried[:2]]
    return min(finalists, key=lambda fitting: fitting.cost).improve(16)
