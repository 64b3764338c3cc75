import numpy as np
import pytest
from pymoo.operators.crossover.sbx import cross_sbx
from pymoo.operators.mutation.pm import mut_pm
from scipy.stats import ks_2samp

from agemoepp.core.model.space import CHOICE, INTEGER, REAL, Space
from agemoepp.core.search.evolution import PRESETS
from agemoepp.core.search.variation import offspring, vary

MIXED = Space(
    np.array([-1.0, 0, 0, 0, 5]), np.array([1.0, 9, 1, 3, 5]), np.array([REAL, INTEGER, CHOICE, CHOICE, REAL])
)


@pytest.mark.parametrize("parents", [(0.002, 0.6), (0.3, 0.3)])
def test_the_paper_operators_have_the_distribution_of_pymoos(parents):
    pairs = 30_000
    width = 4
    rng = np.random.default_rng(0)
    lower, upper = np.zeros(width), np.ones(width)
    ours = np.tile(np.repeat(np.array(parents)[:, None], width, axis=1), (pairs, 1))
    theirs = np.stack([ours[0::2], ours[1::2]])
    vary(ours, lower, upper, np.zeros(width, dtype=np.int64), *PRESETS["paper"].operators, rng)
    each = np.ones((pairs, 1))
    theirs = cross_sbx(theirs, lower, upper, 30 * each, 0.5 * each, 0.5 * each, random_state=rng)[0]
    theirs = mut_pm(theirs, lower, upper, np.full(pairs, 20), np.full(pairs, 1 / width), False, random_state=rng)
    assert ks_2samp(ours[0::2].ravel(), theirs.ravel()).statistic < 0.007


@pytest.mark.parametrize("preset", PRESETS.values())
def test_children_are_valid_new_and_reach_every_value(preset):
    rng = np.random.default_rng(0)
    parents = np.array([[0.0, 0, 0, 0, 5], [0.5, 1, 0, 0, 5]])
    seen = []
    for _ in range(60):
        children = offspring(parents, 20, MIXED, preset.operators, rng)
        assert len(np.unique(np.vstack([parents, children]), axis=0)) == len(parents) + 20
        assert np.array_equal(children, MIXED.settle(children))
        seen.append(parents := children)
    assert [len(set(column)) for column in np.vstack(seen).T[1:]] == [10, 2, 4, 1]


def test_sampling_gives_the_ends_of_an_integer_their_fair_share():
    counts = np.bincount(MIXED.sample(20_000, np.random.default_rng(0))[:, 1].astype(int))
    np.testing.assert_allclose(counts / 20_000, 0.1, atol=0.01)
