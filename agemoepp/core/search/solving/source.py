"""What gives a search designs that it did not breed."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar, Protocol

import numpy as np

from agemoepp.core.arrays import Bools, Floats
from agemoepp.core.linear.model import LinearModel
from agemoepp.core.model.points import Points
from agemoepp.core.model.space import Evaluation, Space
from agemoepp.core.search.engine import Aid, Gaps
from agemoepp.core.search.focus import Focus


class Formulas(Protocol):
    """A problem whose evaluations cost next to nothing, and whose formulas can be read."""

    space: Space
    n_obj: int

    @property
    def work(self) -> int: ...

    @property
    def linear_model(self) -> LinearModel: ...

    def focused_model(self, focus: Focus | None) -> LinearModel | None: ...

    def compute(self, X: Floats) -> Evaluation: ...


class DesignSource(ABC):
    """Call `designs` once per generation."""

    aid: ClassVar[Aid]
    #: Whether children are bred beside its designs, and not only once it has `stopped`.
    needs_children = False

    @abstractmethod
    def designs(self, front: Points | None) -> Floats:
        """At most a population of them. `front` is the search's, once it has one."""

    @property
    def stopped(self) -> bool:
        """Whether it has no more to give, or has had its effort."""
        return False

    @property
    def optimal(self) -> bool:
        """Whether it has stopped, and has proved nearly all that it gave, each goal's best value included."""
        return False

    @property
    def complete(self) -> bool:
        """Whether it is `optimal`, and gave every Pareto-optimal trade-off."""
        return False

    @property
    def infeasible(self) -> bool:
        """Whether it has proved that no design meets the constraints."""
        return False

    def proves(self, X: Floats) -> Bools:
        """Which of these designs it has proved Pareto-optimal."""
        return np.zeros(len(X), dtype=bool)

    def gaps(self) -> Gaps | None:
        return None

    @abstractmethod
    def memory(self) -> dict[str, Floats]: ...

    @abstractmethod
    def recall(self, memory: Mapping[str, Floats]) -> None:
        """An empty `memory` leaves it new."""


def fingerprints(X: Floats) -> Floats:
    """One number for each design, by which it is known again."""
    digests = (hashlib.blake2b(x.tobytes(), digest_size=6).digest() for x in X + 0.0)
    return np.array([int.from_bytes(digest) for digest in digests], dtype=float)


def portion(given: int, pop_size: int) -> int:
    """How many designs to give in a generation: a few, so that the front is seen to form, and more as it fills."""
    return min(pop_size, max(4, pop_size // 12, given // 6))
