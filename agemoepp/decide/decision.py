"""Everything a user has decided about one set of solutions. This is what is stored."""

from typing import Any, Literal

from pydantic import Field, model_validator

from agemoepp.decide.limits import Limit
from agemoepp.records import Record

Method = Literal["answers", "balanced", "knee", "weighted_sum", "topsis", "pseudo_weights", "targets"]
MAX_PINS = 30
MAX_ANSWERS = 200
#: The `origin` of designs that the user edited or polished, and that no search found.
EDITED = "edited"


class Narrowing(Record):
    """The one selection: solutions within all `limits` and the `lasso`; of those, the `picked`, if any."""

    limits: dict[str, Limit] = Field(default_factory=dict)
    lasso: tuple[int, ...] | None = None
    #: What the `lasso` holds, if it was chosen by name and not drawn.
    region: str = ""
    picked: tuple[int, ...] = ()
    #: The numbering that `lasso` and `picked` refer to. They do not apply to solutions of another.
    origin: str = ""


class Side(Record):
    """One of the two options of a question. It carries its goals, so it outlives a change of generation."""

    name: str
    goals: dict[str, float]


class Answer(Record):
    """Which of two options the user prefers. With `undecided` they could not say, and the order means nothing."""

    better: Side
    worse: Side
    undecided: bool = False


class Preference(Record):
    """How to rank. A missing weight is 1; a missing target is the best value there is."""

    method: Method = "balanced"
    weights: dict[str, float] = Field(default_factory=dict)
    targets: dict[str, float] = Field(default_factory=dict)
    answers: tuple[Answer, ...] = Field(default=(), max_length=MAX_ANSWERS)

    @property
    def in_effect(self) -> Method:
        """Until a question has been answered, the ranking is the balanced one."""
        if self.method == "answers" and all(answer.undecided for answer in self.answers):
            return "balanced"
        return self.method

    def weight(self, name: str) -> float:
        return self.weights.get(name, 1.0)


class Pin(Record):
    """A shortlisted solution. It carries its own values, so it outlives a change of generation."""

    origin: str
    number: int
    values: dict[str, bool | int | float | str | None]
    name: str
    note: str = ""
    chosen: bool = False
    #: For an edited design: the name of the option that it started from.
    based_on: str = ""

    @property
    def edited(self) -> bool:
        return self.origin == EDITED

    @property
    def identity(self) -> tuple[str, int]:
        """What stays the same when it is renamed, annotated or chosen."""
        return self.origin, self.number


class Decision(Record):
    #: The final front, the denser archive, or a recorded generation.
    view: Literal["front", "archive"] | int = "front"
    narrowing: Narrowing = Narrowing()
    preference: Preference = Preference(method="answers")
    shortlist: tuple[Pin, ...] = Field(default=(), max_length=MAX_PINS)
    axes: tuple[str, ...] = ()
    colour: str = ""
    better_up: bool = False
    #: The goals on a logarithmic scale. None until the user chooses: those with a long tail are then.
    logs: tuple[str, ...] | None = None
    #: How the solutions are drawn beside the lines, and on which columns. Empty for whatever suits them.
    picture: str = ""
    points: tuple[str, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _keep_linear(cls, stored: Any) -> Any:
        """A decision of format 1 was made on linear scales, and must rank as it did."""
        if isinstance(stored, dict) and {"view", "narrowing", "better_up"} <= stored.keys():
            return {"logs": (), **stored}
        return stored
