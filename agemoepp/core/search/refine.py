"""Searching for the one best design by a single measure, from good ones that are known.

This is DE/current-to-pbest/1 with the parameter adaptation of JADE (Zhang and Sanderson 2009).

Notation, for N members and D variables:
    U: (N, D) the population in the unit cube, and X the same as valid designs.
    scale_factor: (N, 1) JADE's F, drawn from a Cauchy distribution around mu_F.
    crossover_rate: (N, 1) JADE's CR, drawn from a normal distribution around mu_CR.
    pbest: (N,) for each member, one of the best fifth.
"""

from collections.abc import Callable

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.core.model.space import CHOICE, Space
from agemoepp.core.search.tuned.equalities import onto_equalities

#: Points -> each one's violation and its loss. Less violation wins, and then less loss.
Judge = Callable[[Floats], tuple[Floats, Floats]]


def refined(
    space: Space,
    seeds: Floats,
    judge: Judge,
    size: int,
    going: Callable[[int], bool],
    rng: np.random.Generator,
    reach: float = 1.0,
) -> Floats:
    """A population of `size`, best first, after as many generations as `going` allows.

    It starts from `seeds`, the best first, and stays within `reach` of that one in the unit cube.
    """
    known = space.to_unit(seeds[: size // 2])
    centre = known[0]
    is_choice = space.kinds == CHOICE
    low = np.where(is_choice, 0, np.clip(centre - reach, 0, 1))
    high = np.where(is_choice, 1, np.clip(centre + reach, 0, 1))
    scatter = min(reach, 0.3) * 10 ** rng.uniform(-1.5, 0, (size - len(known), 1))
    around = centre + scatter * rng.standard_normal((size - len(known), len(centre)))
    U, X = _settled(space, np.clip(np.vstack([known, around]), low, high))
    X[0] = seeds[0]
    violation, loss = judge(X)
    mu_F = 0.5
    mu_CR = 0.8
    generation = 1
    while going(generation) and (violation.any() or np.ptp(loss) > 1e-8):
        scale_factor = np.clip(mu_F + 0.1 * rng.standard_cauchy((size, 1)), 0.1, 1)
        crossover_rate = np.clip(mu_CR + 0.1 * rng.standard_normal((size, 1)), 0.1, 1)
        pbest = np.lexsort((loss, violation))[rng.integers(max(2, size // 5), size=size)]
        mutant = U + scale_factor * (U[pbest] - U + U[rng.permutation(size)] - U[rng.permutation(size)])
        trial = np.where(rng.random(U.shape) < crossover_rate, mutant, U)
        # Differences cannot bring back a discrete value that the population has lost.
        redrawn = (space.spacing > 0) & (rng.random(U.shape) < 0.1 / U.shape[1])
        trial = np.where(redrawn, rng.random(U.shape), trial)
        trial, trial_X = _settled(space, np.clip(trial, low, high))

        trial_violation, trial_loss = judge(trial_X)
        better = (trial_violation < violation) | ((trial_violation == violation) & (trial_loss < loss))
        U[better] = trial[better]
        X[better] = trial_X[better]
        violation = np.where(better, trial_violation, violation)
        loss = np.where(better, trial_loss, loss)
        if better.any():
            lehmer_mean = float(np.square(scale_factor[better]).sum() / scale_factor[better].sum())
            mu_F += 0.1 * (lehmer_mean - mu_F)
            mu_CR += 0.1 * (float(crossover_rate[better].mean()) - mu_CR)
        generation += 1
    return X[np.lexsort((loss, violation))]


def _settled(space: Space, U: Floats) -> tuple[Floats, Floats]:
    """Places in the unit cube, moved as repairs and equalities move their points; and those points."""
    X = onto_equalities(space, space.from_unit(U))
    if space.repair is None and space.gaps is None:
        return U, X
    return np.where(space.spacing > 0, U, space.to_unit(X)), X
