"""The region that a front dominates, measured along fixed rays from a reference point."""

from functools import lru_cache

import numpy as np

from agemoepp.core.arrays import Floats, Singles
from agemoepp.core.numeric.compiled import fast_kernel

#: The rays start this far from the ideal point, in the front's ranges.
REFERENCE = 1.1


def depths(Z: Floats, rays: int) -> Singles:
    """How far each ray (a column) runs within the box that each row of `Z` dominates. A set's is their most."""
    return _depths(np.clip(REFERENCE - Z, 0, 1e9).astype(np.float32, order="C"), _slowness(Z.shape[1], rays))


def volumes(Z: Floats, rays: int) -> Singles:
    """The same as volumes, in arbitrary units: a set's hypervolume is the sum of each ray's largest."""
    return np.minimum(depths(Z, rays) / np.float32(REFERENCE * Z.shape[1] ** 0.5), 2) ** np.float32(Z.shape[1])


@fast_kernel
def _depths(sides: Singles, slowness: Singles) -> Singles:
    reached = np.full((len(sides), slowness.shape[1]), 1e30, np.float32)
    for i in range(len(sides)):
        for k in range(sides.shape[1]):
            row, side, axis = reached[i], sides[i, k], slowness[k]
            for ray in range(len(row)):
                row[ray] = min(row[ray], side * axis[ray])
    return reached


@lru_cache(maxsize=4)
def _slowness(n_obj: int, rays: int) -> Singles:
    """How far each ray runs to advance by 1 on each axis. The rays are always the same."""
    directions = np.abs(np.random.default_rng(0).normal(size=(n_obj, rays))) + 1e-9
    return (np.linalg.norm(directions, axis=0) / directions).astype(np.float32)
