"""Farthest-first seeding and k-means, in single precision and laid out so that the loops vectorise.

Notation:
    columns: (M, N) the N points, one per column.
    centres: (M, K) the K centres, likewise.
    label: (N,) the centre nearest to each point.
"""

import numpy as np
from numpy.typing import NDArray

from agemoepp.core.arrays import Floats, Ints, Singles
from agemoepp.core.numeric.compiled import fast_kernel, kernel


def as_columns(Z: Floats) -> Singles:
    """One row per objective, one column per point."""
    return np.ascontiguousarray(np.clip(Z, -1e9, 1e9).T, dtype=np.float32)


@fast_kernel
def _squared_distances(columns: Singles, centres: Singles, index: int, out: Singles) -> None:
    """Two objectives per pass, which halves the traffic to memory."""
    odd = len(columns) % 2
    value = centres[0, index]
    share = np.float32(odd)
    for i in range(len(out)):
        out[i] = share * (columns[0, i] - value) * (columns[0, i] - value)
    for k in range(odd, len(columns), 2):
        first = columns[k]
        second = columns[k + 1]
        a, b = centres[k, index], centres[k + 1, index]
        for i in range(len(out)):
            out[i] += (first[i] - a) * (first[i] - a) + (second[i] - b) * (second[i] - b)


@kernel
def _first_largest(bits: NDArray[np.int32]) -> int:
    top = np.int32(-1)
    place = np.int32(len(bits))
    for i in range(len(bits)):
        top = max(top, bits[i])
    for i in range(len(bits)):
        place = min(place, np.int32(i) if bits[i] == top else np.int32(len(bits)))
    return int(place)


@fast_kernel
def farthest_first(columns: Singles, weights: Singles, seeds: Ints, count: int) -> tuple[Ints, Floats]:
    """`seeds`, then again and again the point with the largest weight times distance to those taken.

    This is k-means++ seeding with the draw replaced by its most likely outcome. Returns the first `count`
    points in order, and that product for each.
    """
    size = columns.shape[1]
    order = np.empty(min(count, size), np.int64)
    merit = np.zeros(min(count, size))
    squared_weights = weights * weights
    gain = np.full(size, 1e30, np.float32)
    squared_distances = np.empty(size, np.float32)
    # Floats that are not negative sort as their bits do, and the maximum of integers vectorises.
    bits = gain.view(np.int32)
    for step in range(len(order)):
        pick = seeds[step] if step < len(seeds) else _first_largest(bits)
        order[step] = pick
        merit[step] = np.sqrt(gain[pick])
        gain[pick] = -1
        _squared_distances(columns, columns, pick, squared_distances)
        for i in range(size):
            candidate = squared_distances[i] * squared_weights[i]
            gain[i] = candidate if candidate < gain[i] else gain[i]
    return order, merit


@fast_kernel
def nearest_centres(columns: Singles, centres: Singles) -> Ints:
    """For each point, the index of the nearest centre."""
    size = columns.shape[1]
    label = np.zeros(size, np.int32)
    best = np.full(size, 1e30, np.float32)
    squared_distances = np.empty(size, np.float32)
    for centre in range(centres.shape[1]):
        _squared_distances(columns, centres, centre, squared_distances)
        centre_label = np.int32(centre)
        for i in range(size):
            closer = squared_distances[i] < best[i]
            label[i] = centre_label if closer else label[i]
            best[i] = squared_distances[i] if closer else best[i]
    return label.astype(np.int64)


def k_means(columns: Singles, count: int, fixed: int, rounds: int) -> Singles:
    """Lloyd's algorithm, starting from the first `count` points. The first `fixed` of them stay put."""
    centres = columns[:, :count].copy()
    before = np.full(columns.shape[1], -1)
    for _ in range(rounds):
        label = nearest_centres(columns, centres)
        if (label == before).all():
            break
        before = label
        members = np.bincount(label, minlength=count)
        moving = np.flatnonzero(members[fixed:]) + fixed
        for centre, column in zip(centres, columns, strict=True):
            centre[moving] = np.bincount(label, column, count)[moving] / members[moving]
    return centres


def nearest_points(columns: Singles, centres: Singles, taken: Ints) -> Ints:
    """`taken`, then for each further centre the nearest point that is still free."""
    chosen = np.resize(np.append(taken, 0), centres.shape[1])
    squared_distances = np.empty(columns.shape[1], np.float32)
    for centre in range(len(taken), len(chosen)):
        _squared_distances(columns, centres, centre, squared_distances)
        squared_distances[chosen[:centre]] = np.inf
        chosen[centre] = squared_distances.argmin()
    return chosen
