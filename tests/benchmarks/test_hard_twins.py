import numpy as np
import pytest
from pymoo.optimize import minimize

from benchmarks.hard.peers import make_peer
from benchmarks.hard.problems import PROBLEMS


@pytest.mark.parametrize("peer", ["SMS-EMOA", "C-TAEA"])
def test_the_quick_peers_return_pymoos_own_population(peer):
    problem = PROBLEMS["mixed plant"]()
    stock, quick = (minimize(problem, make_peer(peer, problem, quick=q), ("n_gen", 6), seed=1) for q in (False, True))
    assert np.array_equal(stock.pop.get("F"), quick.pop.get("F"))
