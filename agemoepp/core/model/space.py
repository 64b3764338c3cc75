"""The search space, and what evaluating points of it gives.

Notation, with a row per point and a column per variable:
    X: Points in the user's units.
    Z: The same in the coordinates of `Space.plain`.
    U: The same in the unit cube.
"""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from agemoepp.core.arrays import Bools, Floats, Ints
from agemoepp.core.model.outputs import NO_OUTPUTS, Outputs

REAL = 0
INTEGER = 1
CHOICE = 2


@dataclass(frozen=True, eq=False)
class Space:
    """One column per variable, in the user's units. A choice is the index of its option; a binary is a choice of two.

    Whatever varies or models points need know nothing of steps and logarithms. It works either in `plain`, or in
    the unit cube.
    """

    lower: Floats
    upper: Floats
    kinds: Ints
    repair: Callable[[Floats], Floats] | None = None
    #: Where above 0, a variable is `lower` plus a multiple of this, as `upper` must be.
    steps: Floats | None = None
    #: Which variables are searched evenly over their decades. Their `lower` must be above 0.
    logs: Bools | None = None
    #: If formulas state a nonlinear equality: a cheap way to `Evaluation.H`, for any points within the bounds.
    gaps: Callable[[Floats], Floats] | None = None

    @cached_property
    def discrete(self) -> Bools:
        """Which columns hold whole numbers."""
        return np.asarray(self.kinds != REAL)

    @cached_property
    def spacing(self) -> Floats:
        """The distance between a variable's neighbouring values; 0 if it is continuous."""
        whole = self.discrete.astype(float)
        return whole if self.steps is None else np.where(self.steps > 0, self.steps, whole)

    @cached_property
    def plain(self) -> "Space":
        """This space without steps, logarithms or repair: a step is an integer, and a logarithm a real."""
        lower = self.lower.astype(float)
        upper = self.upper.astype(float)
        kinds = self.kinds.copy()
        counted = self._counted
        logs = self._logs
        half_step = self.spacing / 2
        upper[counted] = np.rint((upper - lower)[counted] / self.spacing[counted])
        lower[counted] = 0
        kinds[counted] = INTEGER
        # The end values of a grid get as wide a share as their neighbours.
        lower[logs] = np.log(np.maximum(lower - half_step, lower / 2)[logs])
        upper[logs] = np.log((upper + half_step)[logs])
        kinds[logs] = REAL
        return Space(lower, upper, kinds)

    def to_plain(self, X: Floats) -> Floats:
        """Points in the coordinates of `plain`. Without steps and logarithms, that is `X` itself."""
        if not self.reshaped:
            return X
        Z = np.array(X, dtype=float, order="C")
        counted = self._counted
        Z[:, counted] = np.rint((Z[:, counted] - self.lower[counted]) / self.spacing[counted])
        Z[:, self._logs] = np.log(np.maximum(Z[:, self._logs], self.lower[self._logs]))
        return Z

    def from_plain(self, Z: Floats) -> Floats:
        """The reverse of `to_plain`, with steps and bounds kept exactly. It does not repair."""
        if not self.reshaped:
            return Z
        X = np.array(Z, dtype=float, order="C")
        counted = self._counted
        logs = self._logs
        X[:, counted] = self.lower[counted] + X[:, counted] * self.spacing[counted]
        # Dropping the last bits brings a value back from its logarithm unchanged, so repeats are recognised.
        mantissa, exponent = np.frexp(np.exp(np.minimum(X[:, logs], self.plain.upper[logs])))
        values = np.ldexp(np.rint(mantissa * 2.0**36), exponent - 36)
        for bound in (self.lower[logs], self.upper[logs]):
            values = np.where(np.abs(values - bound) < 1e-10 * bound, bound, values)
        X[:, logs] = values
        return np.clip(self.snap(X), self.lower, self.upper)

    def to_unit(self, X: Floats) -> Floats:
        """Points in the unit cube. Each value of a discrete or stepped variable is the middle of an equal share."""
        start, width = self._cube
        return np.where(width > 0, (self.to_plain(X) - start) / np.where(width > 0, width, 1), 0.5)

    def from_unit(self, U: Floats) -> Floats:
        """The valid points that rows of the unit cube stand for."""
        start, width = self._cube
        return self.settle(self.from_plain(start + U * width))

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """Uniform points, in which every value of a discrete variable, or every decade, is equally likely."""
        return self.from_unit(rng.random((count, len(self.lower))))

    def snap(self, X: Floats) -> Floats:
        """The nearest points that are whole, or on their steps, where they must be."""
        if self.discrete.any():
            whole = self.discrete & (self.spacing == 1)
            X = np.where(whole, np.rint(X) + 0.0, X)  # adding zero turns -0.0 into 0.0
        if self.steps is not None and self.steps.any():
            X = np.array(X, dtype=float)
            for j in np.flatnonzero(self.steps):
                X[:, j] = on_steps(X[:, j], self.lower[j], self.steps[j])
        return X

    def settle(self, X: Floats) -> Floats:
        """The nearest valid points: snapped, inside the bounds, and repaired."""
        X = np.clip(self.snap(X), self.lower, self.upper)
        return X if self.repair is None else self.repair(X)

    @cached_property
    def _logs(self) -> Bools:
        return np.zeros(len(self.lower), dtype=bool) if self.logs is None else self.logs

    @cached_property
    def _counted(self) -> Bools:
        """The columns that `plain` counts in steps."""
        return np.zeros(len(self.lower), dtype=bool) if self.steps is None else (self.steps > 0) & ~self._logs

    @cached_property
    def reshaped(self) -> bool:
        """Whether any variable has a step or a logarithmic scale."""
        return bool(self._logs.any() or self._counted.any())

    @cached_property
    def _cube(self) -> tuple[Floats, Floats]:
        plain = self.plain
        margin = 0.5 * plain.discrete
        return plain.lower - margin, plain.upper - plain.lower + 2 * margin


def on_steps(values: Floats, start: float, step: float) -> Floats:
    """The nearest of `start` plus whole steps, as one would write them: 0.1 and a step of 0.2 give exactly 0.3."""
    values = start + np.rint((values - start) / step) * step
    decimals = max(decimals_of(start), decimals_of(step))
    return (np.round(values, decimals) if decimals <= 22 else values) + 0.0


@lru_cache(maxsize=4096)
def decimals_of(value: float) -> int:
    """How many digits follow the point when a number is written as briefly as it can be."""
    return max(0, -int(Decimal(repr(float(value))).normalize().as_tuple().exponent))


@dataclass(frozen=True, eq=False)
class Evaluation:
    """Objectives `F`, constraints `G` (met where at most 0), the reasons why any rows failed, and other outputs."""

    F: Floats
    G: Floats
    failures: tuple[str, ...] = ()
    outputs: Outputs = NO_OUTPUTS
    #: The signed gap of each equality among the constraints, in tolerances: met from -1 to 1. `G` covers them too.
    H: Floats | None = None
    #: For each row, what the user's code gave before any limit was applied, in plain types. Empty if not known.
    returned: tuple[Any, ...] = ()

    @staticmethod
    def join(parts: "list[Evaluation]") -> "Evaluation":
        H = None
        if width := max(0 if part.H is None else part.H.shape[1] for part in parts):
            H = np.vstack([np.full((len(part.F), width), np.nan) if part.H is None else part.H for part in parts])
        returned: tuple[Any, ...] = ()
        if any(part.returned for part in parts):
            returned = tuple(row for part in parts for row in part.returned or [None] * len(part.F))
        return Evaluation(
            np.vstack([part.F for part in parts]),
            np.vstack([part.G for part in parts]),
            tuple(reason for part in parts for reason in part.failures),
            Outputs.join([part.outputs for part in parts], [len(part.F) for part in parts]),
            H,
            returned,
        )

    def violation(self) -> Floats:
        """Summed constraint violation: 0 if feasible, infinite for a failed (not finite) row."""
        total = np.zeros(len(self.F))
        if self.G.shape[1]:
            with np.errstate(all="ignore"):
                total = np.maximum(self.G, 0.0).sum(axis=1)
            total[~np.isfinite(self.G).all(axis=1)] = np.inf
        if not np.isfinite(self.F).all():
            total[~np.isfinite(self.F).all(axis=1)] = np.inf
        return total
