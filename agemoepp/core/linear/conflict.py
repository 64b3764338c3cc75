"""Why no design meets a model's rules: a smallest set of them that conflict, and how far one of those must give.

A set of rules conflicts only if it has a member of every set whose removal mends the rest. So the smallest set that
hits all such corrections found so far is tried, until one conflicts (implicit hitting sets).
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from agemoepp.core.arrays import Bools, Floats, Ints
from agemoepp.core.linear.model import LinearModel
from agemoepp.core.linear.program import LinearProgram, solve
from agemoepp.core.linear.relaxing import Breach, least_breach, row_sizes
from agemoepp.core.linear.scalarising import solvable

#: The solver's work for each of the three stages, in rough seconds of one core.
WORK = 3.0
MOST_REMEDIES = 6


@dataclass(frozen=True, eq=False)
class Remedy:
    """The least that one constraint must give, in its own unit and summed over its `rows`."""

    constraint: int
    amount: float
    rows: Ints
    #: Whether that lets a design meet every rule. If not, there is another conflict beside this one.
    is_enough: bool


@dataclass(frozen=True, eq=False)
class RuleConflict:
    #: The rows that cannot all hold. They are of as few constraints as can be, if `is_smallest`.
    rows: Ints
    is_smallest: bool
    remedies: list[Remedy]


def conflict_in(model: LinearModel) -> RuleConflict | None:
    """None unless it is proved that the rules cannot be met. The bounds must not be those that they imply."""
    if not solvable(model).anything.infeasible:
        return None
    analysis = _Analysis(model)
    constraints = analysis.smallest_conflict()
    is_smallest = constraints is not None
    if constraints is None:
        constraints = analysis.needed(analysis.constraint_of_row)
    rows = np.isin(analysis.constraint_of_row, constraints)
    needed_rows = analysis.needed(np.where(rows, np.arange(len(rows)), -1))
    return RuleConflict(needed_rows, is_smallest, analysis.remedies(constraints, rows))


class _Analysis:
    def __init__(self, model: LinearModel) -> None:
        self._program = model.program
        self.constraint_of_row = model.constraint_of_row
        self._is_rule = model.constraint_of_row >= 0
        self._weights = 1 / row_sizes(model.program)
        self._work = 0.0

    def smallest_conflict(self) -> Ints | None:
        """Its constraints; None if finding them takes too long."""
        self._work = 0.0
        corrections: list[Bools] = []
        count = self.constraint_of_row.max() + 1
        chosen = np.zeros(count, dtype=bool)
        while self._work < WORK:
            soft = self._is_rule & ~chosen[self.constraint_of_row]
            breach = self._breach(self._program, soft, self._weights)
            if breach.solution.infeasible:
                return np.flatnonzero(chosen)
            if breach.amounts is None or not breach.amounts.any():
                return None
            corrections.append(np.isin(np.arange(count), self.constraint_of_row[breach.amounts != 0]))
            chosen = self._fewest_hitting(np.array(corrections))
        return None

    def needed(self, group_of_row: Ints) -> Ints:
        """Of groups of rows that conflict, some that still do. With enough effort, none of those can be left out."""
        self._work = 0.0
        kept = np.unique(group_of_row[group_of_row >= 0])
        size = max(1, len(kept) // 2)
        while size and self._work < WORK:
            for part in np.array_split(kept, -(-len(kept) // size)):
                rest = np.setdiff1d(kept, part)
                if self._work < WORK and self._conflicts(np.isin(group_of_row, rest)):
                    kept = rest
            size //= 2
        return kept

    def remedies(self, constraints: Ints, conflicting: Bools) -> list[Remedy]:
        """Those that are enough come first."""
        self._work = 0.0
        alone = self._program.only_rows(conflicting | ~self._is_rule)
        remedies = []
        for constraint in constraints[:MOST_REMEDIES].tolist():
            soft = self.constraint_of_row == constraint
            amounts = self._breach(self._program, soft).amounts if self._work < WORK else None
            is_enough = amounts is not None
            if amounts is None and self._work < WORK:
                amounts = self._breach(alone, soft).amounts
            if amounts is not None and amounts.any():
                remedies.append(Remedy(constraint, float(np.abs(amounts).sum()), np.flatnonzero(amounts), is_enough))
        return sorted(remedies, key=lambda remedy: not remedy.is_enough)

    def _breach(self, program: LinearProgram, soft: Bools, weights: Floats | None = None) -> Breach:
        breach = least_breach(program, soft, weights)
        self._work += breach.solution.work
        return breach

    def _conflicts(self, rows: Bools) -> bool:
        solution = solve(self._program.only_rows(rows | ~self._is_rule), np.zeros(self._program.width))
        self._work += solution.work
        return solution.infeasible

    def _fewest_hitting(self, sets: Bools) -> Bools:
        count = sets.shape[1]
        ones = np.ones(len(sets))
        A = sparse.csr_array(sets.astype(float))
        program = LinearProgram(A, ones, ones * np.inf, np.zeros(count), np.ones(count), np.ones(count, dtype=bool))
        solution = solve(program, np.ones(count))
        self._work += solution.work if solution.finished else WORK
        return np.ones(count, dtype=bool) if solution.z is None else solution.z > 0
