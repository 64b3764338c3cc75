"""How firm a first place is: how often an option comes first when the preference is a little different."""

from dataclasses import dataclass

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.decide import explain
from agemoepp.decide.decision import Preference
from agemoepp.decide.rank import CONTENDERS, METHODS, Ranking, robustness, scorer, target_regrets, wobbles
from agemoepp.decide.solutions import Solutions

_DRAWS, _NEAR_THE_TOP = 400, 300


@dataclass(frozen=True)
class Firmness:
    """`share` counts an option's near twins with it. `rival` is the position of whichever else is first most often."""

    share: float
    with_twins: bool
    rival: int | None
    rival_share: float


def firmness(solutions: Solutions, preference: Preference, ranking: Ranking, regrets: Floats) -> Firmness:
    """For the option with these regrets, among the complete rows of the ranking, of which there must be some."""
    rows = ranking.order[solutions.complete[ranking.order]][:CONTENDERS]
    shares, Z = first_places(solutions, preference, ranking)[: len(rows)], solutions.regrets[rows]
    reach = explain.twin_distance(len(ranking.order))
    gaps = np.abs(Z - regrets).max(axis=1)
    own = gaps <= reach
    share, with_twins = float(shares[own].sum()), bool(shares[own & (gaps > 0)].any())
    others = np.where(own, 0.0, shares)
    if not others.any():
        return Firmness(share, with_twins, None, 0.0)
    rival = int(others.argmax())
    return Firmness(share, with_twins, int(rows[rival]), float(others[np.abs(Z - Z[rival]).max(axis=1) <= reach].sum()))


def first_places(solutions: Solutions, preference: Preference, ranking: Ranking) -> Floats:
    """For each place in the ranking: the share of similar preferences under which it is first.

    After answers, those are the people who would have answered alike. Otherwise each goal's weight varies.
    """
    if METHODS[preference.method].weighted:
        return robustness(solutions, preference, ranking.order)
    rows = ranking.order[solutions.complete[ranking.order]]
    if ranking.belief is not None:
        losses = ranking.belief.losses(ranking.belief.Z[rows[:CONTENDERS]])
    else:
        Z = solutions.regrets[rows[:_NEAR_THE_TOP]]
        aim = target_regrets(solutions, preference) if preference.method == "targets" else 0.0
        varied = aim + (Z - aim) * wobbles(_DRAWS, Z.shape[1])[:, None]
        losses = scorer(solutions, preference)(varied.reshape(-1, Z.shape[1])).reshape(_DRAWS, -1)
    return np.bincount(losses.argmin(axis=1), minlength=len(ranking.order)) / len(losses)
