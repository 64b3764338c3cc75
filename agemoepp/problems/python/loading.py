"""Loading a Python file: it defines a pymoo problem, or a plain function with bounds and names."""

import hashlib
import inspect
import sys
import traceback
import types
from pathlib import Path

from pymoo.core.problem import Problem as PymooProblem

from agemoepp.errors import InputError, describe_error
from agemoepp.problems.base import Problem
from agemoepp.problems.python.function_problem import FunctionProblem
from agemoepp.problems.python.import_isolation import surroundings_of
from agemoepp.problems.python.pymoo_problem import WrappedProblem
from agemoepp.problems.schema import Source


def load_python(source: Source) -> Problem:
    """Run a Python problem's text as a module. Only files named on the command line or in code get here."""
    path = Path(source.name)
    mark = hashlib.sha256(f"{path}\n{source.text}".encode(errors="replace")).hexdigest()[:12]
    module = types.ModuleType(f"agemoepp_problem_{mark}")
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
