import moocore
import numpy as np
import pytest

from agemoepp.core.numeric.chains import population_ranks


@pytest.mark.parametrize("n_obj", [2, 3])
@pytest.mark.parametrize("values", [2, 6, 10**6])
def test_fronts_are_moocores_with_and_without_ties(n_obj, values):
    rng = np.random.default_rng(0)
    for size in (2, 7, 300):
        F = rng.integers(values, size=(size, n_obj)).astype(float)
        assert np.array_equal(population_ranks(F), moocore.pareto_rank(F))
