"""The paper's stochastic diversity mechanism (Algorithm 4), in O(M N²) time and O(M N) memory.

Notation:
    Z: (N, M) the normalised first front.
    extremes: The rows Γ, with which the scored set starts.
    rows: The set Ω of rows yet to be scored, and `columns` (M, |Ω|) their values.
    nearest: (|Ω|,) each one's L_p distance to the nearest scored row. Divided by its sum, it is the paper's W.
"""

import numpy as np

from agemoepp.core.arrays import Floats, Ints
from agemoepp.core.numeric.compiled import kernel

#: How the next point is chosen. The paper's rule is the first; the others are there to compare with.
PROPORTIONAL = 0
UNIFORM = 1
FARTHEST = 2


@kernel
def stochastic_diversity(Z: Floats, extremes: Ints, p: float, uniforms: Floats, rule: int) -> tuple[Ints, Floats]:
    """Algorithm 4, repeated until every row of `Z` is scored.

    Returns the rows other than `extremes` in the order drawn, and each one's L_p distance to the nearest
    row scored before it. `uniforms` holds one random number in [0, 1) for each draw.
    """
    unscored = np.ones(len(Z), np.bool_)
    unscored[extremes] = False
    rows = np.flatnonzero(unscored)
    columns = np.ascontiguousarray(Z[rows].T)
    nearest = np.full(len(rows), np.inf)
    for extreme in extremes:
        tighten(nearest, columns, Z[extreme], p)

    order = np.empty(len(rows), np.int64)
    diversity = np.empty(len(rows))
    for step in range(len(order)):
        last = len(order) - step - 1
        pick = _draw(draw_weights(nearest[: last + 1], step, rule), uniforms[step])
        order[step] = rows[pick]
        diversity[step] = nearest[pick]
        # The last unscored point takes the drawn one's place, which keeps the rest contiguous.
        rows[pick] = rows[last]
        nearest[pick] = nearest[last]
        for k in range(len(columns)):
            columns[k, pick] = columns[k, last]
        tighten(nearest[:last], columns, Z[order[step]], p)
    return order, diversity


@kernel
def draw_weights(nearest: Floats, step: int, rule: int) -> Floats:
    """Unnormalised chances of being drawn: even for the first draw, and when only duplicates are left."""
    if rule == FARTHEST:
        return (nearest == nearest.max()) * 1.0
    if rule == UNIFORM or step == 0 or not nearest.any():
        return np.ones(len(nearest))
    return nearest


@kernel
def _draw(weights: Floats, uniform: float) -> int:
    remaining = uniform * weights.sum()
    for i in range(len(weights)):
        remaining -= weights[i]
        if remaining < 0:
            return i
    return int(weights.argmax())


@kernel
def tighten(nearest: Floats, columns: Floats, point: Floats, p: float) -> None:
    """Lower `nearest[i]` to the L_p distance between `point` and `columns[:, i]` where that is less.

    Powers are slow, so they are taken only where no cheap bound already rules the pair out:
    ‖d‖_p ≥ c_q ‖d‖_q with c_q = min(1, M^(1/p - 1/q)), here for q = 1/2, 1 and 2.
    """
    size = len(nearest)
    n_obj = len(point)
    roots = np.zeros(size)
    sums = np.zeros(size)
    squares = np.zeros(size)
    for k in range(n_obj):
        column = columns[k]
        value = point[k]
        for i in range(size):
            gap = abs(column[i] - value)
            roots[i] += np.sqrt(gap)
            sums[i] += gap
            squares[i] += gap * gap
    factor = n_obj ** (1 / p)
    c_half = min(1.0, factor / n_obj**2)
    c_one = min(1.0, factor / n_obj)
    c_two = min(1.0, factor**2 / n_obj)  # squared, as is the norm that it multiplies
    for i in range(size):
        limit = nearest[i]
        if c_two * squares[i] < limit * limit and c_one * sums[i] < limit and c_half * roots[i] ** 2 < limit:
            total = 0.0
            if sums[i] > 0:
                for k in range(n_obj):
                    total += (abs(columns[k, i] - point[k]) / sums[i]) ** p
            nearest[i] = min(limit, sums[i] * total ** (1 / p))
