"""On a shared server. A tab has no cookie here, so each is a visitor of its own."""

import pytest

from agemoepp.ui import server
from tests.browser.helpers import stored_run
from tests.ui.tab import Tab


@pytest.fixture(autouse=True)
def shared(monkeypatch):
    monkeypatch.setattr(server, "settings", lambda: server.ServerSettings(shared=True))


def test_two_visitors_cannot_see_or_change_each_others_work(store):
    stored_run(store, "truss", generations=2)  # from the command line
    owner = Tab()
    owner.set("Generations", 20)
    owner.press("Run")
    owner.press("Decide among")
    everything = owner.count
    owner.set("f1 at most", 0.5)
    narrowed = owner.count
    assert narrowed < everything
    assert owner.offers("Find more like these")
    run = store.get(owner.run_id)
    owner.go_to("problem")
    owner.set("Name", "Secret")
    owner.press("Save")
    owner.go_to("run")
    assert "Secret (yours)" in owner.widget("Problem").options

    other = Tab("runs")
    assert "Nothing is stored yet" in other.text
    other.go_to("problem")
    assert other.widget("Name").value == "Storage tank"
    other.go_to("run")
    assert "Secret (yours)" not in other.widget("Problem").options

    guest = Tab("decide", run)
    assert guest.count == narrowed
    assert not guest.offers("Find more like these")
    guest.press("Reset")
    assert guest.count == everything
    owner.go_to("decide")
    assert owner.count == narrowed


def test_a_visitor_cannot_start_a_huge_run():
    tab = Tab()
    tab.set("Generations", 99_000)
    tab.press("Run")
    (error,) = tab.errors
    assert "500,000 evaluations" in error
