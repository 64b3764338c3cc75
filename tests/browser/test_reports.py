"""The report, opened with no server."""

import pytest
from playwright.sync_api import expect

from tests.browser.driver import ROOT
from tests.browser.helpers import stored_run
from tests.ui.tab import Tab, deciding_on


def open_report(page, tab, folder):
    tab.set("Step", "Export")
    (folder / "report.html").write_bytes(tab.download("Report"))
    page.context.set_offline(True)
    page.goto((folder / "report.html").as_uri())
    page.wait_for_function("document.querySelectorAll('.age-board[aria-busy=false]').length === 2")


def test_awkward_words_stand_as_they_were_typed(page, store, tmp_path):
    note = "<b>x</b> **y** :smile: </script>"
    tab = Tab("decide", stored_run(store, "crashworthiness").run)
    tab.set("Step", "Rank")
    tab.choose("What should come first?", "By what matters most")
    tab.set("Importance of mass", 8)
    tab.press("Next: compare")
    tab.set("Name", "=1+1")
    tab.set("Note", note)
    tab.set("Chosen", True)
    open_report(page, tab, tmp_path)
    text = page.locator("body").inner_text()
    for words in ("=1+1 is the choice", note, "Seed\t0", "mass (kg)\tless\t8"):
        assert words in text


@pytest.mark.no_webgl
def test_the_case_for_a_choice_prints_on_one_sheet(page, tmp_path):
    tab = deciding_on({"vans.csv": (ROOT / "assets" / "examples" / "vans.csv").read_bytes()})
    tab.press("Next: rank")
    for side in "ABA":
        tab.press(f"I prefer {side}")
    tab.press("Next: compare")
    tab.set("Chosen", True)
    chosen = tab.widget("Name").value
    open_report(page, tab, tmp_path)
    expect(page.get_by_role("heading", level=1)).to_have_text(f"{chosen} is the choice")
    # What is left of US Letter, the shorter of the usual sheets, within the report's margins.
    page.set_viewport_size({"width": 695, "height": 942})
    page.emulate_media(media="print")
    assert page.locator(".opening").bounding_box()["height"] < 942
    assert page.evaluate("document.documentElement.scrollWidth") <= 695
    expect(page.locator(".show img").filter(visible=True)).to_have_count(2)
