"""The paper's 18 cases, and peers' fronts on them, kept on disk because they take hours in all."""

from dataclasses import dataclass
from pathlib import Path

import moocore
import numpy as np
from pymoo.optimize import minimize

from agemoepp.core.arrays import Floats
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


def peer_front(key: str, case: Case, seed: int) -> Floats:
    """The peer's final non-dominated set; empty if it crashed."""
    path = CACHE / f"{key}-{case.name}-{case.n_obj}-{case.n_var}-{seed}.npy"
    if not path.exists():
        problem, size = case.problem(), POPULATION[case.n_obj]
        try:
            if key == "moead":
                F = twins.moead(problem, reference_directions(case.n_obj, size), GENERATIONS, seed)
            else:
                algorithm = make_peer(key, case.n_obj, size)
                if key in twins.SURVIVALS:
                    algorithm.survival = twins.SURVIVALS[key]()
                F = minimize(problem, algorithm, ("n_gen", GENERATIONS), seed=seed).pop.get("F")
            F = moocore.filter_dominated(F, keep_weakly=True)
        except ZeroDivisionError:
            F = np.empty((0, case.n_obj))
        CACHE.mkdir(exist_ok=True)
        np.save(path, F)
    return np.load(path)
