"""Auxiliary populations, which may break the constraints, and so reach feasible regions that the main one cannot.

The *unconstrained* one ignores the constraints. The *diverse* one ignores dominance too. The *relaxed* one counts a
violation up to epsilon as none, and epsilon shrinks.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from agemoepp.core.arrays import Bools, Floats, Ints
from agemoepp.core.model.geometry import Geometry, spans
from agemoepp.core.model.outputs import NO_OUTPUTS
from agemoepp.core.model.points import Points
from agemoepp.core.search.focus import Focus
from agemoepp.core.search.paper.survival import select_survivors
from agemoepp.core.search.tuned.learning import gains
from agemoepp.core.search.tuned.survival import tuned_scores

#: Epsilon shrinks to this share of itself in a generation.
EPSILON_DECAY = 0.92
#: It starts anew once it is down to this share of its first value.
EPSILON_RESTART = 1e-5
#: The epsilon that ignores the constraints. Failed evaluations still exceed it.
UNLIMITED = 1e300
#: The most members that the diverse population has, and the most children that it considers.
DIVERSE_SIZE = 50
_DIVERSE_CANDIDATES = 500
_ARRAYS = ("X", "F", "G", "violation")


@dataclass(frozen=True, eq=False)
class Subpopulation:
    """A population, best first, with its first front and the surface fitted to that."""

    points: Points
    first: Bools
    geometry: Geometry | None

    def gains(self, F: Floats, survivors: Ints, after: "Subpopulation", scale: Floats | None = None) -> Floats:
        """What each child added, where `survivors` made this population into `after`.

        While there is no front, a child gains by its position among the survivors.
        """
        if self.geometry is not None:
            scale = self.geometry.scale if scale is None else scale
            return gains(self.points.F, self.first, F, survivors, after.first, scale)
        by_position = np.zeros(len(self.points) + len(F))
        by_position[survivors] = np.linspace(1, 0, len(survivors)) ** 2 / len(survivors)
        return by_position[len(self.points) :]

    def select(
        self, new: Points, size: int, epsilon: float, focus: Focus | None, rng: np.random.Generator
    ) -> tuple["Subpopulation", Ints]:
        """The usual selection, for which a violation up to `epsilon` is none. Also gives the survivors."""
        pool = self._pool(new)
        excess = np.maximum(pool.violation - epsilon, 0)
        if focus is not None:
            excess = focus.violation(replace(pool, violation=excess))
        selection = select_survivors(pool.F, excess, size, tuned_scores, self.geometry, rng)
        survivors = selection.survivors
        return Subpopulation(pool.take(survivors), selection.rank[survivors] == 0, selection.geometry), survivors

    def select_diverse(self, new: Points, size: int) -> tuple["Subpopulation", Floats]:
        """Keep those that lie farthest across the diagonal from any that is lower on it, dominated or not.

        Dominance can shrink a young population to one spot, from which linked variables let it move only slowly.
        Also gives each child's gain: its margin over the member that it is nearest to.
        """
        from scipy.spatial.distance import cdist

        pool = self._pool(new)
        gain = np.zeros(len(new))
        rows = np.flatnonzero(np.isfinite(pool.violation))[: len(self.points) + _DIVERSE_CANDIDATES]
        is_member = rows < len(self.points)
        if not is_member.any():
            return self, gain
        shifted = pool.F[rows] - pool.F[rows].min(axis=0)
        Z = shifted / spans(shifted)
        height = Z.mean(axis=1)
        across = Z - height[:, None]
        distances = cdist(across, across)
        height_rank = height.argsort(kind="stable").argsort()
        to_nearest_lower = np.where(height_rank < height_rank[:, None], distances, np.inf).min(axis=1)
        kept = np.argsort(-to_nearest_lower, kind="stable")[:size]

        children = kept[~is_member[kept]]
        nearest_member = distances[children][:, is_member].argmin(axis=1)
        margins = (Z[nearest_member] - Z[children]).min(axis=1)
        gain[rows[children] - len(self.points)] = np.maximum(margins, 0)
        return Subpopulation(pool.take(rows[kept]), np.zeros(len(kept), dtype=bool), None), gain

    def memory(self) -> dict[str, Floats]:
        """Of the surface only the scale is kept, since selection reads no more."""
        scale = np.zeros(self.points.F.shape[1]) if self.geometry is None else self.geometry.scale
        arrays = {key: getattr(self.points, key) for key in _ARRAYS}
        return {**arrays, "first": self.first.astype(float), "scale": scale}

    @staticmethod
    def recalled(memory: dict[str, Floats], like: Points) -> "Subpopulation":
        size = len(memory["X"])
        arrays: dict[str, Any] = {key: memory[key].reshape(size, *getattr(like, key).shape[1:]) for key in _ARRAYS}
        points = Points(**arrays)
        scale = memory["scale"].reshape(like.F.shape[1])
        if not size or not np.isfinite(points.X).all() or not (scale >= 0).all():
            raise ValueError("not a population")
        geometry = Geometry(1.0, 0 * scale, scale, 0.0, np.diag(scale), scale) if scale.all() else None
        return Subpopulation(points, memory["first"].reshape(size) == 1, geometry)

    def _pool(self, new: Points) -> Points:
        return Points.join(self.points, replace(new, outputs=NO_OUTPUTS))


def first_epsilon(violation: Floats) -> float:
    """The typical violation, or 0 while none has been seen."""
    broken = violation[(violation > 0) & np.isfinite(violation)]
    return float(np.median(broken)) if len(broken) else 0.0


def next_epsilon(epsilon: float, first: float, violation: Floats) -> float:
    """Smaller once half of the population keeps within it. It runs in cycles, since a search has no known end."""
    if (violation <= epsilon).mean() < 0.5:
        return epsilon
    return EPSILON_DECAY * epsilon if epsilon > EPSILON_RESTART * first else first
