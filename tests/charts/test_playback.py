from functools import cache

import numpy as np
import pytest

from agemoepp import load_problem, optimize
from agemoepp.api.result import solutions_of
from agemoepp.charts import space
from agemoepp.charts.run import pacing, progress
from agemoepp.charts.run.playback import SearchHistory, View, playback
from agemoepp.core.front.indicators import ReferenceFront
from agemoepp.core.search.engine import Generation
from agemoepp.decide.explain.shape import shape_sentence
from tests.charts.test_charts import assert_valid, decoded


def points(trace):
    return np.column_stack([decoded(trace[name]) for name in "xyz"])


@cache
def tank():
    """A finished search with a maximised goal, which ends on its result as a stored run does."""
    schema, result = load_problem("tank").schema, optimize("tank", generations=40)
    *earlier, last = (generation.signed(schema.signs) for generation in result.history)
    table = solutions_of(result)
    zeros = np.zeros(len(table), dtype=np.int64)
    final = Generation(40, result.history[-1].X, table.costs, zeros, zeros, last.geometry)
    return result, SearchHistory(schema, (*earlier, final), 40, table)


def test_axes_follow_dtlz1_down_without_jumping_about():
    fronts = [generation.front for generation in optimize("dtlz1").history]
    tops = np.array(pacing.steady_ranges(fronts, np.empty((0, 3))))[:, :, 1]
    assert tops[0].min() > 100
    assert 0.49 < tops[-1].min() <= tops[-1].max() < 0.62
    assert (np.diff(tops, axis=0) <= 1e-9).all()
    assert (np.diff(tops, axis=0) == 0).all(axis=1).mean() > 0.6


def test_playback_spends_its_time_where_the_front_changes():
    times = pacing.dwell_times(optimize("dtlz2").history)
    assert len(times) == 300
    assert times[:50].sum() > 2 * times[50:].sum() > 0
    assert times.sum() > 45  # three seconds


def test_a_generation_has_the_searchs_own_surface_in_both_charts_and_the_users_signs():
    result, search = tank()
    figures, frames = playback(search, View((0, 1, 2)))
    scatter, parallel = (patch["data"] for patch in frames[4].patches)
    fifth = result.history[4]
    assert frames[4].caption.startswith(f"The search used p = {fifth.geometry.p:.2f}")
    np.testing.assert_allclose(points(scatter[-2]), fifth.front, rtol=1e-6)
    np.testing.assert_allclose(fifth.geometry.norms(points(scatter[-3])), 1, atol=0.01)
    norms = np.clip(fifth.geometry.norms(fifth.front) - 0.5, -0.02, 1.02)
    np.testing.assert_allclose(decoded(parallel[1]["y"])[3::5], norms, atol=1e-6)
    assert decoded(parallel[2]["y"])[3] == 0.5
    assert set(parallel[4]["x"]) == {0, 1, 2, 3}  # ticks on every axis
    assert_valid(*figures, *progress.curves(search, ReferenceFront(search.result.costs), True))


@pytest.mark.parametrize("view", [View((0, 1, 2)), View((0, 1, 2), single=True), View((0, 1, 2), logs=("cost",))])
def test_playback_ends_on_what_decide_shows(view):
    search = tank()[1]
    table, last = search.result.with_logs(view.logs), playback(search, view)[1][-1]
    assert last.detail == shape_sentence(table, ["cost", "mass", "volume"], view.single)
    data = last.patches[0]["data"]
    np.testing.assert_allclose(points(data[-2]), table.scaled_costs * table.signs, rtol=1e-5)
    drawn, surface = points(data[0]) * table.signs, table.surface
    gaps = surface.single.norms(drawn) - 1 if view.single else surface.gaps(drawn)
    assert np.quantile(np.abs(gaps), 0.95) < 1e-3
    assert data[-3] == {}  # the search's surface stays hidden


@pytest.mark.parametrize("signs", [(1, 1, 1), (1, 1, -1), (1, -1, -1), (-1, 1, 1), (-1, -1, -1)])
def test_the_camera_faces_the_front_from_above(signs):
    eye = np.array(list(space.camera(signs)["eye"].values()))
    assert abs(eye @ signs) / np.linalg.norm(eye) / np.sqrt(3) > 0.9
    assert eye[2] > 0
