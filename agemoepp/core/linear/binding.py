"""Which rules hold a plan back, and what easing each would gain.

A gain is found by solving again with the rule eased by one step and no other goal allowed to get worse. Unlike a
shadow price, that is true of the whole step, and also with whole numbers.
"""

from dataclasses import dataclass, replace

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.core.linear.model import LinearModel
from agemoepp.core.linear.program import LinearProgram
from agemoepp.core.linear.scalarising import Subproblem, solvable, solve_subproblems

#: The solver's work for one plan, in rough seconds of one core.
WORK = 4.0
#: A step is the power of ten nearest to this share of a rule's size.
_STEP = 0.05


@dataclass(frozen=True, eq=False)
class Binding:
    row: int
    #: The room that the plan leaves. With whole numbers, a rule can hold a plan back and yet leave some.
    slack: float
    #: By how much the rule was eased. For an equality, it is negative if the left side was let be smaller.
    step: float
    #: How much less each goal alone could then be; None if that is not known.
    gains: Floats | None
    #: Whether no more than that can be gained.
    is_exact: bool = True


def binding_rules(model: LinearModel, x: Floats) -> list[Binding]:
    """For a feasible design: each row that it meets exactly, or whose easing gains something.

    The model's bounds must not be those that the rules imply. Gains are known only if the whole problem is
    linear, and for as many rows as there is effort for.
    """
    model = solvable(model).model
    (z,) = model.points(x[None])
    program = model.program
    values = program.A @ z
    slacks = np.maximum(np.minimum(program.row_upper - values, values - program.row_lower), 0)
    sizes = abs(program.A) @ np.abs(z)
    is_tight = slacks <= 1e-7 * np.maximum(sizes, 1)
    rows = [row for row, rule in enumerate(model.rules) if rule.sign != "logic"]
    # A rule that none of the plan's variables takes part in, such as that of a closed depot, comes last.
    rows.sort(key=lambda row: (not sizes[row], model.rules[row].sign == "=="))
    easing = _Easing(model, z) if model.is_exact else None
    found = []
    for row in rows:
        step = _step(program, row, z)
        slack = 0.0 if is_tight[row] else float(slacks[row])
        if easing is not None and easing.work < WORK and (not slack or _may_hold_back(program, row, slack)):
            binding = easing.eased(row, slack, step)
            if not slack or (binding.gains is not None and binding.gains.any()):
                found.append(binding)
        elif not slack:
            found.append(Binding(row, slack, step, None))
    return found


class _Easing:
    def __init__(self, model: LinearModel, z: Floats) -> None:
        self._model = model
        self._z = z
        self.work = 0.0
        #: What can be had with the rules as they are. For a Pareto-optimal plan that is its own values.
        self._before, self._is_exact = self._least(model.program)

    def eased(self, row: int, slack: float, step: float) -> Binding:
        program = self._model.program
        steps = [step, -step] if np.isfinite(program.row_lower[row]) else [step]
        noise = 1e-7 * (np.abs(self._model.goals) @ np.abs(self._z)) + 1e-9
        tried = []
        for signed in steps:
            after, is_exact = self._least(_widened(program, row, signed))
            gains = np.where(self._before - after > noise, self._before - after, 0.0)
            tried.append(Binding(row, slack, signed, gains, is_exact and self._is_exact))
        return max(tried, key=lambda binding: float(np.sum(binding.gains / noise)))

    def _least(self, program: LinearProgram) -> tuple[Floats, bool]:
        """Each goal's least value with no other worse than the plan's; and whether all that is proved."""
        own = self._model.goal_values(self._z)
        no_worse = own + 1e-10 * np.abs(own)
        alone = np.eye(len(own))
        subproblems = [Subproblem(weights, np.where(weights > 0, np.inf, no_worse), start=self._z) for weights in alone]
        solutions = solve_subproblems(replace(self._model, program=program), subproblems)
        self.work += sum(solution.work for solution in solutions)
        points = [self._z if solution.z is None or solution.leaked else solution.z for solution in solutions]
        least = np.diag([self._model.goal_values(z) for z in points])
        return least, all(solution.finished and solution.z is not None for solution in solutions)


def _widened(program: LinearProgram, row: int, step: float) -> LinearProgram:
    change = step * (np.arange(len(program.row_upper)) == row)
    row_lower = program.row_lower + np.minimum(change, 0)
    return replace(program, row_lower=row_lower, row_upper=program.row_upper + np.maximum(change, 0))


def _step(program: LinearProgram, row: int, z: Floats) -> float:
    """At least the least factor, if the rule is on whole numbers alone, since less may change nothing."""
    entries = program.A[[row]]
    factors = np.abs(entries.data)
    size = max(abs(program.row_upper[row]), float(factors @ np.abs(z[entries.indices])) / 2) or 1 / _STEP
    step = 10.0 ** np.rint(np.log10(_STEP * size))
    if len(factors) and program.whole[entries.indices].all():
        step = max(step, factors.min())
    return float(step)


def _may_hold_back(program: LinearProgram, row: int, slack: float) -> bool:
    """Whether a rule's room is too little for a whole number to move. That of x <= 1000 * open is no such limit."""
    entries = program.A[[row]]
    whole = program.whole[entries.indices]
    is_switch = not program.row_upper[row] and not whole.all()
    return not is_switch and bool(slack < np.abs(entries.data[whole]).max(initial=0))
