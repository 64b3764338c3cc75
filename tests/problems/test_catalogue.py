import moocore
import numpy as np
import pytest
from pymoo.problems import get_problem
from pymoo.problems.many import dtlz

from agemoepp import InputError, load_problem, optimize
from agemoepp.problems.builtin.catalogue import CATALOGUE
from agemoepp.studies.peers import reference_directions

_VARIANTS = {"scaled_dtlz1": dtlz.ScaledDTLZ1, "inverted_dtlz1": dtlz.InvertedDTLZ1}


@pytest.mark.parametrize(("n_obj", "n_var"), [(2, 2), (3, 12), (5, 100), (15, 20)])
@pytest.mark.parametrize("name", CATALOGUE)
def test_values_equal_pymoos(name, n_obj, n_var):
    X = np.random.default_rng(0).random((20, n_var))
    theirs = _VARIANTS[name](n_var, n_obj) if name in _VARIANTS else get_problem(name, n_var=n_var, n_obj=n_obj)
    np.testing.assert_allclose(load_problem(name, n_obj, n_var).evaluate(X), theirs.evaluate(X), rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("n_obj", [2, 3, 6])
@pytest.mark.parametrize("name", CATALOGUE)
def test_no_optimal_point_beats_the_true_front_and_the_front_is_near_each(name, n_obj):
    problem = load_problem(name, n_obj)
    front = problem.true_front()
    if name in ("dtlz5", "dtlz6") and n_obj > 3:
        assert front is None
        return
    X = np.random.default_rng(0).random((3000, problem.n_var))
    X[:, n_obj - 1 :] = 0 if name in ("dtlz6", "dtlz7") else 0.5
    optimal = moocore.filter_dominated(problem.evaluate(X))
    size = np.ptp(front, axis=0)
    assert moocore.is_nondominated(np.vstack([front - 1e-6 * size, optimal]), keep_weakly=True)[: len(front)].all()
    assert moocore.igd(front / size, ref=optimal / size) < (0.03 if n_obj < 6 else 0.3)


def test_the_sizes_are_those_of_table_1():
    assert [len(load_problem("dtlz2", m).true_front()) for m in (3, 5, 10)] == [2016, 4845, 5005]
    assert [len(optimize(load_problem("dtlz2", m), generations=1).history[0].X) for m in (3, 5, 10)] == [91, 210, 275]
    assert [len(reference_directions(m, n)) for m, n in ((3, 91), (5, 210), (10, 275))] == [91, 210, 275]
    assert [load_problem(name).n_var for name in ("dtlz1", "DTLZ2", "dtlz7")] == [7, 12, 22]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("dtlz9",), "Did you mean"),
        (("dtlz2", 16), "2 to 15 objectives"),
        (("dtlz2", 5, 4), "5 to 2000 variables"),
        (("truss", 3), "has 2 objectives"),
        (("absent.toml",), "no file"),
    ],
)
def test_mistakes_are_explained(arguments, message):
    with pytest.raises(InputError, match=message):
        load_problem(*arguments)


def test_the_published_examples_at_hand_worked_points():
    np.testing.assert_allclose(load_problem("truss").evaluate(np.array([1, 2, 2, 1.0])), [600 + 600 * 2**0.5, 0.04])
    np.testing.assert_allclose(load_problem("crashworthiness").evaluate(np.ones(5)), [1661.7078225, 8.3046, 0.0708])
    F, G = load_problem("storm_water").evaluate(np.array([0.1, 0.1, 0.1]))
    np.testing.assert_allclose(F[[0, 1, 4]], [83060.744, 300, 13825])
    np.testing.assert_allclose(G[[0, 6]], [-0.447, -524.967])


@pytest.mark.parametrize(
    ("name", "file", "share"),
    [("truss", "RE21", 0.97), ("crashworthiness", "RE34", 0.97), ("storm_water", "RE61", 0.95)],
)
def test_the_published_fronts_are_reached(name, file, share, reference_data):
    front = np.loadtxt(reference_data / "fronts" / f"{file}.dat")
    front = front[front[:, 5] == 0, :5] if file == "RE61" else front

    def volume(F):
        return moocore.hypervolume((F - front.min(axis=0)) / np.ptp(front, axis=0), ref=1.1)

    assert np.median([volume(optimize(name, seed=seed).F) for seed in range(5)]) >= share * volume(front)


def test_the_truss_reaches_both_analytic_ends():
    np.testing.assert_allclose(
        optimize("truss").F.min(axis=0), [200 * (5 + 2**0.25), 0.01 * (2 * 2**0.5 / 3 - 2 / 3)], rtol=0.01
    )
