"""Trying a change, and polishing, on the Decide page."""

from tests.browser.helpers import stored_run
from tests.ui.tab import Tab


def test_a_design_is_broken_rounded_shaken_and_polished(store):
    run, _ = stored_run(store, "tank", generations=20)
    tab = Tab("decide", run)
    tab.set("Step", "Rank")
    tab.choose("What should come first?", "A balanced compromise")
    tab.press("Try a change")
    tab.set("wall (mm)", 2)
    assert "It breaks strong_enough" in tab.text
    assert tab.widget("Add to shortlist").disabled
    tab.press("Start over")
    tab.press("Round the numbers")
    assert "It meets every constraint" in tab.text
    assert "of 2,000 variations" in tab.text
    tab.press("Add to shortlist")
    assert tab.dialog is None

    tab.press("Polish")
    assert "This design ranks before" in tab.text
    tab.press("Add to shortlist")
    assert tab.dialog is None
    rounded, polished = store.get(run.id).decision.shortlist
    assert rounded.edited
    assert polished.edited
    assert rounded.values["radius"] == round(rounded.values["radius"], 3)
    assert min(pin.values["strong_enough_margin"] for pin in (rounded, polished)) >= 0
