"""A planning model, written twice: as a problem file for the product, and as matrices to judge it by."""

import json
import textwrap
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import moocore
import numpy as np

from agemoepp.core.arrays import Floats
from benchmarks.planning.epsilon import epsilon_front
from benchmarks.planning.matrices import Matrices
from benchmarks.report import cached

CACHE = Path.home() / ".cache" / "agemoepp-benchmarks"


@dataclass(frozen=True)
class Model:
    """All goals are minimised here, whichever way the file states them."""

    text: str
    matrices: Matrices
    #: How finely the ε-constraint method samples the front. None where the front is found in full.
    levels: int | None = None
    #: The goals for rows of columns, if one is not linear. Those of the matrices then only lead to the front.
    nonlinear_goals: Callable[[Floats], Floats] | None = None
    #: Gives the front's columns, where the ε-constraint method cannot.
    own_method: Callable[[], Floats] | None = None
    #: False if `own_method` might miss better plans.
    is_proved: bool = True

    def values(self, plans: Floats) -> Floats:
        return self.goals_of(self.matrices.completed(plans))

    def goals_of(self, columns: Floats) -> Floats:
        return columns @ self.matrices.goals.T if self.nonlinear_goals is None else self.nonlinear_goals(columns)

    def front(self) -> Floats:
        columns = epsilon_front(self.matrices, self.levels) if self.own_method is None else self.own_method()
        return moocore.filter_dominated(self.goals_of(columns))

    def cached_front(self, name: str) -> Floats:
        return cached(f"{name}-{self.levels}-{zlib.crc32(self.text.encode()):08x}", self.front, CACHE)

    def challengers(self, F: Floats) -> Floats:
        """Where the front is only sampled, the best that the solver finds among plans no worse than each row."""
        if self.levels is None or self.nonlinear_goals is not None:
            return F[:0]
        weights = 1 / np.maximum(np.ptp(F, axis=0), 1e-9)
        solutions = (self.matrices.solve(weights / weights.min(), row) for row in F)
        return np.array([self.goals_of(z) for z in solutions if z is not None]).reshape(-1, F.shape[1])

    @property
    def kind_of_front(self) -> str:
        if not self.is_proved:
            return "best known"
        return "exact" if self.levels is None else "sample"


def problem_file(constants: dict[str, tuple[np.ndarray, *tuple[str, ...]]], sections: str) -> str:
    """Each constant is its numbers, and a noun for each axis: "week" gives the labels week1, week2 and so on."""
    lines = ["format = 3", ""]
    for name, (numbers, *nouns) in constants.items():
        *rows, columns = ([f"{noun}{i + 1}" for i in range(n)] for noun, n in zip(nouns, numbers.shape, strict=True))
        lines.append(f"[constants.{name}]")
        if rows:
            lines.append(f"columns = {json.dumps(columns)}")
        (labels,) = rows or [columns]
        lines += [f"{label} = {entry}" for label, entry in zip(labels, numbers.tolist(), strict=True)]
        lines.append("")
    return "\n".join(lines) + textwrap.dedent(sections)
