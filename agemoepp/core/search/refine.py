"""Searching for the one best design by a single measure, from good ones that are known."""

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

    It is differential evolution towards the best few, with step sizes that follow their success (JADE: Zhang and
    Sanderson 2009). It starts from `seeds`, the best first, and stays within `reach` of that one in the unit cube.
    """
    known = space.to_unit(seeds[: size // 2])
    is_choice = space.kinds == CHOICE
    low, high = (np.where(is_choice, side, np.clip(known[0] + (2 * side - 1) * reach, 0, 1)) for side in (0, 1))
    scatter = min(reach, 0.3) * 10 ** rng.uniform(-1.5, 0, (size - len(known), 1))
    around = known[0] + scatter * rng.standard_normal((size - len(known), known.shape[1]))
    U, X = _settled(space, np.clip(np.vstack([known, around]), low, high))
    X[0] = seeds[0]
    violation, loss = judge(X)
    usual_step, usual_share, generation = 0.5, 0.8, 1
    while going(generation) and (violation.any() or np.ptp(loss) > 1e-8):
        steps = np.clip(usual_step + 0.1 * rng.standard_cauchy((size, 1)), 0.1, 1)
        shares = np.clip(usual_share + 0.1 * rng.standard_normal((size, 1)), 0.1, 1)
        leaders = np.lexsort((loss, violation))[rng.integers(max(2, size // 5), size=size)]
        moved = U + steps * (U[leaders] - U + U[rng.permutation(size)] - U[rng.permutation(size)])
        trial = np.where(rng.random(U.shape) < shares, moved, U)
        # Differences cannot bring back a discrete value that the population has lost.
        redrawn = (space.spacing > 0) & (rng.random(U.shape) < 0.1 / U.shape[1])
        trial, points = _settled(space, np.clip(np.where(redrawn, rng.random(U.shape), trial), low, high))
        new_violation, new_loss = judge(points)
        better = (new_violation < violation) | ((new_violation == violation) & (new_loss < loss))
        U[better], X[better] = trial[better], points[better]
        violation, loss = np.where(better, new_violation, violation), np.where(better, new_loss, loss)
        if better.any():
            usual_step += 0.1 * (float(np.square(steps[better]).sum() / steps[better].sum()) - usual_step)
            usual_share += 0.1 * (float(shares[better].mean()) - usual_share)
        generation += 1
    return X[np.lexsort((loss, violation))]


def _settled(space: Space, U: Floats) -> tuple[Floats, Floats]:
    """Places in the unit cube, moved as repairs and equalities move their points; and those points."""
    X = onto_equalities(space, space.from_unit(U))
    if space.repair is None and space.gaps is None:
        return U, X
    return np.where(space.spacing > 0, U, space.to_unit(X)), X
