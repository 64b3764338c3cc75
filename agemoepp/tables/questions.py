"""What a table leaves open, and only its user can settle. A page asks; a function refuses, and names the option."""

from dataclasses import dataclass
from enum import Enum, auto

from agemoepp.errors import InputError
from agemoepp.tables.lines import Doubt


class Topic(Enum):
    WORD_ORDER = auto()
    DAY_OR_MONTH = auto()
    UNREAD_CELLS = auto()
    LINES = auto()
    #: No option settles this: the column needs another role, or the file must be mended.
    NO_GOAL = auto()


@dataclass(frozen=True)
class Question:
    topic: Topic
    text: str
    column: str = ""
    #: The different cells that cannot be read.
    cells: tuple[str, ...] = ()
    doubt: Doubt | None = None


class Unsettled(InputError):
    """Its message names the option of a function or command that answers the question."""

    def __init__(self, question: Question) -> None:
        super().__init__(f"{question.text} {_advice(question)}".strip())
        self.question = question

    def __reduce__(self) -> tuple[type, tuple[Question]]:
        return Unsettled, (self.question,)


def _advice(question: Question) -> str:
    if question.doubt is not None:
        lines = question.doubt.choice
        return f"Say which, with --keep-lines {lines} or --skip-lines {lines} (in Python, keep_lines= or skip_lines=)."
    return {
        Topic.WORD_ORDER: "List them from least to most with --order (in Python, order=).",
        Topic.DAY_OR_MONTH: "Say which, with --day-first or --month-first (in Python, day_first=).",
        Topic.UNREAD_CELLS: "Mend that, or count it as no value with --missing (in Python, missing=).",
    }.get(question.topic, "")
