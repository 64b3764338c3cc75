"""The dashboard's queue of runs, and the warmed-up processes that work through it."""

import contextlib
import os
import threading
from pathlib import Path

from agemoepp.errors import InputError
from agemoepp.runs.jobs.job import execute
from agemoepp.runs.storage.store import Run, Store
from agemoepp.workers.child import ChildProcess, Failure

#: How long a run may take to notice Stop before its worker is ended, in seconds.
PATIENCE = 1.5


def default_size() -> int:
    return max(2, min(8, (os.cpu_count() or 2) - 1))


def warm_up() -> None:
    """Compile, or load from the disk cache, everything that a search calls."""
    from agemoepp.core.search.evolution import PRESETS
    from agemoepp.problems.loading import load_problem
    from agemoepp.runs.search.settings import settings_for

    searches = [("dtlz2", "tuned")] + [("advertising", preset) for preset in PRESETS]
    for name, preset in searches:
        problem = load_problem(name)
        engine = settings_for(problem, pop_size=12, effort=10, seed=0, preset=preset).engine(problem)
        for _ in range(10):
            engine.step(problem.compute)
        engine.outcome()


def _work(home: Path, run_id: str) -> None:
    store = Store(home)
    execute(store, store.get(run_id))


class Pool:
    def __init__(self, store: Store, size: int) -> None:
        self._store = store
        self._queue: list[str] = []
        self._busy: dict[str, ChildProcess] = {}
        self._changed = threading.Condition()
        #: Set once a worker is ready. The first start after installing has to compile, which takes a while.
        self.warm = threading.Event()
        for place in range(size):
            threading.Thread(target=self._serve, args=(place == 0,), daemon=True).start()

    def submit(self, run: Run) -> None:
        """Queue a new run, or one to resume. Nothing happens to a run that is queued or running already."""
        with self._changed:
            waiting = run.id in self._queue or run.id in self._busy or run.status == "running"
            if not waiting and self._store.claim(run, "queued", stop=False):
                self._queue.append(run.id)
                self._changed.notify()

    def place(self, run_id: str) -> int | None:
        """1 for the run that starts next; None for one that is not waiting."""
        with self._changed:
            return self._queue.index(run_id) + 1 if run_id in self._queue else None

    def stop(self, run_id: str) -> None:
        self._store.update(run_id, stop=True)
        with self._changed:
            if run_id in self._queue:
                self._queue.remove(run_id)
                self._store.update(run_id, status="stopped")
            child = self._busy.get(run_id)
        if child is not None:
            timer = threading.Timer(PATIENCE, self._end, args=(run_id, child))
            timer.daemon = True
            timer.start()

    def _end(self, run_id: str, child: ChildProcess) -> None:
        with self._changed:
            if self._busy.get(run_id) is not child:
                return
            run = self._store.find(run_id)
            if run is None or run.stop:
                child.kill()

    def _serve(self, first: bool) -> None:
        if not first:
            self.warm.wait()  # let one worker fill the disk cache for all
        child = self._ready(None)
        self.warm.set()
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._queue)
                run_id = self._queue.pop(0)
                if not child.alive:
                    child = ChildProcess()
                self._busy[run_id] = child
            with contextlib.suppress(InputError):  # with the store out of order, the run shows as interrupted
                child = self._carry_out(run_id, child)
            with self._changed:
                del self._busy[run_id]
            child = self._ready(child)

    def _carry_out(self, run_id: str, child: ChildProcess) -> ChildProcess:
        result = child.call(_work, self._store.home, run_id)
        run = self._store.find(run_id)
        if isinstance(result, Failure) and run is not None and run.stop and not child.alive:
            # Ended in mid-generation: a new worker turns the last checkpoint into the result.
            self._store.claim(run, "queued")
            child = ChildProcess()
            result = child.call(_work, self._store.home, run_id)
            run = self._store.find(run_id)
        if isinstance(result, Failure) and run is not None and run.active:
            child.kill()  # which frees its claim, even if nothing can be written
            run = self._store.get(run_id)
            if run.status == "queued":
                self._store.claim(run, "interrupted")
        return child

    @staticmethod
    def _ready(child: ChildProcess | None) -> ChildProcess:
        if child is None or not child.alive:
            child = ChildProcess()
            child.call(warm_up)
        return child
