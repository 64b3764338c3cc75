"""Which rows a decision is made on, and on which scales."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np

from agemoepp.core.arrays import Bools
from agemoepp.core.front.scales import LogScale, long_tailed
from agemoepp.core.model.geometry import Geometry
from agemoepp.decide.decision import Decision, Narrowing, Preference
from agemoepp.decide.screening import Screening, restored_rows
from agemoepp.decide.solutions import Solutions

if TYPE_CHECKING:
    from agemoepp.core.front.surface import Surface


@dataclass(frozen=True, eq=False, kw_only=True)
class WithRestoredRows(Solutions):
    """`front`, and outclassed rows that the limits have brought back. What was fitted to the front is kept."""

    front: Solutions

    @cached_property
    def restored(self) -> Bools:
        """The rows that `front` does not show."""
        return np.asarray(~self.frame.index.isin(self.front.frame.index))

    @cached_property
    def scales(self) -> dict[str, LogScale]:
        own = super().scales
        theirs = self.front.with_logs(self.logs).scales
        return {name: theirs[name] if theirs[name].sign == scale.sign else scale for name, scale in own.items()}

    @cached_property
    def geometry(self) -> Geometry | None:
        return self._fitted_front.geometry if self._fitted_front else super().geometry

    @cached_property
    def surface(self) -> "Surface | None":
        return self._fitted_front.surface if self._fitted_front else super().surface

    @cached_property
    def _fitted_front(self) -> Solutions | None:
        front = self.front.with_logs(self.logs)
        return front if front.scales == self.scales else None


def visible_solutions(
    everything: Solutions, screening: Screening, hidden: tuple[str, ...], restored: Bools | None = None
) -> Solutions:
    """The rows of a table that a decision is made on, whether on the page or in `pick`: those without a `hidden`
    flaw, and those that limits have `restored`. The fit is always that of the rows which no other beats."""
    unbeaten = everything.costs[screening.on_front & ~screening.repeated]
    shown = screening.shown(hidden)
    beaten = shown & everything.complete & ~screening.on_front
    bystanders = everything.frame.index[beaten] if "dominated" in hidden and beaten.any() else None
    front = Solutions(everything.frame[shown], everything.columns, unbeaten=unbeaten, bystanders=bystanders)
    return front if restored is None else _with_rows(front, everything, shown, restored)


def with_restored(
    front: Solutions, screening: Screening, everything: Solutions, hidden: tuple[str, ...], narrowing: Narrowing
) -> Solutions:
    """`visible_solutions` under these limits, and `front` without any. The same object for the same limits."""
    if not narrowing.limits or "dominated" not in hidden:
        return front
    hashable_limits = Narrowing(limits=narrowing.limits).model_dump_json()
    return _cached_with_restored(front, screening, everything, hidden, hashable_limits)


@lru_cache(maxsize=2)
def _cached_with_restored(
    front: Solutions, screening: Screening, everything: Solutions, hidden: tuple[str, ...], limits: str
) -> Solutions:
    restored = restored_rows(everything, screening, Narrowing.model_validate_json(limits))
    return _with_rows(front, everything, screening.shown(hidden), restored)


def _with_rows(front: Solutions, everything: Solutions, shown: Bools, restored: Bools) -> Solutions:
    if not restored.any():
        return front
    beaten = None if front.bystanders is None else front.bystanders.difference(everything.frame.index[restored])
    return WithRestoredRows(everything.frame[shown | restored], front.columns, bystanders=beaten, front=front)


def long_tails(solutions: Solutions) -> list[str]:
    """The goals in which a few huge values hide the differences between all others."""
    names = [goal.name for goal in solutions.objectives if goal.spelling is None or goal.spelling.kind == "quantity"]
    return [name for name in names if long_tailed(solutions.values(name)[solutions.contenders])]


@lru_cache(maxsize=4)
def _proposed_logs(solutions: Solutions) -> tuple[str, ...]:
    return tuple(long_tails(solutions))


def logs_of(decision: Decision, front: Solutions) -> tuple[str, ...]:
    return _proposed_logs(front) if decision.logs is None else decision.logs


def own_weights(solutions: Solutions) -> dict[str, float]:
    """The weights that the table's file states, if any. A goal that lacks one gets the mean of the others."""
    stated = {goal.name: goal.weight for goal in solutions.objectives if goal.weight is not None}
    if not stated:
        return {}
    return {goal.name: stated.get(goal.name, sum(stated.values()) / len(stated)) for goal in solutions.objectives}


def preference_of(decision: Decision, solutions: Solutions) -> Preference:
    """Until the user says how to rank, the table's own weights do."""
    if decision.preference == Decision().preference and (weights := own_weights(solutions)):
        return Preference(method="weighted_sum", weights=weights)
    return decision.preference
