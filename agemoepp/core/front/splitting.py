"""Dividing a front among as few pieces as it needs."""

from dataclasses import dataclass

import numpy as np

from agemoepp.core.arrays import Bools, Floats, Ints
from agemoepp.core.front.clusters import across, neighbours
from agemoepp.core.front.piece import Fitting, fit_piece

MOST_PIECES = 6
#: No piece is added once the root mean square gap is below this share of the ranges.
CLOSE_ENOUGH = 0.004
#: Each further piece must shrink the expected gap by this factor.
_WORTH_A_PIECE = 1.12
#: Gaps are noise unless neighbours' gaps correlate at least this much.
_LEAST_PATTERN = 0.2


@dataclass(frozen=True, eq=False)
class Part:
    """A piece, and the rows that it was fitted to."""

    rows: Ints
    fitting: Fitting


def expected_error(parts: list[Part]) -> float:
    """The gap to expect on new rows: that on the fitted ones, raised for the numbers that were free to follow them."""
    size = sum(len(part.rows) for part in parts)
    free = sum(min(0.7 * part.fitting.theta.size, 0.7 * len(part.rows)) for part in parts)
    return float(np.sqrt(sum(part.fitting.cost for part in parts) / size) / (1 - free / size))


def has_pattern(Z: Floats, gaps: Floats) -> bool:
    """Whether neighbours miss the surface on the same side, as they do when its shape is wrong."""
    limit = np.quantile(np.abs(gaps), 0.98)
    tamed = np.clip(gaps, -limit, limit)
    nearby = tamed[neighbours(across(Z), 2)[1]].mean(axis=1)
    return bool(tamed @ nearby > _LEAST_PATTERN * (tamed @ tamed))


def divide(Z: Floats, families: Ints) -> list[Part]:
    """Split the worst piece in two again and again, and keep the stage that best repays its pieces."""
    stages = [[Part(np.arange(len(Z)), fit_piece(Z))]]
    settled: list[Part] = []
    while len(parts := stages[-1]) < MOST_PIECES and sum(p.fitting.cost for p in parts) > CLOSE_ENOUGH**2 * len(Z):
        worst = max((part for part in parts if part not in settled), key=lambda part: part.fitting.cost, default=None)
        if worst is None:
            break
        side = _best_cut(worst.fitting, families[worst.rows])
        if side is None:
            settled.append(worst)
        else:
            halves = [Part(rows, fit_piece(Z[rows])) for rows in (worst.rows[side], worst.rows[~side])]
            stages.append([part for part in parts if part is not worst] + halves)
    return min(stages, key=lambda parts: max(expected_error(parts), CLOSE_ENOUGH) * _WORTH_A_PIECE ** len(parts))


def _best_cut(fitting: Fitting, families: Ints) -> Bools | None:
    """One side of the most promising cut, judged by a linear step from the present fit. None if there is no use."""
    Z, gaps = fitting.Z, fitting.gaps
    size, width = Z.shape
    if size < 4 * width + 4 or not has_pattern(Z, gaps):
        return None
    place = across(Z - Z.mean(axis=0))
    directions = np.hstack([place @ np.linalg.svd(place, full_matrices=False)[2][:2].T, place, Z])
    if width == 2:  # where all of those order the rows alike
        directions = directions[:, :1]
    shares = np.linspace(0, 1, 41 if width == 2 else 9)[1:-1]
    straight = (directions <= np.quantile(directions, shares, axis=0)[:, None]).transpose(0, 2, 1).reshape(-1, size)
    natural = families == np.unique(families)[:, None]
    sides = np.vstack([natural, straight])
    least = np.where(np.arange(len(sides)) < len(natural), width + 1, 2 * width + 2)
    allowed = np.minimum(sides.sum(axis=1), (~sides).sum(axis=1)) >= least
    if not allowed.any():
        return None
    features = np.column_stack([np.ones(size), place, place**2, fitting.jacobian()])
    left = _unexplained(features, gaps, sides)
    left[: len(natural)] *= 0.6  # a real gap is the better place for a seam
    return np.asarray(sides[np.where(allowed, left, np.inf).argmin()])


def _unexplained(features: Floats, gaps: Floats, sides: Bools) -> Floats:
    """For each cut, the squared gaps that are left when each side gets its own ridge regression on `features`."""
    features = features / (np.linalg.norm(features, axis=0) + 1e-12)
    ridge = 1e-4 * np.eye(features.shape[1])
    inside = np.array([features[side].T @ features[side] for side in sides])
    left = np.full(len(sides), gaps @ gaps)
    for squares, rows in ((inside, sides), (features.T @ features - inside, ~sides)):
        pull = (rows * gaps) @ features
        left -= (pull * np.linalg.solve(squares + ridge, pull[..., None])[..., 0]).sum(axis=1)
    return left
