"""What `optimize` returns."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from agemoepp.core.arrays import Floats
from agemoepp.core.model.geometry import Geometry
from agemoepp.core.search.engine import Generation, Outcome, Verdict
from agemoepp.decide.solutions import Solutions
from agemoepp.errors import InputError
from agemoepp.runs.journal.entries import JournalEntry
from agemoepp.runs.search.evaluations import Batch, table_of
from agemoepp.runs.search.search import Search
from agemoepp.runs.search.state import State
from agemoepp.runs.storage.reading import as_frame, outcome_solutions

if TYPE_CHECKING:
    from agemoepp.core.front.surface import Surface


@dataclass(frozen=True, eq=False)
class Ending:
    """A search as it ended."""

    search: Search
    outcome: Outcome
    #: Where to go on from, and what had been evaluated by then; None if that was too much to keep.
    state: State
    evaluated: list[Batch] | None
    #: What its journal had beyond that, which only the outcome includes.
    surplus: list[Batch]
    #: Whether it ended because nothing could be evaluated.
    outage: bool
    #: Those of `evaluated` that came from a table, and so are not counted.
    brought: list[JournalEntry]


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What `optimize` found. Objective values are in the user's own signs and units throughout.

    Attributes:
        F: The feasible, non-dominated solutions' objectives, one row each. At most `pop_size` rows; with a
            budget, all there are.
        X: Their variables, in the form that the problem's `evaluate` takes.
        geometry: The L_p surface fitted to them; None if nothing feasible was found.
        history: The recorded generations, each with `number`, `X`, `F`, `violation`, `rank` and `geometry`.
        evaluations: How many solutions were evaluated, those kept from an earlier result included.
        failed: How many of those failed.
        notices: What went wrong, in words: failures, blocking constraints, unreachable limits, stopping too soon.
        verdict: How far to trust the front. "optimal": a solver, or trying every design, has proved that nothing beats
            any row in one goal without losing in another, and that each goal's best value is there; after `where` or
            `targets`, within those. The rows may be a spread of the best trade-offs, and not all of them.
            "improving": the last third of the search still advanced the front, so go on. "settled": it stood still,
            which is no proof that nothing better exists. "unknown": the search chose too few designs itself to tell,
            was cut short by failures, or found nothing.

    Example:
        >>> import agemoepp
        >>> result = agemoepp.optimize("truss", pop_size=20, generations=10)
        >>> result.evaluations, result.failed, result.verdict
        (200, 0, 'improving')
        >>> list(result.to_frame())
        ['bar1', 'bar2', 'bar3', 'bar4', 'volume', 'displacement']
    """

    F: Floats
    X: Any
    geometry: Geometry | None
    history: list[Generation]
    evaluations: int
    failed: int
    notices: tuple[str, ...]
    verdict: Verdict = field(default="unknown", kw_only=True)
    _ending: Ending = field(kw_only=True)

    @cached_property
    def surface(self) -> "Surface | None":
        """The closest surface through the front, as `fit_surface` gives it; None if nothing feasible was found."""
        from agemoepp.core.front.surface import fit_surface

        if not len(self.F):
            return None
        return fit_surface(self._ending.outcome.front.F).signed(self._ending.search.problem.schema.signs)

    def to_frame(self, *, archive: bool = False, outputs: bool = False, evaluations: bool = False) -> pd.DataFrame:
        """The front, with one named column per variable and objective.

        Args:
            archive: Every non-dominated solution kept, not only the front.
            outputs: Add what else the problem returned or defined, and each constraint's margin.
            evaluations: Every evaluation instead, with its generation, outputs, status and cause of failure.
        """
        if not evaluations:
            frame = as_frame(solutions_of(self, archive), outputs)
            if not len(self.F):  # its rows are then the nearest misses
                frame = frame.iloc[:0]
            return frame.reset_index(drop=True)
        if self._ending.evaluated is None:
            raise InputError("This search had too many evaluations to keep them all.")
        return table_of(self._ending.search.problem.schema, [*self._ending.evaluated, *self._ending.surplus])

    def nearest_misses(self, *, outputs: bool = False) -> pd.DataFrame:
        """If nothing feasible was found: the nearest solutions, with the constraints each one breaks."""
        frame = as_frame(solutions_of(self), outputs)
        return frame.head(len(self._ending.outcome.misses)).reset_index(drop=True)

    def __repr__(self) -> str:
        shape = "" if self.geometry is None else f", p = {self.geometry.p:.2f}"
        return f"<Result of {self._ending.search.problem.schema.name}: {len(self.F)} solutions{shape}>"


def ending_of(result: Result) -> Ending:
    return result._ending


def solutions_of(result: Result, archive: bool = False) -> Solutions:
    """A result as Decide sees it, numbered from 1: its front, or with nothing feasible its nearest misses."""
    ending = ending_of(result)
    return outcome_solutions(ending.search.problem.schema, ending.outcome, dense=archive)
