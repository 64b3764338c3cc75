"""Which goals conflict and which go together, among the best trade-offs."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from agemoepp.core.arrays import Floats
from agemoepp.core.front.surface import Surface
from agemoepp.decide.solutions import Solutions

#: The rank correlation from which two goals are said to conflict or to go together, given enough solutions.
_CLEAR = 0.4


class GoalPair(NamedTuple):
    """Two goals by their places, the earlier first."""

    correlation: float
    first: int
    second: int


@dataclass(frozen=True, eq=False)
class GoalConflicts:
    """`matrix` holds Spearman's correlation for each pair of `names`: -1 where being better in one always means being
    worse in the other, and 1 where it means being better. Sizes below `clear` say little."""

    names: list[str]
    matrix: Floats
    clear: float

    @property
    def pairs(self) -> list[GoalPair]:
        count = len(self.names)
        return [GoalPair(float(self.matrix[j, i]), i, j) for j in range(count) for i in range(j)]

    @property
    def sentence(self) -> str:
        sharpest = min(self.pairs)
        closest = max(self.pairs)
        if sharpest.correlation > -self.clear:
            words = "No two goals clearly conflict by themselves: a gain in one is paid for across the others."
        elif closest.correlation <= -self.clear and closest.correlation - sharpest.correlation < 0.2:
            words = "Every goal conflicts with every other, about equally."
        else:
            words = f"The sharpest conflict is between {self._named(sharpest)}."
        if closest.correlation >= self.clear:
            words += f" The goals that most tend to improve together are {self._named(closest)}."
        return words

    def _named(self, pair: GoalPair) -> str:
        return f"{self.names[pair.first]} and {self.names[pair.second]}"


def conflicts(solutions: Solutions) -> GoalConflicts | None:
    """None with fewer than five best trade-offs, or fewer than three goals that vary: two always conflict."""
    surface = solutions.surface
    if surface is None or surface.frame.varies.sum() < 3 or len(surface.families.points) < 5:
        return None
    goals = [column for column, varies in zip(solutions.objectives, surface.frame.varies, strict=True) if varies]
    names = [column.bare_name for column in goals]
    if len(set(names)) < len(names):
        names = [column.name for column in goals]
    by_chance = 2 / np.sqrt(len(surface.families.points))
    return GoalConflicts(names, _correlations(surface), max(_CLEAR, float(by_chance)))


@lru_cache(maxsize=8)
def _correlations(surface: Surface) -> Floats:
    return np.asarray(pd.DataFrame(surface.families.points).corr(method="spearman").fillna(0).to_numpy())
