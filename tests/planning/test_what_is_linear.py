"""The linear model of a problem file, against the formulas themselves."""

import numpy as np
import pytest

from agemoepp import InputError
from agemoepp.core.linear.program import solve
from tests.planning.models import every_design, problem

MIXED = """
x = { min = -3, max = 5 }
y = { min = 0, max = 4 }
n = { min = 1, max = 3, type = "integer" }
on = { type = "binary" }
v = { min = 0, max = 2, size = 3 }
metal = { choices = { steel = { price = 1 }, brass = { price = 4 }, tin = { price = 2 } } }
"""
SMALL = """
a = { min = -2, max = 2, type = "integer" }
b = { min = 0, max = 1, step = 0.25 }
c = { type = "binary" }
d = { choices = [1, 4, 2] }
"""
PIECES = [
    "({} + {})", "({} - {})", "(3 * {} - {} / 2)", "max({}, {})", "min({}, {})", "abs({} - {})", "({} > {})",
    "({} <= {})", "({} == {})", "(c * {} + {})", "if({} >= 1, {}, 2)", "(d * {} + {})", "ceil({} + {})",
    "floor({} - {})", "clip({}, 0, 1 + abs({}))", "(not({}) or {})", "({} and {})", "([3, 1, {}, {}][d])",
]  # fmt: skip


def random_formula(rng, depth):
    if not depth:
        return rng.choice(["a", "b", "c", "d", "a^2", "1"])
    return rng.choice(PIECES).format(*(random_formula(rng, rng.integers(depth)) for _ in range(2)))


@pytest.mark.parametrize(
    "formula",
    [
        "2 * (x - y) / 4 + mean(v) - v[2] + count(v)", "sum(cumsum(v) * [1, 2, 3])", "x^1", "max(v)", "-max(x, y, 1)",
        "abs(x - y)", "sum(abs(v - 1))", "metal.price * x", 'if(metal == "tin", x, 2 * y)', "on * x", "x / n",
        "100 * (y > 0)", "ceil(y / 1.5)", "sqrt(n) + ln(metal.price)", "v[n]", "clip(x, 0, y)",
    ],
)  # fmt: skip
def test_a_linear_goal_has_the_formulas_values_and_least_value(formula):
    mixed = problem(MIXED, [formula])
    model = mixed.linear_model
    assert model.is_exact
    X = mixed.space.sample(3000, np.random.default_rng(0))
    sampled = mixed.compute(X).F.ravel()
    np.testing.assert_allclose([model.goal_values(z).item() for z in model.points(X[:50])], sampled[:50], atol=1e-9)
    solution = solve(model.program, model.goals.ravel())
    least = mixed.compute(model.designs(solution.z[None])).F.item()
    assert least == pytest.approx(solution.bound + model.offsets.item(), abs=1e-6)
    assert least <= sampled.min() + 1e-9


@pytest.mark.parametrize("formula", ["x * y", "x^2", "1 / (y + 1)", "sqrt(y)", "norm(v)", "ln(n - 1)", "1e15 * x"])
def test_what_is_not_linear_is_left_out(formula):
    model = problem(MIXED, ["x", formula], ["x + y <= 3", f"{formula} <= 2"]).linear_model
    assert (model.linear_goals.tolist(), model.has_all_rules) == ([True, False], False)
    assert [rule.name for rule in model.rules] == ["r1"]


def test_a_max_that_is_minimised_or_capped_needs_no_whole_number():
    reals = "v = { min = 0, max = 2, size = 3 }"
    assert not problem(reals, ["max(v)"], ["sum(abs(v - 1)) <= 1"]).linear_model.program.whole.any()
    assert problem(reals, ["-max(v)"]).linear_model.program.whole.sum() == 3


@pytest.mark.parametrize("seed", range(60))
def test_the_solver_finds_the_least_value_of_a_random_formula_under_a_random_rule(seed):
    rng = np.random.default_rng(seed)
    sign = rng.choice(["<=", "<", ">=", "==", "!="])
    rule = f"{random_formula(rng, 2)} {sign} 1" + rng.choice(["", " or a + b >= 2.5", " and b + c <= 1.5"])
    small = problem(SMALL, [rng.choice(["", "-"]) + random_formula(rng, 3)], [rule])
    evaluation = small.compute(every_design(small))
    feasible = evaluation.F[evaluation.violation() == 0]
    model = small.linear_model
    assert model.is_exact
    solution = solve(model.program, model.goals.ravel())
    assert solution.bound + model.offsets.item() == pytest.approx(feasible.min(initial=np.inf), abs=1e-6)


@pytest.mark.parametrize(
    ("variables", "rules", "bounds"),
    [
        ("x = { min = 0 }\ny = { min = 1 }", ["2 * x + 3 * y <= 12"], [(0, 4.5), (1, 4)]),
        ('x = { min = 0, type = "integer" }\ny = { min = 1, step = 0.4 }', ["2 * x + 3 * y <= 12"], [(0, 4), (1, 3.8)]),
        ("x = { min = 0 }\ny = { min = 0 }", ["2 * x - y <= 4", "2 * y - x <= 4"], [(0, 4), (0, 4)]),
        ("x = {}\ny = { max = 9 }", ["abs(x - 1) <= 2", "y >= x"], [(-1, 3), (-1, 9)]),
        ('x = { min = 0 }\ny = { type = "binary" }', ["x <= 50 * y", "x * y >= 0"], [(0, 50), (0, 1)]),
    ],
)
def test_the_rules_give_the_bounds_that_are_not_stated(variables, rules, bounds):
    assert [(v.lower, v.upper) for v in problem(variables, ["x", "-y"], rules).schema.variables] == bounds


def test_many_variables_are_bounded_at_once():
    rules = ["2 * sum(x) - sum(y) <= 4", "2 * sum(y) - sum(x) <= 4"]
    upper = problem("x = { min = 0, size = 80 }\ny = { min = 0, size = 80 }", ["sum(x)"], rules).xu
    assert ((upper >= 4) & (upper <= 8)).all()


@pytest.mark.parametrize(
    ("variables", "rule", "message"),
    [
        ("x = { min = 0 }\ny = { min = 0 }", "x <= 3 and x + y >= 1", "'y' needs a max"),
        ("x = { max = 1 }\ny = { min = 0, max = 1 }", "x + y <= 1", "'x' needs a min"),
        ("x = { min = 0 }\ny = { min = 0, max = 1 }", "x^2 <= 4", "'x' needs a max: no linear rule"),
    ],
)
def test_a_variable_that_no_rule_bounds_is_named(variables, rule, message):
    with pytest.raises(InputError, match=message):
        problem(variables, ["x + y"], [rule])


def test_a_rule_holds_to_the_digits_that_a_design_is_written_with():
    sums = problem("x = { min = 0, max = 1, size = 2 }", ["sum(x)"], ["sum(x) <= 0.3", "sum(x) < 0.5"])
    G = sums.compute(np.array([[0.1, 0.2], [0.1, 0.2000000001], [0.25, 0.25]])).G
    assert (G > 0).tolist() == [[False, False], [True, False], [True, True]]
