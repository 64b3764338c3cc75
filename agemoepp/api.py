"""Optimising from Python."""

import copy
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from agemoepp.core.arrays import Floats
from agemoepp.core.engine import DEFAULT_PRESET, Engine, Generation, Outcome
from agemoepp.core.geometry import Geometry
from agemoepp.decide.solutions import Solutions
from agemoepp.decide.steer import stated_focus
from agemoepp.errors import InputError
from agemoepp.problems.base import Problem
from agemoepp.problems.loading import as_problem
from agemoepp.runs.executors import Execution
from agemoepp.runs.reading import outcome_solutions
from agemoepp.runs.search import Settings, checked, evaluator, notices, settings_for


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What `optimize` found. Objective values are in the user's own signs and units throughout.

    Attributes:
        F: The feasible, non-dominated solutions' objectives, one row each; at most `pop_size` rows.
        X: Their variables, in the form that the problem's `evaluate` takes.
        geometry: The L_p surface fitted to them; None if nothing feasible was found.
        history: The recorded generations, each with `number`, `X`, `F`, `violation`, `rank` and `geometry`.
        evaluations: How many solutions were evaluated, those of `start` included.
        failed: How many of those failed.
        notices: What went wrong, in words: failures, blocking constraints, unreachable limits.
    """

    F: Floats
    X: Any
    geometry: Geometry | None
    history: list[Generation]
    evaluations: int
    failed: int
    notices: tuple[str, ...]
    _problem: Problem = field(kw_only=True)
    _settings: Settings = field(kw_only=True)
    _engine: Engine = field(kw_only=True)
    _outcome: Outcome = field(kw_only=True)

    def to_frame(self, *, archive: bool = False) -> pd.DataFrame:
        """One named column per variable and objective. With `archive`, every non-dominated solution kept."""
        return self._solutions(archive).frame.iloc[: None if len(self.F) else 0].reset_index(drop=True)

    def nearest_misses(self) -> pd.DataFrame:
        """If nothing feasible was found: the nearest solutions, with the constraints each one breaks."""
        return self._solutions().frame.iloc[: len(self._outcome.misses)].reset_index(drop=True)

    def _solutions(self, archive: bool = False) -> Solutions:
        return outcome_solutions(self._problem.schema, self._outcome, dense=archive)

    def __repr__(self) -> str:
        shape = "" if self.geometry is None else f", p = {self.geometry.p:.2f}"
        return f"<Result of {self._problem.schema.name}: {len(self.F)} solutions{shape}>"


def optimize(
    problem: Any,
    pop_size: int | None = None,
    generations: int = 300,
    seed: int = 0,
    *,
    preset: str | None = None,
    start: Result | None = None,
    where: str | Iterable[str] = (),
    targets: dict[str, float] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
    callback: Callable[[Generation], bool | None] | None = None,
) -> Result:
    """Search for a problem's Pareto front with AGE-MOEA++.

    Args:
        problem: The result of `load_problem`, what that function takes, or any pymoo problem.
        pop_size: By default 91, 210 and 275 for 3, 5 and 10 objectives.
        generations: How many populations to evaluate, the random first one included.
        seed: The same seed gives the same result, with any number of workers.
        preset: "tuned", the default, or "paper" for the algorithm exactly as published.
        start: An earlier result on this problem to go on from, with its size, preset and random numbers.
        where: With `start`: limits to focus on, such as "mass <= 1680". Earlier limits on other columns stay.
        targets: With `start`: objective values to get near.
        workers: Evaluate on this many local processes.
        scheduler: Evaluate on the Dask cluster at this address.
        timeout: An evaluation that takes more seconds than this counts as failed.
        callback: Called with each generation. Returning True ends the search.
    """
    problem = as_problem(problem)
    execution = checked(Execution, workers=workers, scheduler=scheduler, timeout=timeout)
    if start is None:
        if where or targets:
            raise InputError("where and targets steer an earlier result: pass that as start.")
        settings = settings_for(problem, pop_size, generations, seed, DEFAULT_PRESET if preset is None else preset)
        engine = settings.engine(problem)
    else:
        before = start._settings
        if start._problem.schema != problem.schema:
            raise InputError("start must be a result of the same problem.")
        if pop_size not in (None, before.pop_size) or preset not in (None, before.preset):
            raise InputError("A search keeps the pop_size and preset of its start.")
        settings = settings_for(problem, before.pop_size, generations, before.seed, before.preset)
        engine = copy.deepcopy(start._engine)
        if where or targets:
            engine.steer(stated_focus(start._solutions(), where, targets or {})[0])

    signs, records, history = problem.schema.signs, settings.records(problem.schema), []
    maximises = bool((signs < 0).any())
    with evaluator(problem, execution) as evaluate:
        for step in range(1, settings.generations + 1):
            generation = engine.step(evaluate)
            generation = generation.signed(signs) if maximises else generation
            stop = callback is not None and callback(generation)
            if records(step) or stop:
                history.append(generation)
            if stop:
                break

    outcome = engine.outcome()
    told = notices(problem.schema, engine, outcome)
    if engine.failures.total() == engine.evaluations:
        warnings.warn(told[0], stacklevel=2)
    return Result(
        outcome.front.F * signs + 0.0,
        problem.native(outcome.front.X),
        outcome.geometry and outcome.geometry.signed(signs),
        history,
        engine.evaluations,
        engine.failures.total(),
        told,
        _problem=problem,
        _settings=settings,
        _engine=engine,
        _outcome=outcome,
    )
