"""Algorithm 1 of the paper, as a loop on arrays that can be stepped."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from agemoepp.core.arrays import Floats, Ints
from agemoepp.core.front.fit import fit_geometry
from agemoepp.core.model.geometry import Geometry
from agemoepp.core.model.points import Points
from agemoepp.core.model.space import Evaluation, Space
from agemoepp.core.numeric.dominance import non_dominated
from agemoepp.core.search.archive import Archive
from agemoepp.core.search.convergence import Trend, in_one_spot
from agemoepp.core.search.focus import Focus
from agemoepp.core.search.paper.survival import Scorer, select_survivors, survival_scores
from agemoepp.core.search.tuned.breeder import Breeder, BreederOptions
from agemoepp.core.search.tuned.final_front import even_subset
from agemoepp.core.search.tuned.scouts import Subpopulation
from agemoepp.core.search.tuned.survival import tuned_scores
from agemoepp.core.search.variation import Operators, append_new, new_rows, offspring
from agemoepp.errors import InputError


@dataclass(frozen=True)
class Preset:
    operators: Operators
    scorer: Scorer
    front_from_archive: bool
    #: Without these, children come from `operators` alone.
    parts: BreederOptions | None = None


PRESETS = {
    "tuned": Preset(
        Operators(clip=True, reset_share=0.1, fine_share=0.4),
        tuned_scores,
        front_from_archive=True,
        parts=BreederOptions(),
    ),
    "paper": Preset(Operators(), survival_scores, front_from_archive=False),
}
DEFAULT_PRESET = "tuned"
NEAREST_MISSES = 20
#: Feasible solutions are rare if at least this share of random ones breaks a constraint.
MOSTLY = 0.9


def preset_named(name: str) -> Preset:
    if name not in PRESETS:
        raise InputError(f"preset must be {' or '.join(map(repr, PRESETS))}, not {name!r}.")
    return PRESETS[name]


def default_pop_size(n_obj: int) -> int:
    """Table 1's 91, 210 and 275 at 3, 5 and 10 objectives, and straight lines between them."""
    return round(float(np.interp(n_obj, [2, 3, 5, 10], [100, 91, 210, 275])))


@dataclass(frozen=True, eq=False)
class Generation:
    """The population after one selection, best first. `geometry` is None while nothing is feasible."""

    number: int
    X: Floats
    F: Floats
    violation: Floats
    rank: Ints
    geometry: Geometry | None

    @property
    def front(self) -> Floats:
        """The objective values of the feasible, non-dominated members."""
        return self.F[self.rank == 0]

    def signed(self, signs: Floats) -> "Generation":
        return replace(self, F=self.F * signs, geometry=self.geometry and self.geometry.signed(signs))


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a search has found: its `front`, the denser `archive`, and the front's surface.

    If nothing feasible was found, those are empty and `misses` holds the solutions that came nearest.

    Attributes:
        improving: Whether the last third of the search advanced the front, or while there is none brought
            the misses nearer. None if the search was too short to tell.
        tiny_spot: Whether feasible solutions are rare, and those of the front and the last population all
            lie within 5 % of each variable's range.
    """

    front: Points
    archive: Points
    geometry: Geometry | None
    misses: Points
    improving: bool | None = None
    tiny_spot: bool = False


class EvolutionEngine:
    """Call `step`, or `ask` and `tell`, once per generation. The first generation is the random one."""

    def __init__(self, space: Space, pop_size: int, preset: Preset, rng: np.random.Generator) -> None:
        self.space, self.pop_size, self.preset, self.rng = space, pop_size, preset, rng
        self.focus: Focus | None = None
        self.generation = self.evaluations = 0
        self.failures: Counter[str] = Counter()
        self.archive = Archive()
        self.population: Points | None = None
        self.rank: Ints = np.empty(0, dtype=np.int64)
        self.geometry: Geometry | None = None
        self.breeder = self._new_breeder()
        self.trend = Trend()
        #: The share of the random first generation that broke a constraint.
        self.rejected = 0.0

    def step(self, evaluate: Callable[[Floats], Evaluation]) -> Generation:
        """One turn of Algorithm 1: make offspring, evaluate them, and select among parents and offspring."""
        X = self.ask()
        if len(X):
            self.tell(X, evaluate(X))
        else:
            self.skip()
        return self.snapshot()

    def ask(self, count: int | None = None) -> Floats:
        """Points to evaluate next: the random population at first, then `count` or `pop_size` children."""
        if self.population is not None:
            if self.breeder is not None:
                return self.breeder.children(self._band(), count or self.pop_size)
            parents = self.population.X
            return offspring(parents, count or self.pop_size, self.space, self.preset.operators, self.rng)
        X = self.space.sample(self.pop_size * (4 if self.space.plain.discrete.all() else 1), self.rng)
        return append_new(X[:0], X, self.pop_size)

    def propose(self, count: int, under_way: Floats, arrived: Points | None) -> Floats:
        """Like `ask`, while other designs are `under_way`, or have `arrived` and wait for their generation to end.

        None of those is repeated. Parents come from the population as it stands.
        """
        pending = under_way if arrived is None else np.vstack([under_way, arrived.X])
        if self.population is None:
            X = self.space.sample(count + 4 * self.pop_size, self.rng)
            return X[new_rows(pending, X, count)]
        if self.breeder is None:
            raise ValueError("This preset breeds whole generations only.")
        return self.breeder.further_children(self._band(), count, pending)

    def skip(self) -> None:
        """A generation without children: a small discrete space may be all in the population."""
        self._end_generation()

    def tell(self, X: Floats, evaluation: Evaluation) -> Ints:
        """Select the next population. Returns its rows within the old one followed by `X`."""
        new = Points.of(X, evaluation)
        if self.population is None:
            self.rejected = float((new.G > 0).any(axis=1).mean())
        self.evaluations += len(new)
        for reason in evaluation.failures:
            self.failures[reason if reason in self.failures or len(self.failures) < 10 else "other causes"] += 1
        before = None if self.population is None else self._band()
        survivors = self.admit(new)
        if self.breeder is not None:
            self.breeder.observe(new, evaluation.H)
            self.breeder.learn(before, self._band(), new, survivors, self.focus)
        self._end_generation()
        return survivors

    def _end_generation(self) -> None:
        self.generation += 1
        if self.trend.tick():
            self.trend.mark(self.members().F[self.rank == 0], float(self.members().violation[0]))

    def admit(self, new: Points) -> Ints:
        """Let evaluated points compete with the population."""
        pool = new if self.population is None else Points.join(self.population, new)
        selection = select_survivors(
            pool.F, self._violation(pool), self.pop_size, self.preset.scorer, self.geometry, self.rng
        )
        self.archive.add(new.take(selection.rank[len(pool) - len(new) :] == 0))
        self.population = pool.take(selection.survivors)
        self.rank, self.geometry = selection.rank[selection.survivors], selection.geometry
        return selection.survivors

    def steer(self, focus: Focus) -> None:
        """Focus the search from here on, starting from the archived solutions that already suit."""
        known, self.focus, self.archive = self.outcome().archive, focus.following(self.focus), Archive()
        self.trend, self.breeder = Trend(), self._new_breeder()
        suiting = np.flatnonzero(self._violation(known) == 0)
        self.admit(known.take(suiting[:: len(suiting) // (4 * self.pop_size) + 1]))

    def discount_standstill(self) -> None:
        """The designs so far were not chosen for this search, so it means nothing if they left the front as it was."""
        self.trend = Trend()

    def settled(self) -> bool:
        """Whether the front has stood still for long enough to stop. Cheap enough to ask every generation."""
        return self.trend.settled()

    def memory(self) -> dict[str, Floats]:
        """What the search has learnt, beyond its counts, random numbers, focus, population, archive and fit."""
        learnt = {} if self.breeder is None else self.breeder.memory()
        return {"rejected": np.array(self.rejected), **self.trend.memory(), **learnt}

    def recall(self, memory: Mapping[str, Floats]) -> None:
        """Take back `memory`, once the population is in place. What it lacks is learnt afresh.

        Raises a ValueError, TypeError or KeyError if it is damaged.
        """
        self.rejected = float(memory.get("rejected", 0.0))
        self.trend = Trend.recalled(memory, self.members().F.shape[1])
        self.breeder = self._new_breeder()
        if self.breeder is not None:
            self.breeder.recall(memory, self.members())

    def snapshot(self) -> Generation:
        members = self.members()
        return Generation(self.generation, members.X, members.F, members.violation, self.rank, self.geometry)

    def members(self) -> Points:
        if self.population is None:
            raise RuntimeError("The search has not started.")
        return self.population

    def outcome(self) -> Outcome:
        """The result so far. Asking for it leaves the search untouched."""
        found = self._found()
        feasible = Points.join(found.front, self.members().take(self.members().violation == 0))
        cramped = self.rejected >= MOSTLY and self.focus is None and in_one_spot(feasible, self.space)
        return replace(found, improving=self.trend.improving(), tiny_spot=cramped)

    def _found(self) -> Outcome:
        front = self.members().take(self.rank == 0)
        if self.geometry is None:
            evaluated = np.flatnonzero(np.isfinite(self.members().violation))
            return Outcome(front, front, None, self.members().take(evaluated[:NEAREST_MISSES]))
        no_misses = front.take(np.empty(0, dtype=np.int64))
        found = Points.join(front, *self.archive.batches)
        found = found.take(self._violation(found) == 0)
        archive = _by_objectives(found.take(non_dominated(found.F, keep_repeats=False)))
        if not self.preset.front_from_archive:
            return Outcome(_by_objectives(front), archive, self.geometry, no_misses)
        front = archive.take(np.sort(even_subset(archive.F, front.F, self.geometry, self.pop_size)))
        return Outcome(front, archive, fit_geometry(front.F), no_misses)

    def _new_breeder(self) -> Breeder | None:
        if self.preset.parts is None:
            return None
        return Breeder(self.space, self.pop_size, self.preset.operators, self.preset.parts, self.rng)

    def _band(self) -> Subpopulation:
        return Subpopulation(self.members(), self.rank == 0, self.geometry)

    def _violation(self, points: Points) -> Floats:
        if self.focus is None:
            return points.violation
        return self.focus.violation(points)


def _by_objectives(points: Points) -> Points:
    return points.take(np.lexsort(points.F.T[::-1]))
