"""From whatever `pick` is given to the rows that may be recommended."""

import contextlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from agemoepp.api.sources import Files, Source, as_table
from agemoepp.core.arrays import Bools
from agemoepp.decide.decision import Narrowing
from agemoepp.decide.narrow import parse_limits, relaxations, selected
from agemoepp.decide.screening import as_solutions, screen
from agemoepp.decide.solutions import Column, Role, Solutions, find_name, is_numeric
from agemoepp.decide.spelling import Dates, DayOrMonth, Spelling, UnknownWords, Words, in_order, spelling_of, unread
from agemoepp.errors import InputError
from agemoepp.files.layouts import Table, proposed_roles
from agemoepp.text import counted, listing

Names = str | Iterable[str]


@dataclass(frozen=True, kw_only=True)
class Goals:
    """What is wanted of a table's rows. `pick` describes each."""

    minimize: Names = ()
    maximize: Names = ()
    where: Names = ()
    keep_dominated: bool = False
    logs: Names = ()
    order: Mapping[str, Sequence[str]] | None = None
    day_first: bool | None = None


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


def candidates(source: "Source | Files | Table", goals: Goals) -> Candidates:
    goals = replace(goals, minimize=_texts(goals.minimize), maximize=_texts(goals.maximize), where=_texts(goals.where))
    table = as_table(source, partial(_has_goals, goals))
    everything = solutions = _with_directions(table, goals)
    notes = list(table.notes)
    stated = {column.name: column.role for column in everything.objectives}
    if opposed := [name for name, way in table.directions.items() if stated.get(name, way) != way]:
        notes.append(f"Your direction for {listing(opposed)} replaces the table's, which is the opposite.")
    if table.undirected and not (goals.minimize or goals.maximize):
        notes.append(f"The table gives no direction for {listing(table.undirected)}, which the ranking leaves out.")
    for column in everything.objectives:
        if column.spelling and column.spelling.reading:
            notes.append(f"Read '{column.name}' as {column.spelling.reading}.")
    narrowing = Narrowing(limits=parse_limits(solutions, goals.where))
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


def _texts(given: Names | None) -> list[str]:
    if given is None:
        return []
    return list(map(str, given)) if isinstance(given, Iterable) and not isinstance(given, str) else [str(given)]


def _has_goals(goals: Goals, table: Table) -> bool:
    try:
        return bool(named([*goals.minimize, *goals.maximize], list(table.frame)) or table.directions)
    except InputError:
        return False


def named(given: Names, names: list[str]) -> list[str]:
    """The columns that the user means. Commas may part several in one text."""
    parts = [part for text in _texts(given) for part in ([text] if text in names else text.split(","))]
    return [find_name(part, names) for part in parts if part.strip()]


def _with_directions(table: Table, goals: Goals) -> Solutions:
    """Stated directions replace the file's own. They are never guessed."""
    names = list(table.frame)
    stated: dict[str, Role] = dict.fromkeys(named(goals.minimize, names), "minimize")
    for name in named(goals.maximize, names):
        if stated.setdefault(name, "maximize") != "maximize":
            raise InputError(f"'{name}' cannot be both minimised and maximised.")
    roles = stated or table.directions
    if not roles:
        offered = f"The table's objectives: {listing(table.undirected, most=20)}" if table.undirected else ""
        offered = offered or f"There are {listing(names, most=20)}"
        raise InputError(f"Say which columns to minimise and which to maximise. {offered}.")
    others: dict[str, Role] = {
        name: "variable" if role in ("minimize", "maximize", "group") else role
        for name, role in proposed_roles(table).items()
    }
    spellings = _spellings(table, goals, [name for name in names if name not in roles and others[name] != "label"])
    columns = (
        Column(
            name=name,
            role=roles.get(name, others[name]),
            unit=table.units.get(name, ""),
            spelling=spellings.get(name),
            weight=table.weights.get(name) if name in roles else None,
        )
        for name in names
    )
    try:
        solutions = as_solutions(table.frame, tuple(columns), table.decimal)
    except DayOrMonth as error:
        raise InputError(f"{error} Say which, with --day-first or --month-first (in Python, day_first=).") from None
    except UnknownWords as error:
        raise InputError(f"{error} List them from least to most with --order (in Python, order=).") from None
    logs = named(goals.logs, names)
    for name in logs:
        if name not in roles:
            raise InputError(f"'{name}' is not an objective, so it has no scale to make logarithmic.")
    return solutions.with_logs(logs)


def _spellings(table: Table, goals: Goals, limitable: list[str]) -> dict[str, Spelling]:
    """Those that the user states, and those of the amounts and dates among `limitable` that a condition names."""
    names = list(table.frame)
    orders = {find_name(name, names): words for name, words in (goals.order or {}).items()}
    spellings: dict[str, Spelling] = {name: own_scale(table.frame[name], words) for name, words in orders.items()}
    conditions = " ".join(_texts(goals.where)).lower()
    for name in limitable:
        if name not in spellings and name.lower() in conditions and not is_numeric(table.frame[name]):
            with contextlib.suppress(InputError):
                spelling = spelling_of(table.frame[name], table.units.get(name, ""), table.decimal)
                if spelling.kind != "words":
                    spellings[name] = spelling
    if goals.day_first is not None:
        dates = Dates(day_first=goals.day_first)
        texts = (name for name in names if name not in spellings and not is_numeric(table.frame[name]))
        spellings |= {
            name: dates for name in texts if table.frame[name].count() and unread(table.frame[name], dates).empty
        }
    return spellings


def own_scale(series: pd.Series, words: Sequence[str]) -> Words:
    if isinstance(words, str) or is_numeric(series):
        raise InputError(f"The order of '{series.name}' must be a list of its words, and the column must hold words.")
    scale = in_order([str(word) for word in words])
    if len(lacking := unread(series, scale)):
        raise InputError(f"The order of '{series.name}' lacks {listing(repr(word) for word in lacking.unique())}.")
    return scale
