"""The first visit, and the switches under Decide's charts."""

import json

import pytest
from streamlit.testing.v1 import AppTest

from agemoepp.paths import app_folder
from agemoepp.runs.jobs import job
from agemoepp.ui import server
from tests.browser.helpers import stored_run


class Inline:
    """Stands in for the pool of workers, and carries a run out at once."""

    def submit(self, run):
        job.execute(server.store(), run)


@pytest.fixture
def app(monkeypatch):
    monkeypatch.setattr(server, "pool", Inline)
    return AppTest.from_file(app_folder() / "app.py", default_timeout=120)


def labelled(widgets, words):
    return next(widget for widget in widgets if words in widget.label)


def points(app):
    return json.loads(app.get("bidi_component")[0].proto.json)["show"]["figures"][1]


def test_a_first_visit_offers_three_ways_in_and_run(app, store):
    ways = ["Watch an example", "Describe my problem", "Choose from my spreadsheet", "Run"]
    assert [button.label for button in app.run().button][:4] == ways
    app.button[0].click().run()
    assert store.get(app.session_state.run_id).name == "Vehicle crashworthiness"
    assert app.button[0].label == "Run"


def test_the_closer_surface_is_the_default_and_a_switch_shows_the_one_with_one_p(app, store):
    stored_run(store, "crashworthiness")
    app.run().switch_page("pages/decide.py").run()
    assert sum(trace["type"] == "mesh3d" for trace in points(app)["data"]) > 1
    labelled(app.toggle, "One p").set_value(True).run()
    (mesh,) = [trace for trace in points(app)["data"] if trace["type"] == "mesh3d"]
    assert any(mesh["name"][-8:] in caption.value for caption in app.caption)

    labelled(app.selectbox, "X axis").set_value("intrusion").run()
    assert points(app)["layout"]["meta"]["columns"] == {"x": "intrusion", "y": "acceleration", "z": "mass"}
    labelled(app.multiselect, "logarithmic").set_value(["intrusion"]).run()
    assert points(app)["layout"]["scene"]["xaxis"]["range"][1] < 0
