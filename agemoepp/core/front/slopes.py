"""How one objective trades against another at a place on the front, where the solutions around it bear that out."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.core.front.clusters import across
from agemoepp.core.front.outline import curve_through
from agemoepp.core.front.surface import Surface

#: A slope is given if its standard error, and its distance from what the neighbours say without the surface, stay
#: within these shares of it.
_UNCERTAINTY, _DISAGREEMENT = 0.1, 0.12
Obstacle = Literal["fit", "behind", "edge", "uneven"]


@dataclass(frozen=True, eq=False)
class Slopes:
    """A change of `steps[i]` in objective i is worth as much as one of `steps[j]` in j. NaN where that is not known.

    On a surface, the other objectives stay as they are. Along a curve they cannot, and all move by their steps at
    once, each in the direction of its sign.
    """

    steps: Floats
    along_curve: bool


def slopes_at(surface: Surface, values: Floats) -> Slopes | Obstacle:
    """The slopes at one row of objective values, or what stands in their way."""
    if surface.quality != "good":
        return "fit"
    z = surface.frame.to_unit(values[None])
    if not np.isfinite(z).all() or abs(surface.unit_gaps(z)[0]) > max(0.01, 3 * surface.error):
        return "behind"
    family = surface.families.points[surface.families.labels == surface.families.of(z)[0]]
    is_curve = z.shape[1] > 2 and curve_through(family) is not None
    count = 8 if is_curve else 5 * z.shape[1] - 1
    distances = np.linalg.norm(family - z, axis=1)
    near = family[[row for row in np.argsort(distances)[: count + 1] if distances[row] > 0]]
    if len(near) < count:
        return "edge"
    found = _tangent(near - z) if is_curve else _reciprocal_normal(surface, z, near)
    if isinstance(found, str):
        return found
    if np.isfinite(found).sum() < 2:
        return "uneven"
    steps = np.full(len(values), np.nan)
    steps[surface.frame.varies] = found
    return Slopes(steps * surface.frame.ranges, is_curve)


def _trend(terms: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The slopes of `values` on each of `terms`, and their standard errors."""
    centred, values = terms - terms.mean(axis=0), values - values.mean()
    inverse = np.linalg.pinv(centred.T @ centred, hermitian=True, rtol=1e-12)
    slopes = inverse @ centred.T @ values
    variance = np.square(values - centred @ slopes).sum() / (len(terms) - terms.shape[1] - 1)
    return slopes, np.sqrt(variance * np.abs(inverse.diagonal()))


def _reciprocal_normal(surface: Surface, z: Floats, near: Floats) -> Floats | Obstacle:
    """One over the surface's normal, which is first tilted by any trend in the neighbours' gaps."""
    offsets = across(near - z)
    centre = offsets.mean(axis=0)
    spreads, directions = np.linalg.eigh(np.cov(offsets.T))  # the first is the diagonal, along which there is none
    is_outermost = ((near >= z).all(axis=0) | (near <= z).all(axis=0)).any()
    if is_outermost or (np.square(centre @ directions[:, 1:]) / np.maximum(spreads[1:], 1e-30)).sum() > 1:
        return "edge"
    if spreads[1] < 1e-3 * spreads[-1]:  # the front has too few dimensions to hold the other objectives still
        return "uneven"
    piece = surface.pieces[surface.regions.of(z)[0]]
    normal = piece.normals(z - piece.gaps(z)[:, None])[0]
    # The squares take up any bend, so that a tilt is the one at `z` and not the neighbours' average.
    terms, width = np.hstack([offsets, (near - z) ** 2]), len(normal)
    tilts, doubts = _trend(terms, piece.gaps(near))
    normal -= tilts[:width]
    unaided = 1 / width - _trend(terms, (near - z).mean(axis=1))[0][:width]
    trusted = (doubts[:width] < _UNCERTAINTY * normal) & (np.abs(unaided - normal) < _DISAGREEMENT * normal)
    return 1 / np.where(trusted, normal, np.nan)


def _tangent(offsets: Floats) -> Floats | Obstacle:
    """The direction of a curve at the origin, from a parabola through the neighbours."""
    along = offsets @ np.linalg.svd(offsets, full_matrices=False)[2][0]
    if min((along > 0).sum(), (along < 0).sum()) < 2:
        return "edge"
    terms = np.column_stack([along, along**2])
    slopes, doubts = np.array([_trend(terms, column) for column in offsets.T])[:, :, 0].T
    return np.where(doubts < _UNCERTAINTY * np.abs(slopes), slopes, np.nan)
