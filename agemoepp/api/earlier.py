"""What `optimize` takes over from a table, a journal or a result, when the problem may have changed since."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from agemoepp.api.result import Ending
from agemoepp.api.warning import warn_caller
from agemoepp.core.search.focus import Focus
from agemoepp.errors import InputError
from agemoepp.problems.base import Problem
from agemoepp.runs.journal.entries import Aside, JournalEntry, Naming, Origin, key_of
from agemoepp.runs.journal.journal import Journal
from agemoepp.runs.journal.restating import code_has_changed, judged_anew, restated, restating_notices
from agemoepp.runs.search.designs import Designs
from agemoepp.runs.search.evaluating import evaluator
from agemoepp.runs.search.evaluations import Batch, batch_of, points_of
from agemoepp.runs.search.refocusing import LOST_FOCUS, restated_focus
from agemoepp.runs.search.setting_up import Past, combined_focus
from agemoepp.text import counted, listing
from agemoepp.workers.executors import Execution

#: How many designs are evaluated again, to see whether a problem object that has changed still gives the same.
SPOT_CHECKS = 3


@dataclass(frozen=True, eq=False)
class Beginning:
    """A search's `past`, and what must be said of it."""

    past: Past = field(default_factory=Past)
    notes: tuple[str, ...] = ()
    #: Those of the known designs that came from a table.
    brought: list[JournalEntry] = field(default_factory=list)


class Earlier:
    """Collects what must be said of all that it takes over, in `notices`."""

    def __init__(self, problem: Problem, execution: Execution, reuse: bool | None) -> None:
        self._problem = problem
        self._execution = execution
        self._reuse = reuse
        self._naming = Naming(problem.schema)
        self.notices: list[str] = []

    def journal(self, path: Path) -> Journal:
        """The journal in this file, restated for the problem."""
        if not path.parent.is_dir() or (path.exists() and not path.is_file()):
            raise InputError(f"Cannot write {str(path)!r}: there is no such folder, or the name is a folder's.")
        journal = Journal(path, self._problem.schema)
        entries = journal.entries()
        if not journal.recognised:
            raise InputError(f"'{path.name}' is not a journal of this problem.")
        if entries and not any(map(self._naming.has_variables_of, entries)):
            names = listing(f"'{name}'" for name in entries[-1].design)
            raise InputError(f"'{path.name}' is not a journal of this problem: its variables are {names}.")
        self.notices += journal.damage_notices()
        is_unmarked = code_has_changed(entries, self._problem) and not entries[-1].counts_for
        if is_unmarked and self._reuse is not False:
            self.notices.append(
                "The journal was from an earlier release, which kept no record of the code or the order of choices. "
                f"Both were taken to be unchanged for its {counted(len(entries), 'evaluation')}."
            )
        journal.replace_entries(self._restated(entries, trusted=is_unmarked or journal.outage is not None))
        self.notices += restating_notices(journal.standing(), self._problem)
        return journal

    def table(self, designs: Designs) -> Beginning:
        known = [designs.batch]
        return Beginning(Past(known=known), designs.notes, self._naming.entries(known, Origin()))

    def result(self, ending: Ending, focus: Focus | None, *, new_seed: bool, has_journal: bool) -> Beginning:
        """For going on from where a search ended."""
        if (evaluations := self._evaluations(ending)) is not None:
            return self._after_an_edit(ending, focus, evaluations)
        state = ending.state
        surplus = [] if has_journal else ending.surplus  # a journal has them too, and there they count as new
        known = None if ending.evaluated is None else [*ending.evaluated, *surplus]
        stage = state.generation if new_seed else None
        past = Past(state.generation, state, known=known, surplus=surplus, focus=focus, stage=stage)
        return Beginning(past, brought=ending.brought)

    def _after_an_edit(self, ending: Ending, focus: Focus | None, known: list[Batch]) -> Beginning:
        """What the earlier search had learnt may not hold, so this one starts from its evaluations alone."""
        notes = judged_anew(len(known))
        focus = combined_focus(focus, ending.state.focus)
        if focus is not None:
            focus = restated_focus(focus, ending.search.problem.schema, self._problem.schema)
            if focus is None:
                notes = (*notes, LOST_FOCUS)
        searched = self._without(ending.brought, known)
        past = Past(known=known, searched=searched, focus=focus, stage=ending.state.generation)
        return Beginning(past, notes, ending.brought)

    def _without(self, brought: list[JournalEntry], singles: list[Batch]) -> list[Batch]:
        """The evaluations without those that were `brought` in a table."""
        in_table = Counter(key_of(x) for x in map(self._naming.point, brought) if x is not None)
        searched = []
        for single in singles:
            key = key_of(single.X[0])
            if in_table[key]:
                in_table[key] -= 1
            else:
                searched.append(single)
        return searched

    def _evaluations(self, ending: Ending) -> list[Batch] | None:
        """A result's evaluations, restated for the problem. None if its search is true of the problem as it is."""
        problem = self._problem
        before = ending.search.problem
        fits = problem.schema.fits(before.schema)
        if not (fits or _is_edited(before, problem)):
            raise InputError("start must be a result of the same problem.")
        if fits and (problem.code, problem.terms) == (before.code, before.terms):
            return None
        batches = ending.evaluated or [batch_of(ending.state.designs)]
        earlier = Naming(before.schema).entries([*batches, *ending.surplus], Origin(before.code, before.terms))
        entries = self._restated(earlier, trusted=ending.outage)
        self.notices += restating_notices(entries, problem)
        same_terms = fits and problem.terms == before.terms and not problem.source.is_formulas
        if same_terms and all(entry.aside is None for entry in entries):
            return None
        return [Batch(0, batch.X, batch.evaluation) for batch in self._naming.batches(entries)]

    def _restated(self, entries: list[JournalEntry], trusted: bool) -> list[JournalEntry]:
        """If the code has changed and the caller has not chosen, the results are kept if they are `trusted`."""
        problem = self._problem
        if self._reuse is not None or not code_has_changed(entries, problem):
            return restated(entries, problem, self._reuse)
        kept = restated(entries, problem, reuse=True)
        if trusted or (problem.source.kind == "opaque" and self._still_hold(kept)):
            return kept
        entries = restated(entries, problem)
        count = sum(entry.aside == Aside.OTHER_CODE for entry in entries)
        warn_caller(
            f"The problem's code has changed, so {counted(count, 'earlier evaluation')} will not be used. "
            "If the change does not alter results, pass reuse=True."
        )
        return entries

    def _still_hold(self, entries: list[JournalEntry]) -> bool:
        """An object's settings may differ and its results not, as with a working folder. So it is tried."""
        doubted = [entry for entry in entries if entry.failure is None and entry.origin.code != self._problem.code]
        batches = self._naming.batches(doubted)
        if not batches:
            return False
        places = np.unique(np.linspace(0, len(batches) - 1, SPOT_CHECKS).astype(int))
        then = points_of([batches[place] for place in places])
        with evaluator(self._problem, self._execution) as evaluate:
            now = evaluate(0, then.X)
        return np.allclose(np.hstack([now.F, now.G]), np.hstack([then.F, then.G]), rtol=1e-9, atol=1e-14)


def _is_edited(before: Problem, now: Problem) -> bool:
    """Whether it is another version of the same problem, to which the same designs mean something."""
    same_file = bool(now.file) and now.file == before.file
    same_name = now.source.kind != "catalogue" and now.schema.name == before.schema.name
    return (same_file or same_name) and now.schema.variable_names == before.schema.variable_names
