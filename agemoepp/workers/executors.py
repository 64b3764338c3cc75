"""Running one function on many items: on local processes, or on a Dask cluster."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import cloudpickle
from pydantic import Field

from agemoepp.errors import InputError
from agemoepp.records import Record
from agemoepp.workers.base import Executor
from agemoepp.workers.cluster import Cluster, threads_of
from agemoepp.workers.local import Local
from agemoepp.workers.slots import Task

MAX_WORKERS = 256


class Execution(Record):
    """Where evaluations run. With nothing set they run in the calling process."""

    workers: int | None = Field(default=None, ge=1, le=MAX_WORKERS)
    scheduler: str | None = None
    timeout: float | None = Field(default=None, gt=0)
    #: Whether a worker that is free gets new work at once, and not only when all have finished theirs.
    asynchronous: bool | None = None

    @property
    def in_process(self) -> bool:
        return self.workers is None and self.scheduler is None and self.timeout is None

    @property
    def has_workers(self) -> bool:
        """Whether it names local workers or a cluster, and not just a time limit."""
        return bool(self.workers or self.scheduler)

    @property
    def is_parallel(self) -> bool:
        """Whether several items may be worked on side by side."""
        return bool(self.scheduler) or (self.workers or 1) > 1

    def overridden(self, other: "Execution") -> "Execution":
        """This one, with whatever `other` sets. Asking for workers and for no scheduler leaves the cluster."""
        changes = other.model_dump(exclude_none=True)
        if other.workers is not None:
            changes["scheduler"] = other.scheduler
        return self.changed(**changes)

    def at_once(self) -> int:
        """How many items are worked on side by side. For a cluster, this asks its scheduler."""
        return threads_of(self.scheduler) if self.scheduler else self.workers or 1


@contextlib.contextmanager
def executor_for(
    function: Callable[[Any], Any],
    execution: Execution,
    folder: str = "",
    waiting: Callable[[bool], None] = lambda deserted: None,
) -> Iterator[Executor]:
    """Its processes work in `folder`. `waiting` is told when a cluster is left without a worker, and when not."""
    try:
        task = Task(cloudpickle.dumps(function), execution.timeout, folder)
    except Exception as error:
        raise InputError(f"The problem cannot be sent to worker processes: {error}.") from None
    executor: Executor
    if execution.scheduler:
        executor = Cluster(task, execution.scheduler, waiting)
    else:
        executor = Local(task, execution.workers or 1)
    try:
        yield executor
    finally:
        executor.close()
