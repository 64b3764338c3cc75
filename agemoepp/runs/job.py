"""Carrying out a stored search or study, from its last checkpoint if it has one."""

import contextlib
import shutil
import time
from collections.abc import Callable
from pathlib import Path

from agemoepp.core.engine import Engine, Generation
from agemoepp.core.focus import Focus
from agemoepp.errors import InputError
from agemoepp.problems.base import Problem
from agemoepp.problems.loading import from_source
from agemoepp.records import checked
from agemoepp.runs import recording
from agemoepp.runs.disk import Damaged
from agemoepp.runs.search import Settings, evaluator, notices
from agemoepp.runs.specs import SearchSpec, StudySpec
from agemoepp.runs.store import Run, Store
from agemoepp.runs.study import run_study
from agemoepp.workers.executors import Execution

#: A checkpoint is written this often, in seconds; and after every generation that takes longer than `SLOW`.
INTERVAL, SLOW = 0.3, 0.1

Progress = Callable[[int, int], None]


def search_spec(problem: Problem, settings: Settings, execution: Execution | None = None) -> SearchSpec:
    """A Python problem always gets a worker process, so that a crash in it cannot end the run."""
    execution = execution or Execution()
    if problem.source.kind == "python" and not execution.workers:
        execution = execution.changed(workers=1)
    return SearchSpec(source=problem.source, problem=problem.schema, settings=settings, execution=execution)


def continuation(parent: Run, generations: int, focus: Focus | None = None, text: str = "") -> SearchSpec:
    """A search that goes on from where `parent` ended: with a new focus, or with the one it had."""
    spec = parent.spec
    if not isinstance(spec, SearchSpec) or parent.active or not (parent.folder / recording.RESULT).exists():
        raise InputError("Only a search that has finished or been stopped can be continued.")
    settings = checked(Settings, **{**spec.settings.model_dump(), "generations": generations})
    return spec.changed(
        settings=settings,
        parent=parent.id,
        start=spec.start + parent.done,
        focus=focus,
        focus_text=", after ".join(filter(None, [text, spec.focus_text])),
    )


def name_for(spec: SearchSpec) -> str:
    if spec.focus is not None:
        return f"{spec.problem.name}, focused on {spec.focus_text}"
    return f"{spec.problem.name}, continued" if spec.start else spec.problem.name


def starting_from(path: Path) -> Callable[[Path], None]:
    """Fills a new run's folder with its own copy of the state it starts from."""

    def fill(folder: Path) -> None:
        shutil.copyfile(path, folder / recording.START)

    return fill


def execute(store: Store, run: Run, progress: Progress = lambda done, total: None) -> None:
    """Work on `run` until it is done or asked to stop. A failure is recorded with the run, and raised."""
    if run.status == "running" or not store.claim(run, "running"):
        raise InputError("Another process is working on this run.")
    status, told = "interrupted", run.notices
    try:
        spec = run.spec
        if isinstance(spec, SearchSpec):
            status, told = _search(store, run, spec, progress)
        elif isinstance(spec, StudySpec):
            status, told = run_study(store, run, spec, progress), ()
    except Exception as error:
        status = "failed"
        told = (str(error) if isinstance(error, InputError) else f"The run failed: {type(error).__name__}: {error}",)
        raise
    finally:
        with contextlib.suppress(InputError) if status != "done" else contextlib.nullcontext():
            store.update(run.id, status=status, notices=told)


def _search(store: Store, run: Run, spec: SearchSpec, progress: Progress) -> tuple[str, tuple[str, ...]]:
    problem = from_source(spec.source)
    if problem.schema != spec.problem:
        raise Damaged("its problem's definition no longer matches its results")
    engine = _resumed(run.folder, spec, problem)
    total, records = spec.settings.generations, spec.settings.records(spec.problem)
    pending: list[Generation] = []
    stop, began, due = run.stop, time.monotonic(), 0.0
    with evaluator(problem, Execution() if stop else spec.execution) as evaluate:
        while (step := engine.generation - spec.start) < total and not stop:
            started = time.monotonic()
            frame = engine.step(evaluate)
            if records(step + 1):
                pending.append(frame)
            now = time.monotonic()
            if now >= due or now - started > SLOW or step + 1 == total:
                # Frames go first: any that a checkpoint does not cover are dropped on resuming.
                if pending:
                    recording.write_frames(run.folder, pending)
                recording.write_checkpoint(run.folder / recording.CHECKPOINT, engine)
                store.update(run.id, done=step + 1, seconds=run.seconds + now - began)
                progress(step + 1, total)
                pending, stop, due = [], store.get(run.id).stop, time.monotonic() + INTERVAL
    if engine.generation == spec.start:
        return "stopped", ()
    outcome = engine.outcome()
    recording.write_outcome(run.folder, outcome)
    store.update(run.id, done=engine.generation - spec.start)
    return "done" if step >= total else "stopped", notices(spec.problem, engine, outcome)


def _resumed(folder: Path, spec: SearchSpec, problem: Problem) -> Engine:
    engine = spec.settings.engine(problem)
    if (folder / recording.CHECKPOINT).exists():
        recording.restore(engine, folder / recording.CHECKPOINT, spec.problem)
    elif spec.start:
        recording.restore(engine, folder / recording.START, spec.problem)
        if spec.focus is not None:
            engine.steer(spec.focus)
    beyond = [path for path in recording.frame_files(folder) if int(path.stem[7:]) > engine.generation]
    for leftover in [*beyond, *folder.glob(".*.part"), folder / recording.RESULT]:
        leftover.unlink(missing_ok=True)
    return engine
