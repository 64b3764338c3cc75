"""How long and in what way to search: what the user asks for, and the settings that follow from it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field

from agemoepp.core.search.budget.engine import MAX_BUDGET, BudgetEngine, default_batch
from agemoepp.core.search.evolution import DEFAULT_PRESET, PRESETS, EvolutionEngine, default_pop_size
from agemoepp.errors import InputError
from agemoepp.problems.base import Problem
from agemoepp.problems.schema import Schema
from agemoepp.records import Record, checked
from agemoepp.runs.search.state import AnyEngine
from agemoepp.workers.executors import Execution

MAX_POPULATION, MAX_GENERATIONS, MAX_EVALUATIONS = 5000, 100_000, 50_000_000
#: A history keeps at most this many generations, and this many numbers.
MAX_FRAMES, MAX_HISTORY = 500, 12_000_000
#: The generations of a search that states none, and the most for one that goes on until it has settled.
GENERATIONS, GENERATIONS_TO_SETTLE = 300, 3000


@dataclass(frozen=True)
class Effort:
    """How long the user wants to search. What is None is left to us."""

    generations: int | None = None
    until_settled: bool = False
    budget: int | None = None
    batch: int | None = None


class Settings(Record):
    """With a `budget`, a generation is one `batch` of designs, and `pop_size` and `preset` play no part."""

    pop_size: int = Field(ge=2, le=MAX_POPULATION)
    generations: int = Field(ge=1, le=MAX_GENERATIONS)
    seed: int = Field(ge=0, lt=2**53)
    preset: Literal["tuned", "paper"]
    #: Whether to stop before `generations`, once the front stands still.
    until_settled: bool = False
    budget: int | None = Field(default=None, ge=1, le=MAX_BUDGET)
    batch: int = Field(default=default_batch(1), ge=1, le=MAX_BUDGET)

    @property
    def step_name(self) -> str:
        return "generation" if self.budget is None else "batch"

    @property
    def step_size(self) -> int:
        return self.pop_size if self.budget is None else self.batch

    @property
    def evaluations(self) -> int:
        return self.budget or self.pop_size * self.generations

    @property
    def may_be_asynchronous(self) -> bool:
        return self.budget is not None or self.preset != "paper"

    def evaluations_in(self, steps: int) -> int:
        return min(self.evaluations, steps * self.step_size)

    def engine(self, problem: Problem) -> AnyEngine:
        rng = np.random.default_rng(self.seed)
        if self.budget is None:
            return EvolutionEngine(problem.space, self.pop_size, PRESETS[self.preset], rng)
        return BudgetEngine(problem.space, self.budget, self.batch, rng)

    def records(self, schema: Schema) -> Callable[[int], bool]:
        """Which of the search's generations, counted from 1, its history keeps: the first, the last, and evenly
        spaced ones between. Where the end is open, the spacing doubles whenever the count does."""
        frame = (self.budget or self.pop_size) * (len(schema.variables) + len(schema.objectives) + 2)
        room = max(2, min(MAX_FRAMES, MAX_HISTORY // frame))
        if self.generations <= room:
            return lambda step: True
        if self.until_settled:
            each = max(1, int(room / math.log2(4 * self.generations / room + 8)) // 2)
            return lambda step: step == 1 or step % 2 ** max(0, (step // each).bit_length() - 1) == 0
        stride = math.ceil(self.generations / max(room - 2, 1))
        return lambda step: step in (1, self.generations) or step % stride == 0

    def going_on(self, effort: Effort, execution: Execution | None = None) -> "Settings":
        """The settings of a search that follows this one. Its batch stays, unless it has another `execution`."""
        if self.budget is not None and effort.budget is None and effort.generations is None:
            raise InputError("The earlier search had a budget. Give one for this too: how many more evaluations.")
        if execution is None and self.budget is not None and effort.budget is not None and effort.batch is None:
            effort = Effort(effort.generations, effort.until_settled, effort.budget, self.batch)
        return _with_effort(self, effort, execution or Execution())


def settings_for(
    problem: Problem,
    pop_size: int | None,
    effort: Effort | int,
    seed: int,
    preset: str | None,
    execution: Execution | None = None,
) -> Settings:
    """`effort` may be just a number of generations."""
    effort = effort if isinstance(effort, Effort) else Effort(effort)
    if effort.budget is not None and (pop_size is not None or preset not in (None, DEFAULT_PRESET)):
        raise InputError("A search within a budget has no population size and no preset to choose.")
    size = default_pop_size(problem.n_obj) if pop_size is None else pop_size
    first = checked(
        Settings, pop_size=size, generations=1, seed=seed, preset=DEFAULT_PRESET if preset is None else preset
    )
    return _with_effort(first, effort, execution or Execution())


def _with_effort(settings: Settings, effort: Effort, execution: Execution) -> Settings:
    kept = settings.model_dump(include={"pop_size", "seed", "preset"})
    if effort.budget is not None:
        if effort.generations is not None or effort.until_settled:
            raise InputError(
                "A budget says when to stop, so it cannot go with generations or with stopping when settled."
            )
        batch = default_batch(execution.at_once()) if effort.batch is None else effort.batch
        within = checked(Settings, **kept, generations=1, budget=effort.budget, batch=batch)
        return within.changed(generations=math.ceil(within.evaluations / within.batch))
    if effort.batch is not None:
        raise InputError("A batch size needs a budget.")
    generations = effort.generations
    if generations is None:
        generations = GENERATIONS_TO_SETTLE if effort.until_settled else GENERATIONS
    settings = checked(Settings, **kept, generations=generations, until_settled=effort.until_settled)
    if settings.evaluations > MAX_EVALUATIONS:
        raise InputError(
            f"A run may take at most {MAX_EVALUATIONS:,} evaluations (population times generations), "
            f"not {settings.evaluations:,}."
        )
    return settings
