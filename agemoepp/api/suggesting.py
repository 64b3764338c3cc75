"""What to try next, for evaluations that happen in a laboratory or in a program that cannot be called."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

from agemoepp.api.reading import ReadingKeywords, takes_reading_options
from agemoepp.api.sources import Loaded, Source, has_goals, open_sheet
from agemoepp.decide.conditions import parse_limits, typed_value
from agemoepp.decide.solutions import Solutions
from agemoepp.errors import InputError
from agemoepp.experiments.columns import settings_among
from agemoepp.experiments.factors import Factor, bounded, chosen, described, factor_of, limited
from agemoepp.experiments.proposal import PREDICTED, Experiments, propose, with_new_rows
from agemoepp.tables.columns import Names, as_texts, find_name, find_names, is_numeric
from agemoepp.tables.from_sheet import make_table
from agemoepp.tables.options import ReadOptions
from agemoepp.tables.roles import roles_for_goals
from agemoepp.tables.sheet import Sheet
from agemoepp.tables.table import Table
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


@takes_reading_options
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
    **reading: Unpack[ReadingKeywords],
) -> pd.DataFrame:
    """New rows to try, in the table's columns, with the goals empty and a column "predicted NAME" for each.

    Add them to the table, fill in the results as they come, and ask again. Rows whose goal is empty or "pending"
    count as under way, and those that say "failed" as tried in vain. Neither is suggested again.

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

    `frame.attrs["notes"]` says what was varied, what was assumed, and how well each goal is predicted.

    Example:
        >>> import pandas as pd
        >>> from agemoepp import suggest
        >>> tried = pd.DataFrame(
        ...     {"heat": [40, 80, 50, 70], "flour": ["rye", "rye", "wheat", "wheat"], "rise": [2.1, 3.4, 2.9, 3.6]}
        ... )
        >>> rows = suggest(tried, maximize="rise", bounds={"heat": (20, 100)}, steps={"heat": 10}, count=3)
        >>> rows.shape, list(rows)
        ((3, 4), ['heat', 'flour', 'rise', 'predicted rise'])
        >>> print(rows.attrs["notes"][0])
        Varied heat from 20 to 100 in steps of 10; flour (rye or wheat).
    """
    request = Request(
        minimize=minimize,
        maximize=maximize,
        variables=variables,
        bounds=bounds,
        steps=steps,
        choices=choices,
        where=where,
    )
    rows = suggest_from(table, ReadOptions.stated(**reading), request, count, seed)
    if isinstance(table, pd.DataFrame):  # its labels need not be text
        return rows.rename(columns={str(label): label for label in table.columns})
    return rows


def suggest_from(
    source: "Source | Loaded", options: ReadOptions, request: Request, count: int, seed: int, *, whole: bool = False
) -> pd.DataFrame:
    """With `whole`, the table's own rows come first."""
    request = replace(request, minimize=as_texts(request.minimize), maximize=as_texts(request.maximize))
    sheet = _sheet(source, options, request)
    table = make_table(sheet, roles_for_goals(sheet, options, request.minimize, request.maximize), options).settled()
    experiments = _experiments(table, sheet, request)
    proposal = propose(experiments, count, seed)
    notes = [note.text for note in table.notes]
    notes.append(f"Varied {'; '.join(map(described, experiments.factors))}.")
    used = {*(factor.name for factor in experiments.factors), *(goal.name for goal in table.goals)}
    if others := [name for name in sheet.frame if name not in used and not name.startswith(PREDICTED)]:
        notes.append(f"Not varied, and left empty: {listing(others)}.")
    if limited_only := [name for name in others if name in experiments.limits and not request.variables]:
        notes.append(f"Took {listing(limited_only)} as measured. If you set it, give it bounds or name the variables.")
    rows = with_new_rows(table.as_written(), proposal.rows) if whole else proposal.rows
    rows.attrs = {"notes": [*notes, *proposal.notes, *proposal.accuracy]}
    return rows


def _sheet(source: "Source | Loaded", options: ReadOptions, request: Request) -> Sheet:
    sheet = open_sheet(source, replace(options, allow_empty=True), has_goals(request.minimize, request.maximize))
    if sheet.frame.shape == (0, 0):
        names = dict.fromkeys([*_stated_variables(request), *request.minimize, *request.maximize])
        return Sheet(pd.DataFrame(columns=list(names), dtype=float))
    sheet.frame = sheet.frame.drop(columns=sheet.added)  # which file a row came from is no part of an experiment
    return sheet


def _stated_variables(request: Request) -> list[str]:
    return [name for option in ("bounds", "steps", "choices") for name in _mapping(request, option)]


def _experiments(table: Table, sheet: Sheet, request: Request) -> Experiments:
    names = list(sheet.frame)
    solutions = Solutions(table.frame[names], tuple(column for column in table.columns if column.name in names))
    limits = parse_limits(solutions, request.where or ())
    varied = {*find_names(request.variables, names), *(find_name(name, names) for name in _stated_variables(request))}
    if both := varied & {goal.name for goal in table.goals}:
        raise InputError(f"'{min(both)}' is a goal, so it cannot be varied. To limit it, use where.")
    if not request.variables:
        measured = {name for name in limits if sheet.declared.get(name) != "variable"}
        varied |= set(_likely_variables(sheet, solutions)) - measured
    if not varied:
        raise InputError("There is no column to vary. Name the variables, or give their bounds.")
    factors = [_factor(solutions, name, request) for name in names if name in varied]
    factors = [limited(factor, limits.pop(factor.name)) if factor.name in limits else factor for factor in factors]
    return Experiments(solutions, factors, limits, table.status)


def _mapping(request: Request, option: str) -> dict[str, Any]:
    given = getattr(request, option) or {}
    if not isinstance(given, Mapping):
        raise InputError(f"{option} must be a dictionary by column name, not {type(given).__name__}.")
    return {str(name): value for name, value in given.items()}


def _likely_variables(sheet: Sheet, solutions: Solutions) -> list[str]:
    """The columns that the file calls variables, and those that look like settings."""
    others = [column for column in solutions.columns if not column.is_objective]
    declared = [column.name for column in others if sheet.declared.get(column.name) == "variable"]
    free = [
        column.name
        for column in others
        if column.name not in (*sheet.declared, *sheet.undirected) and not column.name.startswith(PREDICTED)
        if column.role in ("variable", "group") or solutions.frame[column.name].dtype.kind == "b"
    ]
    # Where nothing else could be set, a column that counts the rows is a sweep.
    counting = [column.name for column in solutions.having("label") if is_numeric(solutions.frame[column.name])]
    return declared + settings_among(solutions, free) or settings_among(solutions, counting)


def _factor(solutions: Solutions, name: str, request: Request) -> Factor:
    factor = factor_of(solutions, name)
    bounds, step, options = (_stated(solutions, name, request, option) for option in ("bounds", "steps", "choices"))
    bounds = _as_list(name, "bounds", bounds)
    options = _as_list(name, "choices", options)
    if bounds is not None and options is None and _are_options(solutions, factor, bounds):
        options = bounds
        bounds = None
    if options is not None:
        factor = chosen(factor, options)
    if bounds is not None:
        if len(bounds) != 2:
            raise InputError(
                f"The bounds of '{name}' must be its lowest and its highest value. List others as choices."
            )
        low, high = (_number(solutions, name, end) for end in bounds)
        factor = bounded(factor, low, high)
    if step is None:
        return factor
    if factor.is_choice:
        raise InputError(f"'{name}' is a choice, so it has no step.")
    return factor.changed(step=_number(solutions, name, step))


def _stated(solutions: Solutions, name: str, request: Request, option: str) -> Any:
    """What one of the request's mappings says of a column, if anything."""
    names = list(solutions.frame)
    return {find_name(key, names): value for key, value in _mapping(request, option).items()}.get(name)


def _as_list(name: str, option: str, given: Any) -> list[Any] | None:
    if given is None:
        return None
    if isinstance(given, str) or not np.iterable(given):
        raise InputError(f"The {option} of '{name}' must be a list, not {given!r}.")
    return list(given)


def _are_options(solutions: Solutions, factor: Factor, bounds: list[Any]) -> bool:
    """Words in place of bounds list a choice's options."""
    if factor.is_choice:
        return all(isinstance(end, str | bool) for end in bounds)
    is_empty = solutions.frame[factor.name].isna().all()
    return bool(is_empty and pd.to_numeric(pd.Series(bounds), errors="coerce").isna().all())


def _number(solutions: Solutions, name: str, value: Any) -> float:
    if isinstance(value, str):
        return typed_value(solutions, name, value)
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"The bounds and the step of '{name}' must be numbers, not {value!r}.") from None
