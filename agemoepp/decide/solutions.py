"""A table of solutions, with what each column means."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from agemoepp.core.arrays import Bools, Floats, Ints, Span
from agemoepp.core.front.fit import fit_geometry
from agemoepp.core.front.scales import LogScale, log_scale
from agemoepp.core.model.geometry import Geometry
from agemoepp.core.numeric.dominance import non_dominated
from agemoepp.tables.cells import Spelling, numbers
from agemoepp.tables.columns import Column, Role, find_name, is_numeric

if TYPE_CHECKING:
    from agemoepp.core.front.surface import Surface


class _CodedColumn(NamedTuple):
    """A column of text as numbers. It has `categories` unless its cells spell numbers."""

    values: Floats
    categories: list[str] | None


@dataclass(frozen=True, eq=False)
class Solutions:
    """`frame` has one row per solution, in the user's own signs and units, indexed by its number."""

    frame: pd.DataFrame
    columns: tuple[Column, ...]
    #: Which numbering the index follows, where one run has several: "generation 120".
    origin: str = ""
    #: The minimised objectives of the rows that no other beats, if those are known already.
    unbeaten: Floats | None = None
    #: The goals on a logarithmic scale. They change `regrets`, `geometry` and `surface`, but not `costs`.
    logs: tuple[str, ...] = ()
    #: The numbers of rows that are shown only since their own group has nothing better. They set no scale, and rank
    #: last, so that grouping rows changes no choice.
    bystanders: pd.Index | None = None

    def __len__(self) -> int:
        return len(self.frame)

    def take(self, rows: Ints | Bools) -> "Solutions":
        return replace(self, frame=self.frame.iloc[rows], unbeaten=None)

    def with_logs(self, names: Iterable[str]) -> "Solutions":
        """The same object each time for the same goals, so that what it has worked out lasts."""
        wanted = set(names)
        logs = tuple(column.name for column in self.objectives if column.name in wanted)
        if logs == self.logs:
            return self
        if logs not in self._by_logs:
            if len(self._by_logs) >= 4:
                self._by_logs.clear()
            self._by_logs[logs] = replace(self, logs=logs)
        return self._by_logs[logs]

    def column(self, name: str) -> Column:
        return self._by_name.get(name) or self._by_name[find_name(name, list(self._by_name))]

    def having(self, *roles: Role) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    @cached_property
    def objectives(self) -> list[Column]:
        return self.having("minimize", "maximize")

    @property
    def goal_names(self) -> list[str]:
        return [column.name for column in self.objectives]

    @cached_property
    def signs(self) -> Floats:
        return np.array([-1.0 if column.role == "maximize" else 1.0 for column in self.objectives])

    @cached_property
    def costs(self) -> Floats:
        """The objectives, each turned so that less is better. NaN where a value is missing."""
        values = np.column_stack([self.values(column.name) for column in self.objectives]) * self.signs
        return np.where(np.isfinite(values), values, np.nan)

    @cached_property
    def complete(self) -> Bools:
        return np.asarray(~np.isnan(self.costs).any(axis=1))

    @cached_property
    def contenders(self) -> Bools:
        """The complete rows, but for `bystanders`."""
        if self.bystanders is None:
            return self.complete
        contenders = self.complete & ~self.frame.index.isin(self.bystanders)
        return contenders if contenders.any() else self.complete

    @cached_property
    def best_costs(self) -> Floats:
        return np.asarray(self._scale_setting_costs.min(axis=0))

    @cached_property
    def ranges(self) -> Floats:
        """Each cost's range. That of an objective that is constant to rounding is 0."""
        ranges = np.ptp(self._scale_setting_costs, axis=0)
        return np.where(ranges > 1e-14 * np.abs(self.best_costs), ranges, 0.0)

    @cached_property
    def varies(self) -> Bools:
        """The objectives that are not constant. Only those count in a ranking."""
        return self.ranges > 0

    @cached_property
    def scales(self) -> dict[str, LogScale]:
        return {name: log_scale(self.values(name)[self.contenders]) for name in self.logs}

    def scaled(self, name: str, values: ArrayLike) -> Floats:
        """The places of a column's values on its scale: the values themselves, unless it is in `logs`."""
        return self.scales[name].forward(values) if name in self.logs else np.asarray(values, dtype=float)

    def unscaled(self, name: str, places: ArrayLike) -> Floats:
        return self.scales[name].inverse(places) if name in self.logs else np.asarray(places, dtype=float)

    @cached_property
    def scaled_costs(self) -> Floats:
        return self._on_scales(self.costs)

    @cached_property
    def regrets(self) -> Floats:
        """Each cost from 0 (the best in the table) to 1 (the worst), which makes units drop out."""
        return self.regrets_of_costs(self.costs)

    def regrets_of(self, values: ArrayLike) -> Floats:
        """`regrets` for rows of goal values, in the user's signs, that need not be in the table."""
        return self.regrets_of_costs(np.asarray(values, dtype=float) * self.signs)

    def regrets_of_costs(self, costs: Floats) -> Floats:
        best = self.best_costs
        ranges = self.ranges
        if self.logs:
            costs = self._on_scales(costs)
            best, worst = self._on_scales(self._ends)
            ranges = np.where(self.varies, worst - best, 0.0)
        return np.round((costs - best) / np.where(ranges > 0, ranges, np.inf), 12)

    @cached_property
    def geometry(self) -> Geometry | None:
        """The one-p fit to the rows of `scaled_costs` that no other beats."""
        return fit_geometry(self._front) if self.complete.any() else None

    @cached_property
    def surface(self) -> "Surface | None":
        """The surface through the rows of `scaled_costs` that no other beats."""
        from agemoepp.core.front.surface import fit_surface  # slow to import, and `pick` has no use for it

        return fit_surface(self._front) if self.complete.any() else None

    def spelling(self, name: str) -> Spelling | None:
        column = self._by_name.get(name)
        return None if column is None or is_numeric(self.frame[name]) else column.spelling

    def categories(self, name: str) -> list[str] | None:
        """The distinct values of a column that holds no numbers; None for one that does, however it spells them."""
        return None if is_numeric(self.frame[name]) else self._coded(name).categories

    def values(self, name: str) -> Floats:
        """A column as numbers: for text with no spelling, each value's place among `categories`. NaN where missing."""
        if is_numeric(self.frame[name]):
            return np.asarray(self.frame[name].to_numpy(dtype=float, na_value=np.nan))
        return self._coded(name).values

    def values_for_limits(self, name: str) -> Floats:
        """`values`, with a bound such as ">99" just beyond its number, so that it meets the limit "above 99"."""
        values = self.values(name)
        spelling = self.spelling(name)
        if spelling is None or spelling.kind != "quantity":
            return values
        cells = self.frame[name].astype("str")
        above = cells.str.match(r"\s*>[^=]", na=False).to_numpy(dtype=bool)
        below = cells.str.match(r"\s*<[^=]", na=False).to_numpy(dtype=bool)
        return np.select([above, below], [np.nextafter(values, np.inf), np.nextafter(values, -np.inf)], values)

    def span(self, name: str) -> Span:
        values = self.values(name)
        values = values[np.isfinite(values)]
        return Span(float(values.min()), float(values.max())) if len(values) else Span(0.0, 0.0)

    @cached_property
    def _by_name(self) -> dict[str, Column]:
        return {column.name: column for column in self.columns}

    @cached_property
    def _by_logs(self) -> dict[tuple[str, ...], "Solutions"]:
        return {}

    @cached_property
    def _front(self) -> Floats:
        if self.unbeaten is not None:
            return self._on_scales(self.unbeaten)
        costs = self.scaled_costs[self.complete]
        return np.asarray(costs[non_dominated(costs)])

    @property
    def _scale_setting_costs(self) -> Floats:
        return self.costs[self.contenders] if self.complete.any() else np.zeros((1, len(self.objectives)))

    @cached_property
    def _ends(self) -> Floats:
        """The best costs, and the worst."""
        costs = self.costs[self.contenders] if self.complete.any() else np.ones((1, len(self.objectives)))
        return np.array([costs.min(axis=0), costs.max(axis=0)])

    def _on_scales(self, costs: Floats) -> Floats:
        if not self.logs:
            return costs
        places = costs * self.signs
        for place, column in enumerate(self.objectives):
            places[..., place] = self.scaled(column.name, places[..., place])
        return np.asarray(places * self.signs)

    @cached_property
    def _codes(self) -> dict[str, _CodedColumn]:
        return {}

    def _coded(self, name: str) -> _CodedColumn:
        if name not in self._codes:
            series = self.frame[name]
            if spelling := self.spelling(name):
                self._codes[name] = _CodedColumn(numbers(series, spelling), None)
            else:
                coded = series.array if series.dtype == "category" else pd.Categorical(series.astype("str"))
                codes = np.where(coded.codes < 0, np.nan, coded.codes)
                self._codes[name] = _CodedColumn(codes, list(map(str, coded.categories)))
        return self._codes[name]
