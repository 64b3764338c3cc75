"""Trying a change, and polishing, on the Decide page."""

import os

import pytest
from playwright.sync_api import expect

from tests.browser.driver import press, settle, type_in, visit
from tests.browser.helpers import step, stored_run

pytestmark = pytest.mark.no_webgl

SIMULATOR = """
import os, time
from pathlib import Path
bounds = {"wall": (1, 3)}
objectives = {"mass": "minimize", "strength": "maximize"}
constraints = {"stress": "<= 80"}
def evaluate(wall):
    time.sleep(0.02)
    with Path(__file__).with_name("calls.txt").open("a") as calls:
        print(os.getpid(), file=calls)
    return {"mass": wall**2, "strength": wall, "stress": 100 / wall}
"""


def try_the_leader(page, server, run):
    visit(page, f"{server.url}/decide?run={run.id}")
    step(page, "Rank")
    page.get_by_text("A balanced compromise", exact=True).click()
    settle(page)
    press(page, "Try a change")
    return page.get_by_role("dialog")


def shortlist_from(dialog):
    dialog.get_by_role("button", name="Add to shortlist").click()
    dialog.wait_for(state="detached")


def test_a_design_is_broken_rounded_shaken_and_polished(page, server):
    run, _ = stored_run(server.store, "tank", generations=20)
    dialog = try_the_leader(page, server, run)
    type_in(page, "wall (mm)", 2)
    expect(dialog).to_contain_text("It breaks strong_enough")
    expect(dialog.get_by_role("button", name="Add to shortlist")).to_be_disabled()
    press(page, "Start over")
    press(page, "Round the numbers")
    expect(dialog).to_contain_text("It meets every constraint")
    dialog.get_by_role("tab", name="How sensitive").click()
    expect(dialog).to_contain_text("of 2,000 variations")
    dialog.get_by_role("tab", name="What it does").click()
    shortlist_from(dialog)
    settle(page)
    press(page, "Polish")
    expect(dialog).to_contain_text("This design ranks before")
    shortlist_from(dialog)
    rounded, polished = server.store.get(run.id).decision.shortlist
    assert rounded.edited
    assert polished.edited
    assert rounded.values["radius"] == round(rounded.values["radius"], 3)
    assert min(pin.values["strong_enough_margin"] for pin in (rounded, polished)) >= 0


def test_a_simulator_runs_on_a_worker_and_only_when_asked(page, server, tmp_path):
    (tmp_path / "wall.py").write_text(SIMULATOR)
    run, _ = stored_run(server.store, tmp_path / "wall.py", generations=1)
    calls = tmp_path / "calls.txt"
    calls.write_text("")
    dialog = try_the_leader(page, server, run)
    type_in(page, "wall", 1)
    expect(dialog).to_contain_text("A change takes 1 evaluation")
    assert not calls.read_text()
    dialog.get_by_role("button", name="Evaluate").click()
    expect(dialog).to_contain_text("It breaks stress (by 20)")
    (caller,) = map(int, calls.read_text().split())
    assert caller not in (server.process.pid, os.getpid())
