"""What the report's first page says of whether anything better than the choice exists."""

from agemoepp.decide import shortlist
from agemoepp.decide.decision import Pin
from agemoepp.decide.explain.argument import Argument
from agemoepp.decide.from_search import SearchSolutions, constraint_of
from agemoepp.decide.solutions import Solutions
from agemoepp.runs.jobs import wording
from agemoepp.runs.storage import reading
from agemoepp.runs.storage.specs import SearchSpec
from agemoepp.runs.storage.store import Run
from agemoepp.text import listing, shortened

_MOST_NOTICES = 2
_NOT_PROVED = "It is not proved that nothing better exists"


def sentences(run: Run, case: Argument) -> list[str]:
    """Nothing for an imported table, whose options are all that there is to know of."""
    if not isinstance(run.spec, SearchSpec):
        return []
    notices = [shortened(notice, 600) for notice in run.notices[:_MOST_NOTICES]]
    if len(run.notices) > _MOST_NOTICES:
        notices.append("There are further warnings under “Where the options came from”.")
    return [_of_choice(run, run.spec, case), *notices]


def _of_choice(run: Run, spec: SearchSpec, case: Argument) -> str:
    choice = case.choice
    if broken := _broken(case):
        return f"It cannot be carried out as it is, since it breaks {listing(broken, most=5)}."
    if choice.edited:
        return f"{_NOT_PROVED}: this option was edited after the search."
    outcome = reading.outcome(run)
    if outcome is None:
        return f"{_NOT_PROVED}: the search had not ended."
    if not any(_is_among(choice, reading.solutions(run, view)) for view in ("front", "archive")):
        return f"{_NOT_PROVED}: this option is from an earlier generation or run, and not from this run's result."
    if not outcome.optimal:
        trend = wording.trend(spec, outcome)
        return trend if outcome.verdict == "settled" else f"{_NOT_PROVED}. {trend}".rstrip()
    scope = f" within the search's focus ({shortened(spec.focus_text, 200)})" if spec.focus_text else ""
    if len(case.solutions.objectives) == 1 or (outcome.complete and len(outcome.archive) == 1):
        return f"It is proved optimal{scope}: nothing that meets the problem's rules is better in any goal."
    has_all = outcome.complete and len(case.solutions) == len(outcome.archive)
    others = (
        "all the best trade-offs there are" if has_all else "a spread of the best trade-offs, with perhaps more between"
    )
    words = (
        f"It is proved optimal{scope}: nothing that meets the problem's rules is better in one goal without being "
        "worse in another."
    )
    return words if isinstance(case.decision.view, int) else f"{words} The options here are {others}."


def _broken(case: Argument) -> list[str]:
    solutions = case.solutions
    if not isinstance(solutions, SearchSolutions):
        return []
    values = shortlist.values_of(case.choice, solutions)
    return [constraint_of(name) for name in solutions.margins if (values.get(name) or 0) < 0]


def _is_among(choice: Pin, result: Solutions) -> bool:
    """By its values, since another run's result can have the same generation and numbering."""
    names = [column.name for column in result.having("variable") + result.objectives]
    values = [choice.values.get(name) for name in names]
    return any(row == values for row in result.frame[names].to_numpy(dtype=object).tolist())
