"""Telling a simulator that has stopped working from designs that happen to fail."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from agemoepp.core.model.space import Evaluation
from agemoepp.errors import InputError
from agemoepp.text import counted

#: Failures in a row are put down to chance until there are this many, and chance would give them this rarely.
FEWEST = 10
UNLIKELY = 1e-4


@dataclass(frozen=True)
class OutageMark:
    """An outage as a journal keeps it. The failures from generation `first` up to its line are void."""

    first: int
    streak: int
    message: str


class Outage(InputError):
    """Nothing can be evaluated. It began in generation `first`, and made `streak` evaluations in a row fail."""

    def __init__(self, cause: str, first: int, streak: int) -> None:
        failed = f"{counted(streak, 'evaluation')} in a row failed" if streak > 1 else "The evaluation failed"
        super().__init__(f"{failed}, so the run has stopped. The cause: {cause.rstrip('. ')}.")
        self.first = first
        self.streak = streak


class Streak:
    """Counts the failures of the latest generations, as long as each of them failed whole.

    A usual population is an outage at once. A small one, or a batch, may well fail by chance, and so may any
    in a problem that has often failed before.
    """

    def __init__(self) -> None:
        self.causes: Counter[str] = Counter()
        #: The last outage, if no evaluation has succeeded since.
        self.earlier: OutageMark | None = None
        self._first = 0
        self._before: tuple[str, ...] = ()

    def note(self, generation: int, evaluation: Evaluation) -> None:
        if len(evaluation.failures) < len(evaluation.F):
            self.causes.clear()
            self._before = evaluation.failures
            return
        if not self.causes:
            began_before = not set(self._before).isdisjoint(evaluation.failures)
            self._first = generation - 1 if began_before else generation
        self.causes.update(evaluation.failures)

    def reach_back(self, generation: int) -> None:
        """If this is an outage, it began no later than in `generation`."""
        self._first = min(self._first, generation)

    def outage(self, evaluations: int, failures: int, finished: bool) -> Outage | None:
        """Whether this streak is one. The counts are those of the whole search."""
        streak = self.causes.total()
        usual_share = (failures - streak + 1) / (evaluations - streak + 2)
        needed = max(FEWEST, math.log(UNLIKELY) / math.log(usual_share))
        if self.earlier is not None and self._first <= self.earlier.first + 1:
            needed = max(needed, 2 * self.earlier.streak)  # so that resuming gets past designs that do all fail
        if streak >= needed or (finished and failures == evaluations):
            commonest = max(self.causes, key=self.causes.__getitem__)
            return Outage(commonest, self._first, streak)
        return None


class FailureWatch:
    """Follows the results of an asynchronous search, in which failures tend to overtake successes."""

    def __init__(self) -> None:
        self.in_a_row = 0
        #: The generation of the first failure that no later design has succeeded after.
        self.since: int | None = None
        self._sent_before: set[int] = set()

    def note_failure(self, generation: int, under_way: Iterable[int]) -> None:
        self.in_a_row += 1
        if self.since is None:
            self.since = generation
            self._sent_before = set(under_way)

    def note_success(self, ticket: int | None) -> None:
        """A design that was already under way does not show that the simulator still works."""
        self.in_a_row = 0
        if ticket not in self._sent_before:
            self.since = None
