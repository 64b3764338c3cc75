"""The numbers and labels with which an entry describes a vector or a table."""

from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from agemoepp.errors import InputError
from agemoepp.problems.formula.program import MAX_VECTOR, Labels
from agemoepp.problems.formula.tables import Axes, numbered, spread
from agemoepp.problems.formula.tokens import FormulaError
from agemoepp.text import counted

MAX_LABELS = MAX_VECTOR
#: The keys that make an entry a table, and all that give it labels.
TABLE_KEYS = ("rows", "columns", "like")
AXIS_KEYS = ("labels", *TABLE_KEYS)


class Given(NamedTuple):
    """Numbers as an entry gives them: one, a vector, or a table row by row."""

    values: list[float]
    axes: Axes = ()
    #: The side of a table that a vector was said to go with.
    along: int | None = None

    def for_each(self, axes: Axes, count: int, owner: str) -> list[float]:
        """One value for each of the `count` elements of something with these `axes`."""
        if len(self.values) == 1:
            return self.values * count
        if not axes or (not self.axes and len(self.values) == count):
            return self.values
        try:
            return spread(self.values, self.axes, axes, self.along)
        except FormulaError as error:
            raise InputError(f"{owner}: {error}") from None


def plain_numbers(value: Any, owner: str) -> Given:
    """A number, a list of numbers, or a table as a list of its rows."""
    items = value if isinstance(value, list) else [value]
    axes: Axes = ()
    if items and all(isinstance(row, list) and row for row in items):
        axes = (numbered(len(items)), numbered(_checked_width(items, owner)))
        items = [cell for row in items for cell in row]
    if not items or not all(map(_is_finite_number, items)):
        raise InputError(f"{owner} must be a finite number, or a list of them.")
    return Given([float(item) for item in items], axes)


def _checked_width(rows: list[list[Any]], owner: str) -> int:
    width, *_ = map(len, rows)
    for place, row in enumerate(rows, 1):
        if len(row) != width:
            raise InputError(f"{owner} has {counted(len(row), 'number')} in row {place}, and {width} in row 1.")
        for column, cell in enumerate(row, 1):
            if not _is_finite_number(cell):
                found = "is empty" if cell == "" else f"is '{str(cell)[:40]}'"
                raise InputError(
                    f"{owner}: row {place}, column {column} of its numbers {found}. It needs a number, like 1.5."
                )
    return width


def _is_finite_number(item: Any) -> bool:
    return isinstance(item, int | float | np.integer | np.floating) and bool(-1e300 < item < 1e300)


def distinct_names(items: Any, owner: str) -> Labels:
    names = tuple(str(item).strip() for item in items) if isinstance(items, list | dict) else ()
    if not 0 < len(names) <= MAX_LABELS or len(set(names)) < len(names) or "" in names:
        repeats = (f" '{name[:100]}' is there twice." for name, count in Counter(names).items() if count > 1)
        cause = " One is empty." if "" in names else next(repeats, "")
        raise InputError(f"{owner} must be a list of 1 to {MAX_LABELS:,} different names.{cause}")
    return names


def stated_axes(name: str, entry: dict[str, Any], numbers: Callable[[Any, str], Given]) -> Axes:
    """What `labels`, `rows` and `columns`, or `like` say. `numbers` reads the name of a constant."""
    stated = [key for key in AXIS_KEYS if key in entry]
    if stated == ["like"]:
        model = numbers(entry["like"], f"What '{name}' is like")
        if not model.axes and len(model.values) == 1:
            raise InputError(f"'{name}' can be like a vector or a table, but not like one number.")
        return checked_axes(name, model.axes or (numbered(len(model.values)),))
    if stated not in ([], ["labels"], ["rows", "columns"]):
        raise InputError(f"'{name}' can have labels; or both rows and columns; or be like a constant.")
    return checked_axes(name, tuple(labels_of(entry[key], f"The {key} of '{name}'", numbers) for key in stated))


def labels_of(written: Any, owner: str, numbers: Callable[[Any, str], Given]) -> Labels:
    """Labels are listed, counted, or those of a constant vector."""
    if isinstance(written, int):
        if not 0 < written <= MAX_LABELS:
            raise InputError(f"{owner} must number from 1 to {MAX_LABELS:,}.")
        return numbered(written)
    if not isinstance(written, str):
        return distinct_names(written, owner)
    axes = numbers(written, owner).axes
    if len(axes) != 1:
        raise InputError(f"{owner} must be a list of names, a count, or the name of a vector that has labels.")
    (labels,) = axes
    return labels


def checked_axes(name: str, axes: Axes) -> Axes:
    """A table's cells are named as `ship[row, column]`, which must be read back."""
    for label in (label for labels in axes for label in labels if len(axes) > 1):
        if "," in label:
            raise InputError(f"The table '{name}' has the label '{label[:100]}'. A table's labels can have no comma.")
    return axes
