"""The design of an all-linear problem that is best by a loss, which is any rising function of its goals.

A convex loss is replaced by its tangents, and each solve adds one at its solution, until the two agree (Kelley's
cutting planes). That proves the best design. Any other loss is followed downhill, a box at a time.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.core.linear.model import LinearModel
from agemoepp.core.linear.program import solve, typical_size
from agemoepp.core.linear.scalarising import Subproblem, solve_subproblem

#: The solver's work, in rough seconds of one core.
WORK = 4.0
#: A loss that is within this of the least possible counts as the least.
TOLERANCE = 2e-5
_FIRST_TANGENTS = 40
#: Downhill, no goal may get worse by more than a share of its range that shrinks from the first to the second.
_WIDEST = 0.25
_NARROWEST = 5e-4


@dataclass(frozen=True, eq=False)
class Loss:
    #: For rows of goal values. Its differences over the goals' `ranges` are about 1.
    of: Callable[[Floats], Floats]
    ranges: Floats
    is_convex: bool

    def slopes(self, goals: Floats, share: float) -> Floats:
        """By central differences over that `share` of the ranges."""
        steps = np.diag(share * self.ranges)
        return (self.of(goals + steps) - self.of(goals - steps)) / (2 * share * self.ranges)


@dataclass(frozen=True, eq=False)
class Preferred:
    x: Floats
    #: Whether it is proved that no design is as good in every goal and better in one; and that none has less loss.
    is_pareto_optimal: bool
    is_best: bool


def preferred(model: LinearModel, loss: Loss, x: Floats, known: Floats) -> Preferred:
    """`x` is a feasible design to start from, and `known` has the goal values of others."""
    (start,) = model.points(x[None])
    z, is_best = _by_tangents(model, loss, start, known) if loss.is_convex else (_downhill(model, loss, start), False)
    # A loss may be blind to a gain in one goal, as that of the worst shortfall is.
    goals = model.goal_values(z)
    solution = solve_subproblem(model, Subproblem(1 / loss.ranges, goals + 1e-11 * np.abs(goals), start=z))
    is_proved = solution.finished and solution.z is not None
    (design,) = model.designs((z if solution.z is None else solution.z)[None])
    return Preferred(design, is_proved, is_best and is_proved)


def _by_tangents(model: LinearModel, loss: Loss, best: Floats, known: Floats) -> tuple[Floats, bool]:
    """The best point found, and whether it is proved best."""
    rng = np.random.default_rng(0)
    # The loss is a further column, in a unit that keeps its factors like the others'.
    unit = typical_size((model.goals / loss.ranges[:, None]).ravel())
    program = model.program.with_columns(np.array([-np.inf]), np.array([np.inf]))
    cost = np.append(np.zeros(model.program.width), unit)
    touching = [model.goal_values(best), *known[np.argsort(loss.of(known))[:_FIRST_TANGENTS]]]
    least = loss.of(model.goal_values(best)[None]).item()
    work = 0.0
    while work < WORK:
        # A little to one side of a point, the loss has no kink.
        at = np.array(touching) + 1e-5 * loss.ranges * rng.uniform(-1, 1, (len(touching), len(loss.ranges)))
        slopes = np.array([loss.slopes(goals, 1e-7) for goals in at])
        limits = (slopes * (at - model.offsets)).sum(axis=1) - loss.of(at)
        program = program.with_rows(np.column_stack([slopes @ model.goals / unit, -np.ones(len(at))]), limits / unit)
        solution = solve(program, cost, np.append(best, least / unit))
        work += solution.work
        if solution.z is None:
            break
        goals = model.goal_values(solution.z)
        if (value := loss.of(goals[None]).item()) < least:
            best = solution.z[:-1]
            least = value
        if least <= solution.bound + TOLERANCE:
            return best, True
        touching = [goals]
    return best, False


def _downhill(model: LinearModel, loss: Loss, best: Floats) -> Floats:
    reach = _WIDEST
    work = 0.0
    while reach >= _NARROWEST and work < WORK:
        goals = model.goal_values(best)
        weights = np.fmax(loss.slopes(goals, 1e-3), 1e-4 / loss.ranges)
        solution = solve_subproblem(model, Subproblem(weights, goals + reach * loss.ranges, start=best))
        work += solution.work
        found = best if solution.z is None else solution.z
        before, after = loss.of(np.array([goals, model.goal_values(found)]))
        if after < before - 1e-7:
            best = found
        else:
            reach /= 2
    return best
