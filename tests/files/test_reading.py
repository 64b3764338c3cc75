import contextlib
import io
import json
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agemoepp
from agemoepp import InputError
from agemoepp.files import limits
from agemoepp.files.reading import load, read_files
from agemoepp.tables.options import ReadOptions
from agemoepp.tables.roles import proposed_roles
from tests.files.helpers import open_document, read, values, workbook

CLEAN = "name,cost,gain\nCafé,1200.5,-0.25\nB,3,0.5\nC,2000000,12\n"
VALUES = {"name": ["Café", "B", "C"], "cost": [1200.5, 3, 2e6], "gain": [-0.25, 0.5, 12]}


FRAME = pd.DataFrame(VALUES)
ROWS = [list(VALUES), *FRAME.to_numpy().tolist()]
SAVED = {
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")
    },
    "a stray byte": CLEAN.encode().replace(b"name", "# é é".encode() + b"\xff\nname"),
    "fenced": f"```csv\n{CLEAN}```\n",
    "padded with NUL": CLEAN.replace("B,", "B\0,"),
    "full-width digits": CLEAN.replace("1200.5", "１２００．５"),
    "JSON after a comment": "// exported\n" + FRAME.to_json(orient="records"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned with spaces": CLEAN.replace(",", "    "),
    "spaces around": CLEAN.replace(",", " , "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas and spaces": CLEAN.replace(",", " ").replace(".", ","),
    "German thousands": "name;cost;gain\nCafé;1.200,50 €;−0,25\nB;3 €;0,5\nC;2.000.000 €;12\n",
    "French thousands": "name;cost;gain\nCafé;1\u202f200,5;-0,25 %\nB;3;0,5 %\nC;2\u00a0000\u00a0000;12 %\n",
    "accounting": 'name,cost,gain\nCafé,"$1,200.50",(0.25)\nB,$3,+.5\nC,"$2,000,000",1.2E1\n',
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "titles": "Study of 3 designs\nDate,2026-01-05\n\n" + CLEAN,
    "comments": '# made by "x\n# a, b, c\n' + CLEAN.replace("B,", "# 1,2,3\nB,"),
    "empty rows and columns": ",,,,\n,name,,cost,gain,\n,Café,,1200.5,-0.25,\n,,,,,\n,B,,3,0.5,\n\n,C,,2000000,12,\n",
    "units row": CLEAN.replace("gain\n", "gain\n,(EUR),(pt)\n"),
    "footer": CLEAN + "Total,2001203.5,12.25\n\nSource: made up\n",
    "joined files": CLEAN.replace("B,", "name,cost,gain\nB,"),
    "pandas index": FRAME.to_csv(),
    "R row names": '"name" "cost" "gain"\n"1" "Café" 1200.5 -0.25\n"2" "B" 3 0.5\n"3" "C" 2e+06 12\n',
    "Excel": workbook(Notes=[["Read me"]], Data=[["Title"], [], *ROWS]),
    "OpenDocument": open_document(
        ROWS,
        '<table:table-row table:number-rows-repeated="1048000"><table:table-cell table:number-columns-repeated="1024"/>'
        "</table:table-row>",
    ),
    "Parquet": FRAME.to_parquet(),
    "JSON Lines": FRAME.to_json(orient="records", lines=True),
    "JSON of lists": json.dumps(VALUES),
    "JSON of rows": json.dumps(ROWS),
    **{f"JSON {orient}": FRAME.to_json(orient=orient) for orient in ("records", "split", "columns")},
    "JSON with a wrapper": json.dumps({"version": 2, "solutions": FRAME.to_dict("records")}),
}


@pytest.mark.parametrize("form", SAVED)
def test_however_it_was_saved_it_reads_the_same(form):
    assert values(SAVED[form]) == VALUES


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1,2\n3,4\n", {"f1": [1, 3], "f2": [2, 4]}),
        ("0,1,2\n0.5,2.5,1\n", {"0": [0.5], "1": [2.5], "2": [1]}),
        ("0 1\n0.25 0.5\n", {"f1": [0, 0.25], "f2": [1, 0.5]}),
        ("name,2023,2024\nA,1,2\n", {"name": ["A"], "2023": [1], "2024": [2]}),
        ("size,x\nSmall,1\nAverage,4\n", {"size": ["Small", "Average"], "x": [1, 4]}),
        ("a,b\n50%,1\n0.4,2\n", {"a": ["50%", "0.4"], "b": [1, 2]}),
        ('{"a": [1, 2], "meta": [{"k": 1}]}', {"a": [1, 2]}),
        ("a,a, a \n1,2,3\n", {"a": [1], "a_2": [2], "a_3": [3]}),
        ("cost\n1,5\n2\n", {"cost": [1.5, 2]}),
        ("unit cost\n1.5\n", {"unit cost": [1.5]}),
        ("# cost mass\n1 2\n3 4\n", {"cost": [1, 3], "mass": [2, 4]}),
        ("# of ribs,mass\n1,2\n", {"# of ribs": [1], "mass": [2]}),
        ("id,x\n#1,2\n#2,3\n", {"id": ["#1", "#2"], "x": [2, 3]}),
        ("code,x\n007,1\n012,2\n", {"code": ["007", "012"], "x": [1, 2]}),
        ('part,x\n12" pipe,1\n"a\n# b",2\n', {"part": ['12" pipe', "a\n# b"], "x": [1, 2]}),
        ("a;b\n1.234;0,5\n", {"a": [1234], "b": [0.5]}),
        ("a;b\n1.234;0.5\n", {"a": [1.234], "b": [0.5]}),
        ('a,b\n"$1,299",1\n"$2,100",2\n', {"a": [1299, 2100], "b": [1, 2]}),
        ('a,b\n"1,299",1\n899,2\n', {"a": [1299, 899], "b": [1, 2]}),
        ("a;b\n1.299 €;1\n899 €;2\n", {"a": [1299, 899], "b": [1, 2]}),
        ("a,b\n1.234,2.345\n", {"a": [1.234], "b": [2.345]}),
        ("название;цена\nстол;1\nстул;2\n".encode("cp1251"), {"название": ["стол", "стул"], "цена": [1, 2]}),
    ],
)
def test_small_oddities(text, expected):
    assert values(text) == expected


def test_missing_values_and_stray_text_are_not_numbers_and_are_reported():
    table = read("a,b,c\n1,N/A,1\n#DIV/0!,2,2\n3,,about 3\n4\t,5\n")
    np.testing.assert_array_equal(table.frame[["a", "b"]], [[1, np.nan], [np.nan, 2], [3, np.nan], [4, 5]])
    assert "Column 'c' is read as text, because line 4 has 'about 3'." in table.notes
    assert any("ended early" in note for note in table.notes)


@pytest.mark.parametrize(
    ("text", "point", "comma"), [("a;b\n1.234;5\n", 1.234, 1234), ('a,b\n"1,234",5\n', 1234, 1.234)]
)
def test_an_ambiguous_number_is_refused_until_the_user_settles_it(text, point, comma):
    with pytest.raises(InputError, match=r"Line 2: '1.234' in column 'a'.*decimal mark"):
        read(text)
    assert [values(text, decimal=mark)["a"] for mark in ".,"] == [[point], [comma]]


def test_the_other_options():
    assert values("10,20\n1,2\n", header=True) == {"10": [1], "20": [2]}
    assert len(read("A,1,2,,,,\nB,2,1,,,,\nC,3,0.5,good,1,2,3\n").frame) == 3
    assert read("name,x\n# 1,1\nB,5\n").notes == ["Left out 1 row marked as a comment."]
    assert values("cena;ł\n1;2\n".encode("cp1250"), encoding="cp1250") == {"cena": [1], "ł": [2]}
    assert values(workbook(A=ROWS, B=[["x", "y"], [1.234, 2]]), sheet="B") == {"x": [1.234], "y": [2]}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "empty"),
        ("a,b\n", "no rows"),
        ("a\tb\n1.200\t1\n950\t2\n", "decimal mark"),
        ("a,b\n1,2\n3,4\n5,6,7\n", "Line 4 has 3 values"),
        ('a,b\n1,"2\n3,4\n', "Line 2 has a quote"),
        ('[{"a": 1}, {"a"', "not valid JSON"),
        ("[" * 99_999, "not a table"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(200)), "not a text"),
        (b"PAR1 nonsense", "damaged"),
        (b"PK\x03\x04 nonsense", "damaged"),
        ("1," * 6000 + "1\n", "past the limit"),
    ],
    ids=range(11),
)
def test_what_cannot_be_read_names_the_cause(data, message):
    with pytest.raises(InputError, match=message):
        read(data)


def test_limits(tmp_path, monkeypatch):
    assert limits.MAX_BYTES >= 200e6
    assert limits.MAX_ROWS >= 500_000
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit"):
        agemoepp.read_table(tmp_path / "huge.csv")

    bomb = io.BytesIO(workbook(A=ROWS))
    with zipfile.ZipFile(bomb, "a", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr("xl/worksheets/sheet2.xml", b" " * 60_000_000)
    with pytest.raises(InputError, match="unpacks to 60 MB"):
        read(bomb.getvalue())

    book, sparse = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["XFD999999"] = 1, 1
    book.save(sparse)
    with pytest.raises(InputError, match="past the limit"):
        read(sparse.getvalue())

    monkeypatch.setattr(limits, "MAX_ROWS", 2)
    with pytest.raises(InputError, match="past the limit"):
        read(CLEAN)


@settings(max_examples=400)
@given(
    st.lists(
        st.sampled_from(
            [
                *["a", "1", "0", ",", ";", ".", "-", '"', "#", "%", "(", ")", "[", "]", "{", "}", ":", "e", "€"],
                " ",
                "\n",
                "\n",
                "\t",
            ]
        ),
        max_size=30,
    ).map("".join)
)
def test_any_text_is_a_table_or_a_clear_mistake(text):
    with contextlib.suppress(InputError):
        table = read(text)
        assert set(proposed_roles(table)) == set(table.frame)


@pytest.mark.parametrize(
    ("header", "roles"),
    [
        ("Reaction time,On-time delivery,Execution time", "minimize maximize minimize"),
        ("bar1,bar2,mass,sag", "variable variable minimize minimize"),
        ("spend[1],spend[2],reach,cost", "variable variable maximize minimize"),
        ("cost_1,cost_2,sag,drag", "minimize minimize minimize minimize"),
        ("goal1,goal2,price", "minimize minimize minimize"),
    ],
)
def test_roles_are_proposed_from_whole_words_and_numbered_series(header, roles):
    row = ",".join("1234"[: header.count(",") + 1])
    assert list(proposed_roles(read(f"{header}\n{row}\n")).values()) == roles.split()


def test_optuna_layouts():
    table = read(
        ",number,values_0,values_1,duration,params_lr,params_kind,state\n"
        "0,0,0.5,3,0 days,0.1,a,COMPLETE\n1,1,,,0 days,0.2,,FAIL\n2,2,0.1,,0 days,0.3,b,PRUNED\n3,3,0.4,5,0 "
        "days,0.4,,COMPLETE\n"
    )
    assert table.frame.index.tolist() == [1, 4]
    assert "Left out 1 failed trial and 1 pruned trial." in table.notes[-1]
    assert list(proposed_roles(table).values()) == [
        "ignore",
        "minimize",
        "minimize",
        "ignore",
        "variable",
        "variable",
        "ignore",
    ]
    dashboard = read(
        "Number,State,Objective 0,accuracy,Param x,UserAttribute n\n0,COMPLETE,1,0.9,3,7\n1,RUNNING,,,4,8\n"
    )
    assert (len(dashboard.frame), dashboard.undirected, dashboard.declared["Param x"]) == (
        1,
        ["Objective 0", "accuracy"],
        "variable",
    )


def test_jmetal_moea_framework_and_sets():
    pair = read_files([("VAR.1.tsv", b"7\t8\t9\n4\t5\t6\n"), ("FUN.1.tsv", b"1\t2\n2\t1\n")], ReadOptions())
    assert pair.frame.loc[2].to_dict() == {"x1": 4, "x2": 5, "x3": 6, "f1": 2, "f2": 1}
    head = (
        "# NumberOfVariables=1\n# NumberOfObjectives=2\n# Objective.1.Definition=Maximize\n# "
        "Objective.2.Definition=Minimize\n"
    )
    assert read(head + "//NFE=5\n0.1 2 3\n0.2 3 4\n#\n").declared == {
        "x1": "variable",
        "f1": "maximize",
        "f2": "minimize",
    }
    assert values(head + "2 3\n3 4\n#\n5 6\n#\n") == {"f1": [2, 3, 5], "f2": [3, 4, 6], "set": [1, 1, 2]}
    assert values("1 2\n2 1\n\n\n3 4\n") == {"f1": [1, 2, 3], "f2": [2, 1, 4], "set": [1, 1, 2]}


def test_several_files_become_groups_that_keep_their_row_numbers():
    table = read_files([("a.csv", CLEAN.encode()), ("b.xlsx", workbook(A=ROWS[:2]))], ReadOptions())
    assert table.frame[["source", "source row"]].to_numpy().tolist() == [
        ["a.csv", 1],
        ["a.csv", 2],
        ["a.csv", 3],
        ["b.xlsx", 1],
    ]
    assert proposed_roles(table)["source"] == "group"
    again = read_files([("ab.csv", table.frame.to_csv(index=False).encode()), ("a.csv", CLEAN.encode())], ReadOptions())
    assert again.frame["source row_2"].tolist() == [1, 2, 3, 4, 1, 2, 3]
    with pytest.raises(InputError, match="in ¥ in b, but in"):
        read_files([("a", b"cost\n$1\n"), ("b", "cost\n¥9\n".encode())], ReadOptions())


def test_real_files(reference_data):
    folder = reference_data / "results"
    found = {path.name.split(".")[0]: agemoepp.read_table(path) for path in folder.iterdir() if path.suffix != ".tsv"}
    assert {name: frame.shape for name, frame in found.items()} == {
        "parasol_lrgv": (57, 16),
        "desdeo_forest_holding_4": (503, 5),
        "jmetal_FUN": (100, 3),
        "jmetal_VAR": (100, 12),
        "moeaframework_DTLZ2": (109, 3),
        "moocore_input1": (100, 3),
        "optuna_trials_dataframe_single_objective": (200, 19),
    }
    assert {"leases (#)", "cost ($)"} < set(found["parasol_lrgv"])
    assert found["desdeo_forest_holding_4"]["stock"][0] == 834.9086809
    assert found["moocore_input1"]["set"].nunique() == 10
    assert agemoepp.fit_geometry(found["moeaframework_DTLZ2"]).p == pytest.approx(2, abs=0.05)
    assert read_files(load([folder / "jmetal_FUN.csv", folder / "jmetal_VAR.csv"]), ReadOptions()).frame.shape == (
        100,
        15,
    )
