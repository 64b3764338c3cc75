import numpy as np
import pandas as pd
import pytest
from plotly.graph_objects import Figure

from agemoepp import InputError, optimize
from agemoepp.api.plotting import plot


@pytest.fixture(scope="module")
def sphere():
    """A front on the unit sphere whose third goal is turned into one to maximise, and one row behind it."""
    cloud = np.abs(np.random.default_rng(0).normal(size=(150, 3)))
    front = np.vstack([np.eye(3), cloud / np.linalg.norm(cloud, axis=1, keepdims=True), [0.9, 0.9, 0.9]])
    return pd.DataFrame(front * [1, 1, -1], columns=["cost", "mass", "gain"], index=[f"r{i}" for i in range(154)])


def named(figure, name):
    return next(trace for trace in figure.data if trace.name == name)


def test_a_table_is_drawn_in_its_own_signs_with_the_surface_on_its_points(sphere):
    figure = plot(sphere, minimize=["cost", "mass"], maximize="gain")
    assert isinstance(figure, Figure)
    dots, mesh = named(figure, "Solutions"), named(figure, "Fitted surface")
    np.testing.assert_allclose(np.column_stack([dots.x, dots.y, dots.z]), sphere, atol=1e-6)
    np.testing.assert_allclose(np.linalg.norm([mesh.x, mesh.y, mesh.z], axis=0), 1, atol=0.02)
    assert mesh.z.min() == pytest.approx(-1, abs=0.02)
    assert np.flatnonzero(dots.marker.color == -1).tolist() == [153]
    assert dots.text[153].startswith("Row r153<br>")


def test_a_result_knows_its_goals():
    result = optimize("truss", generations=30, seed=0)
    dots = named(plot(result, logs=[]), "Solutions")
    np.testing.assert_allclose(np.column_stack([dots.x, dots.y]), result.F, rtol=1e-6)


def test_the_other_kinds(sphere):
    goals = {"minimize": ["cost", "mass"], "maximize": "gain"}
    lines = plot(sphere, **goals, kind="lines", axes=["GAIN", "cost"]).data[0]
    assert [dimension.label for dimension in lines.dimensions] == ["↑ gain", "↓ cost"]
    assert sum(trace.name == "Solutions" for trace in plot(sphere, **goals, kind="pairs").data) == 3
    assert "mass" in plot(sphere, **goals, kind="conflicts").to_json()
    assert any("p = 2.0" in trace.name for trace in plot(sphere, **goals, single_p=True).data)


def test_a_long_tail_gets_a_logarithmic_axis_unless_told_otherwise():
    table = pd.DataFrame({"cost": [1, 2, 3, 4, 5, 10_000.0], "time": [6, 5, 4, 3, 2, 1.0]})
    np.testing.assert_allclose(named(plot(table, minimize="cost,time"), "Solutions").x[[0, -1]], [0, 4])
    assert named(plot(table, minimize="cost,time", logs=[]), "Solutions").x[-1] == 10_000


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"kind": "pie"}, "kind must be 'points'"),
        ({"axes": "cost"}, "two or three axes, not 1"),
        ({"axes": ["cost", "mas"]}, "Did you mean 'mass'"),
        ({"color": "hue"}, "no column 'hue'"),
        ({"kind": "pairs", "axes": ["cost", "mass"]}, "takes no axes"),
        ({"logs": "gain"}, "not an objective"),
    ],
)
def test_bad_options_are_named(sphere, options, words):
    with pytest.raises(InputError, match=words):
        plot(sphere, minimize=["cost", "mass"], **options)
