"""Child processes that each have one function loaded, and apply it to item after item."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import cloudpickle

from agemoepp.system import WAKE
from agemoepp.workers.child import ChildProcess, Failure


@dataclass(frozen=True)
class Task:
    """A pickled function, the seconds that one call of it may take, and the folder to call it in."""

    packed: bytes
    timeout: float | None
    folder: str


@dataclass(frozen=True)
class Reply:
    """A result or `Failure`, the seconds that it took, and those for starting a worker before that."""

    result: Any
    seconds: float = 0.0
    starting_seconds: float = 0.0


class Slots:
    """One child process per calling thread, with the function loaded, replaced when it dies."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._children: dict[int, ChildProcess] = {}
        self._closed = False
        self._lock = threading.Lock()

    def call(self, item: Any) -> Reply:
        called = time.monotonic()
        child = self._ready_child()
        ready = time.monotonic()
        result = child if isinstance(child, Failure) else child.call(_apply, item, timeout=self._task.timeout)
        return Reply(result, time.monotonic() - ready, ready - called)

    def _ready_child(self) -> ChildProcess | Failure:
        with self._lock:
            if self._closed:
                return Failure("it was stopped")
            child = self._children.get(threading.get_ident())
            if child is not None and child.alive:
                return child
            child = self._children[threading.get_ident()] = ChildProcess(self._task.folder)
        # Loading has its own call, so that it does not count against the time limit.
        if isinstance(loaded := child.call(_load, self._task.packed), Failure):
            child.kill()
            return Failure(f"a worker could not load the problem: {loaded.reason}")
        return child

    def close(self) -> None:
        with self._lock:
            self._closed = True
        # Side by side, and in threads, so that a second Ctrl+C spares none.
        endings = [threading.Thread(target=child.kill) for child in self._children.values()]
        for ending in endings:
            ending.start()
        for ending in endings:
            while ending.is_alive():
                ending.join(WAKE)


#: In a child: the task's function.
_loaded: Callable[[Any], Any]


def _load(packed: bytes) -> None:
    global _loaded
    _loaded = cloudpickle.loads(packed)


def _apply(item: Any) -> Any:
    return _loaded(item)
