"""How `tuned` makes children, and what it learns from how they fared."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from agemoepp.core.arrays import Floats, Ints
from agemoepp.core.model.outputs import NO_OUTPUTS
from agemoepp.core.model.points import Points
from agemoepp.core.model.space import Space
from agemoepp.core.search.focus import Focus
from agemoepp.core.search.tuned import equalities, sums
from agemoepp.core.search.tuned.learning import SIZE, STEP_SIZES, ProbabilityMatching, keep_step_sizes
from agemoepp.core.search.tuned.moves import MOVE, breed
from agemoepp.core.search.tuned.subpopulations import (
    DIVERSE_SIZE,
    UNLIMITED,
    Subpopulation,
    first_epsilon,
    next_epsilon,
)
from agemoepp.core.search.variation import ATTEMPTS, Operators, new_rows, pairs_for, repaired

#: The populations that breed: the main one, and then the auxiliary ones.
MAIN, UNCONSTRAINED, DIVERSE, RELAXED = SOURCES = range(4)
_AUXILIARIES = len(SOURCES) - 1
#: What the unconstrained population's own progress is worth, beside what it adds to a feasible front.
OWN_GAIN = 0.3
#: What is left of the diverse population's share after a generation. It matters while the search is young.
DIVERSE_DECAY = 0.98


@dataclass(frozen=True)
class BreederOptions:
    """The mechanisms, which the benchmarks switch off one at a time.

    Attributes:
        moves: The least share of the children that each of the four moves makes.
        unconstrained: The least share that the unconstrained population breeds.
        diverse: The share that the diverse population breeds at first.
        relaxed: The share of the rest that the relaxed population breeds when all the main one's children are
            infeasible.
        newton: Whether children take Newton steps onto equalities.
        sums: Whether children are screened by linear models.
    """

    moves: tuple[float, ...] = (0.2, 0.03, 0.03, 0.1)
    unconstrained: float = 0.08
    diverse: float = 0.4
    relaxed: float = 0.8
    newton: bool = True
    sums: bool = True


@dataclass(frozen=True, eq=False)
class Offspring:
    """Children, the notes of `moves.breed` on them, and which population bred each."""

    X: Floats
    notes: Floats
    source: Ints

    def take(self, rows: Ints) -> "Offspring":
        return Offspring(self.X.take(rows, 0), self.notes.take(rows, 0), self.source.take(rows))

    @staticmethod
    def join(parts: "list[Offspring]") -> "Offspring":
        if len(parts) == 1:
            return parts[0]
        return Offspring(
            np.concatenate([part.X for part in parts]),
            np.concatenate([part.notes for part in parts]),
            np.concatenate([part.source for part in parts]),
        )


class Breeder:
    """Call `children`, and after selection `learn`. Points that it did not breed earn no credit."""

    def __init__(
        self, space: Space, size: int, operators: Operators, options: BreederOptions, rng: np.random.Generator
    ) -> None:
        self.space = space
        self.size = size
        self.operators = operators
        self.options = options
        self.rng = rng
        #: For each population, its choice among the moves.
        self.moves = [ProbabilityMatching(np.array(options.moves)) for _ in SOURCES]
        #: The choice between the unconstrained population and the main and relaxed ones together.
        self.sources = ProbabilityMatching(np.array([0.2, options.unconstrained]))
        self.step_sizes = np.zeros((2, STEP_SIZES))
        #: The auxiliary populations, once a constraint has been broken.
        self.auxiliaries: list[Subpopulation] = []
        self.epsilon = 0.0
        self.first_epsilon = 0.0
        #: The recent share of the main population's children that were infeasible.
        self.infeasible_share = 0.0
        self.diverse_share = options.diverse
        #: Samples of the equalities' "gaps"; and samples of the "sums", until they give way to the sums' "weights".
        self.models: dict[str, Floats] = {}
        self._asked: Offspring | None = None
        self._pending: dict[bytes, Offspring] = {}
        self._discrete = bool((space.spacing > 0).all())

    def children(self, main: Subpopulation, count: int) -> Floats:
        """Up to `count` points, unlike each other and the members of every population."""
        self._asked = self._offspring(main, count, main.points.X[:0])
        return self._asked.X

    def further_children(self, main: Subpopulation, count: int, pending: Floats) -> Floats:
        """Children that are also unlike the `pending` ones. Each earns its credit in whichever generation it joins."""
        offspring = self._offspring(main, count, pending)
        keys = map(np.ndarray.tobytes, pending)
        self._pending = {key: self._pending[key] for key in keys if key in self._pending}
        for row, x in enumerate(offspring.X):
            self._pending[x.tobytes()] = offspring.take(np.array([row]))
        return offspring.X

    def _offspring(self, main: Subpopulation, count: int, pending: Floats) -> Offspring:
        populations = [main, *self.auxiliaries]
        known = np.concatenate([pending, *(population.points.X for population in populations)])
        parts = []
        missing = count
        for _ in range(ATTEMPTS):
            part = self._screened(populations, missing, known)
            parts.append(part)
            missing -= len(part.X)
            if not missing:
                break
            known = np.concatenate([known, part.X])
        return Offspring.join(parts)

    def _screened(self, populations: list[Subpopulation], count: int, known: Floats) -> Offspring:
        """Up to `count` children that are not `known`: the first, or those that the sums favour."""
        weights = self.models.get("weights")
        if weights is None or np.isnan(weights).all():
            offspring = self._bred(populations, pairs_for(count))
            return offspring.take(new_rows(known, offspring.X, count))
        offspring = self._bred(populations, pairs_for(sums.CHOICE_OF * count))
        offspring = offspring.take(new_rows(known, offspring.X, len(offspring.X)))
        main = populations[MAIN]
        return offspring.take(sums.most_promising(offspring.X, weights, main.points.take(main.first), count))

    def _bred(self, populations: list[Subpopulation], pairs: int) -> Offspring:
        space = self.space
        box = (space.plain.lower, space.plain.upper, space.plain.kinds)
        operators = tuple(self.operators)
        step_sizes = self.step_sizes[SIZE]
        split = self.rng.multinomial(pairs, self._source_probabilities()) if self.auxiliaries else [pairs]
        parts = []
        for source, (population, share) in enumerate(zip(populations, split, strict=True)):
            genes = space.to_plain(population.points.X)
            probabilities = self.moves[source].probabilities()
            bred, notes = breed(genes, population.points.F, probabilities, step_sizes, share, box, operators, self.rng)
            parts.append(Offspring(repaired(bred, space), notes, np.full(len(bred), source)))
        offspring = Offspring.join(parts)
        if self.auxiliaries:  # so that the spare children are not all of the last source
            offspring = offspring.take(self.rng.permutation(len(offspring.X)))
        return self._onto_equalities(offspring)

    def _onto_equalities(self, offspring: Offspring) -> Offspring:
        if self.space.gaps is not None and self.options.newton:
            return replace(offspring, X=equalities.onto_equalities(self.space, offspring.X))
        if "gaps" in self.models:
            X = equalities.onto_modelled_equalities(self.space, offspring.X, self.models["gaps"])
            return replace(offspring, X=X)
        return offspring

    def _source_probabilities(self) -> list[float]:
        """The unconstrained population breeds as it gains, and the relaxed one as the feasible region is thin."""
        rest, unconstrained = self.sources.probabilities() * (1 - self.diverse_share)
        relaxed = rest * self.options.relaxed * self.infeasible_share**2
        return [rest - relaxed, min(unconstrained, 1.0), self.diverse_share, relaxed]

    def learn(
        self, before: Subpopulation | None, after: Subpopulation, new: Points, survivors: Ints, focus: Focus | None
    ) -> None:
        """Offer the children `new` to the auxiliary populations, and credit them for what they added to each.

        In the main population, `survivors` made `before` into `after`.
        """
        bred, rows = self._own(new.X)
        auxiliary_gains = self._select_auxiliaries(after, new, focus)
        if before is None or bred is None:
            return
        gains = [before.gains(new.F, survivors, after), *auxiliary_gains]
        if rows is not None:
            gains = [gain[rows] for gain in gains]
            new = new.take(rows)
        if geometry := next((each.geometry for each in (after, *self.auxiliaries) if each.geometry), None):
            keep_step_sizes(self.step_sizes, bred.notes, new.F, geometry.scale)
        if auxiliary_gains:
            self._credit_sources(bred, gains, new.G, had_front=before.geometry is not None)
        else:
            self.moves[MAIN].learn(bred.notes[:, MOVE].copy(), gains[MAIN])

    def _credit_sources(self, bred: Offspring, gains: list[Floats], G: Floats, *, had_front: bool) -> None:
        """`gains` holds, for each population, what every child added to it."""
        for source, gain in enumerate(gains):
            own = bred.source == source
            self.moves[source].learn(bred.notes[own, MOVE], gain[own])
        of_unconstrained = bred.source == UNCONSTRAINED
        earned = np.where(of_unconstrained, gains[UNCONSTRAINED], 0)
        if had_front:
            earned = gains[MAIN] + OWN_GAIN * earned
        counted = bred.source != DIVERSE
        self.sources.learn(of_unconstrained[counted].astype(float), earned[counted])
        of_main = bred.source == MAIN
        if of_main.any():
            infeasible = float((G[of_main] > 0).any(axis=1).mean())
            self.infeasible_share += 0.2 * (infeasible - self.infeasible_share)

    def _own(self, X: Floats) -> tuple[Offspring | None, Ints | None]:
        """What was bred here of the designs `X`; and which rows those are, unless it is all of them."""
        asked = self._asked
        self._asked = None
        if asked is not None and (asked.X is X or np.array_equal(asked.X, X)):
            return asked, None
        rows = [row for row, x in enumerate(X) if x.tobytes() in self._pending]
        if not rows:
            return None, None
        return Offspring.join([self._pending[X[row].tobytes()] for row in rows]), np.array(rows)

    def _select_auxiliaries(self, main: Subpopulation, new: Points, focus: Focus | None) -> list[Floats]:
        """Select each auxiliary population anew, and return what the children added to it."""
        if not self.auxiliaries:
            if new.G.shape[1] and (epsilon := first_epsilon(new.violation)):
                self.epsilon = self.first_epsilon = epsilon
                copy = Subpopulation(replace(main.points, outputs=NO_OUTPUTS), main.first, None)
                self.auxiliaries = [copy] * _AUXILIARIES
            return []
        unconstrained, diverse, relaxed = self.auxiliaries
        self.epsilon = next_epsilon(self.epsilon, self.first_epsilon, relaxed.points.violation)
        self.diverse_share *= DIVERSE_DECAY
        next_unconstrained, unconstrained_survivors = unconstrained.select(new, self.size, UNLIMITED, focus, self.rng)
        next_relaxed, relaxed_survivors = relaxed.select(new, self.size, self.epsilon, focus, self.rng)
        next_diverse, diverse_gains = diverse.select_diverse(new, min(self.size, DIVERSE_SIZE))
        self.auxiliaries = [next_unconstrained, next_diverse, next_relaxed]
        scale = _common_scale(main, next_unconstrained)
        return [
            unconstrained.gains(new.F, unconstrained_survivors, next_unconstrained, scale),
            diverse_gains,
            relaxed.gains(new.F, relaxed_survivors, next_relaxed),
        ]

    def observe(self, new: Points, H: Floats | None) -> None:
        """Feed the models of the equalities' gaps `H`, and of sums."""
        models = self.models
        n_var = new.X.shape[1]
        if H is not None and self.space.gaps is None and self.options.newton and n_var <= equalities.MOST_VARIABLES:
            models["gaps"] = equalities.with_samples(models.get("gaps"), self.space.to_unit(new.X), H)
        if self.options.sums and "weights" not in models and n_var <= sums.MOST_VARIABLES and self._discrete:
            rows = np.hstack([new.X, new.F, new.G])[np.isfinite(new.violation)]
            models["sums"] = np.vstack([models.get("sums", rows[:0]), rows])
            if sums.enough(models["sums"], n_var):
                models["weights"] = sums.fitted_sums(models.pop("sums"), n_var)

    def memory(self) -> dict[str, Floats]:
        """The keys are a stored format, in which the auxiliary populations are "scouts", and step sizes "strides"."""
        memory = {
            "moves": np.array([choice.tally for choice in self.moves]),
            "sources": self.sources.tally.copy(),
            "strides": self.step_sizes.copy(),
            "scouting": np.array([self.epsilon, self.first_epsilon, self.infeasible_share, self.diverse_share]),
        }
        for place, population in enumerate(self.auxiliaries):
            memory |= {f"scouts{place}_{key}": value for key, value in population.memory().items()}
        return memory | {f"model_{key}": value for key, value in self.models.items()}

    def recall(self, memory: Mapping[str, Floats], members: Points) -> None:
        """Shapes and signs are checked, since compiled code trusts them."""
        if "moves" not in memory:
            return
        stored = _under("", memory)
        for key in ("moves", "sources", "strides"):
            if not ((stored[key] >= 0) & (stored[key] < np.inf)).all():
                raise ValueError("not a tally")
        for choice, tally in zip([*self.moves, self.sources], [*stored["moves"], stored["sources"]], strict=True):
            choice.tally = tally.reshape(choice.tally.shape)
        self.step_sizes = stored["strides"].reshape(self.step_sizes.shape)
        scalars = stored["scouting"].reshape(4).tolist()
        self.epsilon, self.first_epsilon, self.infeasible_share, self.diverse_share = scalars
        if "scouts0_X" in memory:
            self.auxiliaries = [
                Subpopulation.recalled(_under(f"scouts{place}_", memory), members) for place in range(_AUXILIARIES)
            ]
        self.models = _under("model_", memory)
        if not all(_is_model_of(members, key, array) for key, array in self.models.items()):
            raise ValueError("not a model of this problem")


def _common_scale(main: Subpopulation, unconstrained: Subpopulation) -> Floats | None:
    """Without constraints the front may shrink to a point, by whose own scale any step is great."""
    if not (main.geometry and unconstrained.geometry):
        return None
    apart = np.abs(main.geometry.ideal - unconstrained.geometry.ideal)
    return np.maximum(np.maximum(main.geometry.scale, unconstrained.geometry.scale), apart)


def _under(prefix: str, memory: Mapping[str, Floats]) -> dict[str, Floats]:
    """Copies of the arrays whose keys start with `prefix`, by the rest of their keys."""
    keys = [key for key in memory if key.startswith(prefix)]
    return {key.removeprefix(prefix): np.array(memory[key], dtype=float, order="C") for key in keys}


def _is_model_of(members: Points, key: str, array: Floats) -> bool:
    """Whether one of `Breeder.models` has the shape that this problem gives it."""
    n_var = members.X.shape[1]
    n_values = members.F.shape[1] + members.G.shape[1]
    rows, columns = array.shape
    if key == "gaps":
        return bool(columns > n_var)
    if key == "sums":
        return bool(columns == n_var + n_values)
    return (rows, columns) == (n_var + 1, n_values)
