"""Each kind of problem gives the same result with and without a journal and an interruption."""

import random
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pymoo.core.problem import Problem

from agemoepp import optimize
from agemoepp.problems.file.problem import FormulaProblem

CASES = Path(__file__).parent / "cases"
FORMULAS = """
variables = { x = { min = 0, max = 1 }, y = { min = 0, max = 1, step = 0.01 }, k = { choices = { a = 1, b = 2 } } }
definitions = { root = "sqrt(x - 0.1)" }
objectives = { low = { minimize = "root * k" }, high = { maximize = "x * k - y" } }
constraints = { ring = "x^2 + y^2 == 1 ± 0.05", room = "x <= 0.95" }
"""


class Sphere(Problem):
    def __init__(self):
        super().__init__(n_var=3, n_obj=2, n_ieq_constr=1, n_eq_constr=1, xl=0, xu=1.5)
        self.calls = 0

    def _evaluate(self, x, out):
        self.calls += 1
        out["F"] = np.where(x[:, :2] > 1.4, np.nan, x[:, :2])
        out["G"] = x[:, 2] - 0.9
        out["H"] = (x * x).sum(axis=1) - 1
        out["height"] = x[:, 2] * 2


PROBLEMS = {
    "catalogue": "dtlz2",
    "formulas": FormulaProblem(FORMULAS),
    "pymoo object": Sphere(),
    **{path.stem: path for path in sorted(CASES.glob("*.py"))},
}


def assert_same(result, expected):
    for options in ({"archive": True, "outputs": True}, {"evaluations": True}):
        pd.testing.assert_frame_equal(result.to_frame(**options), expected.to_frame(**options), check_exact=True)
    assert np.array_equal(result.F, expected.F)
    assert [step.X.tobytes() for step in result.history] == [step.X.tobytes() for step in expected.history]
    for name in ("evaluations", "failed", "notices", "verdict"):
        assert getattr(result, name) == getattr(expected, name)


@pytest.mark.parametrize("effort", [{"pop_size": 10, "generations": 8}, {"budget": 14}], ids=["ordinary", "budget"])
@pytest.mark.parametrize("kind", PROBLEMS)
def test_a_journal_changes_nothing(kind, effort, meter, tmp_path):
    chance = random.Random(f"{kind} {effort}")
    options = {"problem": PROBLEMS[kind], "seed": chance.randrange(1000), **effort}
    expected = optimize(**options)
    meter.read()
    assert_same(optimize(**options, journal=tmp_path / "whole"), expected)
    needed = meter.read()

    meter.limit = chance.randrange(needed // 2, needed)
    with pytest.raises(KeyboardInterrupt):
        optimize(**options, journal=tmp_path / "cut")
    meter.limit = needed
    assert_same(optimize(**options, journal=tmp_path / "cut"), expected)
    assert_same(optimize(**options, journal=tmp_path / "cut"), expected)
    assert meter.read() == needed


def test_equalities_are_met_with_a_journal_too(journal):
    assert len(optimize(Sphere(), 30, 20, journal=journal).F) == len(optimize(Sphere(), 30, 20).F) > 10


def test_a_script_of_two_stages_is_free_the_second_time(plank, journal, meter):
    def script(**options):
        first = optimize(plank, 10, 3, **options)
        return first, optimize(plank, generations=3, start=first, where="cost <= 1", **options)

    expected = script()
    script(journal=journal)
    meter.limit = meter.count
    for result, plain in zip(script(journal=journal), expected, strict=True):
        assert_same(result, plain)
