"""Searching without waiting for the slowest evaluation, on real workers. Evaluations wait for files, not for time."""

import json
import signal
import subprocess
import sys

import pytest

from agemoepp import InputError, load_problem, optimize
from agemoepp.runs.jobs import job
from agemoepp.runs.journal.journal import Journal
from agemoepp.runs.search import idling
from agemoepp.runs.search.settings import settings_for
from agemoepp.runs.search.stopping import Effort
from agemoepp.runs.storage import reading
from agemoepp.runs.storage.store import LOCAL
from agemoepp.workers.base import Usage
from agemoepp.workers.local import Local
from agemoepp.workers.slots import Task
from tests.runs.helpers import wait_for

#: `call` counts from 1, over all workers.
TEXT = """
import itertools, json, os, time
bounds = {"x": (0, 1), "y": (0, 1)}
objectives = ["a", "b"]

def until(condition):
    while not condition():
        time.sleep(0.01)

def evaluate(x, y):
    for call in itertools.count(1):
        try:
            with open(f"call-{call}", "x") as note:
                json.dump([x, y], note)
            break
        except FileExistsError:
            pass
    BEHAVIOUR
    return x, 1 - x + y
"""
WORKERS = {"workers": 2, "asynchronous": True}


@pytest.fixture
def workdir(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def problem(workdir, behaviour):
    (workdir / "uneven.py").write_text(TEXT.replace("BEHAVIOUR", behaviour))
    return workdir / "uneven.py"


def called(workdir):
    return [tuple(json.loads(note.read_text())) for note in workdir.glob("call-*")]


def designs(frame):
    return sorted(zip(frame["x"], frame["y"], strict=True))


@pytest.mark.parametrize("effort", [{"budget": 18}, {"pop_size": 6, "generations": 3}], ids=["budget", "generations"])
def test_the_others_go_on_while_one_is_slow_and_a_second_call_is_free(workdir, effort):
    """The first evaluation ends only when the last has begun, for which batches would wait for ever."""
    path = problem(workdir, 'if call == 1: until(lambda: os.path.exists("call-18"))')
    seen = []
    result = optimize(path, **effort, **WORKERS, journal="paid.jsonl", callback=seen.append)
    table = result.to_frame(evaluations=True)
    assert (result.evaluations, result.failed) == (18, 0)
    assert designs(table) == sorted(called(workdir))
    assert (table["b"] == 1 - table["x"] + table["y"]).all()
    assert [generation.number for generation in seen] == sorted(set(table["generation"]))

    again = optimize(path, **effort, **WORKERS, journal="paid.jsonl")
    assert designs(again.to_frame(evaluations=True)) == sorted(called(workdir)) == designs(table)


def test_a_callback_ends_the_search_with_what_was_under_way(workdir):
    path = problem(workdir, 'if call == 1: until(lambda: os.path.exists("go"))')

    def stop(generation):
        (workdir / "go").touch()
        return True

    result = optimize(path, budget=40, **WORKERS, callback=stop)
    assert designs(result.to_frame(evaluations=True)) == sorted(called(workdir))
    assert 5 <= result.evaluations == len(called(workdir)) < 10

    longer = optimize(path, budget=4, start=result)
    assert designs(longer.to_frame(evaluations=True)) == sorted(called(workdir))
    assert longer.evaluations == len(called(workdir)) == result.evaluations + 4


@pytest.mark.parametrize(
    ("interruption", "effort"),
    [(signal.SIGKILL, ["--budget", "18"]), (signal.SIGINT, ["--pop-size", "6", "--generations", "3"])],
    ids=["kill -9 with a budget", "Ctrl+C"],
)
def test_an_interruption_costs_only_what_was_under_way(workdir, store, cli, interruption, effort):
    problem(workdir, "if call in (2, 12): time.sleep(600)")
    code = "import signal; signal.signal(2, signal.default_int_handler); from agemoepp.cli import main; main()"
    command = [sys.executable, "-c", code, "run", "uneven.py", *effort, "--workers", "2", "--asynchronous"]
    with subprocess.Popen(command) as process:
        wait_for(lambda: (workdir / "call-12").exists() and len(reading.journal_of(store.runs(LOCAL)[0])) == 10)
        process.send_signal(interruption)
    for lost in (2, 12):
        (workdir / f"call-{lost}").write_text("[-1, -1]")

    status, _, said = cli("run", "--resume", "last")
    (run,) = store.runs(LOCAL)
    assert (status, run.status, run.spec.execution.asynchronous) == (0, "done", True), said
    assert designs(reading.evaluations(run)) == sorted(called(workdir))[2:]
    assert len(called(workdir)) == 18 + 2
    assert run.activity.evaluated == 18


def test_an_outage_stops_the_run_and_costs_no_budget(workdir, store, cli, monkeypatch):
    """The last evaluation with a licence ends only after a whole batch of failures."""
    monkeypatch.setattr(job, "INTERVAL", 0)
    behaviour = """
    if call == 8:
        until(lambda: os.path.exists("call-13"))
    if call > 8 and not os.path.exists("mended"):
        raise OSError("no licence")"""
    problem(workdir, behaviour)
    status, _, said = cli("run", "uneven.py", "--budget", 40, "--batch", 2, "--workers", 2, "--asynchronous")
    assert (status, "no licence" in said, "--resume" in said) == (1, True, True)
    assert len(called(workdir)) < 40

    (workdir / "mended").touch()
    status, _, said = cli("run", "--resume", "last", "--no-asynchronous")
    table = reading.evaluations(store.runs(LOCAL)[0])
    assert (status, "failed" in said) == (0, False)
    assert (table["status"] == "feasible").sum() == 40


def test_quick_failures_beside_a_slow_success_are_no_outage_and_spare_the_budget(workdir):
    """As with one licence for two workers. The slow one ends once the other has had ample time to fail again."""
    behaviour = """
    if call == 1:
        until(lambda: os.path.exists("call-6"))
        time.sleep(1)
        open("released", "w").close()
    elif not os.path.exists("released"):
        raise OSError("no licence")"""
    result = optimize(problem(workdir, behaviour), 4, 10, **WORKERS)
    assert result.evaluations == 40
    assert 5 <= result.failed <= 8


def test_a_batched_run_goes_on_asynchronously_and_stays_so(workdir, store, cli):
    problem(workdir, 'if call == 9: until(lambda: os.path.exists("call-16"))')
    assert cli("run", "uneven.py", "--budget", 8)[0] == 0
    assert cli("run", "--from", "last", "--budget", 8, "--workers", 2, "--asynchronous")[0] == 0
    assert cli("run", "--from", "last", "--budget", 3)[0] == 0
    latest = store.runs(LOCAL)[0]
    assert latest.spec.execution.asynchronous
    assert designs(reading.evaluations(latest)) == sorted(called(workdir))
    assert len(called(workdir)) == 19


def test_a_small_space_ends_the_search_early(workdir):
    (workdir / "few.py").write_text("bounds = {'n': range(5)}\nobjectives = ['a', 'b']\ndef evaluate(n): return n, -n")
    result = optimize("few.py", budget=20, **WORKERS, journal="few.jsonl")
    assert sorted(result.F[:, 0]) == [0, 1, 2, 3, 4]
    assert len(Journal(workdir / "few.jsonl", load_problem("few.py").schema)) == result.evaluations == 5


@pytest.mark.parametrize(
    ("options", "cause"), [({}, "needs workers"), ({"workers": 2, "preset": "paper"}, "as published")]
)
def test_it_is_refused_where_it_cannot_be(options, cause, store, cli):
    with pytest.raises(InputError, match=cause):
        optimize("truss", 8, 2, asynchronous=True, **options)
    flags = [part for key, value in options.items() for part in (f"--{key}", value)]
    assert cause in cli("run", "truss", "--asynchronous", *flags)[2]
    assert not store.runs(LOCAL)
    cli("run", "truss", "--generations", 1, "--preset", options.get("preset", "tuned"))
    for way in ("--from", "--resume"):
        assert cause in cli("run", way, "last", "--asynchronous", *flags[:2])[2]


@pytest.mark.parametrize(
    ("workers", "steps", "usage", "share"),
    [
        (4, 10, Usage(40, 60, 160), 0.625),
        (4, 10, Usage(40, 140, 160), None),
        (4, 2, Usage(8, 60, 160), None),
        (4, 10, Usage(4000, 60, 160), None),
        (4, 10, Usage(40, 3, 8), None),
        (1, 10, Usage(40, 60, 160), None),
    ],
    ids=["much", "little", "just begun", "quick evaluations", "a moment", "alone"],
)
def test_idleness_is_mentioned_only_when_it_matters(workers, steps, usage, share):
    executor = Local(Task(b"", None, ""), workers)
    executor.usage = usage
    assert idling.idle_share(executor, steps) == share


def test_idle_workers_are_reported_with_the_way_out(workdir, cli, monkeypatch):
    """With batches of one, one of two workers is always idle."""
    monkeypatch.setattr(idling, "_SECONDS", 0)
    monkeypatch.setattr(idling, "_SAVING", -float("inf"))  # the only report may be the last, with no time left
    path = problem(workdir, "time.sleep(0.06)")
    (notice,) = (notice for notice in optimize(path, budget=6, batch=1, workers=2).notices if "idle" in notice)
    assert int(notice.split("idle ")[1].split(" %")[0]) >= 50
    assert "asynchronous=True" in notice

    said = cli("run", path, "--budget", 6, "--batch", 1, "--workers", 2)[2]
    assert "With --asynchronous" in said
    assert "To switch, press Ctrl+C" in said
    assert "idle" not in cli("run", path, "--budget", 6, "--batch", 1, "--workers", 2, "--asynchronous")[2]


def test_the_paper_preset_is_not_offered_what_it_would_refuse():
    settings = settings_for(load_problem("truss"), 8, Effort(3), 0, "paper")
    assert "asynchronous" not in idling.notice(0.5, settings, "--asynchronous")
