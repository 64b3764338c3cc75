"""An option's variables as the tables and vectors that they were written as.

They are found by their names, `send[Luton, London]` and `open[Luton]`, so an imported table has them too.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from agemoepp.core.arrays import Bools, Floats
from agemoepp.decide.from_search import SearchSolutions
from agemoepp.decide.solutions import Solutions
from agemoepp.tables.columns import GOALS, Column
from agemoepp.text import listing, number

#: A vector of numbers with at most this many elements is compared element by element.
_SHORT = 10
#: A value below this share of the largest is what rounding left of a zero.
_NOISE = 1e-7
_CELL = re.compile(r"(?P<name>\w+)\[(?P<labels>.+)\](?: \((?P<unit>[^()]+)\))?")

#: Amounts start from zero and can be added up. Other numbers, such as temperatures, cannot.
Kind = Literal["yes/no", "amounts", "numbers", "words"]


@dataclass(frozen=True, eq=False)
class Block:
    """A table of variables, or a vector as a table with one row that has no label."""

    name: str
    unit: str
    kind: Kind
    rows: tuple[str, ...]
    columns: tuple[str, ...]
    #: The names of its variables, row by row.
    cells: tuple[str, ...]

    @property
    def is_vector(self) -> bool:
        return self.rows == ("",)

    @property
    def is_shown_whole(self) -> bool:
        """Whether it takes the place of its variables where options are compared."""
        return not self.is_vector or self.kind == "yes/no" or len(self.cells) > _SHORT

    @property
    def title(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name


@dataclass(frozen=True, eq=False)
class FilledBlock:
    """A block with one option's values, by the names of its variables."""

    block: Block
    values: Mapping[str, Any]

    @cached_property
    def numbers(self) -> Floats:
        """NaN for a word, or where a value is missing."""
        cells = pd.to_numeric(pd.Series(self._cells.ravel()), errors="coerce").to_numpy(dtype=float, na_value=np.nan)
        noise = _NOISE * np.nanmax(np.abs(cells), initial=0) if self.block.kind == "amounts" else 0
        return np.where(np.abs(cells) <= noise, 0.0, cells).reshape(self._cells.shape)

    @cached_property
    def is_used(self) -> Bools:
        """The cells that are worth a mention: all but zeros and noes."""
        return np.asarray((self.numbers != 0) | (self.block.kind == "words"))

    @property
    def has_totals(self) -> bool:
        return self.block.kind in ("yes/no", "amounts") and bool(np.isfinite(self.numbers).all())

    def text(self, row: int, column: int) -> str:
        cell = self._cells[row, column]
        if pd.isna(cell):
            return "–"
        if self.block.kind == "words" or isinstance(cell, str):
            return str(cell)
        if self.block.kind == "yes/no" and cell in (0, 1):
            return "yes" if cell else "no"
        return self.written(self.numbers[row, column])

    def written(self, value: float) -> str:
        """With the same decimals throughout, so that totals are seen to add up; a small value gets more."""
        return number(value, min(10 * abs(value), self._largest / 10))

    def row_in_words(self, row: int, most: int) -> str:
        """What is not zero in a row: "Leeds, York and Bath" for yes and no, or else "Leeds: 30 · York: 12"."""
        labels = self.block.columns
        used = np.flatnonzero(self.is_used[row]).tolist()
        if self.block.kind == "yes/no" and (self.numbers[row, used] == 1).all():
            return listing((labels[column] for column in used), most=most) or "none"
        parts = [f"{labels[column]}: {self.text(row, column)}" for column in used[:most]]
        if len(used) > most:
            parts.append(f"{len(used) - most:,} more")
        return " · ".join(parts) or "all 0"

    def in_brief(self, most: int) -> str:
        """A vector's first `most` values; for a table, how much of it is used."""
        block = self.block
        if block.is_vector:
            return self.row_in_words(0, most)
        if not self.has_totals:
            return f"a table of {len(block.rows):,} by {len(block.columns):,}"
        used = f"{self.is_used.sum():,} of {len(block.cells):,} cells"
        if block.kind == "yes/no":
            return f"yes in {used}"
        return f"{self.written(self.numbers.sum())} in all, in {used}"

    @cached_property
    def _cells(self) -> np.ndarray:
        cells = np.array([self.values.get(name) for name in self.block.cells], dtype=object)
        return cells.reshape(len(self.block.rows), -1)

    @cached_property
    def _largest(self) -> float:
        return float(np.nanmax(np.abs(self.numbers), initial=0))


class _Element(NamedTuple):
    column: Column
    #: What is between its brackets.
    labels: str
    unit: str


_found: WeakKeyDictionary[Solutions, list[Block]] = WeakKeyDictionary()


def blocks(solutions: Solutions) -> list[Block]:
    if solutions not in _found:
        groups = _groups(solutions)
        _found[solutions] = [_block(solutions, name, elements) for name, elements in groups.items()]
    return _found[solutions]


def whole_blocks(solutions: Solutions) -> list[Block]:
    return [block for block in blocks(solutions) if block.is_shown_whole]


def apart_from(columns: list[Column], among: list[Block]) -> list[Column]:
    """The `columns` that are no cell of these blocks."""
    cells = {name for block in among for name in block.cells}
    return [column for column in columns if column.name not in cells]


def _groups(solutions: Solutions) -> dict[str, list[_Element]]:
    """An import may take a cell for a goal, or set aside one that never changes. It is of its table all the same."""
    groups: dict[str, list[_Element]] = {}
    for column in solutions.having("variable", "ignore", *GOALS):
        cell = _CELL.fullmatch(column.name)
        if cell and (column.role != "ignore" or solutions.frame[column.name].nunique() == 1):
            groups.setdefault(cell["name"], []).append(_Element(column, cell["labels"], column.unit or cell["unit"]))
    return {
        name: elements
        for name, elements in groups.items()
        if len(elements) > 1
        and len({element.unit for element in elements}) == 1
        and any(element.column.role == "variable" for element in elements)
    }


def _block(solutions: Solutions, name: str, elements: list[_Element]) -> Block:
    """It is a table if each row has a cell in each column."""
    unit = elements[0].unit or ""
    names = tuple(element.column.name for element in elements)
    kind = _kind(solutions, names)
    places = [tuple(label.strip() for label in element.labels.split(",")) for element in elements]
    if all(len(place) == 2 and all(place) for place in places):
        by_place = dict(zip(places, names, strict=True))
        rows = tuple(dict.fromkeys(row for row, _ in places))
        columns = tuple(dict.fromkeys(column for _, column in places))
        if len(rows) * len(columns) == len(by_place) == len(names):
            cells = tuple(by_place[row, column] for row in rows for column in columns)
            return Block(name, unit, kind, rows, columns, cells)
    return Block(name, unit, kind, ("",), tuple(element.labels for element in elements), names)


def _kind(solutions: Solutions, names: tuple[str, ...]) -> Kind:
    """As the problem states it, or else as the values suggest."""
    if isinstance(solutions, SearchSolutions):
        wanted = set(names)
        variables = [variable for variable in solutions.schema.variables if variable.name in wanted]
        kinds = {variable.kind for variable in variables}
        if "choice" in kinds:
            return "words"
        if kinds == {"binary"}:
            return "yes/no"
        return "amounts" if min(variable.lower for variable in variables) == 0 else "numbers"
    cells = solutions.frame[list(names)]
    if any(dtype.kind not in "iufb" for dtype in cells.dtypes):
        return "words"
    values = cells.to_numpy(dtype=float, na_value=np.nan)
    values = values[np.isfinite(values)]
    if set(np.unique(values)) == {0, 1}:
        return "yes/no"
    return "amounts" if values.min(initial=np.inf) == 0 else "numbers"
