"""What has been read, and what the user has said of it so far."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from agemoepp.decide.screening import Screening
from agemoepp.decide.solutions import Column, Role, Solutions, is_numeric
from agemoepp.decide.spelling import Dates, DayOrMonth, Spelling, UnknownWords, in_order, spelling_of, unread
from agemoepp.errors import InputError
from agemoepp.files.layouts import Table, proposed_roles, salvage_numbers
from agemoepp.text import is_missing

GOALS: tuple[Role, Role] = ("minimize", "maximize")
#: The most words that the user is asked to put in order.
MAX_WORDS = 30


@dataclass(frozen=True)
class Reading:
    """How a column of text reads as numbers; or, without a `spelling`, why it does not."""

    spelling: Spelling | None
    odd: pd.Series
    obstacle: InputError | None = None


@dataclass
class Upload:
    """Kept until the files or the options change. Columns go by the file's names, until `columns` renames them."""

    identity: tuple[Any, ...]
    name: str
    table: Table
    roles: dict[str, Role]
    warnings: list[str]
    #: The columns whose role the user chose.
    chosen: set[str] = field(default_factory=set)
    names: dict[str, str] = field(default_factory=dict)
    #: The user's answers: words from least to most, and whether dates have the day first.
    orders: dict[str, list[str]] = field(default_factory=dict)
    day_first: dict[str, bool] = field(default_factory=dict)
    screened: dict[tuple[Column, ...], tuple[Solutions, Screening]] = field(default_factory=dict)
    _readings: dict[str, Reading] = field(default_factory=dict)

    @classmethod
    def of(cls, identity: tuple[Any, ...], name: str, table: Table) -> "Upload":
        warnings = salvage_numbers(table)
        return cls(identity, name, table, proposed_roles(table), warnings)

    def keep_answers(self, earlier: "Upload") -> None:
        """For the same files, read with other options."""
        same = set(self.roles) & set(earlier.roles)
        self.chosen = earlier.chosen & same
        self.roles |= {name: earlier.roles[name] for name in self.chosen}
        self.names = {name: new for name, new in earlier.names.items() if name in same and new not in self.roles}

    def title(self, name: str) -> str:
        return self.names.get(name, name)

    def choose(self, name: str, role: Role) -> None:
        self.roles[name] = role
        self.chosen.add(name)

    def rename(self, name: str, new: str) -> None:
        new = " ".join(new.split()) or name
        if any(self.title(other) == new for other in self.roles if other != name):
            raise InputError(f"Another column is called '{new}' already.")
        self.names[name] = new

    def order(self, name: str, words: list[str]) -> None:
        self.orders[name] = list(words)
        self._readings.pop(name, None)

    def read_dates(self, name: str, day_first: bool) -> None:
        self.day_first[name] = day_first
        self._readings.pop(name, None)

    def is_guess(self, name: str) -> bool:
        return self.roles[name] in GOALS and name not in self.table.directions and name not in self.chosen

    def words(self, name: str) -> list[str]:
        """A column's different words, or none if they are too many to put in order. "None" may be one."""
        words = self.table.frame[name].dropna().astype("str").str.strip().unique()[: MAX_WORDS + 9]
        words = [word for word in words if word.lower() == "none" or not is_missing(word)]
        return words if len(words) <= MAX_WORDS else []

    def reading(self, name: str) -> Reading | None:
        """None for a column of plain numbers."""
        if is_numeric(self.table.frame[name]):
            return None
        if name not in self._readings:
            self._readings[name] = self._read(name)
        return self._readings[name]

    def asks_order(self, name: str) -> bool:
        reading = self.reading(name) if self.roles[name] in GOALS else None
        if reading is None:
            return False
        partly = reading.spelling is not None and reading.spelling.kind == "words" and len(reading.odd) > 0
        unknown = name in self.orders or partly or isinstance(reading.obstacle, UnknownWords)
        return unknown and bool(self.words(name))

    def asks_dates(self, name: str) -> bool:
        reading = self.reading(name) if self.roles[name] in GOALS else None
        return reading is not None and (name in self.day_first or isinstance(reading.obstacle, DayOrMonth))

    def columns(self) -> tuple[Column, ...]:
        return tuple(
            Column(
                name=self.title(name),
                role=role,
                unit=self.table.units.get(name, "") or self._lost_unit(name),
                spelling=self._spelling(name),
                weight=self.table.weights.get(name) if role in GOALS else None,
            )
            for name, role in self.roles.items()
        )

    def _lost_unit(self, name: str) -> str:
        """The unit of "mass (kg)", if its new name has none."""
        old, new = (Column(name=text, role="ignore").parts[1] for text in (name, self.title(name)))
        return "" if new else old

    def _spelling(self, name: str) -> Spelling | None:
        """Amounts and dates are numbers wherever they may get a limit. Words are only as goals."""
        role = self.roles[name]
        reading = self.reading(name) if role in (*GOALS, "variable", "output") else None
        if reading is None or reading.spelling is None or role in GOALS:
            return reading.spelling if reading else None
        return None if len(reading.odd) or reading.spelling.kind == "words" else reading.spelling

    def _read(self, name: str) -> Reading:
        series = self.table.frame[name]
        unit = Column(name=name, role="ignore", unit=self.table.units.get(name, "")).parts[1]
        spelling: Spelling
        try:
            if name in self.orders and len(self.orders[name]) < min(2, len(self.words(name))):
                raise UnknownWords("its words are not in order yet")
            if name in self.orders:
                spelling = in_order(self.orders[name])
            elif name in self.day_first:
                spelling = Dates(day_first=self.day_first[name])
            else:
                spelling = spelling_of(series, unit, self.table.decimal, strays=True)
        except InputError as error:
            return Reading(None, series.iloc[:0], error)
        return Reading(spelling, unread(series, spelling))
