"""A quick look at a problem, from random sample points."""

from dataclasses import dataclass

import numpy as np

from agemoepp.problems.base import Problem

SAMPLES = 500


@dataclass(frozen=True)
class Check:
    """Shares are of all sample points. An objective that never gave a number has no range."""

    ranges: dict[str, tuple[float, float] | None]
    met: dict[str, float]
    feasible: float
    failed: float
    failure: str


def check(problem: Problem) -> Check:
    evaluation = problem.compute(problem.space.sample(SAMPLES, np.random.default_rng(0)))
    violation = evaluation.violation()
    ranges = {}
    for objective, values in zip(problem.schema.objectives, (evaluation.F * problem.schema.signs).T, strict=True):
        finite = values[np.isfinite(values)]
        ranges[objective.name] = (float(finite.min()), float(finite.max())) if len(finite) else None
    met = dict(zip(problem.schema.constraints, (evaluation.G <= 0).mean(axis=0).tolist(), strict=True))
    failure = evaluation.failures[0] if evaluation.failures else ""
    return Check(ranges, met, float((violation == 0).mean()), float(np.isinf(violation).mean()), failure)
