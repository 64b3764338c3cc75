"""The surface that follows a front: up to six generalised L_p pieces, or the single-p surface where that will do.

Notation, for N solutions:
    F: (N, M) objective values, in their own units.
    Z: (N, M') those of the M' objectives that vary, in the unit cube.
    gaps: (N,) how far each row lies behind the surface, along the cube's diagonal.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from agemoepp.core.arrays import Bools, Floats, Ints
from agemoepp.core.front.clusters import across, find_families, spread_out
from agemoepp.core.front.fit import as_numbers, finite_rows, fit_geometry, root_mean_square
from agemoepp.core.front.piece import Piece
from agemoepp.core.front.splitting import FittedPiece, divide, expected_error, has_pattern
from agemoepp.core.model.geometry import Geometry
from agemoepp.errors import InputError

#: At most this many rows measure the error.
_MEASURED = 5000
#: At most this many are kept, to show where the front lies.
_KEPT = 1000
#: At most this many shape the pieces.
_FITTED = 300
#: The root mean square gap up to which one p is as good as exact.
_EXACT = 0.002
#: The same, up to which a fit is good, and rough.
GOOD = 0.02
ROUGH = 0.05
Quality = Literal["good", "rough", "poor", "unknown"]


@dataclass(frozen=True, eq=False)
class UnitScaling:
    """Takes objective values to the unit cube, with 0 the best. Constant objectives are left out."""

    best: Floats
    #: From the best to the worst value: negative for a maximised objective, and 0 for a constant one.
    ranges: Floats

    @property
    def varies(self) -> Bools:
        return np.asarray(self.ranges != 0)

    def to_unit(self, F: Floats) -> Floats:
        return np.asarray((F - self.best)[:, self.varies] / self.ranges[self.varies])

    def from_unit(self, Z: Floats) -> Floats:
        F = np.tile(self.best, (len(Z), 1))
        F[:, self.varies] += Z * self.ranges[self.varies]
        return F


@dataclass(frozen=True, eq=False)
class Labelled:
    """Points in the unit cube with a number each. Any other point takes that of the nearest across the diagonal."""

    points: Floats
    labels: Ints
    #: Directions in which distance counts for more. With many objectives, the nearest point would otherwise often
    #: lie on the wrong side of a cut.
    cuts: tuple[Floats, ...] = ()

    def _places(self, Z: Floats) -> Floats:
        places = across(Z)
        return np.column_stack([places, *(Z.shape[1] * places @ cut for cut in self.cuts)])

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self._places(self.points))

    def of(self, Z: Floats) -> Ints:
        if not self.labels.any():
            return np.zeros(len(Z), dtype=np.int64)
        _, nearest = self._tree.query(self._places(Z))
        return np.asarray(self.labels[nearest])


@dataclass(frozen=True, eq=False, repr=False)
class Surface:
    """A surface through a front. A row's gap is how far it must move along the diagonal of the front's ranges to
    reach it, as a share of those ranges.

    Attributes:
        pieces: At most six. There is none if fewer than two objectives vary.
        error: The root mean square gap of the fitted rows.
        p: The exponent if one L_p surface describes the front, and otherwise None.
        quality: "good", "rough", "poor" for a cloud, or "unknown" for a handful of rows.
        single: The nearest surface with one p, as `fit_geometry` gives it.
    """

    pieces: tuple[Piece, ...]
    error: float
    p: float | None
    quality: Quality
    single: Geometry
    frame: UnitScaling
    #: Which piece lies where, and a sample of the front with the family of each point.
    regions: Labelled
    families: Labelled

    def __repr__(self) -> str:
        return f"Surface(pieces={len(self.pieces)}, error={self.error:.2%}, quality={self.quality!r})"

    @property
    def fits(self) -> bool:
        return self.quality in ("good", "rough")

    @property
    def family_count(self) -> int:
        return int(self.families.labels.max()) + 1

    def gaps(self, F: ArrayLike) -> Floats:
        """Each row's gap: positive on the worse side of the surface, and NaN for a row that is not finite."""
        Z = self.frame.to_unit(self._rows(F))
        known = np.isfinite(Z).all(axis=1)
        gaps = np.full(len(Z), np.nan)
        gaps[known] = self.unit_gaps(Z[known])
        return gaps

    def project(self, F: ArrayLike) -> Floats:
        """Each row of `F`, moved along the diagonal of the fitted ranges onto the surface."""
        moved = self._rows(F) - self.gaps(F)[:, None] * self.frame.ranges
        return moved.reshape(np.shape(F))

    def unit_gaps(self, Z: Floats) -> Floats:
        """The gaps of rows that are already in the unit cube."""
        gaps = np.zeros(len(Z))
        region = self.regions.of(Z)
        for number, piece in enumerate(self.pieces):
            gaps[region == number] = piece.gaps(Z[region == number])
        return gaps

    def signed(self, signs: Floats) -> "Surface":
        """The same surface for objectives multiplied by `signs`."""
        frame = UnitScaling(self.frame.best * signs, self.frame.ranges * signs)
        return replace(self, frame=frame, single=self.single.signed(signs))

    def _rows(self, F: ArrayLike) -> Floats:
        width = len(self.frame.best)
        rows = np.atleast_2d(as_numbers(F))
        if rows.ndim != 2 or rows.shape[1] != width:
            raise InputError(f"F must have one column per objective, and this surface has {width}.")
        return rows


def fit_surface(F: ArrayLike) -> Surface:
    """Fit a generalised L_p surface, in as few pieces as it takes, to the rows of `F`.

    `F` holds one non-dominated solution per row and one minimised objective per column. Rows that are not
    finite are left out, and constant objectives take no part.

    Example:
        No single p describes this curve, but one piece with an exponent per objective does:

        >>> x = np.linspace(0, 1, 50)
        >>> surface = fit_surface(np.column_stack([x, 1 - x**3]))
        >>> len(surface.pieces), surface.p, surface.quality
        (1, None, 'good')
        >>> surface.project([0.3, 1.092]).round(2).tolist()
        [0.2, 0.99]
    """
    front = finite_rows(F)
    single = fit_geometry(front)
    ranges = np.ptp(front, axis=0)
    varies = ranges > 1e-14 * np.abs(front).max(axis=0)
    frame = UnitScaling(front.min(axis=0), np.where(varies, ranges, 0.0))
    measured = frame.to_unit(_sample(front, _MEASURED))
    if measured.shape[1] < 2:
        nowhere = _all_alike(measured)
        return Surface((), 0.0, None, "unknown", single, frame, nowhere, nowhere)
    Z = _sample(np.unique(measured, axis=0), _KEPT)
    families = Labelled(Z, find_families(Z))
    whole = _all_alike(Z)
    surface = Surface((_as_piece(single, frame),), 0.0, single.p, "unknown", single, frame, whole, families)
    expected = root_mean_square(surface.unit_gaps(Z))
    if len(Z) >= 3 * Z.shape[1] + 2:
        expected /= 1 - (Z.shape[1] + 1) / len(Z)  # for p and the scales, which were free to follow the rows
        if expected > _EXACT or not _has_usual_p(single):
            surface, expected = _closer(surface, expected)
        surface = replace(surface, quality=_quality(Z, surface.unit_gaps(Z), expected))
    error = root_mean_square(surface.unit_gaps(measured))
    if not surface.fits:
        return replace(surface, error=error, p=None, families=whole)
    return replace(surface, error=error)


def refinements(surface: Surface) -> list[Surface]:
    """The steps that lead to a surface: one p, then an exponent per objective, then one piece more each time."""
    Z = _sample(surface.families.points, _FITTED)
    single = replace(surface, pieces=(_as_piece(surface.single, surface.frame),), regions=_all_alike(Z))
    stages = divide(Z, surface.families.of(Z))[: len(surface.pieces)]
    steps = [single, *(_in_parts(surface, Z, parts) for parts in stages)]
    return [replace(step, error=root_mean_square(step.unit_gaps(surface.families.points))) for step in steps]


def _all_alike(Z: Floats) -> Labelled:
    return Labelled(Z[:1], np.zeros(1, dtype=np.int64))


def _sample(Z: Floats, most: int) -> Floats:
    """At most about `most` rows: the extremes, a third that reach into every corner, and the rest at random."""
    if len(Z) <= most:
        return Z
    drawn = np.random.default_rng(0).permutation(len(Z))[:most]
    if most < _MEASURED:
        drawn = np.append(drawn[most // 3 :], spread_out(Z, most // 3))
    return Z[np.unique(np.concatenate([drawn, Z.argmin(axis=0), Z.argmax(axis=0)]))]


def _has_usual_p(geometry: Geometry) -> bool:
    """A tiny p hugs the axes, where long tails put every row within a small gap of it whatever their shape."""
    return not geometry.fallback and geometry.p > 0.2


def _as_piece(geometry: Geometry, frame: UnitScaling) -> Piece:
    widths = geometry.scale[frame.varies] / frame.ranges[frame.varies]
    ones = np.ones(len(widths))
    (origin,) = frame.to_unit(geometry.ideal[None])
    return Piece(geometry.p * ones, ones, origin, widths, 1.0)


def _closer(simple: Surface, error: float) -> tuple[Surface, float]:
    """The generalised surface and its expected error, unless the `simple` one misses by noise alone."""
    Z = _sample(simple.families.points, _FITTED)
    parts = divide(Z, simple.families.of(Z))[-1]
    expected = expected_error(parts)
    patterned = has_pattern(Z, simple.unit_gaps(Z))
    nearly_as_close = error < (1.25 if patterned else 1.6) * expected
    if nearly_as_close and (error < GOOD or not patterned or error < expected):
        return simple, error
    return _in_parts(simple, Z, parts), expected


def _in_parts(surface: Surface, Z: Floats, parts: list[FittedPiece]) -> Surface:
    labels = np.zeros(len(Z), dtype=np.int64)
    for number, part in enumerate(parts):
        labels[part.rows] = number
    pieces = tuple(part.fitting.piece for part in parts)
    cuts = {cut.tobytes(): cut for part in parts for cut in part.cuts}
    return replace(surface, pieces=pieces, p=None, regions=Labelled(Z, labels, tuple(cuts.values())))


def _quality(Z: Floats, gaps: Floats, expected: float) -> Quality:
    """A cloud is about as thick along the diagonal as it is wide, however small a long tail makes both."""
    thickness = np.median(np.abs(gaps)) * np.sqrt(Z.shape[1])
    widths = np.median(np.abs(Z - np.median(Z, axis=0)), axis=0)
    few = Z[:: len(Z) // 200 + 1]
    beaten = np.any(np.all(few[:, None] > few, axis=2), axis=1).mean()
    is_cloud = thickness > 0.55 * widths.mean() or (beaten > 0.3 and thickness > 0.4 * widths.min())
    # The diagonal grows with the number of objectives, so that the same share of it is a wider miss.
    if is_cloud or expected > ROUGH * min(1, np.sqrt(3 / Z.shape[1])):
        return "poor"
    return "good" if expected <= GOOD else "rough"
