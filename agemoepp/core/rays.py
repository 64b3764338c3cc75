"""The region that a front dominates, measured along rays from a reference point. No random numbers are drawn."""

from functools import lru_cache

import numpy as np

from agemoepp.core.arrays import Floats, Singles

#: The rays start this far from the ideal point, in the front's ranges.
REFERENCE = 1.1


def depths(Z: Floats, rays: int) -> Singles:
    """How far each ray (a column) runs within the box that each row of `Z` dominates.

    A set's depth is the greatest of its rows', and its hypervolume is in proportion to the mean of that depth
    to the power of the number of objectives.
    """
    sides = np.clip(REFERENCE - Z, 0, 1e9).astype(np.float32)
    slowness = _slowness(Z.shape[1], rays)
    reached = np.outer(sides[:, 0], slowness[0])
    for side, axis in zip(sides.T[1:], slowness[1:], strict=True):
        np.minimum(reached, np.outer(side, axis), out=reached)
    return reached


@lru_cache(maxsize=4)
def _slowness(n_obj: int, rays: int) -> Singles:
    """How far each ray runs to advance by 1 on each axis. The rays are always the same."""
    directions = np.abs(np.random.default_rng(0).normal(size=(n_obj, rays))) + 1e-9
    return (np.linalg.norm(directions, axis=0) / directions).astype(np.float32)
