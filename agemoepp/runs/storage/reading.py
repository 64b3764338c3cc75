"""Opening stored runs and imports as histories and tables of solutions."""

import contextlib
from dataclasses import replace
from functools import lru_cache
from itertools import compress
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from agemoepp.core.arrays import Bools
from agemoepp.core.model.points import Points
from agemoepp.core.search.engine import Generation, Outcome
from agemoepp.decide.from_search import from_arrays, from_points
from agemoepp.decide.solutions import Solutions
from agemoepp.errors import InputError
from agemoepp.problems.file.problem import FormulaProblem
from agemoepp.problems.schema import Schema
from agemoepp.runs.journal.journal import JOURNAL, Journal
from agemoepp.runs.search.evaluations import table_of
from agemoepp.runs.storage import recording
from agemoepp.runs.storage.disk import Damaged, stamp
from agemoepp.runs.storage.imports import imported
from agemoepp.runs.storage.specs import SearchSpec, TableSpec
from agemoepp.runs.storage.store import Run
from agemoepp.tables.columns import Column, unused_name


def search_of(run: Run) -> SearchSpec:
    if not isinstance(run.spec, SearchSpec):
        raise InputError("This entry is not a search, so it has no generations.")
    return run.spec


def history(run: Run) -> list[Generation]:
    """The recorded generations so far."""
    spec = search_of(run)
    known = _frames_read(run.folder)
    stamps = {path: written for path in recording.frame_files(run.folder) if (written := stamp(path))}
    if run.done and not stamps:
        raise Damaged("its history is missing")
    frames = []
    for path, written in stamps.items():
        if path not in known or known[path].written != written:
            known[path] = _FrameFile(written, recording.read_frames(path, spec.problem))
        frames += known[path].frames
    return frames


class _FrameFile(NamedTuple):
    written: int
    frames: list[Generation]


@lru_cache(maxsize=12)
def _frames_read(folder: Path) -> dict[Path, _FrameFile]:
    """What has been read of a run so far, so that following a live one reads each file once."""
    return {}


def shown_history(run: Run) -> list[Generation]:
    """The history, with the result as its last generation: what is watched is then what is decided on."""
    frames = history(run)
    result = outcome(run)
    if result is None or result.geometry is None:
        return frames
    final = _as_generation(result, search_of(run).start + run.done)
    return [frame for frame in frames if frame.number < final.number] + [final]


@lru_cache(maxsize=16)
def _as_generation(result: Outcome, number: int) -> Generation:
    front = result.front
    return Generation(number, front.X, front.F, front.violation, np.zeros(len(front), dtype=np.int64), result.geometry)


def outcome(run: Run) -> Outcome | None:
    """The result of a search that has finished or been stopped."""
    written = stamp(run.folder / recording.RESULT)
    if run.active or not (written or run.status == "done"):
        return None
    return _outcome(run.folder, written, search_of(run))


def has_result(run: Run) -> bool:
    """Whether a search is done, and its result can still be read."""
    try:
        return run.status == "done" and outcome(run) is not None
    except Damaged:
        return False


@lru_cache(maxsize=16)
def _outcome(folder: Path, written: int, spec: SearchSpec) -> Outcome:
    found = recording.read_outcome(folder, spec.problem)
    problem = _formulas(spec)
    if problem is None:
        return found
    front, archive, misses = map(problem.with_outputs, (found.front, found.archive, found.misses))
    return replace(found, front=front, archive=archive, misses=misses)


def problem_file(run: Run) -> FormulaProblem | None:
    """The run's problem, if it is a problem file that still reads as it did."""
    return _formulas(run.spec) if isinstance(run.spec, SearchSpec) else None


@lru_cache(maxsize=12)
def _formulas(spec: SearchSpec) -> FormulaProblem | None:
    with contextlib.suppress(InputError):
        source = spec.source
        if source.kind == "toml" and (problem := FormulaProblem(source.text, source.name)).schema.fits(spec.problem):
            return problem
    return None


def journal_of(run: Run) -> Journal | None:
    path = run.folder / JOURNAL
    return Journal(path, search_of(run).problem) if path.exists() else None


def keeps_evaluations(run: Run) -> bool:
    """Whether a search has a journal, or will have one once it is worked on."""
    return (run.folder / JOURNAL).exists() or (search_of(run).costly and run.status != "done")


def has_evaluations(run: Run) -> bool:
    return (run.folder / JOURNAL).exists() and bool(run.done or run.activity.evaluated or run.activity.outage)


def evaluations(run: Run) -> pd.DataFrame:
    """Every evaluation so far, with those of the runs that this one goes on from."""
    kept = journal_of(run)
    batches = [] if kept is None else kept.batches()
    if not batches:
        raise InputError("This run has no evaluations to export.")
    return table_of(search_of(run).problem, batches)


def solutions(run: Run, view: Literal["front", "archive"] | int = "front") -> Solutions:
    """What there is to decide on. A search without a result yet offers its latest generation."""
    if isinstance(run.spec, TableSpec):
        return imported(run).shown
    spec = search_of(run)
    result = None if isinstance(view, int) else outcome(run)
    if result is not None:
        origin = f"result of {spec.settings.step_name} {spec.start + run.done}"
        return _kept_solutions(spec.problem, result, origin, view == "archive")
    frames = history(run)
    if not frames:
        raise InputError("This run has no solutions yet.")
    chosen = next((frame for frame in frames if frame.number == view), frames[-1])
    return _generation_solutions(run.folder, spec, chosen)


@lru_cache(maxsize=12)
def _generation_solutions(folder: Path, spec: SearchSpec, frame: Generation) -> Solutions:
    """A frame holds no outputs. They come from the journal, or from the formulas."""
    origin = f"{spec.settings.step_name} {frame.number}"
    X = frame.X[frame.rank == 0]
    F = frame.front
    full = None
    if len(X) and (problem := _formulas(spec)) is not None:
        full = problem.compute(X)
    elif len(X) and (folder / JOURNAL).exists():
        full = Journal(folder / JOURNAL, spec.problem).latest_of(X)
    if full is None:
        return from_arrays(spec.problem, X, F, origin, frame.geometry)
    return from_points(spec.problem, Points.of(X, replace(full, F=F)), origin, frame.geometry)


@lru_cache(maxsize=12)
def _kept_solutions(schema: Schema, result: Outcome, origin: str, dense: bool) -> Solutions:
    return outcome_solutions(schema, result, origin, dense)


def outcome_solutions(schema: Schema, result: Outcome, origin: str = "", dense: bool = False) -> Solutions:
    """The front; with `dense`, followed by the rest of the archive; with nothing feasible, the misses."""
    if len(result.misses):
        return _misses(schema, result.misses, origin)
    if not dense:
        return from_points(schema, result.front, origin, result.geometry)
    # The front's members keep their numbers. Any that the archive has since beaten drop out.
    rest = result.archive.take(~_among(result.archive, result.front))
    shown = np.append(_among(result.front, result.archive), np.ones(len(rest), dtype=bool))
    return from_points(schema, Points.join(result.front, rest), origin, result.geometry).take(shown)


def _among(points: Points, others: Points) -> Bools:
    """Whether each point has the objective values of one of the `others`."""
    known = {row.tobytes() for row in others.F}
    return np.array([row.tobytes() in known for row in points.F], dtype=bool)


def _misses(schema: Schema, misses: Points, origin: str) -> Solutions:
    """With a column that names the constraints which each breaks."""
    table = from_points(schema, misses, origin)
    name = unused_name("infeasible", table.frame.columns)
    table.frame[name] = ["breaks " + ", ".join(compress(schema.constraints, broken)) for broken in misses.G > 0]
    return replace(table, columns=(*table.columns, Column(name=name, role="ignore")))


def as_frame(solutions: Solutions, outputs: bool) -> pd.DataFrame:
    """The solutions' table, which has the outputs only for those who ask."""
    return solutions.frame[[column.name for column in solutions.columns if outputs or column.role != "output"]]
