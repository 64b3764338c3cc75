"""The single-goal programmes whose optima are Pareto-optimal, and a model within a focus.

Goals are f(z) = C z + c, all minimised. Any sum of them with positive weights, under upper limits on them, is least at
a Pareto-optimal point.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.core.linear.model import LinearModel, Miss
from agemoepp.core.linear.program import Care, LinearProgram, SolverResult, solve, typical_size
from agemoepp.core.linear.relaxing import least_breach
from agemoepp.core.search.focus import MARGIN

#: Up to this share of a box's sides, going deeper into it in every goal at once is rewarded. Without that, a flat
#: front gives points that crowd those already known. With much more, solves take several times as long.
DEPTH = 0.25


@dataclass(frozen=True, eq=False)
class Subproblem:
    """Minimise weights·f + t, subject to f <= upper + t·sides and -DEPTH <= t <= 0. Without `sides`, t is 0."""

    weights: Floats
    upper: Floats
    sides: Floats | None = None
    #: A point that meets those limits.
    start: Floats | None = None
    care: Care = "usual"

    def depth(self, goals: Floats) -> float | None:
        """The most that -t can be for a point with these goal values; None where there is no t."""
        if self.sides is None or not (deepened := np.isfinite(self.upper) & (self.sides > 0)).any():
            return None
        return min(DEPTH, float(((self.upper - goals)[deepened] / self.sides[deepened]).min()))

    def value(self, goals: Floats) -> float:
        """What it minimises, for such a point."""
        return float(self.weights @ goals) - (self.depth(goals) or 0)


def solve_subproblem(model: LinearModel, subproblem: Subproblem) -> SolverResult:
    """The bound is on `Subproblem.value`."""
    limited = np.isfinite(subproblem.upper)
    program = model.program
    cost = subproblem.weights @ model.goals
    rows = model.goals[limited]
    if subproblem.sides is not None and subproblem.sides[limited].any():
        # Measuring t in a goal's own unit keeps its factors like the others'.
        unit = typical_size(cost)
        program = program.with_columns(np.array([-DEPTH / unit]), np.array([0.0]))
        rows = np.column_stack([rows, -unit * subproblem.sides[limited]])
        cost = np.append(cost, unit)
    if limited.any():
        sizes = np.array([typical_size(row) for row in model.goals[limited]])
        program = program.with_rows(rows / sizes[:, None], (subproblem.upper - model.offsets)[limited] / sizes)
    solution = solve(program, cost, subproblem.start, subproblem.care)
    z = None if solution.z is None else solution.z[: model.program.width]
    return replace(solution, z=z, bound=solution.bound + float(subproblem.weights @ model.offsets))


def solve_persistently(model: LinearModel, subproblem: Subproblem) -> SolverResult:
    """If it cannot be finished, its solution is made Pareto-optimal a goal at a time, and is `finished` by that.

    One goal alone is often far easier to prove, since its values are whole.
    """
    solution = solve_subproblem(model, subproblem)
    z = solution.z
    if solution.finished or z is None:
        return solution
    work = solution.work
    for weights in np.eye(len(model.goals)):
        step = solve_subproblem(model, Subproblem(weights, model.goal_values(z), start=z, care="thorough"))
        work += step.work
        z = z if step.z is None else step.z
        if not step.finished or step.z is None:
            return replace(solution, z=z, work=work)
    return replace(solution, z=z, finished=True, work=work)


def solve_subproblems(
    model: LinearModel, subproblems: list[Subproblem], *, persistent: bool = False
) -> list[SolverResult]:
    """Side by side where that pays. The results are the same on any number of cores."""
    solve_one = solve_persistently if persistent else solve_subproblem
    if len(subproblems) < 2 or not model.program.whole.any():
        return [solve_one(model, subproblem) for subproblem in subproblems]
    with ThreadPoolExecutor(min(len(subproblems), os.cpu_count() or 1)) as threads:
        return list(threads.map(solve_one, [model] * len(subproblems), subproblems))


class Solvable(NamedTuple):
    model: LinearModel
    #: Any point of it.
    anything: SolverResult
    #: By how much each row had to be widened.
    misses: Floats


def solvable(model: LinearModel) -> Solvable:
    """The model, with as little of its equalities' default tolerances as it needs in order to be met."""
    nothing = np.zeros(model.program.width)
    tolerances = model.tolerances
    anything = solve(model.program, nothing, care="thorough")
    if anything.infeasible and tolerances.any():
        amounts = least_breach(model.program, tolerances > 0, 1 / np.where(tolerances > 0, tolerances, 1)).amounts
        least = tolerances if amounts is None else np.abs(amounts) * (1 + 1e-9)
        misses = least if (least < tolerances).all(where=tolerances > 0) else 0.99 * tolerances
        within = solve(model.widened(misses).program, nothing, care="thorough")
        if not within.infeasible:
            return Solvable(model.widened(misses), within, misses)
    return Solvable(model, anything, np.zeros(len(tolerances)))


def within_limits(model: LinearModel) -> LinearModel | None:
    """The model within its focus's limits; None if no design is."""
    if model.limits is None:
        return model
    program = _with_upper(model.program, model.limits.row, -model.limits.offset)
    anything = solve(program, np.zeros(program.width), care="thorough")
    return None if anything.infeasible else replace(model, program=program)


def within_focus(model: LinearModel) -> LinearModel:
    """The model within the bounds that `Focus.violation` would draw among all designs."""
    model = within_limits(model) or _near(model, model.limits)
    return _near(model, model.targets)


def _near(model: LinearModel, miss: Miss | None) -> LinearModel:
    """Within a margin of the least miss that there is."""
    if miss is None:
        return model
    cost = model.program.A[[miss.row]].toarray().ravel()
    nearest = solve(model.program, cost, care="thorough")
    if nearest.z is None:
        return model
    return replace(model, program=_with_upper(model.program, miss.row, cost @ nearest.z + 0.999 * MARGIN))


def _with_upper(program: LinearProgram, row: int, bound: float) -> LinearProgram:
    row_upper = program.row_upper.copy()
    row_upper[row] = bound
    return replace(program, row_upper=row_upper)
