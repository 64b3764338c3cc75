import contextlib
import functools

import pytest
from playwright.sync_api import Error, expect

from agemoepp.runs.storage.store import Store
from tests.browser.driver import WAIT, Server, new_page, playwright_chromium
from tests.browser.helpers import assert_no_errors_or_other_hosts

expect.set_options(timeout=WAIT)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """A time-out says only what did not appear, so a failure also reports what did."""
    report = yield
    if report.when == "call" and report.failed and (page := item.funcargs.get("page")):
        with contextlib.suppress(Error):
            report.sections.append((page.url, page.get_by_test_id("stMain").inner_text(timeout=5000)[:2000]))
    return report


@pytest.fixture(scope="package")
def launch():
    # With no graphics card, Chromium paints pages sooner by itself than on the card that it emulates for WebGL.
    with playwright_chromium("--disable-gpu-compositing", "--disable-gpu-rasterization") as launcher:
        yield functools.cache(launcher)


@pytest.fixture
def browser(launch, request):
    return launch(request.node.get_closest_marker("no_webgl") is None)


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server") / "home") as running:
        running.store = Store(running.home)
        yield running
        assert "Traceback" not in running.log


@pytest.fixture
def served_store(server, monkeypatch):
    """The server's store. A `Tab` works on it too, and gets a run ready for the browser in a fraction of the time."""
    monkeypatch.setenv("AGEMOEPP_HOME", str(server.home))
    return server.store


@pytest.fixture
def page(browser):
    opened = new_page(browser, reduced_motion="reduce")  # which turns autoplay off
    yield opened
    opened.context.close()
    assert_no_errors_or_other_hosts(opened)
