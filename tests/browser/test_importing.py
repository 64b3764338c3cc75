"""Bringing a table, and deciding on it."""

import io
import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.driver import choose, download, go_to, press, settle, type_in, visit
from tests.browser.helpers import count, downloaded, step
from tests.tables.helpers import AWKWARD


def upload(page, **files):
    page.locator("input[type=file]").set_input_files(
        [{"name": f"{name}.csv", "mimeType": "text/csv", "buffer": data} for name, data in files.items()]
    )
    page.get_by_text(re.compile(r"^Read \d+ row")).wait_for()
    settle(page)


@pytest.mark.no_webgl
def test_from_a_semicolon_file_to_an_exported_shortlist(page, server):
    text = (
        "Angebote\n\nName;Preis;Güte\n**A**;1.200,50 €;7\n<i>B</i>;900,00 €;5\nC;1.300,00 €;6\nD;auf "
        "Anfrage;9\nE;2.000,00 €;8\n"
    )
    visit(page, f"{server.url}/import")
    upload(page, offers=text.encode("cp1252"))
    expect(page.get_by_test_id("stAlert")).to_contain_text("counts as missing: 'auf Anfrage' on line 7")
    choose(page, "Güte", "Goal: more is better")
    expect(page.get_by_text("You want less Preis, and more Güte.")).to_be_visible()
    expect(page.get_by_text("Hide 1 outclassed row")).to_be_visible()
    press(page, "That is right")
    assert count(page) == 3
    expect(page.locator(".st-key-recommendation")).to_contain_text("Ranked first: **A**, with Preis 1,200.5 €")
    type_in(page, "Preis (€) at most", 1500)
    step(page, "Compare")
    press(page, "Add the 3 ranked first")
    step(page, "Export")
    page.get_by_text("Shortlist (2)").click()
    settle(page)
    rows = pd.read_csv(io.BytesIO(download(page, re.compile(r"^CSV$"))))[["row", "Name", "Preis", "Güte"]]
    assert rows.to_numpy().tolist() == [[1, "**A**", 1200.5, 7], [2, "<i>B</i>", 900, 5]]
    report = download(page, "Report").decode()
    for reason in ("is outclassed by **A**", "has no value for Preis", "breaks the limit Preis at most 1,500"):
        assert reason in report
    step(page, "Narrow")
    type_in(page, "Güte at most", 6)
    expect(page.get_by_text("Back in the choice, since your limits rule out what beat them: C.")).to_be_visible()
    assert sorted(downloaded(page)["Name"]) == ["<i>B</i>", "C"]


def test_several_files_overlay_and_one_row_of_one_goal_still_works(page, server):
    visit(page, f"{server.url}/import")
    upload(page, ours=b"cost,mass\n1,49\n4,36\n9,25\n16,16\n25,9\n36,4\n", theirs=b"cost,mass\n0,64\n64,0\n30,30\n")
    press(page, "That is right")
    expect(page.get_by_text("ours.csv: 75%, theirs.csv: 25%")).to_be_visible()
    expect(page.get_by_text(re.compile(r"form a convex curve \(p = 0\.\d\d\)"))).to_be_attached()
    go_to(page, "Import")
    upload(page, single=b"cost\n5\n")
    press(page, "That is right")
    for name in ("Rank", "Compare", "Export"):
        step(page, name)
        assert (count(page), page.get_by_test_id("stAlertContentError").count()) == (1, 0)


@pytest.mark.no_webgl
def test_a_tick_in_the_sheet_puts_a_line_back_or_takes_it_out(page, server):
    def tick(place):
        page.get_by_test_id("stDataFrame").click(position={"x": 42, "y": 36 + 28 * place + 14})
        settle(page)

    visit(page, f"{server.url}/import")
    upload(page, pumps=(AWKWARD / "average_and_sd.csv").read_bytes())
    tick(6)
    expect(page.get_by_text(re.compile("^Read 6 rows"))).to_be_visible()
    tick(1)
    expect(page.get_by_text("Passed over line 2 ('Ash'): taken out by you.")).to_be_visible()


@pytest.mark.no_webgl
def test_a_turned_table_with_its_own_words_and_weights(page, server):
    text = ",Kite,Lark,Myna,weight\nPrice,899,649,999,1\nMass,1.4 kg,1.9kg,980 g,1\nFinish,matt,gloss,raw,8\n"
    visit(page, f"{server.url}/import")
    upload(page, laptops=text.encode())
    expect(page.get_by_label("Options are in columns").first).to_be_checked()
    expect(page.get_by_text("a guess · weight 1 · in kg, converted from g")).to_be_visible()
    choose(page, "Finish", "Goal: more is better")
    expect(page.get_by_role("button", name="That is right")).to_have_count(0)
    for word in ("raw", "matt", "gloss"):
        choose(page, "Put the words of Finish in order", word)
    page.keyboard.press("Escape")
    press(page, "Rename")
    type_in(page, "New name", "Price")
    expect(page.get_by_text("Another column is called 'Price' already.")).to_be_visible()
    type_in(page, "New name", "Laptop")
    page.keyboard.press("Escape")
    press(page, "That is right")
    expect(page.locator(".st-key-recommendation")).to_contain_text("Lark, with Price 649, Mass 1.9kg")
    rows = downloaded(page).sort_values("row")
    assert rows[["Laptop", "Mass"]].to_numpy().tolist() == [["Kite", "1.4 kg"], ["Lark", "1.9kg"], ["Myna", "980 g"]]
