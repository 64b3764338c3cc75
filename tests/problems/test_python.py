import os
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest

from agemoepp import InputError, load_problem, optimize
from agemoepp.core.model.points import Points
from agemoepp.decide.from_search import from_points

CASES = Path(__file__).parent / "cases"
HEAD = 'bounds = {"x": (0, 10)}\nobjectives = {"a": "minimize", "b": "maximize"}\n'


def written(folder, text, name="problem.py"):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text(textwrap.dedent(text), encoding="utf-8")
    return folder / name


def returning(folder, extras, constraints="[]"):
    body = f"def evaluate(x):\n    return dict(a=x, b=x, {extras})\n"
    return load_problem(written(folder, f"import numpy as np\n{HEAD}constraints = {constraints}\n{body}"))


def evaluated(problem, *xs):
    X = np.array(xs, dtype=float).reshape(len(xs), -1)
    return Points.of(X, problem.compute(X))


def frame_of(problem, *xs):
    return from_points(problem.schema, evaluated(problem, *xs)).frame


def test_other_return_values_are_kept_with_each_solution():
    frame = frame_of(load_problem(CASES / "extra_output.py"), [1, 2], [3, 4])
    assert list(frame) == ["width", "height", "cost", "area", "aspect", "mesh"]
    assert frame["aspect"].tolist() == [0.5, 0.75]
    assert frame["mesh"].tolist() == ["coarse", "coarse"]


def test_outputs_of_every_shape_become_columns(tmp_path):
    extras = "x=x, ok=x > 1, modes=np.array([x, 2 * x]), fea={'peak': np.float32(3)}, mesh=np.zeros(999), log=None"
    frame = frame_of(returning(tmp_path, extras), 2)
    assert frame.iloc[0].to_dict() == {"x": 2, "a": 2, "b": 2, "ok": 1, "modes[1]": 2, "modes[2]": 4, "fea.peak": 3}


def test_outputs_may_differ_between_calls_and_calls_may_fail(tmp_path):
    problem = returning(tmp_path, "**({'slow': 1 / x} if x < 3 else {'note': 'buckled'})")
    points = evaluated(problem, 0, 2, 4)
    frame = from_points(problem.schema, points.take(np.array([2, 1]))).frame
    np.testing.assert_array_equal(frame["slow"], [np.nan, 0.5])
    assert frame["note"].isna().tolist() == [False, True]
    assert np.isinf(points.violation).tolist() == [True, False, False]


@pytest.mark.parametrize(
    "result",
    ["collections.namedtuple('R', 'b c a')(2, 3, 1)", "dataclasses.make_dataclass('R', ['b', 'c', 'a'])(2, 3, 1)"],
)
def test_a_record_is_read_by_name(result, tmp_path):
    path = written(tmp_path, f"import collections, dataclasses\n{HEAD}def evaluate(x):\n    return {result}\n")
    assert frame_of(load_problem(path), 5).iloc[0].tolist() == [5, 1, 2, 3]


@pytest.mark.parametrize(
    ("value", "rule", "margins"),
    [
        ("50 * x", '"<= 200"', [150, 0, -100]),
        ("x", '"≥ 4"', [-3, 0, 2]),
        ("x", '"> 1 and < 6"', [-2e-16, 2, -9e-16]),
        ("x", '"== 4 ± 0.5"', [-2.5, 0.5, -1.5]),
        ("[x, 5 - x]", '">= 0"', [1, 1, -1]),
        ("x < 5", "True", [0, 0, -1]),
        ("np.float64(x) < 5", "False", [-1, -1, 0]),
        ("'converged' if x < 2 else 'diverged'", '"== converged"', [0, -1, -1]),
    ],
)
def test_stated_constraints_give_these_margins(value, rule, margins, tmp_path):
    problem = returning(tmp_path, f"c={value}", f'{{"c": {rule}}}')
    assert frame_of(problem, 1, 4, 6)["c_margin"].tolist() == pytest.approx(margins, rel=0.2, abs=0)
    assert problem.notices(evaluated(problem, 1)) == ()


def test_a_goal_can_be_constrained_in_its_own_sign(tmp_path):
    assert frame_of(returning(tmp_path, "", '{"b": ">= 3"}'), 5)["b_margin"].tolist() == [2]


@pytest.mark.parametrize("rule", ["200", '"below 200"', '"<= 200k"', '">= 2 and <= 1"', "None"])
def test_a_rule_that_cannot_be_read_is_refused(rule, tmp_path):
    with pytest.raises(InputError, match="onstraint 'c'"):
        returning(tmp_path, "c=x", f'{{"c": {rule}}}')


def test_a_value_that_a_rule_cannot_judge_fails_the_solution(tmp_path):
    failures = returning(tmp_path, "c='no'", '{"c": True}').compute(np.ones((1, 1))).failures
    assert "'c' must be True or False, not 'no'" in failures[0]
    assert "returned no 'd'" in returning(tmp_path, "c=1", '{"d": "< 2"}').compute(np.ones((1, 1))).failures[0]


def test_rules_judge_a_table_of_earlier_results_too(tmp_path):
    problem = returning(tmp_path, "", '{"stress": "<= 200", "absent": "< 1", "fits": True}')
    values = problem.constraint_values({"stress": [150, np.nan], "fits": ["FALSE", "True"]})
    np.testing.assert_equal(values, {0: [-50, np.nan], 2: [1, 0]})


def test_a_listed_true_counts_as_broken_with_a_notice():
    problem = load_problem(CASES / "true_false_constraint.py")
    points = evaluated(problem, [1, 1], [4, 4])
    assert points.violation.tolist() == [1, 0]
    (notice,) = problem.notices(points)
    assert 'constraints = {"fits": True}' in notice


def test_a_listed_number_gives_no_notice(tmp_path):
    problem = returning(tmp_path, "over=x - 1", '["over"]')
    assert problem.notices(evaluated(problem, 1, 2)) == ()


def test_a_pymoo_file_keeps_its_extra_keys_and_may_state_rules(tmp_path):
    path = written(
        tmp_path,
        """
        from pymoo.core.problem import ElementwiseProblem
        constraints = {"heat": "<= 5"}
        class Beam(ElementwiseProblem):
            def __init__(self):
                super().__init__(n_var=1, n_obj=2, n_eq_constr=1, xl=0, xu=10)
            def _evaluate(self, x, out, *args, **kwargs):
                out.update(F=[x[0], -x[0]], H=[x[0] - 3], heat=2 * x[0], mode="shear")
        """,
    )
    row = frame_of(load_problem(path), 2).iloc[0].to_dict()
    assert row == pytest.approx(
        {"x1": 2, "f1": 2, "f2": -2, "heat": 4, "mode": "shear", "h1_margin": -0.9999, "heat_margin": 1}
    )


def test_twins_keep_their_own_helpers():
    one, two = (load_problem(CASES / "twins" / name / "problem.py") for name in ("one", "two"))
    assert optimize(two, 6, 2).F[:, 0].min() >= 100
    assert optimize(one, 6, 2).F[:, 0].max() <= 2
    assert "model" not in sys.modules


@pytest.mark.parametrize(
    ("helper", "setup", "reading"),
    [
        ("model.py", "", "importlib.import_module('model').FACTOR"),
        ("parts/model.py", "", "importlib.import_module('parts.model').FACTOR"),
        ("lib/model.py", "sys.path.append(os.path.dirname(__file__) + '/lib')", "__import__('model').FACTOR"),
        ("model.txt", "os.chdir(os.path.dirname(__file__))", "int(pathlib.Path('model.txt').read_text().split()[-1])"),
    ],
)
def test_helpers_that_are_first_used_while_evaluating_stay_apart(helper, setup, reading, tmp_path):
    before, problems = (sys.path[:], os.getcwd()), []
    for factor in (1, 100):
        folder = tmp_path / str(factor)
        written((folder / helper).parent, f"FACTOR = {factor}\n", Path(helper).name)
        text = f"import importlib, os, pathlib, sys\n{setup}\n{HEAD}def evaluate(x):\n    return x * {reading}, x\n"
        problems.append(load_problem(written(folder, text)))
    assert [problem.compute(np.ones((1, 1))).F[0, 0] for problem in problems * 2] == [1, 100, 1, 100]
    assert (sys.path, os.getcwd()) == before


def test_the_callers_own_module_is_neither_used_nor_replaced(tmp_path, monkeypatch):
    written(tmp_path / "mine", "FACTOR = 7\n", "model.py")
    monkeypatch.syspath_prepend(tmp_path / "mine")
    mine = __import__("model")
    try:
        written(tmp_path / "other", "FACTOR = 100\n", "model.py")
        path = written(tmp_path / "other", (CASES / "twins" / "one" / "problem.py").read_text())
        assert load_problem(path).compute(np.ones((1, 1))).F[0, 0] == 100
        assert sys.modules["model"] is mine
    finally:
        del sys.modules["model"]


def test_the_example_simulator_works_through_files_and_leaves_none(tmp_path, monkeypatch):
    problem = load_problem(Path(__file__).parents[2] / "assets" / "examples" / "heat_sink" / "simulator.py")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    row = frame_of(problem, [11, 1, 30, 4, 0]).iloc[0]
    assert (row["gap"], row["gap_margin"]) == pytest.approx((4.9, 3.4))
    assert row["mass"] == pytest.approx(2.7e-3 * 60 * (60 * 4 + 11 * 30))
    assert row["flow"] == "laminar"
    assert "the fins touch" in problem.compute(np.array([[30, 2.5, 30, 4, 0]])).failures[0]
    assert not list(tmp_path.iterdir())


def test_a_problem_that_moves_into_a_subfolder_can_be_loaded_twice(tmp_path, monkeypatch):
    written(tmp_path / "data", "3", "factor.txt")
    text = f"import os, numpy\nos.chdir('data')\n{HEAD}def evaluate(x):\n    return numpy.loadtxt('factor.txt'), x\n"
    monkeypatch.chdir(written(tmp_path, text).parent)
    assert [load_problem("problem.py").compute(np.ones((1, 1))).F[0, 0] for _ in range(2)] == [3, 3]
