"""Python problems, on real worker processes and a real Dask cluster on loopback."""

import os
import subprocess
import sys
import time

import numpy as np
import pytest

from agemoepp import InputError, load_problem, optimize
from tests.browser.driver import free_port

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


def test_a_cluster_that_loses_a_worker_gives_the_same_result(tmp_path):
    path, address = (
        written(tmp_path, "import time\n" + PLAIN.replace("    return", "    time.sleep(0.02)\n    return")),
        f"127.0.0.1:{free_port()}",
    )
    dask = [sys.executable, "-m", "dask"]
    quiet = {
        "stderr": subprocess.DEVNULL,
        "cwd": tmp_path,
        "env": {**os.environ, "DASK_TEMPORARY_DIRECTORY": str(tmp_path)},
    }
    host, port = address.split(":")
    local = ["--host", host, "--no-dashboard", "--dashboard-address", f"{host}:0"]
    processes = [subprocess.Popen([*dask, "scheduler", "--port", port, *local], **quiet)]
    processes += [
        subprocess.Popen([*dask, "worker", address, "--nthreads", "1", "--no-nanny", *local], **quiet) for _ in range(2)
    ]
    try:
        from distributed import Client

        with Client(address, timeout=120) as client:
            client.wait_for_workers(2, timeout=120)

            def kill_one(generation):
                if generation.number == 2:
                    subprocess.Popen(
                        [sys.executable, "-c", f"import os, time; time.sleep(0.1); os.kill({processes[1].pid}, 9)"]
                    )

            result = optimize(path, 16, 8, scheduler=address, callback=kill_one)
            time.sleep(0.3)
            assert (processes[1].poll(), len(client.nthreads())) == (-9, 1)
    finally:
        for process in processes:
            process.kill()
    assert result.failed == 0
    assert np.array_equal(result.F, optimize(written(tmp_path, PLAIN), 16, 8).F)


def test_discrete_bounds_of_two_values_stay_discrete(tmp_path):
    text = "bounds = {'a': range(0, 10, 5), 'b': [False, True]}\nobjectives = ['f', 'g']\n"
    result = optimize(written(tmp_path, text + "def evaluate(a, b):\n    return a + b, -a - b"), 8, 3)
    assert result.F[:, 0].tolist() == [0, 1, 5, 6]
