"""Help me choose: the next question, the options still in the running, and what has been learnt."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from agemoepp.core.arrays import Bools, Floats, Ints
from agemoepp.decide.decision import Answer
from agemoepp.decide.preferences.belief import Belief, chance_of_agreeing, learn, same_as
from agemoepp.decide.solutions import Solutions
from agemoepp.text import counted, listing, shortened

#: Of a large selection, this many of the best-ranked are looked at, and as many of the rest.
_POOL = 1500
_CONTENDERS = 28
_RUNNING = 4
#: Questions are no longer worth asking once the leader's expected regret is this small.
_SETTLED = 0.05
_FEWEST = 3


@dataclass(frozen=True, eq=False)
class Interview:
    """Questions about the solutions in `order`: positions of complete rows, best first, at least one."""

    belief: Belief
    order: Ints

    @cached_property
    def question(self) -> tuple[int, int] | None:
        """Two positions; None if every pair has been asked, or has one side that is better in every goal."""
        favourites = np.bincount(self._regrets.argmin(axis=0), minlength=len(self._pool))
        favourites[:8] = len(self.belief.units)
        places = np.argsort(-favourites, kind="stable")
        for start in range(0, len(places), _CONTENDERS):
            if pair := self._best_question(np.union1d(places[:8], places[start : start + _CONTENDERS])):
                return pair
        return None

    @cached_property
    def settled(self) -> bool:
        """Whether more questions are unlikely to bring up a clearly better option."""
        if self.question is None:
            return True
        return bool(self.belief.decided.sum() >= _FEWEST and self._regrets[0].mean() < _SETTLED)

    @cached_property
    def running(self) -> list[int]:
        """The leader, then whichever options do most for the people whom those before would leave unhappy."""
        places = [0]
        while len(places) < _RUNNING:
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
        return np.asarray(rows[np.sort(np.unique(self.belief.Z[rows], axis=0, return_index=True)[1])])

    @cached_property
    def _regrets(self) -> Floats:
        """For each of the pool and each person: 0 for their best, and on average 1 for their median one."""
        losses = self.belief.losses(self.belief.Z[self._pool]).T
        losses = losses - losses.min(axis=0)
        return np.asarray(losses / np.clip(np.median(losses[:: len(losses) // 200 + 1], axis=0).mean(), 0.2, 1))

    def _best_question(self, places: Ints) -> tuple[int, int] | None:
        """The pair that leaves the least regret with whichever leads after the answer (the knowledge gradient),
        plus half the regret of its own better side (EUBO), which looks further ahead."""
        regrets = self._regrets[places]
        rows = self._pool[places]
        a, b = np.nonzero(np.triu(self._open(self.belief.Z[rows]), 1))
        if not len(a):
            return None
        if_a = chance_of_agreeing(regrets[b] - regrets[a]) @ regrets.T / regrets.shape[1]
        after = if_a.min(axis=1) + (regrets.mean(axis=1) - if_a).min(axis=1)
        best = (after + 0.5 * np.minimum(regrets[a], regrets[b]).mean(axis=1)).argmin()
        first, second = sorted((int(rows[a[best]]), int(rows[b[best]])))
        return first, second

    def _open(self, Z: Floats) -> Bools:
        """For each pair: whether each side is better in some goal, and it has not been asked."""
        gains = np.asarray((Z[:, None] < Z[None]).any(axis=2))
        for better, worse in zip(self.belief.better, self.belief.worse, strict=True):
            gains[np.ix_(same_as(Z, better), same_as(Z, worse))] = False
        return np.asarray(gains & gains.T)


def lesson(belief: Belief) -> str:
    return f"In your answers so far, {priorities(belief)}."


def priorities(belief: Belief) -> str:
    """What the answers say about the goals, each taken over its whole range in the table."""
    solutions = belief.solutions
    names = np.array([shortened(column.parts.name, 40) for column in solutions.objectives])[solutions.varies]
    shares = belief.people.weights.mean(axis=0) * len(names)
    order = np.argsort(-shares, kind="stable")
    most = [str(names[goal]) for goal in order[:3] if shares[goal] > max(1.2, 0.85 * shares.max())]
    least = [str(names[goal]) for goal in order[::-1][:3] if shares[goal] < min(0.75, 1.3 * shares.min())]
    if not most and not least:
        return "no goal stands out"
    named = most or least
    words = f"{listing(named)} {'seems' if len(named) == 1 else 'seem'} to count {'most' if most else 'least'}"
    return f"{words}, and {listing(least)} least" if most and least else words


def doubts(belief: Belief) -> str:
    count = int(belief.doubted.sum())
    if not count:
        return ""
    verbs = "is at odds with the others, and counts" if count == 1 else "are at odds with the others, and count"
    return f"{counted(count, 'answer')} {verbs} for little."


def interview(
    solutions: Solutions, answers: tuple[Answer, ...], order: Ints, belief: Belief | None = None
) -> Interview | None:
    """About the rows in `order`; None if they leave nothing to choose. `belief` is what ranked them, if one did."""
    order = order[solutions.contenders[order]]
    if len(order) < 2 or not np.ptp(solutions.regrets[order], axis=0).any():
        return None
    if belief is None:
        belief = learn(solutions, answers)
        order = np.sort(order)
        order = order[np.argsort(belief.scores[order], kind="stable")]
    return Interview(belief, order)
