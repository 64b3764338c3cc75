"""What `optimize` returns."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from agemoepp.core.arrays import Floats
from agemoepp.core.engine import Engine, Generation, Outcome
from agemoepp.core.geometry import Geometry
from agemoepp.decide.solutions import Solutions
from agemoepp.problems.base import Problem
from agemoepp.runs.reading import outcome_solutions
from agemoepp.runs.search import Settings


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What `optimize` found. Objective values are in the user's own signs and units throughout.

    Attributes:
        F: The feasible, non-dominated solutions' objectives, one row each; at most `pop_size` rows.
        X: Their variables, in the form that the problem's `evaluate` takes.
        geometry: The L_p surface fitted to them; None if nothing feasible was found.
        history: The recorded generations, each with `number`, `X`, `F`, `violation`, `rank` and `geometry`.
        evaluations: How many solutions were evaluated, those of `start` included.
        failed: How many of those failed.
        notices: What went wrong, in words: failures, blocking constraints, unreachable limits.
    """

    F: Floats
    X: Any
    geometry: Geometry | None
    history: list[Generation]
    evaluations: int
    failed: int
    notices: tuple[str, ...]
    _problem: Problem = field(kw_only=True)
    _settings: Settings = field(kw_only=True)
    _engine: Engine = field(kw_only=True)
    _outcome: Outcome = field(kw_only=True)

    def to_frame(self, *, archive: bool = False, outputs: bool = False) -> pd.DataFrame:
        """One named column per variable and objective. With `archive`, every non-dominated solution kept."""
        return self._solutions(archive).frame.iloc[: None if len(self.F) else 0].reset_index(drop=True)

    def nearest_misses(self) -> pd.DataFrame:
        """If nothing feasible was found: the nearest solutions, with the constraints each one breaks."""
        return self._solutions().frame.iloc[: len(self._outcome.misses)].reset_index(drop=True)

    def _solutions(self, archive: bool = False) -> Solutions:
        return outcome_solutions(self._problem.schema, self._outcome, dense=archive)

    def __repr__(self) -> str:
        shape = "" if self.geometry is None else f", p = {self.geometry.p:.2f}"
        return f"<Result of {self._problem.schema.name}: {len(self.F)} solutions{shape}>"


def solutions_of(result: Result) -> Solutions:
    """A result as Decide sees it, numbered from 1: its front, or with nothing feasible its nearest misses."""
    return result._solutions()
