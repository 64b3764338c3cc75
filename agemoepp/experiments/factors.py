"""The variables of a table of experiments: which values each may take, as the table suggests or the user states."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pydantic import ConfigDict

from agemoepp.core.arrays import Floats
from agemoepp.core.model.space import decimals_of
from agemoepp.decide.limits import Limit
from agemoepp.decide.solutions import Solutions
from agemoepp.errors import InputError
from agemoepp.problems.schema import Variable
from agemoepp.text import listing

MAX_OPTIONS = 50


class Steps(NamedTuple):
    first: float
    last: float
    step: float


class Factor(Variable):
    """A variable that stands for a table's column: a real number, perhaps in steps, or a choice.

    Unlike a problem's, its bounds may be NaN until the user gives them. `checked` says what is missing.
    """

    model_config = ConfigDict(allow_inf_nan=True)

    #: For a choice: each of `choices` as the table holds it, which need not be as text.
    cells: tuple[Any, ...] = ()

    @staticmethod
    def choice(name: str, cells: Iterable[Any]) -> "Factor":
        """As in a problem, its bounds are the first and the last index of its choices."""
        cells = tuple(cells)
        return Factor(name=name, kind="choice", upper=len(cells) - 1, choices=tuple(map(str, cells)), cells=cells)

    @property
    def is_choice(self) -> bool:
        return self.kind == "choice"

    def checked(self) -> "Factor":
        if not self.is_choice:
            self._check_range()
        elif not 1 <= len(self.choices) <= MAX_OPTIONS:
            raise InputError(f"'{self.name}' needs 1 to {MAX_OPTIONS} options to choose from, not {len(self.choices)}.")
        return self

    def _check_range(self) -> None:
        low, high = self.lower, self.upper
        if not (math.isfinite(low) and math.isfinite(high)):
            raise InputError(f"Give '{self.name}' a lowest and a highest value.")
        if low > high:
            raise InputError(f"The lowest value of '{self.name}', {low:.10g}, is above its highest, {high:.10g}.")
        if max(abs(low), abs(high)) > 1e100:
            raise InputError(f"The bounds of '{self.name}' must lie within ±1e100.")
        if not 0 <= self.step < math.inf:
            raise InputError(f"The step of '{self.name}' must be above 0, or 0 for none.")
        if self.grid.first > self.grid.last:
            raise InputError(f"'{self.name}' has no whole value from {low:.10g} to {high:.10g}.")

    @property
    def grid(self) -> Steps:
        """With no step of its own, a range has 300 to 3,000 round values.

        >>> Factor(name="x", lower=2**0.5, upper=3).grid
        Steps(first=1.415, last=3.0, step=0.001)
        >>> Factor(name="x", lower=20, upper=83, step=5).grid, Factor(name="x", lower=0.5, upper=4.5, step=1).grid
        (Steps(first=20.0, last=80.0, step=5.0), Steps(first=1.0, last=4.0, step=1.0))
        """
        if self.is_choice or self.lower == self.upper:
            return Steps(self.lower, self.upper, 0.0)
        step = self.step or float(f"1e{math.floor(math.log10((self.upper - self.lower) / 300))}")
        first = float(self.lower)
        if self.step in (0, 1):
            first = float(round(math.ceil(self.lower / step - 1e-9) * step, decimals_of(step)))
        last = first + math.floor((self.upper - first) / step + 1e-9) * step
        return Steps(first, round(last, max(decimals_of(first), decimals_of(step))), step)


def factor_of(solutions: Solutions, name: str) -> Factor:
    """What a column spans. Its numbers stay whole if they all are."""
    series = solutions.frame[name]
    if series.dtype.kind == "b":
        return Factor.choice(name, (False, True))
    if series.dtype == "category" and solutions.spelling(name) is None:
        return Factor.choice(name, series.cat.categories)
    if solutions.categories(name) is not None and series.notna().any():
        return Factor.choice(name, series.dropna().unique())
    values = numbers_of(solutions, name)
    values = values[np.isfinite(values)]
    if not len(values):
        return Factor(name=name, lower=math.nan, upper=math.nan)
    whole = (values == np.rint(values)).all() and np.abs(values).max() < 2**53
    by_chance = series.dtype.kind == "f" and len(values) < 5
    return Factor(name=name, lower=float(values.min()), upper=float(values.max()), step=float(whole and not by_chance))


def numbers_of(solutions: Solutions, name: str) -> Floats:
    values = solutions.values(name)
    return np.where(np.isfinite(values), values, np.nan)


def bounded(factor: Factor, low: float, high: float) -> Factor:
    """`factor` with other bounds. Bounds with fractions say that it need not be whole."""
    if factor.is_choice:
        raise InputError(f"'{factor.name}' is a choice, so it takes options and not a lowest and a highest value.")
    whole = float(low).is_integer() and float(high).is_integer()
    return factor.changed(lower=low, upper=high, step=factor.step if whole else 0.0)


def chosen(factor: Factor, options: Sequence[Any]) -> Factor:
    """`factor` as a choice among `options`. Text stands for the table's value of that spelling, in any case."""
    if factor.is_choice:
        known = {str(cell).strip().lower(): cell for cell in factor.cells}
        options = [known.get(str(option).strip().lower(), option) for option in options]
    elif (numbers := pd.to_numeric(pd.Series(options), errors="coerce")).notna().all():
        options = numbers.tolist()
    elif math.isfinite(factor.lower):
        raise InputError(f"'{factor.name}' holds numbers, so its options must be numbers.")
    return Factor.choice(factor.name, dict.fromkeys(options))


def limited(factor: Factor, limit: Limit) -> Factor:
    """`factor` within a limit on its column. Of several ranges, a number keeps to their outer ends."""
    low, high = limit.outer_ends
    if factor.is_choice and limit.ranges:
        return Factor.choice(factor.name, (cell for cell in factor.cells if low <= cell <= high))
    if factor.is_choice:
        return Factor.choice(factor.name, (cell for cell in factor.cells if str(cell) in limit.options))
    if low > factor.upper or high < factor.lower:
        raise InputError(f"The limit on '{factor.name}' leaves nothing of {factor.lower:.10g} to {factor.upper:.10g}.")
    if factor.step and low > factor.lower:
        low = factor.lower + math.ceil((low - factor.lower) / factor.step) * factor.step
    return factor.changed(lower=max(factor.lower, low), upper=min(factor.upper, high))


def described(factor: Factor) -> str:
    """A factor in words.

    >>> described(Factor(name="speed", lower=10, upper=80, step=5)), described(Factor.choice("metal", ["tin", "zinc"]))
    ('speed from 10 to 80 in steps of 5', 'metal (tin or zinc)')
    """
    if factor.is_choice:
        return f"{factor.name} ({listing(factor.choices, 'or', 5)})"
    first, last, _ = factor.grid
    if first == last:
        return f"{factor.name} fixed at {first:.10g}"
    span = f"{factor.name} from {first:.10g} to {last:.10g}"
    if factor.step == 1:
        return f"{span} in whole numbers"
    return f"{span} in steps of {factor.step:.10g}" if factor.step else span
