"""Which goals conflict and which go together, among the best trade-offs."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from agemoepp.core.arrays import Floats
from agemoepp.core.front.surface import Surface
from agemoepp.decide.solutions import Solutions

#: The rank correlation from which two goals are said to conflict or to go together, given enough solutions.
_CLEAR = 0.4


@dataclass(frozen=True, eq=False)
class Conflicts:
    """`matrix` holds Spearman's correlation for each pair of `names`: -1 where being better in one always means being
    worse in the other, and 1 where it means being better. Sizes below `clear` say little."""

    names: list[str]
    matrix: Floats
    clear: float

    @property
    def sentence(self) -> str:
        pairs = sorted((self.matrix[i, j], j, i) for i in range(len(self.names)) for j in range(i))
        opposed = [pair for pair in pairs if pair[0] <= -self.clear]
        allied = [pair for pair in pairs[::-1] if pair[0] >= self.clear]
        if not opposed:
            words = "No two goals clearly conflict by themselves: a gain in one is paid for across the others."
        elif len(opposed) == len(pairs) and pairs[-1][0] - pairs[0][0] < 0.2:
            words = "Every goal conflicts with every other, about equally."
        else:
            words = f"The sharpest conflict is between {self._pair(opposed[0])}."
        if allied:
            words += f" The goals that most tend to improve together are {self._pair(allied[0])}."
        return words

    def _pair(self, pair: tuple[float, int, int]) -> str:
        return f"{self.names[pair[1]]} and {self.names[pair[2]]}"


def conflicts(solutions: Solutions) -> Conflicts | None:
    """None with fewer than five best trade-offs, or fewer than three goals that vary: two always conflict."""
    surface = solutions.surface
    if surface is None or surface.frame.varies.sum() < 3 or len(surface.families.points) < 5:
        return None
    goals = [column for column, varies in zip(solutions.objectives, surface.frame.varies, strict=True) if varies]
    names = [column.parts.name for column in goals]
    if len(set(names)) < len(names):
        names = [column.name for column in goals]
    by_chance = 2 / np.sqrt(len(surface.families.points))
    return Conflicts(names, _correlations(surface), max(_CLEAR, float(by_chance)))


@lru_cache(maxsize=8)
def _correlations(surface: Surface) -> Floats:
    return np.asarray(pd.DataFrame(surface.families.points).corr(method="spearman").fillna(0).to_numpy())
