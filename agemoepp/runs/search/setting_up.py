"""Setting up a search, stored or not: anew, from a table, going on from another, after an edit, or resuming.

The caller says what came before in a `Past`. `set_up` puts a new search there, with or without a journal.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from agemoepp.core.search.focus import Focus
from agemoepp.problems.base import Problem
from agemoepp.runs.journal.journal import Journal
from agemoepp.runs.journal.paid import PaidFor
from agemoepp.runs.search.evaluations import Batch, points_of
from agemoepp.runs.search.search import MAX_KNOWN, Search, best_of
from agemoepp.runs.search.settings import Settings
from agemoepp.runs.search.state import State


@dataclass(frozen=True, eq=False)
class Past:
    """What came before a search. With nothing set, it begins anew."""

    #: The generation that an earlier search had reached, from which this one counts its steps.
    start: int = 0
    #: That search's state; or if this one `resumes`, its own, which has taken in all the rest already.
    state: State | None = None
    resumes: bool = False
    #: The designs that were evaluated before: in a table, or by earlier searches. None if they were too many to keep.
    known: Sequence[Batch] | None = ()
    #: The evaluations of earlier searches, one per batch. They replace the state's counts if they are more.
    searched: Sequence[Batch] = ()
    #: Whether the journal, up to `start`, gives `known` and `searched`. A stored run's does.
    in_journal: bool = False
    #: Evaluations that the earlier search took in after its `state`, one per batch.
    surplus: Sequence[Batch] = ()
    #: What to turn to. Limits of the state's focus on other columns stay.
    focus: Focus | None = None
    #: If given, the random numbers are the seed's for this later stage, which do not repeat a first search's.
    stage: int | None = None


def set_up(problem: Problem, settings: Settings, past: Past, journal: Journal | None) -> Search:
    """A search that is ready for its next step. The `journal` must have been restated for the problem."""
    search = Search(problem, settings, past.start)
    engine = search.engine
    paid = None if journal is None else search.follow(journal)
    if past.state is not None:
        past.state.with_outputs(problem).restore(engine)
    if past.stage is not None:
        engine.rng.bit_generator.state = np.random.default_rng([settings.seed, past.stage]).bit_generator.state
    if not past.resumes:
        if paid is not None and past.in_journal:
            past = replace(past, known=paid.up_to(past.start), searched=paid.searched_up_to(past.start))
        _begin(search, past)
    if paid is not None:
        _mark_as_used(paid, search, past)
    engine.budget = engine.evaluations + search.left  # so nothing of the past is charged to this search
    return search


def combined_focus(new: Focus | None, earlier: Focus | None) -> Focus | None:
    """What a search is focused on that had the `earlier` focus, and may have been given a `new` one."""
    return earlier if new is None else new.following(earlier)


def _begin(search: Search, past: Past) -> None:
    engine = search.engine
    if past.surplus:
        search.admit(points_of(past.surplus))
        search.count(past.surplus)
    if past.known and _learns_from(search, past.known):
        _take_in(search, past.known)
    if engine.population is None:
        engine.focus = past.focus
    elif past.focus is not None:
        engine.steer(past.focus)
    # A state lacks what came after the last checkpoint, and after an edit there is none.
    if len(past.searched) > engine.evaluations:
        engine.evaluations = 0
        engine.failures.clear()
        search.count(past.searched)


def _learns_from(search: Search, known: Sequence[Batch]) -> bool:
    count = sum(map(len, known))
    if not search.start:
        return count > 0
    # The earlier state has all that most engines need, and formulas cost nothing to try again.
    return search.engine.keeps_every_design and not search.problem.source.is_formulas and 0 < count <= MAX_KNOWN


def _take_in(search: Search, known: Sequence[Batch]) -> None:
    points = points_of(known)
    by_design = np.lexsort(points.X.T)  # the order in which workers finished must not matter
    points = best_of(points.take(by_design))
    if search.engine.can_start_from(points):
        search.admit(points)
    else:
        search.latecomers = points


def _mark_as_used(paid: PaidFor, search: Search, past: Past) -> None:
    """The journal's evaluations that the search has behind it. The rest are yet to count towards its steps."""
    engine = search.engine
    if past.known is None:
        paid.mark_used_up_to(past.start)
    elif not past.in_journal:
        paid.mark_used(x for batch in past.known for x in batch.X)
    elif engine.keeps_every_design:
        paid.mark_used_up_to(past.start)
        paid.mark_used([] if engine.population is None else engine.population.X)
    else:
        paid.mark_used_up_to(engine.generation)
