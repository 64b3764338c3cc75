"""How firm a first place is: how often an option comes first when the preference is a little different."""

from dataclasses import dataclass

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.decide.decision import Preference
from agemoepp.decide.explain import differences
from agemoepp.decide.rank import METHODS, Ranking, scorer, target_regrets, weighted_penalty, weights_of
from agemoepp.decide.solutions import Solutions

#: How many similar preferences are drawn, and how many of the best-ranked solutions compete under each.
_DRAWS = 1000
_COMPETING = 2000
#: The same for methods without weights, which must score every draw by itself.
_DRAWS_UNWEIGHTED = 400
_COMPETING_UNWEIGHTED = 300


@dataclass(frozen=True)
class Firmness:
    """`share` counts an option's near twins with it. `rival` is the position of whichever else is first most often."""

    share: float
    with_twins: bool
    rival: int | None
    rival_share: float


def first_place_shares(solutions: Solutions, preference: Preference, ranking: Ranking) -> Floats:
    """For each place in the ranking: the share of similar preferences under which it comes first."""
    shares = np.zeros(len(ranking.order))
    best = ranking.order[:_COMPETING]
    rows = best[solutions.contenders[best]]
    if len(rows) and solutions.varies.any():
        shares[: len(rows)] = _shares(solutions, preference, ranking, solutions.regrets[rows])
    else:
        shares[:1] = 1
    return shares


def firmness(solutions: Solutions, preference: Preference, ranking: Ranking, regrets: Floats) -> Firmness:
    """For an option with these regrets, which need not be in the table, against the best of the ranking."""
    rows = ranking.order[solutions.complete[ranking.order]]
    is_cheap = ranking.posterior is not None or METHODS[preference.method].weighted
    rows = rows[: _COMPETING if is_cheap else _COMPETING_UNWEIGHTED]
    Z = solutions.regrets[rows]
    own, shares = np.split(_shares(solutions, preference, ranking, np.vstack([regrets, Z])), [1])

    reach = differences.twin_distance(len(ranking.order))
    gaps = np.abs(Z - regrets).max(axis=1)
    twins = gaps <= reach
    share = float(own.item() + shares[twins].sum())
    with_twins = bool(shares[twins & (gaps > 0)].any())
    others = np.where(twins, 0.0, shares)
    if not others.any():
        return Firmness(share, with_twins, None, 0.0)
    rival = int(others.argmax())
    rivals_twins = np.abs(Z - Z[rival]).max(axis=1) <= reach
    return Firmness(share, with_twins, int(rows[rival]), float(others[rivals_twins].sum()))


def _shares(solutions: Solutions, preference: Preference, ranking: Ranking, Z: Floats) -> Floats:
    """How often each row of regrets comes first among them. A tie goes to the earlier."""
    losses = _similar_losses(solutions, preference, ranking, Z)
    winners = np.round(losses, 9).argmin(axis=1)
    return np.bincount(winners, minlength=len(Z)) / len(losses)


def _similar_losses(solutions: Solutions, preference: Preference, ranking: Ranking, Z: Floats) -> Floats:
    """One row for each of many similar preferences, and one column per row of `Z`.

    After answers, those are the posterior's particles. Otherwise each goal's weight varies.
    """
    varying = Z[:, solutions.varies]
    if ranking.posterior is not None:
        return ranking.posterior.losses(varying)
    if METHODS[preference.method].weighted:
        weights = weights_of(solutions, preference) * _weight_factors(_DRAWS, varying.shape[1])
        return weighted_penalty(preference.method, varying, weights / weights.sum(axis=1, keepdims=True)).T
    aim = target_regrets(solutions, preference) if preference.method == "targets" else 0.0
    varied = aim + (Z - aim) * _weight_factors(_DRAWS_UNWEIGHTED, Z.shape[1])[:, None]
    return scorer(solutions, preference)(varied.reshape(-1, Z.shape[1])).reshape(_DRAWS_UNWEIGHTED, -1)


def _weight_factors(count: int, goals: int) -> Floats:
    """Factors that put each weight off by about 25 %. The draws are seeded."""
    return np.random.default_rng(0).lognormal(0, 0.25, (count, goals))
