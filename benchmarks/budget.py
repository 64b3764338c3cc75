"""What a budget of few evaluations reaches, against NSGA-II's 30,000 and Optuna's samplers; and how fast it chooses.

`quality` takes about ten minutes at first. `gp` needs PyTorch, and minutes per run.
"""

import sys
import time
from typing import NamedTuple

import numpy as np
import pandas as pd
from pymoo.problems import get_problem

from agemoepp.api.optimizing import optimize
from agemoepp.api.suggesting import suggest
from agemoepp.core.front.indicators import ReferenceFront
from agemoepp.core.model.points import Points
from agemoepp.core.search.budget.engine import BudgetEngine, default_batch
from agemoepp.problems.base import Problem
from agemoepp.problems.loading import as_problem, load_problem
from benchmarks.budget_cases import BUDGET, SET_ASIDE, TUNED_ON, Case, optuna_front, share_of_nsga2, true_values
from benchmarks.report import table

SEEDS = range(3)
GP_CASES = ("zdt1",)


class Measured(NamedTuple):
    """The share of NSGA-II's hypervolume, and the processor seconds per design chosen."""

    share: float
    seconds: float


def optunas(sampler: str, case: Case, seed: int) -> Measured:
    front, seconds = optuna_front(sampler, case, seed)
    return Measured(share_of_nsga2(case)(front), seconds)


def ours(case: Case, seed: int) -> Measured:
    problem = case.make()
    started = time.process_time()
    engine = BudgetEngine(problem.space, BUDGET, default_batch(None), np.random.default_rng(seed))
    evaluate = case.evaluator(problem, seed)
    while not engine.finished:
        engine.step(evaluate)
    seconds = (time.process_time() - started) / BUDGET
    return Measured(share_of_nsga2(case)(true_values(problem, engine.members())), seconds)


def quality() -> None:
    for title, cases in (("Tuned on", TUNED_ON), ("Set aside", SET_ASIDE)):
        rows = []
        medians = []
        for case in cases:
            problem = case.make()
            shares = [ours(case, seed).share for seed in SEEDS]
            own = np.median(shares)
            tpe = np.median([optunas("TPE", case, seed).share for seed in SEEDS])
            medians.append((own, tpe))
            size = f"{problem.n_var}, {problem.n_obj}, {problem.n_ieq_constr}"
            rows.append([case.name, case.trait, size, *(f"{x:.3f}" for x in (own, min(shares), tpe))])
        own, tpe = np.median(medians, axis=0)
        rows.append(["median", "", "", f"{own:.3f}", "", f"{tpe:.3f}"])
        table([title, "Kind", "Variables, goals, constraints", "Ours", "Our worst seed", "TPE"], rows)


def gp() -> None:
    """One seed of `GP_CASES` only, since the sampler is slow."""
    rows = []
    for case in TUNED_ON + SET_ASIDE:
        if case.name in GP_CASES:
            own = ours(case, 0)
            peer = optunas("GP", case, 0)
            rows.append([case.name, *(f"{x:.3f}" for x in (own.share, peer.share, own.seconds, peer.seconds))])
    table(["Problem", "Ours", "Optuna's GP", "Our seconds per design", "Its seconds per design"], rows)


def speed() -> None:
    """Processor seconds for one batch at 500 evaluations, 10 variables and 4 goals."""
    problem = load_problem("dtlz2", 4, 10)
    rows = []
    optimize(problem, budget=48)  # compiles
    for batch in (4, 16, 64):
        engine = BudgetEngine(problem.space, 2 * batch, batch, np.random.default_rng(0))
        X = problem.space.sample(500, engine.rng)
        engine.admit(Points.of(X, problem.compute(X)))
        rows.append([batch])
        while not engine.finished:
            started = time.process_time()
            engine.step(problem.compute)
            rows[-1].append(f"{time.process_time() - started:.2f}")
    table(["Batch", "Fitting from nothing", "With the last batch's fits"], rows)


def rounds() -> None:
    """`suggest`, from 15 random rows and nine rounds of 5, on problems with 5 variables."""
    zdt = [get_problem(name, n_var=5) for name in ("zdt1", "zdt2")]
    dtlz = [load_problem("dtlz2", n_obj, 5) for n_obj in (2, 3)]
    cases = [(f"ZDT{i}", as_problem(problem), problem.pareto_front(2000)) for i, problem in enumerate(zdt, 1)]
    cases += [(f"DTLZ2, {problem.n_obj} goals", problem, problem.true_front()) for problem in dtlz]
    crash = load_problem("crashworthiness")
    cases.append(("crashworthiness", crash, optimize(crash, pop_size=2000, generations=200).F))
    rows = []
    for name, problem, front in cases:
        reference_front = ReferenceFront(front)
        shares = [
            reference_front.hypervolume(_by_suggestions(problem, seed)) / reference_front.hypervolume(front)
            for seed in range(5)
        ]
        rows.append([name, f"{np.median(shares):.3f}", f"{min(shares):.3f}"])
    table(["Problem", "Share of the true hypervolume", "Worst of 5 seeds"], rows)


def _by_suggestions(problem: Problem, seed: int) -> np.ndarray:
    variables = [f"x{j}" for j in range(problem.n_var)]
    goals = [f"f{k}" for k in range(problem.n_obj)]
    bounds = dict(zip(variables, zip(problem.xl, problem.xu, strict=True), strict=True))
    X = problem.space.sample(15, np.random.default_rng(seed))
    for _ in range(9):
        known = pd.DataFrame(np.hstack([X, problem.compute(X).F]), columns=variables + goals)
        X = np.vstack([X, suggest(known, minimize=goals, bounds=bounds, seed=seed)[variables]])
    return problem.compute(X).F


if __name__ == "__main__":
    for part in sys.argv[1:] or ["quality", "speed", "rounds"]:
        globals()[part]()
