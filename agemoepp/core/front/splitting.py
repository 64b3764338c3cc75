"""Dividing a front among as few pieces as it needs, by greedy binary splits and a penalty on their number.

Notation:
    Z: (N, M) rows of the front, in the unit cube.
    gaps: (N,) their residuals from a piece, and J (N, 3 M) the Jacobian of those by its parameters.
    leverage: (N,) the diagonal of the hat matrix J (Jᵀ J + ridge)⁻¹ Jᵀ.
    sides: (C, N) for each of C possible cuts, which rows lie on one side of it.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from agemoepp.core.arrays import Bools, Floats, Ints
from agemoepp.core.front.clusters import across, neighbours
from agemoepp.core.front.piece import Fitting, fit_piece
from agemoepp.core.front.scales import long_tailed

MOST_PIECES = 6
#: No piece is added once the root mean square gap is below this share of the ranges.
CLOSE_ENOUGH = 0.004
#: Each further piece must shrink the expected gap by this share of itself, or by this share of the ranges.
_RELATIVE_PENALTY = 0.12
_ABSOLUTE_PENALTY = 0.0006
#: Gaps are noise unless neighbours' gaps correlate at least this much.
_LEAST_PATTERN = 0.2


@dataclass(frozen=True, eq=False)
class FittedPiece:
    """A piece, and the rows that it was fitted to. `cuts` point across the straight cuts that made it."""

    rows: Ints
    fitting: Fitting
    cuts: tuple[Floats, ...] = ()

    @cached_property
    def leave_one_out_cost(self) -> float:
        """The sum of the squared gaps that each row would have if it were left out of the fit, to first order."""
        J = self.fitting.jacobian()
        gaps = self.fitting.gaps
        ridge = np.diag(20 * np.mean(gaps**2) + 1e-10 * (1 + np.square(J).sum(axis=0)))
        leverage = (J * np.linalg.solve(J.T @ J + ridge, J.T).T).sum(axis=1)
        return float(np.square(gaps / (1 - np.minimum(leverage, 0.8))).sum())


class _Cut(NamedTuple):
    """The rows on one side, and the direction across the cut. That is 0 for a cut between families."""

    side: Bools
    direction: Floats


def expected_error(parts: list[FittedPiece]) -> float:
    """The gap to expect on new rows."""
    return float(np.sqrt(sum(part.leave_one_out_cost for part in parts) / sum(len(part.rows) for part in parts)))


def has_pattern(Z: Floats, gaps: Floats) -> bool:
    """Whether neighbours miss the surface on the same side, as they do when its shape is wrong."""
    limit = np.quantile(np.abs(gaps), 0.98)
    clipped = np.clip(gaps, -limit, limit)
    _, nearest = neighbours(across(Z), 2)
    nearby = clipped[nearest].mean(axis=1)
    return bool(clipped @ nearby > _LEAST_PATTERN * (clipped @ clipped))


def divide(Z: Floats, families: Ints) -> list[list[FittedPiece]]:
    """Split the worst piece in two again and again. Gives each stage, up to the one that best repays its pieces."""
    enough = CLOSE_ENOUGH
    if any(map(long_tailed, Z.T)):  # most rows then lie in a small part of the ranges
        enough /= 4
    elif Z.shape[1] == 2:  # a curve shows its misses more plainly than a surface does
        enough /= 2
    stages = [[FittedPiece(np.arange(len(Z)), fit_piece(Z, effort=4))]]
    settled: list[FittedPiece] = []
    while len(parts := stages[-1]) < MOST_PIECES and sum(part.fitting.cost for part in parts) > enough**2 * len(Z):
        worst = max((part for part in parts if part not in settled), key=lambda part: part.fitting.cost, default=None)
        if worst is None:
            break
        cut = _best_cut(worst.fitting, families[worst.rows])
        if cut is None:
            settled.append(worst)
        else:
            cuts = (*worst.cuts, cut.direction)
            sides = (worst.rows[cut.side], worst.rows[~cut.side])
            halves = [FittedPiece(rows, fit_piece(Z[rows]), cuts) for rows in sides]
            stages.append([part for part in parts if part is not worst] + halves)
    errors = np.maximum([expected_error(parts) for parts in stages], enough)
    penalised = errors + np.arange(len(stages)) * min(_RELATIVE_PENALTY * errors.min(), _ABSOLUTE_PENALTY)
    return stages[: int(np.argmin(penalised)) + 1]


def _best_cut(fitting: Fitting, families: Ints) -> _Cut | None:
    """The most promising cut, judged by a linear step from the present fit."""
    Z = fitting.Z
    size, n_obj = Z.shape
    if size < 4 * n_obj + 4 or not has_pattern(Z, fitting.gaps):
        return None
    places = across(Z - Z.mean(axis=0))
    directions = _directions(places)
    along = directions @ places.T
    shares = np.linspace(0, 1, 41 if n_obj == 2 else 11)[1:-1]
    thresholds = np.quantile(along, shares, axis=1).T
    straight = (along[:, None] <= thresholds[..., None]).reshape(-1, size)
    by_family = families == np.unique(families)[:, None]
    sides = np.vstack([by_family, straight])
    is_by_family = np.arange(len(sides)) < len(by_family)
    fewest_rows = np.where(is_by_family, n_obj + 1, n_obj**2 + 2)
    allowed = np.minimum(sides.sum(axis=1), (~sides).sum(axis=1)) >= fewest_rows
    if not allowed.any():
        return None
    features = np.column_stack([np.ones(size), places, places**2, fitting.jacobian()])
    unexplained = _unexplained(features, fitting.gaps, sides)
    unexplained[is_by_family] *= 0.6  # a real gap is the better place for a seam
    best = int(np.where(allowed, unexplained, np.inf).argmin())
    if is_by_family[best]:
        return _Cut(sides[best], np.zeros(n_obj))
    return _Cut(sides[best], directions[(best - len(by_family)) // len(shares)])


def _directions(places: Floats) -> Floats:
    """Across which to cut: the two principal axes, the objectives, and with three of those their differences."""
    n_obj = places.shape[1]
    principal_axes = np.linalg.svd(places, full_matrices=False).Vh[:2]
    directions = np.vstack([principal_axes, np.eye(n_obj)])
    if n_obj == 2:  # where all of those order the rows alike
        return directions[:1]
    if n_obj == 3:
        differences = (np.eye(3) - np.roll(np.eye(3), 1, axis=0)) / np.sqrt(2)
        return np.vstack([directions, differences])
    return directions


def _unexplained(features: Floats, gaps: Floats, sides: Bools) -> Floats:
    """For each cut, the squared gaps that are left when each side gets its own ridge regression on `features`."""
    features = features / (np.linalg.norm(features, axis=0) + 1e-12)
    ridge = 1e-4 * np.eye(features.shape[1])
    gram_inside = np.array([features[side].T @ features[side] for side in sides])
    gram_outside = features.T @ features - gram_inside
    unexplained = np.full(len(sides), gaps @ gaps)
    for gram, rows in ((gram_inside, sides), (gram_outside, ~sides)):
        moments = (rows * gaps) @ features
        coefficients = np.linalg.solve(gram + ridge, moments[..., None]).squeeze(-1)
        unexplained -= (moments * coefficients).sum(axis=1)
    return unexplained
