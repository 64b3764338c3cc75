"""Translating between a pymoo problem's own variables and the columns of a `Space`."""

from typing import Any, NamedTuple

import numpy as np
from pymoo.core import variable
from pymoo.core.individual import Individual

from agemoepp.core.arrays import Floats
from agemoepp.core.model.space import CHOICE, INTEGER, REAL, Evaluation, Space
from agemoepp.errors import InputError

#: pymoo counts an equality constraint as met within this distance of 0.
EQUALITY_TOLERANCE = 1e-4


class _EncodedVariable(NamedTuple):
    """One of pymoo's variables, as a column of a `Space`."""

    lower: float
    upper: float
    kind: int
    options: list[Any] | None = None


class Encoding:
    """Reads real, integer, binary and choice variables from `problem.vars`, or from its `vtype`."""

    def __init__(self, problem: Any) -> None:
        declared = getattr(problem, "vars", None)
        self.names: list[Any] = list(declared) if declared else []
        #: Each choice or binary column's options; None for a number.
        self.options: list[list[Any] | None]
        self._dtype: type = float
        if isinstance(getattr(problem, "space", None), Space):
            self.space: Space = problem.space
            self.options = [None] * problem.n_var
            return
        variables = declared.values() if declared else self._uniform_variables(problem)
        columns = [_as_column(each) for each in variables]
        self.options = [column.options for column in columns]
        lower = np.array([column.lower for column in columns], dtype=float)
        upper = np.array([column.upper for column in columns], dtype=float)
        if not (np.isfinite(lower) & np.isfinite(upper) & (lower <= upper)).all():
            raise InputError("Every variable needs a finite lower bound that is at most its upper bound.")
        self.space = Space(lower, upper, np.array([column.kind for column in columns], dtype=np.int64))

    def _uniform_variables(self, problem: Any) -> list[Any]:
        if problem.n_var < 1:
            raise InputError("The problem has no variables: set its n_var or vars.")
        kind = np.dtype(problem.vtype or float).kind
        if kind == "b":
            self._dtype = bool
            return [variable.Binary()] * problem.n_var
        if problem.xl is None or problem.xu is None:
            raise InputError("The problem has no bounds: set its xl and xu.")
        self._dtype = int if kind in "iu" else float
        make = variable.Integer if kind in "iu" else variable.Real
        lower, upper = (np.broadcast_to(bound, problem.n_var) for bound in (problem.xl, problem.xu))
        return [make(bounds=bounds) for bounds in zip(lower, upper, strict=True)]

    def decode(self, X: Floats) -> Any:
        """An array of the problem's `vtype`, or for `vars` an array of dictionaries."""
        if not self.names:
            return X.astype(self._dtype)
        decoded = np.empty(len(X), dtype=object)
        columns = list(zip(self.names, self.options, self.space.discrete, strict=True))
        decoded[:] = [
            {name: _value(x, options, whole) for (name, options, whole), x in zip(columns, row, strict=True)}
            for row in X.tolist()
        ]
        return decoded

    @property
    def types(self) -> list[type]:
        """Each column's class of pymoo variable."""
        by_kind = {REAL: variable.Real, INTEGER: variable.Integer, CHOICE: variable.Choice}
        return [
            variable.Binary if options == [False, True] else by_kind[kind]
            for kind, options in zip(self.space.kinds.tolist(), self.options, strict=True)
        ]

    def rows_of(self, individuals: Any) -> Floats:
        return self.encode([individual.X for individual in individuals])

    def conformed(self, individuals: Any) -> Any:
        """The individuals, with whole numbers and steps kept, in the problem's own types.

        One that has to move is replaced, since any values that it has belong to where it was.
        """
        spaced = self.space.spacing > 0
        if not len(individuals) or not spaced.any():
            return individuals
        X = self.rows_of(individuals)
        valid = np.where(spaced, np.clip(self.space.snap(X), self.space.lower, self.space.upper), X)
        individuals = individuals.copy()
        moved = (valid != X).any(axis=1)
        for row, native in enumerate(self.decode(valid)):
            if moved[row] and individuals[row].evaluated:
                individuals[row] = Individual()
            individuals[row].X = native
        return individuals

    def encode(self, decoded: Any) -> Floats:
        if not self.names:
            return np.array(decoded, dtype=float)
        columns = list(zip(self.names, self.options, strict=True))
        rows = [[options.index(row[name]) if options else row[name] for name, options in columns] for row in decoded]
        return np.array(rows, dtype=float)


def _value(x: float, options: list[Any] | None, whole: bool) -> Any:
    if options:
        return options[int(x)]
    return int(x) if whole else x


def _as_column(declared: Any) -> _EncodedVariable:
    if isinstance(declared, variable.Binary):
        return _EncodedVariable(0, 1, CHOICE, [False, True])
    if isinstance(declared, variable.Choice):
        return _EncodedVariable(0, len(declared.options) - 1, CHOICE, list(declared.options))
    if isinstance(declared, variable.Real | variable.Integer):
        low, high = (np.nan if bound is None else bound for bound in declared.bounds)
        if isinstance(declared, variable.Integer):
            return _EncodedVariable(np.ceil(low), np.floor(high), INTEGER)
        return _EncodedVariable(low, high, REAL)
    raise InputError(f"Variables must be Real, Integer, Binary or Choice, not {type(declared).__name__}.")


def as_evaluation(F: Any, G: Any, H: Any) -> Evaluation:
    """pymoo's values, with each equality constraint turned into two inequalities."""
    F = np.array(F, dtype=float)
    G, H = (np.asarray(part, dtype=float).reshape(len(F), -1) for part in (G, H))
    gaps = H / EQUALITY_TOLERANCE if H.shape[1] else None
    return Evaluation(F, np.hstack([G, H - EQUALITY_TOLERANCE, -H - EQUALITY_TOLERANCE]), H=gaps)
