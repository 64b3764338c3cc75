"""How well the models predict rows that took no part in fitting them."""

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.core.model.points import Points
from agemoepp.core.model.space import Evaluation, Space
from agemoepp.core.search.budget.surrogate import Surrogate
from agemoepp.core.search.budget.threads import one_thread

FOLDS, MOST_ROWS = 5, 150


def held_out_errors(space: Space, points: Points) -> tuple[Floats, Floats]:
    """For each goal, the mean error on rows held out: of the model, and of guessing the others' median.

    Each fold has its model fitted from nothing, since settings fitted on all rows would flatter it. So would
    a repeat of the same design, which is therefore held out with it.
    """
    rng, rows = np.random.default_rng(0), np.flatnonzero(np.isfinite(points.violation))
    firsts = rows[np.unique(points.X[rows], axis=0, return_index=True)[1]]
    rows = np.append(rng.permutation(firsts), np.setdiff1d(rows, firsts))[:MOST_ROWS]
    X, F = points.X[rows], points.F[rows]
    predicted, guessed = np.empty_like(F), np.empty_like(F)
    designs, design = np.unique(X, axis=0, return_inverse=True)
    folds = rng.permutation(len(designs))[design] % FOLDS
    for fold in np.unique(folds):
        unseen = folds == fold
        seen = Points.of(X[~unseen], Evaluation(F[~unseen], F[~unseen, :0]))
        guessed[unseen] = np.median(seen.F, axis=0)
        with one_thread():
            predicted[unseen] = Surrogate(space, seen).predict(X[unseen])
    return np.abs(predicted - F).mean(axis=0), np.abs(guessed - F).mean(axis=0)
