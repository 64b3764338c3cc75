"""What a worker runs for each design. It has a module of its own so that a worker need not import pandas or Numba."""

import time

from agemoepp.core.arrays import Floats
from agemoepp.core.model.space import Evaluation
from agemoepp.problems.base import Problem


def timed(problem: Problem, X: Floats) -> tuple[Evaluation, float]:
    """The designs' evaluation, and the seconds that it took."""
    began = time.monotonic()
    evaluation = problem.compute(X)
    return evaluation, time.monotonic() - began
