"""Writing a problem in the browser."""

import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.driver import choose, press, settle, type_in, visit
from tests.browser.helpers import downloaded, step, wait_until_done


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
        (0, 1, 6, "pine: price = 1; oak: price = 3"),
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
