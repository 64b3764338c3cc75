"""What local processes and a cluster have in common: items go in, and results come out as they finish."""

import time
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from agemoepp.workers.slots import Reply


@dataclass
class Usage:
    """How the workers' time was spent, summed over all of them, once they had started."""

    items: int = 0
    busy_seconds: float = 0.0
    available_seconds: float = 0.0

    @property
    def idle_seconds(self) -> float:
        return self.available_seconds - self.busy_seconds

    @property
    def seconds_each(self) -> float:
        """The mean for an item; 0 until one is done."""
        return self.busy_seconds / max(1, self.items)


class Executor(ABC):
    """Use either `map`, or `submit` and `finished`, and from one thread only."""

    def __init__(self, size: int) -> None:
        #: How many items it works on at once.
        self.size = size
        self.usage = Usage()
        self._accounted = time.monotonic()

    @abstractmethod
    def submit(self, key: int, item: Any) -> None:
        """Start on an item. If no worker is free, it goes to the first that becomes so."""

    @abstractmethod
    def withdraw(self) -> list[int]:
        """Take back the items that no worker has started on. Returns their keys."""

    @abstractmethod
    def close(self) -> None:
        """End all work, and every process that it needed."""

    @abstractmethod
    def _next(self, wait: bool) -> tuple[int, Reply] | None: ...

    def finished(self, *, wait: bool) -> tuple[int, Any] | None:
        """The key of an item that is done, with its result or `Failure`; None if there is none.

        With `wait`, it returns only when there is one, or when more workers have joined.
        """
        found = self._next(wait)
        if found is None:
            return None
        key, reply = found
        self.usage.items += 1
        self.usage.busy_seconds += reply.seconds
        self.usage.available_seconds -= reply.starting_seconds
        self._account(self.size)
        return key, reply.result

    def map(self, items: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        """Each item's index with its result or `Failure`, as they finish."""
        self._submit_all(items)
        left = len(items)
        while left:
            if (found := self.finished(wait=True)) is not None:
                left -= 1
                yield found

    def _submit_all(self, items: Sequence[Any]) -> None:
        for place, item in enumerate(items):
            self.submit(place, item)

    def _account(self, workers: int) -> None:
        """Note that so many workers have been there since the last call."""
        now = time.monotonic()
        self.usage.available_seconds += workers * (now - self._accounted)
        self._accounted = now
