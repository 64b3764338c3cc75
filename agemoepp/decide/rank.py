"""Ranking solutions by a stated preference, or by none.

Every method sees `Solutions.regrets`, scaled over the whole table. Units and signs therefore do not
matter, and narrowing the table never reorders what is left.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from agemoepp.core.arrays import Bools, Floats, Ints
from agemoepp.decide.decision import Answer, Method, Preference
from agemoepp.decide.preferences.posterior import Posterior, posterior_of
from agemoepp.decide.solutions import Solutions
from agemoepp.errors import InputError
from agemoepp.tables.columns import find_name


@dataclass(frozen=True)
class MethodInfo:
    title: str
    when: str
    how: str
    weighted: bool = False


METHODS: dict[Method, MethodInfo] = {
    "answers": MethodInfo(
        "Your answers",
        "Use it when you know what you like on seeing it.",
        "Thousands of simulated people, each with their own priorities, count by how well they explain the answers. "
        "Options rank by their mean loss to those people.",
    ),
    "balanced": MethodInfo(
        "Balanced compromise",
        "Use it when no goal matters more than another.",
        "Options rank by how far they fall short of the centre of the best trade-offs.",
    ),
    "weighted_sum": MethodInfo(
        "Importance: weighted sum",
        "Use it when a gain in one goal can fully make up for a loss in another.",
        "Options rank by the weighted sum of their shortfalls from the best.",
        weighted=True,
    ),
    "topsis": MethodInfo(
        "Importance: TOPSIS",
        "Use it to be near the best and far from the worst in the goals that matter.",
        "Options rank by their weighted distance from the best, relative to that from the worst.",
        weighted=True,
    ),
    "pseudo_weights": MethodInfo(
        "Importance: pseudo-weights",
        "Use it to do well in each goal in proportion to its importance.",
        "Options rank by how closely each goal's share of their merit matches its weight.",
        weighted=True,
    ),
    "targets": MethodInfo(
        "Target values",
        "Use it when you know the numbers you would like to reach.",
        "Options rank by their worst shortfall from the targets.",
    ),
    "knee": MethodInfo(
        "Knee points",
        "Use it to find bargains, where any further gain costs much more elsewhere.",
        "Options rank by the sum of their shortfalls from the best; those that beat all their neighbours come first.",
    ),
}
#: Knees are looked for among this many solutions, those with the least total regret.
_KNEE_CANDIDATES = 2000


@dataclass(frozen=True, eq=False)
class Ranking:
    """`order` lists positions in the table, best first. Rows with a missing objective come last."""

    order: Ints
    note: str = ""
    #: What was learnt from the answers, if the order rests on them.
    posterior: Posterior | None = None


def rank(solutions: Solutions, preference: Preference, among: Bools | None = None) -> Ranking:
    among = np.ones(len(solutions), dtype=bool) if among is None else among
    rows = np.flatnonzero(among & solutions.complete)
    Z = solutions.regrets[rows][:, solutions.varies]
    penalties = _penalties(solutions, preference, rows, Z)
    order = rows[np.lexsort((Z.sum(axis=1), np.round(penalties.values, 9), ~solutions.contenders[rows]))]
    incomplete = np.flatnonzero(among & ~solutions.complete)
    return Ranking(np.concatenate([order, incomplete]), penalties.note, penalties.posterior)


class _Penalties(NamedTuple):
    """What some rows rank by, the least first, and the rest of their `Ranking`."""

    values: Floats
    note: str = ""
    posterior: Posterior | None = None


def _penalties(solutions: Solutions, preference: Preference, rows: Ints, Z: Floats) -> _Penalties:
    """`Z` holds the regrets of `rows`, in the goals that vary."""
    if len(rows) < 2:
        return _Penalties(np.zeros(len(rows)))
    if not np.ptp(Z, axis=0).any():
        return _Penalties(np.zeros(len(rows)), "These solutions are equally good in every goal.")
    if preference.in_effect == "answers":
        posterior = posterior_of(solutions, preference.answers)
        return _Penalties(posterior.scores[rows], posterior=posterior)
    if preference.method == "knee":
        return _knees(Z)
    values = scorer(solutions, preference)(solutions.regrets[rows])
    if METHODS[preference.method].weighted and not _stated_weights(solutions, preference).any():
        return _Penalties(values, "No goal that differs has any importance, so all count equally.")
    return _Penalties(values)


def scorer(solutions: Solutions, preference: Preference) -> Callable[[Floats], Floats]:
    """What the preference ranks by, for rows of regrets that need not be in the table. Less is better."""
    varies = solutions.varies
    method = preference.in_effect
    if method == "knee" or not varies.any():
        return lambda Z: Z.sum(axis=1)
    if method == "answers":
        posterior = posterior_of(solutions, preference.answers)
        return lambda Z: posterior.expected_loss(Z[:, varies])
    if method == "targets":
        targets = target_regrets(solutions, preference)[varies]
        return lambda Z: achievement(Z[:, varies], targets)
    if METHODS[method].weighted:
        weights = weights_of(solutions, preference)
        return lambda Z: weighted_penalty(method, Z[:, varies], weights[None]).ravel()
    assert method == "balanced", method
    return lambda Z: _imbalance(solutions, Z[:, varies])


def order_words(preference: Preference) -> str:
    return METHODS[preference.in_effect].title.lower().replace("topsis", "TOPSIS")


def weights_of(solutions: Solutions, preference: Preference) -> Floats:
    """The weights of the objectives that vary, summing to 1. They are equal if all were stated as 0."""
    weights = _stated_weights(solutions, preference)
    return weights / weights.sum() if weights.any() else np.full(len(weights), 1 / len(weights))


def _stated_weights(solutions: Solutions, preference: Preference) -> Floats:
    weights = np.array([preference.weight(name) for name in solutions.goal_names])
    return np.maximum(weights[solutions.varies], 0)


def weighted_penalty(method: Method, Z: Floats, weights: Floats) -> Floats:
    """One row per solution and one column per set of weights. Less is better.

    >>> weighted_penalty("weighted_sum", np.array([[0.0, 1.0], [1.0, 0.0]]), np.array([[0.75, 0.25]])).ravel()
    array([0.25, 0.75])
    """
    if method == "weighted_sum":
        return Z @ weights.T
    if method == "topsis":  # Hwang and Yoon 1981: one minus the relative closeness
        to_best, to_worst = (np.sqrt(np.square(side) @ np.square(weights).T) for side in (Z, 1 - Z))
        return to_best / (to_best + to_worst)
    assert method == "pseudo_weights", method
    from scipy.spatial.distance import cdist

    merit = 1 - Z  # Deb 2001: each objective's share of the solution's total merit
    total = merit.sum(axis=1, keepdims=True)
    distances = cdist(merit / np.maximum(total, 1e-300), weights, "cityblock")
    return np.asarray(np.where(total > 0, distances, 3.0))  # no distance is above 2


def achievement(Z: Floats, targets: Floats) -> Floats:
    """Wierzbicki's achievement scalarising function: the worst shortfall, with the total as a tie-break."""
    return (Z - targets).max(axis=1) + 1e-6 * (Z - targets).sum(axis=1)


def target_regrets(solutions: Solutions, preference: Preference) -> Floats:
    """A target that has no place on a logarithmic scale, such as 0, counts as the nearest value there is."""
    wanted = np.array([preference.targets.get(column.name, np.nan) for column in solutions.objectives])
    regrets = solutions.regrets_of(wanted)
    return np.where(np.isnan(regrets), wanted * solutions.signs > solutions.best_costs, regrets)


def _imbalance(solutions: Solutions, Z: Floats) -> Floats:
    """How far each solution falls short of the fitted surface's centre, in the fitted norm.

    The norm alone cannot rank, since it is 1 all over the surface. Below p = 1 it would reward putting the
    whole shortfall in one objective, so distances use at least 1.
    """
    geometry = solutions.geometry
    costs = solutions.scaled_costs[solutions.contenders]
    assert geometry is not None  # since some goal varies
    spread = np.where(solutions.varies, np.ptp(costs, axis=0), 0.0)
    centre = -geometry.gaps(costs.min(axis=0)[None], spread).item()
    shortfall = np.linalg.norm(np.maximum(Z - centre, 0), max(geometry.p, 1.0), axis=1)
    return np.asarray(shortfall + 1e-3 * Z.max(axis=1))


def _knees(Z: Floats) -> _Penalties:
    """Knees first: solutions that bulge towards the ideal more than any neighbour, and beyond the extremes."""
    total = Z.sum(axis=1)
    best_extreme = min(total[column == column.min()].min() for column in Z.T)
    best = np.argsort(total, kind="stable")[:_KNEE_CANDIDATES]
    knees = []
    for place, row in enumerate(best[total[best] < best_extreme - 0.02]):
        to_better = np.abs(Z[best[:place]] - Z[row]).max(axis=1)
        if (to_better > 0.2).all():
            knees.append(row)
    if not knees:
        return _Penalties(
            total, "There is no real knee: no compromise beats the extremes overall. Try the balanced one."
        )
    total[knees] -= Z.shape[1] + 1
    return _Penalties(
        total, "The first solution is the knee." if len(knees) == 1 else f"The first {len(knees)} are knees."
    )


def stated_preference(
    solutions: Solutions,
    method: str | None,
    weights: dict[str, float] | None,
    targets: dict[str, float] | None,
    answers: tuple[Answer, ...] = (),
) -> Preference:
    """A preference from a caller's arguments. The method follows from them unless it is named."""
    if answers and (weights or targets or method not in (None, "answers")):
        raise InputError("With preferred pairs, the ranking is learnt from them: give no method, weights or targets.")
    method = method.replace("-", "_") if method else _implied_method(weights, targets, answers)
    if method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)} or different, not '{method}'.")
    if targets and method != "targets":
        raise InputError(f"The method {method} takes no targets.")
    if weights and not METHODS[method].weighted:
        raise InputError(f"The method {method} takes no weights.")
    weights = by_objective(solutions, weights or {})
    targets = by_objective(solutions, targets or {})
    if min(weights.values(), default=0) < 0:
        raise InputError("Weights must be 0 or more.")
    return Preference.model_validate({"method": method, "answers": answers, "weights": weights, "targets": targets})


def _implied_method(
    weights: dict[str, float] | None, targets: dict[str, float] | None, answers: tuple[Answer, ...]
) -> Method:
    if answers:
        return "answers"
    if targets:
        return "targets"
    return "weighted_sum" if weights else "balanced"


def by_objective(solutions: Solutions, values: dict[str, float]) -> dict[str, float]:
    """`values` under the objectives' exact names."""
    names = solutions.goal_names
    for name, value in values.items():
        if not solutions.column(name).is_objective:
            raise InputError(f"'{name}' is not an objective.")
        if not isinstance(value, int | float | np.number) or not np.isfinite(value):
            raise InputError(f"The value for '{name}' must be a finite number, not {value!r}.")
    return {find_name(name, names): float(value) for name, value in values.items()}
