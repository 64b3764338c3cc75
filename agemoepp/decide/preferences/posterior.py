"""The posterior over loss functions, by importance resampling. The package's docstring has the notation."""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from agemoepp.core.arrays import Bools, Floats, Ints
from agemoepp.decide.decision import Answer, Side
from agemoepp.decide.preferences.answers import goal_values
from agemoepp.decide.preferences.prior import PRIOR_SIZE, Particles, prior
from agemoepp.decide.solutions import Solutions

#: ε: how often a user names the option that they like less, however clear the case.
_LAPSE_RATE = 0.08
#: σ: margins of about this size are hard to tell from none.
_NOISE_SCALE = 0.05
#: Up to this many answers, none is overruled: there are too few others to show that it was a lapse.
_TRUSTED = 5
#: s_θ is measured on this many options.
_SCALE_SAMPLE = 96
#: Expected losses are worked out for this many options at a time.
_BLOCK = 4096
_prior_scales: WeakKeyDictionary[Solutions, Floats] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Posterior:
    """`particles` are drawn in proportion to their likelihood, so each counts the same.

    `better` and `worse` hold the two sides of each answer as regrets, in the goals that vary.
    """

    solutions: Solutions
    particles: Particles
    #: s_θ for each particle.
    scales: Floats
    better: Floats
    worse: Floats
    decided: Bools

    def losses(self, Z: Floats) -> Floats:
        """L_θ(z) / s_θ: one row per particle, for regrets in the goals that vary."""
        return self.particles.losses(Z) / self.scales[:, None]

    def expected_loss(self, Z: Floats) -> Floats:
        """The mean of `losses`, without holding them all."""
        shares = 1 / (len(self.scales) * self.scales)
        blocks = (shares @ self.particles.losses(Z[start : start + _BLOCK]) for start in range(0, len(Z), _BLOCK))
        return np.concatenate([np.empty(0), *blocks])

    @cached_property
    def Z(self) -> Floats:
        return np.asarray(self.solutions.regrets[:, self.solutions.varies])

    @cached_property
    def scores(self) -> Floats:
        """What each solution is ranked by; less is better."""
        complete = self.solutions.complete
        scores = np.full(len(self.Z), np.inf)
        scores[complete] = self.expected_loss(self.Z[complete])
        if self.decided.sum() > _TRUSTED:
            return scores
        pairs = zip(self.better[self.decided], self.worse[self.decided], strict=True)
        return _agreeing_with(scores, [(same_as(self.Z, better), same_as(self.Z, worse)) for better, worse in pairs])

    @cached_property
    def doubted(self) -> Bools:
        """The answers that look like lapses, in the light of the others."""
        agreeing = (self.losses(self.better) <= self.losses(self.worse)).mean(axis=0)
        reversed_too = [
            (same_as(self.better, worse) & same_as(self.worse, better) & self.decided).any()
            for better, worse in zip(self.better, self.worse, strict=True)
        ]
        overruled = (agreeing < 0.15) & (self.decided.sum() > _TRUSTED)
        contradicted = (agreeing <= 0.5) & np.array(reversed_too, dtype=bool)
        return np.asarray(self.decided & (overruled | contradicted))


def posterior_of(solutions: Solutions, answers: tuple[Answer, ...]) -> Posterior:
    """Some goal must vary. Limits play no part, so narrowing never reorders what is left."""
    varies = solutions.varies
    particles = prior(int(varies.sum()))
    if solutions not in _prior_scales:
        _prior_scales[solutions] = _scales(particles, solutions.regrets[solutions.contenders][:, varies])
    scales = _prior_scales[solutions]
    better = _regrets(solutions, [answer.better for answer in answers])[:, varies]
    worse = _regrets(solutions, [answer.worse for answer in answers])[:, varies]
    decided = np.array([not answer.undecided for answer in answers], dtype=bool)

    margins = (particles.losses(worse) - particles.losses(better)) / scales[:, None]
    likelihoods = np.where(decided, likelihood(margins), _likelihood_of_tie(margins))
    log_likelihood = np.log(likelihoods).sum(axis=1, dtype=float)
    drawn = _systematic_resample(log_likelihood, 512 if len(solutions) <= 5000 else 192)
    return Posterior(solutions, particles.take(drawn), scales[drawn], better, worse, decided)


def likelihood(margins: Floats) -> Floats:
    """P(a rather than b | θ) for the margins d. The logistic is written with tanh, which cannot overflow."""
    return np.asarray(0.5 + (0.5 - _LAPSE_RATE) * np.tanh(margins / (2 * _NOISE_SCALE)))


def _likelihood_of_tie(margins: Floats) -> Floats:
    """Not being able to say is weak evidence: twice as likely with no margin as with a wide one."""
    return np.asarray(0.5 + 0.5 / (1 + np.square(margins / (2 * _NOISE_SCALE))))


def _systematic_resample(log_weights: Floats, count: int) -> Ints:
    """Particles at evenly spaced quantiles of the weights, in rising order."""
    cumulative = np.cumsum(np.exp(log_weights - log_weights.max()))
    quantiles = (np.arange(count) + 0.5) / count
    return np.minimum(np.searchsorted(cumulative, quantiles * cumulative[-1]), PRIOR_SIZE - 1)


def same_as(Z: Floats, point: Floats) -> Bools:
    same = np.abs(Z[:, 0] - point[0]) < 1e-10  # the first goal rules out most rows cheaply
    same[same] = (np.abs(Z[same] - point) < 1e-10).all(axis=1)
    return np.asarray(same)


def _scales(particles: Particles, Z: Floats) -> Floats:
    """s_θ, from a sample that does not depend on the order of the rows."""
    if len(Z) > _SCALE_SAMPLE:
        order = np.argsort(Z @ np.sqrt(np.arange(2, Z.shape[1] + 2)))
        Z = Z[order[np.linspace(0, len(Z) - 1, _SCALE_SAMPLE).astype(int)]]
    losses = np.sort(particles.losses(Z), axis=1)
    return np.asarray(np.maximum(losses[:, len(Z) // 2] - losses[:, 0], 0.03))


def _regrets(solutions: Solutions, sides: list[Side]) -> Floats:
    values = np.array([goal_values(solutions, side) for side in sides]).reshape(-1, len(solutions.objectives))
    return np.nan_to_num(solutions.regrets_of(values))


def _agreeing_with(scores: Floats, pairs: list[tuple[Bools, Bools]]) -> Floats:
    """Scores swapped until each better side ranks before its worse one; unchanged if the answers go in a circle.

    A side is the rows that have its goal values, which all have the same score.
    """
    swapped = scores.copy()
    pairs = [(better, worse) for better, worse in pairs if better.any() and worse.any()]

    def score_of(side: Bools) -> float:
        return swapped[side.argmax()]

    for _ in range(len(pairs) ** 2 + 1):
        wrong = next(((better, worse) for better, worse in pairs if score_of(better) > score_of(worse)), None)
        if wrong is None:
            return swapped
        better, worse = wrong
        swapped[better], swapped[worse] = score_of(worse), score_of(better)
    return scores
