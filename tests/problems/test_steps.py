from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agemoepp import InputError, load_problem
from agemoepp.core.model.points import Points
from agemoepp.decide.from_search import from_points
from agemoepp.problems.file.problem import FormulaProblem

FIXTURE = Path(__file__).parents[1] / "fixtures" / "problem-format-2.toml"


def with_variable(entry, constraints=""):
    return FormulaProblem(
        f'[variables]\nx = {{ {entry} }}\n[objectives]\nf = {{ minimize = "sum(x)" }}\n[constraints]\n{constraints}'
    )


def sampled(problem, count=3000):
    return problem.space.sample(count, np.random.default_rng(0))


def test_format_2_reads_as_it_always_has():
    problem = load_problem(FIXTURE)
    X = np.array([[2, 1e-3, 6, 100, 0.1, 0.2]])
    table = from_points(problem.schema, Points.of(X, problem.compute(X)))
    outputs = {"fineness": 3, "weights[1]": 0.2, "weights[2]": 0.4, "stiff_margin": 4, "room_margin": 0}
    assert table.frame.iloc[0, 6:].to_dict() == pytest.approx({"drop": 1.08, "caught": 3 * 2**0.5 + 0.4, **outputs})
    assert table.frame["room_margin"].item() == 0
    assert [column.unit for column in table.having("output")] == ["decades", "", "", "mm", ""]
    assert problem.space.upper.tolist() == [6, 0.1, 18, 1000, 1, 1]


def test_every_step_and_every_decade_is_as_likely_as_the_next():
    thickness, pore, layers, holes = sampled(load_problem(FIXTURE), 20_000).T[:4]
    for values, expected in ((thickness, np.arange(2, 25) / 4), (layers, [2, 6, 10, 14, 18])):
        found, counts = np.unique(values, return_counts=True)
        assert found.tolist() == list(expected)
        assert counts.min() > 0.8 * counts.max()
    assert np.histogram(np.log10(pore), range(-6, 0))[0] == pytest.approx([4000] * 5, rel=0.06)
    assert (holes == np.rint(holes)).all()
    assert ((holes >= 10) & (holes < 100)).mean() == pytest.approx(((holes >= 100) & (holes <= 1000)).mean(), abs=0.02)


@settings(max_examples=40)
@given(st.integers(-999, 999), st.integers(1, 99), st.integers(1, 300), st.integers(-9, 3), st.booleans())
def test_steps_are_the_decimals_one_would_write_and_survive_the_unit_cube(start, step, count, power, log):
    low, size = Decimal(start).scaleb(power), Decimal(step).scaleb(power)
    scale = "log" if log and start > 0 else "linear"
    problem = with_variable(f"min = {low:e}, max = {low + count * size:e}, step = {size:e}, scale = '{scale}'")
    grid = np.array([[float(low + k * size)] for k in range(count + 1)])
    assert np.isin(sampled(problem, 50), grid).all()
    assert np.array_equal(problem.space.from_unit(problem.space.to_unit(grid)), grid)


def test_a_logarithmic_value_comes_back_unchanged_and_bounds_are_reached():
    space = with_variable("min = 3e-7, max = 0.07, scale = 'log'").space
    X = space.sample(500, np.random.default_rng(0))
    assert np.array_equal(space.from_plain(space.to_plain(X)), X)
    assert space.from_unit(np.array([[0.0], [1.0]])).ravel().tolist() == [3e-7, 0.07]


@pytest.mark.parametrize("constraint", ["sum(x) == 1", "sum(x) <= 0.9", "dot([1, 2, 3], x) <= 1.5"])
def test_a_budget_is_met_on_the_steps(constraint):
    problem = with_variable("min = 0.1, max = 0.9, step = 0.05, size = 3", f'c = "{constraint}"')
    X = sampled(problem, 300)
    assert np.isin(X, np.arange(2, 19) / 20).all()
    assert (problem.compute(X).violation() == 0).all()


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("min = 0, max = 1, scale = 'log'", "min must be above 0"),
        ("min = 1, max = 2, scale = 'square'", "linear or log"),
        ("min = 0, max = 1, step = 0", "above 0"),
        ("min = 0, max = 1, step = 2", "larger than the distance"),
        ("min = 0, max = 1, step = 1e-200", "too fine"),
        ("min = 0, max = 9, step = 1.5, type = 'integer'", "whole number"),
        ("min = 0, max = 9, step = [1, 2], size = 3", "one for each element"),
        ("choices = [1, 2], step = 1", "has no step"),
        ("type = 'binary', scale = 'log'", "has no scale"),
    ],
)
def test_impossible_steps_and_scales_are_explained(entry, message):
    with pytest.raises(InputError, match=message):
        with_variable(entry)


def test_python_bounds_take_steps_and_scales(tmp_path):
    (tmp_path / "p.py").write_text(
        'bounds = {"t": {"min": 1, "max": 2, "step": 0.5}, "rate": (1e-4, 1, "log")}\n'
        'objectives = ["a", "b"]\ndef evaluate(t, rate):\n    return t, rate\n'
    )
    problem = load_problem(tmp_path / "p.py")
    t, rate = problem.compute(sampled(problem, 400)).F.T
    assert set(t) == {1, 1.5, 2}
    assert np.median(np.log10(rate)) == pytest.approx(-2, abs=0.3)


def test_equalities_give_their_signed_gaps():
    problem = with_variable("min = 0, max = 2, size = 2", 'a = "sum(x^2) == 1 ± 0.5"\nb = "x[1] == 1 or x[2] == 1"')
    X = np.array([[0.0, 0.0], [1, 1]])
    assert problem.compute(X).H.tolist() == problem.space.gaps(X).tolist() == [[-2], [2]]
    assert with_variable("min = 0, max = 2, size = 2", 'a = "sum(x) == 1"').space.gaps is None
