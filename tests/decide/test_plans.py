"""Plans as tables, and the rules that bind in them. Every figure is worked by hand."""

import html
import re

import pandas as pd
import pytest

import agemoepp
from agemoepp.charts.decide.plan import plan_html
from agemoepp.decide.explain import binding, plan
from agemoepp.decide.solutions import Solutions
from agemoepp.errors import InputError
from agemoepp.problems.file.problem import FormulaProblem
from agemoepp.tables.columns import Column

BAKERY = """
[variables]
bread = { min = 0, max = 100 }
cake = { min = 0, max = 100 }
[objectives]
profit = { maximize = "2 * bread + 5 * cake", unit = "£" }
[constraints]
oven = { formula = "bread + cake <= 20", unit = "h" }
sugar = { formula = "2 * cake <= 20", unit = "kg" }
shelf = "bread <= 90"
"""


def rules(text, **values):
    return binding.rules_that_bind(FormulaProblem(text), values)


def test_gains_are_in_the_users_units_and_the_most_valuable_comes_first():
    found = rules(BAKERY, bread=10, cake=10)
    assert found.gains == (
        ("oven", "eased by 1 h", "2 £ more profit"),
        ("sugar", "eased by 1 kg", "1.5 £ more profit"),
    )
    assert found.remarks == ()


@pytest.mark.parametrize(
    ("formula", "easing"),
    [
        ("bread + cake == 20", "bread + cake may be 1 h above 20"),
        ("20 == bread + cake", "20 may be 1 h below bread + cake"),
        ("bread + cake == 20 ± 0", "its left side may be 1 h above its right side"),
    ],
)
def test_an_equality_says_which_way_it_is_eased(formula, easing):
    oven, _ = rules(BAKERY.replace("bread + cake <= 20", formula), bread=10, cake=10).gains
    assert oven == ("oven", f"eased so that {easing}", "2 £ more profit")


def test_rules_that_gain_nothing_alone_share_a_line():
    found = rules(BAKERY + 'tins = "cake <= 10"', bread=10, cake=10)
    assert [gain.rule for gain in found.gains] == ["oven"]
    (remark,) = found.remarks
    assert remark.startswith("At the limit: sugar and tins. Easing one of these a little gains nothing")


def test_a_long_list_is_cut():
    text = """
        constants = { worth = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12] }
        variables = { make = { min = 0, max = 99, size = 12 } }
        objectives = { income = { maximize = "dot(worth, make)" } }
        constraints = { cap = "make <= 20" }
    """
    found = rules(text, **{f"make[{place}]": 20 for place in range(1, 13)})
    assert [gain.rule for gain in found.gains] == [f"cap[{place}]" for place in range(12, 4, -1)]
    assert found.remarks == ("Easing these would gain something too: cap (4 of 12).",)


def test_a_curved_rule_binds_at_its_margin_and_its_gain_is_not_known():
    text = BAKERY.replace("bread + cake <= 20", "bread^2 + cake^2 <= 200")
    found = rules(text, bread=9.999, cake=10)
    assert found.gains == ()
    assert found.remarks[0].startswith("At the limit: sugar and oven. What easing would gain is not known")
    assert rules(text, bread=5, cake=5).remarks == ("No rule was found at its limit.",)


def test_a_plan_that_breaks_a_rule_has_no_gains():
    assert rules(BAKERY, bread=15, cake=10).sentences[0].startswith("It breaks oven")


def test_pick_explains_a_result_and_its_exported_table(tmp_path, cli):
    problem = tmp_path / "bakery.toml"
    problem.write_text(BAKERY, encoding="utf-8")
    result = agemoepp.optimize(problem)
    sentence = "With the rule oven eased by 1 h: 2 £ more profit."
    assert sentence in agemoepp.pick(result, explain=True).attrs["notes"]
    result.to_frame().to_csv(tmp_path / "front.csv", index=False)
    code, _, err = cli("pick", tmp_path / "front.csv", "--max", "profit", "--explain", problem)
    assert (code, sentence in err) == (0, True)


@pytest.mark.parametrize(
    ("table", "explain", "message"),
    [
        ({"bread": [1], "cake": [1]}, True, "needs the formulas of a problem file"),
        ({"bread": [1], "cake": [1]}, "dtlz2", "needs the formulas of a problem file"),
        ({"bread": [1]}, FormulaProblem(BAKERY), "no value for the problem's variable 'cake'"),
        ({"bread": [1], "cake": ["lots"]}, FormulaProblem(BAKERY), "'cake' cannot be lots"),
        ({"bread": [1], "cake": [101]}, FormulaProblem(BAKERY), "'cake' cannot be 101"),
    ],
)
def test_pick_refuses_to_explain_what_is_no_plan_of_the_problem(table, explain, message):
    with pytest.raises(InputError, match=message):
        agemoepp.pick(pd.DataFrame(table), maximize="bread", explain=explain)


def test_a_plan_whose_cells_are_all_taken_for_goals_is_refused_in_words():
    table = pd.DataFrame({f"x[{place}, a]": [0, 1] for place in range(256)})
    with pytest.raises(InputError, match="At most 255 columns can be goals"):
        agemoepp.pick(table, minimize=list(table))


def shown(values, **options):
    """Each line of the plan's tables, as its cells."""
    table = Solutions(pd.DataFrame([values]), tuple(Column(name=name, role="variable") for name in values))
    lines = re.findall("<tr>(.*?)</tr>|<caption>(.*?)</caption>", plan_html(table, values, **options))
    return [list(map(html.unescape, re.findall(">([^<]+)<", f">{''.join(line)}<"))) for line in lines]


def test_a_table_has_totals_and_quiet_zeros_and_labels_stay_text():
    values = {"send[<b>, York]": 12.5, "send[<b>, Bath]": 0, "send[Hull, York]": 30, "send[Hull, Bath]": 7}
    assert shown(values | {"open[<b>]": 1, "open[Hull]": 0}) == [
        ["send"],
        ["York", "Bath", "Total"],
        ["<b>", "12.5", "·", "12.5"],
        ["Hull", "30", "7", "37"],
        ["Total", "42.5", "7", "49.5"],
        ["open"],
        ["<b>", "Hull", "Total"],
        ["yes", "no", "1"],
    ]


def test_numbers_that_are_no_amounts_are_not_added_up():
    assert shown({"heat[a]": -5, "heat[b]": 0}) == [["heat"], ["a", "b"], ["-5", "0"]]


def test_a_large_table_lists_only_what_is_not_zero():
    values = {f"send[r{i}, c{j}]": 5 * (i == j < 14) for i in range(20) for j in range(20)}
    caption, _, first, *rest, totals = shown(values)
    assert caption == ["send", "Without 6 empty rows and 6 empty columns."]
    assert (first, len(rest), totals[-1]) == (["r0", "c0: 5", "5"], 13, "70")


def test_on_paper_a_wide_table_comes_in_parts_with_the_rows_totals_in_the_last():
    values = {f"x[r{i}, c{j}]": 2 * (i + j > 0) for i in range(2) for j in range(13)}
    lines = shown(values, for_paper=True)
    assert lines[4] == ["Total", "2", *["4"] * 11]
    assert lines[6:] == [["c12", "Total"], ["r0", "2", "24"], ["r1", "2", "26"], ["Total", "4", "50"]]


def test_cells_that_an_import_set_aside_as_constant_stay_in_their_table():
    frame = pd.DataFrame({"x[a, p]": [1, 2], "x[a, q]": [0, 0], "x[b, p]": [3, 4], "x[b, q]": [9, 9]})
    columns = [Column(name=name, role="ignore" if "q" in name else "variable") for name in frame]
    (block,) = plan.blocks(Solutions(frame, tuple(columns)))
    assert (block.rows, block.columns) == (("a", "b"), ("p", "q"))
