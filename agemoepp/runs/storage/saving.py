"""Keeping a stored search's files in step with it, so that it can be resumed exactly."""

from collections import deque
from pathlib import Path

from agemoepp.core.search.evolution import Generation
from agemoepp.runs.search.outage import Outage
from agemoepp.runs.search.search import Search
from agemoepp.runs.search.state import State
from agemoepp.runs.storage import recording
from agemoepp.runs.storage.specs import SearchSpec

#: How many checkpoints an outage can go back. Asynchronously, slow successes hide its start for several steps.
_KEPT = 2
_KEPT_ASYNCHRONOUSLY = 16


def take_up(search: Search, spec: SearchSpec, state: State | None, at_start: bool) -> None:
    """Put a new search in a stored `state`: a checkpoint of its own, or `at_start` that of the search before it."""
    paid = search.paid
    if state is not None:
        search.restore(state)
    if at_start:
        search.begin([] if paid is None else paid.up_to(spec.start), spec.focus)
    if paid is None:
        return
    if at_start:  # the state lacks what came after the last checkpoint, and after an edit there is none
        search.recount_earlier(paid.searched_up_to(spec.start))
    if spec.settings.budget is None:
        paid.mark_used_up_to(search.engine.generation)
        return
    paid.mark_used_up_to(spec.start)
    if search.engine.population is not None:  # which within a budget is every design that it has used
        paid.mark_used(search.engine.population.X)


class Saver:
    def __init__(self, folder: Path, search: Search, asynchronous: bool) -> None:
        self._folder, self._search = folder, search
        self._records = search.settings.records(search.problem.schema)
        self._pending: list[Generation] = []
        #: The last checkpoints. None stands for the start of the run.
        self._saved: deque[State | None] = deque([None], maxlen=_KEPT_ASYNCHRONOUSLY if asynchronous else _KEPT)

    def resume(self, spec: SearchSpec) -> None:
        """Bring the search to its last checkpoint, or to its start, and drop whatever was written after that."""
        checkpoint = self._folder / recording.CHECKPOINT
        if checkpoint.exists():
            self._saved[0] = recording.read_checkpoint(checkpoint, spec.problem)
            take_up(self._search, spec, self._saved[0], at_start=False)
        else:
            start = recording.read_checkpoint(self._folder / recording.START, spec.problem) if spec.start else None
            take_up(self._search, spec, start, at_start=True)
        drop_beyond(self._folder, self._search.engine.generation)

    def note(self, frame: Generation) -> None:
        if self._records(self._search.done) or self._search.finished:
            self._pending.append(frame)

    def save(self) -> None:
        # Frames go first: any that a checkpoint does not cover are dropped on resuming.
        if self._pending:
            recording.write_frames(self._folder, self._pending)
        self._pending = []
        self._saved.append(state := State.of(self._search.engine))
        recording.write_checkpoint(self._folder / recording.CHECKPOINT, state)

    def turn_back(self, outage: Outage) -> int:
        """Go back to a checkpoint from before the outage. Returns how many generations that leaves done."""
        earlier = [state for state in self._saved if state is None or state.generation < outage.first]
        state = earlier[-1] if earlier else self._saved[0]
        if state is None:
            (self._folder / recording.CHECKPOINT).unlink(missing_ok=True)
        else:
            recording.write_checkpoint(self._folder / recording.CHECKPOINT, state)
        reached = self._search.start if state is None else state.generation
        drop_beyond(self._folder, reached)
        return reached - self._search.start


def drop_beyond(folder: Path, generation: int) -> None:
    """Delete the result, and the history after a generation."""
    beyond = [path for path in recording.frame_files(folder) if int(path.stem[7:]) > generation]
    for leftover in [*beyond, *folder.glob(".*.part"), folder / recording.RESULT]:
        leftover.unlink(missing_ok=True)
