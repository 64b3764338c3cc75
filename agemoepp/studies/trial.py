"""One run of one algorithm on one problem, within a study."""

import contextlib
import io
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from pymoo.core.repair import Repair

from agemoepp.core.arrays import Floats
from agemoepp.core.numeric.dominance import non_dominated
from agemoepp.core.search.evolution import PRESETS, EvolutionEngine
from agemoepp.problems.base import Problem
from agemoepp.problems.loading import from_source
from agemoepp.problems.schema import Source
from agemoepp.studies.peers import PEERS, make_peer

OURS = {"agemoeapp": "tuned", "agemoeapp-paper": "paper"}
ALGORITHMS = {"agemoeapp": "AGE-MOEA++", "agemoeapp-paper": "AGE-MOEA++ (paper)", **PEERS}
#: (the problem's place in the study, the algorithm, the seed)
Key = tuple[int, str, int]
#: How many fronts a trial keeps, for convergence curves.
SNAPSHOTS = 8


@dataclass(frozen=True)
class Trial:
    source: Source
    algorithm: str
    pop_size: int
    generations: int
    seed: int

    @property
    def evaluations(self) -> int:
        return self.pop_size * self.generations


@dataclass(frozen=True, eq=False)
class TrialResult:
    """`fronts[i]` is the feasible front after `evaluations[i]`. A trial with a `trouble` has none."""

    fronts: list[Floats]
    evaluations: list[int]
    seconds: float
    trouble: str = ""


class _Progress(NamedTuple):
    """A trial after one generation. `front` is computed only on demand, and only until the next one."""

    evaluations: int
    front: Callable[[], Floats]
    is_final: bool


def unsuitable(algorithm: str, problem: Problem, pop_size: int) -> str:
    """Why the algorithm cannot take the problem, if it cannot."""
    if algorithm == "moead" and problem.has_constraints():
        return "cannot take constraints"
    if algorithm not in OURS and problem.n_obj < 2:
        return "needs two objectives or more"
    if algorithm in ("moead", "nsga3") and pop_size < problem.n_obj:
        return "needs a larger population"
    return ""


def run_trial(trial: Trial) -> TrialResult:
    problem = _problem(trial.source)
    if trouble := unsuitable(trial.algorithm, problem, trial.pop_size):
        return TrialResult([], [], 0.0, trouble)
    _warm_up(trial.algorithm)
    due = list(np.linspace(0, trial.evaluations, SNAPSHOTS + 1)[1:-1])
    fronts = []
    evaluations = []
    started = time.perf_counter()
    try:
        with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
            for progress in _generations(trial, problem):
                if progress.is_final or (due and progress.evaluations >= due[0]):
                    due = [count for count in due if count > progress.evaluations]
                    fronts.append(progress.front())
                    evaluations.append(progress.evaluations)
    except Exception as error:
        return TrialResult([], [], 0.0, f"crashed ({type(error).__name__})")
    seconds = time.perf_counter() - started
    if not len(fronts[-1]):
        any_design = problem.space.sample(1, np.random.default_rng(0))
        if failures := problem.compute(any_design).failures:
            return TrialResult([], [], 0.0, f"evaluations failed ({failures[0]})")
    return TrialResult(fronts, evaluations, seconds)


@lru_cache(maxsize=4)
def _problem(source: Source) -> Problem:
    return from_source(source)


@lru_cache
def _warm_up(algorithm: str) -> None:
    """Keep compilation out of the measured time."""
    trial = Trial(Source(kind="catalogue", name="dtlz2"), algorithm, pop_size=21, generations=4, seed=0)
    for progress in _generations(trial, from_source(trial.source)):
        progress.front()


def _generations(trial: Trial, problem: Problem) -> Iterator[_Progress]:
    return _our_generations(trial, problem) if trial.algorithm in OURS else _peer_generations(trial, problem)


def _our_generations(trial: Trial, problem: Problem) -> Iterator[_Progress]:
    preset = PRESETS[OURS[trial.algorithm]]
    engine = EvolutionEngine(problem.space, trial.pop_size, preset, np.random.default_rng(trial.seed))
    for _ in range(trial.generations):
        generation = engine.step(problem.compute)
        if generation.number < trial.generations:
            yield _Progress(engine.evaluations, lambda: generation.front, is_final=False)  # noqa: B023
    yield _Progress(engine.evaluations, lambda: engine.outcome().front.F, is_final=True)


def _peer_generations(trial: Trial, problem: Problem) -> Iterator[_Progress]:
    needs_repair = problem.space.repair is not None or problem.space.discrete.any()
    options = {"repair": SpaceRepair()} if needs_repair else {}
    peer = make_peer(trial.algorithm, problem.n_obj, trial.pop_size, **options)
    peer.setup(problem, termination=("n_eval", trial.evaluations), seed=trial.seed)

    def front() -> Floats:
        F, violation = peer.pop.get("F", "CV")
        F = F[(violation.ravel() <= 0) & np.isfinite(F).all(axis=1)]
        return np.asarray(F[non_dominated(F)])

    is_final = False
    while not is_final:
        peer.next()
        is_final = peer.evaluator.n_eval >= trial.evaluations or not peer.has_next()
        yield _Progress(peer.evaluator.n_eval, front, is_final)


class SpaceRepair(Repair):
    """Gives a peer the same rounding and budget repair that AGE-MOEA++ gets."""

    def _do(self, problem: Problem, X: Floats, **kwargs: Any) -> Floats:
        return problem.space.settle(np.asarray(X, dtype=float))
