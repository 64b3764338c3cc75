"""Optimising from Python."""

import os
import warnings
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from agemoepp.api.designs import StartTable
from agemoepp.api.earlier import Earlier
from agemoepp.api.reading import ReadingKeywords, takes_reading_options
from agemoepp.api.result import Ending, Result, ending_of, solutions_of
from agemoepp.core.search.evolution import Generation
from agemoepp.core.search.focus import Focus
from agemoepp.decide.steer import stated_focus
from agemoepp.errors import InputError
from agemoepp.problems.base import Problem
from agemoepp.problems.loading import as_problem
from agemoepp.records import checked
from agemoepp.runs.jobs import wording
from agemoepp.runs.journal.entries import JournalEntry, Naming, Origin, key_of
from agemoepp.runs.journal.restating import LOST_FOCUS, judged_anew, restated_focus
from agemoepp.runs.search import idling
from agemoepp.runs.search.evaluating import evaluator
from agemoepp.runs.search.evaluations import Batch, points_of
from agemoepp.runs.search.outage import Outage
from agemoepp.runs.search.search import Search
from agemoepp.runs.search.settings import Effort, Settings, settings_for
from agemoepp.runs.search.state import State
from agemoepp.runs.search.stepping import Stepper, check_asynchronous, stepping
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
    """
    problem, table = as_problem(problem), _table(start, ReadOptions.stated(**reading))
    execution = checked(Execution, workers=workers, scheduler=scheduler, timeout=timeout, asynchronous=asynchronous)
    effort = Effort(generations, until_settled, budget, batch)
    earlier = Earlier(problem, execution, reuse)
    if isinstance(start, Result):
        settings = _settings_after(ending_of(start).search.settings, pop_size, preset, seed, effort, execution)
        focus = stated_focus(solutions_of(start), where, targets or {})[0] if where or targets else None
        if (restated := earlier.evaluations(ending_of(start))) is None:
            beginning = _going_on(problem, settings, ending_of(start), focus, has_journal=journal is not None)
        else:
            beginning = _after_an_edit(problem, settings, ending_of(start), focus, restated)
    elif where or targets:
        raise InputError("where and targets steer an earlier result: pass that as start.")
    else:
        settings = settings_for(problem, pop_size, effort, 0 if seed is None else seed, preset, execution)
        beginning = _anew(problem, settings, table)
    check_asynchronous(settings, execution)
    search = beginning.search
    if journal is not None:
        paid = search.follow(earlier.journal(Path(journal)))
        paid.mark_used(x for batch in beginning.known or [] for x in batch.X)
        if beginning.known is None:
            paid.mark_used_up_to(search.start)

    log = _Log(beginning.known)
    with evaluator(problem, execution, search.paid) as evaluate, stepping(search, evaluate, execution) as stepper:
        evaluate.gathered = log.keep
        history, outage = _steps(search, stepper, callback)
        stepper.wind_down(wait=True)
        if search.paid is not None and outage is not None:
            search.paid.journal.mark(outage)
    notes = (*beginning.notes, *dict.fromkeys(earlier.notices))
    if (idle := stepper.idle_share()) is not None:
        notes = (*notes, idling.notice(idle, settings, "asynchronous=True"))
    return _result(beginning, history, log.batches, outage, notes)


@dataclass(frozen=True)
class _Beginning:
    """A search before its first step. `known` is what was evaluated before; None if that was too much to keep."""

    search: Search
    known: list[Batch] | None
    notes: tuple[str, ...] = ()
    #: Those of `known` that came from a table.
    brought: list[JournalEntry] = field(default_factory=list)


def _anew(problem: Problem, settings: Settings, table: StartTable | None) -> _Beginning:
    search = Search(problem, settings)
    if table is None:
        return _Beginning(search, [])
    designs = table.designs_of(problem)
    search.begin([designs.batch], None)
    brought = Naming(problem.schema).entries([designs.batch], Origin())
    return _Beginning(search, [designs.batch], designs.notes, brought)


def _settings_after(
    before: Settings, pop_size: int | None, preset: str | None, seed: int | None, effort: Effort, execution: Execution
) -> Settings:
    if pop_size not in (None, before.pop_size) or preset not in (None, before.preset):
        raise InputError("A search keeps the pop_size and preset of its start.")
    settings = before.going_on(effort, execution if execution.workers or execution.scheduler else None)
    return settings if seed is None else checked(Settings, **settings.model_dump() | {"seed": seed})


def _going_on(
    problem: Problem, settings: Settings, ending: Ending, focus: Focus | None, has_journal: bool
) -> _Beginning:
    search = Search(problem, settings, ending.state.generation)
    search.restore(ending.state)
    if settings.seed != ending.search.settings.seed:
        search.reseed(search.start)
    known = ending.evaluated
    if ending.surplus and not has_journal:  # a journal has them too, and there they count towards this search
        search.admit(points_of(ending.surplus))
        search.count_earlier(ending.surplus)
        known = None if known is None else [*known, *ending.surplus]
    search.begin(known or [], focus)
    return _Beginning(search, known, brought=ending.brought)


def _after_an_edit(
    problem: Problem, settings: Settings, ending: Ending, focus: Focus | None, known: list[Batch]
) -> _Beginning:
    """What the earlier search had learnt may not hold, so this one starts from its evaluations alone."""
    wanted = ending.state.focus if focus is None else focus.following(ending.state.focus)
    focus = None if wanted is None else restated_focus(wanted, ending.search.problem.schema, problem.schema)
    search = Search(problem, settings)
    search.reseed(ending.state.generation)
    search.begin(known, focus)
    search.count_earlier(_searched(known, ending.brought, Naming(problem.schema)))
    notes = judged_anew(len(known))
    if wanted is not None and focus is None:
        notes = (*notes, LOST_FOCUS)
    return _Beginning(search, known, notes, ending.brought)


def _searched(singles: list[Batch], brought: list[JournalEntry], naming: Naming) -> list[Batch]:
    """The evaluations without those that were `brought` in a table."""
    in_table = Counter(key_of(x) for x in map(naming.point, brought) if x is not None)
    searched = []
    for single in singles:
        key = key_of(single.X[0])
        if in_table[key]:
            in_table[key] -= 1
        else:
            searched.append(single)
    return searched


def _result(
    beginning: _Beginning,
    history: list[Generation],
    evaluated: list[Batch] | None,
    outage: Outage | None,
    notes: tuple[str, ...],
) -> Result:
    search = beginning.search
    engine = search.engine
    signs = search.problem.schema.signs
    state = State.of(engine)
    # A call that is shorter than its journal's gives what it would without one, as long as the two agree.
    disagrees = search.has_left_journal or (search.paid is not None and search.paid.has_unused_of_first_version())
    surplus = search.admit_surplus() if search.finished and disagrees else []
    outcome = engine.outcome()
    told = search.notices(outcome)
    if outage is not None:
        warnings.warn(f"{told[0]} {outage}", stacklevel=4)
        notes = (*notes, str(outage))
    elif 0 < engine.failures.total() == engine.evaluations:
        warnings.warn(told[0], stacklevel=4)
    verdict = wording.verdict(outcome) if outage is None else "unknown"
    if verdict == "improving":
        notes = (*notes, wording.still_improving(outcome))
    return Result(
        outcome.front.F * signs + 0.0,
        search.problem.native(outcome.front.X),
        outcome.geometry and outcome.geometry.signed(signs),
        history,
        engine.evaluations,
        engine.failures.total(),
        (*told, *notes),
        verdict=verdict,
        _ending=Ending(search, outcome, state, evaluated, surplus, outage is not None, beginning.brought),
    )


class _Log:
    """Keeps the evaluations for as long as there is room."""

    def __init__(self, earlier: list[Batch] | None) -> None:
        self.batches = None if earlier is None else list(earlier)
        self._rows = sum(map(len, earlier or []))

    def keep(self, batch: Batch) -> None:
        evaluation = batch.evaluation
        width = batch.X.shape[1] + evaluation.F.shape[1] + evaluation.G.shape[1] + evaluation.outputs.width
        self._rows += len(batch)
        if self._rows * width > MAX_KEPT:
            self.batches = None
        if self.batches is not None:
            self.batches.append(batch)


def _steps(search: Search, stepper: Stepper, callback: Callback | None) -> tuple[list[Generation], Outage | None]:
    """The history, and the outage if one ended the search."""
    schema, history = search.problem.schema, []
    records, signs = search.settings.records(schema), schema.signs
    maximises = bool((signs < 0).any())
    while True:
        generation = stepper.step()
        generation = generation.signed(signs) if maximises else generation
        stopped, outage = callback is not None and callback(generation), search.outage()
        ends = stopped or outage is not None or search.finished
        if ends or records(search.done):
            history.append(generation)
        if ends:
            return history, outage


def _table(start: object, options: ReadOptions) -> StartTable | None:
    if isinstance(start, pd.DataFrame | str | os.PathLike):
        return StartTable(start, options)
    if start is not None and not isinstance(start, Result):
        raise InputError(f"start must be a result, a DataFrame or a path, not {type(start).__name__}.")
    if options != ReadOptions():
        raise InputError("The reading options go only with a table as start.")
    return None
