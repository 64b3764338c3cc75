"""AGE-MOEA++ as a pymoo algorithm."""

from typing import Any

import numpy as np
from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.core.population import Population
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.operators.selection.tournament import TournamentSelection
from pymoo.util.display.multi import MultiObjectiveOutput

from agemoepp.core.encoding import EQUALITY_TOLERANCE, Encoding, as_evaluation
from agemoepp.core.engine import DEFAULT_PRESET, Engine, default_pop_size, preset_named
from agemoepp.core.geometry import Geometry
from agemoepp.core.variation import CROSSOVER_INDEX, MUTATION_INDEX
from agemoepp.errors import InputError


class AGEMOEAPP(GeneticAlgorithm):
    """AGE-MOEA++ for `pymoo.optimize.minimize`, or for ask and tell.

    It drives the engine of `agemoepp.optimize`, so a seed gives the same front in both. Real, integer,
    binary and choice variables need no further set-up.

    Args:
        pop_size: By default 91, 210 and 275 for 3, 5 and 10 objectives.
        preset: "tuned" or "paper".
        sampling: A pymoo sampling, array or population to start from, in place of random points.
        crossover, mutation, mating, repair: pymoo operators. Giving any hands variation over to pymoo.
        **kwargs: What every pymoo algorithm takes, such as `callback`, `termination` and `seed`.

    Attributes:
        geometry: The surface fitted in the latest generation; None while nothing is feasible.
    """

    def __init__(
        self,
        pop_size: int | None = None,
        *,
        preset: str = DEFAULT_PRESET,
        sampling: Any = None,
        crossover: Any = None,
        mutation: Any = None,
        mating: Any = None,
        repair: Any = None,
        **kwargs: Any,
    ) -> None:
        if pop_size is not None and pop_size < 2:
            raise InputError(f"pop_size must be at least 2, not {pop_size}.")
        super().__init__(
            pop_size=pop_size,
            sampling=sampling,
            selection=TournamentSelection(func_comp=_earlier_wins),
            crossover=crossover or SBX(prob=1.0, eta=CROSSOVER_INDEX),
            mutation=mutation or PM(prob=1.0, eta=MUTATION_INDEX),
            mating=mating,
            repair=repair,
            **{"output": MultiObjectiveOutput(), **kwargs},
        )
        self.geometry: Geometry | None = None
        self._preset = preset_named(preset)
        self._own_sampling = sampling is None
        self._own_variation = all(operator is None for operator in (crossover, mutation, mating, repair))

    def _setup(self, problem: Any, **kwargs: Any) -> None:
        self.pop_size: int = self.pop_size or default_pop_size(problem.n_obj)
        self.n_offsprings: int = self.n_offsprings or self.pop_size
        self._encoding = Encoding(problem)
        self._engine = Engine(self._encoding.space, self.pop_size, self._preset, self.random_state)

    def _initialize_infill(self) -> Any:
        if self._own_sampling:
            return self.repair(self.problem, self._ask(), random_state=self.random_state)
        return super()._initialize_infill()

    def _infill(self) -> Any:
        children = self._ask() if self._own_variation else super()._infill()
        if children is None or not len(children):
            self.termination.terminate()  # a small discrete space has been seen in full
            return None
        return children

    def _ask(self) -> Any:
        return Population.new(X=self._encoding.decode(self._engine.ask(self.n_offsprings)))

    def _initialize_advance(self, infills: Any = None, **kwargs: Any) -> None:
        self.pop: Any = Population.empty()
        self._advance(infills)

    def _advance(self, infills: Any = None, **kwargs: Any) -> None:
        if infills is None:
            return
        X = self._encoding.encode(infills.get("X"))
        survivors = self._engine.tell(X, as_evaluation(*infills.get("F", "G", "H")))
        self.pop = Population.merge(self.pop, infills)[survivors]
        self.pop.set("rank", self._engine.rank)
        self.geometry = self._engine.geometry

    def _set_optimum(self) -> None:
        self.opt = self.pop[:1] if self.geometry is None else self.pop[self._engine.rank == 0]

    def result(self) -> Any:
        """pymoo's result, with the preset's final front as the optimum."""
        if self.geometry is not None:
            front = self._engine.outcome().front
            inequalities, equalities = self.problem.n_ieq_constr, self.problem.n_eq_constr
            self.opt = Population.new(
                X=self._encoding.decode(front.X),
                F=front.F,
                G=front.G[:, :inequalities],
                H=front.G[:, inequalities : inequalities + equalities] + EQUALITY_TOLERANCE,
            )
        return super().result()


def _earlier_wins(pop: Any, pairs: Any, **kwargs: Any) -> Any:
    """The population is ordered best first, so the lower index wins a tournament."""
    return np.min(pairs, axis=1)
