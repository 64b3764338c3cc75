"""From cells of text, or from typed columns, to a table with its layout recognised."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from agemoepp.decide.solutions import Role, unused_name
from agemoepp.errors import InputError
from agemoepp.files.describing import Described, describe, edges
from agemoepp.files.grid import Grid, Row
from agemoepp.files.layouts import Table, read_names
from agemoepp.files.limits import MAX_COLUMNS, check_extent
from agemoepp.files.numbers import convert_columns
from agemoepp.files.sets import name_columns
from agemoepp.files.trials import read_trials
from agemoepp.files.writing import GUARDED, UNGUARDED
from agemoepp.text import listing, number


@dataclass(frozen=True, kw_only=True)
class Context:
    """What is known of a table besides its cells."""

    file_name: str = ""
    decimal: str | None = None
    #: None where the cells come from no text file.
    separator: str | None = None
    comments: list[str] = field(default_factory=list)
    #: Roles that the file states, by the name of the column. None marks a goal without a direction.
    roles: dict[str, Role | None] = field(default_factory=dict)


def from_grid(grid: Grid, context: Context) -> Table:
    places = edges(len(grid.lines))
    edge = zip(*(column.take(places).to_pylist() for column in grid.columns), strict=True)
    rows = {place: list(cells) for place, cells in zip(places, edge, strict=True)}
    described = describe(grid.names, rows, {place: f"line {grid.lines[place]}" for place in places})
    columns, lines, sets = grid.columns, grid.lines, np.searchsorted(grid.sets, np.arange(len(grid.lines)), "right")
    if described.rows:
        kept = _rest(len(lines), described)
        columns, lines, sets = [column.filter(kept) for column in columns], np.array(lines)[kept].tolist(), sets[kept]
    guarded = context.separator is not None
    written = [re.sub(GUARDED, UNGUARDED, name) if guarded else name for name in described.names or [""] * len(columns)]
    names = _column_names(written)
    series, units, notes, decimal = convert_columns(columns, names, lines, context.decimal, context.separator)
    if guarded:  # undo the apostrophe with which exports keep text from being taken for a formula
        series = [s.str.replace(GUARDED, UNGUARDED, regex=True) if s.dtype == "str" else s for s in series]
    table = _assembled(series, written, described, units)
    table.notes, table.decimal = grid.notes + notes + table.notes, decimal
    recognise(table, context, named=grid.names is not None)
    if grid.names is None and not table.declared:
        table.notes.append("Found no column names, so the first row is data.")
    if grid.names is None and 1 < len(set(sets)) < len(lines):
        group = unused_name("set", table.frame.columns)
        table.frame[group] = pd.factorize(sets)[0][table.frame.index - 1] + 1
        table.declared[group] = "group"
        table.notes.append(f"Blank lines separate {len(set(sets))} sets, numbered in the column '{group}'.")
    return table


def from_typed(frame: pd.DataFrame, context: Context) -> Table:
    """JSON, Parquet and arrays have types of their own. Only columns of text or of mixed types are looked into."""
    check_extent(*frame.shape)
    if frame.empty:
        raise InputError("The table has no rows.")
    written = [cell_text(name).strip() for name in joined_names(frame)]
    described = _describe(frame, written if any(written) else None)
    frame, written = frame[_rest(len(frame), described)], described.names or written
    series = [column.reset_index(drop=True) for _, column in frame.items()]
    units, notes = _convert_texts(series, _column_names(written), context.decimal)
    table = _assembled(series, written, described, units)
    table.notes, table.decimal = table.notes + notes, context.decimal
    recognise(table, context, named=any(written))
    return table


def from_data_frame(frame: pd.DataFrame) -> Table:
    """A caller's own table. It keeps its names, its index and its types, unless rows that are no options spoil them."""
    names = joined_names(frame)
    if len(set(names)) < len(names):
        raise InputError("The table's columns must have different names.")
    stated, frame = frame.attrs, frame.set_axis(names, axis=1)
    frame.attrs = {}
    by_index = frame.index.dtype.kind == "O" and frame.index.nlevels == 1
    labelled = frame.reset_index(names=unused_name("", names)) if by_index else frame
    described = _describe(labelled, None)
    table = Table(frame)
    if described.rows:
        frame = frame[_rest(len(frame), described)]
        series = [column.reset_index(drop=True) for _, column in frame.items()]
        table.units, table.notes = _convert_texts(series, names, None)
        table.frame = pd.DataFrame(dict(zip(names, series, strict=True))).set_axis(frame.index)
        _take_description(table, described, dict(enumerate(names, int(by_index))))
    if {"notes", "units", "directions", "weights"} <= stated.keys():  # as `read_table` left them
        table.notes, table.decimal = [*stated["notes"], *table.notes], stated.get("decimal")
        for key, known in (("units", table.units), ("directions", table.declared), ("weights", table.weights)):
            known.update({name: value for name, value in stated[key].items() if name in names})
    recognise(table, Context(), named=True)
    table.notes = list(dict.fromkeys(table.notes))
    return table


def recognise(table: Table, context: Context, named: bool) -> None:
    """Name, mark and sift the columns of a known layout, in place."""
    for name, role in context.roles.items():
        if name in table.frame and role is None:
            table.undirected.append(name)
        elif name in table.frame and role is not None:
            table.declared[name] = role
    if named:
        read_trials(table)
        read_names(table)
    else:
        name_columns(table, context.comments, context.file_name)
    settings = tuple(f"Column '{name}' is read as text" for name, role in table.declared.items() if role == "variable")
    table.notes = [note for note in table.notes if not note.startswith(settings)]
    table.undirected = [name for name in dict.fromkeys(table.undirected) if name not in table.declared]


def joined_names(frame: pd.DataFrame) -> list[str]:
    """Headers of several levels are joined as Optuna joins them, if they are its own."""
    if frame.columns.nlevels == 1:
        return list(map(str, frame.columns))
    link = "_" if {"state", "params", "system_attrs"} & set(frame.columns.get_level_values(0)) else " "
    parts = ([str(part) for part in name if not re.fullmatch(r"(Unnamed: \w+)?", str(part))] for name in frame.columns)
    return [link.join(name) for name in parts]


def as_rows(frame: pd.DataFrame) -> list[Row]:
    """The header, if there is one, and as many rows as could be turned, as text."""
    names = list(map(cell_text, joined_names(frame)))
    body = frame.iloc[: MAX_COLUMNS + 1].astype(object).itertuples(index=False, name=None)
    rows = [[cell_text(cell) for cell in cells] for cells in body]
    return list(enumerate([names, *rows] if any(names) else rows, 1))


def cell_text(value: Any) -> str:
    if value is None or value is pd.NA or value is pd.NaT or (isinstance(value, float) and value != value):
        return ""
    text = str(value).encode(errors="replace").decode()
    return f"{text}e0" if isinstance(value, float) and text[-4:-3] == "." else text  # no thousands separator


def _describe(frame: pd.DataFrame, names: list[str] | None) -> Described:
    places = edges(len(frame))
    edge = frame.iloc[places].astype(object).itertuples(index=False, name=None)
    rows = {place: [cell_text(cell)[:200] for cell in cells] for place, cells in zip(places, edge, strict=True)}
    return describe(names, rows, {place: f"row {place + 1}" for place in places})


def _rest(count: int, described: Described) -> np.ndarray:
    kept = np.ones(count, dtype=bool)
    kept[described.rows] = False
    if not kept.any():
        raise InputError("The table has column names but no rows.")
    return kept


def _convert_texts(series: list[pd.Series], names: list[str], decimal: str | None) -> tuple[dict[str, str], list[str]]:
    """Make numbers of the columns that spell numbers, in place. Returns units and notes."""
    loose = [i for i, column in enumerate(series) if column.dtype in (object, "str")]
    texts = [series[i].fillna("") if series[i].dtype == "str" else series[i].map(cell_text) for i in loose]
    cells = [pa.array(column, pa.string()) for column in texts]
    lines = list(range(1, len(series[0]) + 1))
    converted, units, notes, _ = convert_columns(cells, [names[i] for i in loose], lines, decimal, ",")
    for i, column in zip(loose, converted, strict=True):
        if column.dtype != "str":
            series[i] = column
        elif series[i].dtype != "str":
            series[i] = column.str.replace(r"^(-?\d+\.\d{3})e0$", r"\1", regex=True)
    return units, notes


def _column_names(written: list[str]) -> list[str]:
    names: dict[str, None] = {}
    counts: dict[str, int] = {}
    for place, name in enumerate(written, 1):
        plain = " ".join(name.split()) or f"column {place}"
        counts[plain] = counts.get(plain, 0) + 1
        names[unused_name(plain if counts[plain] == 1 else f"{plain}_{counts[plain]}", names)] = None
    return list(names)


def _assembled(series: list[pd.Series], written: list[str], described: Described, units: dict[str, str]) -> Table:
    """The table without its empty columns and saved index, numbered from 1."""
    kept: dict[str, pd.Series] = {}
    names, notes = _column_names(written), []
    for name, as_written, column in zip(names, written, series, strict=True):
        unnamed = not as_written or re.fullmatch(r"Unnamed: \d+(\.\d+)?", as_written)
        if unnamed and column.isna().all():
            continue
        if unnamed and any(written) and not kept and column.dtype.kind == "i" and column.is_unique:
            notes.append("Left out the unnamed first column, which is a saved index.")
        else:
            kept[name] = column.astype(float) if column.dtype == "str" and column.isna().all() else column
    if not kept:
        raise InputError("There is no table in this file.")
    frame = pd.DataFrame(kept).set_axis(pd.RangeIndex(1, len(series[0]) + 1, name="row"))
    table = Table(frame, {name: unit for name, unit in units.items() if name in kept}, notes)
    _take_description(table, described, {place: name for place, name in enumerate(names) if name in kept})
    return table


def _take_description(table: Table, described: Described, names: dict[int, str]) -> None:
    """`names` has the table's name for each place that `described` may speak of."""
    table.declared |= {names[j]: role for j, role in described.directions.items() if j in names}
    table.weights = {names[j]: weight for j, weight in described.weights.items() if j in names}
    table.units = {names[j]: unit for j, unit in described.units.items() if j in names} | table.units
    table.undirected = [name for name in table.weights if name not in table.declared]
    table.goals_known = bool(table.directions)
    wishes = [
        f"{word} {listing(name for name, role in table.declared.items() if role == way)}"
        for word, way in (("less", "minimize"), ("more", "maximize"))
        if way in table.declared.values()
    ]
    sources = described.sources
    if "names" in sources:
        table.notes.append(f"Joined {sources['names']} to the column names.")
    if "units" in sources:
        table.notes.append(f"Took the units from {sources['units']}.")
    if wishes:
        table.notes.append(f"The table's {sources['directions']} gives directions: {'; '.join(wishes)}.")
    if table.weights:
        weights = listing(f"{name} {number(weight)}" for name, weight in table.weights.items())
        table.notes.append(f"The table's {sources['weights']} gives weights: {weights}.")
    table.notes += described.notes
