"""Keeping a stored search's files in step with it, so that it can be resumed exactly."""

from collections import deque
from pathlib import Path

from agemoepp.core.engine import Generation
from agemoepp.runs import recording
from agemoepp.runs.disk import decoding
from agemoepp.runs.journal import Journal
from agemoepp.runs.outage import Outage
from agemoepp.runs.search import Search
from agemoepp.runs.specs import SearchSpec
from agemoepp.runs.state import State


class Saver:
    def __init__(self, folder: Path, search: Search) -> None:
        self._folder, self._search = folder, search
        self._records = search.settings.records(search.problem.schema)
        self._pending: list[Generation] = []
        #: The last two checkpoints. None stands for the start of the run.
        self._saved: deque[State | None] = deque([None], maxlen=2)

    def resume(self, spec: SearchSpec, journal: Journal | None) -> None:
        """Bring the search to its last checkpoint, or to its start, and drop whatever was written after that."""
        folder, search = self._folder, self._search
        resuming = (folder / recording.CHECKPOINT).exists()
        if resuming or spec.start:
            state = recording.read_checkpoint(
                folder / (recording.CHECKPOINT if resuming else recording.START), spec.problem
            )
            with decoding("checkpoint"):
                search.restore(state)
            self._saved[0] = state if resuming else None
        if not resuming:
            search.begin([] if journal is None else journal.before(spec.start + 1), spec.focus)
        self._drop_beyond(search.engine.generation)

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
        self._drop_beyond(reached)
        return reached - self._search.start

    def _drop_beyond(self, generation: int) -> None:
        beyond = [path for path in recording.frame_files(self._folder) if int(path.stem[7:]) > generation]
        for leftover in [*beyond, *self._folder.glob(".*.part"), self._folder / recording.RESULT]:
            leftover.unlink(missing_ok=True)
