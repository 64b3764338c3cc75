"""What a user may say about how a table is to be read. Every way in takes these."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, NamedTuple

from agemoepp.errors import InputError

_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_CORNER = r"\$?([A-Z]{1,3})?\$?(\d{1,9})?"


class CellRange(NamedTuple):
    """Lines count from 1, and columns from 0. None is an open end."""

    first_line: int = 1
    last_line: int | None = None
    first_column: int = 0
    end_column: int | None = None

    def has_line(self, line: int) -> bool:
        return self.first_line <= line and (self.last_line is None or line <= self.last_line)


@dataclass(frozen=True)
class LineChoice:
    """One line, a span of lines, or the rows of a name; in one file, or in any."""

    text: str
    file: str | None = None

    @property
    def span(self) -> range | None:
        """None for a name."""
        found = re.fullmatch(r"(?P<first>\d{1,9})(?: ?[-–] ?(?P<last>\d{1,9}))?", self.text)
        return found and range(int(found["first"]), int(found["last"] or found["first"]) + 1)


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """None means: work it out. `api.reading` describes each."""

    sheet: str | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: bool | None = None
    turn: bool | None = None
    cells: CellRange | None = None
    keep_lines: tuple[str, ...] = ()
    skip_lines: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    order: Mapping[str, Sequence[str]] = field(default_factory=dict)
    day_first: bool | None = None
    #: Whether column names without any row are a table.
    allow_empty: bool = False

    @classmethod
    def stated(cls, **given: Any) -> "ReadOptions":
        """From a caller's arguments, which are checked. Those that are None are left to be worked out."""
        options = {name: value for name, value in given.items() if value is not None}
        if "study" in options:
            options["sheet"] = options.pop("study")
        if options.get("decimal", ".") not in (".", ","):
            raise InputError("The decimal mark must be '.' or ','.")
        if "separator" in options:
            options["separator"] = _separator(options["separator"])
        if "cells" in options:
            options["cells"] = cell_range(options["cells"])
        for name in options.keys() & {"keep_lines", "skip_lines", "missing"}:
            options[name] = _texts(options[name], name)
        if "order" in options:
            options["order"] = _orders(options["order"])
        return cls(**options)


def line_choices(texts: Iterable[str], files: Sequence[str]) -> list[LineChoice]:
    """A text may start with the name of one of the `files`, and list several numbers: "a.csv:7,9-12"."""
    choices = []
    for text in texts:
        file = next((name for name in files if text.startswith(f"{name}:")), None)
        rest = text if file is None else text.removeprefix(f"{file}:")
        parts = rest.split(",") if re.fullmatch(r"[-–\d, ]+", rest) else [rest]
        choices += [LineChoice(part.strip(), file) for part in parts if part.strip()]
    return choices


def cell_range(text: Any) -> CellRange:
    """A range as a spreadsheet writes it: B3:F20, B:F, 3:20, or B3 for all from there on.

    >>> cell_range("B3:F20")
    CellRange(first_line=3, last_line=20, first_column=1, end_column=6)
    """
    found = re.fullmatch(rf"{_CORNER}(?::{_CORNER})?", str(text).upper().replace(" ", ""))
    if found is None or not any(found.groups()):
        raise InputError(f"The range of cells must be written as in B3:F20, B:F or 3:20, not '{text}'.")
    left, top, right, bottom = found.groups()
    cells = CellRange(
        first_line=int(top or 1),
        last_line=int(bottom) if bottom else None,
        first_column=column_number(left or "A") - 1,
        end_column=column_number(right) if right else None,
    )
    if not cells.has_line(cells.first_line) or (right and column_number(right) <= cells.first_column):
        raise InputError(f"The range '{text}' must go from its top left to its bottom right, as in B3:F20.")
    return cells


def column_number(letters: str) -> int:
    """A is 1, and AA is 27."""
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def column_letters(number: int) -> str:
    before, last = divmod(number - 1, 26)
    return (column_letters(before) if before else "") + chr(65 + last)


def _separator(given: Any) -> str:
    separator = _SEPARATOR_NAMES.get(str(given), str(given))
    if len(separator) != 1 or separator in '"\n\r':
        raise InputError("The separator must be one character, or 'tab'.")
    return separator


def _orders(given: Any) -> dict[str, tuple[str, ...]]:
    if not isinstance(given, Mapping):
        raise InputError(f"order must be a dictionary by column name, not {type(given).__name__}.")
    for name, words in given.items():
        if isinstance(words, str) or not isinstance(words, Iterable):
            raise InputError(f"The order of '{name}' must be a list of its words.")
    return {str(name): tuple(map(str, words)) for name, words in given.items()}


def _texts(given: Any, option: str) -> tuple[str, ...]:
    items = [given] if isinstance(given, str | Real) else given
    if isinstance(items, Iterable):
        items = list(items)
    if not isinstance(items, list) or not all(isinstance(item, str | Real) for item in items):
        raise InputError(f"{option} must be a text, a number or a list of them, not {given!r}.")
    return tuple(str(item).strip() for item in items)
