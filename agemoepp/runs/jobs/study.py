"""Carrying out a stored study. Each finished trial is kept in a file of its own."""

import contextlib
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from agemoepp.errors import InputError
from agemoepp.problems.base import Problem
from agemoepp.problems.builtin.catalogue import CATALOGUE
from agemoepp.problems.loading import from_source
from agemoepp.records import checked
from agemoepp.runs.search.settings import Settings, settings_for
from agemoepp.runs.storage.disk import decoding, read_arrays, write_arrays
from agemoepp.runs.storage.specs import StudySpec
from agemoepp.runs.storage.store import Run, Store
from agemoepp.studies import scoring
from agemoepp.studies.trial import ALGORITHMS, Key, Trial, TrialResult, run_trial
from agemoepp.text import listing, suggestion
from agemoepp.workers.child import Failure
from agemoepp.workers.executors import Execution, executor_for


def study_spec(
    problems: list[Problem],
    algorithms: list[str],
    runs: int,
    generations: int,
    pop_size: int | None,
    execution: Execution,
) -> StudySpec:
    if not problems or not algorithms:
        raise InputError("A study needs at least one problem and one algorithm.")
    for key in algorithms:
        if key not in ALGORITHMS:
            near = suggestion(key, ALGORITHMS) or f" There are {listing(ALGORITHMS)}."
            raise InputError(f"There is no algorithm '{key}'.{near}")
    for problem in problems:
        settings_for(problem, pop_size, generations, 0, "tuned")
    sources = tuple(dict.fromkeys(problem.source for problem in problems))
    return checked(
        StudySpec, sources=sources, algorithms=tuple(dict.fromkeys(algorithms)), runs=runs, generations=generations,
        pop_size=pop_size, execution=execution,
    )  # fmt: skip


def find_or_create(store: Store, owner: str, spec: StudySpec) -> Run:
    """The owner's study with these settings if there is one, so that its finished trials are used again."""
    for run in store.runs(owner):
        with contextlib.suppress(InputError):
            # What a Python problem imports may have changed since, so its finished study is not offered again.
            stale = run.status == "done" and any(source.kind == "python" for source in spec.sources)
            if run.spec.changed(execution=spec.execution) == spec and not stale:
                if not run.active:
                    store.update(run.id, spec=spec, stop=False)
                return store.get(run.id)
    titles = dict.fromkeys(
        CATALOGUE[s.name].title if s.kind == "catalogue" else Path(s.name).stem for s in spec.sources
    )
    return store.create(owner, f"Comparison on {listing(titles, most=4)}", spec)


def keys(spec: StudySpec) -> list[Key]:
    """Seed by seed, so that a study that is stopped early is still balanced."""
    return [(p, name, seed) for seed in range(spec.runs) for p in range(len(spec.sources)) for name in spec.algorithms]


def settings_of(spec: StudySpec) -> list[Settings]:
    return [settings_for(from_source(source), spec.pop_size, spec.generations, 0, "tuned") for source in spec.sources]


def _path(folder: Path, key: Key) -> Path:
    return folder / "trial-{}-{}-{}.npz".format(*key)


def run_study(store: Store, run: Run, spec: StudySpec, progress: Callable[[int, int], None]) -> str:
    """Run the trials that are missing. Returns the study's new status."""
    settings, total, began = settings_of(spec), len(keys(spec)), time.monotonic()
    missing = [key for key in keys(spec) if not _path(run.folder, key).exists()]
    if run.stop:
        return "stopped" if missing else "done"
    trials = [Trial(spec.sources[p], name, settings[p].pop_size, spec.generations, seed) for p, name, seed in missing]
    with executor_for(run_trial, spec.execution) as executor:
        for done, (place, result) in enumerate(executor.map(trials), total - len(missing) + 1):
            if isinstance(result, Failure):
                result = TrialResult([], [], 0.0, f"crashed ({result.reason})")
            arrays = {f"front{i}": front for i, front in enumerate(result.fronts)}
            facts = {"evaluations": result.evaluations, "seconds": result.seconds, "trouble": result.trouble}
            write_arrays(_path(run.folder, missing[place]), {**arrays, **facts})
            store.update(run.id, done=done, seconds=run.seconds + time.monotonic() - began)
            progress(done, total)
            if done < total and store.get(run.id).stop:
                return "stopped"
    store.update(run.id, done=total)
    return "done"


def scores(run: Run, spec: StudySpec) -> scoring.Scores:
    return scoring.score(spec.sources, spec.algorithms, finished_trials(run, spec))


def finished_trials(run: Run, spec: StudySpec) -> dict[Key, TrialResult]:
    results = {}
    with decoding("trials"):
        for key in keys(spec):
            if (path := _path(run.folder, key)).exists():
                arrays = read_arrays(path)
                fronts = [np.asarray(arrays[f"front{i}"]) for i in range(len(arrays["evaluations"]))]
                results[key] = TrialResult(
                    fronts, arrays["evaluations"].tolist(), float(arrays["seconds"]), str(arrays["trouble"])
                )
    return results
