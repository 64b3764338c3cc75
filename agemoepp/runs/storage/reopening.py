"""Bringing a stored search's files in line with its problem before it goes on, after an edit or after damage.

Each step leaves a sound run, and the request for the edited file is cleared last. So a kill in between loses nothing.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from agemoepp.core.search.focus import Focus
from agemoepp.errors import InputError
from agemoepp.problems.base import Problem
from agemoepp.runs.journal.entries import JournalEntry, Naming, Origin, key_of
from agemoepp.runs.journal.journal import JOURNAL, Journal, write_journal
from agemoepp.runs.journal.restating import (
    EARLIER,
    backdated,
    code_has_changed,
    judged_anew,
    restated,
    restating_notices,
)
from agemoepp.runs.search.evaluations import batch_of
from agemoepp.runs.search.refocusing import LOST_FOCUS, restated_focus
from agemoepp.runs.search.setting_up import combined_focus
from agemoepp.runs.search.state import State, unseen
from agemoepp.runs.storage import recording
from agemoepp.runs.storage.disk import storage_errors
from agemoepp.runs.storage.edits import edit_of, edited_problem, stored_problem
from agemoepp.runs.storage.recovery import rebuild_start, sound_state
from agemoepp.runs.storage.saving import drop_beyond
from agemoepp.runs.storage.specs import Activity, SearchSpec
from agemoepp.runs.storage.store import Run, Store


@dataclass(frozen=True)
class Reopened:
    spec: SearchSpec
    problem: Problem
    journal: Journal | None
    notices: tuple[str, ...]


def reopen(store: Store, run: Run, spec: SearchSpec) -> Reopened:
    """Afterwards the run's checkpoint, start and journal are sound and true of its problem, or gone."""
    return _Reopening(store, run, spec).carry_out()


class _Reopening:
    def __init__(self, store: Store, run: Run, spec: SearchSpec) -> None:
        self._store = store
        self._run = run
        self._spec = spec
        self._journal = Journal(run.folder / JOURNAL, spec.problem)
        self._after_outage = self._journal.outage is not None
        self._problem = self._chosen_problem()
        self._takes_file = self._problem.source.text != spec.source.text

    def carry_out(self) -> Reopened:
        self._note(*self._journal.damage_notices())
        earlier = self._with_origins(self._journal.entries())
        entries = self._restated(earlier)
        if self._standings_change(earlier, entries):
            self._begin_anew()
            self._note(*judged_anew(len(self._journal.batches())))
        else:
            self._journal.replace_entries(entries)
            self._mend_checkpoints()
        problem = self._problem
        self._save(source=problem.source, problem=problem.schema, use_file=None, reuse=None)
        journal = self._journal if self._spec.costly or self._journal.path.exists() else None
        return Reopened(self._spec, problem, journal, restating_notices(self._journal.standing(), problem))

    def _save(self, **changes: object) -> None:
        self._spec = self._spec.changed(**changes)
        self._store.update(self._run.id, spec=self._spec)

    def _note(self, *notices: str) -> None:
        self._spec = self._spec.changed(notes=tuple(dict.fromkeys([*self._spec.notes, *notices])))

    def _chosen_problem(self) -> Problem:
        spec = self._spec
        edit = edit_of(spec) if spec.wants_file(self._after_outage) else None
        if edit is None:
            return stored_problem(spec)
        try:
            return edited_problem(spec, edit)
        except InputError:
            self._save(use_file=None, reuse=None)
            raise

    def _restated(self, entries: list[JournalEntry]) -> list[JournalEntry]:
        """Unless the user has chosen, only asking for the edited file sets the results of other code aside."""
        reuse = self._spec.reuse
        trusted = self._after_outage or not self._takes_file
        if reuse is None and trusted and code_has_changed(entries, self._problem):
            reuse = True
        return restated(entries, self._problem, reuse)

    @cached_property
    def _as_stored(self) -> Problem | None:
        """The problem of the stored text; None if that no longer loads."""
        try:
            return stored_problem(self._spec) if self._takes_file else self._problem
        except InputError:
            return None

    def _with_origins(self, entries: list[JournalEntry]) -> list[JournalEntry]:
        """An entry that does not say what made it, as none of version 1 does, is of the stored text."""
        if all(entry.counts_for for entry in entries):
            return entries
        stored = self._as_stored
        if stored is None:
            return [_with_origin(entry, EARLIER, "") for entry in entries]
        marked = []
        for entry in entries:
            # Working out a table's row again would put the formulas' values in the place of the user's.
            terms = stored.terms if stored.source.is_formulas and not entry.generation else ""
            marked.append(_with_origin(entry, stored.code, terms))
        return restated(marked, stored)

    def _standings_change(self, earlier: list[JournalEntry], entries: list[JournalEntry]) -> bool:
        """Whether what the search has made of its evaluations so far may no longer be true."""
        if not self._problem.schema.fits(self._spec.problem):
            return True
        if self._takes_file and (self._problem.source.is_formulas or not entries):
            return True
        if any(map(_margins_differ, self._journal.entries(), entries)):
            return True  # as where an earlier release went on with other limits after an outage
        pairs = zip(earlier, entries, strict=True)
        return any(old.aside != new.aside or old.origin.terms != new.origin.terms for old, new in pairs)

    def _mend_checkpoints(self) -> None:
        """A search without its checkpoint runs again from its start, and finds its evaluations in the journal."""
        checkpoint = self._run.folder / recording.CHECKPOINT
        if sound_state(checkpoint, self._spec, self._problem) is not None:
            return
        if checkpoint.exists() or self._run.done:
            means = "from the journal" if len(self._journal) else "by running the search again"
            self._note(f"The checkpoint was lost or damaged, and has been rebuilt {means}.")
            self._drop_checkpoint()
        if not self._spec.start or sound_state(self._run.folder / recording.START, self._spec, self._problem):
            return
        if rebuild_start(self._store, self._run, self._spec, self._problem, self._journal):
            self._note("The earlier run's checkpoint was lost or damaged, and has been rebuilt.")
            return
        means = "the evaluations in its journal" if len(self._journal) else "nothing"
        self._note(f"The earlier run's checkpoint was lost or damaged, so this search started from {means}.")
        self._begin_anew()

    def _drop_checkpoint(self) -> None:
        self._store.update(self._run.id, done=0, activity=Activity(each=self._run.activity.each))
        with storage_errors():
            (self._run.folder / recording.CHECKPOINT).unlink(missing_ok=True)
            drop_beyond(self._run.folder, 0)

    def _begin_anew(self) -> None:
        """Make it a search from generation 0, whose journal has all that is known."""
        spec = self._spec
        folder = self._run.folder
        state = sound_state(folder / recording.CHECKPOINT, spec) or sound_state(folder / recording.START, spec)
        never_had_journal = not self._journal.path.exists()
        entries = self._journal.standing()
        unwritten = _only_in(state, entries, Naming(spec.problem))
        entries = self._with_origins([*unwritten, *entries])
        entries = [backdated(entry, 0) if entry.generation <= spec.start else entry for entry in entries]
        write_journal(self._journal.path, entries)

        focus = combined_focus(spec.focus, None if state is None else state.focus)
        self._drop_checkpoint()
        self._save(start=0, spent=0, focus=focus)

        write_journal(self._journal.path, _renumbered(self._restated(entries), spec.settings.stopping.step_size))
        self._journal = Journal(self._journal.path, self._problem.schema)
        if never_had_journal and not spec.source.is_formulas and self._journal.batches():
            # Its generations so far were paid for, though the checkpoint kept only the best of them.
            left = max(1, spec.settings.generations - self._run.done)
            self._spec = self._spec.changed(settings=spec.settings.changed(generations=left))
        if focus is not None:
            self._refocus(restated_focus(focus, spec.problem, self._problem.schema))

    def _refocus(self, focus: Focus | None) -> None:
        self._spec = self._spec.changed(focus=focus)
        if focus is None:
            self._spec = self._spec.changed(focus_text="")
            self._note(LOST_FOCUS)


def _with_origin(entry: JournalEntry, code: str, terms: str) -> JournalEntry:
    return entry if entry.counts_for else replace(entry, origin=Origin(code, terms, entry.origin.search))


def _margins_differ(old: JournalEntry, new: JournalEntry) -> bool:
    if old is new or old.failure is not None:
        return False
    now = new.recorded.violations
    return any(
        not math.isclose(violation, now.get(name, violation), rel_tol=1e-9, abs_tol=1e-9)
        for name, violation in old.recorded.violations.items()
    )


def _only_in(state: State | None, entries: list[JournalEntry], naming: Naming) -> list[JournalEntry]:
    """What a checkpoint has and the journal lacks: that may have been full or damaged, or never kept."""
    if state is None:
        return []
    written = {key_of(x) for entry in entries if (x := naming.point(entry)) is not None}
    points = unseen(state.designs, None)
    points = points.take(np.array([key_of(x) not in written for x in points.X], dtype=bool))
    origin = next((entry.origin for entry in reversed(entries) if entry.aside is None), Origin())
    return naming.entries([batch_of(points)], replace(origin, search=EARLIER))


def _renumbered(entries: list[JournalEntry], step_size: int) -> list[JournalEntry]:
    """The run's own evaluations in whole generations from 1, which is how the search will take them in."""
    own = [place for place, entry in enumerate(entries) if entry.generation and entry.aside is None]
    renumbered = list(entries)
    own.sort(key=lambda place: entries[place].generation)
    for count, place in enumerate(own):
        origin = replace(entries[place].origin, search=EARLIER)
        renumbered[place] = replace(entries[place], generation=count // step_size + 1, origin=origin)
    return renumbered
