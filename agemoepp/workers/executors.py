"""Running one function on many items: on local processes, or on a Dask cluster."""

import contextlib
import threading
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Any, Protocol

import cloudpickle
from pydantic import Field

from agemoepp.errors import InputError
from agemoepp.records import Record
from agemoepp.workers.child import Child, Failure

MAX_WORKERS = 256


class Execution(Record):
    """Where evaluations run. With nothing set they run in the calling process."""

    workers: int | None = Field(default=None, ge=1, le=MAX_WORKERS)
    scheduler: str | None = None
    timeout: float | None = Field(default=None, gt=0)


class Executor(Protocol):
    def map(self, items: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        """Each item's index with its result or `Failure`, as they finish."""

    def close(self) -> None: ...


@contextlib.contextmanager
def executor_for(function: Callable[[Any], Any], execution: Execution) -> Iterator[Executor]:
    try:
        packed = cloudpickle.dumps(function)
    except Exception as error:
        raise InputError(f"The problem cannot be sent to worker processes: {error}.") from None
    executor: Executor
    if execution.scheduler:
        executor = _Cluster(packed, execution.scheduler, execution.timeout)
    else:
        executor = _Local(packed, execution.workers or 1, execution.timeout)
    try:
        yield executor
    finally:
        executor.close()


class _Slots:
    """One child process per calling thread, with the function loaded, replaced when it dies."""

    def __init__(self, packed: bytes, timeout: float | None) -> None:
        self._packed, self._timeout = packed, timeout
        self._children: dict[int, Child] = {}
        self._closed = False
        self._lock = threading.Lock()

    def call(self, item: Any) -> Any:
        with self._lock:
            if self._closed:
                return Failure("it was stopped")
            child = self._children.get(threading.get_ident())
            fresh = child is None or not child.alive
            if child is None or fresh:
                child = self._children[threading.get_ident()] = Child()
        # Loading has its own call, so that it does not count against the time limit.
        if fresh and isinstance(loaded := child.call(_load, self._packed), Failure):
            child.kill()
            return Failure(f"a worker could not load the problem: {loaded.reason}")
        return child.call(_apply, item, timeout=self._timeout)

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for child in self._children.values():
            child.kill()


_loaded: list[Callable[[Any], Any]] = []


def _load(packed: bytes) -> None:
    _loaded[:] = [cloudpickle.loads(packed)]


def _apply(item: Any) -> Any:
    return _loaded[0](item)


class _Local:
    def __init__(self, packed: bytes, workers: int, timeout: float | None) -> None:
        self._slots, self._threads = _Slots(packed, timeout), ThreadPoolExecutor(workers)

    def map(self, items: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        places = {self._threads.submit(self._slots.call, item): place for place, item in enumerate(items)}
        for future in as_completed(places):
            yield places[future], future.result()

    def close(self) -> None:
        self._slots.close()
        self._threads.shutdown(cancel_futures=True)


_cluster_slots: dict[str, _Slots] = {}


def _call_on_worker(item: Any, token: str, packed: bytes, timeout: float | None) -> Any:
    """A child of the Dask worker does the work, so time limits and crashes behave as they do locally."""
    return _cluster_slots.setdefault(token, _Slots(packed, timeout)).call(item)


def _release(token: str) -> None:
    if slots := _cluster_slots.pop(token, None):
        slots.close()


class _Cluster:
    def __init__(self, packed: bytes, address: str, timeout: float | None) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError('A scheduler needs Dask. In the project\'s folder, run: pip install ".[dask]"') from None
        try:
            self._client = Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError):
            raise InputError(f"No Dask scheduler answers at {address}.") from None
        self._options = {"token": uuid.uuid4().hex, "packed": packed, "timeout": timeout}
        try:
            self._client.wait_for_workers(1, timeout=120)
        except TimeoutError:
            self._client.close()
            raise InputError(f"The Dask scheduler at {address} has had no worker for two minutes.") from None

    def map(self, items: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        import distributed

        futures = self._client.map(_call_on_worker, items, pure=False, **self._options)
        places = {future.key: place for place, future in enumerate(futures)}
        for future in distributed.as_completed(futures, loop=self._client.loop):
            try:
                yield places[future.key], future.result()
            except distributed.KilledWorker:
                yield places[future.key], Failure("its worker process died")
            except Exception as error:
                raise InputError(f"The Dask cluster stopped working: {type(error).__name__}: {error}") from None

    def close(self) -> None:
        with contextlib.suppress(Exception):  # the cluster may be gone
            self._client.run(_release, self._options["token"], on_error="ignore")
        self._client.close()
