"""`optimize` at its defaults on planning models, against fronts that are computed without it."""

import argparse
import math
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from agemoepp import optimize
from agemoepp.api.result import ending_of
from agemoepp.core.arrays import Floats
from agemoepp.core.search.evolution import PRESETS, EvolutionEngine, default_pop_size
from agemoepp.problems.file.problem import FormulaProblem
from benchmarks.planning import linear_models, nonlinear_models
from benchmarks.planning.epsilon import epsilon_front
from benchmarks.planning.model import Model
from benchmarks.planning.scoring import FrontScorer
from benchmarks.report import table

MODELS: dict[str, Callable[[], Model]] = {
    "lot-sizing": linear_models.lot_sizing,
    "covering": linear_models.covering,
    "scheduling": linear_models.scheduling,
    "technologies": linear_models.technologies,
    "roster": linear_models.roster,
    "goal-programming": linear_models.goal_programming,
    "blending": linear_models.blending,
    "flow": linear_models.network_flow,
    "large-roster": partial(linear_models.roster, people=280, levels=100),
    "large-flow": partial(linear_models.network_flow, towns=44, goals=3, levels=40),
    "spares": nonlinear_models.spares,
    "dispatch": nonlinear_models.dispatch,
    "assignment": nonlinear_models.assignment,
    "holdings": nonlinear_models.holdings,
}
#: The search without the solver ends after this many generations, or with the one in which its seconds run out.
GENERATIONS = 300
SECONDS_WITHOUT_SOLVER = 5
NOT_MEASURED = "–"


def without_solver(model: Model) -> Floats:
    problem = FormulaProblem(model.text)
    rng = np.random.default_rng(0)
    engine = EvolutionEngine(problem.space, default_pop_size(problem.n_obj), PRESETS["tuned"], rng)
    deadline = time.perf_counter() + SECONDS_WITHOUT_SOLVER
    while engine.generation < GENERATIONS and time.perf_counter() < deadline:
        engine.step(problem.compute)
    return feasible_values(model, engine.outcome().front.X)


def epsilon_peer(model: Model, n_obj: int) -> Floats:
    """On a grid that gives about a population's worth of plans, if the front fills a simplex of it."""
    cells = default_pop_size(n_obj) * math.factorial(n_obj - 1)
    levels = round(cells ** (1 / (n_obj - 1)))
    return model.goals_of(epsilon_front(model.matrices, levels))


def feasible_values(model: Model, plans: Floats) -> Floats:
    return model.values(plans[model.matrices.feasible(plans)])


def measured(name: str, *, with_peers: bool) -> dict[str, str]:
    model = MODELS[name]()
    reference = model.cached_front(name)
    started = time.perf_counter()
    problem = FormulaProblem(model.text, name)
    result = optimize(problem)
    seconds = time.perf_counter() - started

    outcome = ending_of(result).outcome
    plans = outcome.front.X
    np.testing.assert_allclose(result.F * problem.schema.signs, model.values(plans), rtol=1e-7, atol=1e-7)
    front = feasible_values(model, plans)
    archive = feasible_values(model, outcome.archive.X)
    scorer = FrontScorer(reference, archive)
    size = default_pop_size(problem.n_obj)
    errors = scorer.errors_in_best(front)
    challengers = model.challengers(front) if outcome.optimal else front[:0]
    beaten = scorer.beaten(front, challengers)
    row = {
        "Model": name,
        "Variables, goals": f"{problem.n_var:,}, {problem.n_obj}",
        "Reference": f"{model.kind_of_front}, {len(reference):,}",
        "Verdict": result.verdict + (", complete" if outcome.complete else ""),
        "Front": f"{scorer.share(front):.4f}",
        "Greedy pick": f"{scorer.greedy_share(size):.4f}" if len(reference) > size else NOT_MEASURED,
        "Archive": f"{scorer.share(archive):.4f}",
        "Error in each best, %": ", ".join("0" if abs(error) < 1e-6 else f"{100 * error:.2g}" for error in errors),
        "Rows, infeasible, beaten": f"{len(plans)}, {len(plans) - len(front)}, {beaten.sum()}",
        "Seconds": f"{seconds:.1f}",
    }
    return row | (peers(model, scorer, problem.n_obj, seconds) if with_peers else {})


def peers(model: Model, scorer: FrontScorer, n_obj: int, our_seconds: float) -> dict[str, str]:
    ratio = share = NOT_MEASURED
    if model.own_method is None:
        started = time.perf_counter()
        front = epsilon_peer(model, n_obj)
        ratio = f"{our_seconds / (time.perf_counter() - started):.2f}"
        share = f"{scorer.share(front):.4f}"
    alone = f"{scorer.share(without_solver(model)):.3f}"
    return {"Time / ε-constraint's": ratio, "ε-constraint": share, "Without the solver": alone}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", help=f"by default all: {', '.join(MODELS)}")
    parser.add_argument("--no-peers", action="store_true", help="run only `optimize`")
    parser.add_argument("--write", type=Path, metavar="FOLDER", help="only write the problem files")
    arguments = parser.parse_args()
    names = arguments.models or list(MODELS)
    if unknown := [name for name in names if name not in MODELS]:
        parser.error(f"no such model: {', '.join(unknown)}")
    if arguments.write:
        arguments.write.mkdir(parents=True, exist_ok=True)
        for name in names:
            (arguments.write / f"{name}.toml").write_text(MODELS[name]().text, encoding="utf-8")
        return
    optimize("depots", pop_size=10, generations=3)  # so that compiling is not timed
    rows = []
    for name in names:
        rows.append(measured(name, with_peers=not arguments.no_peers))
        print(*rows[-1].values(), sep=" | ", file=sys.stderr, flush=True)
    table(list(rows[0]), [list(row.values()) for row in rows])


if __name__ == "__main__":
    main()
