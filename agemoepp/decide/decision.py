"""Everything a user has decided about one set of solutions. This is what is stored."""

from typing import Literal

from pydantic import Field

from agemoepp.core.focus import Ranges
from agemoepp.records import Record

Method = Literal["balanced", "knee", "weighted_sum", "topsis", "pseudo_weights", "targets"]
MAX_PINS = 30


class Limit(Record):
    """A number must lie in one of `ranges` (None is an open end); a text must be one of `options`."""

    ranges: Ranges = ()
    options: tuple[str, ...] = ()


class Narrowing(Record):
    """The one selection: solutions within all `limits` and the `lasso`; of those, the `picked`, if any."""

    limits: dict[str, Limit] = Field(default_factory=dict)
    lasso: tuple[int, ...] | None = None
    picked: tuple[int, ...] = ()
    #: The numbering that `lasso` and `picked` refer to. They do not apply to solutions of another.
    origin: str = ""


class Preference(Record):
    """How to rank. A missing weight is 1; a missing target is the best value there is."""

    method: Method = "balanced"
    weights: dict[str, float] = Field(default_factory=dict)
    targets: dict[str, float] = Field(default_factory=dict)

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


class Decision(Record):
    #: The final front, the denser archive, or a recorded generation.
    view: Literal["front", "archive"] | int = "front"
    narrowing: Narrowing = Narrowing()
    preference: Preference = Preference()
    shortlist: tuple[Pin, ...] = Field(default=(), max_length=MAX_PINS)
    axes: tuple[str, ...] = ()
    colour: str = ""
    better_up: bool = False
