"""Every operation a formula can reach.

True and false are 1 and 0, and a comparison with NaN is NaN, so a failure is never hidden.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any, Literal

import numpy as np


@dataclass(frozen=True)
class Function:
    """`shape` says how vectors are treated.

    each: element by element. gather: likewise for several arguments, but one vector becomes a number.
    total: any arguments become one number. along: a vector gives a vector.
    table: the compiler works it out from the labels.
    """

    apply: Callable[..., Any]
    fewest: int = 1
    most: int | None = 1
    shape: Literal["each", "gather", "total", "along", "table"] = "each"


def _comparing(test: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    return lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, test(a, b))


def _choose(condition: Any, yes: Any, no: Any) -> Any:
    return np.where(np.isnan(condition), np.nan, np.where(condition != 0, yes, no))


def _both(a: Any, b: Any) -> Any:
    return np.where((a == 0) | (b == 0), 0.0, np.abs(np.sign(a) * np.sign(b)))


def _either(a: Any, b: Any) -> Any:
    return np.fmax(np.abs(np.sign(a)), np.abs(np.sign(b))) + np.where((a == 0) | (b == 0), 0 * a * b, 0.0)


def _round(x: Any, digits: Any = 0.0) -> Any:
    """Halves go away from zero, as in a spreadsheet."""
    return np.sign(x) * np.floor(np.abs(x) * 10.0**digits + 0.5) / 10.0**digits


def _log(x: Any, base: Any = None) -> Any:
    return np.log(x) if base is None else np.log(x) / np.log(base)


def _gathering(pair: Callable[[Any, Any], Any]) -> Function:
    return Function(lambda *values: reduce(pair, values), 1, None, "gather")


def _total(apply: Callable[[Any], Any]) -> Function:
    return Function(apply, 1, None, "total")


SIGNS: dict[str, Callable[[Any, Any], Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": lambda base, exponent: base**exponent,
    "<": _comparing(np.less),
    "<=": _comparing(np.less_equal),
    ">": _comparing(np.greater),
    ">=": _comparing(np.greater_equal),
    "==": _comparing(np.equal),
    "!=": _comparing(np.not_equal),
}

_PLAIN = "abs sqrt cbrt exp log10 log2 sin cos tan sinh cosh tanh floor ceil sign radians degrees"
FUNCTIONS: dict[str, Function] = {
    **{name: Function(getattr(np, name)) for name in _PLAIN.split()},
    "-": Function(np.negative),
    "ln": Function(np.log),
    "log": Function(_log, 1, 2),
    "asin": Function(np.arcsin),
    "acos": Function(np.arccos),
    "atan": Function(np.arctan),
    "atan2": Function(np.arctan2, 2, 2),
    "hypot": Function(np.hypot, 2, 2),
    "power": Function(np.power, 2, 2),
    "mod": Function(np.mod, 2, 2),
    "round": Function(_round, 1, 2),
    "clip": Function(np.clip, 3, 3),
    "pi": Function(lambda: np.float64(np.pi), 0, 0),
    "if": Function(_choose, 3, 3),
    "not": Function(lambda x: 1 - np.abs(np.sign(x))),
    "and": _gathering(_both),
    "or": _gathering(_either),
    "min": _gathering(np.minimum),
    "max": _gathering(np.maximum),
    "sum": _total(lambda rows: rows.sum(axis=0)),
    "mean": _total(lambda rows: rows.mean(axis=0)),
    "median": _total(lambda rows: np.median(rows, axis=0)),
    "product": _total(lambda rows: rows.prod(axis=0)),
    "std": _total(lambda rows: rows.std(axis=0)),
    "norm": _total(lambda rows: np.sqrt(np.square(rows).sum(axis=0))),
    "count": _total(lambda rows: np.full(rows.shape[1:], float(len(rows)))),
    "cumsum": Function(lambda rows: rows.cumsum(axis=0), shape="along"),
    "dot": Function(np.multiply, 2, 2, "total"),  # compiled as the sum of a product
    **dict.fromkeys(("row_sums", "column_sums", "per_row", "per_column"), Function(np.asarray, shape="table")),
}
ALIASES = {
    "√": "sqrt", "pow": "power", "where": "if", "average": "mean", "prod": "product", "len": "count",
    "sumproduct": "dot", "ceiling": "ceil", "all": "and", "any": "or", "arcsin": "asin", "arccos": "acos",
    "arctan": "atan", "minimum": "min", "maximum": "max", "row_sum": "row_sums", "rowsum": "row_sums",
    "rowsums": "row_sums", "column_sum": "column_sums", "col_sums": "column_sums", "colsum": "column_sums",
    "colsums": "column_sums",
}  # fmt: skip
CONSTANTS = {"pi": np.pi, "π": np.pi, "e": np.e, "true": 1.0, "false": 0.0}
