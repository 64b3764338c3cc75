"""The numbers and labels with which an entry describes a vector or a table."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from agemoepp.errors import InputError
from agemoepp.problems.formula.program import Labels
from agemoepp.problems.formula.tables import Axes, numbered, spread
from agemoepp.problems.formula.tokens import FormulaError

MAX_LABELS = 1000
#: The keys that make an entry a table, and all that give it labels.
TABLE_KEYS = ("rows", "columns", "like")
AXIS_KEYS = ("labels", *TABLE_KEYS)


class Given(NamedTuple):
    """Numbers as an entry gives them: one, a vector, or a table row by row."""

    values: list[float]
    axes: Axes = ()

    def for_each(self, axes: Axes, count: int, owner: str) -> list[float]:
        """One value for each of the `count` elements of something with these `axes`."""
        if len(self.values) == 1:
            return self.values * count
        if not axes or (not self.axes and len(self.values) == count):
            return self.values
        try:
            return spread(self.values, self.axes, axes)
        except FormulaError as error:
            raise InputError(f"{owner}: {error}") from None


def plain_numbers(value: Any, owner: str) -> Given:
    """A number, a list of numbers, or a table as a list of its rows."""
    items = value if isinstance(value, list) else [value]
    axes: Axes = ()
    if items and all(isinstance(row, list) and row for row in items):
        widths = {len(row) for row in items}
        if len(widths) > 1:
            raise InputError(f"{owner} has rows of different lengths, from {min(widths)} to {max(widths)} numbers.")
        axes = (numbered(len(items)), numbered(widths.pop()))
        items = [cell for row in items for cell in row]
    if not items or not all(map(_is_finite_number, items)):
        raise InputError(f"{owner} must be a finite number, or a list of them.")
    return Given([float(item) for item in items], axes)


def _is_finite_number(item: Any) -> bool:
    return isinstance(item, int | float | np.integer | np.floating) and bool(-1e300 < item < 1e300)


def distinct_names(items: Any, owner: str) -> Labels:
    names = tuple(str(item).strip() for item in items) if isinstance(items, list | dict) else ()
    if not 0 < len(names) <= MAX_LABELS or len(set(names)) < len(names) or "" in names:
        raise InputError(f"{owner} must be a list of 1 to {MAX_LABELS:,} different names.")
    return names


def stated_axes(name: str, entry: dict[str, Any], numbers: Callable[[Any, str], Given]) -> Axes:
    """What `labels`, `rows` and `columns`, or `like` say. `numbers` reads the name of a constant."""
    stated = [key for key in AXIS_KEYS if key in entry]
    if stated == ["like"]:
        model = numbers(entry["like"], f"What '{name}' is like")
        return checked_axes(name, model.axes or (numbered(len(model.values)),))
    if stated not in ([], ["labels"], ["rows", "columns"]):
        raise InputError(f"'{name}' can have labels; or both rows and columns; or be like a constant.")
    return checked_axes(name, tuple(labels_of(entry[key], f"The {key} of '{name}'", numbers) for key in stated))


def labels_of(written: Any, owner: str, numbers: Callable[[Any, str], Given]) -> Labels:
    """Labels are listed, counted, or those of a constant vector."""
    if isinstance(written, int) and 0 < written <= MAX_LABELS:
        return numbered(written)
    if isinstance(written, str) and len(axes := numbers(written, owner).axes) == 1:
        return axes[0]
    return distinct_names(written, owner)


def checked_axes(name: str, axes: Axes) -> Axes:
    """A table's cells are named as `ship[row, column]`, which must be read back."""
    for label in (label for labels in axes for label in labels if len(axes) > 1):
        if "," in label:
            raise InputError(f"The table '{name}' has the label '{label[:100]}'. A table's labels can have no comma.")
    return axes
