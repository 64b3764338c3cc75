"""A search's outputs and numeric choices as columns, and steering by them."""

from pathlib import Path

import numpy as np
import pytest

from agemoepp import load_problem, optimize, pick
from agemoepp.core.model.outputs import MAX_NUMBERS, Outputs
from agemoepp.problems.schema import Variable

CASES = Path(__file__).parents[1] / "problems" / "cases"


def test_numeric_choices_are_numbers_in_limits_and_in_steering():
    problem = load_problem(CASES / "numeric_choices.toml")
    result = optimize(problem, 30, 15)
    assert set(pick(result, where="gauge >= 6", top=99)["gauge"]) == {6, 10, 16}
    assert set(optimize(problem, generations=15, start=result, where="3 < gauge < 7").to_frame()["gauge"]) == {4, 6}


@pytest.mark.parametrize(
    ("choices", "numbers"),
    [
        (("8", "12"), (8, 12)),
        (("-1.5", "1e-06"), (-1.5, 1e-6)),
        (("007", "12"), ()),
        (("1", "a"), ()),
        (("1", "inf"), ()),
    ],
)
def test_which_choices_are_numbers(choices, numbers):
    assert Variable(name="x", kind="choice", choices=choices).numbers == numbers


def test_a_search_keeps_to_steps_covers_decades_and_returns_its_definitions():
    frame = optimize(CASES / "steps_and_decades.toml", 40, 30).to_frame(outputs=True)
    assert list(frame) == ["thickness", "pore", "drop", "caught", "fineness", "stiff_margin"]
    assert frame["thickness"].isin(np.arange(2, 25) / 4).all()
    np.testing.assert_allclose(frame["fineness"], -np.log10(frame["pore"]))
    np.testing.assert_allclose(frame["stiff_margin"], frame["thickness"] * frame["fineness"] - 2, atol=1e-12)
    assert np.ptp(frame["fineness"]) > 4


@pytest.mark.parametrize("where", ["aspect <= 1", "shape == tall", "small_margin >= 3"])
def test_a_limit_on_an_output_steers(where, tmp_path):
    (tmp_path / "p.py").write_text(
        'bounds = {"w": (1, 4), "h": (1, 4)}\nobjectives = {"cost": "min", "area": "max"}\nconstraints = ["small"]\n'
        "def evaluate(w, h):\n"
        "    return dict(cost=w + 2 * h, area=w * h, aspect=w / h, shape='tall' if h > 2 else 'wide', small=w - 5)\n"
    )
    problem = load_problem(tmp_path / "p.py")
    frame = optimize(problem, generations=15, start=optimize(problem, 20, 10), where=where).to_frame(outputs=True)
    assert len(frame.query(where.replace("tall", "'tall'"))) == len(frame) > 10


def test_outputs_are_stored_without_pickle_and_come_back():
    outputs = Outputs.join(
        [Outputs.of_one({"a": 1.0, "t": "é"}), Outputs.of_one({}), Outputs.of_one({"b": 2})], [1] * 3
    )
    arrays = outputs.packed("front_")
    assert all(array.dtype != object for array in arrays.values())
    back = Outputs.unpacked(arrays, "front_", 3)
    np.testing.assert_array_equal(back.numbers.values, [[1, np.nan], [np.nan, np.nan], [np.nan, 2]])
    assert (back.numbers.names, back.texts.values.tolist()) == (("a", "b"), [["é"], [""], [""]])
    with pytest.raises(ValueError, match="reshape"):
        Outputs.unpacked(arrays, "front_", 4)


def test_ever_new_names_do_not_grow_without_end():
    parts = [Outputs.of_one({f"step {i}": 1.0}) for i in range(MAX_NUMBERS + 5)]
    assert Outputs.join(parts, [1] * len(parts)).width == MAX_NUMBERS
