"""What has been read, and what the user has said of it so far."""

from dataclasses import dataclass, field
from typing import Any

from agemoepp.decide.screening import Screening
from agemoepp.errors import InputError
from agemoepp.tables.columns import GOALS, Role
from agemoepp.tables.from_sheet import make_table
from agemoepp.tables.options import ReadOptions
from agemoepp.tables.roles import proposed_roles
from agemoepp.tables.sheet import Sheet
from agemoepp.tables.table import Table
from agemoepp.text import is_missing

#: The most words that the user is asked to put in order.
MAX_WORDS = 30


@dataclass
class ImportAnswers:
    """What the user has said of the files that are there now. Columns go by the files' names."""

    #: These change which cells are read.
    sheet: str | None = None
    turn: bool | None = None
    cells: str = ""
    #: Whether a line is an option, by its text in `keep_lines` or `skip_lines`.
    lines: dict[str, bool] = field(default_factory=dict)
    skipped: str = ""
    #: These change what is made of the cells.
    roles: dict[str, Role] = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)
    orders: dict[str, list[str]] = field(default_factory=dict)
    day_first: bool | None = None
    missing: tuple[str, ...] = ()

    def for_reading(self) -> dict[str, Any]:
        """Arguments for `ReadOptions.stated`."""
        skipped = [line for line, kept in self.lines.items() if not kept] + self.skipped.split(";")
        return {
            "sheet": self.sheet,
            "turn": self.turn,
            "cells": self.cells or None,
            "keep_lines": [line for line, kept in self.lines.items() if kept],
            "skip_lines": [text for text in skipped if text.strip()],
        }

    def read_otherwise(self, **answers: Any) -> None:
        """Another sheet, or the same one turned, has other lines."""
        self.lines = {}
        self.skipped = ""
        vars(self).update(answers)


@dataclass
class Upload:
    """Kept until the files, or how their cells are read, change."""

    identity: tuple[Any, ...]
    name: str
    sheet: Sheet
    answers: ImportAnswers
    proposed: dict[str, Role]
    #: The last table that was made, what it was made from, and its screening once that is known.
    _table: Table | None = None
    _made_from: str = ""
    screening: Screening | None = None

    @classmethod
    def of(cls, identity: tuple[Any, ...], name: str, sheet: Sheet, answers: ImportAnswers) -> "Upload":
        return cls(identity, name, sheet, answers, proposed_roles(sheet))

    @property
    def roles(self) -> dict[str, Role]:
        return {name: self.answers.roles.get(name, role) for name, role in self.proposed.items()}

    @property
    def table(self) -> Table:
        """Under the files' names."""
        answers = self.answers
        roles = self.roles
        orders = {name: words for name, words in answers.orders.items() if roles.get(name) in GOALS and words}
        options = ReadOptions(order=orders, day_first=answers.day_first, missing=answers.missing)
        made_from = repr((roles, options))
        if self._table is None or self._made_from != made_from:
            self._table = make_table(self.sheet, roles, options)
            self._made_from = made_from
            self.screening = None
        return self._table

    @property
    def renamed_table(self) -> Table:
        names = {name: self.title(name) for name in self.proposed if self.title(name) != name}
        return self.table.renamed(names)

    def title(self, name: str) -> str:
        new = self.answers.names.get(name, name)
        return name if new in self.proposed and new not in self.answers.names else new

    def choose(self, name: str, role: Role) -> None:
        self.answers.roles[name] = role

    def rename(self, name: str, new: str) -> None:
        new = " ".join(new.split()) or name
        if any(self.title(other.name) == new for other in self.table.columns if other.name != name):
            raise InputError(f"Another column is called '{new}' already.")
        self.answers.names[name] = new

    def order(self, name: str, words: list[str]) -> None:
        self.answers.orders[name] = list(words)

    def count_as_missing(self, cells: tuple[str, ...]) -> None:
        self.answers.missing += cells

    def is_guess(self, name: str) -> bool:
        return self.roles[name] in GOALS and name not in self.sheet.directions and name not in self.answers.roles

    def words(self, name: str) -> list[str]:
        """A column's different words, or none if they are too many to put in order. "None" may be one."""
        cells = self.sheet.frame[name][self.table.is_option]
        words = cells.dropna().astype("str").str.strip().unique()[: MAX_WORDS + 9]
        words = [word for word in words if word.lower() == "none" or not is_missing(word)]
        return words if len(words) <= MAX_WORDS else []
