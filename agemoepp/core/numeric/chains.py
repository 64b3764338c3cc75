"""Fronts of a small population, where a call to moocore costs more than comparing every pair."""

import numpy as np

from agemoepp.core.arrays import Floats, Ints
from agemoepp.core.numeric.compiled import kernel
from agemoepp.core.numeric.dominance import pareto_ranks

_FEW = 300


def population_ranks(F: Floats) -> Ints:
    """The same as `pareto_ranks`."""
    if len(F) > _FEW or F.shape[1] not in (2, 3):
        return pareto_ranks(F)
    return _longest_chains(F, F[:, 0].argsort())


@kernel
def _longest_chains(F: Floats, order: Ints) -> Ints:
    """In dictionary order only earlier rows can dominate, and a row's front is one past the last of theirs."""
    for end in range(1, len(order)):  # `order` sorts the first objective, so only its ties are left
        i = end
        while i and _key(F, order[i]) < _key(F, order[i - 1]):
            order[i], order[i - 1] = order[i - 1], order[i]
            i -= 1
    second, last = np.empty(len(F)), np.empty(len(F))
    behind, rank = np.empty(len(F), np.int64), np.empty(len(F), np.int64)
    for i in range(len(F)):
        key, front = _key(F, order[i]), 0
        for j in range(i):
            front = max(front, behind[j] if (second[j] <= key[1]) & (last[j] <= key[2]) else 0)
        if i and key == _key(F, order[i - 1]):
            front = rank[order[i - 1]]
        second[i], last[i], behind[i], rank[order[i]] = key[1], key[2], front + 1, front
    return rank


@kernel
def _key(F: Floats, row: int) -> tuple[float, float, float]:
    return F[row, 0], F[row, 1], F[row, -1]
