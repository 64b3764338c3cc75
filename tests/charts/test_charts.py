import base64
import json
import re

import numpy as np
import plotly.graph_objects as go
import pytest

from agemoepp.charts import space, style
from agemoepp.charts.geometry import fitting, refining, walkthrough
from agemoepp.charts.geometry.diversity_draw import diversity_draw
from agemoepp.problems.builtin.fronts import sampled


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


def test_large_offsets_keep_their_detail_and_names_stay_text():
    assert decoded(style.numbers([1e9 + 0.25, 1e9])).tolist() == [1e9 + 0.25, 1e9]
    assert style.label("<a href=x>%{y} & z") == "&lt;a href=x&gt;&#37;{y} &amp; z"


@pytest.mark.parametrize("n_obj", [2, 3, 10])
def test_the_lecture_figures(n_obj):
    demo = fitting.DemoFront("", F := sampled(2, n_obj, 80, 0), F, [f"f{i}" for i in range(n_obj)], 40)
    for build in (
        fitting.bending,
        fitting.fit_error,
        refining.refining,
        walkthrough.selection_steps,
        lambda s: diversity_draw(s, 0),
    ):
        figures, frames = build(demo)
        assert_valid(*figures)
        assert {len(frame.patches) for frame in frames} == {len(figures)}
    uniform, paper, farthest = (patch["data"][0]["text"] for patch in frames[5].patches)
    assert (len(set(uniform)), set(farthest)) == (1, {"Chance: 0.0%", "Chance: 100.0%"})
    assert sum(float(text[8:-1]) for text in paper) == pytest.approx(100, abs=1)


def test_the_gap_falls_from_one_p_to_pieces_and_no_percentage_passes_100():
    x = np.linspace(0, 1, 200)
    F = np.column_stack([x, np.interp(x, [0, 0.1, 0.5, 0.6, 1], [1, 0.6, 0.5, 0.1, 0])])
    demo = fitting.DemoFront("", F, F, ["a", "b"], 100)
    _, frames = refining.refining(demo)
    gaps = frames[-1].patches[1]["data"][0]["y"]
    assert [frame.caption[:5] for frame in frames[:3]] == ["One p", "An ex", "2 pie"]
    assert gaps == sorted(gaps, reverse=True)
    assert gaps[-1] < 0.003 < 0.03 < gaps[0]
    frames = fitting.bending(demo)[1] + fitting.fit_error(demo)[1]
    assert 10 < max(float(n) for f in frames for n in re.findall(r"([\d.]+)%", f.caption + f.detail)) < 100
