"""Algorithm 1 of the paper, as a loop on arrays that can be stepped."""

from collections.abc import Mapping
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
from agemoepp.core.search.engine import NEAREST_MISSES, Engine, Generation, Outcome, by_objectives, none_of
from agemoepp.core.search.focus import Focus
from agemoepp.core.search.paper.survival import Scorer, select_survivors, survival_scores
from agemoepp.core.search.tuned.breeder import Breeder, BreederOptions
from agemoepp.core.search.tuned.final_front import even_subset
from agemoepp.core.search.tuned.subpopulations import Subpopulation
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
#: Feasible solutions are rare if at least this share of random ones breaks a constraint.
MOSTLY = 0.9


def preset_named(name: str) -> Preset:
    if name not in PRESETS:
        raise InputError(f"preset must be {' or '.join(map(repr, PRESETS))}, not {name!r}.")
    return PRESETS[name]


def default_pop_size(n_obj: int) -> int:
    """Table 1's 91, 210 and 275 at 3, 5 and 10 objectives, and straight lines between them."""
    return round(float(np.interp(n_obj, [2, 3, 5, 10], [100, 91, 210, 275])))


class EvolutionEngine(Engine):
    """Each `step` is one turn of Algorithm 1: make offspring, evaluate them, and select among parents and offspring.

    The first generation is the random one.
    """

    def __init__(self, space: Space, pop_size: int, preset: Preset, rng: np.random.Generator) -> None:
        super().__init__(space, rng)
        self.pop_size = pop_size
        self.preset = preset
        self.breeder = self._new_breeder()
        self.trend = Trend()
        #: The share of the random first generation that broke a constraint.
        self.rejected = 0.0

    def ask(self, count: int | None = None) -> Floats:
        """Points to evaluate next: the random population at first, then `count` or `pop_size` children."""
        if self.population is None:
            return self._random_population()
        count = count or self.pop_size
        if self.breeder is None:
            return offspring(self.population.X, count, self.space, self.preset.operators, self.rng)
        return self.breeder.children(self._parents(), count)

    def _random_population(self) -> Floats:
        """In a discrete space more are drawn than are needed, since some will be repeats."""
        drawn = 4 * self.pop_size if self.space.plain.discrete.all() else self.pop_size
        X = self.space.sample(drawn, self.rng)
        return append_new(X[:0], X, self.pop_size)

    def propose(self, count: int, under_way: Floats, arrived: Points | None) -> Floats:
        """No pending design is repeated. Parents come from the population as it stands."""
        pending = under_way if arrived is None else np.vstack([under_way, arrived.X])
        if self.population is None:
            X = self.space.sample(count + 4 * self.pop_size, self.rng)
            return X[new_rows(pending, X, count)]
        if self.breeder is None:
            raise ValueError("This preset breeds whole generations only.")
        return self.breeder.further_children(self._parents(), count, pending)

    def skip(self) -> None:
        self._end_generation()

    def tell(self, X: Floats, evaluation: Evaluation) -> Ints:
        """Select the next population. Returns its rows within the old one followed by `X`."""
        new = Points.of(X, evaluation)
        if self.population is None:
            self.rejected = float((new.G > 0).any(axis=1).mean())
        self._count(evaluation)
        before = None if self.population is None else self._parents()
        survivors = self.admit(new)
        if self.breeder is not None:
            self.breeder.observe(new, evaluation.H)
            self.breeder.learn(before, self._parents(), new, survivors, self.focus)
        self._end_generation()
        return survivors

    def _end_generation(self) -> None:
        self.generation += 1
        if self.trend.tick():
            members = self.members()
            least_violation = float(members.violation[0])
            self.trend.mark(members.F[self.rank == 0], least_violation)

    def can_start_from(self, points: Points) -> bool:
        """It takes a whole population of successful evaluations to breed from."""
        return bool(np.isfinite(points.violation).sum() >= self.pop_size)

    def admit(self, new: Points) -> Ints:
        """Let evaluated points compete with the population. Returns the survivors, as `tell` does."""
        pool = new if self.population is None else Points.join(self.population, new)
        selection = select_survivors(
            pool.F, self._violation(pool), self.pop_size, self.preset.scorer, self.geometry, self.rng
        )
        rank_of_new = selection.rank[len(pool) - len(new) :]
        self.archive.add(new.take(rank_of_new == 0))
        self.population = pool.take(selection.survivors)
        self.rank = selection.rank[selection.survivors]
        self.geometry = selection.geometry
        return selection.survivors

    def steer(self, focus: Focus) -> None:
        """Focus the search from here on, starting from the archived solutions that already suit."""
        known = self.outcome().archive
        self.focus = focus.following(self.focus)
        self.archive = Archive()
        self.trend = Trend()
        self.breeder = self._new_breeder()
        suiting = np.flatnonzero(self._violation(known) == 0)
        stride = len(suiting) // (4 * self.pop_size) + 1
        self.admit(known.take(suiting[::stride]))

    def discount_standstill(self) -> None:
        self.trend = Trend()

    def settled(self) -> bool:
        return self.trend.settled()

    def memory(self) -> dict[str, Floats]:
        learnt = {} if self.breeder is None else self.breeder.memory()
        return {"rejected": np.array(self.rejected), **self.trend.memory(), **learnt}

    def recall(self, memory: Mapping[str, Floats]) -> None:
        self.rejected = float(memory.get("rejected", 0.0))
        self.trend = Trend.recalled(memory, self.members().F.shape[1])
        self.breeder = self._new_breeder()
        if self.breeder is not None:
            self.breeder.recall(memory, self.members())

    def snapshot(self) -> Generation:
        members = self.members()
        return Generation(self.generation, members.X, members.F, members.violation, self.rank, self.geometry)

    def outcome(self) -> Outcome:
        found = self._found()
        members = self.members()
        feasible = Points.join(found.front, members.take(members.violation == 0))
        tiny_spot = self.rejected >= MOSTLY and self.focus is None and in_one_spot(feasible, self.space)
        return replace(found, improving=self.trend.improving(), tiny_spot=tiny_spot)

    def _found(self) -> Outcome:
        members = self.members()
        front = members.take(self.rank == 0)
        if self.geometry is None:
            succeeded = np.flatnonzero(np.isfinite(members.violation))
            return Outcome(front, front, None, members.take(succeeded[:NEAREST_MISSES]))
        found = self._candidates(front)
        archive = by_objectives(found.take(non_dominated(found.F, keep_repeats=False)))
        if not self.preset.front_from_archive:
            return Outcome(by_objectives(front), archive, self.geometry, none_of(members))
        front = archive.take(np.sort(self._chosen(archive.F, front.F, self.geometry)))
        return Outcome(front, archive, fit_geometry(front.F), none_of(members))

    def _candidates(self, front: Points) -> Points:
        """All that may be in the result."""
        found = Points.join(front, *self.archive.batches)
        return found.take(self._violation(found) == 0)

    def _chosen(self, archive: Floats, front: Floats, geometry: Geometry) -> Ints:
        """The rows of the archive that the result's front shows."""
        return even_subset(archive, front, geometry, self.pop_size)

    def _new_breeder(self) -> Breeder | None:
        if self.preset.parts is None:
            return None
        return Breeder(self.space, self.pop_size, self.preset.operators, self.preset.parts, self.rng)

    def _parents(self) -> Subpopulation:
        return Subpopulation(self.members(), self.rank == 0, self.geometry)
