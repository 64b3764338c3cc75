"""One search, stored or not: its steps, and what it has to report."""

from collections.abc import Callable, Sequence

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.core.model.points import Points
from agemoepp.core.model.space import Evaluation
from agemoepp.core.numeric.dominance import non_dominated
from agemoepp.core.search.engine import Generation, Outcome
from agemoepp.problems.base import Problem
from agemoepp.problems.linear.wording import gap_words
from agemoepp.problems.python.fingerprints import digest
from agemoepp.problems.schema import Schema
from agemoepp.runs.journal.journal import Journal
from agemoepp.runs.journal.paid import PaidFor
from agemoepp.runs.search.catching_up import CatchingUp
from agemoepp.runs.search.evaluations import Batch, points_of
from agemoepp.runs.search.outage import Outage, Streak
from agemoepp.runs.search.settings import Settings
from agemoepp.runs.search.state import unseen
from agemoepp.text import counted, listing, number

#: A search takes in at most this many designs that were evaluated before it.
MAX_KNOWN = 5000


class Search:
    """Get one from `set_up`, and call `step` until it is `finished`.

    `start` is the generation that an earlier search had reached.
    """

    def __init__(self, problem: Problem, settings: Settings, start: int) -> None:
        self.problem = problem
        self.settings = settings
        self.start = start
        self.engine = settings.engine(problem)
        self.stopping = settings.stopping
        self.streak = Streak()
        #: Evaluated designs that are too few to start from, and so join the first generation.
        self.latecomers: Points | None = None
        #: A formula's failure is the design's own, and there is nothing to mend.
        self._can_break_down = not problem.source.is_formulas
        #: Set by `follow`.
        self.paid: PaidFor | None = None
        self._catching_up: CatchingUp | None = None
        self._surplus = 0
        self._more_to_come = False

    @property
    def mark(self) -> str:
        """Tells this search's evaluations from those of others in the same journal."""
        return digest(self.settings.model_dump(), self.start, self.problem.code, self.problem.terms)

    def follow(self, journal: Journal) -> PaidFor:
        """Use every evaluation of a journal that has been restated for the problem. Evaluate with what this returns."""
        self.paid = PaidFor(journal, self.problem, self.mark)
        self._catching_up = CatchingUp(self.engine, self.paid, self.stopping.step_size)
        self.streak.earlier = journal.outage
        return self.paid

    @property
    def has_left_journal(self) -> bool:
        """Whether it has proposed other designs than the journal's search did."""
        return self._given > 0

    @property
    def _given(self) -> int:
        return 0 if self._catching_up is None else self._catching_up.given

    @property
    def left(self) -> int:
        """How many evaluations the steps to come may take."""
        return self.stopping.evaluations - self.stopping.evaluations_in(self.done)

    def admit_surplus(self) -> list[Batch]:
        """After the last step: let the journal's evaluations that no step took compete for the result too."""
        surplus = [] if self.paid is None else self.paid.take_unused()
        self._surplus += len(surplus)
        self.admit_late(surplus)
        return surplus

    def admit_late(self, singles: list[Batch]) -> None:
        """After the last step: count these evaluations, and let them compete for the result."""
        if singles:
            self.admit(best_of(points_of(singles)))
            self.count(singles)

    def count(self, singles: Sequence[Batch]) -> None:
        """Add evaluations that no step took to the counts."""
        self.engine.evaluations += len(singles)
        self.engine.failures.update(cause for single in singles for cause in single.evaluation.failures)

    def admit(self, points: Points) -> None:
        if len(new := unseen(points, self.engine.population)):
            self.engine.admit(new)

    @property
    def done(self) -> int:
        return self.engine.generation - self.start

    @property
    def progress(self) -> float:
        """From 0 to 1."""
        return self.stopping.progress(self.engine, self.done)

    @property
    def finished(self) -> bool:
        return self.progress >= 1

    def step(self, evaluate: Callable[[int, Floats], Evaluation]) -> Generation:
        """`evaluate` is given the number of the generation and its designs."""

        def watched(X: Floats) -> Evaluation:
            evaluation = evaluate(generation, X)
            if self._can_break_down and self._given == given_before:  # an earlier search's failures are past
                self.streak.note(generation, evaluation)
            return evaluation

        generation = self.engine.generation + 1
        given_before = self._given
        catching_up = self._catching_up
        frame = self.engine.step(watched) if catching_up is None else catching_up.step(watched, self.left)
        return frame if self.latecomers is None else self._frame()

    def conclude(self, batch: Batch | None, more_to_come: bool, failing_since: int | None) -> Generation:
        """In place of `step`, once the engine has been told of a `batch` that was gathered asynchronously.

        While there are `more_to_come`, no failures make an outage: those results may only be slower.
        """
        self._more_to_come = more_to_come
        if batch is not None and self._can_break_down:
            self.streak.note(batch.generation, batch.evaluation)
        if failing_since is not None:
            self.streak.reach_back(failing_since)
        return self._frame()

    def _frame(self) -> Generation:
        if self.latecomers is not None:
            self.admit(self.latecomers)
            self.latecomers = None
        return self.engine.snapshot()

    def outage(self) -> Outage | None:
        """Ask after each step, and stop if there is one."""
        if not self.streak.causes or self._more_to_come:
            return None
        return self.streak.outage(self.engine.evaluations, self.engine.failures.total(), self.finished)

    def write_down(self, outage: Outage) -> None:
        """Tell the journal, if there is one, so that the outage's failures are tried again."""
        if self.paid is not None:
            self.paid.journal.mark(outage)

    def notices(self, outcome: Outcome) -> tuple[str, ...]:
        """What the user must be told about a search, beyond its front."""
        engine = self.engine
        schema = self.problem.schema
        told = []
        if failed := engine.failures.total():
            causes = listing((f"{reason} ({count:,})" for reason, count in engine.failures.most_common()), most=4)
            told.append(
                f"{failed:,} of {counted(engine.evaluations, 'evaluation')} failed and were left out: {causes}."
            )
        if len(outcome.misses):
            told.append(_why_infeasible(self.problem, outcome.misses.G))
        if engine.focus is not None and engine.focus.unmet(outcome.front):
            told.append("No solution was found within the limits. These are the nearest attainable ones.")
        if outcome.gaps is not None:
            told.append(gap_words(outcome.gaps, outcome.front.F, schema))
        if outcome.tiny_spot:
            told.append(
                "The feasible solutions found all lie in one tiny spot, so other trade-offs may have been missed. "
                "Try a wider tolerance, a looser constraint or more generations."
            )
        told += engine.notices([objective.name for objective in schema.objectives])
        return (*told, *self.problem.notices(engine.members()), *self._journal_notices())

    def _journal_notices(self) -> list[str]:
        told = []
        if self.has_left_journal:
            told.append(
                "The search proposed other designs than those in the journal. "
                f"It took {counted(self._given + self._surplus, 'evaluation')} from there in the place of new ones."
            )
        if self.paid is not None and self.paid.journal.full:
            told.append(f"The journal is full: it has only the first {len(self.paid.journal):,} evaluations.")
        return told


def best_of(points: Points) -> Points:
    """At most `MAX_KNOWN` points: the front first, then the others by their violation."""
    if len(points) <= MAX_KNOWN:
        return points
    beaten = points.violation > 0
    beaten[~beaten] = ~non_dominated(points.F[~beaten])
    best_first = np.lexsort((points.violation, beaten))
    return points.take(np.sort(best_first[:MAX_KNOWN]))


def _why_infeasible(problem: Problem, G: Floats) -> str:
    if problem.conflict is None:
        return f"No solution meets all constraints. {_blocked(problem.schema, G)}"
    # Misses that share a breach out among several rules have amounts that would contradict the conflict's.
    nearest = G[:1]
    blocked = f"{_blocked(problem.schema, nearest)} " if (nearest > 0).sum() == 1 else ""
    return f"No solution meets all constraints. {blocked}{problem.conflict}"


def _blocked(schema: Schema, G: Floats) -> str:
    broken = G > 0
    most_often_first = np.argsort(-broken.sum(axis=0), kind="stable")
    blocking = []
    for column in most_often_first:
        misses = G[broken[:, column], column]
        if len(misses):
            blocking.append(f"'{schema.constraints[column]}' (missed by {number(misses.min())} or more)")
    return f"The nearest misses are blocked by {listing(blocking)}."
