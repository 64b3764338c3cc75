"""Non-dominated sorting.

moocore does it, except for many objectives. There, sets of bits are several times quicker, and sorting would
otherwise be the larger part of a search or an import. They are imported when first needed, since loading their
compiled code takes longer than screening a small table.
"""

import moocore
import numpy as np

from agemoepp.core.arrays import Bools, Floats, Ints

_MANY_OBJECTIVES, _PAIRS_UP_TO, _BITS_FROM = 4, 20_000, 2000


def pareto_ranks(F: Floats) -> Ints:
    """Each row's front, counted from 0. Equal rows share a front.

    >>> pareto_ranks(np.array([[1.0, 2.0], [2.0, 1.0], [2.0, 2.0], [1.0, 2.0]]))
    array([0, 0, 1, 0])
    """
    if F.shape[1] == 1:
        return np.unique(F[:, 0], return_inverse=True)[1]
    if F.shape[1] >= _MANY_OBJECTIVES and len(F) <= _PAIRS_UP_TO:
        from agemoepp.core import bitsets

        return bitsets.ranks(F)
    return np.asarray(moocore.pareto_rank(F), dtype=np.int64)


def non_dominated(F: Floats, *, keep_repeats: bool = True) -> Bools:
    """Which rows no other row beats. Without `keep_repeats`, only the first of equal rows counts."""
    if len(F) < 2:
        return np.ones(len(F), dtype=bool)
    if F.shape[1] == 1:
        return np.asarray(F[:, 0] == F.min() if keep_repeats else np.arange(len(F)) == F.argmin())
    if F.shape[1] >= _MANY_OBJECTIVES and len(F) >= _BITS_FROM:
        from agemoepp.core import bitsets

        return bitsets.unbeaten(F, keep_repeats)
    return np.asarray(moocore.is_nondominated(F, keep_weakly=keep_repeats), dtype=bool)
