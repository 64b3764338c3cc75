"""Each part of `tuned` on a problem that needs it, judged by an analytic or exactly computed front."""

import copy

import numpy as np
import pytest
from pymoo.problems import get_problem

from agemoepp import load_problem, optimize
from agemoepp.core.front.indicators import ReferenceFront
from agemoepp.core.model.space import Evaluation, Space
from agemoepp.core.search.evolution import PRESETS, EvolutionEngine
from agemoepp.core.search.tuned.equalities import onto_equalities
from benchmarks.hard import problems
from benchmarks.hard.__main__ import go_on, searched

pytestmark = pytest.mark.filterwarnings("error")

SPHERE = """
[variables]
x = { min = 0, max = 1.5, size = 3 }
slack = { min = 0, max = 1, size = 3 }
[objectives]
a = { minimize = "x[1] + sum((slack - 0.5)^2)" }
b = { minimize = "x[2] + sum((slack - 0.5)^2)" }
c = { minimize = "x[3] + sum((slack - 0.5)^2)" }
[constraints]
sphere = "sum(x^2) == 1"
"""


def share(F, true_front):
    return ReferenceFront(true_front).hypervolume(F) / ReferenceFront(true_front).hypervolume(true_front)


@pytest.fixture
def sphere(tmp_path):
    (tmp_path / "sphere.toml").write_text(SPHERE)
    return load_problem(tmp_path / "sphere.toml")


def test_a_formulas_equality_is_covered_as_dtlz2_covers_the_same_sphere(sphere):
    assert share(optimize(sphere, generations=100).F, problems.on_a_sphere().front) > 0.95 * 0.91


def test_newton_steps_land_on_the_nearest_point_of_the_sphere(sphere):
    X = sphere.space.sample(50, np.random.default_rng(0))
    expected = np.hstack([X[:, :3] / np.linalg.norm(X[:, :3], axis=1, keepdims=True), X[:, 3:]])
    np.testing.assert_allclose(onto_equalities(sphere.space, X), expected, atol=1e-4)


def test_equalities_without_formulas_are_learnt():
    problem = problems.on_two_surfaces()
    assert share(searched(problem, 0, generations=80).outcome().front.F, problem.front) > 0.95


def test_linked_variables_are_followed():
    problem = problems.rotated_valley()
    assert share(searched(problem, 0).outcome().front.F, problem.front) > 0.98


def test_a_feasible_region_behind_infeasible_ones_is_reached():
    fronts = [searched(get_problem("dc2dtlz1"), seed, generations=400).outcome().front.F for seed in range(3)]
    assert all(len(F) for F in fronts)
    assert np.median([np.median(F.sum(axis=1)) for F in fronts]) == pytest.approx(0.5, abs=0.02)


def test_a_knapsacks_front_reaches_the_optima_of_integer_programming():
    from scipy.optimize import LinearConstraint, milp

    problem = problems.knapsack(60, 2, 3)
    F, G = problem.evaluate(np.vstack([np.eye(60), np.zeros(60)]))
    capacity = LinearConstraint((G[:-1] - G[-1]).T, ub=-G[-1])
    optima = [milp(profits, integrality=1, bounds=(0, 1), constraints=capacity).fun for profits in F[:-1].T]
    np.testing.assert_allclose(searched(problem, 0, generations=100).outcome().front.F.min(axis=0), optima, rtol=0.01)


def test_the_returned_front_keeps_the_populations_volume_and_edges():
    engine = searched(get_problem("wfg4", n_var=14, n_obj=5), 0, generations=100)
    last = engine.snapshot().front
    front = engine.outcome().front.F
    assert len(np.unique(front, axis=0)) == 210
    assert share(front, last) >= 0.99
    assert (np.ptp(front, axis=0) > 0.97 * np.ptp(last, axis=0)).all()


@pytest.mark.parametrize("pause", [1, 2, 9])
@pytest.mark.parametrize("problem", [problems.on_two_surfaces(), problems.knapsack(90, 2, 0), get_problem("osy")])
def test_memory_holds_all_that_a_search_has_learnt(problem, pause):
    whole = searched(problem, 1, generations=pause)
    resumed = EvolutionEngine(whole.space, whole.pop_size, whole.preset, copy.deepcopy(whole.rng))
    for stored_apart in ("generation", "evaluations", "population", "rank", "geometry"):
        setattr(resumed, stored_apart, getattr(whole, stored_apart))
    resumed.recall(copy.deepcopy(whole.memory()))
    for engine in (whole, resumed):
        go_on(engine, problem, 4)
    assert np.array_equal(whole.members().X, resumed.members().X)
    np.testing.assert_equal(whole.memory(), resumed.memory())


def test_an_empty_memory_starts_the_learning_afresh():
    engine = searched(problems.on_two_surfaces(), 0, generations=3)
    engine.recall({})
    np.testing.assert_equal(engine.memory(), searched(problems.on_two_surfaces(), 0, generations=0).memory())


@pytest.mark.parametrize("key", ["moves", "strides", "scouts0_X", "scouts1_scale", "model_gaps", "trend_fronts"])
def test_a_damaged_memory_is_refused(key):
    engine = searched(problems.on_two_surfaces(), 0, generations=12)
    memory = engine.memory()
    with pytest.raises(ValueError):
        engine.recall({**memory, key: memory[key][..., :1]})


def test_points_that_were_not_asked_for_compete_all_the_same():
    engine = EvolutionEngine(
        Space(np.zeros(2), np.ones(2), np.zeros(2, int)), 8, PRESETS["tuned"], np.random.default_rng(0)
    )
    for X in (engine.ask, lambda: engine.ask()[:3], lambda: np.array([[0.2, 0.0]])):
        told = X()
        engine.tell(told, Evaluation(told, 0.2 - told[:, :1]))
    assert engine.outcome().front.X.tolist() == [[0.2, 0.0]]
