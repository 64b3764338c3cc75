"""Screening children before they are evaluated, where a discrete problem turns out to be made of weighted sums.

A knapsack is such a problem. Most blind changes to a full sack overfill it or lose value, and the sums show which.

Notation, for D variables, M objectives and C constraints:
    samples: (n, D + M + C) evaluated designs, each followed by its values.
    weights: (D + 1, M + C) the linear regression of each value on the variables, with the intercept last.
"""

import numpy as np

from agemoepp.core.arrays import Floats, Ints
from agemoepp.core.model.points import Points
from agemoepp.core.numeric.compiled import kernel

#: This many children are bred for each that is evaluated.
CHOICE_OF = 6
#: Sums are not looked for beyond this many variables.
MOST_VARIABLES = 1000
#: A column is a sum if a linear fit leaves less than this share of its spread unexplained.
_UNEXPLAINED = 0.01


def enough(samples: Floats, n_var: int) -> bool:
    return len(samples) >= 1.5 * n_var + 20


def fitted_sums(samples: Floats, n_var: int) -> Floats:
    """For each column after the variables, its weights and then its constant; NaN if it is no sum."""
    terms = np.column_stack([samples[:, :n_var], np.ones(len(samples))])
    values = samples[:, n_var:]
    weights, *_ = np.linalg.lstsq(terms, values, rcond=None)
    is_sum = (terms @ weights - values).std(axis=0) < _UNEXPLAINED * values.std(axis=0)
    return np.where(is_sum, weights, np.nan)


def most_promising(X: Floats, weights: Floats, front: Points, count: int) -> Ints:
    """The `count` rows that are expected to be feasible and, if the objectives are sums too, to add most."""
    F, G = np.hsplit(X @ weights[:-1] + weights[-1], [front.F.shape[1]])
    added = np.zeros(len(X))
    if len(front) and not np.isnan(F).any():
        ranges = np.ptp(np.vstack([front.F, F]), axis=0) + 1e-300
        added = _clearances(front.F / ranges, F / ranges)
    violation = np.nansum(np.maximum(G - 1e-7, 0), axis=1)
    return np.lexsort((-added, violation))[:count]


@kernel
def _clearances(front: Floats, F: Floats) -> Floats:
    """By how much each row escapes being dominated; negative if it does not."""
    clearances = np.full(len(F), np.inf)
    for i in range(len(F)):
        for member in range(len(front)):
            lead = -np.inf
            for k in range(F.shape[1]):
                lead = max(lead, front[member, k] - F[i, k])
            clearances[i] = min(clearances[i], lead)
    return clearances
