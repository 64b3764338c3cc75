"""The problems of the budget benchmark, and its peers' results on them, which are kept in `benchmarks/.cache`."""

import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import moocore
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from agemoepp.core.arrays import Floats
from agemoepp.core.front.indicators import ReferenceFront
from agemoepp.core.model.points import Points
from agemoepp.core.model.space import CHOICE, INTEGER, Evaluation
from agemoepp.problems.base import Problem
from agemoepp.problems.file.problem import FormulaProblem
from agemoepp.problems.loading import as_problem, load_problem
from agemoepp.studies.trial import SpaceRepair
from benchmarks.report import cached

BUDGET = 150

DISC_BRAKE = """
[variables]
inner = { min = 55, max = 80 }
outer = { min = 75, max = 110 }
force = { min = 1000, max = 3000 }
surfaces = { min = 2, max = 20, type = "integer" }

[definitions]
squares = "outer^2 - inner^2"
cubes = "outer^3 - inner^3"

[objectives]
mass = { minimize = "4.9e-5 * squares * (surfaces - 1)" }
stopping_time = { minimize = "9.82e6 * squares / (force * surfaces * cubes)" }

[constraints]
width = "outer - inner >= 20"
length = "2.5 * (surfaces + 1) <= 30"
pressure = "force / (3.14 * squares) <= 0.4"
temperature = "2.22e-3 * force * cubes / squares^2 <= 1"
torque = "2.66e-2 * force * surfaces * cubes / squares >= 900"
"""

#: DTLZ2, with its best values away from the middle of the ranges.
OFF_CENTRE = """
[constants]
best = { value = [0.2, 0.75, 0.35, 0.6, 0.85, 0.3] }

[variables]
a = { min = 0, max = 1.5707963 }
b = { min = 0, max = 1.5707963 }
x = { min = 0, max = 1, size = 6 }

[definitions]
radius = "1 + sum((x - best)^2)"

[objectives]
f1 = { minimize = "radius * cos(a) * cos(b)" }
f2 = { minimize = "radius * cos(a) * sin(b)" }
f3 = { minimize = "radius * sin(a)" }
"""

COIL_SPRING = """
[variables]
coils = { min = 1, max = 70, type = "integer" }
diameter = { min = 0.6, max = 3, scale = "log" }
wire = { min = 0.1, max = 0.5, step = 0.01 }

[definitions]
index = "diameter / wire"
rate = "11.5e6 * wire^4 / (8 * coils * diameter^3)"

[objectives]
volume = { minimize = "pi^2 * diameter * wire^2 * (coils + 2) / 4" }
stress = { minimize = "8000 * ((4 * index - 1) / (4 * index - 4) + 0.615 / index) * diameter / (pi * wire^3)" }

[constraints]
strong = "stress <= 189000"
short = "1000 / rate + 1.05 * (coils + 2) * wire <= 14"
windable = "index >= 3"
soft = "700 / rate >= 1.25"
"""


@dataclass(frozen=True)
class Case:
    """With `flaky`, goals have 2 % noise, and evaluations fail in one corner and one time in twenty elsewhere."""

    name: str
    trait: str
    make: Callable[[], Problem]
    flaky: bool = False

    def evaluator(self, problem: Problem, seed: int) -> Callable[[Floats], Evaluation]:
        rng = np.random.default_rng(seed)
        space = problem.space

        def unreliably(X: Floats) -> Evaluation:
            true = problem.compute(X)
            U = (X - space.lower) / (space.upper - space.lower)
            fails = (U[:, 1] - U[:, 0] > 0.3) | (rng.random(len(X)) < 0.05)
            F = np.where(fails[:, None], np.nan, true.F * rng.normal(1, 0.02, true.F.shape))
            return Evaluation(F, true.G, ("failed",) * int(fails.sum()))

        return unreliably if self.flaky else problem.compute


def _example(name: str, trait: str) -> Case:
    return Case(name, trait, lambda: load_problem(name))


def _pymoo(name: str, trait: str, **sizes: int) -> Case:
    return Case(name, trait, lambda: as_problem(get_problem(name, **sizes)))


TUNED_ON = [
    _example("truss", "smooth"),
    _example("crashworthiness", "smooth"),
    _example("storm_water", "constrained, long tails"),
    _example("tank", "constrained, mixed"),
    _example("advertising", "linear equality"),
    Case("flaky_truss", "noise, failures", lambda: load_problem("truss"), flaky=True),
    _pymoo("zdt1", "smooth", n_var=10),
    Case("off_centre_dtlz2", "smooth", lambda: FormulaProblem(OFF_CENTRE, "DTLZ2")),
    Case("coil_spring", "constrained, steps, log scale", lambda: FormulaProblem(COIL_SPRING, "Coil spring")),
    _pymoo("welded_beam", "constrained, long tails"),
    _pymoo("osy", "constrained"),
    _pymoo("wfg4", "rugged", n_var=6, n_obj=3),
]
#: No parameter of the search was chosen by its results on these.
SET_ASIDE = [
    _pymoo("carside", "constrained"),
    Case("disc_brake", "constrained, integer", lambda: FormulaProblem(DISC_BRAKE, "Disc brake")),
    Case("dtlz7", "in four pieces", lambda: load_problem("dtlz7", 3, 8)),
    _pymoo("zdt3", "in five pieces", n_var=6),
    _pymoo("tnk", "wavy constraint"),
    _pymoo("kursawe", "rugged"),
]


def true_values(problem: Problem, found: Points) -> Floats:
    """The noise-free goals of the designs that look feasible and non-dominated."""
    feasible = found.take(found.violation == 0)
    if not len(feasible):
        return feasible.F
    return problem.compute(feasible.X[moocore.is_nondominated(feasible.F)]).F


def share_of_nsga2(case: Case) -> Callable[[Floats], float]:
    """Measures hypervolume as a share of the median of three runs of NSGA-II, 100 × 300, without noise."""
    fronts = [
        cached(f"budget/nsga2-{case.name}-{seed}", lambda seed=seed: _nsga2(case.make(), seed)) for seed in range(3)
    ]
    reference_front = ReferenceFront(moocore.filter_dominated(np.vstack(fronts)))
    whole = np.median([reference_front.hypervolume(front) for front in fronts])
    return lambda F: reference_front.hypervolume(F) / whole


def _nsga2(problem: Problem, seed: int) -> Floats:
    return minimize(problem, NSGA2(100, repair=SpaceRepair()), ("n_eval", 30_000), seed=seed).F


def optuna_front(sampler: str, case: Case, seed: int) -> tuple[Floats, float]:
    """The front of Optuna's "TPE" or "GP" sampler, and its processor seconds per suggestion."""

    def compute() -> Floats:
        started = time.process_time()
        F = _optuna(sampler, case, seed)
        return np.vstack([np.full(F.shape[1], (time.process_time() - started) / BUDGET), F])

    rows = cached(f"budget/{sampler}-{case.name}-{seed}", compute)
    return rows[1:], float(rows[0, 0])


def _optuna(sampler: str, case: Case, seed: int) -> Floats:
    """Optuna gets each variable's kind, the constraints' values and the same repair as our search."""
    import optuna

    problem = case.make()
    found = []
    space = problem.space
    evaluate = case.evaluator(problem, seed)

    def objective(trial: Any) -> list[float]:
        x = []
        for j, (low, high, kind) in enumerate(zip(space.lower, space.upper, space.kinds, strict=True)):
            if kind == CHOICE:
                x.append(trial.suggest_categorical(f"x{j}", range(int(high) + 1)))
            elif kind == INTEGER:
                x.append(trial.suggest_int(f"x{j}", int(low), int(high)))
            else:
                scale = {"step": space.spacing[j] or None, "log": space.logs is not None and bool(space.logs[j])}
                x.append(trial.suggest_float(f"x{j}", low, high, **scale))
        X = space.settle(np.array([x], dtype=float))
        point = Points.of(X, evaluate(X))
        found.append(point)
        for place, value in enumerate(point.G.ravel()):
            trial.set_constraint(f"g{place}", float(value))
        return list(point.F.ravel())

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    with warnings.catch_warnings(action="ignore"):
        chosen = getattr(optuna.samplers, f"{sampler}Sampler")(seed=seed)
        optuna.create_study(directions=["minimize"] * problem.n_obj, sampler=chosen).optimize(objective, BUDGET)
    return true_values(problem, Points.join(*found))
