"""Sifting an imported table: which rows are incomplete, repeated or dominated, and whose front is best."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from agemoepp.core.arrays import Bools, Ints
from agemoepp.core.numeric.dominance import non_dominated
from agemoepp.decide.decision import Narrowing
from agemoepp.decide.narrow import selected
from agemoepp.decide.solutions import Solutions
from agemoepp.errors import InputError
from agemoepp.tables.table import Table
from agemoepp.text import listing

FLAWS = ("incomplete", "repeated", "dominated")


def options_of(table: Table) -> Solutions:
    """The rows of a table that are options, checked to be something that can be decided on."""
    if len(table) and not table.is_option.any():
        raise table.without_options()
    solutions = Solutions(table.options, table.columns)
    if not solutions.objectives:
        raise InputError("Mark at least one column as a goal to minimise or maximise.")
    if len(solutions.having("group")) > 1:
        raise InputError("Only one column can be the group.")
    if not solutions.complete.any():
        empty = listing(
            goal.name
            for goal, costs in zip(solutions.objectives, solutions.costs.T, strict=True)
            if np.isnan(costs).all()
        )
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
        codes = pd.Series(np.where(complete, np.nan_to_num(solutions.values(group.name), nan=-np.inf), np.nan))
        for rows in codes.groupby(codes).indices.values():
            unbeaten[rows] = non_dominated(solutions.costs[rows])
    return Screening(~complete, repeated, complete & ~repeated & ~unbeaten, on_front)


def revived(everything: Solutions, screening: Screening, narrowing: Narrowing) -> Bools:
    """The rows that the limits leave unbeaten and unrepeated, by ruling out whatever beat them or came before them."""
    back = np.zeros(len(everything), dtype=bool)
    within = selected(everything, Narrowing(limits=narrowing.limits)) & everything.complete
    first_rate = screening.on_front & ~screening.repeated
    if (first_rate & ~within).any() and (within & ~first_rate).any():
        inside = screen(everything.take(within))
        back[within] = inside.on_front & ~inside.repeated
    return back & ~first_rate


def reasons_left_out(everything: Solutions, screening: Screening, rows: Ints) -> list[str]:
    """Why each of these rows, which all have a flaw, is hidden."""
    reasons = []
    for row in rows:
        costs = everything.costs[row]
        if screening.incomplete[row]:
            lacking = (column.name for column, cost in zip(everything.objectives, costs, strict=True) if np.isnan(cost))
            reasons.append(f"has no value for {listing(lacking)}")
        else:
            rival = np.flatnonzero(screening.on_front & (everything.costs <= costs).all(axis=1))[0]
            reasons.append(
                "repeats an earlier row" if screening.repeated[row] else f"is outclassed by {everything.label(rival)}"
            )
    return reasons


def group_shares(solutions: Solutions, on_front: Bools) -> dict[str, float]:
    """The share of the joint front that each group holds. A point found by several is split among them."""
    groups = solutions.frame[solutions.having("group")[0].name].astype("str").fillna("none")
    point = np.unique(solutions.costs[on_front], axis=0, return_inverse=True)[1]
    found = pd.DataFrame({"group": groups[on_front].to_numpy(), "point": point}).drop_duplicates()
    credit = (1 / found.groupby("point")["point"].transform("size")).groupby(found["group"]).sum()
    shares = {str(name): float(credit.get(name, 0.0)) / (point.max() + 1) for name in groups.unique()}
    return dict(sorted(shares.items(), key=lambda item: -item[1]))
