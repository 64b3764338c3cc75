"""Algorithms 2 to 4 against hand-worked cases and a literal, quadratic-memory reading of the paper."""

import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

from agemoepp.core.numeric.dominance import non_dominated, pareto_ranks
from agemoepp.core.numeric.k_means import as_columns, farthest_first
from agemoepp.core.search.evolution import PRESETS
from agemoepp.core.search.paper.diversity import FARTHEST, PROPORTIONAL, stochastic_diversity
from agemoepp.core.search.paper.estimate import estimate_geometry, one_point_exponent
from agemoepp.core.search.paper.survival import TOP_SCORE, select_survivors, survival_scores

SCORERS = [preset.scorer for preset in PRESETS.values()]


def select(F, count, scorer=survival_scores, violation=None, seed=0):
    F = np.asarray(F, dtype=float)
    violation = np.zeros(len(F)) if violation is None else np.asarray(violation, dtype=float)
    return select_survivors(F, violation, count, scorer, None, np.random.default_rng(seed))


def test_a_hand_worked_generation():
    # Ideal (10, 100), intercepts (4, 8). The third row normalises to (0.25, 0.25), so p = ln 2 / ln 4.
    F = [[14, 100], [10, 108], [11, 102], [14, 108], [11, 108]]
    selection = select(F, 4)
    geometry = selection.geometry
    assert (geometry.ideal.tolist(), geometry.scale.tolist(), geometry.p) == ([10, 100], [4, 8], 0.5)
    assert geometry.central.tolist() == [11, 102]
    assert selection.rank.tolist() == [0, 0, 0, 2, 1]
    distance = (0.75**0.5 + 0.25**0.5) ** 2
    np.testing.assert_allclose(selection.score, [TOP_SCORE, TOP_SCORE, distance, 1 / 4, 1 / 1.5**2])
    assert selection.survivors.tolist() == [0, 1, 2, 4]


def test_intercepts_come_from_the_hyperplane_not_the_largest_values():
    front = np.array([[0.8, 0.2, 0], [0, 0.8, 0.2], [0.2, 0, 0.8], [1 / 3, 1 / 3, 1 / 3]]) * [1, 10, 100]
    geometry, extremes = estimate_geometry(front)
    np.testing.assert_allclose(geometry.scale, [1, 10, 100])
    assert extremes.tolist() == [0, 1, 2]
    assert geometry.p == pytest.approx(1)


@pytest.mark.parametrize(
    ("mean", "expected"), [(0, (1, True)), (1.2, (1, True)), (1e-9, (1, True)), (0.999, (20, True))]
)
def test_the_exponent_is_guarded(mean, expected):
    assert one_point_exponent(np.full(3, mean)) == expected


@pytest.mark.parametrize("p", [0.2, 0.5, 0.8, 1, 1.5, 2, 3, 20])
@pytest.mark.parametrize("n_obj", [2, 3, 10])
def test_diversity_is_the_distance_to_the_nearest_point_scored_before(p, n_obj):
    rng = np.random.default_rng(n_obj)
    Z = rng.random((60, n_obj))
    extremes = np.array([3, 7])
    order, diversity = stochastic_diversity(Z, extremes, float(p), rng.random(60), PROPORTIONAL)
    assert sorted([*order, 3, 7]) == list(range(60))
    table = (np.abs(Z[:, None] - Z) ** p).sum(axis=2) ** (1 / p)
    np.testing.assert_allclose(diversity, [table[row, [3, 7, *order[:i]]].min() for i, row in enumerate(order)])


def test_the_first_draw_is_even_and_later_ones_follow_distance_not_its_square():
    Z = np.array([[0.0], [0.0], [1.0], [3.0]])
    rng = np.random.default_rng(0)
    orders = np.array(
        [stochastic_diversity(Z, np.array([0]), 2.0, rng.random(4), PROPORTIONAL)[0] for _ in range(9000)]
    )
    np.testing.assert_allclose(np.bincount(orders[:, 0])[1:] / 9000, 1 / 3, atol=0.02)
    assert (orders[orders[:, 0] == 1, 1] == 3).mean() == pytest.approx(3 / 4, abs=0.03)


def test_both_farthest_point_kernels_agree():
    Z = np.random.default_rng(1).random((80, 5))
    slow, gaps = stochastic_diversity(Z, np.array([0]), 2.0, np.zeros(80), FARTHEST)
    quick, merit = farthest_first(as_columns(Z), np.ones(80, np.float32), np.array([0]), 80)
    assert quick[1:].tolist() == slow.tolist()
    np.testing.assert_allclose(merit[1:], gaps, rtol=1e-5)


@given(arrays(float, st.tuples(st.integers(1, 140), st.integers(2, 6)), elements=st.integers(0, 3), fill=st.nothing()))
def test_sorting_agrees_with_pymoo_and_moocore(F):
    assert pareto_ranks(F).tolist() == NonDominatedSorting().do(F, return_rank=True)[1].tolist()
    assert non_dominated(F).tolist() == moocore.is_nondominated(F, keep_weakly=True).tolist()
    assert sorted(F[non_dominated(F, keep_repeats=False)].tolist()) == np.unique(F[non_dominated(F)], axis=0).tolist()


rng = np.random.default_rng(0)
SPHERE = (cloud := np.abs(rng.normal(size=(30, 3)))) / np.linalg.norm(cloud, axis=1, keepdims=True)
AWKWARD = {
    "duplicate rows": np.repeat(SPHERE[:6], 5, axis=0),
    "all rows equal": np.ones((20, 5)),
    "a constant objective": np.column_stack([SPHERE, np.full(30, 7.0)]),
    "a front of one point": np.arange(30.0)[:, None] + 1e-9 * SPHERE,
    "a point at the ideal": np.vstack([SPHERE, np.zeros(3)]),
    "fewer front points than objectives": np.vstack([np.eye(6)[:2], 2 + rng.random((20, 6))]),
    "one point extreme on two axes": np.array([[1, 1, 0], [0, 0, 1], [0.5, 0.5, 0.5], [0.2, 0.2, 0.9]]),
    "a singular hyperplane": np.array([[1, 0, 1], [0, 1, 1], [0.5, 0.5, 1], [0.3, 0.7, 1.0]]),
    "a negative hyperplane": np.array([[1, 0, 0.1], [0, 1, 0.1], [0.9, 0.9, 1e-3], [0.95, 0.95, 0]]),
    "negative objectives": SPHERE - 100,
    "scales 1e12 apart": SPHERE * [1e-6, 1, 1e6],
    "huge and tiny values": SPHERE * [1e-250, 1, 1e250],
    "one objective": np.array([[3.0], [1], [1], [2]]),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scorer", SCORERS)
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_fronts_give_finite_scores_and_no_warning(name, scorer):
    F = AWKWARD[name]
    before = F.copy()
    count = max(len(F) // 2, 3)
    selection = select(F, count, scorer)
    assert len(set(selection.survivors)) == count
    geometry = selection.geometry
    assert np.isfinite([*selection.score, geometry.p, geometry.residual, *geometry.scale]).all()
    assert (geometry.scale > 0).all()
    assert np.array_equal(F, before)


@pytest.mark.parametrize("scorer", SCORERS)
def test_units_do_not_change_who_survives(scorer):
    plain = select(SPHERE, 12, scorer)
    moved = select(SPHERE * [2.0**-20, 1, 2.0**20] - [0, 4, 0], 12, scorer)
    assert plain.survivors.tolist() == moved.survivors.tolist()


@pytest.mark.parametrize("scorer", SCORERS)
def test_violation_comes_before_rank_and_ties_keep_their_order(scorer):
    F = [[0, 0], [5, 5], [np.nan, 0], [1, 1], [2, 2], [6, 6]]
    assert select(F, 5, scorer, violation=[2, 0, np.inf, 1, 1, 0]).survivors.tolist() == [1, 5, 3, 4, 0]
    assert select(F, 2, scorer, violation=[2, 3, np.inf, 1, 1, 4]).geometry is None
