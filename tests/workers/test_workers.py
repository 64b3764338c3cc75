"""Python problems, on real worker processes and a real Dask cluster on loopback."""

import contextlib
import os
import subprocess
import sys
from functools import partial

import numpy as np
import pytest

from agemoepp import InputError, load_problem, optimize
from agemoepp.runs.search.on_worker import timed
from agemoepp.runs.storage.store import LOCAL
from agemoepp.workers.child import ChildProcess
from tests.runs.helpers import wait_for
from tests.runs.simulators import calls, simulator
from tests.workers.processes import cluster, gone

TROUBLED = """
import os, time
bounds = {"x": (0, 1), "n": range(0, 10), "kind": ["a", "b"]}
objectives = {"cost": "minimize", "gain": "maximize"}
constraints = ["small"]

def evaluate(x, n, kind):
    print("chatter")
    if n == 1:
        raise ValueError("no mesh")
    if n == 2 and x < 0.3:
        os._exit(1)
    if n == 3 and x < 0.3:
        time.sleep(600)
    return {"cost": x + (kind == "b"), "gain": x * n, "small": n - 8}
"""
PLAIN = "bounds = [(0, 1), (0, 1)]\nobjectives = ['a', 'b']\ndef f(x):\n    return x[0], 1 - x[0] + x[1]\n"


def written(tmp_path, text):
    (tmp_path / "problem.py").write_text(text)
    return tmp_path / "problem.py"


def test_failures_are_recorded_and_the_number_of_workers_changes_nothing(tmp_path):
    path = written(tmp_path, TROUBLED)
    one, three = (optimize(path, 24, 2, seed=4, workers=workers, timeout=2) for workers in (1, 3))
    assert one.to_frame().equals(three.to_frame())
    assert one.notices == three.notices
    for cause in ("ValueError: no mesh", "worker process died", "time limit of 2 s"):
        assert cause in one.notices[0]
    frame = one.to_frame()
    np.testing.assert_allclose(frame["gain"], frame["x"] * frame["n"])
    assert frame["n"].max() <= 8


@pytest.mark.parametrize(
    "text",
    [PLAIN, "from pymoo.problems import get_problem\nproblem = get_problem('zdt1', n_var=2)\nobjectives = ['a', 'b']"],
    ids=["function", "pymoo"],
)
def test_a_file_gives_the_same_in_this_process_and_through_the_command(text, tmp_path, cli):
    path = written(tmp_path, text + "\nprint('loading')")
    expected = optimize(path, 10, 5).to_frame()
    cli("--version")
    code, out, _ = cli("run", path, "--pop-size", 10, "--generations", 5, "--workers", 2)
    assert (code, out) == (0, expected.to_csv(index=False))
    assert list(expected) == ["x1", "x2", "a", "b"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = 1", "must define"),
        ("\nimport absent_module", "line 2: ModuleNotFoundError"),
        ("def (", "SyntaxError"),
        (PLAIN.replace("f(x)", "f(p, q, r)"), "must take one argument"),
        (PLAIN.replace("['a', 'b']", "{'a': 'up'}"), "'minimize' or 'maximize'"),
    ],
)
def test_mistakes_in_a_python_problem(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        load_problem(written(tmp_path, text))


def test_a_run_outlasts_its_clusters_last_worker_and_leaves_no_helper_behind(tmp_path, store, cli):
    workdir = simulator(tmp_path / "workdir").parent
    (workdir / "hang").write_text("5")
    with cluster(tmp_path) as (address, client, add_worker), (tmp_path / "said").open("w") as said:
        worker = add_worker()
        client.wait_for_workers(1, timeout=120)
        command = [sys.executable, "-m", "agemoepp", "run", "beam.py", "--scheduler", address]
        process = subprocess.Popen([*command, "--pop-size", "4", "--generations", "3"], cwd=workdir, stderr=said)
        try:
            wait_for(lambda: len(calls(workdir)) == 6)
            helpers = worker.children(recursive=True)
            worker.kill()
            wait_for(lambda: "Waiting for a Dask worker" in (tmp_path / "said").read_text() and gone(helpers))
            assert (len(helpers), store.runs(LOCAL)[0].activity.waiting) == (2, True)  # with its keeper

            (workdir / "hang").write_text("9")
            worker = add_worker()
            wait_for(lambda: len(calls(workdir)) == 10 and not store.runs(LOCAL)[0].activity.waiting)
            helpers = worker.children(recursive=True)
        finally:
            process.kill()
            process.wait()
        wait_for(lambda: gone(helpers))

        (workdir / "hang").unlink()
        code, out, err = cli("run", "--resume", "last")
        wait_for(lambda: gone(worker.children()))
    with contextlib.chdir(workdir):
        assert (code, out, "failed" in err) == (0, optimize("beam.py", 4, 3).to_frame().to_csv(index=False), False)


def test_nothing_that_a_problem_prints_reaches_the_csv_and_paths_stay_as_typed(tmp_path):
    noise = """
import atexit, ctypes, os, subprocess
os.chdir(os.path.dirname(__file__))
subprocess.run(["echo", "a subprocess"])
ctypes.CDLL(None).puts(b"compiled code")
atexit.register(print, "at exit")
"""
    (tmp_path / "model").mkdir()
    written(tmp_path / "model", noise + PLAIN.replace("    return", "    os.system('echo evaluating')\n    return"))
    command = [sys.executable, "-m", "agemoepp", "run", "model/problem.py", "--pop-size", "4", "--generations", "1"]
    done = subprocess.run([*command, "--evaluations", "all.csv"], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == optimize(written(tmp_path, PLAIN), 4, 1).to_frame().to_csv(index=False)
    assert all(words in done.stderr for words in ("a subprocess", "compiled code", "at exit", "evaluating"))
    assert len((tmp_path / "all.csv").read_text().splitlines()) == 5


@pytest.mark.parametrize(("own", "seen"), [({}, ["1", "1"]), ({"OMP_NUM_THREADS": "8"}, ["8", None])])
def test_workers_have_one_thread_unless_the_user_says_otherwise(own, seen, monkeypatch):
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        monkeypatch.delenv(name, raising=False)
    for name, value in own.items():
        monkeypatch.setenv(name, value)
    child = ChildProcess()
    assert [child.call(os.getenv, name) for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")] == seen
    child.kill()


def test_a_worker_starts_without_the_heavy_libraries(tmp_path):
    child = ChildProcess()
    try:
        evaluation, _ = child.call(partial(timed, load_problem(written(tmp_path, PLAIN))), np.zeros((1, 2)))
        loaded = child.call(lambda: set(sys.modules))
    finally:
        child.kill()
    assert evaluation.F.tolist() == [[0, 1]]
    assert not loaded & {"numba", "pandas", "scipy"}


def test_discrete_bounds_of_two_values_stay_discrete(tmp_path):
    text = "bounds = {'a': range(0, 10, 5), 'b': [False, True]}\nobjectives = ['f', 'g']\n"
    result = optimize(written(tmp_path, text + "def evaluate(a, b):\n    return a + b, -a - b"), 8, 3)
    assert result.F[:, 0].tolist() == [0, 1, 5, 6]
