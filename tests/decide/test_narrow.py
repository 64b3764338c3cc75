import numpy as np
import pytest

from agemoepp import InputError
from agemoepp.decide import narrow, screening, shortlist
from agemoepp.decide.conditions import parse_limits
from agemoepp.decide.decision import Narrowing, Preference
from agemoepp.decide.explain import differences, side_by_side
from tests.decide.tables import bikes, table


def where(*conditions):
    return Narrowing(limits=parse_limits(bikes(), conditions))


def left(narrowing):
    return np.flatnonzero(narrow.selected(bikes(), narrowing)).tolist()


@pytest.mark.parametrize(
    ("condition", "rows"),
    [
        ("cost <= 200", [0, 1]),
        ("cost<200", [0]),
        ("300 ≤ Cost", [2, 3]),
        ("100 < cost <= 300", [1, 2]),
        ("cost != 200", [0, 2, 3]),
        ("cost < 150 or cost > 400", [0, 3]),
        ("cost >= 200 and cost <= 300 and range > 40", [2]),
        ("frame = steel", [0, 1]),
        ("frame != 'steel' AND mass == 10", [3]),
        ("cost < 100 and cost > 200", []),
    ],
)
def test_conditions(condition, rows):
    assert left(where(condition)) == rows


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ("cots < 1", "Did you mean 'cost'"),
        ("cost", "Cannot read"),
        ("cost > 1 and cost < 2 or cost > 3", "mixes"),
        ("cost < 1,5", "plain number"),
        ("frame < 2", "holds text"),
        ("frame == stel", "Did you mean 'steel'"),
        ("cost < 1 or mass < 1", "one column"),
        ("cost < __import__('os')", "plain number"),
    ],
)
def test_bad_conditions(condition, message):
    with pytest.raises(InputError, match=message):
        where(condition)


def test_limits_lasso_and_picks_combine_and_picks_belong_to_their_generation():
    narrowing = where("cost >= 200").changed(lasso=(1, 2, 3), picked=(3, 4))
    assert left(narrowing) == [2]
    assert left(narrowing.changed(origin="generation 5")) == [1, 2, 3]


def test_an_empty_selection_says_what_to_relax_and_doing_so_works():
    ways = narrow.relaxations(bikes(), where("cost <= 150", "mass <= 13"))
    assert [way.sentence for way in ways] == ["Relax cost by 50 €, to 200 €.", "Relax mass by 7 kg, to 20 kg."]
    assert [left(way.narrowing) for way in ways] == [[1], [0]]
    (both,) = narrow.relaxations(bikes(), where("cost <= 50", "mass <= 5"))
    assert both.sentence == "Relax cost by 150 €, to 200 € and relax mass by 7 kg, to 12 kg."


def test_a_concave_lasso():
    corners = np.array([[0, 0], [4, 0], [4, 4], [2, 1], [0, 4.0]])
    inside = narrow.inside_polygon(np.array([2, 2, 0.5, 5.0]), np.array([0.5, 3, 2, 1.0]), corners)
    assert inside.tolist() == [True, False, True, False]


def test_the_shortlist_states_each_trade():
    pins = shortlist.pinned((), bikes(), [0, 1, 1])
    pins = (pins[0].changed(name="Cheap"), pins[1].changed(chosen=True))
    assert side_by_side.trades(pins, bikes()) == [
        "Cheap instead of Solution 2: 100 € less cost, for 8 kg more mass and 30 less range."
    ]
    assert side_by_side.pins_as_frame(pins, bikes())["Cheap"].tolist() == [
        "100 €  (−100, better)",
        "20 kg  (+8, worse)",
        "10  (−30, worse)",
        "steel",
    ]


def test_a_goal_that_matters_and_is_given_up_is_named():
    arc = table("--", a=[0, 0.8, 1], b=[1, 0.8, 0])
    assert [differences.sacrificed(arc, Preference(), row) for row in range(3)] == [["b"], [], ["a"]]
    assert differences.sacrificed(arc, Preference(weights={"a": 9, "b": 1}), 0) == []


def test_the_cost_of_an_improvement_comes_from_the_nearest_better_neighbours():
    solutions = bikes()
    options = differences.ways_to_improve(solutions, solutions.costs[1], 1)
    assert [option.row for option in options] == [2, 3]
    assert options[0].sentence == "20 more range and 1 kg less mass, for 100 € more cost."
    assert differences.ways_to_improve(solutions, solutions.costs[3], 1) == []


def test_representatives_come_one_from_each_cluster():
    centres = np.repeat(np.eye(3), [10, 6, 3], axis=0)
    a, b, c = (centres + 0.01 * np.random.default_rng(0).random((19, 3))).T
    options = differences.representatives(table("+++", a=a, b=b, c=c), np.ones(19, dtype=bool), 3)
    assert [centres[option.row].argmax() for option in options] == [0, 1, 2]
    assert options[1].sentence.startswith("Best at b;")
    assert options[1].sentence.endswith("Stands for 6 of 19.")
    assert len(differences.representatives(table("--", a=[1, 1, 2.0], b=[2, 2, 1.0]), np.ones(3, dtype=bool), 5)) == 2


def test_the_variable_that_matters_comes_first():
    x = np.arange(20.0)
    found = differences.drivers(table("vvv-", noise=x % 2, x=x, kind=["a"] * 10 + ["b"] * 10, f=x), x < 4)
    assert [(driver.name, driver.separation) for driver in found] == [("x", 1), ("kind", 0.625), ("noise", 0)]


def test_screening_and_shares_of_the_joint_front():
    solutions = table("--g", a=[1, 1, 2, 3, np.nan, 1, 4, 0], b=[3, 3, 2, 3, 1, 3, 2.5, 9], run=list("AAAAABBB"))
    found = screening.screen(solutions)
    assert [np.flatnonzero(flaw).tolist() for flaw in (found.incomplete, found.repeated, found.dominated)] == [
        [4],
        [1],
        [3],
    ]
    assert screening.group_shares(solutions, found.on_front) == {"A": 0.5, "B": 0.5}


@pytest.mark.parametrize(
    ("condition", "words"),
    [
        ("mass != 3", "mass below 3 kg or above 3 kg"),
        ("mass <= 2.996", "mass at most 2.996 kg"),
        ("0 < mass <= 1200", "mass above 0 and at most 1,200 kg"),
        ("1 <= mass <= 2", "mass 1 to 2 kg"),
    ],
)
def test_a_limit_is_described_exactly(condition, words):
    assert narrow.describe(bikes(), "mass", where(condition).limits["mass"]) == words
