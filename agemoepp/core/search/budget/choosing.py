"""Choosing the next designs to evaluate.

The acquisition function is a candidate's expected hypervolume improvement times its probability of being feasible.
Candidates come from an ordinary search of the models' confidence bounds, from the best designs, and at random.
"""

from dataclasses import dataclass

import numpy as np

from agemoepp.core.arrays import Bools, Floats
from agemoepp.core.model.geometry import spans
from agemoepp.core.model.points import Points
from agemoepp.core.model.space import Evaluation, Space
from agemoepp.core.numeric.dominance import non_dominated
from agemoepp.core.search.budget.filling import distance_to_nearest, evenly, untried
from agemoepp.core.search.budget.gain import HypervolumeImprovement
from agemoepp.core.search.budget.surrogate import Surrogate, inputs_of
from agemoepp.core.search.evolution import PRESETS, EvolutionEngine, Preset
from agemoepp.core.search.focus import Focus
from agemoepp.core.search.paper.survival import select_survivors
from agemoepp.core.search.tuned.survival import outermost_points
from agemoepp.core.search.variation import Operators, offspring

#: The population and the generations of the search of the model.
POPULATION = 60
GENERATIONS = 20
#: That search sees each goal this many standard deviations better than predicted: a lower confidence bound.
GOAL_DEVIATIONS = 0.2
#: It sees each limit this many standard deviations worse.
LIMIT_DEVIATIONS = 0.5
#: A candidate helps to set the front's scale if it is feasible with more than this probability.
LIKELY = 0.3
#: The Monte Carlo draws from the models' posterior.
DRAWS = 32
#: Of the designs under way, at most this many count as part of the front.
MOST_UNDER_WAY = 300
#: Plain search breeds from this many of the best designs.
PARENTS = 12
#: The operators and survival of `tuned`, without what it adapts during a run: this search is too short for that.
_TUNED = Preset(PRESETS["tuned"].operators, PRESETS["tuned"].scorer, front_from_archive=False)
#: No tiny steps: an evaluation is too dear to spend on one.
_COARSE = Operators(clip=True, reset_share=0.1)


@dataclass(frozen=True, eq=False)
class Known:
    """What a choice rests on: the evaluated `points`, the designs `under_way`, and the user's `focus`.

    New designs come from `space`. If those tried do not all lie in it, `wider` is a space in which they do.
    """

    space: Space
    points: Points
    under_way: Floats
    focus: Focus | None = None
    wider: Space | None = None

    @property
    def whole(self) -> Space:
        """The space in which designs are modelled and compared."""
        return self.wider or self.space

    @property
    def tried(self) -> Floats:
        return np.vstack([self.points.X, self.under_way])

    def violation(self, points: Points) -> Floats:
        return points.violation if self.focus is None else self.focus.violation(points)

    def best(self, count: int, rng: np.random.Generator) -> Floats:
        """The best designs, best first, moved into the space if they lie outside."""
        selection = select_survivors(self.points.F, self.violation(self.points), count, _TUNED.scorer, None, rng)
        return self.space.settle(self.points.X[selection.survivors])


def bred(known: Known, count: int, rng: np.random.Generator) -> Floats:
    """Up to `count` new children of the best designs, as in an ordinary run."""
    children = offspring(known.best(PARENTS, rng), 2 * count + 8, known.space, _COARSE, rng)
    return untried(known.whole, children, known.tried)[:count]


def topped_up(known: Known, X: Floats, count: int, rng: np.random.Generator) -> Floats:
    """`X`, and evenly spread designs to make `count`."""
    return np.vstack([X, evenly(known.space, known.whole, np.vstack([known.tried, X]), count - len(X), rng)])


def guided(known: Known, model: Surrogate, count: int, rng: np.random.Generator) -> Floats:
    """Up to `count` new designs, each expected to add most to the front and to those chosen before it."""
    under_way = known.under_way[-MOST_UNDER_WAY:]
    candidates = _candidates(known, model, count, rng)
    if not len(candidates):
        return candidates
    X = np.vstack([under_way, candidates])
    log_chance = model.log_chance(X)
    improvement, in_focus = _improvement(known, model, X, log_chance > np.log(LIKELY), rng)
    for row in range(len(under_way)):
        improvement.take(row)

    U = inputs_of(known.whole, X).values
    distance = distance_to_nearest(known.whole, X, known.tried)
    available = np.arange(len(X)) >= len(under_way)
    chosen = []
    for _ in range(min(count, len(candidates))):
        # Where nothing is expected to add anything, this tiny term prefers the least explored.
        exploration = 1e-9 * (0.001 + in_focus) * distance**2
        log_acquisition = np.log(improvement.expected() * in_focus + exploration + 1e-300) + log_chance
        row = int(np.where(available, log_acquisition, -np.inf).argmax())
        chosen.append(row)
        available[row] = False
        improvement.take(row)
        distance = np.minimum(distance, np.linalg.norm(U - U[row], axis=1))
    return X[chosen]


def _candidates(known: Known, model: Surrogate, count: int, rng: np.random.Generator) -> Floats:
    """Untried designs, from which `count` are to be chosen."""
    promising = _searched(known, model, max(POPULATION, 2 * count), rng)
    children = bred(known, POPULATION // 2, rng)
    at_random = known.space.sample(POPULATION // 2, rng)
    return untried(known.whole, np.vstack([promising, children, at_random]), known.tried)


def _searched(known: Known, model: Surrogate, size: int, rng: np.random.Generator) -> Floats:
    """The last population and the middle one of an ordinary search of the model, which starts from the best designs."""

    def predicted(X: Floats) -> Evaluation:
        return Evaluation(model.predict(X, -GOAL_DEVIATIONS), np.arcsinh(LIMIT_DEVIATIONS - model.room(X)))

    engine = EvolutionEngine(known.space, size, _TUNED, rng)
    engine.focus = known.focus
    start = np.unique(np.vstack([known.best(size, rng), known.space.sample(size, rng)]), axis=0)
    engine.tell(start, predicted(start))
    late = []
    for left in range(GENERATIONS, 0, -1):
        generation = engine.step(predicted)
        if left in (1, GENERATIONS // 2):
            late.append(generation.X)
    return np.vstack(late[::-1])


def _improvement(
    known: Known, model: Surrogate, X: Floats, likely_feasible: Bools, rng: np.random.Generator
) -> tuple[HypervolumeImprovement, Bools]:
    """What the candidates `X` add, on the scale of the front that is in sight; and which of them are in focus."""
    seen = known.points.take(model.rows)
    designs = np.vstack([seen.X, X])
    F = np.vstack([model.smoothed(), model.predict(X)])
    feasible = np.append(seen.violation == 0, likely_feasible)
    if not feasible.any():
        feasible[len(seen) :] = True
    suits = known.violation(Points.of(designs, Evaluation(F, 1.0 - feasible[:, None]))) == 0
    front = F[suits][non_dominated(F[suits])]
    ideal = front.min(axis=0)
    nadir = front[outermost_points((front - ideal) / spans(front - ideal))].diagonal()
    scale = np.where(nadir > ideal, nadir - ideal, spans(np.abs(F - ideal)))

    draws = model.draws(X, DRAWS, rng)
    reached = F[: len(seen)][suits[: len(seen)]]
    in_focus = suits[len(seen) :] | (known.focus is None)
    return HypervolumeImprovement((reached - ideal) / scale, (draws - ideal) / scale, rng), in_focus
