"""Conflicts, binding rules and exact polish, on cases that are worked by hand."""

import itertools

import numpy as np
import pytest

from agemoepp import optimize
from agemoepp.core.linear.binding import binding_rules
from agemoepp.core.linear.conflict import conflict_in
from agemoepp.core.model.points import Points
from agemoepp.decide.decision import Preference
from agemoepp.decide.explain.binding import rules_that_bind
from agemoepp.decide.from_search import from_points
from agemoepp.decide.limits import Limit
from agemoepp.decide.rank import scorer
from agemoepp.decide.steer import focus_on
from agemoepp.decide.what_if import polish
from agemoepp.decide.what_if.new_designs import WhatIf
from agemoepp.problems.file.problem import FormulaProblem
from tests.planning.models import WORKSHOP, every_design, problem, workshop_profit


def test_a_run_with_nothing_feasible_names_the_conflict_and_what_must_give():
    result = optimize(FormulaProblem(WORKSHOP + 'order = "tables >= 20"\nvariety = "chairs <= 25"'))
    assert (len(result.F), result.verdict) == (0, "unknown")
    assert result.notices == (
        "No solution meets all constraints. The nearest misses are blocked by 'order' (missed by 2.5 or more). "
        "No plan can meet these rules together, within the variables' ranges: 'wood' and 'order'. "
        "No fewer rules conflict. There is a plan if you ease 'wood' by 10 kg or 'order' by 2.5.",
    )
    assert result.nearest_misses().loc[0, ["chairs", "tables"]].tolist() == [0, 17.5]


@pytest.mark.parametrize(
    ("variables", "rules", "words"),
    [
        (
            "x = { min = 0, max = 5, labels = ['north', 'south', 'west'] }",
            ["x >= [1, 7, 2]"],
            "No plan can meet the rule 'r1[south]' within the variables' ranges. "
            "There is a plan if you ease 'r1[south]' by 2.",
        ),
        ('x = { min = 0, max = 9, type = "integer", size = 2 }', ["2 * sum(x) == 7"], "ease 'r1' by 1."),
        (
            "x = { min = 0, max = 9, size = 2 }",
            ["x[1] >= 5", "x[1] <= 4", "x[2] >= 5", "x[2] <= 4"],
            "by 1, but another may remain.",
        ),
    ],
)
def test_a_conflict_in_words(variables, rules, words):
    assert words in problem(variables, ["sum(x)"], rules).conflict


@pytest.mark.parametrize("seed", range(12))
def test_the_conflict_is_a_smallest_one(seed):
    rng = np.random.default_rng(seed)
    rules = [f"dot({rng.integers(-3, 4, 5).tolist()}, x) >= {rng.integers(-2, 2)}" for _ in range(8)]
    small = problem('x = { type = "binary", size = 5 }', ["sum(x)"], rules)
    broken = small.compute(every_design(small)).G > 0
    subsets = (list(subset) for size in range(1, 9) for subset in itertools.combinations(range(8), size))
    smallest = next((subset for subset in subsets if broken[:, subset].any(axis=1).all()), None)
    conflict = conflict_in(small.linear_model)
    if smallest is None:
        assert conflict is None
    else:
        assert len(conflict.rows) == len(smallest)
        assert broken[:, conflict.rows].any(axis=1).all()


@pytest.mark.parametrize("goal", ["max(x, y)", "if(x > 0, 50, 0) + y"])
def test_bounds_that_follow_from_the_rules_take_no_part_in_their_conflict(goal):
    words = problem("x = { min = 0 }\ny = { min = 0 }", [goal], ["x + y >= 100", "x <= 30", "y <= 40"]).conflict
    assert words.endswith("ease 'r1' by 30, 'r2' by 30 or 'r3' by 30.")


def test_easing_a_binding_rule_gains_what_solving_by_hand_gives():
    model = FormulaProblem(WORKSHOP).linear_model
    labour, wood = binding_rules(model, np.array([10.0, 15.0]))
    # An hour more turns 0.375 of a table into 1.5 chairs. At the same profit, that saves timber instead.
    assert (labour.step, labour.slack) == (1, 0)
    np.testing.assert_allclose(labour.gains, [5 / 3, 1.25], atol=1e-6)
    assert not wood.gains.any()  # timber is a goal, and may get no worse
    assert binding_rules(model, np.array([10.0, 0.0])) == []


@pytest.mark.parametrize("goal", ["if(x > 0, 50, 0) - 10 * x", "50 * on - 10 * x * on"])
def test_a_bound_that_follows_from_a_rule_does_not_hide_the_gain_from_easing_it(goal):
    plant = problem('x = { min = 0 }\non = { type = "binary" }', [goal], ["x <= 40"])
    assert rules_that_bind(plant, {"x": 40, "on": 1}).gains == (("r1", "eased by 1", "10 less f1"),)


def test_a_switch_is_not_offered_for_easing():
    plant = problem('x = { min = 0, max = 40 }\non = { type = "binary" }', ["50 * on - 10 * x"], ["x <= 1e6 * on"])
    assert binding_rules(plant.linear_model, np.array([40.0, 1.0])) == []


def test_with_whole_numbers_a_rule_binds_although_it_leaves_room():
    knapsack = problem('x = { type = "binary", size = 3 }', ["-dot([9, 5, 4], x)"], ["dot([60, 30, 20], x) <= 95"])
    (budget,) = binding_rules(knapsack.linear_model, np.array([1.0, 1.0, 0.0]))
    assert (budget.slack, budget.step, budget.gains.tolist()) == (5, 20, [4])


def test_gains_are_not_claimed_for_a_goal_that_is_not_linear():
    curved = problem("x = { min = 0, max = 9, size = 2 }", ["-product(x)"], ["sum(x) <= 4", "x[1] - x[2] <= 1"])
    (binding,) = binding_rules(curved.linear_model, np.array([2.0, 2.0]))
    assert (binding.row, binding.gains) == (0, None)


def polished(preference, limits=None):
    """What the solver makes of the workshop's plan with 10 chairs, beside the two ends of the front."""
    workshop = FormulaProblem(WORKSHOP)
    X = np.array([[10.0, 0], [0, 0], [10, 15]])
    solutions = from_points(workshop.schema, Points.of(X, workshop.compute(X)))
    what_if = WhatIf(solutions, workshop.space, workshop.compute, focus_on(solutions, limits or {}, {}).focus.limits)
    return solutions, polish.solved(what_if, workshop, preference, 0)


@pytest.mark.parametrize(
    "preference",
    [
        Preference(method="balanced"),
        Preference(method="weighted_sum"),
        Preference(method="targets", targets={"timber": 40, "profit": 80}),
        Preference(method="topsis"),
    ],
    ids=lambda preference: preference.method,
)
def test_polish_finds_the_best_point_of_the_true_front(preference):
    solutions, solved = polished(preference)
    timber = np.linspace(0, 70, 70_001)
    losses = scorer(solutions, preference)(solutions.regrets_of(np.column_stack([timber, workshop_profit(timber)])))
    ((found, cost),) = solved.found.F
    assert found == pytest.approx(timber[losses.argmin()], abs=0.1)
    assert -cost == pytest.approx(workshop_profit(found))
    assert (solved.is_pareto_optimal, solved.is_best) == (True, preference.method != "topsis")


def test_polish_keeps_to_the_users_limits_and_proves_a_leader_that_is_best():
    _, solved = polished(Preference(method="weighted_sum"), {"chairs": Limit(ranges=((None, 22),))})
    assert solved.found.X.tolist() == [[22, 0]]
    _, solved = polished(Preference(method="weighted_sum"), {"timber": Limit(ranges=((None, 10),))})
    assert (solved.found, solved.is_best) == (None, True)
