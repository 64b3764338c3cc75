"""Portfolios of few assets, by exchanging one asset at a time. Nothing proves that there are no better ones."""

import numpy as np

from agemoepp.core.arrays import Floats, Ints


def best_known_portfolios(covariance: Floats, expected: Floats, most_held: int) -> Floats:
    """Rows of shares. Each set of assets that is best at some price of risk is tried at many more."""
    appetites = np.append(0, np.geomspace(1e-3, 100, 1500))
    held = np.arange(most_held)
    sets = []
    for appetite in [*appetites[::15], *appetites[::-15]]:
        held = _after_exchanges(covariance, appetite * expected, held)
        sets.append(np.sort(held))
    candidates = np.unique(sets, axis=0)
    return np.vstack([_shares(covariance, appetite * expected, candidates) for appetite in appetites])


def _after_exchanges(covariance: Floats, reward: Floats, held: Ints) -> Ints:
    while True:
        others = np.setdiff1d(np.arange(len(reward)), held)
        exchanged = [np.append(np.delete(held, place), other) for place in range(len(held)) for other in others]
        candidates = np.array([held, *exchanged])
        shares = _shares(covariance, reward, candidates)
        losses = (shares @ covariance * shares).sum(axis=1) / 2 - shares @ reward
        if losses.min() > losses[0] - 1e-12:
            return held
        held = candidates[losses.argmin()]


def _shares(covariance: Floats, reward: Floats, sets: Ints) -> Floats:
    """For each set, shares that minimise half the variance less the reward. Negative ones are dropped, worst first."""
    count, size = sets.shape
    every = np.arange(count)
    system = np.ones((count, size + 1, size + 1))
    system[:, :size, :size] = covariance[sets[:, :, None], sets[:, None, :]]
    system[:, size, size] = 0
    sides = np.column_stack([reward[sets], np.ones(count)])
    while True:
        shares = np.linalg.solve(system, sides[..., None])[:, :size, 0]
        short = every[shares.min(axis=1) < -1e-12]
        if not len(short):
            break
        worst = shares[short].argmin(axis=1)
        system[short, worst] = np.eye(size + 1)[worst]
        sides[short, worst] = 0
    of_all = np.zeros((count, len(reward)))
    of_all[every[:, None], sets] = np.where(shares > 1e-12, shares, 0)
    return of_all
