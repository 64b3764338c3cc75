"""The values and rows of solutions as people read them: with the digits that matter, and spelt as their column is."""

from numbers import Real
from typing import NamedTuple

import numpy as np

from agemoepp.decide.solutions import Solutions
from agemoepp.tables.cells.results import as_measurement
from agemoepp.text import number, shortened


class Tick(NamedTuple):
    """A place on an axis, and what is written there."""

    place: float
    text: str


def bare_amount(solutions: Solutions, name: str, value: float) -> str:
    """A value of a numeric column, without its unit."""
    if not np.isfinite(value):
        return number(value)
    if abs(value) < 1e9 and abs(round(value, 2) - value) < 1e-9 * abs(value):  # as typed into a spreadsheet
        return number(value, 1)
    width = solutions.span(name).width
    if abs(value) < 1e-10 * width and name not in solutions.logs:  # what rounding left of a zero
        return "0"
    return number(value, min(width, abs(value)) or None)


def amount(solutions: Solutions, name: str, value: float) -> str:
    """A value with its unit. Where a cell spells just that value, without an error or a bound, it is as that."""
    spelling = solutions.spelling(name)
    if spelling is None or not np.isfinite(value):
        return f"{bare_amount(solutions, name, value)} {solutions.column(name).parts.unit}".strip()
    for row in np.flatnonzero(solutions.values(name) == value)[:1]:
        cell = amount_at(solutions, name, row)
        if as_measurement(cell).is_exact:
            return cell
    return spelling.text(value)


def amount_at(solutions: Solutions, name: str, row: int) -> str:
    """The value at position `row`, with the error or bound that its cell gives."""
    value = solutions.values(name)[row]
    if solutions.spelling(name) is None or not np.isfinite(value):
        return amount(solutions, name, value)
    return str(solutions.frame[name].iloc[row]).removesuffix(" 00:00:00")


def difference(solutions: Solutions, name: str, start: float, end: float) -> str:
    """The size of a change, without its sign: "40 kg", "2 steps", "3 days"."""
    spelling = solutions.spelling(name)
    size = abs(end - start)
    return spelling.difference(size) if spelling and np.isfinite(size) else amount(solutions, name, size)


def spelt_ticks(solutions: Solutions, name: str) -> list[Tick] | None:
    """For the axis of a column with a spelling. None for any other."""
    spelling = solutions.spelling(name)
    if spelling is None:
        return None
    return [Tick(value, amount(solutions, name, value)) for value in spelling.ticks(*solutions.span(name))]


def row_name(solutions: Solutions, row: int) -> str:
    """What to call the solution at position `row`."""
    frame = solutions.frame
    for column in solutions.having("label")[:1]:
        cell = frame[column.name].iloc[row]
        if isinstance(cell, str) and 0 < len(cell) <= 60:
            return cell
        if isinstance(cell, Real) and float(cell).is_integer():
            return f"{shortened(column.name, 40)} {int(float(cell))}"
    return f"{str(frame.index.name or 'row').capitalize()} {frame.index[row]}"


def as_sentence(words: str) -> str:
    """With a capital and a full stop. Names within it keep their case."""
    return f"{words[:1].upper()}{words[1:]}."
