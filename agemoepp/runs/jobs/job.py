"""Carrying out a stored search or study, from its last checkpoint if it has one."""

import contextlib
import os
import time
from collections.abc import Callable
from typing import NoReturn

from agemoepp.errors import InputError
from agemoepp.problems.base import Problem
from agemoepp.runs.jobs.pace import Pace
from agemoepp.runs.jobs.study import run_study
from agemoepp.runs.search.evaluating import Evaluate, Evaluator, elsewhere, evaluator
from agemoepp.runs.search.outage import Outage
from agemoepp.runs.search.search import Search
from agemoepp.runs.search.settings import GENERATIONS, Settings
from agemoepp.runs.search.stepping import Stepper, check_asynchronous, stepping
from agemoepp.runs.storage import recording
from agemoepp.runs.storage.reopening import reopen
from agemoepp.runs.storage.saving import Saver
from agemoepp.runs.storage.specs import Activity, SearchSpec, StudySpec
from agemoepp.runs.storage.store import Run, Store
from agemoepp.workers.executors import Execution

#: A checkpoint is written this often, in seconds; and after every generation that takes longer than `SLOW`.
INTERVAL, SLOW = 0.3, 0.1

Progress = Callable[[int, int], None]


def search_spec(problem: Problem, settings: Settings, execution: Execution | None = None) -> SearchSpec:
    """A Python problem always gets a worker process, so that a crash in it cannot end the run. It is always
    evaluated in the folder that is current now."""
    execution, folder = execution or Execution(), ""
    check_asynchronous(settings, execution)
    if problem.source.kind == "python":
        execution, folder = execution.changed(workers=execution.workers or 1), os.getcwd()
    return SearchSpec(
        source=problem.source,
        problem=problem.schema,
        settings=settings,
        execution=execution,
        folder=folder,
        file=problem.file,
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
        reopened = reopen(store, run, spec)
        self._store = store
        self._run = run
        self._spec = reopened.spec
        self._notices = reopened.notices
        self._progress = progress
        self._search = Search(reopened.problem, self._spec.settings, self._spec.start)
        if reopened.journal is not None:
            self._search.follow(reopened.journal)
        self._saver = Saver(run.folder, self._search, bool(self._spec.execution.asynchronous))
        self._saver.resume(self._spec)
        if not self._search.done:
            self._spec = self._spec.changed(spent=self._search.engine.evaluations)
            store.update(run.id, spec=self._spec)
        self._saved = self._search.done
        self._pace, self._began, self._reported = Pace(), time.monotonic(), 0.0
        self._at_once, self._waiting, self._each = 1, False, run.activity.each
        self._idle = run.activity.idle if run.stop else None

    def carry_out(self) -> tuple[str, tuple[str, ...]]:
        """Returns the run's new status and notices."""
        search, spec = self._search, self._spec
        if not self._run.stop:
            self._report()
            with (
                evaluator(search.problem, spec.execution, search.paid, spec.folder, self._wait) as evaluate,
                stepping(search, evaluate, spec.execution) as stepper,
            ):
                self._steps(stepper, evaluate)
        if not search.done:
            return "stopped", ()
        status = "done" if search.finished else "stopped"
        if status == "done" or spec.settings.budget is not None:
            search.admit_surplus()  # such as part of a batch that was cut short; the checkpoint stays without it
        outcome = search.engine.outcome()
        recording.write_outcome(self._run.folder, outcome)
        self._store.update(self._run.id, done=search.done)
        return status, (*search.notices(outcome), *spec.notes, *self._notices)

    def _steps(self, stepper: Stepper, evaluate: Evaluator) -> None:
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
            self._saver.note(stepper.step())
            self._pace.note_step()
            self._idle = stepper.idle_share()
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
        stepper.wind_down(wait=not stop)
        self._pace.arrived = 0  # the engine has counted those by now
        self._report()

    def _halt(self, outage: Outage) -> NoReturn:
        if self._search.paid is not None:
            self._search.paid.journal.mark(outage)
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
            idle=self._idle,
        )
        seconds = self._run.seconds + time.monotonic() - self._began
        self._store.update(self._run.id, done=self._saved, seconds=seconds, activity=activity)
        self._progress(self._saved, settings.generations)
        self._reported = time.monotonic()
