"""One piece of a front's surface: an L_p surface with an exponent, a weight and an origin per objective."""

from dataclasses import dataclass

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.core.numeric.compiled import kernel

#: The exponent and origin that each search starts from: both bends, around the ideal point and around the nadir.
_STARTS = ((0.2, 0.0), (0.6, 0.0), (2.0, 0.0), (0.6, 1.0), (2.0, 1.0), (2.0, 0.5))
#: Bounds on the log exponent, the log weight and the origin.
_LOWER, _UPPER = np.array([[np.log(0.08)], [-9.0], [-2.0]]), np.array([[np.log(25.0)], [9.0], [3.0]])
_THINNEST, _TINY = 1e-4, 1e-12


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
        root, low, high, stride, previous = start[i], -reach[i], reach[i], 0.01, np.inf
        for _ in range(90):
            excess, slope = -level, 1e-300
            for k in range(len(rates)):
                base = bases[i, k] - root * rates[k]
                size = max(abs(base), 1e-200)
                term = weights[k] * np.exp(min(exponents[k] * np.log(size), 300.0))
                excess += term if base > 0 else -term
                slope += term * exponents[k] * rates[k] / size
            if excess > 0:
                low = root
            else:
                high = root
            step = excess / slope
            if high - low < tolerance or (abs(step) < tolerance and abs(excess) < 100 * tolerance):
                break
            if low < root + step < high and abs(step) < 0.6 * previous:
                previous = abs(step)
            else:  # the root is seldom far, so the bracket is closed by growing strides before it is halved
                step = np.sign(excess) * min(stride, (high - low) / 2)
                stride, previous = 4 * stride, abs(step)
            root += step
        roots[i] = root
    return roots


def _power(base: Floats, exponents: Floats) -> tuple[Floats, Floats, Floats]:
    """The power that keeps its base's sign, and its derivatives by the log exponent and by the base."""
    size = np.maximum(np.abs(base), _TINY)
    logs = exponents * np.log(size)
    magnitude = np.exp(logs)
    value = np.sign(base) * magnitude
    return value, value * logs, exponents * magnitude / size


class Fitting:
    """Least squares on the gaps of the rows `Z`, by Levenberg-Marquardt.

    `theta` has a column per objective: log exponent, log weight and origin. Each term is rescaled to run from 0
    to its weight across the rows' own box, so that exponent and origin bend the surface without moving it.
    """

    def __init__(self, Z: Floats, exponent: float, origin: float) -> None:
        self.Z, self.corner, self.widths = Z, Z.min(axis=0), np.maximum(np.ptp(Z, axis=0), _THINNEST)
        self.theta = np.tile([[np.log(exponent)], [0.0], [origin]], Z.shape[1])
        low, high = _power(np.array([-origin, 1 - origin]), np.array(exponent))[0]
        terms = (_power((Z - self.corner) / self.widths - origin, np.array(exponent))[0] - low) / (high - low)
        self.theta[1] = -np.log(max(float(np.median(terms.sum(axis=1))), 1e-3))
        self.piece = self._piece(self.theta)
        self.gaps = self.piece.gaps(Z, tolerance=1e-6)
        self._damping = 0.03
        # Long tails lie in the cusps of a sharp bend, where the origin cannot be steered by slopes.
        self._origin_moves = exponent > 0.3

    @property
    def cost(self) -> float:
        return float(self.gaps @ self.gaps)

    def _piece(self, theta: Floats) -> Piece:
        exponents, origin = np.exp(theta[0]), theta[2]
        ends = np.array([-origin, 1 - origin])
        low, high = np.sign(ends) * np.abs(ends) ** exponents
        weights = np.exp(theta[1]) / (high - low)
        return Piece(exponents, weights, self.corner + origin * self.widths, self.widths, 1 + float(weights @ low))

    def jacobian(self) -> Floats:
        """The derivatives of each gap by `theta`."""
        piece, origin = self.piece, self.theta[2]
        bases = np.vstack([-origin, 1 - origin, (self.Z - self.gaps[:, None] - piece.origin) / self.widths])
        bases[:2] = np.where(np.abs(bases[:2]) < 1e-3, [[1e-3], [-1e-3]], bases[:2])  # off a cusp's infinite slope
        value, by_exponent, by_base = _power(bases, piece.exponents)
        share = (value[2:] - value[0]) / (value[1] - value[0])

        def rescaled(change: Floats) -> Floats:
            return np.asarray(piece.weights * (change[2:] - change[0] - share * (change[1] - change[0])))

        slope = by_base[2:] @ (piece.weights / self.widths) + _TINY
        by_origin = -rescaled(by_base) if self._origin_moves else np.zeros_like(share)
        return np.hstack([rescaled(by_exponent), np.exp(self.theta[1]) * share, by_origin]) / slope[:, None]

    def improve(self, steps: int) -> "Fitting":
        jacobian = None
        for _ in range(steps):
            if jacobian is None:
                jacobian = self.jacobian()
            curvature = jacobian.T @ jacobian
            # Damping in step with the misfit keeps what the rows say nothing about where it started.
            floor = 10 * self.cost + _TINY
            curvature += np.diag(self._damping * (0.1 * curvature.diagonal() + floor))
            step = np.linalg.solve(curvature, -jacobian.T @ self.gaps).reshape(self.theta.shape)
            theta = np.clip(self.theta + np.clip(step, -1, 1), _LOWER, _UPPER)
            piece, before = self._piece(theta), self.cost
            gaps = piece.gaps(self.Z, self.gaps, 1e-6)
            if gaps @ gaps >= before:
                self._damping *= 6
                continue
            self.theta, self.piece, self.gaps, jacobian = theta, piece, gaps, None
            self._damping = max(self._damping / 4, 1e-8)
            if self.cost > 0.998 * before or self.cost < 1e-9 * len(gaps):
                break
        return self


def fit_piece(Z: Floats, effort: int = 1) -> Fitting:
    """The piece nearest to the rows `Z`: a few steps from every start, and many from the most promising."""
    tried = sorted((Fitting(Z, *start).improve(3 * effort) for start in _STARTS), key=lambda fitting: fitting.cost)
    return min((fitting.improve(4 * effort) for fitting in tried[:2]), key=lambda fitting: fitting.cost).improve(16)
