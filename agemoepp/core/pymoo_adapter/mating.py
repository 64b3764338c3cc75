"""Mating with pymoo's operators, on any kind of variable. What the user does not give is filled in to suit."""

import copy
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from pymoo.core import variable
from pymoo.core.crossover import Crossover
from pymoo.core.mating import Mating
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.operators.crossover.dex import DEX
from pymoo.operators.crossover.pcx import PCX
from pymoo.operators.crossover.sbx import SBX, SimulatedBinaryCrossover
from pymoo.operators.crossover.ux import UX
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.mutation.gauss import GaussianMutation
from pymoo.operators.mutation.pm import PM, PolynomialMutation
from pymoo.operators.mutation.rm import ChoiceRandomMutation
from pymoo.operators.repair.rounding import RoundingRepair

from agemoepp.core.arrays import Floats, Ints
from agemoepp.core.model.space import CHOICE, INTEGER
from agemoepp.core.pymoo_adapter.encoding import Encoding
from agemoepp.core.search.variation import CROSSOVER_INDEX, MUTATION_INDEX
from agemoepp.errors import InputError

_NUMERIC = (SBX, SimulatedBinaryCrossover, DEX, PCX, PM, PolynomialMutation, GaussianMutation)
#: The variables that pymoo's operators are made for. Any other is given them all.
_SUITED = (
    (_NUMERIC, (variable.Real, variable.Integer)),
    ((BitflipMutation,), (variable.Binary,)),
    ((ChoiceRandomMutation,), (variable.Choice,)),
)


@dataclass(frozen=True)
class _ColumnOperator:
    """An operator, and the columns that it works on as if they were a problem of their own."""

    operator: Any
    columns: Ints
    problem: Any
    #: If it works on one choice's own values, and not on their places: those.
    options: list[Any] | None = None

    def individuals(self, Z: Floats) -> Any:
        values: Any = Z[:, self.columns].astype(self.problem.vtype)
        if self.options is not None:
            values = np.empty((len(Z), 1), dtype=object)
            values[:, 0] = [self.options[int(place)] for place in Z[:, self.columns[0]]]
        return Population.new(X=values)

    def numbers(self, individuals: Any) -> Floats:
        if self.options is None:
            return np.asarray(individuals.get("X"), dtype=float)
        return np.array([[self.options.index(individual.X[0])] for individual in individuals], dtype=float)


class SuitedMating(Mating):
    """On named variables, an operator works on those it is made for, and a dictionary gives one for each type."""

    def __init__(self, encoding: Encoding, selection: Any, crossover: Any, mutation: Any, **kwargs: Any) -> None:
        space = encoding.space.plain
        self._continuous = not (encoding.names or space.discrete.any() or encoding.space.reshaped)
        if self._continuous:
            crossover = crossover or _default_crossover()
            mutation = mutation or _default_mutation()
        super().__init__(selection, crossover, mutation, **kwargs)
        self._encoding = encoding
        self._crossings = [] if self._is_whole(crossover) else self._with_default_crossings(self._parts(crossover))
        self._mutations = [] if self._is_whole(mutation) else self._parts(mutation)

    def _do(self, problem: Any, pop: Any, n_offsprings: int, parents: Any = None, **kwargs: Any) -> Any:
        operators = [part.operator for part in self._crossings] or [self.crossover]
        per_mating = min(operator.n_offsprings for operator in operators)
        if parents is None:
            needed = max(operator.n_parents for operator in operators)
            parents = self.selection(problem, pop, math.ceil(n_offsprings / per_mating), n_parents=needed, **kwargs)
        if self._crossings:
            children = self._crossed(parents, per_mating, **kwargs)
        else:
            children = self.crossover(problem, parents, **kwargs)
            if any(child.evaluated for child in children):  # `NoCrossover` hands back the parents, values and all
                children = Population.new(X=copy.deepcopy(children.get("X")))
            children = self._encoding.conformed(children)
        if self._is_whole(self.mutation):
            return self.mutation(problem, children, **kwargs)
        return self._mutated(children, **kwargs)

    def _is_whole(self, operator: Any) -> bool:
        """Whether an operator takes whole individuals, as it would in any pymoo algorithm."""
        if operator is None or isinstance(operator, Mapping):
            return False
        if not self._encoding.names:  # on an array of integers, SBX would round down
            return self._continuous or type(operator) not in _NUMERIC
        # pymoo's own operators, and its crossovers' frame, need arrays. The user's own can expect dictionaries.
        if isinstance(operator, Crossover) and type(operator).do is Crossover.do:
            return False
        return not is_ready_made(operator)

    def _parts(self, given: Any) -> list[_ColumnOperator]:
        """The user's operator, or dictionary of operators, on the columns that each is meant for."""
        if given is None:
            return []
        types = self._encoding.types
        parts = []
        for operator, kinds in _assignments(given, types):
            columns = np.flatnonzero([kind in kinds for kind in types])
            if isinstance(operator, ChoiceRandomMutation) or (isinstance(given, Mapping) and variable.Choice in kinds):
                parts += [self._choice_part(operator, column) for column in columns.tolist()]
            elif len(columns):
                as_booleans = kinds == (variable.Binary,) and not isinstance(operator, _NUMERIC)
                parts.append(self._part(operator, columns, bool if as_booleans else float))
        return parts

    def _with_default_crossings(self, parts: list[_ColumnOperator]) -> list[_ColumnOperator]:
        """`parts`, then SBX for the numbers that they leave out, and uniform crossover for the choices."""
        rest = self._left_by(parts)
        is_choice = self._encoding.space.plain.kinds[rest] == CHOICE
        defaults = ((_default_crossover(), rest[~is_choice]), (UX(), rest[is_choice]))
        return parts + [self._part(operator, columns) for operator, columns in defaults if len(columns)]

    def _part(self, operator: Any, columns: Ints, vtype: type = float) -> _ColumnOperator:
        space = self._encoding.space.plain
        problem = Problem(n_var=len(columns), xl=space.lower[columns], xu=space.upper[columns], vtype=vtype)
        return _ColumnOperator(operator, columns, problem)

    def _choice_part(self, operator: Any, column: int) -> _ColumnOperator:
        options = self._encoding.options[column] or list(range(int(self._encoding.space.upper[column]) + 1))
        name = self._encoding.names[column] if self._encoding.names else "x"
        problem = Problem(vars={name: variable.Choice(options=options)}, xl=np.zeros(1), xu=np.ones(1), vtype=float)
        return _ColumnOperator(operator, np.array([column]), problem, options)

    def _left_by(self, parts: list[_ColumnOperator]) -> Ints:
        taken = [column for part in parts for column in part.columns]
        return np.setdiff1d(np.arange(len(self._encoding.types)), taken)

    def _crossed(self, parents: Any, per_mating: int, **kwargs: Any) -> Any:
        matings = np.asarray(parents, dtype=object)
        Z = self._plain([parent.X for parent in matings.ravel()])
        children = np.empty((per_mating * len(matings), Z.shape[1]))
        for part in self._crossings:
            groups = part.individuals(Z).reshape(matings.shape)[:, : part.operator.n_parents]
            children[:, part.columns] = part.numbers(part.operator(part.problem, groups, **kwargs))[: len(children)]
        return Population.new(X=self._native(children))

    def _mutated(self, children: Any, **kwargs: Any) -> Any:
        Z = self._plain(children.get("X"))
        for part in self._mutations:
            Z[:, part.columns] = part.numbers(part.operator(part.problem, part.individuals(Z), **kwargs))
        if len(rest := self._left_by(self._mutations)):
            rng = kwargs["random_state"]
            chosen = rng.random((len(Z), len(rest))) < min(0.5, 1 / Z.shape[1])
            Z[:, rest] = np.where(chosen, self._all_mutated(Z, rest, rng), Z[:, rest])
        children.set("X", self._native(Z))
        return children

    def _all_mutated(self, Z: Floats, columns: Ints, rng: np.random.Generator) -> Floats:
        """Polynomial mutation, in which an integer moves by at least one and a choice takes another option."""
        part = self._part(PM(prob=1.0, prob_var=1.0, eta=MUTATION_INDEX), columns)
        before = Z[:, columns]
        kinds = self._encoding.space.plain.kinds[columns]
        upper = part.problem.xu
        after = part.numbers(part.operator(part.problem, part.individuals(Z), random_state=rng))
        stepped = before + np.sign(after - before) * np.maximum(np.abs(after - before), 1)
        other = (before + 1 + np.floor(rng.random(before.shape) * upper)) % np.maximum(upper + 1, 1)
        return np.where(kinds == CHOICE, other, np.where(kinds == INTEGER, stepped, after))

    def _plain(self, native: Any) -> Floats:
        return self._encoding.space.to_plain(self._encoding.encode(native))

    def _native(self, Z: Floats) -> Any:
        space = self._encoding.space
        return self._encoding.decode(space.from_plain(space.plain.settle(Z)))


def _assignments(given: Any, types: list[type]) -> list[tuple[Any, tuple[type, ...]]]:
    """Each of the operators `given`, with the classes of variable that it is to work on."""
    if not isinstance(given, Mapping):
        return [(given, _suited_kinds(given, types))]
    if not all(kind in (variable.Real, variable.Integer, variable.Binary, variable.Choice) for kind in given):
        raise InputError("A dictionary of operators must have Real, Integer, Binary or Choice as its keys.")
    return [(operator, (kind,)) for kind, operator in given.items()]


def _suited_kinds(operator: Any, types: list[type]) -> tuple[type, ...]:
    """The classes of variable that an operator is made for. One for numbers takes any, if there are no numbers."""
    present = tuple(set(types))
    kinds = next((kinds for operators, kinds in _SUITED if isinstance(operator, operators)), present)
    if isinstance(operator.repair, RoundingRepair) and variable.Integer in types:
        return (variable.Integer,)
    if set(kinds) & set(present):
        return kinds
    if variable.Real in kinds:
        return present
    raise InputError(f"{type(operator).__name__} needs a {kinds[0].__name__} variable, and there is none.")


def is_ready_made(operator: Any) -> bool:
    """Whether it is one of pymoo's own operators, or derived from one. Those know only arrays."""
    return any(base.__module__.startswith("pymoo.operators") for base in type(operator).__mro__)


def _default_crossover() -> Any:
    return SBX(prob=1.0, eta=CROSSOVER_INDEX)


def _default_mutation() -> Any:
    return PM(prob=1.0, eta=MUTATION_INDEX)
