"""`paper` keeps its numbers. These were taken from release 053fb0a."""

import numpy as np
import pytest
from pymoo.problems import get_problem

from agemoepp import optimize


@pytest.mark.parametrize(
    ("problem", "sums"),
    [
        ("dtlz2", [12.34765497324467, 12.652452455715903, 11.150642965168716]),
        ("tank", [208.87606009842318, 33567.15756861549, 234.4359909908796]),
        ("advertising", [11244.045119776345, 185.71185870857585, 1400.675715880391, 114.72476211159731]),
        (get_problem("osy"), [-2686.6596940046093, 530.4536844439997]),
    ],
)
def test_a_seed_gives_the_released_front(problem, sums):
    np.testing.assert_allclose(optimize(problem, 24, 30, 3, preset="paper").F.sum(axis=0), sums, rtol=1e-12)
