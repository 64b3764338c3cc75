"""Quality beyond DTLZ: the published engineering fronts, steering, and recovering p."""

import sys
from typing import NamedTuple

import moocore
import numpy as np
from pymoo.algorithms.moo.rnsga2 import RNSGA2
from pymoo.optimize import minimize

from agemoepp import fit_geometry, load_problem, optimize
from agemoepp.core.arrays import Floats
from agemoepp.core.front.indicators import ReferenceFront
from agemoepp.problems.base import Problem
from agemoepp.studies.peers import table_1_operators
from benchmarks.report import REFERENCE_DATA, table

SEEDS = range(5)


class Steered(NamedTuple):
    """The share of a front that lies in the region, and its IGD there over that of an unsteered search."""

    inside: float
    igd_ratio: float


def published(name: str) -> Floats:
    front = np.loadtxt(REFERENCE_DATA / "fronts" / f"{name}.dat")
    return front[front[:, 5] == 0, :5] if name == "RE61" else front


def engineering() -> None:
    rows = []
    for name, file in (("truss", "RE21"), ("crashworthiness", "RE34"), ("storm_water", "RE61")):
        reference_front = ReferenceFront(published(file))
        whole = moocore.hypervolume(reference_front.normalise(reference_front.reference), ref=1.1)
        share = np.median([reference_front.hypervolume(optimize(name, seed=seed).F) for seed in SEEDS]) / whole
        rows.append([f"{name} ({file})", f"{share:.1%}"])
    table(["Problem", "Hypervolume, as a share of the published front's"], rows)


def steering() -> None:
    """The region caps the first two objectives at one quantile, chosen to hold a tenth of the front."""
    rows = []
    spheres = [load_problem("dtlz2", n_obj) for n_obj in (3, 5)]
    cases = [(problem, problem.true_front()) for problem in spheres]
    cases.append((load_problem("crashworthiness"), published("RE34")))
    for problem, front in cases:
        trials = [np.quantile(front[:, :2], level, axis=0) for level in np.linspace(0.05, 0.9, 86)]
        caps = min(trials, key=lambda caps: abs((front[:, :2] <= caps).all(axis=1).mean() - 0.1))
        region = front[(front[:, :2] <= caps).all(axis=1)]
        medians = np.median([_steer(problem, caps, region, seed) for seed in SEEDS], axis=0)
        cells = (f"{inside:.0%}, {ratio:.2f}" for inside, ratio in medians)
        rows.append([f"{problem.schema.name}, {problem.n_obj}", f"{len(region) / len(front):.0%}", *cells])
    table(["Problem", "Region", "Steered: inside, IGD ratio", "R-NSGA-II: inside, IGD ratio"], rows)


def _steer(problem: Problem, caps: Floats, region: Floats, seed: int) -> list[Steered]:
    start = optimize(problem, seed=seed)
    reference_front = ReferenceFront(region, rescale=not problem.same_units)
    limits = [f"{goal.name} <= {cap}" for goal, cap in zip(problem.schema.objectives, caps, strict=False)]
    unsteered, steered = (optimize(problem, generations=100, start=start, where=where).F for where in ((), limits))
    baseline = reference_front.distances(unsteered).igd
    population = start.history[-1].X

    def measured(F: Floats) -> Steered:
        return Steered((F[:, :2] <= caps).all(axis=1).mean(), reference_front.distances(F).igd / baseline)

    def r_nsga2(epsilon: float) -> Floats:
        operators = table_1_operators()
        centre = region.mean(axis=0, keepdims=True)
        algorithm = RNSGA2(centre, epsilon=epsilon, pop_size=len(population), sampling=population, **operators)
        return minimize(problem, algorithm, ("n_gen", 101), seed=seed).pop.get("F")

    # R-NSGA-II's spread depends on its epsilon, so it gets the best of three.
    peers = [measured(r_nsga2(epsilon)) for epsilon in (0.02, 0.05, 0.15)]
    return [measured(steered), min(peers, key=lambda result: result.igd_ratio)]


def fit() -> None:
    """The worst error in p over 2, 3, 5 and 10 objectives, five samples each."""
    exponents = (0.5, 0.75, 1, 2, 3, 4)
    noises = {
        "none": lambda Z, rng: Z,
        "1 % of each value": lambda Z, rng: Z * (1 + 0.01 * rng.normal(size=Z.shape)),
        "1 % of each point's length": lambda Z, rng: Z * (1 + 0.01 * rng.normal(size=(len(Z), 1))),
        "1 % of the range, added": lambda Z, rng: Z + 0.01 * rng.normal(size=Z.shape),
    }

    def error(p: float, n_obj: int, seed: int, noise: str) -> float:
        rng = np.random.default_rng(seed)
        Z = np.vstack([rng.dirichlet(np.ones(n_obj), 300), np.eye(n_obj)])
        Z = noises[noise](Z / np.linalg.norm(Z, p, axis=1, keepdims=True), rng)
        return abs(fit_geometry(Z * 10 ** rng.uniform(-3, 3, n_obj) + rng.normal(0, 100, n_obj)).p / p - 1)

    def worst_error(p: float, noise: str) -> float:
        return max(error(p, n_obj, seed, noise) for n_obj in (2, 3, 5, 10) for seed in SEEDS)

    rows = [[noise, *(f"{worst_error(p, noise):.1%}" for p in exponents)] for noise in noises]
    table(["Noise", *(f"p = {p}" for p in exponents)], rows)


if __name__ == "__main__":
    for part in sys.argv[1:] or ["engineering", "steering", "fit"]:
        globals()[part]()
