"""How good a front is: IGD, GD, IGD+ and hypervolume against a reference front.

Notation:
    F: (N, M) the front that is measured.
    reference: (R, M) the true front, or the best that is known.
"""

from dataclasses import dataclass
from typing import NamedTuple

import moocore
import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.core.model.geometry import spans

#: Hypervolume is exact up to this many objectives, and estimated above.
EXACT_HYPERVOLUME = 5
REFERENCE_POINT = 1.1


class Distances(NamedTuple):
    """The mean distance from the reference to a front, and from the front to the reference."""

    igd: float
    gd: float


@dataclass(frozen=True, eq=False)
class ReferenceFront:
    """Measures fronts against `reference`. With `rescale`, distances are in units of its ranges."""

    reference: Floats
    rescale: bool = False

    @property
    def exact(self) -> bool:
        return self.reference.shape[1] <= EXACT_HYPERVOLUME

    def normalise(self, F: Floats) -> Floats:
        ideal = self.reference.min(axis=0)
        return (F - ideal) / spans(self.reference - ideal)

    def distances(self, F: Floats) -> Distances:
        from scipy.spatial import KDTree
        from scipy.spatial.distance import cdist

        front, reference = self._comparable(F)
        if len(front) * len(reference) > 5_000_000:
            to_front, _ = KDTree(front).query(reference)
            to_reference, _ = KDTree(reference).query(front)
        else:
            squares = cdist(reference, front, "sqeuclidean")
            to_front = np.sqrt(squares.min(axis=1))
            to_reference = np.sqrt(squares.min(axis=0))
        return Distances(igd=float(to_front.mean()), gd=float(to_reference.mean()))

    def igd_plus(self, F: Floats) -> float:
        front, reference = self._comparable(F)
        return float(moocore.igd_plus(front, ref=reference))

    def hypervolume(self, F: Floats, samples: int = 20_000) -> float:
        """The volume that `F` dominates up to 1.1, with the reference front scaled to the unit cube."""
        Z = self.normalise(F)
        Z = Z[(Z < REFERENCE_POINT).all(axis=1)]
        if not len(Z):
            return 0.0
        if Z.shape[1] == 1:
            return float(REFERENCE_POINT - Z.min())
        if self.exact:
            return float(moocore.hypervolume(Z, ref=REFERENCE_POINT))
        return float(moocore.hv_approx(Z, ref=REFERENCE_POINT, nsamples=samples))

    def _comparable(self, F: Floats) -> tuple[Floats, Floats]:
        return (self.normalise(F), self.normalise(self.reference)) if self.rescale else (F, self.reference)
