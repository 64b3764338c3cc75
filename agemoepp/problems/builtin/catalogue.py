"""The built-in test problems."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.core.model.space import Evaluation
from agemoepp.errors import InputError
from agemoepp.problems.base import Problem
from agemoepp.problems.builtin import dtlz, fronts
from agemoepp.problems.schema import Objective, Schema, Source, Variable

MAX_OBJECTIVES = 15
MAX_VARIABLES = 2000


@dataclass(frozen=True)
class CatalogueEntry:
    title: str
    shows: str
    function: Callable[[Floats, Floats], Floats]
    front: Callable[[int], Floats | None]
    distance_variables: int = 10
    same_units: bool = True


CATALOGUE = {
    "dtlz1": CatalogueEntry(
        "DTLZ1", "A flat front (p = 1) behind many false ones: watch the axes shrink from hundreds to 0.5.",
        dtlz.dtlz1, fronts.plane, 5,
    ),
    "dtlz2": CatalogueEntry(
        "DTLZ2", "The front is part of a sphere (p = 2). The easiest place to start.",
        dtlz.dtlz2, fronts.sphere,
    ),
    "dtlz3": CatalogueEntry(
        "DTLZ3", "The sphere of DTLZ2 behind thousands of false fronts: a test of convergence.",
        dtlz.dtlz3, fronts.sphere,
    ),
    "dtlz4": CatalogueEntry(
        "DTLZ4", "A sphere on which solutions crowd towards the edges: a test of diversity.",
        dtlz.dtlz4, fronts.sphere,
    ),
    "dtlz5": CatalogueEntry(
        "DTLZ5", "The front is only a curve.",
        dtlz.dtlz5, fronts.curve,
    ),
    "dtlz6": CatalogueEntry(
        "DTLZ6", "The curve of DTLZ5, and much harder to reach.",
        dtlz.dtlz6, fronts.curve,
    ),
    "dtlz7": CatalogueEntry(
        "DTLZ7", "The front falls into separate patches, which no single p describes.",
        dtlz.dtlz7, fronts.patches, 20,
    ),
    "convex_dtlz2": CatalogueEntry(
        "Convex DTLZ2", "The front bulges towards the ideal point (p below 1): compromises are cheap.",
        dtlz.convex_dtlz2, fronts.bent_sphere,
    ),
    "scaled_dtlz1": CatalogueEntry(
        "Scaled DTLZ1", "Each objective is ten times the size of the last: a test of normalisation.",
        dtlz.scaled_dtlz1, fronts.scaled_plane, 5, same_units=False,
    ),
    "inverted_dtlz1": CatalogueEntry(
        "Inverted DTLZ1", "The flat triangle of DTLZ1 upside down, with no corner on an axis.",
        dtlz.inverted_dtlz1, fronts.inverted_plane, 5,
    ),
}  # fmt: skip


class CatalogueProblem(Problem):
    def __init__(self, key: str, n_obj: int | None = None, n_var: int | None = None) -> None:
        entry = CATALOGUE[key]
        n_obj = 3 if n_obj is None else n_obj
        if not isinstance(n_obj, int | np.integer) or not 2 <= n_obj <= MAX_OBJECTIVES:
            raise InputError(f"{entry.title} takes 2 to {MAX_OBJECTIVES} objectives, not {n_obj!r}.")
        n_var = n_obj - 1 + entry.distance_variables if n_var is None else n_var
        if not isinstance(n_var, int | np.integer) or not n_obj <= n_var <= MAX_VARIABLES:
            raise InputError(
                f"{entry.title} with {n_obj} objectives takes {n_obj} to {MAX_VARIABLES} variables, not {n_var!r}."
            )
        schema = Schema(
            name=entry.title,
            description=entry.shows,
            variables=tuple(Variable(name=f"x{i + 1}") for i in range(n_var)),
            objectives=tuple(Objective(name=f"f{i + 1}") for i in range(n_obj)),
        )
        super().__init__(schema, Source(kind="catalogue", name=key, n_obj=int(n_obj), n_var=int(n_var)))
        self._function = entry.function
        self.same_units = entry.same_units

    def compute(self, X: Floats) -> Evaluation:
        split = self.n_obj - 1
        return Evaluation(self._function(X[:, :split], X[:, split:]), np.empty((len(X), 0)))

    def true_front(self) -> Floats | None:
        front = _front(self.source.name, self.n_obj)
        return None if front is None else front.copy()


@lru_cache(maxsize=32)
def _front(key: str, n_obj: int) -> Floats | None:
    return CATALOGUE[key].front(n_obj)
