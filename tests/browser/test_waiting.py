"""Pages that follow work in the server's other processes."""

import os
import re

import pytest
from playwright.sync_api import expect

from tests.browser.driver import WAIT, download, go_to, press, settle, type_in, visit
from tests.browser.helpers import count, press_run, run_id, step, stored_run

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


def test_a_long_run_is_stopped_and_what_it_found_is_kept(page, server):
    visit(page, server.url)
    press(page, "Settings")
    type_in(page, "Generations", 99_000)
    page.keyboard.press("Escape")
    press_run(page)
    page.get_by_text(re.compile(r"^[1-9][\d,]* of 99,000 generations")).wait_for()
    page.get_by_role("button", name="Stop").click()
    expect(page.get_by_text("Stopped after")).to_be_visible()
    settle(page)
    assert 0 < server.store.get(run_id(page)).done < 99_000
    go_to(page, "Decide")
    assert count(page) > 0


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


def test_a_simulator_runs_on_a_worker_and_only_when_asked(page, server, tmp_path):
    (tmp_path / "wall.py").write_text(SIMULATOR)
    run, _ = stored_run(server.store, tmp_path / "wall.py", generations=1)
    balanced = run.decision.preference.changed(method="balanced")
    server.store.update(run.id, decision=run.decision.changed(preference=balanced))
    calls = tmp_path / "calls.txt"
    calls.write_text("")
    visit(page, f"{server.url}/decide?run={run.id}")
    step(page, "Rank")
    press(page, "Try a change")
    dialog = page.get_by_role("dialog")
    type_in(page, "wall", 1)
    expect(dialog).to_contain_text("A change takes 1 evaluation")
    assert not calls.read_text()
    dialog.get_by_role("button", name="Evaluate").click()
    expect(dialog).to_contain_text("It breaks stress (by 20)")
    (caller,) = map(int, calls.read_text().split())
    assert caller not in (server.process.pid, os.getpid())
