"""A real server and a real Chromium, for the browser tests, the benchmarks and the README's animation."""

import contextlib
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

from playwright.sync_api import sync_playwright

ROOT = Path(__file__).parents[2]
#: Milliseconds to wait for anything: long enough for a first, compiling start on a slow machine.
WAIT = int(os.environ.get("BROWSER_WAIT", 120_000))
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
_SOFTWARE_WEBGL = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Server:
    def __init__(self, home, *options, streamlit=False, port=None):
        self.home, self.port = Path(home), port or free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        command = ["agemoepp", "serve", "--no-browser", "--port", str(self.port), *map(str, options)]
        if streamlit:
            command = ["streamlit", "run", "app.py", "--server.headless=true", f"--server.port={self.port}"]
        self._log = tempfile.TemporaryFile("w+")  # noqa: SIM115
        self.process = subprocess.Popen(
            [sys.executable, "-m", *command],
            cwd=ROOT if streamlit else self.home.parent,
            env={**os.environ, "AGEMOEPP_HOME": str(home)},
            stdout=self._log,
            stderr=subprocess.STDOUT,
        )
        for _ in range(900):
            with contextlib.suppress(OSError):
                urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"{self.url}/_stcore/health")
                return
            assert self.process.poll() is None, self.log
            time.sleep(0.1)
        raise TimeoutError(self.log)

    @property
    def log(self):
        self._log.seek(0)
        return self._log.read()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.kill()


@contextlib.contextmanager
def playwright_chromium():
    """A function that launches Chromium: the one in $CHROMIUM or on the PATH, or else Playwright's own."""
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    with sync_playwright() as playwright:
        yield lambda webgl=True: playwright.chromium.launch(
            executable_path=path, args=_QUIET + (_SOFTWARE_WEBGL if webgl else ["--disable-3d-apis"])
        )


def new_page(browser, width=1366, height=768, **options):
    """A page in a context of its own. `page.problems` collects errors, and `page.requests` addresses."""
    page = browser.new_context(viewport={"width": width, "height": height}, **options).new_page()
    page.set_default_timeout(WAIT)
    page.problems, page.requests = [], []
    page.on("pageerror", lambda error: page.problems.append(str(error)))
    page.on(
        "console",
        lambda message: message.type == "error" and page.problems.append(f"{message.text} {message.location}"),
    )
    page.on("request", lambda request: page.requests.append(request.url))
    return page


def settle(page):
    """Wait until the script has run and every chart is drawn, and both have stayed so for a moment."""
    page.evaluate("window.calmSince = undefined")
    page.wait_for_function(
        """() => {
            const idle = document.querySelector('[data-test-script-state="notRunning"]')
                && document.querySelector('[data-testid="stElementContainer"]')
                && !document.querySelector('[data-testid="stSkeleton"]')
                && [...document.querySelectorAll('.age-board')].every((board) => board.dataset.frame);
            window.calmSince = idle ? window.calmSince ?? performance.now() : undefined;
            return performance.now() - window.calmSince > 500;
        }""",
        polling=50,
    )


def visit(page, url):
    page.goto(url)
    settle(page)


def button(page, name):
    return page.get_by_role("button", name=name).filter(visible=True).first


def press(page, name):
    button(page, name).click()
    settle(page)


def go_to(page, title):
    page.get_by_test_id("stTopNavLink").filter(has_text=title).filter(visible=True).first.click()
    settle(page)


def choose(page, label, option):
    box = page.get_by_role("combobox", name=label).first
    box.click()
    box.fill(option)
    page.get_by_role("option", name=option).first.click()
    settle(page)


def type_in(page, label, text):
    page.get_by_label(label, exact=True).first.fill(str(text))
    page.keyboard.press("Enter")
    settle(page)


def download(page, name):
    with page.expect_download() as started:
        button(page, name).click()
    return Path(started.value.path()).read_bytes()


def drag(page, *points):
    page.mouse.move(*points[0])
    page.mouse.down()
    for point in points[1:]:
        page.mouse.move(*point, steps=4)
    page.mouse.up()


def axis_point(page, place, share):
    """The screen position `share` of the way up an axis of the brushable parallel coordinates."""
    box = page.locator(".parcoords .y-axis .axis .domain").nth(place).bounding_box()
    brush = page.locator(".parcoords .y-axis .axis-brush .background").nth(place).bounding_box()
    return brush["x"] + brush["width"] / 2, box["y"] + box["height"] * (1 - share)
