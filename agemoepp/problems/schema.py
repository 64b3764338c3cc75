"""What a problem looks like from outside: enough to show and export a run without loading the problem."""

from typing import Literal

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.records import Record
from agemoepp.text import counted


class Variable(Record):
    """One column of the search space. A vector variable gives one per element."""

    name: str
    kind: Literal["real", "integer", "binary", "choice"] = "real"
    lower: float = 0.0
    upper: float = 1.0
    choices: tuple[str, ...] = ()
    #: If above 0, its values are `lower` plus a multiple of this.
    step: float = 0.0
    scale: Literal["linear", "log"] = "linear"
    unit: str = ""
    description: str = ""

    @property
    def numbers(self) -> tuple[float, ...]:
        """The options of a choice as numbers, if that is what they all are. Whole ones are of type int."""
        try:
            values = tuple(int(option) if option.lstrip("-").isdigit() else float(option) for option in self.choices)
        except ValueError:
            return ()
        as_written = tuple(map(str, values)) == self.choices  # a part number such as 007 stays text
        usable = len(set(values)) == len(values) and all(abs(value) < 1e18 for value in values)
        return values if as_written and usable else ()


class Objective(Record):
    name: str
    maximize: bool = False
    unit: str = ""
    description: str = ""


class Output(Record):
    """What is known of an output before evaluating. A simulator may return others."""

    name: str
    unit: str = ""
    description: str = ""


def margin_name(constraint: str) -> str:
    return f"{constraint}_margin"


class Schema(Record):
    name: str
    description: str = ""
    variables: tuple[Variable, ...]
    objectives: tuple[Objective, ...]
    constraints: tuple[str, ...] = ()
    outputs: tuple[Output, ...] = ()

    def fits(self, stored: "Schema") -> bool:
        """Whether results stored under another schema are results of this one. Their outputs need not agree."""
        return self.changed(outputs=()) == stored.changed(outputs=())

    def unit_of_constraint(self, place: int) -> str:
        margin = margin_name(self.constraints[place])
        return next((output.unit for output in self.outputs if output.name == margin), "")

    @property
    def variable_names(self) -> set[str]:
        return {variable.name for variable in self.variables}

    @property
    def size(self) -> str:
        parts = {"variable": self.variables, "objective": self.objectives, "constraint": self.constraints}
        return ", ".join(counted(len(items), noun) for noun, items in parts.items())

    @property
    def signs(self) -> Floats:
        """Multiplying by these turns the user's objective values into minimised ones, and back."""
        return np.array([-1.0 if objective.maximize else 1.0 for objective in self.objectives])


class Source(Record):
    """A problem's definition, from which it can be built again.

    `opaque` stands for code that must not or cannot be run here: an object handed to `optimize`,
    or a Python problem in a file that came from someone else.
    """

    kind: Literal["catalogue", "toml", "python", "opaque"]
    name: str = ""
    text: str = ""
    n_obj: int | None = None
    n_var: int | None = None

    @property
    def is_formulas(self) -> bool:
        """Whether evaluating costs nothing, and needs nothing but this definition."""
        return self.kind in ("toml", "catalogue")
