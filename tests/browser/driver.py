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
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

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
        self.home = Path(home)
        self.port = port or free_port()
        base = os.environ.get("STREAMLIT_SERVER_BASE_URL_PATH", "")
        self.url = f"http://127.0.0.1:{self.port}/{base}".rstrip("/")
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
def playwright_chromium(*flags):
    """A function that launches Chromium: the one in $CHROMIUM or on the PATH, or else Playwright's own."""
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    with sync_playwright() as playwright:
        yield lambda webgl=True: playwright.chromium.launch(
            executable_path=path, args=[*_QUIET, *flags, *(_SOFTWARE_WEBGL if webgl else ["--disable-3d-apis"])]
        )


class Traffic:
    """What a page still waits for. Until a slow server answers, the page itself looks idle."""

    def __init__(self, page):
        self._loading = set()
        self._asked = False
        page.on("request", lambda request: request.resource_type in ("script", "xhr") and self._loading.add(request))
        for event in ("requestfinished", "requestfailed"):
            page.on(event, lambda request: self._loading.discard(request))
        page.on("domcontentloaded", lambda _: self._loading.clear())
        page.on("websocket", self._listen)

    def _listen(self, connection):
        connection.on("framesent", self._sent)
        connection.on("framereceived", self._received)

    def _sent(self, payload):
        message = BackMsg.FromString(payload)
        self._asked |= message.HasField("rerun_script") and not message.rerun_script.is_auto_rerun

    def _received(self, payload):
        self._asked &= not ForwardMsg.FromString(payload).HasField("new_session")  # which opens each run of the script

    @property
    def pending(self):
        return [request.url for request in self._loading] + ["the script's start"] * self._asked


def new_page(browser, width=1366, height=768, **options):
    """A page in a context of its own. `page.problems` collects errors, and `page.requests` addresses."""
    page = browser.new_context(viewport={"width": width, "height": height}, **options).new_page()
    page.set_default_timeout(WAIT)
    page.problems = []
    page.requests = []
    page.traffic = Traffic(page)
    page.on("pageerror", lambda error: page.problems.append(str(error)))
    page.on(
        "console",
        lambda message: message.type == "error" and page.problems.append(f"{message.text} {message.location}"),
    )
    page.on("request", lambda request: page.requests.append(request.url))
    return page


_IDLE = """() => Boolean(
    document.querySelector('[data-test-script-state="notRunning"]')
    && document.querySelector('[data-testid="stElementContainer"]')
    && !document.querySelector('[data-testid="stSkeleton"]')
    && [...document.querySelectorAll('[data-testid^="stBidiComponent"]')].every(
        (holder) => holder.closest('.st-key-shared-rows')
            || holder.querySelector('.age-board[aria-busy="false"]:not([data-previewing])')
    )
)"""


def settle(page):
    """Wait until the script has run and every chart is drawn, and both stay so for longer than widgets delay
    their values. Looks are counted and not time, which also passes while the browser is stalled."""
    deadline = time.monotonic() + WAIT / 1000
    calm = 0
    while calm < 5:
        page.wait_for_timeout(80)
        calm = calm + 1 if page.evaluate(_IDLE) and not page.traffic.pending else 0
        assert time.monotonic() < deadline, f"The page does not settle. It waits for {page.traffic.pending}."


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


def download(page, name, within=None):
    with page.expect_download() as started:
        button(within or page, name).click()
    return Path(started.value.path()).read_bytes()


def drag(page, start, *points):
    page.mouse.move(*start)
    page.mouse.down()
    for point in points:
        page.mouse.move(*point, steps=4)
    page.mouse.up()


def axis_point(page, place, share):
    """The screen position `share` of the way up an axis of the brushable parallel coordinates."""
    page.locator(".age-plot:has(.parcoords)").scroll_into_view_if_needed()
    box = page.locator(".parcoords .y-axis .axis .domain").nth(place).bounding_box()
    brush = page.locator(".parcoords .y-axis .axis-brush .background").nth(place).bounding_box()
    return brush["x"] + brush["width"] / 2, box["y"] + box["height"] * (1 - share)
