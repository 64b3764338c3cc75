"""Tables in formulas: matching values by their labels, and summing along rows or columns."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from agemoepp.core.arrays import Ints
from agemoepp.problems.formula.program import MAX_CELLS, Labels, Operation, Program, Value
from agemoepp.problems.formula.tokens import FormulaError
from agemoepp.text import counted, listing

ROWS = 0
COLUMNS = 1
Axes = tuple[Labels, ...]


def numbered(count: int) -> Labels:
    """The labels of what has none. They match any others of that number."""
    return tuple(map(str, range(1, count + 1)))


def element_labels(axes: Axes, size: int) -> list[str]:
    """What stands in the brackets of each element's name.

    >>> element_labels((("a", "b"), ("x", "y")), 4)
    ['a, x', 'a, y', 'b, x', 'b, y']
    """
    return [", ".join(labels) for labels in product(*(axes or [numbered(size)]))]


def matched(program: Program, inputs: list[Value], at: int) -> tuple[list[Value], Axes]:
    """The inputs with like labels in like places, and those labels. A vector is repeated to fill a table."""
    sized = [value for value in inputs if value.size]
    axes = _common_axes(sized, at)
    if not axes:
        return inputs, ()
    return [_rearranged(program, value, axes, at) if value.size else value for value in inputs], axes


def spread(values: list[float], own: Axes, axes: Axes, along: int | None = None) -> list[float]:
    """Constant `values` with their `own` labels, as one for each element of something with these `axes`."""
    places = _places(Value(0, len(values), axes=own, along=along), axes, at=0)
    return [values[place] for place in places.ravel()]


def summed(program: Program, table: Value, kept: int, at: int) -> Value:
    """One sum for each of the `ROWS`, or for each of the `COLUMNS`."""
    if not table.is_table:
        raise FormulaError("Only a table has rows and columns to sum. For a vector, write sum(...).", at)
    shape = _shape(table.axes)
    cells = _cells(table.axes)
    groups = cells if kept == ROWS else cells.T

    def apply(rows: Any) -> Any:
        return rows.reshape(*shape, -1).sum(axis=1 - kept)

    sums = program.add(Operation("sums", groups), apply, [table], len(groups), at, linear=True)
    return replace(sums, axes=(table.axes[kept],))


def accumulated(program: Program, table: Value, at: int) -> Value:
    """The running sum along each row."""
    shape = _shape(table.axes)

    def apply(rows: Any) -> Any:
        return rows.reshape(*shape, -1).cumsum(axis=COLUMNS).reshape(rows.shape)

    sums = program.add(Operation("cumsum", shape[COLUMNS]), apply, [table], table.size, at, linear=True)
    return replace(sums, axes=table.axes)


def part_of(program: Program, table: Value, rows: int | slice, columns: int | slice, at: int) -> Value:
    """A cell, a row, a column or a smaller table. A range loses its labels, so that shifted ones can be combined."""
    cells = _cells(table.axes)[rows, columns]
    if not cells.ndim:
        return program.take(table, int(cells), at)
    axes = tuple(
        labels if places == slice(None) else numbered(len(labels[places]))
        for labels, places in zip(table.axes, (rows, columns), strict=True)
        if isinstance(places, slice)
    )
    return replace(program.take(table, cells.ravel(), at), axes=axes)


def _side_of(vector: Value, axes: Axes, at: int) -> int:
    """Whether a vector goes with a table's `ROWS` or with its `COLUMNS`."""
    labels = _labels(vector)
    sides = [ROWS, COLUMNS] if vector.along is None else [vector.along]
    fitting = [side for side in sides if _fit(labels, axes[side])]
    if len(fitting) == 2 and not _is_numbered(labels):
        fitting = [side for side in fitting if not _is_numbered(axes[side])] or fitting
    if len(fitting) == 2:
        message = "This vector could go with the table's rows or with its columns. Write per_row(v) or per_column(v)."
        raise FormulaError(message, at)
    if not fitting:
        raise _mismatch((labels,), axes, at)
    return fitting[0]


def _common_axes(values: list[Value], at: int) -> Axes:
    def labelled_sides(value: Value) -> int:
        return sum(not _is_numbered(labels) for labels in value.axes)

    if tables := [value for value in values if value.is_table]:
        return _with_labels_from(values, max(tables, key=labelled_sides).axes, at)
    by_side = {value.along: _labels(value) for value in values}
    if ROWS in by_side and COLUMNS in by_side:
        if len(by_side[ROWS]) * len(by_side[COLUMNS]) > MAX_CELLS:
            raise FormulaError(f"A table may have at most {MAX_CELLS:,} cells.", at)
        return by_side[ROWS], by_side[COLUMNS]
    return max(values, key=labelled_sides).axes if values else ()


def _with_labels_from(values: list[Value], axes: Axes, at: int) -> Axes:
    """A side without labels takes those of what goes with it, so that later values are matched to them."""
    sides = list(axes)
    for value in values:
        offered = enumerate(value.axes) if value.is_table else [(_side_of(value, axes, at), _labels(value))]
        for side, labels in offered:
            is_other_side = set(labels) == set(axes[1 - side]) and value.is_table
            if _is_numbered(sides[side]) and len(labels) == len(sides[side]) and not is_other_side:
                sides[side] = labels
    return tuple(sides)


def can_chain(left: Value, right: Value) -> bool:
    """Whether two tables could be multiplied as matrices."""
    return left.is_table and right.is_table and _fit(left.axes[COLUMNS], right.axes[ROWS])


def _rearranged(program: Program, value: Value, axes: Axes, at: int) -> Value:
    places = _places(value, axes, at).ravel()
    if np.array_equal(places, np.arange(value.count)):
        return value
    return program.take(value, places, at)


def _places(value: Value, axes: Axes, at: int) -> Ints:
    """For each element of something with these `axes`, the element of `value` that goes with it."""
    if len(axes) == 1:
        (wanted,) = axes
        if value.is_table or not _fit(_labels(value), wanted):
            raise _mismatch(value.axes or (_labels(value),), axes, at)
        return _order(_labels(value), wanted)
    if not value.is_table:
        side = _side_of(value, axes, at)
        order = _order(_labels(value), axes[side])
        return np.broadcast_to(order[:, None] if side == ROWS else order, _shape(axes))
    cells = _cells(value.axes)
    if all(map(_fit, value.axes, axes)):
        return cells[np.ix_(*map(_order, value.axes, axes))]
    turned = value.axes[::-1]
    if list(map(set, turned)) == list(map(set, axes)) and not all(map(_is_numbered, axes)):
        return cells.T[np.ix_(*map(_order, turned, axes))]
    raise _mismatch(value.axes, axes, at)


def _labels(vector: Value) -> Labels:
    return vector.axes[0] if vector.axes else numbered(vector.count)


def _is_numbered(labels: Labels) -> bool:
    return labels == numbered(len(labels))


def _fit(own: Labels, wanted: Labels) -> bool:
    return len(own) == len(wanted) and (set(own) == set(wanted) or _is_numbered(own) or _is_numbered(wanted))


def _order(own: Labels, wanted: Labels) -> Ints:
    if set(own) != set(wanted):
        return np.arange(len(own))
    places = {label: place for place, label in enumerate(own)}
    return np.array([places[label] for label in wanted])


def _shape(axes: Axes) -> tuple[int, ...]:
    return tuple(map(len, axes))


def _cells(axes: Axes) -> Ints:
    shape = _shape(axes)
    return np.arange(np.prod(shape)).reshape(shape)


def _mismatch(own: Axes, wanted: Axes, at: int) -> FormulaError:
    message = f"These do not match: {_in_words(own)}, and {_in_words(wanted)}."
    known = {label for labels in wanted for label in labels}
    for labels in own:
        strangers = [label for label in labels if label not in known]
        if 0 < len(strangers) < len(labels) and not _is_numbered(labels):
            message += f" Only the first has {listing((repr(label) for label in strangers), most=3)}."
    return FormulaError(message, at)


def _in_words(axes: Axes) -> str:
    def side(labels: Labels, noun: str) -> str:
        names = "" if _is_numbered(labels) else f" ({listing(labels, most=5)})"
        return counted(len(labels), noun) + names

    if len(axes) == 1:
        return f"a vector of {side(axes[0], 'element')}"
    return f"a table of {side(axes[ROWS], 'row')} by {side(axes[COLUMNS], 'column')}"
