"""Optimising from Python."""

import os
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from agemoepp.api.result import Ending, Result, ending_of, solutions_of
from agemoepp.core.arrays import Floats
from agemoepp.core.engine import Generation
from agemoepp.core.space import Evaluation
from agemoepp.decide.steer import stated_focus
from agemoepp.errors import InputError
from agemoepp.problems.loading import as_problem
from agemoepp.records import checked
from agemoepp.runs.designs import designs_from
from agemoepp.runs.evaluating import Evaluator, evaluator
from agemoepp.runs.evaluations import Batch
from agemoepp.runs.journal import Journal
from agemoepp.runs.outage import Outage
from agemoepp.runs.search import Effort, Search, settings_for
from agemoepp.runs.state import State
from agemoepp.workers.executors import Execution

#: A result keeps every evaluation as long as they come to no more than this many numbers.
MAX_KEPT = 4_000_000

Callback = Callable[[Generation], bool | None]


def optimize(
    problem: Any,
    pop_size: int | None = None,
    generations: int | None = None,
    seed: int = 0,
    *,
    budget: int | None = None,
    batch: int | None = None,
    until_settled: bool = False,
    preset: str | None = None,
    start: Result | pd.DataFrame | str | os.PathLike[str] | None = None,
    where: str | Iterable[str] = (),
    targets: dict[str, float] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
    journal: str | os.PathLike[str] | None = None,
    callback: Callback | None = None,
) -> Result:
    """Search for a problem's Pareto front with AGE-MOEA++.

    Args:
        problem: The result of `load_problem`, what that function takes, or any pymoo problem.
        pop_size: By default 91, 210 and 275 for 3, 5 and 10 objectives.
        generations: How many populations to evaluate, the random first one included; 300 by default.
        seed: The same seed gives the same result with any number of workers; with a budget, for the same batch.
        budget: For slow problems, in place of `generations`: evaluate at most this many designs, chosen with a model.
        batch: With a budget: how many designs to choose at a time. By default the least multiple of the workers
            that is 4 or more.
        until_settled: Stop as soon as the front stands still, and after `generations` (by default 3,000) at most.
        preset: "tuned", the default, or "paper" for the algorithm exactly as published.
        start: An earlier result on this problem to go on from, with its size, preset and random numbers;
            `generations` or `budget` is then how much more. Or a table, or its file, of designs already evaluated.
        where: With a result as `start`: limits to focus on, such as "mass <= 1680". Earlier limits on other
            columns stay.
        targets: With a result as `start`: objective values to get near.
        workers: Evaluate on this many local processes.
        scheduler: Evaluate on the Dask cluster at this address.
        timeout: An evaluation that takes more seconds than this counts as failed.
        journal: A file that each evaluation is written to as it arrives. None that is there is made again, so
            repeating an interrupted call finishes it.
        callback: Called with each generation. Returning True ends the search.

    If whole generations fail, as without a licence, the search ends there with a warning that gives the cause.
    """
    problem, table = as_problem(problem), _table(start)
    execution = checked(Execution, workers=workers, scheduler=scheduler, timeout=timeout)
    effort = Effort(generations, until_settled, budget, batch)
    known: list[Batch] | None = []
    notes: tuple[str, ...] = ()
    focus = None
    if isinstance(start, Result):
        before, known = ending_of(start).search, ending_of(start).evaluated
        if not problem.schema.fits(before.problem.schema):
            raise InputError("start must be a result of the same problem.")
        if pop_size not in (None, before.settings.pop_size) or preset not in (None, before.settings.preset):
            raise InputError("A search keeps the pop_size and preset of its start.")
        settings = before.settings.going_on(effort, execution if workers or scheduler else None)
        search = Search(problem, settings, before.engine.generation)
        search.restore(State.of(before.engine))
        if where or targets:
            focus = stated_focus(solutions_of(start), where, targets or {})[0]
    elif where or targets:
        raise InputError("where and targets steer an earlier result: pass that as start.")
    else:
        search = Search(problem, settings_for(problem, pop_size, effort, seed, preset, execution))
        if table is not None:
            designs = designs_from(problem, table)
            known, notes = [designs.batch], designs.notes
    search.begin(known or [], focus)

    kept = None if journal is None else _journal(Path(journal), search)
    with evaluator(problem, execution, kept) as evaluate:
        log = _Log(evaluate, known)
        history, outage = _steps(search, log, callback)
        if kept is not None and outage is not None:
            kept.mark(outage)

    engine, signs = search.engine, problem.schema.signs
    outcome = engine.outcome()
    told = search.notices(outcome)
    if outage is not None:
        warnings.warn(f"{told[0]} {outage}", stacklevel=2)
        notes = (*notes, str(outage))
    elif 0 < engine.failures.total() == engine.evaluations:
        warnings.warn(told[0], stacklevel=2)
    return Result(
        outcome.front.F * signs + 0.0,
        problem.native(outcome.front.X),
        outcome.geometry and outcome.geometry.signed(signs),
        history,
        engine.evaluations,
        engine.failures.total(),
        (*told, *notes),
        _ending=Ending(search, outcome, log.batches),
    )


class _Log:
    """Evaluates, and keeps what that gave for as long as there is room."""

    def __init__(self, evaluate: Evaluator, earlier: list[Batch] | None) -> None:
        self._evaluate = evaluate
        self.batches = None if earlier is None else list(earlier)
        self._rows = sum(map(len, earlier or []))

    def __call__(self, generation: int, X: Floats) -> Evaluation:
        evaluation = self._evaluate(generation, X)
        self._rows += len(X)
        if (
            self._rows * (X.shape[1] + evaluation.F.shape[1] + evaluation.G.shape[1] + evaluation.outputs.width)
            > MAX_KEPT
        ):
            self.batches = None
        if self.batches is not None:
            self.batches.append(Batch(generation, X, evaluation))
        return evaluation


def _steps(search: Search, evaluate: _Log, callback: Callback | None) -> tuple[list[Generation], Outage | None]:
    """The history, and the outage if one ended the search."""
    schema, history = search.problem.schema, []
    records, signs = search.settings.records(schema), schema.signs
    maximises = bool((signs < 0).any())
    while True:
        generation = search.step(evaluate)
        generation = generation.signed(signs) if maximises else generation
        stopped, outage = callback is not None and callback(generation), search.outage()
        ends = stopped or outage is not None or search.finished
        if ends or records(search.done):
            history.append(generation)
        if ends:
            return history, outage


def _table(start: object) -> pd.DataFrame | None:
    if start is None or isinstance(start, Result):
        return None
    if isinstance(start, pd.DataFrame):
        return start
    if not isinstance(start, str | os.PathLike):
        raise InputError(f"start must be a result, a DataFrame or a path, not {type(start).__name__}.")
    from agemoepp.files.tables import ReadOptions, read_paths

    return read_paths([Path(start)], ReadOptions()).every_row()[0]


def _journal(path: Path, search: Search) -> Journal:
    if not path.parent.is_dir() or path.is_dir():
        raise InputError(f"Cannot write {str(path)!r}: there is no such folder, or the name is a folder's.")
    journal = Journal(path, search.problem.schema)
    search.streak.earlier = journal.outage
    return journal
