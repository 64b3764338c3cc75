"""AGE-MOEA++: many-objective optimisation under a fitted L_p surface, and help in choosing a solution.

The names below are the whole public interface. Submodules are internal and may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

from agemoepp.version import __version__ as __version__

__all__ = [
    "AGEMOEAPP",
    "Geometry",
    "InputError",
    "Result",
    "fit_geometry",
    "fit_surface",
    "load_problem",
    "next_question",
    "optimize",
    "pick",
    "plot",
    "read_table",
    "suggest",
]

if TYPE_CHECKING:
    from agemoepp.api.optimizing import optimize
    from agemoepp.api.picking import pick
    from agemoepp.api.plotting import plot
    from agemoepp.api.questions import next_question
    from agemoepp.api.reading import read_table
    from agemoepp.api.result import Result
    from agemoepp.api.suggesting import suggest
    from agemoepp.core.front.fit import fit_geometry
    from agemoepp.core.front.surface import fit_surface
    from agemoepp.core.model.geometry import Geometry
    from agemoepp.core.pymoo_adapter.algorithm import AGEMOEAPP
    from agemoepp.errors import InputError
    from agemoepp.problems.loading import load_problem

# Imported on first use, so that worker processes and `--help` start quickly.
_MODULES = {
    "AGEMOEAPP": "core.pymoo_adapter.algorithm",
    "Geometry": "core.model.geometry",
    "InputError": "errors",
    "Result": "api.result",
    "fit_geometry": "core.front.fit",
    "fit_surface": "core.front.surface",
    "load_problem": "problems.loading",
    "next_question": "api.questions",
    "optimize": "api.optimizing",
    "pick": "api.picking",
    "plot": "api.plotting",
    "read_table": "api.reading",
    "suggest": "api.suggesting",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'agemoepp' has no attribute {name!r}")
    return getattr(importlib.import_module(f"agemoepp.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
