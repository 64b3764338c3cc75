"""The shortlist: pinning solutions, choosing one, and setting them side by side."""

import math
from collections.abc import Iterable, Mapping, Sized
from typing import Any

import numpy as np
import pandas as pd

from agemoepp.core.arrays import Bools
from agemoepp.decide.decision import EDITED, MAX_PINS, Pin
from agemoepp.decide.explain import trade
from agemoepp.decide.solutions import Solutions, is_numeric, unused_name
from agemoepp.errors import InputError

Shortlist = tuple[Pin, ...]


def pinned(shortlist: Shortlist, solutions: Solutions, rows: Iterable[int]) -> Shortlist:
    """`shortlist` with the solutions at positions `rows` added, unless they are on it."""
    pins = list(shortlist)
    for row in rows:
        number = int(solutions.frame.index[row])
        if any((pin.origin, pin.number) == (solutions.origin, number) for pin in pins):
            continue
        _check_room(pins)
        values = {name: _plain(series.iloc[row]) for name, series in solutions.frame.items()}
        name = unused_name(solutions.label(row), [pin.name for pin in pins])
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
    frame = pd.DataFrame([pin.values for pin in shortlist], index=index, columns=like.frame.columns)
    for name in frame:
        if is_numeric(like.frame[name]) and not is_numeric(frame[name]):
            frame[name] = pd.to_numeric(frame[name], errors="coerce").astype(float)
    return Solutions(frame, like.columns)


def as_table(shortlist: Shortlist, like: Solutions) -> pd.DataFrame:
    """The shortlist for export: name, choice and note, then every column. Edited designs have no number."""
    frame = as_solutions(shortlist, like).frame
    for place, field in enumerate(("name", "chosen", "note")):
        frame.insert(place, unused_name(field, frame.columns), [getattr(pin, field) for pin in shortlist])
    if any(pin.edited for pin in shortlist):
        frame.insert(3, unused_name("edited from", frame.columns), [pin.based_on for pin in shortlist])
        frame.index = pd.Index(
            [None if pin.edited else pin.number for pin in shortlist], "Int64", name=frame.index.name
        )
    return frame


def side_by_side(shortlist: Shortlist, like: Solutions) -> pd.DataFrame:
    """One column of text per pin, goals first, with its differences from the chosen (or first) one."""
    base = shortlist[chosen_place(shortlist) or 0]
    columns = [*like.objectives, *like.having("variable")]
    table: dict[str, list[str]] = {}
    for pin in shortlist:
        cells = []
        for column in columns:
            value, reference = pin.values.get(column.name), base.values.get(column.name)
            if not isinstance(value, int | float) or not is_numeric(like.frame[column.name]):
                cells.append("–" if value is None else str(value))
                continue
            cell = like.amount(column.name, value)
            span = float(np.ptp(like.span(column.name)))
            rounding = 1e-5 * abs(value) if isinstance(value, float) else 0
            visible = 0 if column.is_objective else max(5e-3 * span, rounding)
            if isinstance(reference, int | float) and abs(value - reference) > visible:
                better = (value > reference) == (column.role == "maximize")
                verdict = ""
                if column.is_objective:
                    verdict = ", better" if better else ", worse"
                gap = like.digits(column.name, abs(value - reference))
                cell += f"  ({'+' if value > reference else '−'}{gap}{verdict})"
            cells.append(cell)
        table[unused_name(f"{pin.name} (chosen)" if pin.chosen else pin.name, list(table))] = cells
    return pd.DataFrame(table, index=[column.name for column in columns])


def trades(shortlist: Shortlist, like: Solutions) -> list[str]:
    """For each other pin, what taking it in place of the chosen (or first) one would mean."""
    costs, base = as_solutions(shortlist, like).costs, chosen_place(shortlist) or 0
    return [
        f"{pin.name} instead of {shortlist[base].name}: {trade(like, costs[base], costs[place])}"
        for place, pin in enumerate(shortlist)
        if place != base
    ]
