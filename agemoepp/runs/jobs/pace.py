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
        self._began: float | None = None
        self._step_began, self._paid = time.monotonic(), 0

    def note_design(self, seconds: float | None) -> None:
        self.arrived += 1
        if seconds is not None:
            self._durations.append(seconds)
            self._paid += 1

    def note_step(self) -> None:
        """The first generation also starts the workers, and one from the journal takes no time: neither counts."""
        now = time.monotonic()
        if self._began is not None and 2 * self._paid >= self.arrived:
            self._steps.append(now - self._step_began)
        if self._paid or not self.arrived:
            self._began = now
        self._step_began, self.arrived, self._paid = now, 0, 0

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
