import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymcdm import methods, normalizations
from pymoo.mcdm.pseudo_weights import PseudoWeights

from agemoepp.decide.decision import Preference
from agemoepp.decide.explain import differences
from agemoepp.decide.explain.firmness import first_place_shares
from agemoepp.decide.rank import METHODS, rank, weighted_penalty
from tests.decide.tables import bikes, sphere, table


def order(solutions, method, **stated):
    return rank(solutions, Preference(method=method, **stated)).order.tolist()


def test_hand_worked_rankings():
    # Regrets: (0, 1, 1), (.25, .2, .4), (.5, .1, 0), (1, 0, .2).
    assert order(bikes(), "weighted_sum") == [2, 1, 3, 0]
    assert order(bikes(), "weighted_sum", weights={"cost": 10}) == [0, 1, 2, 3]
    assert order(bikes(), "pseudo_weights", weights={"cost": 0}) == [3, 2, 1, 0]
    # Worst shortfalls from (.25, .5, .6): .5, 0, .25, .75.
    assert order(bikes(), "targets", targets={"cost": 200, "mass": 15, "range": 30}) == [1, 2, 0, 3]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(5))
def test_scores_equal_pymcdms_and_pymoos(seed):
    rng = np.random.default_rng(seed)
    data, weights, signs = rng.uniform(1, 9, (25, 3)) * [1, 100, 0.01], rng.dirichlet([1, 1, 1]), np.array([-1, 1, -1])
    regrets = table("-+-", a=data[:, 0], b=data[:, 1], c=data[:, 2]).regrets
    for ours, theirs in (("weighted_sum", methods.WSM), ("topsis", methods.TOPSIS)):
        expected = theirs(normalizations.minmax_normalization)(data, weights, signs)
        np.testing.assert_allclose(1 - weighted_penalty(ours, regrets, weights[None])[:, 0], expected, atol=1e-9)
    assert weighted_penalty("pseudo_weights", regrets, weights[None]).argmin() == PseudoWeights(weights).do(
        -data * signs
    )


@pytest.mark.parametrize("p", [0.5, 1, 2])
def test_the_balanced_compromise_is_the_centre_of_any_shape(p):
    F = np.vstack([sphere(), np.full(3, 3**-0.5)]) ** (2 / p)
    assert order(table("---", a=F[:, 0], b=F[:, 1], c=F[:, 2]), "balanced")[0] == len(F) - 1


def test_knees_are_found_and_their_absence_is_said():
    x = np.linspace(0, 1, 41)
    two = rank(
        table("--", a=x, b=np.interp(x, [0, 0.1, 0.45, 0.55, 1], [1, 0.6, 0.5, 0.1, 0])), Preference(method="knee")
    )
    assert (x[two.order[:2]].round(2).tolist(), two.note) == ([0.55, 0.1], "The first 2 are knees.")
    assert "no real knee" in rank(table("--", a=x, b=np.sqrt(1 - x**2)), Preference(method="knee")).note


@given(st.integers(0, 99), st.sampled_from(list(METHODS)), st.floats(1e-6, 1e6), st.integers(-50, 50))
def test_units_and_signs_change_nothing(seed, method, factor, offset):
    a, b, c = sphere(20, seed).T
    plain, turned = table("---", a=a, b=b, c=c), table("-+-", a=(a + offset) * factor, b=-b, c=c)
    weights = {"a": 3.0, "b": 2.0}
    first = Preference(method=method, weights=weights, targets={"a": 0.3, "b": 0.6})
    second = first.changed(targets={"a": (0.3 + offset) * factor, "b": -0.6})
    assert rank(plain, first).order.tolist() == rank(turned, second).order.tolist()
    everything = np.ones(len(a), dtype=bool)
    assert differences.representatives(plain, everything, 4) == differences.representatives(turned, everything, 4)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", METHODS)
def test_degenerate_tables_get_a_sensible_answer(method):
    preference = Preference(method=method)
    constant = table("---", a=[0, 0.2, 1], b=[1, 0.2, 0], c=[5, 5, 5.0])
    assert rank(constant, preference).order[0] == 1
    same = rank(table("-+", a=[1, 1, 1.0], b=[2, 2, 2.0]), preference)
    assert (same.order.tolist(), same.note) == ([0, 1, 2], "These solutions are equally good in every goal.")
    assert order(table("+", a=[1, np.nan, 3, 3, 2.0]), method) == [2, 3, 4, 0, 1]
    assert rank(constant, preference, np.array([False, False, True])).order.tolist() == [2]
    assert rank(constant, preference, np.zeros(3, dtype=bool)).order.tolist() == []


def test_all_zero_weights_count_equally_and_say_so():
    ranking = rank(bikes(), Preference(method="topsis", weights=dict.fromkeys(["cost", "mass", "range"], 0)))
    assert ranking.order.tolist() == order(bikes(), "topsis")
    assert "count equally" in ranking.note


def test_first_places_are_split_in_a_toss_up_and_go_to_a_clear_winner():
    pair = table("--", a=[0, 1.0], b=[1, 0.0])
    equal = Preference(method="weighted_sum")
    clear = equal.changed(weights={"a": 9})
    assert first_place_shares(pair, equal, rank(pair, equal)) == pytest.approx([0.5, 0.5], abs=0.04)
    assert first_place_shares(pair, clear, rank(pair, clear)).tolist() == [1, 0]
