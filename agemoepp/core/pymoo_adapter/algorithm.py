"""AGE-MOEA++ as a pymoo algorithm."""

import copy
from typing import Any

import numpy as np
from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.core.duplicate import DefaultDuplicateElimination, NoDuplicateElimination, default_attr
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.operators.selection.tournament import TournamentSelection
from pymoo.util.display.multi import MultiObjectiveOutput

from agemoepp.core.model.geometry import Geometry
from agemoepp.core.model.points import Points
from agemoepp.core.pymoo_adapter.encoding import Encoding, as_evaluation
from agemoepp.core.pymoo_adapter.mating import SuitedMating, is_ready_made
from agemoepp.core.search.evolution import DEFAULT_PRESET, EvolutionEngine, default_pop_size, preset_named
from agemoepp.core.search.variation import ATTEMPTS
from agemoepp.errors import InputError


class AGEMOEAPP(GeneticAlgorithm):
    """AGE-MOEA++ for `pymoo.optimize.minimize`, or for ask and tell.

    It drives the engine of `agemoepp.optimize`, so a seed gives the same front in both. Real, integer,
    binary and choice variables need no further set-up, and stay whole with any operator.

    Args:
        pop_size: By default 91, 210 and 275 for 3, 5 and 10 objectives.
        preset: "tuned" or "paper".
        sampling: A pymoo sampling, array or population to start from, in place of random points.
        selection, crossover, mutation, mating, repair: pymoo operators. Giving any hands variation over to pymoo.
            With mixed variables, a crossover or mutation works on those it is made for, or is a dictionary
            such as `{Real: PM(), Integer: ...}`.
        eliminate_duplicates: A pymoo duplicate elimination; or False, which hands variation over too.
        **kwargs: What every pymoo algorithm takes, such as `callback`, `termination` and `seed`.

    Attributes:
        geometry: The surface fitted in the latest generation; None while nothing is feasible.

    Example:
        >>> from pymoo.optimize import minimize
        >>> from pymoo.problems import get_problem
        >>> result = minimize(get_problem("dtlz2", n_var=4), AGEMOEAPP(pop_size=20), ("n_gen", 30), seed=0)
        >>> result.F.shape
        (20, 3)
        >>> round(result.algorithm.geometry.p)  # the true front is a sphere
        2
    """

    #: Read by NSGA-II's tournament, which users often pass as `selection`.
    tournament_type = "comp_by_rank_and_crowding"

    def __init__(
        self,
        pop_size: int | None = None,
        *,
        preset: str = DEFAULT_PRESET,
        sampling: Any = None,
        selection: Any = None,
        crossover: Any = None,
        mutation: Any = None,
        mating: Any = None,
        repair: Any = None,
        eliminate_duplicates: Any = True,
        **kwargs: Any,
    ) -> None:
        if pop_size is not None and pop_size < 2:
            raise InputError(f"pop_size must be at least 2, not {pop_size}.")
        super().__init__(
            pop_size=pop_size,
            sampling=sampling,
            mating=mating,
            repair=repair,
            eliminate_duplicates=eliminate_duplicates or False,
            **{"output": MultiObjectiveOutput(), **kwargs},
        )
        self.geometry: Geometry | None = None
        self._preset = preset_named(preset)
        self._selection = selection
        self._crossover = crossover
        self._mutation = mutation
        self._mating = mating
        self._own_duplicates = eliminate_duplicates is True
        has_operators = any(operator is not None for operator in (selection, crossover, mutation, mating, repair))
        keeps_duplicates = isinstance(self.eliminate_duplicates, NoDuplicateElimination)
        self._own_variation = not (has_operators or keeps_duplicates)

    def _setup(self, problem: Any, **kwargs: Any) -> None:
        self.pop_size: int = self.pop_size or default_pop_size(problem.n_obj)
        self.n_offsprings: int = self.n_offsprings or self.pop_size
        self._encoding = Encoding(problem)
        self._engine = EvolutionEngine(self._encoding.space, self.pop_size, self._preset, self.random_state)
        self._lookup = _IndividualLookup({})
        duplicates = self.eliminate_duplicates
        if type(duplicates) is DefaultDuplicateElimination and duplicates.func is default_attr:
            # It measures distances, which dictionaries do not have.
            duplicates = DefaultDuplicateElimination(duplicates.epsilon, func=self._encoding.rows_of)
        self._duplicates = duplicates
        self._repair = _ConformingRepair(self._encoding, self.repair)
        self.initialization.repair = self._repair
        self.initialization.eliminate_duplicates = duplicates
        if self._mating is None and not self._own_variation:
            selection = self._selection or TournamentSelection(func_comp=_earlier_wins)
            self.mating = SuitedMating(
                self._encoding,
                selection,
                self._crossover,
                self._mutation,
                repair=self._repair,
                eliminate_duplicates=duplicates,
            )

    def _initialize_infill(self) -> Any:
        start = copy.copy(self.initialization)
        start.sampling = self._sampled(start.sampling)
        return start.do(self.problem, self.pop_size, algorithm=self, random_state=self.random_state)

    def _sampled(self, sampling: Any) -> Any:
        """The first individuals, before any repair."""
        if sampling is None:
            return self._ask(self.n_offsprings)
        if isinstance(sampling, Population):
            return self._encoding.conformed(sampling)
        if not callable(sampling):
            return Population.new(X=np.array(sampling) if self._encoding.names else np.atleast_2d(sampling))
        if not self._encoding.names or not is_ready_made(sampling):
            return sampling(self.problem, self.pop_size, algorithm=self, random_state=self.random_state)
        space = self._encoding.space
        box = Problem(n_var=len(space.lower), xl=space.lower, xu=space.upper)
        X = sampling(box, self.pop_size, algorithm=self, random_state=self.random_state).get("X")
        return Population.new(X=self._encoding.decode(space.settle(X.astype(float))))

    def _infill(self) -> Any:
        children = self._own_children() if self._own_variation else super()._infill()
        if children is None or not len(children):
            self.termination.terminate()  # a small discrete space has been seen in full
            return None
        return children if self._mating is None else self._encoding.conformed(children)

    def _own_children(self) -> Any:
        if self._own_duplicates:
            return self._ask(self.n_offsprings)
        children = Population.empty()
        for _ in range(ATTEMPTS):
            if missing := self.n_offsprings - len(children):
                children = Population.merge(children, self._duplicates.do(self._ask(missing), self.pop, children))
        return children

    def _ask(self, count: int) -> Any:
        return Population.new(X=self._encoding.decode(self._engine.ask(count)))

    def _initialize_advance(self, infills: Any = None, **kwargs: Any) -> None:
        self.pop: Any = Population.empty()
        self._advance(infills)

    def _advance(self, infills: Any = None, **kwargs: Any) -> None:
        if infills is None:
            return
        X = self._encoding.rows_of(infills)
        evaluation = as_evaluation(*infills.get("F", "G", "H"))
        survivors = self._engine.tell(X, evaluation)
        still_needed = [self._engine.members(), *self._engine.archive.batches]
        self._lookup.add(Points.of(X, evaluation), infills, still_needed)
        self.pop = Population.merge(self.pop, infills)[survivors]
        self.pop.set("rank", self._engine.rank)
        if self._selection is not None:
            self.pop.set("crowding", np.arange(len(self.pop), 0, -1, dtype=float))
        self.geometry = self._engine.geometry

    def _set_optimum(self) -> None:
        self.opt = self.pop[:1] if self.geometry is None else self.pop[self._engine.rank == 0]

    def result(self) -> Any:
        """pymoo's result, with the preset's final front as the optimum."""
        if self.geometry is not None:
            self.opt = self._lookup.individuals(self._engine.outcome().front)
        return super().result()


class _ConformingRepair(Repair):
    """The user's repair, which gets valid values and cannot leave others."""

    def __init__(self, encoding: Encoding, repair: Any) -> None:
        super().__init__()
        self._encoding = encoding
        self._repair = repair

    def do(self, problem: Any, pop: Any, **kwargs: Any) -> Any:
        encoding = self._encoding
        if encoding.names and type(self._repair).__module__.startswith("pymoo.operators"):
            # These round, or bring back inside the bounds, but cannot read dictionaries.
            return pop.set("X", encoding.decode(encoding.space.settle(encoding.rows_of(pop))))
        return encoding.conformed(self._repair(problem, encoding.conformed(pop), **kwargs))


class _IndividualLookup:
    """The individuals behind the engine's points, so that the result has all that evaluating gave them."""

    def __init__(self, individuals: dict[bytes, Any]) -> None:
        self._individuals = individuals

    def add(self, points: Points, individuals: Any, still_needed: list[Points]) -> None:
        self._individuals.update(zip(_keys(points), individuals, strict=True))
        if len(self._individuals) > 2 * sum(map(len, still_needed)):
            self._individuals = {key: self._individuals[key] for part in still_needed for key in _keys(part)}

    def individuals(self, points: Points) -> Any:
        return Population.create(*(self._individuals[key] for key in _keys(points)))

    def __deepcopy__(self, memo: Any) -> "_IndividualLookup":
        # `save_history` copies the algorithm in every generation, and these thousands never change.
        return _IndividualLookup(self._individuals.copy())


def _keys(points: Points) -> list[bytes]:
    return [row.tobytes() for row in np.hstack([points.X, points.F, points.G])]


def _earlier_wins(pop: Any, pairs: Any, **kwargs: Any) -> Any:
    """The population is ordered best first, so the lower index wins a tournament."""
    return np.min(pairs, axis=1)
