"""From a spreadsheet through questions to a printed report."""

import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from agemoepp import next_question, pick
from tests.browser.driver import ROOT, download, press, settle, visit
from tests.browser.helpers import step

VANS = ROOT / "assets" / "examples" / "vans.csv"
GOALS = {"minimize": ["price (k€)", "running cost (€/100 km)"], "maximize": ["range (km)", "payload (kg)"]}


def asked(page):
    return tuple(title[3:] for title in page.locator(".pair thead th").all_inner_texts())


@pytest.mark.no_webgl
def test_answers_lead_to_a_choice_and_its_report(page, server, tmp_path):
    vans, answers = pd.read_csv(VANS, comment="#", index_col=0), []
    visit(page, f"{server.url}/import")
    page.locator("input[type=file]").set_input_files(VANS)
    press(page, "That is right")
    press(page, "Next: rank")
    first = asked(page)
    press(page, "Can't say")
    assert asked(page) != first
    press(page, "Undo last answer")
    for _ in range(3):
        pair = asked(page)
        assert pair == next_question(vans, **GOALS, preferred=answers)
        answers.append(tuple(sorted(pair, key=vans["payload (kg)"].get, reverse=True)))
        press(page, "I prefer A" if answers[-1] == pair else "I prefer B")
    page.reload()
    settle(page)
    step(page, "Rank")
    best = pick(vans, **GOALS, preferred=answers).index[0]
    expect(page.locator(".st-key-recommendation")).to_contain_text(f"Ranked first: {best}")
    expect(page.get_by_text(re.compile("In your answers so far, payload.* most"))).to_be_visible()

    press(page, "Next: compare")
    page.get_by_text("Chosen", exact=True).first.click()
    expect(page.locator(".sides thead")).to_contain_text(f"{best} (chosen)")
    press(page, "Next: export")
    (tmp_path / "report.html").write_bytes(download(page, "Report"))
    page.goto((tmp_path / "report.html").as_uri())
    page.wait_for_function("document.querySelectorAll('.age-board[aria-busy=false]').length === 2")
    expect(page.get_by_role("heading", level=1)).to_have_text(f"{best} is the choice")
    # What is left of US Letter, the shorter of the usual sheets, within the report's margins.
    page.set_viewport_size({"width": 695, "height": 942})
    page.emulate_media(media="print")
    assert page.locator(".opening").bounding_box()["height"] < 942
    assert page.evaluate("document.documentElement.scrollWidth") <= 695
    expect(page.locator(".show img").filter(visible=True)).to_have_count(2)
