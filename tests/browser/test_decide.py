"""Really dragging, lassoing and clicking, and comparing the downloads with rows worked out here."""

import io
import json
import re

import numpy as np
import openpyxl
import pytest
from playwright.sync_api import expect
from scipy.spatial import Delaunay

from tests.browser.driver import axis_point, choose, download, drag, go_to, press, settle, type_in, visit
from tests.browser.helpers import coloured, count, downloaded, plot, run_id, step, stored_run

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


@pytest.fixture
def front(page, server):
    run, frame = stored_run(server.store, "crashworthiness")
    visit(page, f"{server.url}/decide?run={run.id}")
    return frame


def numbers(page):
    return sorted(downloaded(page).index)


def on_screen(page, x, y):
    area = page.locator(".age-plot").nth(1).locator(".nsewdrag").bounding_box()
    (left, right), (bottom, top) = plot(page, 1, "[chart._fullLayout.xaxis.range, chart._fullLayout.yaxis.range]")
    return area["x"] + area["width"] * (x - left) / (right - left), area["y"] + area["height"] * (top - y) / (
        top - bottom
    )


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
    go_to(page, "Runs")
    go_to(page, "Decide")
    assert numbers(page) == front.index[limited].tolist()

    step(page, "2D")
    corners = np.array([[1662, 6.5], [1685, 7.6], [1664, 8.2]])
    drag(page, *(on_screen(page, *corner) for corner in (*corners, corners[0])))
    settle(page)
    lassoed = limited & (Delaunay(corners).find_simplex(front[["mass", "acceleration"]]) >= 0)
    assert 0 < lassoed.sum() < limited.sum()
    assert (count(page), numbers(page)) == (lassoed.sum(), front.index[lassoed].tolist())
    assert coloured(page) == numbers(page)

    press(page, "Undo")
    press(page, "intrusion at most")
    assert count(page) == brushed.sum()
    press(page, "Reset")
    assert (count(page), plot(page, 0, BRUSHES)) == (91, [None] * 3)

    type_in(page, "mass (kg) at most", 1650)
    expect(page.get_by_test_id("stAlert")).to_contain_text("Nothing is left. Relax mass by 11.7 kg")
    press(page, "Do this")
    assert numbers(page) == [mass.idxmin()]


def test_clicking_3d_points_and_ticking_rows_pick_solutions(page, front):
    def click(number):
        page.locator(".age-plot").nth(1).scroll_into_view_if_needed()
        point = front.loc[number, ["mass", "acceleration", "intrusion"]].tolist()
        x, y = page.locator(".age-plot").nth(1).evaluate(PROJECT, point)
        page.mouse.move(x, y, steps=3)
        page.wait_for_timeout(600)
        page.mouse.click(x, y, delay=50)
        settle(page)

    ranked = downloaded(page).index.tolist()
    points = ((goals := front[["mass", "acceleration", "intrusion"]]) / np.ptp(goals, axis=0)).to_numpy()
    lonely = front.index[np.sort(np.linalg.norm(points[:, None] - points, axis=2))[:, 1].argmax()]
    click(lonely)
    assert numbers(page) == [lonely]

    page.get_by_test_id("stDataFrame").scroll_into_view_if_needed()
    grid = page.get_by_test_id("stDataFrame").bounding_box()
    page.mouse.click(grid["x"] + 16, grid["y"] + 38 + 28 * 1.5)
    settle(page)
    assert numbers(page) == sorted({lonely, ranked[1]})
    click(lonely)
    assert numbers(page) == [ranked[1]]


def test_rank_compare_and_export_with_awkward_words(page, front, tmp_path):
    step(page, "Rank")
    page.get_by_text("By what matters most").click()
    settle(page)
    for _ in range(3):
        page.get_by_role("slider", name="Importance of mass").press("ArrowRight")
        settle(page)
    goals = front[["mass", "acceleration", "intrusion"]]
    expected = ((goals - goals.min()) / np.ptp(goals, axis=0) @ [8, 5, 5]).sort_values().index
    assert downloaded(page).index.tolist() == expected.tolist()
    press(page, "Add to shortlist")
    page.get_by_text("Show me 5 really different").click()
    settle(page)
    assert page.get_by_text("Stands for").count() == 5
    press(page, "Add to shortlist")

    step(page, "Compare")
    type_in(page, "Name", "=1+1")
    type_in(page, "Note", "<b>x</b> **y** :smile: </script>")
    page.get_by_text("Chosen", exact=True).first.click()
    page.reload()
    settle(page)
    step(page, "Compare")
    expect(page.get_by_text(re.compile(r"instead of =1\+1: .* kg (less|more) mass"))).to_be_visible()

    step(page, "Export")
    page.get_by_text("Shortlist (2)").click()
    settle(page)
    first = json.loads(download(page, "JSON"))[0]
    assert (first["solution"], first["name"], first["chosen"], first["mass"]) == (
        expected[0],
        "=1+1",
        True,
        front["mass"][expected[0]],
    )
    cell = openpyxl.load_workbook(io.BytesIO(download(page, "Excel"))).active["B2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    (tmp_path / "report.html").write_bytes(download(page, "Report"))
    page.context.set_offline(True)
    page.goto((tmp_path / "report.html").as_uri())
    page.wait_for_function("document.querySelector('.age-board')?.dataset.frame")
    text = page.locator("body").inner_text()
    for words in ("=1+1 is the choice", "<b>x</b> **y** :smile: </script>", "Seed\t0", "mass (kg)\tless\t8"):
        assert words in text


def test_find_more_like_these_and_go_back(page, front):
    parent = run_id(page)
    type_in(page, "mass (kg) at most", 1670)
    before = count(page)
    press(page, "Find more like these")
    page.locator(".st-key-selection").get_by_text("91 of 91").wait_for()
    settle(page)
    assert downloaded(page)["mass"].max() <= 1670
    assert plot(page, 1, "[chart._fullData[0].name, chart._fullData[0].x.length]") == ["Earlier run", 91]
    press(page, "Back to the earlier run")
    assert (run_id(page), count(page)) == (parent, before)
    press(page, "Reset")
    choose(page, "Which solutions", "Denser front")
    assert count(page) > 500
