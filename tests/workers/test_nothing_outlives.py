"""However a run ends, its workers end, and so do the solvers that they started."""

import contextlib
import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from agemoepp.workers.child import ChildProcess, Failure
from agemoepp.workers.executors import Execution, executor_for
from tests.runs.helpers import wait_for
from tests.workers.processes import gone
from tests.workers.solvers import solving

ROOT = Path(__file__).parents[2]
OWNER = """
import pathlib, sys
from agemoepp.workers.executors import Execution, executor_for
from tests.workers.solvers import solving
with executor_for(solving(), Execution(scheduler=sys.argv[2] or None)) as executor:
    list(executor.map([(pathlib.Path(sys.argv[1]), "hang")]))
"""


@contextlib.contextmanager
def watching(folder):
    """The worker and its solvers, once they are all there. None is left if the test fails."""
    listed = folder / "pids"
    wait_for(lambda: listed.exists() and listed.read_text().endswith("\n"))
    processes = [psutil.Process(int(pid)) for pid in listed.read_text().split()]
    assert not any(gone([process]) for process in processes)
    (folder / "seen").touch()
    try:
        yield processes
    finally:
        for process in processes:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()


@pytest.mark.parametrize(
    ("then", "timeout", "reason"),
    [("hang", 1.5, "it passed its time limit of 1.5 s"), ("crash", None, "its worker process died")],
)
def test_a_failed_evaluation_takes_its_solvers_with_it(tmp_path, scheduler, then, timeout, reason):
    with executor_for(solving(), Execution(scheduler=scheduler, timeout=timeout)) as executor:
        executor.submit(0, (tmp_path, then))
        with watching(tmp_path) as processes:
            assert executor.finished(wait=True) == (0, Failure(reason))
            assert gone(processes)


@pytest.mark.parametrize("then", ["return", "hang"])
def test_the_end_of_a_run_ends_them_whether_or_not_it_was_done(tmp_path, scheduler, then):
    with contextlib.ExitStack() as run:
        executor = run.enter_context(executor_for(solving(), Execution(scheduler=scheduler)))
        executor.submit(0, (tmp_path, then))
        with watching(tmp_path) as processes:
            if then == "return":
                assert executor.finished(wait=True) == (0, "solved")
            run.close()
            assert gone(processes)


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL], ids=["Ctrl+C", "kill -9"])
def test_so_does_the_end_of_its_process(tmp_path, scheduler, ending):
    heeding = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    command = [sys.executable, "-c", heeding + OWNER, tmp_path, scheduler or ""]
    with subprocess.Popen(command, cwd=ROOT, stderr=subprocess.DEVNULL, start_new_session=True) as owner:
        with watching(tmp_path) as processes:
            os.killpg(owner.pid, ending)
            wait_for(lambda: gone(processes), 30)
        assert owner.wait() == -ending


def test_where_orphans_cannot_be_adopted_those_that_were_seen_are_ended(tmp_path):
    """As on macOS. The worker ends once the keeper has looked at its solver."""
    seeing = f"""
import os, pathlib, sys
from agemoepp import system
from agemoepp.workers import keeper
system.LINUX = False
look = keeper._descendants
def looking(pid):
    found = look(pid)
    if len(found) == 2:
        pathlib.Path({str(tmp_path / "looked")!r}).touch()
    return found
keeper._descendants = looking
keeper._keep(os.getppid(), [sys.executable, "-c", sys.argv[1]])
"""
    worker = "import subprocess; print(subprocess.Popen(['sleep', '60'], start_new_session=True).pid); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", seeing, worker], cwd=ROOT, **pipes) as kept:
        solver = psutil.Process(int(kept.stdout.readline()))
        wait_for((tmp_path / "looked").exists)
        kept.communicate(b"\n")
    assert gone([solver])


def test_a_worker_can_be_ended_before_it_has_started():
    before = set(psutil.Process().children(recursive=True))
    child = ChildProcess()
    child.kill()
    assert set(psutil.Process().children(recursive=True)) <= before
    assert child.call(os.getpid) == Failure("its worker process died")
