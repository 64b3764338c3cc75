import shutil
import time
from pathlib import Path

import numpy as np
import pytest

from agemoepp import load_problem
from agemoepp.runs.jobs import job, new_runs
from agemoepp.runs.search.settings import settings_for
from agemoepp.runs.storage.store import LOCAL
from agemoepp.workers.executors import Execution


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)


def finished(store, run_id):
    wait_for(lambda: not store.get(run_id).active)
    return store.get(run_id)


def copy_of(case, folder):
    return Path(shutil.copy(Path(__file__).parent / "cases" / case, folder))


def edit(path, *changes):
    """Replace each first text by the second."""
    text = path.read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    path.write_text(text)


def stored(store, problem, effort, pop_size=None, stop_after=None):
    """A stored run with a journal, evaluated in this process. It is stopped once `stop_after` steps are saved."""
    problem = load_problem(problem)
    spec = job.search_spec(problem, settings_for(problem, pop_size, effort, 0, None)).changed(execution=Execution())
    run = new_runs.NewRun("test", spec, known=[]).create(store, LOCAL)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(job, "INTERVAL", 0)
        job.execute(store, run, lambda done, total: store.update(run.id, stop=done + 1 == stop_after))
    return store.get(run.id)


def assert_true_of_plank(frame, limit=9):
    """Every value and margin is what `cases/plank.py` gives for the row's design."""
    oak = frame["wood"] == "oak"
    assert len(frame)
    np.testing.assert_allclose(frame["cost"], frame["a"] + frame["b"] ** 2 + oak)
    np.testing.assert_allclose(frame["life"], frame["a"] ** 0.5 + oak)
    np.testing.assert_allclose(frame["load_margin"], limit - 10 * frame["a"], atol=1e-12)
    feasible = frame["status"] == "feasible" if "status" in frame else True
    assert (feasible == (10 * frame["a"] <= limit)).all()
