"""The expected hypervolume improvement of candidates, by Monte Carlo over the models' draws and over rays.

Notation, with all values scaled so that the front spans 0 to 1:
    front: (N, M) the values reached so far.
    draws: (S, C, M) S joint draws from the posterior at C candidates.
    improvement: (S · R, C) the volume that each candidate adds, for each draw and each of the R rays.
"""

import numpy as np

from agemoepp.core.arrays import Floats, Singles
from agemoepp.core.numeric.rays import depths_along, random_rays

RAYS = 512
REFERENCE = 1.2
#: Depths are raised to at most this power, to stay within single precision.
_HIGHEST_POWER = 20


class HypervolumeImprovement:
    """A batch is chosen greedily: `take` the candidate that is `expected` to add most, and ask again."""

    def __init__(self, front: Floats, draws: Floats, rng: np.random.Generator) -> None:
        n_draws, n_candidates, n_obj = draws.shape
        self._rays = random_rays(n_obj, RAYS, rng, floor=1e-6)
        reached = self._volumes(front).max(axis=0, initial=0)
        improvement = np.empty((n_draws, RAYS, n_candidates), dtype=np.float32)
        for place, draw in enumerate(draws):
            improvement[place] = np.maximum(self._volumes(draw) - reached, 0).T
        self._improvement = improvement.reshape(-1, n_candidates)

    def expected(self) -> Floats:
        """What each candidate adds, in arbitrary units."""
        return np.asarray(np.ones(len(self._improvement), dtype=np.float32) @ self._improvement, dtype=float)

    def take(self, candidate: int) -> None:
        """Count a candidate as part of the front."""
        rows = np.flatnonzero(self._improvement[:, candidate])
        self._improvement[rows] = np.maximum(self._improvement[rows] - self._improvement[rows, candidate, None], 0)

    def _volumes(self, Z: Floats) -> Singles:
        """depth^M by row and ray. On arrays this large, multiplying is quicker than a power."""
        depth = depths_along(Z, self._rays, REFERENCE, 2 * REFERENCE)
        volume = depth.copy()
        for _ in range(min(Z.shape[1], _HIGHEST_POWER) - 1):
            volume *= depth
        return volume
