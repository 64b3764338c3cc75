"""Studies, the lecture page, the list of runs, and moving between pages."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.driver import WAIT, choose, download, go_to, press, settle, type_in, visit
from tests.browser.helpers import downloaded, plot, run_id, step, stored_run, wait_until_done


@pytest.mark.no_webgl
def test_a_study(page, server):
    visit(page, f"{server.url}/compare")
    type_in(page, "Runs of each", 2)
    type_in(page, "Generations", 3)
    page.get_by_role("button", name="Compare", exact=True).click()
    page.get_by_text("The fronts side by side").wait_for(timeout=4 * WAIT)
    settle(page)
    assert page.locator(".age-plot").count() == 2 + 7
    table = download(page, "LaTeX").decode()
    assert "IGD & AGE-MOEA++ & AGE-MOEA++ (paper) & NSGA-II & NSGA-III & MOEA/D & AGE-MOEA & AGE-MOEA-II" in table
    assert "crashed" not in table


def test_the_lecture(page, server):
    caption, slider = page.locator(".age-words"), page.locator(".age-slider")
    visit(page, f"{server.url}/geometry")
    slider.fill("5")
    expect(caption).to_contain_text("at p = 0.50, is convex.")
    assert plot(page, 0, "Math.sqrt(chart._fullData[0].x[20]) + Math.sqrt(chart._fullData[0].y[20])") == pytest.approx(
        1, abs=1e-5
    )
    visit(page, f"{server.url}/geometry?scene=sampled&view=steps")
    slider.fill("5")
    expect(caption).to_contain_text(re.compile(r"p = ln 3 / ln\(1 / 0\.5[678]\d\) = (1\.9|2\.0)\d"))
    step(page, "Disconnected")
    step(page, "Fit error")
    expect(caption).to_contain_text("describes this front badly")
    step(page, "Diversity draw")
    assert "scene=disconnected" in page.url
    assert "view=draw" in page.url
    slider.fill("3")
    expect(caption).to_contain_text("3 picks so far")
    step(page, "Beyond one p")
    slider.fill("2")
    expect(caption).to_contain_text("2 pieces.")


@pytest.mark.no_webgl
def test_runs_are_renamed_shared_rerun_and_deleted(page, server):
    run, frame = stored_run(server.store, "truss", generations=8)
    visit(page, f"{server.url}/runs")
    press(page, "More")
    type_in(page, "Name", "[my](http://x) run")
    packed = download(page, "File for a colleague")
    press(page, "Run again")
    wait_until_done(page)
    assert run_id(page) != run.id
    go_to(page, "Runs")
    assert page.get_by_text(re.compile(r"^\[my\]\(http:\W+x\) run$")).count() == 2
    page.locator(f".st-key-entry-{run.id}").get_by_role("button", name="More").click()
    press(page, "Delete")
    assert server.store.find(run.id) is not None
    press(page, "Delete it")
    assert server.store.find(run.id) is None
    assert not run.folder.exists()
    page.keyboard.press("Escape")
    press(page, "Open a colleague's file")
    page.locator("input[type=file]").set_input_files(
        {"name": "r.agemoepp", "mimeType": "application/zip", "buffer": packed}
    )
    page.wait_for_url("**/decide?run=*")
    settle(page)
    assert downloaded(page).sort_index().to_dict("list") == frame.to_dict("list")


def test_twenty_changes_of_page_and_run_leave_no_blank_chart_and_no_leak(page, server):
    page.add_init_script(
        """window.contexts = [];
        const original = HTMLCanvasElement.prototype.getContext;
        HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
            const context = original.call(this, kind, ...rest);
            if (context && kind.includes("webgl")) window.contexts.push(new WeakRef(context));
            return context;
        };"""
    )
    for name in ("dtlz2", "truss"):
        stored_run(server.store, name, generations=20)
    visit(page, f"{server.url}/decide")
    tools, usage = page.context.new_cdp_session(page), []
    for turn in range(5):
        choose(page, "Run", ["DTLZ2", "Four-bar"][turn % 2])
        for title in ("Run", "Geometry", "Decide"):
            go_to(page, title)
            assert page.locator(".age-plot").count() == page.locator(".age-plot .main-svg:first-child").count() > 1
        tools.send("HeapProfiler.collectGarbage")
        alive = page.evaluate("new Set(contexts.map((c) => c.deref()).filter((c) => c && !c.isContextLost())).size")
        usage.append((alive, tools.send("Runtime.getHeapUsage")["usedSize"]))
    assert usage[-1][0] <= usage[2][0] <= 6
    assert usage[-1][1] < 1.1 * usage[2][1]
