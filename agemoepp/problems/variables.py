"""Reading one variable's entry, as problem files and Python problems give it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from agemoepp.core.model.space import on_steps
from agemoepp.errors import InputError
from agemoepp.problems.builtin.catalogue import MAX_VARIABLES
from agemoepp.problems.file.document import checked_keys
from agemoepp.problems.schema import Variable
from agemoepp.text import suggestion

MAX_OPTIONS = 1000
_KEYS = ("min", "max", "type", "step", "scale", "size", "labels", "choices", "unit", "description")
_TYPES: dict[str, Any] = {
    "real": "real", "float": "real", "continuous": "real", "integer": "integer", "int": "integer",
    "binary": "binary", "bool": "binary", "boolean": "binary", "choice": "choice",
}  # fmt: skip

#: (a number, list or formula as written; whose it is, for messages) -> its numbers
Numbers = Callable[[Any, str], list[float]]


@dataclass(frozen=True)
class Declaration:
    """A variable as declared: one column, or `size` columns for a vector."""

    columns: tuple[Variable, ...]
    size: int | None
    labels: tuple[str, ...]
    #: Each property's value per option. Options that are numbers themselves stand under "".
    properties: dict[str, tuple[float, ...]]


def plain_numbers(value: Any, owner: str) -> list[float]:
    items = value if isinstance(value, list) else [value]
    if not items or not all(
        isinstance(item, int | float | np.integer | np.floating) and -1e300 < item < 1e300 for item in items
    ):
        raise InputError(f"{owner} must be a finite number, or a list of them.")
    return [float(item) for item in items]


def declare(name: str, entry: Any, numbers: Numbers = plain_numbers) -> Declaration:
    owner = f"Variable '{name}'"
    if not isinstance(entry, dict):
        raise InputError(f"{owner} needs its range, as in {name} = {{ min = 0, max = 1 }}.")
    entry = checked_keys(entry, _KEYS, owner)
    written = str(entry.get("type", "choice" if "choices" in entry else "real")).lower()
    if written not in _TYPES:
        near = suggestion(written, _TYPES) or " It can be real, integer, binary or choice."
        raise InputError(f"{owner} has the unknown type '{written}'.{near}")
    kind = _TYPES[written]
    if (kind == "choice") != ("choices" in entry):
        raise InputError(f"{owner} must have choices if, and only if, its type is choice.")

    options, properties = _options(entry["choices"], owner, numbers) if kind == "choice" else ((), {})
    if kind in ("choice", "binary"):
        lower, upper = [0.0], [len(options) - 1.0 if options else 1.0]
        if (entry.get("min", 0), entry.get("max", 1)) != (0, 1):
            raise InputError(f"{owner} is of type {kind}, which has no min or max.")
    elif "min" in entry and "max" in entry:
        lower, upper = (numbers(entry[key], f"The {key} of '{name}'") for key in ("min", "max"))
    else:
        raise InputError(f"{owner} needs both a min and a max.")

    labels = _distinct(entry["labels"], f"The labels of '{name}'") if "labels" in entry else ()
    size = _size(entry, [len(labels), *(len(side) for side in (lower, upper) if len(side) > 1)], owner, numbers)
    names = [f"{name}[{label}]" for label in labels or range(1, size + 1)] if size else [name]
    steps, scale = _steps(entry, kind, owner, numbers), _scale(entry, kind, owner)
    if len(steps) not in (1, len(names)):
        raise InputError(f"{owner} must have one step, or one for each element.")
    columns = []
    for i, column in enumerate(names):
        low, high = lower[i % len(lower)], upper[i % len(upper)]
        if kind == "integer":
            low, high = math.ceil(low), math.floor(high)
        if low > high:
            raise InputError(f"Variable '{column}' has no {kind} value between its min and its max.")
        if scale == "log" and low <= 0:
            raise InputError(f"Variable '{column}' has a logarithmic scale, so its min must be above 0.")
        if step := steps[i % len(steps)]:
            high = _last_step(low, high, step, column)
        texts = {key: str(entry.get(key, "")) for key in ("unit", "description")}
        columns.append(
            Variable(name=column, kind=kind, lower=low, upper=high, choices=options, step=step, scale=scale, **texts)
        )
    return Declaration(tuple(columns), size, labels, properties)


def _steps(entry: dict[str, Any], kind: str, owner: str, numbers: Numbers) -> list[float]:
    if entry.get("step") is None:
        return [0.0]
    if kind in ("choice", "binary"):
        raise InputError(f"{owner} is of type {kind}, which has no step.")
    steps = numbers(entry["step"], f"{owner}: its step")
    if min(steps) <= 0:
        raise InputError(f"{owner}: its step must be above 0.")
    if kind == "integer" and not all(step.is_integer() for step in steps):
        raise InputError(f"{owner} is an integer, so its step must be a whole number.")
    return steps


def _scale(entry: dict[str, Any], kind: str, owner: str) -> Literal["linear", "log"]:
    written = str(entry.get("scale", "linear")).strip().lower()
    if written == "linear":
        return "linear"
    if written not in ("log", "log10", "log2", "logarithmic"):
        raise InputError(f"{owner} has the unknown scale '{written}'. It can be linear or log.")
    if kind in ("choice", "binary"):
        raise InputError(f"{owner} is of type {kind}, which has no scale.")
    return "log"


def _last_step(low: float, high: float, step: float, name: str) -> float:
    """The largest value up to `high` that whole steps from `low` reach."""
    if step < 1e-12 * max(abs(low), abs(high)):
        raise InputError(f"Variable '{name}' has a step too fine for numbers of its size. Leave the step out.")
    count = math.floor((high - low) / step * (1 + 1e-13) + 1e-9)
    if not count and low < high:
        raise InputError(f"Variable '{name}' has a step larger than the distance from its min to its max.")
    return float(on_steps(np.array(low + count * step), low, step))


def _size(entry: dict[str, Any], implied: list[int], owner: str, numbers: Numbers) -> int | None:
    sizes = {float(size) for size in implied if size}
    if "size" in entry:
        sizes.update(numbers(entry["size"], f"{owner}: its size"))
    if len(sizes) > 1:
        raise InputError(f"{owner} has a size, labels or bounds of different lengths.")
    if not all(size.is_integer() and 1 <= size <= MAX_VARIABLES for size in sizes):
        raise InputError(f"{owner} must have a whole size from 1 to {MAX_VARIABLES:,}.")
    return int(sizes.pop()) if sizes else None


def _distinct(items: Any, owner: str) -> tuple[str, ...]:
    names = tuple(str(item).strip() for item in items) if isinstance(items, list | dict) else ()
    if not 0 < len(names) <= MAX_OPTIONS or len(set(names)) < len(names) or "" in names:
        raise InputError(f"{owner} must be a list of 1 to {MAX_OPTIONS:,} different names.")
    return names


def _options(choices: Any, owner: str, numbers: Numbers) -> tuple[tuple[str, ...], dict[str, tuple[float, ...]]]:
    options = _distinct(choices, f"{owner}: its choices")
    if isinstance(choices, list):
        numeric = all(isinstance(choice, int | float) for choice in choices)
        return options, {"": tuple(numbers(choices, f"{owner}: its choices"))} if numeric else {}
    tables = [table if isinstance(table, dict) else {"": table} for table in choices.values()]
    properties = {}
    for key in dict.fromkeys(key for table in tables for key in table):
        values = []
        for option, table in zip(options, tables, strict=True):
            if key not in table:
                raise InputError(f"{owner}: option '{option}' lacks the property '{key}' that another has.")
            value = numbers(table[key], f"{owner}: '{key}' of option '{option}'")
            if len(value) > 1:
                raise InputError(f"{owner}: '{key}' of option '{option}' must be one number.")
            values += value
        properties[key] = tuple(values)
    return options, properties
