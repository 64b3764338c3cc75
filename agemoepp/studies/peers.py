"""pymoo's algorithms, set up as in Table 1 of the paper."""

from typing import Any

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.problems.builtin.fronts import lattice, lattice_size

PEERS = {"nsga2": "NSGA-II", "nsga3": "NSGA-III", "moead": "MOEA/D", "agemoea": "AGE-MOEA", "agemoea2": "AGE-MOEA-II"}
#: The peers that do not normalise the objectives.
UNSCALED = (PEERS["moead"],)


def reference_directions(n_obj: int, most: int) -> Floats:
    """The finest lattice of at most `most` directions, plus an inner one where it has no interior point."""

    def finest(room: int) -> int:
        partitions = 0
        while lattice_size(n_obj, partitions + 1) <= room:
            partitions += 1
        return partitions

    outer = max(finest(most), 1)
    directions = lattice(n_obj, outer)
    inner = finest(most - len(directions)) if outer < n_obj else 0
    if inner:
        directions = np.vstack([directions, 0.5 * lattice(n_obj, inner) + 0.5 / n_obj])
    return directions


def table_1_operators() -> dict[str, Any]:
    """The paper's crossover and mutation, as arguments of a pymoo algorithm."""
    from pymoo.operators.crossover.sbx import SBX
    from pymoo.operators.mutation.pm import PM

    return {"crossover": SBX(prob=1.0, eta=30), "mutation": PM(prob=1.0, eta=20)}


def make_peer(key: str, n_obj: int, pop_size: int, **overrides: Any) -> Any:
    """A fresh pymoo algorithm. `overrides` replace or add to its constructor's arguments."""
    from pymoo.algorithms.moo import age, age2, moead, nsga2, nsga3

    options = table_1_operators() | overrides
    if key == "moead":
        return moead.MOEAD(reference_directions(n_obj, pop_size), **options)
    if key == "nsga3":
        return nsga3.NSGA3(reference_directions(n_obj, pop_size), pop_size=pop_size, **options)
    classes = {"nsga2": nsga2.NSGA2, "agemoea": age.AGEMOEA, "agemoea2": age2.AGEMOEA2}
    return classes[key](pop_size=pop_size, **options)
