"""Choosing the next designs to evaluate."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from agemoepp.core.arrays import Bools, Floats
from agemoepp.core.model.geometry import spans
from agemoepp.core.model.points import Points
from agemoepp.core.model.space import Evaluation, Space
from agemoepp.core.numeric.dominance import non_dominated
from agemoepp.core.search.budget.filling import evenly, untried
from agemoepp.core.search.budget.gain import Gains
from agemoepp.core.search.budget.surrogate import Surrogate, inputs_of
from agemoepp.core.search.evolution import PRESETS, EvolutionEngine, Preset
from agemoepp.core.search.focus import Focus
from agemoepp.core.search.paper.survival import select_survivors
from agemoepp.core.search.tuned.survival import outermost_points
from agemoepp.core.search.variation import Operators, offspring

#: The search of the model: its population and generations.
POPULATION, GENERATIONS = 60, 20
#: That search sees each goal this many standard deviations better than predicted, and each limit so many worse.
HOPE, CAUTION = 0.2, 0.5
DRAWS = 32
#: Of the designs under way, at most this many count as part of the front.
MOST_UNDER_WAY = 300
#: Plain search breeds from this many of the best designs.
PARENTS = 12
#: The operators and survival of `tuned`, without what it adapts during a run: this search is too short for that.
_TUNED = Preset(PRESETS["tuned"].operators, PRESETS["tuned"].scorer, front_from_archive=False)
#: No tiny steps: an evaluation is too dear to spend on one.
_BOLD = Operators(clip=True, leap=0.1)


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
        X, F = self.points.X, self.points.F
        violation = self.violation(self.points)
        return self.space.settle(X[select_survivors(F, violation, count, _TUNED.scorer, None, rng).survivors])


def bred(known: Known, count: int, rng: np.random.Generator) -> Floats:
    """Up to `count` new children of the best designs, as in an ordinary run."""
    children = offspring(known.best(PARENTS, rng), 2 * count + 8, known.space, _BOLD, rng)
    return untried(known.whole, children, known.tried)[:count]


def topped_up(known: Known, X: Floats, count: int, rng: np.random.Generator) -> Floats:
    """`X`, and evenly spread designs to make `count`."""
    return np.vstack([X, evenly(known.space, known.whole, np.vstack([known.tried, X]), count - len(X), rng)])


def guided(known: Known, model: Surrogate, count: int, rng: np.random.Generator) -> Floats:
    """Up to `count` new designs, each expected to add most to the front and to those chosen before it."""
    space, under_way = known.space, known.under_way[-MOST_UNDER_WAY:]
    waiting = len(under_way)
    promising = _searched(known, model, max(POPULATION, 2 * count), rng)
    others = np.vstack([bred(known, POPULATION // 2, rng), space.sample(POPULATION // 2, rng)])
    X = np.vstack([under_way, untried(known.whole, np.vstack([promising, others]), known.tried)])
    if len(X) == waiting:
        return X[:0]
    log_chance = model.log_chance(X)
    gains, wanted = _gains(known, model, X, log_chance > np.log(0.3), rng)
    U = inputs_of(known.whole, X).values
    gap = cdist(U, inputs_of(known.whole, known.tried).values).min(axis=1)
    for row in range(waiting):
        gains.take(row)
    chosen, free = [], np.arange(len(X)) >= waiting
    for _ in range(min(count, len(X) - waiting)):
        # Where nothing is expected to add anything, the tiny term prefers the least explored.
        merit = np.log(gains.expected() * wanted + 1e-9 * (0.001 + wanted) * gap**2 + 1e-300) + log_chance
        row = int(np.where(free, merit, -np.inf).argmax())
        chosen.append(row)
        free[row] = False
        gains.take(row)
        gap = np.minimum(gap, np.linalg.norm(U - U[row], axis=1))
    return X[chosen]


def _searched(known: Known, model: Surrogate, size: int, rng: np.random.Generator) -> Floats:
    """The last population and the middle one of an ordinary search of the model, which starts from the best designs."""

    def predicted(X: Floats) -> Evaluation:
        return Evaluation(model.predict(X, -HOPE), np.arcsinh(CAUTION - model.room(X)))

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


def _gains(known: Known, model: Surrogate, X: Floats, likely: Bools, rng: np.random.Generator) -> tuple[Gains, Bools]:
    """The gains of the candidates `X`, on the scale of the front that is in sight; and which are in focus."""
    seen = known.points.take(model.rows)
    designs, F = np.vstack([seen.X, X]), np.vstack([model.smoothed(), model.predict(X)])
    feasible = np.append(seen.violation == 0, likely)
    if not feasible.any():
        feasible[len(seen) :] = True
    suits = known.violation(Points.of(designs, Evaluation(F, 1.0 - feasible[:, None]))) == 0
    front = F[suits][non_dominated(F[suits])]
    ideal = front.min(axis=0)
    scale = spans(front - ideal)
    outermost = front[outermost_points((front - ideal) / scale)].diagonal()
    scale = np.where(outermost > ideal, outermost - ideal, spans(np.abs(F - ideal)))

    draws = model.draws(X, DRAWS, rng)
    reached = F[: len(seen)][suits[: len(seen)]]
    wanted = suits[len(seen) :] | (known.focus is None)
    return Gains((reached - ideal) / scale, (draws - ideal) / scale, rng), wanted
