"""All that a search needs in order to go on exactly where it was."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from agemoepp.core.arrays import Ints
from agemoepp.core.model.geometry import Geometry
from agemoepp.core.model.points import Points
from agemoepp.core.search.engine import Engine, none_of
from agemoepp.core.search.focus import Focus
from agemoepp.problems.base import Problem

#: An engine that keeps every design learns from this much of another's archive.
_LATEST = 1000


@dataclass(frozen=True, eq=False)
class State:
    keeps_every_design: bool
    generation: int
    evaluations: int
    failures: dict[str, int]
    random: Any
    focus: Focus | None
    population: Points
    archive: Points
    rank: Ints
    geometry: Geometry | None
    memory: dict[str, Any]

    @staticmethod
    def of(engine: Engine) -> "State":
        members = engine.members()
        return State(
            keeps_every_design=engine.keeps_every_design,
            generation=engine.generation,
            evaluations=engine.evaluations,
            failures=dict(engine.failures),
            random=engine.rng.bit_generator.state,
            focus=engine.focus,
            population=members,
            archive=Points.join(none_of(members), *engine.archive.batches),
            rank=engine.rank,
            geometry=engine.geometry,
            memory=_copied(engine.memory()),
        )

    @property
    def designs(self) -> Points:
        """All that it holds. A member of the population may be in the archive too."""
        return Points.join(self.population, self.archive)

    def with_outputs(self, problem: Problem) -> "State":
        """For a state that was stored without outputs."""
        return replace(
            self, population=problem.with_outputs(self.population), archive=problem.with_outputs(self.archive)
        )

    def restore(self, engine: Engine) -> None:
        """Put a new engine in this state. One with another sort of population is given the designs to start from."""
        engine.generation = self.generation
        engine.evaluations = self.evaluations
        engine.failures = Counter(self.failures)
        engine.focus = self.focus
        engine.rng.bit_generator.state = self.random
        if self.keeps_every_design != engine.keeps_every_design:
            latest = self.archive.take(np.arange(len(self.archive))[-_LATEST:])
            engine.admit(unseen(Points.join(self.population, latest), None))
            return
        engine.population = self.population
        engine.rank = self.rank
        engine.geometry = self.geometry
        engine.archive.add(self.archive)
        engine.recall(_copied(self.memory))


def unseen(points: Points, known: Points | None) -> Points:
    """The designs of `points` that are not among `known`, each once."""
    seen = set() if known is None else {x.tobytes() for x in known.X}
    rows = []
    for row, x in enumerate(points.X):
        if x.tobytes() not in seen:
            seen.add(x.tobytes())
            rows.append(row)
    return points.take(np.array(rows, dtype=np.int64))


def _copied(memory: dict[str, Any]) -> dict[str, Any]:
    return {key: np.array(values) for key, values in memory.items()}
