"""What the user is told about the reading of a table. Code goes by a note's kind, never by its words."""

from dataclasses import dataclass
from enum import Enum, auto


class NoteKind(Enum):
    #: How the file was read, and what it states.
    FILE = auto()
    #: Lines that are no options.
    PASSED_OVER = auto()
    #: A column that stays text because of some of its cells. It does not hold once the column has a spelling.
    TEXT_COLUMN = auto()
    #: Where the goals are not those that the table states.
    DIRECTIONS = auto()
    #: How the cells of a column became numbers.
    SPELLING = auto()
    #: Cells of a goal that count as missing.
    MISSING = auto()


@dataclass(frozen=True)
class Note:
    text: str
    kind: NoteKind = NoteKind.FILE
    #: The column that it is about, if it is about one.
    column: str | None = None
