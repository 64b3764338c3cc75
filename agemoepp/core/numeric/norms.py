"""Compiled measures of points against the L_p surface.

Notation:
    Z: (N, M) normalised points, with the ideal point at 0.
    p: The exponent of the norm ‖z‖_p = (Σ |z_k|^p)^(1/p).
"""

import numpy as np

from agemoepp.core.arrays import Floats, Ints
from agemoepp.core.numeric.compiled import kernel


@kernel
def lp_norms(Z: Floats, p: float) -> Floats:
    """The paper's Equation 4 for each row, safe from overflow.

    >>> lp_norms(np.array([[3.0, 4.0]]), 2.0)
    array([5.])
    """
    norms = np.zeros(len(Z))
    for i in range(len(Z)):
        largest = total = 0.0
        for value in Z[i]:
            largest = max(largest, abs(value))
        if largest > 0:
            for value in Z[i]:
                total += (abs(value) / largest) ** p
            norms[i] = largest * total ** (1 / p)
    return norms


@kernel
def central_point(Z: Floats, extremes: Ints) -> int:
    """The row nearest to the diagonal, extreme points aside; -1 if there is no other row."""
    off_diagonal = np.zeros(len(Z))
    for i in range(len(Z)):
        mean = Z[i].mean()
        for value in Z[i]:
            off_diagonal[i] += (value - mean) ** 2
    for i in extremes:
        off_diagonal[i] = np.inf
    nearest = int(off_diagonal.argmin())
    return nearest if off_diagonal[nearest] < np.inf else -1
