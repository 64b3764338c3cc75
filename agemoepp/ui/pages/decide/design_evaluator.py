"""Evaluating new designs for the Decide page: formulas at once, and Python code on workers in the background."""

import logging
import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import streamlit as st

from agemoepp.core.arrays import Floats
from agemoepp.core.model.points import Points
from agemoepp.core.model.space import Evaluation
from agemoepp.core.search.focus import SoftLimit
from agemoepp.decide import steer
from agemoepp.decide.from_search import SearchSolutions
from agemoepp.decide.what_if.new_designs import WhatIf
from agemoepp.errors import InputError
from agemoepp.problems.base import space_of
from agemoepp.problems.loading import from_source
from agemoepp.runs.jobs.job import evaluating
from agemoepp.runs.jobs.wording import duration
from agemoepp.runs.storage.specs import SearchSpec
from agemoepp.text import counted
from agemoepp.ui import shell, visitor
from agemoepp.ui.pages.decide.state import DecideState

#: Code that takes more seconds than this for a design is evaluated sparingly.
_SLOW = 0.005
_formulas = lru_cache(maxsize=8)(from_source)


class _Stopped(Exception):
    pass


@dataclass
class _Job:
    most: int
    done: int = 0
    stop: bool = False


#: At most one for each run, by its id. A job outlives the page that started it.
_jobs: dict[str, _Job] = {}


@lru_cache(maxsize=8)
def _evaluated_for(run_id: str) -> dict[bytes, Points]:
    """The designs of a run that slow code has evaluated here, so that asking again costs nothing."""
    return {}


@dataclass
class BackgroundTask:
    """What a dialog waits for. Work in the background leaves its failure here."""

    error: str = ""


@dataclass(frozen=True, eq=False)
class DesignEvaluator:
    state: DecideState
    solutions: SearchSolutions
    spec: SearchSpec
    #: Whether a job was under way at `now`. A dialog is drawn for one state, even if the job ends meanwhile.
    busy: bool = False

    @staticmethod
    def of(state: DecideState) -> "DesignEvaluator | None":
        """None unless this visitor can have the run's problem evaluated."""
        spec = state.run.spec
        if (
            not isinstance(spec, SearchSpec)
            or not isinstance(state.solutions, SearchSolutions)
            or spec.source.kind == "opaque"
        ):
            return None
        if spec.source.kind == "python" and (state.run.active or not visitor.owns(state.run)):
            return None
        return DesignEvaluator(state, state.solutions, spec)

    @property
    def on_workers(self) -> bool:
        return self.spec.source.kind == "python"

    @property
    def slow(self) -> bool:
        return self.on_workers and self._seconds_each > _SLOW

    def now(self) -> "DesignEvaluator":
        return replace(self, busy=self.state.run.id in _jobs)

    def effort_in_words(self, count: int, at_once: int) -> str:
        """The evaluations and their time, in words, if no more than `at_once` can run side by side."""
        seconds = math.ceil(count / min(at_once, self.spec.execution.workers or 1)) * self._seconds_each
        wait = f", about {duration(seconds)}" if seconds >= 2 else ""
        return counted(count, "evaluation") + wait

    def do(self, task: BackgroundTask, most: int, work: Callable[[WhatIf], None]) -> None:
        """Carry out work that takes at `most` so many evaluations. It must not call Streamlit."""
        task.error = ""
        if not self.on_workers:
            problem = _formulas(self.spec.source)
            _guarded(task, lambda: work(WhatIf(self.solutions, problem.space, problem.compute, self._limits())))
            return
        job = _Job(most)
        if _jobs.setdefault(self.state.run.id, job) is not job:  # another is under way
            return
        try:
            threading.Thread(target=self._in_background, args=(job, task, work, self._limits()), daemon=True).start()
        except Exception:
            del _jobs[self.state.run.id]
            raise

    def show_progress(self, task: BackgroundTask) -> None:
        with st.container():
            if self.busy:
                _progress(self.state.run.id)
            elif task.error:
                shell.show_error(task.error)

    @property
    def _seconds_each(self) -> float:
        run = self.state.run
        if run.activity.each is not None:
            return run.activity.each
        return run.seconds * (self.spec.execution.workers or 1) / max(1, run.done * self.spec.settings.pop_size)

    def _limits(self) -> tuple[SoftLimit, ...]:
        limits = steer.wanted_limits(self.solutions, self.state.decision.narrowing.changed(picked=()))
        usable = {name: limit for name, limit in limits.items() if self.solutions.column(name).role != "ignore"}
        return steer.focus_on(self.solutions, usable, {}).focus.following(self.spec.focus).limits

    def _in_background(
        self, job: _Job, task: BackgroundTask, work: Callable[[WhatIf], None], limits: tuple[SoftLimit, ...]
    ) -> None:
        evaluated = _evaluated_for(self.state.run.id) if self.slow else {}

        def arrived(done: int, total: int) -> None:
            job.done += 1
            if job.stop and done < total:
                raise _Stopped

        def on_workers() -> None:
            with evaluating(self.spec) as evaluate:

                def compute(X: Floats) -> Evaluation:
                    if job.stop:
                        raise _Stopped
                    return _remembering(evaluated, X, lambda new: evaluate(new, arrived))

                work(WhatIf(self.solutions, space_of(self.spec.problem), compute, limits))

        try:
            _guarded(task, on_workers)
        finally:
            del _jobs[self.state.run.id]


def _remembering(evaluated: dict[bytes, Points], X: Floats, evaluate: Callable[[Floats], Evaluation]) -> Evaluation:
    """Evaluate only those rows that are not among the `evaluated`, and add the ones that succeed."""
    rows = {x.tobytes(): evaluated.get(x.tobytes()) for x in X}
    failures: tuple[str, ...] = ()
    if new := [key for key, known in rows.items() if known is None]:
        designs = np.array([np.frombuffer(key) for key in new])
        evaluation = evaluate(designs)
        points = Points.of(designs, evaluation)
        failures = evaluation.failures
        for place, key in enumerate(new):
            design = points.take(np.array([place]))
            rows[key] = design
            if np.isfinite(design.violation.item()):
                evaluated[key] = design
    joined = Points.join(*filter(None, (rows[x.tobytes()] for x in X)))
    return Evaluation(joined.F, joined.G, failures, joined.outputs)


def _guarded(task: BackgroundTask, work: Callable[[], None]) -> None:
    try:
        work()
    except _Stopped:
        task.error = "Stopped before it was done."
    except InputError as error:
        task.error = str(error)
    except Exception:
        logging.getLogger("agemoepp").exception("Unexpected error")
        task.error = "Something unexpected went wrong. Nothing you saved is lost. The server's log has the details."


@st.fragment(run_every=0.5)
def _progress(run_id: str) -> None:
    job = _jobs.get(run_id)
    if job is None:
        st.rerun()
    with shell.row():
        doing = "Stopping after the evaluation under way" if job.stop else "Evaluating"
        st.progress(min(job.done / job.most, 1.0), f"{doing}: {job.done:,} of at most {job.most:,} done")
        st.button("Stop", disabled=job.stop, on_click=shell.callback(setattr), args=(job, "stop", True))


def dialog_button(label: str, icon: str, about: str, key: str) -> bool:
    """Whether its dialog is open. That lasts over reruns of the page, so that it can follow work in the background."""
    st.button(
        label, key=key, type="tertiary", icon=icon, help=about, on_click=shell.callback(_show_dialog), args=(key,)
    )
    return bool(st.session_state.get("open_dialog") == key)


def _show_dialog(key: str | None) -> None:
    st.session_state.open_dialog = key


def close_dialog() -> None:
    _show_dialog(None)
