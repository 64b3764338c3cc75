"""Answers to "which of these two?", as they are stored and as callers state them."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.decide.decision import MAX_ANSWERS, Answer, Side
from agemoepp.decide.formatting import row_name
from agemoepp.decide.solutions import Solutions
from agemoepp.errors import InputError


def answer(solutions: Solutions, better: int, worse: int, undecided: bool = False) -> Answer:
    """From two positions in the table."""
    return Answer(better=_side(solutions, better), worse=_side(solutions, worse), undecided=undecided)


def _side(solutions: Solutions, row: int) -> Side:
    values = solutions.costs[row] * solutions.signs
    goals = {column.name: float(value) for column, value in zip(solutions.objectives, values, strict=True)}
    return Side(name=row_name(solutions, row), goals=goals)


def goal_values(solutions: Solutions, side: Side) -> Floats:
    """A side's value in each goal of `solutions`; NaN in one that it lacks."""
    return np.array([side.goals.get(name, np.nan) for name in solutions.goal_names])


def stated_answers(
    everything: Solutions, preferred: Iterable[Any] | None, undecided: Iterable[Any] | None = None
) -> tuple[Answer, ...]:
    """From pairs of index labels. `everything` holds the rows that limits or screening leave out, too."""
    answers = [answer(everything, *rows) for rows in _positions(everything, preferred, "preferred")]
    answers += [answer(everything, *rows, undecided=True) for rows in _positions(everything, undecided, "undecided")]
    if len(answers) > MAX_ANSWERS:
        raise InputError(f"At most {MAX_ANSWERS} answers can be used, not {len(answers):,}.")
    return tuple(answers)


def _positions(solutions: Solutions, pairs: Iterable[Any] | None, argument: str) -> list[tuple[int, int]]:
    demand = f"{argument} must be a list of pairs of index labels, such as [(3, 7), (3, 1)]"
    if pairs is None:
        return []
    if isinstance(pairs, str) or not isinstance(pairs, Iterable):
        raise InputError(f"{demand}, not {pairs!r}.")
    found = []
    for pair in pairs:
        if not isinstance(pair, tuple | list | np.ndarray) or len(pair) != 2:
            raise InputError(f"{demand}. It holds {pair!r}.")
        first, second = (_position(solutions, label, argument) for label in pair)
        if first == second:
            raise InputError(f"{argument} compares the row {pair[0]!r} with itself.")
        found.append((first, second))
    return found


def _position(solutions: Solutions, label: Any, argument: str) -> int:
    index = solutions.frame.index
    if not isinstance(label, Hashable) or label not in index:
        raise InputError(f"{argument} names the row {label!r}, which is not in the table's index.")
    rows = np.arange(len(index))[index.get_loc(label)].ravel()
    if len(rows) != 1:
        raise InputError(f"{argument} names the row {label!r}, but {len(rows):,} rows have that label.")
    row = int(rows.item())
    if not solutions.complete[row]:
        raise InputError(f"{argument} names the row {label!r}, which lacks a value in some goal.")
    return row
