"""Waiting in a way that Ctrl+C can interrupt, on Windows too."""

import contextlib
import math
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from agemoepp.system import WAKE

T = TypeVar("T")


def next_of(messages: "queue.SimpleQueue[T]", timeout: float | None = None) -> T:
    """The next message. Raises `queue.Empty` after `timeout` seconds."""
    deadline = math.inf if timeout is None else time.monotonic() + timeout
    while (left := deadline - time.monotonic()) > 0:
        with contextlib.suppress(queue.Empty):
            return messages.get(timeout=min(left, WAKE))
    return messages.get_nowait()


def interruptibly(call: Callable[[], T], meanwhile: Callable[[], None] = lambda: None) -> T:
    """What a call gives or raises, for one that blocks in somebody else's code. If interrupted, it is left behind.

    `meanwhile` is called each time that the wait wakes.
    """
    outcome: Future[T] = Future()

    def work() -> None:
        try:
            outcome.set_result(call())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    while wait([outcome], timeout=WAKE).not_done:
        meanwhile()
    return outcome.result()
