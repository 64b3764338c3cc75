from itertools import combinations, product

import moocore
import numpy as np
import pytest
from scipy.optimize import minimize

from agemoepp.problems.file.problem import FormulaProblem
from benchmarks.planning import linear_models, nonlinear_models
from benchmarks.planning.epsilon import epsilon_front
from benchmarks.planning.matrices import Matrices
from benchmarks.planning.portfolios import best_known_portfolios
from benchmarks.planning.scoring import FrontScorer

SMALL = {
    "lot sizing": lambda: linear_models.lot_sizing(2, 3),
    "roster": lambda: linear_models.roster(8),
    "covering": lambda: linear_models.covering(12, 10),
    "blending": linear_models.blending,
    "flow": lambda: linear_models.network_flow(goals=3),
    "scheduling": lambda: linear_models.scheduling(5, 3),
    "goal programming": lambda: linear_models.goal_programming(3, 4),
    "technologies": lambda: linear_models.technologies(6),
    "spares": lambda: nonlinear_models.spares(5),
    "dispatch": lambda: nonlinear_models.dispatch(3, 12),
    "assignment": lambda: nonlinear_models.assignment(4),
    "holdings": lambda: nonlinear_models.holdings(6, 2),
}


def rows(F):
    return np.unique(np.round(F, 8), axis=0)


@pytest.mark.parametrize("name", SMALL)
def test_the_matrices_and_the_problem_file_are_the_same_model(name):
    model = SMALL[name]()
    problem = FormulaProblem(model.text)
    if model.own_method is None:
        free = np.full(problem.n_obj, np.inf)
        columns = np.array([model.matrices.solve(weights, free) for weights in np.eye(problem.n_obj)])
    else:
        columns = model.own_method()[:3]
    good = np.clip(columns[:, : problem.n_var], problem.xl, problem.xu)
    plans = np.repeat(good, 40, axis=0)
    rng = np.random.default_rng(0)
    changed = (np.arange(len(plans)), rng.integers(problem.n_var, size=len(plans)))
    plans[changed] = np.where(rng.random(plans.shape) < 0.5, problem.xl, problem.xu)[changed]
    plans = np.vstack([good, plans])

    evaluation = problem.compute(plans)
    feasible = model.matrices.feasible(plans)
    assert feasible[: len(good)].all()
    assert not feasible.all()
    np.testing.assert_array_equal(feasible, evaluation.violation() < 1e-9)
    np.testing.assert_allclose(model.values(plans), evaluation.F, atol=1e-9)


@pytest.mark.parametrize(
    ("name", "values", "count"), [("covering", 2, 12), ("technologies", 4, 6), ("spares", 5, 5), ("assignment", 2, 16)]
)
def test_an_exact_front_is_that_of_all_plans(name, values, count):
    model = SMALL[name]()
    plans = np.array(list(product(range(values), repeat=count)), dtype=float)
    everything = model.values(plans[model.matrices.feasible(plans)])
    np.testing.assert_allclose(rows(model.front()), rows(moocore.filter_dominated(everything.round(10))))


def test_the_epsilon_constraint_method_misses_nothing_with_three_goals():

    costs = np.random.default_rng(0).integers(1, 20, (3, 9))
    matrices = Matrices(9)
    taken = matrices.binaries(9)
    matrices.equal(taken.sum(axis=0), 4)
    matrices.minimise(*costs @ taken)
    everything = np.array([costs[:, chosen].sum(axis=1) for chosen in combinations(range(9), 4)])
    found = epsilon_front(matrices, None) @ costs.T
    np.testing.assert_array_equal(rows(moocore.filter_dominated(found)), rows(moocore.filter_dominated(everything)))


def test_a_sampled_front_is_challenged_row_by_row():
    model = SMALL["flow"]()
    best = model.goals_of(model.matrices.solve(np.ones(3), np.full(3, np.inf)))
    F = np.array([best, best + 1])
    far_away = best + np.array([[-500, 900, 900], [900, -500, -500]])
    assert FrontScorer(far_away, F).beaten(F, model.challengers(F)).tolist() == [False, True]


def test_exchanging_finds_the_least_risk_of_all_small_portfolios():
    rng = np.random.default_rng(0)
    factors = rng.normal(size=(7, 7))
    covariance = factors @ factors.T

    def least_variance(held):
        part = covariance[np.ix_(held, held)]
        invested = {"type": "eq", "fun": lambda s: s.sum() - 1}
        return minimize(lambda s: s @ part @ s, np.ones(3) / 3, bounds=[(0, 1)] * 3, constraints=invested).fun

    shares = best_known_portfolios(covariance, rng.random(7), 3)
    least = min(map(least_variance, combinations(range(7), 3)))
    assert (shares @ covariance * shares).sum(axis=1).min() == pytest.approx(least, rel=1e-4)


def test_scores_of_a_front_worked_by_hand():
    # Scaled, the reference is (0, 1), (0.5, 0.5) and (1, 0), which cover 0.05 + 0.3 + 0.11 below (1.1, 1.1).
    reference = np.array([[10.0, 4], [20, 2], [30, 0]])
    F = np.array([[20.0, 2], [30, 1]])
    scorer = FrontScorer(reference, F)
    assert scorer.share(F) == pytest.approx((0.36 + 0.025) / 0.46)
    assert scorer.greedy_share(1) == pytest.approx(0.36 / 0.46)
    assert scorer.errors_in_best(F).tolist() == [0.5, 0.25]
    assert scorer.beaten(F, F[:0]).tolist() == [False, True]
