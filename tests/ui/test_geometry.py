"""What the lecture page says at each step, and its addresses."""

import re

from tests.ui.tab import Tab


def words(tab, place=None):
    """Above the chart, at this place of the slider, or else where it starts."""
    show = tab.charts("lecture")
    frame = show["frames"][show["start"] if place is None else place]
    return f"{frame['caption']} {frame['detail']}"


def test_the_lecture():
    tab = Tab("geometry", scene="sampled", view="steps")
    assert re.search(r"p = ln 3 / ln\(1 / 0\.5[678]\d\) = (1\.9|2\.0)\d", words(tab, 5))
    tab.set("Scene", "disconnected")
    tab.set("View", "error")
    assert "describes this front badly" in words(tab)
    tab.set("View", "draw")
    assert tab.app.query_params == {"scene": "disconnected", "view": "draw"}
    assert "3 picks so far" in words(tab, 3)
    tab.set("View", "refine")
    assert "2 pieces." in words(tab, 2)
