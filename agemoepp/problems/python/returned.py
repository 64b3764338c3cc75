"""Reading what a Python problem's code returns: its named values, and the rules that they must meet."""

import dataclasses
import datetime
import enum
import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, SupportsFloat

import numpy as np

from agemoepp.core.model.outputs import MAX_ELEMENTS
from agemoepp.errors import InputError
from agemoepp.problems.formula.constraints import DEFAULT_TOLERANCE
from agemoepp.text import listing

_NUMBER = r"[-+]?(?:\d[\d_]*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_BOUND = re.compile(rf"(<=|>=|<|>)\s*({_NUMBER})")
_EQUAL = re.compile(rf"==?\s*(?P<goal>{_NUMBER})(?:\s*(?:±|\+-|\+/-)\s*(?P<tolerance>{_NUMBER}))?")
_WORD = re.compile(r"""(?P<sign>==|!=)\s*(?:'(?P<single>[^']*)'|"(?P<double>[^"]*)"|(?P<bare>[^\W\d][\w -]*))""")


def fields_of(result: Any, names: Sequence[str]) -> dict[str, Any] | None:
    """A function's result by the names that it has itself; None if it is just values in a row."""
    fields = result
    if dataclasses.is_dataclass(result):
        fields = {field.name: getattr(result, field.name) for field in dataclasses.fields(result)}
    elif hasattr(result, "_asdict") or hasattr(result, "to_dict"):  # a named tuple or a pandas Series
        as_dict = result._asdict() if hasattr(result, "_asdict") else result.to_dict()
        fields = as_dict if set(names) <= set(as_dict) else result
    return {str(name): value for name, value in fields.items()} if isinstance(fields, Mapping) else None


def named(result: Any, names: Sequence[str]) -> Mapping[str, Any]:
    """A function's result by name. It is a dictionary or a record that has all `names`, or just their values."""
    if (fields := fields_of(result, names)) is not None:
        if absent := [f"'{name}'" for name in names if name not in fields]:
            raise ValueError(f"the function returned no {listing(absent, 'or')}")
        return fields
    if result is None:
        raise ValueError("the function returned nothing")
    values = [value for part in (result if np.iterable(result) else [result]) for value in np.ravel(part).tolist()]
    if len(values) != len(names):
        hint = ". To keep more, return a dictionary" if len(values) > len(names) else ""
        raise ValueError(f"the function returned {len(values)} values, not {len(names)} ({', '.join(names)}){hint}")
    return dict(zip(names, values, strict=True))


def one_number(name: str, value: Any) -> float:
    numbers = np.asarray(value, dtype=float)
    if numbers.size != 1:
        raise ValueError(f"'{name}' must be one number, not {numbers.size}")
    return float(numbers.item())


def is_truth(value: Any) -> bool:
    return isinstance(value, bool) or getattr(value, "dtype", None) == np.bool_


def flattened(values: Mapping[Any, Any], prefix: str = "", depth: int = 3) -> dict[str, float | str]:
    """The numbers and texts among `values`, with True as 1, a dictionary's as `a.b` and a short list's as `a[1]`."""
    flat: dict[str, float | str] = {}
    for key, value in values.items():
        name = f"{prefix}{key}"
        if isinstance(value, np.ndarray | np.generic) and value.size <= MAX_ELEMENTS:
            value = value.item() if value.size == 1 else value.tolist()
        if isinstance(value, enum.Enum):
            flat[name] = value.name
        elif isinstance(value, str | os.PathLike | datetime.date):
            flat[name] = str(value).encode(errors="replace").decode()
        elif isinstance(value, datetime.timedelta):
            flat[name] = value.total_seconds()
        elif isinstance(value, Mapping) and depth:
            flat |= flattened(value, f"{name}.", depth - 1)
        elif isinstance(value, list | tuple) and depth and len(value) <= MAX_ELEMENTS:
            flat |= flattened({f"[{place}]": item for place, item in enumerate(value, 1)}, name, depth - 1)
        elif isinstance(value, SupportsFloat):
            try:
                flat[name] = float(value)
            except (TypeError, ValueError, OverflowError, RuntimeError):  # an array or a tensor of many numbers
                continue
    return flat


# A journal's marks hold these rules as they print, so their names and fields are part of its format.


@dataclass(frozen=True)
class Range:
    """A number, or every element of a list, must lie from `low` to `high`."""

    low: float = -math.inf
    high: float = math.inf

    def violation(self, name: str, value: Any) -> float:
        numbers = np.asarray(value, dtype=float)
        if not np.isfinite(numbers).all():
            return math.nan
        return float(max(self.low - numbers.min(), numbers.max() - self.high))


@dataclass(frozen=True)
class AtMostZero:
    """The rule of constraints that are only listed."""

    def violation(self, name: str, value: Any) -> float:
        return one_number(name, value)


@dataclass(frozen=True)
class Equality:
    goal: float
    tolerance: float

    def violation(self, name: str, value: Any) -> float:
        return float(np.abs(np.asarray(value, dtype=float) - self.goal).max() - self.tolerance)

    def gap(self, value: Any) -> float:
        """The signed miss in tolerances, of the element that misses most."""
        gaps = np.ravel(np.asarray(value, dtype=float)) - self.goal
        return float(gaps[np.abs(gaps).argmax()] / (self.tolerance or 1e-12))


@dataclass(frozen=True)
class Truth:
    wanted: bool

    def violation(self, name: str, value: Any) -> float:
        items = np.ravel(value).tolist()
        if not all(item in (0, 1) for item in items):
            raise ValueError(f"'{name}' must be True or False, not {value!r:.40}")
        return float(any(item != self.wanted for item in items))


@dataclass(frozen=True)
class Word:
    text: str
    wanted: bool

    def violation(self, name: str, value: Any) -> float:
        text = value.name if isinstance(value, enum.Enum) else str(value)
        return float((text == self.text) != self.wanted)


Rule = AtMostZero | Range | Equality | Truth | Word


def rule_for(name: str, stated: Any) -> Rule:
    """The rule that an entry of `constraints` states."""
    if isinstance(stated, bool | np.bool_):
        return Truth(bool(stated))
    text = stated.replace("≤", "<=").replace("≥", ">=").replace("−", "-").strip() if isinstance(stated, str) else ""
    if equal := _EQUAL.fullmatch(text):
        goal = float(equal["goal"])
        tolerance = abs(float(equal["tolerance"])) if equal["tolerance"] else DEFAULT_TOLERANCE * max(1.0, abs(goal))
        return Equality(goal, tolerance)
    if word := _WORD.fullmatch(text):
        wanted = word["sign"] == "=="
        if word["bare"] in ("True", "False"):
            return Truth((word["bare"] == "True") == wanted)
        return Word(word["single"] or word["double"] or word["bare"] or "", wanted)
    bounds = [_BOUND.fullmatch(part) for part in re.split(r"\s+and\s+", text)]
    if not all(bounds):
        raise InputError(
            f'Constraint \'{name}\' cannot be {stated!r:.60}. Write it as "<= 200", ">= 1 and <= 5", '
            '"== 3 ± 0.1", "== converged", True or False.'
        )
    low, high = -math.inf, math.inf
    for sign, written in (bound.groups() for bound in bounds if bound):
        value = float(written)
        if ">" in sign:
            low = max(low, value if "=" in sign else math.nextafter(value, math.inf))
        else:
            high = min(high, value if "=" in sign else math.nextafter(value, -math.inf))
    if low > high:
        raise InputError(f"No value can meet constraint '{name}': {text}.")
    return Range(low, high)


def from_cell(rule: Rule, name: str, cell: Any) -> float:
    """A rule's violation by a value that has been through a table; NaN if that is missing or of another kind."""
    if str(cell).strip().lower() in ("", "nan", "none", "<na>"):
        return math.nan
    if not isinstance(rule, Word):
        cell = {"true": 1, "yes": 1, "false": 0, "no": 0}.get(str(cell).strip().lower(), cell)
    try:
        return rule.violation(name, cell)
    except (TypeError, ValueError):
        return math.nan


def gaps(rules: Mapping[str, Rule], values: Mapping[str, Any]) -> list[float]:
    return [rule.gap(values[name]) for name, rule in rules.items() if isinstance(rule, Equality)]
