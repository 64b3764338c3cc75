"""The mark of a problem object that has no file: its class's own methods, and the settings that they only read.

What the methods change, such as a count or a log of calls, is no setting. If that is not seen, the mark differs for
no good reason, which costs a spot check and no result.
"""

import dis
import hashlib
import inspect
import os
import sys
import sysconfig
import types
from typing import Any

import numpy as np

from agemoepp.problems.python.fingerprints import digest

_LIBRARIES = tuple(sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib"))
_PLAIN = str | int | float | np.number | os.PathLike
_STORING = ("STORE_ATTR", "STORE_GLOBAL", "STORE_DEREF")
_LOADING = ("LOAD_ATTR", "LOAD_GLOBAL", "LOAD_DEREF")
_CHANGING_METHODS = ("append", "extend", "insert", "update", "setdefault", "pop", "clear")


def code_of_object(problem: Any) -> str:
    return digest(
        type(problem).__qualname__, _of_object(problem, set(), depth=10, skipped=("xl", "xu", "vars", "cache"))
    )


def _of_object(value: Any, seen: set[int], depth: int, skipped: tuple[str, ...] = ()) -> object:
    seen.add(id(value))
    methods = [member for kind in type(value).__mro__ for member in vars(kind).values() if _is_own_function(member)]
    changing = {name for method in methods if method.__name__ != "__init__" for name in _changed_by(method.__code__)}
    attributes = {**vars(type(value)), **vars(value)}
    settings = {
        name: item for name, item in attributes.items() if name not in (*changing, *skipped) and name[:2] != "__"
    }
    return _content((methods, settings), seen, depth)


def _is_own_function(value: Any) -> bool:
    return inspect.isfunction(value) and not value.__code__.co_filename.startswith(_LIBRARIES)


def _is_own_object(value: Any) -> bool:
    """Such as a dataclass of settings."""
    module = type(value).__module__
    file = getattr(sys.modules.get(module), "__file__", None) or ""
    is_own = module != "builtins" and not file.startswith(_LIBRARIES)
    return isinstance(value, types.SimpleNamespace) or (is_own and hasattr(value, "__dict__"))


def _changed_by(code: types.CodeType) -> set[str]:
    """The names in such as `self.count += 1`, `self.log.append(x)` and `CACHE[key] = value`."""
    steps = list(dis.get_instructions(code))
    changes = {_start(step) for step in steps if step.opname == "STORE_SUBSCR" or _is_changing_method(step)}
    stored = {step.argval for step in steps if step.opname in _STORING}
    return stored | {step.argval for step in steps if step.opname in _LOADING and _start(step) in changes}


def _is_changing_method(step: dis.Instruction) -> bool:
    return step.opname in ("LOAD_METHOD", "LOAD_ATTR") and step.argval in _CHANGING_METHODS


def _start(step: dis.Instruction) -> object:
    """Where in the source its expression begins, which is the same for `a`, `a.b` and `a.b[c]`."""
    return step.positions and (step.positions.lineno, step.positions.col_offset)


def _content(value: Any, seen: set[int], depth: int) -> object:
    """What of a value may bear on results."""
    if isinstance(value, _PLAIN):
        return repr(value)
    if isinstance(value, np.ndarray) and value.dtype != object:
        return hashlib.sha256(value.tobytes()).hexdigest()
    if not depth:
        return None
    if isinstance(value, dict):
        return [_content(pair, seen, depth) for pair in value.items()]
    if isinstance(value, tuple | list):
        return [_content(item, seen, depth - 1) for item in value]
    if isinstance(value, types.CodeType):
        return value.co_code, value.co_names, _content(value.co_consts, seen, depth - 1)
    if _is_own_function(value) and id(value.__code__) not in seen:
        seen.add(id(value.__code__))
        return _content((value.__code__, value.__defaults__, _read_by(value)), seen, depth - 1)
    if _is_own_object(value) and id(value) not in seen:
        return _of_object(value, seen, depth - 1)
    return None


def _read_by(function: types.FunctionType) -> dict[str, Any]:
    """The constants and functions that a function takes from around it."""
    try:
        around = inspect.getclosurevars(function)
    except ValueError:  # a variable that has no value yet
        return {}
    values = {**around.globals, **around.nonlocals}
    return {name: values[name] for name in sorted(values.keys() - _changed_by(function.__code__))}
