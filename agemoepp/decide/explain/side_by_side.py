"""Options side by side: the shortlist, the two sides of a question, or a design before and after a change.

Each is a row of `ComparedValue` for each column. `charts/decide/comparison.py` writes such rows as HTML.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from agemoepp.decide.explain import plan
from agemoepp.decide.explain.differences import change, trade
from agemoepp.decide.formatting import amount, bare_amount, difference
from agemoepp.decide.from_search import SearchSolutions
from agemoepp.decide.shortlist import Shortlist, as_solutions, chosen_place
from agemoepp.decide.solutions import Solutions
from agemoepp.tables.columns import Column, unused_name
from agemoepp.text import number

#: Plans that tie in a goal differ by up to this share of it, since their sums are rounded.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class ComparedValue:
    """A value in words, how far it is from the base option's, and for a goal whether that is better or worse."""

    text: str
    gap: str = ""
    verdict: str = ""

    @property
    def remark(self) -> str:
        """As in "+8, worse". Empty where there is no gap."""
        return ", ".join(filter(None, [self.gap, self.verdict]))

    def __str__(self) -> str:
        return f"{self.text}  ({self.remark})" if self.gap else self.text


def _differing(column: Column, text: str, size: str, is_higher: bool) -> ComparedValue:
    gap = f"{'+' if is_higher else '−'}{size}"
    if not column.is_objective:
        return ComparedValue(text, gap)
    return ComparedValue(text, gap, "better" if is_higher == (column.role == "maximize") else "worse")


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    return "–" if pd.isna(value) else number(float(value))


def details(solutions: Solutions) -> list[Column]:
    """What describes an option, besides its goals and the tables and vectors that are shown whole."""
    inputs = plan.apart_from(solutions.having("group", "variable"), plan.whole_blocks(solutions))
    return inputs + solutions.having("output")


def titles(shortlist: Shortlist) -> list[str]:
    found: list[str] = []
    for pin in shortlist:
        marks = [word for word, applies in (("chosen", pin.chosen), ("edited", pin.edited)) if applies]
        marks = [word for word in marks if word not in pin.name.lower()]
        found.append(unused_name(f"{pin.name} ({', '.join(marks)})" if marks else pin.name, found))
    return found


def of_pins(shortlist: Shortlist, like: Solutions, columns: list[Column]) -> list[list[ComparedValue]]:
    """For each column, each pin's value against that of the chosen (or first) one."""
    pins = as_solutions(shortlist, like)
    base = chosen_place(shortlist) or 0
    rows = []
    for column in columns:
        if like.categories(column.name) is not None:
            rows.append([ComparedValue("–" if pd.isna(value) else str(value)) for value in pins.frame[column.name]])
        else:
            values = pins.values(column.name)
            rows.append([_pin_value(like, column, value, values[base]) for value in values])
    return rows


def _pin_value(like: Solutions, column: Column, value: float, reference: float) -> ComparedValue:
    if not math.isfinite(value):
        return ComparedValue("–")
    name = column.name
    text = amount(like, name, value)
    gap = value - reference
    if not math.isfinite(gap) or abs(gap) <= _ROUNDING * min(abs(value), like.span(name).width):
        return ComparedValue(text)
    if not column.is_objective and (text == amount(like, name, reference) or abs(gap) < 5e-3 * like.span(name).width):
        return ComparedValue(text)
    size = difference(like, name, reference, value) if like.spelling(name) else bare_amount(like, name, abs(gap))
    return _differing(column, text, size, gap > 0)


def pins_as_frame(shortlist: Shortlist, like: Solutions) -> pd.DataFrame:
    """`of_pins` as text: one column per pin, and a row for every goal and each of the `details`."""
    columns = like.objectives + details(like)
    rows = [[str(cell) for cell in row] for row in of_pins(shortlist, like, columns)]
    return pd.DataFrame(rows, index=[column.name for column in columns], columns=titles(shortlist))


def trades(shortlist: Shortlist, like: Solutions) -> list[str]:
    """For each other pin, what taking it in place of the chosen (or first) one would mean."""
    costs = as_solutions(shortlist, like).costs
    base = chosen_place(shortlist) or 0
    return [
        f"{pin.name} instead of {shortlist[base].name}: {trade(like, costs[base], costs[place])}"
        for place, pin in enumerate(shortlist)
        if place != base
    ]


def of_pair(solutions: Solutions, a: int, b: int) -> list[list[ComparedValue]]:
    """For each goal, the values at two positions. Only the better of them has a gap."""

    def compared(goal: int, name: str, row: int, other: int) -> ComparedValue:
        value, rival = solutions.values(name)[[row, other]]
        text = amount(solutions, name, value)
        if solutions.regrets[row, goal] < solutions.regrets[other, goal] - _ROUNDING:
            return ComparedValue(text, change(solutions, name, rival, value), "better")
        return ComparedValue(text)

    return [[compared(goal, name, a, b), compared(goal, name, b, a)] for goal, name in enumerate(solutions.goal_names)]


def change_as_frame(
    before: Mapping[str, Any], after: SearchSolutions, headings: tuple[str, str], *, variables: bool = False
) -> pd.DataFrame:
    """The goals, margins, outputs and perhaps `variables` of two designs as text. `after` holds one row."""
    inputs = after.having("variable") if variables else []
    outputs = [after.column(name) for name in (*after.margins, *after.outputs)]
    rows = {}
    for column in [*after.objectives, *inputs, *outputs]:
        value = after.frame[column.name].iloc[0]
        old, new = _changed_value(column, before.get(column.name), value)
        is_broken = column.name in after.margins and value < 0
        rows[column.title] = [old.text, new.text, "broken" if is_broken else new.remark]
    return pd.DataFrame.from_dict(rows, orient="index", columns=[*headings, "change"])


def _changed_value(column: Column, old: Any, new: Any) -> tuple[ComparedValue, ComparedValue]:
    """Two values and their difference, all with the same decimals: enough to show it, up to five digits."""
    if any(isinstance(value, str) or pd.isna(value) for value in (old, new)):
        return ComparedValue(_text(old)), ComparedValue(_text(new))
    size = float(max(abs(old), abs(new)))
    gap = float(abs(new - old))
    span = min(max(10 * gap, size / 100), size) if gap else size
    before, after = number(float(old), span), number(float(new), span)
    if before == after or number(gap, span) == "0":
        return ComparedValue(before), ComparedValue(after)
    return ComparedValue(before), _differing(column, after, number(gap, span), new > old)
