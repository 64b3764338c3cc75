"""Dominance among many objectives, by intersecting sets of rows that are held as bits.

Notation:
    F: (N, M) objective values.
    levels: (M, N) each value's rough quantile within its objective, as a byte.
    A set of rows is an array of 64-bit words. Row i is bit `i & 63` of word `i >> 6`.
"""

import numpy as np
from numpy.typing import NDArray

from agemoepp.core.arrays import Bools, Floats, Ints
from agemoepp.core.numeric.compiled import kernel

#: A large table is screened against this many rows at a time.
_BLOCK = 4096
#: Each objective is cut into this many levels.
_LEVELS = 256
_ONE = np.uint64(1)
_FULL_WORD = ~np.uint64(0)


def ranks(F: Floats) -> Ints:
    """Each row's front. It takes a bit for every pair of rows."""
    columns = np.ascontiguousarray(F.T)
    return _ranks(columns, columns.argsort(axis=1))


def unbeaten(F: Floats, keep_repeats: bool) -> Bools:
    """Which rows no other row beats, for a table of any length."""
    F = np.ascontiguousarray(F + 0.0)  # adding zero turns -0.0 into 0.0, so that equal rows have equal bytes
    rows_as_bytes = F.view(f"V{F.shape[1] * F.itemsize}").ravel()
    _, first, copy_of = np.unique(rows_as_bytes, return_index=True, return_inverse=True)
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
    at_most = _members_at_most(levels, block)
    members = F[block]
    rivals = np.empty(at_most.shape[2], np.uint64)
    for i in np.flatnonzero(_behind(levels, block) & ~beaten):
        rivals[:] = _FULL_WORD
        for k in range(len(levels)):
            level = levels[k, i]
            for word in range(len(rivals)):
                rivals[word] &= at_most[k, level, word]
        beaten[i] = _is_beaten(F, i, rivals, block, members)


@kernel
def _members_at_most(levels: NDArray[np.uint8], block: Ints) -> NDArray[np.uint64]:
    """By objective and level, the set of the block's members that have at most that level."""
    at_most = np.zeros((len(levels), _LEVELS, (len(block) + 63) // 64), np.uint64)
    for k in range(len(levels)):
        for place, row in enumerate(block):
            at_most[k, levels[k, row], place >> 6] |= _bit(place)
        for level in range(1, _LEVELS):
            at_most[k, level] |= at_most[k, level - 1]
    return at_most


@kernel
def _behind(levels: NDArray[np.uint8], block: Ints) -> Bools:
    """Which rows have at least the block's lowest level in every objective. It can beat no others."""
    behind = np.ones(levels.shape[1], np.bool_)
    for k in range(len(levels)):
        lowest = _LEVELS - 1
        for row in block:
            lowest = min(lowest, levels[k, row])
        for i in range(len(behind)):
            behind[i] &= levels[k, i] >= lowest
    return behind


@kernel
def _is_beaten(F: Floats, row: int, rivals: NDArray[np.uint64], block: Ints, members: Floats) -> bool:
    """Whether one of `rivals`, a set of places in `block`, is no worse than `row` by the exact values."""
    n_obj = F.shape[1]
    for word in range(len(rivals)):
        bits = rivals[word]
        place = 64 * word
        while bits:
            if not bits & np.uint64(255):  # the sets are sparse, so whole bytes are skipped
                bits >>= np.uint64(8)
                place += 8
                continue
            if bits & _ONE and block[place] != row:
                k = 0
                while k < n_obj and members[place, k] <= F[row, k]:
                    k += 1
                if k == n_obj:
                    return True
            bits >>= _ONE
            place += 1
    return False


@kernel
def _bit(row: int) -> np.uint64:
    """A row's bit within its word."""
    return _ONE << np.uint64(row & 63)


@kernel
def _no_worse(columns: Floats, orders: Ints) -> NDArray[np.uint64]:
    """For each point, the set of points that are at least as good in every objective."""
    size = columns.shape[1]
    sets = np.full((size, (size + 63) // 64), _FULL_WORD)
    for k in range(len(columns)):
        passed = np.zeros(sets.shape[1], np.uint64)
        reached = 0
        for i in orders[k]:
            while reached < size and columns[k, orders[k, reached]] <= columns[k, i]:
                passed[orders[k, reached] >> 6] |= _bit(orders[k, reached])
                reached += 1
            for word in range(len(passed)):
                sets[i, word] &= passed[word]
    return sets


@kernel
def _ranks(columns: Floats, orders: Ints) -> Ints:
    """Peel off front after front: the points whose remaining rivals are all equal to them."""
    no_worse = _no_worse(columns, orders)
    size = columns.shape[1]
    rank = np.full(size, -1)
    remaining = np.full(no_worse.shape[1], _FULL_WORD)
    front = ranked = 0
    while ranked < size:
        for i in range(size):
            if rank[i] < 0 and not _is_dominated(no_worse, remaining, i):
                rank[i] = front
        for i in range(size):
            if rank[i] == front:
                remaining[i >> 6] ^= _bit(i)
                ranked += 1
        front += 1
    return rank


@kernel
def _is_dominated(no_worse: NDArray[np.uint64], remaining: NDArray[np.uint64], row: int) -> bool:
    """Whether a remaining point is no worse than `row`, and the reverse does not hold."""
    for word in range(len(remaining)):
        rivals = no_worse[row, word] & remaining[word]
        rival = 64 * word
        while rivals:
            if rivals & _ONE and not no_worse[rival, row >> 6] & _bit(row):
                return True
            rivals >>= _ONE
            rival += 1
    return False
