"""The settings of a search, which choose its engine and its rule for stopping, and how they follow from a request."""

import math
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from pydantic import Field

from agemoepp.core.search.budget.engine import MAX_BUDGET, BudgetEngine, default_batch
from agemoepp.core.search.engine import Engine
from agemoepp.core.search.evolution import DEFAULT_PRESET, PRESETS, EvolutionEngine, default_pop_size
from agemoepp.core.search.solving.engine import SolverEngine, helps_with
from agemoepp.errors import InputError
from agemoepp.problems.base import Problem
from agemoepp.problems.file.problem import FormulaProblem
from agemoepp.problems.schema import Schema
from agemoepp.records import Record, checked
from agemoepp.runs.search.stopping import (
    GENERATIONS,
    GENERATIONS_TO_SETTLE,
    AfterGenerations,
    Effort,
    OnceSettled,
    Stopping,
    WithinBudget,
)
from agemoepp.workers.executors import Execution

MAX_POPULATION = 5000
MAX_GENERATIONS = 100_000
MAX_EVALUATIONS = 50_000_000
#: A history keeps at most this many generations, and this many numbers.
MAX_FRAMES = 500
MAX_HISTORY = 12_000_000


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

    def engine(self, problem: Problem) -> Engine:
        rng = np.random.default_rng(self.seed)
        if self.budget is not None:
            return BudgetEngine(problem.space, self.budget, self.batch, rng)
        if self.preset == "tuned" and isinstance(problem, FormulaProblem) and helps_with(problem):
            return SolverEngine(problem, self.pop_size, rng)
        return EvolutionEngine(problem.space, self.pop_size, PRESETS[self.preset], rng)

    @property
    def stopping(self) -> Stopping:
        if self.budget is not None:
            return WithinBudget(self.generations, self.batch, self.budget)
        rule = OnceSettled if self.until_settled else AfterGenerations
        return rule(self.generations, self.pop_size, self.generations * self.pop_size)

    @property
    def step_name(self) -> str:
        return self.stopping.step_name

    @property
    def may_be_asynchronous(self) -> bool:
        return may_be_asynchronous(self.preset, has_model=self.stopping.spares_evaluations)

    def records(self, schema: Schema) -> Callable[[int], bool]:
        """Which of the search's generations, counted from 1, its history keeps: the first, the last, and evenly
        spaced ones between. Where the end is open, the spacing doubles whenever the count does."""
        stopping = self.stopping
        numbers_per_row = len(schema.variables) + len(schema.objectives) + 2
        affordable = MAX_HISTORY // (stopping.largest_population * numbers_per_row)
        room = max(2, min(MAX_FRAMES, affordable))
        if stopping.steps <= room:
            return lambda step: True
        if stopping.is_open_ended:
            doublings = math.log2(4 * stopping.steps / room + 8)
            per_spacing = max(1, int(room / doublings) // 2)
            return lambda step: step == 1 or step % _power_of_two_within(step // per_spacing) == 0
        stride = math.ceil(stopping.steps / max(room - 2, 1))
        return lambda step: step in (1, stopping.steps) or step % stride == 0

    def going_on(self, effort: Effort, execution: Execution | None = None) -> "Settings":
        """The settings of a search that follows this one. Its batch stays, unless it has another `execution`."""
        effort = self.stopping.further(effort, same_workers=execution is None)
        return _with_effort(self, effort, execution or Execution())


def may_be_asynchronous(preset: str, *, has_model: bool) -> bool:
    """The paper's algorithm waits for whole generations. Where a model chooses the designs, no preset plays a part."""
    return has_model or preset != "paper"


def _power_of_two_within(number: int) -> int:
    """The largest that is no greater than `number`; at least 1."""
    return 1 << max(0, number.bit_length() - 1)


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
    if pop_size is None:
        pop_size = default_pop_size(problem.n_obj)
    if preset is None:
        preset = DEFAULT_PRESET
    settings = checked(Settings, pop_size=pop_size, generations=1, seed=seed, preset=preset)
    return _with_effort(settings, effort, execution or Execution())


def _with_effort(settings: Settings, effort: Effort, execution: Execution) -> Settings:
    kept = settings.model_dump(include={"pop_size", "seed", "preset"})
    return _by_generations(kept, effort) if effort.budget is None else _within_budget(kept, effort, execution)


def _within_budget(kept: dict[str, Any], effort: Effort, execution: Execution) -> Settings:
    if effort.generations is not None or effort.until_settled:
        raise InputError("A budget says when to stop, so it cannot go with generations or with stopping when settled.")
    batch = default_batch(execution.at_once()) if effort.batch is None else effort.batch
    settings = checked(Settings, **kept, generations=1, budget=effort.budget, batch=batch)
    return settings.changed(generations=math.ceil(settings.stopping.evaluations / settings.batch))


def _by_generations(kept: dict[str, Any], effort: Effort) -> Settings:
    if effort.batch is not None:
        raise InputError("A batch size needs a budget.")
    generations = effort.generations
    if generations is None:
        generations = GENERATIONS_TO_SETTLE if effort.until_settled else GENERATIONS
    settings = checked(Settings, **kept, generations=generations, until_settled=effort.until_settled)
    evaluations = settings.stopping.evaluations
    if evaluations > MAX_EVALUATIONS:
        raise InputError(
            f"A run may take at most {MAX_EVALUATIONS:,} evaluations (population times generations), "
            f"not {evaluations:,}."
        )
    return settings
