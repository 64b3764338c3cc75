"""Linear rules with goals that are not linear."""

import numpy as np
import pytest

from agemoepp import optimize
from agemoepp.core.search.solving.engine import space_along_rules
from tests.planning.models import assignment, assignment_totals, front_of, problem

BINARIES = 'x = { type = "binary", size = 30 }'
HOLDINGS = 'x = { min = 0, max = 1, size = 12 }\nheld = { type = "binary", size = 12 }'
RULES = {
    "assignment": ('x = { type = "binary", rows = 8, columns = 8 }', ["row_sums(x) == 1", "column_sums(x) == 1"]),
    "covering": (BINARIES, ["x[1:28] + x[2:29] + x[3:30] >= 1", "sum(x) <= 14"]),
    "holdings": (HOLDINGS, ["sum(x) == 1", "sum(held) <= 3", "x <= held", "x >= 0.05 * held"]),
    "transport": (
        "x = { min = 0, rows = 3, columns = 4 }",
        ["row_sums(x) <= [10.1, 20, 30]", "column_sums(x) == [5, 15, 17.3, 20]"],
    ),
    "steps": ("x = { min = 0, max = 1, step = 0.05, size = 8 }", ["sum(x) == 1", "x[1] + x[2] >= 0.3"]),
    "choices": ("x = { choices = [2, 9, 4, 7], size = 12 }", ["sum(x) <= 55", "sum(x == 9) >= 2"]),
    "helpers": ("x = { min = 0, max = 9, size = 6 }", ["sum(x > 0) <= 3", "abs(x[1] - x[2]) >= 2"]),
}


@pytest.mark.parametrize("kind", RULES)
def test_random_designs_are_made_feasible_and_stay_varied(kind):
    variables, rules = RULES[kind]
    planned = problem(variables, ["norm(x)"], rules)
    space = space_along_rules(planned)
    X = space.sample(200, np.random.default_rng(0))
    assert not planned.compute(X).violation().any()
    assert len(np.unique(X, axis=0)) > 100
    np.testing.assert_array_equal(space.snap(X), X)
    np.testing.assert_allclose(space.settle(X), X, atol=1e-6)


def test_an_assignment_with_a_nonlinear_goal_reaches_its_front_and_claims_no_proof():
    planned, costs = assignment(7, ["sum(c0 * x)", "sum(c1 * x) * sum(c2 * x)"])
    result = optimize(planned, pop_size=40, generations=40)
    first, second, third = assignment_totals(costs).T
    np.testing.assert_array_equal(result.F, front_of(np.column_stack([first, second * third])))
    assert (result.to_frame(evaluations=True)["status"] == "feasible").all()
    assert result.verdict != "optimal"


def test_holdings_reach_the_least_risk_of_three_and_the_exact_best_gain():
    risks = np.linspace(0.1, 0.3, 12)
    variables, rules = RULES["holdings"]
    goals = [f"norm({risks.tolist()} * x)", f"-dot({risks.tolist()}, x)"]
    least_risk, most_gain = optimize(problem(variables, goals, rules), pop_size=30, generations=60).F.min(axis=0)
    assert least_risk == pytest.approx(1 / np.linalg.norm(1 / risks[:3]), rel=0.01)
    assert most_gain == -0.3


def test_a_search_along_the_rules_goes_on_exactly():
    planned, _ = assignment(6, ["sum(c0 * x)", "sum(c1 * x)^2"])
    whole = optimize(planned, pop_size=20, generations=6)
    rest = optimize(planned, start=optimize(planned, pop_size=20, generations=3), generations=3)
    np.testing.assert_array_equal(rest.history[-1].X, whole.history[-1].X)
