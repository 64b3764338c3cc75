import contextlib
import functools

import pytest
from playwright.sync_api import Error, expect

from agemoepp.runs.storage.store import Store
from tests.browser.driver import WAIT, Server, new_page, playwright_chromium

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
    with playwright_chromium() as launcher:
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
def page(browser):
    """Whatever a test does with it, there must be no console error and no request to another host."""
    opened = new_page(browser, reduced_motion="reduce")  # which turns autoplay off
    yield opened
    opened.context.close()
    # On a deep link, Streamlit's own script probes for the server under the page's path before the root.
    assert [problem for problem in opened.problems if "/_stcore/h" not in problem] == []
    assert [
        url for url in opened.requests if not url.startswith(("http://127.0.0.1:", "blob:", "data:", "file:"))
    ] == []
