"""What all problems share whose values come from the user's Python code."""

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.core.model.space import Evaluation
from agemoepp.errors import InputError, describe_error
from agemoepp.problems.base import Problem
from agemoepp.problems.python.fingerprints import digest
from agemoepp.problems.python.import_isolation import surroundings_of
from agemoepp.problems.python.recorded import Recorded
from agemoepp.problems.python.returned import Rule, from_cell


class CodeProblem(Problem):
    """Runs the user's code. A solution for which that raises is recorded as failed."""

    #: Whether `_compute` may be given many solutions at once.
    vectorised = False
    #: Whether the code tells the variables apart by their order, and not by their names.
    _by_position: bool
    #: What the last constraints require of the values of the same names.
    _rules: Mapping[str, Rule]

    def _compute(self, X: Floats) -> Evaluation:
        raise NotImplementedError

    def _judged_again(self, recorded: Recorded) -> Evaluation:
        """Raises a ValueError or TypeError if a value is missing, or not of the kind that is needed."""
        raise NotImplementedError

    def _mark(self, code: str) -> None:
        """Called on loading, since helper files and an object's settings may change later."""
        order = [variable.name for variable in self.schema.variables] if self._by_position else None
        self.code = digest(code, order)

    @cached_property
    def terms(self) -> str:
        goals = [(objective.name, objective.maximize) for objective in self.schema.objectives]
        return digest(goals, self.schema.constraints, list(self._rules.values()))

    def judged(self, x: Floats, recorded: Recorded) -> Evaluation | None:
        try:
            return _with_failures(self._judged_again(recorded))
        except (TypeError, ValueError):
            return None

    def compute(self, X: Floats) -> Evaluation:
        with surroundings_of(self.source.name) if self.source.kind == "python" else nullcontext():
            return self._guarded(X)

    def _guarded(self, X: Floats) -> Evaluation:
        if len(X) > 1 and not self.vectorised:
            return Evaluation.join([self._guarded(x[None]) for x in X])
        try:
            evaluation = self._compute(X.copy())
        except (Exception, SystemExit) as error:
            if len(X) > 1:
                return Evaluation.join([self._guarded(x[None]) for x in X])
            return self.failure(describe_error(error))
        return _with_failures(evaluation)

    def constraint_values(self, columns: Mapping[str, Any]) -> dict[int, Floats]:
        first = self.n_ieq_constr - len(self._rules)
        return {
            place: np.array([from_cell(rule, name, cell) for cell in columns[name]], dtype=float)
            for place, (name, rule) in enumerate(self._rules.items(), first)
            if name in columns
        }

    def __reduce_ex__(self, protocol: Any) -> Any:
        if self.source.kind == "python":
            from agemoepp.problems.python.loading import load_python

            return load_python, (self.source,)
        return super().__reduce_ex__(protocol)


def _with_failures(evaluation: Evaluation) -> Evaluation:
    if evaluation.failures:
        return evaluation
    failed = int(np.isinf(evaluation.violation()).sum())
    return replace(evaluation, failures=("the result was NaN or infinity",) * failed) if failed else evaluation


def names_or_numbered(given: Any, letter: str, count: int, what: str) -> list[str]:
    if given is None:
        return [f"{letter}{i + 1}" for i in range(count)]
    if not isinstance(given, list | tuple) or len(set(given)) != count:
        raise InputError(f"`{what}` must be a list of {count} different names.")
    return [str(name) for name in given]
