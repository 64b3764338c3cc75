"""Trying a change, rounding, sensitivity and polish, on problems whose answers can be worked out by hand."""

import numpy as np
import pytest

from agemoepp import InputError, load_problem
from agemoepp.core.model.points import Points
from agemoepp.decide.decision import Answer, Preference, Side
from agemoepp.decide.explain import side_by_side
from agemoepp.decide.from_search import from_points, to_points
from agemoepp.decide.limits import Limit
from agemoepp.decide.rank import rank, scorer
from agemoepp.decide.steer import focus_on
from agemoepp.decide.what_if import new_designs, polish, rounding, sensitivity
from agemoepp.decide.what_if.new_designs import WhatIf
from agemoepp.problems.file.problem import FormulaProblem

PLATE = """
[variables]
wall = { min = 1, max = 3, unit = "mm" }
width = { min = 10, max = 90 }
ribs = { min = 0, max = 4, type = "integer" }
metal = { choices = { steel = { price = 1 }, brass = { price = 2 } } }
[definitions]
area = "wall * width"
[objectives]
cost = { minimize = "area * metal.price + ribs" }
span = { maximize = "width" }
[constraints]
thick = { formula = "wall >= 1.03", unit = "mm" }
"""
PLATES = [[1.0352, 10, 0, 0], [1.0352, 50.37, 0, 0], [1.0352, 90, 0, 0]]
# The front is the quarter circle at slack = 0.3, and its middle is at 1/√2.
ARC = """
[variables]
angle = { min = 0, max = 90 }
slack = { min = 0, max = 1 }
[definitions]
turn = "angle / 90"
[objectives]
a = { minimize = "cos(radians(angle)) * (1 + (slack - 0.3)^2)" }
b = { minimize = "sin(radians(angle)) * (1 + (slack - 0.3)^2)" }
[constraints]
"""
ARCS = [[0, 0.3], [15, 0.3], [35, 0.4], [70, 0.3], [90, 0.3]]


def what_if_of(problem, rows, limits=None):
    """A `WhatIf`, and the designs that it has been asked to evaluate."""
    problem = FormulaProblem(problem) if isinstance(problem, str) else problem
    X, asked = np.array(rows, dtype=float), []
    table = from_points(problem.schema, Points.of(X, problem.compute(X)))

    def compute(X):
        asked.extend(X)
        return problem.compute(X)

    return WhatIf(table, problem.space, compute, focus_on(table, limits or {}, {}).focus.limits), asked


def design(what_if, *x):
    return what_if.evaluate(np.array([x], dtype=float))


def test_a_row_of_the_table_is_the_design_that_it_came_from():
    what_if, _ = what_if_of(PLATE, PLATES)
    original = design(what_if, 2, 20, 3, 1)
    back = new_designs.design_of(what_if.solutions, new_designs.values_of(what_if.solutions, original))
    for part in ("X", "F", "G"):
        assert np.array_equal(getattr(back, part), getattr(original, part))
    assert back.outputs.numbers.values.tolist() == [[40]]


def test_a_change_is_shown_beside_the_original_and_judged():
    what_if, _ = what_if_of(PLATE, PLATES)
    before, after = new_designs.values_of(what_if.solutions, design(what_if, 2, 40, 0, 0)), design(what_if, 1, 30, 0, 0)
    assert side_by_side.change_as_frame(before, from_points(what_if.solutions.schema, after), ("old", "new")).T.to_dict(
        "list"
    ) == {
        "cost": ["80", "30", "−50, better"],
        "span": ["40", "30", "−10, worse"],
        "thick_margin (mm)": ["0.97", "-0.03", "broken"],
        "area": ["80", "30", "−50"],
    }
    assert new_designs.verdict(what_if.solutions, after) == (False, "It breaks thick (by 0.03 mm).")
    assert "Solution 2 beats it" in new_designs.verdict(what_if.solutions, design(what_if, 2, 40, 0, 0))[1]
    assert "None of the 3 known" in new_designs.verdict(what_if.solutions, design(what_if, 1.0352, 50.37, 0, 0))[1]
    assert "area at most 20" in new_designs.outside(what_if.solutions, after, {"area": Limit(ranges=((None, 20),))})


def test_a_solution_that_is_not_feasible_beats_nothing():
    what_if, _ = what_if_of(PLATE, [[1, 50, 0, 0]])
    assert new_designs.beaten_by(what_if.solutions, design(what_if, 2, 40, 0, 0)) is None


def test_rounding_goes_up_where_down_breaks_a_constraint_and_spends_digits_only_where_needed():
    what_if, _ = what_if_of(PLATE, PLATES)
    # 1.0 is too thin, and 1.1 costs 3.5 % of the range of costs.
    assert rounding.rounded(what_if, design(what_if, *PLATES[1])).X.tolist() == [[1.04, 50, 0, 0]]


def test_rounding_keeps_to_the_users_limits():
    what_if, _ = what_if_of(PLATE, PLATES, {"span": Limit(ranges=((50.2, None),))})
    assert rounding.rounded(what_if, design(what_if, *PLATES[1])).X[0, 1] == 50.4


def test_rounding_a_slow_design_takes_no_more_evaluations_than_were_announced():
    what_if, asked = what_if_of(PLATE, PLATES)
    found = rounding.rounded(what_if, to_points(what_if.solutions, what_if.solutions.frame.iloc[[1]]), slow=True)
    assert found.X.tolist() == [[1.04, 50.4, 0, 0]]
    assert len(asked) <= np.prod(rounding.SLOW)


def test_a_rounded_budget_still_adds_up():
    problem = FormulaProblem(
        '[variables]\nv = { min = 0, max = 100, size = 12 }\n[objectives]\na = { maximize = "sum(sqrt(v))" }\n'
        'b = { maximize = "v[1]" }\n[constraints]\nall = "sum(v) == 100"'
    )
    what_if, _ = what_if_of(problem, [[100] + [0] * 11, [0] + [100 / 11] * 11, [100 / 12] * 12])
    x = rounding.rounded(what_if, design(what_if, *[100 / 12] * 12)).X[0]
    assert set(x) <= {8, 8.3, 8.4, 9}
    assert x.sum() == pytest.approx(100)


def test_a_logarithmic_variable_keeps_two_digits():
    text = ARC.replace("slack = { min = 0, max = 1 }", "slack = { min = 1e-9, max = 1, scale = 'log' }")
    what_if, _ = what_if_of(text, ARCS)
    assert rounding.rounded(what_if, design(what_if, 30.2, 3.14159e-6)).X.tolist() == [[30, 3.1e-6]]


def test_a_design_that_cannot_be_rounded_is_left_alone():
    what_if, _ = what_if_of(ARC + 'exact = "slack == pi / 10 ± 1e-12"', ARCS)
    with pytest.raises(InputError, match="No rounding"):
        rounding.rounded(what_if, design(what_if, 30, np.pi / 10))


def test_sensitivity_matches_what_a_uniform_tolerance_gives_by_hand():
    what_if, asked = what_if_of(PLATE, PLATES)
    found = sensitivity.sensitivity(what_if, design(what_if, 1.05, 50, 2, 1), np.array([0.04, 0, 1, 1]), 2000)
    assert found.infeasible == found.breaking["thick"] == pytest.approx(0.25, abs=0.002)
    assert (found.low[0], found.high[0]) == pytest.approx((107 - 3.6, 107 + 3.6), abs=0.02)
    assert found.drivers == ("wall", "")
    assert {tuple(x[1:]) for x in asked} == {(50, 2, 1)}
    assert sensitivity.in_words(found) == "25 % of 2,000 variations break a constraint: thick."


def test_few_variations_promise_little_and_stay_within_the_bounds():
    what_if, asked = what_if_of(PLATE, PLATES)
    found = sensitivity.sensitivity(what_if, design(what_if, 3, 90, 0, 0), np.array([0.1, 1, 0, 0]), 30)
    assert "could still be up to 10 %" in sensitivity.in_words(found)
    assert (np.array(asked) <= what_if.space.upper).all()


def polished(what_if, preference, evaluations=polish.QUICK):
    return polish.polished(what_if, preference, int(rank(what_if.solutions, preference).order[0]), evaluations)


@pytest.mark.parametrize(("evaluations", "error"), [(polish.FORMULAS, 1e-4), (polish.QUICK, 1e-3), (polish.SLOW, 0.01)])
def test_polish_finds_the_middle_of_an_arc_within_its_evaluations(evaluations, error):
    what_if, asked = what_if_of(ARC, ARCS)
    assert polished(what_if, Preference(method="targets"), evaluations).F[0] == pytest.approx([0.5**0.5] * 2, abs=error)
    assert len(asked) <= evaluations


@pytest.mark.parametrize(
    ("constraint", "limits"),
    [('c = "angle^2 <= 1600"', {}), ("", {"angle": 40}), ("", {"turn": 40 / 90}), ("", {"b": np.sin(np.radians(40))})],
)
def test_polish_stops_at_a_constraint_or_a_limit(constraint, limits):
    what_if, _ = what_if_of(
        ARC + constraint, ARCS, {name: Limit(ranges=((None, top),)) for name, top in limits.items()}
    )
    assert polished(what_if, Preference(method="targets")).X[0, 0] == pytest.approx(40, abs=0.05)


@pytest.mark.parametrize("method", ["balanced", "weighted_sum", "topsis", "pseudo_weights", "knee", "answers"])
def test_polish_follows_each_ranking_onto_the_front(method):
    bowl = ARC.replace('"cos(radians(angle)) *', '"-cos(radians(angle)) /').replace(
        '"sin(radians(angle)) *', '"-sin(radians(angle)) /'
    )
    what_if, _ = what_if_of(bowl, [[0, 0.3], [20, 0.5], [35, 0.5], [70, 0.5], [90, 0.3]])
    sides = [Side(name="", goals=dict(zip("ab", what_if.solutions.costs[row], strict=True))) for row in (2, 4)]
    answers = (Answer(better=sides[0], worse=sides[1]),) if method == "answers" else ()
    preference = Preference(method=method, weights={"a": 2}, answers=answers)
    found, score = polished(what_if, preference), scorer(what_if.solutions, preference)
    assert np.linalg.norm(found.F) == pytest.approx(1, abs=2e-3)
    assert score(what_if.regrets(found))[0] < score(what_if.solutions.regrets).min()


def test_polish_moves_along_a_nonlinear_equality():
    text = (
        '[variables]\nx = { min = 0, max = 1.5, size = 3 }\n[constraints]\nsphere = "sum(x^2) == 1"\n[objectives]\n'
        'a = { minimize = "x[1]" }\nb = { minimize = "x[2]" }\nc = { minimize = "x[3]" }'
    )
    what_if, _ = what_if_of(text, [*np.eye(3), [0.8, 0.6, 0]])
    assert polished(what_if, Preference(method="targets")).F[0] == pytest.approx([3**-0.5] * 3, abs=2e-3)


def test_polish_offers_nothing_where_the_leader_is_the_best_there_is():
    what_if, _ = what_if_of(ARC, [[0, 0.3], [45, 0.3], [90, 0.3]])
    assert polished(what_if, Preference(method="targets")) is None


def test_polish_does_not_spend_a_goal_that_the_ranking_cannot_see():
    text = ARC.replace("[constraints]", 'c = { minimize = "abs(slack - 0.5)" }\n[constraints]')
    what_if, _ = what_if_of(text, [[0, 0.5], [30, 0.5], [90, 0.5]])
    assert polished(what_if, Preference(method="targets")).F[0, 2] == 0


def test_polish_reaches_the_best_worst_goal_of_ten(monkeypatch):
    monkeypatch.setattr(polish, "SECONDS", np.inf)
    corners = np.where(np.arange(9) == np.arange(10)[:, None], 1.0, 0.0)
    positions = np.vstack([corners, np.random.default_rng(0).random((100, 9)) * 0.6])
    what_if, _ = what_if_of(load_problem("dtlz2", 10), np.hstack([positions, np.full((110, 10), 0.5)]))
    assert polished(what_if, Preference(method="targets"), polish.FORMULAS).F.max() < 1.03 / np.sqrt(10)
