"""How the cells of one column read as numbers."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from agemoepp.core.arrays import Bools, Floats
from agemoepp.errors import InputError
from agemoepp.tables.cells import Dates, Spelling, in_order, numbers, spelling_of, unread
from agemoepp.tables.cells.grammar import BARE_NUMBER, cell_text
from agemoepp.tables.cells.plain import convert_column, is_plain
from agemoepp.tables.cells.results import status_in_place_of_result
from agemoepp.tables.cells.words import as_words
from agemoepp.tables.columns import is_numeric, split_unit
from agemoepp.tables.options import ReadOptions
from agemoepp.tables.sheet import Sheet
from agemoepp.tables.status import Status
from agemoepp.text import MISSING

#: A long column is first tried on so many rows, since most columns of text hold no numbers at all.
SAMPLE = 2000


@dataclass(frozen=True, eq=False)
class ColumnReading:
    """A column is `plain` numbers, or text with a `spelling`. With neither, `obstacle` ends the words "..., since"."""

    #: The cells as text, by position; or the column as it is, if it has numbers or categories.
    cells: pd.Series
    plain: pd.Series | None = None
    spelling: Spelling | None = None
    obstacle: InputError | None = None
    unit: str = ""
    #: The rows whose cell says that there is no result, and those whose cell cannot be read.
    no_result: dict[Status, Bools] = field(default_factory=dict)
    unread: Bools | None = None

    @property
    def values(self) -> Floats:
        if self.plain is not None:
            return np.asarray(self.plain.to_numpy(dtype=float, na_value=np.nan))
        if self.spelling is not None:
            return numbers(self.cells, self.spelling)
        return np.full(len(self.cells), np.nan)

    @property
    def has_amounts(self) -> bool:
        return self.plain is not None or (self.spelling is not None and self.spelling.kind == "quantity")

    @property
    def has_words_for_numbers(self) -> bool:
        return bool(self.no_result) or self.unread is not None


def read_column(sheet: Sheet, name: str, options: ReadOptions, *, sample: bool = False) -> ColumnReading:
    """`options.order` goes by the sheet's exact names here. With `sample`, only the first rows are read."""
    rows = min(len(sheet.frame), SAMPLE) if sample else len(sheet.frame)
    order = options.order.get(name)
    key = (name, rows, sheet.decimal, options.day_first, options.missing, order and tuple(order))
    if key not in sheet.memo:
        series = sheet.frame[name].iloc[:rows].reset_index(drop=True)
        unit = split_unit(name, sheet.units.get(name, "")).unit
        sheet.memo[key] = _read(series, unit, sheet.decimal, options)
    reading: ColumnReading = sheet.memo[key]
    return reading


def _read(series: pd.Series, unit: str, decimal: str | None, options: ReadOptions) -> ColumnReading:
    order = options.order.get(str(series.name))
    if is_numeric(series):
        if order is not None:
            raise InputError(f"'{series.name}' holds numbers, so it takes no order of words.")
        return _read_numbers(series, unit, options.missing)
    if order is None and series.dtype == "category" and series.cat.ordered:
        return ColumnReading(series, spelling=spelling_of(series))

    cells = series.map(cell_text, na_action="ignore").astype("str") if series.dtype == object else series.astype("str")
    no_result = _rows_without_result(cells, order or (), options.missing)
    results = cells.mask(np.any([np.zeros(len(cells), dtype=bool), *no_result.values()], axis=0))
    blank = ColumnReading(cells, unit=unit, no_result=no_result)
    if order is not None:
        return _spelled(blank, results, in_order(order))
    return _read_text(blank, results, decimal, options.day_first)


def _read_numbers(series: pd.Series, unit: str, missing: Sequence[str]) -> ColumnReading:
    stand_ins = pd.to_numeric(pd.Series(missing), errors="coerce").dropna()
    absent = series.isin(stand_ins).to_numpy(dtype=bool)
    if absent.any():
        return ColumnReading(series, plain=series.mask(absent), unit=unit, no_result={Status.INCOMPLETE: absent})
    return ColumnReading(series, plain=series, unit=unit)


def _read_text(blank: ColumnReading, results: pd.Series, decimal: str | None, day_first: bool | None) -> ColumnReading:
    """`blank` is the reading without any numbers yet. `results` are its cells, but for those that say there is none."""
    filled = results[results.notna() & ~results.str.strip().str.lower().isin(MISSING)]
    # Text such as "$12" keeps its spelling, unless the words among it show that it would have been read as numbers.
    likely_plain = blank.no_result or filled.str.strip().str.fullmatch(BARE_NUMBER).all()
    if likely_plain and (plain := _as_plain(blank, filled, decimal)) and plain.unread is None:
        return plain
    try:
        spelling = _stated_dates(filled, day_first) or spelling_of(results, blank.unit, decimal, strays=True)
    except InputError as error:
        return _as_plain(blank, filled, decimal) or replace(blank, obstacle=error)
    reading = _spelled(blank, results, spelling)
    if reading.unread is not None and is_plain(filled[~reading.unread[filled.index]]).all():
        return _as_plain(blank, filled, decimal) or reading
    return reading


def _rows_without_result(cells: pd.Series, order: Sequence[str], missing: Sequence[str]) -> dict[Status, Bools]:
    """Among "pass" and "fail", "fail" is a result."""
    distinct = pd.Series(cells.dropna().unique(), dtype="str")
    wordy = distinct[distinct.str.contains(r"^\W*[^\W\d]") & (distinct.str.len() <= 200)].iloc[:50_000]
    said = {cell: status for cell in wordy if (status := status_in_place_of_result(cell))}
    scale = in_order(order) if order else as_words(distinct.iloc[:61].tolist())
    if scale is not None and (order or len(scale.steps) > 1):
        said = {cell: status for cell, status in said.items() if scale.number(cell) is None}
    stated = distinct[distinct.str.strip().str.lower().isin([text.lower() for text in missing])]
    said = dict.fromkeys(stated, Status.INCOMPLETE) | said
    return {
        status: cells.isin([cell for cell in said if said[cell] is status]).to_numpy()
        for status in dict.fromkeys(said.values())
    }


def _stated_dates(filled: pd.Series, day_first: bool | None) -> Dates | None:
    """What the user says of day and month holds for every column that can be read so."""
    if day_first is None or filled.empty:
        return None
    dates = Dates(day_first=day_first)
    return dates if unread(filled.iloc[:20], dates).empty and unread(filled, dates).empty else None


def _spelled(blank: ColumnReading, results: pd.Series, spelling: Spelling) -> ColumnReading:
    odd = results.index.isin(unread(results, spelling).index)
    unit = spelling.unit if spelling.kind == "quantity" and spelling.unit else blank.unit
    return replace(blank, spelling=spelling, unit=unit, unread=odd if odd.any() else None)


def _as_plain(blank: ColumnReading, filled: pd.Series, decimal: str | None) -> ColumnReading | None:
    """None unless most of the `filled` cells are plain numbers."""
    everywhere = blank.cells.index
    if filled.empty:
        return replace(blank, plain=pd.Series(np.nan, index=everywhere))
    plain = is_plain(filled)
    if 2 * plain.sum() <= len(filled):
        return None
    with contextlib.suppress(InputError):
        converted = convert_column(filled[plain].reindex(everywhere), (everywhere + 1).tolist(), decimal)
        (values,) = converted.series
        if is_numeric(values):
            unit = next(iter(converted.units.values()), blank.unit)
            odd = everywhere.isin(filled.index[~plain])
            return replace(blank, plain=values, unit=unit, unread=odd if odd.any() else None)
    return None
