"""Servers of their own: freshly started, shared under a base path, and killed."""

import numpy as np
import psutil
import pytest
from playwright.sync_api import expect

import agemoepp
from agemoepp.paths import app_folder
from agemoepp.runs.storage import reading
from tests.browser.driver import Server, go_to, press, type_in, visit
from tests.browser.helpers import count, downloaded, press_run, run_id, stored_run
from tests.runs.helpers import wait_for
from tests.ui.servers import serving
from tests.ui.tab import Tab
from tests.workers.processes import has_ended

pytestmark = pytest.mark.no_webgl

SLEEPER = """
import time
bounds = [(0, 1)] * 3
objectives = ["a", "b"]
def evaluate(x):
    time.sleep({seconds})
    return x[0], 1 - x[0] + x[1] + x[2]
"""


def assert_deep_link_works(page, url, store):
    run, _ = stored_run(store, "truss")
    visit(page, f"{url}/decide?run={run.id}")
    assert len(downloaded(page)) == count(page) == 100
    assert page.get_by_test_id("stTopNavLink").filter(visible=True).count() == 7
    assert page.get_by_test_id("stSidebar").count() == page.get_by_text("Deploy").count() == 0
    assert page.locator(".age-plot .main-svg:first-child").count() == 2


def test_a_deep_link_is_right_straight_after_streamlit_run(page, store, tmp_path):
    command = ("streamlit", "run", "app.py", "--server.headless=true", "--server.port")
    with serving(tmp_path, *command, folder=app_folder()) as port:
        assert_deep_link_works(page, f"http://127.0.0.1:{port}", store)
        page.goto("about:blank")


def test_a_shared_server_under_a_base_path_knows_a_visitor_by_their_cookie(page, store, tmp_path, capfd):
    command = ("agemoepp", "--no-browser", "--shared", "--port")
    with serving(tmp_path, *command, STREAMLIT_SERVER_BASE_URL_PATH="tools/choose") as port:
        url = f"http://127.0.0.1:{port}/tools/choose"
        assert_deep_link_works(page, url, store)
        assert f"{url} " in capfd.readouterr().out
        playback = f"{url}?run={run_id(page)}"
        go_to(page, "Problem")
        type_in(page, "Name", "Secret")

        visit(page, playback)
        assert page.locator(".age-plot .main-svg").count() > 0
        go_to(page, "Problem")
        expect(page.get_by_label("Name", exact=True)).to_have_value("Secret")
        page.context.clear_cookies()
        visit(page, f"{url}/problem")
        expect(page.get_by_label("Name", exact=True)).to_have_value("Storage tank")
        page.goto("about:blank")


def test_a_killed_server_leaves_no_worker_and_its_run_resumes_exactly(page, store, tmp_path):
    (tmp_path / "slow.py").write_text(SLEEPER.format(seconds=0.002))
    with Server(store.home, "--problem", tmp_path / "slow.py", "--workers", 2) as server:
        visit(page, server.url)
        press(page, "Settings")
        type_in(page, "Generations", 40)
        page.keyboard.press("Escape")
        press_run(page)
        page.get_by_role("button", name="Stop").wait_for()
        page.wait_for_url("**run=*")
        identity = run_id(page)
        page.goto("about:blank")
        wait_for(lambda: store.get(identity).done > 3)
        workers = psutil.Process(server.process.pid).children(recursive=True)
    assert len(workers) == 8  # four, and the keeper of each
    wait_for(lambda: all(has_ended(p) for p in workers), 20)

    tab = Tab("run", store.get(identity))
    assert "Interrupted after" in tab.app.progress[0].proto.text
    tab.press("Resume")
    assert tab.offers("Decide among")
    (tmp_path / "quick.py").write_text(SLEEPER.format(seconds=0))
    uninterrupted = agemoepp.optimize(tmp_path / "quick.py", generations=40)
    assert np.array_equal(reading.outcome(store.get(identity)).front.F, uninterrupted.F)
