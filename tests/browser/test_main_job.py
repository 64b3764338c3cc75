"""Pick a problem, watch, filter, export."""

import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import agemoepp
from tests.browser.driver import download, press, settle, type_in, visit
from tests.browser.helpers import count, downloaded, plot, press_run, wait_until_done

EYE = "Object.values(chart._fullLayout.scene._scene.getCamera().eye)"


def frame_shown(page):
    return int(page.locator(".age-board").first.get_attribute("data-frame"))


def wait_for_frames(page, more):
    page.wait_for_function(f"document.querySelector('.age-board').dataset.frame >= {frame_shown(page) + more}")


def test_a_newcomer_watches_dtlz2_settle_narrows_it_and_downloads(page, server, tmp_path):
    page.emulate_media(reduced_motion="no-preference")
    visit(page, server.url)
    press_run(page)
    page.get_by_label("Speed").first.select_option("0.25")
    wait_until_done(page)
    wait_for_frames(page, 2)

    box = page.locator(".age-plot").first.bounding_box()
    start = plot(page, 0, EYE)
    page.mouse.move(box["x"] + 100, box["y"] + 200)
    page.mouse.down()
    page.mouse.move(box["x"] + 220, box["y"] + 230, steps=5)
    wait_for_frames(page, 3)
    turned = plot(page, 0, EYE)
    wait_for_frames(page, 3)
    assert turned != pytest.approx(start, abs=0.02)
    assert plot(page, 0, EYE) == pytest.approx(turned, abs=0.02)
    page.mouse.up()
    press(page, "Pause")
    page.get_by_text("True front", exact=True).first.click()
    expect(page.locator(".legendtext", has_text="True front")).to_be_visible()
    page.get_by_role("slider", name="Generation").fill("299")
    settle(page)
    assert plot(page, 0, EYE) == pytest.approx(turned, abs=0.02)
    page.locator(".age-plot").first.press("ArrowLeft")
    assert plot(page, 0, EYE) != pytest.approx(turned, abs=0.02)

    assert re.search(r"concave surface \(p = (1\.9|2\.0)\d\)", page.locator(".age-detail").first.inner_text())
    mesh = np.array(plot(page, 0, "['x', 'y', 'z'].map((axis) => Array.from(chart._fullData[0][axis]))"))
    np.testing.assert_allclose(np.linalg.norm(mesh, axis=0), 1, atol=0.02)
    assert page.locator(".gtitle").all_text_contents()[:2] == ["The search's p", "IGD (lower is better)"]
    (tmp_path / "slides.html").write_bytes(download(page, "Download this playback"))

    press(page, "Decide among 91")
    type_in(page, "f1 at most", 0.5)
    type_in(page, "f3 at least", 0.25)
    expected = agemoepp.optimize("dtlz2").to_frame().query("f1 <= 0.5 and f3 >= 0.25")
    assert count(page) == len(expected)
    pd.testing.assert_frame_equal(downloaded(page).sort_index().set_axis(expected.index), expected, check_exact=True)

    page.context.set_offline(True)
    page.goto((tmp_path / "slides.html").as_uri())
    page.wait_for_function("document.querySelector('.age-board')?.dataset.frame > 3")
