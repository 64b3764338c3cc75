"""The class that every problem of this package derives from."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from pymoo.core.problem import Problem as PymooProblem

from agemoepp.core.arrays import Floats
from agemoepp.core.model.points import Points
from agemoepp.core.model.space import CHOICE, INTEGER, REAL, Evaluation, Space
from agemoepp.problems.python.fingerprints import code_of, digest
from agemoepp.problems.python.recorded import Recorded
from agemoepp.problems.schema import Schema, Source

_KINDS = {"real": REAL, "integer": INTEGER, "binary": CHOICE, "choice": CHOICE}


def space_of(schema: Schema) -> Space:
    return Space(
        lower=np.array([variable.lower for variable in schema.variables]),
        upper=np.array([variable.upper for variable in schema.variables]),
        kinds=np.array([_KINDS[variable.kind] for variable in schema.variables], dtype=np.int64),
        steps=np.array([variable.step for variable in schema.variables]),
        logs=np.array([variable.scale == "log" for variable in schema.variables]),
    )


class Problem(PymooProblem):
    """A pymoo problem that also knows its names, units and directions.

    As everywhere in pymoo, `evaluate` returns minimised values, so a maximised objective is negated.
    """

    #: Whether distances between objective vectors mean something without rescaling.
    same_units = False
    #: The file that it was loaded from, if any.
    file = ""

    def __init__(self, schema: Schema, source: Source) -> None:
        self.schema = schema
        self.source = source
        self.space = space_of(schema)
        super().__init__(
            n_var=len(schema.variables),
            n_obj=len(schema.objectives),
            n_ieq_constr=len(schema.constraints),
            xl=self.space.lower,
            xu=self.space.upper,
        )

    @cached_property
    def code(self) -> str:
        """A mark of whatever computes the values. Results stored under another mark may be stale."""
        return code_of(self.source)

    @cached_property
    def terms(self) -> str:
        """A mark of the goals and limits. Results stored under another mark must be `judged` again."""
        return digest([(objective.name, objective.maximize) for objective in self.schema.objectives])

    def judged(self, x: Floats, recorded: Recorded) -> Evaluation | None:
        """An earlier evaluation of the design `x` under the present terms; None if it lacks what they need."""
        return self.compute(x[None])

    def compute(self, X: Floats) -> Evaluation:
        """Evaluate valid points of `space`, one per row."""
        raise NotImplementedError

    def failure(self, reason: str) -> Evaluation:
        """The evaluation of one solution that could not be evaluated."""
        return Evaluation(np.full((1, self.n_obj), np.nan), np.full((1, self.n_ieq_constr), np.nan), (reason,))

    @cached_property
    def conflict(self) -> str | None:
        """Why no design can meet the constraints, in words; None unless that is proved."""
        return None

    def notices(self, points: Points) -> tuple[str, ...]:
        """What evaluated points show to be doubtful in the problem's definition, in words."""
        return ()

    def with_outputs(self, points: Points) -> Points:
        """Points that were stored without outputs, with them if working them out costs nothing."""
        return points

    def constraint_values(self, columns: Mapping[str, Any]) -> dict[int, Floats]:
        """Those columns of `G` that follow from a table of what the problem's code returned, by their place."""
        return {}

    def true_front(self) -> Floats | None:
        """A dense sample of the true front, where it is known."""
        return None

    def native(self, X: Floats) -> Any:
        """Points of `space` in the form that the user's own problem object takes."""
        return X

    def _evaluate(self, x: Floats, out: dict[str, Floats], *args: Any, **kwargs: Any) -> None:
        # Real-coded pymoo algorithms know nothing of whole numbers or steps, so their points are rounded.
        evaluation = self.compute(self.space.snap(np.asarray(x, dtype=float)))
        out["F"] = evaluation.F
        if self.n_ieq_constr:
            out["G"] = evaluation.G

    def _calc_pareto_front(self, *args: Any, **kwargs: Any) -> Floats | None:
        return self.true_front()
