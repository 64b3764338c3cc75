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
        self._reach = self._volumes(draws)
        self._reach -= self._volumes(front).max(axis=0, initial=0)
        np.maximum(self._reach, 0, out=self._reach)

    def expected(self) -> Floats:
        """What each candidate adds, in proportion."""
        return np.asarray(self._reach.sum(axis=2).mean(axis=0), dtype=float)

    def take(self, candidate: int) -> None:
        """Count a candidate as part of the front."""
        self._reach -= self._reach[:, [candidate]]
        np.maximum(self._reach, 0, out=self._reach)

    def _volumes(self, Z: Floats) -> Singles:
        lead = np.clip(REFERENCE - Z, 0, 2 * REFERENCE).astype(np.float32)
        reach = lead[..., [0]] * self._steps[0]
        for k in range(1, len(self._steps)):
            np.minimum(reach, lead[..., [k]] * self._steps[k], out=reach)
        volume = reach.copy()
        for _ in range(min(len(self._steps), 20) - 1):  # capped, to stay within single precision
            volume *= reach
        return volume
