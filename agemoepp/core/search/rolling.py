"""Searching without waiting for the slowest evaluation: designs go out, and results come in, one at a time."""

import itertools

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.core.model.points import Points
from agemoepp.core.model.space import Evaluation
from agemoepp.core.search.engine import Engine


class Rolling:
    """Stands before an engine, and holds what the engine has proposed and not yet been told.

    A generation is whichever results arrive before `close` is called. The engine is told of them only then, so its
    state between generations is complete, and can be stored, whatever is under way.
    """

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._tickets = itertools.count()
        #: The designs that are out, by ticket.
        self.under_way: dict[int, Floats] = {}
        self._designs: list[Floats] = []
        self._results: list[Evaluation] = []

    @property
    def arrived(self) -> int:
        """How many results the open generation has."""
        return len(self._results)

    def propose(self, count: int) -> dict[int, Floats]:
        """`count` more designs by ticket; fewer if the budget or a small discrete space has no more."""
        under_way = self._stacked(list(self.under_way.values()))
        arrived = Points.of(*self._generation()) if self._results else None
        proposed = {next(self._tickets): x for x in self._engine.propose(count, under_way, arrived)}
        self.under_way |= proposed
        return proposed

    def take_back(self, ticket: int) -> Floats:
        """A design that is no longer under way, whether or not it has a result."""
        return self.under_way.pop(ticket)

    def receive(self, x: Floats, evaluation: Evaluation) -> None:
        """One design's result. It need not have been proposed here."""
        self._designs.append(x)
        self._results.append(evaluation)

    def close(self) -> tuple[Floats, Evaluation] | None:
        """End the generation. Returns its designs and results, if it has any."""
        if not self._results:
            self._engine.skip()
            return None
        X, evaluation = self._generation()
        self._designs = []
        self._results = []
        self._engine.tell(X, evaluation)
        return X, evaluation

    def _generation(self) -> tuple[Floats, Evaluation]:
        return self._stacked(self._designs), Evaluation.join(self._results)

    def _stacked(self, designs: list[Floats]) -> Floats:
        return np.array(designs, dtype=float).reshape(len(designs), len(self._engine.space.lower))
