"""Dates, as days since 1970: "2025-03-01", "1.3.2025", "March 1, 2025", "Mar 2025", "Q1 2025"."""

import contextlib
import math
import re
from datetime import UTC, datetime, timedelta
from itertools import islice
from typing import ClassVar, Literal

import numpy as np

from agemoepp.errors import InputError
from agemoepp.records import Record
from agemoepp.text import counted, number

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_TIME = re.compile(r"(.+?),? (\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?([ap]m)?(?: utc)?")
_YEAR_LAST = re.compile(r"(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<second>\d\d?)(?P=mark) ?(?P<year>\d{4}|\d\d)\b.*")
_NAME = r"(?P<name>[a-z]{3,9})\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
_YEAR = r"(?P<year>[12]\d{3})"
_FORMS = [
    re.compile(form)
    for form in (
        rf"{_YEAR}[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        rf"{_YEAR}[-/](?P<month>\d\d?)",
        rf"(?P<month>\d\d?)[-/]{_YEAR}",
        rf"{_DAY}[- /]{_NAME},?[- /](?P<year>\d{{4}}|\d\d)",
        rf"{_NAME} {_DAY},? {_YEAR}",
        rf"{_NAME},?[- /]{_YEAR}",
        rf"{_NAME}-(?P<year>\d\d)",
        rf"{_YEAR}[- ]{_NAME}",
        rf"q(?P<quarter>[1-4])[- /]?{_YEAR}",
        rf"{_YEAR}[- /]?q(?P<quarter>[1-4])",
    )
]


class Dates(Record):
    """A later date is more."""

    kind: Literal["dates"] = "dates"
    #: How 01/02/2025 reads.
    day_first: bool = True
    #: False if neither the user nor any cell has told, since none is written so.
    settled: bool = True
    noun: ClassVar[str] = "dates"
    reading: ClassVar[str] = ""

    def number(self, text: str) -> float | None:
        with contextlib.suppress(ValueError, OverflowError):
            if (moment := _moment(" ".join(text.split()), self.day_first)) is not None:
                return (moment - _EPOCH) / timedelta(days=1)
        return None

    def typed(self, text: str) -> float | None:
        """A year alone is its first day."""
        other_way = self.changed(day_first=not self.day_first)
        readings = {self.number(text), other_way.number(text)} - {None}
        if not self.settled and len(readings) > 1 and "." not in text[:3]:
            raise DayOrMonth(f"'{text}' could have the day or the month first. Write it as in 2025-12-31.")
        if not self.settled and len(readings) == 1:
            return readings.pop()
        return self.number(f"{text}-01-01" if re.fullmatch(r"\d{4}", text) else text)

    def text(self, value: float) -> str:
        minutes = round(min(max(value, -700_000), 2_900_000) * 1440)
        return (_EPOCH + timedelta(minutes=minutes)).strftime("%Y-%m-%d %H:%M").removesuffix(" 00:00")

    def difference(self, size: float) -> str:
        return counted(round(size), "day") if size >= 1 else f"{number(size * 24)} h"

    def ticks(self, low: float, high: float) -> list[float]:
        first, last = (np.datetime64(round(value * 1440), "m") for value in (low, high))
        for unit, days in (("Y", 366), ("M", 31), ("D", 1), ("h", 1 / 24)):
            if high - low >= 2 * days:
                starts = np.arange(first.astype(f"M8[{unit}]"), last.astype(f"M8[{unit}]") + 1)
                values = starts.astype("M8[m]").astype(float) / 1440
                values = values[values >= low]
                return values[:: math.ceil(len(values) / 5)].tolist()
        return sorted({low, high})


def as_dates(cells: dict[str, int]) -> Dates | None:
    """None unless most cells are dates. An `InputError` if day and month can be read either way round."""
    day_first = Dates(day_first=True)
    month_first = Dates(day_first=False)
    sample = list(islice(cells, 200))
    dates = sum(day_first.number(cell) is not None or month_first.number(cell) is not None for cell in sample)
    if 2 * dates <= len(sample):
        return None
    doubtful = {cell: found for cell in cells if (found := _YEAR_LAST.fullmatch(cell.strip()))}
    if not doubtful:
        return Dates(settled=False)

    by_day = np.array([day_first.number(cell) for cell in doubtful], dtype=float)
    by_month = np.array([month_first.number(cell) for cell in doubtful], dtype=float)
    if more_unread_by_day := np.isnan(by_day).sum() - np.isnan(by_month).sum():
        return month_first if more_unread_by_day > 0 else day_first
    dotted = all("." in cell[:3] for cell in doubtful)  # nobody writes the month first with points
    if dotted or np.array_equal(by_day, by_month, equal_nan=True):
        return day_first
    # Dates that all fall on a first are more likely to be months than the first days of January.
    for day, reading in (("first", day_first), ("second", month_first)):
        if len(doubtful) >= 3 and all(int(found[day]) == 1 for found in doubtful.values()):
            return reading
    example = list(doubtful)[np.argmax(by_day != by_month)]
    raise DayOrMonth(f"'{example}' could have the day or the month first")


class DayOrMonth(InputError):
    """Only the user can tell."""


def _moment(text: str, day_first: bool) -> datetime | None:
    if len(text) > 45:
        return None
    if re.match(r"\d{4}-\d\d-\d\d", text):
        with contextlib.suppress(ValueError):
            moment = datetime.fromisoformat(text)
            return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
    text = re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ", "", text.lower())
    since_midnight = timedelta()
    if timed := _TIME.fullmatch(text):
        text, hours, minutes, seconds, half = timed.groups()
        hour = int(hours) % 12 + {"am": 0, "pm": 12}[half] if half else int(hours)
        since_midnight = timedelta(hours=hour, minutes=int(minutes), seconds=int(seconds or 0))
    parts = _parts(text, day_first)
    if parts is None:
        return None
    year = int(parts["year"])
    if len(parts["year"]) == 2:
        year += 2000 if year < 70 else 1900
    return datetime(year, _month(parts), int(parts.get("day", 1)), tzinfo=UTC) + since_midnight


def _parts(text: str, day_first: bool) -> dict[str, str] | None:
    if (found := _YEAR_LAST.fullmatch(text)) and found.end("year") == len(text):
        day, month = found.group("first", "second") if day_first else found.group("second", "first")
        return {"day": day, "month": month, "year": found["year"]}
    return next((found.groupdict() for form in _FORMS if (found := form.fullmatch(text))), None)


def _month(parts: dict[str, str]) -> int:
    """0 for a word that names none."""
    if "quarter" in parts:
        return 3 * int(parts["quarter"]) - 2
    if "name" in parts:
        return next((place for place, name in enumerate(_MONTHS, 1) if name.startswith(parts["name"])), 0)
    return int(parts["month"])
