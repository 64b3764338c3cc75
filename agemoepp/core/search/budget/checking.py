"""How well the models predict rows that took no part in fitting them."""

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.core.model.points import Points
from agemoepp.core.model.space import Evaluation, Space
from agemoepp.core.search.budget.filling import first_occurrences
from agemoepp.core.search.budget.surrogate import Surrogate
from agemoepp.core.search.budget.threads import one_thread

FOLDS = 5
MOST_ROWS = 150


def held_out_errors(space: Space, points: Points) -> tuple[Floats, Floats]:
    """For each goal, the mean error on rows held out: of the model, and of guessing the others' median.

    Each fold has its model fitted from nothing, since hyperparameters fitted on all rows would flatter it. So
    would a repeat of the same design, which is therefore held out with it.
    """
    rng = np.random.default_rng(0)
    rows = np.flatnonzero(np.isfinite(points.violation))
    firsts = rows[first_occurrences(points.X[rows])]
    rows = np.append(rng.permutation(firsts), np.setdiff1d(rows, firsts))[:MOST_ROWS]
    X = points.X[rows]
    F = points.F[rows]
    predicted = np.empty_like(F)
    guessed = np.empty_like(F)
    designs, design = np.unique(X, axis=0, return_inverse=True)
    folds = rng.permutation(len(designs))[design] % FOLDS
    for fold in np.unique(folds):
        unseen = folds == fold
        seen = Points.of(X[~unseen], Evaluation(F[~unseen], F[~unseen, :0]))
        guessed[unseen] = np.median(seen.F, axis=0)
        with one_thread():
            predicted[unseen] = Surrogate(space, seen).predict(X[unseen])
    return np.abs(predicted - F).mean(axis=0), np.abs(guessed - F).mean(axis=0)
