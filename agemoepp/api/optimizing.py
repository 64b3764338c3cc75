"""Optimising from Python."""

import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from agemoepp.api.designs import StartTable
from agemoepp.api.earlier import Beginning, Earlier
from agemoepp.api.reading import ReadingKeywords, takes_reading_options
from agemoepp.api.result import Ending, Result, ending_of, solutions_of
from agemoepp.api.warning import warn_caller
from agemoepp.core.search.engine import Generation
from agemoepp.core.search.focus import Focus
from agemoepp.decide.steer import stated_focus
from agemoepp.errors import InputError
from agemoepp.problems.loading import as_problem
from agemoepp.records import checked
from agemoepp.runs.jobs import wording
from agemoepp.runs.journal.entries import JournalEntry
from agemoepp.runs.search import idling
from agemoepp.runs.search.evaluations import Batch
from agemoepp.runs.search.outage import Outage
from agemoepp.runs.search.search import Search
from agemoepp.runs.search.setting_up import set_up
from agemoepp.runs.search.settings import Settings, settings_for
from agemoepp.runs.search.state import State
from agemoepp.runs.search.stepping import check_asynchronous, stepping
from agemoepp.runs.search.stopping import Effort
from agemoepp.tables.options import ReadOptions
from agemoepp.workers.executors import Execution

#: A result keeps every evaluation as long as they come to no more than this many numbers.
MAX_KEPT = 4_000_000

Callback = Callable[[Generation], bool | None]


@takes_reading_options
def optimize(
    problem: Any,
    pop_size: int | None = None,
    generations: int | None = None,
    seed: int | None = None,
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
    asynchronous: bool = False,
    journal: str | os.PathLike[str] | None = None,
    reuse: bool | None = None,
    callback: Callback | None = None,
    **reading: Unpack[ReadingKeywords],
) -> Result:
    """Search for a problem's Pareto front with AGE-MOEA++.

    Args:
        problem: The result of `load_problem`, what that function takes, or any pymoo problem.
        pop_size: By default 91, 210 and 275 for 3, 5 and 10 objectives.
        generations: How many populations to evaluate, the random first one included; 300 by default.
        seed: The same seed gives the same result with any number of workers; with a budget, for the same batch.
            By default 0, or with a result as `start` that one's random numbers go on.
        budget: For slow problems, in place of `generations`: evaluate at most this many designs, chosen with a model.
        batch: With a budget: how many designs to choose at a time. By default the least multiple of the workers
            that is 4 or more.
        until_settled: Stop as soon as the front stands still, and after `generations` (by default 3,000) at most.
        preset: "tuned", the default, or "paper" for the algorithm exactly as published.
        start: An earlier result on this problem to go on from, with its size and preset;
            `generations` or `budget` is then how much more. Or a table, or its file, of designs already evaluated.
            The reading options below are for such a table.
        where: With a result as `start`: limits to focus on, such as "mass <= 1680". Earlier limits on other
            columns stay.
        targets: With a result as `start`: objective values to get near.
        workers: Evaluate on this many local processes.
        scheduler: Evaluate on the Dask cluster at this address.
        timeout: An evaluation that takes more seconds than this counts as failed.
        asynchronous: Give each worker a new design as soon as it is free, without waiting for the slowest. A generation
            or batch is then the next so many results to arrive, so a seed no longer repeats the search.
        journal: A file that each evaluation is written to as it arrives. None that is there is made again, so
            repeating an interrupted call finishes it. All that are there count towards `budget` or `generations`.
        reuse: Whether to keep the evaluations of `journal` or `start` if the problem's code has changed since.
            By default they are left out with a warning, unless they ended in an outage. Edits to limits, directions,
            ranges and choices need no new evaluation.
        callback: Called with each generation. Returning True ends the search, once what is under way has arrived.

    If whole generations fail, as without a licence, the search ends there with a warning that gives the cause.

    Example:
        >>> import agemoepp
        >>> result = agemoepp.optimize("truss", pop_size=20, generations=30)
        >>> result.F.shape, result.evaluations
        ((20, 2), 600)
        >>> light = agemoepp.optimize("truss", generations=10, start=result, where="volume <= 2000")
        >>> bool(light.to_frame()["volume"].max() <= 2000)
        True
    """
    problem = as_problem(problem)
    table = _table(start, ReadOptions.stated(**reading))
    execution = checked(Execution, workers=workers, scheduler=scheduler, timeout=timeout, asynchronous=asynchronous)
    effort = Effort(generations, until_settled, budget, batch)
    earlier = Earlier(problem, execution, reuse)
    if isinstance(start, Result):
        ending = ending_of(start)
        before = ending.search.settings
        settings = _settings_after(before, pop_size, preset, seed, effort, execution)
        focus = _focus(start, where, targets)
        beginning = earlier.result(
            ending, focus, new_seed=settings.seed != before.seed, has_journal=journal is not None
        )
    elif where or targets:
        raise InputError("where and targets steer an earlier result: pass that as start.")
    else:
        settings = settings_for(problem, pop_size, effort, 0 if seed is None else seed, preset, execution)
        beginning = Beginning() if table is None else earlier.table(table.designs_of(problem))
    check_asynchronous(settings, execution)
    restated_journal = None if journal is None else earlier.journal(Path(journal))
    search = set_up(problem, settings, beginning.past, restated_journal)

    course = _carry_out(search, execution, beginning.past.known, callback)
    notes = [*beginning.notes, *dict.fromkeys(earlier.notices)]
    if course.idle is not None:
        notes.append(idling.notice(course.idle, settings, "asynchronous=True"))
    return _result(search, course, beginning.brought, notes)


def _settings_after(
    before: Settings, pop_size: int | None, preset: str | None, seed: int | None, effort: Effort, execution: Execution
) -> Settings:
    if pop_size not in (None, before.pop_size) or preset not in (None, before.preset):
        raise InputError("A search keeps the pop_size and preset of its start.")
    settings = before.going_on(effort, execution if execution.has_workers else None)
    return settings if seed is None else checked(Settings, **settings.model_dump() | {"seed": seed})


def _focus(start: Result, where: str | Iterable[str], targets: dict[str, float] | None) -> Focus | None:
    if not (where or targets):
        return None
    focus, _ = stated_focus(solutions_of(start), where, targets or {})
    return focus


class _Course:
    """How a search went."""

    def __init__(self, known: Sequence[Batch] | None) -> None:
        self.history: list[Generation] = []
        #: Every evaluation, with those that were `known`; None once they are too many to keep.
        self.evaluated = None if known is None else list(known)
        self._rows = sum(map(len, known or []))
        self.outage: Outage | None = None
        #: The share of their time for which the workers were idle, if that is much.
        self.idle: float | None = None

    def keep(self, batch: Batch) -> None:
        evaluation = batch.evaluation
        width = batch.X.shape[1] + evaluation.F.shape[1] + evaluation.G.shape[1] + evaluation.outputs.width
        self._rows += len(batch)
        if self._rows * width > MAX_KEPT:
            self.evaluated = None
        if self.evaluated is not None:
            self.evaluated.append(batch)


def _carry_out(
    search: Search, execution: Execution, known: Sequence[Batch] | None, callback: Callback | None
) -> _Course:
    course = _Course(known)
    schema = search.problem.schema
    records = search.settings.records(schema)
    signs = schema.signs
    maximises = bool((signs < 0).any())
    with stepping(search, execution) as stepper:
        stepper.evaluate.gathered = course.keep
        ended = False
        while not ended:
            generation = stepper.step()
            if maximises:
                generation = generation.signed(signs)
            stopped = callback is not None and bool(callback(generation))
            course.outage = search.outage()
            ended = stopped or course.outage is not None or search.finished
            if ended or records(search.done):
                course.history.append(generation)
        stepper.wind_down(wait=True)
        if course.outage is not None:
            search.write_down(course.outage)
    course.idle = stepper.idle_share()
    return course


def _result(search: Search, course: _Course, brought: list[JournalEntry], notes: list[str]) -> Result:
    engine = search.engine
    outage = course.outage
    state = State.of(engine)
    # A call that is shorter than its journal's gives what it would without one, as long as the two agree.
    disagrees = search.has_left_journal or (search.paid is not None and search.paid.has_unused_of_first_version())
    surplus = search.admit_surplus() if search.finished and disagrees else []
    outcome = engine.outcome()
    verdict = outcome.verdict if outage is None else "unknown"

    notices = [*search.notices(outcome), *notes]  # if any evaluation failed, the first says so
    if outage is not None:
        warn_caller(f"{notices[0]} {outage}")
        notices.append(str(outage))
    elif 0 < engine.failures.total() == engine.evaluations:
        warn_caller(notices[0])
    if verdict == "improving":
        notices.append(wording.still_improving(outcome))

    signs = search.problem.schema.signs
    return Result(
        F=outcome.front.F * signs + 0.0,
        X=search.problem.native(outcome.front.X),
        geometry=outcome.geometry and outcome.geometry.signed(signs),
        history=course.history,
        evaluations=engine.evaluations,
        failed=engine.failures.total(),
        notices=tuple(notices),
        verdict=verdict,
        _ending=Ending(search, outcome, state, course.evaluated, surplus, outage is not None, brought),
    )


def _table(start: object, options: ReadOptions) -> StartTable | None:
    if isinstance(start, pd.DataFrame | str | os.PathLike):
        return StartTable(start, options)
    if start is not None and not isinstance(start, Result):
        raise InputError(f"start must be a result, a DataFrame or a path, not {type(start).__name__}.")
    if options != ReadOptions():
        raise InputError("The reading options go only with a table as start.")
    return None
