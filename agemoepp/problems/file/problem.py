"""A problem defined by a problem file."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.core.linear.conflict import conflict_in
from agemoepp.core.linear.model import LinearModel, written
from agemoepp.core.linear.scalarising import solvable
from agemoepp.core.model.outputs import Outputs
from agemoepp.core.model.points import Points
from agemoepp.core.model.space import Evaluation
from agemoepp.core.search.focus import Focus
from agemoepp.problems.base import Problem, space_of
from agemoepp.problems.file.builder import Builder
from agemoepp.problems.file.document import read_document
from agemoepp.problems.file.repair import LinearRepair
from agemoepp.problems.formula.constraints import Requirement
from agemoepp.problems.formula.program import Value
from agemoepp.problems.linear.assembling import linear_model
from agemoepp.problems.linear.expression import NotLinear
from agemoepp.problems.linear.implied_bounds import with_implied_bounds, with_room
from agemoepp.problems.linear.wording import conflict_words, inexact_words
from agemoepp.problems.schema import Schema, Source
from agemoepp.problems.variables import UNSTATED

_NUMBERS_AT_ONCE = 20_000_000
#: The search is guided onto equalities up to this many elements. Any others are met by selection alone.
_MAX_GAPS = 200


class FormulaProblem(Problem):
    def __init__(self, text: str, name: str = "Untitled") -> None:
        document = read_document(text)
        built = self._built = Builder(document)
        self._program = built.compiler.program
        kept = [column for definition in built.definitions for column in definition.columns]
        schema = Schema(
            name=str(document.get("name", "")).strip() or name,
            description=str(document.get("description", "")).strip(),
            variables=tuple(built.variables),
            objectives=tuple(built.objectives),
            constraints=tuple(built.constraints),
            outputs=(*kept, *built.margins),
        )
        super().__init__(_bounded(schema, built), Source(kind="toml", name=schema.name, text=text))
        requirements = [part for constraint in built.constraints.values() for part in constraint.requirements]
        equalities = _guiding_equalities(requirements)
        self._kept = tuple(column.name for column in kept)
        self._differences = [equality.difference for equality in equalities]
        tolerances = [equality.tolerance or 1e-12 for equality in equalities]
        self._tolerances = np.repeat(tolerances, [difference.count for difference in self._differences])
        violations = [constraint.violation for constraint in built.constraints.values()]
        definitions = [definition.value for definition in built.definitions]
        self._wanted = [*built.goals, *violations, *definitions, *self._differences]
        self._maximised = [i for i, objective in enumerate(schema.objectives) if objective.maximize]
        gaps = None if all(difference.linear for difference in self._differences) else self._gaps
        self.space = replace(self.space, repair=self._linear_repair(requirements), gaps=gaps)

    def __reduce__(self) -> tuple[Any, ...]:
        return FormulaProblem, (self.source.text, self.source.name)

    def focused_model(self, focus: Focus | None) -> LinearModel | None:
        """`linear_model` with rows for a focus; None if that is on something that is not linear."""
        if focus is None:
            return self.linear_model
        with suppress(NotLinear):
            return linear_model(self._built, self.space, focus)
        return None

    @property
    def work(self) -> int:
        """How many numbers evaluating one design takes."""
        return self._program.work

    @cached_property
    def linear_model(self) -> LinearModel:
        """Those of its goals and rules that are linear."""
        return linear_model(self._built, self.space)

    @cached_property
    def open_model(self) -> LinearModel:
        """`linear_model` with unstated bounds far beyond what the rules imply, to see what changing a rule would do."""
        model = self.linear_model
        if model.stated_lower.all() and model.stated_upper.all():
            return model
        return linear_model(self._built, with_room(model))

    def compute(self, X: Floats) -> Evaluation:
        rows = self._rows(X, self._wanted)
        judged = self.n_obj + self.n_ieq_constr
        values, kept, differences = np.split(rows, [judged, judged + len(self._kept)])
        for row in self._maximised:
            values[row] *= -1
        F = values[: self.n_obj].T
        G = values[self.n_obj :].T
        if self.n_ieq_constr:
            self._forgive_rounding(X, G)
        H = self._in_tolerances(differences) if len(differences) else None
        return Evaluation(F, G, self._failures(values), Outputs.of_numbers(self._kept, kept.T), H)

    def with_outputs(self, points: Points) -> Points:
        return replace(points, outputs=self.compute(points.X).outputs)

    @cached_property
    def conflict(self) -> str | None:
        model = self.open_model
        conflict = conflict_in(model) if model.rules else None
        return None if conflict is None else conflict_words(conflict, model, self.schema)

    def notices(self, points: Points) -> tuple[str, ...]:
        model = self.linear_model
        feasible = points.X[points.violation == 0]
        if not len(feasible) or not model.tolerances.any() or model.meets_equalities(feasible).any():
            return ()
        misses = solvable(model).misses
        return (inexact_words(misses, model, self.schema),) if misses.any() else ()

    def _failures(self, values: Floats) -> tuple[str, ...]:
        broken = ~np.isfinite(values)
        if not broken.any():
            return ()
        names = [objective.name for objective in self.schema.objectives] + list(self.schema.constraints)
        return tuple(f"'{names[i]}' gave NaN or infinity" for i in broken.argmax(axis=0)[broken.any(axis=0)])

    def _forgive_rounding(self, X: Floats, G: Floats) -> None:
        """A design with few digits, as a solver or a person writes it, meets a linear rule if it does so to those
        digits. Where supply equals demand, no design might otherwise meet them all."""
        slight = (G > 0) & (self._largest_rounding_errors >= G)
        rows = np.flatnonzero(slight.any(axis=1))
        rows = rows[(written(X[rows]) == X[rows]).all(axis=1)]
        if len(rows):
            errors = self.linear_model.rounding_errors(self.linear_model.points(X[rows]), self.n_ieq_constr)
            G[rows] = np.where(slight[rows] & (G[rows] <= errors), 0.0, G[rows])

    @cached_property
    def _largest_rounding_errors(self) -> Floats:
        """For each constraint. Equal sides break a strict one, so nothing is forgiven there."""
        program = self.linear_model.program
        largest = np.maximum(np.abs(program.lower), np.abs(program.upper))
        errors = self.linear_model.rounding_errors(largest[None], self.n_ieq_constr).ravel()
        return np.where([constraint.is_strict for constraint in self._built.constraints.values()], 0, errors)

    def _gaps(self, X: Floats) -> Floats:
        return self._in_tolerances(self._rows(X, self._differences))

    def _in_tolerances(self, differences: Floats) -> Floats:
        with np.errstate(all="ignore"):
            gaps = differences.T / self._tolerances
        return np.where(np.isfinite(gaps), gaps, np.nan)

    def _rows(self, X: Floats, wanted: list[Value]) -> Floats:
        """One row for each wanted number or element of a vector, and one column for each point."""
        values = np.empty((sum(value.count for value in wanted), len(X)))
        batch = max(1, _NUMBERS_AT_ONCE // (self._program.work + 1))
        with np.errstate(all="ignore"):
            for start in range(0, len(X), batch):
                slots = self._program.run(X[start : start + batch])
                row = 0
                for value in wanted:
                    values[row : row + value.count, start : start + batch] = slots[value.slot]
                    row += value.count
        return values

    def _linear_repair(self, requirements: list[Requirement]) -> LinearRepair | None:
        """Onto the rules that are one plain sum. Their weights are measured, which `paper`'s numbers rest on."""
        sums = [part for part in requirements if part.is_plain_sum]
        if not sums:
            return None
        differences = [part.difference for part in sums]
        at_zero = self._rows(np.zeros((1, self.n_var)), differences)
        # A long step keeps a small weight from drowning in a large constant.
        stride = 2.0 ** np.ceil(np.log2(1 + np.abs(np.nan_to_num(at_zero)).max()))
        with np.errstate(all="ignore"):
            weights = (self._rows(np.eye(self.n_var) * stride, differences) - at_zero) / stride
        highest = -at_zero.ravel()
        lowest = np.where([part.sign == "==" for part in sums], highest, -np.inf)
        shared = (np.count_nonzero(weights, axis=1) > 1) | (lowest == highest)
        shared &= np.isfinite(weights).all(axis=1)
        if not shared.any():
            return None
        return LinearRepair(weights[shared], lowest[shared], highest[shared], self.space)


def _bounded(schema: Schema, built: Builder) -> Schema:
    """With the bounds that the file leaves to its rules."""
    space = space_of(schema)
    lower = np.where(space.lower > -UNSTATED, space.lower, -np.inf)
    upper = np.where(space.upper < UNSTATED, space.upper, np.inf)
    if np.isfinite([lower, upper]).all():
        return schema
    model = linear_model(built, replace(space, lower=lower, upper=upper))
    return schema.changed(variables=tuple(with_implied_bounds(built.variables, model)))


def _guiding_equalities(requirements: list[Requirement]) -> list[Requirement]:
    equalities = []
    room = _MAX_GAPS
    for part in requirements:
        if part.sign == "==" and not part.difference.constant and part.difference.count <= room:
            equalities.append(part)
            room -= part.difference.count
    return equalities
