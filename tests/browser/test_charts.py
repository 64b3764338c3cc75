"""What the charts do in the browser: answer a brush, fit their names, fill the window and save themselves."""

import contextlib
import itertools
import struct
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import psutil
import pytest
from playwright.sync_api import expect

from tests.browser.driver import axis_point, download, drag, press, settle, type_in, visit
from tests.browser.helpers import coloured, count, downloaded, plot, step, stored_run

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


@contextlib.contextmanager
def paused(server):
    """Whatever changes on the page meanwhile is the browser's own work."""
    process = psutil.Process(server.process.pid)
    process.suspend()
    try:
        yield
    finally:
        process.resume()


def test_a_brush_a_family_and_the_pictures_on_crashworthiness(page, server):
    run, front = stored_run(server.store, "crashworthiness")
    visit(page, f"{server.url}/decide?run={run.id}")
    type_in(page, "mass (kg) at most", 1680)

    with paused(server):
        drag(page, axis_point(page, 2, 0.1), axis_point(page, 2, 0.7))
        expect(page.locator(".st-key-selection")).not_to_contain_text(f"{(front['mass'] <= 1680).sum()} of")
        expect(page.locator("[data-previewing]")).to_have_count(0)
        alone = count(page), coloured(page)
    settle(page)
    kept = sorted(downloaded(page).index)
    assert alone == (len(kept), kept) == (count(page), coloured(page))

    drawing = ElementTree.fromstring(download(page, "Save as SVG"))
    assert "intrusion (m)" in "".join(drawing.itertext()) and not drawing.findall(".//{*}image")
    assert len(drawing.findall(".//{*}g[@class='scatterlayer mlayer']//{*}path[@class='js-line']")) == len(front)

    press(page, "Reset")
    press(page, "high intrusion")
    assert sorted(downloaded(page).index) == coloured(page) == front.index[front["intrusion"] > 0.15].tolist()

    scene = page.locator(".age-pane").nth(1)
    scene.get_by_role("button", name="Fill the window").click()
    page.wait_for_function("document.querySelectorAll('.age-plot')[1]._fullLayout.width > 1300")
    assert struct.unpack(">II", download(page, "Save as PNG", scene)[16:24]) == (1920, 1080)
    scene.get_by_role("button", name="Close").press("Escape")
    assert scene.bounding_box()["width"] < 700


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


def test_ten_long_names_fit_and_a_brush_recolours_2d_points(page, server, tmp_path):
    cloud = np.random.default_rng(0).dirichlet(np.ones(10), 20)
    columns = [f"f{place + 1}: {name}" for place, name in enumerate(NAMES)]
    pd.DataFrame(cloud, columns=columns).to_csv(tmp_path / "ten.csv", index=False)
    visit(page, f"{server.url}/import")
    page.locator("input[type=file]").set_input_files(tmp_path / "ten.csv")
    press(page, "That is right")
    assert_whole_and_apart(page, ".axis-title")
    with paused(server):
        drag(page, axis_point(page, 0, 0.01), axis_point(page, 0, 0.3))
        expect(page.locator(".st-key-selection")).not_to_contain_text("20 of 20")
        alone = plot(page, 1, FILLS)
    settle(page)
    assert alone == plot(page, 1, FILLS) and alone.count("rgb(162, 167, 173)") == 20 - count(page)
    step(page, "Compare")
    assert_whole_and_apart(page, ".xtick text")


@pytest.mark.no_webgl
def test_a_lasso_in_the_scatter_matrix_and_the_order_on_a_phone(page, server):
    run, front = stored_run(server.store, "dtlz2", 4, generations=10)
    visit(page, f"{server.url}/decide?run={run.id}")
    step(page, "All pairs")
    area = page.locator(".nsewdrag[data-subplot=x2y3]").bounding_box()
    low, high = plot(page, 0, "chart._fullLayout.xaxis2.range")
    left, right = area["x"] + 2, area["x"] + round(area["width"] / 2)
    top, bottom = area["y"] + 2, area["y"] + area["height"] - 2
    drag(page, (left, top), (right, top), (right, bottom), (left, bottom), (left, top))
    settle(page)
    inside = front.index.isin(downloaded(page).index)
    shares = (front["f2"] - low) / (high - low)
    assert shares[inside].max() < 0.52 and shares[~inside].min() > 0.48

    page.set_viewport_size({"width": 390, "height": 844})
    parts = [page.locator(".age-plot"), page.get_by_role("radio", name="Rank"), page.get_by_label("f1 at most")]
    tops = [part.first.bounding_box()["y"] for part in parts]
    assert tops == sorted(tops)
    assert page.get_by_test_id("stMain").evaluate("(main) => main.scrollWidth") <= 390
