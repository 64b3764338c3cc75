"""A problem defined by a problem file."""

from dataclasses import replace
from typing import Any

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.core.model.outputs import Outputs
from agemoepp.core.model.points import Points
from agemoepp.core.model.space import Evaluation
from agemoepp.problems.base import Problem
from agemoepp.problems.file.builder import Builder
from agemoepp.problems.file.document import read_document
from agemoepp.problems.file.repair import LinearRepair
from agemoepp.problems.formula.compiler import Value
from agemoepp.problems.formula.constraints import Linear
from agemoepp.problems.schema import Schema, Source

_NUMBERS_AT_ONCE = 20_000_000
#: The search is guided onto equalities up to this many elements. Any others are met by selection alone.
_MAX_GAPS = 200


class FormulaProblem(Problem):
    def __init__(self, text: str, name: str = "Untitled") -> None:
        document = read_document(text)
        built = Builder(document)
        self._program = built.compiler.program
        kept = [column for _, columns in built.definitions for column in columns]
        schema = Schema(
            name=str(document.get("name", "")).strip() or name,
            description=str(document.get("description", "")).strip(),
            variables=tuple(built.variables),
            objectives=tuple(built.objectives),
            constraints=tuple(document["constraints"]),
            outputs=(*kept, *built.margins),
        )
        self._kept = tuple(column.name for column in kept)
        self._differences: list[Value] = []
        tolerances: list[float] = []
        for difference, tolerance in built.required.equalities:
            if len(tolerances) + (difference.size or 1) <= _MAX_GAPS:
                self._differences.append(difference)
                tolerances += [tolerance or 1e-12] * (difference.size or 1)
        self._tolerances = np.array(tolerances)
        self._wanted = [*built.goals, *built.violations, *(value for value, _ in built.definitions), *self._differences]
        self._maximised = [i for i, objective in enumerate(schema.objectives) if objective.maximize]
        super().__init__(schema, Source(kind="toml", name=schema.name, text=text))
        gaps = None if all(difference.linear for difference in self._differences) else self._gaps
        self.space = replace(self.space, repair=self._linear_repair(built.required.linear), gaps=gaps)

    def __reduce__(self) -> tuple[Any, ...]:
        return FormulaProblem, (self.source.text, self.source.name)

    def compute(self, X: Floats) -> Evaluation:
        rows, judged = self._rows(X, self._wanted), self.n_obj + self.n_ieq_constr
        values, differences = rows[:judged], rows[judged + len(self._kept) :]
        for row in self._maximised:
            values[row] *= -1
        failures: list[str] = []
        if not np.isfinite(values).all():
            names = [objective.name for objective in self.schema.objectives] + list(self.schema.constraints)
            broken = ~np.isfinite(values)
            failures = [f"'{names[i]}' gave NaN or infinity" for i in broken.argmax(axis=0)[broken.any(axis=0)]]
        outputs = Outputs.of_numbers(self._kept, rows[judged : judged + len(self._kept)].T)
        H = self._in_tolerances(differences) if len(differences) else None
        return Evaluation(values[: self.n_obj].T, values[self.n_obj :].T, tuple(failures), outputs, H)

    def with_outputs(self, points: Points) -> Points:
        return replace(points, outputs=self.compute(points.X).outputs)

    def _gaps(self, X: Floats) -> Floats:
        return self._in_tolerances(self._rows(X, self._differences))

    def _in_tolerances(self, differences: Floats) -> Floats:
        with np.errstate(all="ignore"):
            gaps = differences.T / self._tolerances
        return np.where(np.isfinite(gaps), gaps, np.nan)

    def _rows(self, X: Floats, wanted: list[Value]) -> Floats:
        """One row for each wanted number or element of a vector, and one column for each point."""
        values = np.empty((sum(value.size or 1 for value in wanted), len(X)))
        batch = max(1, _NUMBERS_AT_ONCE // (self._program.work + 1))
        with np.errstate(all="ignore"):
            for start in range(0, len(X), batch):
                slots, row = self._program.run(X[start : start + batch]), 0
                for value in wanted:
                    values[row : row + (value.size or 1), start : start + batch] = slots[value.slot]
                    row += value.size or 1
        return values

    def _linear_repair(self, parts: list[Linear]) -> LinearRepair | None:
        if not parts:
            return None
        probes = np.vstack([np.zeros(self.n_var), np.eye(self.n_var)])
        values = self._rows(probes, [part.difference for part in parts])
        # A second, longer step keeps a small weight from drowning in a large constant.
        stride = 2.0 ** np.ceil(np.log2(1 + np.abs(np.nan_to_num(values[:, 0])).max()))
        with np.errstate(all="ignore"):
            far = self._rows(probes[1:] * stride, [part.difference for part in parts])
            weights, highest = (far - values[:, :1]) / stride, -values[:, 0]
        lowest = np.where([part.tolerance is None for part in parts], -np.inf, highest)
        shared = (np.count_nonzero(weights, axis=1) > 1) | (lowest == highest)
        shared &= np.isfinite(weights).all(axis=1)
        if not shared.any():
            return None
        return LinearRepair(weights[shared], lowest[shared], highest[shared], self.space)
