"""The rows to try next, and what the user should know about them."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from agemoepp.core.arrays import Floats, Ints
from agemoepp.core.model.points import Points
from agemoepp.core.model.space import Evaluation
from agemoepp.core.search.budget.checking import held_out_errors
from agemoepp.core.search.budget.choosing import Known
from agemoepp.core.search.budget.plan import MOST_VARIABLES, BatchPlan, lacking, next_batch, rows_to_start
from agemoepp.decide.formatting import difference
from agemoepp.decide.limits import Limit
from agemoepp.decide.narrow import misses
from agemoepp.decide.solutions import Solutions
from agemoepp.errors import InputError
from agemoepp.experiments.factors import Factor, numbers_of
from agemoepp.experiments.space import ExperimentSpace
from agemoepp.tables.columns import Column
from agemoepp.tables.status import Status
from agemoepp.text import counted, decimals, listing, number

MAX_COUNT = 100
MAX_ROWS = 100_000
PREDICTED = "predicted "
CHANCE = PREDICTED + "chance within limits"
#: A model predicts well, or roughly, if its error is below these shares of the error of a plain guess.
WELL = 0.3
ROUGHLY = 0.8


@dataclass(frozen=True, eq=False)
class Proposal:
    """`rows` has the table's columns, then the predictions. `accuracy` has a sentence per goal, if there is a model."""

    rows: pd.DataFrame
    notes: list[str]
    accuracy: list[str]


@dataclass(frozen=True, eq=False)
class Experiments:
    """A table, what may be varied, the limits on what is measured, and each row's `Status`."""

    solutions: Solutions
    factors: list[Factor]
    limits: dict[str, Limit]
    status: Ints


def propose(experiments: Experiments, count: int, seed: int) -> Proposal:
    solutions = experiments.solutions
    _check_request(solutions, count, seed)
    design_space = ExperimentSpace(solutions, experiments.factors)
    known, notes = _known(experiments, design_space)
    notes += _notes_on_space(design_space)
    start = rows_to_start(int((design_space.space.lower < design_space.space.upper).sum()))
    accuracy: list[str] = []
    poor: tuple[int, ...] = ()
    if more := lacking(known.points, start):
        notes.append(
            "There are too few results to predict from, so the new rows fill the space evenly. "
            f"Predictions start after {more} more."
        )
    elif len(design_space.factors) > MOST_VARIABLES:
        notes.append(f"With more than {MOST_VARIABLES} variables nothing is predicted: the new rows vary the best.")
    else:
        errors = list(zip(solutions.objectives, *held_out_errors(known.whole, known.points), strict=True))
        accuracy = [_accuracy(solutions, goal, error, guess) for goal, error, guess in errors]
        poor = tuple(k for k, (_, error, guess) in enumerate(errors) if error > ROUGHLY * guess > 0)
    if poor:
        names = listing(solutions.objectives[k].name for k in poor)
        notes.append(f"Since {names} cannot be predicted yet, half of the new rows are plain variations of the best.")

    batch = next_batch(known, int(count), np.random.default_rng([seed, len(solutions)]), start=start, poor=poor)
    if len(batch.X) < count:
        left = f"room for only {counted(len(batch.X), 'new row')}" if len(batch.X) else "no new row"
        notes.append(f"There is {left} within these bounds and steps: the table has every other combination.")
    return Proposal(_rows(experiments, design_space, batch), notes, accuracy)


def _check_request(solutions: Solutions, count: int, seed: int) -> None:
    if not (isinstance(count, Integral) and 1 <= count <= MAX_COUNT):
        raise InputError(f"count must be a whole number from 1 to {MAX_COUNT}, not {count!r}.")
    if not (isinstance(seed, Integral) and seed >= 0):
        raise InputError(f"seed must be a whole number from 0, not {seed!r}.")
    if len(solutions) > MAX_ROWS:
        raise InputError(f"Suggestions are made for tables of up to {MAX_ROWS:,} rows, not {len(solutions):,}.")


def with_new_rows(frame: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """The table followed by the new rows. Whole numbers stay whole beside empty cells."""
    left_empty = [name for name, series in frame.items() if series.dtype.kind in "iu" and rows[name].isna().all()]
    whole = dict.fromkeys(left_empty, "Int64")
    return pd.concat([frame.astype(whole), rows.astype(whole)])


def _known(experiments: Experiments, design_space: ExperimentSpace) -> tuple[Known, list[str]]:
    solutions = experiments.solutions
    infeasible = experiments.status == Status.INFEASIBLE
    excesses = [_excess(solutions, name, limit) for name, limit in experiments.limits.items()]
    G = np.column_stack([np.empty((len(solutions), 0)), *excesses])
    measured = solutions.complete & np.isfinite(G).all(axis=1) & (experiments.status != Status.PENDING)
    infinite = np.isinf([solutions.values(goal.name) for goal in solutions.objectives]).any(axis=0)
    failed = infinite | (experiments.status == Status.FAILED) | (infeasible & ~measured)
    F = np.where(failed[:, None], np.nan, solutions.costs)
    done = design_space.stated & (measured | failed)
    G = np.column_stack([G, infeasible - 0.5])
    X = design_space.X[done]
    waiting = design_space.stated & ~done
    # A row outside the bounds teaches the model, but is not part of the front to improve on.
    violation = Evaluation(F[done], G[done]).violation() + ~design_space.inside(X)
    points = Points(X, F[done], G[done], violation)
    known = Known(design_space.space, points, design_space.X[waiting], wider=design_space.wider)

    notes = []
    if unstated := int((~design_space.stated & solutions.complete).sum()):
        notes.append(f"Left out {counted(unstated, 'row')} in which a variable is empty.")
    if waiting.any():
        notes.append(f"Counted {counted(int(waiting.sum()), 'row')} without results as under way.")
    if failures := int((failed & done).sum()):
        notes.append(f"Counted {counted(failures, 'row')} as failed. The new rows avoid where failure seems likely.")
    return known, notes


def _notes_on_space(design_space: ExperimentSpace) -> list[str]:
    notes = []
    if design_space.mixture is not None:
        names = listing(design_space.factors[j].name for j in design_space.mixture.columns)
        notes.append(f"{names} add up to {design_space.mixture.total:g} in every row, and so they do in the new ones.")
    if design_space.logs.any():
        names = listing(factor.name for factor, log in zip(design_space.factors, design_space.logs, strict=True) if log)
        notes.append(f"Varied {names} on a logarithmic scale.")
    return notes


def _excess(solutions: Solutions, name: str, limit: Limit) -> Floats:
    """Constraints for a limit, which are met where at most 0, and NaN where the cell is empty."""
    values = numbers_of(solutions, name)
    if solutions.categories(name) is not None or limit.only_range is None:
        return np.where(np.isnan(values), np.nan, (misses(solutions, name, limit) > 0) - 0.5)
    low, high = limit.only_range
    sides = [np.empty((len(values), 0))]
    if low is not None:
        sides.append(low - values)
    if high is not None:
        sides.append(values - high)
    return np.column_stack(sides)


def _accuracy(solutions: Solutions, goal: Column, error: float, guess: float) -> str:
    if not guess:
        return f"{goal.bare_name} is the same in every row."
    verdict = "well"
    if error > WELL * guess:
        verdict = "roughly" if error <= ROUGHLY * guess else "badly"
    if solutions.spelling(goal.name):
        off, plain = (difference(solutions, goal.name, 0, size) for size in (error, guess))
    else:
        off, plain = (f"{number(size, guess)} {goal.parts.unit}".strip() for size in (error, guess))
    return (
        f"{goal.bare_name} is predicted {verdict}: on rows that the model had not seen it was off by {off} "
        f"on average, where guessing the middle value is off by {plain}."
    )


def _rows(experiments: Experiments, design_space: ExperimentSpace, batch: BatchPlan) -> pd.DataFrame:
    solutions = experiments.solutions
    size = len(batch.X)
    columns: dict[str, Any] = dict.fromkeys(solutions.frame, np.nan) | design_space.cells(batch.X)
    predicted = batch.model.predict(batch.X) * solutions.signs if batch.model and size else None
    for k, goal in enumerate(solutions.objectives):
        if predicted is None:
            values: Any = np.nan
        elif spelling := solutions.spelling(goal.name):
            values = [spelling.text(value) for value in predicted[:, k]]
        else:
            values = _rounded(predicted[:, k], solutions.costs[solutions.complete, k])
        columns[PREDICTED + goal.name] = values
    if experiments.limits and batch.model and size:
        columns[CHANCE] = np.exp(batch.model.log_chance(batch.X)).round(2)
    index = solutions.frame.index
    first = int(index.max()) + 1 if index.dtype.kind in "iu" and len(index) else len(index)
    rows = pd.DataFrame(columns, index=pd.RangeIndex(first, first + size, name=index.name))
    # An empty cell must take whatever the column holds, when the user fills it in.
    texts = [name for name, series in solutions.frame.items() if series.dtype == "str" or series.dtype.kind in "mM"]
    return rows.astype({name: solutions.frame[name].dtype for name in texts if rows[name].isna().all()})


def _rounded(values: Floats, known: Floats) -> list[float]:
    """About four digits, but none finer than the `known` values' least size or than their range calls for."""
    least = np.abs(known[known != 0]).min(initial=np.inf)
    sizes = np.minimum(np.ptp(known), np.maximum(np.abs(values), least))
    return [round(value, decimals(size / 10)) + 0.0 for value, size in zip(values.tolist(), sizes, strict=True)]
