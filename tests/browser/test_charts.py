"""Really dragging, lassoing and clicking in Decide's charts, with the downloads compared with rows worked out here."""

import contextlib
import itertools
import re
import struct
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import psutil
import pytest
from playwright.sync_api import expect
from scipy.spatial import Delaunay

from tests.browser.driver import axis_point, download, drag, new_page, press, settle, type_in, visit
from tests.browser.helpers import assert_no_errors_or_other_hosts, coloured, count, downloaded, plot, step, stored_run
from tests.ui.tab import deciding_on

NAMES = [
    "Total cost of ownership (thousand EUR)",
    "Greenhouse emissions (t CO2/year)",
    "peak_summer_overheating_hours",
    "Maintenance",
    "Construction time (weeks)",
    "Noise at the boundary (dB)",
    "Embodied energy (GJ)",
    "Water consumption (m3)",
    "Unavailability <b>&",
    "Environmental impact of demolition",
]
FILLS = "[...chart.querySelectorAll('.scatterlayer .point')].slice(0, 20).map((point) => point.style.fill)"
TEXT_BOXES = """(texts) => texts.flatMap((text) => [...text.querySelectorAll("tspan.line")].concat(
    text.querySelector("tspan.line") ? [] : [text]
)).filter((line) => /\\S/.test(line.textContent.replaceAll("\\u200b", ""))).map((line) => {
    const { left, right, top, bottom } = line.getBoundingClientRect();
    return { left, right, top: top + 2, bottom: bottom - 2, words: line.textContent };
})"""
BRUSHES = "chart._fullData[0].dimensions.map((dimension) => dimension.constraintrange ?? null)"
PROJECT = """(chart, point) => {
    const scene = chart._fullLayout.scene._scene, { model, view, projection } = scene.glplot.cameraParams;
    let v = [...point.map((value, i) => value * scene.dataScale[i]), 1];
    for (const m of [model, view, projection]) {
        v = [0, 1, 2, 3].map((r) => v.reduce((sum, c, k) => sum + m[4 * k + r] * c, 0));
    }
    const box = scene.glplot.canvas.getBoundingClientRect();
    return [box.x + box.width * (1 + v[0] / v[3]) / 2, box.y + box.height * (1 - v[1] / v[3]) / 2];
}"""
WATCH_HOVER = """(chart) => {
    chart.on("plotly_hover", ({ points }) => { window.hovered = points[0].customdata; });
    chart.on("plotly_unhover", () => { window.hovered = undefined; });
}"""


@pytest.fixture(scope="module")
def shared_page(launch, server):
    """Loading Streamlit and Plotly takes longer than most of these tests, so they take turns in one page."""
    opened = new_page(launch(True), reduced_motion="reduce")
    visit(opened, f"{server.url}/decide")
    yield opened
    opened.context.close()


@pytest.fixture
def page(shared_page):
    yield shared_page
    assert_no_errors_or_other_hosts(shared_page)


def show(page, run_id):
    """Go to a run's address as the browser's Forward button would, without loading the page again."""
    page.evaluate(f"history.pushState(null, '', '?run={run_id}'); dispatchEvent(new PopStateEvent('popstate'))")
    page.locator(f"[class*='st-key-{run_id[:8]}']").first.wait_for(state="attached")
    page.get_by_test_id("stMain").evaluate("(main) => main.scrollTo(0, 0)")
    settle(page)


@pytest.fixture
def front(page, server):
    run, front = stored_run(server.store, "crashworthiness")
    show(page, run.id)
    return front


@contextlib.contextmanager
def paused(server):
    """Whatever changes on the page meanwhile is the browser's own work."""
    process = psutil.Process(server.process.pid)
    process.suspend()
    try:
        yield
    finally:
        process.resume()


def numbers(page):
    return sorted(downloaded(page).index)


def on_screen(page, x, y):
    area = page.locator(".age-plot").nth(1).locator(".nsewdrag").bounding_box()
    (left, right), (bottom, top) = plot(page, 1, "[chart._fullLayout.xaxis.range, chart._fullLayout.yaxis.range]")
    across = (x - left) / (right - left)
    down = (top - y) / (top - bottom)
    return area["x"] + area["width"] * across, area["y"] + area["height"] * down


def test_a_brush_a_family_and_the_pictures(page, server, front):
    type_in(page, "mass (kg) at most", 1680)

    with paused(server):
        drag(page, axis_point(page, 2, 0.1), axis_point(page, 2, 0.7))
        expect(page.locator(".st-key-selection")).not_to_contain_text(f"{(front['mass'] <= 1680).sum()} of")
        expect(page.locator("[data-previewing]")).to_have_count(0)
        alone = count(page), coloured(page)
    settle(page)
    kept = numbers(page)
    assert alone == (len(kept), kept) == (count(page), coloured(page))

    drawing = ElementTree.fromstring(download(page, "Save as SVG"))
    assert "intrusion (m)" in "".join(drawing.itertext()) and not drawing.findall(".//{*}image")
    assert len(drawing.findall(".//{*}g[@class='scatterlayer mlayer']//{*}path[@class='js-line']")) == len(front)

    press(page, "Reset")
    press(page, "high intrusion")
    assert numbers(page) == coloured(page) == front.index[front["intrusion"] > 0.15].tolist()

    scene = page.locator(".age-pane").nth(1)
    scene.get_by_role("button", name="Fill the window").click()
    page.wait_for_function("document.querySelectorAll('.age-plot')[1]._fullLayout.width > 1300")
    assert struct.unpack(">II", download(page, "Save as PNG", scene)[16:24]) == (1920, 1080)
    scene.get_by_role("button", name="Close").press("Escape")
    assert scene.bounding_box()["width"] < 700


def test_brushes_typed_limits_and_the_lasso_act_on_one_selection(page, front):
    mass = front["mass"]
    for low, high in ((0.1, 0.3), (0.55, 0.8)):
        drag(page, axis_point(page, 0, low), axis_point(page, 0, high))
        settle(page)
    ends = [float(n.replace(",", "")) for n in re.findall(r"1,6[\d.]+", page.locator(".st-key-selection").inner_text())]
    np.testing.assert_allclose((ends - mass.min()) / np.ptp(mass), [0.1, 0.3, 0.55, 0.8], atol=0.02)
    brushed = mass.between(*ends[:2]) | mass.between(*ends[2:])
    assert numbers(page) == front.index[brushed].tolist()

    type_in(page, "intrusion (m) at most", 0.15)
    limited = brushed & (front["intrusion"] <= 0.15)
    assert plot(page, 0, BRUSHES)[2] == pytest.approx([front["intrusion"].min(), 0.15])

    step(page, "2D")
    corners = np.array([[1662, 6.5], [1685, 7.6], [1664, 8.2]])
    drag(page, *(on_screen(page, *corner) for corner in (*corners, corners[0])))
    settle(page)
    lassoed = limited & (Delaunay(corners).find_simplex(front[["mass", "acceleration"]]) >= 0)
    assert 0 < lassoed.sum() < limited.sum()
    assert (count(page), numbers(page)) == (lassoed.sum(), front.index[lassoed].tolist())
    assert coloured(page) == numbers(page)

    press(page, "Reset")
    assert plot(page, 0, BRUSHES) == [None] * 3


def test_clicking_3d_points_and_ticking_rows_pick_solutions(page, front):
    scene = page.locator(".age-plot").nth(1)
    goals = front[["mass", "acceleration", "intrusion"]]

    def click(number):
        scene.scroll_into_view_if_needed()
        x, y = scene.evaluate(PROJECT, goals.loc[number].tolist())
        page.mouse.move(x, y, steps=3)
        page.wait_for_function(f"window.hovered === {number}")
        page.mouse.click(x, y, delay=50)
        settle(page)

    scene.evaluate(WATCH_HOVER)
    ranked = downloaded(page).index.tolist()
    points = (goals / np.ptp(goals, axis=0)).to_numpy()
    to_nearest = np.sort(np.linalg.norm(points[:, None] - points, axis=2))[:, 1]
    lonely = front.index[to_nearest.argmax()]
    click(lonely)
    assert numbers(page) == [lonely]

    page.get_by_test_id("stDataFrame").scroll_into_view_if_needed()
    grid = page.get_by_test_id("stDataFrame").bounding_box()
    page.mouse.click(grid["x"] + 16, grid["y"] + 38 + 28 * 1.5)
    settle(page)
    assert numbers(page) == sorted({lonely, ranked[1]})
    click(lonely)
    assert numbers(page) == [ranked[1]]


def assert_whole_and_apart(page, labels):
    chart = page.locator(".age-plot").first
    lines, room = chart.locator(labels).evaluate_all(TEXT_BOXES), chart.bounding_box()
    written = "".join(line["words"] for line in lines).replace(" ", "")
    assert all(name.replace(" ", "") in written for name in NAMES)
    for line in lines:
        assert room["x"] <= line["left"] and line["right"] <= room["x"] + room["width"], line
        assert line["bottom"] <= room["y"] + room["height"], line
    for one, other in itertools.combinations(lines, 2):
        beside = one["right"] <= other["left"] or other["right"] <= one["left"]
        assert beside or one["bottom"] <= other["top"] or other["bottom"] <= one["top"], (one, other)


def test_ten_long_names_fit_and_a_brush_recolours_2d_points(page, server, served_store):
    cloud = np.random.default_rng(0).dirichlet(np.ones(10), 20)
    columns = [f"f{place + 1}: {name}" for place, name in enumerate(NAMES)]
    show(page, deciding_on({"ten.csv": pd.DataFrame(cloud, columns=columns).to_csv(index=False).encode()}).run_id)
    assert_whole_and_apart(page, ".axis-title")
    with paused(server):
        drag(page, axis_point(page, 0, 0.01), axis_point(page, 0, 0.3))
        expect(page.locator(".st-key-selection")).not_to_contain_text("20 of 20")
        alone = plot(page, 1, FILLS)
    settle(page)
    assert alone == plot(page, 1, FILLS)
    assert alone.count("rgb(162, 167, 173)") == 20 - count(page)
    step(page, "Compare")
    assert_whole_and_apart(page, ".xtick text")


def test_groups_and_a_single_cell_are_drawn(page, served_store):
    groups = {"ours.csv": b"cost,mass\n1,49\n4,36\n9,25\n16,16\n", "theirs.csv": b"cost,mass\n0,64\n64,0\n"}
    for files, charts in ((groups, 2), ({"single.csv": b"cost\n5\n"}, 1)):
        show(page, deciding_on(files).run_id)
        assert page.locator(".age-plot .main-svg:first-child").count() == charts
