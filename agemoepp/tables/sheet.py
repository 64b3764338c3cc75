"""A table as it was read, with what its file states, before anyone has said what its columns are for."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from agemoepp.core.arrays import Bools
from agemoepp.tables.columns import GOALS, Role, find_name, split_unit
from agemoepp.tables.lines import Doubt, Layout
from agemoepp.tables.notes import Note
from agemoepp.tables.options import ReadOptions
from agemoepp.tables.status import Status


@dataclass(frozen=True)
class StatusMark:
    """What a table says of a row that has no result. `word` counts such rows: "2 pruned trials"."""

    status: Status
    word: str


@dataclass
class Sheet:
    """`frame` has every row that is no title, total or the like, whatever its status."""

    frame: pd.DataFrame
    units: dict[str, str] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    #: Roles that the file itself states, directions included.
    declared: dict[str, Role] = field(default_factory=dict)
    #: Columns that the file marks as objectives, without saying which way is better.
    undirected: list[str] = field(default_factory=list)
    #: Whether the file says which its goals are, so that other columns are none.
    goals_known: bool = False
    #: The importance that the file gives its goals.
    weights: dict[str, float] = field(default_factory=dict)
    #: The rows that the file marks as without a result, and what it calls a row.
    marks: dict[StatusMark, Bools] = field(default_factory=dict)
    row_noun: str = "row"
    #: The decimal mark, where the user or the file's plain numbers tell it.
    decimal: str | None = None
    #: Columns that limits may name, but that are not returned.
    extras: list[str] = field(default_factory=list)
    #: Columns that say which of several tables a row came from.
    added: list[str] = field(default_factory=list)
    #: The file's tables, if it has several, and what it calls one.
    sheets: list[str] = field(default_factory=list)
    sheet_word: str = "sheet"
    #: Whether the file, as it stands, seems to have an option in each column, and whether it was read so.
    looks_turned: bool = False
    turned: bool = False
    #: One for each file.
    layouts: list[Layout] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    #: The rows that the user has put back. No mark holds for them.
    put_back: Bools = field(default_factory=lambda: np.zeros(0, dtype=bool))
    #: How its cells are to be read, as far as that was said when it was first read.
    answers: ReadOptions = field(default_factory=ReadOptions)
    #: What `make_table` has worked out, since Import calls it again with every answer.
    memo: dict[Any, Any] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        if len(self.put_back) != len(self.frame):
            self.put_back = np.zeros(len(self.frame), dtype=bool)

    @property
    def directions(self) -> dict[str, Role]:
        return {name: role for name, role in self.declared.items() if role in GOALS}

    @property
    def marked(self) -> Bools:
        marked = np.zeros(len(self.frame), dtype=bool)
        for rows in self.marks.values():
            marked |= rows
        return marked

    def complete_options(self, options: ReadOptions) -> ReadOptions:
        """With the earlier `answers` where they say nothing, and with this sheet's exact names in `order`."""
        orders = {**self.answers.order, **options.order}
        return replace(
            options,
            order={find_name(str(name), list(self.frame)): words for name, words in orders.items()},
            missing=tuple(dict.fromkeys(self.answers.missing + options.missing)),
            day_first=self.answers.day_first if options.day_first is None else options.day_first,
        )

    def note(self, text: str) -> None:
        self.notes.append(Note(text))

    def mark(self, mark: StatusMark, rows: Bools) -> None:
        """A row keeps its first mark."""
        rows = rows & ~self.marked & ~self.put_back
        if rows.any():
            self.marks[mark] = self.marks.get(mark, False) | rows

    def mark_infeasible(self, rows: Bools, noun: str = "solution") -> None:
        self.row_noun = noun
        self.mark(StatusMark(Status.INFEASIBLE, "infeasible"), rows)

    def renamed(self, names: dict[str, str]) -> "Sheet":
        """A column keeps the unit of its old name."""
        units = self.units | {old: split_unit(old, self.units.get(old, "")).unit for old in names}
        return replace(
            self,
            frame=self.frame.rename(columns=names),
            units={names.get(name, name): unit for name, unit in units.items()},
            notes=list(self.notes),
            declared={names.get(name, name): role for name, role in self.declared.items()},
            undirected=[names.get(name, name) for name in self.undirected],
            weights={names.get(name, name): weight for name, weight in self.weights.items()},
            memo={},
        )

    def where(self, position: int) -> str:
        """The user's way to a row: "on line 7"."""
        for layout in self.layouts:
            if 0 <= position - layout.start < len(layout.lines):
                line = layout.lines[position - layout.start]
                return f"on line {line:,} of {layout.file}" if layout.file else f"on line {line:,}"
        return f"in row {self.frame.index[position]}"

    def positions(self, file: str, lines: Sequence[int]) -> dict[int, int]:
        """The position in `frame` of each of these lines of a file that is there."""
        layout = next(layout for layout in self.layouts if layout.file == file)
        places = np.flatnonzero(np.isin(layout.lines, lines))
        return dict(zip(layout.lines[places].tolist(), (places + layout.start).tolist(), strict=True))
