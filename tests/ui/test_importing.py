"""Bringing a table, and deciding on it."""

import io
import re

import numpy as np
import pandas as pd

from tests.ui.tab import deciding_on, importing

OFFERS = """Angebote

Name;Preis;Güte
**A**;1.200,50 €;7
<i>B</i>;900,00 €;5
C;1.300,00 €;6
D;auf Anfrage;9
E;2.000,00 €;8
"""
LAPTOPS = b",Kite,Lark,Myna,weight\nPrice,899,649,999,1\nMass,1.4 kg,1.9kg,980 g,1\nFinish,matt,gloss,raw,8\n"


def test_from_a_semicolon_file_to_an_exported_shortlist():
    tab = importing({"offers.csv": OFFERS.encode("cp1252")})
    assert "counts as missing: 'auf Anfrage' on line 7" in tab.text
    tab.choose("Güte", "Goal: more is better")
    assert "You want less Preis, and more Güte." in tab.text
    assert tab.offers("Hide 1 outclassed row")
    tab.press("That is right")
    assert tab.count == 3
    assert "Ranked first: **A**, with Preis 1,200.5 €" in tab.text

    tab.set("Preis (€) at most", 1500)
    tab.set("Step", "Compare")
    tab.press("Add the 3 ranked first")
    tab.set("Step", "Export")
    tab.choose("Rows for a table", "Shortlist (2)")
    rows = tab.downloaded("CSV").reset_index()[["row", "Name", "Preis", "Güte"]]
    assert rows.to_numpy().tolist() == [[1, "**A**", 1200.5, 7], [2, "<i>B</i>", 900, 5]]
    report = tab.download("Report").decode()
    for reason in ("is outclassed by **A**", "has no value for Preis", "breaks the limit Preis at most 1,500"):
        assert reason in report

    tab.set("Step", "Narrow")
    tab.set("Güte at most", 6)
    assert "Back in the choice, since your limits rule out what beat them: C." in tab.text
    assert sorted(tab.downloaded()["Name"]) == ["<i>B</i>", "C"]


def test_several_files_overlay_and_one_row_of_one_goal_still_works():
    ours = b"cost,mass\n1,49\n4,36\n9,25\n16,16\n25,9\n36,4\n"
    theirs = b"cost,mass\n0,64\n64,0\n30,30\n"
    tab = deciding_on({"ours.csv": ours, "theirs.csv": theirs})
    assert "ours.csv: 75%, theirs.csv: 25%" in tab.text
    assert re.search(r"form a convex curve \(p = 0\.\d\d\)", tab.text)

    tab.go_to("import")
    tab.upload("Files", {"single.csv": b"cost\n5\n"})
    tab.press("That is right")
    for step in ("Rank", "Compare", "Export"):
        tab.set("Step", step)
        assert (tab.count, tab.errors) == (1, [])


def test_a_turned_table_with_its_own_words_and_weights():
    tab = importing({"laptops.csv": LAPTOPS})
    assert tab.widget("Options are in columns").value
    assert ":orange[a guess] · weight 1 · in kg, converted from g" in tab.text
    tab.choose("Finish", "Goal: more is better")
    assert not tab.offers("That is right")
    words = ["raw", "matt", "gloss"]
    for placed in range(1, 4):
        tab.set("Put the words of Finish in order", words[:placed])
    tab.set("New name", "Price")
    assert tab.errors == ["Another column is called 'Price' already."]
    tab.set("New name", "Laptop")
    tab.press("That is right")
    assert "Ranked first: Lark, with Price 649, Mass 1.9kg" in tab.text
    rows = tab.downloaded().sort_values("row")
    assert rows[["Laptop", "Mass"]].to_numpy().tolist() == [["Kite", "1.4 kg"], ["Lark", "1.9kg"], ["Myna", "980 g"]]


def measured(rows):
    return rows.assign(cost=rows["x1"] + rows["x2"], loss=10 - rows["x1"] + rows["x2"])


def as_file(rows):
    return {"lab.csv": rows.to_csv(index=False).encode()}


def test_suggested_rows_go_out_and_come_back_under_the_same_limits():
    table = measured(pd.DataFrame(np.random.default_rng(0).uniform(0, 10, (12, 2)).round(1), columns=["x1", "x2"]))
    tab = deciding_on(as_file(table))
    tab.set("cost at most", 8)
    first_run = tab.run_id
    first_count = tab.count
    tab.press("What should I try next")
    tab.press("Suggest")
    assert "cost is predicted well" in tab.text
    rows = pd.read_csv(io.BytesIO(tab.download("CSV")))
    assert list(rows) == [*table, "predicted cost", "predicted loss", "predicted chance within limits"]
    assert rows["cost"].isna().tolist() == [False] * 12 + [True] * 5
    assert (measured(rows)["cost"][12:] <= 8).all()

    tab.upload("Your table, with the results filled in", as_file(measured(rows)[12:]))
    assert "This file has 5 rows, and your table had 12." in tab.text
    tab.upload("Your table, with the results filled in", as_file(measured(rows)))
    assert tab.dialog is None
    assert tab.run_id != first_run
    assert tab.count > first_count
    assert tab.widget("cost at most").value == 8
