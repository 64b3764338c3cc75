"""Non-dominated sorting.

moocore does it, except for many objectives. There, sets of bits are several times quicker, and sorting would
otherwise be the larger part of a search or an import. Both are imported when first needed, since loading them
takes longer than comparing every pair of a small table.
"""

import numpy as np

from agemoepp.core.arrays import Bools, Floats, Ints

_MANY_OBJECTIVES = 4
#: Up to this many rows, NumPy compares every pair.
_FEW_ROWS = 40
#: Ranking by bits takes one for each pair of rows, and so stops at this many rows.
_PAIRS_UP_TO = 20_000
#: Screening by bits pays from this many rows.
_BITS_FROM = 2000


def pareto_ranks(F: Floats) -> Ints:
    """Each row's front, counted from 0. Equal rows share a front.

    >>> pareto_ranks(np.array([[1.0, 2.0], [2.0, 1.0], [2.0, 2.0], [1.0, 2.0]]))
    array([0, 0, 1, 0])
    """
    if F.shape[1] == 1:
        _, ranks = np.unique(F[:, 0], return_inverse=True)
        return ranks
    if F.shape[1] >= _MANY_OBJECTIVES and len(F) <= _PAIRS_UP_TO:
        from agemoepp.core.numeric import bitsets

        return bitsets.ranks(F)
    import moocore

    return np.asarray(moocore.pareto_rank(F), dtype=np.int64)


def non_dominated(F: Floats, *, keep_repeats: bool = True) -> Bools:
    """Which rows no other row beats. Without `keep_repeats`, only the first of equal rows counts."""
    if len(F) <= _FEW_ROWS:
        no_worse = (F[:, None] <= F[None]).all(axis=2)
        beats = no_worse & ~no_worse.T
        if not keep_repeats:
            beats |= np.triu(no_worse, 1)
        return np.asarray(~beats.any(axis=0))
    if F.shape[1] == 1:
        return np.asarray(F[:, 0] == F.min() if keep_repeats else np.arange(len(F)) == F.argmin())
    if F.shape[1] >= _MANY_OBJECTIVES and len(F) >= _BITS_FROM:
        from agemoepp.core.numeric import bitsets

        return bitsets.unbeaten(F, keep_repeats)
    import moocore

    return np.asarray(moocore.is_nondominated(F, keep_weakly=keep_repeats), dtype=bool)
