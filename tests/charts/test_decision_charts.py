"""The charts of a decision: where things are drawn, and what a brush means."""

import base64

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plotly.graph_objects import Figure

from agemoepp.api.candidates import Goals, candidates
from agemoepp.charts.axes import Axis
from agemoepp.charts.decide import parallel, points, preview
from agemoepp.charts.decide.scene import Scene
from agemoepp.decide import narrow, shortlist
from agemoepp.decide.conditions import parse_limits
from agemoepp.decide.decision import Decision, Narrowing
from agemoepp.decide.limits import Limit
from agemoepp.decide.rank import rank
from agemoepp.tables.options import ReadOptions
from tests.decide.tables import bikes
from tests.decide.tables import table as table_of

LAPTOPS = pd.DataFrame(
    {
        "name": ["Ash", "Birch", "<b>Cedar</b>", "Dogwood", "Elm"],
        "price": [500.0, 900.0, 1300.0, 1700.0, 2100.0],
        "weight": ["2.4 kg", "1.9 kg", "1.4 kg", "1.2 kg", "980 g"],
        "screen": ["poor", "fair", "good", "good", "excellent"],
        "faults": [0.0, 1.0, 10.0, 100.0, 10000.0],
        "maker": ["x", "y", "x", "z", "y"],
    }
)


@pytest.fixture(scope="module")
def laptops():
    goals = Goals(minimize="price,weight,faults", maximize="screen", logs="faults")
    return candidates(LAPTOPS.rename_axis("row"), goals, ReadOptions()).everything


def scene_of(table, **fields):
    decision = Decision(**fields)
    selected = narrow.selected(table, decision.narrowing)
    return Scene(table, decision, selected, rank(table, decision.preference, selected).order)


def array(packed):
    return np.frombuffer(base64.b64decode(packed["bdata"]), packed["dtype"])


def dots_of(figure):
    return next(trace for trace in figure["data"] if trace["name"] == "Solutions")


def kept(table, name, *brushes):
    limit = Axis(table, name).limit(list(brushes))
    return table.frame["name"][narrow.misses(table, name, limit) == 0].tolist()


def test_a_brush_becomes_a_limit_in_round_numbers_with_open_ends(laptops):
    price = Axis(laptops, "price")
    assert price.limit([[1402.7, 897.3]]) == Limit(ranges=((900, 1400),))
    assert price.limit([[501, 1000.2], [1996, 2099]]) == Limit(ranges=((None, 1000), (2000, None)))
    assert price.limit([[499, 2101]]) is price.limit([]) is None


def test_brushes_on_logarithmic_spelt_and_text_axes(laptops):
    faults = Axis(laptops, "faults")
    assert kept(laptops, "faults", faults.place([5, 500]).tolist()) == ["<b>Cedar</b>", "Dogwood"]
    fair, good = laptops.values("screen")[1:3]
    assert kept(laptops, "screen", [fair - 0.25, good + 0.25]) == ["Birch", "<b>Cedar</b>", "Dogwood"]
    assert Axis(laptops, "maker").limit([[0.75, 2]]) == Limit(options=("y", "z"))
    for name, brush in (("faults", faults.place([5, 500]).tolist()), ("screen", [fair - 0.25, good + 0.25])):
        axis = Axis(laptops, name)
        assert axis.brushes(axis.limit([brush])) == [pytest.approx(brush)]


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, 99), st.sampled_from([1e-9, 1, 1e9]), st.booleans(), st.floats(0, 1), st.floats(0, 1))
def test_the_codes_for_the_browser_keep_the_rows_that_the_limit_keeps(seed, unit, is_log, one, other):
    values = np.round(np.random.default_rng(seed).lognormal(size=200), 1) * unit
    values[0] = np.nan
    table = candidates(
        pd.DataFrame({"f": values}), Goals(minimize="f", logs=["f"] if is_log else []), ReadOptions()
    ).everything
    axis = Axis(table, "f")
    brush = np.interp(sorted([one, other]), [0, 1], axis.span).tolist()
    low, high = (np.abs(axis.place(axis.stops) - end).argmin() for end in brush)
    if limit := axis.limit([brush]):
        by_code = (2 * low + 1 <= preview.codes(axis)) & (preview.codes(axis) <= 2 * high + 1)
        assert by_code.tolist() == (narrow.misses(table, "f", limit) == 0).tolist()
    else:
        assert (low, high) == (0, len(axis.stops) - 1)


def test_every_view_writes_the_users_own_numbers_and_words(laptops):
    scene = scene_of(laptops, axes=("screen", "faults", "weight"))
    ticks = [[words for _, words in axis["ticks"]] for axis in parallel.brushable(scene)["layout"]["meta"]["axes"]]
    assert ticks[0][0] == "poor" and ticks[0][-1] == "excellent"
    assert {"100", "10k"} <= set(ticks[1]) and all(words.endswith("g") for words in ticks[2])

    figure = points.scatter(scene, ["faults", "weight"])
    dots, across = dots_of(figure), figure["layout"]["xaxis"]
    assert array(dots["x"])[3] == pytest.approx(across["tickvals"][across["ticktext"].index("100")])
    assert dots["text"][4] == "Elm<br>faults: 10,000<br>weight: 980 g"
    assert dots["text"][2].startswith("&lt;b&gt;Cedar")
    assert points.matrix(scene)["layout"]["meta"]["columns"] == {
        **dict(zip(("x", "x2", "x3"), scene.goals[:3], strict=True)),
        **dict(zip(("y", "y2", "y3"), scene.goals[1:], strict=True)),
    }


def test_the_lines_mark_the_leader_and_the_shortlist(laptops):
    only_birch = Narrowing(limits={"price": Limit(ranges=((800, 1000),))})
    pins = shortlist.pinned((), laptops, [4])
    scene = scene_of(laptops, axes=("price", "weight"), narrowing=only_birch, shortlist=pins, better_up=True)
    shapes = parallel.brushable(scene)["layout"]["shapes"]
    paths = {entry["name"]: line["path"] for line, entry in zip(shapes[1::3], shapes[2::3], strict=True)}
    birch = f"M0.0000,{(2100 - 900) / 1600:.4f}L1.0000,{(2.4 - 1.9) / (2.4 - 0.98):.4f}"
    assert {name: path.replace("-0.0000", "0.0000") for name, path in paths.items()} == {
        "Shortlist": "M0.0000,0.0000L1.0000,1.0000",
        "Ranked first": birch,
    }


@pytest.mark.parametrize(
    "columns",
    [
        {"a": [1.0], "b": [2.0]},
        {"a": [1e15, 1e15], "b": [0.0, 0.0]},
        {"a": [1e-300, 3e-300, 2e-300], "b": [-1e300, -3e300, -2e300]},
        {"a": [1.0, 1.0 + 2e-16, 1.0], "b": [1.0, np.inf, np.nan], "c": [np.nan] * 3},
    ],
)
def test_odd_tables_can_be_drawn(columns):
    table = candidates(pd.DataFrame(columns).rename_axis("row"), Goals(minimize="a,b"), ReadOptions()).everything
    scene = scene_of(table, axes=tuple(columns), colour=list(columns)[-1])
    for dimension in parallel.brushable(scene)["data"][0]["dimensions"]:
        low, high = dimension["range"]
        assert low < high and (np.abs(array(dimension["values"]) - (low + high) / 2) <= 0.51 * (high - low)).all()
    assert len(array(dots_of(points.scatter(scene, ["a", "b"]))["x"])) == len(table)
    assert [axis["name"] for axis in preview.rows(scene)["axes"]] == list(columns)
    assert len(parallel.plain_lines(scene)["layout"]["meta"]["names"]) == len(columns)


def test_limits_become_brushes_and_better_can_be_turned_up():
    limits = parse_limits(bikes(), ["cost < 150 or cost >= 300", "frame == steel"])
    scene = scene_of(bikes(), narrowing=Narrowing(limits=limits), better_up=True, colour="frame")
    cost, _, reach, frame = parallel.brushable(scene)["data"][0]["dimensions"]
    assert (cost["range"], reach["range"]) == ([500, 100], [10, 60])
    np.testing.assert_allclose(cost["constraintrange"], [[100, 150], [300, 500]])
    assert (frame["ticktext"][2], frame["constraintrange"]) == ("steel", [[1.75, 2.25]])
    Figure(parallel.plain_lines(scene))  # which checks it, as `plot` does the others


def test_drawing_is_thinned_and_says_so_but_keeps_a_small_selection_whole():
    long = table_of("-+", a=np.arange(50_000.0), b=np.arange(50_000.0))
    scene = scene_of(long, narrowing=Narrowing(limits=parse_limits(long, "a < 40")))
    assert set(range(40)) < set(scene.drawn) and len(scene.drawn) < 2500
    assert f"{len(scene.drawn):,} of the 50,000" in scene.note(scene.drawn)
