"""Simulated people, each with a loss over goals scaled from 0 (best) to 1 (worst).

None of these losses is a weighted L_q norm, which is what Help me choose assumes.
"""

from collections.abc import Callable

import numpy as np

from agemoepp.core.arrays import Floats

#: How often a simulated person names the option that they like less.
SLIPS = 0.1


def curved(Z: Floats, rng: np.random.Generator) -> Floats:
    """Adds up an exponential value curve per goal, some bent each way."""
    bends = rng.uniform(-3, 4, Z.shape[1])
    return (np.expm1(bends * Z) / np.expm1(bends)) @ rng.dirichlet(np.ones(Z.shape[1]))


def multiplying(Z: Floats, rng: np.random.Generator) -> Floats:
    """Cobb and Douglas's product of merits."""
    return -np.prod((1.05 - Z) ** rng.dirichlet(np.ones(Z.shape[1])), axis=1)


def aspiring(Z: Floats, rng: np.random.Generator) -> Floats:
    """Minds the worst weighted shortfall from private targets."""
    shortfall = (Z - rng.uniform(0, 0.4, Z.shape[1])) * rng.dirichlet(np.full(Z.shape[1], 2.0))
    return shortfall.max(axis=1) + 0.05 * shortfall.sum(axis=1)


def satisficing(Z: Floats, rng: np.random.Generator) -> Floats:
    """Wants each goal on the right side of a soft threshold, and cares little beyond it."""
    steps = 1 / (1 + np.exp(-8 * (Z - rng.uniform(0.2, 0.7, Z.shape[1]))))
    return steps @ rng.dirichlet(np.ones(Z.shape[1]))


def single_minded(Z: Floats, rng: np.random.Generator) -> Floats:
    """Minds one goal, a second a third as much, and the others only when they are very bad."""
    first, second = rng.permutation(Z.shape[1])[:2]
    return Z[:, first] + Z[:, second] / 3 + np.maximum(Z - 0.8, 0).sum(axis=1)


KINDS: tuple[Callable[[Floats, np.random.Generator], Floats], ...] = (
    curved,
    multiplying,
    aspiring,
    satisficing,
    single_minded,
)


def regret(loss: Floats, row: int) -> float:
    """0 for a person's best option, and 1 for their median one."""
    return float((loss[row] - loss.min()) / (np.median(loss) - loss.min()))


def answer(loss: Floats, a: int, b: int, rng: np.random.Generator) -> tuple[int, int]:
    """The better and the worse, now and then the wrong way round."""
    right = (a, b) if loss[a] <= loss[b] else (b, a)
    return right[::-1] if rng.random() < SLIPS else right
