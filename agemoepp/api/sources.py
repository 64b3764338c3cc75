"""Whatever `pick` and its kin may be given, as a table."""

import contextlib
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from agemoepp.decide.solutions import Role, Solutions
from agemoepp.errors import InputError
from agemoepp.files.building import Context, as_rows, from_data_frame
from agemoepp.files.layouts import Table
from agemoepp.files.tables import ReadOptions, from_turned, load, read_files

if TYPE_CHECKING:
    from agemoepp.api.result import Result

Source: TypeAlias = "Result | pd.DataFrame | str | os.PathLike[str]"


@dataclass(frozen=True)
class Files:
    """Each file's name and bytes, and how to read them."""

    contents: list[tuple[str, bytes]]
    options: ReadOptions


def as_table(source: Any, fits: Callable[[Table], bool] = lambda table: True) -> Table:
    """A file or DataFrame is turned if only then it `fits`: its options are then its columns."""
    if isinstance(source, Table):
        return source
    if isinstance(source, str | os.PathLike):
        source = Files(load([Path(source)]), ReadOptions())
    if isinstance(source, Files):
        files, options = source.contents, source.options
        return _either(lambda: read_files(files, options), lambda: read_files(files, replace(options, turn=True)), fits)
    if isinstance(source, pd.DataFrame):
        return _either(lambda: from_data_frame(source), lambda: _turned(source), fits)
    # Each is slow to import, and is loaded already if the source is one of its own.
    if _is_a(source, "agemoepp.api.result", "Result"):
        from agemoepp.api.result import solutions_of

        if not len(source.F):
            raise InputError("This result has no feasible solution to choose from. See its nearest_misses().")
        return _of_solutions(solutions_of(source))
    if _is_a(source, "pymoo.core.result", "Result"):
        return _of_pymoo(source)
    raise InputError(f"table must be a result, a DataFrame or a path, not {type(source).__name__}.")


def _is_a(source: Any, module: str, name: str) -> bool:
    return module in sys.modules and isinstance(source, getattr(sys.modules[module], name))


def _either(upright: Callable[[], Table], turned: Callable[[], Table], fits: Callable[[Table], bool]) -> Table:
    def other() -> Table | None:
        with contextlib.suppress(InputError):
            table = turned()
            return table if fits(table) else None
        return None

    try:
        table = upright()
    except InputError:
        if (found := other()) is None or not found.looks_turned:
            raise
        return found
    return table if fits(table) else other() or table


def _turned(frame: pd.DataFrame) -> Table:
    """Its rows are then indexed by the labels of the columns that they were."""
    named = frame.reset_index(names=frame.index.name or "", allow_duplicates=True) if _has_names(frame) else frame
    table = from_turned(as_rows(named), Context())
    labels = {str(label): label for label in frame.columns}
    options = table.frame.iloc[:, 0].astype("str")
    if options.isin(labels).all():
        table.frame.index = pd.Index([labels[option] for option in options])
    return table


def _has_names(frame: pd.DataFrame) -> bool:
    return bool(frame.index.nlevels == 1 and frame.index.dtype.kind == "O")


def _of_solutions(solutions: Solutions) -> Table:
    columns = solutions.columns
    return Table(
        solutions.frame.reset_index(drop=True),
        units={column.name: column.unit for column in columns},
        declared={column.name: column.role for column in columns},
        extras=[column.name for column in columns if column.role == "output"],
    )


def _of_pymoo(result: Any) -> Table:
    """Indexed by the rows of `result.F`. A problem of `load_problem` lends its names, units and directions."""
    if result.F is None or not np.size(result.F):
        raise InputError("This pymoo result has no feasible solution to choose from.")
    count = len(result.opt) if result.opt is not None else len(np.atleast_2d(result.F))
    F = np.asarray(result.F, dtype=float).reshape(count, -1)
    X = np.empty((count, 0)) if result.X is None else np.asarray(result.X).reshape(count, -1)
    if _is_a(result.problem, "agemoepp.problems.base", "Problem") and X.size:
        from agemoepp.decide.searched import from_arrays

        table = _of_solutions(from_arrays(result.problem.schema, result.problem.space.snap(X.astype(float)), F))
    else:
        mixed = X.size and isinstance(X[0, 0], dict)
        variables = pd.DataFrame(list(X[:, 0])).rename(columns=str) if mixed else _numbered(X, "x")
        goals = _numbered(F, "f")
        variables = variables.rename(columns={name: f"{name}_2" for name in goals})
        roles: dict[str, Role] = {**dict.fromkeys(variables, "variable"), **dict.fromkeys(goals, "minimize")}
        table = Table(pd.concat([variables, goals], axis=1), declared=roles)
    if result.CV is not None:
        table.leave_out({"infeasible": np.reshape(result.CV, (count, -1))[:, 0] > 0}, "solution")
    return table


def _numbered(values: np.ndarray, letter: str) -> pd.DataFrame:
    return pd.DataFrame(values, columns=[f"{letter}{i + 1}" for i in range(values.shape[1])]).infer_objects()
