"""Rows that describe the columns, headers of two lines, and tables with their options in columns."""

import io

import pandas as pd
import pytest

from agemoepp.files.reading import read_frame
from agemoepp.tables.options import ReadOptions
from agemoepp.tables.roles import proposed_roles
from tests.files.helpers import CASES, read, values, workbook

HEAD, BODY = "name,price,days,quality\n", "A,120,14,7\nB,95,30,6\nC,150,7,9\n"
OPTIONS = {"name": ["A", "B", "C"], "price": [120, 95, 150], "days": [14, 30, 7], "quality": [7, 6, 9]}
WAYS = {"price": "minimize", "days": "minimize", "quality": "maximize"}
WEIGHTS = {"price": 0.5, "days": 0.2, "quality": 0.3}
PLACES = {
    "below": lambda rows: HEAD + BODY + rows,
    "under the names": lambda rows: HEAD + rows + BODY,
    "above the names": lambda rows: rows + HEAD + BODY,
    "after a total and a gap": lambda rows: HEAD + BODY + "Total,365,51,22\n\n" + rows,
}


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize(
    "rows",
    [
        "weights,0.5,0.2,0.3\ntype,-1,-1,1\n",
        "Direction,MIN,Min,max\nWEIGHT:,.5,.2,.3\nUnit,EUR,days,points\n",
        "Criteria weights (w),1/2,1/5,3/10\nCost/Benefit,Cost,Cost,Benefit\n",
        "Importance,0.5,0.2,0.3\nimpact,-,-,+\n",
        "weight,0.5,0.2,0.3\n,lower is better,lower is better,higher is better\n",
        "weights,0.5,0.2,0.3\ntype,(1),(1),1\n",
        "Weights,-0.5,-0.2,0.3\n",
    ],
)
def test_describing_rows_are_no_options_and_give_directions_and_weights(rows, place):
    table = read(PLACES[place](rows))
    assert (table.frame.to_dict("list"), table.directions, table.weights) == (OPTIONS, WAYS, WEIGHTS)
    assert list(table.frame.index) == [1, 2, 3]
    assert sum("gives directions" in note or "gives weights" in note for note in table.notes) == 2


def test_they_are_found_in_every_format_and_in_a_data_frame():
    text = HEAD + BODY + "Weights,50%,20%,30%\nType,min,min,max\n"
    frame = pd.read_csv(io.StringIO(text))
    sheet = workbook(A=[line.split(",") for line in text.split()])
    assert read(frame.iloc[:, ::-1].to_csv(index=False)).weights["price"] == 50
    for table in (
        read(frame.to_csv()),
        read(sheet),
        read(frame.to_json()),
        read(frame.to_parquet()),
        read_frame(frame, ReadOptions()),
    ):
        assert (table.frame.to_dict("list"), table.directions) == (OPTIONS, WAYS)
        assert table.weights == {"price": 50, "days": 20, "quality": 30}
    assert read_frame(frame.set_index("name"), ReadOptions()).frame["days"].to_dict() == {"A": 14, "B": 30, "C": 7}


@pytest.mark.parametrize(
    "text",
    [
        HEAD + BODY + ",0.5,0.2,0.3\n,-1,-1,1\n",
        HEAD + ",-1,-1,1\n,0.5,0.2,0.3\n" + BODY,
        HEAD + BODY + "w,0.5,0.2,0.3\nt,-1,-1,1\n",
        "price,days,quality\n120,14,7\n95,30,6\n150,7,9\n0.5,0.2,0.3\n-1,-1,1\n",
        "price,days,quality\nmin,min,max\n0.5,0.2,0.3\n120,14,7\n95,30,6\n150,7,9\n",
    ],
)
def test_rows_without_a_label_are_known_by_their_values(text):
    table = read(text)
    assert (table.frame["price"].tolist(), table.directions, table.weights) == (OPTIONS["price"], WAYS, WEIGHTS)


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("type,cost,benefit\nA,1,2\nB,2,3\n", 2),
        ("unit,price,mass\nA,tbd,3\nB,2,3\nC,4,4\n", 3),
        ("min,max\n1,2\n3,4\n", 2),
        ("f1,f2\n0.5,0.5\n1,1\n0.2,0.8\n1,-1\n0.1,0.9\n", 5),
        ("name,a,b\nMax,1,2\nUnit,3,4\nType,5,6\nW,7,8\n", 4),
        ("name,a,b\nA,+,-\nB,-,+\nC,+,+\n", 3),
        ("name,price,risk\nA,on request,low\nB,2,high\nC,3,low\n", 3),
        (",Flat A,Flat B\nPets,yes,no\nRent,900,800\nArea,50,60\n", 3),
    ],
)
def test_options_and_names_that_only_resemble_them_stay(text, count):
    table = read(text)
    assert (len(table.frame), table.directions, table.weights) == (count, {}, {})
    assert list(table.frame)[1:] == text.split("\n")[0].split(",")[1:]


def test_rows_of_extremes_are_no_options():
    assert values(HEAD + BODY + "Min,95,7,6\nMax,150,30,9\n") == OPTIONS


def test_units_come_from_their_row_and_a_column_without_a_direction_is_no_goal():
    table = read("name,ribs,mass,time\n,,kg,min\ntype,,min,min\nA,3,1,2\nB,4,2,1\n")
    assert table.units == {"mass": "kg", "time": "min"}
    assert list(proposed_roles(table).values()) == ["label", "variable", "minimize", "minimize"]


@pytest.mark.parametrize(
    ("head", "names"),
    [
        (",Cost,,Speed,\nname,buy,run,top,mean", "name|Cost buy|Cost run|Speed top|Speed mean"),
        ("name,Cost,Cost,Speed,Speed\n,buy,run,top,mean", "name|Cost buy|Cost run|Speed top|Speed mean"),
        ("name,Cost,,Speed,\n,2024,2025,min,max", "name|Cost 2024|Cost 2025|Speed min|Speed max"),
        (
            "Van,Purchase,Running,Top,Lead\nname,price,cost,speed,time",
            "Van name|Purchase price|Running cost|Top speed|Lead time",
        ),
        (",Cost,Cost,Speed,Speed\n,buy,run,top,mean\nvan,,,,", "van|Cost buy|Cost run|Speed top|Speed mean"),
        ("Author,Ann,,,\nname,a,b,c,d", "name|a|b|c|d"),
        ("Study of vans,,,,\nname,a,b,c,d", "name|a|b|c|d"),
    ],
)
def test_headers_of_two_lines_are_joined_but_titles_are_not(head, names):
    found = values(f"{head}\nA,1,2,3,4\nB,5,6,7,8\nC,9,9,9,9\n")
    assert ("|".join(found), found[names.split("|")[1]]) == (names, [1, 5, 9])


def test_turning_keeps_each_criterion_whole():
    text = (
        "Laptops\n\nFeature;Kite;Lark;Myna;weight;type\nBacklit;yes;no;yes;1;max\nBody\nWeight;1,4;1,9;0,98;2;min\n"
        "Total;899 €;649 €;1.299 €;3;min\n"
    )
    table = read(text, turn=True)
    assert table.frame.to_dict("list") == {
        "option": ["Kite", "Lark", "Myna"],
        "Backlit": ["yes", "no", "yes"],
        "Weight": [1.4, 1.9, 0.98],
        "Total": [899, 649, 1299],
    }
    assert (table.weights["Total"], table.directions["Backlit"], table.looks_turned) == (3, "maximize", True)
    assert values("1 2 3\n6 5 4\n", turn=True) == {"f1": [1, 2, 3], "f2": [6, 5, 4]}


def test_only_a_table_with_criteria_in_rows_looks_turned():
    assert [path.name for path in CASES.iterdir() if read(path.read_bytes()).looks_turned] == ["options_as_columns.csv"]
    assert read(",Anna,Bo,Cy\nMiete,950,1200,800\nZimmer,2,3,1\nWeg,25,15,40\n").looks_turned
    assert not read("name,a,b,c\nSmall,1,2,1\nMedium,10,25,14\nLarge,100,210,150\n").looks_turned
    assert not read("plan,cost,time,risk\nLow cost,1,9,3\nShort time,8,2,4\nLow risk,5,5,1\n").looks_turned
