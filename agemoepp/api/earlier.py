"""What `optimize` takes over from earlier calls, in a journal or a result, when the problem may have changed since."""

import warnings
from pathlib import Path

import numpy as np

from agemoepp.api.result import Ending
from agemoepp.core.model.points import Points
from agemoepp.errors import InputError
from agemoepp.problems.base import Problem
from agemoepp.runs.journal.entries import Aside, JournalEntry, Naming, Origin
from agemoepp.runs.journal.journal import Journal
from agemoepp.runs.journal.restating import code_has_changed, restated, restating_notices
from agemoepp.runs.search.evaluating import evaluator
from agemoepp.runs.search.evaluations import Batch, batch_of, points_of
from agemoepp.text import counted, listing
from agemoepp.workers.executors import Execution

#: How many designs are evaluated again, to see whether a problem object that has changed still gives the same.
SPOT_CHECKS = 3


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

    def evaluations(self, ending: Ending) -> list[Batch] | None:
        """A result's evaluations, restated for the problem. None if its search is true of the problem as it is."""
        problem = self._problem
        before = ending.search.problem
        fits = problem.schema.fits(before.schema)
        if not (fits or _is_edited(before, problem)):
            raise InputError("start must be a result of the same problem.")
        if fits and (problem.code, problem.terms) == (before.code, before.terms):
            return None
        state = ending.state
        batches = ending.evaluated or [batch_of(Points.join(state.population, state.archive))]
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
        warnings.warn(
            f"The problem's code has changed, so {counted(count, 'earlier evaluation')} will not be used. "
            "If the change does not alter results, pass reuse=True.",
            stacklevel=5,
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
