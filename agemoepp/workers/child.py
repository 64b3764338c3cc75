"""A helper process that runs functions for its parent, and ends when the parent does, with all that it started.

`multiprocessing` is no use here: it re-runs the user's script in each child, and its children outlive a
parent that is killed.
"""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import IO, Any

import cloudpickle

from agemoepp import system
from agemoepp.errors import describe_error
from agemoepp.workers import keeper
from agemoepp.workers.waiting import next_of

_THREAD_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


@dataclass(frozen=True)
class Failure:
    """What a call gives in place of a result when it raised, ran out of time or killed its process."""

    reason: str


class ChildProcess:
    def __init__(self, folder: str = "") -> None:
        """It works in `folder`, if this machine has that."""
        self._keeper = subprocess.Popen(
            keeper.kept(keeper.python_running(__name__, "_serve")),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=folder if os.path.isdir(folder) else None,
            env=_environment(),
            **system.own_group(),
        )
        self._replies: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._killed = False
        self._killing = threading.Lock()
        threading.Thread(target=_relay, args=(self._keeper.stdout, self._replies), daemon=True).start()

    @property
    def alive(self) -> bool:
        return not self._killed and self._keeper.poll() is None

    def call(self, function: Callable[..., Any], *arguments: Any, timeout: float | None = None) -> Any:
        """The function's result, or a `Failure`. After a time-out or a crash the child is dead."""
        request = cloudpickle.dumps((function, arguments))
        try:
            assert self._keeper.stdin is not None
            _send(self._keeper.stdin, request)
            reply = next_of(self._replies, timeout)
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
        self._killed = True
        with self._killing:
            keeper.dismiss(self._keeper)
        with contextlib.suppress(OSError):
            assert self._keeper.stdin is not None
            self._keeper.stdin.close()


def _environment() -> dict[str, str]:
    """Workers share the cores, so each gets one thread, unless the user has set any number of threads."""
    if any(name in os.environ for name in _THREAD_SETTINGS):
        return dict(os.environ)
    return {**os.environ, **dict.fromkeys(_THREAD_SETTINGS, "1")}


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
    requests = os.fdopen(os.dup(0), "rb")
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    messages: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()

    def listen() -> None:
        _relay(requests, messages)
        system.end_group(os.getpid())  # in case the keeper was killed too
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while (message := messages.get()) is not None:
        try:
            function, arguments = pickle.loads(message)
            reply = cloudpickle.dumps(function(*arguments))
        except (Exception, SystemExit) as error:
            reply = pickle.dumps(Failure(describe_error(error)))
        sys.stdout.flush()
        _send(replies, reply)
