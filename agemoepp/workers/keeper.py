"""The process between a worker and its owner, which sees to it that nothing outlives either.

The worker cannot do that itself: it may crash, or be stuck in compiled code that lets no other thread run. Nor does
a signal to its process group, which a solver leaves when it is started under `timeout`, by MPI or as a daemon.
"""

import contextlib
import json
import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterable

import psutil

from agemoepp import system

#: Seconds between a keeper's looks at its owner.
_LOOK = 0.2
#: Seconds after which we give up on a process that will not end, such as another user's.
_PATIENCE = 5.0
_PAUSE = 0.01


def python_running(module: str, function: str, *arguments: object) -> list[str]:
    """A command that calls a function, with this process's import path."""
    path = [os.path.abspath(folder) for folder in sys.path]
    code = (
        "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
        f"from {module} import {function}; {function}(*json.loads(sys.argv[2]))"
    )
    return [sys.executable, "-P", "-c", code, json.dumps(path), json.dumps(arguments)]


def kept(command: list[str]) -> list[str]:
    """The command of a keeper that runs `command` for this process, on the keeper's standard input and output."""
    return python_running(__name__, "_keep", os.getpid(), command)


def dismiss(keeper: "subprocess.Popen[bytes]") -> None:
    """End a keeper's worker, and wait until the keeper has cleared up and gone."""
    deadline = time.monotonic() + _PATIENCE
    while keeper.poll() is None and time.monotonic() < deadline:
        _kill(_descendants(keeper.pid))  # each time round, since the worker may not have been started yet
        with contextlib.suppress(subprocess.TimeoutExpired):
            keeper.wait(system.WAKE)
    keeper.kill()
    keeper.wait()


def _keep(owner_pid: int, command: list[str]) -> None:
    try:
        owner = psutil.Process(owner_pid)
    except psutil.NoSuchProcess:
        return
    held = system.hold_descendants()
    worker = subprocess.Popen(command, stdin=sys.stdin, stdout=sys.stdout, **system.own_group())
    _leave_pipes()
    working = threading.Thread(target=worker.wait, daemon=True)
    working.start()
    noted: set[psutil.Process] = set()
    while working.is_alive() and _lives(owner):
        if not held:  # an orphan can then be found only if it was seen while its parent lived
            noted = {*filter(_lives, noted), *_descendants(os.getpid())}
        system.bury_orphans()
        working.join(_LOOK)
    _clear_up(noted)
    system.end_group(worker.pid)
    os._exit(0)


def _leave_pipes() -> None:
    """Each pipe must close when the worker ends."""
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)


def _clear_up(noted: set[psutil.Process]) -> None:
    """Round after round, since a process may start another just before it is killed."""
    deadline = time.monotonic() + _PATIENCE
    while time.monotonic() < deadline:
        strays = list(filter(_lives, noted))
        left = [*strays, *_descendants(os.getpid())]
        for stray in strays:
            left += _descendants(stray.pid)
        if not left:
            break
        _kill(left)
        time.sleep(_PAUSE)
        system.bury_orphans()


def _descendants(pid: int) -> list[psutil.Process]:
    try:
        return list(psutil.Process(pid).children(recursive=True))
    except psutil.Error:
        return []


def _lives(process: psutil.Process) -> bool:
    try:
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return False
    except psutil.AccessDenied:
        return True


def _kill(processes: Iterable[psutil.Process]) -> None:
    for process in processes:
        with contextlib.suppress(psutil.Error):
            process.kill()
