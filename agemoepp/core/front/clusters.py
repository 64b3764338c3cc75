"""Where a front's solutions lie: their spacing, and the families that real gaps set apart."""

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from agemoepp.core.arrays import Floats, Ints

MOST_FAMILIES = 6
#: A gap is at least this share of the ranges, and this many times the spacing beside it.
_NARROWEST_GAP, _LEAST_CONTRAST = 0.07, 1.8


def across(Z: Floats) -> Floats:
    """Each row's place across the diagonal, which moving along the diagonal does not change."""
    return np.asarray(Z - Z.mean(axis=1, keepdims=True))


def neighbours(Z: Floats, count: int) -> tuple[Floats, Ints]:
    """The distances to each row's `count` nearest other rows, and those rows. Fewer if there are not as many."""
    distances, rows = KDTree(Z).query(Z, list(range(1, min(count + 1, len(Z)) + 1)))
    return distances[:, 1:], rows[:, 1:]


def spacing(Z: Floats) -> Floats:
    """How far apart the rows are around each of three or more rows."""
    distances, rows = neighbours(Z, 6)
    return np.asarray((distances[:, 1] + distances[rows, 1].sum(axis=1)) / (1 + rows.shape[1]))


def spread_out(Z: Floats, count: int) -> Ints:
    """`count` rows, each the farthest from those before it."""
    rows, nearest = [], np.square(Z - Z.mean(axis=0)).sum(axis=1) + 1e3
    for _ in range(min(count, len(Z))):
        rows.append(int(nearest.argmax()))
        nearest = np.minimum(nearest, cdist(Z[rows[-1:]], Z, "sqeuclidean")[0])
    return np.unique(rows)


def spanning_tree(Z: Floats) -> tuple[Ints, Floats]:
    """The pairs of rows that the shortest tree joins, and their distances, in rising order (Prim's algorithm)."""
    distances = cdist(Z, Z)
    nearest, parent = np.full(len(Z), np.inf), np.zeros(len(Z), dtype=np.int64)
    waiting, row, pairs = np.ones(len(Z), dtype=bool), 0, []
    for _ in range(len(Z) - 1):
        waiting[row], nearest[row] = False, np.inf
        closer = waiting & (distances[row] < nearest)
        nearest[closer], parent[closer] = distances[row, closer], row
        row = int(nearest.argmin())
        pairs.append((parent[row], row))
    edges = np.array(pairs, dtype=np.int64).reshape(-1, 2)
    lengths = distances[edges[:, 0], edges[:, 1]]
    order = np.argsort(lengths, kind="stable")
    return edges[order], lengths[order]


def find_families(Z: Floats) -> Ints:
    """A number from 0 for each row, shared by the rows that no gap divides.

    A gap is an edge of the spanning tree that is long for its neighbourhood, by more than the unevenness of
    the other edges explains. Stray rows join the nearest family. Many like gaps are a lattice, not families.
    """
    labels = np.arange(len(Z))
    if len(Z) < 10 * (Z.shape[1] - 1):  # so few leave gaps by chance
        return np.zeros_like(labels)
    edges, lengths = spanning_tree(Z)
    contrast = lengths / np.maximum(spacing(Z)[edges].max(axis=1), 1e-12)
    usual, high = np.quantile(contrast, [0.5, 0.85])
    is_gap = (lengths > _NARROWEST_GAP) & (
        contrast > max(_LEAST_CONTRAST, usual + (5.5 + 150 / len(Z)) * (high - usual))
    )

    def join(edge: int) -> None:
        first, second = labels[edges[edge]]
        labels[labels == second] = first

    for edge in np.flatnonzero(~is_gap):
        join(int(edge))
    gaps = []
    for edge in np.flatnonzero(is_gap):
        if np.bincount(labels)[labels[edges[edge]]].min() < max(3, 0.015 * len(Z)):
            join(int(edge))
        else:
            gaps.append(int(edge))
    joined = 0.0
    while gaps and (len(gaps) >= MOST_FAMILIES or lengths[gaps[0]] < 1.3 * joined):
        joined = lengths[gaps[0]]
        join(gaps.pop(0))
    # Numbered along the first objective.
    kinds, codes = np.unique(labels, return_inverse=True)
    return np.argsort(np.argsort([Z[labels == kind, 0].mean() for kind in kinds]))[codes]
