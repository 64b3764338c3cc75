"""Deciding without the dashboard: from a table or a result to the best few rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral

import pandas as pd

from agemoepp.api.candidates import Candidates, Goals, Names, Source, candidates
from agemoepp.decide.explain import representatives
from agemoepp.decide.narrow import typed_value
from agemoepp.decide.rank import METHODS, rank, stated_preference
from agemoepp.decide.remarks import remarks
from agemoepp.decide.solutions import unused_name
from agemoepp.errors import InputError
from agemoepp.text import listing, number


@dataclass(frozen=True, kw_only=True)
class Wishes:
    """How to rank the candidates, and how many to return. `pick` describes each."""

    method: str | None = None
    weights: dict[str, float] | None = None
    targets: Mapping[str, float | str] | None = None
    top: int | None = 5

    def __post_init__(self) -> None:
        if self.top is not None and not (isinstance(self.top, Integral) and self.top >= 1):
            raise InputError(f"top must be a whole number from 1, not {self.top!r}.")
        if self.method == "different" and (self.weights or self.targets):
            raise InputError("The method different takes no weights or targets.")


def pick(
    table: Source,
    *,
    minimize: Names = (),
    maximize: Names = (),
    where: Names = (),
    method: str | None = None,
    weights: dict[str, float] | None = None,
    targets: Mapping[str, float | str] | None = None,
    top: int | None = 5,
    keep_dominated: bool = False,
    logs: Names = (),
    order: Mapping[str, Sequence[str]] | None = None,
) -> pd.DataFrame:
    """The best rows of a table, best first, under their own index.

    Args:
        table: A result of `optimize` or of pymoo, a DataFrame, or a file that `read_table` reads.
        minimize, maximize: The objectives' columns, unless the result or the file states them. Cells may have
            units, or be durations, dates, yes and no, or words of a usual scale such as low, medium, high.
        where: Conditions such as "cost <= 900", "2 <= ribs <= 6", "mass < 1.5 kg" or "material == steel".
        method: "balanced", "knee", "weighted_sum", "topsis", "pseudo_weights", "targets", or "different"
            for `top` representatives. By default it follows from `weights` or `targets`, or is "balanced".
        weights: Each objective's importance; 1 for any left out. By default, those that the table states.
        targets: Values to aim for; the best there is for any left out.
        top: How many rows; None for all.
        keep_dominated: Also rank rows that repeat another, or that another beats in every objective.
        logs: Objectives to judge on a logarithmic scale, so that a few huge values do not hide all others.
        order: For a column of other words, those words from least to most.

    `frame.attrs["notes"]` says what was left out or assumed, what to beware of and, if no row is left, which
    limit to relax.
    """
    wishes = Wishes(method=method, weights=weights, targets=targets, top=top)
    goals = Goals(
        minimize=minimize, maximize=maximize, where=where, keep_dominated=keep_dominated, logs=logs, order=order
    )
    return pick_from(candidates(table, goals), wishes)


def pick_from(found: Candidates, wishes: Wishes) -> pd.DataFrame:
    solutions, notes = found.solutions, list(found.notes)
    if wishes.method == "different":
        options = representatives(solutions, found.among, wishes.top or 5)
        best = solutions.frame.iloc[[option.row for option in options]][found.shown]
        best[unused_name("character", best.columns)] = [option.sentence for option in options]
    else:
        weights = wishes.weights or _own_weights(found, wishes, notes)
        preference = stated_preference(solutions, wishes.method, weights, _target_numbers(found, wishes.targets))
        ranking = rank(solutions, preference, found.among)
        best = solutions.frame.iloc[ranking.order[: wishes.top]][found.shown]
        notes += remarks(solutions, preference, ranking)
    best.attrs = {"notes": notes}
    return best


def _own_weights(found: Candidates, wishes: Wishes, notes: list[str]) -> dict[str, float] | None:
    """The weights that the table states, unless the user asks for a ranking that has no use for them."""
    goals = found.solutions.objectives
    weights = {column.name: column.weight for column in goals if column.weight is not None}
    method = METHODS.get((wishes.method or "weighted_sum").replace("-", "_"))  # type: ignore[call-overload]
    if not weights or wishes.targets or method is None or not method.weighted:
        return None
    if lacking := [column.name for column in goals if column.weight is None]:
        weights |= dict.fromkeys(lacking, sum(weights.values()) / len(weights))
        notes.append(f"The table gives no weight for {listing(lacking)}, so the mean of the others stands in.")
    notes.append(f"Ranked with the table's weights: {listing(f'{name} {number(w)}' for name, w in weights.items())}.")
    return weights


def _target_numbers(found: Candidates, targets: Mapping[str, float | str] | None) -> dict[str, float]:
    """A target may be spelt like its column: "1.2 kg", "good"."""
    return {
        name: typed_value(found.everything, name, value) if isinstance(value, str) else value
        for name, value in (targets or {}).items()
    }
