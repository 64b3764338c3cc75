"""Speed and memory of the optimiser, beside its peers. Needs the `benchmark` extra and an idle machine."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pymoors
from pymoo.optimize import minimize

from agemoepp import load_problem, optimize
from agemoepp.core.arrays import Floats
from agemoepp.core.search.evolution import default_pop_size
from agemoepp.problems.base import Problem
from agemoepp.studies.peers import make_peer
from benchmarks.report import peak_memory, seconds, table


def rust_nsga2(problem: Problem, size: int) -> None:
    pymoors.Nsga2(
        sampler=pymoors.RandomSamplingFloat(min=0, max=1),
        crossover=pymoors.SimulatedBinaryCrossover(distribution_index=30),
        mutation=pymoors.GaussianMutation(gene_mutation_rate=1 / problem.n_var, sigma=0.05),
        fitness_fn=lambda X: problem.compute(X).F,
        constraints_fn=pymoors.Constraints(lower_bound=0.0, upper_bound=1.0),
        num_vars=problem.n_var,
        population_size=size,
        num_offsprings=size,
        num_iterations=299,
        mutation_rate=1.0,
        crossover_rate=1.0,
        keep_infeasible=False,
        verbose=False,
        seed=0,
    ).run()


def peer(key: str, problem: Problem, generations: int = 300) -> None:
    minimize(problem, make_peer(key, problem.n_obj, default_pop_size(problem.n_obj)), ("n_gen", generations), seed=0)


def against_peers() -> None:
    rows = []
    peer("agemoea", load_problem("dtlz2"), 5)  # compiles pymoo's kernels
    for n_obj in (3, 5, 10):
        problem = load_problem("dtlz2", n_obj)
        tuned, paper = (seconds(optimize, problem, preset=preset, repeats=5) for preset in ("tuned", "paper"))
        age = seconds(peer, "agemoea", problem) if n_obj == 3 else None  # it takes minutes with more
        nsga2 = seconds(peer, "nsga2", problem)
        rust = seconds(rust_nsga2, problem, default_pop_size(n_obj), repeats=5)
        others = (f"{time:.3g} s ({time / tuned:.3g}×)" if time else "–" for time in (paper, age, nsga2, rust))
        rows.append([n_obj, f"{tuned:.3g} s", *others])
    table(["M", "`tuned`", "`paper`", "pymoo AGE-MOEA", "pymoo NSGA-II", "pymoors NSGA-II"], rows)


def scaling() -> None:
    problem = load_problem("dtlz2", 10)
    rows = []
    for preset in ("tuned", "paper"):
        small, large = (seconds(optimize, problem, size, 30, preset=preset) for size in (300, 3000))
        generations = 300 if preset == "tuned" else 30
        memory = peak_memory(f"a.optimize(a.load_problem('dtlz2', 10), 3000, {generations}, preset='{preset}')")
        rows.append([f"`{preset}`", f"{large / small:.0f}×", f"{memory:.0f} MB ({generations} generations)"])
    table(["10 objectives", "Time of 3,000 individuals over 300", "Peak memory with 3,000"], rows)


def cold_start() -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-c", "import agemoepp; agemoepp.optimize('dtlz2')"]
        environment = {**os.environ, "NUMBA_CACHE_DIR": folder}
        first, later = (seconds(subprocess.run, command, env=environment) for _ in range(2))
    table(["New process, import and one run", "Seconds"], [["first ever, compiling", first], ["later", later]])


def storm_water(X: Floats) -> tuple[Floats, Floats]:
    a, b, c = X.T
    q = a * b
    F = [
        106780.37 * (b + c) + 61704.67,
        3000 * a,
        305700 * 2289 * b / (0.06 * 2289) ** 0.65,
        250 * 2289 * np.exp(-39.75 * b + 9.9 * c + 2.74),
        25 * (1.39 / q + 4940 * c - 80),
    ]
    G = [
        0.00139 / q + 4.94 * c - 0.08 - 1,
        0.000306 / q + 1.082 * c - 0.0986 - 1,
        12.307 / q + 49408.24 * c + 4051.02 - 50000,
        2.098 / q + 8046.33 * c - 696.71 - 16000,
        2.138 / q + 7883.39 * c - 705.04 - 10000,
        0.417 * q + 1721.26 * c - 136.54 - 2000,
        0.164 / q + 631.13 * c - 54.48 - 550,
    ]
    return np.column_stack(F), np.column_stack(G)


def formulas() -> None:
    problem = load_problem("storm_water")
    rows = []
    for size in (100, 10_000):
        X = problem.space.sample(size, np.random.default_rng(0))
        _, G = storm_water(X)
        np.testing.assert_allclose(problem.compute(X).G, G, atol=1e-9)
        rows.append([size, f"{seconds(problem.compute, X, repeats=300) / seconds(storm_water, X, repeats=300):.2f}×"])
    table(["Solutions at once", "Time of formulas over plain NumPy"], rows)


def workers() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "slow.py"
        path.write_text(
            "import time\nbounds = [(0, 1)] * 2\nobjectives = ['a', 'b']\n"
            "def evaluate(x):\n    time.sleep(0.05)\n    return x[0], 1 - x[0] + x[1]\n"
        )
        one, two = (seconds(optimize, path, 40, 15, workers=count) for count in (1, 2))
    table(
        ["600 evaluations of 50 ms", "1 worker", "2 workers"],
        [["seconds, start-up included", one, f"{two:.3g} ({one / two:.2f}×)"]],
    )


if __name__ == "__main__":
    for part in sys.argv[1:] or ["against_peers", "scaling", "cold_start", "formulas", "workers"]:
        globals()[part]()
