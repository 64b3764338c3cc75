"""Marginal rates of substitution at a place on the front, where the solutions around it bear them out.

Notation, in the unit cube of the M objectives that vary:
    z: (1, M) the place.
    near: (K, M) its nearest neighbours in the same family.
    normal: (M,) the surface's normal there, summing to 1. The rate between objectives i and j is their ratio in it.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.core.front.clusters import across
from agemoepp.core.front.outline import curve_through
from agemoepp.core.front.surface import Surface

#: A slope is given only if its standard error stays within this share of it.
_UNCERTAINTY = 0.1
#: So must its distance from what the neighbours say without the surface, within this share.
_DISAGREEMENT = 0.12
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
    if not np.isfinite(z).all() or abs(surface.unit_gaps(z).item()) > max(0.01, 3 * surface.error):
        return "behind"
    family = surface.families.points[surface.families.labels == surface.families.of(z).item()]
    is_curve = z.shape[1] > 2 and curve_through(family) is not None
    count = 8 if is_curve else 5 * z.shape[1] - 1
    distances = np.linalg.norm(family - z, axis=1)
    nearest = np.argsort(distances)[: count + 1]
    near = family[nearest[distances[nearest] > 0]]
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


def _regression(terms: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Ordinary least squares: the slopes of `values` on each of `terms`, and their standard errors."""
    centred = terms - terms.mean(axis=0)
    values = values - values.mean()
    inverse = np.linalg.pinv(centred.T @ centred, hermitian=True, rtol=1e-12)
    slopes = inverse @ centred.T @ values
    variance = np.square(values - centred @ slopes).sum() / (len(terms) - terms.shape[1] - 1)
    return slopes, np.sqrt(variance * np.abs(inverse.diagonal()))


def _reciprocal_normal(surface: Surface, z: Floats, near: Floats) -> Floats | Obstacle:
    """One over the surface's normal, which is first tilted by any trend in the neighbours' gaps."""
    n_obj = z.shape[1]
    offsets = across(near - z)
    eigenvalues, eigenvectors = np.linalg.eigh(np.cov(offsets.T))
    # The first belongs to the diagonal, along which the offsets do not vary.
    variances = eigenvalues[1:]
    axes = eigenvectors[:, 1:]
    squared_mahalanobis = (np.square(offsets.mean(axis=0) @ axes) / np.maximum(variances, 1e-30)).sum()
    is_outermost = ((near >= z).all(axis=0) | (near <= z).all(axis=0)).any()
    if is_outermost or squared_mahalanobis > 1:
        return "edge"
    if variances.min() < 1e-3 * variances.max():  # the front has too few dimensions to hold the other objectives still
        return "uneven"
    piece = surface.pieces[surface.regions.of(z).item()]
    (normal,) = piece.normals(z - piece.gaps(z)[:, None])
    # The squares take up any bend, so that a tilt is the one at `z` and not the neighbours' average.
    terms = np.hstack([offsets, (near - z) ** 2])
    tilts, standard_errors = _regression(terms, piece.gaps(near))
    normal -= tilts[:n_obj]
    rises, _ = _regression(terms, (near - z).mean(axis=1))
    without_surface = 1 / n_obj - rises[:n_obj]
    is_certain = standard_errors[:n_obj] < _UNCERTAINTY * normal
    agrees = np.abs(without_surface - normal) < _DISAGREEMENT * normal
    return 1 / np.where(is_certain & agrees, normal, np.nan)


def _tangent(offsets: Floats) -> Floats | Obstacle:
    """The direction of a curve at the origin, from a parabola through the neighbours."""
    principal_axis, *_ = np.linalg.svd(offsets, full_matrices=False).Vh
    along = offsets @ principal_axis
    if min((along > 0).sum(), (along < 0).sum()) < 2:
        return "edge"
    terms = np.column_stack([along, along**2])
    tangent = []
    for column in offsets.T:
        (slope, _), (standard_error, _) = _regression(terms, column)
        tangent.append(slope if standard_error < _UNCERTAINTY * abs(slope) else np.nan)
    return np.array(tangent)
