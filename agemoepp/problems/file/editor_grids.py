"""A constant that is a table, or a vector with labels, as the editor's grid of text cells, and back."""

import csv
from typing import Any

from agemoepp.errors import InputError
from agemoepp.problems.file import constants
from agemoepp.problems.file.editor_cells import read_number
from agemoepp.problems.labels import MAX_LABELS
from agemoepp.records import Record

MAX_CELLS = 20_000
#: A vector with more elements is shown downwards.
_MOST_ACROSS = 8
Cells = list[list[str]]


class ConstantGrid(Record):
    name: str
    unit: str = ""
    description: str = ""
    #: The first row has the columns' labels, and the first column the rows'. One line without a label is a vector.
    cells: Cells


def is_grid(written: Any) -> bool:
    """Whether a constant's value is a table, or a vector with labels."""
    try:
        return constants.has_labels(constants.long_form(written, ""))
    except InputError:  # one with a mistake in it, as while it is being typed
        return "value" not in written and len(written) > 1


def to_grid(name: str, written: Any) -> ConstantGrid:
    """Raises if a grid could not hold all that the entry says."""
    owner = f"Constant '{name}'"
    entry = constants.long_form(written, owner)
    texts = {key: str(entry.get(key, "")) for key in ("unit", "description")}
    if all(isinstance(entry.get(key, []), list) for key in ("value", "labels", "rows", "columns")):
        grid = ConstantGrid(name=name, cells=_cells(entry), **texts)
        _check_size(grid.cells, owner)
        if _meaning(constants.long_form(to_value(grid), owner)) == _meaning(entry):
            return grid
    raise InputError(f"{owner} has labels or numbers in a form that only the text can hold.")


def to_value(grid: ConstantGrid) -> dict[str, Any]:
    """As the file has it: each label with its number or its row, where the labels allow that."""
    texts = {key: text.strip() for key, text in (("unit", grid.unit), ("description", grid.description))}
    texts = {key: text for key, text in texts.items() if text}
    (_, *columns), *lines = trimmed(grid.cells)
    rows = [label for label, *_ in lines]
    numbers = [[read_number(cell) for cell in line] for _, *line in lines]
    if rows == [""] and any(columns):
        return _vector(columns, *numbers) | texts
    if columns == [""] and any(rows):
        return _vector(rows, [number for (number,) in numbers]) | texts
    if any(columns) and _can_be_keys(rows):
        return texts | {"columns": columns} | dict(zip(rows, numbers, strict=True))
    labels = {key: side for key, side in (("rows", rows), ("columns", columns)) if any(side) or not side}
    return texts | labels | {"value": numbers}


def trimmed(cells: Cells) -> Cells:
    """As a rectangle without blank rows and columns, but for the first of each. The corner is blank."""
    width = max([1, *map(len, cells)])
    (_, *columns), *lines = [[cell.strip() for cell in row] + [""] * (width - len(row)) for row in cells or [[]]]
    rows = [["", *columns], *filter(any, lines)]
    kept = [place for place in range(width) if not place or any(row[place] for row in rows)]
    return [[row[place] for place in kept] for row in rows]


def pasted(text: str) -> Cells:
    """Cells that were copied from a spreadsheet with their labels, or the lines of a CSV file."""
    delimiter = next((mark for mark in "\t;" if mark in text), ",")
    try:
        rows = [row for row in csv.reader(text.splitlines(), delimiter=delimiter) if any(map(str.strip, row))]
    except csv.Error:
        rows = []
    if len(rows) < 2 or max(map(len, rows)) < 2:
        raise InputError("Copy at least two rows and two columns, labels included.")
    _check_size(rows, "What was pasted")
    header, first, *_ = rows
    if all(map(_is_number, header)) and len(header) == len(first):
        raise InputError("The first row has only numbers. Copy the labels too, above and to the left of the numbers.")
    if len(header) == len(first) - 1:  # the blank corner was left out
        header.insert(0, "")
    corner, *columns = header
    first_label, *_ = first
    if len(rows) == 2 and corner.strip() and _is_number(first_label):  # labels above their numbers
        rows = [["", *row] for row in rows]
    elif len(columns) == 1 and corner.strip():  # labels beside their numbers, perhaps under a heading
        rows = [[], *(rows if _is_number(*columns) else rows[1:])]
    return trimmed(rows)


def _is_number(cell: str) -> bool:
    return not isinstance(read_number(cell.strip()), str)


def _check_size(cells: Cells, owner: str) -> None:
    width = max(map(len, cells))
    if len(cells) * width > MAX_CELLS or max(len(cells), width) > MAX_LABELS + 1:
        raise InputError(f"{owner} is too large for a grid. Only the text can hold it.")


def _cells(entry: dict[str, Any]) -> Cells:
    numbers = entry["value"]
    if "labels" not in entry:
        lines = [line if isinstance(line, list) else [line] for line in numbers]
        labels = entry.get("rows", [""] * len(lines))
        rows = [["", *entry.get("columns", [])], *([label, *line] for label, line in zip(labels, lines, strict=False))]
    elif len(numbers) <= _MOST_ACROSS:
        rows = [["", *entry["labels"]], ["", *numbers]]
    else:
        rows = [[], *map(list, zip(entry["labels"], numbers, strict=False))]
    return trimmed([[str(cell) for cell in row] for row in rows])


def _meaning(entry: dict[str, Any]) -> dict[str, Any]:
    """A label is the same whether it is written as a number or as text."""
    labels = {key: [str(label) for label in entry[key]] for key in ("labels", "rows", "columns") if key in entry}
    return labels | {"value": entry["value"]}


def _vector(labels: list[str], numbers: list[Any]) -> dict[str, Any]:
    if len(labels) > 1 and _can_be_keys(labels) and not any(isinstance(number, list) for number in numbers):
        return dict(zip(labels, numbers, strict=True))
    return {"labels": labels, "value": numbers}


def _can_be_keys(labels: list[str]) -> bool:
    are_free = all(label and label.lower() not in constants.KEYS for label in labels)
    return are_free and 0 < len(labels) == len(set(labels))
