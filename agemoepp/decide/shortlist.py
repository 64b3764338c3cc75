"""The shortlist: pinning solutions, choosing one, and turning the pins back into a table."""

import math
from collections.abc import Iterable, Mapping, Sized
from typing import Any

import numpy as np
import pandas as pd

from agemoepp.core.arrays import Bools
from agemoepp.decide.decision import EDITED, MAX_PINS, Pin
from agemoepp.decide.formatting import row_name
from agemoepp.decide.solutions import Solutions
from agemoepp.errors import InputError
from agemoepp.tables.columns import is_numeric, unused_name

Shortlist = tuple[Pin, ...]


def pinned(shortlist: Shortlist, solutions: Solutions, rows: Iterable[int]) -> Shortlist:
    """`shortlist` with the solutions at positions `rows` added, unless they are on it."""
    pins = list(shortlist)
    for row in rows:
        number = int(solutions.frame.index[row])
        if any(pin.identity == (solutions.origin, number) for pin in pins):
            continue
        _check_room(pins)
        values = {name: _plain(series.iloc[row]) for name, series in solutions.frame.items()}
        name = unused_name(row_name(solutions, row), [pin.name for pin in pins])
        pins.append(Pin(origin=solutions.origin, number=number, values=values, name=name))
    return tuple(pins)


def with_edited(shortlist: Shortlist, values: Mapping[str, Any], name: str, based_on: str) -> Shortlist:
    """`shortlist` with a design that is in no table, unless it is on it. `values` has one for each column."""
    plain = {column: _plain(value) for column, value in values.items()}
    if any(pin.edited and pin.values == plain for pin in shortlist):
        return shortlist
    _check_room(shortlist)
    number = 1 + max((pin.number for pin in shortlist if pin.edited), default=0)
    name = unused_name(name, [pin.name for pin in shortlist])
    return (*shortlist, Pin(origin=EDITED, number=number, values=plain, name=name, based_on=based_on))


def _check_room(pins: Sized) -> None:
    if len(pins) >= MAX_PINS:
        raise InputError(f"A shortlist holds at most {MAX_PINS} solutions. Narrow further, or remove some.")


def _plain(value: Any) -> bool | int | float | str | None:
    value = value.item() if isinstance(value, np.generic) else value
    if pd.isna(value) or (isinstance(value, float) and math.isinf(value)):
        return None
    return value if isinstance(value, bool | int | float) else str(value)


def on_shortlist(shortlist: Shortlist, solutions: Solutions) -> Bools:
    return np.asarray(solutions.frame.index.isin([pin.number for pin in shortlist if pin.origin == solutions.origin]))


def chosen_place(shortlist: Shortlist) -> int | None:
    return next((place for place, pin in enumerate(shortlist) if pin.chosen), None)


def as_solutions(shortlist: Shortlist, like: Solutions) -> Solutions:
    index = pd.Index([pin.number for pin in shortlist], name=like.frame.index.name, dtype=np.int64)
    frame = pd.DataFrame([values_of(pin, like) for pin in shortlist], index=index, columns=like.frame.columns)
    for name in frame.select_dtypes(exclude="number"):
        if is_numeric(like.frame[name]):
            frame[name] = pd.to_numeric(frame[name], errors="coerce").astype(float)
    return Solutions(frame, like.columns)


def values_of(pin: Pin, like: Solutions) -> dict[str, Any]:
    """A pin of format 1 has no outputs, but its row in the table may."""
    lacking = [name for name in like.frame.columns.tolist() if name not in pin.values]
    if not lacking or (row := row_of(pin, like)) is None:
        return pin.values
    return pin.values | {name: _plain(like.frame[name].iloc[row]) for name in lacking}


def as_table(shortlist: Shortlist, like: Solutions) -> pd.DataFrame:
    """The shortlist for export: name, choice and note, then every column. Edited designs have no number."""
    frame = as_solutions(shortlist, like).frame
    for place, field in enumerate(("name", "chosen", "note")):
        frame.insert(place, unused_name(field, frame.columns), [getattr(pin, field) for pin in shortlist])
    if any(pin.edited for pin in shortlist):
        frame.insert(3, unused_name("edited from", frame.columns), [pin.based_on for pin in shortlist])
        numbers = [None if pin.edited else pin.number for pin in shortlist]
        frame.index = pd.Index(numbers, "Int64", name=frame.index.name)
    return frame


def row_of(pin: Pin, solutions: Solutions) -> int | None:
    """Where a pin is in the table, if it is."""
    if pin.origin != solutions.origin or pin.number not in solutions.frame.index:
        return None
    return int(solutions.frame.index.get_loc(pin.number))
