"""Stepping a search so that it uses every evaluation in its journal, whatever it proposes itself.

While the search proposes what the journal has, nothing differs from a search without one. Once it passes an evaluation
over, the journal's designs take the place of its proposals until they are used up. So they count towards its budget.
"""

from collections import deque
from collections.abc import Callable

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.core.model.space import Evaluation
from agemoepp.core.search.engine import Engine, Generation
from agemoepp.runs.journal.entries import key_of
from agemoepp.runs.journal.paid import PaidFor


class _PassedOver(Exception):
    def __init__(self, proposed: Floats) -> None:
        self.proposed = proposed


class CatchingUp:
    def __init__(self, engine: Engine, paid: PaidFor, step_size: int) -> None:
        self._engine = engine
        self._paid = paid
        self._step_size = step_size
        self._waiting: deque[Floats] = deque()
        #: How many designs the search has been given in the place of its own.
        self.given = 0

    def step(self, evaluate: Callable[[Floats], Evaluation], left: int) -> Generation:
        """The engine's `step`, with `left` evaluations to go. `evaluate` must recall what is paid for."""
        generation = self._engine.generation + 1

        def unless_passed_over(X: Floats) -> Evaluation:
            if self._paid.passed_over(X, generation, left):
                raise _PassedOver(X)
            return evaluate(X)

        proposed = None
        if not self._waiting:
            try:
                return self._engine.step(unless_passed_over)
            except _PassedOver as passed:
                proposed = passed.proposed
        given_before = self.given
        X = self._designs(proposed, generation, left)
        from_journal = X[: self.given - given_before]
        borrowed = any(map(self._paid.is_of_another_search, from_journal))
        self._engine.tell(X, evaluate(X))
        if borrowed:
            self._engine.discount_standstill()
        return self._engine.snapshot()

    def _designs(self, proposed: Floats | None, generation: int, left: int) -> Floats:
        """A whole generation: first from the journal, and where that runs out from the search."""
        count = min(self._step_size, left)
        given: list[Floats] = []
        while True:
            if not self._waiting:
                self._waiting.extend(self._paid.earliest_unused(besides=given))
            while self._waiting and len(given) < count:
                given.append(self._waiting.popleft())
                self.given += 1
            if len(given) == count:
                return np.array(given)
            if proposed is None:
                proposed = self._engine.ask()
            taken = set(map(key_of, given))
            own = [x for x in proposed if key_of(x) not in taken]
            X = np.array([*given, *own][:count])
            if not self._paid.passed_over(X, generation, left):
                return X
