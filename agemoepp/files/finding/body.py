"""The rows below a table's column names, before it is known which of them are options."""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np
import pandas as pd

from agemoepp.core.arrays import Bools, Floats, Ints
from agemoepp.errors import InputError
from agemoepp.files.finding.grid import Grid
from agemoepp.files.finding.labels import is_amount, label_kind
from agemoepp.tables.cells import numbers, spelling_of
from agemoepp.tables.cells.grammar import cell_text
from agemoepp.tables.cells.plain import plain_numbers
from agemoepp.tables.cells.results import says_no_result
from agemoepp.tables.columns import is_numeric
from agemoepp.text import is_missing

#: What the columns hold is judged by this many of the first rows.
_SAMPLE = 40
#: A value lies among a column's if it is no further outside their range than this factor.
_REACH = 5


class ColumnUse:
    """Which columns some rows fill, and in which of those they have amounts."""

    def __init__(self, rows: list[list[str]], is_empty: Callable[[str], bool] = is_missing) -> None:
        filled = [[cell for cell in column if not is_empty(cell)] for column in zip(*rows, strict=True)]
        self.used = [column for column, cells in enumerate(filled) if cells]
        self.measured = [column for column in self.used if _mostly_amounts(filled[column])]
        #: The first column in use, if all rows but a few fill it.
        self.first = next((column for column in self.used[:1] if len(filled[column]) >= len(rows) - 4), None)

    def is_unnamed(self, cells: list[str]) -> bool:
        return self.first is not None and not cells[self.first]

    def words_for_amounts(self, cells: list[str]) -> list[str]:
        """What a row has where the others have amounts, if none of that is an amount."""
        said = [cells[column] for column in self.measured if not is_missing(cells[column])]
        return [] if any(map(is_amount, said)) else said


class Body(ABC):
    """A row's place counts from 0. Whole columns are looked at only on demand, since there may be a million rows."""

    def __init__(self, names: list[str] | None, width: int, lines: Ints, decimal: str | None) -> None:
        self.names = names
        self.width = width
        self.lines = lines
        #: Which rows follow a blank line.
        self.after_gap: Bools = np.zeros(len(lines), dtype=bool)
        #: How many of the rows stand above the column names.
        self.above_header = 0
        self._decimal = decimal
        self._rows: dict[int, list[str]] = {}
        self._numbers: dict[int, Floats] = {}

    def __len__(self) -> int:
        return len(self.lines)

    @abstractmethod
    def column(self, column: int) -> pd.Series:
        """As numbers if that is its type, or else as text."""

    @abstractmethod
    def _fetch(self, places: list[int]) -> Iterable[Iterable[str]]: ...

    def rows(self, places: Iterable[int]) -> dict[int, list[str]]:
        wanted = [int(place) for place in places]
        if lacking := [place for place in wanted if place not in self._rows]:
            for place, cells in zip(lacking, self._fetch(lacking), strict=True):
                self._rows[place] = [cell.strip()[:200] for cell in cells]
        return {place: self._rows[place] for place in wanted}

    def line_name(self, place: int) -> str:
        return f"line {self.lines[place]}"

    def cells(self, place: int) -> list[str]:
        return self.rows([place])[place]

    def label(self, place: int) -> str:
        """What a row is called: its name, or else its first cell that is no amount, if that is one of the first two."""
        if self.name_column is not None and (name := self.cells(place)[self.name_column]):
            return name
        filled = [cell for cell in self.cells(place) if cell]
        return next((cell for cell in filled[:2] if not is_amount(cell)), "")

    def numbers(self, column: int) -> Floats:
        """NaN where a cell is no number."""
        if column not in self._numbers:
            self._numbers[column] = self._as_numbers(self.column(column))
        return self._numbers[column]

    @property
    def used(self) -> list[int]:
        """The columns that are not empty."""
        return self._use.used

    @property
    def measured(self) -> list[int]:
        """The columns that hold amounts."""
        return self._use.measured

    @cached_property
    def name_column(self) -> int | None:
        """The column of the options' names: the first or second if it holds text, or else the only one that does."""
        texts = [column for column in self.used if column not in self.measured]
        first = min(texts, default=None)
        return first if len(texts) == 1 or first in self.used[:2] else None

    @cached_property
    def naming_columns(self) -> list[int]:
        """Where a row's name may stand."""
        return sorted({*self.used[:2], *filter(None, [self.name_column])})

    def lies_among(self, places: Iterable[int], options: Bools) -> bool:
        """Whether the values of these rows are of the size of the `options`' values."""
        beyond = self._beyond_reach(list(places), options, _REACH)
        return bool(beyond) and sum(beyond) <= len(beyond) // 4

    def share_unlike(self, places: Iterable[int], options: Bools, reach: float = _REACH) -> float:
        """The share of columns in which these rows lie outside the `options`' range by more than a factor."""
        beyond = self._beyond_reach(list(places), options, reach)
        return sum(beyond) / max(len(beyond), 1)

    def _beyond_reach(self, rows: list[int], options: Bools, reach: float) -> list[bool]:
        beyond = []
        for column in some_of(self.measured):
            own = finite(self.numbers(column)[rows])
            theirs = finite(self.numbers(column)[options])
            if len(own) and len(theirs):
                beyond.append(not _within_reach(float(np.median(own)), theirs, reach))
        return beyond

    @cached_property
    def _use(self) -> ColumnUse:
        first_rows = self.rows(range(min(len(self), _SAMPLE))).values()
        unlabelled = [cells for cells in first_rows if not label_kind(cells)]
        return ColumnUse(unlabelled, is_empty=lambda cell: is_missing(cell) or says_no_result(cell))

    def _as_numbers(self, series: pd.Series) -> Floats:
        if is_numeric(series):
            return np.asarray(series.to_numpy(dtype=float, na_value=np.nan))
        with contextlib.suppress(InputError):
            if (plain := plain_numbers(series, self._decimal)) is not None:
                return plain
            spelling = spelling_of(series.iloc[:2000], decimal=self._decimal, strays=True)
            if spelling.kind == "quantity":
                return numbers(series, spelling)
        return np.full(len(series), np.nan)


class TextBody(Body):
    def __init__(self, grid: Grid, decimal: str | None) -> None:
        super().__init__(grid.names, len(grid.columns), np.array(grid.lines, dtype=np.int64), decimal)
        self.after_gap[grid.after_gap] = True
        self.above_header = int(np.searchsorted(self.lines, grid.header_line or 0))
        self._columns = grid.columns

    def column(self, column: int) -> pd.Series:
        return pd.Series(self._columns[column], dtype="str").str.strip()

    def _fetch(self, places: list[int]) -> Iterable[Iterable[str]]:
        return zip(*(column.take(places).to_pylist() for column in self._columns), strict=True)


class TypedBody(Body):
    """Of a DataFrame. As in a spreadsheet, the names are line 1."""

    def __init__(self, frame: pd.DataFrame, names: list[str] | None, lines: Ints, decimal: str | None) -> None:
        super().__init__(names, frame.shape[1], lines, decimal)
        self._frame = frame

    def column(self, column: int) -> pd.Series:
        series = self._frame.iloc[:, column].reset_index(drop=True)
        if is_numeric(series):
            return series
        texts = series if series.dtype == "str" else series.astype(object).map(cell_text)
        return texts.fillna("").str.strip()

    def _fetch(self, places: list[int]) -> Iterable[Iterable[str]]:
        return text_rows(self._frame.iloc[places])


def text_rows(frame: pd.DataFrame) -> list[list[str]]:
    return [list(map(cell_text, cells)) for cells in frame.astype(object).itertuples(index=False, name=None)]


def some_of(columns: list[int]) -> list[int]:
    """Enough columns to judge a row by. Settings tend to come first, and results last."""
    return columns if len(columns) <= 12 else columns[:4] + columns[-8:]


def finite(values: Floats) -> Floats:
    return np.asarray(values[np.abs(values) < 1e100])


def _mostly_amounts(cells: list[str]) -> bool:
    return 2 * sum(map(is_amount, cells)) >= len(cells)


def _within_reach(value: float, theirs: Floats, reach: float) -> bool:
    low = theirs.min()
    high = theirs.max()
    least = low / reach if low > 0 else low * reach
    most = high * reach if high > 0 else high / reach
    return bool(least <= value <= most)
