"""Screening an imported table: which rows are incomplete, repeated or dominated, and whose front is best."""

from dataclasses import dataclass
from itertools import compress

import numpy as np
import pandas as pd

from agemoepp.core.arrays import Bools
from agemoepp.core.numeric.dominance import non_dominated
from agemoepp.decide.decision import Narrowing
from agemoepp.decide.formatting import row_name
from agemoepp.decide.narrow import selected
from agemoepp.decide.solutions import Solutions
from agemoepp.errors import InputError
from agemoepp.tables.table import Table
from agemoepp.text import listing

#: The most that the test of which rows are beaten can take.
MAX_GOALS = 255
FLAWS = ("incomplete", "repeated", "dominated")


def options_of(table: Table) -> Solutions:
    """The rows of a table that are options, checked to be something that can be decided on."""
    if len(table) and not table.is_option.any():
        raise table.without_options()
    solutions = Solutions(table.options, table.columns)
    if not solutions.objectives:
        raise InputError("Mark at least one column as a goal to minimise or maximise.")
    if len(solutions.objectives) > MAX_GOALS:
        raise InputError(f"At most {MAX_GOALS} columns can be goals, not {len(solutions.objectives):,}.")
    if len(solutions.having("group")) > 1:
        raise InputError("Only one column can be the group.")
    if not solutions.complete.any():
        empty = listing(name for name in solutions.goal_names if not np.isfinite(solutions.values(name)).any())
        raise InputError("No row has a number in every goal." + (f" None has any in {empty}." if empty else ""))
    return solutions


@dataclass(frozen=True, eq=False)
class Screening:
    """Each row has at most one flaw, the first that applies.

    A row repeats an earlier one if they agree in every goal and variable, and in their group.
    """

    incomplete: Bools
    repeated: Bools
    dominated: Bools
    #: Rows that no other beats, repeats included.
    on_front: Bools

    def shown(self, hidden: tuple[str, ...]) -> Bools:
        mask = np.ones(len(self.on_front), dtype=bool)
        for flaw in hidden:
            mask &= ~getattr(self, flaw)
        return mask


def screen(solutions: Solutions) -> Screening:
    """With a group column, a row counts as dominated only by rows of its own group."""
    complete = solutions.complete
    compared = solutions.frame[[column.name for column in solutions.having("variable", "group")]]
    compared = compared.astype({name: "str" for name, kind in compared.dtypes.items() if kind == object})  # noqa: E721
    # As numbers, since 1 kg repeats 1000 g.
    goals = pd.DataFrame({column.name: solutions.values(column.name) for column in solutions.objectives})
    compared = pd.concat([compared.reset_index(drop=True), goals], axis=1)
    repeated = compared.duplicated().to_numpy() & complete
    on_front = np.zeros(len(solutions), dtype=bool)
    on_front[complete] = non_dominated(solutions.costs[complete])
    unbeaten = on_front.copy()
    for group in solutions.having("group"):
        values = np.nan_to_num(solutions.values(group.name), nan=-np.inf)  # rows without a group form one
        codes = pd.Series(np.where(complete, values, np.nan))
        for rows in codes.groupby(codes).indices.values():
            unbeaten[rows] = non_dominated(solutions.costs[rows])
    return Screening(~complete, repeated, complete & ~repeated & ~unbeaten, on_front)


def restored_rows(everything: Solutions, screening: Screening, narrowing: Narrowing) -> Bools:
    """The rows that the limits leave unbeaten and unrepeated, by ruling out whatever beat them or came before them."""
    restored = np.zeros(len(everything), dtype=bool)
    within = selected(everything, Narrowing(limits=narrowing.limits)) & everything.complete
    always_shown = screening.on_front & ~screening.repeated
    if (always_shown & ~within).any() and (within & ~always_shown).any():
        inside = screen(everything.take(within))
        restored[within] = inside.on_front & ~inside.repeated
    return restored & ~always_shown


def reason_hidden(everything: Solutions, screening: Screening, row: int) -> str:
    """For a row that has a flaw."""
    costs = everything.costs[row]
    if screening.incomplete[row]:
        return f"has no value for {listing(compress(everything.goal_names, np.isnan(costs)))}"
    if screening.repeated[row]:
        return "repeats an earlier row"
    rivals = np.flatnonzero(screening.on_front & (everything.costs <= costs).all(axis=1))
    return f"is outclassed by {row_name(everything, rivals[0])}"


def group_shares(solutions: Solutions, on_front: Bools) -> dict[str, float]:
    """The share of the joint front that each group holds. A point found by several is split among them."""
    group, *_ = solutions.having("group")
    groups = solutions.frame[group.name].astype("str").fillna("none")
    _, point = np.unique(solutions.costs[on_front], axis=0, return_inverse=True)
    found = pd.DataFrame({"group": groups[on_front].to_numpy(), "point": point}).drop_duplicates()
    finders = found.groupby("point")["point"].transform("size")
    credit = (1 / finders).groupby(found["group"]).sum()
    shares = {str(name): float(credit.get(name, 0.0)) / (point.max() + 1) for name in groups.unique()}
    return {name: shares[name] for name in sorted(shares, key=lambda name: -shares[name])}
