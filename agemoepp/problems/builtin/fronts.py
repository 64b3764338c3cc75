"""True fronts of the catalogue's problems, computed from their formulas."""

from math import comb

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.problems.builtin import dtlz


def lattice(n_obj: int, partitions: int) -> Floats:
    """Das and Dennis's evenly spaced points on the unit simplex."""
    from pymoo.util.reference_direction import das_dennis

    return np.asarray(das_dennis(partitions, n_obj), dtype=float)


def lattice_size(n_obj: int, partitions: int) -> int:
    return comb(partitions + n_obj - 1, n_obj - 1)


def simplex(n_obj: int) -> Floats:
    """The finest lattice within the paper's sizes: 2016, 4845 and 5005 points at 3, 5 and 10 objectives."""
    most = {2: 1000, 3: 2016}.get(n_obj, 5005)
    partitions = 1
    while lattice_size(n_obj, partitions + 1) <= most:
        partitions += 1
    return lattice(n_obj, partitions)


def plane(n_obj: int) -> Floats:
    return 0.5 * simplex(n_obj)


def scaled_plane(n_obj: int) -> Floats:
    return dtlz.stretch(plane(n_obj))


def inverted_plane(n_obj: int) -> Floats:
    return 0.5 - plane(n_obj)


def sphere(n_obj: int) -> Floats:
    points = simplex(n_obj)
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def bent_sphere(n_obj: int) -> Floats:
    return dtlz.bend(sphere(n_obj))


def curve(n_obj: int) -> Floats | None:
    """DTLZ5 and 6. Above three objectives the curve is only part of the front, and the rest is unknown."""
    if n_obj > 3:
        return None
    position = np.repeat(np.linspace(0, 1, 2016)[:, None], n_obj - 1, axis=1)
    return dtlz.dtlz5(position, np.full((len(position), 1), 0.5))


def patches(n_obj: int) -> Floats:
    """DTLZ7: a position is optimal exactly where `wave` is higher than anywhere to its left."""
    x = np.linspace(0, 1, 200_001)
    height = dtlz.wave(x)
    optimal = x[height >= np.maximum.accumulate(height)]
    if n_obj <= 4:
        steps = np.linspace(0, 1, {2: 1000, 3: 46, 4: 17}[n_obj])
        share = np.stack(np.meshgrid(*[steps] * (n_obj - 1)), axis=-1).reshape(-1, n_obj - 1)
    else:
        share = np.random.default_rng(0).random((5005, n_obj - 1))
        share[:2] = [[0], [1]]  # the two far corners
    position = optimal[np.rint(share * (len(optimal) - 1)).astype(int)]
    return dtlz.dtlz7(position, np.zeros((len(position), 1)))


def sampled(p: float, n_obj: int, size: int, noise: float) -> Floats:
    """Random points on the unit L_p surface, its corners included, each value then off by about `noise`."""
    rng = np.random.default_rng(0)
    weights = rng.dirichlet(np.full(n_obj, 0.7), size - n_obj)
    points = weights ** (1 / p) if p < 1 else weights / np.linalg.norm(weights, p, axis=1, keepdims=True)
    return np.vstack([np.eye(n_obj), points]) * (1 + noise * rng.standard_normal((size, n_obj)))
