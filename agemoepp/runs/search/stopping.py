"""When a search stops: after so many generations, once it has settled, or when its budget is spent.

Each rule also says how far a search is in its own terms, so nothing else needs to ask which rule it is.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

from agemoepp.core.search.engine import Engine
from agemoepp.errors import InputError
from agemoepp.text import counted

#: The generations of a search that states none, and the most for one that goes on until it has settled.
GENERATIONS = 300
GENERATIONS_TO_SETTLE = 3000
#: The generations that are offered for going on, if they take no more than `_QUICK` seconds in all.
MORE_GENERATIONS = 100
_QUICK = 300
#: Where a generation takes more seconds than this, its evaluations are counted for the user too.
_SLOW_GENERATION = 5


@dataclass(frozen=True)
class Effort:
    """How long the user wants to search. What is None is left to us."""

    generations: int | None = None
    until_settled: bool = False
    budget: int | None = None
    batch: int | None = None

    def as_more(self) -> str:
        """Such as "100 more generations"."""
        if self.budget is None:
            return counted(self.generations or 0, "more generation")
        return counted(self.budget, "more evaluation")


@dataclass(frozen=True)
class Extent:
    """How far a search has come, in steps and in evaluations."""

    steps: int
    evaluations: int


@dataclass(frozen=True)
class Stopping(ABC):
    """A search takes at most `steps` steps of `step_size` designs, and at most `evaluations` in all."""

    steps: int
    step_size: int
    evaluations: int

    step_name: ClassVar[str]
    #: Whether it usually stops well before `steps`.
    is_open_ended: ClassVar[bool] = False
    #: Whether the user has said that evaluations are dear. Each is then chosen with a model, and kept.
    spares_evaluations: ClassVar[bool] = False
    #: What is said of a front that stood still at the end.
    standstill: ClassVar[str]

    def progress(self, engine: Engine, done: int) -> float:
        """From 0 to 1, once the engine has taken `done` steps for this search. At 1 the search stops."""
        if not done:
            return 0.0
        return 1.0 if engine.finished else min(1.0, self._share(engine, done))

    @abstractmethod
    def _share(self, engine: Engine, done: int) -> float: ...

    def evaluations_in(self, steps: int) -> int:
        return min(self.evaluations, steps * self.step_size)

    def expected_steps(self, done: int) -> int:
        """How many steps to reckon with in all."""
        return self.steps

    @property
    @abstractmethod
    def largest_population(self) -> int: ...

    # Going on

    @abstractmethod
    def usual_further(self, done: int, seconds_each: float) -> Effort:
        """What to offer after `done` steps, where an evaluation takes `seconds_each`."""

    def further(self, effort: Effort, same_workers: bool) -> Effort:
        """What the user asks of a search that goes on from this one, with what it inherits."""
        return effort

    # In words

    @abstractmethod
    def how_far(self, extent: Extent) -> str:
        """Such as "40 of 300 generations"."""

    def under_way(self, extent: Extent, seconds_each: float) -> str:
        """`how_far`, while the search is going."""
        return self.how_far(extent)

    @abstractmethod
    def spent(self, own: Extent, before: Extent) -> str:
        """Such as "40 generations". `before` is what the search went on from."""

    def continues_from(self, before: Extent) -> str:
        """Such as "generation 40"; nothing for a search that began anew."""
        return counted(before.evaluations, "evaluation") if before.evaluations else ""

    @abstractmethod
    def in_brief(self, seed: int, preset: str) -> list[str]:
        """The settings that play a part, for a list of runs."""

    @abstractmethod
    def for_the_record(self, whole: Extent, preset: str) -> dict[str, str]:
        """The method and its extent by heading, for a report."""


class AfterGenerations(Stopping):
    step_name = "generation"
    standstill = "The front had settled, but that is no proof that nothing better exists."

    def _share(self, engine: Engine, done: int) -> float:
        return done / self.steps

    @property
    def largest_population(self) -> int:
        return self.step_size

    def usual_further(self, done: int, seconds_each: float) -> Effort:
        """Where evaluations are slow, that is a third of what the search has had."""
        if seconds_each * self.step_size * MORE_GENERATIONS <= _QUICK:
            return Effort(MORE_GENERATIONS)
        return Effort(min(MORE_GENERATIONS, max(1, round(done / 3))))

    def how_far(self, extent: Extent) -> str:
        return f"{extent.steps:,} of {counted(self.steps, 'generation')}"

    def under_way(self, extent: Extent, seconds_each: float) -> str:
        if seconds_each * self.step_size <= _SLOW_GENERATION:
            return self.how_far(extent)
        return f"{self.how_far(extent)} ({counted(extent.evaluations, 'evaluation')})"

    def spent(self, own: Extent, before: Extent) -> str:
        return counted(own.steps, "generation")

    def continues_from(self, before: Extent) -> str:
        return f"generation {before.steps}" if before.steps else super().continues_from(before)

    def in_brief(self, seed: int, preset: str) -> list[str]:
        return [f"population {self.step_size}", f"seed {seed}", preset]

    def for_the_record(self, whole: Extent, preset: str) -> dict[str, str]:
        return {
            "Algorithm": f"AGE-MOEA++ (Benali, Bodénès, de Runz and Labroche, GECCO 2022), preset {preset}",
            "Population": str(self.step_size),
            "Generations": str(whole.steps),
        }


class OnceSettled(AfterGenerations):
    is_open_ended = True

    def _share(self, engine: Engine, done: int) -> float:
        return 1.0 if engine.settled() else super()._share(engine, done)

    def expected_steps(self, done: int) -> int:
        return min(self.steps, max(GENERATIONS, done))

    def how_far(self, extent: Extent) -> str:
        return counted(extent.steps, "generation")

    def under_way(self, extent: Extent, seconds_each: float) -> str:
        return f"{super().under_way(extent, seconds_each)}, until the front has settled"


class WithinBudget(Stopping):
    step_name = "batch"
    spares_evaluations = True
    standstill = "The last evaluations hardly improved the front, but that is no proof that nothing better exists."

    def _share(self, engine: Engine, done: int) -> float:
        left = engine.budget - engine.evaluations
        return 1 - left / self.evaluations

    @property
    def largest_population(self) -> int:
        return self.evaluations

    def usual_further(self, done: int, seconds_each: float) -> Effort:
        """A third of the budget, in whole batches."""
        batches = max(1, round(self.evaluations / 3 / self.step_size))
        return Effort(budget=batches * self.step_size)

    def further(self, effort: Effort, same_workers: bool) -> Effort:
        if effort.budget is None and effort.generations is None:
            raise InputError("The earlier search had a budget. Give one for this too: how many more evaluations.")
        if same_workers and effort.budget is not None and effort.batch is None:
            return replace(effort, batch=self.step_size)
        return effort

    def how_far(self, extent: Extent) -> str:
        return f"{extent.evaluations:,} of {counted(self.evaluations, 'evaluation')}"

    def spent(self, own: Extent, before: Extent) -> str:
        return counted(own.evaluations, "more evaluation" if before.evaluations else "evaluation")

    def in_brief(self, seed: int, preset: str) -> list[str]:
        return [f"batches of {self.step_size}", f"seed {seed}"]

    def for_the_record(self, whole: Extent, preset: str) -> dict[str, str]:
        return {
            "Algorithm": "A search guided by a model of the evaluations so far",
            "Evaluations": f"{whole.evaluations:,}, in batches of {self.step_size}",
        }
