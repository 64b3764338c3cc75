"""Optimising from Python."""

import copy
import warnings
from collections.abc import Callable, Iterable
from typing import Any

from agemoepp.api.result import Result
from agemoepp.core.engine import DEFAULT_PRESET, Generation
from agemoepp.decide.steer import stated_focus
from agemoepp.errors import InputError
from agemoepp.problems.loading import as_problem
from agemoepp.records import checked
from agemoepp.runs.search import evaluator, notices, settings_for
from agemoepp.workers.executors import Execution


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
