"""Why a line of a file is no option, and the lines as Import shows them."""

from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from agemoepp.core.arrays import Ints


class Reason(Enum):
    """Each value says what such a line is."""

    HEADER = "the column names"
    ABOVE = "above the table"
    OUTSIDE = "outside the range of cells"
    COMMENT = "marked as a comment"
    TAKEN_OUT = "taken out by you"
    REMARK = "a title or remark"
    HEADER_AGAIN = "the column names again"
    WORKING = "calculations below the table"
    WEIGHTS = "the goals' weights"
    SECOND_WEIGHTS = "a second set of weights"
    DIRECTIONS = "which way is better"
    ZEROS_AND_ONES = "0 and 1, which do not say which way is better, as -1 and 1 would"
    UNITS = "the units"
    DESCRIPTION = "a description of the columns"
    MEAN = "the options' means"
    MEDIAN = "the options' medians"
    TOTAL = "the options' totals"
    SQUARES = "the options' sums of squares, or their roots"
    EXTREMES = "the options' extremes"
    SPREAD = "the options' spread"
    SUMMARY = "a summary of the options"


@dataclass(frozen=True)
class Doubt:
    """Lines that are read as options, although the file leaves open whether they are."""

    lines: tuple[int, ...]
    #: The first one's name, if it has one.
    label: str
    #: What they are, if they are no options.
    otherwise: Reason
    #: Empty where there is only one.
    file: str = ""

    @property
    def sentence(self) -> str:
        lines = lines_in_words(self.lines[0], self.lines[-1], self.label)
        where = f"In {self.file}, {lines}" if self.file else lines[:1].upper() + lines[1:]
        options = "options" if len(self.lines) > 1 else "an option"
        return f"{where} could be {options}, or {self.otherwise.value}."

    @property
    def choice(self) -> str:
        """As `keep_lines` and `skip_lines` take it."""
        first = self.lines[0]
        last = self.lines[-1]
        span = str(first) if first == last else f"{first}-{last}"
        return f"{self.file}:{span}" if self.file else span


@dataclass
class Layout:
    """The lines of one file: the cells of a sample, and why some are no options."""

    file: str = ""
    cells: dict[int, list[str]] = field(default_factory=dict)
    reasons: dict[int, Reason] = field(default_factory=dict)
    #: Whether `cells` lacks some of the lines.
    shortened: bool = False
    #: The line of each of the file's rows in a sheet's frame, and the position there of the first.
    lines: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    start: int = 0


def lines_in_words(first: int, last: int, label: str = "") -> str:
    if first != last:
        return f"lines {first:,} to {last:,}"
    return f"line {first:,} ('{label[:40]}')" if label else f"line {first:,}"
