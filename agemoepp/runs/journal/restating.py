"""Stating earlier evaluations in the terms of the problem as it now stands.

Goals, limits, margins and the numbers of choices are worked out again. What the code itself computed cannot be, so
results of other code are set aside, unless they are to be kept. Nothing is deleted.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from agemoepp.core.arrays import Floats
from agemoepp.core.model.outputs import Outputs
from agemoepp.core.model.space import Evaluation
from agemoepp.problems.base import Problem
from agemoepp.runs.journal.entries import Aside, JournalEntry, Naming
from agemoepp.runs.search.evaluations import Batch
from agemoepp.text import counted

#: A mark that is no problem's and no search's.
EARLIER = "earlier"
_REASONS = {
    Aside.OTHER_CODE: "made before the problem's code was changed",
    Aside.OUT_OF_RANGE: "with values that the problem's variables can no longer take",
    Aside.INCOMPLETE: "without a value for every objective and constraint that the problem now has",
}


def code_has_changed(entries: list[JournalEntry], problem: Problem) -> bool:
    """Whether the latest evaluation is of other or unknown code, and has not been set aside for that yet."""
    if not entries or problem.source.is_formulas:
        return False
    latest = entries[-1]
    return latest.aside != Aside.OTHER_CODE and problem.code not in (latest.origin.code, latest.origin.kept_for)


def restated(entries: list[JournalEntry], problem: Problem, reuse: bool | None = None) -> list[JournalEntry]:
    """Each entry as it stands under `problem`; the same object if that changes nothing.

    With `reuse`, those of the code that came last before the problem's are kept. With False, none of other code is.
    With None, those are that were kept before.
    """
    if reuse is False:
        entries = [_kept_for(entry, "") for entry in entries]
    elif reuse and not problem.source.is_formulas:
        entries = _keeping_previous_code(entries, problem.code)
    naming = Naming(problem.schema)
    return [_restated(entry, problem, naming) for entry in entries]


def restating_notices(entries: Iterable[JournalEntry], problem: Problem) -> tuple[str, ...]:
    """What must be said of entries that have been `restated`."""
    aside: Counter[Aside] = Counter()
    kept = 0
    for entry in entries:
        if entry.aside is not None:
            aside[entry.aside] += 1
        elif entry.origin.code not in ("", problem.code):
            kept += 1
    told = [f"Left out {counted(count, 'earlier evaluation')} {_REASONS[why]}." for why, count in aside.items()]
    if kept:
        told.append(
            f"Kept {counted(kept, 'earlier evaluation')} {_REASONS[Aside.OTHER_CODE]}. "
            "If that change alters results, the kept values are out of date."
        )
    return tuple(told)


def judged_anew(count: int) -> tuple[str, ...]:
    """What is said when a search starts from this many evaluations of the problem as it was before an edit."""
    if not count:
        return ()
    return (f"The search went on from {counted(count, 'earlier evaluation')}, judged by the problem as it now stands.",)


def backdated(entry: JournalEntry, generation: int) -> JournalEntry:
    """An entry as of `generation` at the latest. It keeps a search's mark, which tells it from a table's row."""
    if entry.generation <= generation:
        return entry
    return replace(entry, generation=generation, origin=replace(entry.origin, search=entry.origin.search or EARLIER))


def _keeping_previous_code(entries: list[JournalEntry], code: str) -> list[JournalEntry]:
    """What was set aside at a change before that one stays aside."""
    previous = next((entry.counts_for for entry in reversed(entries) if entry.origin.code != code), code)
    return [_kept_for(entry, code) if entry.counts_for == previous != code else entry for entry in entries]


def _kept_for(entry: JournalEntry, code: str) -> JournalEntry:
    return entry if entry.origin.kept_for == code else replace(entry, origin=replace(entry.origin, kept_for=code))


def _set_aside(entry: JournalEntry, why: Aside | None) -> JournalEntry:
    return entry if entry.aside == why else replace(entry, aside=why)


def _restated(entry: JournalEntry, problem: Problem, naming: Naming) -> JournalEntry:
    origin = entry.origin
    same_code = problem.code in (origin.code, origin.kept_for)
    if not same_code and not problem.source.is_formulas:
        return _set_aside(entry, Aside.OTHER_CODE)
    x = naming.point(entry)
    if x is None:
        return _set_aside(entry, Aside.OUT_OF_RANGE)
    if same_code and origin.terms == problem.terms:
        return _set_aside(entry, None)
    evaluation = _judged(entry, x, problem, naming)
    if evaluation is None:
        return _set_aside(entry, Aside.INCOMPLETE)
    origin = replace(origin, code=origin.code if same_code else problem.code, terms=problem.terms)
    new = naming.entry(Batch(entry.generation, x[None], evaluation), origin)
    if isinstance(entry.recorded.returned, dict) and isinstance(new.recorded.returned, dict):
        # A value that no limit needs now may be limited again later.
        return replace(new, recorded=replace(new.recorded, returned=entry.recorded.returned | new.recorded.returned))
    return new


def _judged(entry: JournalEntry, x: Floats, problem: Problem, naming: Naming) -> Evaluation | None:
    if entry.failure is not None and entry.recorded.returned is None and not problem.source.is_formulas:
        return replace(problem.failure(entry.failure), outputs=Outputs.of_one(entry.recorded.outputs))
    evaluation = problem.judged(x, entry.recorded)
    if evaluation is None and not entry.origin.terms and naming.has_values_of(entry):
        return naming.evaluation(entry)  # version 1 kept only the margin of a long list
    return evaluation
