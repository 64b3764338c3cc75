"""The state of the Decide page: a run's solutions, and the decision about them, saved with every change."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import streamlit as st

from agemoepp.charts.decide.scene import Scene
from agemoepp.core.arrays import Bools, Floats, Ints
from agemoepp.decide import narrow, shortlist, visible_rows
from agemoepp.decide.decision import MAX_ANSWERS, Decision, Narrowing
from agemoepp.decide.explain import differences
from agemoepp.decide.explain.firmness import first_place_shares
from agemoepp.decide.limits import Limit
from agemoepp.decide.preferences.questions import Elicitation, elicitation_of
from agemoepp.decide.rank import Ranking, rank
from agemoepp.decide.solutions import Solutions
from agemoepp.runs.storage import imports
from agemoepp.runs.storage.specs import TableSpec
from agemoepp.runs.storage.store import Run
from agemoepp.ui import server, visitor

STEPS = ("Narrow", "Rank", "Compare", "Export")
_UNDO_DEPTH = 50


@dataclass
class TabMemory:
    """What one browser tab knows of a run beyond the store."""

    undo: list[Narrowing] = field(default_factory=list)
    #: A decision that is not in the store: a guest's, or one that could not be written.
    unsaved: Decision | None = None
    step: str = STEPS[0]
    #: The user wants more questions, although they are unlikely to change the result.
    wants_more_questions: bool = False


def memory_of(run: Run) -> TabMemory:
    return st.session_state.setdefault("memories", {}).setdefault(run.id, TabMemory())


def decision_of(run: Run) -> Decision:
    return memory_of(run).unsaved or run.decision


def change(run: Run, **fields: Any) -> None:
    """Start from the stored decision, so that another tab's work on other parts of it is kept."""
    memory = memory_of(run)
    memory.unsaved = decision_of(server.store().get(run.id)).changed(**fields)
    if visitor.owns(run):
        server.store().update(run.id, decision=memory.unsaved)
        memory.unsaved = None


@dataclass(frozen=True, eq=False)
class DecideState:
    run: Run
    solutions: Solutions
    earlier: Solutions | None = None

    @property
    def step(self) -> str:
        return memory_of(self.run).step

    @property
    def everything(self) -> Solutions:
        """With an import's hidden rows, which a limit may bring back."""
        return imports.imported(self.run).everything if isinstance(self.run.spec, TableSpec) else self.solutions

    @property
    def noun(self) -> str:
        return "option" if isinstance(self.run.spec, TableSpec) else "solution"

    @cached_property
    def decision(self) -> Decision:
        return self.latest()

    @cached_property
    def candidates(self) -> Bools:
        """What the limits and the lasso leave, and so what can be picked."""
        return narrow.selected(self.solutions, self.decision.narrowing.changed(picked=()))

    @cached_property
    def selected(self) -> Bools:
        return narrow.selected(self.solutions, self.decision.narrowing)

    @cached_property
    def ranking(self) -> Ranking:
        return rank(self.solutions, self.decision.preference, self.candidates)

    @cached_property
    def comes_first(self) -> Floats:
        """For each place in the ranking: the share of similar weightings in which it would be first."""
        return first_place_shares(self.solutions, self.decision.preference, self.ranking)

    @cached_property
    def selected_in_order(self) -> Ints:
        return self.ranking.order[self.selected[self.ranking.order]]

    @cached_property
    def elicitation(self) -> Elicitation | None:
        """None unless Help me choose is the way to rank, and has something to choose from."""
        preference = self.decision.preference
        if preference.method != "answers":
            return None
        return elicitation_of(self.solutions, preference.answers, self.selected_in_order, self.ranking.posterior)

    @cached_property
    def question(self) -> tuple[int, int] | None:
        """The positions of the two options that the page asks about now."""
        if self.step != "Rank" or self.elicitation is None or len(self.decision.preference.answers) == MAX_ANSWERS:
            return None
        return (
            self.elicitation.question
            if memory_of(self.run).wants_more_questions or not self.elicitation.settled
            else None
        )

    @cached_property
    def finalists(self) -> list[int]:
        """What to compare, for a user who has shortlisted nothing."""
        if self.elicitation is not None and self.decision.preference.in_effect == "answers":
            running = self.elicitation.running
            if len(running) > 1:
                return running
        return differences.runners_up(self.solutions, self.selected_in_order, 3)

    @cached_property
    def scene(self) -> Scene:
        return Scene(self.solutions, self.decision, self.selected, self.ranking.order, self.earlier, self.question)

    def key(self, *parts: str) -> str:
        return "/".join([self.run.id[:8], *parts])

    def latest(self) -> Decision:
        """For callbacks, which may follow one another before the page is drawn again."""
        decision = decision_of(server.store().get(self.run.id))
        return decision.changed(
            narrowing=narrow.applicable(self.solutions, decision.narrowing),
            preference=visible_rows.preference_of(decision, self.solutions),
        )

    def change(self, **fields: Any) -> None:
        change(self.run, **fields)

    def narrow_to(self, narrowing: Narrowing) -> None:
        if narrowing != (before := self.latest().narrowing):
            undo = memory_of(self.run).undo
            undo[:] = [*undo[1 - _UNDO_DEPTH :], before]
            self.change(narrowing=narrowing)

    def narrow(self, **fields: Any) -> None:
        if "lasso" in fields:
            fields.setdefault("region", "")
        self.narrow_to(self.latest().narrowing.changed(**fields))

    def limit(self, name: str, limit: Limit | None) -> None:
        limits = {**self.latest().narrowing.limits, name: limit}
        self.narrow(limits={column: kept for column, kept in limits.items() if kept is not None})

    def undo(self) -> None:
        if undo := memory_of(self.run).undo:
            self.change(narrowing=undo.pop())

    def go_to(self, step: str) -> None:
        memory_of(self.run).step = step

    def prefer(self, **fields: Any) -> None:
        self.change(preference=self.latest().preference.changed(**fields))

    def pin(self, rows: Iterable[int]) -> None:
        self.change(shortlist=shortlist.pinned(self.latest().shortlist, self.solutions, rows))
        self.narrow(picked=())

    def pin_edited(self, values: Mapping[str, Any], name: str, based_on: str) -> None:
        self.change(shortlist=shortlist.with_edited(self.latest().shortlist, values, name, based_on))

    def hide(self, flaw: str, hidden: bool) -> None:
        """Hide or show one kind of an import's rows."""
        spec = visitor.own(self.run.id).spec
        assert isinstance(spec, TableSpec)
        kinds = {*spec.hidden, flaw} if hidden else set(spec.hidden) - {flaw}
        server.store().update(self.run.id, spec=spec.changed(hidden=tuple(sorted(kinds))))

    def numbers(self, rows: Ints | Bools) -> tuple[int, ...]:
        return tuple(np.asarray(self.solutions.frame.index)[rows].tolist())
