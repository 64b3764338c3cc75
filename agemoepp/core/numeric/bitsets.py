"""Dominance among many objectives, by intersecting sets of rows that are held as bits."""

import numpy as np
from numpy.typing import NDArray

from agemoepp.core.arrays import Bools, Floats, Ints
from agemoepp.core.numeric.compiled import kernel

#: A large table is screened against this many rows at a time, with each objective cut into this many levels.
_BLOCK, _LEVELS = 4096, 256


def ranks(F: Floats) -> Ints:
    """Each row's front. It takes a bit for every pair of rows."""
    columns = np.ascontiguousarray(F.T)
    return _ranks(columns, columns.argsort(axis=1))


def unbeaten(F: Floats, keep_repeats: bool) -> Bools:
    """Which rows no other row beats, for a table of any length."""
    F = np.ascontiguousarray(F + 0.0)  # adding zero turns -0.0 into 0.0, so that equal rows have equal bytes
    _, first, copy_of = np.unique(F.view(f"V{F[0].nbytes}").ravel(), return_index=True, return_inverse=True)
    distinct = F[first]
    levels = np.array([_levels(column) for column in distinct.T])
    beaten = np.zeros(len(distinct), dtype=bool)
    for block in _blocks(levels, np.arange(len(distinct))):
        _mark_beaten(distinct, levels, block[~beaten[block]], beaten)
    best = ~beaten[copy_of]
    return best if keep_repeats else best & (first[copy_of] == np.arange(len(F)))


def _levels(column: Floats) -> NDArray[np.uint8]:
    """Each value's quantile, roughly. A smaller value never has a higher level."""
    sample = np.sort(column[:: len(column) // 10_000 + 1])
    return np.searchsorted(sample[np.arange(1, _LEVELS) * len(sample) // _LEVELS], column).astype(np.uint8)


def _blocks(levels: NDArray[np.uint8], rows: Ints) -> list[Ints]:
    """The rows, halved again and again along the objective in which they differ most. A block then fills a
    small box, and only the rows behind that box need to be held against it."""
    if len(rows) <= _BLOCK:
        return [rows]
    widest = levels[:, rows[:: len(rows) // 500]].std(axis=1).argmax()
    halves = np.array_split(rows[np.argsort(levels[widest, rows], kind="stable")], 2)
    return [block for half in halves for block in _blocks(levels, half)]


@kernel
def _mark_beaten(F: Floats, levels: NDArray[np.uint8], block: Ints, beaten: Bools) -> None:
    """Mark the rows that a member of `block` beats. No two rows are equal."""
    (size, width), words = F.shape, (len(block) + 63) // 64
    at_most = np.zeros((width, _LEVELS, words), np.uint64)
    exposed = ~beaten
    for k in range(width):
        lowest = _LEVELS - 1
        for place, row in enumerate(block):
            at_most[k, levels[k, row], place >> 6] |= np.uint64(1) << np.uint64(place & 63)
            lowest = min(lowest, levels[k, row])
        for level in range(1, _LEVELS):
            at_most[k, level] |= at_most[k, level - 1]
        for i in range(size):
            exposed[i] &= levels[k, i] >= lowest
    members, rivals = F[block], np.empty(words, np.uint64)
    for i in range(size):
        if not exposed[i]:
            continue
        for word in range(words):
            rivals[word] = ~np.uint64(0)
        for k in range(width):
            level = levels[k, i]
            for word in range(words):
                rivals[word] &= at_most[k, level, word]
        for word in range(words):
            bits, place = rivals[word], 64 * word
            while bits and not beaten[i]:
                if not bits & np.uint64(255):
                    bits, place = bits >> np.uint64(8), place + 8
                    continue
                if bits & np.uint64(1) and block[place] != i:
                    k = 0
                    while k < width and members[place, k] <= F[i, k]:
                        k += 1
                    beaten[i] = k == width
                bits, place = bits >> np.uint64(1), place + 1


@kernel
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


@kernel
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
