"""A table with a role for each column, numbers for each goal, and a status for each row."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from agemoepp.core.arrays import Bools, Floats, Ints
from agemoepp.errors import InputError
from agemoepp.tables.cells import numbers
from agemoepp.tables.columns import Column, is_numeric, split_unit
from agemoepp.tables.notes import Note
from agemoepp.tables.questions import Question, Unsettled
from agemoepp.tables.status import Status
from agemoepp.text import listing

#: The name of the column that keeps the cells of another, where words stood among its numbers.
AS_WRITTEN = "{}, as written"


@dataclass(frozen=True, eq=False)
class Table:
    """`frame` has every row, whatever its `status`. Spelled columns, such as "980 g", keep their text."""

    frame: pd.DataFrame
    columns: tuple[Column, ...]
    #: Each row's `Status`.
    status: Ints
    notes: tuple[Note, ...] = ()
    #: The rows that are no options, counted in words: "2 pruned trials".
    unfit: tuple[str, ...] = ()
    #: Columns that limits may name, but that are not returned.
    extras: tuple[str, ...] = ()
    questions: tuple[Question, ...] = ()

    def __len__(self) -> int:
        return len(self.frame)

    @cached_property
    def goals(self) -> list[Column]:
        return [column for column in self.columns if column.is_objective]

    @cached_property
    def is_option(self) -> Bools:
        return np.isin(self.status, [status for status in Status if status.is_option])

    @property
    def options(self) -> pd.DataFrame:
        return self.frame if self.is_option.all() else self.frame[self.is_option]

    @property
    def sentences(self) -> list[str]:
        """The notes, for whoever uses the options alone."""
        left_out = [f"Left out {listing(self.unfit)}."] if self.unfit else []
        return list(dict.fromkeys([*(note.text for note in self.notes), *left_out]))

    def settled(self) -> "Table":
        """For a caller who cannot be asked."""
        if self.questions:
            raise Unsettled(self.questions[0])
        return self

    def without_options(self) -> InputError:
        return InputError(
            f"There is nothing to choose from: the table has only {listing(self.unfit)}. "
            "If those are options after all, say which lines to keep."
        )

    def column(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

    def values(self, name: str) -> Floats:
        """NaN where a cell has no number."""
        series = self.frame[name]
        if is_numeric(series):
            return np.asarray(series.to_numpy(dtype=float, na_value=np.nan))
        spelling = self.column(name).spelling
        return np.full(len(series), np.nan) if spelling is None else numbers(series, spelling)

    def written_cells(self, name: str) -> pd.Series:
        """A column with any words that stood among its numbers."""
        return self.frame.get(AS_WRITTEN.format(name), self.frame[name])

    def as_written(self) -> pd.DataFrame:
        """For a file that is to be filled in and read again. Words stand among the numbers as they did, and amounts
        have a decimal point, as the file's plain numbers will."""
        frame = self.frame.copy()
        for column in self.columns:
            name = column.name
            if (copy := AS_WRITTEN.format(name)) in frame:
                words = frame[name].isna() & frame[copy].notna()
                frame[name] = frame[name].astype(object).mask(words, frame.pop(copy))
            elif column.spelling and column.spelling.kind == "quantity" and column.spelling.decimal == ",":
                frame[name] = frame[name].astype("str").str.replace(r"(?<=\d)\.(?=\d)", "", regex=True)
                frame[name] = frame[name].str.replace(r",(?=\d)", ".", regex=True)
        return frame

    def renamed(self, names: dict[str, str]) -> "Table":
        """A column keeps its unit if its new name has none."""
        names = names | {AS_WRITTEN.format(old): AS_WRITTEN.format(new) for old, new in names.items()}
        columns = []
        for column in self.columns:
            name = names.get(column.name, column.name)
            lost_unit = "" if split_unit(name).unit else column.parts.unit
            columns.append(column.changed(name=name, unit=column.unit or lost_unit))
        return replace(self, frame=self.frame.rename(columns=names), columns=tuple(columns))
