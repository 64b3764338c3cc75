"""The good solutions met along the way."""

from collections import deque

import numpy as np

from agemoepp.core.model.points import Points

MAX_ROWS = 15_000
MAX_NUMBERS = 4_000_000


class Archive:
    """The latest points that were non-dominated when found, up to `MAX_ROWS` or `MAX_NUMBERS`.

    Adding costs nothing. Those that have been beaten since are left for the reader to sift out.
    """

    def __init__(self) -> None:
        self.batches: deque[Points] = deque()
        self._size = 0

    def add(self, points: Points) -> None:
        if not len(points):
            return
        self.batches.append(points)
        self._size += len(points)
        width = points.X.shape[1] + points.F.shape[1] + points.G.shape[1] + points.outputs.width
        most = min(MAX_ROWS, MAX_NUMBERS // width)
        while self._size > most:
            excess = self._size - most
            oldest = self.batches.popleft()
            self._size -= min(excess, len(oldest))
            if excess < len(oldest):
                self.batches.appendleft(oldest.take(np.arange(excess, len(oldest))))
