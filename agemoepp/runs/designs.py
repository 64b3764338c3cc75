"""Designs that the user has already evaluated, from a table, for a search to start with."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from agemoepp.core.arrays import Floats
from agemoepp.core.outputs import MAX_NUMBERS, Outputs
from agemoepp.core.points import Points
from agemoepp.core.space import Evaluation
from agemoepp.decide.searched import Searched, from_points
from agemoepp.decide.solutions import Column, is_numeric
from agemoepp.errors import InputError
from agemoepp.problems.base import Problem
from agemoepp.problems.schema import Variable
from agemoepp.runs.evaluations import FAILURE, STATUS, STEP, Batch
from agemoepp.runs.search import MAX_KNOWN
from agemoepp.text import counted, listing

_SWITCHES = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}


@dataclass(frozen=True, eq=False)
class Designs:
    """`notes` say which of the table's rows were left out."""

    batch: Batch
    notes: tuple[str, ...]


def designs_from(problem: Problem, frame: pd.DataFrame) -> Designs:
    """The table needs a column for each variable and objective, and for a Python problem each constraint.
    Its other columns are kept as outputs."""
    if len(frame) > MAX_KNOWN:
        raise InputError(f"A search can start from at most {MAX_KNOWN:,} evaluated designs, not {len(frame):,}.")
    schema, table, layout = problem.schema, _Table(frame), _layout(problem)
    own = [column.name for column in layout.columns if column.role != "output"]
    if absent := [f"'{name}'" for name in own if not table.has(name)]:
        raise InputError(f"The table of evaluated designs has no column for {listing(absent)}.")
    X = np.column_stack([_coded(variable, table.take(variable.name)) for variable in schema.variables])
    F = np.column_stack([_numbers(table.take(name)) for name in own[len(schema.variables) :]]) * schema.signs + 0.0

    valid = _valid(problem, X)
    X = np.clip(problem.space.snap(np.nan_to_num(X)), problem.space.lower, problem.space.upper) + 0.0
    G = _constraints(problem, table, layout, X)
    reasons = table.reasons()
    failed = reasons != ""
    complete = np.isfinite(F).all(axis=1) & np.isfinite(G).all(axis=1)
    F[failed], G[failed] = np.nan, np.nan
    # A failure is void where the same design has a result too, as after an outage.
    succeeded = {x.tobytes() for x in X[valid & complete & ~failed]}
    failed &= np.array([x.tobytes() not in succeeded for x in X], dtype=bool)
    usable = valid & (failed | (complete & (reasons == "")))
    repeated = np.zeros(len(X), dtype=bool)
    repeated[usable] = pd.DataFrame(X[usable]).duplicated(keep="last")
    rows = np.flatnonzero(usable & ~repeated)

    left_out = {
        "with values that the problem's variables cannot take": ~valid,
        "without a number for every objective and constraint": valid & ~complete & (reasons == ""),
        "whose design comes again further down": repeated,
    }
    flaws = listing(f"{counted(int(flags.sum()), 'row')} {why}" for why, flags in left_out.items() if flags.any())
    if not succeeded:
        raise InputError(f"The table has no evaluated design to start from{f': it has {flaws}' if flaws else ''}.")
    outputs = table.outputs() if problem.source.kind != "toml" else problem.compute(X).outputs
    evaluation = Evaluation(F[rows], G[rows], tuple(reasons[rows][failed[rows]]), outputs.take(rows))
    notes = (f"Of the table of evaluated designs, left out {flaws}.",) if flaws else ()
    return Designs(Batch(0, X[rows], evaluation), notes)


class _Table:
    """Finds a column whatever its letter case, and with or without a unit in brackets."""

    def __init__(self, frame: pd.DataFrame) -> None:
        frame = frame.rename(columns=str).reset_index(drop=True)
        if not frame.columns.is_unique:
            raise InputError("The table's columns must have different names.")
        self._frame, self._unused = frame, list(frame.columns)
        self._names = {Column(name=name, role="ignore").parts[0].strip().lower(): name for name in frame}
        self._names |= {name.strip().lower(): name for name in frame}

    def _found(self, name: str) -> str | None:
        return name if name in self._frame else self._names.get(name.strip().lower())

    def has(self, name: str) -> bool:
        return self._found(name) is not None

    def take(self, name: str) -> pd.Series:
        """A column, which is then no output."""
        found = self._found(name)
        self._unused = [other for other in self._unused if other != found]
        return self._frame[found]

    def numbers(self, names: tuple[str, ...]) -> dict[str, Floats]:
        return {name: _numbers(self._frame[self._found(name)]) for name in names if self.has(name)}

    def reasons(self) -> np.ndarray:
        """Why each row failed; empty if it did not."""
        reasons = pd.Series("", index=self._frame.index, dtype=object)
        if self._found(STATUS) in self._unused:
            reasons[_texts(self.take(STATUS)).str.lower() == "failed"] = "it is marked as failed in the table"
        if self._found(FAILURE) in self._unused and not is_numeric(self._frame[self._found(FAILURE)]):
            stated = _texts(self.take(FAILURE))
            reasons = reasons.mask((stated != "") & (reasons != ""), stated)
        return reasons.to_numpy(dtype=object)

    def outputs(self) -> Outputs:
        names = [name for name in self._unused if name != STEP and "predicted" not in name.lower()][:MAX_NUMBERS]
        columns = {name: self._frame[name] for name in names if self._frame[name].notna().any()}
        cells = {name: _numbers(s).tolist() if is_numeric(s) else _texts(s).tolist() for name, s in columns.items()}
        rows = [Outputs.of_one({name: cells[name][row] for name in cells}) for row in self._frame.index]
        return Outputs.join(rows, [1] * len(rows))


def _layout(problem: Problem) -> Searched:
    """A table of the problem's solutions without any, for the names of its columns."""
    X, F, G = (np.empty((0, width)) for width in (problem.n_var, problem.n_obj, problem.n_ieq_constr))
    return from_points(problem.schema, Points.of(X, Evaluation(F, G)))


def _texts(series: pd.Series) -> pd.Series:
    return series.astype(object).where(series.notna(), "").map(str).str.strip()


def _numbers(series: pd.Series) -> Floats:
    if is_numeric(series):
        return np.array(series.to_numpy(dtype=float, na_value=np.nan))
    texts = _texts(series).str.lower()
    return np.array(pd.to_numeric(texts, errors="coerce").fillna(texts.map(_SWITCHES)), dtype=float)


def _coded(variable: Variable, series: pd.Series) -> Floats:
    """A variable's values, with choices by index; NaN for what is none of them."""
    if variable.kind != "choice":
        return _numbers(series)
    if variable.numbers:
        places = {float(value): place for place, value in enumerate(variable.numbers)}
        return np.array([places.get(value, np.nan) for value in _numbers(series).tolist()], dtype=float)
    options = {option.lower(): place for place, option in enumerate(variable.choices)}
    options |= {option: place for place, option in enumerate(variable.choices)}
    return np.array([options.get(text, options.get(text.lower(), np.nan)) for text in _texts(series)], dtype=float)


def _valid(problem: Problem, X: Floats) -> np.ndarray:
    """Whether each row is a point of the search space, but for rounding."""
    space, finite = problem.space, np.isfinite(X).all(axis=1)
    X = np.where(np.isfinite(X), X, space.lower)
    nearest = np.clip(space.snap(X), space.lower, space.upper)
    return np.asarray(finite & (np.abs(nearest - X) <= 1e-9 * np.maximum(np.abs(X), space.spacing)).all(axis=1))


def _constraints(problem: Problem, table: _Table, layout: Searched, X: Floats) -> Floats:
    if problem.source.kind == "toml":
        for name in layout.margins:
            if table.has(name):
                table.take(name)
        return np.array(problem.compute(X).G)
    columns = problem.constraint_values(table.numbers(problem.schema.constraints))
    for name, places in layout.margins.items():
        if table.has(name):
            columns |= dict.fromkeys(places, 0.0 - _numbers(table.take(name)))
        elif any(place not in columns for place in places):
            raise InputError(
                f"The table of evaluated designs does not say whether '{name.removesuffix('_margin')}' holds. "
                f"Give it a column of that name, or '{name}' as --outputs writes it."
            )
    return np.column_stack([np.empty((len(X), 0)), *(columns[place] for place in range(problem.n_ieq_constr))])
