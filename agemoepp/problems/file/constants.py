"""A constant's entry, in any of the forms in which a number, a vector or a table may be written."""

from collections.abc import Callable
from typing import Any

from agemoepp.errors import InputError
from agemoepp.problems.file.document import checked_keys
from agemoepp.problems.formula.tables import Axes
from agemoepp.problems.labels import MAX_LABELS, Given, checked_axes, labels_of

KEYS = ("value", "unit", "description", "labels", "rows", "columns")


def long_form(entry: Any, owner: str) -> dict[str, Any]:
    """The entry with its numbers or formula under "value", and any labels under "labels", or "rows" and "columns".

    >>> long_form({"columns": ["x", "y"], "Leeds": [1, 2], "York": [3, 4]}, "")
    {'columns': ['x', 'y'], 'value': [[1, 2], [3, 4]], 'rows': ['Leeds', 'York']}
    """
    if not isinstance(entry, dict):
        return {"value": entry}
    by_label = {key: value for key, value in entry.items() if key.lower() not in KEYS}
    # A single unknown key is more likely a misspelt one than a label.
    if len(by_label) > ("columns" not in entry) and not any(key.lower() == "value" for key in entry):
        entry = {key: value for key, value in entry.items() if key not in by_label} | {"value": by_label}
        _check_texts(entry, owner)
    entry = checked_keys(entry, KEYS, owner)
    if "value" not in entry:
        raise InputError(f"{owner} needs a value.")
    if not isinstance(entry["value"], dict):
        return entry
    if "labels" in entry or "rows" in entry:
        raise InputError(f"{owner} has its labels twice.")
    labels = list(entry["value"])
    values = list(entry["value"].values())
    if values and all(isinstance(row, dict) for row in values):
        return entry | _table_of_named_cells(labels, values, owner)
    if "" in values:
        raise InputError(f"{owner} has no number for '{labels[values.index('')]}'.")
    is_table = is_nested(values)
    return entry | {"value": values, "rows" if is_table else "labels": labels}


def _check_texts(entry: dict[str, Any], owner: str) -> None:
    """Among labels, a unit with numbers was meant as one more label."""
    for key, text in entry.items():
        if key.lower() in ("unit", "description") and not isinstance(text, str):
            raise InputError(f"{owner}: its {key} must be text. To use '{key}' as a label, write value = {{ ... }}.")


def _table_of_named_cells(labels: list[str], rows: list[dict[str, Any]], owner: str) -> dict[str, Any]:
    columns = list(dict.fromkeys(column for row in rows for column in row))
    for label, row in zip(labels, rows, strict=True):
        if (lacking := next((column for column in columns if column not in row), None)) is not None:
            raise InputError(f"{owner}: the row '{label}' lacks '{lacking}', which another has.")
    return {"value": [[row[column] for column in columns] for row in rows], "rows": labels, "columns": columns}


def is_nested(value: Any) -> bool:
    return isinstance(value, list) and any(isinstance(row, list) for row in value)


def has_labels(entry: dict[str, Any]) -> bool:
    """Whether an entry in its long form is a table, or a vector with labels."""
    return is_nested(entry["value"]) or any(key in entry for key in ("labels", "rows", "columns"))


def axes_of(name: str, entry: dict[str, Any], given: Given, numbers: Callable[[Any, str], Given]) -> Axes:
    """The labels of an entry in its long form, whose value is `given`."""
    is_table = len(given.axes) == 2
    counts = {"labels": len(given.values)}
    if is_table:
        counts = dict(zip(("rows", "columns"), map(len, given.axes), strict=True))
    if misplaced := next((key for key in ("labels", "rows", "columns") if key in entry and key not in counts), None):
        needed = "a list of numbers" if is_table else "a list of rows, as in [[1, 2], [3, 4]]"
        raise InputError(f"Constant '{name}' has {misplaced}, so its value must be {needed}.")
    axes = []
    for side, (key, count) in enumerate(counts.items()):
        # A formula's own labels hold for a side that names none.
        labels = labels_of(entry[key], f"The {key} of '{name}'", numbers) if key in entry else given.axes[side]
        if len(labels) > MAX_LABELS:
            raise InputError(f"Constant '{name}' may have at most {MAX_LABELS:,} {key}.")
        if len(labels) != count:
            raise InputError(f"Constant '{name}' names {len(labels)} {key}, and has numbers for {count}.")
        axes.append(labels)
    return checked_axes(name, tuple(axes))
