"""`optimize` on problems that are all linear or small, against brute force and hand-worked fronts."""

import numpy as np
import pandas as pd
import pytest

from agemoepp import load_problem, optimize
from agemoepp.core.linear.boxes import Boxes
from agemoepp.core.linear.program import LinearProgram
from agemoepp.core.search.solving import exact_front
from agemoepp.problems.file.problem import FormulaProblem
from agemoepp.runs.jobs import job
from agemoepp.runs.storage import reading
from tests.planning.models import (
    WORKSHOP,
    assignment,
    assignment_totals,
    front_by_trying_all,
    front_of,
    problem,
    workshop_profit,
)
from tests.runs.helpers import stored

SUMS = ["sum(c0 * x)", "sum(c1 * x)", "sum(c2 * x)"]


@pytest.fixture(scope="module")
def workshop():
    return optimize(FormulaProblem(WORKSHOP), pop_size=20)


def assert_on_the_workshops_front(result):
    timber, profit = result.F.T
    np.testing.assert_allclose(profit, workshop_profit(timber), atol=1e-8)


def test_a_linear_programme_gives_its_front_evenly_and_says_that_it_is_proved(workshop, capfd):
    assert_on_the_workshops_front(workshop)
    assert (workshop.verdict, workshop.notices, len(workshop.F)) == ("optimal", (), 20)
    assert workshop.X[[0, -1]].tolist() == [[0, 0], [10, 15]]
    assert np.diff(workshop.F[:, 0]).max() < 2.5 * 70 / 19
    assert [len(generation.F) for generation in workshop.history][:2] < [10, 20]
    optimize(load_problem("depots"), generations=1)
    assert capfd.readouterr() == ("", "")


def test_a_search_that_is_cut_short_is_not_called_optimal_and_goes_on(workshop):
    short = optimize(FormulaProblem(WORKSHOP), pop_size=20, generations=2)
    assert short.verdict == "improving"
    np.testing.assert_array_equal(optimize(FormulaProblem(WORKSHOP), start=short).F, workshop.F)


def test_going_on_from_a_proved_front_makes_it_denser(workshop):
    more = optimize(FormulaProblem(WORKSHOP), start=workshop)
    assert more.verdict == "optimal"
    assert len(more.to_frame(archive=True)) > 1.5 * len(workshop.to_frame(archive=True))


@pytest.mark.parametrize("goals", [1, 2, 3])
def test_an_assignment_gives_every_best_trade_off(goals, store):
    planned, costs = assignment(6, SUMS[:goals])
    result = optimize(planned)
    totals = assignment_totals(costs)[:, :goals]
    assert result.verdict == "optimal"
    np.testing.assert_array_equal(result.F, front_of(totals) if goals > 1 else totals.min(keepdims=True))
    assert result._ending.outcome.complete


@pytest.mark.parametrize("seed", range(4))
def test_the_solver_and_enumeration_both_give_the_front_of_a_mixed_problem(seed, request):
    weights = np.random.default_rng(seed).integers(-5, 9, (4, 3)).tolist()
    variables = 'n = { min = 0, max = 3, type = "integer", size = 3 }\nk = { choices = [1, 5, 2] }'
    goals = [f"dot({weights[0]}, n) + k", f"max({weights[1]} * n) - k", f"abs(dot({weights[2]}, n) - 0.5 * k)"]
    small = problem(variables, goals, [f"dot({weights[3]}, n) >= k or n[1] == 0", "sum(n) > 1"])
    exact = front_by_trying_all(small)
    np.testing.assert_array_equal(optimize(small).F, exact)
    request.getfixturevalue("no_enumeration")
    np.testing.assert_array_equal(optimize(small).F, exact)


def test_a_small_space_is_enumerated_whatever_its_formulas():
    variables = 'x = { min = 0, max = 1, step = 0.1, size = 3 }\non = { type = "binary" }'
    small = problem(variables, ["norm(x - 1) + on", "product(x + 1) - sin(on)"], ["x[1] * x[2] <= 0.5"])
    result = optimize(small, pop_size=200)
    assert result.verdict == "optimal"
    np.testing.assert_allclose(front_of(result.F.round(9)), front_by_trying_all(small))


def test_goals_that_agree_give_one_plan():
    result = optimize(problem("x = { min = 1, max = 2, size = 2 }", ["sum(x)", "x[1]", "7"]))
    assert (result.F.tolist(), result.verdict) == ([[2, 1, 7]], "optimal")


def test_supply_that_just_meets_demand_is_feasible_despite_rounding():
    constants = "supply = [10.1, 5.2, 0.3]\ndemand = [7.7, 7.9]\na = [[1, 2], [3, 1], [2, 2]]"
    rules = ["row_sums(x) <= supply", "column_sums(x) >= demand"]
    tight = problem('x = { min = 0, like = "a" }', ["sum(a * x)", "sum(x / a)"], rules, constants)
    result = optimize(tight, pop_size=10)
    assert result.verdict == "optimal"
    assert result.F[0, 0] == pytest.approx(7.7 + 2 * 2.4 + 5.2 + 0.6)
    assert (tight.evaluate(result.X, return_values_of=["G"]) <= 0).all()


@pytest.mark.parametrize("size", [1e-6, 1e9])
def test_the_units_do_not_matter(size):
    text = WORKSHOP.replace("<= 30", f"<= {30 * size}").replace("<= 70", f"<= {70 * size}")
    result = optimize(FormulaProblem(text), pop_size=10)
    timber, profit = result.F.T / size
    assert (result.verdict, len(timber)) == ("optimal", 10)
    np.testing.assert_allclose(profit, workshop_profit(timber), atol=1e-5)


def test_a_huge_switch_does_not_leak():
    variables = 'x = { min = 0, max = 1e7, size = 2 }\nopen = { type = "binary", size = 2 }'
    switched = problem(variables, ["dot([100, 60], open) + dot([1, 9], x)"], ["x <= 1e7 * open", "sum(x) >= 2"])
    result = optimize(switched)
    assert (result.F.tolist(), result.verdict) == ([[78]], "optimal")


def test_an_equality_is_exact_unless_its_tolerance_was_asked_for():
    def least(rule):
        return optimize(problem("x = { min = 0, max = 900, size = 2 }", ["sum(x)"], [rule])).F.item()

    assert (least("sum(x) == 1000"), least("sum(x) == 1000 ± 5")) == (1000, 995)


@pytest.mark.parametrize("most", [20_000, 400], ids=["solved", "enumerated"])
def test_whole_numbers_do_not_gain_by_the_default_tolerance(most):
    variables = (
        f'x = {{ min = {20_000 - most}, max = 20000, type = "integer" }}\ny = {{ min = 0, max = {most}, step = 1 }}'
    )
    assert optimize(problem(variables, ["2 * x + 3 * y"], ["x + y == 20000"])).X.tolist() == [[20_000, 0]]


def test_an_equality_that_needs_its_default_tolerance_uses_the_least_and_says_so():
    rules = ["x + y == 100000", "x <= 50000", "y <= 49995"]
    result = optimize(problem("x = { min = 0 }\ny = { min = 0 }", ["2 * x + 3 * y"], rules))
    assert result.X.sum() == pytest.approx(99_995, abs=1e-6)
    assert "These miss 'r1' by up to 5, which the default tolerance allows" in result.notices[0]


def test_a_discount_just_above_a_large_threshold_is_found():
    result = optimize(problem("x = { min = 950000, max = 1000005 }", ["if(x > 1000000, 0.9 * x, x)"]))
    assert (result.F.item(), result.verdict) == (pytest.approx(900_000, abs=0.1), "optimal")


def test_a_flat_front_before_a_jump_is_covered():
    variables = 'x = { min = 0, max = 100 }\nz = { min = 0, max = 100 }\non = { type = "binary" }'
    plant = problem(variables, ["1000 * on + x + 50 * z", "3 * x + z"], ["x <= 100 * on", "x + z >= 30"])
    cost = optimize(plant, pop_size=20).F[:, 0]
    assert (cost.min(), cost.max()) == (1030, 1500)
    assert np.diff(cost).max() < 2.5 * 470 / 19


def test_where_the_solver_runs_out_of_effort_the_search_goes_on_and_gives_a_true_gap(monkeypatch):
    rng = np.random.default_rng(0)
    weights = rng.integers(100, 1000, (3, 40))
    values = weights.sum(axis=0) + rng.integers(0, 300, (2, 40))
    rules = [f"dot({row.tolist()}, x) <= {row.sum() // 2}" for row in weights]
    knapsack = problem('x = { type = "binary", size = 40 }', [f"-dot({row.tolist()}, x)" for row in values], rules)
    monkeypatch.setattr(LinearProgram, "usual_nodes", 1)
    monkeypatch.setattr(exact_front, "LEAST_WORK", 0.3)
    result = optimize(knapsack, pop_size=20, generations=12)
    assert result.verdict != "optimal"
    assert len(result.history) == 12
    assert "could not prove" in result.notices[0]
    assert "none can be below" in result.notices[0]
    bounds = result._ending.outcome.gaps.bounds
    assert ((bounds < result.F.min(axis=0)) & (result.F.min(axis=0) < 0.97 * bounds)).all()


@pytest.mark.parametrize(
    ("steering", "timber"),
    [
        ({"where": "profit >= 75"}, (50, 70)),
        ({"where": ["timber <= 20", "profit >= 10"]}, (5, 20)),
        ({"where": "wood_margin >= 30"}, (0, 40)),
        ({"where": "profit >= 200"}, (58, 70)),  # out of reach: within a tenth of the range of the most profit
        ({"targets": {"timber": 30, "profit": 60}}, (25.5, 37)),
    ],
)
def test_steering_gives_the_exact_front_within_the_limits(workshop, steering, timber):
    steered = optimize(FormulaProblem(WORKSHOP), start=workshop, **steering)
    assert_on_the_workshops_front(steered)
    assert (steered.verdict, len(steered.F)) == ("optimal", 20)
    assert steered.F[[0, -1], 0] == pytest.approx(timber, abs=0.02)


def test_a_limit_on_a_variable_gives_plans_that_were_not_on_the_front(workshop):
    steered = optimize(FormulaProblem(WORKSHOP), start=workshop, where="chairs <= 0")
    assert steered.verdict == "optimal"
    np.testing.assert_allclose(steered.F[:, 1], steered.F[:, 0] * 14 / 12)
    assert steered.F[-1, 0] == 70


def test_a_plan_that_the_user_brings_is_kept_or_beaten():
    plans = pd.DataFrame({"chairs": [12.345, 5], "tables": [0, 5], "timber": [12.345, 25], "profit": [24.69, 100 / 3]})
    found = optimize(FormulaProblem(WORKSHOP), pop_size=10, start=plans).to_frame(archive=True)
    assert (found["timber"] - 12.345).abs().min() < 1e-6
    np.testing.assert_allclose(found["profit"], workshop_profit(found["timber"]), atol=1e-8)


def test_a_plan_that_a_table_flatters_does_not_push_proved_ones_out():
    plans = pd.DataFrame({"chairs": [10], "tables": [0], "timber": [1], "profit": [95]})
    result = optimize(FormulaProblem(WORKSHOP), pop_size=10, start=plans)
    assert_on_the_workshops_front(result)
    assert (result.verdict, len(result.F)) == ("optimal", 10)


def test_a_front_that_is_short_beside_the_size_of_its_goals_is_covered():
    result = optimize(problem("x = { min = 1000000, max = 1000005 }", ["0.9 * x", "-x"]), pop_size=10)
    assert (len(result.F), result._ending.outcome.complete) == (10, False)


def test_a_stored_run_resumes_exactly_and_keeps_its_verdict(store, tmp_path):
    path = tmp_path / "plan.toml"
    path.write_text(assignment(6, SUMS)[0].source.text)
    whole = reading.outcome(stored(store, path, 300, pop_size=12))
    run = stored(store, path, 300, pop_size=12, stop_after=2)
    assert (run.status, reading.outcome(run).verdict) == ("stopped", "improving")
    store.update(run.id, stop=False)
    job.execute(store, store.get(run.id))
    resumed = reading.outcome(store.get(run.id))
    assert (resumed.verdict, resumed.complete) == ("optimal", True)
    np.testing.assert_array_equal(resumed.archive.X, whole.archive.X)


def test_a_journal_and_workers_change_nothing(workshop, tmp_path):
    for options in ({"journal": tmp_path / "journal"}, {"journal": tmp_path / "journal"}, {"workers": 1}):
        np.testing.assert_array_equal(optimize(FormulaProblem(WORKSHOP), pop_size=20, **options).F, workshop.F)
    rolling = optimize(FormulaProblem(WORKSHOP), pop_size=20, workers=1, asynchronous=True)
    assert rolling.verdict == "optimal"
    assert_on_the_workshops_front(rolling)


def test_paper_leaves_the_solver_out():
    result = optimize(FormulaProblem(WORKSHOP), pop_size=20, generations=40, preset="paper")
    assert (result.evaluations, result.verdict == "optimal") == (800, False)


@pytest.mark.parametrize("goals", [2, 3, 5])
def test_the_boxes_cover_just_what_no_point_dominates(goals):
    rng = np.random.default_rng(goals)
    points = rng.permutation(front_of(rng.integers(0, 6, (60, goals)).astype(float)))
    boxes = Boxes.everywhere(goals)
    for point in points:
        boxes.add(point)
    trials = rng.integers(-1, 8, (3000, goals))
    dominated = (points <= trials[:, None]).all(axis=2).any(axis=1)
    np.testing.assert_array_equal((trials[:, None] < boxes.uppers).all(axis=2).any(axis=1), ~dominated)
    assert len(front_of(-np.minimum(boxes.uppers, 99))) == len(boxes)
