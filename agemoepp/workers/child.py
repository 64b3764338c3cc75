"""A helper process that runs functions for its parent, and ends the moment the parent does.

`multiprocessing` is no use here: it re-runs the user's script in each child, and its children outlive a
parent that is killed.
"""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import IO, Any

import cloudpickle

from agemoepp.errors import describe_error

_START = "import sys; sys.path[:] = sys.argv[1:]; from agemoepp.workers.child import _serve; _serve()"
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(frozen=True)
class Failure:
    """What a call gives in place of a result when it raised, ran out of time or killed its process."""

    reason: str


class Child:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, *map(os.path.abspath, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**_ONE_THREAD, **os.environ},
            start_new_session=True,
        )
        self._replies: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._killed = False
        threading.Thread(target=_relay, args=(self._process.stdout, self._replies), daemon=True).start()

    @property
    def alive(self) -> bool:
        return not self._killed and self._process.poll() is None

    def call(self, function: Callable[..., Any], *arguments: Any, timeout: float | None = None) -> Any:
        """The function's result, or a `Failure`. After a time-out or a crash the child is dead."""
        request = cloudpickle.dumps((function, arguments))
        try:
            assert self._process.stdin is not None
            _send(self._process.stdin, request)
            reply = self._replies.get(timeout=timeout)
        except queue.Empty:
            self.kill()
            return Failure(f"it passed its time limit of {timeout:g} s")
        except (OSError, ValueError):
            reply = None
        if reply is None:
            self.kill()
            return Failure("its worker process died")
        return pickle.loads(reply)

    def kill(self) -> None:
        """End the process and whatever it started, such as a simulator."""
        if not self._killed:
            self._killed = True
            _kill_group(self._process.pid)
        self._process.wait()
        with contextlib.suppress(OSError):
            assert self._process.stdin is not None
            self._process.stdin.close()


def _kill_group(pid: int) -> None:
    with contextlib.suppress(OSError):
        if sys.platform == "win32":
            os.kill(pid, signal.SIGTERM)
        else:
            os.killpg(pid, signal.SIGKILL)


def _send(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(8) + message)
    pipe.flush()


def _relay(pipe: IO[bytes], messages: "queue.SimpleQueue[bytes | None]") -> None:
    with pipe:
        while size := int.from_bytes(pipe.read(8)):
            if len(message := pipe.read(size)) == size:
                messages.put(message)
    messages.put(None)


def _serve() -> None:
    # The pipes are moved aside, so that the user's code can print and cannot read them.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    messages: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()

    def listen() -> None:
        _relay(requests, messages)
        _kill_group(os.getpid())

    threading.Thread(target=listen, daemon=True).start()
    while (message := messages.get()) is not None:
        try:
            function, arguments = pickle.loads(message)
            reply = cloudpickle.dumps(function(*arguments))
        except (Exception, SystemExit) as error:
            reply = pickle.dumps(Failure(describe_error(error)))
        sys.stdout.flush()
        _send(replies, reply)
