"""A mixed-integer model written with NumPy and solved by SciPy. It shares no code with the product.

An expression is an array whose last axis holds a coefficient for each column.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from agemoepp.core.arrays import Bools, Floats

#: A rule may be missed by this share of the size of its terms.
TOLERANCE = 1e-6
_INFEASIBLE = 2


def times(factors: Any, expression: Floats) -> Floats:
    return np.asarray(factors)[..., None] * expression


def total(factors: Any, expression: Floats) -> Floats:
    return times(factors, expression).reshape(-1, expression.shape[-1]).sum(axis=0)


class Matrices:
    """Declare the problem file's variables first, in its order. Other columns follow from those."""

    def __init__(self, most_columns: int = 500) -> None:
        self._identity = np.eye(most_columns)
        self._lower: list[float] = []
        self._upper: list[float] = []
        self._whole: list[bool] = []
        self._rules: list[LinearConstraint] = []
        #: Each gives the values of the next columns from those of the earlier ones.
        self._followers: list[Callable[[Floats], Floats]] = []
        self.goals: Floats = np.empty((0, 0))

    def variables(self, shape: tuple[int, ...], upper: Any, lower: Any = 0, *, whole: bool = False) -> Floats:
        start = len(self._lower)
        self._lower += list(np.broadcast_to(lower, shape).ravel())
        self._upper += list(np.broadcast_to(upper, shape).ravel())
        self._whole += [whole] * (len(self._lower) - start)
        return self._identity[start : len(self._lower)].reshape(*shape, -1)

    def binaries(self, *shape: int) -> Floats:
        return self.variables(shape, 1, whole=True)

    def rule(self, expression: Floats, *, least: Any = -np.inf, most: Any = np.inf) -> None:
        shape = expression.shape[:-1]
        rows = sparse.csr_array(expression.reshape(-1, expression.shape[-1]))
        self._rules.append(LinearConstraint(rows, *(np.broadcast_to(side, shape).ravel() for side in (least, most))))

    def equal(self, expression: Floats, value: Any) -> None:
        self.rule(expression, least=value, most=value)

    def largest(self, expressions: Floats, offsets: Any = 0, *, whole: bool = False) -> Floats:
        """The maximum of `expressions + offsets` along the first axis. It is exact only where it is minimised."""
        offsets = np.broadcast_to(offsets, expressions.shape[:-1])
        top = self.variables(offsets.shape[1:], np.inf, -np.inf, whole=whole)
        self.rule(top - expressions, least=offsets)
        self._followers.append(lambda z: (expressions[..., : len(z)] @ z + offsets).max(axis=0))
        return top

    def distance(self, expression: Floats, target: Any = 0) -> Floats:
        target = np.broadcast_to(target, expression.shape[:-1])
        return self.largest(np.array([expression, -expression]), np.array([-target, target]))

    def indicators(self, numbers: Floats, count: int) -> Floats:
        """For each of a vector of whole `numbers`, whether it is 0, 1, and so on below `count`."""
        chosen = self.binaries(len(numbers), count)
        self.equal(chosen.sum(axis=1), 1)
        self.equal(times(np.arange(count), chosen).sum(axis=1) - numbers, 0)
        self._followers.append(lambda z: np.eye(count)[np.rint(numbers[:, : len(z)] @ z).astype(int)])
        return chosen

    def minimise(self, *goals: Floats) -> None:
        """Ends the model."""
        self.goals = np.array(goals)[:, : len(self._lower)]

    def completed(self, plans: Floats) -> Floats:
        """All columns, for rows of the problem file's variables."""
        rows = []
        for z in plans:
            for follower in self._followers:
                z = np.append(z, follower(z))
            rows.append(z)
        return np.array(rows).reshape(len(plans), len(self._lower))

    def feasible(self, plans: Floats) -> Bools:
        Z = self.completed(plans)
        rules = self._all_rules
        values = Z @ rules.A.T
        slack = TOLERANCE * (1 + np.abs(Z) @ abs(rules.A).T)
        within_rules = (values >= rules.lb - slack) & (values <= rules.ub + slack)
        within_bounds = (np.clip(Z, self._lower, self._upper) == Z) & ((np.rint(Z) == Z) | ~np.array(self._whole))
        return within_rules.all(axis=1) & within_bounds[:, : plans.shape[1]].all(axis=1)

    def solve(self, weights: Floats, limits: Floats) -> Floats | None:
        """The columns that minimise a weighted sum of the goals, with none above its limit. None if there are none."""
        result = milp(
            weights @ self.goals,
            integrality=self._whole,
            bounds=Bounds(self._lower, self._upper),
            constraints=[self._all_rules, LinearConstraint(sparse.csr_array(self.goals), ub=limits)],
            options={"mip_rel_gap": 0},
        )
        if result.status == _INFEASIBLE:
            return None
        if not result.success:
            raise RuntimeError(result.message)
        return np.where(self._whole, np.rint(result.x), result.x)

    @cached_property
    def _all_rules(self) -> LinearConstraint:
        return LinearConstraint(
            sparse.vstack([rule.A for rule in self._rules], format="csr")[:, : len(self._lower)],
            np.concatenate([rule.lb for rule in self._rules]),
            np.concatenate([rule.ub for rule in self._rules]),
        )
