"""A search within a budget of evaluations, in which a model chooses each design."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from agemoepp.core.arrays import Bools, Floats
from agemoepp.core.front.fit import fit_geometry
from agemoepp.core.model.points import Points
from agemoepp.core.model.space import Evaluation, Space
from agemoepp.core.numeric.dominance import non_dominated, pareto_ranks
from agemoepp.core.search.budget.choosing import Known
from agemoepp.core.search.budget.gaussian_process import VARIANCES
from agemoepp.core.search.budget.plan import MOST_VARIABLES, next_batch, rows_to_start
from agemoepp.core.search.budget.surrogate import Hyperparameters
from agemoepp.core.search.budget.warps import KINDS
from agemoepp.core.search.convergence import LATELY, STANDSTILL, advance
from agemoepp.core.search.engine import NEAREST_MISSES, Engine, Generation, Outcome, by_objectives, none_of
from agemoepp.core.search.focus import Focus, SoftLimit
from agemoepp.core.search.paper.survival import UNRANKED
from agemoepp.text import listing

MAX_BUDGET = 2000
SMALLEST_DEFAULT_BATCH = 4
#: The user is told if less than this share of the designs is feasible.
SCARCE = 0.05
#: Progress is judged by at least this many evaluations.
_FEWEST_JUDGED = 5


def default_batch(workers: int | None) -> int:
    """The smallest batch, of at least 4, that gives every worker the same number of designs.

    >>> [default_batch(workers) for workers in (None, 1, 2, 3, 4, 16)]
    [4, 4, 4, 6, 4, 16]
    """
    workers = workers or 1
    return workers * math.ceil(SMALLEST_DEFAULT_BATCH / workers)


class BudgetEngine(Engine):
    """A generation is a batch of designs. Step it until it is `finished`.

    `population` is every evaluated design, in order, so the `archive` stays empty.
    """

    keeps_every_design = True

    def __init__(self, space: Space, budget: int, batch: int, rng: np.random.Generator) -> None:
        super().__init__(space, rng)
        self.budget = budget
        self.batch = batch
        #: Those of the latest model, and the goals that it predicts badly.
        self._fits: tuple[Hyperparameters, ...] = ()
        self._poor: tuple[int, ...] = ()
        #: Whether a small discrete space has run out of new designs.
        self._exhausted = False
        #: From this row of the population on, the search has chosen every design itself, for its present focus.
        self._own_from = 0

    @property
    def steps_left(self) -> int:
        return 0 if self._exhausted else max(0, math.ceil((self.budget - self.evaluations) / self.batch))

    @property
    def finished(self) -> bool:
        return not self.steps_left

    def ask(self, count: int | None = None) -> Floats:
        """The next `count` or `batch` designs; fewer if the budget or a small discrete space has no more."""
        count = min(count or self.batch, self.budget - self.evaluations)
        if count <= 0:
            return self._nothing
        X = self._choose(count, self._nothing, None)
        self._exhausted = len(X) < count
        return X

    def propose(self, count: int, under_way: Floats, arrived: Points | None) -> Floats:
        """The models learn at once from what has `arrived`. What is `under_way` counts as they predict it."""
        pending = len(under_way) + (0 if arrived is None else len(arrived))
        count = min(count, self.budget - self.evaluations - pending)
        if count <= 0:
            return self._nothing
        X = self._choose(count, under_way, arrived)
        self._exhausted = not len(X) and not len(under_way)
        return X

    def skip(self) -> None:
        self.generation += 1

    def rehearse(self) -> None:
        """Another engine chooses from made-up results: a process's first choice loads compiled code, for a second."""
        rng = np.random.default_rng(0)
        other = BudgetEngine(self.space, budget=16, batch=8, rng=rng)
        X = other.ask()
        other.tell(X, Evaluation(rng.random((len(X), 2)), np.empty((len(X), 0))))
        other.ask(2)

    @property
    def _nothing(self) -> Floats:
        return np.empty((0, len(self.space.lower)))

    def _choose(self, count: int, under_way: Floats, arrived: Points | None) -> Floats:
        told = self.population or Points.of(self._nothing, Evaluation(self._nothing, self._nothing))
        in_the_end = len(told) + self.budget - self.evaluations
        start = min(rows_to_start(len(self.space.lower)), in_the_end // 2)
        points = told
        if arrived is not None:
            points = Points.join(told, arrived) if len(told) else arrived
        points, focus = _as_constraints(points, self.focus)
        known = Known(self.space, points, under_way, focus)
        batch = next_batch(known, count, self.rng, start=start, fits=self._fits)
        if batch.model is not None:
            self._fits = batch.model.fits
            self._poor = batch.poor
        return batch.X

    def tell(self, X: Floats, evaluation: Evaluation) -> None:
        self.generation += 1
        self._count(evaluation)
        self._learn(Points.of(X, evaluation))

    def admit(self, new: Points) -> None:
        self._learn(new)
        self.discount_standstill()

    def discount_standstill(self) -> None:
        self._own_from = len(self.members())

    def _learn(self, new: Points) -> None:
        self.population = new if self.population is None else Points.join(self.population, new)
        self._rank()

    def steer(self, focus: Focus) -> None:
        self.focus = focus.following(self.focus)
        self._fits = ()
        self._rank()
        self.discount_standstill()

    def snapshot(self) -> Generation:
        """Every evaluated design, best first."""
        order = np.lexsort((self.rank, self._violation(self.members())))
        best = self.members().take(order)
        return Generation(self.generation, best.X, best.F, best.violation, self.rank[order], self.geometry)

    def outcome(self) -> Outcome:
        """The `archive` holds every feasible, non-dominated design, and the `front` those in focus."""
        members = self.members()
        front = members.take(self.rank == 0)
        if not len(front):
            nearest = np.argsort(members.violation, kind="stable")[:NEAREST_MISSES]
            succeeded = np.isfinite(members.violation[nearest])
            return Outcome(front, front, None, members.take(nearest[succeeded]))
        feasible = members.violation == 0
        kept = non_dominated(members.F[feasible]) | (self.rank[feasible] == 0)
        archive = members.take(feasible).take(kept)
        return Outcome(by_objectives(front), by_objectives(archive), self.geometry, none_of(members), self._improving())

    def notices(self, goals: Sequence[str]) -> tuple[str, ...]:
        """When the search is not what the user may take it for."""
        if self._exhausted:
            return ("Every possible design has been evaluated, so the rest of the budget is not needed.",)
        told = []
        if len(self.space.lower) > MOST_VARIABLES:
            told.append(f"With more than {MOST_VARIABLES} variables no model is fitted, so this is plain search.")
        if self._poor:
            names = listing(f"'{goals[k]}'" for k in self._poor)
            told.append(f"The model predicts {names} badly, so half of each batch comes from plain search.")
        violation = np.empty(0) if self.population is None else self.population.violation
        met = int((violation == 0).sum())
        worked = int(np.isfinite(violation).sum())
        if 0 < met < SCARCE * worked:
            told.append(
                f"Only {met:,} of {worked:,} designs met all constraints, so much of the front may be missing. "
                "A model seldom hits a very narrow region, such as that of a nonlinear equality."
            )
        return tuple(told)

    def memory(self) -> dict[str, Any]:
        return {
            "fits": np.array([fit.packed() for fit in self._fits]),
            "poor": np.array(self._poor, dtype=np.int64),
            "exhausted": np.array(self._exhausted),
            "own_from": np.array(self._own_from),
        }

    def recall(self, memory: Mapping[str, Any]) -> None:
        self._fits = ()
        self._poor = ()
        self._exhausted = False
        self._own_from = int(memory.get("own_from", 0))
        if "fits" not in memory:
            return
        packed = np.asarray(memory["fits"], dtype=float).reshape(-1, len(self.space.lower) + VARIANCES + 2)
        poor = tuple(int(k) for k in memory["poor"])
        goals = range(self.members().F.shape[1])
        if not (_are_sound(packed) and set(poor) <= set(goals)):
            raise ValueError("not the memory of this search")
        self._fits = tuple(Hyperparameters.unpacked(values) for values in packed)
        self._poor = poor
        self._exhausted = bool(memory["exhausted"])

    def _suits(self) -> Bools:
        """Which members are feasible and in focus."""
        return self._violation(self.members()) == 0

    def _improving(self) -> bool | None:
        """Whether the last third of the evaluations moved the front on; None if there are too few to tell.

        A standstill counts only after as many designs of the search's own as a new search would need for a verdict.
        """
        F = self.members().F
        suits = self._suits()
        lately = int(LATELY * self.evaluations)
        if self._exhausted or lately < _FEWEST_JUDGED:
            return None
        before = F[:-lately][suits[:-lately]]
        if not len(before) or advance(before[non_dominated(before)], F[self.rank == 0]) > STANDSTILL:
            return True
        own = len(F) - self._own_from
        return False if int(LATELY * own) >= _FEWEST_JUDGED else None

    def _rank(self) -> None:
        F = self.members().F
        suits = self._suits()
        self.rank = np.full(len(F), UNRANKED)
        self.geometry = None
        if suits.any():
            self.rank[suits] = pareto_ranks(F[suits])
            self.geometry = fit_geometry(F[self.rank == 0])


def _are_sound(packed_fits: Floats) -> bool:
    """Whether each row can be what `Hyperparameters.packed` gave."""
    warp_kinds = packed_fits[:, 1]
    settings = packed_fits[:, 2:]
    return bool(np.isfinite(packed_fits).all() and np.isin(warp_kinds, KINDS).all() and (np.abs(settings) < 20).all())


def _as_constraints(points: Points, focus: Focus | None) -> tuple[Points, Focus | None]:
    """Limits on outputs and margins as further constraints, which get models; and the rest of the focus."""
    if focus is None:
        return points, focus
    modelled = [limit for limit in focus.limits if limit.output or limit.constraints]
    if not modelled:
        return points, focus
    G = np.column_stack([points.G, *(_as_constraint(limit, points) for limit in modelled)])
    rest = replace(focus, limits=tuple(limit for limit in focus.limits if limit not in modelled))
    return Points.of(points.X, Evaluation(points.F, G)), rest


def _as_constraint(limit: SoftLimit, points: Points) -> Floats:
    """By how much each point misses a limit, as a finite number that is negative where it is met."""
    miss = limit.miss(points)
    if limit.options is not None:  # a text misses by 0 or 1
        miss = miss - 0.5
    finite = miss[np.isfinite(points.violation) & np.isfinite(miss)]
    return np.nan_to_num(miss, posinf=finite.max(initial=1), neginf=finite.min(initial=-1))
