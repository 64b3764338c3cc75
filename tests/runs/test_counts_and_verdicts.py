"""What is said of a search that takes over evaluations: its counts are the export's, and its verdict is its own."""

import pytest

from agemoepp import optimize
from agemoepp.runs.jobs import job, new_runs, wording
from agemoepp.runs.search.stopping import Effort
from agemoepp.runs.storage import reading
from agemoepp.runs.storage.store import LOCAL
from tests.runs.helpers import edit, stored

PLATEAU = """
bounds = {"a": (0, 1), "b": (0, 1)}
objectives = {"f": "minimize", "g": "minimize"}
constraints = {"load": "<= 9"}

def evaluate(a, b):
    if b > 0.75:
        raise RuntimeError("mesh failed")
    return {"f": max(a, 0.4), "g": max(a, 0.4), "load": 10 * b}
"""
#: No design is better than another, so the front stands still from the first one on.
FLAT = ("max(a, 0.4)", "1.0")
FLIPPED = ('"g": "minimize"', '"g": "maximize"')
TIGHTER = ("<= 9", "<= 6")
WIDER = ('"a": (0, 1)', '"a": (0, 2)')
NARROWER = ('"a": (0, 1)', '"a": (0, 0.5)')


@pytest.fixture
def plateau(tmp_path):
    path = tmp_path / "plateau.py"
    path.write_text(PLATEAU)
    return path


def counts_of(export):
    return len(export), int((export["status"] == "failed").sum())


def carried_out(store, plan, **choices):
    run = plan.create(store, LOCAL)
    store.update(run.id, spec=run.spec.changed(**choices))
    job.execute(store, store.get(run.id))
    return store.get(run.id)


def assert_tells_counts_of_export(run):
    total, failed = counts_of(reading.evaluations(run))
    assert run.notices[0].startswith(f"{failed} of {total} evaluations failed")
    assert run.spec.spent + run.activity.evaluated == total


@pytest.mark.parametrize(
    ("effort", "little", "enough"),
    [
        ({"budget": 24}, {"budget": 4}, {"budget": 16}),
        ({"pop_size": 8, "generations": 40}, {"generations": 4}, {"generations": 40}),
    ],
    ids=["budget", "generations"],
)
def test_a_standstill_counts_only_on_designs_of_the_searchs_own(effort, little, enough, plateau, journal):
    edit(plateau, FLAT)
    assert optimize(plateau, journal=journal, **effort).verdict == "settled"
    assert optimize(plateau, journal=journal, **effort).verdict == "settled"
    edit(plateau, FLIPPED)
    given = optimize(plateau, journal=journal, seed=1, **effort)
    assert given.verdict == "unknown"
    assert optimize(plateau, start=given, **little).verdict == "unknown"
    assert optimize(plateau, start=given, **enough).verdict == "settled"


def test_an_asynchronous_search_tells_its_own_journal_from_anothers(plateau, journal):
    edit(plateau, FLAT)
    call = {"budget": 20, "journal": journal, "workers": 1, "asynchronous": True}
    optimize(plateau, budget=20, journal=journal)
    assert optimize(plateau, **call).verdict == "settled"
    edit(plateau, FLIPPED)
    assert optimize(plateau, **call).verdict == "unknown"


def test_a_new_focus_on_a_budget_needs_evaluations_of_its_own_to_settle(plateau):
    edit(plateau, FLAT)
    first = optimize(plateau, budget=20)
    assert optimize(plateau, start=first, budget=4).verdict == "settled"
    assert optimize(plateau, start=first, budget=4, where="a <= 0.9").verdict == "unknown"


def test_a_stored_run_that_goes_on_after_an_edit_claims_no_standstill(plateau, store):
    edit(plateau, FLAT)
    run = stored(store, plateau, Effort(budget=24), stop_after=5)
    edit(plateau, FLIPPED, WIDER)
    store.update(run.id, stop=False, spec=run.spec.changed(use_file=True))
    job.execute(store, store.get(run.id))
    run = store.get(run.id)
    assert run.status == "done"
    assert wording.trend(run.spec, reading.outcome(run)) == ""


@pytest.mark.parametrize("change", [TIGHTER, NARROWER], ids=["a limit", "a range"])
@pytest.mark.parametrize("effort", [{"budget": 8}, {"generations": 2}], ids=["budget", "generations"])
def test_the_counts_of_a_result_go_on_after_an_edit(change, effort, plateau, meter):
    first = optimize(plateau, 8, 2)
    edit(plateau, change)
    meter.read()
    second = optimize(plateau, start=first, **effort)
    assert meter.read() == effort.get("budget", 16)
    assert any("went on from" in notice for notice in second.notices)
    for result in (second, optimize(plateau, start=second, **effort)):
        assert (result.evaluations, result.failed) == counts_of(result.to_frame(evaluations=True))


def test_a_table_stays_uncounted_through_edits(plateau):
    table = optimize(plateau, 8, 1, seed=5).to_frame(evaluations=True)
    result = optimize(plateau, start=table, budget=4)
    for total, change in [(8, TIGHTER), (12, FLIPPED)]:
        edit(plateau, change)
        result = optimize(plateau, start=result, budget=4)
        assert (result.evaluations, len(result.to_frame(evaluations=True))) == (total, total + 8)


def test_what_a_journal_had_beyond_the_budget_stays_counted(plateau, journal):
    optimize(plateau, 8, 2, journal=journal)
    short = optimize(plateau, budget=4, seed=1, journal=journal)
    result = optimize(plateau, start=short, budget=4)
    assert (result.evaluations, result.failed) == counts_of(result.to_frame(evaluations=True))
    assert result.evaluations == 20


def test_the_counts_of_a_stored_run_go_on_after_an_edit(plateau, store):
    first = stored(store, plateau, Effort(budget=12))
    edit(plateau, TIGHTER)
    second = carried_out(store, new_runs.going_on(first, Effort(budget=4)), use_file=True)
    third = carried_out(store, new_runs.going_on(second, Effort(budget=4)))
    assert (second.spec.spent, third.spec.spent) == (12, 16)
    for run in (second, third):
        assert wording.spent(run) == "4 more evaluations"
        assert_tells_counts_of_export(run)


@pytest.mark.parametrize("paid", [7, 14], ids=["in the first batch", "in a later one"])
def test_going_on_from_an_interrupted_run_counts_its_whole_journal(paid, plateau, store, meter):
    meter.limit = paid
    with pytest.raises(KeyboardInterrupt):
        stored(store, plateau, Effort(budget=40, batch=8))
    meter.limit = paid + 2
    run = carried_out(store, new_runs.going_on(store.runs(LOCAL)[0], Effort(budget=2)))
    assert (run.spec.spent, wording.spent(run)) == (paid, "2 more evaluations")
    assert_tells_counts_of_export(run)


def test_failures_are_among_the_evaluations_said_to_be_kept(plateau, journal):
    assert optimize(plateau, 20, 1, journal=journal).failed
    edit(plateau, ("10 * b", "b * 10"))
    assert "Kept 20 earlier" in optimize(plateau, 20, 1, journal=journal, reuse=True).notices[-1]
