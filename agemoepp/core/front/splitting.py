"""Dividing a front among as few pieces as it needs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from agemoepp.core.arrays import Bools, Floats, Ints
from agemoepp.core.front.clusters import across, neighbours
from agemoepp.core.front.piece import Fitting, fit_piece
from agemoepp.core.front.scales import long_tailed

MOST_PIECES = 6
#: No piece is added once the root mean square gap is below this share of the ranges.
CLOSE_ENOUGH = 0.004
#: Each further piece must shrink the expected gap by this share of itself, or by this share of the ranges.
_PRICE_SHARE, _PRICE = 0.12, 0.0006
#: Gaps are noise unless neighbours' gaps correlate at least this much.
_LEAST_PATTERN = 0.2


@dataclass(frozen=True, eq=False)
class FittedPiece:
    """A piece, and the rows that it was fitted to. `cuts` point across the straight cuts that made it."""

    rows: Ints
    fitting: Fitting
    cuts: tuple[Floats, ...] = ()

    @cached_property
    def unseen_cost(self) -> float:
        """The sum of the squared gaps that each row would have if it were left out of the fit, to first order."""
        jacobian, gaps = self.fitting.jacobian(), self.fitting.gaps
        ridge = np.diag(20 * np.mean(gaps**2) + 1e-10 * (1 + np.square(jacobian).sum(axis=0)))
        leverage = (jacobian * np.linalg.solve(jacobian.T @ jacobian + ridge, jacobian.T).T).sum(axis=1)
        return float(np.square(gaps / (1 - np.minimum(leverage, 0.8))).sum())


def expected_error(parts: list[FittedPiece]) -> float:
    """The gap to expect on new rows."""
    return float(np.sqrt(sum(part.unseen_cost for part in parts) / sum(len(part.rows) for part in parts)))


def has_pattern(Z: Floats, gaps: Floats) -> bool:
    """Whether neighbours miss the surface on the same side, as they do when its shape is wrong."""
    limit = np.quantile(np.abs(gaps), 0.98)
    tamed = np.clip(gaps, -limit, limit)
    nearby = tamed[neighbours(across(Z), 2)[1]].mean(axis=1)
    return bool(tamed @ nearby > _LEAST_PATTERN * (tamed @ tamed))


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
            side, cuts = cut[0], (*worst.cuts, cut[1])
            halves = [FittedPiece(rows, fit_piece(Z[rows]), cuts) for rows in (worst.rows[side], worst.rows[~side])]
            stages.append([part for part in parts if part is not worst] + halves)
    errors = np.maximum([expected_error(parts) for parts in stages], enough)
    prices = errors + np.arange(len(stages)) * min(_PRICE_SHARE * errors.min(), _PRICE)
    return stages[: int(np.argmin(prices)) + 1]


def _best_cut(fitting: Fitting, families: Ints) -> tuple[Bools, Floats] | None:
    """The most promising cut, judged by a linear step from the present fit: one side of it, and its direction."""
    Z, gaps = fitting.Z, fitting.gaps
    size, width = Z.shape
    if size < 4 * width + 4 or not has_pattern(Z, gaps):
        return None
    place = across(Z - Z.mean(axis=0))
    directions = np.vstack([np.linalg.svd(place, full_matrices=False)[2][:2], np.eye(width)])
    if width == 2:  # where all of those order the rows alike
        directions = directions[:1]
    elif width == 3:
        directions = np.vstack([directions, (np.eye(3) - np.roll(np.eye(3), 1, axis=0)) / np.sqrt(2)])
    along, shares = directions @ place.T, np.linspace(0, 1, 41 if width == 2 else 11)[1:-1]
    straight = (along[:, None] <= np.quantile(along, shares, axis=1).T[..., None]).reshape(-1, size)
    natural = families == np.unique(families)[:, None]
    sides = np.vstack([natural, straight])
    least = np.where(np.arange(len(sides)) < len(natural), width + 1, width**2 + 2)
    allowed = np.minimum(sides.sum(axis=1), (~sides).sum(axis=1)) >= least
    if not allowed.any():
        return None
    features = np.column_stack([np.ones(size), place, place**2, fitting.jacobian()])
    left = _unexplained(features, gaps, sides)
    left[: len(natural)] *= 0.6  # a real gap is the better place for a seam
    best = int(np.where(allowed, left, np.inf).argmin())
    return sides[best], np.zeros(width) if best < len(natural) else directions[(best - len(natural)) // len(shares)]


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
