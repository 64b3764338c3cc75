"""What every search engine is: the state that it keeps, the calls that step it, and what it gives back."""

import sys
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal

import numpy as np

from agemoepp.core.arrays import Floats, Ints
from agemoepp.core.model.geometry import Geometry
from agemoepp.core.model.points import Points
from agemoepp.core.model.space import Evaluation, Space
from agemoepp.core.search.archive import Archive
from agemoepp.core.search.focus import Focus

#: With nothing feasible, an outcome has this many of the solutions that came nearest.
NEAREST_MISSES = 20
#: Failures are counted under at most this many causes, and the rest together.
_MOST_CAUSES = 10

Verdict = Literal["optimal", "settled", "improving", "unknown"]
#: What had a part beside the search. With "rules", the solver only helped it to meet the linear rules.
Aid = Literal["enumeration", "solver", "rules"]


@dataclass(frozen=True, eq=False)
class Generation:
    """The population after one selection, best first. `geometry` is None while nothing is feasible."""

    number: int
    X: Floats
    F: Floats
    violation: Floats
    rank: Ints
    geometry: Geometry | None

    @property
    def front(self) -> Floats:
        """The objective values of the feasible, non-dominated members."""
        return self.F[self.rank == 0]

    def signed(self, signs: Floats) -> "Generation":
        return replace(self, F=self.F * signs, geometry=self.geometry and self.geometry.signed(signs))


@dataclass(frozen=True, eq=False)
class Gaps:
    #: No solution is below these in any goal. They are minus infinity where nothing is known.
    bounds: Floats
    #: How many solutions the solver found, and how many of those it could not prove.
    found: int
    unproved: int
    #: None of those can be beaten in every goal at once by more than this share of the goal's range.
    share: float


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a search has found: its `front`, the denser `archive`, and the front's surface.

    If nothing feasible was found, those are empty and `misses` holds the solutions that came nearest.

    Attributes:
        improving: Whether the last third of the search advanced the front, or while there is none brought
            the misses nearer. None if the search was too short to tell.
        tiny_spot: Whether feasible solutions are rare, and those of the front and the last population all
            lie within 5 % of each variable's range.
        optimal: Whether it is proved that nothing beats any row of the archive, and that each goal's best is there.
        complete: Whether, beyond that, there is no other trade-off that is as good.
        gaps: What is known where a solver ran out of effort.
    """

    front: Points
    archive: Points
    geometry: Geometry | None
    misses: Points
    improving: bool | None = None
    tiny_spot: bool = False
    optimal: bool = False
    complete: bool = False
    gaps: Gaps | None = None
    aid: Aid | None = None

    @property
    def is_empty(self) -> bool:
        """Whether no evaluation succeeded, so that there is not even a near miss."""
        return not len(self.front) and not len(self.misses)

    @property
    def verdict(self) -> Verdict:
        """How far to trust the front, in one word."""
        if self.optimal:
            return "optimal"
        if self.improving:
            return "improving"
        if self.improving is None or not len(self.front):
            return "unknown"
        return "settled"


class Engine(ABC):
    """Call `step`, or `ask` and `tell`, once per generation.

    Its attributes and its `memory` are all of its state: a new engine that is given them goes on exactly as this one.
    """

    #: Whether `population` is every design that it was given, and not only the best. It then learns from them all.
    keeps_every_design: ClassVar[bool] = False

    def __init__(self, space: Space, rng: np.random.Generator) -> None:
        self.space = space
        self.rng = rng
        self.focus: Focus | None = None
        self.generation = 0
        self.evaluations = 0
        #: The most that `evaluations` may reach, for an engine that plans how to spend them. Raise it to go on.
        self.budget = sys.maxsize
        #: How many evaluations have failed, by cause.
        self.failures: Counter[str] = Counter()
        self.archive = Archive()
        self.population: Points | None = None
        #: Each member's non-dominated rank. Those of rank 0 are the front.
        self.rank: Ints = np.empty(0, dtype=np.int64)
        self.geometry: Geometry | None = None

    # Stepping

    def step(self, evaluate: Callable[[Floats], Evaluation]) -> Generation:
        """Choose a generation's designs, evaluate them, and take in the results."""
        X = self.ask()
        if len(X):
            self.tell(X, evaluate(X))
        else:
            self.skip()
        return self.snapshot()

    @abstractmethod
    def ask(self, count: int | None = None) -> Floats:
        """The next `count` designs, or a generation's usual number; fewer if there are no more to be had."""

    @abstractmethod
    def propose(self, count: int, under_way: Floats, arrived: Points | None) -> Floats:
        """Like `ask`, while other designs are `under_way`, or have `arrived` and wait for their generation to end."""

    @abstractmethod
    def tell(self, X: Floats, evaluation: Evaluation) -> object:
        """End the generation with these designs, which need not be those that were asked for."""

    @abstractmethod
    def skip(self) -> None:
        """End a generation without designs: a small discrete space may have run out."""

    def rehearse(self) -> None:  # noqa: B027
        """Get done now whatever would make a later `propose` slow. The search stays untouched."""

    # What comes from outside

    def can_start_from(self, points: Points) -> bool:
        """Whether these evaluated designs are enough to be admitted in the place of a first generation."""
        return True

    @abstractmethod
    def admit(self, new: Points) -> object:
        """Take in evaluated designs. They count as no generation and no evaluation."""

    @abstractmethod
    def steer(self, focus: Focus) -> None:
        """Focus the search from here on."""

    @abstractmethod
    def discount_standstill(self) -> None:
        """The designs so far were not chosen for this search, so it means nothing if they left the front as it was."""

    # How it stands. Asking leaves the search untouched.

    @property
    def finished(self) -> bool:
        """Whether it has nothing more to try. That ends a search, whatever its rule for stopping."""
        return False

    @property
    def may_finish_early(self) -> bool:
        """Whether it is likely to be `finished` long before its rule for stopping says so."""
        return False

    def settled(self) -> bool:
        """Whether the front has stood still for long enough to stop. Cheap enough to ask every generation."""
        return False

    def members(self) -> Points:
        if self.population is None:
            raise RuntimeError("The search has not started.")
        return self.population

    @abstractmethod
    def snapshot(self) -> Generation: ...

    @abstractmethod
    def outcome(self) -> Outcome:
        """The result so far, with the verdict on it."""

    def notices(self, goals: Sequence[str]) -> tuple[str, ...]:
        """What only this engine can tell the user. `goals` names the objectives."""
        return ()

    # Resuming

    @abstractmethod
    def memory(self) -> dict[str, Any]:
        """What it has learnt beyond the attributes that every engine has, as arrays by name."""

    @abstractmethod
    def recall(self, memory: Mapping[str, Any]) -> None:
        """Take back a `memory`, once the population is in place. What that lacks is learnt afresh.

        Raises a ValueError, TypeError or KeyError if it is damaged.
        """

    def _count(self, evaluation: Evaluation) -> None:
        self.evaluations += len(evaluation.F)
        for cause in evaluation.failures:
            has_room = cause in self.failures or len(self.failures) < _MOST_CAUSES
            self.failures[cause if has_room else "other causes"] += 1

    def _violation(self, points: Points) -> Floats:
        """The points' violation, in which being out of focus counts too."""
        return points.violation if self.focus is None else self.focus.violation(points)


def by_objectives(points: Points) -> Points:
    """Sorted by the first objective, then the second, and so on."""
    return points.take(np.lexsort(points.F.T[::-1]))


def none_of(points: Points) -> Points:
    """No points, with the columns of these."""
    return points.take(np.empty(0, dtype=np.int64))
