"""Response times of the dashboard, in headless Chromium with software WebGL on the same machine."""

import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil

from agemoepp.core.dominance import non_dominated
from agemoepp.decide import screening
from agemoepp.decide.solutions import Column
from agemoepp.files.tables import ReadOptions, read_paths
from benchmarks.report import seconds, table
from tests.browser import driver, helpers

#: Milliseconds from the next `pointerup` until `changed()` holds.
_STOPWATCH = """(changed) => { window.took = 0; addEventListener("pointerup", (event) => {
    const test = new Function(`return ${changed}`);
    const timer = setInterval(() => test() && (clearInterval(timer), took = performance.now() - event.timeStamp), 5);
}, { once: true, capture: true }); }"""
_COUNT = "document.querySelector('.st-key-selection strong').textContent"
#: The table is a canvas, and its copy for screen readers follows 0.2 s late. So the text that it paints is noted.
_NOTE_PAINTING = """const paint = CanvasRenderingContext2D.prototype.fillText;
CanvasRenderingContext2D.prototype.fillText = function (text, ...place) {
    (window.painted ??= new Set()).add(text);
    paint.call(this, text, ...place);
};"""
_TABLE = "painted.size"


def timed(page: Any, changed: str, action: Any) -> float:
    page.evaluate(_STOPWATCH, changed)
    action()
    return page.wait_for_function("took", polling=200).json_value() / 1000


def spread(times: list[float]) -> str:
    return f"{np.median(times):.2f} s (worst {max(times):.2f})"


def write_front(path: Path, rows: int) -> Path:
    cloud = np.abs(np.random.default_rng(0).normal(size=(rows, 10)))
    frame = pd.DataFrame(cloud / np.linalg.norm(cloud, axis=1, keepdims=True), columns=[f"f{i + 1}" for i in range(10)])
    frame.to_csv(path, index=False)
    return path


def running(folder: Path) -> None:
    rows = []
    with driver.Server(folder / "home") as server, driver.playwright_chromium() as launch:
        page, times = driver.new_page(launch()), []
        for _ in range(6):
            driver.visit(page, server.url)
            page.wait_for_timeout(2000)
            drawn = "document.querySelector('.age-plot')._fullData?.find((t) => t.name === 'Solutions')?.x.length"
            times.append(timed(page, drawn, lambda: helpers.press_run(page)))
            helpers.wait_until_done(page)
        rows.append(["Run to first frame, warm server", spread(times[1:])])

        driver.visit(page, f"{server.url}/compare")
        started = time.perf_counter()
        page.get_by_role("button", name="Compare", exact=True).click()
        page.get_by_text("The fronts side by side").wait_for()
        rows.append(["The Benchmark page's default study", f"{time.perf_counter() - started:.0f} s"])
    table(["One visitor", "Median"], rows)


def importing(folder: Path) -> None:
    rows = []
    with driver.Server(folder / "home") as server, driver.playwright_chromium() as launch:
        page = driver.new_page(launch())
        page.add_init_script(_NOTE_PAINTING)
        for size in (1000, 50_000):
            driver.visit(page, f"{server.url}/import")
            path = write_front(folder / "front.csv", size)
            started = time.perf_counter()
            page.locator("input[type=file]").set_input_files(path)
            driver.button(page, "That is right").click()
            page.get_by_text(f"{size:,} of {size:,}").wait_for()
            rows.append([f"Upload of {size:,} × 10 to its count in Decide", f"{time.perf_counter() - started:.1f} s"])
            driver.settle(page)
            times = []
            for axis in range(6):
                page.mouse.move(*driver.axis_point(page, axis, 0.02))
                page.mouse.down()
                page.mouse.move(*driver.axis_point(page, axis, 0.33), steps=3)
                page.wait_for_timeout(1500)
                page.evaluate(f"window.before = [{_COUNT}, {_TABLE}]")
                times.append(timed(page, f"{_COUNT} !== before[0] && {_TABLE} !== before[1]", page.mouse.up))
                driver.settle(page)
                page.evaluate("painted.clear()")
                driver.press(page, "Reset")
            rows.append([f"Brush to count and table, {size:,} × 10", spread(times)])
        status = Path(f"/proc/{server.process.pid}/status").read_text()
        rows.append(["Peak memory of the server", f"{int(status.split('VmHWM:')[1].split()[0]) / 1000:.0f} MB"])
    table(["One visitor", "Median"], rows)


def large_tables(folder: Path) -> None:
    rows = []
    for size in (50_000, 500_000):
        path, started = write_front(folder / "front.csv", size), time.perf_counter()
        frame = read_paths([path], ReadOptions()).frame
        solutions = screening.as_solutions(frame, tuple(Column(name=name, role="minimize") for name in frame))
        reading = time.perf_counter() - started
        rows.append(
            [f"{size:,}", reading, seconds(screening.screen, solutions), seconds(non_dominated, solutions.costs)]
        )
    table(["Rows × 10, all non-dominated", "Reading, s", "Screening, s", "Sorting alone, s"], rows)


def crowd(folder: Path, visitors: int = 10) -> None:
    """Each visitor has a browser of their own, without WebGL: ten software renderers would swamp the server."""
    together = threading.Barrier(visitors, timeout=600)

    def visit(url: str) -> tuple[float, list[float], int]:
        with driver.playwright_chromium() as launch:
            page = driver.new_page(launch(webgl=False), reduced_motion="reduce")
            driver.visit(page, url)
            together.wait()
            started = time.perf_counter()
            helpers.press_run(page)
            driver.button(page, "Decide among").wait_for()
            run_time, filters = time.perf_counter() - started, []
            driver.press(page, "Decide among")
            together.wait()
            for limit in ("0.8", "0.6", "0.4"):
                page.get_by_label("f1 at most", exact=True).fill(limit)
                started = time.perf_counter()
                page.keyboard.press("Enter")
                driver.button(page, f"f1 at most {limit}").wait_for()
                filters.append(time.perf_counter() - started)
                driver.settle(page)
            return run_time, filters, len(page.problems) + page.get_by_test_id("stAlertContentError").count()

    with driver.Server(folder / "crowd", "--shared") as server, ThreadPoolExecutor(visitors) as threads:
        runs, filters, errors = zip(*threads.map(visit, [server.url] * visitors), strict=True)
        used, failures = psutil.Process(server.process.pid).cpu_times(), server.log.count("Traceback")
    rows = [
        ["Run to its finished result", spread(list(runs))],
        ["Typed limit to its count", spread([time for each in filters for time in each])],
        ["Errors", sum(errors) + failures],
        ["Processor time of the server, in all", f"{used.user + used.system:.0f} s"],
    ]
    table([f"{visitors} visitors at once", "Median"], rows)


if __name__ == "__main__":
    for part in sys.argv[1:] or ["running", "importing", "large_tables", "crowd"]:
        with tempfile.TemporaryDirectory() as scratch:
            globals()[part](Path(scratch))
