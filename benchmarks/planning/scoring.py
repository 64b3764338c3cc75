"""Judging goal values, all minimised, by a reference front."""

import moocore
import numpy as np
from scipy.stats import qmc

from agemoepp.core.arrays import Bools, Floats

#: A row is beaten by one that is no worse in any goal, and better in one by this share of its range.
MARGIN = 1e-5
_ROUNDING = 1e-9
_CORNER = 1.1


class FrontScorer:
    """Hypervolume is scaled to the reference's range, up to 1.1.

    `others` are further feasible rows. They count towards the whole, which a sample alone would understate.
    """

    def __init__(self, reference: Floats, others: Floats) -> None:
        self._best = reference.min(axis=0)
        self._ranges = np.ptp(reference, axis=0)
        self._reference = self._scaled(reference)
        self._known = moocore.filter_dominated(np.vstack([self._reference, self._scaled(others)]))
        self._whole = moocore.hypervolume(self._known, ref=_CORNER)

    def share(self, F: Floats) -> float:
        return moocore.hypervolume(self._scaled(F), ref=_CORNER) / self._whole if len(F) else 0.0

    def errors_in_best(self, F: Floats) -> Floats:
        """As shares of the goals' ranges. Negative where `F` is better than the reference."""
        return self._scaled(F).min(axis=0, initial=np.inf)

    def beaten(self, F: Floats, challengers: Floats) -> Bools:
        leads = self._scaled(F)[:, None] - np.vstack([self._reference, self._scaled(challengers)])
        return ((leads.min(axis=2) >= -_ROUNDING) & (leads.max(axis=2) > MARGIN)).any(axis=1)

    def greedy_share(self, count: int) -> float:
        """Of `count` known rows, each picked for covering the most quasi-random points that are still uncovered."""
        points = _CORNER * qmc.Sobol(len(self._best), seed=0).random_base2(16).T.copy()
        covers = np.array([np.packbits((row[:, None] <= points).all(axis=0)) for row in self._known]).view(np.uint64)
        picked = []
        for _ in range(count):
            picked.append(np.bitwise_count(covers).sum(axis=1).argmax())
            covers &= ~covers[picked[-1]]
        return moocore.hypervolume(self._known[picked], ref=_CORNER) / self._whole

    def _scaled(self, F: Floats) -> Floats:
        return (F - self._best) / self._ranges
