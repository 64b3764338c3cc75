"""A role for each column: what the file states, then what its values show, then what its name suggests."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from agemoepp.core.arrays import Floats
from agemoepp.errors import InputError
from agemoepp.tables import names
from agemoepp.tables.column_reading import SAMPLE, ColumnReading, read_column
from agemoepp.tables.columns import GOALS, Names, Role, find_names
from agemoepp.tables.options import ReadOptions
from agemoepp.tables.sheet import Sheet
from agemoepp.tables.unit_conversion import is_unit
from agemoepp.text import listing

_NUMBERED = re.compile(r"(?P<stem>\w*[^\W\d])\[?\d{1,3}\]?")
_CELL = re.compile(r"(?P<stem>\w+)\[.+\]")
_MOST_GROUPS = 50
#: Fewer rows say nothing of whether a column counts them.
_TO_COUNT = 3
#: Fewer rows say nothing of whether a column repeats its levels.
_TO_REPEAT = 6


@dataclass(frozen=True, eq=False)
class _ColumnSample:
    """A column's first rows."""

    name: str
    series: pd.Series
    reading: ColumnReading
    is_first: bool

    @property
    def distinct(self) -> int:
        return int((self.series.astype("str") if self.series.dtype == object else self.series).nunique())

    @property
    def numbers(self) -> Floats:
        values = self.reading.values
        return np.asarray(values[np.isfinite(values)])

    @property
    def kind(self) -> str:
        """Of its spelling, or "plain", or "text"."""
        if self.reading.plain is not None:
            return "plain" if len(self.numbers) else "text"
        return "text" if self.reading.spelling is None else self.reading.spelling.kind


def proposed_roles(sheet: Sheet, options: ReadOptions | None = None) -> dict[str, Role]:
    """For the user to confirm. Directions that are not `declared` are guesses."""
    options = sheet.complete_options(options or ReadOptions())
    columns = [
        _ColumnSample(name, sheet.frame[name].iloc[:SAMPLE], read_column(sheet, name, options, sample=True), place == 0)
        for place, name in enumerate(sheet.frame)
        if name not in sheet.declared
    ]
    roles = dict(sheet.declared)
    for column in columns:
        roles[column.name] = _proposed(sheet, column, set(roles.values()))
    guessed = [column for column in columns if roles[column.name] in GOALS and column.name not in sheet.undirected]
    roles |= dict.fromkeys(_cells_of_a_plan(guessed, roles), "variable")
    guessed = [column for column in guessed if roles[column.name] in GOALS]
    roles |= dict.fromkeys(_margins_of_an_export(sheet, guessed), "output")
    guessed = [column for column in guessed if roles[column.name] in GOALS]
    roles |= dict.fromkeys(_numbered_series(guessed, roles), "variable")
    guessed = [column for column in guessed if roles[column.name] in GOALS]
    named = any(roles[column.name] == "label" and not _counts_rows(column) for column in columns)
    roles |= dict.fromkeys(_settings_by_levels(guessed, named), "variable")
    if "label" not in roles.values() and (counter := _counter(sheet, columns, roles)):
        roles[counter] = "label"
    return {name: roles[name] for name in sheet.frame}


def roles_for_goals(sheet: Sheet, options: ReadOptions, minimize: Names, maximize: Names) -> dict[str, Role]:
    """For a caller who cannot confirm a guess. The goals are those stated, or else the file's, and no others."""
    goals = stated_goals(list(sheet.frame), minimize, maximize) or sheet.directions
    if not goals:
        offered = f"There are {listing(sheet.frame, most=20)}"
        if sheet.undirected:
            offered = f"The table's objectives: {listing(sheet.undirected, most=20)}"
        raise InputError(f"Say which columns to minimise and which to maximise. {offered}.")
    proposed = proposed_roles(sheet, options)
    return {name: "variable" if role in GOALS else role for name, role in proposed.items()} | goals


def stated_goals(columns: list[str], minimize: Names, maximize: Names) -> dict[str, Role]:
    goals: dict[str, Role] = dict.fromkeys(find_names(minimize, columns), "minimize")
    for name in find_names(maximize, columns):
        if goals.setdefault(name, "maximize") != "maximize":
            raise InputError(f"'{name}' cannot be both minimised and maximised.")
    return goals


def _proposed(sheet: Sheet, column: _ColumnSample, taken: set[Role]) -> Role:
    name = column.name
    if not column.distinct:
        return "ignore"
    if name in sheet.undirected:
        guess = names.name_direction(re.sub(r"(?i)^(values?|objectives?)", "", name)) or "minimize"
        return _as_goal(column, guess) or "output"
    repeats = column.distinct < len(column.series)
    if names.sounds_like_group(name) and repeats and 1 < column.distinct <= _MOST_GROUPS and "group" not in taken:
        return "group"
    if _is_bookkeeping(column):
        return "ignore"
    may_be_goal = not (names.sounds_like_setting(name) or sheet.undirected or sheet.goals_known)
    if column.kind == "plain":
        return names.likely_direction(name) if may_be_goal else "variable"
    return _proposed_for_text(column, may_be_goal, may_be_label="label" not in taken)


def _proposed_for_text(column: _ColumnSample, may_be_goal: bool, may_be_label: bool) -> Role:
    name = column.name
    is_name = may_be_label and column.distinct > 0.8 * len(column.series)
    if is_name and column.is_first and not names.sounds_like_goal(name):
        return "variable" if is_unit(column.reading.unit) and column.kind == "quantity" else "label"
    if may_be_goal and column.kind != "dates" and (role := _as_goal(column, names.name_direction(name))):
        return role
    return "label" if is_name and column.kind == "text" else "variable"


def _is_bookkeeping(column: _ColumnSample) -> bool:
    """Identifiers, numbering, remarks, and the dates of a log."""
    series = column.series
    if names.sounds_like_bookkeeping(column.name) or series.dtype.kind in "bmM":
        return True
    if column.kind == "plain":
        return names.sounds_like_numbering(column.name) and _are_numbering(column.numbers)
    if column.kind == "dates":
        return len(series) >= _TO_REPEAT and bool((np.diff(column.numbers) >= 0).all())
    is_sparse = len(series) >= _TO_REPEAT and 2 * series.count() < len(series) and column.distinct == series.count()
    is_prose = 2 * column.distinct > series.count() and series.iloc[:200].astype("str").str.len().max() > 60
    return column.kind == "text" and (is_sparse or is_prose)


def _as_goal(column: _ColumnSample, guess: Role | None) -> Role | None:
    """Amounts are goals as numbers are. Dates, yes and no, and low to high are only if the name says which way."""
    spelling = column.reading.spelling
    if spelling is None:
        return guess if column.kind == "plain" else None
    if spelling.kind == "quantity":
        more_is_better = spelling.measures in ("data", "data/time", "charge", "score")
        return guess or ("maximize" if more_is_better else names.likely_direction(column.name))
    return "maximize" if spelling.kind == "words" and spelling.sense == "goodness" else guess


def _cells_of_a_plan(guessed: list[_ColumnSample], roles: dict[str, Role]) -> list[str]:
    """Columns such as send[Luton, York] and open[Luton] are a plan's variables, if that leaves goals to trade."""
    by_stem: dict[str, list[str]] = {}
    for column in guessed:
        if cell := _CELL.fullmatch(column.name):
            by_stem.setdefault(cell["stem"], []).append(column.name)
    cells = [name for block in by_stem.values() if len(block) > 2 for name in block]
    return cells if sum(role in GOALS for role in roles.values()) > len(cells) + 1 else []


def _margins_of_an_export(sheet: Sheet, guessed: list[_ColumnSample]) -> list[str]:
    """Our own export starts with `solution`, and has a margin for each constraint. Elsewhere a margin is a goal."""
    margins = [column.name for column in guessed if column.name.endswith("_margin")]
    return margins if next(iter(sheet.frame)) == "solution" and len(guessed) > len(margins) + 1 else []


def _numbered_series(guessed: list[_ColumnSample], roles: dict[str, Role]) -> list[str]:
    """A series such as bar1 to bar4 is a design's variables, if that leaves goals to trade."""
    by_stem: dict[str, list[str]] = {}
    for column in guessed:
        if not names.name_direction(column.name) and (numbered := _NUMBERED.fullmatch(column.name)):
            by_stem.setdefault(numbered["stem"], []).append(column.name)
    inputs = [name for series in by_stem.values() if len(series) > 1 for name in series]
    return inputs if sum(role in GOALS for role in roles.values()) > len(inputs) + 1 else []


def _settings_by_levels(guessed: list[_ColumnSample], named: bool) -> list[str]:
    """The columns that repeat a few round levels, before the first one that is measured.

    Options that are `named` are seldom experiments, so there a name such as "memory" keeps its column a goal.
    """
    settings: list[str] = []
    for column in guessed:
        if _counts_rows(column) and not settings:
            continue
        if not _has_round_levels(column):
            return settings
        if names.sounds_like_money(column.name) or (named and not settings and names.sounds_like_goal(column.name)):
            return settings
        settings.append(column.name)
    return []


def _has_round_levels(column: _ColumnSample) -> bool:
    values = column.numbers
    levels = np.unique(values)
    if not column.reading.has_amounts or len(values) < _TO_REPEAT or len(levels) > min(0.85 * len(values), 30):
        return False
    if all(map(_is_round, levels)):
        return True
    return 2 * len(levels) <= len(values) and all(len(_digits(level)) <= 3 for level in levels)


def _is_round(level: float) -> bool:
    """Such as 0.2, 2.5 or 120."""
    return re.fullmatch(r"\d?5?", _digits(level)) is not None or level % 5 == 0


def _digits(value: float) -> str:
    """The significant ones."""
    mantissa, _, _ = f"{abs(value):.11e}".partition("e")
    return mantissa.replace(".", "").rstrip("0")


def _counter(sheet: Sheet, columns: list[_ColumnSample], roles: dict[str, Role]) -> str | None:
    """The column that counts the rows: one that is named so, or the first, unless the table cannot do without it."""
    for column in filter(_counts_rows, columns):
        if roles[column.name] == "ignore":
            return column.name
        is_first = column.is_first and column.name not in sheet.undirected
        has_meaning = names.sounds_like_goal(column.name) or names.sounds_like_setting(column.name)
        others = sum(role in GOALS for name, role in roles.items() if name != column.name)
        if is_first and not has_meaning and (others > 1 or (others and "variable" in roles.values())):
            return column.name
    return None


def _counts_rows(column: _ColumnSample) -> bool:
    """1, 2, 3 from any start, or S1, S2, S3."""
    if len(column.series) < _TO_COUNT:
        return False
    counts = column.reading.values
    if column.kind == "text":
        parts = column.series.astype("str").str.extract(r"^(?P<stem>\D{0,20})(?P<count>\d{1,9})$")
        if parts["stem"].nunique() == 1:
            counts = parts["count"].to_numpy(dtype=float, na_value=np.nan)
    elif column.kind != "plain":
        return False
    return _are_whole(counts) and bool((np.diff(counts) == 1).all())


def _are_numbering(values: Floats) -> bool:
    """Whole numbers of which most follow one another, unlike 16, 32, 64."""
    steps = np.diff(np.unique(values))
    return _are_whole(values) and bool(2 * np.count_nonzero(steps == 1) >= len(steps))


def _are_whole(values: Floats) -> bool:
    return bool((values == np.rint(values)).all())
