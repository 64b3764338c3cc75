"""What part a solver, or trying every design, had in a stored search."""

from functools import lru_cache
from typing import Literal

from agemoepp.core.search.solving.enumeration import can_enumerate
from agemoepp.errors import InputError
from agemoepp.problems.file.problem import FormulaProblem
from agemoepp.problems.loading import from_source
from agemoepp.problems.schema import Source
from agemoepp.runs.storage import reading, recording
from agemoepp.runs.storage.recovery import sound_state
from agemoepp.runs.storage.specs import SearchSpec
from agemoepp.runs.storage.store import Run

#: With "rules", the solver only helped the search to meet the linear rules.
Part = Literal["enumeration", "solver", "rules"]


def problem_file(run: Run) -> FormulaProblem | None:
    """The run's problem, if it is a problem file that still reads as it did."""
    spec = run.spec
    if not isinstance(spec, SearchSpec) or spec.source.kind != "toml":
        return None
    problem = _loaded(spec.source)
    return problem if problem is not None and problem.schema.fits(spec.problem) else None


@lru_cache(maxsize=8)
def _loaded(source: Source) -> FormulaProblem | None:
    try:
        problem = from_source(source)
    except InputError:
        return None
    return problem if isinstance(problem, FormulaProblem) else None


def part_played(run: Run) -> Part | None:
    """None for a plain search, as every run of an earlier release was, whatever its problem."""
    problem = problem_file(run)
    if problem is None or not (_is_proved(run) or _remembers_solving(run)):
        return None
    if can_enumerate(problem):
        return "enumeration"
    return "solver" if problem.linear_model.is_exact else "rules"


def _is_proved(run: Run) -> bool:
    outcome = reading.outcome(run)
    return outcome is not None and outcome.optimal


def _remembers_solving(run: Run) -> bool:
    state = sound_state(run.folder / recording.CHECKPOINT, reading.search_of(run))
    return state is not None and any(key.startswith("solver_") for key in state.memory)
