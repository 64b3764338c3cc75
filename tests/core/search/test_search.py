"""Whole searches, judged by analytic fronts and published figures."""

import csv

import numpy as np
import pytest
from pymoo.core.mixed import MixedVariableDuplicateElimination, MixedVariableMating, MixedVariableSampling
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.problems.static import StaticProblem

from agemoepp import AGEMOEAPP, InputError, load_problem, optimize
from agemoepp.core.front.indicators import ReferenceFront
from agemoepp.core.numeric.dominance import non_dominated
from agemoepp.core.search.archive import MAX_ROWS

both_presets = pytest.mark.parametrize("preset", ["tuned", "paper"])


def igd(problem, F):
    return ReferenceFront(problem.true_front()).distances(F).igd


@both_presets
@pytest.mark.parametrize(
    ("name", "low", "high"), [("dtlz1", 0.9, 1.1), ("dtlz2", 1.9, 2.1), ("convex_dtlz2", 0.1, 0.8)]
)
def test_p_settles_on_the_true_shape(name, low, high, preset):
    result = optimize(load_problem(name), preset=preset)
    assert low < result.geometry.p < high
    assert low < result.history[-1].geometry.p < high
    assert result.evaluations == 27_300


def test_paper_reproduces_table_4(reference_data):
    for line in csv.DictReader((reference_data / "paper_igd.csv").read_text().splitlines()):
        if line["n_obj"] == "3" and line["problem"] in ("dtlz1", "dtlz2", "dtlz3", "dtlz6"):
            problem = load_problem(line["problem"], 3, 100)
            mean = np.mean([igd(problem, optimize(problem, seed=seed, preset="paper").F) for seed in range(4)])
            assert abs(mean - float(line["mean"])) < 3 * float(line["std"]), line["problem"]


def test_on_the_sphere_paper_is_near_and_tuned_beats_a_perfect_lattice():
    from pymoo.util.ref_dirs import get_reference_directions

    problem = load_problem("dtlz2")
    lattice = get_reference_directions("das-dennis", 3, n_partitions=12)
    perfect = igd(problem, lattice / np.linalg.norm(lattice, axis=1, keepdims=True))
    tuned = np.median([igd(problem, optimize(problem, seed=seed).F) for seed in range(7)])
    assert tuned < perfect < igd(problem, optimize(problem, preset="paper").F) < 1.2 * perfect


def test_tuned_keeps_every_region_over_many_seeds():
    for seed in range(10):
        assert optimize("dtlz4", seed=seed).F.max(axis=0).min() > 0.95
        assert len({tuple(row) for row in optimize("dtlz7", seed=seed).F[:, :2] > 0.5}) == 4


@pytest.mark.filterwarnings("error")
@both_presets
def test_runs_that_have_broken_other_implementations(preset):
    for seed in range(8):
        assert np.isfinite(optimize("dtlz4", 24, 40, seed, preset=preset).F).all()
    F = optimize(get_problem("zdt2"), 200, 250, preset=preset).F
    assert np.abs(F[:, 1] - (1 - F[:, 0] ** 2)).max() < 0.05


@both_presets
def test_a_seed_fixes_the_result_and_pymoo_gives_the_same(preset):
    problem = load_problem("tank")
    seen = []
    result = optimize(problem, 30, 25, seed=4, preset=preset)
    theirs = minimize(
        problem, AGEMOEAPP(30, preset=preset), ("n_gen", 25), seed=4, callback=lambda a: seen.append(a.geometry.p)
    )
    assert np.array_equal(theirs.F * [1, 1, -1], result.F)
    assert np.array_equal(theirs.X, result.X)
    assert seen == [generation.geometry.p for generation in result.history]
    assert not np.array_equal(optimize(problem, 30, 25, seed=5, preset=preset).F, result.F)


def test_every_generation_records_its_fit_in_the_users_signs():
    history = optimize("tank", 20, 12).history
    assert [generation.number for generation in history] == list(range(1, 13))
    for generation in history:
        fit = generation.geometry
        front = generation.front.tolist()
        assert generation.X.shape == (20, 8)
        assert fit.ideal[2] >= generation.front[:, 2].max() > 0 > fit.scale[2]
        assert fit.extremes[0].tolist() in front
        assert fit.central.shape == (3,)
        norms = np.linalg.norm((generation.front - fit.ideal) / fit.scale, fit.p, axis=1)
        assert fit.residual == pytest.approx(np.sqrt(np.mean((norms - 1) ** 2)))


def test_the_papers_residual_is_how_far_the_fronts_norms_are_from_1():
    # After one generation the front is whole. Later, selection may drop some of the rows that were fitted.
    (generation,) = optimize("crashworthiness", 40, 1, preset="paper").history
    fit = generation.geometry
    norms = np.linalg.norm((generation.front - fit.ideal) / fit.scale, fit.p, axis=1)
    assert fit.residual == pytest.approx(np.sqrt(np.mean((norms - 1) ** 2)))
    assert fit.residual > 0.01


def test_a_long_history_is_thinned_but_keeps_its_ends():
    numbers = [generation.number for generation in optimize("truss", 6, 1501).history]
    assert (numbers[0], numbers[-1]) == (1, 1501)
    assert 300 < len(numbers) <= 500


def test_the_archive_holds_every_non_dominated_solution_found_and_the_front_its_extremes():
    problem = load_problem("crashworthiness")
    seen = []
    compute = problem.compute

    def recorded(X):
        evaluation = compute(X)
        seen.append(evaluation.F)
        return evaluation

    problem.compute = recorded
    result = optimize(problem, 40, 60)
    archive = result.to_frame(archive=True).to_numpy()[:, -3:]
    everything = np.unique(np.vstack(seen), axis=0)
    assert sorted(archive.tolist()) == everything[non_dominated(everything)].tolist()
    assert len(result.F) == 40
    assert ((result.F.min(axis=0) - archive.min(axis=0)) <= 2e-3 * np.ptp(archive, axis=0)).all()
    assert 5000 < len(optimize(load_problem("dtlz2", 5)).to_frame(archive=True)) <= MAX_ROWS + 210


def test_ask_and_tell():
    problem = get_problem("zdt1", n_var=4)
    algorithm = AGEMOEAPP(pop_size=30)
    algorithm.setup(problem, termination=("n_gen", 60), seed=1)
    while algorithm.has_next():
        asked = algorithm.ask()
        algorithm.evaluator.eval(StaticProblem(problem, F=problem.evaluate(asked.get("X"))), asked)
        algorithm.tell(infills=asked)
    F = algorithm.result().F
    assert np.abs(F[:, 1] - (1 - np.sqrt(F[:, 0]))).mean() < 0.01


class Mixed(ElementwiseProblem):
    def __init__(self):
        kinds = {
            "x": Real(bounds=(0, 1)),
            "n": Integer(bounds=(-3, 9)),
            "on": Binary(),
            "c": Choice(options=["a", 2, None]),
        }
        super().__init__(vars=kinds, n_obj=2, n_ieq_constr=1)

    def _evaluate(self, v, out, *args, **kwargs):
        waste = abs(v["n"] - 4) + (not v["on"]) + (v["c"] is not None)
        out["F"] = [v["x"] + waste, 1 - v["x"] + waste]
        out["G"] = [0.2 - v["x"]]


def test_mixed_variables_work_in_both_interfaces_and_with_pymoos_own_operators():
    unique = MixedVariableDuplicateElimination()
    idiom = {"sampling": MixedVariableSampling(), "mating": MixedVariableMating(eliminate_duplicates=unique)}
    ours = optimize(Mixed(), 20, 30)
    for X in (
        ours.X,
        minimize(Mixed(), AGEMOEAPP(20), ("n_gen", 30), seed=0, save_history=True).X,
        minimize(Mixed(), AGEMOEAPP(20, eliminate_duplicates=unique, **idiom), ("n_gen", 30), seed=0).X,
    ):
        assert {(v["n"], v["on"], v["c"], v["x"] >= 0.2) for v in X} == {(4, True, None, True)}
    assert list(ours.to_frame()) == ["x", "n", "on", "c", "f1", "f2"]


class Formula(Problem):
    def __init__(self, function, **settings):
        super().__init__(**{"n_var": 2, "n_obj": 2, "xl": 0, "xu": 1, **settings})
        self.function = function

    def _evaluate(self, x, out, *args, **kwargs):
        out.update(self.function(x))


@both_presets
def test_a_tiny_binary_space_is_searched_out_without_repeats(preset):
    problem = Formula(lambda x: {"F": np.column_stack([x.sum(1), (~x).sum(1)])}, n_var=3, vtype=bool)
    result = optimize(problem, 30, 10, preset=preset)
    assert np.unique(result.F, axis=0).tolist() == [[0, 3], [1, 2], [2, 1], [3, 0]]
    assert (result.X.dtype, result.evaluations) == (bool, 8)
    assert len(np.unique(minimize(problem, AGEMOEAPP(30), ("n_gen", 10), seed=0).F, axis=0)) == 4


@pytest.mark.filterwarnings("error")
@both_presets
def test_nan_infinity_and_exceptions_count_as_failed(preset):
    def risky(x):
        if (x[:, 1] > 0.9).any():
            raise RuntimeError("no mesh")
        return {
            "F": np.column_stack([np.where(x[:, 0] < 0.2, np.nan, x[:, 0]), np.where(x[:, 0] > 0.8, -np.inf, -x[:, 0])])
        }

    result = optimize(Formula(risky), 20, 20, preset=preset)
    assert 0.2 <= result.F[:, 0].min() < 0.25 < 0.75 < result.F[:, 0].max() <= 0.8
    assert result.failed > 0
    assert "RuntimeError: no mesh" in result.notices[0]


@pytest.mark.filterwarnings("error")
@both_presets
def test_with_nothing_feasible_there_is_no_front_and_ties_are_repeatable(preset):
    problem = Formula(lambda x: {"F": x, "G": np.column_stack([-x[:, 0], 1 + (x[:, 0] > 0.5)])}, n_ieq_constr=2)
    first, second = (optimize(problem, 10, 8, preset=preset) for _ in range(2))
    assert (first.F.shape, first.geometry, len(first.to_frame())) == ((0, 2), None, 0)
    assert first.nearest_misses().equals(second.nearest_misses())
    assert set(first.nearest_misses()["infeasible"]) == {"breaks g2"}
    assert "blocked by 'g2' (missed by 1 or more)" in first.notices[0]
    assert minimize(problem, AGEMOEAPP(10, preset=preset), ("n_gen", 3), seed=0).F is None


def test_an_equality_constraint_is_met_and_reported_as_pymoo_has_it():
    problem = Formula(lambda x: {"F": np.column_stack([x[:, 0], 1 - x[:, 0]]), "H": x[:, 1] - 0.3}, n_eq_constr=1)
    result = minimize(problem, AGEMOEAPP(20), ("n_gen", 80), seed=0)
    np.testing.assert_allclose(result.H[:, 0], result.X[:, 1] - 0.3, atol=1e-12)
    assert np.abs(result.H).max() <= 1e-4


def test_a_callback_can_end_the_search():
    assert optimize("dtlz2", 10, callback=lambda generation: generation.number == 7).evaluations == 70


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"pop_size": 1}, "pop_size"),
        ({"generations": 0}, "generations"),
        ({"seed": -1}, "seed"),
        ({"preset": "fast"}, "preset"),
        ({"workers": 0}, "workers"),
        ({"pop_size": 5000, "generations": 99_999}, "at most 50,000,000"),
        ({"where": "f1 < 1"}, "start"),
    ],
)
def test_a_bad_argument_is_named(arguments, named):
    with pytest.raises(InputError, match=named):
        optimize("dtlz2", **arguments)
