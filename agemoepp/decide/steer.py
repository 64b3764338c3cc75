"""Turning a decision's limits and targets into a focus for the search."""

from collections.abc import Iterable

import numpy as np

from agemoepp.core.search.focus import Focus, Ranges, SoftLimit
from agemoepp.decide.decision import Limit, Narrowing
from agemoepp.decide.from_search import Searched
from agemoepp.decide.narrow import applicable, describe, parse_limits, selected
from agemoepp.decide.rank import by_objective
from agemoepp.decide.solutions import Solutions
from agemoepp.errors import InputError
from agemoepp.text import listing


def wanted_limits(solutions: Solutions, narrowing: Narrowing) -> dict[str, Limit]:
    """The stated limits. Solutions picked by hand add the box around them, a little enlarged."""
    narrowing = applicable(solutions, narrowing)
    limits = dict(narrowing.limits)
    chosen = selected(solutions, narrowing)
    if (narrowing.lasso is not None or narrowing.picked) and chosen.any():
        for column, spread in zip(solutions.objectives, solutions.ranges, strict=True):
            values = solutions.values(column.name)[chosen]
            pad = max(0.01 * spread, (0.15 * spread - np.ptp(values)) / 2)
            worst = (
                (float(values.min() - pad), None) if column.role == "maximize" else (None, float(values.max() + pad))
            )
            limits.setdefault(column.name, Limit(ranges=(worst,)))
    return limits


def focus_on(solutions: Solutions, limits: dict[str, Limit], targets: dict[str, float]) -> tuple[Focus, str]:
    """The focus, and a description of it. `solutions` come from a run, so variables precede objectives."""
    if not all(solutions.column(name).role != "ignore" for name in limits):
        raise InputError("Only limits on variables, objectives and outputs can steer a search.")
    reach = {
        name: Limit(ranges=((value, None) if solutions.column(name).role == "maximize" else (None, value),))
        for name, value in targets.items()
    }
    words = [describe(solutions, name, limit) for name, limit in limits.items()]
    words += [f"{name} near {solutions.amount(name, value)}" for name, value in targets.items()]
    wishes = (tuple(_wish(solutions, name, limit) for name, limit in part.items()) for part in (limits, reach))
    return Focus(*wishes), listing(words)


def stated_focus(solutions: Solutions, where: str | Iterable[str], targets: dict[str, float]) -> tuple[Focus, str]:
    """`focus_on`, from a caller's arguments."""
    return focus_on(solutions, parse_limits(solutions, where), by_objective(solutions, targets))


def _wish(solutions: Solutions, name: str, limit: Limit) -> SoftLimit:
    column = solutions.column(name)
    (low, high) = solutions.span(name)
    span = high - low or max(abs(high), 1.0)
    if column.is_objective:
        ranges = _negated(limit.ranges) if column.role == "maximize" else limit.ranges
        return SoftLimit(True, solutions.objectives.index(column), ranges, span)
    if not isinstance(solutions, Searched):
        raise InputError(f"A limit on '{name}' cannot steer a search from these solutions.")
    if name in solutions.margins:
        return SoftLimit(False, 0, limit.ranges, span, constraints=solutions.margins[name])
    if name in solutions.outputs:
        options = None if solutions.categories(name) is None else limit.options
        return SoftLimit(False, 0, limit.ranges, span, output=solutions.outputs[name], options=options)
    place = solutions.columns.index(column)
    variable = solutions.schema.variables[place]
    if variable.numbers and not limit.options:
        return SoftLimit(False, place, limit.ranges, span, numbers=tuple(map(float, variable.numbers)))
    if variable.kind == "choice":
        allowed = [index for index, option in enumerate(variable.choices) if option in limit.options]
        return SoftLimit(False, place, tuple((index, index) for index in allowed), 1.0)
    return SoftLimit(False, place, limit.ranges, span)


def _negated(ranges: Ranges) -> Ranges:
    return tuple((None if end is None else -end, None if start is None else -start) for start, end in ranges)
