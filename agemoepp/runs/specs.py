"""What the store records about each kind of entry. A change here needs a new `FORMAT` and a migration."""

from typing import Annotated, Literal

from pydantic import Field, TypeAdapter

from agemoepp.core.focus import Focus
from agemoepp.decide.solutions import Column
from agemoepp.problems.schema import Schema, Source
from agemoepp.records import Record
from agemoepp.runs.search import Settings
from agemoepp.workers.executors import Execution

FORMAT = 1


class SearchSpec(Record):
    kind: Literal["search"] = "search"
    source: Source
    problem: Schema
    settings: Settings
    execution: Execution = Execution()
    #: For a search that continues another: that run, and the generation it had reached.
    parent: str | None = None
    start: int = Field(default=0, ge=0)
    focus: Focus | None = None
    focus_text: str = ""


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
