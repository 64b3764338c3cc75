"""The two ways to step a search: by whole generations, or with a new design for each worker that becomes free."""

import contextlib
import math
import statistics
import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

from agemoepp.core.arrays import Floats
from agemoepp.core.model.space import Evaluation
from agemoepp.core.search.engine import Generation
from agemoepp.core.search.rolling import Rolling
from agemoepp.errors import InputError
from agemoepp.runs.search import idling
from agemoepp.runs.search.evaluating import Evaluator, arrival_of, evaluator
from agemoepp.runs.search.evaluations import Batch
from agemoepp.runs.search.outage import FailureWatch
from agemoepp.runs.search.search import Search
from agemoepp.runs.search.settings import Settings
from agemoepp.workers.base import Executor
from agemoepp.workers.executors import Execution

#: After this many failures in a row, designs go out in whole generations until one succeeds. Failures tend to be
#: quick, so a worker without a licence would use up the budget while the others are on their first design.
_FAILING = 5
#: Designs are chosen in advance once choosing takes more than this share of an evaluation's time.
_NEGLIGIBLE = 0.02


def check_asynchronous(settings: Settings, execution: Execution) -> None:
    """Refuse to be asynchronous where that cannot be."""
    if not execution.asynchronous:
        return
    if not execution.has_workers:
        raise InputError("An asynchronous search keeps workers busy, so it needs workers or a scheduler.")
    if not settings.may_be_asynchronous:
        raise InputError(
            'The preset "paper" is the algorithm as published, which waits for each whole generation. '
            'To search asynchronously, use the preset "tuned" or a budget.'
        )


class Stepper:
    """Evaluates each generation whole, so that the workers' speed plays no part in the result."""

    def __init__(self, search: Search, evaluate: Evaluator) -> None:
        self._search = search
        self.evaluate = evaluate
        self._done_before = search.done

    def step(self) -> Generation:
        return self._search.step(self.evaluate)

    def idle_share(self) -> float | None:
        """The share of their time for which the workers have waited for each other; None unless that is much."""
        return idling.idle_share(self.evaluate.executor, self._search.done - self._done_before)

    def wind_down(self, *, wait: bool) -> None:
        """After the last step: add the results that no step took. With `wait`, also those still under way."""

    def abandon(self) -> None:
        """When a step is cut short: see that the results which have come in reach the journal."""


class AsynchronousStepper(Stepper):
    """A generation is the next so many results to arrive. Those that a journal has not used yet come first."""

    def __init__(self, search: Search, evaluate: Evaluator, executor: Executor) -> None:
        super().__init__(search, evaluate)
        self._executor = executor
        self._rolling = Rolling(search.engine)
        self._failures = FailureWatch()
        #: The latest spans for which results went unattended, mostly while designs were being chosen.
        self._delays: deque[float] = deque([0.0], maxlen=4)
        self._attended = time.monotonic()
        self._needs_rehearsal = True

    def step(self) -> Generation:
        search = self._search
        generation = self._generation
        size = min(search.stopping.step_size, search.left)
        borrowed = self._take_from_journal(size)
        self._gather(size)
        closed = self._rolling.close()
        if borrowed:
            search.engine.discount_standstill()
        batch = None if closed is None else Batch(generation, *closed)
        if batch is not None:
            self.evaluate.gathered(batch)
        in_journal = search.paid is not None and search.paid.has_unused()
        more_to_come = in_journal or bool(self._rolling.under_way)
        return search.conclude(batch, more_to_come, self._failures.since)

    def idle_share(self) -> float | None:
        return None

    def wind_down(self, *, wait: bool) -> None:
        stragglers = self._stragglers(wait)
        self._search.admit_late(stragglers)
        for single in stragglers:
            self.evaluate.gathered(single)

    def abandon(self) -> None:
        with contextlib.suppress(InputError):  # the cluster or the disk may be what has failed
            self._stragglers(wait=False)

    def _stragglers(self, wait: bool) -> list[Batch]:
        """Each is of the generation that would have taken it."""
        for ticket in self._executor.withdraw():
            self._rolling.take_back(ticket)
        stragglers: list[Batch] = []
        while self._rolling.under_way:
            further = (self._rolling.arrived + len(stragglers)) // self._search.stopping.step_size
            if (finished := self._executor.finished(wait=wait)) is not None:
                ticket, result = finished
                stragglers.append(self._kept(ticket, result, self._generation + further))
            elif not wait:
                break
        return stragglers

    @property
    def _generation(self) -> int:
        return self._search.engine.generation + 1

    def _gather(self, size: int) -> None:
        """Until `size` results have arrived, or a small discrete space has run out."""
        while self._rolling.arrived < size:
            if self._take_result(wait=False) or self._hand_out(size):
                continue
            if not self._rolling.under_way:
                return
            if self._needs_rehearsal:  # now, while the workers start, it keeps none of them waiting
                self._needs_rehearsal = False
                self._search.engine.rehearse()
            else:
                self._delays.append(time.monotonic() - self._attended)
            self._take_result(wait=True)
            self._attended = time.monotonic()

    def _take_result(self, wait: bool) -> bool:
        """Returns whether there was one."""
        finished = self._executor.finished(wait=wait)
        if finished is None:
            return False
        ticket, result = finished
        single = self._kept(ticket, result, self._generation)
        self._receive(single.X[0], single.evaluation, ticket)
        return True

    def _take_from_journal(self, size: int) -> bool:
        """Returns whether another search had chosen any of the designs."""
        paid = self._search.paid
        borrowed = False
        while paid is not None and self._rolling.arrived < size and (unused := paid.earliest_unused(besides=[])):
            for x in unused[: size - self._rolling.arrived]:
                known = self.evaluate.recalled(x, self._generation)
                assert known is not None
                self._receive(x, known)
                borrowed |= paid.is_of_another_search(x)
        return borrowed

    def _hand_out(self, size: int) -> bool:
        """Give the workers what they lack. Returns whether a design turned out to have a result already."""
        rolling = self._rolling
        count = self._lacking(size)
        arrived_before = rolling.arrived
        proposed = rolling.propose(count) if count > 0 else {}
        for ticket, x in proposed.items():
            if rolling.arrived == size:  # so there is no room for a result that is known
                rolling.take_back(ticket)
            elif (known := self.evaluate.recalled(x, self._generation)) is not None:
                self._receive(rolling.take_back(ticket), known)
            else:
                self._executor.submit(ticket, x[None])
        return rolling.arrived > arrived_before

    def _lacking(self, size: int) -> int:
        under_way = len(self._rolling.under_way)
        if self._failures.in_a_row >= _FAILING:
            return 0 if under_way else size - self._rolling.arrived
        affordable = self._search.left - self._rolling.arrived
        return min(self._executor.size + self._reserve(), affordable) - under_way

    def _reserve(self) -> int:
        """How many designs should wait for a worker: twice as many as finish during a delay.

        None while delays are negligible, since a design chosen in advance rests on fewer results.
        """
        workers = self._executor.size
        each = self._executor.usage.seconds_each
        delay = statistics.fmean(self._delays)
        if not each or delay < _NEGLIGIBLE * each:
            return 0
        return min(workers, math.ceil(2 * workers * delay / each))

    def _kept(self, ticket: int, result: Any, generation: int) -> Batch:
        """A worker's result, once it is in the journal."""
        evaluation, seconds = arrival_of(result, self._search.problem.schema)
        single = Batch(generation, self._rolling.take_back(ticket)[None], evaluation)
        self.evaluate.keep(single, seconds)
        return single

    def _receive(self, x: Floats, evaluation: Evaluation, ticket: int | None = None) -> None:
        self._rolling.receive(x, evaluation)
        if evaluation.failures:
            self._failures.note_failure(self._generation, self._rolling.under_way)
        else:
            self._failures.note_success(ticket)


@contextlib.contextmanager
def stepping(
    search: Search, execution: Execution, folder: str = "", waiting: Callable[[bool], None] = lambda deserted: None
) -> Iterator[Stepper]:
    """Call `step` until the search is finished or stopped, and then `wind_down`.

    `folder` and `waiting` are as for `executor_for`.
    """
    with evaluator(search.problem, execution, search.paid, folder, waiting) as evaluate:
        stepper = Stepper(search, evaluate)
        if execution.asynchronous and evaluate.executor is not None:
            stepper = AsynchronousStepper(search, evaluate, evaluate.executor)
        try:
            yield stepper
        except BaseException:
            stepper.abandon()
            raise
