"""Which way of choosing suits what is known: filling the space, a model, or plain search."""

from dataclasses import dataclass, replace

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.core.model.points import Points
from agemoepp.core.search.budget.choosing import Known, bred, guided, topped_up
from agemoepp.core.search.budget.surrogate import Hyperparameters, Surrogate
from agemoepp.core.search.budget.threads import one_thread

#: Beyond this many variables no model is fitted.
MOST_VARIABLES = 50
#: A goal is predicted badly if its model explains less than this share of the variance of rows left out.
POOR_SKILL = 0.3
#: No model is fitted to fewer successful evaluations.
FEWEST_ROWS = 5


@dataclass(frozen=True, eq=False)
class BatchPlan:
    """Designs to evaluate next. `poor` marks the goals that the `model`, if there is one, predicts badly."""

    X: Floats
    model: Surrogate | None = None
    poor: tuple[int, ...] = ()


def rows_to_start(n_var: int) -> int:
    """How many evenly spread designs a model should see first."""
    return max(8, min(2 * n_var + 2, n_var + 12, 40))


def next_batch(
    known: Known,
    count: int,
    rng: np.random.Generator,
    *,
    start: int,
    fits: tuple[Hyperparameters, ...] = (),
    poor: tuple[int, ...] | None = None,
) -> BatchPlan:
    """`count` new designs, unless the space runs out. They fill it evenly until `start` have been evaluated.

    `fits` are those of the last batch's model. `poor` stands in for the model's own view of its skill.
    """
    nothing = known.under_way[:0]
    if lacking(known.points, start):
        return BatchPlan(topped_up(known, nothing, count, rng))
    if len(known.space.lower) > MOST_VARIABLES:
        return BatchPlan(topped_up(known, bred(known, count, rng), count, rng))
    with one_thread():
        model = Surrogate(known.whole, known.points, fits)
        if poor is None:
            poor = tuple(k for k, goal in enumerate(model.goals) if goal.skill < POOR_SKILL)
        plain = bred(known, int(count / 2 + rng.random()), rng) if poor else nothing
        with_plain = replace(known, under_way=np.vstack([known.under_way, plain]))
        by_model = guided(with_plain, model, count - len(plain), rng)
    return BatchPlan(topped_up(known, np.vstack([by_model, plain]), count, rng), model, poor)


def lacking(points: Points, start: int) -> int:
    """How many more different designs must be evaluated before a model is fitted."""
    tried = len(np.unique(points.X, axis=0))
    succeeded = len(np.unique(points.X[np.isfinite(points.violation)], axis=0))
    return max(start - tried, FEWEST_ROWS - succeeded, 0)
