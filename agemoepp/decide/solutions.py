"""A table of solutions, with what each column means."""

import re
from collections.abc import Container
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from agemoepp.core.arrays import Bools, Floats, Ints
from agemoepp.core.front.fit import fit_geometry
from agemoepp.core.geometry import Geometry
from agemoepp.errors import InputError
from agemoepp.records import Record
from agemoepp.text import listing, number, suggestion

Role = Literal["minimize", "maximize", "variable", "label", "group", "ignore"]


class Column(Record):
    name: str
    role: Role
    unit: str = ""
    description: str = ""

    @property
    def is_objective(self) -> bool:
        return self.role in ("minimize", "maximize")

    @property
    def parts(self) -> tuple[str, str]:
        """The name and the unit apart, also where a header has them as "mass (kg)"."""
        named = re.fullmatch(r"(.+?)\s*(?:\(([^()]{1,16})\)| \[([^][]{1,16})\])", self.name)
        if named is None:
            return self.name, self.unit
        unit = self.unit or named.group(2) or named.group(3)
        return named.group(1), "" if unit == "-" else unit

    @property
    def title(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit and self.parts[0] == self.name else self.name


@dataclass(frozen=True, eq=False)
class Solutions:
    """`frame` has one row per solution, in the user's own signs and units, indexed by its number."""

    frame: pd.DataFrame
    columns: tuple[Column, ...]
    #: Which numbering the index follows, where one run has several: "generation 120".
    origin: str = ""
    #: The fit that came with the solutions, for minimised objectives.
    fitted: Geometry | None = None

    def __len__(self) -> int:
        return len(self.frame)

    def take(self, rows: Ints | Bools) -> "Solutions":
        return replace(self, frame=self.frame.iloc[rows])

    def column(self, name: str) -> Column:
        return self._by_name.get(name) or self._by_name[find_name(name, list(self._by_name))]

    def having(self, *roles: Role) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    @cached_property
    def objectives(self) -> list[Column]:
        return self.having("minimize", "maximize")

    @cached_property
    def signs(self) -> Floats:
        return np.array([-1.0 if column.role == "maximize" else 1.0 for column in self.objectives])

    @cached_property
    def costs(self) -> Floats:
        """The objectives, each turned so that less is better. NaN where a value is missing."""
        values = np.column_stack([self.values(column.name) for column in self.objectives]) * self.signs
        return np.where(np.isfinite(values), values, np.nan)

    @cached_property
    def complete(self) -> Bools:
        return np.asarray(~np.isnan(self.costs).any(axis=1))

    @cached_property
    def extent(self) -> tuple[Floats, Floats]:
        """Each cost's best value and range. The range of an objective that is constant to rounding is 0."""
        costs = self.costs[self.complete] if self.complete.any() else np.zeros((1, len(self.objectives)))
        best, spread = costs.min(axis=0), np.ptp(costs, axis=0)
        return best, np.where(spread > 1e-14 * np.abs(best), spread, 0.0)

    @cached_property
    def regrets(self) -> Floats:
        """Each cost from 0 (the best in the table) to 1 (the worst), which makes units drop out."""
        best, spread = self.extent
        return np.round((self.costs - best) / np.where(spread > 0, spread, np.inf), 12)

    @cached_property
    def geometry(self) -> Geometry | None:
        if self.fitted is not None or not self.complete.any():
            return self.fitted
        return fit_geometry(self.costs)

    def categories(self, name: str) -> list[str] | None:
        """The distinct values of a column that holds no numbers; None for one that does."""
        return None if is_numeric(self.frame[name]) else self._coded(name)[1]

    def values(self, name: str) -> Floats:
        """A column as numbers: for text, each value's place among `categories`. NaN where missing."""
        if is_numeric(self.frame[name]):
            return np.asarray(self.frame[name].to_numpy(dtype=float, na_value=np.nan))
        return self._coded(name)[0]

    def span(self, name: str) -> tuple[float, float]:
        values = self.values(name)
        values = values[np.isfinite(values)]
        return (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)

    def digits(self, name: str, value: float) -> str:
        """A value of a numeric column, with the digits that matter."""
        if abs(value) < 1e9 and abs(round(value, 2) - value) < 1e-9 * abs(value):  # as typed into a spreadsheet
            return number(value, 1)
        low, high = self.span(name)
        return number(value, min(high - low, abs(value)) or None)

    def amount(self, name: str, value: float) -> str:
        return f"{self.digits(name, value)} {self.column(name).parts[1]}".strip()

    def label(self, row: int) -> str:
        """What to call the solution at position `row`."""
        labels = [self.frame[column.name].iloc[row] for column in self.having("label")[:1]]
        named = labels and isinstance(labels[0], str) and 0 < len(labels[0]) <= 60
        return str(labels[0]) if named else f"{self.frame.index.name.capitalize()} {self.frame.index[row]}"

    @cached_property
    def _by_name(self) -> dict[str, Column]:
        return {column.name: column for column in self.columns}

    @cached_property
    def _codes(self) -> dict[str, tuple[Floats, list[str]]]:
        return {}

    def _coded(self, name: str) -> tuple[Floats, list[str]]:
        if name not in self._codes:
            series = self.frame[name]
            coded = series.array if series.dtype == "category" else pd.Categorical(series.astype("str"))
            self._codes[name] = (np.where(coded.codes < 0, np.nan, coded.codes), list(map(str, coded.categories)))
        return self._codes[name]


def is_numeric(series: pd.Series) -> bool:
    return bool(series.dtype.kind in "iuf")


def find_name(name: str, names: list[str]) -> str:
    """The one of `names` that the user means, forgiving case and spaces around it."""
    matches = [name] if name in names else [n for n in names if n.strip().lower() == name.strip().lower()]
    if len(matches) != 1:
        near = suggestion(name, names) or f" There are {listing(names, most=15)}."
        raise InputError(f"There is no column '{name}'.{near}")
    return matches[0]


def unused_name(name: str, taken: Container[str]) -> str:
    """`name`, with a number added if that is needed to make it new."""
    candidate, count = name, 1
    while candidate in taken:
        count += 1
        candidate = f"{name}_{count}"
    return candidate
