"""`python -m benchmarks.hard versus|set-aside|regions|contributions|returned|trust`."""

import sys
from dataclasses import replace
from functools import cache
from typing import Any

import moocore
import numpy as np
from pymoo.problems import get_problem

from agemoepp.core.arrays import Floats
from agemoepp.core.front.indicators import ReferenceFront
from agemoepp.core.model.space import REAL, Evaluation, Space
from agemoepp.core.pymoo_adapter.encoding import as_evaluation
from agemoepp.core.search.evolution import PRESETS, EvolutionEngine, default_pop_size
from agemoepp.core.search.tuned.breeder import BreederOptions
from agemoepp.core.search.tuned.moves import COORDINATE, DIFFERENTIAL, LOCAL_DIFFERENTIAL
from benchmarks.hard.peers import GENERATIONS, PEERS, SEEDS, peer_front
from benchmarks.hard.problems import DEVELOPED_ON, PROBLEMS, SET_ASIDE
from benchmarks.report import table

WHOLE = BreederOptions()


def searched(
    problem: Any, seed: int, parts: BreederOptions | None = WHOLE, generations: int = GENERATIONS
) -> EvolutionEngine:
    """A run of `tuned` that sees the problem as the peers do, with no formulas to repair by."""
    kinds = np.broadcast_to(getattr(problem, "kinds", REAL), problem.n_var).astype(np.int64)
    space = Space(problem.xl * 1.0, problem.xu * 1.0, kinds)
    preset = replace(PRESETS["tuned"], parts=parts)
    engine = EvolutionEngine(space, default_pop_size(problem.n_obj), preset, np.random.default_rng(seed))
    go_on(engine, problem, generations)
    return engine


def go_on(engine: EvolutionEngine, problem: Any, generations: int) -> None:
    def evaluate(X: Floats) -> Evaluation:
        with np.errstate(all="ignore"):
            return as_evaluation(*problem.evaluate(X, return_values_of=["F", "G", "H"]))

    for _ in range(generations):
        engine.step(evaluate)


@cache
def ours(name: str, parts: BreederOptions | None = WHOLE, runs: int = SEEDS) -> list[Floats]:
    return [searched(PROBLEMS[name](), seed, parts).outcome().front.F for seed in range(runs)]


def theirs(name: str) -> dict[str, list[Floats]]:
    return {peer: [peer_front(peer, name, seed) for seed in range(SEEDS)] for peer in PEERS}


@cache
def reference_front(name: str) -> ReferenceFront:
    """The true front where it is written down, or else the non-dominated union of all runs."""
    reference = getattr(PROBLEMS[name](), "front", None)
    if reference is not None:
        return ReferenceFront(reference)
    fronts = [F for runs in (ours(name), *theirs(name).values()) for F in runs]
    return ReferenceFront(moocore.filter_dominated(np.vstack(fronts)))


def volume(name: str, fronts: list[Floats]) -> float:
    """The median hypervolume, as a share of the reference front's."""
    measure = reference_front(name)
    if not len(measure.reference):
        return 0.0
    return float(np.median([measure.hypervolume(F) for F in fronts]) / measure.hypervolume(measure.reference))


def _feasible_runs(fronts: list[Floats]) -> int:
    return sum(len(F) > 0 for F in fronts)


def versus(names: list[str]) -> None:
    rows = []
    for name in names:
        own = volume(name, ours(name))
        peers = {peer: volume(name, runs) for peer, runs in theirs(name).items()}
        best = max(peers, key=peers.__getitem__)
        feasible = f"{_feasible_runs(ours(name))} / {max(map(_feasible_runs, theirs(name).values()))}"
        ratio = f"{own / peers[best]:.3f}" if peers[best] else "no peer scores"
        rows.append([name, f"{own:.3f}", f"{peers[best]:.3f}", best, ratio, feasible])
    table(["Problem", "`tuned`", "Best peer", "Which", "Ratio", "Feasible runs, `tuned` / best peer"], rows)


def regions() -> None:
    """The length of the knapsacks' fronts from end to end, and the runs that lose the last region of WFG2."""
    rows = []
    for name in ("knapsack 100", "knapsack 250"):
        both = (ours(name), theirs(name)["NSGA-II"])
        rows.append([name, *(np.median([np.hypot(*np.ptp(F, axis=0)) for F in runs]) for runs in both)])
    table(["Length of the front", "`tuned`", "NSGA-II"], rows)
    rows = []
    for n_obj in (2, 3):
        fronts = [searched(get_problem("wfg2", n_var=12, n_obj=n_obj), seed).outcome().front.F for seed in range(20)]
        # The last objective falls from 2 M to 0 over six regions, and is 0.2 of that at the end of the fifth.
        rows.append([n_obj, f"{sum(F[:, -1].min() > 0.15 * 2 * n_obj for F in fronts)} of 20"])
    table(["Objectives", "Runs that lose a region of WFG2"], rows)


def contributions(runs: int = 3) -> None:
    """Hypervolume without one part, over that with it, on the problems that the part is meant for."""

    def without(*moves: int) -> BreederOptions:
        return BreederOptions(moves=tuple(0.0 if move in moves else floor for move, floor in enumerate(WHOLE.moves)))

    variants = {
        "differential moves": (
            without(DIFFERENTIAL, LOCAL_DIFFERENTIAL),
            ["rotated ellipsoids", "rotated valley", "DAS-CMOP1"],
        ),
        "coordinate moves": (without(COORDINATE), ["DAS-CMOP5", "DC2-DTLZ1", "knapsack 100"]),
        "unconstrained population": (BreederOptions(unconstrained=0.0), ["MW11", "DAS-CMOP1", "DC2-DTLZ1"]),
        "diverse population": (BreederOptions(diverse=0.0), ["DAS-CMOP1"]),
        "relaxed population": (BreederOptions(relaxed=0.0), ["MW9", "in a thin shell"]),
        "Newton steps": (BreederOptions(newton=False), ["on a sphere", "on two surfaces"]),
        "screening by sums": (BreederOptions(sums=False), ["knapsack 100"]),
    }
    rows = []
    for part, (parts, names) in variants.items():
        pairs = [(name, volume(name, ours(name, parts, runs)), volume(name, ours(name)[:runs])) for name in names]
        rows.append([part, "; ".join(f"{name} {less:.3f} / {whole:.3f}" for name, less, whole in pairs)])
    table(["Part", "Hypervolume without / with"], rows)


def returned(runs: int = 2) -> None:
    """The returned front against the last population: hypervolume, and the least share of an objective's range."""
    rows = []
    for name, n_obj in (("wfg4", 3), ("wfg4", 5), ("wfg4", 8), ("dtlz1", 3), ("dtlz2", 5), ("dtlz2", 10)):
        ratios = []
        for seed in range(runs):
            engine = searched(get_problem(name, n_var=n_obj + 9, n_obj=n_obj), seed, generations=300)
            last = engine.snapshot().front
            front = engine.outcome().front.F
            measure = ReferenceFront(last)
            reach = np.ptp(front, axis=0) / np.ptp(last, axis=0)
            ratios.append([measure.hypervolume(front, 100_000) / measure.hypervolume(last, 100_000), reach.min()])
        rows.append([f"{name}, {n_obj}", *(f"{ratio:.3f}" for ratio in np.min(ratios, axis=0))])
    table(["Case", "Hypervolume, worst run", "Range, worst objective"], rows)


def trust() -> None:
    """What doubling a run then added, by what the run had said of itself."""
    gained: dict[bool | None, list[float]] = {True: [], False: []}
    for name in DEVELOPED_ON:
        problem = PROBLEMS[name]()
        engine = searched(problem, 0, generations=50)
        for _ in range(3):
            before = engine.outcome()
            go_on(engine, problem, engine.generation)
            if len(after := engine.outcome().front.F) and before.improving is not None:
                measure = ReferenceFront(after)
                gained[before.improving].append(1 - measure.hypervolume(before.front.F) / measure.hypervolume(after))
    rows = [
        [words, len(gains), f"{np.median(gains):.1%}", sum(gain > 0.01 for gain in gains)]
        for words, gains in zip(("still improving", "stood still"), gained.values(), strict=True)
    ]
    table(["The run said", "Runs", "Median gain in hypervolume", "Runs that gained over 1 %"], rows)


if __name__ == "__main__":
    PARTS = {"versus": lambda: versus(list(DEVELOPED_ON)), "set-aside": lambda: versus(list(SET_ASIDE))}
    for part in sys.argv[1:] or [*PARTS, "regions", "contributions", "returned", "trust"]:
        (PARTS.get(part) or globals()[part])()
