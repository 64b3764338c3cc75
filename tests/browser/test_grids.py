"""Working in tables, which are canvases, and users' text once the browser has read it as Markdown."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.driver import go_to, press, settle, type_in, visit
from tests.browser.helpers import step
from tests.tables.helpers import AWKWARD

pytestmark = pytest.mark.no_webgl


def write_in_first_row(page, grid, column, text):
    grid.get_by_test_id("data-grid-canvas").focus()
    for place in range(1, column + 2):
        expect(grid.get_by_test_id(f"glide-cell-{place}-0")).to_have_attribute("aria-selected", "true")
        page.keyboard.press("ArrowRight" if place <= column else "Enter")
    page.locator(".gdg-clip-region textarea").fill(text)
    page.keyboard.press("Enter")
    settle(page)


def test_a_typo_in_a_cell_outlasts_a_reload_and_is_mended_as_text(page, server):
    visit(page, f"{server.url}/problem")
    objectives = page.get_by_test_id("stDataFrame").nth(1)
    write_in_first_row(page, objectives, 2, "= 2 × raduis")
    check = page.locator(".st-key-check")
    expect(check).to_contain_text("Nothing is called 'raduis'. Did you mean 'radius'?")
    page.reload()
    settle(page)
    expect(check).to_contain_text("raduis")
    step(page, "Text")
    text = page.get_by_label("The problem file")
    text.fill(text.input_value().replace("raduis", "radius"))
    text.press("Control+Enter")
    expect(check).to_contain_text("Ready:")


def upload(page, data):
    page.locator("input[type=file]").set_input_files({"name": "table.csv", "mimeType": "text/csv", "buffer": data})
    page.get_by_text(re.compile(r"^Read \d+ row")).wait_for()
    settle(page)


def test_a_tick_in_the_sheet_puts_a_line_back_or_takes_it_out(page, server):
    def tick(place):
        page.get_by_test_id("stDataFrame").click(position={"x": 42, "y": 36 + 28 * place + 14})
        settle(page)

    visit(page, f"{server.url}/import")
    upload(page, (AWKWARD / "average_and_sd.csv").read_bytes())
    tick(6)
    expect(page.get_by_text(re.compile("^Read 6 rows"))).to_be_visible()
    tick(1)
    expect(page.get_by_text("Passed over line 2 ('Ash'): taken out by you.")).to_be_visible()


def test_names_that_look_like_markdown_stand_as_they_were_typed(page, server):
    visit(page, f"{server.url}/import")
    upload(page, b"name,cost,mass\n**A** <i>a</i>,2,2\nB,1,9\nC,9,1\n")
    press(page, "That is right")
    expect(page.locator(".st-key-recommendation")).to_contain_text("Ranked first: **A** <i>a</i>, with cost 2")
    press(page, "Next: rank")
    press(page, "Next: compare")
    page.get_by_text("Chosen", exact=True).first.click()
    expect(page.locator(".sides thead")).to_contain_text("**A** <i>a</i> (chosen)")
    press(page, "Next: export")
    expect(page.get_by_text("Your choice: **A** <i>a</i>")).to_be_visible()
    go_to(page, "Runs")
    press(page, "More")
    type_in(page, "Name", "[my](http://x) run")
    expect(page.get_by_text(re.compile(r"^\[my\]\(http:\W+x\) run$"))).to_be_visible()
