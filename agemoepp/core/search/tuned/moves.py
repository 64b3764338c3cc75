"""The four ways in which `tuned` makes a child. Which of them suits a problem is learnt during the search.

Notation, for N members, D variables and M objectives:
    genes: (N, D) the population in the coordinates of `Space.plain`, best first.
    F: (N, M) its objective values, and Z the same from 0 to 1.
    r1, r2: Two members, whose difference times `scale_factor` is added in differential evolution.
    step size: How far a coordinate move goes, as a share of the variable's range.
    notes: (children, 2 + M) how each child was made, in the columns `MOVE`, `STEP_SIZE` and `PARENT_F` onwards.
"""

import numpy as np

from agemoepp.core.arrays import Floats, Ints
from agemoepp.core.model.space import CHOICE, INTEGER, REAL
from agemoepp.core.numeric.compiled import kernel
from agemoepp.core.search.variation import cross, mutate, tournament

#: Crossover and mutation.
CROSSOVER = 0
#: Differential evolution, which follows linked variables.
DIFFERENTIAL = 1
#: The same among neighbours, and towards one; or at an end of the front, away from it.
LOCAL_DIFFERENTIAL = 2
#: One variable moves, mostly by a step size that has lately succeeded.
COORDINATE = 3

#: The columns of the notes on a child.
MOVE, STEP_SIZE, PARENT_F = range(3)

#: A neighbour is the nearest of this many random members.
_NEIGHBOURS = 8
#: An end of the front is the best of this many random members in one objective.
_ENDS = 30
#: The share of the differential moves that start from an end of the front, and that are followed by mutation.
_FROM_AN_END = 0.3
_ALSO_MUTATED = 0.3
#: The share of the coordinate moves that try a new step size.
_NEW_STEP_SIZE = 0.3

#: Lower bounds, upper bounds and kinds.
Box = tuple[Floats, Floats, Ints]


@kernel
def breed(
    genes: Floats,
    F: Floats,
    probabilities: Floats,
    step_sizes: Floats,
    pairs: int,
    box: Box,
    operators: tuple[bool, float, float],
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """Children of `genes`, and the notes on them. Each pair is made by one move, drawn with `probabilities`."""
    lower, upper, kinds = box
    clip, reset_share, fine_share = operators
    Z = _in_ranges(F)
    children = np.empty((2 * pairs, genes.shape[1]))
    notes = np.zeros((2 * pairs, PARENT_F + F.shape[1]))
    for first in range(0, 2 * pairs, 2):
        move = _roulette(probabilities, rng.random())
        is_differential = move in (DIFFERENTIAL, LOCAL_DIFFERENTIAL)
        for i in range(first, first + 2):
            outwards = is_differential and rng.random() < _FROM_AN_END
            parent = _near_an_end(Z, rng) if outwards else tournament(len(genes), rng)
            notes[i, MOVE] = move
            for k in range(F.shape[1]):
                notes[i, PARENT_F + k] = F[parent, k]
            for j in range(genes.shape[1]):
                children[i, j] = genes[parent, j]
            if move == COORDINATE:
                notes[i, STEP_SIZE] = _coordinate_move(children[i], step_sizes, box, rng)
            elif is_differential:
                _differential_move(children[i], genes, Z, parent, move, outwards, box, rng)
        pair = children[first : first + 2]
        if move == CROSSOVER:
            cross(pair, lower, upper, kinds, clip, rng)
        if move == CROSSOVER or (is_differential and rng.random() < _ALSO_MUTATED):
            mutate(pair, lower, upper, kinds, reset_share, fine_share, rng)
    return children, notes


@kernel
def _roulette(probabilities: Floats, u: float) -> int:
    """The place that the uniform random number `u` selects."""
    place = 0
    while place < len(probabilities) - 1 and u >= probabilities[place]:
        u -= probabilities[place]
        place += 1
    return place


@kernel
def _differential_move(
    x: Floats, genes: Floats, Z: Floats, parent: int, move: int, outwards: bool, box: Box, rng: np.random.Generator
) -> None:
    """x += attraction · (guide - x) + scale_factor · (r1 - r2). Where r1 and r2 differ in a choice, x may take r1's."""
    lower, upper, kinds = box
    r1 = _neighbour(Z, parent, parent, move, rng)
    r2 = _neighbour(Z, parent, r1, move, rng)
    guide = _neighbour(Z, parent, parent, move, rng) if move == LOCAL_DIFFERENTIAL else parent
    attraction = -rng.random() if outwards else rng.random()
    scale_factor = 0.3 + 0.5 * rng.random()
    for j in range(len(x)):
        if kinds[j] != CHOICE:
            moved = x[j] + attraction * (genes[guide, j] - x[j]) + scale_factor * (genes[r1, j] - genes[r2, j])
            if kinds[j] == INTEGER:
                moved = np.rint(moved)
            x[j] = min(max(moved, lower[j]), upper[j])
        elif genes[r1, j] != genes[r2, j] and rng.random() < scale_factor:
            x[j] = genes[r1, j]


@kernel
def _coordinate_move(x: Floats, step_sizes: Floats, box: Box, rng: np.random.Generator) -> float:
    """Move one variable, and return the step size if it is real. A discrete one trades a unit with another."""
    lower, upper, kinds = box
    j = int(rng.random() * len(x))
    sign = 1.0 if rng.random() < 0.5 else -1.0
    if kinds[j] == REAL:
        step_size = step_sizes[int(rng.random() * len(step_sizes))]
        if step_size == 0 or rng.random() < _NEW_STEP_SIZE:
            step_size = (0.1 + 0.3 * rng.random()) * 10 ** (-3 * rng.random() ** 2)
        else:
            step_size *= np.exp(0.5 * (2 * rng.random() - 1) ** 5)
        x[j] = min(max(x[j] + sign * step_size * (upper[j] - lower[j]), lower[j]), upper[j])
        return float(step_size)
    if not lower[j] <= x[j] + sign <= upper[j]:
        sign = -sign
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
    """The nearest to `row` of a few random rows, other than itself and `taken`. Only a local move tries several."""
    nearest = row
    least = np.inf
    for _ in range(1 if move == DIFFERENTIAL else _NEIGHBOURS):
        other = int(rng.random() * len(Z))
        squared_distance = 0.0
        for k in range(Z.shape[1]):
            squared_distance += (Z[other, k] - Z[row, k]) ** 2
        if squared_distance < least and other != row and other != taken:
            nearest = other
            least = squared_distance
    return nearest


@kernel
def _near_an_end(Z: Floats, rng: np.random.Generator) -> int:
    axis = int(rng.random() * Z.shape[1])
    best = tournament(len(Z), rng)
    for _ in range(_ENDS):
        other = int(rng.random() * len(Z))
        if Z[other, axis] < Z[best, axis]:
            best = other
    return int(best)
