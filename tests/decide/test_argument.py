import numpy as np
import pandas as pd
import pytest

from agemoepp import pick
from agemoepp.decide import shortlist, visible_rows
from agemoepp.decide.conditions import parse_limits
from agemoepp.decide.decision import Decision, Narrowing, Preference
from agemoepp.decide.explain import side_by_side
from agemoepp.decide.explain.argument import argument
from agemoepp.decide.explain.firmness import firmness
from agemoepp.decide.rank import rank
from agemoepp.decide.screening import screen
from agemoepp.decide.solutions import Solutions
from tests.decide.tables import bikes, table

EQUAL = Preference(method="weighted_sum")


def within(solutions, condition):
    return Narrowing(limits=parse_limits(solutions, condition))


def chosen(solutions, *rows):
    first, *rest = shortlist.pinned((), solutions, rows)
    return (first.changed(chosen=True), *rest)


def test_the_case_for_the_first_ranked_is_hand_worked():
    # Regrets: (0, 1, 1), (.25, .2, .4), (.5, .1, 0), (1, 0, .2). The third leads, but costs too much.
    case = argument(bikes(), Decision(preference=EQUAL, narrowing=within(bikes(), "cost <= 250")))
    assert (case.choice.name, case.choice.chosen) == ("Solution 2", False)
    assert case.why() == [
        "It meets every limit (cost at most 250 €), and the one other option left does not beat it in one goal "
        "without losing in another.",
        "It ranks first by the importance given to each goal (cost: 1, mass: 1 and range: 1).",
        "It is strongest in mass (12 kg, the best left), and weakest in cost (200 €, against 100 € at best).",
    ]
    assert [(one.name, one.gains, one.losses) for one in case.runners_up] == [
        ("Solution 1", ["100 € less cost"], ["8 kg more mass", "30 less range"])
    ]
    assert case.how_firm() == [
        "Firm. When each goal's importance is varied by about a quarter, it comes first 100% of the time.",
        "Without the limits, Solution 3 would rank first: 20 more range and 1 kg less mass, for 100 € more cost.",
    ]


def test_a_choice_that_breaks_a_limit_ranks_low_or_is_beaten_is_not_flattered():
    decision = Decision(preference=EQUAL, shortlist=chosen(bikes(), 3, 2))
    assert argument(bikes(), decision).why()[1].startswith("It ranks 3rd by the importance")
    assert argument(bikes(), decision).how_firm()[0].startswith("Not firm.")
    outside = argument(bikes(), decision.changed(narrowing=within(bikes(), "cost <= 300"))).why()
    assert outside[0].startswith("It was chosen although it breaks the limit cost at most 300 €")
    values = {"cost": 210.0, "mass": 12.0, "range": 40.0, "frame": "steel"}
    edited = shortlist.with_edited((), values, "Rounded", "Solution 2")[0].changed(chosen=True)
    why = argument(bikes(), Decision(preference=EQUAL, shortlist=(edited,))).why()
    assert "but Solution 2 is at least as good in every goal" in why[0]
    assert why[1].startswith("It would rank 3rd")
    polished = edited.changed(values={**values, "cost": 100.0, "mass": 10.0, "range": 60.0})
    assert "it comes first 100%" in argument(bikes(), Decision(preference=EQUAL, shortlist=(polished,))).how_firm()[0]
    assert argument(bikes(), Decision(narrowing=within(bikes(), "cost < 0"))) is None


@pytest.mark.parametrize("method", ["balanced", "knee", "targets", "topsis"])
def test_a_toss_up_is_not_called_firm(method):
    pair, preference = table("--", a=[0, 1.0], b=[1, 0.0]), Preference(method=method)
    found = firmness(pair, preference, rank(pair, preference), pair.regrets[0])
    assert (found.share, found.rival) == (pytest.approx(0.5, abs=0.06), 1)


def test_an_edited_design_is_exported_as_such():
    values = {"cost": 210.0, "mass": 12.0, "range": 40.0, "frame": "steel"}
    pins = shortlist.with_edited(shortlist.pinned((), bikes(), [0]), values, "Mine", "Solution 2")
    assert shortlist.with_edited(pins, values, "Again", "Solution 2") == pins
    frame = shortlist.as_table(pins, bikes())
    assert (frame["edited from"].tolist(), frame.index.isna().tolist()) == (["", "Solution 2"], [False, True])
    assert side_by_side.titles(pins) == ["Solution 1", "Mine (edited)"]
    assert shortlist.on_shortlist(pins, bikes()).tolist() == [True, False, False, False]


def test_a_pin_that_was_stored_without_outputs_gets_them_from_its_row():
    old = shortlist.pinned((), table("--", a=[1, 2.0], b=[2, 1.0]), [1])
    assert shortlist.as_table(old, table("--v", a=[1, 2.0], b=[2, 1.0], stress=[7, 9.0]))["stress"].tolist() == [9]


def test_outclassed_rows_come_back_as_in_pick():
    everything = table("--v", a=[1, 2, 3, 4, 5.0], b=[5, 2, 3, 4, 1.0], kind=list("xxyyy"))
    screening = screen(everything)
    hidden = ("dominated",)
    front = visible_rows.visible_solutions(everything, screening, hidden)
    assert visible_rows.with_restored(front, screening, everything, hidden, within(everything, "a < 9")) is front
    shown = visible_rows.with_restored(front, screening, everything, hidden, within(everything, "kind == y"))
    assert shown.frame.index[shown.restored].tolist() == [3]
    picked = pick(everything.frame, minimize=["a", "b"], where="kind == y", top=None)
    assert set(picked.index) == set(shown.frame.index[shown.frame["kind"] == "y"])
    assert shown.surface is front.surface


def test_a_tables_weights_rank_it_until_the_user_says_otherwise():
    plain = bikes()
    weights = dict(zip(("cost", "mass"), (0.6, 0.2), strict=True))
    weighted = Solutions(plain.frame, tuple(c.changed(weight=weights.get(c.name)) for c in plain.columns))
    assert visible_rows.preference_of(Decision(), weighted) == EQUAL.changed(weights={**weights, "range": 0.4})
    assert visible_rows.preference_of(Decision(preference=Preference()), weighted) == Preference()
    assert visible_rows.preference_of(Decision(), plain) == Decision().preference


def test_a_long_tail_is_put_on_a_log_scale_except_in_a_decision_of_format_1():
    solutions = table("--", a=[1, 2, 3, 4, 5, 9000.0], b=[6, 5, 4, 3, 2, 1.0])
    old = '{"view": "front", "narrowing": {}, "preference": {"method": "balanced"}, "better_up": false}'
    assert visible_rows.logs_of(Decision.model_validate_json(old), solutions) == ()
    for new in ("{}", Decision().model_dump_json()):
        assert visible_rows.logs_of(Decision.model_validate_json(new), solutions) == ("a",)


def test_the_pages_warnings_reach_picks_notes():
    angles = np.linspace(0, np.pi / 2, 9)
    arc = pd.DataFrame({"a": np.cos(angles), "b": np.sin(angles), "c": 1.0})
    notes = " ".join(pick(arc, minimize=list(arc), weights={"a": 1.2}).attrs["notes"])
    assert "about the worst in b" in notes
    assert "leaves out c" in notes
    tailed = pd.DataFrame({"a": [1, 2, 3, 4, 5, 9000.0], "b": [6, 5, 4, 3, 2, 1.0]})
    assert "A long tail in a" in " ".join(pick(tailed, minimize=["a", "b"]).attrs["notes"])
    assert pick(tailed, minimize=["a", "b"], logs="a").attrs["notes"] == []
