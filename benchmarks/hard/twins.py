"""Quicker parts for pymoo's C-TAEA and SMS-EMOA. A test checks that they return pymoo's own populations."""

from typing import Any

import numpy as np
from moocore import hv_contributions
from pymoo.algorithms.moo.ctaea import CADASurvival
from pymoo.algorithms.moo.sms import LeastHypervolumeContributionSurvival
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting
from pymoo.util.normalization import normalize
from scipy.spatial.distance import cdist

from agemoepp.core.arrays import Bools, Floats, Ints
from agemoepp.core.numeric.compiled import kernel


def tournament(pop: Any, pairs: Ints, *, by_violation: bool, random_state: Any, **kwargs: Any) -> Ints:
    """Feasibility, then dominance, then chance. `by_violation` also orders two infeasible rivals."""
    F, violation = pop.get("F", "CV")
    violation = violation[:, 0] if by_violation else np.sign(violation[:, 0])
    a, b = pairs.T
    lead = (F[a] < F[b]).any(axis=1).astype(int) - (F[b] < F[a]).any(axis=1)
    lead = np.where((violation[a] > 0) | (violation[b] > 0), np.sign(violation[b] - violation[a]), lead)
    side = (lead < 0).astype(int)
    side[lead == 0] = random_state.integers(0, 2, (lead == 0).sum())
    return pairs[np.arange(len(pairs)), side][:, None]


class QuickHypervolume(LeastHypervolumeContributionSurvival):
    def _do(self, problem: Any, pop: Any, *args: Any, n_survive: int, **kwargs: Any) -> Any:
        F = pop.get("F")
        kept = np.empty(0, dtype=int)
        ideal = kwargs.get("ideal", F.min(axis=0))
        nadir = kwargs.get("nadir", F.max(axis=0))
        for rank, front in enumerate(NonDominatedSorting().do(F, n_stop_if_ranked=n_survive)):
            pop[front].set("rank", rank)
            Z = normalize(F[front], ideal, nadir)
            alive = np.arange(len(front))
            while len(kept) + len(alive) > n_survive:
                alive = alive[alive != alive[hv_contributions(Z[alive], ref=1 + self.eps).argmin()]]
            kept = np.append(kept, front[alive])
        return pop[kept]


class QuickArchives(CADASurvival):
    def _updateCA(self, pop: Any, n_survive: int, random_state: Any = None) -> Any:
        feasible = pop[pop.get("CV")[:, 0] == 0]
        if len(feasible) <= n_survive:
            return super()._updateCA(pop, n_survive, random_state=random_state)
        F = feasible.get("F")
        fronts, rank = NonDominatedSorting().do(F, return_rank=True, n_stop_if_ranked=n_survive)
        rows = np.concatenate(fronts)
        if len(rows) > n_survive:
            niche, value = self._associate(feasible[rows])
            rows = rows[_thinned(cdist(F[rows], F[rows]), niche, value, n_survive, random_state)]
        self.opt = feasible[rows[rank[rows] == 0]]
        return feasible[rows]

    def _updateDA(self, pop: Any, Hd: Any, n_survive: int) -> Any:
        niche, value = self._associate(Hd)
        occupied, _ = self._associate(pop)
        filled = np.bincount(occupied, minlength=n_survive)
        return Hd[_complement(Hd.get("F"), niche, value, filled)]


@kernel
def _thinned(gaps: Floats, niche: Ints, value: Floats, count: int, rng: np.random.Generator) -> Bools:
    alive = np.ones(len(niche), np.bool_)
    crowd = np.bincount(niche)
    np.fill_diagonal(gaps, np.inf)
    for _ in range(len(niche) - count):
        loser = -1
        for crowded in np.flatnonzero(crowd == crowd.max()):
            rows = np.flatnonzero((niche == crowded) & alive)
            worst = rows[value[rows].argmax()]
            margins = gaps[rows][:, rows] - gaps[worst][alive].min()
            place = margins.argmin()
            least = margins.min()
            pair = rows[np.array([place // len(rows), place % len(rows)])]
            if least < 0 or (least == 0 and (value[pair] > worst).any()):
                rng.shuffle(pair)
                worst = pair[value[pair].argmax()]
            if loser < 0 or value[worst] > value[loser]:
                loser = worst
        alive[loser] = False
        crowd[niche[loser]] -= 1
    return alive


@kernel
def _complement(F: Floats, niche: Ints, value: Floats, filled: Ints) -> Ints:
    chosen = np.empty(len(filled), np.int64)
    size = 0
    turn = 0
    while True:
        turn += 1
        for direction in range(len(filled)):
            for _ in range(turn - filled[direction]):
                best = _best_unbeaten(F, value, np.flatnonzero(niche == direction))
                if best < 0:
                    break
                niche[best] = -1
                chosen[size] = best
                size += 1
                if size == len(chosen):
                    return chosen


@kernel
def _best_unbeaten(F: Floats, value: Floats, rows: Ints) -> int:
    """Of the `rows` that none of them dominates, that with the least value; -1 if there are no rows."""
    best = -1
    for i in rows:
        if (best < 0 or value[i] < value[best]) and not _beaten(F, i, rows):
            best = i
    return best


@kernel
def _beaten(F: Floats, row: int, rivals: Ints) -> bool:
    for rival in rivals:
        no_worse = True
        better = False
        for k in range(F.shape[1]):
            no_worse = no_worse and F[rival, k] <= F[row, k]
            better = better or F[rival, k] < F[row, k]
        if no_worse and better:
            return True
    return False
