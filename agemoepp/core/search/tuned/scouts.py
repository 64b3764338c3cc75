"""Populations that may break the constraints, and so reach feasible regions that the strict one cannot."""

from dataclasses import dataclass, replace

import numpy as np

from agemoepp.core.arrays import Bools, Floats, Ints
from agemoepp.core.model.geometry import Geometry, spans
from agemoepp.core.model.outputs import NO_OUTPUTS
from agemoepp.core.model.points import Points
from agemoepp.core.search.focus import Focus
from agemoepp.core.search.paper.survival import select_survivors
from agemoepp.core.search.tuned.learning import gains
from agemoepp.core.search.tuned.survival import tuned_scores

#: A tolerance shrinks to this share of itself in a generation, and starts anew at this share of its first value.
SHRINK, SPENT = 0.92, 1e-5
#: The tolerance of scouts that ignore the constraints. Failed evaluations still exceed it.
ANYTHING = 1e300
#: How many wide scouts there are at most, and how many children they consider.
WIDE_SEATS, _WIDE_CHOICE = 50, 500


@dataclass(frozen=True, eq=False)
class Subpopulation:
    """A population, best first, with its first front and the surface fitted to that."""

    points: Points
    first: Bools
    geometry: Geometry | None

    def gains(self, F: Floats, survivors: Ints, after: "Subpopulation", scale: Floats | None = None) -> Floats:
        """What each child added, where `survivors` made this band into `after`. With no front, a good seat counts."""
        if self.geometry is not None:
            scale = self.geometry.scale if scale is None else scale
            return gains(self.points.F, self.first, F, survivors, after.first, scale)
        seats = np.zeros(len(self.points) + len(F))
        seats[survivors] = np.linspace(1, 0, len(survivors)) ** 2 / len(survivors)
        return seats[len(self.points) :]

    def admit(
        self, new: Points, size: int, tolerance: float, focus: Focus | None, rng: np.random.Generator
    ) -> tuple["Subpopulation", Ints]:
        """The usual selection, for which a violation up to `tolerance` is none. Also gives the survivors."""
        pool = Points.join(self.points, replace(new, outputs=NO_OUTPUTS))
        excess = np.maximum(pool.violation - tolerance, 0)
        if focus is not None:
            excess = focus.violation(replace(pool, violation=excess))
        chosen = select_survivors(pool.F, excess, size, tuned_scores, self.geometry, rng)
        return Subpopulation(
            pool.take(chosen.survivors), chosen.rank[chosen.survivors] == 0, chosen.geometry
        ), chosen.survivors

    def widen(self, new: Points, size: int) -> tuple["Subpopulation", Floats]:
        """Keep those that lie farthest across the diagonal from any that is lower on it, dominated or not.

        Dominance can shrink a young population to one spot, from which linked variables only let it crawl.
        Also gives each child's gain: its margin over the member that it is nearest to.
        """
        from scipy.spatial.distance import cdist

        pool, gain = Points.join(self.points, replace(new, outputs=NO_OUTPUTS)), np.zeros(len(new))
        rows = np.flatnonzero(np.isfinite(pool.violation))[: len(self.points) + _WIDE_CHOICE]
        old = rows < len(self.points)
        if not old.any():
            return self, gain
        shifted = pool.F[rows] - pool.F[rows].min(axis=0)
        Z = shifted / spans(shifted)
        height = Z.mean(axis=1)
        apart = cdist(Z - height[:, None], Z - height[:, None])
        place = height.argsort(kind="stable").argsort()
        kept = np.argsort(-np.where(place < place[:, None], apart, np.inf).min(axis=1), kind="stable")[:size]
        young = kept[~old[kept]]
        margins = (Z[apart[young][:, old].argmin(axis=1)] - Z[young]).min(axis=1)
        gain[rows[young] - len(self.points)] = np.maximum(margins, 0)
        return Subpopulation(pool.take(rows[kept]), np.zeros(len(kept), dtype=bool), None), gain

    def memory(self) -> dict[str, Floats]:
        """Of the surface only the scale is kept, since selection reads no more."""
        scale = np.zeros(self.points.F.shape[1]) if self.geometry is None else self.geometry.scale
        arrays = {key: getattr(self.points, key) for key in ("X", "F", "G", "violation")}
        return {**arrays, "first": self.first.astype(float), "scale": scale}

    @staticmethod
    def recalled(memory: dict[str, Floats], like: Points) -> "Subpopulation":
        size, geometry = len(memory["X"]), None
        shapes = {key: getattr(like, key).shape[1:] for key in ("X", "F", "G", "violation")}
        X, F, G, violation = (memory[key].reshape(size, *shape) for key, shape in shapes.items())
        points = Points(X, F, G, violation)
        scale = memory["scale"].reshape(shapes["F"])
        if not size or not np.isfinite(points.X).all() or not (scale >= 0).all():
            raise ValueError("not a population")
        if scale.all():
            geometry = Geometry(1.0, 0 * scale, scale, 0.0, np.diag(scale), scale)
        return Subpopulation(points, memory["first"].reshape(size) == 1, geometry)


def first_tolerance(violation: Floats) -> float:
    """The typical violation, or 0 while none has been seen."""
    broken = violation[(violation > 0) & np.isfinite(violation)]
    return float(np.median(broken)) if len(broken) else 0.0


def next_tolerance(tolerance: float, first: float, violation: Floats) -> float:
    """Smaller once half of the band keeps within it. It runs in cycles, since a search has no known end."""
    if (violation <= tolerance).mean() < 0.5:
        return tolerance
    return SHRINK * tolerance if tolerance > SPENT * first else first
