"""The variables of a table of experiments: which values each may take, as the table suggests or the user states."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from agemoepp.core.arrays import Floats
from agemoepp.core.model.space import decimals_of
from agemoepp.decide.decision import Limit
from agemoepp.decide.solutions import Solutions
from agemoepp.errors import InputError
from agemoepp.text import listing

MAX_OPTIONS = 50


@dataclass(frozen=True)
class NumericFactor:
    """A number from `low` to `high`, which are NaN until they are known. `step` is 0 unless it has a grid."""

    name: str
    low: float
    high: float
    step: float = 0.0

    def checked(self) -> "NumericFactor":
        if not (math.isfinite(self.low) and math.isfinite(self.high)):
            raise InputError(f"Give '{self.name}' a lowest and a highest value.")
        if self.low > self.high:
            raise InputError(
                f"The lowest value of '{self.name}', {self.low:.10g}, is above its highest, {self.high:.10g}."
            )
        if max(abs(self.low), abs(self.high)) > 1e100:
            raise InputError(f"The bounds of '{self.name}' must lie within ±1e100.")
        if not 0 <= self.step < math.inf:
            raise InputError(f"The step of '{self.name}' must be above 0, or 0 for none.")
        if self.grid[0] > self.grid[1]:
            raise InputError(f"'{self.name}' has no whole value from {self.low:.10g} to {self.high:.10g}.")
        return self

    @property
    def grid(self) -> tuple[float, float, float]:
        """The first value, the last and the step. With no step of its own, a range has 300 to 3,000 round values.

        >>> NumericFactor("x", 2**0.5, 3).grid, NumericFactor("x", 20, 83, 5).grid, NumericFactor("x", 0.5, 4.5, 1).grid
        ((1.415, 3.0, 0.001), (20.0, 80.0, 5), (1.0, 4.0, 1))
        """
        if self.low == self.high:
            return self.low, self.high, 0.0
        step = self.step or float(f"1e{math.floor(math.log10((self.high - self.low) / 300))}")
        first = float(self.low)
        if self.step in (0, 1):
            first = float(round(math.ceil(self.low / step - 1e-9) * step, decimals_of(step)))
        last = first + math.floor((self.high - first) / step + 1e-9) * step
        return first, round(last, max(decimals_of(first), decimals_of(step))), step


@dataclass(frozen=True)
class ChoiceFactor:
    """One of `options`, which are values as the table holds them."""

    name: str
    options: tuple[Any, ...]

    def checked(self) -> "ChoiceFactor":
        if not 1 <= len(self.options) <= MAX_OPTIONS:
            raise InputError(f"'{self.name}' needs 1 to {MAX_OPTIONS} options to choose from, not {len(self.options)}.")
        return self


Factor = NumericFactor | ChoiceFactor


def factor_of(solutions: Solutions, name: str) -> Factor:
    """What a column spans. Its numbers stay whole if they all are."""
    series = solutions.frame[name]
    if series.dtype.kind == "b":
        return ChoiceFactor(name, (False, True))
    if series.dtype == "category" and solutions.spelling(name) is None:
        return ChoiceFactor(name, tuple(series.cat.categories))
    if solutions.categories(name) is not None and series.notna().any():
        return ChoiceFactor(name, tuple(series.dropna().unique()))
    values = numbers_of(solutions, name)
    values = values[np.isfinite(values)]
    if not len(values):
        return NumericFactor(name, math.nan, math.nan)
    whole = (values == np.rint(values)).all() and np.abs(values).max() < 2**53
    by_chance = series.dtype.kind == "f" and len(values) < 5
    return NumericFactor(name, float(values.min()), float(values.max()), float(whole and not by_chance))


def numbers_of(solutions: Solutions, name: str) -> Floats:
    values = solutions.values(name)
    return np.where(np.isfinite(values), values, np.nan)


def bounded(factor: Factor, low: float, high: float) -> NumericFactor:
    """`factor` with other bounds. Bounds with fractions say that it need not be whole."""
    if isinstance(factor, ChoiceFactor):
        raise InputError(f"'{factor.name}' is a choice, so it takes options and not a lowest and a highest value.")
    whole = float(low).is_integer() and float(high).is_integer()
    return NumericFactor(factor.name, low, high, factor.step if whole else 0.0)


def chosen(factor: Factor, options: Sequence[Any]) -> ChoiceFactor:
    """`factor` as a choice among `options`. Text stands for the table's value of that spelling, in any case."""
    if isinstance(factor, ChoiceFactor):
        known = {str(option).strip().lower(): option for option in factor.options}
        options = [known.get(str(option).strip().lower(), option) for option in options]
    elif (numbers := pd.to_numeric(pd.Series(options), errors="coerce")).notna().all():
        options = numbers.tolist()
    elif math.isfinite(factor.low):
        raise InputError(f"'{factor.name}' holds numbers, so its options must be numbers.")
    return ChoiceFactor(factor.name, tuple(dict.fromkeys(options)))


def limited(factor: Factor, limit: Limit) -> Factor:
    """`factor` within a limit on its column. Of several ranges, a number keeps to their outer ends."""
    low = min((-math.inf if low is None else low for low, _ in limit.ranges), default=-math.inf)
    high = max((math.inf if high is None else high for _, high in limit.ranges), default=math.inf)
    if isinstance(factor, NumericFactor):
        if low > factor.high or high < factor.low:
            raise InputError(f"The limit on '{factor.name}' leaves nothing of {factor.low:.10g} to {factor.high:.10g}.")
        if factor.step and low > factor.low:
            low = factor.low + math.ceil((low - factor.low) / factor.step) * factor.step
        return replace(factor, low=max(factor.low, low), high=min(factor.high, high))
    if limit.ranges:
        return replace(factor, options=tuple(option for option in factor.options if low <= option <= high))
    return replace(factor, options=tuple(option for option in factor.options if str(option) in limit.options))


def described(factor: Factor) -> str:
    """A factor in words.

    >>> described(NumericFactor("speed", 10, 80, 5)), described(ChoiceFactor("metal", ("steel", "zinc")))
    ('speed from 10 to 80 in steps of 5', 'metal (steel or zinc)')
    """
    if isinstance(factor, ChoiceFactor):
        return f"{factor.name} ({listing(map(str, factor.options), 'or', 5)})"
    first, last, _ = factor.grid
    if first == last:
        return f"{factor.name} fixed at {first:.10g}"
    span = f"{factor.name} from {first:.10g} to {last:.10g}"
    if factor.step == 1:
        return f"{span} in whole numbers"
    return f"{span} in steps of {factor.step:.10g}" if factor.step else span
