"""Steps that the solver takes for a search whose rules are linear, and whose goals are not.

The goals are replaced by their slopes at a member of the front, and the solver finds the best design near it by those
(sequential linear programming). That changes many variables at once, in a way that fits the rules.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import sparse

from agemoepp.core.arrays import Floats
from agemoepp.core.linear.model import LinearModel, step_units
from agemoepp.core.linear.program import SolverResult
from agemoepp.core.linear.scalarising import Subproblem, solve_subproblem
from agemoepp.core.model.geometry import spans
from agemoepp.core.model.points import Points
from agemoepp.core.search.solving.source import DesignSource, Formulas

#: The solver's work for a generation, in rough seconds of one core.
WORK_EACH = 0.04
#: The same for each number that evaluating takes, to find the slopes.
_WORK_PER_NUMBER = 1e-8
#: A real variable moves by a share of its range that lies between these.
_SHORTEST = 0.003
_LONGEST = 0.3


class Descent(DesignSource):
    aid = "rules"
    needs_children = True

    def __init__(self, problem: Formulas, model: LinearModel, pop_size: int, rng: np.random.Generator) -> None:
        self._problem = problem
        self._model = model
        self._pop_size = pop_size
        self._rng = rng
        #: The work that has been allowed and not spent. It is NaN before the first generation.
        self._credit = np.nan

    def designs(self, front: Points | None) -> Floats:
        solutions = []
        if np.isnan(self._credit):
            self._credit = 0.0
            solutions = self._best_of_linear_goals()
        elif front is not None:
            self._credit = min(self._credit, 0) + WORK_EACH
            while self._credit > 0 and len(solutions) < self._pop_size // 4:
                solutions.append(self._step(front))
                self._credit -= solutions[-1].work + _WORK_PER_NUMBER * 2 * self._model.n_var * self._problem.work
        count = self._model.n_var
        points = [solution.z[:count] for solution in solutions if solution.z is not None]
        return self._model.designs(np.array(points[: self._pop_size // 2]).reshape(-1, count))

    def memory(self) -> dict[str, Floats]:
        return {"credit": np.array(self._credit)}

    def recall(self, memory: Mapping[str, Floats]) -> None:
        self._credit = float(memory.get("credit", np.nan))

    def _best_of_linear_goals(self) -> list[SolverResult]:
        linear = self._model.linear_goals
        free = np.full(len(linear), np.inf)
        return [
            solve_subproblem(self._model, Subproblem(weights, free, care="thorough"))
            for weights in np.eye(len(linear))[linear]
        ]

    def _step(self, front: Points) -> SolverResult:
        """Improve one goal of a member, with the others about as they are. Often that is a goal's best member."""
        rng = self._rng
        n_obj = front.F.shape[1]
        goal = int(rng.integers(n_obj))
        is_end = rng.random() < 0.15
        member = int(front.F[:, goal].argmin() if is_end else rng.integers(len(front)))
        ranges = spans(front.F - front.F.min(axis=0))
        weights = np.where(np.arange(n_obj) == goal, 1, 0.01) / ranges
        upper = np.full(n_obj, np.inf)
        if not is_end:
            upper = front.F[member] + ranges * 0.03 * rng.random(n_obj)
            upper[goal] = np.inf
        (z,) = self._model.points(front.X[[member]])
        model = self._linearised(z, front.F[member])
        start = np.append(z, np.zeros(model.program.width - len(z)))
        return solve_subproblem(model, Subproblem(weights, upper, start=start))

    def _linearised(self, z: Floats, values: Floats) -> LinearModel:
        """The model near `z`. A goal has one slope for each column's going up, and another for its going down."""
        model = self._model
        program = model.program
        count = model.n_var
        share = _SHORTEST * (_LONGEST / _SHORTEST) ** self._rng.random()
        reach = np.full(program.width, np.inf)
        reach[:count] = share * (program.upper - program.lower)[:count]
        reach = np.where(program.whole, np.ceil(reach), reach)
        near = replace(program, lower=np.maximum(program.lower, z - reach), upper=np.minimum(program.upper, z + reach))
        upward = self._slopes(z[:count], near.upper[:count], values)
        downward = self._slopes(z[:count], near.lower[:count], values)
        curved = ~model.linear_goals
        goals = model.goals.copy()
        goals[curved, :count] = np.nan_to_num(np.where(np.isnan(upward), downward, upward))[curved]
        # Where a goal bends upwards, a further column holds how far the variable goes down, and pays the difference.
        bends = np.fmax(upward - downward, 0) * curved[:, None]
        bent = np.flatnonzero(bends.any(axis=0))
        falls = sparse.hstack([-sparse.eye_array(program.width, format="csr")[bent], -sparse.eye_array(len(bent))])
        near = near.with_columns(np.zeros(len(bent)), np.full(len(bent), np.inf)).with_rows(falls, -z[bent])
        return replace(model, program=near, goals=np.hstack([goals, bends[:, bent]]), offsets=values - goals @ z)

    def _slopes(self, z: Floats, ends: Floats, values: Floats) -> Floats:
        """Each goal's change per unit of each column, as that alone goes to its end. NaN where there is none."""
        moves = ends - z
        movable = np.flatnonzero(np.abs(moves) > 1e-9 * np.abs(z))
        start, unit = step_units(self._model.space)
        X = np.tile(start + z * unit, (len(movable), 1))
        X[np.arange(len(movable)), movable] = (start + ends * unit)[movable]
        slopes = np.full((len(values), len(z)), np.nan)
        slopes[:, movable] = (self._problem.compute(self._model.space.snap(X)).F - values).T / moves[movable]
        return np.where(np.abs(slopes) < 1e14, slopes, np.nan)
