"""Letting some rows of a programme be broken, by as little as possible."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from agemoepp.core.arrays import Bools, Floats
from agemoepp.core.linear.model import LinearModel
from agemoepp.core.linear.program import LinearProgram, SolverResult, solve


@dataclass(frozen=True, eq=False)
class Breach:
    #: By how much each row is above its upper bound; negative if it is below its lower one. None if the other rows
    #: cannot be met, or the solver found no way to.
    amounts: Floats | None
    solution: SolverResult


def least_breach(program: LinearProgram, soft: Bools, weights: Floats | None = None) -> Breach:
    """The least weighted sum of the amounts by which the `soft` rows must be broken, if the others hold."""
    rows = np.flatnonzero(soft)
    count = len(rows)
    give = sparse.csr_array((np.ones(count), (rows, np.arange(count))), shape=(len(soft), count))
    elastic = program.with_columns(np.zeros(2 * count), np.full(2 * count, np.inf), sparse.hstack([-give, give]))
    prices = np.ones(count) if weights is None else weights[rows]
    solution = solve(elastic, np.concatenate([np.zeros(program.width), prices, prices]))
    if solution.z is None:
        return Breach(None, solution)
    above, below = solution.z[program.width :].reshape(2, count)
    amounts = np.zeros(len(soft))
    amounts[rows] = above - below
    return Breach(np.where(np.abs(amounts) > 1e-7, amounts, 0.0), solution)


def row_sizes(program: LinearProgram) -> Floats:
    """A typical size of each row's values, by which breaches in different units can be compared."""
    bounds = np.abs([program.row_lower, program.row_upper])
    largest_bound = np.where(np.isfinite(bounds), bounds, 0).max(axis=0)
    largest_factor = abs(program.A).max(axis=1).toarray().ravel()
    return np.maximum(np.maximum(largest_bound, largest_factor), 1e-9)


def least_relaxed(program: LinearProgram, soft: Bools) -> LinearProgram:
    """A programme that can be met, with the `soft` rows a little wider than they must be for that."""
    amounts = least_breach(program, soft, 1 / row_sizes(program)).amounts
    if amounts is None:
        return program
    room = np.where(soft, 2 * (np.abs(amounts) / row_sizes(program)).max() * row_sizes(program), 0)
    return replace(program, row_lower=program.row_lower - room, row_upper=program.row_upper + room)


def nearest_miss(model: LinearModel) -> Floats | None:
    """The design with the least sum of violations, which is how a search measures its misses."""
    z = least_breach(model.program, model.constraint_of_row >= 0).solution.z
    return None if z is None else model.designs(z[None]).ravel()
