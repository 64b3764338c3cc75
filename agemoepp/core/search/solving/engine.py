"""`tuned` on a problem file whose formulas allow more than a blind search."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from agemoepp.core.arrays import Floats, Ints
from agemoepp.core.linear.relaxing import nearest_miss
from agemoepp.core.linear.repair import RuleRepair
from agemoepp.core.linear.scalarising import Solvable, solvable
from agemoepp.core.model.geometry import Geometry
from agemoepp.core.model.points import Points
from agemoepp.core.model.space import Evaluation, Space
from agemoepp.core.search.engine import Outcome
from agemoepp.core.search.evolution import PRESETS, EvolutionEngine
from agemoepp.core.search.focus import Focus
from agemoepp.core.search.solving.descent import Descent
from agemoepp.core.search.solving.enumeration import Enumeration, can_enumerate
from agemoepp.core.search.solving.exact_front import ExactFront
from agemoepp.core.search.solving.most_volume import most_volume
from agemoepp.core.search.solving.source import DesignSource, Formulas
from agemoepp.core.search.variation import append_new, new_rows

#: Where no design can meet the constraints, the search for near misses ends after this many generations.
GENERATIONS_FOR_MISSES = 30
_PREFIX = "solver_"


def helps_with(problem: Formulas) -> bool:
    model = problem.linear_model
    return can_enumerate(problem) or model.is_exact or model.has_tangled_rules


def space_along_rules(problem: Formulas) -> Space:
    """The problem's space, in which every design that is made meets the linear rules."""
    if not problem.linear_model.has_tangled_rules:
        return problem.space
    return _space_along(solvable(problem.linear_model), problem)


def _space_along(rules: Solvable, problem: Formulas) -> Space:
    if not rules.model.has_tangled_rules:
        return problem.space
    known = rules.anything.z
    return replace(problem.space, repair=None if known is None else RuleRepair(rules.model, known))


class SolverEngine(EvolutionEngine):
    """Each generation takes a few designs from a `DesignSource`. If that proves its front, the search ends there.

    Otherwise children are bred, which meet the linear rules by construction.
    """

    def __init__(self, problem: Formulas, pop_size: int, rng: np.random.Generator) -> None:
        self._problem = problem
        self._rules = solvable(problem.linear_model)
        super().__init__(_space_along(self._rules, problem), pop_size, PRESETS["tuned"], rng)
        self._sources: dict[Focus | None, DesignSource | None] = {}
        #: What the source gave for the generation that is under way.
        self._offered: Floats | None = None

    def ask(self, count: int | None = None) -> Floats:
        count = count or self.pop_size
        offered = self._offered = self._designs()
        if self._takes_no_children(offered):
            return offered[:count]
        if not len(offered):
            return super().ask(count)
        if self.population is None:
            return append_new(offered, super().ask(count), count - len(offered))[:count]
        return np.vstack([offered, self.propose(max(count - len(offered), 1), offered, None)])[:count]

    def tell(self, X: Floats, evaluation: Evaluation) -> Ints:
        left_out = self._left_out(X)
        survivors = super().tell(X, evaluation)
        self._admit_designs(left_out)
        return survivors

    def skip(self) -> None:
        self._admit_designs(self._left_out(self.members().X[:0]))
        super().skip()

    @property
    def finished(self) -> bool:
        if self._is_infeasible:
            return self.generation >= GENERATIONS_FOR_MISSES
        return self._source is not None and self._source.optimal

    @property
    def may_finish_early(self) -> bool:
        return self._is_solving

    def can_start_from(self, points: Points) -> bool:
        return bool(np.isfinite(points.violation).any()) if self._may_prove else super().can_start_from(points)

    def admit(self, new: Points) -> Ints:
        """A table may flatter its designs, if only by rounding, and they would then push proved ones out."""
        if self._may_prove and len(new):
            new = Points.of(new.X, self._problem.compute(new.X))
        return super().admit(new)

    def settled(self) -> bool:
        return not self._is_solving and super().settled()

    def memory(self) -> dict[str, Floats]:
        learnt = {} if self._source is None else self._source.memory()
        return super().memory() | {_PREFIX + key: values for key, values in learnt.items()}

    def recall(self, memory: Mapping[str, Floats]) -> None:
        super().recall(memory)
        self._sources.clear()
        if self._source is not None:
            self._source.recall({key.removeprefix(_PREFIX): memory[key] for key in memory if key.startswith(_PREFIX)})

    def steer(self, focus: Focus) -> None:
        super().steer(focus)
        self._sources.clear()

    def outcome(self) -> Outcome:
        source = self._source
        outcome = replace(super().outcome(), aid=None if source is None else source.aid)
        if source is None or not len(outcome.front):
            return replace(outcome, improving=False) if self.finished else outcome
        if source.optimal and source.proves(outcome.archive.X).all():
            return replace(outcome, improving=False, tiny_spot=False, optimal=True, complete=source.complete)
        return replace(outcome, improving=self._is_solving or outcome.improving, gaps=source.gaps())

    @property
    def _source(self) -> DesignSource | None:
        if self.focus not in self._sources:
            self._sources = {self.focus: self._new_source()}
        return self._sources[self.focus]

    def _new_source(self) -> DesignSource | None:
        problem = self._problem
        if can_enumerate(problem):
            return Enumeration(problem, self._rules.model, self.focus, self.pop_size)
        if problem.linear_model.is_exact and (model := problem.focused_model(self.focus)) is not None:
            return ExactFront(problem, model, self.pop_size)
        model = self._rules.model
        if model.has_tangled_rules and self._rules.anything.z is not None:
            return Descent(problem, model, self.pop_size, self.rng)
        return None

    @property
    def _is_infeasible(self) -> bool:
        return self._rules.anything.infeasible or (self._source is not None and self._source.infeasible)

    def _takes_no_children(self, offered: Floats) -> bool:
        source = self._source
        if source is None or not self._may_prove or self._is_infeasible:
            return False
        return len(offered) > 0 or (self.population is not None and (source.optimal or not source.stopped))

    @property
    def _may_prove(self) -> bool:
        return self._source is not None and not self._source.needs_children

    @property
    def _is_solving(self) -> bool:
        return self._source is not None and self._may_prove and not self._source.stopped

    def _designs(self) -> Floats:
        nothing = np.empty((0, len(self.space.lower)))
        if self._rules.anything.infeasible:
            miss = None if self.generation else nearest_miss(self._rules.model)
            return nothing if miss is None else miss[None]
        if self._source is None:
            return nothing
        has_front = self.population is not None and self.geometry is not None
        X = self._source.designs(self.members().take(self.rank == 0) if has_front else None)
        return X[new_rows(nothing, X, len(X))]

    def _left_out(self, X: Floats) -> Floats:
        """The source's designs for this generation that are not in `X`, as when that came from a journal."""
        offered = self._designs() if self._offered is None else self._offered
        self._offered = None
        return offered[new_rows(X, offered, len(offered))]

    def _admit_designs(self, X: Floats) -> None:
        if len(X):
            self.admit(Points.of(X, self._problem.compute(X)))

    def _candidates(self, front: Points) -> Points:
        found = super()._candidates(front)
        source = self._source
        if source is not None and source.optimal and (proved := source.proves(found.X)).any():
            return found.take(proved)
        return found

    def _chosen(self, archive: Floats, front: Floats, geometry: Geometry) -> Ints:
        if not self._may_prove:
            return super()._chosen(archive, front, geometry)
        return most_volume(archive, self.pop_size)
