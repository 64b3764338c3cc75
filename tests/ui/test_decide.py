"""Narrowing, ranking, comparing and exporting, with the downloads compared with rows worked out here."""

import base64
import io
import json
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

from agemoepp import next_question, pick
from agemoepp.paths import app_folder
from tests.browser.helpers import stored_run
from tests.ui.tab import Tab, deciding_on

VANS = app_folder() / "assets" / "examples" / "vans.csv"
VAN_GOALS = {"minimize": ["price (k€)", "running cost (€/100 km)"], "maximize": ["range (km)", "payload (kg)"]}


@pytest.fixture
def crash(store):
    return stored_run(store, "crashworthiness")


@pytest.fixture
def tab(crash):
    return Tab("decide", crash.run)


def numbers(tab):
    return sorted(tab.downloaded().index)


def scatter(tab):
    _, figure = tab.charts("selection-charts")["figures"]
    return figure


def surfaces(tab):
    return [trace for trace in scatter(tab)["data"] if trace["type"] == "mesh3d"]


def asked(tab):
    """The names of the two options in the question."""
    return tuple(name for html in tab.app.html for name in re.findall(r">[AB]: (.*?)</th>", html.proto.body))


def test_limits_outlast_a_change_of_page_and_can_be_taken_back(tab, crash):
    front = crash.front
    light = front["mass"] <= 1680
    limited = light & (front["intrusion"] <= 0.15)
    tab.set("mass (kg) at most", 1680)
    tab.set("intrusion (m) at most", 0.15)
    tab.go_to("runs")
    tab.go_to("decide")
    assert numbers(tab) == front.index[limited].tolist()

    tab.report("selection-charts", kind="lasso", columns=["mass", "acceleration"], x=[1662, 1685, 1664], y=[6, 8, 9])
    assert 0 < tab.count < limited.sum()
    tab.press("Undo")
    assert tab.count == limited.sum() < light.sum()
    tab.press("intrusion at most")
    assert tab.count == light.sum()
    tab.press("Reset")
    assert tab.count == 91


def test_a_limit_that_leaves_nothing_comes_with_a_way_out(tab, crash):
    tab.set("mass (kg) at most", 1650)
    assert "Nothing is left. Relax mass by 11.7 kg" in tab.text
    tab.press("Do this")
    assert numbers(tab) == [crash.front["mass"].idxmin()]


def test_rank_compare_and_export(tab, crash):
    goals = crash.front[["mass", "acceleration", "intrusion"]]
    scores = (goals - goals.min()) / np.ptp(goals, axis=0) @ [8, 5, 5]
    best = scores.idxmin()
    tab.set("Step", "Rank")
    tab.choose("What should come first?", "By what matters most")
    tab.set("Importance of mass", 8)
    assert tab.downloaded().index.tolist() == scores.sort_values().index.tolist()
    tab.press("Add to shortlist")
    tab.set("Show me 5 really different", True)
    assert tab.text.count("Stands for") == 5
    tab.press("Add to shortlist")

    tab.set("Step", "Compare")
    tab.set("Name", "=1+1")
    tab.set("Chosen", True)
    reopened = Tab("decide", crash.run)
    reopened.set("Step", "Compare")
    assert re.search(r"instead of =1\+1: .* kg (less|more) mass", reopened.text)

    reopened.set("Step", "Export")
    reopened.choose("Rows for a table", "Shortlist (2)")
    first, _ = json.loads(reopened.download("JSON"))
    assert first.items() >= {"solution": best, "name": "=1+1", "chosen": True, "mass": goals["mass"][best]}.items()
    cell = openpyxl.load_workbook(io.BytesIO(reopened.download("Excel"))).active["B2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_a_weighted_sum_that_picks_an_extreme_offers_a_compromise(store):
    run, _ = stored_run(store, "dtlz2", 2)
    preference = run.decision.preference.changed(method="weighted_sum")
    store.update(run.id, decision=run.decision.changed(preference=preference))
    tab = Tab("decide", run)
    tab.press("compromise")
    first = tab.app.dataframe[0].value.iloc[0]
    assert [first["f1"], first["f2"]] == pytest.approx([0.5**0.5] * 2, abs=0.02)
    assert not tab.offers("compromise")


def test_answers_lead_to_a_choice(store):
    vans = pd.read_csv(VANS, comment="#", index_col=0)
    tab = deciding_on({VANS.name: VANS.read_bytes()})
    tab.press("Next: rank")
    first = asked(tab)
    tab.press("Can't say")
    assert asked(tab) != first
    tab.press("Undo last answer")
    answers = []
    for _ in range(3):
        pair = asked(tab)
        assert pair == next_question(vans, **VAN_GOALS, preferred=answers)
        by_payload = tuple(sorted(pair, key=vans["payload (kg)"].get, reverse=True))
        answers.append(by_payload)
        tab.press("I prefer A" if by_payload == pair else "I prefer B")

    best = pick(vans, **VAN_GOALS, preferred=answers).index[0]
    reopened = Tab("decide", store.get(tab.run_id))
    reopened.set("Step", "Rank")
    assert f"Ranked first: {best}" in reopened.text
    assert re.search("In your answers so far, payload.* most", reopened.text)
    reopened.press("Next: compare")
    reopened.set("Chosen", True)
    assert any(f"{best} (chosen)" in html.proto.body for html in reopened.app.html)
    reopened.press("Next: export")
    assert f"{best} is the choice</h1>" in reopened.download("Report").decode()


def test_find_more_like_these_and_go_back(tab, crash):
    tab.set("mass (kg) at most", 1670)
    before = tab.count
    tab.press("Find more like these")
    assert "91 of 91" in tab.text
    assert tab.downloaded()["mass"].max() <= 1670
    rings = scatter(tab)["data"][0]
    places = np.frombuffer(base64.b64decode(rings["x"]["bdata"]), rings["x"]["dtype"])
    assert (rings["name"], len(places)) == ("Earlier run", 91)
    tab.press("Back to the earlier run")
    assert (tab.run_id, tab.count) == (crash.run.id, before)
    tab.press("Reset")
    tab.choose("Which solutions", "Denser front")
    assert tab.count > 500


def test_the_closer_surface_is_the_default_and_a_switch_shows_the_one_with_one_p(tab):
    assert len(surfaces(tab)) > 1
    tab.set("One p", True)
    (surface,) = surfaces(tab)
    assert surface["name"][-8:] in tab.text

    tab.choose("X axis", "intrusion")
    assert scatter(tab)["layout"]["meta"]["columns"] == {"x": "intrusion", "y": "acceleration", "z": "mass"}
    tab.set("Goals on a logarithmic scale", ["intrusion"])
    _, high = scatter(tab)["layout"]["scene"]["xaxis"]["range"]
    assert high < 0
