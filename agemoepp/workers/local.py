"""Running a function on processes of this machine."""

import queue
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from agemoepp.workers.base import Executor
from agemoepp.workers.slots import Reply, Slots, Task
from agemoepp.workers.waiting import next_of


class Local(Executor):
    def __init__(self, task: Task, size: int) -> None:
        super().__init__(size)
        self._slots = Slots(task)
        self._threads = ThreadPoolExecutor(size)
        self._keys: dict[Future[Reply], int] = {}
        self._done: queue.SimpleQueue[Future[Reply]] = queue.SimpleQueue()

    def submit(self, key: int, item: Any) -> None:
        future = self._threads.submit(self._slots.call, item)
        self._keys[future] = key
        future.add_done_callback(self._note_done)

    def withdraw(self) -> list[int]:
        return [self._keys.pop(future) for future in list(self._keys) if future.cancel()]

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._slots.close()

    def _note_done(self, future: Future[Reply]) -> None:
        if not future.cancelled():
            self._done.put(future)

    def _next(self, wait: bool) -> tuple[int, Reply] | None:
        if not wait and self._done.empty():
            return None
        future = next_of(self._done)
        return self._keys.pop(future), future.result()
