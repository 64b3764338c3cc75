"""`pick` on the tables that people bring, from Python and from the command line."""

import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import agemoepp
from agemoepp import InputError
from tests.files.helpers import CASES

LAPTOPS = {"minimize": "price,weight", "maximize": "memory,battery,backlit,keyboard,released"}
VALUES = {"minimize": "values_0,values_1"}


@pytest.mark.parametrize(
    ("name", "goals", "column", "front", "note"),
    [
        ("weights_and_signs", {}, "supplier", "Alder Birch Cedar", "price 0.5, lead_days 0.2 and quality 0.3"),
        ("direction_words", {}, "site", "Mill North Quay", "less rent and distance; more footfall"),
        ("optuna_constraints", VALUES, "number", "1 2", "1 infeasible trial"),
        ("optuna_two_header_rows", VALUES, "number", "0 1", "1 dominated row"),
        ("mlflow_runs", {"minimize": "latency_ms", "maximize": "metrics.accuracy"}, "run_id", "a1 b2", "1 failed run"),
        ("units_and_words", LAPTOPS, "model", "Kite Lark Myna", "poor < fair < good < excellent"),
        (
            "options_as_columns",
            {"minimize": "Rent,Commute (min)", "maximize": "Area (m2)"},
            "option",
            "A B C",
            "Turned",
        ),
    ],
)
def test_a_file_its_data_frame_and_the_command_agree_on_the_right_front(name, goals, column, front, note, cli):
    path = CASES / f"{name}.csv"
    frame = pd.read_csv(path, header=[0, 1] if "two_header" in name else 0)
    picks = [agemoepp.pick(source, **goals) for source in (path, frame, agemoepp.read_table(path))]
    answers = [(best, " ".join(best.attrs["notes"])) for best in picks]
    _, out, said = cli("pick", path, *(part for way, names in goals.items() for part in (f"--{way[:3]}", names)))
    for best, notes in [*answers, (pd.read_csv(io.StringIO(out)), said)]:
        assert " ".join(sorted(best[column].astype("str").str.removeprefix("Flat "))) == front
        assert note in notes


def test_the_tables_weights_rank_unless_the_user_states_others(tmp_path):
    path = tmp_path / "t.csv"
    path.write_text("name,price,quality\nA,1,1\nB,2,2.5\nC,3,3\nweights,0.9,0.1\ntype,min,max\n")
    assert agemoepp.pick(path)["name"].tolist() == ["A", "B", "C"]
    assert agemoepp.pick(path, weights={"quality": 9})["name"].tolist() == ["C", "B", "A"]
    assert agemoepp.pick(path, method="balanced")["name"].iloc[0] == "B"
    assert agemoepp.pick(path, maximize="price,quality")["name"].tolist() == ["C"]


def test_cells_come_back_as_they_were_typed():
    path = CASES / "units_and_words.csv"
    best = agemoepp.pick(
        path, minimize="price,weight", where="keyboard >= good", targets={"weight": "1 kg", "price": 1300}
    )
    assert best[["weight", "battery", "keyboard"]].iloc[0].tolist() == ["980 g", "14:00", "excellent"]
    assert agemoepp.read_table(path)["weight"].tolist() == ["1.4 kg", "1.9kg", "980 g", "2.1 kg"]


def test_amounts_follow_the_decimal_mark_of_their_file(tmp_path):
    path = tmp_path / "t.csv"
    path.write_text("name;price;range\nA;9,5;1.200 km\nB;9,5;950 km\n")
    for source in (path, agemoepp.read_table(path)):
        assert agemoepp.pick(source, maximize="range")["name"].tolist() == ["A"]
        assert agemoepp.pick(source, minimize="price", where="range > 1000 km")["name"].tolist() == ["A"]


def test_the_user_settles_other_words_and_doubtful_dates(cli, tmp_path):
    path = tmp_path / "t.csv"
    path.write_text("name,finish,ready\nA,matt,02/03/2025\nB,gloss,03/02/2025\nC,raw,04/04/2025\n")
    assert "--order" in cli("pick", path, "--max", "finish")[2]
    assert ",B," in cli("pick", path, "--max", "finish", "--order", "finish=raw,matt,gloss")[1]
    assert "lacks 'gloss'" in cli("pick", path, "--max", "finish", "--order", "finish=raw<matt")[2]
    assert "--day-first" in cli("pick", path, "--min", "ready")[2]
    assert [agemoepp.pick(path, minimize="ready", day_first=first)["name"].item() for first in (True, False)] == [
        "B",
        "A",
    ]


def test_the_dashboards_warning_reaches_the_notes(cli):
    assert "about the worst in" in cli("pick", CASES / "concave.csv", "--min", "a,b", "--method", "weighted_sum")[2]


def test_a_logarithmic_goal_lets_small_values_count():
    frame = pd.DataFrame({"cost": [1, 10, 100, 1000, 10_000], "mass": [5, 4, 3, 2, 1]})
    assert agemoepp.pick(frame, minimize="cost,mass", logs="cost").index[0] == 2
    assert "long tail" in " ".join(agemoepp.pick(frame.assign(cost=frame.cost**2), minimize="cost,mass").attrs["notes"])


def test_other_columns_of_a_data_frame_may_hold_anything():
    frame = pd.DataFrame({"a": [1, 1, 2], "settings": [{"k": [1]}, {"k": [2]}, {"k": [1]}], "b": [2, 2, 3]})
    assert agemoepp.pick(frame, minimize="a,b")["settings"].tolist() == [{"k": [1]}, {"k": [2]}]


def test_a_pymoo_result():
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.optimize import minimize
    from pymoo.problems import get_problem

    result = minimize(get_problem("bnh"), NSGA2(pop_size=12), ("n_gen", 3), seed=1)
    best = agemoepp.pick(result, where="f1 <= 60", top=3)
    assert list(best) == ["x1", "x2", "f1", "f2"]
    np.testing.assert_array_equal(best, np.column_stack([result.X, result.F])[best.index])
    single = minimize(get_problem("sphere", n_var=3), NSGA2(pop_size=6), ("n_gen", 2), seed=1)
    assert agemoepp.pick(single)["f1"].tolist() == np.ravel(single.F).tolist()
    tank = agemoepp.load_problem("tank")
    own = minimize(tank, NSGA2(pop_size=30), ("n_gen", 8), seed=1)
    best = agemoepp.pick(own)
    names = [objective.name for objective in tank.schema.objectives]
    np.testing.assert_array_equal(best[names], own.F[best.index] * tank.schema.signs)
    own.CV = np.ones_like(own.CV)
    with pytest.raises(InputError, match="infeasible"):
        agemoepp.pick(own)


def test_wildcards_are_expanded_for_shells_that_leave_them(cli, tmp_path):
    for name, row in (("a", "1,2"), ("b", "2,1")):
        (tmp_path / f"{name}.csv").write_text(f"x,y\n{row}\n")
    out = cli("pick", tmp_path / "*.csv", "--min", "x,y")[1]
    assert sorted(pd.read_csv(io.StringIO(out))["source"]) == ["a.csv", "b.csv"]


def test_picking_from_a_small_table_imports_nothing_heavy():
    script = (
        "import sys; from agemoepp.cli import main; main(sys.argv[1:]);"
        "print({'numba', 'pymoo', 'scipy', 'streamlit', 'plotly', 'optuna'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, "pick", CASES / "concave.csv", "--min", "a,b"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout.endswith("set()\n")
