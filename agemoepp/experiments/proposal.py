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
from agemoepp.decide.decision import Limit
from agemoepp.decide.narrow import misses
from agemoepp.decide.solutions import Solutions
from agemoepp.errors import InputError
from agemoepp.experiments.factors import Factor, numbers_of
from agemoepp.experiments.space import ExperimentSpace
from agemoepp.tables.columns import Column
from agemoepp.tables.status import Status
from agemoepp.text import counted, decimals, listing, number

MAX_COUNT, MAX_ROWS = 100, 100_000
PREDICTED = "predicted "
CHANCE = PREDICTED + "chance within limits"
#: A model predicts well, or roughly, if its error is below these shares of the error of a plain guess.
WELL, ROUGHLY = 0.3, 0.8


@dataclass(frozen=True, eq=False)
class Proposal:
    """`rows` has the table's columns, then the predictions. `accuracy` has a sentence per goal, if there is a model."""

    rows: pd.DataFrame
    notes: list[str]
    accuracy: list[str]


@dataclass(frozen=True, eq=False)
class Experiments:
    """A table, what may be varied, the limits on what is measured, and each row's `Status`."""

    table: Solutions
    factors: list[Factor]
    limits: dict[str, Limit]
    status: Ints


def propose(experiments: Experiments, count: int, seed: int) -> Proposal:
    table = experiments.table
    if not (isinstance(count, Integral) and 1 <= count <= MAX_COUNT):
        raise InputError(f"count must be a whole number from 1 to {MAX_COUNT}, not {count!r}.")
    if not (isinstance(seed, Integral) and seed >= 0):
        raise InputError(f"seed must be a whole number from 0, not {seed!r}.")
    if len(table) > MAX_ROWS:
        raise InputError(f"Suggestions are made for tables of up to {MAX_ROWS:,} rows, not {len(table):,}.")
    bench = ExperimentSpace(table, experiments.factors)
    known, notes = _known(experiments, bench)
    start = rows_to_start(int((bench.space.lower < bench.space.upper).sum()))
    accuracy, poor = [], ()
    if more := lacking(known.points, start):
        notes.append(
            "There are too few results to predict from, so the new rows fill the space evenly. "
            f"Predictions start after {more} more."
        )
    elif len(bench.factors) > MOST_VARIABLES:
        notes.append(f"With more than {MOST_VARIABLES} variables nothing is predicted: the new rows vary the best.")
    else:
        errors = list(zip(table.objectives, *held_out_errors(known.whole, known.points), strict=True))
        accuracy = [_accuracy(table, *error) for error in errors]
        poor = tuple(k for k, (_, error, guess) in enumerate(errors) if error > ROUGHLY * guess > 0)
    if poor:
        names = listing(table.objectives[k].name for k in poor)
        notes.append(f"Since {names} cannot be predicted yet, half of the new rows are plain variations of the best.")

    batch = next_batch(known, int(count), np.random.default_rng([seed, len(table)]), start=start, poor=poor)
    if len(batch.X) < count:
        left = f"room for only {counted(len(batch.X), 'new row')}" if len(batch.X) else "no new row"
        notes.append(f"There is {left} within these bounds and steps: the table has every other combination.")
    return Proposal(_rows(experiments, bench, batch), notes, accuracy)


def with_new_rows(frame: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """The table followed by the new rows. Whole numbers stay whole beside empty cells."""
    whole = {name: "Int64" for name, series in frame.items() if series.dtype.kind in "iu" and rows[name].isna().all()}
    return pd.concat([frame.astype(whole), rows.astype(whole)])


def _known(experiments: Experiments, bench: ExperimentSpace) -> tuple[Known, list[str]]:
    table = experiments.table
    infeasible = experiments.status == Status.INFEASIBLE
    G = np.column_stack([np.empty((len(table), 0)), *(_excess(table, *limit) for limit in experiments.limits.items())])
    measured = table.complete & np.isfinite(G).all(axis=1) & (experiments.status != Status.PENDING)
    endless = np.isinf([table.values(goal.name) for goal in table.objectives]).any(axis=0)
    in_vain = endless | (experiments.status == Status.FAILED) | (infeasible & ~measured)
    F, done = np.where(in_vain[:, None], np.nan, table.costs), bench.stated & (measured | in_vain)
    G = np.column_stack([G, infeasible - 0.5])
    X, waiting = bench.X[done], bench.stated & ~done
    # A row outside the bounds teaches the model, but is not part of the front to improve on.
    violation = Evaluation(F[done], G[done]).violation() + ~bench.inside(X)
    known = Known(bench.space, Points(X, F[done], G[done], violation), bench.X[waiting], wider=bench.wider)

    notes = []
    if unstated := int((~bench.stated & table.complete).sum()):
        notes.append(f"Left out {counted(unstated, 'row')} in which a variable is empty.")
    if waiting.any():
        notes.append(f"Counted {counted(int(waiting.sum()), 'row')} without results as under way.")
    if failed := int((in_vain & done).sum()):
        notes.append(f"Counted {counted(failed, 'row')} as failed. The new rows avoid where failure seems likely.")
    if bench.mixture is not None:
        names = listing(bench.factors[j].name for j in bench.mixture.columns)
        notes.append(f"{names} add up to {bench.mixture.total:g} in every row, and so they do in the new ones.")
    if bench.logs.any():
        names = listing(factor.name for factor, log in zip(bench.factors, bench.logs, strict=True) if log)
        notes.append(f"Varied {names} on a logarithmic scale.")
    return known, notes


def _excess(table: Solutions, name: str, limit: Limit) -> Floats:
    """Constraints for a limit, which are met where at most 0, and NaN where the cell is empty."""
    values = numbers_of(table, name)
    if table.categories(name) is not None or len(limit.ranges) != 1:
        return np.where(np.isnan(values), np.nan, (misses(table, name, limit) > 0) - 0.5)
    low, high = limit.ranges[0]
    sides = [np.empty((len(values), 0))]
    if low is not None:
        sides.append(low - values)
    if high is not None:
        sides.append(values - high)
    return np.column_stack(sides)


def _accuracy(table: Solutions, goal: Column, error: float, guess: float) -> str:
    if not guess:
        return f"{goal.parts[0]} is the same in every row."
    verdict = "well"
    if error > WELL * guess:
        verdict = "roughly" if error <= ROUGHLY * guess else "badly"
    if table.spelling(goal.name):
        off, plain = (table.difference(goal.name, 0, size) for size in (error, guess))
    else:
        off, plain = (f"{number(size, guess)} {goal.parts[1]}".strip() for size in (error, guess))
    return (
        f"{goal.parts[0]} is predicted {verdict}: on rows that the model had not seen it was off by {off} on average, "
        f"where guessing the middle value is off by {plain}."
    )


def _rows(experiments: Experiments, bench: ExperimentSpace, batch: BatchPlan) -> pd.DataFrame:
    table, size = experiments.table, len(batch.X)
    columns: dict[str, Any] = dict.fromkeys(table.frame, np.nan) | bench.cells(batch.X)
    predicted = batch.model.predict(batch.X) * table.signs if batch.model and size else None
    for k, goal in enumerate(table.objectives):
        if predicted is None:
            values: Any = np.nan
        elif spelling := table.spelling(goal.name):
            values = [spelling.text(value) for value in predicted[:, k]]
        else:
            values = _rounded(predicted[:, k], table.costs[table.complete, k])
        columns[PREDICTED + goal.name] = values
    if experiments.limits and batch.model and size:
        columns[CHANCE] = np.exp(batch.model.log_chance(batch.X)).round(2)
    index = table.frame.index
    first = int(index.max()) + 1 if index.dtype.kind in "iu" and len(index) else len(index)
    rows = pd.DataFrame(columns, index=pd.RangeIndex(first, first + size, name=index.name))
    # An empty cell must take whatever the column holds, when the user fills it in.
    texts = [name for name, series in table.frame.items() if series.dtype == "str" or series.dtype.kind in "mM"]
    return rows.astype({name: table.frame[name].dtype for name in texts if rows[name].isna().all()})


def _rounded(values: Floats, known: Floats) -> list[float]:
    """About four digits, but none finer than the `known` values' least size or than their range calls for."""
    least = np.abs(known[known != 0]).min(initial=np.inf)
    return [round(x, decimals(min(np.ptp(known), max(abs(x), least)) / 10)) + 0.0 for x in values.tolist()]
