"""Turning a decision's limits and targets into a focus for the search."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from agemoepp.core.search.focus import Focus, SoftLimit
from agemoepp.decide.conditions import parse_limits
from agemoepp.decide.decision import Narrowing
from agemoepp.decide.formatting import amount
from agemoepp.decide.from_search import SearchSolutions
from agemoepp.decide.limits import Limit
from agemoepp.decide.narrow import applicable, describe, selected
from agemoepp.decide.rank import by_objective
from agemoepp.decide.solutions import Solutions
from agemoepp.errors import InputError
from agemoepp.text import listing


class DescribedFocus(NamedTuple):
    focus: Focus
    description: str


def wanted_limits(solutions: Solutions, narrowing: Narrowing) -> dict[str, Limit]:
    """The stated limits. Solutions picked by hand add the box around them, a little enlarged."""
    narrowing = applicable(solutions, narrowing)
    limits = dict(narrowing.limits)
    chosen = selected(solutions, narrowing)
    if (narrowing.lasso is not None or narrowing.picked) and chosen.any():
        for column, spread in zip(solutions.objectives, solutions.ranges, strict=True):
            values = solutions.values(column.name)[chosen]
            pad = max(0.01 * spread, (0.15 * spread - np.ptp(values)) / 2)
            worst = values.min() - pad if column.role == "maximize" else values.max() + pad
            limits.setdefault(column.name, Limit.no_worse_than(column, float(worst)))
    return limits


def focus_on(solutions: Solutions, limits: dict[str, Limit], targets: dict[str, float]) -> DescribedFocus:
    """`solutions` come from a run, so variables precede objectives."""
    if any(solutions.column(name).role == "ignore" for name in limits):
        raise InputError("Only limits on variables, objectives and outputs can steer a search.")
    reached = {name: Limit.no_worse_than(solutions.column(name), value) for name, value in targets.items()}
    words = [describe(solutions, name, limit) for name, limit in limits.items()]
    words += [f"{name} near {amount(solutions, name, value)}" for name, value in targets.items()]
    focus = Focus(
        limits=tuple(_softened(solutions, name, limit) for name, limit in limits.items()),
        targets=tuple(_softened(solutions, name, limit) for name, limit in reached.items()),
    )
    return DescribedFocus(focus, listing(words))


def stated_focus(solutions: Solutions, where: str | Iterable[str], targets: dict[str, float]) -> DescribedFocus:
    """`focus_on`, from a caller's arguments."""
    return focus_on(solutions, parse_limits(solutions, where), by_objective(solutions, targets))


def _softened(solutions: Solutions, name: str, limit: Limit) -> SoftLimit:
    """A limit on a column, in terms of the search's arrays."""
    column = solutions.column(name)
    low, high = solutions.span(name)
    soft = SoftLimit(on_objective=False, column=0, ranges=limit.ranges, span=high - low or max(abs(high), 1.0))
    if column.is_objective:
        on_cost = limit.negated() if column.role == "maximize" else limit
        return replace(soft, on_objective=True, column=solutions.objectives.index(column), ranges=on_cost.ranges)
    if not isinstance(solutions, SearchSolutions):
        raise InputError(f"A limit on '{name}' cannot steer a search from these solutions.")
    if name in solutions.margins:
        return replace(soft, constraints=solutions.margins[name])
    if name in solutions.outputs:
        options = None if solutions.categories(name) is None else limit.options
        return replace(soft, output=solutions.outputs[name], options=options)
    place = solutions.columns.index(column)
    variable = solutions.schema.variables[place]
    if variable.numbers and not limit.options:
        return replace(soft, column=place, numbers=tuple(map(float, variable.numbers)))
    if variable.kind == "choice":
        allowed = [index for index, option in enumerate(variable.choices) if option in limit.options]
        return replace(soft, column=place, ranges=tuple((index, index) for index in allowed), span=1.0)
    return replace(soft, column=place)
