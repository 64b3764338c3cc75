"""A column as an axis: where its values are drawn, how they are spelt, and which limit a brush on it means."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from agemoepp.charts import style
from agemoepp.core.arrays import Floats, Ints
from agemoepp.core.front.scales import LogScale
from agemoepp.decide.formatting import Tick, amount, spelt_ticks
from agemoepp.decide.limits import Limit
from agemoepp.decide.solutions import Solutions
from agemoepp.tables.cells import numbers
from agemoepp.text import number, shortened

_MOST_LEVELS = 12
#: How far a brush reaches beyond the place of a word.
_AROUND_WORD = 0.25
_SUFFIXES = ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k"))


@dataclass(frozen=True, eq=False)
class Axis:
    """Charts draw *places*. A place is the value itself, its logarithm on a logarithmic axis, or a word's rank."""

    solutions: Solutions
    name: str

    @cached_property
    def scale(self) -> LogScale | None:
        return self.solutions.scales.get(self.name)

    @cached_property
    def levels(self) -> list[Tick] | None:
        """For a column of words: each one's place, and the word."""
        if (categories := self.solutions.categories(self.name)) is not None:
            return [Tick(float(code), word) for code, word in enumerate(categories)]
        return spelt_ticks(self.solutions, self.name) if self._kind == "words" else None

    @property
    def _kind(self) -> str:
        spelling = self.solutions.spelling(self.name)
        return spelling.kind if spelling else "numbers"

    @property
    def can_be_logarithmic(self) -> bool:
        return not self.levels and self._kind != "dates"

    @property
    def title(self) -> str:
        title = shortened(self.solutions.column(self.name).title, 80)
        return f"{title}, log scale" if self.scale else title

    def place(self, values: ArrayLike) -> Floats:
        places = self.solutions.scaled(self.name, values)
        return np.where(np.isfinite(places), places, np.nan)

    def value(self, places: ArrayLike) -> Floats:
        return self.solutions.unscaled(self.name, places)

    @cached_property
    def places(self) -> Floats:
        return self.place(self.solutions.values(self.name))

    def place_of(self, cell: Any) -> float:
        """Where a shortlisted design's stored value lies; NaN if nowhere."""
        if (categories := self.solutions.categories(self.name)) is not None:
            return categories.index(str(cell)) if str(cell) in categories else math.nan
        if spelling := self.solutions.spelling(self.name):
            return self.place(numbers(pd.Series([cell]), spelling)).item()
        return float(self.place(cell)) if isinstance(cell, int | float) else math.nan

    @cached_property
    def span(self) -> tuple[float, float]:
        """The lowest and highest place, moved apart if only rounding tells them apart."""
        ends = _ends(self.levels) if self.levels else self.solutions.span(self.name)
        low, high = self.place(ends).tolist()
        if high - low > 1e-12 * abs(high):
            return low, high
        room = max(0.5, abs(low) / 100)
        return low - room, high + room

    def words(self, rows: Ints) -> list[str]:
        """The cells of these rows as their owner would write them."""
        if self.levels or self._kind != "numbers":
            cells = self.solutions.frame[self.name].iloc[rows].astype("str").fillna("–")
            return [shortened(cell.removesuffix(" 00:00:00"), 40) for cell in cells]
        reach = float(np.ptp(self.value(self.span)))
        return [number(value, min(reach, abs(value)) / 10 or None) for value in self.solutions.values(self.name)[rows]]

    def ticks(self, most: int = 7, span: tuple[float, float] | None = None) -> list[Tick]:
        """Places within `span`, or else the axis's own, and what to write there."""
        if self.levels:
            return _thinned(self.levels, _MOST_LEVELS)
        low, high = self.value(span or self.span).tolist()
        if self.scale:
            values = self.scale.ticks(low, high, most)
            return [Tick(float(self.place(value)), self._spelt(value)) for value in values.tolist()]
        if spelt := spelt_ticks(self.solutions, self.name):
            return _thinned(spelt, most + 1)
        whole = self.solutions.frame[self.name].dtype.kind in "iu"
        step = max(_round_step((high - low) / most), 1 if whole else 0)
        values = step * np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
        is_large = max(-low, high) >= 1e5
        return [Tick(value, _brief(value, step if is_large else 1)) for value in values.tolist()]

    def _spelt(self, value: float) -> str:
        return _brief(value, abs(value)) if self._kind == "numbers" else amount(self.solutions, self.name, value)

    def own_ticks(self, most: int = 6, span: tuple[float, float] | None = None) -> dict[str, Any]:
        """Settings for a Plotly axis whose places are not the numbers that the user knows."""
        if not (self.scale or self.levels) and self._kind == "numbers":
            return {}
        ticks = self.ticks(most, span)
        return {"tickvals": [place for place, _ in ticks], "ticktext": [style.label(words) for _, words in ticks]}

    @cached_property
    def stops(self) -> Floats:
        """The values at which a brush can end, rising: round numbers, or else half-way between words."""
        if self.levels:
            values = np.array([value for value, _ in self.levels])
            first, last = _ends(self.levels)
            return np.concatenate([[first - _AROUND_WORD], (values[1:] + values[:-1]) / 2, [last + _AROUND_WORD]])
        values = self.value(np.linspace(*self.span, 1001))
        spacing = np.maximum(np.gradient(values), 1e-300)
        digits = -np.ceil(np.log10(spacing) - 1e-9).astype(int)
        rounded = np.unique(list(map(round, values.tolist(), digits.tolist()))) + 0.0
        low, high = self.solutions.span(self.name) if self.scale else self.span
        return np.concatenate([[low], rounded[(low < rounded) & (rounded < high)], [high]])

    def limit(self, brushes: list[list[float]]) -> Limit | None:
        """What brushes between these places mean. Their ends go to the nearest stops, as in `web/preview.js`."""
        places = self.place(self.stops)
        last = len(self.stops) - 1

        def nearest_stop(end: float) -> int:
            return int(np.abs(places - end).argmin())

        spans = sorted(sorted(map(nearest_stop, brush)) for brush in brushes)
        if not spans or [0, last] in spans:
            return None
        if self.levels:
            runs = [self.levels[low:high] for low, high in spans if low < high]
            if self._kind == "words":
                return Limit(ranges=tuple(map(_ends, runs)))
            return Limit(options=tuple(word for run in runs for _, word in run))
        lows, highs = [None, *self.stops[1:].tolist()], [*self.stops[:-1].tolist(), None]
        return Limit(ranges=tuple((lows[low], highs[high]) for low, high in spans))

    def brushes(self, limit: Limit | None) -> list[list[float]]:
        """A limit as places. A part of it that lies off the axis, or is a single number, has no brush."""
        if limit is None:
            return []
        if self.levels and self._kind != "words":
            return [_brush_around([level]) for level in self.levels if level.text in limit.options]
        least, most = self.value(self.span).tolist()
        ranges = [(least if low is None else low, most if high is None else high) for low, high in limit.ranges]
        if self.levels:
            runs = [[level for level in self.levels if low <= level.place <= high] for low, high in ranges]
            return [_brush_around(run) for run in runs if run]
        placed = [self.place(np.clip(ends, least, most)).tolist() for ends in ranges]
        return [[low, high] for low, high in placed if low < high]


def _ends(levels: list[Tick]) -> tuple[float, float]:
    return levels[0].place, levels[-1].place


def _brush_around(levels: list[Tick]) -> list[float]:
    first, last = _ends(levels)
    return [first - _AROUND_WORD, last + _AROUND_WORD]


def _thinned(ticks: list[Tick], most: int) -> list[Tick]:
    return [Tick(place, shortened(text, 16)) for place, text in ticks[:: math.ceil(len(ticks) / most)]]


def _round_step(least: float) -> float:
    """The first of 1, 2, 5, 10, 20 and so on that reaches `least`.

    >>> _round_step(0.031), _round_step(200)
    (0.05, 200.0)
    """
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * digit for digit in (1, 2, 5, 10) if power * digit >= least * (1 - 1e-9))


def _brief(value: float, step: float) -> str:
    """A tick among others that are `step` apart.

    >>> _brief(2_500_000, 500_000), _brief(1665, 1), _brief(0.30000000000000004, 0.1), _brief(2e-9, 1e-9)
    ('2.5M', '1,665', '0.3', '2e-09')
    """
    for size, suffix in _SUFFIXES:
        if step >= max(size / 10, 1e3) and size <= abs(value) < 1e15:
            return f"{value / size:,.6g}{suffix}"
    return f"{value + 0.0:,.12g}"
