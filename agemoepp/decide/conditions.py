"""Reading limits and values as users type them."""

import math
import operator
import re
from collections.abc import Iterable
from functools import reduce
from itertools import compress
from typing import NamedTuple

import numpy as np

from agemoepp.decide.formatting import amount
from agemoepp.decide.limits import Limit
from agemoepp.decide.solutions import Solutions
from agemoepp.errors import InputError
from agemoepp.tables.cells import Quantity, Spelling, spelling_of
from agemoepp.tables.cells.units import meanings
from agemoepp.text import suggestion

_SIGN = re.compile(r"\s*(<=|>=|==|!=|≤|≥|≠|<|>|=)\s*")
_PLAIN_SIGNS = {"≤": "<=", "≥": ">=", "≠": "!=", "=": "=="}
_MIRRORED = {"<": ">", ">": "<", "<=": ">=", ">=": "<=", "==": "==", "!=": "!="}


class _Comparison(NamedTuple):
    """A column's exact name, on the left of a sign and a value as it was typed."""

    name: str
    sign: str
    text: str


def parse_limits(solutions: Solutions, conditions: str | Iterable[str]) -> dict[str, Limit]:
    """Limits from conditions such as "cost <= 900", "2 <= ribs <= 6", "material == steel" or "x < 1 or x > 2"."""
    limits: dict[str, Limit] = {}
    for text in [conditions] if isinstance(conditions, str) else conditions:
        if len(_split(text, "and")) > 1 and len(_split(text, "or")) > 1:
            raise InputError(f"'{text}' mixes 'and' with 'or'. Write a range as 5 <= x <= 6, or give two conditions.")
        for condition in _split(text, "and"):
            name, limit = _on_one_column(solutions, condition)
            limits[name] = limits[name] & limit if name in limits else limit
    return limits


def _on_one_column(solutions: Solutions, condition: str) -> tuple[str, Limit]:
    """The column and the limit of a condition that has no "and"."""
    alternatives = [_comparisons(solutions, part) for part in _split(condition, "or")]
    names = {comparison.name for comparisons in alternatives for comparison in comparisons}
    if len(names) > 1:
        raise InputError(f"In '{condition}', 'or' must join conditions on one column.")
    either = Limit()
    for comparisons in alternatives:
        either |= reduce(operator.and_, (_limit(solutions, comparison) for comparison in comparisons))
    return names.pop(), either


def _split(text: str, word: str) -> list[str]:
    """Conditions joined by `word`. Within a column's name, it has no comparison before it."""
    conditions: list[str] = []
    for piece in re.split(rf"\s+(?i:{word})\s+", text):
        if conditions and not (_SIGN.search(conditions[-1]) and _SIGN.search(piece)):
            conditions[-1] += f" {word} {piece}"
        else:
            conditions.append(piece)
    return conditions


def _comparisons(solutions: Solutions, condition: str) -> list[_Comparison]:
    """One for "x < 1" or "1 > x", and two for "0 < x < 1"."""
    parts = [_PLAIN_SIGNS.get(part, part.strip().strip("'\"`")) for part in _SIGN.split(condition)]
    match parts:
        case [value, sign, column] if _starts_with_value(solutions, value, column):
            return [_Comparison(solutions.column(column).name, _MIRRORED[sign], value)]
        case [column, sign, value]:
            return [_Comparison(solutions.column(column).name, sign, value)]
        case [left, left_sign, column, right_sign, right] if _starts_with_value(solutions, left, column):
            name = solutions.column(column).name
            return [_Comparison(name, _MIRRORED[left_sign], left), _Comparison(name, right_sign, right)]
    raise InputError(f'Cannot read the condition \'{condition}\'. Write it as in "cost <= 900" or "2 <= ribs <= 6".')


def _starts_with_value(solutions: Solutions, first: str, second: str) -> bool:
    return not _is_column(solutions, first) and (_number(first) is not None or _is_column(solutions, second))


def _is_column(solutions: Solutions, text: str) -> bool:
    try:
        solutions.column(text)
    except InputError:
        return False
    return True


def _limit(solutions: Solutions, comparison: _Comparison) -> Limit:
    categories = solutions.categories(comparison.name)
    if categories is not None:
        return _limit_on_text(solutions, comparison, categories)
    return Limit.compared(comparison.sign, typed_value(solutions, comparison.name, comparison.text))


def _limit_on_text(solutions: Solutions, comparison: _Comparison, categories: list[str]) -> Limit:
    """Text that reads as numbers is compared as numbers, and the limit lists the texts that pass."""
    name, sign, text = comparison
    equality = sign in ("==", "!=")
    column = solutions.column(name)
    spelling: Spelling | None = None
    try:
        if not (equality and column.role in ("label", "group")):
            spelling = spelling_of(solutions.frame[name], column.parts.unit)
    except InputError as error:
        if not equality:
            raise InputError(f"'{name}' holds text that only == and != can compare: {error}.") from None
    if spelling and (value := spelling.typed(text)) is not None:
        values = np.array([spelling.number(option) for option in categories], dtype=float)
        passing = Limit.compared(sign, value).distance(values) <= 0
        return Limit(options=tuple(compress(categories, passing)))
    if not equality:
        raise InputError(f"'{name}' must be compared with a value such as {categories[0]}, not '{text}'.")
    if text not in categories:
        raise InputError(f"No solution has '{text}' as its {name}.{suggestion(text, categories)}")
    return Limit(options=tuple(option for option in categories if (option == text) == (sign == "==")))


def typed_value(solutions: Solutions, name: str, text: str) -> float:
    """The number that a limit or a target means in a column of numbers, however that is spelt."""
    name = solutions.column(name).name
    value = value_or_none(solutions, name, text.strip())
    if value is not None:
        return value
    if solutions.spelling(name):
        example = amount(solutions, name, solutions.span(name).high)
        raise InputError(f"'{name}' must be compared with a value such as {example}, not '{text}'.")
    raise InputError(f"'{name}' must be compared with a plain number such as 1200.5, not '{text}'.")


def value_or_none(solutions: Solutions, name: str, text: str) -> float | None:
    """Plain numbers too may be compared with a unit: 980 g, where the header says kg."""
    spelling = solutions.spelling(name)
    if spelling and spelling.kind == "quantity" and spelling.decimal == ",":
        # Among 1,250 kg and the like, 1.375 may have a decimal point or a thousands separator. Its size tells.
        as_spelt = spelling.typed(text)
        with_point = spelling.changed(decimal=".").typed(text)
        size = max(map(abs, solutions.span(name))) or 1
        readings = filter(None, [as_spelt, with_point])
        return min(readings, key=lambda value: abs(math.log(abs(value) / size)), default=as_spelt)
    if spelling:
        return spelling.typed(text)
    unit = solutions.column(name).parts.unit
    if _number(text) is not None or not unit or "," in text:
        return _number(text)
    quantities = (Quantity(unit=unit, measures=measures) for measures in meanings(unit))
    return next((value for quantity in quantities if (value := quantity.typed(text)) is not None), None)


def _number(text: str) -> float | None:
    try:
        value = float(text.replace("−", "-"))
    except ValueError:
        return None
    return value if math.isfinite(value) else None
