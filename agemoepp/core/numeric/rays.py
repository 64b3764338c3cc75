"""Hypervolume, estimated along rays that run from a reference point towards the ideal point.

In polar coordinates around the reference point, the volume that a front dominates is proportional to the mean over
directions of depth^M. So the cost grows only in step with M, and adding a point to a front is one maximum per ray.

Notation:
    Z: (N, M) points, scaled so that their front spans 0 to 1.
    rays: (M, R) 1 / λ for each of R unit directions λ > 0: how far a ray runs to advance by 1 on each axis.
    depth: (N, R) how far each ray runs within the box that a point z dominates, min_k (reference - z_k) / λ_k.
        The depth of a set is the largest of its points'.
"""

from functools import lru_cache

import numpy as np

from agemoepp.core.arrays import Floats, Singles
from agemoepp.core.numeric.compiled import fast_kernel

#: The fixed rays start this far from the ideal point, in the front's ranges.
REFERENCE = 1.1


def random_rays(n_obj: int, count: int, rng: np.random.Generator, floor: float) -> Singles:
    """Rays in uniformly drawn directions. `floor` keeps every component of a direction above 0."""
    directions = np.abs(rng.normal(size=(n_obj, count))) + floor
    return (np.linalg.norm(directions, axis=0) / directions).astype(np.float32)


def depths_along(Z: Floats, rays: Singles, reference: float, longest_side: float) -> Singles:
    """Each point's depth along each ray. The sides of its box are cut off at `longest_side`."""
    sides = np.clip(reference - Z, 0, longest_side).astype(np.float32, order="C")
    return _depths(sides, rays)


def depths(Z: Floats, count: int) -> Singles:
    """Each point's depth along `count` rays that are always the same."""
    return depths_along(Z, _fixed_rays(Z.shape[1], count), REFERENCE, 1e9)


def volumes(Z: Floats, count: int) -> Singles:
    """Those depths as volumes, in arbitrary units: a set's hypervolume is the sum of each ray's largest."""
    n_obj = Z.shape[1]
    diagonal = np.float32(REFERENCE * n_obj**0.5)
    return np.minimum(depths(Z, count) / diagonal, 2) ** np.float32(n_obj)


@lru_cache(maxsize=4)
def _fixed_rays(n_obj: int, count: int) -> Singles:
    return random_rays(n_obj, count, np.random.default_rng(0), floor=1e-9)


@fast_kernel
def _depths(sides: Singles, rays: Singles) -> Singles:
    depth = np.full((len(sides), rays.shape[1]), 1e30, np.float32)
    for i in range(len(sides)):
        row = depth[i]
        for k in range(sides.shape[1]):
            side = sides[i, k]
            reciprocals = rays[k]
            for ray in range(len(row)):
                row[ray] = min(row[ray], side * reciprocals[ray])
    return depth
