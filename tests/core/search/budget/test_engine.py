"""The search within a budget."""

import copy

import moocore
import numpy as np
import pytest

from agemoepp.core.model.points import Points
from agemoepp.core.model.space import CHOICE, INTEGER, REAL, Evaluation, Space
from agemoepp.core.search.budget.engine import BudgetEngine
from agemoepp.core.search.focus import Focus, SoftLimit
from agemoepp.problems.loading import load_problem


def cube(n_var):
    return Space(np.zeros(n_var), np.ones(n_var), np.full(n_var, REAL))


def line(X):
    """The front is f1 + f2 = 1, where all variables but the first are 0.3."""
    off = np.square(X[:, 1:] - 0.3).sum(axis=1)
    return Evaluation(np.column_stack([X[:, 0] + off, 1 - X[:, 0] + off]), np.empty((len(X), 0)))


def spent(space, evaluate, budget, batch=4):
    return finished(BudgetEngine(space, budget, batch, np.random.default_rng(0)), evaluate)


def finished(engine, evaluate):
    while not engine.finished:
        engine.step(evaluate)
    return engine


def test_forty_evaluations_come_near_the_true_front():
    engine = spent(cube(4), line, 40)
    assert moocore.hypervolume(engine.outcome().front.F, ref=1.1) > 0.95 * (1.1**2 - 0.5)
    assert engine.notices("ab") == ()


@pytest.mark.parametrize(("budget", "batch"), [(1, 4), (7, 3), (33, 5)])
def test_the_front_is_all_that_was_evaluated_and_not_beaten(budget, batch):
    problem = load_problem("tank")
    calls = []

    def evaluate(X):
        calls.append(Points.of(X, problem.compute(X)))
        return problem.compute(X)

    outcome = spent(problem.space, evaluate, budget, batch).outcome()
    seen = Points.join(*calls)
    assert len(np.unique(seen.X, axis=0)) == len(seen) == budget
    assert all(len(call) == batch for call in calls[:-1])
    assert np.array_equal(problem.space.settle(seen.X), seen.X)
    feasible = seen.F[seen.violation == 0]
    best = [f for f in feasible if not ((feasible <= f).all(axis=1) & (feasible < f).any(axis=1)).any()]
    assert sorted(map(tuple, outcome.front.F)) == sorted(map(tuple, best))


def test_a_search_resumes_exactly_from_its_designs_random_state_and_memory():
    engine = BudgetEngine(cube(3), 32, 4, np.random.default_rng(0))
    for _ in range(6):
        engine.step(line)
    twin = BudgetEngine(cube(3), 32, 4, copy.deepcopy(engine.rng))
    twin.population = engine.population
    twin.evaluations = engine.evaluations
    twin.recall(engine.memory())
    assert np.array_equal(finished(twin, line).members().X, finished(engine, line).members().X)
    with pytest.raises(ValueError, match="memory"):
        twin.recall({**engine.memory(), "poor": np.array([2])})


def test_known_designs_cost_nothing_and_spare_the_even_start():
    engine = BudgetEngine(cube(3), 4, 4, np.random.default_rng(0))
    X = np.random.default_rng(1).random((25, 3))
    engine.admit(Points.of(X, line(X)))
    new = finished(engine, line).members().X[25:]
    assert len(new) == 4 and np.abs(new[:, 1:] - 0.3).max() < 0.15


def test_more_budget_goes_where_the_search_is_steered():
    engine = spent(cube(3), line, 20)
    engine.budget += 12
    engine.steer(Focus(limits=(SoftLimit(True, 0, ((None, 0.25),), 1.0),)))
    outcome = finished(engine, line).outcome()
    assert (engine.members().F[20:, 0] < 0.26).all() and outcome.front.F[:, 0].max() <= 0.25
    assert outcome.archive.F[:, 0].max() > 0.9


def test_a_limit_on_a_margin_steers_too():
    def constrained(X):
        return Evaluation(line(X).F, X[:, :1] - 0.9)

    engine = spent(cube(3), constrained, 20)
    engine.budget += 8
    engine.steer(Focus(limits=(SoftLimit(False, 0, ((0.6, None),), 1.0, constraints=(0,)),)))
    assert (finished(engine, constrained).members().X[20:, 0] < 0.31).all()


def test_a_small_feasible_region_is_found():
    def narrow(X):
        return Evaluation(line(X).F, np.square(X - 0.7).sum(axis=1, keepdims=True) - 0.01)

    assert len(spent(cube(4), narrow, 32).outcome().front) >= 5  # by chance, one design in 2,000 is feasible


def test_it_says_when_hardly_any_design_is_feasible():
    engine = BudgetEngine(cube(2), 0, 4, np.random.default_rng(0))
    X = np.column_stack([np.arange(40) / 40] * 2)
    engine.admit(Points.of(X, Evaluation(line(X).F, X[:, :1])))
    assert engine.notices("ab")[0].startswith("Only 1 of 40 designs met all constraints")


def test_steps_and_log_scales_are_kept():
    space = Space(
        np.array([0, 1e-6]), np.ones(2), np.full(2, REAL), steps=np.array([0.25, 0]), logs=np.array([0, 1]) > 0
    )

    def decades(X):
        return line(np.column_stack([X[:, 0], 1 + np.log10(X[:, 1]) / 6]))

    front = spent(space, decades, 28).outcome().front
    assert set(front.X[:, 0]) == {0, 0.25, 0.5, 0.75, 1}
    assert np.abs(np.log10(front.X[:, 1]) + 4.2).max() < 0.3


def test_a_small_discrete_space_ends_the_search_and_says_so():
    engine = spent(Space(np.zeros(2), np.array([4.0, 2.0]), np.array([INTEGER, CHOICE])), line, 100)
    assert engine.evaluations == len(np.unique(engine.members().X, axis=0)) == 15
    assert "Every possible design" in engine.notices("ab")[0]


def test_it_says_when_it_leans_on_plain_search():
    rng = np.random.default_rng(0)
    noise = spent(cube(2), lambda X: Evaluation(np.column_stack([X[:, 0], rng.random(len(X))]), X[:, :0]), 48, 8)
    assert noise.notices(["mass", "luck"])[0].startswith("The model predicts 'luck' badly")
    assert "plain search" in spent(cube(60), line, 48).notices("ab")[0]


@pytest.mark.parametrize(
    "goals",
    [
        lambda X: np.full((len(X), 2), np.nan),
        lambda X: np.ones((len(X), 2)),
        lambda X: X[:, :1],
        lambda X: X[:, [0, 0]],
        lambda X: line(X).F * [1e-12, -1e200],
        lambda X: np.where(X[:, :1] > 0.7, 1e30, line(X).F),
    ],
    ids=["all fail", "constant", "one goal", "no conflict", "scales apart", "penalty values"],
)
def test_odd_goals_spend_the_budget_without_a_warning(goals):
    engine = spent(cube(2), lambda X: Evaluation(goals(X), X[:, :0]), 20)
    assert engine.evaluations == len(np.unique(engine.members().X, axis=0)) == 20
    assert np.isfinite(engine.outcome().front.F).all()
