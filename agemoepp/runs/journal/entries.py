"""One evaluation with everything by name, so that it outlives changes to the problem's order, ranges and limits."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.core.model.outputs import Outputs
from agemoepp.core.model.space import Evaluation, on_steps
from agemoepp.problems.python.recorded import Recorded
from agemoepp.problems.schema import Schema, Variable
from agemoepp.runs.search.evaluations import Batch
from agemoepp.tables.columns import unused_name

#: What differs from one process or text to the next, in the name of an option that is an object.
_PASSING = re.compile(r" at 0x[0-9a-fA-F]+|agemoepp_problem_\w+\.")


class Aside(StrEnum):
    """Why an evaluation is of no use to the problem as it now stands."""

    OTHER_CODE = "other code"
    OUT_OF_RANGE = "out of range"
    INCOMPLETE = "incomplete"


@dataclass(frozen=True, slots=True)
class Origin:
    """Marks of what made an evaluation. One that is empty is not known."""

    #: `Problem.code` and `Problem.terms`.
    code: str = ""
    terms: str = ""
    #: `Search.mark`.
    search: str = ""
    #: Later code whose result this is taken to be as well.
    kept_for: str = ""


@dataclass(frozen=True, slots=True)
class JournalEntry:
    generation: int
    #: Each variable's value; for a choice, the option's name.
    design: dict[str, float | str]
    recorded: Recorded
    failure: str | None
    origin: Origin
    aside: Aside | None = None

    @property
    def counts_for(self) -> str:
        """The code whose result this is taken to be."""
        return self.origin.kept_for or self.origin.code


class Naming:
    """Turns the arrays of one problem into entries, and back."""

    def __init__(self, schema: Schema) -> None:
        self.schema = schema

    @cached_property
    def options(self) -> dict[str, list[str]]:
        """The names of each choice's options."""
        return {variable.name: _option_names(variable) for variable in self.schema.variables if variable.choices}

    def entries(self, batches: Iterable[Batch], origin: Origin) -> list[JournalEntry]:
        return [self.entry(single, origin) for batch in batches for single in batch.singly()]

    def entry(self, single: Batch, origin: Origin) -> JournalEntry:
        design: dict[str, float | str] = {}
        for variable, value in zip(self.schema.variables, single.X[0].tolist(), strict=True):
            design[variable.name] = self.options[variable.name][int(value)] if variable.choices else value
        evaluation = single.evaluation
        goals = [objective.name for objective in self.schema.objectives]
        recorded = Recorded(
            objectives=dict(zip(goals, (evaluation.F[0] * self.schema.signs).tolist(), strict=True)),
            violations=dict(zip(self.schema.constraints, evaluation.G[0].tolist(), strict=True)),
            gaps=None if evaluation.H is None else evaluation.H[0].tolist(),
            outputs=evaluation.outputs.of_row(0),
            returned=evaluation.returned[0] if evaluation.returned else None,
        )
        failure = next(iter(evaluation.failures), None)
        return JournalEntry(single.generation, design, recorded, failure, origin)

    def has_variables_of(self, entry: JournalEntry) -> bool:
        return entry.design.keys() == self.schema.variable_names

    def has_values_of(self, entry: JournalEntry) -> bool:
        goals = {objective.name for objective in self.schema.objectives}
        recorded = entry.recorded
        return goals <= recorded.objectives.keys() and set(self.schema.constraints) <= recorded.violations.keys()

    def point(self, entry: JournalEntry) -> Floats | None:
        """The entry's design as a point of the search space; None if the variables cannot take its values."""
        if not self.has_variables_of(entry):
            return None
        values = [self._coded(variable, entry.design[variable.name]) for variable in self.schema.variables]
        return None if None in values else np.array(values, dtype=float)

    def evaluation(self, entry: JournalEntry) -> Evaluation:
        """As it was judged when the entry was made."""
        recorded = entry.recorded
        F = np.array([[recorded.objectives[objective.name] for objective in self.schema.objectives]])
        return Evaluation(
            F * self.schema.signs,
            np.array([[recorded.violations[name] for name in self.schema.constraints]], dtype=float),
            () if entry.failure is None else (entry.failure,),
            Outputs.of_one(recorded.outputs),
            None if recorded.gaps is None else np.array([recorded.gaps]),
            (recorded.returned,),
        )

    def usable_point(self, entry: JournalEntry) -> Floats | None:
        """`point`, for an entry that is not set aside and has every value."""
        return self.point(entry) if entry.aside is None and self.has_values_of(entry) else None

    def batches(self, entries: Iterable[JournalEntry]) -> list[Batch]:
        """One for each usable entry."""
        placed = ((entry, self.usable_point(entry)) for entry in entries)
        return [Batch(entry.generation, x[None], self.evaluation(entry)) for entry, x in placed if x is not None]

    def _coded(self, variable: Variable, value: float | str) -> float | None:
        if variable.choices and value in self.options[variable.name]:
            return self.options[variable.name].index(str(value))
        try:
            number = float(value)
        except ValueError:
            return None
        if variable.choices:
            return variable.numbers.index(number) if number in variable.numbers else None
        return number if _can_take(variable, number) else None


def _can_take(variable: Variable, number: float) -> bool:
    if not variable.lower <= number <= variable.upper:
        return False
    if variable.step:
        return bool(on_steps(np.array(number), variable.lower, variable.step) == number)
    return variable.kind == "real" or number.is_integer()


def _option_names(variable: Variable) -> list[str]:
    names: list[str] = []
    for option in variable.choices:
        names.append(unused_name(_PASSING.sub("", option), names))
    return names


def key_of(x: Floats) -> bytes:
    """The same for equal points."""
    return (x + 0.0).tobytes()
