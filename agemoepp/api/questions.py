"""Finding out what someone wants, by elicitation which of two rows they would rather have."""

import hashlib
from collections.abc import Hashable, Iterable
from typing import Unpack

import numpy as np
import pandas as pd

from agemoepp.api.candidates import Candidates, Goals, candidates
from agemoepp.api.reading import ReadingKeywords, takes_reading_options
from agemoepp.api.sources import Source
from agemoepp.decide.preferences.answers import stated_answers
from agemoepp.decide.preferences.questions import elicitation_of
from agemoepp.errors import InputError
from agemoepp.tables.columns import Names
from agemoepp.tables.options import ReadOptions

Pairs = Iterable[tuple[Hashable, Hashable]]
_latest: dict[tuple[bytes, str], Candidates] = {}


@takes_reading_options
def next_question(
    table: Source,
    *,
    minimize: Names = (),
    maximize: Names = (),
    preferred: Pairs = (),
    undecided: Pairs = (),
    where: Names = (),
    logs: Names = (),
    **reading: Unpack[ReadingKeywords],
) -> tuple[Hashable, Hashable] | None:
    """The index labels of the two rows that are most worth elicitation about next, in no order of merit.

    Args:
        preferred: The answers so far, as (better, worse) pairs of index labels. `pick` takes the same list.
        undecided: The pairs that got no answer. They are not asked again.

    The other arguments are those of `pick`, whose notes say when more questions are unlikely to change the result.
    The same arguments give the same pair. Returns None when nothing is left to ask: every pair has been asked, or
    one row is the best in every objective.

    Example:
        >>> import pandas as pd
        >>> from agemoepp import next_question, pick
        >>> vans = pd.DataFrame({"price": [30, 34, 48], "range": [150, 300, 420]}, index=["Ant", "Bee", "Cob"])
        >>> goals = {"minimize": "price", "maximize": "range"}
        >>> next_question(vans, **goals)
        ('Bee', 'Cob')
        >>> pick(vans, **goals, preferred=[("Cob", "Bee")]).index[0]
        'Cob'
    """
    goals = Goals(minimize=minimize, maximize=maximize, where=where, logs=logs)
    found = _remembered(table, goals, ReadOptions.stated(**reading))
    answers = stated_answers(found.everything, preferred, undecided)
    if found.why_none:
        raise InputError(found.why_none)
    if not found.everything.frame.index.is_unique:
        raise InputError("Questions name rows by their index labels, so the table's index must not repeat any.")
    elicitation = elicitation_of(found.solutions, answers, np.flatnonzero(found.among))
    if elicitation is None or elicitation.question is None:
        return None
    first, second = found.solutions.frame.index[list(elicitation.question)].tolist()
    return first, second


def _remembered(table: Source, goals: Goals, options: ReadOptions) -> Candidates:
    """Screening a large table takes longer than finding a question, so the last one is kept, under its contents."""
    stated = (goals.minimize, goals.maximize, goals.where, goals.logs)
    if not isinstance(table, pd.DataFrame) or not all(isinstance(names, str | list | tuple) for names in stated):
        return candidates(table, goals, options)
    try:
        rows = pd.util.hash_pandas_object(table).to_numpy()
    except (TypeError, ValueError):  # cells that hold lists, for example
        return candidates(table, goals, options)
    about = (list(table), list(table.dtypes), table.index.dtype, table.index.names, table.attrs, goals, options)
    key = (hashlib.sha1(rows.tobytes(), usedforsecurity=False).digest(), repr(about))
    found = _latest.get(key) or candidates(table.copy(), goals, options)
    _latest.clear()
    _latest[key] = found
    return found
