"""Carrying a search's focus over to an edited problem, whose columns may have moved, turned or gone."""

from dataclasses import replace

from agemoepp.core.search.focus import Focus, SoftLimit
from agemoepp.problems.schema import Schema

LOST_FOCUS = "The search is no longer focused, since the problem now lacks something that the focus was on."


def restated_focus(focus: Focus, before: Schema, now: Schema) -> Focus | None:
    """A focus that points to the columns of `before`, for those of `now`. None if one of them is gone."""
    try:
        limits = tuple(_restated(limit, before, now) for limit in focus.limits)
        targets = tuple(_restated(target, before, now) for target in focus.targets)
    except ValueError:
        return None
    return Focus(limits, targets)


def _restated(limit: SoftLimit, before: Schema, now: Schema) -> SoftLimit:
    """Raises a ValueError if what it is about is gone."""
    if limit.output:
        if limit.output in (objective.name for objective in now.objectives):
            raise ValueError("no longer an output")
        return limit
    if limit.constraints:
        names = [before.constraints[place] for place in limit.constraints]
        return replace(limit, constraints=tuple(map(now.constraints.index, names)))
    return _on_objective(limit, before, now) if limit.on_objective else _on_variable(limit, before, now)


def _on_objective(limit: SoftLimit, before: Schema, now: Schema) -> SoftLimit:
    old = before.objectives[limit.column]
    column = [objective.name for objective in now.objectives].index(old.name)
    if now.objectives[column].maximize == old.maximize:
        return replace(limit, column=column)
    return replace(limit, column=column, ranges=tuple((_minus(high), _minus(low)) for low, high in limit.ranges))


def _on_variable(limit: SoftLimit, before: Schema, now: Schema) -> SoftLimit:
    old = before.variables[limit.column]
    column = [variable.name for variable in now.variables].index(old.name)
    new = now.variables[column]
    if not old.choices and not new.choices:
        return replace(limit, column=column)
    if new.numbers and (limit.numbers or not old.choices):
        return replace(limit, column=column, numbers=tuple(map(float, new.numbers)))
    allowed = [option for index, option in enumerate(old.choices) if (index, index) in limit.ranges]
    places = [new.choices.index(option) for option in allowed if option in new.choices]
    if limit.numbers or not places:
        raise ValueError("none of the options is left")
    return replace(limit, column=column, ranges=tuple((place, place) for place in places))


def _minus(value: float | None) -> float | None:
    return None if value is None else -value
