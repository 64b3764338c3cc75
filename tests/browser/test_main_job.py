"""Pick a problem, watch, filter, export."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import agemoepp
from tests.browser.driver import Server, choose, download, go_to, press, settle, type_in, visit
from tests.browser.helpers import count, downloaded, plot, press_run, run_id, stored_run, wait_until_done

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

    box, start = page.locator(".age-plot").first.bounding_box(), plot(page, 0, EYE)
    page.mouse.move(box["x"] + 100, box["y"] + 200)
    page.mouse.down()
    page.mouse.move(box["x"] + 220, box["y"] + 230, steps=5)
    wait_for_frames(page, 3)
    turned = plot(page, 0, EYE)
    wait_for_frames(page, 3)
    assert plot(page, 0, EYE) == pytest.approx(turned, abs=0.02) != start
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


@pytest.mark.no_webgl
def test_the_same_with_an_uploaded_problem_file(page, server):
    path = Path(__file__).parents[1] / "fixtures" / "problem-format-1.toml"
    visit(page, server.url)
    press(page, "Your own problem")
    page.locator("input[type=file]").set_input_files(
        {"name": "x.toml", "mimeType": "text/plain", "buffer": b"import os"}
    )
    expect(page.get_by_test_id("stAlert")).to_contain_text("Line 1")
    page.locator("input[type=file]").set_input_files(path)
    page.get_by_text("Every part of format 1.").wait_for()
    page.keyboard.press("Escape")
    press_run(page)
    wait_until_done(page)
    assert plot(page, 0, "chart._fullData[0].mode") == "lines"
    press(page, "Decide among")
    type_in(page, "volume (m³) at least", 10)
    expected = agemoepp.optimize(path).to_frame(outputs=True).query("volume >= 10")
    assert downloaded(page).sort_index().to_dict("list") == expected.to_dict("list")


@pytest.mark.no_webgl
def test_a_long_run_is_stopped_and_what_it_found_is_kept(page, server):
    visit(page, server.url)
    press(page, "Settings")
    type_in(page, "Generations", 99_000)
    page.keyboard.press("Escape")
    press_run(page)
    page.get_by_text(re.compile(r"^[1-9][\d,]* of 99,000 generations")).wait_for()
    page.get_by_role("button", name="Stop").click()
    expect(page.get_by_text("Stopped after")).to_be_visible()
    settle(page)
    assert 0 < server.store.get(run_id(page)).done < 99_000
    go_to(page, "Decide")
    assert count(page) > 0


@pytest.mark.no_webgl
def test_a_budget_starts_from_a_table_is_added_to_and_exports_every_evaluation(page, server):
    known = agemoepp.optimize("truss", 6, 1).to_frame()
    visit(page, server.url)
    choose(page, "Problem", "Four-bar truss")
    press(page, "Settings")
    page.get_by_text("On a budget").click()
    type_in(page, "Evaluations I can afford", 12)
    page.get_by_text("Start from designs I have evaluated").click()
    table = {"name": "mine.csv", "mimeType": "text/csv", "buffer": known.to_csv(index=False).encode()}
    page.locator("input[type=file]").set_input_files(table)
    page.get_by_text(f"Starts from your table of {len(known)} designs").wait_for()
    page.keyboard.press("Escape")
    press_run(page)
    wait_until_done(page)
    press(page, "Run 4 more evaluations")
    page.get_by_role("button", name="Back to the earlier run").wait_for()
    settle(page)
    expected = agemoepp.optimize("truss", budget=4, start=agemoepp.optimize("truss", budget=12, start=known))
    everything = downloaded(page, "Download every evaluation")
    assert everything.index.value_counts().sort_index().tolist() == [len(known), 4, 4, 4, 4]
    assert everything["volume"].tolist() == expected.to_frame(evaluations=True)["volume"].tolist()


@pytest.mark.parametrize("streamlit", [False, True], ids=["agemoepp", "streamlit run"])
def test_a_deep_link_is_right_on_a_freshly_started_server(streamlit, page, store):
    run, _ = stored_run(store, "truss")
    with Server(store.home, streamlit=streamlit) as fresh:
        visit(page, f"{fresh.url}/decide?run={run.id}")
        assert count(page) == 100
        assert page.get_by_test_id("stTopNavLink").filter(visible=True).count() == 7
        assert page.get_by_test_id("stSidebar").count() == page.get_by_text("Deploy").count() == 0
        assert plot(page, 0, "chart._fullData[0].type") == "parcoords"
        page.goto("about:blank")


def test_many_objectives_show_the_surfaces_shadow_and_no_invented_igd(page, server):
    run, _ = stored_run(server.store, "dtlz5", 5, generations=10)
    visit(page, f"{server.url}/?run={run.id}")
    assert "Shadow of the fitted surface" in page.locator(".legendtext").first.text_content()
    assert page.locator(".gtitle").all_text_contents() == ["The search's p", "Hypervolume (higher is better)"]
    expect(page.get_by_text("The true front is not known")).to_be_attached()
    press(page, "Axes")
    choose(page, "Z", "f5")
    assert plot(page, 0, "chart.layout.scene.zaxis.title.text") == "f5"
    page.keyboard.press("Escape")
    press(page, "Run 100 more generations")
    expect(page.locator(".age-label").first).to_have_text("Generation 110 of 110")
    press(page, "Back to the earlier run")
    expect(page.locator(".age-label").first).to_have_text("Generation 10 of 10")


@pytest.mark.no_webgl
def test_without_webgl_the_pages_say_so_and_draw_in_2d(page, server):
    run, _ = stored_run(server.store, "crashworthiness")
    visit(page, f"{server.url}/?run={run.id}")
    for title in ("Decide", "Geometry", "Run"):
        go_to(page, title)
        expect(page.get_by_text("This browser has no WebGL")).to_be_attached()
        assert set(plot(page, 0, "chart._fullData.map((trace) => trace.type)")) == {"scatter"}
