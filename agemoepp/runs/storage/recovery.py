"""Telling whether a checkpoint can be used, and making a lost one again."""

from pathlib import Path

from agemoepp.problems.base import Problem
from agemoepp.runs.journal.journal import Journal
from agemoepp.runs.search.evaluating import evaluator
from agemoepp.runs.search.setting_up import set_up
from agemoepp.runs.search.state import State
from agemoepp.runs.storage import recording
from agemoepp.runs.storage.disk import Damaged, decoding
from agemoepp.runs.storage.saving import past_at_start
from agemoepp.runs.storage.specs import SearchSpec
from agemoepp.runs.storage.store import Run, Store


def sound_state(path: Path, spec: SearchSpec, problem: Problem | None = None) -> State | None:
    """None if the file is lost or damaged. With a `problem`, what the search had learnt is checked too."""
    try:
        state = recording.read_checkpoint(path, spec.problem)
        if problem is not None:
            with decoding("checkpoint"):
                state.restore(spec.settings.engine(problem))
    except Damaged:
        return None
    return state


def rebuild_start(store: Store, run: Run, spec: SearchSpec, problem: Problem, journal: Journal) -> bool:
    """Repeat the search that `run` goes on from, out of the run's own journal. Returns whether that was possible."""
    parent = store.find(spec.parent)
    if parent is None or parent.kind != "search" or not (len(journal) or problem.source.is_formulas):
        return False
    earlier = parent.spec
    assert isinstance(earlier, SearchSpec)
    if earlier.source != spec.source or earlier.start >= spec.start:
        return False
    start = sound_state(parent.folder / recording.START, earlier, problem) if earlier.start else None
    if earlier.start and start is None:
        return False
    search = set_up(problem, earlier.settings, past_at_start(earlier, start), journal if len(journal) else None)
    with evaluator(problem, spec.execution, search.paid, spec.folder) as evaluate:
        while search.engine.generation < spec.start:
            search.step(evaluate)
    recording.write_checkpoint(run.folder / recording.START, State.of(search.engine))
    return True
