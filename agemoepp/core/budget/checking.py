"""How well the models predict rows that took no part in fitting them."""

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.core.budget.model import Model
from agemoepp.core.budget.threads import one_thread
from agemoepp.core.points import Points
from agemoepp.core.space import Evaluation, Space

FOLDS, MOST_ROWS = 5, 150


def held_out_errors(space: Space, points: Points) -> tuple[Floats, Floats]:
    """For each goal, the mean error on rows held out: of the model, and of guessing the others' median.

    Each fold has its model fitted from nothing, since settings fitted on all rows would flatter it.
    """
    rows = np.flatnonzero(np.isfinite(points.violation))
    rows = np.random.default_rng(0).permutation(rows)[:MOST_ROWS]
    X, F = points.X[rows], points.F[rows]
    predicted, guessed = np.empty_like(F), np.empty_like(F)
    for fold in range(FOLDS):
        unseen = np.arange(len(rows)) % FOLDS == fold
        seen = Points.of(X[~unseen], Evaluation(F[~unseen], F[~unseen, :0]))
        guessed[unseen] = np.median(seen.F, axis=0)
        with one_thread():
            predicted[unseen] = Model(space, seen).predict(X[unseen])
    return np.abs(predicted - F).mean(axis=0), np.abs(guessed - F).mean(axis=0)
