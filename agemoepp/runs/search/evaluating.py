"""Evaluating designs: here or on workers, and with a journal none of them twice."""

import contextlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, cast

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.core.model.space import Evaluation
from agemoepp.problems.base import Problem
from agemoepp.problems.loading import from_source
from agemoepp.problems.schema import Schema, Source
from agemoepp.runs.journal.paid import PaidFor
from agemoepp.runs.search.evaluations import Batch
from agemoepp.runs.search.on_worker import timed
from agemoepp.workers.base import Executor
from agemoepp.workers.child import Failure
from agemoepp.workers.executors import Execution, executor_for

#: A design's place among those asked for, what it gave, and the seconds that took, if that is known.
Arrival = tuple[int, Evaluation, float | None]
#: Given designs, and a function that is told how many of how many are done.
Evaluate = Callable[[Floats, Callable[[int, int], None]], Evaluation]


class Evaluator:
    """Call it with a generation's number and designs."""

    def __init__(self, problem: Problem, executor: Executor | None, paid: PaidFor | None) -> None:
        self._problem = problem
        self.executor = executor
        self._paid = paid
        #: Told of each design that is done, with the seconds it took; None if it failed or was known.
        self.arrived: Callable[[float | None], None] = lambda seconds: None
        #: Told of each generation that is complete.
        self.gathered: Callable[[Batch], None] = lambda batch: None

    @property
    def at_once(self) -> int:
        return 1 if self.executor is None else self.executor.size

    def __call__(self, generation: int, X: Floats) -> Evaluation:
        if self.executor is None and self._paid is None:
            evaluation = self._problem.compute(X)
        else:
            evaluation = self._one_by_one(generation, X)
        self.gathered(Batch(generation, X, evaluation))
        return evaluation

    def recalled(self, x: Floats, generation: int) -> Evaluation | None:
        """A design's result, if that has been paid for."""
        known = None if self._paid is None else self._paid.recalled(x, generation)
        if known is not None:
            self.arrived(None)
        return known

    def keep(self, single: Batch, seconds: float | None) -> None:
        """Note a result that has just been paid for."""
        if self._paid is not None:
            self._paid.add(single)
        self.arrived(None if single.evaluation.failures else seconds)

    def _one_by_one(self, generation: int, X: Floats) -> Evaluation:
        results: dict[int, Evaluation] = {}
        for place, x in enumerate(X):
            if (known := self.recalled(x, generation)) is not None:
                results[place] = known
        missing = [place for place in range(len(X)) if place not in results]
        for index, evaluation, seconds in self._arrivals(X[missing]):
            place = missing[index]
            results[place] = evaluation
            self.keep(Batch(generation, X[[place]], evaluation), seconds)
        return Evaluation.join([results[place] for place in range(len(X))])

    def _arrivals(self, X: Floats) -> Iterator[Arrival]:
        if self.executor is not None:
            yield from _on_workers(self.executor, self._problem.schema, X)
        elif not getattr(self._problem, "vectorised", True):
            for place, x in enumerate(X):
                yield place, *timed(self._problem, x[None])
        elif len(X):
            evaluation, seconds = timed(self._problem, X)
            for place, single in enumerate(Batch(0, X, evaluation).singly()):
                yield place, single.evaluation, seconds / len(X)


@contextlib.contextmanager
def evaluator(
    problem: Problem,
    execution: Execution,
    paid: PaidFor | None = None,
    folder: str = "",
    waiting: Callable[[bool], None] = lambda deserted: None,
) -> Iterator[Evaluator]:
    """`folder` and `waiting` are as for `executor_for`."""
    with contextlib.ExitStack() as stack:
        if paid is not None:
            stack.enter_context(paid.journal.appending())
        executor = None
        if not execution.in_process:
            executor = stack.enter_context(executor_for(partial(timed, problem), execution, folder, waiting))
        yield Evaluator(problem, executor, paid)


@contextlib.contextmanager
def elsewhere(source: Source, schema: Schema, execution: Execution, folder: str) -> Iterator[Evaluate]:
    """Evaluating on workers, without loading the problem in this process."""

    def evaluate(X: Floats, progress: Callable[[int, int], None]) -> Evaluation:
        results = {}
        for place, evaluation, _ in _on_workers(executor, schema, X):
            results[place] = evaluation
            progress(len(results), len(X))
        return Evaluation.join([results[place] for place in range(len(X))])

    problem = cast(Problem, _LoadedOnArrival(source))
    with executor_for(partial(timed, problem), execution, folder) as executor:
        yield evaluate


class _LoadedOnArrival:
    """Becomes the problem when a worker unpickles it."""

    def __init__(self, source: Source) -> None:
        self._source = source

    def __reduce__(self) -> Any:
        return from_source, (self._source,)


def _on_workers(executor: Executor, schema: Schema, X: Floats) -> Iterator[Arrival]:
    for place, result in executor.map([x[None] for x in X]):
        yield place, *arrival_of(result, schema)


def arrival_of(result: Failure | tuple[Evaluation, float], schema: Schema) -> tuple[Evaluation, float | None]:
    """What a worker gave for one design, and the seconds that took, if that is known."""
    if not isinstance(result, Failure):
        return result
    F, G = (np.full((1, len(names)), np.nan) for names in (schema.objectives, schema.constraints))
    return Evaluation(F, G, (result.reason,)), None
