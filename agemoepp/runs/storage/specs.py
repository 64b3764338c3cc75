"""What the store records about each kind of entry. A change here needs a new `FORMAT` and a migration."""

from typing import Annotated, Literal

from pydantic import Field, TypeAdapter

from agemoepp.core.search.focus import Focus
from agemoepp.problems.schema import Schema, Source
from agemoepp.records import Record
from agemoepp.runs.search.settings import Settings
from agemoepp.tables.columns import Column
from agemoepp.workers.executors import Execution

FORMAT = 3


class SearchSpec(Record):
    kind: Literal["search"] = "search"
    source: Source
    problem: Schema
    settings: Settings
    execution: Execution = Execution()
    #: For a search that continues another: that run, the generation it had reached, and its evaluations.
    #: After an edit the generations begin again at 0, and `spent` is the evaluations that were kept.
    parent: str | None = None
    start: int = Field(default=0, ge=0)
    spent: int = Field(default=0, ge=0)
    focus: Focus | None = None
    focus_text: str = ""
    #: The folder that a Python problem is loaded and evaluated in; empty for whichever is current.
    folder: str = ""
    #: What there was to say about the designs that it started from, and about repairs to its files.
    notes: tuple[str, ...] = ()
    #: The file that the problem was loaded from, if any.
    file: str = ""
    #: The user's choices for the next time that it is worked on: whether to take that file as it is then, and
    #: whether to keep results of other code. None leaves it to us.
    use_file: bool | None = None
    reuse: bool | None = None

    @property
    def costly(self) -> bool:
        """Whether evaluations may be slow, and so go in a journal."""
        return self.settings.stopping.spares_evaluations or not self.execution.in_process

    def wants_file(self, after_outage: bool) -> bool:
        """Unless the user has chosen, the file is read again only after an outage, since the mending may be there."""
        return after_outage if self.use_file is None else self.use_file


class Activity(Record):
    """The latest news of a search."""

    evaluated: int = Field(default=0, ge=0)
    #: The seconds that an evaluation usually takes, and the time at which the search is expected to end.
    each: float | None = None
    ends: float | None = None
    #: Whether its cluster is without a worker.
    waiting: bool = False
    #: Whether it stopped because nothing could be evaluated.
    outage: bool = False
    #: The share of their time that its workers have spent waiting for each other, if that is much.
    idle: float | None = Field(default=None, ge=0, le=1)


class TableSpec(Record):
    kind: Literal["table"] = "table"
    columns: tuple[Column, ...]
    #: The kinds of rows to hide.
    hidden: tuple[Literal["incomplete", "repeated", "dominated"], ...] = ()


class StudySpec(Record):
    kind: Literal["study"] = "study"
    sources: tuple[Source, ...] = Field(min_length=1, max_length=50)
    algorithms: tuple[str, ...] = Field(min_length=1)
    runs: int = Field(ge=1, le=1000)
    generations: int
    pop_size: int | None = None
    execution: Execution = Execution()


Spec = SearchSpec | TableSpec | StudySpec
SPEC: TypeAdapter[Spec] = TypeAdapter(Annotated[Spec, Field(discriminator="kind")])
