"""Polish: how near the balanced pick on DTLZ2 comes to the best worst goal, 1/√M, and what it gains elsewhere."""

import argparse
import time

import numpy as np

from agemoepp import load_problem
from agemoepp.decide.decision import Preference
from agemoepp.decide.from_search import from_points
from agemoepp.decide.rank import rank, scorer
from agemoepp.decide.what_if import polish
from agemoepp.decide.what_if.new_designs import WhatIf
from agemoepp.runs.search.settings import settings_for
from benchmarks.report import table


def searched(name: str, n_obj: int | None, seed: int) -> tuple[WhatIf, float]:
    """The front of a default run, and the processor seconds that the run took."""
    problem = load_problem(name, n_obj)
    engine = settings_for(problem, None, 300, seed, "tuned").engine(problem)
    began = time.process_time()
    for _ in range(300):
        engine.step(problem.compute)
    outcome = engine.outcome()
    solutions = from_points(problem.schema, outcome.front, geometry=outcome.geometry)
    return WhatIf(solutions, problem.space, problem.compute), time.process_time() - began


def sphere(seeds: int) -> None:
    rows = []
    for n_obj in (3, 5, 10):
        measured = []
        for seed in range(seeds):
            what_if, run_seconds = searched("dtlz2", n_obj, seed)
            leader = int(rank(what_if.table, Preference()).order[0])
            before = what_if.table.costs[leader].max()
            began = time.process_time()
            quick = polish.polished(what_if, Preference(), leader)
            seconds = time.process_time() - began
            slow = polish.polished(what_if, Preference(), leader, polish.SLOW)
            after = [before if design is None else design.F.max() for design in (quick, slow)]
            measured.append([before, *after, seconds, seconds / run_seconds])
        before, after, by_model, seconds, share = np.max(measured, axis=0)
        excess = f"{after * n_obj**0.5 - 1:.1%}"
        rows.append([n_obj, n_obj**-0.5, before, after, excess, by_model, seconds, share])
    print(f"The worst goal on DTLZ2, in the worst of {seeds} seeds:\n")
    header = ["Goals", "Optimum", "Balanced pick", "Polished", "Above optimum", f"With {polish.SLOW} evaluations"]
    table([*header, "Seconds", "Time / the run's"], rows)


def examples() -> None:
    rows = []
    for name in ("crashworthiness", "storm_water", "tank", "advertising"):
        what_if, _ = searched(name, None, 0)
        preference = Preference(method="targets")  # no target is the best of each goal, so the worst regret counts
        leader = int(rank(what_if.table, preference).order[0])
        score = scorer(what_if.table, preference)
        before = score(what_if.table.regrets[[leader]]).item()
        designs = (polish.polished(what_if, preference, leader, most) for most in (polish.FORMULAS, polish.SLOW))
        after = [before if design is None else score(what_if.regrets(design)).item() for design in designs]
        rows.append([name, before, *after])
    print("The worst goal as a share of its range:\n")
    table(["Problem", "Leader", "Polished", f"With {polish.SLOW} evaluations"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    seeds = parser.parse_args().seeds
    examples()  # first, so that compiling and importing are not timed
    sphere(seeds)
