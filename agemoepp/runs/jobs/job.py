"""Carrying out a stored search or study, from its last checkpoint if it has one."""

import contextlib
import os
import time
from collections.abc import Callable
from functools import partial
from typing import NoReturn

from agemoepp.errors import InputError
from agemoepp.problems.base import Problem
from agemoepp.runs.jobs.pace import Pace
from agemoepp.runs.jobs.study import run_study
from agemoepp.runs.search.evaluating import Evaluate, Evaluator, elsewhere
from agemoepp.runs.search.outage import Outage
from agemoepp.runs.search.setting_up import set_up
from agemoepp.runs.search.settings import Settings
from agemoepp.runs.search.stepping import Stepper, check_asynchronous, stepping
from agemoepp.runs.storage import recording
from agemoepp.runs.storage.reopening import reopen
from agemoepp.runs.storage.saving import Saver, stored_past
from agemoepp.runs.storage.specs import Activity, SearchSpec, StudySpec
from agemoepp.runs.storage.store import Run, Store
from agemoepp.workers.executors import Execution

#: A checkpoint is written this often, in seconds; and after every generation that takes longer than `SLOW`.
INTERVAL = 0.3
SLOW = 0.1

Progress = Callable[[int, int], None]


def search_spec(problem: Problem, settings: Settings, execution: Execution | None = None) -> SearchSpec:
    """A Python problem always gets a worker process, so that a crash in it cannot end the run. It is always
    evaluated in the folder that is current now."""
    execution = execution or Execution()
    folder = ""
    check_asynchronous(settings, execution)
    if problem.source.kind == "python":
        execution = execution.changed(workers=execution.workers or 1)
        folder = os.getcwd()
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
    status = "interrupted"
    notices = run.notices
    try:
        spec = run.spec
        if isinstance(spec, SearchSpec):
            status, notices = _SearchJob(store, run, spec, progress).carry_out()
        elif isinstance(spec, StudySpec):
            status = run_study(store, run, spec, progress)
            notices = ()
    except Exception as error:
        status = "failed"
        notices = (_cause_of(error),)
        raise
    finally:
        try:
            store.update(run.id, status=status, notices=notices)
        except InputError:  # it must not hide why the run ended, which may be this very trouble with the store
            if status == "done":
                raise


def _cause_of(error: Exception) -> str:
    return str(error) if isinstance(error, InputError) else f"The run failed: {type(error).__name__}: {error}"


class _SearchJob:
    def __init__(self, store: Store, run: Run, spec: SearchSpec, progress: Progress) -> None:
        reopened = reopen(store, run, spec)
        self._store = store
        self._run = run
        self._spec = reopened.spec
        self._notices = reopened.notices
        self._progress = progress
        past = stored_past(run.folder, self._spec)
        self._search = set_up(reopened.problem, self._spec.settings, past, reopened.journal)
        self._saver = Saver(run.folder, self._search, past, bool(self._spec.execution.asynchronous))
        if not self._search.done:
            self._spec = self._spec.changed(spent=self._search.engine.evaluations)
            store.update(run.id, spec=self._spec)
        #: The steps that the last checkpoint has.
        self._saved = self._search.done
        self._pace = Pace()
        self._began = time.monotonic()
        self._reported = 0.0
        self._at_once = 1
        self._waiting = False
        self._seconds_each = run.activity.each
        self._idle = run.activity.idle if run.stop else None

    def carry_out(self) -> tuple[str, tuple[str, ...]]:
        """Returns the run's new status and notices."""
        search = self._search
        spec = self._spec
        if not self._run.stop:
            self._report()
            with stepping(search, spec.execution, spec.folder, self._wait) as stepper:
                self._steps(stepper)
        if not search.done:
            return "stopped", ()
        status = "done" if search.finished else "stopped"
        if status == "done" or search.engine.keeps_every_design:
            search.admit_surplus()  # such as part of a batch that was cut short; the checkpoint stays without it
        outcome = search.engine.outcome()
        recording.write_outcome(self._run.folder, outcome)
        self._store.update(self._run.id, done=search.done)
        return status, (*search.notices(outcome), *spec.notes, *self._notices)

    def _steps(self, stepper: Stepper) -> None:
        search = self._search
        stepper.evaluate.arrived = partial(self._note_design, stepper.evaluate)
        stop = False
        due = 0.0
        while not (search.finished or stop):
            started = time.monotonic()
            self._step(stepper)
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

    def _step(self, stepper: Stepper) -> None:
        self._saver.note(stepper.step())
        self._pace.note_step()
        self._idle = stepper.idle_share()
        if outage := self._search.outage():
            self._halt(outage)

    def _note_design(self, evaluate: Evaluator, seconds: float | None) -> None:
        self._pace.note_design(seconds)
        self._at_once = evaluate.at_once
        self._seconds_each = self._pace.each(self._at_once) or self._seconds_each
        if (self._seconds_each or 0) > INTERVAL or time.monotonic() > self._reported + INTERVAL:
            self._report()

    def _halt(self, outage: Outage) -> NoReturn:
        self._search.write_down(outage)
        done = self._saver.turn_back(outage)
        self._store.update(self._run.id, done=done, activity=Activity(each=self._seconds_each, outage=True))
        raise outage

    def _wait(self, waiting: bool) -> None:
        self._waiting = waiting
        self._report()

    def _report(self) -> None:
        stopping = self._search.stopping
        done = self._search.done
        left = self._pace.left(stopping.expected_steps(done) - done, stopping.step_size, self._at_once)
        activity = Activity(
            evaluated=self._search.engine.evaluations - self._spec.spent + self._pace.arrived,
            each=self._seconds_each,
            ends=None if left is None or self._search.engine.may_finish_early else time.time() + left,
            waiting=self._waiting,
            idle=self._idle,
        )
        seconds = self._run.seconds + time.monotonic() - self._began
        self._store.update(self._run.id, done=self._saved, seconds=seconds, activity=activity)
        self._progress(self._saved, stopping.steps)
        self._reported = time.monotonic()
