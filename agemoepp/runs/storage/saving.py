"""Keeping a stored search's files in step with it, so that it can be resumed exactly."""

from collections import deque
from pathlib import Path

from agemoepp.core.search.engine import Generation
from agemoepp.runs.search.outage import Outage
from agemoepp.runs.search.search import Search
from agemoepp.runs.search.setting_up import Past
from agemoepp.runs.search.state import State
from agemoepp.runs.storage import recording
from agemoepp.runs.storage.specs import SearchSpec

#: How many checkpoints an outage can go back. Asynchronously, slow successes hide its start for several steps.
_KEPT = 2
_KEPT_ASYNCHRONOUSLY = 16


def past_at_start(spec: SearchSpec, state: State | None) -> Past:
    """For a run that has yet to take a step. `state` is that of the search before it."""
    return Past(spec.start, state, in_journal=True, focus=spec.focus)


def stored_past(folder: Path, spec: SearchSpec) -> Past:
    """For taking a run up at its last checkpoint, or without one at its start."""
    if (folder / recording.CHECKPOINT).exists():
        checkpoint = recording.read_checkpoint(folder / recording.CHECKPOINT, spec.problem)
        return Past(spec.start, checkpoint, resumes=True, in_journal=True)
    earlier = recording.read_checkpoint(folder / recording.START, spec.problem) if spec.start else None
    return past_at_start(spec, earlier)


class Saver:
    def __init__(self, folder: Path, search: Search, past: Past, asynchronous: bool) -> None:
        """For a search that has just been set up from `past`. Whatever was written after that is dropped."""
        self._folder = folder
        self._search = search
        self._records = search.settings.records(search.problem.schema)
        self._pending: list[Generation] = []
        #: The last checkpoints. None stands for the start of the run.
        self._saved: deque[State | None] = deque(maxlen=_KEPT_ASYNCHRONOUSLY if asynchronous else _KEPT)
        self._saved.append(past.state if past.resumes else None)
        drop_beyond(folder, search.engine.generation)

    def note(self, frame: Generation) -> None:
        if self._records(self._search.done) or self._search.finished:
            self._pending.append(frame)

    def save(self) -> None:
        # Frames go first: any that a checkpoint does not cover are dropped on resuming.
        if self._pending:
            recording.write_frames(self._folder, self._pending)
        self._pending = []
        state = State.of(self._search.engine)
        self._saved.append(state)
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
    beyond = [path for path in recording.frame_files(folder) if recording.first_generation_in(path) > generation]
    for leftover in [*beyond, *folder.glob(".*.part"), folder / recording.RESULT]:
        leftover.unlink(missing_ok=True)
