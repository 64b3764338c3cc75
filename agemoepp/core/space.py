"""The search space, and what evaluating points of it gives."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from agemoepp.core.arrays import Bools, Floats, Ints

REAL, INTEGER, CHOICE = 0, 1, 2


@dataclass(frozen=True, eq=False)
class Space:
    """One column per variable. A choice is the index of its option; a binary is a choice of two."""

    lower: Floats
    upper: Floats
    kinds: Ints
    repair: Callable[[Floats], Floats] | None = None

    @cached_property
    def discrete(self) -> Bools:
        return np.asarray(self.kinds != REAL)

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """Uniform points, in which every whole value of a discrete variable is equally likely."""
        margin = 0.5 * self.discrete
        width = self.upper - self.lower + 2 * margin
        return self.settle(self.lower - margin + rng.random((count, len(width))) * width)

    def settle(self, X: Floats) -> Floats:
        """The nearest valid points: whole where they must be, inside the bounds, and repaired."""
        if self.discrete.any():
            X = np.where(self.discrete, np.rint(X) + 0.0, X)  # adding zero turns -0.0 into 0.0
        X = np.clip(X, self.lower, self.upper)
        return X if self.repair is None else self.repair(X)


@dataclass(frozen=True, eq=False)
class Evaluation:
    """Objectives `F`, constraints `G` (met where at most 0), and the reasons why any rows failed."""

    F: Floats
    G: Floats
    failures: tuple[str, ...] = ()

    @staticmethod
    def join(parts: "list[Evaluation]") -> "Evaluation":
        failures = tuple(reason for part in parts for reason in part.failures)
        return Evaluation(np.vstack([part.F for part in parts]), np.vstack([part.G for part in parts]), failures)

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
