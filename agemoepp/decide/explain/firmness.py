"""How firm a first place is: how often an option comes first when the preference is a little different."""

from dataclasses import dataclass

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.decide.decision import Preference
from agemoepp.decide.explain import differences
from agemoepp.decide.rank import CONTENDERS, METHODS, Ranking, scorer, similar_penalties, target_regrets, wobbles
from agemoepp.decide.solutions import Solutions

_DRAWS = 400
_NEAR_THE_TOP = 300


@dataclass(frozen=True)
class Firmness:
    """`share` counts an option's near twins with it. `rival` is the position of whichever else is first most often."""

    share: float
    with_twins: bool
    rival: int | None
    rival_share: float


def firmness(solutions: Solutions, preference: Preference, ranking: Ranking, regrets: Floats) -> Firmness:
    """For an option with these regrets, which need not be in the table, against the best of the ranking."""
    rows = ranking.order[solutions.complete[ranking.order]]
    is_cheap = ranking.belief is not None or METHODS[preference.method].weighted
    rows = rows[: CONTENDERS if is_cheap else _NEAR_THE_TOP]
    Z = solutions.regrets[rows]
    reach = differences.twin_distance(len(ranking.order))
    losses = _similar_losses(solutions, preference, ranking, np.vstack([regrets, Z]))
    own, *rest = np.bincount(np.round(losses, 9).argmin(axis=1), minlength=len(rows) + 1) / len(losses)
    shares = np.array(rest)
    gaps = np.abs(Z - regrets).max(axis=1)
    share = float(own + shares[gaps <= reach].sum())
    with_twins = bool(shares[(gaps > 0) & (gaps <= reach)].any())
    others = np.where(gaps <= reach, 0.0, shares)
    if not others.any():
        return Firmness(share, with_twins, None, 0.0)
    rival = int(others.argmax())
    return Firmness(share, with_twins, int(rows[rival]), float(others[np.abs(Z - Z[rival]).max(axis=1) <= reach].sum()))


def _similar_losses(solutions: Solutions, preference: Preference, ranking: Ranking, Z: Floats) -> Floats:
    """One row for each of many similar preferences, and one column per row of `Z`.

    After answers, those are the people who would have answered alike. Otherwise each goal's weight varies.
    """
    varies = solutions.varies
    if ranking.belief is not None:
        return ranking.belief.losses(Z[:, varies])
    if METHODS[preference.method].weighted:
        return similar_penalties(solutions, preference, Z[:, varies]).T
    aim = target_regrets(solutions, preference) if preference.method == "targets" else 0.0
    varied = aim + (Z - aim) * wobbles(_DRAWS, Z.shape[1])[:, None]
    return scorer(solutions, preference)(varied.reshape(-1, Z.shape[1])).reshape(_DRAWS, -1)
