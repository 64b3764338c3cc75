"""The L_p surface, which both presets fit and every front is described by.

Notation, for N solutions and M objectives:
    F: (N, M) objective values.
    Z: (N, M) normalised values, (F - ideal) / scale. The surface is ‖z‖_p = 1.
    gap: (N,) how far a row lies behind the surface, along the diagonal of the front's ranges.
"""

from dataclasses import dataclass, replace

import numpy as np

from agemoepp.core.arrays import Floats

MIN_P = 0.1
MAX_P = 20.0


@dataclass(frozen=True, eq=False)
class Geometry:
    """The surface ‖(f - ideal) / scale‖_p = 1 fitted to a front.

    Attributes:
        p: Below 1 the front is convex, at 1 flat, above 1 concave.
        ideal: The corner that the surface curves around.
        scale: How far from `ideal` the surface meets each axis; negative for a maximised objective.
        residual: The error of the fit, which is 0 for a perfect one. From `fit_geometry` it is the root mean square
            gap, as a share of the front's ranges; in a search's own estimate, that of the L_p norms minus 1.
        extremes: The front's extreme point for each objective, one per row.
        central: The front's point nearest to the diagonal.
        fallback: Whether the front was too small or odd to give p, so that 1 or a bound stands in.

    Example:
        >>> from agemoepp import fit_geometry
        >>> geometry = fit_geometry([[0, 10], [1, 7.5], [2, 5], [3, 2.5], [4, 0]])
        >>> round(geometry.p, 2), geometry.scale.round(2).tolist()
        (1.0, [4.0, 10.0])
        >>> geometry.normalise(np.array([[1.0, 5.0]])).round(2).tolist()
        [[0.25, 0.5]]
    """

    p: float
    ideal: Floats
    scale: Floats
    residual: float
    extremes: Floats
    central: Floats
    fallback: bool = False

    def normalise(self, F: Floats) -> Floats:
        return (F - self.ideal) / self.scale

    def norms(self, F: Floats) -> Floats:
        """Each row's L_p norm: 1 on the surface, less on its better side."""
        from agemoepp.core.numeric.norms import lp_norms

        return lp_norms(np.ascontiguousarray(self.normalise(F)), self.p)

    def gaps(self, F: Floats, ranges: Floats, halvings: int = 30) -> Floats:
        """How far each row must move along the diagonal of `ranges` to reach the surface, as a share of them."""
        varies = ranges != 0
        return diagonal_gaps(self.normalise(F)[:, varies], np.abs(ranges / self.scale)[varies], self.p, halvings)

    def signed(self, signs: Floats) -> "Geometry":
        """The same surface for objectives multiplied by `signs`."""
        return replace(
            self,
            ideal=self.ideal * signs,
            scale=self.scale * signs,
            extremes=self.extremes * signs,
            central=self.central * signs,
        )


def spans(shifted: Floats) -> Floats:
    """The largest value of each column, or 1 where that is 0."""
    largest = shifted.max(axis=0)
    return np.where(largest > 1e-300, largest, 1.0)


def diagonal_gaps(Z: Floats, diagonal: Floats, p: float | Floats, halvings: int) -> Floats:
    """The multiple of `diagonal`, from -1 to 1, by which each row lies behind the surface of norm 1.

    Past the axes the surface goes on, since a negative value's power keeps its sign. Arguments broadcast.

    >>> diagonal_gaps(np.array([[0.7, 0.9]]), np.ones(2), 2.0, 30).round(6)
    array([0.1])
    """
    gaps = np.zeros(Z.shape[:-1], Z.dtype)
    for halving in range(1, halvings + 1):
        moved = Z - gaps[..., None] * diagonal
        power_sums = np.copysign(np.abs(moved) ** p, moved) @ np.ones(Z.shape[-1], Z.dtype)
        gaps += np.sign(power_sums - 1) * 0.5**halving
    return gaps
