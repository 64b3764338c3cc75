"""The front of a problem that is all linear, one proved solution at a time.

First each goal alone is minimised. Then each of those solutions, and any that the search had before, is made as good
as it can be in the other goals. After that the largest box in which a solution may still lie is searched, again and
again. A box without one is dropped, so a discrete front that is small enough ends up complete.
"""

from collections.abc import Mapping
from dataclasses import astuple, dataclass, replace
from functools import cached_property

import numpy as np

from agemoepp.core.arrays import Bools, Floats
from agemoepp.core.linear.boxes import Boxes
from agemoepp.core.linear.model import LinearModel
from agemoepp.core.linear.program import SolverResult
from agemoepp.core.linear.scalarising import Subproblem, solvable, solve_subproblems, within_focus
from agemoepp.core.model.points import Points
from agemoepp.core.search.engine import Gaps
from agemoepp.core.search.solving.source import DesignSource, Formulas, fingerprints, portion

#: Two solutions are the same trade-off unless one is better in some goal by this share of its range.
RESOLUTION = 1e-4
#: The solver's work, in rough seconds of one core: for a generation; and for a search, at no variables and at most.
WORK_EACH = 1.5
LEAST_WORK = 11.0
MOST_WORK = 70.0
#: If no more than this share of the solutions is unproved, the front is made of the others.
FEW_UNPROVED = 0.2
#: Without whole numbers, solves are too short to run side by side, so they get this share of that work.
_ON_ONE_CORE = 0.6
#: The work of keeping a solution: in itself, and for each box.
_WORK_TO_KEEP = 1e-3
_WORK_PER_BOX = 1e-6
#: This many boxes are searched at a time.
_BATCH = 4
_MAX_BOXES = 5000
_MANY_VALUES = 8
#: A box whose solution is less deep in it than this is solved again, with depth counting so many times as much.
_SHALLOW = 0.002
_STEEPER = 30
_REFERENCE = 1.1


@dataclass
class _Tally:
    found: float = 0
    unproved: float = 0
    #: The largest share of the ranges by which an unproved solution might be beaten in every goal.
    gap: float = 0.0
    #: Boxes that were dropped without being shown to be empty.
    abandoned: float = 0
    #: What has been spent and found since the user last asked for more.
    work: float = 0.0
    lately_found: float = 0


class ExactFront(DesignSource):
    aid = "solver"

    def __init__(self, problem: Formulas, model: LinearModel, pop_size: int) -> None:
        self._problem = problem
        self._unfocused = model
        self._pop_size = pop_size
        self._n_obj = len(model.goals)
        #: No solution is below these. Empty until each goal has been minimised; infinite if there is no solution.
        self._bounds: Floats = np.empty(0)
        #: Designs that are still to be made as good as they can be, and for each the goals that must not get worse.
        self._seeds: Floats = np.empty((0, model.n_var))
        self._seed_limits: Floats = np.empty((0, self._n_obj))
        #: The least and the greatest value of each goal at the seeds, for a scale until there are solutions.
        self._seed_extent: Floats = np.zeros((2, self._n_obj))
        self._boxes = Boxes.everywhere(self._n_obj)
        #: The fingerprints of the proved solutions, and each goal's best value among them.
        self._proved: Floats = np.empty(0)
        self._best_proved: Floats = np.full(self._n_obj, np.inf)
        self._tally = _Tally()

    def designs(self, front: Points | None) -> Floats:
        if self.optimal:  # so the user has asked for more
            self._tally.work = self._tally.lately_found = 0
        if not len(self._bounds):
            self._begin(front)
        found: list[Floats] = []
        wanted = portion(int(self._tally.found), self._pop_size)
        until = self._tally.work + WORK_EACH
        while len(found) < wanted and self._tally.work < until and not self.stopped:
            room = min(_BATCH, self._pop_size - len(found))
            found += self._improve_seeds(room) if len(self._seeds) else self._search_boxes(room)
        return np.array(found).reshape(-1, self._unfocused.n_var)

    @property
    def stopped(self) -> bool:
        if not len(self._bounds) or len(self._seeds):
            return False
        tally = self._tally
        allowance = min(MOST_WORK, LEAST_WORK * (1 + self._unfocused.n_var / 300))
        if not self._unfocused.program.whole.any():
            allowance *= _ON_ONE_CORE
        plenty = self._pop_size * (10 if self._n_obj > 2 and self._is_provable else 3)
        return not len(self._boxes) or tally.work >= allowance or tally.lately_found >= plenty

    @property
    def optimal(self) -> bool:
        return self.stopped and self._is_provable and self._has_each_best()

    @property
    def complete(self) -> bool:
        return self.optimal and not (len(self._boxes) or self._tally.abandoned or self._tally.unproved)

    @property
    def infeasible(self) -> bool:
        return bool(np.isposinf(self._bounds).any())

    def proves(self, X: Floats) -> Bools:
        return np.isin(fingerprints(X), self._proved)

    def gaps(self) -> Gaps | None:
        if not self.stopped or self.optimal or self.infeasible:
            return None
        return Gaps(self._bounds, int(self._tally.found), int(self._tally.unproved), self._tally.gap)

    def memory(self) -> dict[str, Floats]:
        return {
            "bounds": self._bounds,
            "seeds": self._seeds,
            "seed_limits": self._seed_limits,
            "seed_extent": self._seed_extent,
            "points": self._boxes.points,
            "uppers": self._boxes.uppers,
            "lowers": self._boxes.lowers,
            "proved": self._proved,
            "best_proved": self._best_proved,
            "tally": np.array(astuple(self._tally), dtype=float),
        }

    def recall(self, memory: Mapping[str, Floats]) -> None:
        if "bounds" not in memory:
            return

        def by_goal(key: str) -> Floats:
            return np.array(memory[key], dtype=float).reshape(-1, self._n_obj)

        self._bounds = by_goal("bounds").ravel()
        self._seed_limits = by_goal("seed_limits")
        self._seeds = np.array(memory["seeds"], dtype=float).reshape(len(self._seed_limits), self._unfocused.n_var)
        self._seed_extent = by_goal("seed_extent")
        uppers = by_goal("uppers")
        self._boxes = Boxes(by_goal("points"), uppers, by_goal("lowers").reshape(uppers.shape))
        self._proved = np.array(memory["proved"], dtype=float).ravel()
        self._best_proved = by_goal("best_proved").reshape(self._n_obj)
        self._tally = _Tally(*np.array(memory["tally"], dtype=float).tolist())

    @property
    def _is_provable(self) -> bool:
        return self._tally.unproved <= FEW_UNPROVED * self._tally.found

    @cached_property
    def _model(self) -> LinearModel:
        return within_focus(solvable(self._unfocused).model)

    def _begin(self, front: Points | None) -> None:
        """Minimise each goal alone."""
        model = self._model
        free = np.full(self._n_obj, np.inf)
        alone = np.eye(self._n_obj)
        solutions = self._solve([Subproblem(weights, free, care="thorough") for weights in alone])
        self._bounds = np.array([solution.bound for solution in solutions])
        best = [(goal, solution.z) for goal, solution in enumerate(solutions) if solution.z is not None]
        if not best:
            self._boxes.keep(np.zeros(len(self._boxes), dtype=bool))
            return
        goals, points = zip(*best, strict=True)
        self._seeds = model.designs(np.array(points))
        values = np.array([model.goal_values(z) for z in points])
        self._seed_limits = np.where(alone[list(goals)] > 0, values, np.inf)
        self._seed_extent = np.array([values.min(axis=0), values.max(axis=0)])
        if front is not None:
            self._seeds = np.vstack([self._seeds, front.X])
            self._seed_limits = np.vstack([self._seed_limits, front.F])

    def _improve_seeds(self, count: int) -> list[Floats]:
        seeds = self._seeds[:count]
        limits = self._seed_limits[:count]
        weights = 1 / self._ranges()
        starts = self._model.points(seeds)
        subproblems = [
            Subproblem(weights, upper, start=start, care="thorough" if np.isinf(upper).any() else "usual")
            for upper, start in zip(limits, starts, strict=True)
        ]
        found = []
        for seed, subproblem, solution in zip(seeds, subproblems, self._solve(subproblems), strict=True):
            if solution.z is not None:
                found += self._take(subproblem, solution, solution.z)
            elif subproblem.care == "thorough":  # a goal's best must not be lost
                self._tally.unproved += 1
                found.append(seed)
        self._seeds = self._seeds[count:]
        self._seed_limits = self._seed_limits[count:]
        self._drop_hopeless_boxes()
        return found

    def _search_boxes(self, count: int) -> list[Floats]:
        uppers, subproblems = self._box_subproblems(count)
        solutions = self._solve(subproblems)
        shallow = [place for place, solution in enumerate(solutions) if self._is_shallow(subproblems[place], solution)]
        steeper = [replace(subproblems[place], weights=subproblems[place].weights / _STEEPER) for place in shallow]
        for place, subproblem, solution in zip(shallow, steeper, self._solve(steeper), strict=True):
            if solution.z is not None and (solution.finished or not solutions[place].finished):
                subproblems[place] = subproblem
                solutions[place] = solution
        found = []
        for upper, subproblem, solution in zip(uppers, subproblems, solutions, strict=True):
            if solution.z is not None:
                found += self._take(subproblem, solution, solution.z)
            # A solution has split its box. Any that is left of it would only be searched in vain.
            left = (self._boxes.uppers == upper).all(axis=1)
            if solution.infeasible:
                left = (self._boxes.uppers <= upper).all(axis=1)
            elif left.any():
                self._tally.abandoned += 1
            self._boxes.keep(~left)
        self._drop_hopeless_boxes()
        return found

    def _is_shallow(self, subproblem: Subproblem, solution: SolverResult) -> bool:
        """Where the front runs nearly along a side of the box, as before a jump, solutions would creep along it."""
        depth = None if solution.z is None else subproblem.depth(self._model.goal_values(solution.z))
        return depth is not None and depth < _SHALLOW

    def _box_subproblems(self, count: int) -> tuple[Floats, list[Subproblem]]:
        """The upper bounds and subproblems of the largest boxes, but none likely to give a larger one's solution."""
        ranges = self._ranges()
        sides = self._sides()
        largest_first = np.argsort(-np.log(sides).sum(axis=1), kind="stable")[: 8 * count]
        uppers = self._boxes.uppers
        middles = np.minimum(uppers, self._reference()) - sides / 2
        chosen: list[int] = []
        for box in largest_first:
            overlaps = (middles[box] < uppers[chosen]).all(axis=1) | (middles[chosen] < uppers[box]).all(axis=1)
            if len(chosen) < count and not overlaps.any():
                chosen.append(box)
        grains = self._model.grains
        margins = np.maximum(RESOLUTION * ranges, grains)
        # Going deeper in a goal with few values would make its limit fractional, which slows the solver a lot.
        depths = np.where(sides >= _MANY_VALUES * grains, sides, 0)
        weights = 1 / (self._n_obj * sides)
        return uppers[chosen], [Subproblem(weights[box], uppers[box] - margins, depths[box]) for box in chosen]

    def _solve(self, subproblems: list[Subproblem]) -> list[SolverResult]:
        is_provable = self._is_provable
        if not is_provable and self._tally.found and not len(self._seeds):
            # The effort is better spent on more solutions.
            subproblems = [replace(subproblem, care="hasty") for subproblem in subproblems]
        solutions = solve_subproblems(self._model, subproblems, persistent=is_provable and len(self._bounds) > 0)
        self._tally.work += sum(solution.work for solution in solutions)
        return solutions

    def _take(self, subproblem: Subproblem, solution: SolverResult, z: Floats) -> list[Floats]:
        """The solution's design, unless one as good is known. It is proved only if the formulas bear the solver out."""
        X = self._model.designs(z[None])
        evaluation = self._problem.compute(X)
        if evaluation.violation().any():
            self._tally.unproved += 1
            return []
        (goals,) = evaluation.F
        ranges = self._ranges()
        noise = 1e-7 * ranges + 1e-10 * np.abs(goals)
        if (self._boxes.points <= goals + noise).all(axis=1).any():
            return []
        if solution.finished and (goals <= self._model.goal_values(z) + noise).all():
            self._proved = np.append(self._proved, fingerprints(X))
            self._best_proved = np.minimum(self._best_proved, goals)
        else:
            self._tally.unproved += 1
            gap = (subproblem.value(goals) - solution.bound) / float(subproblem.weights @ ranges)
            self._tally.gap = max(self._tally.gap, gap)
        self._tally.found += 1
        self._tally.lately_found += 1
        self._tally.work += _WORK_TO_KEEP + _WORK_PER_BOX * len(self._boxes)
        self._boxes.add(goals)
        self._drop_hopeless_boxes()
        return list(X)

    def _drop_hopeless_boxes(self) -> None:
        """Those that lie below a goal's best value are empty. Of too many others, the smallest are given up."""
        boxes = self._boxes
        margins = 0 if len(self._seeds) else RESOLUTION * self._ranges()  # until then the ranges are only a guess
        boxes.keep((boxes.uppers - margins > self._bounds).all(axis=1))
        if len(boxes) > _MAX_BOXES:
            volumes = np.log(self._sides()).sum(axis=1)
            boxes.keep(volumes > np.median(volumes))
            self._tally.abandoned += 1

    def _has_each_best(self) -> bool:
        noise = 1e-6 * self._ranges() + 1e-9 * np.abs(np.nan_to_num(self._bounds))
        return len(self._proved) > 0 and bool((self._best_proved <= self._bounds + noise).all())

    def _extent(self) -> Floats:
        """The solutions' least and greatest values, once each goal's best is among them."""
        values = self._boxes.points
        if len(self._seeds) or not len(values):
            values = np.vstack([values, self._seed_extent])
        return np.array([values.min(axis=0), values.max(axis=0)])

    def _ranges(self) -> Floats:
        """A goal that is the same in all solutions so far is measured by its size."""
        least, greatest = self._extent()
        sizes = np.maximum(np.abs(least), np.abs(self._unfocused.goals).max(axis=1))
        return np.where(greatest - least > 1e-9 * sizes, greatest - least, np.where(sizes > 0, 0.1 * sizes, 1))

    def _reference(self) -> Floats:
        least, _ = self._extent()
        return least + _REFERENCE * self._ranges()

    def _sides(self) -> Floats:
        least, _ = self._extent()
        return np.maximum(self._boxes.sides(least, self._reference()), 10 * RESOLUTION * self._ranges())
