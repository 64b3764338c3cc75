"""Steps that the solver takes for a search whose rules are linear, and whose goals are not.

The goals are replaced by their slopes at a member of the front, and the solver finds the best design near it by those
(sequential linear programming). That changes many variables at once, in a way that fits the rules.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.core.linear.model import LinearModel, step_units
from agemoepp.core.linear.program import Solution
from agemoepp.core.linear.scalarising import Task, solve_task
from agemoepp.core.model.geometry import spans
from agemoepp.core.model.points import Points
from agemoepp.core.search.solving.source import Formulas, Source

#: The solver's work for a generation, in rough seconds of one core.
WORK_EACH = 0.04
#: A real variable moves by a share of its range that lies between these.
_SHORTEST = 0.003
_LONGEST = 0.3


class Descent(Source):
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
                self._credit -= solutions[-1].work
        points = [solution.z for solution in solutions if solution.z is not None][: self._pop_size // 2]
        return self._model.designs(np.array(points).reshape(-1, self._model.program.width))

    def memory(self) -> dict[str, Floats]:
        return {"credit": np.array(self._credit)}

    def recall(self, memory: Mapping[str, Floats]) -> None:
        self._credit = float(memory.get("credit", np.nan))

    def _best_of_linear_goals(self) -> list[Solution]:
        linear = self._model.linear_goals
        free = np.full(len(linear), np.inf)
        return [solve_task(self._model, Task(weights, free, thorough=True)) for weights in np.eye(len(linear))[linear]]

    def _step(self, front: Points) -> Solution:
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
        model = self._linearised(front.X[member], z, front.F[member])
        return solve_task(model, Task(weights, upper, start=z))

    def _linearised(self, x: Floats, z: Floats, values: Floats) -> LinearModel:
        model = self._model
        goals = model.goals.copy()
        goals[~model.linear_goals, : model.n_var] = self._slopes(x, values)[~model.linear_goals]
        program = model.program
        reach = np.zeros(program.width) + np.inf
        share = _SHORTEST * (_LONGEST / _SHORTEST) ** self._rng.random()
        reach[: model.n_var] = share * (program.upper - program.lower)[: model.n_var]
        reach = np.where(program.whole, np.ceil(reach), reach)
        near = replace(program, lower=np.maximum(program.lower, z - reach), upper=np.minimum(program.upper, z + reach))
        return replace(model, program=near, goals=goals, offsets=values - goals @ z)

    def _slopes(self, x: Floats, values: Floats) -> Floats:
        """Each goal's change per unit of each variable's column: over one step if it has steps, else a tiny one."""
        space = self._model.space
        steps = np.where(space.spacing > 0, space.spacing, 1e-6 * (space.upper - space.lower))
        steps = np.where(x + steps <= space.upper, steps, -steps)
        X = np.clip(x + np.diag(steps), space.lower, space.upper)
        _, unit = step_units(space)
        with np.errstate(all="ignore"):
            slopes = (self._problem.compute(X).F - values).T * unit / steps
        return np.where(np.abs(slopes) < 1e14, slopes, 0)
