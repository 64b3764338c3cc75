"""What is made of columns: their roles, results as scientists write them, and their units."""

import io

import numpy as np
import pandas as pd
import pytest

import agemoepp
from agemoepp import InputError
from agemoepp.decide.carry_over import carried_over
from agemoepp.decide.conditions import parse_limits
from agemoepp.decide.decision import Decision, Narrowing
from agemoepp.decide.formatting import row_name
from agemoepp.decide.narrow import selected
from agemoepp.decide.overlay import overlaid
from agemoepp.decide.screening import options_of
from agemoepp.tables.options import ReadOptions
from agemoepp.tables.rereading import read_like
from agemoepp.tables.status import Status
from tests.files.helpers import sheet_of
from tests.tables.helpers import AWKWARD, proposed

BEAM = AWKWARD / "beam.toml"


def roles(table):
    return " ".join(column.role for column in table.columns if column.name not in table.extras)


def goal(cells, header="yield"):
    frame = pd.DataFrame({"name": list("ABCDEFGH")[: len(cells)], header: cells})
    return proposed(frame.to_csv(index=False, sep="|"))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("notebook", "label ignore variable variable variable variable maximize minimize ignore"),
        ("runs", "group minimize minimize ignore"),
        ("leaderboard", "label maximize maximize minimize maximize"),
        ("lab_pending", "variable variable variable maximize minimize"),
    ],
)
def test_roles_of_tables_as_people_keep_them(name, expected):
    assert roles(proposed((AWKWARD / f"{name}.csv").read_bytes())) == expected


def test_the_cells_of_an_exported_plan_are_its_variables():
    cells = [f"send[{depot}, {town}]" for depot in ("Luton", "York") for town in ("Bude", "Looe")]
    frame = pd.DataFrame(np.random.default_rng(0).random((12, 6)), columns=[*cells, "cost", "emissions"])
    assert roles(proposed(frame.to_csv(index=False))) == "variable " * 4 + "minimize minimize"


def test_the_margins_of_an_export_are_no_goals():
    frame = pd.DataFrame(np.random.default_rng(0).random((12, 3)), columns=["cost", "mass", "load_margin"])
    assert roles(proposed(frame.to_csv(index_label="solution"))).endswith("minimize minimize output")
    assert roles(proposed(frame.to_csv(index=False))).endswith("maximize")


def test_roles_go_by_values_where_the_names_say_nothing():
    generator = np.random.default_rng(0)
    levels = {"Druck": [1, 2.5, 5] * 4, "Zeit": [30, 30, 60, 60, 90, 120] * 2}
    table = pd.DataFrame({"Lauf": range(101, 113), **levels, "Ertrag": generator.random(12).round(3), "Rest": 0.5})
    made = proposed(table.assign(Rest=generator.random(12).round(3)).to_csv(index=False))
    assert roles(made) == "label variable variable minimize minimize"
    assert row_name(options_of(made), 2) == "Lauf 103"
    laptops = pd.DataFrame({"model": [f"{letter}x" for letter in "abcdefgh"], "memory": [8, 16] * 4, "price": 799})
    assert "variable" not in roles(proposed(laptops.assign(price=799 + 37 * np.arange(8)).to_csv(index=False)))
    assert roles(proposed("ribs,sag\n1,9.5\n2,5.1\n3,4.4\n")) == "minimize minimize"


@pytest.mark.parametrize(
    ("cell", "value", "error"),
    [
        ("91.2 ± 0.4", 91.2, 0.4),
        ("91.2±0.4", 91.2, 0.4),
        ("91,2 +/- 0,4", 91.2, 0.4),
        ("-1.5e-3 +- 2e-4", -0.0015, 0.0002),
        ("91.2 (0.4)", 91.2, 0.4),
        ("91.2 (± 0.4)", 91.2, 0.4),
        ("91.24(15)", 91.24, 0.15),
        ("$91.2 \\pm 0.4$", 91.2, 0.4),
        ("(91.2 ± 0.4) kg", 91.2, 0.4),
        ("91200 ± 400 g", 91.2, 0.4),
        ("91.2 kg ± 400 g", 91.2, 0.4),
        ("80 kg ± 5 %", 80, 4),
        (">99", 99, None),
        ("≤ 5", 5, None),
        ("<500 g", 0.5, None),
        ("trace", 0, None),
        ("85*", 85, None),
        ("**85**", 85, None),
        ("85[b]", 85, None),
        ("85 ± 2 (n=3)", 85, 2),
        ("8.5 × 10^1", 85, None),
        ("850×10⁻¹", 85, None),
    ],
)
def test_results_as_scientists_write_them(cell, value, error):
    table = goal([cell, "70", "75"], "mass (kg)")
    assert table.values("mass (kg)") == pytest.approx([value, 70, 75])
    assert table.frame["mass (kg)"].iloc[0] == cell
    assert table.goals[0].spelling.error(cell) == pytest.approx(error)


@pytest.mark.parametrize("others", [["70", "80.5"], ["70 %", "80 %"], ["70 ± 1", ">99"], ["good", "poor"]])
def test_words_in_place_of_a_result_give_a_status_in_any_goal(others):
    table = goal([*others, "n.d.", "Failed (leak)", "PENDING", "", "<LOD"])
    expected = "DONE DONE INCOMPLETE FAILED PENDING INCOMPLETE INCOMPLETE"
    assert (" ".join(Status(code).name for code in table.status), table.questions) == (expected, ())
    assert table.sentences[-1] == "Left out 1 failed row and 1 row with no result yet."
    assert table.as_written()["yield"].tolist()[2:5] == ["n.d.", "Failed (leak)", "PENDING"]


def test_pick_takes_them_and_gives_numbers_where_the_rest_are_plain():
    best = agemoepp.pick(AWKWARD / "censored.csv", maximize="yield,ee", top=None)
    assert sorted(best["ligand"]) == ["L2", "L4", "L7"]
    assert agemoepp.pick(AWKWARD / "plus_minus.csv", maximize="accuracy")["accuracy"].tolist() == ["93.0 ± 1.1"]
    best = agemoepp.pick(AWKWARD / "lab_pending.csv", maximize="yield")
    assert (best["yield"].tolist(), list(best)) == ([81], ["heat", "minutes", "solvent", "yield", "cost"])
    assert "2 rows with no result yet" in " ".join(best.attrs["notes"])
    tests = pd.DataFrame({"test": ["pass", "fail", "pending"], "cost": [2, 1, 0]})
    assert sorted(agemoepp.pick(tests, maximize="test", minimize="cost").index) == [0, 1]


def test_a_bound_meets_a_strict_limit_at_its_own_number():
    table = pd.DataFrame({"purity": [">99", "99", "98"], "cost": [3, 2, 1]})
    assert agemoepp.pick(table, minimize="cost", where="purity > 99").index.tolist() == [0]
    assert agemoepp.pick(table, maximize="cost", where="purity <= 99").index.tolist() == [1]


def test_fractions_beside_percentages_are_not_ranked_as_they_stand():
    assert goal(["0.85", "0.92", "<5%"], "yield (%)").questions


def test_only_words_of_failure_leave_a_row_out():
    assert len(proposed("run,loss,status\n1,0.3,ok\n2,0.1,error-free\n").options) == 2
    assert len(proposed("car,price,status\nA,3,running\nB,1,broken\n").options) == 2
    assert len(proposed("run,loss,success\n1,0.3,True\n2,0,False\n").options) == 1


def test_a_cell_that_may_hide_the_best_value_is_refused_until_it_is_called_missing():
    plans = pd.DataFrame({"data": ["5", "20", "unlimited", "50"], "price": [5, 9, 30, -999]})
    with pytest.raises(InputError, match=r"'unlimited' on line 4.*--missing"):
        agemoepp.pick(plans, maximize="data", minimize="price")
    assert sorted(agemoepp.pick(plans, maximize="data", minimize="price", missing=["Unlimited", -999]).index) == [0, 1]


def test_a_limit_on_dates_is_read_as_the_user_says_and_never_guessed():
    path = AWKWARD / "due.csv"
    wanted = {"minimize": "price", "where": "due <= 01/02/2025"}
    assert [agemoepp.pick(path, **wanted, day_first=first)["offer"].item() for first in (True, False)] == ["A", "B"]
    with pytest.raises(InputError, match="day or the month first"):
        agemoepp.pick(path, **wanted)
    assert agemoepp.pick(path, minimize="price", where="due <= 01/19/2025")["offer"].item() == "B"


def test_a_start_is_converted_to_the_problems_units():
    def start(table):
        return agemoepp.optimize(BEAM, 4, 1, start=table).to_frame(evaluations=True).query("generation == 0")

    assert start(AWKWARD / "start_units.csv")[["mass", "sag"]].to_numpy().tolist() == [[1.2, 2], [1.6, 1.6]]
    assert start(AWKWARD / "start_crashed.csv")["status"].tolist() == ["feasible", "feasible", "failed"]
    design = {"x": [0.1], "y": [0.1], "sag (measured)": [2]}
    assert start(pd.DataFrame({**design, "mass": ["1200 g"]}))[["mass", "sag"]].to_numpy().tolist() == [[1.2, 2]]
    for header in ("mass (m)", "mass (¥)", "mass (tons)", "mass (1000 kg)"):
        with pytest.raises(InputError, match="but in kg in the problem"):
            start(pd.DataFrame({**design, header: [1.2]}))
    disputed = pd.DataFrame({"x": [0.1, 0.9], "y": 0.1, "mass": [1.2, 0], "sag": [2, 0], "feasible": [True, False]})
    assert start(disputed)["mass"].tolist() == [1.2]


@pytest.mark.parametrize(
    "other",
    [
        "name,mass (t)\nC,0.003\nD,0.00425\n",
        "name,mass in g\nC,3000\nD,4.25 kg\n",
        "name,mass\nC,3000 g\nD,4250 g\n",
        "name;Mass [g];x\nC;3.000 ± 20;0,5\nD;4.250 ± 30;1,5\n",
        "name;mass (kg);x\nC;3,000 kg;0,5\nD;4,250 kg;1,5\n",
        "name,mass\nunit,g\nC,3000\nD,4250\n",
    ],
)
def test_tables_in_different_units_are_converted(other):
    parts = {"a.csv": "name,mass (kg)\nA,1.5\nB,2\n", "b.csv": other}
    stored = {name: options_of(proposed(text)) for name, text in parts.items()}
    for table in (proposed(parts), overlaid(stored)):
        assert table.values("mass (kg)") == pytest.approx([1.5, 2, 3, 4.25])
    back = read_like(proposed(parts["a.csv"]), sheet_of(other), ReadOptions())
    assert back.values("mass (kg)") == pytest.approx([3, 4.25])
    if "±" in other:
        assert back.goals[0].spelling.error(back.frame["mass (kg)"].iloc[0]) == pytest.approx(0.02)


@pytest.mark.parametrize("yen", ["cost\n¥900\n¥800\n", "cost (¥)\n900\n800\n", "n,cost\nA,900 JPY\nB,0.8k JPY\n"])
def test_tables_in_units_that_cannot_be_converted_are_never_mixed(yen):
    parts = {"a.csv": "cost\n$100\n$200\n", "b.csv": yen}
    stored = {name: options_of(proposed(text)) for name, text in parts.items()}
    for mix in (
        lambda: proposed(parts),
        lambda: overlaid(stored),
        lambda: read_like(proposed(parts["a.csv"]), sheet_of(yen), ReadOptions()),
    ):
        with pytest.raises(InputError, match=r"(¥|JPY).*\$.*cannot be converted"):
            mix()


def test_a_word_that_comes_back_for_the_first_time_finds_its_place_and_limits_keep_their_meaning():
    earlier = proposed("heat,finish\n10,poor\n20,fair\n30,good\n")
    later = read_like(
        earlier, sheet_of("heat,finish\n10,poor\n20,fair\n30,good\n40,excellent\n50,awful\n"), ReadOptions()
    )
    assert later.values("finish").tolist() == [1, 2, 3, 4, 0]
    before, after = options_of(earlier), options_of(later)
    decision = Decision(narrowing=Narrowing(limits=parse_limits(before, "finish >= good")))
    assert selected(after, carried_over(decision, before, after).narrowing).tolist() == [0, 0, 1, 1, 0]


def test_amounts_with_a_decimal_comma_survive_the_way_out_and_back(cli):
    path = AWKWARD / "decimal_comma.csv"
    earlier = proposed(path.read_bytes())
    assert earlier.values("mass")[0] == 1.25
    out = cli("suggest", path, "--min", "mass,cost", "--all", "--count", 1)[1]
    resaved = pd.read_csv(io.StringIO(out)).to_csv(index=False, sep=";", decimal=",")
    assert proposed(out).values("mass")[0] == 1.25
    assert 1.25 <= proposed(out).values("predicted mass")[-1] <= 2.5
    assert read_like(earlier, sheet_of(resaved), ReadOptions()).values("mass")[0] == 1.25
