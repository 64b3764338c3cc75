import numpy as np

from agemoepp import optimize
from agemoepp.core.search.convergence import PATIENCE, Trend
from agemoepp.problems.file.problem import FormulaProblem
from benchmarks.hard.__main__ import searched
from benchmarks.hard.problems import Written

LINE = np.column_stack([np.linspace(0, 1, 50), np.linspace(1, 0, 50)])


def trend_of(fronts, violations=None):
    trend = Trend()
    for place, front in enumerate(fronts):
        if trend.tick():
            trend.mark(front, 0.0 if violations is None else violations[place])
    return trend


def test_a_front_settles_once_it_has_stood_still_for_a_third_of_the_search():
    fronts = [LINE + max(100 - age, 0) / 100 for age in range(200)]
    said = [(trend.improving(), trend.settled()) for trend in (trend_of(fronts[:age]) for age in (1, 90, 140, 170))]
    assert said == [(None, False), (True, False), (True, False), (False, True)]


def test_a_short_standstill_says_nothing():
    assert trend_of([LINE] * (PATIENCE - 1)).improving() is None
    assert trend_of([LINE] * (PATIENCE + 5)).settled()


def test_with_nothing_feasible_nearer_misses_are_progress_and_nothing_settles():
    nearing, stuck = (trend_of([LINE[:0]] * 90, misses) for misses in (np.linspace(2, 1, 90), np.ones(90)))
    assert (nearing.improving(), stuck.improving(), stuck.settled()) == (True, False, False)


def test_only_a_small_feasible_region_is_a_tiny_spot():
    def in_a_disc(radius, sign):
        def function(X):
            return {"F": [X[:, 0], sign * X[:, 0] + X[:, 1]], "G": [np.hypot(*(X - 0.5).T) - radius]}

        return searched(Written(function, np.zeros(2), 1), 0, generations=50).outcome()

    assert in_a_disc(0.01, -1).tiny_spot
    assert not in_a_disc(0.15, -1).tiny_spot
    assert not in_a_disc(1, 1).tiny_spot  # the goals agree on one point, and no constraint is to blame


def test_the_user_is_warned_of_a_tiny_spot():
    def notices(radius):
        text = f"""
        variables = {{ x = {{ min = 0, max = 1 }}, y = {{ min = 0, max = 1 }} }}
        objectives = {{ a = {{ minimize = "x" }}, b = {{ minimize = "y - x" }} }}
        constraints = {{ disc = "sqrt((x - 0.5)^2 + (y - 0.5)^2) <= {radius}" }}
        """
        return " ".join(optimize(FormulaProblem(text, "Disc"), generations=50).notices)

    assert ("one tiny spot" in notices(0.01), notices(0.3)) == (True, "")
