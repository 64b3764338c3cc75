"""Running a function on a Dask cluster.

A child of each Dask worker does the work, so time limits and crashes behave as they do locally.
"""

import contextlib
import queue
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from agemoepp.errors import InputError, describe_error
from agemoepp.workers.child import Failure
from agemoepp.workers.slots import Slots, Task

#: How often a client looks whether any worker is left, and a worker whether its client is, in seconds.
LOOK = 1.0


def connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('A scheduler needs Dask. In the project\'s folder, run: pip install ".[dask]"') from None
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"No Dask scheduler answers at {address}.") from None


def threads_of(address: str) -> int:
    """How many items the cluster works on at once. One that is just starting gets a moment."""
    with contextlib.closing(connect(address)) as client:
        with contextlib.suppress(TimeoutError):
            client.wait_for_workers(1, timeout=10)
        return max(1, sum(client.nthreads().values()))


class Cluster:
    def __init__(self, task: Task, address: str, waiting: Callable[[bool], None]) -> None:
        """`waiting` is told when the cluster is left without a worker, and when it has one again."""
        self._client, self._task, self._waiting = connect(address), task, waiting
        self._idle, self.size = False, 1
        try:
            self._look()
            self._client.wait_for_workers(1, timeout=120)
            self._look()
        except BaseException as error:
            self._client.close()
            if isinstance(error, TimeoutError):
                raise InputError(f"The Dask scheduler at {address} has had no worker for two minutes.") from None
            raise

    def map(self, items: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        import distributed

        futures = self._client.map(_call_on_worker, items, pure=False, client_id=self._client.id, task=self._task)
        places = {future.key: place for place, future in enumerate(futures)}
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        for future in futures:
            future.add_done_callback(finished.put)
        for _ in futures:
            try:
                future = self._awaited(finished.get)
                result = self._awaited(future.result)  # which is computed again if its worker has died since
            except distributed.KilledWorker:
                result = Failure("its worker process died")
            except InputError:
                raise
            except Exception as error:
                raise InputError(f"The Dask cluster stopped working: {describe_error(error)}") from None
            yield places[future.key], result

    def _awaited(self, get: Callable[..., Any]) -> Any:
        while True:
            with contextlib.suppress(queue.Empty, TimeoutError):
                found = get(timeout=LOOK)
                if self._idle:
                    self._look()
                return found
            self._look()

    def _look(self) -> None:
        threads = sum(self._client.nthreads().values())
        self.size = threads or self.size
        if self._idle != (threads == 0):
            self._idle = threads == 0
            self._waiting(self._idle)

    def close(self) -> None:
        with contextlib.suppress(Exception):  # the cluster may be gone
            self._client.run(_release, self._client.id, on_error="ignore")
        self._client.close()


_slots: dict[str, Slots] = {}
_adding = threading.Lock()


def _call_on_worker(item: Any, client_id: str, task: Task) -> Any:
    import distributed

    with _adding:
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
    if slots := _slots.pop(client_id, None):
        slots.close()
