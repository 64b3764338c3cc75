"""Running a function on a Dask cluster.

A child of each Dask worker does the work, so time limits and crashes behave as they do locally.
"""

import contextlib
import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from agemoepp.errors import InputError, describe_error
from agemoepp.system import WAKE
from agemoepp.workers.base import Executor
from agemoepp.workers.child import Failure
from agemoepp.workers.slots import Reply, Slots, Task
from agemoepp.workers.waiting import interruptibly

#: How often a client counts the workers, and a worker looks whether its client is left, in seconds.
LOOK = 1.0


def connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('A scheduler needs Dask. In the project\'s folder, run: pip install ".[dask]"') from None
    try:
        return interruptibly(partial(Client, address, timeout=10, set_as_default=False))
    except (OSError, ValueError):
        raise InputError(f"No Dask scheduler answers at {address}.") from None


def threads_of(address: str) -> int:
    """How many items the cluster works on at once. One that is just starting gets a moment."""
    client = connect(address)
    try:
        with contextlib.suppress(TimeoutError):
            interruptibly(partial(client.wait_for_workers, 1, timeout=10))
        return max(1, _threads(client))
    finally:
        interruptibly(client.close)


def _threads(client: Any) -> int:
    return sum(interruptibly(client.nthreads).values())


class Cluster(Executor):
    """Single items wait here until a thread is free. The scheduler might queue one behind a slow item."""

    def __init__(self, task: Task, address: str, waiting: Callable[[bool], None]) -> None:
        """`waiting` is told when the cluster is left without a worker, and when it has one again."""
        super().__init__(size=1)
        self._client = connect(address)
        self._arguments = {"pure": False, "client_id": self._client.id, "task": task}
        self._waiting = waiting
        self._deserted = False
        self._looked = 0.0
        self._backlog: deque[tuple[int, Any]] = deque()
        self._running: set[Any] = set()
        self._sending = threading.RLock()
        self._done: queue.SimpleQueue[tuple[int, Any]] = queue.SimpleQueue()
        try:
            self._look()
            interruptibly(partial(self._client.wait_for_workers, 1, timeout=120))
            self._look()
        except BaseException as error:
            interruptibly(self._client.close)
            if isinstance(error, TimeoutError):
                raise InputError(f"The Dask scheduler at {address} has had no worker for two minutes.") from None
            raise

    def submit(self, key: int, item: Any) -> None:
        self._backlog.append((key, item))
        with _as_input_error():
            self._send_backlog()

    def withdraw(self) -> list[int]:
        with self._sending:
            keys = [key for key, _ in self._backlog]
            self._backlog.clear()
        return keys

    def close(self) -> None:
        self.withdraw()
        with contextlib.suppress(Exception):  # the cluster may be gone
            interruptibly(self._end_work)
        interruptibly(self._client.close)

    def _end_work(self) -> None:
        with self._sending:
            unfinished = list(self._running)
        self._client.cancel(unfinished)  # first, or a thread that is freed would start on the next
        self._client.run(_release, self._client.id, on_error="ignore")

    def _submit_all(self, items: Sequence[Any]) -> None:
        with _as_input_error(), self._sending:
            for place, future in enumerate(self._client.map(_call_on_worker, items, **self._arguments)):
                self._follow(place, future)

    def _send_backlog(self) -> None:
        with self._sending:
            while self._backlog and len(self._running) < self.size:
                key, item = self._backlog.popleft()
                self._follow(key, self._client.submit(_call_on_worker, item, **self._arguments))

    def _follow(self, key: int, future: Any) -> None:
        self._running.add(future)
        future.add_done_callback(partial(self._note_done, key))

    def _note_done(self, key: int, future: Any) -> None:
        """In a thread of Dask's, so the next item goes out while our caller is busy."""
        self._done.put((key, future))
        with self._sending, contextlib.suppress(Exception):  # the next look reports a cluster that is gone
            self._running.discard(future)
            self._send_backlog()

    def _next(self, wait: bool) -> tuple[int, Reply] | None:
        import distributed

        if not wait and self._done.empty():
            return None
        with _as_input_error():
            if (done := self._next_done()) is None:
                return None
            key, future = done
            try:
                # This too can take long: if the result's worker has died since, it is computed again.
                reply = interruptibly(future.result, meanwhile=self._look_if_due)
            except distributed.KilledWorker:
                reply = Reply(Failure("its worker process died"))
            if self._deserted:
                self._look()
        return key, reply

    def _next_done(self) -> tuple[int, Any] | None:
        """None if the cluster grows first."""
        size_before = self.size
        while self.size <= size_before:
            self._look_if_due()
            with contextlib.suppress(queue.Empty):
                return self._done.get(timeout=WAKE)
        return None

    def _look_if_due(self) -> None:
        if time.monotonic() > self._looked + LOOK:
            self._look()

    def _look(self) -> None:
        self._account(0 if self._deserted else self.size)
        threads = _threads(self._client)
        self._looked = time.monotonic()
        self.size = threads or self.size
        self._send_backlog()
        if self._deserted != (threads == 0):
            self._deserted = threads == 0
            self._waiting(self._deserted)


@contextlib.contextmanager
def _as_input_error() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"The Dask cluster stopped working: {describe_error(error)}") from None


#: In a Dask worker's process: each client's children, and the latest clients that have left.
_slots: dict[str, Slots] = {}
_released: deque[str] = deque(maxlen=1000)
_adding = threading.Lock()


def _call_on_worker(item: Any, client_id: str, task: Task) -> Reply:
    import distributed

    with _adding:
        if client_id in _released:  # it was on its way when the run ended
            return Reply(Failure("it was stopped"))
        if (slots := _slots.get(client_id)) is None:
            slots = _slots[client_id] = Slots(task)
            threading.Thread(target=_outlast, args=(distributed.get_client(), client_id), daemon=True).start()
    return slots.call(item)


def _outlast(own_client: Any, client_id: str) -> None:
    """End a client's children once it has left the scheduler. One that was killed cannot ask for that."""
    with contextlib.suppress(Exception):  # without a scheduler there is no client either
        while own_client.run_on_scheduler(lambda dask_scheduler: client_id in dask_scheduler.clients):
            time.sleep(LOOK)
    _release(client_id)


def _release(client_id: str) -> None:
    with _adding:
        _released.append(client_id)
        slots = _slots.pop(client_id, None)
    if slots is not None:
        slots.close()
