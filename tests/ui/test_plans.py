"""What the pages and the report say is known of a result, and how they show a plan."""

import pytest

from agemoepp.decide import shortlist
from agemoepp.decide.explain import binding
from agemoepp.runs.jobs import wording
from agemoepp.runs.storage import reading
from tests.browser.helpers import stored_run
from tests.charts.test_report import markup, words
from tests.ui.tab import Tab, deciding_on

#: Hull is cheap and dirty, and can send only 6 of the 10 t.
SHIPPING = """
format = 3
[constants]
demand = { York = 4, Bath = 6 }
price = { columns = ["York", "Bath"], Hull = [1, 2], Leeds = [5, 5] }
smoke = { columns = ["York", "Bath"], Hull = [3, 3], Leeds = [1, 1] }
supply = { Hull = 6, Leeds = 20 }
[variables]
send = { min = 0, like = "price", unit = "t", type = "integer" }
[objectives]
cost = { minimize = "sum(price * send)" }
fumes = { minimize = "sum(smoke * send)" }
[constraints]
need = { formula = "column_sums(send) == demand", unit = "t" }
stock = { formula = "row_sums(send) <= supply", unit = "t" }
"""
REAL = SHIPPING.replace(', type = "integer"', "")


@pytest.fixture
def solved(store, tmp_path):
    def solve(text=SHIPPING, generations=300):
        path = tmp_path / "shipping.toml"
        path.write_text(text, encoding="utf-8")
        return store.get(stored_run(store, path, generations=generations).run.id)

    return solve


def reported(run, view="front", pins=()):
    decision = run.decision.changed(view=view, shortlist=tuple(pin.changed(chosen=True) for pin in pins))
    opening, record = markup(run, reading.solutions(run, view), decision).split("</article>")
    return words(opening), words(record)


def cheapest(run):
    solutions = reading.solutions(run)
    return shortlist.pinned((), solutions, [solutions.values("cost").argmin()])


def test_a_complete_front_says_so_and_offers_no_more(solved):
    run = solved()
    tab = Tab("run", run)
    assert "Proved optimal: these are all the best trade-offs there are." in tab.text
    assert tab.offers("Decide among 7 solutions")
    assert not tab.offers("more")
    assert "300" not in wording.how_far(run)
    opening, record = reported(run)
    assert "It is proved optimal" in opening
    assert "Enumeration" in record
    assert "AGE-MOEA" not in record


def test_a_spread_offers_more_and_a_steered_one_is_proved_within_its_limits(solved):
    run = solved(REAL)
    tab = Tab("run", run)
    assert "Proved optimal: these are a spread" in tab.text
    assert tab.offers("Find more between")
    assert "The HiGHS solver, on" in reported(run)[1]
    tab.go_to("decide")
    tab.set("Or type a condition", "cost <= 40")
    tab.press("Find more like these")
    assert "Proved optimal within your limits" in tab.text


def test_a_solver_that_was_cut_short_is_named_and_claims_no_proof(solved):
    opening, record = reported(solved(REAL, generations=1))
    assert "It is not proved that nothing better exists" in opening
    assert "The HiGHS solver, and" in record


def test_only_an_option_of_the_result_is_called_proved(solved):
    run = solved()
    (best,) = cheapest(run)
    wasteful = best.values | {"send[Hull, York]": 0, "send[Leeds, York]": 4, "send[Hull, Bath]": 6}
    wasteful |= {"send[Leeds, Bath]": 0, "cost": 32}
    edited = shortlist.with_edited((), wasteful, "Mine", best.name)
    assert "not proved that nothing better exists: this option was edited" in reported(run, pins=edited)[0]
    of_another_run = [best.changed(values=wasteful)]
    assert "not from this run's result" in reported(run, pins=of_another_run)[0]
    assert "It is proved optimal" in reported(run, pins=[best])[0]


def test_a_conflict_is_on_the_reports_first_page_and_nothing_more_is_offered(solved):
    run = solved(REAL.replace("Leeds = 20", "Leeds = 3"))
    assert not Tab("run", run).offers("more")
    opening, _ = reported(run)
    assert "It cannot be carried out as it is" in opening
    assert "No plan can meet these rules together" in opening


def test_the_report_has_the_plan_and_its_rules(solved):
    run = solved()
    _, record = reported(run, pins=cheapest(run))
    assert "York Bath Total Hull 4 2 6 Leeds · 4 4 Total 4 6 10" in record
    assert "need[Bath] eased so that column_sums(send) may be 1 t below demand 5 less cost, or 3 less fumes" in record


def test_compare_asks_the_solver_only_once_the_tab_of_rules_is_open(solved, monkeypatch):
    asked = []
    solve = binding.binding_rules
    monkeypatch.setattr(binding, "binding_rules", lambda *given: asked.append(given) or solve(*given))
    binding._rules_that_bind.cache_clear()
    run = solved()
    tab = Tab("decide", run)
    tab.set("Step", "Compare")
    assert not asked
    for _ in range(2):
        tab.app.session_state[f"{run.id[:8]}/tabs"] = "Which rules bind?"
        tab.rerun()
        assert "need[Bath], eased so that" in tab.text
    assert len(asked) == 1


def test_an_exported_table_shows_each_pins_plan_when_imported(solved):
    tab = Tab("decide", solved())
    tab = deciding_on({"front.csv": tab.download("Download CSV")})
    tab.set("Step", "Compare")
    tab.press("Add the 3 ranked first")
    plans = set()
    for title in tab.widget("Show the plan of").options:
        tab.choose("Show the plan of", title)
        (page,) = (one.proto.body for one in tab.app.get("html") if 'class="plan"' in one.proto.body)
        plans.add(words(page.split("</style>")[1]))
    assert len(plans) == 3
    assert all(plan.endswith("Total 4 6 10") for plan in plans)


def test_a_variable_of_a_large_plan_is_found_by_its_labels(solved):
    text = """
        format = 3
        variables = { x = { min = 0, max = 1, rows = 5, columns = ["a", "b", "c", "d", "York"] } }
        objectives = { less = { minimize = "sum(x)" } }
    """
    tab = Tab("decide", solved(text))
    tab.press("Next: rank")
    tab.press("Try a change")
    (box,) = tab.dialog.text_input
    box.set_value("york 5")
    tab.rerun()
    assert [box.label for box in tab.dialog.number_input if "York" in box.label] == [r"x\[5, York\]"]
