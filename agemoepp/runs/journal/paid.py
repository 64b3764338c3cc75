"""The evaluations that have been paid for: looking them up, and telling which a search has not used yet."""

from collections.abc import Iterable

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.core.model.space import Evaluation
from agemoepp.problems.base import Problem
from agemoepp.runs.journal.entries import JournalEntry, Naming, Origin, key_of
from agemoepp.runs.journal.journal import Journal
from agemoepp.runs.search.evaluations import Batch


class PaidFor:
    """Each design's latest evaluation in a journal whose entries have been `restated` for the problem.

    All are unused at first. One is used once it has been `recalled`, or marked so.
    """

    def __init__(self, journal: Journal, problem: Problem, search: str) -> None:
        """`search` is the mark that new evaluations get."""
        self.journal = journal
        self._naming = Naming(problem.schema)
        self._origin = Origin(problem.code, problem.terms, search)
        self._latest: dict[bytes, JournalEntry] = {}
        turns: dict[str, int] = {}
        for entry in journal.standing():
            if (x := self._naming.usable_point(entry)) is not None:
                self._latest[key_of(x)] = entry
                turns.setdefault(entry.origin.search, len(turns))

        def order(key: bytes) -> tuple[int, int, bytes]:  # in which the workers' speed plays no part
            entry = self._latest[key]
            return turns[entry.origin.search], entry.generation, key

        self._unused = {key: self._latest[key] for key in sorted(self._latest, key=order)}

    def recalled(self, x: Floats, generation: int) -> Evaluation | None:
        """What a design gave before. A failure that has been used counts only until its generation is over."""
        key = key_of(x)
        entry = self._latest.get(key)
        was_used = self._unused.pop(key, None) is None
        if entry is None or (entry.failure is not None and was_used and entry.generation < generation):
            return None
        return self._naming.evaluation(entry)

    def add(self, single: Batch) -> None:
        """Write down a new evaluation. The journal must be open for appending."""
        if not self.journal.full:
            entry = self._naming.entry(single, self._origin)
            self.journal.add(entry)
            self._latest[key_of(single.X[0])] = entry

    def up_to(self, generation: int) -> list[Batch]:
        """The evaluations of the generations so far, used or not."""
        return self._naming.batches(entry for entry in self._latest.values() if entry.generation <= generation)

    def searched_up_to(self, generation: int) -> list[Batch]:
        """Like `up_to`, with repeats, and without the rows of a table: no search has marked those."""
        so_far = (entry for entry in self.journal.standing() if entry.generation <= generation)
        return self._naming.batches(entry for entry in so_far if entry.generation or entry.origin.search)

    def mark_used(self, X: Iterable[Floats]) -> None:
        for x in X:
            self._unused.pop(key_of(x), None)

    def mark_used_up_to(self, generation: int) -> None:
        self._unused = {key: entry for key, entry in self._unused.items() if entry.generation > generation}

    def take_unused(self) -> list[Batch]:
        """Every evaluation that has not been used, one per batch. They count as used from now on."""
        unused = self._naming.batches(self._unused.values())
        self._unused = {}
        return unused

    def is_of_another_search(self, x: Floats) -> bool:
        """Whether a design that is paid for was chosen with other settings, or for another version of the problem."""
        return self._latest[key_of(x)].origin.search != self._origin.search

    def has_unused(self) -> bool:
        return bool(self._unused)

    def has_unused_of_first_version(self) -> bool:
        return any(not entry.origin.search for entry in self._unused.values())

    def passed_over(self, X: Floats, generation: int, left: int) -> bool:
        """Whether a search that proposes `X` with `left` evaluations to go has left the journal's way.

        It has if it skips an evaluation that is due, or would pay for one although the unused fill what is left.
        """
        if not self._unused:
            return False
        keys = set(map(key_of, X))
        others = [entry for key, entry in self._unused.items() if key not in keys]
        if any(entry.generation <= generation for entry in others):
            return True
        pays = not keys <= self._latest.keys()
        return pays and len(others) > max(0, left - len(X))

    def earliest_unused(self, besides: Iterable[Floats]) -> list[Floats]:
        """The unused designs of the earliest search that has any, in the order in which it made them."""
        skipped = set(map(key_of, besides))
        unused = {key: entry.origin.search for key, entry in self._unused.items() if key not in skipped}
        earliest = next(iter(unused.values()), None)
        return [np.frombuffer(key) for key, search in unused.items() if search == earliest]
