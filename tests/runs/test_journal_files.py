"""Journals of each version stay paid for, and damage costs only what is damaged."""

import json
import os
import random
import shutil
from pathlib import Path

import numpy as np
import pytest

from agemoepp import InputError, optimize
from agemoepp.runs.jobs import job, new_runs
from agemoepp.runs.journal.journal import JOURNAL
from agemoepp.runs.search.stopping import Effort
from agemoepp.runs.storage import bundle, reading, recording
from agemoepp.runs.storage.store import LOCAL
from tests.runs.helpers import assert_true_of_plank, edit, stored

FIXTURES = Path(__file__).parents[1] / "fixtures"
#: Release 42d90d1 wrote the first, with a budget of 16 for `cases/plank.py`.
FIRST = FIXTURES / "journal-1.jsonl"


def paid_for(version):
    """The value of `a` in each evaluation of a fixture."""
    rows = map(json.loads, (FIXTURES / f"journal-{version}.jsonl").read_text().splitlines()[1:])
    return {row["x"][0] if version == 1 else row["design"]["a"] for row in rows}


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(
    ("options", "new"),
    [
        ({"budget": 16}, 0),
        ({"budget": 19, "seed": 1}, 3),
        ({"budget": 18, "batch": 3}, 2),
        ({"budget": 10, "seed": 1}, 0),
        ({"pop_size": 6, "generations": 4}, 8),
    ],
    ids=["the same call", "another seed", "another batch", "a smaller budget", "generations"],
)
def test_every_evaluation_is_used_and_counts_whatever_is_proposed(version, options, new, plank, journal, meter):
    shutil.copy(FIXTURES / f"journal-{version}.jsonl", journal)
    result = optimize(plank, journal=journal, **options)
    everything = result.to_frame(evaluations=True)
    assert (meter.read(), result.evaluations, len(everything)) == (new, 16 + new, 16 + new)
    assert paid_for(version) <= set(everything["a"])
    assert_true_of_plank(everything)
    best = result.to_frame(archive=True)
    assert best["life"].max() == everything.query("status == 'feasible'")["life"].max()

    again = optimize(plank, journal=journal, **options)
    assert (meter.read(), again.to_frame().equals(result.to_frame())) == (0, True)


def test_a_first_version_journal_is_judged_by_the_present_limits_and_then_has_its_choices_by_name(
    plank, journal, meter
):
    shutil.copy(FIRST, journal)
    edit(plank, ("<= 9", "<= 3"), ('"a": (0, 1), "b": (0, 1)', '"b": (0, 1), "a": (0, 1)'))
    edit(plank, ('["pine", "oak"]', '["pine", "teak", "oak"]'))
    with pytest.raises(InputError, match="options of 'wood'"):
        optimize(plank, budget=16, journal=journal)
    assert journal.read_bytes() == FIRST.read_bytes()

    edit(plank, ('"teak", ', ""))
    assert "earlier release" in " ".join(optimize(plank, budget=16, journal=journal).notices)
    edit(plank, ('["pine", "oak"]', '["oak", "teak", "pine"]'))
    assert_true_of_plank(optimize(plank, budget=16, journal=journal).to_frame(evaluations=True), limit=3)
    assert meter.read() == 0


def test_a_migration_that_is_cut_short_leaves_the_old_journal(plank, journal, monkeypatch):
    def interrupt(descriptor):
        raise KeyboardInterrupt

    shutil.copy(FIRST, journal)
    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        optimize(plank, budget=16, journal=journal)
    assert journal.read_bytes() == FIRST.read_bytes()


def test_a_newer_journal_is_refused(plank, journal):
    journal.write_text('{"agemoepp_journal": 3}\n')
    with pytest.raises(InputError, match="newer agemoepp"):
        optimize(plank, budget=4, journal=journal)


def test_a_stored_run_uses_an_old_journal_of_designs_that_it_would_not_propose(plank, store, meter):
    run = stored(store, plank, Effort(3), pop_size=7, stop_after=1)
    (run.folder / recording.CHECKPOINT).unlink()
    shutil.copy(FIRST, run.folder / JOURNAL)
    meter.read()
    store.update(run.id, stop=False)
    job.execute(store, store.get(run.id))
    everything = reading.evaluations(store.get(run.id))
    assert (meter.read(), len(everything)) == (5, 21)
    assert reading.solutions(store.get(run.id)).frame["life"].max() == everything.query("load <= 9")["life"].max()


def test_a_stored_run_whose_old_journal_has_margins_of_other_limits_is_put_right(plank, store):
    run = stored(store, plank, Effort(budget=16), stop_after=3)
    shutil.copy(FIRST, run.folder / JOURNAL)
    edit(plank, ("<= 9", "<= 3"))
    store.update(run.id, stop=False, spec=run.spec.changed(source=run.spec.source.changed(text=plank.read_text())))
    job.execute(store, store.get(run.id))
    assert_true_of_plank(reading.solutions(store.get(run.id)).frame, limit=3)


def test_any_damaged_byte_costs_at_most_one_evaluation_and_changes_no_result(plank, journal, meter):
    expected = optimize(plank, 6, 4, journal=journal).to_frame(evaluations=True)
    whole = journal.read_bytes()
    chance = random.Random(0)
    line_ends = [place for place, byte in enumerate(whole[:-1]) if byte == ord("\n")]
    for place in [3, *line_ends[:2], *chance.sample(range(line_ends[0], len(whole) - 1), 25)]:
        byte = chance.choice([other for other in b"\x00\xff\n07" if other != whole[place]])
        journal.write_bytes(whole[:place] + bytes([byte]) + whole[place + 1 :])
        meter.read()
        result = optimize(plank, 6, 4, journal=journal)
        assert meter.read() == (place not in (3, *line_ends))
        assert result.to_frame(evaluations=True).equals(expected)
        assert "damaged line" in " ".join(result.notices)


@pytest.mark.parametrize(("line", "cost"), [(0, 0), (5, 1)], ids=["the first", "an evaluation"])
def test_a_bad_line_of_the_first_version(line, cost, plank, journal, meter):
    lines = FIRST.read_bytes().split(b"\n")
    lines[line] = lines[line][:30]
    journal.write_bytes(b"\n".join(lines))
    assert "1 damaged line" in " ".join(optimize(plank, budget=16, journal=journal).notices)
    assert meter.read() == cost


def spoil(path):
    path.write_bytes(path.read_bytes()[:200])


@pytest.mark.parametrize("harm", [Path.unlink, spoil], ids=["lost", "damaged"])
@pytest.mark.parametrize(("effort", "size"), [(Effort(4), 8), (Effort(budget=16), None)], ids=["ordinary", "budget"])
def test_a_checkpoint_is_rebuilt_from_the_journal(harm, effort, size, plank, store, meter, cli):
    first = optimize(plank, size, effort.generations, budget=effort.budget)
    meter.read()
    run = stored(store, plank, effort, size, stop_after=3)
    harm(run.folder / recording.CHECKPOINT)
    code, out, err = cli("run", "--resume", "last")
    assert (code, out, "rebuilt from the journal" in err) == (0, first.to_frame().to_csv(index=False), True)
    assert meter.read() == len(first.to_frame(evaluations=True).drop_duplicates(["a", "b", "wood"]))

    harm(run.folder / recording.RESULT)
    assert cli("run", "--resume", "last")[1] == out
    harm(run.folder / recording.CHECKPOINT)
    key, more = ("generations", 1) if size else ("budget", 4)
    code, out, err = cli("run", "--from", "last", f"--{key}", more)
    assert meter.read() <= (size or more)
    assert (out, "rebuilt" in err) == (optimize(plank, start=first, **{key: more}).to_frame().to_csv(index=False), True)


def test_a_run_whose_start_and_parent_are_gone_starts_from_its_journal(plank, store, meter):
    parent = stored(store, plank, Effort(4), 8)
    best = reading.solutions(parent).frame["life"].max()
    child = new_runs.going_on(parent, Effort(1)).create(store, LOCAL)
    store.delete(parent)
    spoil(child.folder / recording.START)
    meter.read()
    job.execute(store, child)
    assert meter.read() <= 8
    assert reading.solutions(store.get(child.id)).frame["life"].max() >= best


def test_a_run_with_a_bad_line_is_still_exported_and_shared(plank, store, cli, tmp_path):
    run = stored(store, plank, Effort(budget=8))
    lines = (run.folder / JOURNAL).read_bytes().split(b"\n")
    (run.folder / JOURNAL).write_bytes(b"\n".join([*lines[:3], b"oops", *lines[4:]]))
    code, _, err = cli("run", "--resume", "last", "--evaluations", tmp_path / "all.csv")
    assert (code, "1 damaged line" in err, len((tmp_path / "all.csv").read_text().splitlines())) == (0, True, 8)
    theirs = bundle.unpack(store, "colleague", bundle.pack(run, run.decision))
    assert np.array_equal(reading.evaluations(theirs)["cost"], reading.evaluations(run)["cost"])
