"""Problems written in Python: a pymoo problem, or a plain function with bounds and names."""

import hashlib
import inspect
import sys
import traceback
import types
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from pymoo.core.problem import Problem as PymooProblem

from agemoepp.core.arrays import Floats
from agemoepp.core.encoding import EQUALITY_TOLERANCE, Encoding, as_evaluation
from agemoepp.core.outputs import Outputs
from agemoepp.core.points import Points
from agemoepp.core.space import Evaluation
from agemoepp.errors import InputError, describe_error
from agemoepp.problems.base import Problem
from agemoepp.problems.fingerprints import code_of, code_of_object, digest
from agemoepp.problems.neighbours import surroundings_of
from agemoepp.problems.recorded import Recorded, storable
from agemoepp.problems.returned import (
    AtMostZero,
    Rule,
    fields_of,
    flattened,
    from_cell,
    gaps,
    is_truth,
    named,
    one_number,
    rule_for,
)
from agemoepp.problems.schema import Objective, Schema, Source, Variable
from agemoepp.problems.variables import declare

_PYMOO_KEYS = ("F", "G", "H", "dF", "dG", "dH", "ddF", "ddG", "ddH")


class CodeProblem(Problem):
    """Runs the user's code. A solution for which that raises is recorded as failed."""

    #: Whether `_compute` may be given many solutions at once.
    vectorised = False
    #: Whether the code tells the variables apart by their order, and not by their names.
    _by_position: bool
    #: What the last constraints require of the values of the same names.
    _rules: Mapping[str, Rule]

    def _compute(self, X: Floats) -> Evaluation:
        raise NotImplementedError

    def _judged_again(self, recorded: Recorded) -> Evaluation:
        """Raises a ValueError or TypeError if a value is missing, or not of the kind that is needed."""
        raise NotImplementedError

    def _mark(self, code: str) -> None:
        """Called on loading, since helper files and an object's settings may change later."""
        order = [variable.name for variable in self.schema.variables] if self._by_position else None
        self.code = digest(code, order)

    @cached_property
    def terms(self) -> str:
        goals = [(objective.name, objective.maximize) for objective in self.schema.objectives]
        return digest(goals, self.schema.constraints, list(self._rules.values()))

    def judged(self, x: Floats, recorded: Recorded) -> Evaluation | None:
        try:
            return _with_failures(self._judged_again(recorded))
        except (TypeError, ValueError):
            return None

    def compute(self, X: Floats) -> Evaluation:
        with surroundings_of(self.source.name) if self.source.kind == "python" else nullcontext():
            return self._guarded(X)

    def _guarded(self, X: Floats) -> Evaluation:
        if len(X) > 1 and not self.vectorised:
            return Evaluation.join([self._guarded(x[None]) for x in X])
        try:
            evaluation = self._compute(X.copy())
        except (Exception, SystemExit) as error:
            if len(X) > 1:
                return Evaluation.join([self._guarded(x[None]) for x in X])
            return self.failure(describe_error(error))
        return _with_failures(evaluation)

    def constraint_values(self, columns: Mapping[str, Any]) -> dict[int, Floats]:
        first = self.n_ieq_constr - len(self._rules)
        return {
            place: np.array([from_cell(rule, name, cell) for cell in columns[name]], dtype=float)
            for place, (name, rule) in enumerate(self._rules.items(), first)
            if name in columns
        }

    def __reduce_ex__(self, protocol: Any) -> Any:
        if self.source.kind == "python":
            return load_python, (self.source,)
        return super().__reduce_ex__(protocol)


class WrappedProblem(CodeProblem):
    """Any pymoo problem. Names and directions that it does not have are made up: x1, f1, minimised."""

    def __init__(self, inner: Any, source: Source | None = None, names: Mapping[str, Any] | None = None) -> None:
        self._inner, self._encoding = inner, Encoding(inner)
        space, names = self._encoding.space, names or {}
        titles = self._encoding.names or _names(names.get("variables"), "x", len(space.lower), "variables")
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
                Objective(name=n) for n in _names(names.get("objectives"), "f", inner.n_obj, "objectives")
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
        goals = dict(zip((goal.name for goal in self.schema.objectives), evaluation.F[0], strict=True))
        values = named(goals | extras, list(self._rules))
        G = [*evaluation.G[0], *(rule.violation(name, values[name]) for name, rule in self._rules.items())]
        H = [*(() if evaluation.H is None else evaluation.H[0]), *gaps(self._rules, values)]
        returned = {name: storable(values[name]) for name in self._rules}
        return replace(evaluation, G=np.array([G]), H=np.array([H]) if H else None, returned=(returned,))


class FunctionProblem(CodeProblem):
    def __init__(self, function: Callable[..., Any], names: Mapping[str, Any], source: Source) -> None:
        bounds, objectives = names["bounds"], names["objectives"]
        if not isinstance(bounds, Mapping):
            bounds = dict(zip(_names(names.get("variables"), "x", len(bounds), "variables"), bounds, strict=True))
        if not isinstance(objectives, Mapping):
            objectives = dict.fromkeys(objectives, "min")
        if not bounds or not objectives:
            raise InputError("`bounds` and `objectives` must each have at least one entry.")
        for name, direction in objectives.items():
            if str(direction)[:3].lower() not in ("min", "max"):
                raise InputError(f"Objective '{name}' must be 'minimize' or 'maximize', not {direction!r}.")
        entries = {str(name): _as_entry(bound) for name, bound in bounds.items()}
        self._declared = {name: declare(name, entry) for name, entry in entries.items()}
        self._options = {name: list(entry.get("choices", ())) for name, entry in entries.items()}
        constraints = names.get("constraints", ())
        if isinstance(constraints, str):
            constraints = [constraints]
        self._listed = not isinstance(constraints, Mapping)
        if self._listed:
            self._rules = dict.fromkeys(map(str, constraints), AtMostZero())
        else:
            self._rules = {str(name): rule_for(str(name), stated) for name, stated in constraints.items()}
        schema = Schema(
            name=str(names.get("name", Path(source.name).stem)),
            variables=tuple(column for declared in self._declared.values() for column in declared.columns),
            objectives=tuple(
                Objective(name=str(name), maximize=direction[:3].lower() == "max")
                for name, direction in objectives.items()
            ),
            constraints=tuple(self._rules),
        )
        super().__init__(schema, source)
        self._function = function
        signature = inspect.signature(function)
        self._by_position = not _accepts(signature, **dict.fromkeys(self._declared))
        self._mark(code_of(source))
        if self._by_position and not _accepts(signature, None):
            raise InputError(f"{function.__name__}() must take one argument, or one named after each variable.")

    def _compute(self, X: Floats) -> Evaluation:
        cells, arguments = iter(X[0].tolist()), {}
        for name, declared in self._declared.items():
            kind, options = declared.columns[0].kind, self._options[name]
            convert: Any = {"real": float, "integer": int, "binary": bool, "choice": int}[kind]
            values = [convert(next(cells)) for _ in declared.columns]
            values = [options[value] for value in values] if options else values
            arguments[name] = np.array(values) if declared.size else values[0]
        if self._by_position:
            result = self._function(list(arguments.values()) if any(self._options.values()) else X[0])
        else:
            result = self._function(**arguments)
        return self._judged(result)

    @cached_property
    def _goals(self) -> list[str]:
        return [objective.name for objective in self.schema.objectives]

    @cached_property
    def _needed(self) -> list[str]:
        """The names of what the function must return, in their order."""
        return list(dict.fromkeys([*self._goals, *self._rules]))

    def _judged(self, result: Any) -> Evaluation:
        values = named(result, self._needed)
        F = np.array([[one_number(name, values[name]) for name in self._goals]]) * self.schema.signs
        G = np.array([[rule.violation(name, values[name]) for name, rule in self._rules.items()]])
        H = gaps(self._rules, values)
        returned: dict[str, Any] | list[Any]
        if fields_of(result, self._needed) is None:
            returned = [storable(value) for value in values.values()]
        else:
            returned = {name: storable(values[name]) for name in self._rules}
        return Evaluation(F, G, (), self._outputs(values), np.array([H]) if H else None, (returned,))

    def _judged_again(self, recorded: Recorded) -> Evaluation:
        if isinstance(recorded.returned, list):
            return self._judged(recorded.returned)
        values = recorded.values(self._needed)
        if self._listed:  # the violation of a listed constraint is its value
            values = recorded.violations | values
        return replace(self._judged(values), outputs=self._outputs(recorded.single_values()))

    def _outputs(self, values: Mapping[str, Any]) -> Outputs:
        others = {name: value for name, value in values.items() if name not in self._goals}
        if self._listed:
            # A number is all in its margin. True or False is kept, and is what `notices` looks for.
            others = {name: value for name, value in others.items() if name not in self._rules or is_truth(value)}
        return Outputs.of_one(flattened(others))

    def notices(self, points: Points) -> tuple[str, ...]:
        if not self._listed:
            return ()
        truths = [name for name in self.schema.constraints if name in points.outputs.numbers.names]
        form = ", ".join(f'"{name}": ' + ("True" if name in truths else '"<= 0"') for name in self.schema.constraints)
        return tuple(
            f"Constraint '{name}' is True or False, and in a list of constraints True counts as broken: "
            f"only solutions where it is False were accepted. If it must be True, write constraints = {{{form}}}. "
            "If it must be False, say so in the same way."
            for name in truths
        )


def _with_failures(evaluation: Evaluation) -> Evaluation:
    failed = int(np.isinf(evaluation.violation()).sum())
    return replace(evaluation, failures=("the result was NaN or infinity",) * failed) if failed else evaluation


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


def _accepts(signature: inspect.Signature, /, *arguments: Any, **named: Any) -> bool:
    try:
        signature.bind(*arguments, **named)
    except TypeError:
        return False
    return True


def _as_entry(bound: Any) -> dict[str, Any]:
    """A bound is (low, high), perhaps with "log"; range(...); bool; a list of options; or a problem file's entry."""
    if isinstance(bound, Mapping):
        return {key: list(value) if isinstance(value, tuple | range) else value for key, value in bound.items()}
    if bound is bool:
        return {"type": "binary"}
    if isinstance(bound, range) and bound.step == 1:
        return {"type": "integer", "min": bound.start, "max": bound.stop - 1}
    if len(bound) == 2 and not isinstance(bound, range) and not any(isinstance(item, str | bool) for item in bound):
        return {"min": float(bound[0]), "max": float(bound[1])}
    if isinstance(bound, tuple) and bound[2:] in (("log",), ("log-uniform",)) and not isinstance(bound[0], str):
        return {"min": bound[0], "max": bound[1], "scale": "log"}
    return {"choices": list(bound)}


def _names(given: Any, letter: str, count: int, what: str) -> list[str]:
    if given is None:
        return [f"{letter}{i + 1}" for i in range(count)]
    if not isinstance(given, list | tuple) or len(set(given)) != count:
        raise InputError(f"`{what}` must be a list of {count} different names.")
    return [str(name) for name in given]


def load_python(source: Source) -> Problem:
    """Run a Python problem's text as a module. Only files named on the command line or in code get here."""
    path = Path(source.name)
    module = types.ModuleType(
        "agemoepp_problem_" + hashlib.sha256(f"{path}\n{source.text}".encode(errors="replace")).hexdigest()[:12]
    )
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    try:
        with surroundings_of(source.name, loading=True):
            exec(compile(source.text, str(path), "exec"), module.__dict__)
            return _find_problem(module, source)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        place = f", line {lines[-1]}" if lines else ""
        raise InputError(f"{path.name}{place}: {describe_error(error)}") from None


def _find_problem(module: types.ModuleType, source: Source) -> Problem:
    names = vars(module)
    own = [item for item in names.values() if getattr(item, "__module__", None) == module.__name__]
    instances = [item for item in names.values() if isinstance(item, PymooProblem)]
    classes = [item for item in own if inspect.isclass(item) and issubclass(item, PymooProblem)]
    functions = [item for item in own if inspect.isfunction(item) and not item.__name__.startswith("_")]
    if isinstance(names.get("problem"), PymooProblem):
        return WrappedProblem(names["problem"], source, names)
    if len(instances) == 1 or (not instances and len(classes) == 1):
        return WrappedProblem(instances[0] if instances else classes[0](), source, names)
    function = names.get("evaluate") or (functions[0] if len(functions) == 1 else None)
    if callable(function) and "bounds" in names and "objectives" in names:
        return FunctionProblem(function, names, source)
    raise InputError(
        f"{Path(source.name).name} must define `problem`, a pymoo problem; or a function `evaluate` "
        "with `bounds` and `objectives`."
    )
