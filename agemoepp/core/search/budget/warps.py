"""Increasing maps that make an output easier to model, such as by drawing in its long tail.

Notation, with every array of shape (n,):
    y: An output's values.
    z: (y - origin) / unit.
    w: The warped values: z, log z, asinh z or logit z.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from agemoepp.core.arrays import Floats

PLAIN, LOGARITHM, UPPER_TAIL, LOWER_TAIL, BOTH_TAILS, SHARE = KINDS = range(6)
#: The origin of a tail's logarithm lies beyond the values' short end, by this share of its distance to the median.
_OFFSET = 0.3
#: A value below this share of the median is taken for a zero, which a plain logarithm would chase for ever.
_LEAST = 1e-5


@dataclass(frozen=True)
class Warp:
    """Maps `(y - origin) / unit` to itself, its logarithm, its asinh or its logit. A negative unit mirrors it."""

    kind: int
    origin: float
    unit: float

    @staticmethod
    def suited(kind: int, y: Floats) -> "Warp | None":
        """The warp of this kind for the values `y`, or None if they allow none."""
        values = np.unique(y)
        low, high = float(values[0]), float(values[-1])
        middle = float(np.median(values))
        if kind == PLAIN:
            return Warp(kind, middle, high - low or 1.0)
        if len(values) < 5:
            return None
        if kind == LOGARITHM:
            return Warp(kind, 0.0, middle) if max(low, -high) > _LEAST * abs(middle) else None
        if kind == SHARE:
            return _share_warp(low, high)
        if kind == BOTH_TAILS:
            return Warp(kind, middle, float(np.median(np.abs(values - middle))))
        edge = low if kind == UPPER_TAIL else high
        origin = edge - _OFFSET * (middle - edge)
        return Warp(kind, origin, middle - origin) if origin != edge else None

    def forward(self, y: Floats) -> Floats:
        z = (y - self.origin) / self.unit
        if self.kind == PLAIN:
            return z
        if self.kind == BOTH_TAILS:
            return np.arcsinh(z)
        if self.kind == SHARE:
            return np.sign(self.unit) * logit(np.clip(z, 1e-300, 1 - 1e-16))
        return np.sign(self.unit) * np.log(np.maximum(z, 1e-300))

    def inverse(self, w: Floats) -> Floats:
        if self.kind == PLAIN:
            return self.origin + self.unit * w
        if self.kind == SHARE:
            return self.unit * expit(np.sign(self.unit) * w)
        w = np.clip(w, -300, 300)
        z = np.sinh(w) if self.kind == BOTH_TAILS else np.exp(np.sign(self.unit) * w)
        return self.origin + self.unit * z

    def log_jacobian(self, y: Floats) -> float:
        """The summed logarithm of the derivative, which makes likelihoods under different warps comparable."""
        if self.kind == PLAIN:
            return float(-len(y) * np.log(self.unit))
        if self.kind == BOTH_TAILS:
            return float(-np.log(np.hypot(y - self.origin, self.unit)).sum())
        if self.kind == SHARE:
            return float(-np.log(np.abs(y) * (1 - y / self.unit)).sum())
        return float(-np.log(np.abs(y - self.origin)).sum())


def _share_warp(low: float, high: float) -> Warp | None:
    """For values such as a yield or an accuracy, which flatten out below 1 or 100 %."""
    small, large = sorted((abs(low), abs(high)))
    whole = 1.0 if large <= 1 else 100.0
    is_share = low * high > 0 and small > _LEAST * whole and 0.5 < large / whole < 1 - _LEAST
    return Warp(SHARE, 0.0, float(np.copysign(whole, low))) if is_share else None
