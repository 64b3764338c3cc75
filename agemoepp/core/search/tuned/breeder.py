"""How `tuned` makes children, and what it learns from how they fared."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from agemoepp.core.arrays import Floats, Ints
from agemoepp.core.model.points import Points
from agemoepp.core.model.space import Space
from agemoepp.core.search.focus import Focus
from agemoepp.core.search.tuned import equalities, sums
from agemoepp.core.search.tuned.learning import STRIDES, Shares, keep_strides
from agemoepp.core.search.tuned.moves import breed
from agemoepp.core.search.tuned.scouts import ANYTHING, WIDE_SEATS, Subpopulation, first_tolerance, next_tolerance
from agemoepp.core.search.variation import ATTEMPTS, Operators, new_rows, pairs_for, repaired

#: The population itself, the scouts that ignore constraints, those that also ignore dominance, and those whose
#: tolerance shrinks.
STRICT, FREE, WIDE, TOLERANT = SOURCES = range(4)
#: What the free scouts' own progress is worth, beside what they add to a feasible front.
OWN_GAIN = 0.3
#: What is left of the wide scouts' share after a generation. They matter while the search is young.
WIDE_FADING = 0.98


@dataclass(frozen=True)
class BreederOptions:
    """The mechanisms, which the benchmarks switch off one at a time.

    Attributes:
        moves: The least share of the children that each of `moves.MOVES` makes.
        free: The least share that the free scouts breed.
        wide: The share that the wide scouts breed at first.
        tolerant: The share of the rest that the tolerant scouts breed when all the strict children are infeasible.
    """

    moves: tuple[float, ...] = (0.2, 0.03, 0.03, 0.1)
    free: float = 0.08
    wide: float = 0.4
    tolerant: float = 0.8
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
        return Offspring(*(np.concatenate([getattr(part, key) for part in parts]) for key in ("X", "notes", "source")))


class Breeder:
    """Call `children`, and after selection `learn`. Points that it did not breed earn no credit."""

    def __init__(
        self, space: Space, size: int, operators: Operators, parts: BreederOptions, rng: np.random.Generator
    ) -> None:
        self.space, self.size, self.operators, self.parts, self.rng = space, size, operators, parts, rng
        self.moves = [Shares(np.array(parts.moves)) for _ in SOURCES]
        self.sources = Shares(np.array([0.2, parts.free]))
        self.strides = np.zeros((2, STRIDES))
        #: The bands of scouts, once a constraint has been broken.
        self.scouts: list[Subpopulation] = []
        #: The tolerance, its first value, and the recent share of the strict children that were infeasible.
        self.tolerance = self.loosest = self.rejected = 0.0
        self.wide = parts.wide
        #: What the models rest on: samples of the gaps, samples of the sums, and then the sums' weights.
        self.models: dict[str, Floats] = {}
        self._asked: Offspring | None = None
        self._pending: dict[bytes, Offspring] = {}
        self._discrete = bool((space.spacing > 0).all())

    def children(self, strict: Subpopulation, count: int) -> Floats:
        """Up to `count` points, unlike each other and the members of every population."""
        self._asked = self._brood(strict, count, strict.points.X[:0])
        return self._asked.X

    def further_children(self, strict: Subpopulation, count: int, pending: Floats) -> Floats:
        """Children that are also unlike the `pending` ones. Each earns its credit in whichever generation it joins."""
        brood = self._brood(strict, count, pending)
        keys = map(np.ndarray.tobytes, pending)
        self._pending = {key: self._pending[key] for key in keys if key in self._pending}
        for row, x in enumerate(brood.X):
            self._pending[x.tobytes()] = brood.take(np.array([row]))
        return brood.X

    def _brood(self, strict: Subpopulation, count: int, pending: Floats) -> Offspring:
        bands = [strict, *self.scouts]
        known = np.concatenate([pending, *(band.points.X for band in bands)])
        broods, missing = [], count
        for _ in range(ATTEMPTS):
            brood = self._candidates(bands, missing, known)
            broods.append(brood)
            missing -= len(brood.X)
            if not missing:
                break
            known = np.concatenate([known, brood.X])
        return Offspring.join(broods)

    def _candidates(self, bands: list[Subpopulation], count: int, known: Floats) -> Offspring:
        weights = self.models.get("weights")
        if weights is None or np.isnan(weights).all():
            brood = self._bred(bands, pairs_for(count))
            return brood.take(new_rows(known, brood.X, count))
        brood = self._bred(bands, pairs_for(sums.CHOICE_OF * count))
        brood = brood.take(new_rows(known, brood.X, len(brood.X)))
        return brood.take(sums.most_promising(brood.X, weights, bands[STRICT].points.take(bands[STRICT].first), count))

    def _bred(self, bands: list[Subpopulation], pairs: int) -> Offspring:
        space, box = self.space, (self.space.plain.lower, self.space.plain.upper, self.space.plain.kinds)
        split = self.rng.multinomial(pairs, self._source_odds()) if self.scouts else [pairs]
        broods = []
        for source, (band, share) in enumerate(zip(bands, split, strict=True)):
            genes, odds = space.to_plain(band.points.X), self.moves[source].odds()
            bred, notes = breed(genes, band.points.F, odds, self.strides[0], share, box, (*self.operators,), self.rng)
            broods.append(Offspring(repaired(bred, space), notes, np.full(len(bred), source)))
        brood = Offspring.join(broods)
        if self.scouts:  # so that the spare children are not all of the last source
            brood = brood.take(self.rng.permutation(len(brood.X)))
        if space.gaps is not None and self.parts.newton:
            return Offspring(equalities.onto_equalities(space, brood.X), brood.notes, brood.source)
        if "gaps" in self.models:
            X = equalities.onto_modelled_equalities(space, brood.X, self.models["gaps"])
            return Offspring(X, brood.notes, brood.source)
        return brood

    def _source_odds(self) -> list[float]:
        """The free scouts breed as they gain, and the tolerant ones as the feasible region is thin."""
        rest, free = self.sources.odds() * (1 - self.wide)
        tolerant = rest * self.parts.tolerant * self.rejected**2
        return [rest - tolerant, min(free, 1.0), self.wide, tolerant]

    def learn(
        self, before: Subpopulation | None, after: Subpopulation, new: Points, survivors: Ints, focus: Focus | None
    ) -> None:
        """Credit the children `new`, of which `survivors` made `before` into `after`, and offer them to the scouts."""
        asked, rows = self._own(new.X)
        scouted = self._scout(after, new, focus)
        if before is None or asked is None:
            return
        gains = [before.gains(new.F, survivors, after), *scouted]
        if rows is not None:
            gains = [gain[rows] for gain in gains]
            new = new.take(rows)
        if fit := next((band.geometry for band in (after, *self.scouts) if band.geometry), None):
            keep_strides(self.strides, asked.notes, new.F, fit.scale)
        if len(gains) == 1:
            self.moves[STRICT].learn(asked.notes[:, 0].copy(), gains[STRICT])
            return
        for source, gain in enumerate(gains):
            self.moves[source].learn(asked.notes[asked.source == source, 0], gain[asked.source == source])
        strict, free = asked.source == STRICT, asked.source == FREE
        earned = np.where(free, gains[FREE], 0)
        if before.geometry is not None:
            earned = gains[STRICT] + OWN_GAIN * earned
        counted = asked.source != WIDE
        self.sources.learn(free[counted].astype(float), earned[counted])
        if strict.any():
            self.rejected += 0.2 * (float((new.G[strict] > 0).any(axis=1).mean()) - self.rejected)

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

    def _scout(self, strict: Subpopulation, new: Points, focus: Focus | None) -> list[Floats]:
        """Select each band of scouts anew, and return what the children added to it."""
        if not self.scouts:
            if new.G.shape[1] and (loosest := first_tolerance(new.violation)):
                self.tolerance = self.loosest = loosest
                members = strict.points
                self.scouts = [
                    Subpopulation(Points(members.X, members.F, members.G, members.violation), strict.first, None)
                ] * 3
            return []
        free, wide, tolerant = self.scouts
        self.tolerance = next_tolerance(self.tolerance, self.loosest, tolerant.points.violation)
        self.wide *= WIDE_FADING
        freer, seats = free.admit(new, self.size, ANYTHING, focus, self.rng)
        stricter, places = tolerant.admit(new, self.size, self.tolerance, focus, self.rng)
        wider, widened = wide.widen(new, min(self.size, WIDE_SEATS))
        self.scouts, scale = [freer, wider, stricter], None
        if strict.geometry and freer.geometry:
            # Without constraints the front may shrink to a point, by whose own scale any step is great.
            apart = np.abs(strict.geometry.ideal - freer.geometry.ideal)
            scale = np.maximum(np.maximum(strict.geometry.scale, freer.geometry.scale), apart)
        return [free.gains(new.F, seats, freer, scale), widened, tolerant.gains(new.F, places, stricter)]

    def observe(self, new: Points, H: Floats | None) -> None:
        """Feed the models of the equalities' gaps `H`, and of sums."""
        space, models, n_var = self.space, self.models, new.X.shape[1]
        if H is not None and space.gaps is None and self.parts.newton and n_var <= equalities.MOST_VARIABLES:
            models["gaps"] = equalities.with_samples(models.get("gaps"), space.to_unit(new.X), H)
        if self.parts.sums and "weights" not in models and n_var <= sums.MOST_VARIABLES and self._discrete:
            rows = np.hstack([new.X, new.F, new.G])[np.isfinite(new.violation)]
            models["sums"] = np.vstack([models.get("sums", rows[:0]), rows])
            if sums.enough(models["sums"], n_var):
                models["weights"] = sums.fitted_sums(models.pop("sums"), n_var)

    def memory(self) -> dict[str, Floats]:
        memory = {
            "moves": np.array([shares.tally for shares in self.moves]),
            "sources": self.sources.tally.copy(),
            "strides": self.strides.copy(),
            "scouting": np.array([self.tolerance, self.loosest, self.rejected, self.wide]),
        }
        for place, band in enumerate(self.scouts):
            memory |= {f"scouts{place}_{key}": value for key, value in band.memory().items()}
        return memory | {f"model_{key}": value for key, value in self.models.items()}

    def recall(self, memory: Mapping[str, Floats], members: Points) -> None:
        """Shapes and signs are checked, since compiled code trusts them."""

        def named(prefix: str) -> dict[str, Floats]:
            keys = [key for key in memory if key.startswith(prefix)]
            return {key.removeprefix(prefix): np.array(memory[key], dtype=float, order="C") for key in keys}

        if "moves" not in memory:
            return
        stored = named("")
        if not all(((stored[key] >= 0) & (stored[key] < np.inf)).all() for key in ("moves", "sources", "strides")):
            raise ValueError("not a tally")
        for shares, tally in zip([*self.moves, self.sources], [*stored["moves"], stored["sources"]], strict=True):
            shares.tally = tally.reshape(shares.tally.shape)
        self.strides = stored["strides"].reshape(self.strides.shape)
        self.tolerance, self.loosest, self.rejected, self.wide = stored["scouting"].reshape(4).tolist()
        if "scouts0_X" in memory:
            self.scouts = [Subpopulation.recalled(named(f"scouts{place}_"), members) for place in range(3)]
        self.models = named("model_")
        n_var, columns = members.X.shape[1], members.F.shape[1] + members.G.shape[1]
        for key, array in self.models.items():
            rows, width = array.shape
            fits = {"gaps": width > n_var, "sums": width == n_var + columns}
            if not fits.get(key, (rows, width) == (n_var + 1, columns)):
                raise ValueError("not a model of this problem")
