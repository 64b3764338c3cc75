"""Runs that are killed, stopped, starved of disk or damaged."""

import errno
import os
import random
import sqlite3
import subprocess
import sys
import time
from functools import partial

import numpy as np
import psutil
import pytest

from agemoepp import InputError, load_problem, optimize
from agemoepp.runs.jobs import job
from agemoepp.runs.jobs.pool import Pool
from agemoepp.runs.search.settings import MAX_FRAMES, settings_for
from agemoepp.runs.storage import reading, recording
from agemoepp.runs.storage.store import LOCAL, Store
from tests.runs.helpers import finished, wait_for
from tests.workers.processes import has_ended

SLOW = """
import time
bounds = [(0, 1)] * 3
objectives = ["a", "b"]
def evaluate(x):
    time.sleep({})
    return x[0], 1 - x[0] + x[1] + x[2]
"""


def create(store, problem, pop_size, generations):
    return store.create(
        LOCAL, "test", job.search_spec(problem, settings_for(problem, pop_size, generations, 0, "tuned"))
    )


def slow_problem(tmp_path, seconds):
    (tmp_path / f"slow{seconds}.py").write_text(SLOW.format(seconds))
    return load_problem(tmp_path / f"slow{seconds}.py")


def assert_same_as(run, expected):
    assert run.status == "done"
    assert np.array_equal(reading.outcome(run).front.X, expected.X)
    assert len(reading.outcome(run).archive) == len(expected.to_frame(archive=True))
    assert [(g.number, g.X.tobytes()) for g in reading.history(run)] == [
        (g.number, g.X.tobytes()) for g in expected.history
    ]


#: The command, saving often. It stalls at the generation given first, so that it cannot end before it is killed.
STALLING = """
import sys, time
from agemoepp.cli import main
from agemoepp.runs.jobs import job
from agemoepp.runs.storage.saving import Saver
job.INTERVAL = 0.01
note = Saver.note
Saver.note = lambda saver, frame: note(saver, frame) if frame.number < int(sys.argv[1]) else time.sleep(600)
main(["run", *sys.argv[2:]])
"""


@pytest.mark.parametrize("preset", ["tuned", "paper"])
def test_a_run_killed_at_random_moments_resumes_to_exactly_the_same_result(preset, store):
    def has_ended_or_passed(process, generation):
        return process.poll() is not None or any(run.done > generation for run in store.runs(LOCAL))

    generations = MAX_FRAMES + 20  # so that the history keeps only some
    chance = random.Random(preset)
    arguments = ["advertising", "--generations", str(generations), "--pop-size", "30", "--preset", preset]
    for stall in (170, 340, 510):
        process = subprocess.Popen([sys.executable, "-c", STALLING, str(stall), *arguments])
        try:
            wait_for(partial(has_ended_or_passed, process, stall - 150))
            assert process.poll() is None
            time.sleep(chance.uniform(0, 0.2))
        finally:
            process.kill()
            process.wait()
        (run,) = store.runs(LOCAL)
        assert run.status == "interrupted"
        arguments = ["--resume", run.short_id]
    job.execute(store, run)
    assert_same_as(store.get(run.id), optimize("advertising", 30, generations, preset=preset))


def test_processes_that_look_at_once_do_not_take_each_other_for_a_dead_runs_worker(store):
    run = create(store, load_problem("truss"), 10, 5)
    (store.home / "locks" / "dead").touch()
    store.update(run.id, status="running", holder="dead")
    looking = (
        "from agemoepp.paths import data_folder; from agemoepp.runs.storage.store import Store\n"
        "s = Store(data_folder())\n"
        f"print(s.get('{run.id}').status, flush=True)\nwhile True: s.get('{run.id}')"
    )
    with subprocess.Popen([sys.executable, "-c", looking], stdout=subprocess.PIPE, text=True) as other:
        try:
            assert other.stdout.readline() == "interrupted\n"
            assert {store.get(run.id).status for _ in range(1000)} == {"interrupted"}
        finally:
            other.kill()


def test_the_pool_queues_stops_resumes_and_outlives_its_worker(store, tmp_path):
    before = set(psutil.Process().children())
    pool = Pool(store, 1)
    problem = slow_problem(tmp_path, 0.02)
    first, second, third = (create(store, problem, 8, 12) for _ in range(3))
    for run in (first, second, third):
        pool.submit(run)
    wait_for(lambda: store.get(first.id).done >= 2)
    assert [pool.place(run.id) for run in (first, second, third)] == [None, 1, 2]
    pool.stop(second.id)
    pool.stop(third.id)
    assert store.get(third.id).status == "stopped"

    (keeper,) = set(psutil.Process().children()) - before
    (worker,) = keeper.children()
    evaluators = worker.children(recursive=True)
    worker.kill()
    interrupted = finished(store, first.id)
    assert interrupted.status == "interrupted"
    assert len(recording.frame_files(interrupted.folder)) >= interrupted.done  # slow: a checkpoint per generation
    wait_for(lambda: all(has_ended(p) for p in evaluators))

    def resumed():
        """The pool ignores a run until it has cleared up after that run's last worker."""
        pool.submit(store.get(first.id))
        return store.get(first.id)

    wait_for(lambda: resumed().done > interrupted.done)
    pool.stop(first.id)
    # If its worker has to be ended, it is "interrupted" for a moment, until a new one takes it up.
    wait_for(lambda: store.get(first.id).status == "stopped")
    assert len(reading.solutions(store.get(first.id))) > 0
    wait_for(lambda: resumed().status == "done")
    assert_same_as(store.get(first.id), optimize(slow_problem(tmp_path, 0), 8, 12))

    stuck = create(store, slow_problem(tmp_path, 600), 8, 12)
    pool.submit(stuck)
    wait_for(lambda: store.get(stuck.id).status == "running")
    pool.stop(stuck.id)
    wait_for(lambda: store.get(stuck.id).status == "stopped")


def test_a_run_keeps_its_problem_whatever_happens_to_the_file(store, tmp_path):
    problem = slow_problem(tmp_path, 0)
    run = create(store, problem, 6, 3)
    (tmp_path / "slow0.py").write_text("raise SystemExit")
    job.execute(store, run)
    assert_same_as(store.get(run.id), optimize(problem, 6, 3))


def test_a_full_disk_fails_the_run_clearly_and_it_resumes_later(store, monkeypatch):
    run = create(store, load_problem("truss"), 10, 20)
    synced = []

    def fsync(descriptor):
        synced.append(descriptor)
        if len(synced) > 3:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(InputError, match="disk is full"):
        patch.setattr(os, "fsync", fsync)
        job.execute(store, run)
    failed = store.get(run.id)
    assert (failed.status, "disk is full" in failed.notices[0]) == ("failed", True)
    assert not list(run.folder.glob(".*"))
    job.execute(store, failed)
    assert_same_as(store.get(run.id), optimize("truss", 10, 20))


def test_damage_and_newer_formats_are_reported_and_harm_no_other_run(store):
    runs = [create(store, load_problem("truss"), 10, 5) for _ in range(5)]
    for run in runs:
        job.execute(store, run)
    (runs[0].folder / recording.RESULT).write_bytes(b"PK nonsense")
    (runs[1].folder / recording.RESULT).unlink()
    with sqlite3.connect(store.home / "store.sqlite") as database:
        database.execute("UPDATE runs SET spec = '{' WHERE id = ?", [runs[2].id])
        database.execute("UPDATE runs SET format = 99 WHERE id = ?", [runs[3].id])
    for run, message in zip(runs, ["damaged", "damaged", "damaged", "newer agemoepp"], strict=False):
        with pytest.raises(InputError, match=message):
            reading.solutions(store.get(run.id))
    assert len(store.runs(LOCAL)) == 5
    assert_same_as(store.get(runs[4].id), optimize("truss", 10, 5))

    database.execute("PRAGMA user_version = 99")
    with pytest.raises(InputError, match="newer agemoepp"):
        Store(store.home)
