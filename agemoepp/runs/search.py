"""One search: its settings, how it evaluates, which generations it records, and what it has to report."""

import contextlib
import math
from collections.abc import Callable, Iterator
from typing import Literal

import numpy as np
from pydantic import Field

from agemoepp.core.arrays import Floats
from agemoepp.core.engine import PRESETS, Engine, Outcome, default_pop_size
from agemoepp.core.focus import shortfall
from agemoepp.core.space import Evaluation
from agemoepp.errors import InputError
from agemoepp.problems.base import Problem
from agemoepp.problems.schema import Schema
from agemoepp.records import Record, checked
from agemoepp.text import counted, listing, number
from agemoepp.workers.child import Failure
from agemoepp.workers.executors import Execution, executor_for

MAX_POPULATION, MAX_GENERATIONS, MAX_EVALUATIONS = 5000, 100_000, 50_000_000
#: A history keeps at most this many generations, and this many numbers.
MAX_FRAMES, MAX_HISTORY = 500, 12_000_000


class Settings(Record):
    pop_size: int = Field(ge=2, le=MAX_POPULATION)
    generations: int = Field(ge=1, le=MAX_GENERATIONS)
    seed: int = Field(ge=0, lt=2**53)
    preset: Literal["tuned", "paper"]

    @property
    def evaluations(self) -> int:
        return self.pop_size * self.generations

    def engine(self, problem: Problem) -> Engine:
        return Engine(problem.space, self.pop_size, PRESETS[self.preset], np.random.default_rng(self.seed))

    def records(self, schema: Schema) -> Callable[[int], bool]:
        """Which of the search's generations, counted from 1, its history keeps: the first, the last, and
        evenly spaced ones between."""
        frame = self.pop_size * (len(schema.variables) + len(schema.objectives) + 2)
        room = max(2, min(MAX_FRAMES, MAX_HISTORY // frame))
        stride = 1 if self.generations <= room else math.ceil(self.generations / max(room - 2, 1))
        return lambda step: step in (1, self.generations) or step % stride == 0


def settings_for(problem: Problem, pop_size: int | None, generations: int, seed: int, preset: str) -> Settings:
    size = default_pop_size(problem.n_obj) if pop_size is None else pop_size
    settings = checked(Settings, pop_size=size, generations=generations, seed=seed, preset=preset)
    if settings.evaluations > MAX_EVALUATIONS:
        raise InputError(
            f"A run may take at most {MAX_EVALUATIONS:,} evaluations (population times generations), "
            f"not {settings.evaluations:,}."
        )
    return settings


@contextlib.contextmanager
def evaluator(problem: Problem, execution: Execution) -> Iterator[Callable[[Floats], Evaluation]]:
    """`problem.compute`, spread over workers one solution at a time if `execution` asks for any."""
    if execution == Execution():
        yield problem.compute
        return
    with executor_for(problem.compute, execution) as executor:

        def evaluate(X: Floats) -> Evaluation:
            results = dict(executor.map([x[None] for x in X]))
            ordered = (results[place] for place in range(len(X)))
            return Evaluation.join([problem.failure(r.reason) if isinstance(r, Failure) else r for r in ordered])

        yield evaluate


def notices(schema: Schema, engine: Engine, outcome: Outcome) -> tuple[str, ...]:
    """What the user must be told about a search, beyond its front."""
    told = []
    if failed := engine.failures.total():
        causes = listing((f"{reason} ({count:,})" for reason, count in engine.failures.most_common()), most=4)
        told.append(f"{failed:,} of {counted(engine.evaluations, 'evaluation')} failed and were left out: {causes}.")
    if len(outcome.misses):
        G = outcome.misses.G
        blocking = [
            f"'{schema.constraints[i]}' (missed by {number(G[:, i][G[:, i] > 0].min())} or more)"
            for i in np.argsort(-(G > 0).sum(axis=0), kind="stable")
            if (G[:, i] > 0).any()
        ]
        told.append(f"No solution meets all constraints. The nearest misses are blocked by {listing(blocking)}.")
    front, focus = outcome.front, engine.focus
    if focus and focus.limits and len(front) and shortfall(focus.limits, front.X, front.F).min() > 0:
        told.append("No solution was found within the limits. These are the nearest attainable ones.")
    return tuple(told)
