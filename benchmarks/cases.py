"""The paper's 18 cases, and peers' fronts on them, kept on disk because they take hours in all."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import moocore
import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.optimize import minimize

from agemoepp.core.arrays import Floats
from agemoepp.core.engine import PRESETS
from agemoepp.core.variation import vary
from agemoepp.problems.base import Problem
from agemoepp.problems.catalogue import CatalogueProblem
from agemoepp.runs.peers import make_peer, reference_directions
from benchmarks import twins

CACHE = Path(__file__).parent / ".cache"
POPULATION = {3: 91, 5: 210, 10: 275}
GENERATIONS = 300


@dataclass(frozen=True)
class Case:
    name: str
    n_obj: int
    n_var: int | None = None

    def problem(self) -> Problem:
        return CatalogueProblem(self.name, self.n_obj, self.n_var)


def paper_cases(n_var: int | None = None) -> list[Case]:
    names = ["dtlz1", "dtlz2", "convex_dtlz2", "dtlz3", "dtlz4", "dtlz5", "dtlz6", "dtlz7"]
    return [Case(name, m, n_var) for m in POPULATION for name in (names if m == 3 else names[:5])]


class TunedVariation(Crossover):
    """The `tuned` preset's crossover and mutation, as one pymoo operator."""

    def __init__(self) -> None:
        super().__init__(2, 2, prob=1.0)

    def _do(self, problem: Problem, X: Floats, *args: Any, random_state: Any = None, **kwargs: Any) -> Floats:
        pairs = _varied(problem, X.transpose(1, 0, 2).reshape(-1, problem.n_var), random_state)
        return pairs.reshape(-1, 2, problem.n_var).transpose(1, 0, 2)


def _varied(problem: Problem, pairs: Floats, rng: np.random.Generator) -> Floats:
    children, space = np.array(pairs, order="C"), problem.space
    vary(children, space.lower, space.upper, space.kinds, *PRESETS["tuned"].operators, rng)
    return children


def peer_front(key: str, case: Case, seed: int, *, tuned_operators: bool = False) -> Floats:
    """The peer's final non-dominated set; empty if it crashed."""
    path = CACHE / f"{key}{'+ops' * tuned_operators}-{case.name}-{case.n_obj}-{case.n_var}-{seed}.npy"
    if not path.exists():
        try:
            F = moocore.filter_dominated(_run_peer(key, case, seed, tuned_operators), keep_weakly=True)
        except ZeroDivisionError:
            F = np.empty((0, case.n_obj))
        CACHE.mkdir(exist_ok=True)
        np.save(path, F)
    return np.load(path)


def _run_peer(key: str, case: Case, seed: int, tuned_operators: bool) -> Floats:
    problem, size = case.problem(), POPULATION[case.n_obj]
    if key == "moead":
        breed = [lambda a, b, rng: _varied(problem, np.array([a, b]), rng)[0]] * tuned_operators
        return twins.moead(problem, reference_directions(case.n_obj, size), GENERATIONS, seed, *breed)
    operators = {"crossover": TunedVariation(), "mutation": Mutation()} if tuned_operators else {}
    algorithm = make_peer(key, case.n_obj, size, **operators)
    if key in twins.SURVIVALS:
        algorithm.survival = twins.SURVIVALS[key]()
    return minimize(problem, algorithm, ("n_gen", GENERATIONS), seed=seed).pop.get("F")
