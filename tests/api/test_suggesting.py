"""What to try next, from Python and from the command line."""

import io

import moocore
import numpy as np
import pandas as pd
import pytest

from agemoepp import InputError, read_table
from agemoepp.api.suggesting import suggest
from agemoepp.cli import main

GOALS = {"minimize": "cost", "maximize": "strength"}


def measured(rows):
    """Strength rises with heat at a cost. Both are best at 4 layers of oak."""
    off = (rows["layers"] - 4) ** 2 / 10 + rows["wood"].map({"oak": 0, "pine": 0.5, "ash": 1})
    return rows.assign(cost=rows["heat"] / 100 + off, strength=np.sqrt(rows["heat"] / 100) - off)


def lab(count=20):
    rng = np.random.default_rng(0)
    rows = {
        "run": np.arange(1, count + 1),
        "heat": rng.uniform(10, 100, count).round(1),
        "layers": rng.integers(1, 8, count),
        "wood": rng.choice(["oak", "pine", "ash"], count),
    }
    return measured(pd.DataFrame(rows))


def said(rows):
    return " ".join(rows.attrs["notes"])


def test_new_rows_have_the_tables_columns_empty_goals_and_true_predictions():
    table = lab(30)
    rows = suggest(table, **GOALS)
    assert list(rows) == [*table, "predicted cost", "predicted strength"] and list(rows.index) == [30, 31, 32, 33, 34]
    assert rows[["run", "cost", "strength"]].isna().all(axis=None)
    assert rows["heat"].between(table["heat"].min(), table["heat"].max()).all()
    assert rows["layers"].dtype == np.int64 and set(rows["layers"]) == {4} and set(rows["wood"]) == {"oak"}
    assert rows["predicted strength"].to_numpy() == pytest.approx(measured(rows)["strength"], abs=0.1)
    assert "cost is predicted well" in said(rows) and "left empty: run" in said(rows)
    assert rows.equals(suggest(table, **GOALS))


def test_rounds_through_a_file_reach_the_front(tmp_path):
    path, table = tmp_path / "lab.csv", lab(8)
    for _ in range(4):
        table.to_csv(path, index=False)
        rows = suggest(path, **GOALS, bounds={"heat": (0, 100), "layers": (1, 7)}, count=6)
        table = pd.concat([read_table(path), measured(rows)])
    assert "predicted cost" not in rows.attrs["notes"][0]
    assert moocore.hypervolume(table[["cost", "strength"]] * [1, -1], ref=[1, 0]) > 0.9 * 2 / 3


def test_rows_under_way_are_kept_away_from():
    first = suggest(lab(), **GOALS, count=3)
    second = suggest(pd.concat([lab(), first]), **GOALS, count=3)
    both = first.merge(second, on=["layers", "wood"])
    assert ((both["heat_x"] - both["heat_y"]).abs() > 2).all() and "3 rows without results" in said(second)


def test_an_empty_table_is_filled_evenly_and_says_so():
    rows = suggest(pd.DataFrame(), **GOALS, bounds={"heat": (0, 1), "wood": ["oak", "ash"]}, count=10)
    assert np.diff(np.sort([0, *rows["heat"], 1])).max() < 0.25 and 4 <= (rows["wood"] == "oak").sum() <= 6
    assert rows["predicted cost"].isna().all() and "fill the space evenly" in said(rows)


def test_bounds_steps_and_choices_hold_though_the_table_lies_outside_them():
    wanted = {"bounds": {"heat": (105, 127)}, "steps": {"heat": 5}, "choices": {"wood": ["Pine"], "layers": [2, 6]}}
    rows = suggest(lab(), **GOALS, **wanted, count=12)
    assert sorted(zip(rows["heat"], rows["layers"], rows["wood"], strict=True)) == [
        (heat, layers, "pine") for heat in range(105, 126, 5) for layers in (2, 6)
    ]
    assert "only 10 new rows" in said(rows)


def test_a_limit_on_a_measured_column_is_met():
    table = lab(30).assign(smoke=lambda rows: rows["heat"] ** 2)
    rows = suggest(table, **GOALS, where="smoke <= 1600")
    assert rows["smoke"].isna().all() and (rows["heat"] < 41).all()
    assert (rows["predicted chance within limits"] > 0.5).all()


def test_failed_rows_are_kept_away_from():
    table = lab(40).astype({"cost": object})
    table.loc[table["heat"] > 70, "cost"] = "failed"
    rows = suggest(table, **GOALS)
    assert (rows["heat"] < 75).all() and "as failed" in said(rows)


def test_rows_with_a_status_count_as_it_says_and_are_written_back(tmp_path, capsys):
    table = lab(40).assign(status="finished")
    table.loc[table["heat"] > 70, "status"] = "infeasible"
    table.loc[[3, 8], "status"] = ["running", "crashed"]
    table.to_csv(tmp_path / "lab.csv", index=False)
    main(["suggest", str(tmp_path / "lab.csv"), "--min", "cost", "--max", "strength", "--all"])
    printed = capsys.readouterr()
    rows = pd.read_csv(io.StringIO(printed.out))
    assert rows["status"][:40].tolist() == table["status"].tolist() and (rows["heat"][40:] < 75).sum() == 5
    assert "1 row as failed" in printed.err and "1 row without results" in printed.err and "Left out" not in printed.err


def test_a_recipe_still_adds_up():
    shares = np.random.default_rng(0).multinomial(100, [0.5, 0.3, 0.2], 14)
    table = pd.DataFrame(shares, columns=["sand", "lime", "clay"]).eval(
        "cost = lime + clay / 2\nstrength = lime * clay"
    )
    rows = suggest(table, **GOALS, bounds=dict.fromkeys(["sand", "lime", "clay"], (10, 70)))
    assert (rows["sand"] + rows["lime"] + rows["clay"] == 100).all() and rows["lime"].between(10, 70).all()
    with pytest.raises(InputError, match="add up to 100"):
        suggest(table, **GOALS, bounds={"sand": (90, 95)})


def test_cells_keep_their_units_and_decades_are_covered():
    table = pd.DataFrame({"heat": ["20 °C", "80 °C", "45 °C"], "rate": [1e-5, 1e-3, 0.1], "cost": [3, 1, 2]})
    rows = suggest(table, minimize="cost", count=8)
    assert rows["heat"].str.fullmatch(r"\d\d °C").all() and 3 <= (rows["rate"] < 1e-3).sum() <= 5


def test_noise_is_called_unpredictable():
    rows = suggest(lab().assign(cost=np.random.default_rng(1).random(20)), **GOALS)
    assert "cost is predicted badly" in said(rows) and "plain variations" in said(rows)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": {"heet": (0, 1)}}, "Did you mean 'heat'"),
        ({"bounds": {"heat": (2, 1)}}, "above its highest"),
        ({"bounds": {"heat": (0, np.inf)}}, "a lowest and a highest"),
        ({"bounds": {"heat": (0, None)}}, "must be numbers"),
        ({"bounds": {"heat": 5}}, "must be a list"),
        ({"bounds": [(0, 1)]}, "dictionary"),
        ({"bounds": {"wood": (0, 1)}}, "is a choice"),
        ({"bounds": {"cost": (0, 1)}}, "is a goal"),
        ({"steps": {"heat": -1}}, "above 0"),
        ({"choices": {"heat": ["hot"]}}, "must be numbers"),
        ({"choices": {"wood": []}}, "1 to 50 options"),
        ({"count": 0}, "count must be"),
        ({"seed": -1}, "seed must be"),
        ({"maximize": "cost"}, "both minimised and maximised"),
    ],
)
def test_bad_requests_name_their_cause(options, message):
    with pytest.raises(InputError, match=message):
        suggest(lab(), **GOALS | options)


def test_the_command_takes_its_own_file_back(tmp_path, capsys):
    first, second, whole = (str(tmp_path / name) for name in ("lab.csv", "next.xlsx", "whole.csv"))
    lab().to_csv(first, index=False)
    options = ["--min", "cost", "--max", "strength", "--bounds", "heat=0:50,layers=2:5"]
    main(["suggest", first, *options, "--out", second])
    main(["suggest", first, second, *options, "--all", "--out", whole])
    assert "5 rows without results" in capsys.readouterr().err
    main(["suggest", whole, *options, "--count", "2"])
    printed = capsys.readouterr()
    rows = pd.read_csv(io.StringIO(printed.out))
    assert "10 rows without results" in printed.err
    assert list(rows) == [*lab(), "predicted cost", "predicted strength"] and rows["heat"].between(0, 50).sum() == 2

    with pytest.raises(SystemExit):
        main(["suggest", first, *options, "--out", first])
    assert len(read_table(first)) == 20
