"""The bounds that a problem file leaves unstated, from its linear rules."""

from dataclasses import replace

import numpy as np

from agemoepp.core.arrays import Floats, Ints
from agemoepp.core.linear.model import LinearModel, step_units, written
from agemoepp.core.linear.program import LinearProgram, solve
from agemoepp.core.linear.relaxing import least_relaxed, row_sizes
from agemoepp.core.linear.scalarising import solvable
from agemoepp.core.model.space import Space, on_steps
from agemoepp.errors import InputError
from agemoepp.problems.schema import Variable

_PASSES = 8
#: More variables than this are bounded by their sum, which takes one solve for all.
_ONE_BY_ONE = 100


def with_implied_bounds(variables: list[Variable], model: LinearModel) -> list[Variable]:
    """`model` has infinite bounds where they are unstated. The new ones cut off nothing that the rules allow."""
    rules = solvable(replace(model, program=model.program.without_whole_numbers()))
    program = rules.model.program
    if rules.anything.infeasible:  # the search will say why, and needs ranges to do so
        program = least_relaxed(program, model.constraint_of_row >= 0)
    program = _propagated(program)
    lower = -_largest(program, -1, variables)
    upper = _largest(program, 1, variables)
    whole = model.program.whole[: model.n_var]
    lower = np.where(whole, np.ceil(lower - 1e-6), written(lower))
    upper = np.where(whole, np.floor(upper + 1e-6), written(upper))
    start, unit = step_units(model.space)
    bounded = []
    for j, variable in enumerate(variables):
        low = variable.lower if model.stated_lower[j] else min(float(lower[j]), variable.upper)
        high = variable.upper if model.stated_upper[j] else max(float(start[j] + upper[j] * unit[j]), low)
        if variable.step:
            high = float(on_steps(np.array(high), low, variable.step))
        bounded.append(variable.changed(lower=low + 0.0, upper=high + 0.0))
    return bounded


def with_room(model: LinearModel) -> Space:
    """The model's space, with each implied bound a hundred times as far out, and as far as the largest rule's limit."""
    space = model.space
    sizes = np.maximum(np.maximum(np.abs(space.lower), np.abs(space.upper)), space.spacing)
    room = np.ceil(np.maximum(100 * sizes, row_sizes(model.program).max(initial=1)))
    lower = np.where(model.stated_lower, space.lower, space.lower - room)
    return replace(space, lower=lower, upper=np.where(model.stated_upper, space.upper, space.upper + room))


def _propagated(program: LinearProgram) -> LinearProgram:
    """With the bounds that follow from one row at a time, given the bounds of the others in it."""
    A, limits = program.one_sided()
    entries = A.tocoo()
    rows, columns = entries.coords
    rising = entries.data > 0
    lower = program.lower.copy()
    upper = program.upper.copy()
    for _ in range(_PASSES):
        least = entries.data * np.where(rising, lower[columns], upper[columns])
        is_open = np.isinf(least)
        least[is_open] = 0
        others = np.bincount(rows, least, len(limits))[rows] - least
        usable = np.bincount(rows, is_open, len(limits))[rows] == is_open
        bounds = (limits[rows] - others) / entries.data
        np.minimum.at(upper, columns[usable & rising], bounds[usable & rising])
        np.maximum.at(lower, columns[usable & ~rising], bounds[usable & ~rising])
    return replace(program, lower=np.minimum(lower, upper), upper=upper)


def _largest(program: LinearProgram, sign: int, variables: list[Variable]) -> Floats:
    """The most that `sign` times each variable can be."""
    count = len(variables)
    least, most = np.sort(sign * np.array([program.lower[:count], program.upper[:count]]), axis=0)
    unbounded = np.flatnonzero(np.isinf(most))
    if len(unbounded) > _ONE_BY_ONE and np.isfinite(least[unbounded]).all():
        room = _largest_sum(program, sign, unbounded) - least[unbounded].sum()
        most[unbounded] = least[unbounded] + room
    for j in np.flatnonzero(np.isinf(most)):
        most[j] = _largest_sum(program, sign, np.array([j]))
        if not most[j] < 1e14:
            key, side = ("max", "large") if sign > 0 else ("min", "small")
            raise InputError(f"Variable '{variables[j].name}' needs a {key}: no linear rule limits how {side} it gets.")
    return most


def _largest_sum(program: LinearProgram, sign: int, columns: Ints) -> float:
    cost = np.zeros(program.width)
    cost[columns] = -sign
    return -solve(program, cost).bound
