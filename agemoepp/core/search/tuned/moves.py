"""The four ways in which `tuned` makes a child. Which of them suits a problem is learnt during the search."""

import numpy as np

from agemoepp.core.arrays import Floats, Ints
from agemoepp.core.model.space import CHOICE, INTEGER, REAL
from agemoepp.core.numeric.compiled import kernel
from agemoepp.core.search.variation import cross, mutate, tournament

#: CROSS: crossover and mutation.
#: SHIFT: differential evolution, which follows linked variables. BLEND: the same among neighbours, and towards one,
#: or at an end of the front away from it.
#: PROBE: one variable moves, mostly by a stride that has lately paid.
CROSS, SHIFT, BLEND, PROBE = MOVES = (0, 1, 2, 3)
#: A neighbour is the nearest of this many random members, and an end the best of this many in one objective.
_NEIGHBOURS, _ENDS = 8, 30
#: The shares of children that start from an end of the front, that mutate after a shift, and that try a new stride.
_FROM_AN_END, _ALSO_MUTATED, _NEW_STRIDE = 0.3, 0.3, 0.3

#: Lower bounds, upper bounds and kinds.
Box = tuple[Floats, Floats, Ints]


@kernel
def breed(
    genes: Floats,
    F: Floats,
    odds: Floats,
    strides: Floats,
    pairs: int,
    box: Box,
    operators: tuple[bool, float, float],
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """Children of `genes`, which are ordered best first, and a note on each: its move, stride and parent's `F`.

    `odds` holds each move's probability.
    """
    (lower, upper, kinds), (clip, leap, nudge), Z = box, operators, _in_ranges(F)
    children, notes = np.empty((2 * pairs, genes.shape[1])), np.zeros((2 * pairs, 2 + F.shape[1]))
    for first in range(0, 2 * pairs, 2):
        move, luck, pair = 0, rng.random(), children[first : first + 2]
        while move < len(odds) - 1 and luck >= odds[move]:
            move, luck = move + 1, luck - odds[move]
        for i in range(first, first + 2):
            outwards = move != CROSS and move != PROBE and rng.random() < _FROM_AN_END
            parent = _near_an_end(Z, rng) if outwards else tournament(len(genes), rng)
            notes[i, 0] = move
            for k in range(F.shape[1]):
                notes[i, 2 + k] = F[parent, k]
            for j in range(genes.shape[1]):
                children[i, j] = genes[parent, j]
            if move == PROBE:
                notes[i, 1] = _probe(children[i], strides, box, rng)
            elif move != CROSS:
                _shift(children[i], genes, Z, (parent, move, outwards), box, rng)
        if move == CROSS:
            cross(pair, lower, upper, kinds, clip, rng)
        if move == CROSS or (move != PROBE and rng.random() < _ALSO_MUTATED):
            mutate(pair, lower, upper, kinds, leap, nudge, rng)
    return children, notes


@kernel
def _shift(
    x: Floats, genes: Floats, Z: Floats, plan: tuple[int, int, bool], box: Box, rng: np.random.Generator
) -> None:
    """Add part of the difference between two members. Of the choices in which they differ, copy that part."""
    (lower, upper, kinds), (row, move, outwards) = box, plan
    a = _neighbour(Z, row, row, move, rng)
    b = _neighbour(Z, row, a, move, rng)
    guide = _neighbour(Z, row, row, move, rng) if move == BLEND else row
    pull, length = -rng.random() if outwards else rng.random(), 0.3 + 0.5 * rng.random()
    for j in range(len(x)):
        if kinds[j] != CHOICE:
            moved = x[j] + pull * (genes[guide, j] - x[j]) + length * (genes[a, j] - genes[b, j])
            x[j] = min(max(np.rint(moved) if kinds[j] == INTEGER else moved, lower[j]), upper[j])
        elif genes[a, j] != genes[b, j] and rng.random() < length:
            x[j] = genes[a, j]


@kernel
def _probe(x: Floats, strides: Floats, box: Box, rng: np.random.Generator) -> float:
    """Move one variable, and return the stride if it is real. A discrete one trades a unit with another."""
    lower, upper, kinds = box
    j, sign = int(rng.random() * len(x)), 1.0 if rng.random() < 0.5 else -1.0
    if kinds[j] == REAL:
        stride = strides[int(rng.random() * len(strides))]
        if stride == 0 or rng.random() < _NEW_STRIDE:
            stride = (0.1 + 0.3 * rng.random()) * 10 ** (-3 * rng.random() ** 2)
        else:
            stride *= np.exp(0.5 * (2 * rng.random() - 1) ** 5)
        x[j] = min(max(x[j] + sign * stride * (upper[j] - lower[j]), lower[j]), upper[j])
        return float(stride)
    sign = sign if lower[j] <= x[j] + sign <= upper[j] else -sign
    x[j] = min(max(x[j] + sign, lower[j]), upper[j])
    for _ in range(4):
        other = int(rng.random() * len(x))
        if other != j and kinds[other] == kinds[j] and lower[other] <= x[other] - sign <= upper[other]:
            x[other] -= sign
            break
    return 0.0


@kernel
def _in_ranges(F: Floats) -> Floats:
    """Each objective from 0 to 1. A failed evaluation gets 1."""
    Z = np.empty(F.shape)
    for k in range(F.shape[1]):
        low, high = np.inf, -np.inf
        for i in range(len(F)):
            if np.isfinite(F[i, k]):
                low, high = min(low, F[i, k]), max(high, F[i, k])
        for i in range(len(F)):
            Z[i, k] = (F[i, k] - low) / (high - low) if np.isfinite(F[i, k]) and high > low else 1.0
    return Z


@kernel
def _neighbour(Z: Floats, row: int, taken: int, move: int, rng: np.random.Generator) -> int:
    """The nearest to `row` of a few random rows, other than itself and `taken`. For a SHIFT, any will do."""
    nearest, least = row, np.inf
    for _ in range(1 if move == SHIFT else _NEIGHBOURS):
        other, gap = int(rng.random() * len(Z)), 0.0
        for k in range(Z.shape[1]):
            gap += (Z[other, k] - Z[row, k]) ** 2
        if gap < least and other != row and other != taken:
            nearest, least = other, gap
    return nearest


@kernel
def _near_an_end(Z: Floats, rng: np.random.Generator) -> int:
    axis, best = int(rng.random() * Z.shape[1]), tournament(len(Z), rng)
    for _ in range(_ENDS):
        other = int(rng.random() * len(Z))
        if Z[other, axis] < Z[best, axis]:
            best = other
    return int(best)
