"""Finding out what someone wants, by asking which of two rows they would rather have."""

from collections.abc import Hashable, Iterable, Mapping, Sequence

from agemoepp.api.candidates import Goals, Names, Source, candidates
from agemoepp.decide.answers import stated_answers
from agemoepp.decide.decision import Preference
from agemoepp.decide.questions import interview
from agemoepp.decide.rank import rank
from agemoepp.errors import InputError

Pairs = Iterable[tuple[Hashable, Hashable]]


def next_question(
    table: Source,
    *,
    minimize: Names = (),
    maximize: Names = (),
    preferred: Pairs = (),
    undecided: Pairs = (),
    where: Names = (),
    logs: Names = (),
    order: Mapping[str, Sequence[str]] | None = None,
) -> tuple[Hashable, Hashable] | None:
    """The index labels of the two rows that are most worth asking about next, in no order of merit.

    Args:
        preferred: The answers so far, as (better, worse) pairs of index labels. `pick` takes the same list.
        undecided: The pairs that got no answer. They are not asked again.

    The other arguments are those of `pick`, whose notes say when more questions are unlikely to change the result.
    The same arguments give the same pair. Returns None when nothing is left to ask: every pair has been asked, or
    one row is the best in every objective.
    """
    found = candidates(table, Goals(minimize=minimize, maximize=maximize, where=where, logs=logs, order=order))
    answers = stated_answers(found.everything, preferred, undecided)
    if not found.among.any():
        raise InputError(next(note for note in found.notes if note.startswith("No row")))
    if not found.everything.frame.index.is_unique:
        raise InputError("Questions name rows by their index labels, so the table's index must not repeat any.")
    ranking = rank(found.solutions, Preference(method="answers", answers=answers), found.among)
    asking = interview(found.solutions, answers, ranking.order, ranking.belief)
    if asking is None or asking.question is None:
        return None
    first, second = found.solutions.frame.index[list(asking.question)].tolist()
    return first, second
