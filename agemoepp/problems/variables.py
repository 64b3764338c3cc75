"""Reading one variable's entry, as problem files and Python problems give it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from agemoepp.core.model.space import on_steps
from agemoepp.errors import InputError
from agemoepp.problems.builtin.catalogue import MAX_VARIABLES
from agemoepp.problems.file.document import checked_keys
from agemoepp.problems.formula.tables import Axes, element_labels
from agemoepp.problems.labels import AXIS_KEYS, Given, distinct_names, plain_numbers, stated_axes
from agemoepp.problems.schema import Variable
from agemoepp.text import suggestion

#: Stands for a `min` or `max` that a problem file leaves to its rules, until they have been read.
UNSTATED = 1e300
_KEYS = ("min", "max", "type", "step", "scale", "size", "choices", "unit", "description", *AXIS_KEYS)
_TYPES: dict[str, Any] = {
    "real": "real", "float": "real", "continuous": "real", "integer": "integer", "int": "integer",
    "binary": "binary", "bool": "binary", "boolean": "binary", "choice": "choice",
}  # fmt: skip

#: (a number, list or formula as written; whose it is, for messages) -> its numbers
Numbers = Callable[[Any, str], Given]
Properties = dict[str, tuple[float, ...]]


@dataclass(frozen=True)
class Declaration:
    """A variable as declared: one column, or `size` columns for a vector or a table."""

    columns: tuple[Variable, ...]
    size: int | None
    axes: Axes
    #: Each property's value per option. Options that are numbers themselves stand under "".
    properties: Properties

    @property
    def kind(self) -> str:
        return self.columns[0].kind

    @property
    def options(self) -> tuple[str, ...]:
        return self.columns[0].choices


class _Bounds(NamedTuple):
    lower: Given
    upper: Given


def declare(name: str, entry: Any, numbers: Numbers = plain_numbers, *, in_file: bool = False) -> Declaration:
    """Only a variable `in_file` can be a table, or leave a bound `UNSTATED`."""
    owner = f"Variable '{name}'"
    if not isinstance(entry, dict):
        raise InputError(f"{owner} needs its range, as in {name} = {{ min = 0, max = 1 }}.")
    entry = checked_keys(entry, _KEYS, owner)
    kind = _kind(entry, owner)
    options, properties = _options(entry["choices"], owner, numbers) if kind == "choice" else ((), {})
    if kind in ("choice", "binary"):
        bounds = _bounds_of_options(entry, kind, len(options) or 2, owner)
    else:
        bounds = _stated_bounds(name, entry, numbers, in_file)
    axes = stated_axes(name, entry, numbers) or max(bounds.lower.axes, bounds.upper.axes, key=len)
    if len(axes) > 1 and not in_file:
        raise InputError(f"{owner} is a table, which only a problem file can have. Give it a size.")
    size = _size(entry, axes, bounds, owner, numbers)
    names = [f"{name}[{label}]" for label in element_labels(axes, size)] if size else [name]
    steps = _steps(entry, kind, owner, numbers)
    if not steps.axes and len(steps.values) not in (1, len(names)):
        raise InputError(f"{owner} must have one step, or one for each element.")
    texts: dict[str, Any] = {key: str(entry.get(key, "")) for key in ("unit", "description")}
    common = Variable(name=name, kind=kind, choices=options, scale=_scale(entry, kind, owner), **texts)
    each = [given.for_each(axes, len(names), owner) for given in (bounds.lower, bounds.upper, steps)]
    columns = tuple(_element(common, *stated) for stated in zip(names, *each, strict=True))
    return Declaration(columns, size, axes, properties)


def _kind(entry: dict[str, Any], owner: str) -> Any:
    written = str(entry.get("type", "choice" if "choices" in entry else "real")).lower()
    if written not in _TYPES:
        near = suggestion(written, _TYPES) or " It can be real, integer, binary or choice."
        raise InputError(f"{owner} has the unknown type '{written}'.{near}")
    kind = _TYPES[written]
    if (kind == "choice") != ("choices" in entry):
        raise InputError(f"{owner} must have choices if, and only if, its type is choice.")
    return kind


def _bounds_of_options(entry: dict[str, Any], kind: str, count: int, owner: str) -> _Bounds:
    if (entry.get("min", 0), entry.get("max", 1)) != (0, 1):
        raise InputError(f"{owner} is of type {kind}, which has no min or max.")
    return _Bounds(Given([0.0]), Given([count - 1.0]))


def _stated_bounds(name: str, entry: dict[str, Any], numbers: Numbers, in_file: bool) -> _Bounds:
    if not in_file and not ("min" in entry and "max" in entry):
        raise InputError(f"Variable '{name}' needs both a min and a max.")
    if "min" not in entry and entry.get("step") is not None:
        raise InputError(f"Variable '{name}' needs a min for its steps to start from.")
    lower = numbers(entry["min"], f"The min of '{name}'") if "min" in entry else Given([-UNSTATED])
    upper = numbers(entry["max"], f"The max of '{name}'") if "max" in entry else Given([UNSTATED])
    return _Bounds(lower, upper)


def _element(common: Variable, name: str, low: float, high: float, step: float) -> Variable:
    if common.kind == "integer":
        low, high = float(math.ceil(low)), float(math.floor(high))
    if low > high:
        raise InputError(f"Variable '{name}' has no {common.kind} value between its min and its max.")
    if common.scale == "log" and low <= 0:
        raise InputError(f"Variable '{name}' has a logarithmic scale, so its min must be above 0.")
    if step and high < UNSTATED:
        high = _last_step(low, high, step, name)
    return common.changed(name=name, lower=low, upper=high, step=step)


def _steps(entry: dict[str, Any], kind: str, owner: str, numbers: Numbers) -> Given:
    if entry.get("step") is None:
        return Given([0.0])
    if kind in ("choice", "binary"):
        raise InputError(f"{owner} is of type {kind}, which has no step.")
    steps = numbers(entry["step"], f"{owner}: its step")
    if min(steps.values) <= 0:
        raise InputError(f"{owner}: its step must be above 0.")
    if kind == "integer" and not all(step.is_integer() for step in steps.values):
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


def _size(entry: dict[str, Any], axes: Axes, bounds: _Bounds, owner: str, numbers: Numbers) -> int | None:
    sizes = {float(math.prod(map(len, axes)))} if axes else set()
    if len(axes) < 2:  # for a table, a bound may be one for each row or column
        sizes |= {float(len(side.values)) for side in bounds if len(side.values) > 1}
    if "size" in entry:
        sizes.update(numbers(entry["size"], f"{owner}: its size").values)
    if len(sizes) > 1:
        raise InputError(f"{owner} has a size, labels or bounds of different lengths.")
    if len(axes) > 1 and max(sizes) > MAX_VARIABLES:
        raise InputError(
            f"{owner} has {max(sizes):,.0f} cells. A problem may have at most {MAX_VARIABLES:,} variables."
        )
    if not all(size.is_integer() and 1 <= size <= MAX_VARIABLES for size in sizes):
        raise InputError(f"{owner} must have a whole size from 1 to {MAX_VARIABLES:,}.")
    return int(sizes.pop()) if sizes else None


def _options(choices: Any, owner: str, numbers: Numbers) -> tuple[tuple[str, ...], Properties]:
    options = distinct_names(choices, f"{owner}: its choices")
    if isinstance(choices, list):
        if not all(isinstance(choice, int | float) for choice in choices):
            return options, {}
        return options, {"": tuple(numbers(choices, f"{owner}: its choices").values)}
    tables = [table if isinstance(table, dict) else {"": table} for table in choices.values()]
    properties = {}
    for key in dict.fromkeys(key for table in tables for key in table):
        values = []
        for option, table in zip(options, tables, strict=True):
            if key not in table:
                raise InputError(f"{owner}: option '{option}' lacks the property '{key}' that another has.")
            value = numbers(table[key], f"{owner}: '{key}' of option '{option}'").values
            if len(value) > 1:
                raise InputError(f"{owner}: '{key}' of option '{option}' must be one number.")
            values += value
        properties[key] = tuple(values)
    return options, properties
