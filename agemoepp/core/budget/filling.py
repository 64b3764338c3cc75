"""Designs that need no model: new ones, and evenly spread ones."""

import numpy as np
from scipy.spatial.distance import cdist

from agemoepp.core.arrays import Floats
from agemoepp.core.budget.model import inputs_of
from agemoepp.core.space import Space

#: Designs nearer than this, in shares of the ranges, are the same design.
SAME = 1e-6


def untried(space: Space, X: Floats, tried: Floats) -> Floats:
    """The rows of `X` that repeat neither each other nor a row of `tried`."""
    X = X[np.sort(np.unique(X, axis=0, return_index=True)[1])]
    if not len(tried) or not len(X):
        return X
    return X[cdist(inputs_of(space, X).values, inputs_of(space, tried).values).min(axis=1) > SAME]


def evenly(space: Space, tried: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Up to `count` designs, each the farthest from all before it among some random ones.

    There are fewer only when a small discrete space has run out.
    """
    known = tried
    for _ in range(count):
        X = untried(space, space.sample(20, rng), known)
        if not len(X):
            X = untried(space, space.sample(1000 + 10 * len(known), rng), known)
        if not len(X):
            break
        gaps = cdist(inputs_of(space, X).values, inputs_of(space, known).values, "cityblock")
        known = np.vstack([known, X[gaps.min(axis=1, initial=np.inf).argmax()]])
    return known[len(tried) :]
