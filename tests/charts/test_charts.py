import base64
import json

import numpy as np
import plotly.graph_objects as go
import pytest

from agemoepp import load_problem, optimize
from agemoepp.charts import lecture, playback, progress, selection, space, style, walkthrough
from agemoepp.core.front.indicators import Yardstick
from agemoepp.decide import narrow, shortlist
from agemoepp.decide.decision import Decision, Narrowing
from agemoepp.problems.fronts import sampled
from tests.decide.tables import bikes, table


def decoded(array):
    return np.frombuffer(base64.b64decode(array["bdata"]), array["dtype"])


def assert_valid(*figures):
    """Plotly's own validation, which the product skips for speed; and strict JSON, which browsers need."""
    for figure in figures:
        assert len(go.Figure(json.loads(json.dumps(figure, allow_nan=False))).data) == len(figure["data"])


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize("p", [0.3, 1, 2, 8])
def test_the_drawn_surface_has_norm_one(p, dimensions):
    np.testing.assert_allclose(np.linalg.norm(space.unit_surface(p, dimensions), p, axis=1), 1)


def test_axes_follow_dtlz1_down_without_jumping_about():
    history = optimize("dtlz1").history
    tops = np.array(playback.steady_ranges(history, np.empty((0, 3))))[:, :, 1]
    assert tops[0].min() > 100
    assert 0.49 < tops[-1].min() <= tops[-1].max() < 0.62
    assert (np.diff(tops, axis=0) <= 1e-9).all()
    assert (np.diff(tops, axis=0) == 0).all(axis=1).mean() > 0.6


def test_playback_is_in_the_users_signs_and_carries_the_fit_in_both_charts():
    problem, result = load_problem("tank"), optimize("tank", generations=5)
    history = [generation.signed(problem.schema.signs) for generation in result.history]
    figures, frames = playback.playback(problem.schema, history, 5, [0, 1, 2])
    scatter, parallel = (patch["data"] for patch in frames[-1].patches)
    last = result.history[-1]
    np.testing.assert_allclose(decoded(scatter[1]["z"]), last.front[:, 2], rtol=1e-6)
    np.testing.assert_allclose(
        last.geometry.norms(np.column_stack([decoded(scatter[0][c]) for c in "xyz"])), 1, atol=0.01
    )
    np.testing.assert_allclose(
        decoded(parallel[1]["y"])[3::5], np.clip(last.geometry.norms(last.front) - 0.5, -0.02, 1.02), atol=1e-6
    )
    assert decoded(parallel[2]["y"])[3] == 0.5
    assert_valid(*figures, *progress.curves(history, Yardstick(history[-1].front), True))


def test_large_offsets_keep_their_detail_and_names_stay_text():
    assert decoded(style.numbers([1e9 + 0.25, 1e9])).tolist() == [1e9 + 0.25, 1e9]
    assert style.label("<a href=x>%{y} & z") == "&lt;a href=x&gt;&#37;{y} &amp; z"


def scene_of(solutions, **decided):
    decision = Decision(**decided)
    chosen = narrow.selected(solutions, decision.narrowing)
    return selection.Scene(solutions, decision, chosen, np.flatnonzero(chosen))


def test_the_decide_charts_show_limits_and_turn_axes():
    limits = narrow.parse_limits(bikes(), ["cost < 150 or cost >= 300", "frame == steel"])
    scene = scene_of(
        bikes(),
        narrowing=Narrowing(limits=limits),
        better_up=True,
        colour="frame",
        shortlist=shortlist.pinned((), bikes(), [1]),
    )
    cost, _, reach, frame = selection.brushable(scene)["data"][0]["dimensions"]
    assert (cost["range"], reach["range"]) == ([500, 100], [10, 60])
    np.testing.assert_allclose(cost["constraintrange"], [[100, 150], [300, 500]])
    assert (frame["ticktext"][2], frame["constraintrange"]) == ("steel", [[1.75, 2.25]])
    assert_valid(
        selection.brushable(scene),
        selection.plain_lines(scene),
        *(selection.scatter(scene, ["cost", "mass", "range"][:n]) for n in (2, 3)),
    )


def test_drawing_is_thinned_and_says_so_but_keeps_a_small_selection_whole():
    x = np.arange(50_000.0)
    solutions = table("-+", a=x, b=x)
    scene = scene_of(solutions, narrowing=Narrowing(limits=narrow.parse_limits(solutions, "a < 40")))
    assert set(range(40)) < set(scene.drawn)
    assert f"{len(scene.drawn):,} of 50,000" in selection.drawn_note(scene)


@pytest.mark.parametrize("n_obj", [2, 3, 10])
def test_the_lecture_figures(n_obj):
    specimen = lecture.Specimen("", F := sampled(2, n_obj, 80, 0), F, [f"f{i}" for i in range(n_obj)], 40)
    for build in (
        lecture.bending,
        lecture.fit_error,
        walkthrough.selection_steps,
        lambda s: walkthrough.diversity_draw(s, 0),
    ):
        figures, frames = build(specimen)
        assert_valid(*figures)
        assert {len(frame.patches) for frame in frames} == {len(figures)}
    uniform, paper, farthest = (patch["data"][0]["text"] for patch in frames[5].patches)
    assert (len(set(uniform)), set(farthest)) == (1, {"Chance: 0.0%", "Chance: 100.0%"})
    assert sum(float(text[8:-1]) for text in paper) == pytest.approx(100, abs=1)
