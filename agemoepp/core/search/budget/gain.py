"""The hypervolume that candidates are expected to add to a front.

Seen from the reference point, a front reaches some way in every direction, and its hypervolume is proportional
to the mean of that reach to the power of the number of goals. Sampling directions thus costs the same for any
number of goals, and taking a candidate into the front is one maximum.
"""

import numpy as np

from agemoepp.core.arrays import Floats, Singles

DIRECTIONS = 512
#: The reference point, where the front spans 0 to 1.
REFERENCE = 1.2


class Gains:
    """`draws` holds possible values by draw, candidate and goal. All values are scaled to the front."""

    def __init__(self, front: Floats, draws: Floats, rng: np.random.Generator) -> None:
        directions = np.abs(rng.normal(size=(draws.shape[-1], DIRECTIONS))) + 1e-6
        self._steps = (np.linalg.norm(directions, axis=0) / directions).astype(np.float32)
        beyond = self._volumes(draws)
        beyond -= self._volumes(front).max(axis=-1, keepdims=True, initial=0)
        #: What each candidate adds: a row for each draw and direction.
        self._beyond = np.maximum(beyond, 0, out=beyond).reshape(-1, draws.shape[1])

    def expected(self) -> Floats:
        """What each candidate adds, in proportion."""
        return np.asarray(np.ones(len(self._beyond), dtype=np.float32) @ self._beyond, dtype=float)

    def take(self, candidate: int) -> None:
        """Count a candidate as part of the front."""
        rows = np.flatnonzero(self._beyond[:, candidate])
        self._beyond[rows] = np.maximum(self._beyond[rows] - self._beyond[rows, candidate, None], 0)

    def _volumes(self, Z: Floats) -> Singles:
        """By direction and row of `Z`, within each draw if it has draws."""
        lead = np.clip(REFERENCE - np.moveaxis(Z, -1, 0), 0, 2 * REFERENCE).astype(np.float32, order="C")
        reach = lead[0][..., None, :] * self._steps[0][:, None]
        for goal, steps in zip(lead[1:], self._steps[1:], strict=True):
            np.minimum(reach, goal[..., None, :] * steps[:, None], out=reach)
        volume = reach.copy()
        for _ in range(min(len(self._steps), 20) - 1):  # capped, to stay within single precision
            volume *= reach
        return volume
