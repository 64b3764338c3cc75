from types import SimpleNamespace

import pytest
from pymoo.algorithms.moo import age, age2


@pytest.fixture
def interpreted_age_moea(monkeypatch):
    """pymoo compiles these anew in every process, which takes far longer than a small search does without."""
    for module in (age, age2):  # they take their dtypes from Numba
        monkeypatch.setattr(module, "numba", SimpleNamespace(intp=int, boolean=bool, float64=float))
    for module, name in ((age, "find_corner_solutions"), (age, "point_2_line_distance"), (age2, "project_on_manifold")):
        monkeypatch.setattr(module, name, getattr(module, name).py_func)
    for survival, name in ((age.AGEMOEASurvival, "minkowski_distances"), (age2.AGEMOEA2Survival, "pairwise_distances")):
        monkeypatch.setattr(survival, name, staticmethod(getattr(survival, name).py_func))
