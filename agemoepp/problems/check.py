"""A quick look at a problem, from random sample points."""

from dataclasses import dataclass

import numpy as np

from agemoepp.core.arrays import Floats, Span
from agemoepp.problems.base import Problem

SAMPLES = 500


@dataclass(frozen=True)
class Check:
    """Shares are of all sample points. An objective that never gave a number has no range."""

    ranges: dict[str, Span | None]
    met: dict[str, float]
    feasible: float
    failed: float
    failure: str


def check(problem: Problem) -> Check:
    evaluation = problem.compute(problem.space.sample(SAMPLES, np.random.default_rng(0)))
    violation = evaluation.violation()
    schema = problem.schema
    goals = zip(schema.objectives, (evaluation.F * schema.signs).T, strict=True)
    return Check(
        ranges={objective.name: _span(values) for objective, values in goals},
        met=dict(zip(schema.constraints, (evaluation.G <= 0).mean(axis=0).tolist(), strict=True)),
        feasible=float((violation == 0).mean()),
        failed=float(np.isinf(violation).mean()),
        failure=next(iter(evaluation.failures), ""),
    )


def _span(values: Floats) -> Span | None:
    finite = values[np.isfinite(values)]
    return Span(float(finite.min()), float(finite.max())) if len(finite) else None
