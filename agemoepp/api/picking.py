"""Deciding without the dashboard: from a table or a result to the best few rows."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Unpack

import pandas as pd

from agemoepp.api.candidates import Candidates, Goals, candidates
from agemoepp.api.reading import ReadingKeywords, takes_reading_options
from agemoepp.api.sources import Source
from agemoepp.decide.conditions import typed_value
from agemoepp.decide.explain.differences import representatives
from agemoepp.decide.explain.remarks import remarks
from agemoepp.decide.preferences.answers import stated_answers
from agemoepp.decide.rank import METHODS, rank, stated_preference
from agemoepp.decide.visible_rows import own_weights
from agemoepp.errors import InputError
from agemoepp.tables.columns import Names, unused_name
from agemoepp.tables.options import ReadOptions
from agemoepp.text import listing


@dataclass(frozen=True, kw_only=True)
class RankOptions:
    """How to rank the candidates, and how many to return. `pick` describes each."""

    method: str | None = None
    weights: dict[str, float] | None = None
    targets: Mapping[str, float | str] | None = None
    preferred: Sequence[Any] = ()
    top: int | None = 5

    def __post_init__(self) -> None:
        if self.top is not None and not (isinstance(self.top, Integral) and self.top >= 1):
            raise InputError(f"top must be a whole number from 1, not {self.top!r}.")
        if self.method == "different" and (self.weights or self.targets or self.preferred):
            raise InputError("The method different takes no weights or targets, nor preferred pairs.")


@takes_reading_options
def pick(
    table: Source,
    *,
    minimize: Names = (),
    maximize: Names = (),
    where: Names = (),
    method: str | None = None,
    weights: dict[str, float] | None = None,
    targets: Mapping[str, float | str] | None = None,
    preferred: Iterable[tuple[Any, Any]] | None = None,
    top: int | None = 5,
    keep_dominated: bool = False,
    logs: Names = (),
    explain: Any = False,
    **reading: Unpack[ReadingKeywords],
) -> pd.DataFrame:
    """The best rows of a table, best first, under their own index.

    Args:
        table: A result of `optimize` or of pymoo, a DataFrame, or a file that `read_table` reads. It is turned
            if the objectives are named in its first column.
        minimize, maximize: The objectives' columns, unless the result or the file states them. Cells may have
            units, errors or bounds, or be durations, dates, yes and no, or words such as low, medium, high.
        where: Conditions such as "cost <= 900", "2 <= ribs <= 6", "mass < 1.5 kg" or "material == steel".
        method: "balanced", "knee", "weighted_sum", "topsis", "pseudo_weights", "targets", or "different"
            for `top` representatives. By default it follows from `weights` or `targets`, or is "balanced".
        weights: Each objective's importance; 1 for any left out. By default, those that the table states.
        targets: Values to aim for; the best there is for any left out.
        preferred: Pairs of index labels, the better row first, from which the ranking is learnt. See
            `next_question`.
        top: How many rows; None for all.
        keep_dominated: Also rank rows that repeat another, or that another beats in every objective.
        logs: Objectives to judge on a logarithmic scale, so that a few huge values do not hide all others.
        explain: Add to the notes which rules hold the first row back, and what easing each would gain. True for a
            result of a problem file; for a table of its solutions, that problem or its path. It can take seconds.

    `frame.attrs["notes"]` says what was left out or assumed, what to beware of and, if no row is left, which
    limit to relax.

    Example:
        >>> import pandas as pd
        >>> from agemoepp import pick
        >>> vans = pd.DataFrame(
        ...     {"price": [30, 34, 48, 50], "range": [150, 300, 420, 280]}, index=["Ant", "Bee", "Cob", "Doe"]
        ... )
        >>> best = pick(vans, minimize="price", maximize="range")
        >>> best.index[0], best.attrs["notes"]
        ('Bee', ['Left out 1 dominated row.'])
        >>> pick(vans, minimize="price", maximize="range", weights={"range": 3}, where="range >= 200")
             price  range
        Cob     48    420
        Bee     34    300
    """
    if preferred is not None and not isinstance(preferred, Iterable):
        raise InputError("preferred must be a list of pairs of index labels, such as [(3, 7), (3, 1)].")
    pairs = () if preferred is None else list(preferred)
    options = RankOptions(method=method, weights=weights, targets=targets, preferred=pairs, top=top)
    goals = Goals(minimize=minimize, maximize=maximize, where=where, keep_dominated=keep_dominated, logs=logs)
    found = candidates(table, goals, ReadOptions.stated(**reading))
    best = pick_from(found, options)
    if explain is not False and explain is not None:
        from agemoepp.api.explaining import rule_notes  # slow to import

        best.attrs["notes"] += rule_notes(best, table, explain)
    return best


def pick_from(found: Candidates, options: RankOptions) -> pd.DataFrame:
    solutions = found.solutions
    notes = list(found.notes)
    if options.method == "different":
        rows = representatives(solutions, found.among, options.top or 5)
        best = solutions.frame.iloc[[one.row for one in rows]][found.shown]
        best[unused_name("character", best.columns)] = [one.sentence for one in rows]
    else:
        weights = _own_weights(found, options, notes) or options.weights
        targets = _target_numbers(found, options.targets)
        answers = stated_answers(found.everything, options.preferred)
        preference = stated_preference(solutions, options.method, weights, targets, answers)
        ranking = rank(solutions, preference, found.among)
        best = solutions.frame.iloc[ranking.order[: options.top]][found.shown]
        notes += remarks(solutions, preference, ranking)
    best.attrs = {"notes": notes}
    return best


def _own_weights(found: Candidates, options: RankOptions, notes: list[str]) -> dict[str, float] | None:
    """The weights that the table states, unless the user asks for a ranking that has no use for them."""
    weights = own_weights(found.solutions)
    method = METHODS.get((options.method or "weighted_sum").replace("-", "_"))  # type: ignore[call-overload]
    if not weights:
        return None
    if options.weights or options.targets or options.preferred or method is None or not method.weighted:
        notes.append("The ranking follows your wishes, and not the table's weights.")
        return None
    if lacking := [column.name for column in found.solutions.objectives if column.weight is None]:
        notes.append(f"The table gives no weight for {listing(lacking)}, so the mean of the others stands in.")
    return weights


def _target_numbers(found: Candidates, targets: Mapping[str, float | str] | None) -> dict[str, float]:
    """A target may be spelt like its column: "1.2 kg", "good"."""
    return {
        name: typed_value(found.everything, name, value) if isinstance(value, str) else value
        for name, value in (targets or {}).items()
    }
