"""The survival score of the `tuned` preset. It is still diversity times proximity on a fitted surface.

Notation:
    front: (N, M) the first front's objective values.
    ideal: (M,) their least values.
    scale: (M,) how far the front reaches from there in each objective.
    Z: (N, M) the normalised front, (front - ideal) / scale.
    norms: (N,) ‖z‖_p, whose reciprocal is the paper's proximity.
"""

import numpy as np

from agemoepp.core.arrays import Floats, Ints
from agemoepp.core.model.geometry import Geometry
from agemoepp.core.numeric.compiled import kernel
from agemoepp.core.numeric.k_means import farthest_first
from agemoepp.core.numeric.norms import central_point, lp_norms
from agemoepp.core.search.paper.survival import TOP_SCORE

#: A point does not set an objective's scale if another gives up less than this per unit it gains there.
NEGLIGIBLE_TRADE = 0.03
#: The scale shrinks at most to this share of itself per generation, so that one gap cannot collapse it.
SLOWEST_SHRINK = 0.8
#: The weight of the other objectives when looking for the best in one.
TIE_BREAK = 0.01
#: The range in which p is looked for.
_SMALLEST_P = 0.2
_LARGEST_P = 12.0


def tuned_scores(
    front: Floats, count: int, previous: Geometry | None, rng: np.random.Generator
) -> tuple[Floats, Geometry]:
    """Scores for the best `count` rows of the first front; the rest get 0."""
    scale = np.zeros(front.shape[1]) if previous is None else previous.scale
    score, p, ideal, scale, residual, corners, central = _score(front, count, scale)
    fallback = central < 0 or not _SMALLEST_P * 1.01 < p < _LARGEST_P / 1.01
    return score, Geometry(p, ideal, scale, residual, front[corners], front[central], fallback)


@kernel
def _score(front: Floats, count: int, last_scale: Floats) -> tuple[Floats, float, Floats, Floats, float, Ints, int]:
    size, n_obj = front.shape
    ideal, scale, outermost = _normalisation(front, last_scale)
    Z = _normalised(front, ideal, scale)

    corners = axis_points(Z)
    central = central_point(Z, corners)
    p = whole_front_exponent(Z, 48) if central >= 0 else 1.0
    norms = np.maximum(lp_norms(Z, p), 1e-6)
    on_surface = np.empty((n_obj, size), np.float32)
    proximity = np.empty(size, np.float32)
    for i in range(size):
        proximity[i] = 1 / norms[i]
        for k in range(n_obj):
            on_surface[k, i] = Z[i, k] / norms[i]

    seeds = _distinct(np.concatenate((corners, outermost, best_points(Z, TIE_BREAK))), size)
    seeds = seeds[: max(n_obj, count // 2)]
    order, merit = farthest_first(on_surface, proximity, seeds, count)
    score = np.zeros(size)
    for step, i in enumerate(order):
        score[i] = TOP_SCORE / (1 + step) if step < len(seeds) else merit[step]
    residual = np.sqrt(np.mean((norms[order] - 1) ** 2))
    return score, p, ideal, scale, residual, corners, central


@kernel
def _normalisation(front: Floats, last_scale: Floats) -> tuple[Floats, Floats, Ints]:
    """The ideal point, the scale, and the rows that set it. `last_scale` is 0 where there is none yet."""
    n_obj = front.shape[1]
    ideal = np.empty(n_obj)
    scale = last_scale.copy()
    for k in range(n_obj):
        ideal[k] = front[:, k].min()
        if scale[k] == 0:
            scale[k] = front[:, k].max() - ideal[k] or 1.0
    outermost = outermost_points(_normalised(front, ideal, scale))
    for k in range(n_obj):
        reach = front[outermost[k], k] - ideal[k]
        if reach > 1e-200:
            scale[k] = max(reach, SLOWEST_SHRINK * last_scale[k])
    return ideal, scale, outermost


@kernel
def _normalised(front: Floats, ideal: Floats, scale: Floats) -> Floats:
    Z = np.empty(front.shape)
    for i in range(len(front)):
        for k in range(len(ideal)):
            Z[i, k] = min((front[i, k] - ideal[k]) / scale[k], 1e9)
    return Z


@kernel
def _distinct(rows: Ints, size: int) -> Ints:
    seen = np.zeros(size, np.bool_)
    first = np.zeros(len(rows), np.bool_)
    for place, row in enumerate(rows):
        first[place] = not seen[row]
        seen[row] = True
    return rows[first]


@kernel
def outermost_points(Z: Floats) -> Ints:
    """Equation 8, the largest value of each objective, passing over points that are all but dominated."""
    outermost = np.zeros(Z.shape[1], np.int64)
    for axis in range(Z.shape[1]):
        values = Z[:, axis].copy()
        for _ in range(len(Z)):
            outermost[axis] = values.argmax()
            if not _nearly_dominated(Z, outermost[axis], axis):
                break
            values[outermost[axis]] = -1
    return outermost


@kernel
def _nearly_dominated(Z: Floats, row: int, axis: int) -> bool:
    rate = NEGLIGIBLE_TRADE / max(Z[row, axis], 1.0)
    for other in range(len(Z)):
        allowance = rate * (Z[row, axis] - Z[other, axis])
        for k in range(Z.shape[1]):
            if allowance <= 0:
                break
            allowance -= max(Z[other, k] - Z[row, k], 0.0)
        if allowance > 0:
            return True
    return False


@kernel
def axis_points(Z: Floats) -> Ints:
    """The row nearest to each axis. Once in place, these dominate any stray point beyond them."""
    rows = np.zeros(Z.shape[1], np.int64)
    lowest = np.full(Z.shape[1], np.inf)
    for i in range(len(Z)):
        squares = 0.0
        for k in range(Z.shape[1]):
            squares += Z[i, k] ** 2
        for k in range(Z.shape[1]):
            value = np.sqrt(max(squares - Z[i, k] ** 2, 0.0)) + TIE_BREAK * Z[i, k]
            if value < lowest[k]:
                rows[k] = i
                lowest[k] = value
    return rows


@kernel
def best_points(Z: Floats, tie_break: float) -> Ints:
    """The best row in each objective, with the others as a tie-break."""
    rows = np.zeros(Z.shape[1], np.int64)
    lowest = np.full(Z.shape[1], np.inf)
    for i in range(len(Z)):
        rest = 0.0
        for k in range(Z.shape[1]):
            rest += min(Z[i, k], 2.0)  # capped, so that the first point of a new region still counts
        for k in range(Z.shape[1]):
            value = Z[i, k] + tie_break * rest / Z.shape[1]
            if value < lowest[k]:
                rows[k] = i
                lowest[k] = value
    return rows


@kernel
def whole_front_exponent(Z: Floats, sample: int) -> float:
    """The p that puts two fifths of the front inside the surface; new points err on its outer side."""
    logs = np.log(np.maximum(Z[:: max(1, len(Z) // sample)], 1e-300))
    low, high = _SMALLEST_P, _LARGEST_P
    for _ in range(10):
        p = np.sqrt(low * high)
        inside = 0
        for i in range(len(logs)):
            total = 0.0
            for k in range(logs.shape[1]):
                total += np.exp(max(p * logs[i, k], -50.0))
            inside += total < 1
        if inside < 0.4 * len(logs):
            low = p
        else:
            high = p
    return float(np.sqrt(low * high))
