"""What a budget of few evaluations reaches, against NSGA-II's 30,000 and Optuna's samplers; and how fast it chooses.

`quality` takes about ten minutes at first. `gp` needs PyTorch, and minutes per run.
"""

import sys
import time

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


def ours(case: Case, seed: int) -> tuple[float, float]:
    """The share of NSGA-II's hypervolume, and the processor seconds per design chosen."""
    problem, started = case.make(), time.process_time()
    engine = BudgetEngine(problem.space, BUDGET, default_batch(None), np.random.default_rng(seed))
    evaluate = case.evaluator(problem, seed)
    while not engine.finished:
        engine.step(evaluate)
    seconds = (time.process_time() - started) / BUDGET
    return share_of_nsga2(case)(true_values(problem, engine.members())), seconds


def quality() -> None:
    for title, cases in (("Tuned on", TUNED_ON), ("Set aside", SET_ASIDE)):
        rows, medians = [], []
        for case in cases:
            problem, share = case.make(), share_of_nsga2(case)
            shares = [ours(case, seed)[0] for seed in SEEDS]
            tpe = np.median([share(optuna_front("TPE", case, seed)[0]) for seed in SEEDS])
            medians.append((np.median(shares), tpe))
            size = f"{problem.n_var}, {problem.n_obj}, {problem.n_ieq_constr}"
            rows.append([case.name, case.trait, size, *(f"{x:.3f}" for x in (medians[-1][0], min(shares), tpe))])
        middle = np.median(medians, axis=0)
        rows.append(["median", "", "", f"{middle[0]:.3f}", "", f"{middle[1]:.3f}"])
        table([title, "Kind", "Variables, goals, constraints", "Ours", "Our worst seed", "TPE"], rows)


def gp() -> None:
    """One seed of `GP_CASES` only, since the sampler is slow."""
    rows = []
    for case in TUNED_ON + SET_ASIDE:
        if case.name in GP_CASES:
            (share, seconds), (front, its_seconds) = ours(case, 0), optuna_front("GP", case, 0)
            rows.append([case.name, *(f"{x:.3f}" for x in (share, share_of_nsga2(case)(front), seconds, its_seconds))])
    table(["Problem", "Ours", "Optuna's GP", "Our seconds per design", "Its seconds per design"], rows)


def speed() -> None:
    """Processor seconds for one batch at 500 evaluations, 10 variables and 4 goals."""
    problem, rows = load_problem("dtlz2", 4, 10), []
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
        yardstick = ReferenceFront(front)
        shares = [yardstick.hypervolume(_by_hand(problem, seed)) / yardstick.hypervolume(front) for seed in range(5)]
        rows.append([name, f"{np.median(shares):.3f}", f"{min(shares):.3f}"])
    table(["Problem", "Share of the true hypervolume", "Worst of 5 seeds"], rows)


def _by_hand(problem: Problem, seed: int) -> np.ndarray:
    variables, goals = [f"x{j}" for j in range(problem.n_var)], [f"f{k}" for k in range(problem.n_obj)]
    bounds = dict(zip(variables, zip(problem.xl, problem.xu, strict=True), strict=True))
    X = problem.space.sample(15, np.random.default_rng(seed))
    for _ in range(9):
        known = pd.DataFrame(np.hstack([X, problem.compute(X).F]), columns=variables + goals)
        X = np.vstack([X, suggest(known, minimize=goals, bounds=bounds, seed=seed)[variables]])
    return problem.compute(X).F


if __name__ == "__main__":
    for part in sys.argv[1:] or ["quality", "speed", "rounds"]:
        globals()[part]()
