"""Where a front's solutions lie: their spacing, and the families that real gaps set apart.

Families come from single-linkage clustering: the minimum spanning tree is cut at its unusually long edges.

Notation:
    Z: (N, M) the front, in the unit cube.
    edges: (N - 1, 2) the rows that the tree joins, and `lengths` their distances.
    labels: (N,) each row's family.
"""

import numpy as np
from scipy.sparse import csgraph, csr_array
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from agemoepp.core.arrays import Bools, Floats, Ints

MOST_FAMILIES = 6
#: A gap is at least this share of the ranges.
_NARROWEST_GAP = 0.07
#: It is also at least this many times the spacing beside it.
_LEAST_CONTRAST = 1.8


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
    to_second_nearest = distances[:, 1]
    return np.asarray((to_second_nearest + to_second_nearest[rows].sum(axis=1)) / (1 + rows.shape[1]))


def spread_out(Z: Floats, count: int) -> Ints:
    """`count` rows, each the farthest from those before it."""
    rows = []
    nearest = np.square(Z - Z.mean(axis=0)).sum(axis=1) + 1e3
    for _ in range(min(count, len(Z))):
        rows.append(int(nearest.argmax()))
        nearest = np.minimum(nearest, cdist(Z[rows[-1:]], Z, "sqeuclidean").ravel())
    return np.unique(rows)


def spanning_tree(Z: Floats) -> tuple[Ints, Floats]:
    """The minimum spanning tree's edges and their lengths, in rising order."""
    distances = cdist(Z, Z)
    pairs = np.nonzero(_possible_edges(Z, distances))
    # To SciPy a length of 0 is no edge, which would leave equal rows apart.
    graph = csr_array((np.maximum(distances[pairs], 1e-300), pairs), shape=distances.shape)
    tree = csgraph.minimum_spanning_tree(graph).tocoo()
    order = np.argsort(tree.data, kind="stable")
    return np.column_stack(tree.coords)[order], tree.data[order]


def _possible_edges(Z: Floats, distances: Floats) -> Bools:
    """Each pair once, less those that are the longest side of a triangle with a near neighbour of either end.

    No such side is in the tree, and SciPy would spend most of its time sorting them.
    """
    possible = np.ones(distances.shape, dtype=bool)
    _, nearest = neighbours(Z, 4)
    for neighbour in nearest.T:
        to_neighbour = distances[np.arange(len(Z)), neighbour]
        possible &= (distances <= to_neighbour[:, None]) | (distances <= distances[neighbour])
    return np.triu(possible & possible.T, 1)


def find_families(Z: Floats) -> Ints:
    """A number from 0 for each row, shared by the rows that no gap divides. They rise with the first objective.

    Stray rows join the nearest family. Many like gaps are a lattice, not families.
    """
    labels = np.arange(len(Z))
    if len(Z) < 10 * (Z.shape[1] - 1):  # so few leave gaps by chance
        return np.zeros_like(labels)
    edges, lengths = spanning_tree(Z)
    is_gap = _are_gaps(Z, edges, lengths)

    def join(edge: int) -> None:
        first, second = labels[edges[edge]]
        labels[labels == second] = first

    for edge in np.flatnonzero(~is_gap).tolist():
        join(edge)
    gaps = []
    for edge in np.flatnonzero(is_gap).tolist():
        sizes = np.bincount(labels)[labels[edges[edge]]]
        if sizes.min() < max(3, 0.015 * len(Z)):
            join(edge)
        else:
            gaps.append(edge)
    last_joined = 0.0
    for place, edge in enumerate(gaps):
        if len(gaps) - place < MOST_FAMILIES and lengths[edge] >= 1.3 * last_joined:
            break
        join(edge)
        last_joined = lengths[edge]
    families, codes = np.unique(labels, return_inverse=True)
    centres = [Z[labels == family, 0].mean() for family in families]
    return np.argsort(np.argsort(centres))[codes]


def _are_gaps(Z: Floats, edges: Ints, lengths: Floats) -> Bools:
    """Which edges are long for their neighbourhood, by more than the unevenness of the others explains."""
    contrast = lengths / np.maximum(spacing(Z)[edges].max(axis=1), 1e-12)
    usual, high = np.quantile(contrast, [0.5, 0.85])
    threshold = max(_LEAST_CONTRAST, usual + (5.5 + 150 / len(Z)) * (high - usual))
    return np.asarray((lengths > _NARROWEST_GAP) & (contrast > threshold))
