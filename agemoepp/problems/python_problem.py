"""Problems written in Python: a pymoo problem, or a plain function with bounds and names."""

import hashlib
import inspect
import sys
import traceback
import types
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from pymoo.core.problem import Problem as PymooProblem

from agemoepp.core.arrays import Floats
from agemoepp.core.encoding import Encoding, as_evaluation
from agemoepp.core.space import Evaluation
from agemoepp.errors import InputError, describe_error
from agemoepp.problems.base import Problem
from agemoepp.problems.schema import Objective, Schema, Source, Variable
from agemoepp.problems.variables import declare


class CodeProblem(Problem):
    """Runs the user's code. A solution for which that raises is recorded as failed."""

    #: Whether `_compute` may be given many solutions at once.
    vectorised = False

    def _compute(self, X: Floats) -> Evaluation:
        raise NotImplementedError

    def compute(self, X: Floats) -> Evaluation:
        if len(X) > 1 and not self.vectorised:
            return Evaluation.join([self.compute(x[None]) for x in X])
        try:
            evaluation = self._compute(X.copy())
        except (Exception, SystemExit) as error:
            if len(X) > 1:
                return Evaluation.join([self.compute(x[None]) for x in X])
            return self.failure(describe_error(error))
        failed = int(np.isinf(evaluation.violation()).sum())
        return Evaluation(evaluation.F, evaluation.G, ("the result was NaN or infinity",) * failed)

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
        equalities = [f"h{i + 1} {side}" for side in ("<= 0", ">= 0") for i in range(inner.n_eq_constr)]
        schema = Schema(
            name=type(inner).__name__,
            variables=variables,
            objectives=tuple(
                Objective(name=n) for n in _names(names.get("objectives"), "f", inner.n_obj, "objectives")
            ),
            constraints=(*(f"g{i + 1}" for i in range(inner.n_ieq_constr)), *equalities),
        )
        super().__init__(schema, source or Source(kind="opaque", name=schema.name))
        # A file's problem always sees one solution at a time, so that workers cannot change its rounding.
        self.vectorised = source is None and not inner.elementwise

    def native(self, X: Floats) -> Any:
        return self._encoding.decode(X)

    def _compute(self, X: Floats) -> Evaluation:
        return as_evaluation(*self._inner.evaluate(self.native(X), return_values_of=["F", "G", "H"]))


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
        schema = Schema(
            name=str(names.get("name", Path(source.name).stem)),
            variables=tuple(column for declared in self._declared.values() for column in declared.columns),
            objectives=tuple(
                Objective(name=str(name), maximize=direction[:3].lower() == "max")
                for name, direction in objectives.items()
            ),
            constraints=tuple(map(str, names.get("constraints", ()))),
        )
        super().__init__(schema, source)
        self._function = function
        signature = inspect.signature(function)
        self._by_name = _accepts(signature, **dict.fromkeys(self._declared))
        if not self._by_name and not _accepts(signature, None):
            raise InputError(f"{function.__name__}() must take one argument, or one named after each variable.")

    def _compute(self, X: Floats) -> Evaluation:
        cells, arguments = iter(X[0].tolist()), {}
        for name, declared in self._declared.items():
            kind, options = declared.columns[0].kind, self._options[name]
            convert: Any = {"real": float, "integer": int, "binary": bool, "choice": int}[kind]
            values = [convert(next(cells)) for _ in declared.columns]
            values = [options[value] for value in values] if options else values
            arguments[name] = np.array(values) if declared.size else values[0]
        if self._by_name:
            result = self._function(**arguments)
        else:
            result = self._function(list(arguments.values()) if any(self._options.values()) else X[0])
        names = [objective.name for objective in self.schema.objectives] + list(self.schema.constraints)
        if isinstance(result, Mapping):
            result = [result[name] for name in names]
        outputs = np.hstack(list(result) if np.iterable(result) else [result]).astype(float)
        if len(outputs) != len(names):
            raise ValueError(f"the function returned {len(outputs)} values, not {len(names)} ({', '.join(names)})")
        return Evaluation(outputs[None, : self.n_obj] * self.schema.signs, outputs[None, self.n_obj :])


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
    """`bounds` takes (low, high), range(...), bool, a list of options, or an entry as in a problem file."""
    if isinstance(bound, Mapping):
        return dict(bound)
    if bound is bool:
        return {"type": "binary"}
    if isinstance(bound, range) and bound.step == 1:
        return {"type": "integer", "min": bound.start, "max": bound.stop - 1}
    if len(bound) == 2 and not isinstance(bound, range) and not any(isinstance(item, str | bool) for item in bound):
        return {"min": float(bound[0]), "max": float(bound[1])}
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
    module = types.ModuleType("agemoepp_problem_" + hashlib.sha256(source.text.encode()).hexdigest()[:12])
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # so that it can import its neighbours
    try:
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
