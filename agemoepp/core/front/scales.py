"""Logarithmic scales for goals with a long tail, also where values are zero or negative."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from agemoepp.core.arrays import Floats

_LN10 = float(np.log(10))


@dataclass(frozen=True)
class LogScale:
    """A rising scale on which a factor of ten is one step.

    `sign` is that of all the values. It is 0 if they reach or cross zero: the scale is then an inverse
    hyperbolic sine, which is straight within about `knee` of zero and logarithmic beyond.

    >>> LogScale(1).forward([1, 1000])
    array([0., 3.])
    """

    sign: int
    knee: float = 1.0

    def forward(self, values: ArrayLike) -> Floats:
        """Places on the scale. NaN for a value that has none."""
        values = np.asarray(values, dtype=float)
        if not self.sign:
            return np.asarray(np.arcsinh(values / self.knee) / _LN10)
        sizes = self.sign * values
        return np.asarray(self.sign * np.log10(np.where(sizes > 0, sizes, np.nan)))

    def inverse(self, places: ArrayLike) -> Floats:
        places = np.clip(np.asarray(places, dtype=float), -308, 308)
        if not self.sign:
            return np.asarray(self.knee * np.sinh(places * _LN10))
        return np.asarray(self.sign * 10 ** (self.sign * places))

    def step(self, value: float) -> float:
        """How fast the value grows with its place on the scale."""
        return _LN10 * (abs(value) if self.sign else float(np.hypot(value, self.knee)))

    def ticks(self, low: float, high: float, most: int = 6) -> Floats:
        """At most `most` round values from `low` to `high`, about evenly spaced on the scale.

        >>> LogScale(1).ticks(0.5, 2000).tolist(), LogScale(0, 0.5).ticks(0, 150).tolist()
        ([1.0, 10.0, 100.0, 1000.0], [0.0, 1.0, 3.0, 10.0, 30.0, 100.0])
        """
        largest = max(abs(low), abs(high), 1e-300)
        smallest = max(min(abs(low), abs(high)), 1e-300) if self.sign else self.knee
        powers = np.arange(np.floor(np.log10(smallest)), np.floor(np.log10(largest)) + 1)
        choices = [np.outer(10.0**powers, digits).ravel() for digits in (np.arange(1, 10), [1, 2, 5], [1, 3])]
        choices += [10.0 ** powers[powers % stride == 0] for stride in (1, 2, 3, 4, 5, 6, 10, 20, 50, 1000)]
        for sizes in choices:
            sizes = sizes[sizes >= smallest]
            values = np.concatenate([-sizes[::-1], [0.0], sizes])
            values = values[(low <= values) & (values <= high)]
            if len(values) <= most:
                break
        return values if len(values) > 1 else np.unique([low, high]).astype(float)


def log_scale(values: ArrayLike) -> LogScale:
    """The logarithmic scale for a column. Negating the column negates its places."""
    finite = _finite(values)
    sizes = np.abs(finite)
    real = sizes[sizes > 1e-14 * sizes.max(initial=0)]
    if not len(real):
        return LogScale(0)
    # What is a millionth of the usual size is a zero that was not quite reached, not many steps better than the rest.
    usual = float(np.median(real))
    if sizes.min() > 1e-6 * usual and (finite.min() > 0 or finite.max() < 0):
        return LogScale(int(np.sign(finite[0])))
    return LogScale(0, max(float(np.quantile(real, 0.1)), 1e-3 * usual))


def long_tailed(values: ArrayLike) -> bool:
    """Whether a few large values squeeze most others into one end of the range, and a logarithm would free them.

    >>> long_tailed([3, 4, 5, 6, 7, 900]), long_tailed([3, 4, 5, 6, 7, 9])
    (True, False)
    """
    finite = _finite(values)
    if len(finite) < 5 or finite.min() == finite.max():
        return False
    if -finite.min() > finite.max():
        finite = -finite
    quantiles = np.quantile(finite, [0, 0.05, 0.5, 0.75, 0.9, 1], method="lower")
    least, low, median, *_, largest = quantiles
    _, half, most, nearly_all = _shares(quantiles)
    has_floor = least > max(1e-9 * largest, 0.1 * low)
    # Each of many objectives is often 0, which is no tail by itself.
    if abs(low) <= 1e-3 * abs(median) and not has_floor:
        squeezed = most < 0.03 or nearly_all < 0.15
    else:
        squeezed = most < 0.1 or (half < 0.015 and most < 0.2) or half < 0.005
    _, half_on_log, most_on_log, _ = _shares(log_scale(finite).forward(quantiles))
    return bool(squeezed and (half_on_log > 2 * half or most_on_log > 2 * most))


def _shares(quantiles: Floats) -> Floats:
    """How far along the inner quantiles lie from the first to the last."""
    return np.asarray((quantiles[1:-1] - quantiles[0]) / max(quantiles[-1] - quantiles[0], 1e-300))


def _finite(values: ArrayLike) -> Floats:
    array = np.asarray(values, dtype=float)
    return array[np.isfinite(array)]
