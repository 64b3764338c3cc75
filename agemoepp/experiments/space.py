"""A table's variables as a search space, and designs of that space as the table's cells."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from agemoepp.core.arrays import Bools, Floats, Ints
from agemoepp.core.model.space import CHOICE, REAL, Space
from agemoepp.decide.solutions import Solutions
from agemoepp.errors import InputError
from agemoepp.experiments.factors import MAX_OPTIONS, Factor, numbers_of
from agemoepp.problems.file.repair import LinearRepair
from agemoepp.text import listing


@dataclass(frozen=True, eq=False)
class Mixture:
    """The variables in `columns` add up to `total`, as the shares of a recipe do."""

    columns: Ints
    total: float


class ExperimentSpace:
    """`X` holds the table's rows, with NaN where a variable is missing.

    New designs come from `space`. `wider` also takes in the rows that lie outside it.
    """

    def __init__(self, solutions: Solutions, factors: list[Factor]) -> None:
        self.solutions = solutions
        self.factors = [factor.checked() for factor in factors]
        self.X = np.column_stack([self._coded(factor) for factor in factors])
        self.stated: Bools = np.asarray(np.isfinite(self.X).all(axis=1))
        X = self.X[self.stated]
        numeric = np.array([not factor.is_choice for factor in factors])

        self._lower = np.array([factor.lower for factor in factors])
        self._upper = np.array([factor.upper for factor in factors])
        self._first, self._last, self._steps = np.array([factor.grid for factor in factors], dtype=float).T
        self.mixture = _mixture(X, numeric)
        self.logs = np.array([self._spans_decades(j, X[:, j]) for j in range(len(factors))])
        lower = np.where(self.logs, self._lower, self._first)
        upper = np.where(self.logs, self._upper, self._last)
        kinds = np.where(numeric, REAL, CHOICE)
        self.space = Space(lower, upper, kinds, self._repair, np.where(self.logs, 0, self._steps), self.logs)
        self.wider = Space(np.vstack([lower, X]).min(axis=0), np.vstack([upper, X]).max(axis=0), kinds, logs=self.logs)
        self._check_mixture()

    def inside(self, X: Floats) -> Bools:
        """Which rows lie within the bounds, and hold allowed options."""
        return np.asarray(((self._lower <= X) & (self._upper >= X)).all(axis=1))

    def cells(self, X: Floats) -> dict[str, Any]:
        """Designs as columns, spelt and typed as the table's."""
        columns: dict[str, Any] = {}
        for factor, values in zip(self.factors, X.T, strict=True):
            dtype = self.solutions.frame[factor.name].dtype
            spelling = self.solutions.spelling(factor.name)
            if factor.is_choice:
                columns[factor.name] = [factor.cells[int(place)] for place in values]
                if dtype == "category" and set(factor.cells) <= set(dtype.categories):
                    columns[factor.name] = pd.Categorical(columns[factor.name], dtype=dtype)
            elif spelling is not None:
                columns[factor.name] = [spelling.text(value) for value in values]
            elif factor.step and (values == np.rint(values)).all() and np.abs(values).max(initial=0) < 2**53:
                columns[factor.name] = values.astype(np.int64)
            else:
                columns[factor.name] = values
        return columns

    def _all_options(self, factor: Factor) -> list[Any]:
        """The allowed options of a choice, then the table's others."""
        options = list(dict.fromkeys([*factor.cells, *self.solutions.frame[factor.name].dropna().unique()]))
        if len(options) > 2 * MAX_OPTIONS:
            raise InputError(f"'{factor.name}' has {len(options):,} different values, too many for a choice.")
        return options

    def _coded(self, factor: Factor) -> Floats:
        if not factor.is_choice:
            return np.clip(numbers_of(self.solutions, factor.name), -1e100, 1e100)
        places = {option: place for place, option in enumerate(self._all_options(factor))}
        return np.array([places.get(cell, np.nan) for cell in self.solutions.frame[factor.name]], dtype=float)

    def _spans_decades(self, column: int, values: Floats) -> bool:
        """Whether a range covers two decades, and the table's values suit a logarithmic scale better."""
        factor = self.factors[column]
        low, high = factor.lower, factor.upper
        if factor.is_choice or factor.step or not 0 < 100 * low <= high or (values <= 0).any():
            return False
        if self.mixture is not None and column in self.mixture.columns:
            return False
        if len(values := np.unique(values)) < 3:
            return high >= 1000 * low
        geometric_middle = np.sqrt(low * high)
        linear_middle = (low + high) / 2
        return bool(np.median(values) < np.sqrt(geometric_middle * linear_middle))

    def _repair(self, X: Floats) -> Floats:
        """Three digits on a logarithmic scale, and a mixture's total."""
        X = np.array(X, dtype=float)
        for j in np.flatnonzero(self.logs):
            X[:, j] = np.clip([float(f"{x:.3g}") for x in X[:, j]], self.space.lower[j], self.space.upper[j])
        if self.mixture is not None:
            parts = self.mixture.columns
            total = np.array([self.mixture.total])
            shares = Space(self._first[parts], self._last[parts], np.full(len(parts), REAL), steps=self._steps[parts])
            X[:, parts] = LinearRepair(np.ones((1, len(parts))), total, total, shares)(X[:, parts])
        return X

    def _check_mixture(self) -> None:
        if self.mixture is None:
            return
        columns = self.mixture.columns
        total = self.mixture.total
        if not self._first[columns].sum() * (1 - 1e-9) <= total <= self._last[columns].sum() * (1 + 1e-9):
            names = listing(self.factors[j].name for j in columns)
            raise InputError(f"{names} add up to {total:g} in every row, which these bounds do not allow.")


def _mixture(X: Floats, numeric: Bools) -> Mixture | None:
    """Variables whose sum is the same in every row, give or take rounding, if there are enough rows to tell."""
    X = np.unique(X[:2000], axis=0)
    columns = np.flatnonzero(numeric & (np.ptp(X, axis=0) > 0) & (X >= 0).all(axis=0)) if len(X) else np.array([])
    if len(columns) < 2 or len(X) < len(columns) + 2:
        return None
    spread = X[:, columns].std(axis=0)
    standardised = (X[:, columns] - X[:, columns].mean(axis=0)) / spread
    _, _, directions = np.linalg.svd(standardised, full_matrices=False)
    least_varying = directions[-1]
    columns = columns[np.abs(least_varying) > 0.02]
    sums = X[:, columns].sum(axis=1)
    if len(columns) < 2 or sums.std() > 0.02 * X[:, columns].std(axis=0).mean():
        return None
    total = float(np.median(sums))
    rounded = float(f"{total:.2g}")
    return Mixture(columns, rounded if abs(rounded - total) <= np.ptp(sums) + 1e-12 * total else total)
