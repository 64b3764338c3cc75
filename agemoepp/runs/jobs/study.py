"""Carrying out a stored study. Each finished trial is kept in a file of its own."""

import contextlib
import itertools
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from agemoepp.errors import InputError
from agemoepp.problems.base import Problem
from agemoepp.problems.builtin.catalogue import CATALOGUE
from agemoepp.problems.loading import from_source
from agemoepp.problems.schema import Source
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
    titles = dict.fromkeys(map(_title, spec.sources))
    return store.create(owner, f"Comparison on {listing(titles, most=4)}", spec)


def _title(source: Source) -> str:
    return CATALOGUE[source.name].title if source.kind == "catalogue" else Path(source.name).stem


def keys(spec: StudySpec) -> list[Key]:
    """Seed by seed, so that a study that is stopped early is still balanced."""
    order = itertools.product(range(spec.runs), range(len(spec.sources)), spec.algorithms)
    return [(problem, algorithm, seed) for seed, problem, algorithm in order]


def settings_of(spec: StudySpec) -> list[Settings]:
    return [settings_for(from_source(source), spec.pop_size, spec.generations, 0, "tuned") for source in spec.sources]


def _path(folder: Path, key: Key) -> Path:
    return folder / "trial-{}-{}-{}.npz".format(*key)


def run_study(store: Store, run: Run, spec: StudySpec, progress: Callable[[int, int], None]) -> str:
    """Run the trials that are missing. Returns the study's new status."""
    settings = settings_of(spec)
    total = len(keys(spec))
    began = time.monotonic()
    missing = [key for key in keys(spec) if not _path(run.folder, key).exists()]
    if run.stop:
        return "stopped" if missing else "done"
    trials = [
        Trial(spec.sources[problem], algorithm, settings[problem].pop_size, spec.generations, seed)
        for problem, algorithm, seed in missing
    ]
    done = total - len(missing)
    with executor_for(run_trial, spec.execution) as executor:
        for place, result in executor.map(trials):
            _write_trial(_path(run.folder, missing[place]), result)
            done += 1
            store.update(run.id, done=done, seconds=run.seconds + time.monotonic() - began)
            progress(done, total)
            if done < total and store.get(run.id).stop:
                return "stopped"
    store.update(run.id, done=total)
    return "done"


def scores(run: Run, spec: StudySpec) -> scoring.Scores:
    return scoring.score(spec.sources, spec.algorithms, finished_trials(run, spec))


def finished_trials(run: Run, spec: StudySpec) -> dict[Key, TrialResult]:
    paths = {key: _path(run.folder, key) for key in keys(spec)}
    with decoding("trials"):
        return {key: _read_trial(path) for key, path in paths.items() if path.exists()}


def _write_trial(path: Path, result: TrialResult | Failure) -> None:
    if isinstance(result, Failure):
        result = TrialResult([], [], 0.0, f"crashed ({result.reason})")
    fronts = {f"front{place}": front for place, front in enumerate(result.fronts)}
    facts = {"evaluations": result.evaluations, "seconds": result.seconds, "trouble": result.trouble}
    write_arrays(path, {**fronts, **facts})


def _read_trial(path: Path) -> TrialResult:
    arrays = read_arrays(path)
    evaluations = arrays["evaluations"].tolist()
    fronts = [np.asarray(arrays[f"front{place}"]) for place in range(len(evaluations))]
    return TrialResult(fronts, evaluations, float(arrays["seconds"]), str(arrays["trouble"]))
