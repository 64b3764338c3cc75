"""What the answers to "which of these two?" say about a user: which of the possible people they resemble."""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from agemoepp.core.arrays import Bools, Floats
from agemoepp.decide.decision import Answer, Side
from agemoepp.decide.preferences.tastes import CROWD, Tastes, crowd
from agemoepp.decide.solutions import Solutions

#: How often a person names the option that they like less, however clear the case.
_SLIPS = 0.08
#: Differences in loss of about this size are hard to tell. A loss of 1 lies between a person's best and median.
_BLUR = 0.05
#: Up to this many answers, none is overruled: there are too few others to show that it was a slip.
_TRUSTED = 5
_SAMPLE = 96
_BLOCK = 4096
_UNITS: WeakKeyDictionary[Solutions, Floats] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Belief:
    """`people` are drawn in proportion to how well they explain the answers, so each counts the same.

    `better` and `worse` hold the two sides of each answer as regrets, in the goals that vary.
    """

    solutions: Solutions
    people: Tastes
    #: Each person's distance from their best option to their median one.
    units: Floats
    better: Floats
    worse: Floats
    decided: Bools

    def losses(self, Z: Floats) -> Floats:
        """One row per person, in their own unit, for regrets in the goals that vary."""
        return self.people.losses(Z) / self.units[:, None]

    def expected(self, Z: Floats) -> Floats:
        """The mean of `losses`, without holding them all."""
        shares = 1 / (len(self.units) * self.units)
        blocks = (shares @ self.people.losses(Z[start : start + _BLOCK]) for start in range(0, len(Z), _BLOCK))
        return np.concatenate([np.empty(0), *blocks])

    @cached_property
    def Z(self) -> Floats:
        return np.asarray(self.solutions.regrets[:, self.solutions.varies])

    @cached_property
    def scores(self) -> Floats:
        """What each solution is ranked by; less is better."""
        scores = np.full(len(self.Z), np.inf)
        complete = self.solutions.complete
        scores[complete] = self.expected(self.Z[complete])
        if self.decided.sum() <= _TRUSTED:
            pairs = zip(self.better[self.decided], self.worse[self.decided], strict=True)
            _obey(scores, [(same_as(self.Z, better), same_as(self.Z, worse)) for better, worse in pairs])
        return scores

    @cached_property
    def doubted(self) -> Bools:
        """The answers that look like slips, in the light of the others."""
        agreeing = (self.losses(self.better) <= self.losses(self.worse)).mean(axis=0)
        reversed_too = [
            (same_as(self.better, worse) & same_as(self.worse, better) & self.decided).any()
            for better, worse in zip(self.better, self.worse, strict=True)
        ]
        overruled = (agreeing < 0.15) & (self.decided.sum() > _TRUSTED)
        contradicted = (agreeing <= 0.5) & np.array(reversed_too, dtype=bool)
        return np.asarray(self.decided & (overruled | contradicted))


def learn(solutions: Solutions, answers: tuple[Answer, ...]) -> Belief:
    """Some goal must vary. Limits play no part, so narrowing never reorders what is left."""
    varies = solutions.varies
    everyone = crowd(int(varies.sum()))
    if solutions not in _UNITS:
        _UNITS[solutions] = _units(everyone, solutions.regrets[solutions.contenders][:, varies])
    units = _UNITS[solutions]
    better = _regrets(solutions, [answer.better for answer in answers])[:, varies]
    worse = _regrets(solutions, [answer.worse for answer in answers])[:, varies]
    decided = np.array([not answer.undecided for answer in answers], dtype=bool)
    margins = (everyone.losses(worse) - everyone.losses(better)) / units[:, None]
    close = 0.5 + 0.5 / (1 + np.square(margins / (2 * _BLUR)))
    evidence = np.log(np.where(decided, chance_of_agreeing(margins), close)).sum(axis=1, dtype=float)
    total = np.cumsum(np.exp(evidence - evidence.max()))
    count = 512 if len(solutions) <= 5000 else 192
    drawn = np.minimum(np.searchsorted(total, (np.arange(count) + 0.5) / count * total[-1]), CROWD - 1)
    return Belief(solutions, everyone.take(drawn), units[drawn], better, worse, decided)


def chance_of_agreeing(margins: Floats) -> Floats:
    """How likely a person is to prefer an option whose loss is less than the other's by this much."""
    return np.asarray(0.5 + (0.5 - _SLIPS) * np.tanh(margins / (2 * _BLUR)))


def same_as(Z: Floats, point: Floats) -> Bools:
    same = np.abs(Z[:, 0] - point[0]) < 1e-10
    same[same] = (np.abs(Z[same] - point) < 1e-10).all(axis=1)
    return np.asarray(same)


def _units(everyone: Tastes, Z: Floats) -> Floats:
    """From a sample that does not depend on the order of the rows."""
    if len(Z) > _SAMPLE:
        order = np.argsort(Z @ np.sqrt(np.arange(2, Z.shape[1] + 2)))
        Z = Z[order[np.linspace(0, len(Z) - 1, _SAMPLE).astype(int)]]
    losses = np.sort(everyone.losses(Z), axis=1)
    return np.asarray(np.maximum(losses[:, len(Z) // 2] - losses[:, 0], 0.03))


def _regrets(solutions: Solutions, sides: list[Side]) -> Floats:
    names = [column.name for column in solutions.objectives]
    values = np.array([[side.goals.get(name, np.nan) for name in names] for side in sides]).reshape(-1, len(names))
    return np.nan_to_num(solutions.regrets_of(values))


def _obey(scores: Floats, pairs: list[tuple[Bools, Bools]]) -> None:
    """Swap scores until each better side ranks before its worse one. Answers that go in a circle never end so."""
    swapped = scores.copy()
    pairs = [(better, worse) for better, worse in pairs if better.any() and worse.any()]
    for _ in range(len(pairs) ** 2 + 1):
        wrong = [(better, worse) for better, worse in pairs if swapped[better][0] > swapped[worse][0]]
        if not wrong:
            scores[:] = swapped
            return
        better, worse = wrong[0]
        swapped[better], swapped[worse] = swapped[worse][0], swapped[better][0]
