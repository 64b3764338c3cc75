"""AGE-MOEA++: many-objective optimisation under a fitted L_p surface, and help in choosing a solution.

The names below are the whole public interface. Submodules are internal and may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

__all__ = [
    "AGEMOEAPP",
    "Geometry",
    "InputError",
    "Result",
    "fit_geometry",
    "load_problem",
    "optimize",
    "pick",
    "read_table",
]
__version__ = "1.0.0"

if TYPE_CHECKING:
    from agemoepp.api import Result, optimize
    from agemoepp.core.adapter import AGEMOEAPP
    from agemoepp.core.fit import fit_geometry
    from agemoepp.core.geometry import Geometry
    from agemoepp.errors import InputError
    from agemoepp.files.picking import pick
    from agemoepp.files.tables import read_table
    from agemoepp.problems.loading import load_problem

# Imported on first use, so that worker processes and `--help` start quickly.
_MODULES = {
    "AGEMOEAPP": "core.adapter",
    "Geometry": "core.geometry",
    "InputError": "errors",
    "Result": "api",
    "fit_geometry": "core.fit",
    "load_problem": "problems.loading",
    "optimize": "api",
    "pick": "files.picking",
    "read_table": "files.tables",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'agemoepp' has no attribute {name!r}")
    return getattr(importlib.import_module(f"agemoepp.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
