"""pymoo's algorithms with their own default operators, and their fronts, which are kept on disk.

`python -m benchmarks.hard.peers` computes those that are missing, seed by seed.
"""

import gc
import warnings
from functools import partial
from typing import Any

import moocore
import numpy as np
from pymoo.algorithms.moo import ctaea, gde3, nsga2, nsga3, sms
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling
from pymoo.operators.selection.tournament import TournamentSelection
from pymoo.optimize import minimize

from agemoepp.core.arrays import Floats
from agemoepp.core.model.space import CHOICE, REAL
from agemoepp.problems.builtin.fronts import lattice
from benchmarks.hard import twins
from benchmarks.hard.problems import PROBLEMS
from benchmarks.report import cached

PEERS = ("NSGA-II", "NSGA-III", "GDE3", "SMS-EMOA", "C-TAEA")
GENERATIONS = 200
SEEDS = 5
#: The population at 2 and 3 objectives, as `optimize` has it, and the lattice with as many directions.
SIZES = {2: 100, 3: 91}
PARTITIONS = {2: 99, 3: 12}


def make_peer(name: str, problem: Any, *, quick: bool = True) -> Any:
    """Binary problems get uniform crossover and bit flips. GDE3, and all on mixed problems, are rounded."""
    size = SIZES[problem.n_obj]
    directions = lattice(problem.n_obj, PARTITIONS[problem.n_obj])
    if name == "GDE3":
        return gde3.GDE3(size)
    options: dict[str, Any] = {}
    if np.all(getattr(problem, "kinds", REAL) == CHOICE):
        options = {"sampling": BinaryRandomSampling(), "crossover": UniformCrossover(), "mutation": BitflipMutation()}
    if name == "NSGA-II":
        return nsga2.NSGA2(size, **options)
    if name == "NSGA-III":
        return nsga3.NSGA3(directions, **options)
    if name == "SMS-EMOA":
        if quick:
            options["selection"] = TournamentSelection(partial(twins.tournament, by_violation=True))
            options["survival"] = twins.QuickHypervolume()
        return sms.SMSEMOA(size, **options)
    if quick:
        options["selection"] = ctaea.RestrictedMating(partial(twins.tournament, by_violation=False))
        options["survival"] = twins.QuickArchives(directions)
    return ctaea.CTAEA(directions, **options)


def peer_front(peer: str, name: str, seed: int) -> Floats:
    """The feasible, non-dominated members of the peer's last population."""

    def compute() -> Floats:
        problem = PROBLEMS[name]()
        with warnings.catch_warnings(action="ignore"):
            last = minimize(problem, make_peer(peer, problem), ("n_gen", GENERATIONS), seed=seed).pop
        F = last.get("F")[last.get("CV").ravel() <= 0]
        return moocore.filter_dominated(F) if len(F) else F

    return cached(f"hard/{peer}-{name}-{GENERATIONS}-{seed}", compute)


if __name__ == "__main__":
    gc.set_threshold(100_000)  # pymoo makes an object of every solution
    for seed in range(SEEDS):
        for name in PROBLEMS:
            for peer in PEERS:
                peer_front(peer, name, seed)
