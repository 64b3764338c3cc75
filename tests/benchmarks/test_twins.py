import numpy as np
import pytest
from pymoo.optimize import minimize

from agemoepp.problems.builtin.catalogue import CatalogueProblem
from agemoepp.studies.peers import make_peer, reference_directions
from benchmarks import twins
from tests.studies.interpreted import interpreted_age_moea  # noqa: F401


@pytest.mark.usefixtures("interpreted_age_moea")
@pytest.mark.parametrize(("name", "n_obj"), [("dtlz1", 3), ("convex_dtlz2", 5), ("dtlz7", 2)])
@pytest.mark.parametrize("key", ["moead", "agemoea", "agemoea2"])
def test_a_twin_returns_pymoos_own_population(key, name, n_obj):
    problem = CatalogueProblem(name, n_obj)
    stock = minimize(problem, make_peer(key, n_obj, 21), ("n_gen", 15), seed=3).pop.get("F")
    if key == "moead":
        twin = twins.moead(problem, reference_directions(n_obj, 21), 15, seed=3)
    else:
        algorithm = make_peer(key, n_obj, 21)
        algorithm.survival = twins.SURVIVALS[key]()
        twin = minimize(problem, algorithm, ("n_gen", 15), seed=3).pop.get("F")
    np.testing.assert_allclose(twin, stock, rtol=1e-7, atol=1e-10)
