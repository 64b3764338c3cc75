"""The benchmark's problems, and each algorithm's fronts on them.

Fronts are kept in `benchmarks/.cache`, since they take hours in all. Delete it to measure afresh.
"""

import contextlib
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import moocore
import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from agemoepp.core.arrays import Floats
from agemoepp.core.model.space import Evaluation
from agemoepp.core.search.evolution import PRESETS, EvolutionEngine, Preset, default_pop_size
from agemoepp.core.search.variation import vary
from agemoepp.problems.base import Problem
from agemoepp.problems.builtin.catalogue import CATALOGUE, CatalogueProblem
from agemoepp.problems.loading import EXAMPLES, as_problem, load_problem
from agemoepp.studies.peers import make_peer, reference_directions
from agemoepp.studies.trial import unsuitable
from benchmarks import twins
from benchmarks.report import cached

GENERATIONS = 300


@dataclass(frozen=True)
class Case:
    name: str
    n_obj: int
    n_var: int | None = None

    def __str__(self) -> str:
        return f"{self.name}, {self.n_obj}"

    def problem(self) -> Problem:
        if self.name in CATALOGUE:
            return CatalogueProblem(self.name, self.n_obj, self.n_var)
        if self.name == "shifted_dtlz2":
            return _Shifted("dtlz2", self.n_obj)
        if self.name in EXAMPLES:
            return load_problem(self.name)
        sizes = {"n_obj": self.n_obj} if self.n_obj > 2 else {}
        return as_problem(get_problem(self.name, n_var=self.n_var, **sizes))


class _Shifted(CatalogueProblem):
    """Three objectives that lie far from 0, on both sides, with scales 10⁹ apart."""

    def __init__(self, name: str, n_obj: int) -> None:
        super().__init__(name, n_obj)
        self.same_units = False

    def _moved(self, F: Floats) -> Floats:
        return F * [1e-3, 1, 1e6] + [50, -1000, -3e7]

    def compute(self, X: Floats) -> Evaluation:
        plain = super().compute(X)
        return Evaluation(self._moved(plain.F), plain.G)

    def true_front(self) -> Floats:
        return self._moved(super().true_front())


#: No parameter of `tuned` was chosen by its results on these.
HELD_OUT = [
    Case("dtlz2", 2),
    Case("dtlz3", 4),
    Case("dtlz1", 7),
    Case("dtlz7", 4),
    Case("scaled_dtlz1", 3),
    Case("shifted_dtlz2", 3),
    Case("inverted_dtlz1", 3),
    Case("c2dtlz2", 3, 12),
    Case("zdt3", 2, 30),
    Case("wfg9", 3, 12),
    Case("truss", 2),
    Case("crashworthiness", 3),
    Case("storm_water", 5),
]


def paper_cases(n_var: int | None = None) -> list[Case]:
    names = ["dtlz1", "dtlz2", "convex_dtlz2", "dtlz3", "dtlz4", "dtlz5", "dtlz6", "dtlz7"]
    return [Case(name, m, n_var) for m in (3, 5, 10) for name in (names if m == 3 else names[:5])]


class TunedVariation(Crossover):
    """The `tuned` preset's crossover and mutation, as one pymoo operator."""

    def __init__(self) -> None:
        super().__init__(2, 2, prob=1.0)

    def _do(self, problem: Problem, X: Floats, *args: Any, random_state: Any = None, **kwargs: Any) -> Floats:
        pairs = _varied(problem, X.transpose(1, 0, 2).reshape(-1, problem.n_var), random_state)
        return pairs.reshape(-1, 2, problem.n_var).transpose(1, 0, 2)


def _varied(problem: Problem, pairs: Floats, rng: np.random.Generator) -> Floats:
    children = np.array(pairs, order="C")
    space = problem.space
    vary(children, space.lower, space.upper, space.kinds, *PRESETS["tuned"].operators, rng)
    return children


def _cached(label: str, case: Case, seed: int, compute: Callable[[], Floats]) -> Floats:
    return cached(f"{label}-{case.name}-{case.n_obj}-{case.n_var}-{seed}", compute)


def our_front(label: str, preset: Preset, case: Case, seed: int) -> Floats:
    def compute() -> Floats:
        problem = case.problem()
        engine = EvolutionEngine(problem.space, default_pop_size(case.n_obj), preset, np.random.default_rng(seed))
        for _ in range(GENERATIONS):
            engine.step(problem.compute)
        return engine.outcome().front.F

    return _cached(label, case, seed, compute)


def peer_front(key: str, case: Case, seed: int, *, tuned_operators: bool = False) -> Floats:
    """The peer's final feasible, non-dominated set; empty if it crashed or cannot take the problem."""

    def compute() -> Floats:
        if not unsuitable(key, case.problem(), default_pop_size(case.n_obj)):
            with warnings.catch_warnings(action="ignore"), contextlib.suppress(ZeroDivisionError):
                return moocore.filter_dominated(_run_peer(key, case, seed, tuned_operators), keep_weakly=True)
        return np.empty((0, case.n_obj))

    return _cached(f"{key}+ops" if tuned_operators else key, case, seed, compute)


def _run_peer(key: str, case: Case, seed: int, tuned_operators: bool) -> Floats:
    problem = case.problem()
    size = default_pop_size(case.n_obj)
    if key == "moead":
        run = partial(twins.moead, problem, reference_directions(case.n_obj, size), GENERATIONS, seed)
        if tuned_operators:
            return run(lambda a, b, rng: _varied(problem, np.array([a, b]), rng)[0])
        return run()
    operators = {"crossover": TunedVariation(), "mutation": Mutation()} if tuned_operators else {}
    algorithm = make_peer(key, case.n_obj, size, **operators)
    if key in twins.SURVIVALS:
        algorithm.survival = twins.SURVIVALS[key]()
    F, violation = minimize(problem, algorithm, ("n_gen", GENERATIONS), seed=seed).pop.get("F", "CV")
    return F[violation[:, 0] <= 0]
