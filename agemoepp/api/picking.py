"""Deciding without the dashboard: from a table or a result to the best few rows."""

import os
from collections.abc import Iterable
from numbers import Integral
from pathlib import Path

import pandas as pd

from agemoepp.api.result import Result
from agemoepp.decide.decision import Narrowing
from agemoepp.decide.explain import representatives
from agemoepp.decide.narrow import parse_limits, relaxations, selected
from agemoepp.decide.rank import METHODS, rank, robustness, stated_preference
from agemoepp.decide.screening import as_solutions, screen
from agemoepp.decide.solutions import Column, Role, Solutions, find_name, unused_name
from agemoepp.errors import InputError
from agemoepp.files.layouts import Table, proposed_roles
from agemoepp.files.tables import ReadOptions, read_paths
from agemoepp.text import counted, listing

Names = str | Iterable[str]


def pick(
    table: Result | pd.DataFrame | str | os.PathLike[str],
    *,
    minimize: Names = (),
    maximize: Names = (),
    where: Names = (),
    method: str | None = None,
    weights: dict[str, float] | None = None,
    targets: dict[str, float] | None = None,
    top: int | None = 5,
    keep_dominated: bool = False,
) -> pd.DataFrame:
    """The best rows of a table, best first, under their own index.

    Args:
        table: A result of `optimize`, a DataFrame, or a file that `read_table` reads.
        minimize, maximize: The objectives' columns. A result knows its own.
        where: Conditions such as "cost <= 900", "2 <= ribs <= 6" or "material == steel".
        method: "balanced", "knee", "weighted_sum", "topsis", "pseudo_weights", "targets", or "different"
            for `top` representatives. By default it follows from `weights` or `targets`, or is "balanced".
        weights: Each objective's importance; 1 for any left out.
        targets: Values to aim for; the best there is for any left out.
        top: How many rows; None for all.
        keep_dominated: Also rank rows that repeat another, or that another beats in every objective.

    `frame.attrs["notes"]` says what was left out and, if no row is left, which limit to relax.
    """
    if isinstance(table, Result):
        solutions = table._solutions()
        declared = {column.name: column.role for column in solutions.columns}
        source = Table(table.to_frame(), declared=declared)
    elif isinstance(table, pd.DataFrame):
        if not table.columns.is_unique:
            raise InputError("The table's columns must have different names.")
        source = Table(table.rename(columns=str))
    elif isinstance(table, str | os.PathLike):
        source = read_paths([Path(table)], ReadOptions())
    else:
        raise InputError(f"table must be a result, a DataFrame or a path, not {type(table).__name__}.")
    return pick_from(source, minimize or (), maximize or (), where or (), method, weights, targets, top, keep_dominated)


def pick_from(
    table: Table,
    minimize: Names,
    maximize: Names,
    where: Names,
    method: str | None,
    weights: dict[str, float] | None,
    targets: dict[str, float] | None,
    top: int | None,
    keep_dominated: bool,
) -> pd.DataFrame:
    if top is not None and not (isinstance(top, Integral) and top >= 1):
        raise InputError(f"top must be a whole number from 1, not {top!r}.")
    if method == "different" and (weights or targets):
        raise InputError("The method different takes no weights or targets.")
    solutions, notes = _with_directions(table, minimize, maximize), list(table.notes)
    narrowing = Narrowing(limits=parse_limits(solutions, where))
    among = selected(solutions, narrowing) & solutions.complete
    if not among.any():
        notes.append(
            " ".join(
                [
                    "No row meets the conditions.",
                    *(r.sentence for r in relaxations(solutions.take(solutions.complete), narrowing)[:1]),
                ]
            )
        )
    # The limits come first: a row that is beaten only by rows outside them is still a candidate.
    inside = screen(solutions.take(among))
    left_out = {"incomplete": int((~solutions.complete).sum())}
    if not keep_dominated:
        left_out |= {"repeated": int(inside.repeated.sum()), "dominated": int(inside.dominated.sum())}
        among[among] = inside.shown(("repeated", "dominated"))
        whole = screen(solutions).on_front if narrowing.limits else among
        solutions, among = solutions.take(whole | among), among[whole | among]
    if any(left_out.values()):
        notes.append(f"Left out {listing(counted(n, f'{flaw} row') for flaw, n in left_out.items() if n)}.")

    if method == "different":
        options = representatives(solutions, among, top or 5)
        best = solutions.frame.iloc[[option.row for option in options]]
        best[unused_name("character", best.columns)] = [option.sentence for option in options]
    else:
        preference = stated_preference(solutions, method, weights, targets)
        ranking = rank(solutions, preference, among)
        best, notes = solutions.frame.iloc[ranking.order[:top]], notes + [ranking.note] * bool(ranking.note)
        if METHODS[preference.method].weighted and len(best):
            share = robustness(solutions, preference, ranking.order)[0]
            notes.append(f"The first row stays first in {share:.0%} of similar weightings.")
    best.attrs = {"notes": notes}
    return best


def _with_directions(table: Table, minimize: Names, maximize: Names) -> Solutions:
    """Stated directions replace the file's own. They are never guessed."""
    names = list(table.frame)
    stated: dict[str, Role] = {}
    directions: tuple[tuple[Role, Names], ...] = (("minimize", minimize), ("maximize", maximize))
    for role, given in directions:
        for text in [given] if isinstance(given, str) else given:
            for part in [text] if text in names else filter(str.strip, str(text).split(",")):
                if stated.setdefault(find_name(part, names), role) != role:
                    raise InputError(f"'{part}' cannot be both minimised and maximised.")
    roles = stated or {name: role for name, role in table.declared.items() if role in ("minimize", "maximize")}
    if not roles:
        raise InputError(f"Say which columns to minimise and which to maximise. There are {listing(names, most=20)}.")
    others: dict[str, Role] = {
        name: "variable" if role in ("minimize", "maximize", "group") else role
        for name, role in proposed_roles(table).items()
    }
    columns = (Column(name=name, role=roles.get(name, others[name]), unit=table.units.get(name, "")) for name in names)
    return as_solutions(table.frame, tuple(columns))
