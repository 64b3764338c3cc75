"""Carrying out a stored search or study, from its last checkpoint if it has one."""

import contextlib
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

from agemoepp.errors import InputError
from agemoepp.problems.base import Problem
from agemoepp.problems.loading import from_source, load_problem
from agemoepp.runs import recording
from agemoepp.runs.disk import Damaged
from agemoepp.runs.evaluating import Evaluate, Evaluator, elsewhere, evaluator
from agemoepp.runs.evaluations import points_of
from agemoepp.runs.journal import JOURNAL, Journal
from agemoepp.runs.outage import Outage
from agemoepp.runs.pace import Pace
from agemoepp.runs.saving import Saver
from agemoepp.runs.search import GENERATIONS, Search, Settings
from agemoepp.runs.specs import Activity, SearchSpec, StudySpec
from agemoepp.runs.store import Run, Store
from agemoepp.runs.study import run_study
from agemoepp.workers.executors import Execution

#: A checkpoint is written this often, in seconds; and after every generation that takes longer than `SLOW`.
INTERVAL, SLOW = 0.3, 0.1

Progress = Callable[[int, int], None]


def search_spec(problem: Problem, settings: Settings, execution: Execution | None = None) -> SearchSpec:
    """A Python problem always gets a worker process, so that a crash in it cannot end the run. It is always
    evaluated in the folder that is current now."""
    execution, folder = execution or Execution(), ""
    if problem.source.kind == "python":
        execution, folder = execution.changed(workers=execution.workers or 1), os.getcwd()
    return SearchSpec(
        source=problem.source, problem=problem.schema, settings=settings, execution=execution, folder=folder
    )


def evaluating(spec: SearchSpec) -> contextlib.AbstractContextManager[Evaluate]:
    """For evaluating a few more designs of a stored run's problem, on workers as the run did."""
    return elsewhere(spec.source, spec.problem, spec.execution, spec.folder)


def execute(store: Store, run: Run, progress: Progress = lambda done, total: None) -> None:
    """Work on `run` until it is done or asked to stop. A failure is recorded with the run, and raised.
    `progress` is called whenever the store has news of it."""
    if run.status == "running" or not store.claim(run, "running"):
        raise InputError("Another process is working on this run.")
    status, told = "interrupted", run.notices
    try:
        spec = run.spec
        if isinstance(spec, SearchSpec):
            status, told = _SearchJob(store, run, spec, progress).carry_out()
        elif isinstance(spec, StudySpec):
            status, told = run_study(store, run, spec, progress), ()
    except Exception as error:
        status = "failed"
        told = (str(error) if isinstance(error, InputError) else f"The run failed: {type(error).__name__}: {error}",)
        raise
    finally:
        with contextlib.suppress(InputError) if status != "done" else contextlib.nullcontext():
            store.update(run.id, status=status, notices=told)


class _SearchJob:
    def __init__(self, store: Store, run: Run, spec: SearchSpec, progress: Progress) -> None:
        self._store, self._run, self._spec, self._progress = store, run, spec, progress
        path = run.folder / JOURNAL
        self._journal = Journal(path, spec.problem) if spec.costly or path.exists() else None
        self._search = Search(self._problem(), spec.settings, spec.start)
        self._search.streak.earlier = None if self._journal is None else self._journal.outage
        self._saver = Saver(run.folder, self._search)
        self._saver.resume(spec, self._journal)
        self._saved = self._search.done
        self._pace, self._began, self._reported = Pace(), time.monotonic(), 0.0
        self._at_once, self._waiting, self._each = 1, False, run.activity.each

    def carry_out(self) -> tuple[str, tuple[str, ...]]:
        """Returns the run's new status and notices."""
        search, spec = self._search, self._spec
        if not self._run.stop:
            self._report()
            with evaluator(search.problem, spec.execution, self._journal, spec.folder, self._wait) as evaluate:
                self._steps(evaluate)
        if not search.done:
            return "stopped", ()
        status = "done" if search.finished else "stopped"
        if status == "stopped" and spec.settings.budget is not None:
            self._admit_arrived()
        outcome = search.engine.outcome()
        recording.write_outcome(self._run.folder, outcome)
        self._store.update(self._run.id, done=search.done)
        told = (*spec.notes, *search.notices(outcome))
        if self._journal is not None and self._journal.full:
            told = (*told, f"Only the first {len(self._journal):,} evaluations were kept for export.")
        return status, told

    def _steps(self, evaluate: Evaluator) -> None:
        search, stop, due = self._search, False, 0.0

        def arrived(seconds: float | None) -> None:
            self._pace.note_design(seconds)
            self._at_once = evaluate.at_once
            self._each = self._pace.each(self._at_once) or self._each
            if (self._each or 0) > INTERVAL or time.monotonic() > self._reported + INTERVAL:
                self._report()

        evaluate.arrived = arrived
        while not (search.finished or stop):
            started = time.monotonic()
            self._saver.note(search.step(evaluate))
            self._pace.note_step()
            if outage := search.outage():
                self._halt(outage)
            now = time.monotonic()
            if now >= due or now - started > SLOW or search.finished:
                stop = self._store.get(self._run.id).stop
                # Failures that may turn out to be an outage stay out of the checkpoint.
                if not search.streak.causes or stop or search.finished:
                    self._saver.save()
                    self._saved = search.done
                self._report()
                due = time.monotonic() + INTERVAL

    def _admit_arrived(self) -> None:
        """What was done of a batch that was cut short has been paid for. The checkpoint stays without it."""
        kept = [] if self._journal is None else self._journal.standing()
        if arrived := [batch for batch in kept if batch.generation > self._search.engine.generation]:
            self._search.admit(points_of(arrived))

    def _halt(self, outage: Outage) -> NoReturn:
        if self._journal is not None:
            self._journal.mark(outage)
        self._store.update(
            self._run.id, done=self._saver.turn_back(outage), activity=Activity(each=self._each, outage=True)
        )
        raise outage

    def _wait(self, waiting: bool) -> None:
        self._waiting = waiting
        self._report()

    def _report(self) -> None:
        settings, done, pace = self._spec.settings, self._search.done, self._pace
        steps = min(settings.generations, max(GENERATIONS, done)) if settings.until_settled else settings.generations
        left = pace.left(steps - done, settings.step_size, self._at_once)
        activity = Activity(
            evaluated=self._search.engine.evaluations - self._spec.spent + pace.arrived,
            each=self._each,
            ends=None if left is None else time.time() + left,
            waiting=self._waiting,
        )
        seconds = self._run.seconds + time.monotonic() - self._began
        self._store.update(self._run.id, done=self._saved, seconds=seconds, activity=activity)
        self._progress(self._saved, settings.generations)
        self._reported = time.monotonic()

    def _problem(self) -> Problem:
        """The problem as it was stored. After an outage its file is read again, since the mending may be there."""
        spec = self._spec
        mending = spec.source.kind == "python" and self._journal is not None and self._journal.outage is not None
        with contextlib.chdir(spec.folder) if os.path.isdir(spec.folder) else contextlib.nullcontext():
            if mending and Path(spec.source.name).is_file():
                problem = load_problem(spec.source.name)
                if not problem.schema.fits(spec.problem):
                    raise InputError(
                        f"The name, variables, objectives or constraints in {Path(spec.source.name).name} are no "
                        "longer those of this run. Put them back, or start a new run."
                    )
                self._store.update(self._run.id, spec=spec.changed(source=problem.source))
                return problem
            problem = from_source(spec.source)
        if not problem.schema.fits(spec.problem):
            raise Damaged("its problem's definition no longer matches its results")
        return problem
