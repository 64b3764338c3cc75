"""Executors that take single items, and waits that Ctrl+C can end."""

import _thread
import signal
import threading
import time

import numpy as np
import pytest

from agemoepp import optimize
from agemoepp.workers.executors import Execution, executor_for
from tests.runs.helpers import wait_for
from tests.workers.processes import cluster


def gated():
    """An evaluation that says it has begun, and ends when its file exists."""

    def wait_at(gate):
        gate.with_suffix(".begun").touch()
        while not gate.exists():
            time.sleep(0.01)
        return gate.name

    return wait_at


def test_a_free_worker_takes_the_next_item_while_a_slow_one_is_under_way(tmp_path, scheduler):
    with executor_for(gated(), Execution(workers=2, scheduler=scheduler)) as executor:
        for key, name in enumerate(["slow", "first", "second", "never"]):
            executor.submit(key, tmp_path / name)
        wait_for(lambda: (tmp_path / "slow.begun").exists() and (tmp_path / "first.begun").exists())
        assert executor.finished(wait=False) is None

        (tmp_path / "first").touch()
        wait_for((tmp_path / "second.begun").exists)  # though nobody has asked for a result
        assert executor.withdraw() == [3]
        (tmp_path / "second").touch()
        assert [executor.finished(wait=True) for _ in range(2)] == [(1, "first"), (2, "second")]
        (tmp_path / "slow").touch()
        assert executor.finished(wait=True) == (0, "slow")
    assert not (tmp_path / "never.begun").exists()
    assert executor.usage.items == 3
    assert 0 < executor.usage.busy_seconds <= executor.usage.available_seconds


@pytest.fixture
def heeding_ctrl_c():
    """Tests that are started in the background inherit that it is ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_waiting_for_a_result_wakes_for_ctrl_c(tmp_path, scheduler, heeding_ctrl_c):
    """`interrupt_main` only sets a flag, and breaks no wait: just as Ctrl+C on Windows."""
    gate = tmp_path / "gate"

    def press():
        wait_for(gate.with_suffix(".begun").exists)
        _thread.interrupt_main()

    rescue = threading.Timer(60, gate.touch)
    rescue.start()
    threading.Thread(target=press).start()
    with pytest.raises(KeyboardInterrupt), executor_for(gated(), Execution(scheduler=scheduler)) as executor:
        list(executor.map([gate]))
    rescue.cancel()
    assert not gate.exists()


GATED = """
import pathlib, time
bounds = [(0, 1)] * 2
objectives = ["a", "b"]
def evaluate(x):
    folder = pathlib.Path(FOLDER)
    (folder / f"{x[0]}.begun").touch()
    while len(list(folder.glob("*.begun"))) < 2:
        time.sleep(0.01)
    return x[0], 1 - x[0] + x[1]
"""


def test_an_asynchronous_search_uses_a_dask_worker_that_joins(tmp_path):
    """No evaluation ends before a second has begun, which takes a second worker."""
    (tmp_path / "gated.py").write_text(GATED.replace("FOLDER", repr(str(tmp_path))))
    with cluster(tmp_path) as (address, _, add_worker):

        def join_later():
            wait_for(lambda: any(tmp_path.glob("*.begun")))
            add_worker()

        add_worker()
        threading.Thread(target=join_later).start()
        result = optimize(tmp_path / "gated.py", 4, 3, scheduler=address, asynchronous=True)
    assert (result.evaluations, result.failed) == (12, 0)
    np.testing.assert_allclose(result.F[:, 1], 1 - result.X[:, 0] + result.X[:, 1])
