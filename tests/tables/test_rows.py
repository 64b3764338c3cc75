"""Which lines of a sheet are options: by structure and values before words, and as the user says."""

import io

import numpy as np
import pandas as pd
import pytest

import agemoepp
from agemoepp import InputError
from agemoepp.tables.lines import Reason
from agemoepp.tables.questions import Topic
from tests.files.helpers import read, workbook
from tests.tables.helpers import AWKWARD, first_cells, proposed

HEAD = "pump,price,noise,flow\n"
ROWS = "Ash,900,61,42\nBeech,1200,55,50\nCedar,700,66,35\nElm,1500,52,58\nFir,1000,58,44\n"
PUMPS = "Ash Beech Cedar Elm Fir"
SCALED = "Ash,.4,.5,.4\nBeech,.5,.4,.5\nCedar,.3,.5,.3\nElm,.6,.4,.6\nFir,.4,.4,.4\n"
SWEEP = "model,lr,accuracy,latency\n"
WEIGHTS = {"price": 0.5, "noise": 0.2, "head": 0.3}


@pytest.mark.parametrize(
    ("name", "options", "weights"),
    [
        ("priority", "Economy Ground Priority Express", {}),
        ("weights_with_remark", "Alder Birch Cedar", {"price": 0.7, "lead time": 0.3}),
        ("stacked", "Ash Beech Cedar Elm", {}),
        ("ideal_rows", PUMPS, {}),
        ("average_and_sd", PUMPS, {}),
        ("direction_row_on_top", "Ash Beech Cedar Elm", WEIGHTS),
        ("benefit_row", "Ash Beech Cedar Elm", WEIGHTS),
    ],
)
def test_tables_as_people_keep_them(name, options, weights):
    path = AWKWARD / f"{name}.csv"
    table = proposed(path.read_bytes())
    assert (first_cells(table), table.questions) == (options, ())
    assert {goal.name: goal.weight for goal in table.goals if goal.weight} == weights
    if weights == WEIGHTS:
        assert [goal.role for goal in table.goals] == ["minimize", "minimize", "maximize"]
    ranked = agemoepp.pick(pd.read_csv(path), minimize="price", keep_dominated=True, top=None)
    assert " ".join(ranked.sort_index().iloc[:, 0]) == options


@pytest.mark.parametrize(
    "below",
    [
        "Zed,1060,58.4,45.8\n",
        ",1060,58.4,45.8\n",
        "Mittel,1060,58.4,45.8\nStreuung,304.96,5.41,8.67\n",
        "Mean,1060,58,46\n",
        "Dream,700,52,58\nNightmare,1500,66,35\n",
        "\nA+,700,52,58\n",
        "Median,1000,58,44\nLeast,700,52,35\n",
        "All of them,5300,292,229\n",
        "Norm,2447.45,131.03,103.87\n",
        "Total,5100,,\n",
        "Total,5300,58.4,45.8\nSource: made up\n",
        "\nAverage (weighted),1100,57,47\n",
        "count,5,5,5\nmean,1060,58.4,45.8\nstd,304.96,5.41,8.67\nmin,700,52,35\n25%,900,55,42\nmax,1500,66,58\n",
        "Mean,1060,58.4,45.8\nSD,305,5.4,8.7\nCV %,28.8,9.3,18.9\n95% CI,267,4.7,7.6\n",
        "Zed,1060,58.4,45.8\nZed2,0.29,0.09,0.19\n",
        "\nV+,0.172,0.034,0.169\nV-,0.272,0.146,0.094\n",
        "\nIdeal best,0.172,0.034,0.169\n",
        "\nStd dev,0.39,0.4,0.39\nSum (1-r),2.4,3.1,1.9\nCj,0.93,1.24,0.75\nWj,0.32,0.42,0.26\n",
        "weights,0.5,0.2,0.3\nq (indifference),50,1,2\n",
        "\nNormalised\nA1,.4,.5,.4\nA2,.5,.4,.5\n",
        "Fleet average,1060,58.4,45.8\n",
        "\n" + HEAD + "Ash,450,30.5,21\nBeech,600,27.5,25\nCedar,350,33,17.5\nElm,750,26,29\nFir,500,29,22\n",
        HEAD + SCALED,
        "\nStep 2\n" + HEAD.replace("price", "price (scaled)") + SCALED + "Ideal,.3,.4,.6\n",
        "\nNormalised\n" + SCALED,
        "\n" + HEAD + "A1,.4,.5,.4\nA2,.5,.4,.5\n",
        "\npump,S+,S-,score,rank,remark\nAsh,.1,.2,.6,1,good\nBeech,.2,.1,.3,2,poor\n",
        "\nRanks\n" + HEAD + "Ash,2,4,4\nBeech,4,2,2\nCedar,1,5,5\nElm,5,1,1\nFir,3,3,3\n",
    ],
)
def test_what_sums_up_or_works_on_the_options_is_none(below):
    text = HEAD + ROWS + below
    cells = workbook(A=[line.split(",") for line in text.splitlines()])
    for table in (proposed(text), proposed(text.replace(",", ";").replace(".", ",")), proposed(cells)):
        assert (first_cells(table), table.questions) == (PUMPS, ())
        assert table.frame.dtypes.tolist()[1:] == [np.int64] * 3
        assert any("Passed over" in sentence for sentence in table.sentences)


@pytest.mark.parametrize(
    "name", ["Priority", "Weight", "Total", "Average", "Max", "Best", "Type", "Unit", "Veto", "SD"]
)
def test_a_row_amid_the_options_with_values_like_theirs_is_one(name):
    lines = ROWS.splitlines(keepends=True)
    table = proposed(HEAD + "".join(lines[:2]) + f"{name},1100,57,47\n" + "".join(lines[2:]))
    assert (first_cells(table), table.questions) == (f"Ash Beech {name} Cedar Elm Fir", ())


@pytest.mark.parametrize(
    ("text", "count"),
    [
        (HEAD + ROWS + "Priority,1100,57,47\n", 6),
        (HEAD + "Priority,1100,57,47\n" + ROWS, 6),
        (HEAD + ROWS + "Total,1100,57,47\n", 6),
        (HEAD + ROWS + "Best,1900,52,70\n", 6),
        (HEAD + ROWS + "Gum,1500,52,58\n", 6),
        (HEAD + ROWS + HEAD + "Gum,800,60,40\nHazel,1300,54,51\n", 7),
        (HEAD + ROWS + "\n" + HEAD + "Gum,800,60,40\nHazel,1300,54,51\n", 7),
        (HEAD + ROWS + "Subtotal,5300,292,229\nGum,800,60,40\nHazel,1300,54,51\nSubtotal,2100,114,91\n", 7),
        (HEAD + ROWS + "\nGum,800,60,40\n", 6),
        (HEAD + ROWS + "Total Pumps,1100,57,47\n", 6),
        ("supplier,price,days\nA,100,20\nB,140,8\nAverage EU,120,14\nC,90,30\nD,160,6\nAverage Asia,125,18\n", 4),
        ("model,acc,size\nsmall,72,3.5\ntiny,69,2.3\nmodel,acc,size\nlarge,85,304\nhuge,88,632\n", 4),
        ("price,noise,pump\n900,61,Ash\n1200,55,Beech\n700,66,Cedar\n933,61,Mean\n", 3),
        ("heat,time,yield\n60,10,20\n60,30,40\n100,10,60\n100,30,80\n80,20,50\n", 5),
        ("a,b\n0,1\n1,0\n0.25,0.75\n0.75,0.25\n0.1,0.9\n0.9,0.1\n0.5,0.5\n", 7),
    ],
)
def test_options_that_resemble_summaries_stay(text, count):
    table = proposed(text)
    assert (len(table), table.questions) == (count, ())


def test_weights_below_the_working_are_found():
    table = proposed(HEAD + ROWS + "\n" + HEAD + SCALED + "weights,0.5,0.2,0.3\n")
    assert (first_cells(table), [goal.weight for goal in table.goals]) == (PUMPS, [0.5, 0.2, 0.3])


def test_weights_above_the_names_need_no_known_label():
    table = proposed("Painot,0.5,0.2,0.3\n" + HEAD + ROWS)
    assert (first_cells(table), [goal.weight for goal in table.goals]) == (PUMPS, [0.5, 0.2, 0.3])


def test_weights_above_each_block_do_not_hide_the_working():
    weights = "weights,0.5,0.2,0.3\n"
    text = weights + HEAD + ROWS + "\n" + weights + HEAD + SCALED + "\n,sum,,S+\nAsh,0.1,,0.3\n"
    table = proposed(text)
    assert (first_cells(table), table.questions) == (PUMPS, ())


def test_what_stands_beside_the_table_is_no_goal():
    rows = [line.split(",") for line in (HEAD + ROWS).splitlines()]
    rows[0] += [None, None, "price", "noise"]
    rows[1] += [None, "Weights", 0.6, 0.4]
    assert [goal.name for goal in proposed(workbook(A=rows)).goals] == ["price", "noise", "flow"]


def test_a_repeated_header_in_other_units_is_refused():
    text = "part,length (in),cost\nA,10,5\nB,12,3\npart,length (cm),cost\nC,20,4\nD,25,2\n"
    with pytest.raises(InputError, match=r"below line 4 have 'length \(cm\)'"):
        proposed(text)
    assert first_cells(proposed(text, skip_lines="5-6")) == "A B"


def random_table(generator):
    count = generator.integers(4, 30)
    kinds = [
        lambda: generator.integers(1, 6, count),
        lambda: generator.integers(5, 40, count) * 50,
        lambda: generator.normal(50, 10, count).round(1),
    ]
    columns = {f"c{j}": kinds[kind]() for j, kind in enumerate(generator.integers(0, 3, generator.integers(2, 7)))}
    return pd.DataFrame({"name": [f"n{generator.integers(1e6)}x" for _ in range(count)], **columns})


def test_ordinary_tables_keep_their_rows():
    generator = np.random.default_rng(0)
    tables = [random_table(generator) for _ in range(80)]
    sheets = [read(table.to_csv(index=False)) for table in tables]
    assert [len(sheet.frame) for sheet in sheets] == list(map(len, tables))
    assert sum(bool(sheet.doubts) for sheet in sheets) <= 1


@pytest.mark.parametrize("statistic", ["mean", "std", "sum", "min", "median"])
def test_a_statistic_of_measurements_is_found_whatever_it_is_called(statistic):
    generator = np.random.default_rng(1)
    for count in generator.integers(4, 30, 10):
        numbers = pd.DataFrame(generator.lognormal(3, 0.5, (count, 4)).round(2), columns=list("abcd"))
        table = pd.concat([numbers, numbers.agg([statistic]).round(2)], ignore_index=True)
        table.insert(0, "name", [f"n{value}x" for value in generator.integers(1e6, size=count + 1)])
        assert len(read(table.to_csv(index=False)).frame) == count


@pytest.mark.parametrize(
    ("text", "lines", "otherwise"),
    [
        ("pump,price,noise\nAsh,900,61\nBeech,1200,55\nCedar,700,66\nElm,1500,52\nGum,700,52\n", "6", Reason.EXTREMES),
        (HEAD + ROWS + "Average,1000,56,49\n", "7", Reason.MEAN),
        (HEAD + ROWS + "\nLast year\n" + HEAD + "Gum,600,60,40\nHazel,1300,54,51\n", "10-11", Reason.WORKING),
        (HEAD + ROWS + HEAD + "Ash,950,50,40\nBeech,600,57,51\nCedar,990,61,45\n", "8-10", Reason.WORKING),
        (HEAD + ROWS + "\nOur requirement,800,55,50\n", "8", Reason.SUMMARY),
        (HEAD + ROWS + "Target,800,55,50\n", "7", Reason.SUMMARY),
        (SWEEP + "A,0.1,0.81,12\nB,0.1,0.86,19\n" + SWEEP + "A,0.01,0.91,11\nB,0.01,0.93,18\n", "5-6", Reason.WORKING),
        (HEAD + ROWS + "Mean,1060,58.4,45.8\nGum,650,60,40\n", "8", Reason.WORKING),
        (HEAD + ROWS + "V+,0.172,0.034,0.169\n", "7", Reason.WORKING),
        ("name,comfort,safety\nA,2,5\nB,4,3\nC,5,1\nPriority,3,2\n", "5", Reason.WEIGHTS),
    ],
)
def test_a_line_in_doubt_that_could_change_the_choice_is_asked_about(text, lines, otherwise, tmp_path):
    table = proposed(text)
    ((topic, doubt),) = [(question.topic, question.doubt) for question in table.questions]
    assert (topic, doubt.choice, doubt.otherwise) == (Topic.LINES, lines, otherwise)
    kept = proposed(text, keep_lines=lines)
    skipped = proposed(text, skip_lines=lines)
    assert (len(kept), len(skipped) + len(doubt.lines)) == (len(table), len(table))
    assert kept.questions == skipped.questions == ()
    assert any(goal.weight for goal in skipped.goals) == (otherwise is Reason.WEIGHTS)

    (path := tmp_path / "t.csv").write_text(text)
    goals = {way: [goal.name for goal in table.goals if goal.role == way] for way in ("minimize", "maximize")}
    with pytest.raises(InputError, match=f"--keep-lines {lines} or --skip-lines {lines}"):
        agemoepp.pick(path, **goals)
    assert len(agemoepp.pick(agemoepp.read_table(path, keep_lines=lines), **goals))


def test_a_line_in_doubt_that_is_outclassed_is_not_asked_about():
    text = HEAD + ROWS + "Average,1100,60,43\n"
    assert [doubt.label for doubt in read(text).doubts] == ["Average"]
    assert proposed(text).questions == ()


def test_any_line_can_be_put_back_or_taken_out():
    text = "Old,1,2,3\n" + HEAD + ROWS + "# Gum,800,60,40\nZed,1060,58.4,45.8\n"
    assert first_cells(proposed(text.removeprefix("Old,1,2,3\n"))) == PUMPS
    assert first_cells(proposed(text, skip_lines=1, keep_lines=["zed", 8])) == f"{PUMPS} # Gum Zed"
    assert proposed(text, skip_lines="1,4-5").options.index.tolist() == [2, 5, 6, 7]
    assert first_cells(proposed(HEAD + ROWS + "Zed,1060,58.4,45.8\n", skip_lines="Ash")) == "Beech Cedar Elm Fir"
    failed = "name,cost,status\nA,1,ok\nB,2,failed\n"
    assert [len(proposed(failed, keep_lines=lines).options) for lines in ((), "B")] == [1, 2]
    both = {"a.csv": HEAD + ROWS, "b.csv": HEAD + ROWS}
    assert [len(proposed(both, skip_lines=lines)) for lines in ("b.csv:2-3", "Ash")] == [8, 8]
    frame = pd.read_csv(io.StringIO(HEAD + ROWS))
    assert agemoepp.pick(frame, minimize="price", skip_lines=["Cedar", 2]).index.tolist() == [4]


def test_a_range_of_cells_is_that_of_the_spreadsheet():
    rows = [[], [], *([None, None, *line.split(","), None, "x", 5] for line in (HEAD + ROWS).splitlines())]
    table = proposed(workbook(A=rows), cells="C3:E6")
    assert (list(table.frame), first_cells(table)) == (["pump", "price", "noise"], "Ash Beech Cedar")
    frame = pd.read_csv(io.StringIO(HEAD + ROWS))
    assert proposed(frame.to_parquet(), cells="A4:B5").frame.to_numpy().tolist() == [["Cedar", 700], ["Elm", 1500]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"skip_lines": "Oak"}, "no row called 'Oak' to skip"),
        ({"keep_lines": 99}, "no row on line 99 to keep"),
        ({"skip_lines": "2-6"}, "no rows"),
        ({"skip_lines": [None]}, "must be a text"),
        ({"cells": "B3-F9"}, "written as in B3:F20"),
        ({"cells": "F9:B3"}, "top left"),
        ({"cells": "K20:M30"}, "no table"),
    ],
)
def test_bad_choices_name_their_cause(options, message):
    with pytest.raises(InputError, match=message):
        proposed(HEAD + ROWS, **options)
