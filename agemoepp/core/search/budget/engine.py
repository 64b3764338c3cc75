"""A search within a budget of evaluations, which stands in for `Engine`."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from agemoepp.core.arrays import Floats, Ints
from agemoepp.core.front.fit import fit_geometry
from agemoepp.core.model.geometry import Geometry
from agemoepp.core.model.points import Points
from agemoepp.core.model.space import Evaluation, Space
from agemoepp.core.numeric.dominance import non_dominated, pareto_ranks
from agemoepp.core.search.archive import Archive
from agemoepp.core.search.budget.choosing import Known
from agemoepp.core.search.budget.gaussian_process import VARIANCES
from agemoepp.core.search.budget.plan import MOST_VARIABLES, next_batch, rows_to_start
from agemoepp.core.search.budget.surrogate import Hyperparameters
from agemoepp.core.search.budget.warps import KINDS
from agemoepp.core.search.convergence import LATELY, STANDSTILL, advance
from agemoepp.core.search.evolution import NEAREST_MISSES, Generation, Outcome
from agemoepp.core.search.focus import Focus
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


def rehearse(space: Space) -> None:
    """Choose once from made-up results. The first choice in a process loads compiled code, which takes a second."""
    rng = np.random.default_rng(0)
    engine = BudgetEngine(space, budget=16, batch=8, rng=rng)
    X = engine.ask()
    engine.tell(X, Evaluation(rng.random((len(X), 2)), np.empty((len(X), 0))))
    engine.ask(2)


class BudgetEngine:
    """Call `step`, or `ask` and `tell`, once per batch until `finished`.

    `population` is every evaluated design, in order, so the `archive` stays empty. `budget` is the most that
    `evaluations` may reach; raise it to go on.
    """

    def __init__(self, space: Space, budget: int, batch: int, rng: np.random.Generator) -> None:
        self.space, self.budget, self.batch, self.rng = space, budget, batch, rng
        self.focus: Focus | None = None
        self.generation = self.evaluations = 0
        self.failures: Counter[str] = Counter()
        self.archive = Archive()
        self.population: Points | None = None
        self.rank: Ints = np.empty(0, dtype=np.int64)
        self.geometry: Geometry | None = None
        self._fits: tuple[Hyperparameters, ...] = ()
        self._poor: tuple[int, ...] = ()
        self._exhausted = False
        #: From this row of the population on, the search has chosen every design itself, for its present focus.
        self._own_from = 0

    @property
    def steps_left(self) -> int:
        return 0 if self._exhausted else max(0, math.ceil((self.budget - self.evaluations) / self.batch))

    @property
    def finished(self) -> bool:
        return not self.steps_left

    def step(self, evaluate: Callable[[Floats], Evaluation]) -> Generation:
        X = self.ask()
        if len(X):
            self.tell(X, evaluate(X))
        else:
            self.skip()
        return self.snapshot()

    def ask(self, count: int | None = None) -> Floats:
        """The next `count` or `batch` designs; fewer if the budget or a small discrete space has no more."""
        count = min(count or self.batch, self.budget - self.evaluations)
        if count <= 0:
            return self._nothing
        X = self._choose(count, self._nothing, None)
        self._exhausted = len(X) < count
        return X

    def propose(self, count: int, under_way: Floats, arrived: Points | None) -> Floats:
        """Like `ask`, while other designs are `under_way`, or have `arrived` and wait for their batch to end.

        The models learn from the latter at once. The former count as part of the front, as the models predict them.
        """
        pending = len(under_way) + (0 if arrived is None else len(arrived))
        count = min(count, self.budget - self.evaluations - pending)
        if count <= 0:
            return self._nothing
        X = self._choose(count, under_way, arrived)
        self._exhausted = not len(X) and not len(under_way)
        return X

    def skip(self) -> None:
        """A batch without designs: a small discrete space may have run out."""
        self.generation += 1

    @property
    def _nothing(self) -> Floats:
        return np.empty((0, len(self.space.lower)))

    def _choose(self, count: int, under_way: Floats, arrived: Points | None) -> Floats:
        told = self.population or Points.of(self._nothing, Evaluation(self._nothing, self._nothing))
        start = min(rows_to_start(len(self.space.lower)), (len(told) + self.budget - self.evaluations) // 2)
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
        self.evaluations += len(X)
        for reason in evaluation.failures:
            self.failures[reason if reason in self.failures or len(self.failures) < 10 else "other causes"] += 1
        self._learn(Points.of(X, evaluation))

    def admit(self, new: Points) -> None:
        """Learn from evaluated designs, at no cost to the budget."""
        self._learn(new)
        self.discount_standstill()

    def discount_standstill(self) -> None:
        """The designs so far were not chosen for this search, so it means nothing if they left the front as it was."""
        self._own_from = len(self.members())

    def _learn(self, new: Points) -> None:
        self.population = new if self.population is None else Points.join(self.population, new)
        self._rank()

    def steer(self, focus: Focus) -> None:
        self.focus, self._fits = focus.following(self.focus), ()
        self._rank()
        self.discount_standstill()

    def members(self) -> Points:
        if self.population is None:
            raise RuntimeError("The search has not started.")
        return self.population

    def snapshot(self) -> Generation:
        """Every evaluated design, best first."""
        order = np.lexsort((self.rank, self._violation()))
        best = self.members().take(order)
        return Generation(self.generation, best.X, best.F, best.violation, self.rank[order], self.geometry)

    def outcome(self) -> Outcome:
        """The `archive` holds every feasible, non-dominated design, and the `front` those in focus."""
        members = self.members()
        front = members.take(self.rank == 0)
        if not len(front):
            nearest = np.argsort(members.violation, kind="stable")[:NEAREST_MISSES]
            return Outcome(front, front, None, members.take(nearest[np.isfinite(members.violation[nearest])]))
        feasible = members.violation == 0
        archive = members.take(feasible).take(non_dominated(members.F[feasible]) | (self.rank[feasible] == 0))
        front, archive = (points.take(np.lexsort(points.F.T[::-1])) for points in (front, archive))
        return Outcome(front, archive, self.geometry, front.take(np.empty(0, dtype=np.int64)), self._improving())

    def notices(self, goals: Sequence[str]) -> tuple[str, ...]:
        """When the search is not what the user may take it for. `goals` names the objectives."""
        if self._exhausted:
            return ("Every possible design has been evaluated, so the rest of the budget is not needed.",)
        told = []
        if len(self.space.lower) > MOST_VARIABLES:
            told.append(f"With more than {MOST_VARIABLES} variables no model is fitted, so this is plain search.")
        if self._poor:
            names = listing(f"'{goals[k]}'" for k in self._poor)
            told.append(f"The model predicts {names} badly, so half of each batch comes from plain search.")
        violation = np.empty(0) if self.population is None else self.population.violation
        met, worked = int((violation == 0).sum()), int(np.isfinite(violation).sum())
        if 0 < met < SCARCE * worked:
            told.append(
                f"Only {met:,} of {worked:,} designs met all constraints, so much of the front may be missing. "
                "A model seldom hits a very narrow region, such as that of a nonlinear equality."
            )
        return tuple(told)

    def memory(self) -> dict[str, Any]:
        """The state beyond the evaluated designs, the counts and the random numbers."""
        return {
            "fits": np.array([fit.packed() for fit in self._fits]),
            "poor": np.array(self._poor, dtype=np.int64),
            "exhausted": np.array(self._exhausted),
            "own_from": np.array(self._own_from),
        }

    def recall(self, memory: Mapping[str, Any]) -> None:
        """Take up a `memory`, once `population` is back. Raises ValueError if it is not one of this search."""
        self._fits, self._poor, self._exhausted = (), (), False
        self._own_from = int(memory.get("own_from", 0))
        if "fits" not in memory:
            return
        packed = np.asarray(memory["fits"], dtype=float).reshape(-1, len(self.space.lower) + VARIANCES + 2)
        poor = tuple(int(k) for k in memory["poor"])
        sound = np.isfinite(packed).all() and np.isin(packed[:, 1], KINDS).all() and (np.abs(packed[:, 2:]) < 20).all()
        if not (sound and set(poor) <= set(range(self.members().F.shape[1]))):
            raise ValueError("not the memory of this search")
        self._fits = tuple(Hyperparameters.unpacked(values) for values in packed)
        self._poor, self._exhausted = poor, bool(memory["exhausted"])

    def _violation(self) -> Floats:
        members = self.members()
        if self.focus is None:
            return members.violation
        return self.focus.violation(members)

    def _improving(self) -> bool | None:
        """Whether the last third of the evaluations moved the front on; None if there are too few to tell.

        A standstill counts only after as many designs of the search's own as a new search would need for a verdict.
        """
        F, suits = self.members().F, self._violation() == 0
        lately = int(LATELY * self.evaluations)
        if self._exhausted or lately < _FEWEST_JUDGED:
            return None
        before = F[:-lately][suits[:-lately]]
        if not len(before) or advance(before[non_dominated(before)], F[self.rank == 0]) > STANDSTILL:
            return True
        own = len(F) - self._own_from
        return False if int(LATELY * own) >= _FEWEST_JUDGED else None

    def _rank(self) -> None:
        F, suits = self.members().F, self._violation() == 0
        self.rank, self.geometry = np.full(len(F), UNRANKED), None
        if suits.any():
            self.rank[suits] = pareto_ranks(F[suits])
            self.geometry = fit_geometry(F[self.rank == 0])


def _as_constraints(points: Points, focus: Focus | None) -> tuple[Points, Focus | None]:
    """Limits on outputs and margins as further constraints, which get models; and the rest of the focus."""
    unseen = [wish for wish in (focus.limits if focus else ()) if wish.output or wish.constraints]
    if focus is None or not unseen:
        return points, focus
    G, worked = [points.G], np.isfinite(points.violation)
    for wish in unseen:
        miss = wish.miss(points) if wish.options is None else wish.miss(points) - 0.5
        finite = miss[worked & np.isfinite(miss)]
        G.append(np.nan_to_num(miss, posinf=finite.max(initial=1), neginf=finite.min(initial=-1))[:, None])
    rest = replace(focus, limits=tuple(wish for wish in focus.limits if wish not in unseen))
    return Points.of(points.X, Evaluation(points.F, np.hstack(G))), rest
