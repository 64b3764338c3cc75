"""The lecture page, moving between pages, and a browser without WebGL."""

import pytest
from playwright.sync_api import expect

from tests.browser.driver import choose, drag, go_to, press, settle, visit
from tests.browser.helpers import downloaded, plot, step, stored_run


def test_the_lecture_follows_its_slider_and_draws_each_view(page, server):
    slider = page.locator(".age-slider")
    visit(page, f"{server.url}/geometry?scene=sampled")
    slider.fill("5")
    expect(page.locator(".age-words")).to_contain_text("at p = 0.50, is convex.")
    x, y = plot(page, 0, "[chart._fullData[0].x[20], chart._fullData[0].y[20]]")
    assert x**0.5 + y**0.5 == pytest.approx(1, abs=1e-5)
    for view in ("Step through a selection", "Fit error", "Beyond one p", "Diversity draw"):
        step(page, view)
        slider.fill("1")
        expect(page.locator(".age-board")).to_have_attribute("data-frame", "1")
    assert "view=draw" in page.url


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
    stored_run(server.store, "dtlz2", generations=20)
    stored_run(server.store, "truss", generations=20)
    stored_run(server.store, "dtlz5", 5, generations=10)
    visit(page, f"{server.url}/decide")
    tools = page.context.new_cdp_session(page)

    def tour(run):
        """Returns how many WebGL contexts are alive afterwards, and the heap's size."""
        choose(page, "Run", run)
        for title in ("Run", "Geometry", "Decide"):
            go_to(page, title)
            assert page.locator(".age-plot").count() == page.locator(".age-plot .main-svg:first-child").count() > 1
        tools.send("HeapProfiler.collectGarbage")
        alive = page.evaluate("new Set(contexts.map((c) => c.deref()).filter((c) => c && !c.isContextLost())).size")
        return alive, tools.send("Runtime.getHeapUsage")["usedSize"]

    tour("DTLZ5")
    tour("Four-bar")
    contexts_before, heap_before = tour("DTLZ2")
    tour("Four-bar")
    contexts_after, heap_after = tour("DTLZ2")
    assert contexts_after <= contexts_before <= 6
    assert heap_after < 1.1 * heap_before


@pytest.mark.no_webgl
def test_without_webgl_the_pages_say_so_and_draw_in_2d(page, server):
    run, _ = stored_run(server.store, "crashworthiness")
    visit(page, f"{server.url}/?run={run.id}")
    for title in ("Decide", "Geometry", "Run"):
        go_to(page, title)
        expect(page.get_by_text("This browser has no WebGL")).to_be_attached()
        assert set(plot(page, 0, "chart._fullData.map((trace) => trace.type)")) == {"scatter"}


@pytest.mark.no_webgl
def test_the_playback_moves_to_the_end_of_another_run(page, server):
    run, _ = stored_run(server.store, "truss", generations=10)
    visit(page, f"{server.url}/?run={run.id}")
    press(page, "Run 100 more generations")
    expect(page.locator(".age-label").first).to_have_text("Generation 110 of 110")
    press(page, "Back to the earlier run")
    expect(page.locator(".age-label").first).to_have_text("Generation 10 of 10")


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
