"""How long the rest of a search will take, from what has been measured so far."""

import math
import statistics
import time
from collections import deque

#: An evaluation that takes this many seconds is not just a worker warming up.
_TELLING = 10.0


class Pace:
    """Until whole generations have been timed, it goes by single evaluations."""

    def __init__(self) -> None:
        #: The designs of the current generation that are done.
        self.arrived = 0
        self._durations: deque[float] = deque(maxlen=200)
        self._steps: deque[float] = deque(maxlen=200)
        #: Whether a generation has started the workers.
        self._warm = False
        self._step_began = time.monotonic()
        #: Those of `arrived` that were timed, and did not fail or come from the journal.
        self._paid = 0

    def note_design(self, seconds: float | None) -> None:
        self.arrived += 1
        if seconds is not None:
            self._durations.append(seconds)
            self._paid += 1

    def note_step(self) -> None:
        """The first generation also starts the workers, and one from the journal takes no time: neither counts."""
        now = time.monotonic()
        if self._warm and 2 * self._paid >= self.arrived:
            self._steps.append(now - self._step_began)
        if self._paid or not self.arrived:
            self._warm = True
        self._step_began = now
        self.arrived = 0
        self._paid = 0

    def each(self, at_once: int) -> float | None:
        """The seconds that an evaluation usually takes, once enough of them tell."""
        durations = self._durations
        if durations and (len(durations) > min(2 * at_once, 100) or min(durations) >= _TELLING):
            return statistics.median(durations)
        return None

    def left(self, steps: int, size: int, at_once: int) -> float | None:
        """The seconds for `steps` generations of `size` designs, less what is done of the current one."""
        if self._steps:
            step = statistics.fmean(self._steps)
        elif (each := self.each(at_once)) is not None:
            step = each * math.ceil(size / at_once)
        else:
            return None
        return max(0.0, step * (steps - self.arrived / size))
