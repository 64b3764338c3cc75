"""Finding a problem by name, path or stored definition."""

import os
import re
from pathlib import Path
from typing import Any

from pymoo.core.problem import Problem as PymooProblem

from agemoepp.errors import InputError
from agemoepp.paths import app_folder
from agemoepp.problems.base import Problem
from agemoepp.problems.builtin.catalogue import CATALOGUE, CatalogueProblem
from agemoepp.problems.file.document import MAX_BYTES
from agemoepp.problems.file.problem import FormulaProblem
from agemoepp.problems.python.loading import load_python
from agemoepp.problems.python.pymoo_problem import WrappedProblem
from agemoepp.problems.schema import Source
from agemoepp.text import decode, listing, naming_encoding, read_bytes, suggestion

EXAMPLES = {
    "crashworthiness": "Vehicle crashworthiness",
    "truss": "Four-bar truss",
    "storm_water": "Storm-water planning",
    "tank": "Storage tank",
    "advertising": "Advertising budget",
    "depots": "Depots and deliveries",
}
#: How a Python file declares an encoding other than UTF-8, in one of its first two lines.
_CODING = re.compile(rb"(?:.*\n)??[ \t]*#.*?coding[:=][ \t]*(?!utf)(?P<name>[-\w.]+)", re.IGNORECASE)


def example_text(key: str) -> str:
    return (app_folder() / "assets" / "examples" / f"{key}.toml").read_text(encoding="utf-8")


def load_problem(source: str | os.PathLike[str], n_obj: int | None = None, n_var: int | None = None) -> Problem:
    """A built-in problem by name, or the problem in a `.toml` or `.py` file.

    Args:
        source: "dtlz1" to "dtlz7", "convex_dtlz2", "scaled_dtlz1", "inverted_dtlz1", an example's name such
            as "crashworthiness", or a path. Loading a `.py` file runs it.
        n_obj: The number of objectives of a DTLZ problem, 3 by default.
        n_var: Its number of variables; by default the usual one.

    Returns:
        A pymoo problem, for `optimize` or for `pymoo.optimize.minimize`.

    Example:
        >>> problem = load_problem("dtlz2", n_obj=4)
        >>> problem.n_obj, problem.n_var
        (4, 13)
    """
    path = Path(source)
    key = str(source).strip().lower().replace("-", "_").replace(" ", "_")
    if key in CATALOGUE:
        return CatalogueProblem(key, n_obj, n_var)
    if key in EXAMPLES and not path.is_file():
        problem: Problem = FormulaProblem(example_text(key))
    elif not path.suffix and not path.exists():
        names = [*CATALOGUE, *EXAMPLES]
        near = suggestion(key, names) or f" Give a .toml or .py file, or one of {listing(names, 'or', 20)}."
        raise InputError(f"There is no problem called '{source}'.{near}")
    else:
        problem = _from_file(path)
    for wanted, actual, what in ((n_obj, problem.n_obj, "objectives"), (n_var, problem.n_var, "variables")):
        if wanted not in (None, actual):
            raise InputError(f"{problem.schema.name} has {actual} {what}; only DTLZ problems can be resized.")
    return problem


def _from_file(path: Path) -> Problem:
    text, guess = read_problem_text(path)
    file = str(path.resolve())
    with naming_encoding(guess):
        if _is_python(path):
            problem = load_python(Source(kind="python", name=file, text=text))
        else:
            problem = FormulaProblem(text, path.stem)
    problem.file = file
    return problem


def read_problem_text(path: Path) -> tuple[str, str | None]:
    """A problem file's text, and the name of its code page if one had to be guessed."""
    data = read_bytes(path, MAX_BYTES)
    declared = _CODING.match(data) if _is_python(path) else None
    return decode(data, declared["name"].decode() if declared else None)


def _is_python(path: Path) -> bool:
    return path.suffix.lower() == ".py"


def from_source(source: Source) -> Problem:
    if source.kind == "catalogue" and source.name in CATALOGUE:
        return CatalogueProblem(source.name, source.n_obj, source.n_var)
    if source.kind == "toml":
        return FormulaProblem(source.text, source.name)
    if source.kind == "python":
        return load_python(source)
    raise InputError("This run's problem is Python code that is not run here, so it cannot be searched again.")


def as_problem(problem: Any) -> Problem:
    """Whatever `optimize` accepts, as one of this package's problems."""
    if isinstance(problem, Problem):
        return problem
    if isinstance(problem, PymooProblem):
        return WrappedProblem(problem)
    if isinstance(problem, str | os.PathLike):
        return load_problem(problem)
    raise InputError(f"problem must be a pymoo problem, a name or a path, not {type(problem).__name__}.")
