"""Visitors who must not meet, and a server that is killed."""

import random
import re
import time

import numpy as np
import psutil
import pytest
from playwright.sync_api import expect

import agemoepp
from agemoepp.runs.storage import reading
from tests.browser.driver import Server, go_to, new_page, press, settle, type_in, visit
from tests.browser.helpers import count, downloaded, press_run, run_id, stored_run, wait_until_done
from tests.runs.helpers import wait_for
from tests.runs.test_durability import SLOW

pytestmark = pytest.mark.no_webgl


def test_two_visitors_cannot_see_or_change_each_others_work(browser, page, store):
    stored_run(store, "truss", generations=2)
    other = new_page(browser, reduced_motion="reduce")
    with Server(store.home, "--shared") as shared:
        visit(page, shared.url)
        press_run(page)
        wait_until_done(page)
        press(page, "Decide among")
        type_in(page, "f1 at most", 0.5)
        mine, link = count(page), page.url
        go_to(page, "Problem")
        type_in(page, "Name", "Secret")
        press(page, re.compile("^Save$"))

        visit(other, f"{shared.url}/runs")
        expect(other.get_by_text("Nothing is stored yet")).to_be_visible()
        go_to(other, "Problem")
        assert other.get_by_label("Name", exact=True).input_value() == "Storage tank"
        go_to(other, "Run")
        other.get_by_role("combobox", name="Problem").click()
        assert "Secret" not in other.get_by_role("listbox").inner_text()
        other.keyboard.press("Escape")
        press(other, "Settings")
        type_in(other, "Generations", 99_000)
        other.keyboard.press("Escape")
        press_run(other)
        expect(other.get_by_test_id("stAlert")).to_contain_text("500,000 evaluations")

        visit(other, link)
        assert count(other) == mine
        assert other.get_by_role("button", name="Find more like these").count() == 0
        press(other, "Reset")
        assert count(other) == 91
        visit(page, link)
        assert count(page) == mine < 91
        other.context.close()
        page.goto("about:blank")


def test_a_killed_server_leaves_no_worker_and_its_run_resumes_exactly(page, store, tmp_path):
    (tmp_path / "slow.py").write_text(SLOW.format(0.002))
    options = ("--problem", tmp_path / "slow.py", "--workers", 2)
    with Server(store.home, *options) as first:
        visit(page, first.url)
        press(page, "Settings")
        type_in(page, "Generations", 40)
        page.keyboard.press("Escape")
        press_run(page)
        page.get_by_role("button", name="Stop").wait_for()
        page.wait_for_url("**run=*")
        address, identity = page.url, run_id(page)
        page.goto("about:blank")
        wait_for(lambda: store.get(identity).done > 3)
        time.sleep(random.Random(1).uniform(0, 0.5))
        workers = psutil.Process(first.process.pid).children(recursive=True)
    assert len(workers) == 8  # four, and the keeper of each
    wait_for(lambda: all(not p.is_running() or p.status() == psutil.STATUS_ZOMBIE for p in workers), 20)

    with Server(store.home, port=first.port):
        visit(page, address)
        expect(page.get_by_text("Interrupted after")).to_be_visible()
        page.get_by_role("button", name="Resume").click()
        wait_until_done(page)
        settle(page)
        page.goto("about:blank")
    (tmp_path / "quick.py").write_text(SLOW.format(0))
    assert np.array_equal(
        reading.outcome(store.get(identity)).front.F, agemoepp.optimize(tmp_path / "quick.py", generations=40).F
    )


def test_the_main_job_works_under_a_base_path(page, store, monkeypatch):
    run, _ = stored_run(store, "truss", generations=5)
    monkeypatch.setenv("STREAMLIT_SERVER_BASE_URL_PATH", "tools/choose")
    with Server(store.home) as server:
        visit(page, f"{server.url}/decide?run={run.id}")
        assert len(downloaded(page)) == count(page) > 1
        visit(page, f"{server.url}?run={run.id}")
        assert page.locator(".age-plot .main-svg").count() > 0
        assert f":{server.port}/tools/choose " in server.log
        page.goto("about:blank")
