"""Response times of the dashboard, in headless Chromium with software WebGL on the same machine."""

import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.report import peak_megabytes, table
from tests.browser import driver, helpers

#: Milliseconds from the next `pointerup` until each of some conditions holds.
_STOPWATCH = """(conditions) => {
    window.took = conditions.map(() => 0);
    addEventListener("pointerup", (event) => conditions.forEach((condition, place) => {
        const holds = new Function(`return ${condition}`);
        const look = () => {
            if (!holds()) return;
            took[place] = performance.now() - event.timeStamp;
            clearInterval(timer);
            watcher.disconnect();
        };
        const [timer, watcher] = [setInterval(look, 4), new MutationObserver(look)];
        watcher.observe(document.body, { subtree: true, characterData: true });
    }), { once: true, capture: true });
}"""
_COUNT = "document.querySelector('.st-key-selection strong').textContent"
_CHIPS = "document.querySelectorAll('.st-key-selection button').length"
#: The count and the colours are set in one step. The board is `previewing` from then until a frame has them.
_AFTER_A_BRUSH = {
    "Count and colours set": f"{_COUNT} !== before.count",
    "Painted": f"{_COUNT} !== before.count && !document.querySelector('[data-previewing]')",
    "Server's answer": f"{_CHIPS} !== before.chips",
}


def stopped(page: Any) -> list[float]:
    page.wait_for_function("took.every(Boolean)", polling=200)
    return [milliseconds / 1000 for milliseconds in page.evaluate("took")]


def spread(times: Any) -> str:
    return f"{np.median(times):.2f} s (worst {max(times):.2f})"


def write_front(path: Path, rows: int, goals: int = 10) -> Path:
    cloud = np.abs(np.random.default_rng(0).normal(size=(rows, goals)))
    names = [f"f{i + 1}" for i in range(goals)]
    pd.DataFrame(cloud / np.linalg.norm(cloud, axis=1, keepdims=True), columns=names).to_csv(path, index=False)
    return path


def running(folder: Path) -> None:
    rows = []
    with driver.Server(folder / "home") as server, driver.playwright_chromium() as launch:
        page = driver.new_page(launch())
        times = []
        for _ in range(6):
            driver.visit(page, server.url)
            page.wait_for_timeout(2000)
            drawn = "document.querySelector('.age-plot')._fullData?.find((t) => t.name === 'Solutions')?.x.length"
            page.evaluate(_STOPWATCH, [drawn])
            helpers.press_run(page)
            times += stopped(page)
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
        for size in (1000, 50_000):
            driver.visit(page, f"{server.url}/import")
            path = write_front(folder / "front.csv", size)
            started = time.perf_counter()
            upload(page, path, size)
            rows.append([f"Upload of {size:,} × 10 to its count in Decide", f"{time.perf_counter() - started:.1f} s"])
            driver.settle(page)
        status = Path(f"/proc/{server.process.pid}/status").read_text()
        rows.append(["Peak memory of the server", f"{peak_megabytes(status):.0f} MB"])
    table(["One visitor", "Median"], rows)


def upload(page: Any, path: Path, size: int) -> None:
    page.locator("input[type=file]").set_input_files(path)
    driver.button(page, "That is right").click()
    page.locator(".st-key-selection").get_by_text(f"{size:,} of {size:,}").wait_for()


def brush(page: Any, axis: int, share: float) -> list[float]:
    """Seconds from letting go of a brush to each of `_AFTER_A_BRUSH`."""
    page.mouse.move(*driver.axis_point(page, axis, 0.02))
    page.mouse.down()
    page.mouse.move(*driver.axis_point(page, axis, share), steps=3)
    page.wait_for_timeout(1500)  # software WebGL is still drawing the drag
    page.evaluate(f"window.before = {{ count: {_COUNT}, chips: {_CHIPS} }}")
    page.evaluate(_STOPWATCH, list(_AFTER_A_BRUSH.values()))
    page.mouse.up()
    times = stopped(page)
    driver.settle(page)
    return times


def brushing(folder: Path, cases: tuple[tuple[int, int], ...] = ((200, 3), (1000, 10))) -> None:
    rows = []
    with driver.Server(folder / "home") as server, driver.playwright_chromium() as launch:
        page = driver.new_page(launch(), 1440, 900)
        for size, goals in cases:
            driver.visit(page, f"{server.url}/import")
            upload(page, write_front(folder / "front.csv", size, goals), size)
            driver.settle(page)
            times = [brush(page, axis, 0.8) for axis in range(3)]
            made, painted, answered = np.transpose(times)
            picture = "3D" if goals < 6 else "2D"
            name = f"{size:,} × {goals}, {picture}"
            rows.append([name, *map(spread, (made, painted, answered)), np.median(painted / answered)])
    table(["Brush", *_AFTER_A_BRUSH, "Painted / server"], rows)


def brushing_long(folder: Path) -> None:
    brushing(folder, ((50_000, 10),))


if __name__ == "__main__":
    for part in sys.argv[1:] or ["running", "importing", "brushing", "brushing_long"]:
        with tempfile.TemporaryDirectory() as scratch:
            globals()[part](Path(scratch))
