"""Offspring: binary tournaments, then crossover and mutation suited to each kind of variable.

Numbers get simulated binary crossover (SBX) and polynomial mutation. Choices are exchanged, or take another option.

Notation, for D variables:
    X: (N, D) individuals in the coordinates of `Space.plain`. Rows 2 i and 2 i + 1 are mates.
    lower, upper, kinds: (D,) the bounds and kinds of that space.
    u: A uniform random number in [0, 1).
    beta: SBX's spread factor: the children's distance over the parents'.
    CROSSOVER_INDEX, MUTATION_INDEX: The distribution indices η_c and η_m of the paper's Table 1.
"""

from typing import NamedTuple

import numpy as np

from agemoepp.core.arrays import Floats, Ints
from agemoepp.core.model.space import CHOICE, INTEGER, REAL, Space
from agemoepp.core.numeric.compiled import kernel

CROSSOVER_INDEX = 30.0
MUTATION_INDEX = 20.0
#: How often to breed again in the place of duplicates.
ATTEMPTS = 10


class Operators(NamedTuple):
    """Departures from the paper's crossover and mutation. The defaults make none.

    Attributes:
        clip: Crossover ignores the bounds and children are moved back, so a bound can be met exactly.
        reset_share: The share of mutations that redraw a variable from its whole range, to find lost regions.
        fine_share: If above 0, a child mutates in just one real variable, so that a lucky step is not spoilt
            by another. This share of those steps are tiny (10^-5.5 to 10^-2 of the range), for fine-tuning.
    """

    clip: bool = False
    reset_share: float = 0.0
    fine_share: float = 0.0


def offspring(parents: Floats, count: int, space: Space, operators: Operators, rng: np.random.Generator) -> Floats:
    """Up to `count` children, unlike each other and `parents`, whose rows are ordered best first.

    There are fewer only when a small discrete space has little left to offer.
    """
    known = parents
    genes = space.to_plain(parents)
    plain = space.plain
    for _ in range(ATTEMPTS):
        missing = len(parents) + count - len(known)
        if missing <= 0:
            break
        children = _breed(genes, pairs_for(missing), plain.lower, plain.upper, plain.kinds, *operators, rng)
        known = append_new(known, repaired(children, space), missing)
    return known[len(parents) :]


def pairs_for(children: int) -> int:
    """How many pairs to breed, with a few spare for the duplicates."""
    return children // 2 + children // 16 + 1


def repaired(genes: Floats, space: Space) -> Floats:
    """The valid points that rows of `space.plain` stand for."""
    X = space.from_plain(genes)
    return X if space.repair is None else space.repair(X)


def append_new(known: Floats, rows: Floats, most: int) -> Floats:
    """`known`, followed by the first `most` of `rows` that repeat nothing before them."""
    return np.concatenate((known, rows.take(new_rows(known, rows, most), 0))) + 0.0


@kernel
def new_rows(known: Floats, rows: Floats, most: int) -> Ints:
    """The first `most` of `rows` that repeat neither a row of `known` nor each other.

    `seen` is a hash set of the rows' 64-bit digests, with linear probing.
    """
    words = (np.concatenate((known, rows)) + 0.0).view(np.uint64)
    seen = np.zeros(2 * len(words) + 1, np.uint64)
    new = np.empty(len(rows), np.int64)
    size = 0
    for i in range(len(words)):
        digest = np.uint64(1)
        for j in range(words.shape[1]):
            digest = (digest ^ words[i, j]) * np.uint64(0x9E3779B97F4A7C15)
            digest ^= digest >> np.uint64(29)
        slot = np.int64(digest % np.uint64(len(seen)))
        while seen[slot] != 0 and seen[slot] != digest:
            slot = (slot + 1) % len(seen)
        if seen[slot] == 0 and i >= len(known) and size < most:
            new[size] = i - len(known)
            size += 1
        seen[slot] = digest
    return new[:size]


@kernel
def _breed(
    parents: Floats,
    pairs: int,
    lower: Floats,
    upper: Floats,
    kinds: Ints,
    clip: bool,
    reset_share: float,
    fine_share: float,
    rng: np.random.Generator,
) -> Floats:
    children = np.empty((2 * pairs, parents.shape[1]))
    for i in range(2 * pairs):
        winner = tournament(len(parents), rng)
        for j in range(parents.shape[1]):
            children[i, j] = parents[winner, j]
    vary(children, lower, upper, kinds, clip, reset_share, fine_share, rng)
    return children


@kernel
def tournament(size: int, rng: np.random.Generator) -> int:
    """Parents are ordered best first, so the lower of two random rows wins."""
    return int(min(rng.random(), rng.random()) * size)


@kernel
def vary(
    X: Floats,
    lower: Floats,
    upper: Floats,
    kinds: Ints,
    clip: bool,
    reset_share: float,
    fine_share: float,
    rng: np.random.Generator,
) -> None:
    """Turn each pair of rows into its two children, in place."""
    cross(X, lower, upper, kinds, clip, rng)
    mutate(X, lower, upper, kinds, reset_share, fine_share, rng)


@kernel
def cross(X: Floats, lower: Floats, upper: Floats, kinds: Ints, clip: bool, rng: np.random.Generator) -> None:
    for i in range(0, len(X) - 1, 2):
        for j in range(X.shape[1]):
            if rng.random() >= 0.5:
                continue
            a, b = X[i, j], X[i + 1, j]
            margin = 0.5 if kinds[j] == INTEGER else 0.0
            low, high = lower[j] - margin, upper[j] + margin
            if kinds[j] == CHOICE:
                a, b = b, a
            elif abs(a - b) > 1e-14 * (high - low):
                a, b = _simulated_binary(min(a, b), max(a, b), low, high, clip, rng.random())
                if margin:
                    a, b = np.rint(a), np.rint(b)
                if rng.random() < 0.5:
                    a, b = b, a
            X[i, j] = min(max(a, lower[j]), upper[j])
            X[i + 1, j] = min(max(b, lower[j]), upper[j])


@kernel
def mutate(
    X: Floats,
    lower: Floats,
    upper: Floats,
    kinds: Ints,
    reset_share: float,
    fine_share: float,
    rng: np.random.Generator,
) -> None:
    rate = min(0.5, 1 / X.shape[1])
    for i in range(len(X)):
        chosen = int(rng.random() * X.shape[1]) if fine_share else -1
        for j in range(X.shape[1]):
            singly = fine_share > 0 and kinds[j] == REAL
            mutates = j == chosen if singly else rng.random() < rate
            if not mutates or upper[j] == lower[j]:
                continue
            if singly and rng.random() < fine_share:
                u = 2 * rng.random() - 1
                step = np.copysign((upper[j] - lower[j]) * 10 ** (-2 - 3.5 * abs(u)), u)
                X[i, j] = min(max(X[i, j] + step, lower[j]), upper[j])
            else:
                resets = rng.random() < reset_share
                X[i, j] = _mutated(X[i, j], lower[j], upper[j], kinds[j], resets, rng.random())


@kernel
def _simulated_binary(small: float, large: float, low: float, high: float, clip: bool, u: float) -> tuple[float, float]:
    """Deb and Agrawal's crossover. Its bounded form cuts the distribution off at each bound."""
    gap = large - small
    middle = 0.5 * (small + large)
    if clip:
        beta_low = beta_high = _spread_factor(2 * u)
    else:
        beta_low = _spread_factor(u * (2 - (1 + 2 * (small - low) / gap) ** -(CROSSOVER_INDEX + 1)))
        beta_high = _spread_factor(u * (2 - (1 + 2 * (high - large) / gap) ** -(CROSSOVER_INDEX + 1)))
    return middle - 0.5 * beta_low * gap, middle + 0.5 * beta_high * gap


@kernel
def _spread_factor(mass: float) -> float:
    """The beta below which SBX's distribution has the probability `mass` / 2."""
    return float((mass if mass <= 1 else 1 / (2 - mass)) ** (1 / (CROSSOVER_INDEX + 1)))


@kernel
def _mutated(x: float, low: float, high: float, kind: int, resets: bool, u: float) -> float:
    """Another option for a choice; else polynomial mutation, which moves an integer by at least one."""
    width = high - low
    if kind == CHOICE:
        return low + (x - low + 1 + int(u * width)) % (width + 1)
    power = MUTATION_INDEX + 1
    if resets:
        moved = low + (1.3 * u - 0.15) * width  # past each bound now and then, so that it lands on it
    elif u <= 0.5:
        moved = x + width * ((2 * u + (1 - 2 * u) * ((high - x) / width) ** power) ** (1 / power) - 1)
    else:
        moved = x + width * (1 - (2 - 2 * u + (2 * u - 1) * ((x - low) / width) ** power) ** (1 / power))
    if kind == INTEGER:
        moved = np.rint(moved)
        if moved == x:
            moved += 1 if x == low or (u > 0.5 and x < high) else -1
    return min(max(moved, low), high)
