"""What the surface tells a decision maker, against fronts whose answers are known."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from agemoepp import optimize
from agemoepp.api.result import solutions_of
from agemoepp.charts.decide.conflicts import conflict_figure
from agemoepp.decide.explain.conflicts import conflicts
from agemoepp.decide.explain.exchange import exchange_rates, exchange_sentences, why_no_rates
from agemoepp.decide.explain.families import families
from agemoepp.decide.explain.shape import shape_sentence
from agemoepp.decide.solutions import Solutions
from agemoepp.problems.builtin.fronts import sampled
from agemoepp.tables.columns import Column
from tests.charts.test_charts import assert_valid

ROLES = {"-": "minimize", "+": "maximize", "v": "variable"}
X = np.linspace(0, 1, 101)


def table(roles, data):
    frame = pd.DataFrame(data)
    columns = tuple(Column(name=name, role=ROLES[role]) for name, role in zip(frame, roles, strict=True))
    return Solutions(frame.rename_axis("solution"), columns)


def test_a_rate_is_the_slope_in_the_users_units_and_signs():
    cars = table("-+", {"mass (kg)": 1000 + 100 * X, "range (km)": 500 - 200 * (1 - X) ** 2})
    assert exchange_sentences(cars, 50) == ["Here, 1 kg less mass costs about 2 km less range."]
    assert exchange_sentences(cars, 25) == ["Here, 10 km more range costs about 3.3 kg more mass."]
    assert (exchange_sentences(cars, 0), "at an edge" in why_no_rates(cars, 0)) == ([], True)


@pytest.mark.parametrize("powers", [(2, 2, 2), (0.5, 0.5, 1), (2, 1, 3, 2)])
def test_rates_agree_with_the_normal_of_an_analytic_front(powers):
    powers, units = np.array(powers), np.array([1, 30, 0.01, 5])[: len(powers)]
    Z = np.random.default_rng(0).dirichlet(np.ones(len(powers)), 300) ** (1 / powers)
    solutions, errors = table("-" * len(powers), dict(zip("abcd", (Z * units).T, strict=False))), []
    for row in range(0, 300, 3):
        normal = dict(zip("abcd", powers * Z[row] ** (powers - 1) / units, strict=False))
        for rate in exchange_rates(solutions, row):
            errors += [price * normal[name] / (rate.step * normal[rate.gain]) for name, price in rate.prices.items()]
    assert len(errors) > 100
    np.testing.assert_allclose(errors, 1, atol=0.1)


def test_rates_on_a_logarithmic_scale_are_still_in_the_users_units():
    cost = 10 ** (4 * X)
    solutions = table("--", {"cost": cost, "risk": 1e4 / cost}).with_logs(["cost", "risk"])
    for rate in exchange_rates(solutions, 25):  # at cost 10 and risk 1,000
        assert [price / rate.step for price in rate.prices.values()] == pytest.approx(
            [100 if rate.gain == "cost" else 0.01]
        )
    assert "logarithmic" in shape_sentence(solutions)
    assert "long tail in cost and risk" in shape_sentence(solutions.with_logs([]))


def test_along_a_curve_all_goals_move_at_once():
    solutions = table("-+-", {"a": X, "b": 3 * X**2, "c": 20 * X})
    assert exchange_sentences(solutions, 50) == ["Here, 0.1 more b comes with about 0.033 more a and 0.67 more c."]
    assert "curve" in shape_sentence(solutions)


def test_no_rates_at_a_kink_behind_the_front_or_in_a_cloud():
    kinked = table("--", {"a": [*X, 0.7], "b": [*np.interp(X, [0, 0.3, 1], [1, 0.2, 0]), 0.7]})
    assert [bool(exchange_rates(kinked, row)) for row in (15, 30, 60, 101)] == [True, False, True, False]
    assert "not on the surface" in why_no_rates(kinked, 101)
    cloud = table("-" * 8, dict(zip("abcdefgh", np.random.default_rng(0).random((8, 80)), strict=True)))
    assert "No smooth surface" in why_no_rates(cloud, 3)
    assert shape_sentence(cloud).startswith("No smooth surface fits")


def test_families_are_named_by_their_goals_and_variables():
    x = np.concatenate([X[:30], X[70:]])
    data = {"mass": x, "range": x, "frame": np.where(x < 0.5, "carbon", "steel"), "wall": np.minimum(x, 0.5)}
    found = families(table("-+vv", data))
    assert found.descriptions == [
        "low mass, low range; frame carbon, wall from 0 to 0.29",
        "high mass, high range; frame steel, wall at its maximum (0.5)",
    ]
    assert found.codes.tolist() == [0] * 30 + [1] * 31


def test_crashworthiness_has_three_families_and_a_sparse_table_none():
    solutions = solutions_of(optimize("crashworthiness"))
    assert len(set(families(solutions).names)) == 3
    assert shape_sentence(solutions).startswith("The best trade-offs fall into 3 separate families.")
    vans = pd.read_csv(Path(__file__).parents[2] / "assets/examples/vans.csv", comment="#").iloc[:, 2:]
    assert families(table("-++-", vans)) is None


def test_conflicts_heed_each_goals_direction():
    noise = np.random.default_rng(0).random(len(X))
    found = conflicts(table("-+--", {"cost": X, "speed": X**2, "time": 1 - X + 0.3 * noise, "noise": 1 - noise}))
    assert found.sentence == (
        "The sharpest conflict is between cost and speed. "
        "The goals that most tend to improve together are speed and time."
    )
    assert found.matrix[0, 1] == pytest.approx(-1)
    assert_valid(conflict_figure(found))


def test_with_many_goals_the_words_say_what_the_picture_shows():
    solutions = table("-" * 6, dict(zip("abcdef", sampled(2, 6, 200, 0).T, strict=True)))
    sentence = shape_sentence(solutions, ["a", "c", "f"])
    assert "concave surface (p = 2.00)" in sentence
    assert sentence.endswith("The chart shows 3 of the 6 goals, in which the surface fills the shaded body.")
    assert conflicts(solutions).sentence.startswith("No two goals clearly conflict")
