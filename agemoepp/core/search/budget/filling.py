"""Designs that need no model: new ones, and evenly spread ones."""

import numpy as np
from scipy.spatial.distance import cdist

from agemoepp.core.arrays import Floats, Ints
from agemoepp.core.model.space import CHOICE, Space
from agemoepp.core.search.budget.surrogate import inputs_of

#: Designs nearer than this, in shares of the ranges, are the same design.
SAME = 1e-6


def first_occurrences(X: Floats) -> Ints:
    """The row at which each distinct design first appears, in the dictionary order of the designs."""
    _, rows = np.unique(X, axis=0, return_index=True)
    return rows


def distance_to_nearest(space: Space, X: Floats, others: Floats) -> Floats:
    """From each row of `X` to the nearest of `others`, as the models see designs."""
    return np.asarray(cdist(inputs_of(space, X).values, inputs_of(space, others).values).min(axis=1))


def untried(space: Space, X: Floats, tried: Floats) -> Floats:
    """The rows of `X` that repeat neither each other nor a row of `tried`."""
    X = X[np.sort(first_occurrences(X))]
    if not len(tried) or not len(X):
        return X
    return X[distance_to_nearest(space, X, tried) > SAME]


def evenly(space: Space, whole: Space, tried: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Up to `count` designs of `space`, each the least crowded by those before it among some random ones.

    They are compared in `whole`. There are fewer only when a small discrete space has run out.
    """
    known = tried
    for _ in range(count):
        X = untried(whole, space.sample(20, rng), known)
        if not len(X):
            X = untried(whole, space.sample(1000 + 10 * len(known), rng), known)
        if not len(X):
            break
        known = np.vstack([known, X[_crowding(whole, X, known).argmin()]])
    return known[len(tried) :]


def _crowding(space: Space, X: Floats, known: Floats) -> Floats:
    """The criterion of maximum projection designs, which keeps designs apart in every
    variable and not only overall. Ranges wrap around here, or the edges would get more than their share."""
    gaps = np.abs(space.to_unit(X)[:, None] - space.to_unit(known[-200:]))
    gaps = np.where(space.kinds == CHOICE, (gaps > 0) / 2, np.minimum(gaps, 1 - gaps))
    return np.asarray(np.logaddexp.reduce(-2 * np.log(gaps + 0.05).sum(axis=2), axis=1))
