"""The three ways in which a stored search comes about: anew, going on from another, or again."""

import shutil
from dataclasses import dataclass, field
from pathlib import Path

from agemoepp.core.search.focus import Focus
from agemoepp.decide.decision import Decision, Narrowing
from agemoepp.errors import InputError
from agemoepp.problems.base import Problem
from agemoepp.runs.jobs.job import search_spec
from agemoepp.runs.journal.entries import JournalEntry, Naming, Origin
from agemoepp.runs.journal.journal import JOURNAL, Journal, write_journal
from agemoepp.runs.journal.restating import backdated
from agemoepp.runs.search.designs import Designs
from agemoepp.runs.search.setting_up import combined_focus
from agemoepp.runs.search.settings import Settings
from agemoepp.runs.search.stepping import check_asynchronous
from agemoepp.runs.search.stopping import Effort
from agemoepp.runs.storage import reading, recording
from agemoepp.runs.storage.recovery import sound_state
from agemoepp.runs.storage.specs import SearchSpec
from agemoepp.runs.storage.store import Run, Store
from agemoepp.workers.executors import Execution

#: The budget that is proposed for a slow problem.
USUAL_BUDGET = 150


@dataclass(frozen=True)
class NewRun:
    """A search that is yet to be stored."""

    name: str
    spec: SearchSpec
    #: The checkpoint that it starts from.
    start: Path | None = None
    #: What has been evaluated before it. With None, only a costly search keeps a journal.
    known: list[JournalEntry] | None = None
    decision: Decision = field(default_factory=Decision)

    def create(self, store: Store, owner: str) -> Run:
        return store.create(owner, self.name, self.spec, self._fill, decision=self.decision)

    def _fill(self, folder: Path) -> None:
        """A run has its own copy of all that it starts from, so it outlives the run before it."""
        if self.start is not None and self.start.exists():  # one that is lost is rebuilt when the run begins
            shutil.copyfile(self.start, folder / recording.START)
        if self.known is not None:
            write_journal(folder / JOURNAL, self.known)


def anew(problem: Problem, settings: Settings, execution: Execution, designs: Designs | None = None) -> NewRun:
    spec = search_spec(problem, settings, execution)
    if designs is None:
        return NewRun(problem.schema.name, spec)
    known = Naming(problem.schema).entries([designs.batch], Origin(problem.code, problem.terms))
    return NewRun(problem.schema.name, spec.changed(notes=designs.notes), known=known)


def can_go_on(run: Run) -> bool:
    has_ended = run.status == "done" or (run.folder / recording.RESULT).exists()
    return isinstance(run.spec, SearchSpec) and not run.active and has_ended


def usual_effort(run: Run) -> Effort:
    """What to offer for going on."""
    return reading.search_of(run).settings.stopping.usual_further(run.done, run.activity.each or 0)


def going_on(
    parent: Run, effort: Effort, focus: Focus | None = None, text: str = "", changes: Execution | None = None
) -> NewRun:
    """From where `parent` ended: with a new focus that `text` describes, or with the one it had. The ranking and
    the shortlist are inherited, and but for any `changes` so are the workers."""
    # A budget learns from every evaluation in the journal, so it needs no finished generation.
    journal_will_do = effort.budget is not None and not parent.active and reading.has_evaluations(parent)
    if not (can_go_on(parent) or journal_will_do):
        raise InputError("Only a search that has finished or been stopped can be continued.")
    earlier = reading.search_of(parent)
    changes = changes or Execution()
    execution = earlier.execution.overridden(changes)
    journal = reading.journal_of(parent)
    spec = earlier.changed(
        settings=earlier.settings.going_on(effort, execution if changes.has_workers else None),
        execution=execution,
        parent=parent.id,
        focus_text=", after ".join(filter(None, [text, earlier.focus_text])),
        notes=() if journal is None else journal.damage_notices(),
        use_file=None,
        reuse=None,
    )
    check_asynchronous(spec.settings, execution)
    start = parent.folder / recording.CHECKPOINT
    if (state := sound_state(start, earlier)) is not None:
        spec = spec.changed(start=state.generation, spent=state.evaluations, focus=focus)
    elif parent.done:  # its checkpoint is to be rebuilt
        spent = earlier.spent + earlier.settings.stopping.evaluations_in(parent.done)
        spec = spec.changed(start=earlier.start + parent.done, spent=spent, focus=focus)
    else:  # it goes on from where the parent began
        start = parent.folder / recording.START
        spec = spec.changed(focus=combined_focus(focus, earlier.focus))
    known = _known(journal)
    if known is not None and effort.budget is not None:
        # What it had done of a generation that was cut short counts as before the start.
        known = [backdated(entry, spec.start) for entry in known]
    name = f"{spec.problem.name}, continued" if focus is None else f"{spec.problem.name}, focused on {spec.focus_text}"
    decision = parent.decision.changed(view="front", narrowing=Narrowing())
    return NewRun(name, spec, start if spec.start else None, known, decision)


def again(run: Run) -> NewRun:
    spec = reading.search_of(run).changed(use_file=None, reuse=None)
    known = _known(reading.journal_of(run))
    if known is not None:
        known = [entry for entry in known if entry.generation <= spec.start]
    return NewRun(run.name, spec, run.folder / recording.START if spec.start else None, known)


def _known(journal: Journal | None) -> list[JournalEntry] | None:
    return None if journal is None else journal.standing()
