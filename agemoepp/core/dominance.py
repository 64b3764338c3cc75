"""Non-dominated sorting.

moocore does it, except for many objectives and up to an archive's worth of rows. There, sets of bits are
several times quicker, and sorting would otherwise be the larger part of a search.
"""

import moocore
import numpy as np
from numba import njit
from numpy.typing import NDArray

from agemoepp.core.arrays import Bools, Floats, Ints

_BITS_UP_TO = 20_000


def _suits_bits(F: Floats) -> bool:
    return F.shape[1] > 3 and len(F) <= _BITS_UP_TO


def pareto_ranks(F: Floats) -> Ints:
    """Each row's front, counted from 0. Equal rows share a front.

    >>> pareto_ranks(np.array([[1.0, 2.0], [2.0, 1.0], [2.0, 2.0], [1.0, 2.0]]))
    array([0, 0, 1, 0])
    """
    if F.shape[1] == 1:
        return np.unique(F[:, 0], return_inverse=True)[1]
    if _suits_bits(F):
        columns = np.ascontiguousarray(F.T)
        return _ranks(columns, columns.argsort(axis=1))
    return np.asarray(moocore.pareto_rank(F), dtype=np.int64)


def non_dominated(F: Floats, *, keep_repeats: bool = True) -> Bools:
    """Which rows no other row beats. Without `keep_repeats`, only the first of equal rows counts."""
    if len(F) < 2:
        return np.ones(len(F), dtype=bool)
    if F.shape[1] > 1 and not _suits_bits(F):
        return np.asarray(moocore.is_nondominated(F, keep_weakly=keep_repeats), dtype=bool)
    best = pareto_ranks(F) == 0
    if not keep_repeats:
        order = np.lexsort(F.T)
        best[order[1:][(F[order[1:]] == F[order[:-1]]).all(axis=1)]] = False
    return best


@njit(cache=True)
def _no_worse(columns: Floats, orders: Ints) -> NDArray[np.uint64]:
    """For each point, the set of points that are at least as good in every objective."""
    size = columns.shape[1]
    sets = np.full((size, (size + 63) // 64), ~np.uint64(0))
    for k in range(len(columns)):
        passed, reached = np.zeros(sets.shape[1], np.uint64), 0
        for i in orders[k]:
            while reached < size and columns[k, orders[k, reached]] <= columns[k, i]:
                passed[orders[k, reached] >> 6] |= np.uint64(1) << np.uint64(orders[k, reached] & 63)
                reached += 1
            for word in range(len(passed)):
                sets[i, word] &= passed[word]
    return sets


@njit(cache=True)
def _ranks(columns: Floats, orders: Ints) -> Ints:
    """Peel off front after front: the points whose remaining rivals are all equal to them."""
    sets, size, one = _no_worse(columns, orders), columns.shape[1], np.uint64(1)
    rank, remaining = np.full(size, -1), np.full(sets.shape[1], ~np.uint64(0))
    front = ranked = 0
    while ranked < size:
        for i in range(size):
            beaten, word = rank[i] >= 0, 0
            while not beaten and word < len(remaining):
                rivals, j = sets[i, word] & remaining[word], 64 * word
                while rivals and not beaten:
                    beaten = bool(rivals & one) and not (sets[j, i >> 6] >> np.uint64(i & 63)) & one
                    rivals, j = rivals >> one, j + 1
                word += 1
            if not beaten:
                rank[i] = front
        for i in range(size):
            if rank[i] == front:
                remaining[i >> 6] ^= one << np.uint64(i & 63)
                ranked += 1
        front += 1
    return rank
