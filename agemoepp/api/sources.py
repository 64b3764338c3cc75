"""The way in for every table: a file, an upload, a DataFrame or a result becomes a sheet, and then a table."""

import contextlib
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from agemoepp.decide.solutions import Solutions
from agemoepp.errors import InputError
from agemoepp.files.reading import Files, load, read_files, read_frame
from agemoepp.tables.columns import Names, Role, find_names
from agemoepp.tables.from_sheet import make_table
from agemoepp.tables.options import ReadOptions
from agemoepp.tables.roles import roles_for_goals
from agemoepp.tables.sheet import Sheet
from agemoepp.tables.table import Table

if TYPE_CHECKING:
    from agemoepp.api.result import Result

Source: TypeAlias = "Result | pd.DataFrame | str | os.PathLike[str]"

#: A table without named goals is tried turned only if it has no more rows than this.
_MOST_CRITERIA = 100


@dataclass(frozen=True)
class Loaded:
    """Files that are in memory already."""

    files: Files


def open_table(source: "Source | Loaded", options: ReadOptions, minimize: Names, maximize: Names) -> Table:
    """For a caller who names the goals, or leaves that to the table, and who cannot be asked."""
    sheet = open_sheet(source, options, has_goals(minimize, maximize))
    return make_table(sheet, roles_for_goals(sheet, options, minimize, maximize), options).settled()


def open_sheet(source: "Source | Loaded", options: ReadOptions, fits: Callable[[Sheet], bool] | None = None) -> Sheet:
    """Unless the options say, it is turned if only then it `fits`; or with nothing to fit, if it seems to need it."""
    if isinstance(source, str | os.PathLike):
        source = Loaded(load([Path(source)]))
    if isinstance(source, Loaded):
        files = source.files
        return _upright_or_turned(lambda turn: read_files(files, replace(options, turn=turn)), options, fits)
    _refuse_options_of_files(options)
    if isinstance(source, pd.DataFrame):
        frame = source
        return _upright_or_turned(lambda turn: read_frame(frame, replace(options, turn=turn)), options, fits)
    if options.turn or options.cells or options.keep_lines or options.skip_lines:
        raise InputError("turn, cells, keep_lines and skip_lines go only with a file or a DataFrame.")
    return _of_result(source)


def has_goals(minimize: Names, maximize: Names) -> Callable[[Sheet], bool] | None:
    """For `open_sheet`. None if no goal is named."""

    def fits(sheet: Sheet) -> bool:
        with contextlib.suppress(InputError):
            return bool(find_names(minimize, list(sheet.frame)) + find_names(maximize, list(sheet.frame)))
        return False

    return fits if minimize or maximize else None


def _refuse_options_of_files(options: ReadOptions) -> None:
    if options.sheet is not None:
        raise InputError("sheet and study go only with the path of a file, such as a workbook or an Optuna storage.")
    for name in ("separator", "encoding", "header"):
        if getattr(options, name) is not None:
            raise InputError(f"{name} goes only with the path of a file.")


def _upright_or_turned(
    read: Callable[[bool], Sheet], options: ReadOptions, fits: Callable[[Sheet], bool] | None
) -> Sheet:
    if options.turn is not None:
        return read(options.turn)

    suits_turned = fits or _may_be_turned
    suits_upright = fits or _is_surely_upright

    def turned() -> Sheet | None:
        with contextlib.suppress(InputError):
            sheet = read(True)
            return sheet if suits_turned(sheet) else None
        return None

    try:
        upright = read(False)
    except InputError:
        if (found := turned()) is None or not found.looks_turned:
            raise
        return found
    return upright if suits_upright(upright) else turned() or upright


def _may_be_turned(sheet: Sheet) -> bool:
    return sheet.looks_turned or bool(sheet.directions)


def _is_surely_upright(sheet: Sheet) -> bool:
    return bool(sheet.directions) or len(sheet.frame) > _MOST_CRITERIA


def _of_result(source: Any) -> Sheet:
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


def _of_solutions(solutions: Solutions) -> Sheet:
    columns = solutions.columns
    return Sheet(
        solutions.frame.reset_index(drop=True),
        units={column.name: column.unit for column in columns},
        declared={column.name: column.role for column in columns},
        extras=[column.name for column in columns if column.role == "output"],
    )


def _of_pymoo(result: Any) -> Sheet:
    """Indexed by the rows of `result.F`. A problem of `load_problem` lends its names, units and directions."""
    if result.F is None or not np.size(result.F):
        raise InputError("This pymoo result has no feasible solution to choose from.")
    count = len(result.opt) if result.opt is not None else len(np.atleast_2d(result.F))
    F = np.asarray(result.F, dtype=float).reshape(count, -1)
    X = np.empty((count, 0)) if result.X is None else np.asarray(result.X).reshape(count, -1)
    if _is_a(result.problem, "agemoepp.problems.base", "Problem") and X.size:
        from agemoepp.decide.from_search import from_arrays

        sheet = _of_solutions(from_arrays(result.problem.schema, result.problem.space.snap(X.astype(float)), F))
    else:
        sheet = _of_arrays(X, F)
    if result.CV is not None:
        sheet.mark_infeasible(np.reshape(result.CV, (count, -1))[:, 0] > 0)
    return sheet


def _of_arrays(X: np.ndarray, F: np.ndarray) -> Sheet:
    """A problem of mixed variables has a dictionary for each design."""
    mixed = X.size and isinstance(X[0, 0], dict)
    variables = pd.DataFrame(list(X[:, 0])).rename(columns=str) if mixed else _numbered(X, "x")
    goals = _numbered(F, "f")
    variables = variables.rename(columns={name: f"{name}_2" for name in goals})
    roles: dict[str, Role] = {**dict.fromkeys(variables, "variable"), **dict.fromkeys(goals, "minimize")}
    return Sheet(pd.concat([variables, goals], axis=1), declared=roles)


def _numbered(values: np.ndarray, letter: str) -> pd.DataFrame:
    return pd.DataFrame(values, columns=[f"{letter}{i + 1}" for i in range(values.shape[1])]).infer_objects()
