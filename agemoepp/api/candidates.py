"""From whatever `pick` is given to the rows that may be recommended."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import pandas as pd

from agemoepp.core.arrays import Bools
from agemoepp.decide.decision import Narrowing
from agemoepp.decide.narrow import parse_limits, relaxations, selected
from agemoepp.decide.screening import as_solutions, screen
from agemoepp.decide.solutions import Column, Role, Solutions, find_name, is_numeric
from agemoepp.decide.spelling import Words, in_order, unread
from agemoepp.errors import InputError
from agemoepp.files.layouts import Table, proposed_roles
from agemoepp.files.tables import ReadOptions, read_paths
from agemoepp.text import counted, listing

if TYPE_CHECKING:
    from agemoepp.api.result import Result

Names = str | Iterable[str]
Source: TypeAlias = "Result | pd.DataFrame | str | os.PathLike[str]"


@dataclass(frozen=True, kw_only=True)
class Goals:
    """What is wanted of a table's rows. `pick` describes each."""

    minimize: Names = ()
    maximize: Names = ()
    where: Names = ()
    keep_dominated: bool = False
    logs: Names = ()
    order: Mapping[str, Sequence[str]] | None = None


@dataclass(frozen=True, eq=False)
class Candidates:
    #: All rows, before limits and screening.
    everything: Solutions
    #: The rows that set the scales, and which of them may be recommended.
    solutions: Solutions
    among: Bools
    notes: list[str]
    #: The columns to return.
    shown: list[str]


def candidates(source: "Source | Table", goals: Goals) -> Candidates:
    table = as_table(source)
    everything = solutions = _with_directions(table, goals)
    notes = list(table.notes)
    for column in everything.objectives:
        if column.spelling and column.spelling.reading:
            notes.append(f"Read '{column.name}' as {column.spelling.reading}.")
    narrowing = Narrowing(limits=parse_limits(solutions, goals.where or ()))
    among = selected(solutions, narrowing) & solutions.complete
    if not among.any():
        ways_out = relaxations(solutions.take(solutions.complete), narrowing)[:1]
        notes.append(" ".join(["No row meets the conditions.", *(way.sentence for way in ways_out)]))
    left_out = {"incomplete": int((~solutions.complete).sum())}
    if not goals.keep_dominated:
        # The limits come first: a row that is beaten only by rows outside them is still a candidate.
        inside = screen(solutions if among.all() else solutions.take(among))
        left_out |= {"repeated": int(inside.repeated.sum()), "dominated": int(inside.dominated.sum())}
        among[among] = inside.shown(("repeated", "dominated"))
        whole = screen(solutions).on_front if narrowing.limits else among
        solutions, among = solutions.take(whole | among), among[whole | among]
    if any(left_out.values()):
        notes.append(f"Left out {listing(counted(n, f'{flaw} row') for flaw, n in left_out.items() if n)}.")
    shown = [column.name for column in everything.columns if column.is_objective or column.name not in table.extras]
    return Candidates(everything, solutions, among, notes, shown)


def as_table(source: Any) -> Table:
    if isinstance(source, Table):
        return source
    if isinstance(source, pd.DataFrame):
        if not source.columns.is_unique:
            raise InputError("The table's columns must have different names.")
        return Table(source.rename(columns=str))
    if isinstance(source, str | os.PathLike):
        return read_paths([Path(source)], ReadOptions())
    from agemoepp.api.result import Result, solutions_of  # slow to import, and loaded already if this is one

    if isinstance(source, Result):
        columns = solutions_of(source).columns
        return Table(
            source.to_frame(outputs=True),
            units={column.name: column.unit for column in columns},
            declared={column.name: column.role for column in columns},
            extras=[column.name for column in columns if column.role == "output"],
        )
    raise InputError(f"table must be a result, a DataFrame or a path, not {type(source).__name__}.")


def _named(given: Names, names: list[str]) -> list[str]:
    texts = [given] if isinstance(given, str) else given or ()
    parts = [part for text in texts for part in ([text] if text in names else str(text).split(","))]
    return [find_name(part, names) for part in parts if part.strip()]


def _with_directions(table: Table, goals: Goals) -> Solutions:
    """Stated directions replace the file's own. They are never guessed."""
    names = list(table.frame)
    stated: dict[str, Role] = dict.fromkeys(_named(goals.minimize, names), "minimize")
    for name in _named(goals.maximize, names):
        if stated.setdefault(name, "maximize") != "maximize":
            raise InputError(f"'{name}' cannot be both minimised and maximised.")
    roles = stated or {name: role for name, role in table.declared.items() if role in ("minimize", "maximize")}
    if not roles:
        raise InputError(f"Say which columns to minimise and which to maximise. There are {listing(names, most=20)}.")
    others: dict[str, Role] = {
        name: "variable" if role in ("minimize", "maximize", "group") else role
        for name, role in proposed_roles(table).items()
    }
    orders = {find_name(name, names): words for name, words in (goals.order or {}).items()}
    columns = (
        Column(
            name=name,
            role=roles.get(name, others[name]),
            unit=table.units.get(name, ""),
            spelling=_own_scale(table.frame[name], orders[name]) if name in orders else None,
            weight=table.weights.get(name) if name in roles else None,
        )
        for name in names
    )
    solutions = as_solutions(table.frame, tuple(columns))
    logs = _named(goals.logs, names)
    for name in logs:
        if name not in roles:
            raise InputError(f"'{name}' is not an objective, so it has no scale to make logarithmic.")
    return solutions.with_logs(logs)


def _own_scale(series: pd.Series, words: Sequence[str]) -> Words:
    if isinstance(words, str) or is_numeric(series):
        raise InputError(f"The order of '{series.name}' must be a list of its words, and the column must hold words.")
    scale = in_order([str(word) for word in words])
    if len(lacking := unread(series, scale)):
        raise InputError(f"The order of '{series.name}' lacks {listing(repr(word) for word in lacking.unique())}.")
    return scale
