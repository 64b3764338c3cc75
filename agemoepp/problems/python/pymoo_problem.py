"""A pymoo problem, from a file or as an object."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.core.model.outputs import Outputs
from agemoepp.core.model.space import Evaluation
from agemoepp.core.pymoo_adapter.encoding import EQUALITY_TOLERANCE, Encoding, as_evaluation
from agemoepp.problems.python.code_problem import CodeProblem, names_or_numbered
from agemoepp.problems.python.fingerprints import code_of
from agemoepp.problems.python.object_marks import code_of_object
from agemoepp.problems.python.recorded import Recorded, storable
from agemoepp.problems.python.returned import Rule, flattened, gaps, named, rule_for
from agemoepp.problems.schema import Objective, Schema, Source, Variable

_PYMOO_KEYS = ("F", "G", "H", "dF", "dG", "dH", "ddF", "ddG", "ddH")


class WrappedProblem(CodeProblem):
    """Any pymoo problem. Names and directions that it does not have are made up: x1, f1, minimised."""

    def __init__(self, inner: Any, source: Source | None = None, names: Mapping[str, Any] | None = None) -> None:
        self._inner = inner
        self._encoding = Encoding(inner)
        space = self._encoding.space
        names = names or {}
        titles = self._encoding.names or names_or_numbered(names.get("variables"), "x", len(space.lower), "variables")
        variables = tuple(
            Variable(
                name=str(title),
                kind=_kind(options, whole),
                lower=low,
                upper=high,
                choices=tuple(map(str, options)) if options and options != [False, True] else (),
            )
            for title, options, whole, low, high in zip(
                titles, self._encoding.options, space.discrete, space.lower, space.upper, strict=True
            )
        )
        self._rules = _stated_rules(names.get("constraints"))
        equalities = [f"h{i + 1} {side}" for side in ("<= 0", ">= 0") for i in range(inner.n_eq_constr)]
        schema = Schema(
            name=type(inner).__name__,
            variables=variables,
            objectives=tuple(
                Objective(name=n) for n in names_or_numbered(names.get("objectives"), "f", inner.n_obj, "objectives")
            ),
            constraints=(*(f"g{i + 1}" for i in range(inner.n_ieq_constr)), *equalities, *self._rules),
        )
        super().__init__(schema, source or Source(kind="opaque", name=schema.name))
        # A file's problem always sees one solution at a time, so that workers cannot change its rounding.
        self.vectorised = source is None and not inner.elementwise
        self._by_position = not self._encoding.names
        self._mark(code_of_object(inner) if source is None else code_of(source))

    def native(self, X: Floats) -> Any:
        return self._encoding.decode(X)

    def _compute(self, X: Floats) -> Evaluation:
        out = self._inner.evaluate(self.native(X), return_values_of=["F", "G", "H"], return_as_dictionary=True)
        evaluation = as_evaluation(out["F"], out["G"], out["H"])
        extras = {
            key: values for key, values in out.items() if key not in _PYMOO_KEYS and np.shape(values)[:1] == (len(X),)
        }
        if not extras and not self._rules:
            return evaluation
        rows = [{key: values[row] for key, values in extras.items()} for row in range(len(X))]
        outputs = Outputs.join([Outputs.of_one(flattened(row)) for row in rows], [1] * len(X))
        evaluation = replace(evaluation, outputs=outputs)
        return self._with_rules(evaluation, rows[0]) if self._rules else evaluation

    def _judged_again(self, recorded: Recorded) -> Evaluation:
        inequalities = [recorded.violations.get(f"g{i + 1}") for i in range(self._inner.n_ieq_constr)]
        equalities = [recorded.violations.get(f"h{i + 1} <= 0") for i in range(self._inner.n_eq_constr)]
        if len(recorded.objectives) != self.n_obj or None in (*inequalities, *equalities):
            raise ValueError("the values of another problem")
        H = np.array([equalities], dtype=float) + EQUALITY_TOLERANCE
        evaluation = as_evaluation([list(recorded.objectives.values())], [inequalities], H)
        evaluation = replace(evaluation, outputs=Outputs.of_one(recorded.outputs))
        goals = {goal.name for goal in self.schema.objectives}
        return self._with_rules(evaluation, recorded.values(self._rules.keys() - goals))

    def _with_rules(self, evaluation: Evaluation, extras: dict[str, Any]) -> Evaluation:
        """For one solution: only a file states rules, and its problem sees one at a time."""
        goals = dict(zip((goal.name for goal in self.schema.objectives), evaluation.F.ravel(), strict=True))
        values = named(goals | extras, list(self._rules))
        G = [*evaluation.G.ravel(), *(rule.violation(name, values[name]) for name, rule in self._rules.items())]
        own_gaps = () if evaluation.H is None else evaluation.H.ravel()
        H = [*own_gaps, *gaps(self._rules, values)]
        returned = {name: storable(values[name]) for name in self._rules}
        return replace(evaluation, G=np.array([G]), H=np.array([H]) if H else None, returned=(returned,))


def _stated_rules(stated: Any) -> dict[str, Rule]:
    """The rules beside a pymoo problem, whose file may use the name `constraints` for something else."""
    if not isinstance(stated, Mapping):
        return {}
    if not any(isinstance(entry, bool) or str(entry).strip().startswith(tuple("<>=!≤≥")) for entry in stated.values()):
        return {}
    return {str(name): rule_for(str(name), entry) for name, entry in stated.items()}


def _kind(options: list[Any] | None, whole: bool) -> Any:
    if options:
        return "binary" if options == [False, True] else "choice"
    return "integer" if whole else "real"
