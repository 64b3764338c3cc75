"""Choosing the next question, and when to stop. The package's docstring has the notation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from agemoepp.core.arrays import Bools, Floats, Ints
from agemoepp.decide.decision import Answer
from agemoepp.decide.preferences.posterior import Posterior, likelihood, posterior_of, same_as
from agemoepp.decide.solutions import Solutions

#: Of a large selection, this many of the best-ranked are looked at, and as many of the rest.
_POOL = 1500
#: Pairs are tried among the leaders and a batch of others, those that are best for the most particles first.
_LEADERS = 8
_BATCH = 28
_MOST_RUNNING = 4
#: Questions are no longer worth asking once the leader's expected regret is this small, after this many answers.
_SETTLED_REGRET = 0.05
_FEWEST_ANSWERS = 3


@dataclass(frozen=True, eq=False)
class Elicitation:
    """Questions about the solutions in `order`: positions of complete rows, best first, at least one."""

    posterior: Posterior
    order: Ints

    @cached_property
    def question(self) -> tuple[int, int] | None:
        """Two positions; None if every pair has been asked, or has one side that is better in every goal."""
        wins = np.bincount(self._regrets.argmin(axis=0), minlength=len(self._pool))
        wins[:_LEADERS] = len(self.posterior.scales)
        places = np.argsort(-wins, kind="stable")
        for start in range(0, len(places), _BATCH):
            if pair := self._best_question(np.union1d(places[:_LEADERS], places[start : start + _BATCH])):
                return pair
        return None

    @cached_property
    def settled(self) -> bool:
        """Whether more questions are unlikely to bring up a clearly better option."""
        if self.question is None:
            return True
        leaders_regret = self._regrets[0].mean()
        return bool(self.posterior.decided.sum() >= _FEWEST_ANSWERS and leaders_regret < _SETTLED_REGRET)

    @cached_property
    def running(self) -> list[int]:
        """The leader, then greedily whichever options most lower the expected regret of the set."""
        places = [0]
        while len(places) < _MOST_RUNNING:
            so_far = self._regrets[places].min(axis=0)
            gains = np.maximum(so_far - self._regrets, 0).mean(axis=1)
            if gains.max() < 0.005:
                break
            places.append(int(gains.argmax()))
        return [int(row) for row in self._pool[places]]

    @cached_property
    def _pool(self) -> Ints:
        """One row for each distinct set of goal values, best first."""
        rest = self.order[_POOL:]
        rows = np.concatenate([self.order[:_POOL], rest[:: len(rest) // _POOL + 1]])
        _, distinct = np.unique(self.posterior.Z[rows], axis=0, return_index=True)
        return np.asarray(rows[np.sort(distinct)])

    @cached_property
    def _regrets(self) -> Floats:
        """For each of the pool and each particle: 0 for its best option, and on average 1 for its median one."""
        losses = self.posterior.losses(self.posterior.Z[self._pool]).T
        losses = losses - losses.min(axis=0)
        sample = losses[:: len(losses) // 200 + 1]
        return np.asarray(losses / np.clip(np.median(sample, axis=0).mean(), 0.2, 1))

    def _best_question(self, places: Ints) -> tuple[int, int] | None:
        """The pair with the least acquisition value, which is a sum of two expected regrets.

        One is that of whichever option leads after the answer (the knowledge gradient). The other, at half weight,
        is that of the pair's better side (the expected utility of the best option, EUBO), which looks further ahead.
        """
        regrets = self._regrets[places]
        rows = self._pool[places]
        a, b = np.nonzero(np.triu(self._askable(self.posterior.Z[rows]), 1))
        if not len(a):
            return None
        # For each pair and option: its expected regret given an answer, times the chance of that answer.
        if_a = likelihood(regrets[b] - regrets[a]) @ regrets.T / regrets.shape[1]
        if_b = regrets.mean(axis=1) - if_a
        knowledge_gradient = if_a.min(axis=1) + if_b.min(axis=1)
        eubo = np.minimum(regrets[a], regrets[b]).mean(axis=1)
        best = (knowledge_gradient + 0.5 * eubo).argmin()
        first, second = sorted((int(rows[a[best]]), int(rows[b[best]])))
        return first, second

    def _askable(self, Z: Floats) -> Bools:
        """For each pair: whether each side is better in some goal, and it has not been asked."""
        gains = np.asarray((Z[:, None] < Z[None]).any(axis=2))
        for better, worse in zip(self.posterior.better, self.posterior.worse, strict=True):
            gains[np.ix_(same_as(Z, better), same_as(Z, worse))] = False
        return np.asarray(gains & gains.T)


def elicitation_of(
    solutions: Solutions, answers: tuple[Answer, ...], order: Ints, posterior: Posterior | None = None
) -> Elicitation | None:
    """About the rows in `order`; None if they leave nothing to choose. `posterior` is what ranked them, if one did."""
    order = order[solutions.contenders[order]]
    if len(order) < 2 or not np.ptp(solutions.regrets[order], axis=0).any():
        return None
    if posterior is None:
        posterior = posterior_of(solutions, answers)
        order = np.sort(order)
        order = order[np.argsort(posterior.scores[order], kind="stable")]
    return Elicitation(posterior, order)
