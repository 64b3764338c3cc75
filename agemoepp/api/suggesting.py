"""What to try next, for evaluations that happen on a bench or in a program that cannot be called."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from agemoepp.api.candidates import Names, named, own_scale
from agemoepp.api.sources import Source, as_table
from agemoepp.decide.experiments.columns import settings_among, with_amounts
from agemoepp.decide.experiments.factors import Choice, Factor, bounded, chosen, described, factor_of, limited
from agemoepp.decide.experiments.proposal import PREDICTED, Experiments, propose, with_new_rows
from agemoepp.decide.experiments.results import FAILED, as_numbers, as_written, mark_for, says_failed
from agemoepp.decide.narrow import parse_limits, typed_value
from agemoepp.decide.solutions import Column, Role, Solutions, find_name, is_numeric
from agemoepp.decide.spelling import spelling_of
from agemoepp.errors import InputError
from agemoepp.files.layouts import Table, proposed_roles
from agemoepp.files.numbers import numbers_among
from agemoepp.files.tables import ReadOptions, read_paths
from agemoepp.text import listing


@dataclass(frozen=True, kw_only=True)
class Request:
    """What is wanted of the new rows. `suggest` describes each."""

    minimize: Names = ()
    maximize: Names = ()
    variables: Names = ()
    bounds: Mapping[str, Sequence[Any]] | None = None
    steps: Mapping[str, float] | None = None
    choices: Mapping[str, Sequence[Any]] | None = None
    where: Names = ()
    order: Mapping[str, Sequence[str]] | None = None


def suggest(
    table: Source,
    *,
    minimize: Names = (),
    maximize: Names = (),
    bounds: Mapping[str, Sequence[Any]] | None = None,
    count: int = 5,
    seed: int = 0,
    variables: Names = (),
    steps: Mapping[str, float] | None = None,
    choices: Mapping[str, Sequence[Any]] | None = None,
    where: Names = (),
    order: Mapping[str, Sequence[str]] | None = None,
) -> pd.DataFrame:
    """New rows to try, in the table's columns, with the goals empty and a column "predicted NAME" for each.

    Add them to the table, fill in the results as they come, and ask again. Rows with an empty goal count as under
    way, and rows whose goal says "failed" as tried in vain. Neither is suggested again.

    Args:
        table: A DataFrame, or a file that `read_table` reads. It may have no rows, if `bounds` covers the variables.
        minimize, maximize: The goals' columns.
        bounds: A variable's lowest and highest value. By default, what the table spans.
        count: How many rows, up to 100.
        seed: The same table and seed give the same rows.
        variables: The columns to vary. By default all others, except names, numbering, dates, notes and any that
            `where` limits. A column in `bounds`, `steps` or `choices` is always one.
        steps: A variable's step, counted from its lowest value. By default 1 for whole numbers; 0 is for none.
        choices: The values that a variable may take. By default, the words that its column holds.
        where: Limits for the new rows to meet, such as "stress <= 200".
        order: For a goal of words, those words from least to most.

    `frame.attrs["notes"]` says what was varied, what was assumed, and how well each goal is predicted.
    """
    request = Request(
        minimize=minimize,
        maximize=maximize,
        variables=variables,
        bounds=bounds,
        steps=steps,
        choices=choices,
        where=where,
        order=order,
    )
    if isinstance(table, str | os.PathLike):
        return suggest_from(read_paths([Path(table)], ReadOptions(allow_empty=True)), request, count, seed)
    rows = suggest_from(as_table(table), request, count, seed)
    if isinstance(table, pd.DataFrame):  # its labels need not be text
        return rows.rename(columns={str(label): label for label in table.columns})
    return rows


def suggest_from(table: Table, request: Request, count: int, seed: int, *, whole: bool = False) -> pd.DataFrame:
    """With `whole`, the table's own rows come first."""
    table, marks = _with_unfit_rows(table)
    experiments = _experiments(table, marks, request)
    proposal, frame = propose(experiments, count, seed), experiments.table.frame
    # The reader's words on rows that are back, and on columns that are numbers after all, no longer hold.
    stale = [f"Column '{name}' is read as text" for name in frame if is_numeric(frame[name])]
    stale += [f" {status} " for status in table.unfit]
    notes = [note for note in table.notes if not any(words in note for words in stale)]
    notes.append(f"Varied {'; '.join(map(described, experiments.factors))}.")
    used = {*(factor.name for factor in experiments.factors), *(goal.name for goal in experiments.table.objectives)}
    if others := [name for name in frame if name not in used and not name.startswith(PREDICTED)]:
        notes.append(f"Not varied, and left empty: {listing(others)}.")
    if limited_only := [name for name in others if name in experiments.limits and not request.variables]:
        notes.append(f"Took {listing(limited_only)} as measured. If you set it, give it bounds or name the variables.")
    rows = proposal.rows
    if whole:
        rows = with_new_rows(pd.DataFrame({name: as_written(frame[name], table.frame[name]) for name in frame}), rows)
    rows.attrs = {"notes": [*notes, *proposal.notes, *proposal.accuracy]}
    return rows


def _with_unfit_rows(table: Table) -> tuple[Table, NDArray[Any]]:
    """The table with the rows back that the reader left out for their status, and a mark for each row."""
    frame, flaws = table.every_row()
    return replace(table, frame=frame), np.array([mark_for(flaw) if flaw else "" for flaw in flaws], dtype=object)


def _experiments(table: Table, marks: NDArray[Any], request: Request) -> Experiments:
    frame = table.frame.copy()
    stated = [name for option in ("bounds", "steps", "choices") for name in _mapping(request, option)]
    if frame.shape == (0, 0):
        goals = [[names] if isinstance(names, str) else names for names in (request.minimize, request.maximize)]
        frame = pd.DataFrame(columns=list(dict.fromkeys([*stated, *goals[0], *goals[1]])))
    names, roles = list(frame), _goals(table, request, list(frame))
    for name in names:
        if name in roles and (marked := says_failed(frame[name])).any():
            found = numbers_among(frame[name].astype("str"))
            frame[name], marks = found[0] if found else frame[name].mask(marked), np.where(marked, FAILED, marks)
        frame[name] = as_numbers(frame[name])
    orders = {find_name(name, names): words for name, words in _mapping(request, "order").items()}
    columns = (_column(frame[name], roles.get(name, "ignore"), table, orders.get(name)) for name in names)
    solutions = Solutions(frame, tuple(columns))
    limits = parse_limits(solutions, request.where or ())

    varied = {*named(request.variables, names), *(find_name(name, names) for name in stated)}
    if both := varied & set(roles):
        raise InputError(f"'{min(both)}' is a goal, so it cannot be varied. To limit it, use where.")
    if not request.variables:
        measured = {name for name in limits if table.declared.get(name) != "variable"}
        varied |= set(_likely_variables(replace(table, frame=frame), solutions)) - measured
    if not varied:
        raise InputError("There is no column to vary. Name the variables, or give their bounds.")
    factors = [_factor(solutions, name, request) for name in names if name in varied]
    factors = [limited(factor, limits.pop(factor.name)) if factor.name in limits else factor for factor in factors]
    return Experiments(solutions, factors, limits, marks)


def _mapping(request: Request, option: str) -> dict[str, Any]:
    given = getattr(request, option) or {}
    if not isinstance(given, Mapping):
        raise InputError(f"{option} must be a dictionary by column name, not {type(given).__name__}.")
    return {str(name): value for name, value in given.items()}


def _goals(table: Table, request: Request, names: list[str]) -> dict[str, Role]:
    roles: dict[str, Role] = dict.fromkeys(named(request.maximize, names), "maximize")
    less = named(request.minimize, names)
    if both := set(less) & set(roles):
        raise InputError(f"'{min(both)}' cannot be both minimised and maximised.")
    roles.update(dict.fromkeys(less, "minimize"))
    roles = roles or {name: role for name, role in table.declared.items() if role in ("minimize", "maximize")}
    if not roles:
        raise InputError(f"Say which columns to minimise and which to maximise. There are {listing(names, most=20)}.")
    return roles


def _column(series: pd.Series, role: Role, table: Table, order: Sequence[str] | None) -> Column:
    column = Column(name=str(series.name), role=role, unit=table.units.get(str(series.name), ""))
    if order is not None:
        return column.changed(spelling=own_scale(series, order))
    if is_numeric(series):
        return column
    if not column.is_objective:
        return with_amounts(column, series)
    try:
        return column.changed(spelling=spelling_of(series, column.parts[1]))
    except InputError as error:
        raise InputError(f"'{column.name}' cannot be a goal, since {error}.") from None


def _likely_variables(table: Table, solutions: Solutions) -> list[str]:
    """The columns that the file calls variables, and those that look like settings."""
    roles, declared, names = proposed_roles(table), [], []
    for column in solutions.having("ignore"):
        name = column.name
        if name in table.declared or name.startswith(PREDICTED):
            if table.declared.get(name) == "variable":
                declared.append(name)
        elif roles[name] not in ("ignore", "label") or column.spelling or table.frame[name].dtype.kind == "b":
            names.append(name)
    return declared + settings_among(solutions, names)


def _factor(table: Solutions, name: str, request: Request) -> Factor:
    factor, names = factor_of(table, name), list(table.frame)
    bounds, step, options = (
        {find_name(key, names): value for key, value in _mapping(request, option).items()}.get(name)
        for option in ("bounds", "steps", "choices")
    )
    for option, given in (("bounds", bounds), ("choices", options)):
        if isinstance(given, str) or not (given is None or np.iterable(given)):
            raise InputError(f"The {option} of '{name}' must be a list, not {given!r}.")
    if bounds is not None and options is None and _are_options(table, factor, list(bounds)):
        bounds, options = None, bounds
    if options is not None:
        factor = chosen(factor, list(options))
    if bounds is not None:
        if len(bounds := list(bounds)) != 2:
            raise InputError(
                f"The bounds of '{name}' must be its lowest and its highest value. List others as choices."
            )
        factor = bounded(factor, *(_number(table, name, end) for end in bounds))
    if step is None:
        return factor
    if isinstance(factor, Choice):
        raise InputError(f"'{name}' is a choice, so it has no step.")
    return replace(factor, step=_number(table, name, step))


def _are_options(table: Solutions, factor: Factor, bounds: list[Any]) -> bool:
    """Words in place of bounds list a choice's options."""
    if isinstance(factor, Choice):
        return all(isinstance(end, str | bool) for end in bounds)
    return bool(
        table.frame[factor.name].isna().all() and pd.to_numeric(pd.Series(bounds), errors="coerce").isna().all()
    )


def _number(table: Solutions, name: str, value: Any) -> float:
    if isinstance(value, str):
        return typed_value(table, name, value)
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"The bounds and the step of '{name}' must be numbers, not {value!r}.") from None
