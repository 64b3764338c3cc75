"""The editor, imports, studies, the lecture page and the list of runs."""

import io
import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.driver import WAIT, choose, download, go_to, press, settle, type_in, visit
from tests.browser.helpers import count, downloaded, plot, run_id, step, stored_run, wait_until_done


def write_cell(page, table, row, column, text):
    """Type into the editor's tables with the keyboard, from the first cell of a row."""
    grid = page.get_by_test_id("stDataFrame").nth(table)
    grid.scroll_into_view_if_needed()
    box = grid.bounding_box()
    page.mouse.move(box["x"] + 90, box["y"] + 38 + 28 * (row + 0.5), steps=3)
    cell, editor = grid.get_by_test_id(f"glide-cell-1-{row}"), page.locator(".gdg-clip-region")
    for _ in range(5):  # the grid is a canvas, and misses a click that comes while it redraws
        if cell.get_attribute("aria-selected") == "true":
            break
        page.mouse.click(box["x"] + 90, box["y"] + 38 + 28 * (row + 0.5), delay=60)
        page.wait_for_timeout(500)
    if editor.count():
        page.keyboard.press("Escape")
    for _ in range(column):
        page.keyboard.press("ArrowRight")
        page.wait_for_timeout(60)
    page.keyboard.press("Enter")
    editor.locator("textarea, input").first.fill(text)
    page.wait_for_timeout(100)
    page.keyboard.press("Enter")
    settle(page)


@pytest.mark.no_webgl
def test_a_mixed_constrained_problem_from_blank_with_a_typo_on_the_way(page, server):
    visit(page, f"{server.url}/problem")
    press(page, "New")
    for cell in (
        (0, 0, 0, "width"),
        (0, 0, 2, "1"),
        (0, 0, 3, "4"),
        (0, 1, 0, "wood"),
        (0, 1, 4, "pine: price = 1; oak: price = 3"),
        (1, 0, 0, "cost"),
        (1, 0, 2, "= wood.price × widht^2"),
        (1, 1, 0, "stiffness"),
        (1, 1, 1, "maximize"),
        (1, 1, 2, "width * IF(wood == 'oak', 2, 1)"),
        (2, 0, 1, "cost <= 30"),
    ):
        write_cell(page, *cell)
    check = page.locator(".st-key-check")
    expect(check).to_contain_text("Nothing is called 'widht'. Did you mean 'width'?")
    page.reload()
    settle(page)
    expect(check).to_contain_text("widht")
    step(page, "Text")
    text = page.get_by_label("The problem file")
    text.fill(text.input_value().replace("widht", "width"))
    text.press("Control+Enter")
    expect(check).to_contain_text("Ready: 2 variables, 2 objectives, 1 constraint.")
    press(page, "Save and run")
    wait_until_done(page)
    press(page, "Decide among")
    frame = downloaded(page)
    oak = frame["wood"] == "oak"
    assert set(frame["wood"]) == {"pine", "oak"}
    pd.testing.assert_series_equal(frame["cost"], (1 + 2 * oak) * frame["width"] ** 2, check_names=False)
    assert 29.5 < frame["cost"].max() <= 30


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
    expect(page.get_by_test_id("stAlert")).to_contain_text("counts as missing: 'auf Anfrage' in row 4")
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
    expect(page.get_by_test_id("stAlert")).to_contain_text("your limits rule out: C.")
    press(page, "Show outclassed rows")
    assert sorted(downloaded(page)["Name"]) == ["<i>B</i>", "C"]


def test_several_files_overlay_and_one_row_of_one_goal_still_works(page, server):
    visit(page, f"{server.url}/import")
    upload(page, ours=b"cost,mass\n1,4\n2,2\n4,1\n", theirs=b"cost,mass\n0.5,9\n3,3\n")
    press(page, "That is right")
    expect(page.get_by_text("ours.csv: 75%, theirs.csv: 25%")).to_be_visible()
    expect(page.get_by_text(re.compile(r"form a convex front \(p = 0\.\d\d\)"))).to_be_attached()
    go_to(page, "Import")
    upload(page, single=b"cost\n5\n")
    press(page, "That is right")
    for name in ("Rank", "Compare", "Export"):
        step(page, name)
        assert (count(page), page.get_by_test_id("stAlertContentError").count()) == (1, 0)


@pytest.mark.no_webgl
def test_a_study(page, server):
    visit(page, f"{server.url}/compare")
    type_in(page, "Runs of each", 2)
    type_in(page, "Generations", 3)
    page.get_by_role("button", name="Compare", exact=True).click()
    page.get_by_text("The fronts side by side").wait_for(timeout=4 * WAIT)
    settle(page)
    assert page.locator(".age-plot").count() == 2 + 7
    table = download(page, "LaTeX").decode()
    assert "IGD & AGE-MOEA++ & AGE-MOEA++ (paper) & NSGA-II & NSGA-III & MOEA/D & AGE-MOEA & AGE-MOEA-II" in table
    assert "crashed" not in table


def test_the_lecture(page, server):
    caption, slider = page.locator(".age-words"), page.locator(".age-slider")
    visit(page, f"{server.url}/geometry")
    slider.fill("5")
    expect(caption).to_contain_text("at p = 0.50, is convex.")
    assert plot(page, 0, "Math.sqrt(chart._fullData[0].x[20]) + Math.sqrt(chart._fullData[0].y[20])") == pytest.approx(
        1, abs=1e-5
    )
    visit(page, f"{server.url}/geometry?scene=sampled&view=steps")
    slider.fill("5")
    expect(caption).to_contain_text(re.compile(r"p = ln 3 / ln\(1 / 0\.5[678]\d\) = (1\.9|2\.0)\d"))
    step(page, "Disconnected")
    step(page, "Fit error")
    expect(caption).to_contain_text("describes this front badly")
    step(page, "Diversity draw")
    assert "scene=disconnected" in page.url
    assert "view=draw" in page.url
    slider.fill("3")
    expect(caption).to_contain_text("3 picks so far")


@pytest.mark.no_webgl
def test_runs_are_renamed_shared_rerun_and_deleted(page, server):
    run, frame = stored_run(server.store, "truss", generations=8)
    visit(page, f"{server.url}/runs")
    press(page, "More")
    type_in(page, "Name", "[my](http://x) run")
    packed = download(page, "File for a colleague")
    press(page, "Run again")
    wait_until_done(page)
    assert run_id(page) != run.id
    go_to(page, "Runs")
    assert page.get_by_text(re.compile(r"^\[my\]\(http:\W+x\) run$")).count() == 2
    page.locator(f".st-key-entry-{run.id}").get_by_role("button", name="More").click()
    press(page, "Delete")
    assert server.store.find(run.id) is not None
    press(page, "Delete it")
    assert server.store.find(run.id) is None
    assert not run.folder.exists()
    page.keyboard.press("Escape")
    press(page, "Open a colleague's file")
    page.locator("input[type=file]").set_input_files(
        {"name": "r.agemoepp", "mimeType": "application/zip", "buffer": packed}
    )
    page.wait_for_url("**/decide?run=*")
    settle(page)
    assert downloaded(page).sort_index().to_dict("list") == frame.to_dict("list")


def test_twenty_changes_of_page_and_run_leave_no_blank_chart_and_no_leak(page, server):
    page.add_init_script(
        """window.contexts = [];
        const original = HTMLCanvasElement.prototype.getContext;
        HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
            const context = original.call(this, kind, ...rest);
            if (context && kind.includes("webgl")) window.contexts.push(new WeakRef(context));
            return context;
        };"""
    )
    for name in ("dtlz2", "truss"):
        stored_run(server.store, name, generations=20)
    visit(page, f"{server.url}/decide")
    tools, usage = page.context.new_cdp_session(page), []
    for turn in range(5):
        choose(page, "Run", ["DTLZ2", "Four-bar"][turn % 2])
        for title in ("Run", "Geometry", "Decide"):
            go_to(page, title)
            assert page.locator(".age-plot").count() == page.locator(".age-plot .main-svg:first-child").count() > 1
        tools.send("HeapProfiler.collectGarbage")
        alive = page.evaluate("new Set(contexts.map((c) => c.deref()).filter((c) => c && !c.isContextLost())).size")
        usage.append((alive, tools.send("Runtime.getHeapUsage")["usedSize"]))
    assert usage[-1][0] <= usage[2][0] <= 6
    assert usage[-1][1] < 1.1 * usage[2][1]


@pytest.mark.no_webgl
def test_the_editor_loses_neither_a_saved_problem_nor_a_draft(page, server):
    visit(page, f"{server.url}/problem")
    for example in ("Four-bar truss", "Storage tank"):
        choose(page, "Open", example)
        type_in(page, "Name", "Mine")
        for _ in range(2):
            press(page, re.compile("^Save$"))
    saved = server.store.texts("local", "problem")
    assert ("bar1" in saved["Mine"], "radius" in saved["Mine_2"], "Mine_3" in saved) == (True, True, False)
    type_in(page, "Name", "Not saved")
    for example in ("Four-bar truss", "Storage tank"):
        choose(page, "Open", example)
    press(page, "Bring back the last draft")
    assert page.get_by_label("Name", exact=True).input_value() == "Not saved"
