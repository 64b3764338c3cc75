"""No evaluation is paid for twice: journals, outages, budgets, and starting from a table."""

import io
import re
import signal
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest

from agemoepp import InputError, load_problem, optimize
from agemoepp.paths import data_folder
from agemoepp.runs.jobs import job, new_runs
from agemoepp.runs.journal.journal import JOURNAL
from agemoepp.runs.search.settings import settings_for
from agemoepp.runs.search.stopping import Effort
from agemoepp.runs.storage import bundle, reading
from agemoepp.runs.storage.store import LOCAL, Store
from agemoepp.workers.executors import Execution
from tests.runs.helpers import wait_for
from tests.runs.simulators import calls, simulator


@pytest.fixture
def workdir(tmp_path, monkeypatch):
    """The working folder, with a simulator in it."""
    simulator(tmp_path / "my workdir")
    monkeypatch.chdir(tmp_path / "my workdir")
    return tmp_path / "my workdir"


def frame(text):
    return pd.read_csv(io.StringIO(text))


def uninterrupted(folder, **options):
    """The result, and the calls that it takes."""
    for name in ("calls.log", "hang", "expired"):
        (folder / name).unlink(missing_ok=True)
    return optimize(folder / "beam.py", **options), calls(folder)


@pytest.mark.parametrize(
    ("interruption", "options"),
    [(signal.SIGKILL, {"pop_size": 10, "generations": 3}), (signal.SIGINT, {"budget": 22})],
    ids=["kill -9", "Ctrl+C with a budget"],
)
def test_resuming_from_anywhere_repeats_only_what_was_in_flight(
    interruption, options, workdir, store, cli, monkeypatch
):
    simulator(workdir, "y > 0.8")
    (workdir / "hang").write_text("14")
    flags = [part for key, value in options.items() for part in (f"--{key.replace('_', '-')}", str(value))]
    code = "import signal; signal.signal(2, signal.default_int_handler); from agemoepp.cli import main; main()"
    with subprocess.Popen([sys.executable, "-c", code, "run", "beam.py", *flags]) as process:
        wait_for(lambda: len(calls(workdir)) == 15 and len(reading.journal_of(store.runs(LOCAL)[0])) == 14)
        process.send_signal(interruption)
    (run,) = store.runs(LOCAL)
    assert run.status == "interrupted"
    with (run.folder / JOURNAL).open("ab") as journal:
        journal.write(b'{"generation": 2, "x": [0.')  # as a power cut leaves it

    (workdir / "hang").unlink()
    with monkeypatch.context() as elsewhere:
        elsewhere.chdir(workdir.parent)
        code, out, _ = cli("run", "--resume", "last", "--outputs", "--evaluations", "all.csv")
    made = calls(workdir)
    expected, needed = uninterrupted(workdir, **options)
    assert (code, out) == (0, expected.to_frame(outputs=True).to_csv(index=False))
    assert made == needed[:15] + needed[14:]
    everything = frame((workdir.parent / "all.csv").read_text())
    pd.testing.assert_frame_equal(everything, frame(expected.to_frame(evaluations=True).to_csv(index=False)))
    assert list(everything[["x", "y", "wood"]].itertuples(index=False, name=None)) == needed
    assert everything["failure"].fillna("").tolist() == ["ValueError: no mesh" if y > 0.8 else "" for _, y, _ in needed]


@pytest.mark.parametrize(("good", "most"), [(0, 20), (30, 60)], ids=["from the start", "in mid-generation"])
def test_a_missing_licence_stops_the_run_and_once_mended_it_ends_as_if_there_had_been_one(
    good, most, workdir, store, cli
):
    (workdir / "expired").write_text(str(good))
    code, out, err = cli("run", "beam.py", "--pop-size", 20, "--generations", 5)
    (run,) = store.runs(LOCAL)
    assert (code, out, run.status, len(calls(workdir))) == (1, "", "failed", most)
    assert "OSError: no licence" in err
    assert f"--resume {run.id[:8]}" in err
    assert_no_path_in(bundle.pack(run, run.decision), workdir)

    (workdir / "beam.py").write_text((workdir / "beam.py").read_text().replace('"expired"', '"renewed"'))
    code, out, err = cli("run", "--resume", "last")
    made = calls(workdir)
    expected, needed = uninterrupted(workdir, pop_size=20, generations=5)
    assert (code, out, "failed" in err) == (0, expected.to_frame().to_csv(index=False), False)
    assert made[:good] + made[most:] == list(dict.fromkeys(needed))
    run = store.get(run.id)
    assert [generation.number for generation in reading.history(run)] == [1, 2, 3, 4, 5]
    assert_no_path_in(packed := bundle.pack(run, run.decision), workdir)
    theirs = bundle.unpack(store, "colleague", packed)
    assert (
        set(reading.solutions(theirs).frame["log"]) == set(reading.solutions(theirs, 2).frame["log"]) == {"…/calls.log"}
    )


def assert_no_path_in(packed, folder):
    with zipfile.ZipFile(io.BytesIO(packed)) as file:
        data = b"".join(map(file.read, file.namelist()))
    assert "site.lic" in data.decode("latin-1")
    for name in (folder.name, folder.parent.name):
        assert not any(name.encode(encoding) in data for encoding in ("utf-8", "utf-32-le"))


def test_optimize_ends_at_an_outage_with_what_it_has_and_its_journal_finishes_it(workdir):
    (workdir / "expired").write_text("12")
    with pytest.warns(UserWarning, match="no licence"):
        early = optimize("beam.py", budget=40, journal="j.jsonl")
    assert (early.evaluations, early.failed, len(early.F) > 0) == (24, 12, True)
    (workdir / "expired").unlink()
    result = optimize("beam.py", budget=40, journal="j.jsonl")
    assert (result.failed, len(calls(workdir))) == (0, 24 + 28)
    assert result.to_frame().equals(uninterrupted(workdir, budget=40)[0].to_frame())
    with pytest.raises(InputError, match="not a journal of this problem"):
        optimize("truss", journal="j.jsonl")
    with pytest.raises(InputError, match="not a journal"):
        optimize("beam.py", journal="beam.py")


@pytest.mark.parametrize(
    ("fails", "pop_size", "evaluations"),
    [
        ("count <= 8 or 40 < count <= 48", 4, 80),
        ("count % 10 or 40 < count <= 60", 20, 400),
        ("40 < count <= 60", 20, 60),
    ],
    ids=["small generations", "most designs fail anyway", "none had failed"],
)
@pytest.mark.filterwarnings("ignore:.*no mesh")
def test_whole_generations_may_fail_where_chance_explains_it(fails, pop_size, evaluations, workdir):
    assert optimize(simulator(workdir, fails), pop_size, 20).evaluations == evaluations


def test_a_budget_is_never_exceeded_and_no_good_design_is_lost(workdir):
    first = optimize("beam.py", budget=18)
    more = optimize("beam.py", start=first, budget=7)
    assert (first.evaluations, more.evaluations, len(set(calls(workdir))), len(calls(workdir))) == (18, 25, 25, 25)
    rows = more.to_frame(evaluations=True).query("stress <= 1.6")
    best = [a for a in rows.itertuples() if not ((rows.cost < a.cost) & (rows.gain >= a.gain)).any()]
    assert sorted((a.cost, a.gain) for a in best) == sorted(map(tuple, more.F))
    with pytest.raises(InputError, match="had a budget"):
        optimize("beam.py", start=first)


@pytest.mark.parametrize(
    ("first", "then"),
    [({"budget": 14}, {"budget": 6}), ({"budget": 14}, {"generations": 2}), ({"generations": 2}, {"budget": 5})],
    ids=["more budget", "budget, then generations", "generations, then budget"],
)
def test_the_command_goes_on_and_steers_as_python_does(first, then, cli):
    cli("run", "truss", *(word for key, value in first.items() for word in (f"--{key}", value)))
    ((key, value),) = then.items()
    code, out, _ = cli("run", "--from", "last", f"--{key}", value, "--where", "volume <= 2000")
    expected = optimize("truss", start=optimize("truss", **first), where="volume <= 2000", **then)
    assert (code, out) == (0, expected.to_frame().to_csv(index=False))
    assert frame(out)["volume"].max() <= 2000


def test_a_run_that_will_take_hours_says_so_and_a_budget_takes_over_its_evaluations(workdir, cli):
    simulator(workdir, "time.sleep(0.2 * (count < 6))")
    (workdir / "hang").write_text("5")
    command = [sys.executable, "-m", "agemoepp", "run", "beam.py", "--generations", "3000"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        said = next(line for line in process.stderr if "will take" in line) + next(process.stderr)
        wait_for(lambda: len(calls(workdir)) == 6 and len(reading.journal_of(Store(data_folder()).runs(LOCAL)[0])) == 5)
        process.kill()
    each, hours = map(
        float, re.search(r"At ([\d.]+) s per evaluation, this run will take about (\d+) h", said).groups()
    )
    assert (each >= 0.2, hours) == (True, pytest.approx(each * 300_000 / 3600, rel=0.06))

    (workdir / "hang").unlink()
    code, _, _ = cli(*said.split("run: agemoepp ")[1].replace("150", "3").split(), "--evaluations", "all.csv")
    everything = frame((workdir / "all.csv").read_text())
    assert (code, everything["generation"].tolist()) == (0, [0] * 5 + [1] * 3)
    assert (len(calls(workdir)), everything["x"].tolist()[:5]) == (9, [x for x, _, _ in calls(workdir)[:5]])


def test_a_stopped_budget_run_offers_what_it_had_of_its_last_batch(store):
    problem = load_problem("truss")
    run = new_runs.anew(problem, settings_for(problem, None, Effort(budget=8), 0, None), Execution()).create(
        store, LOCAL
    )
    job.execute(store, run, lambda done, total: store.update(run.id, stop=True))
    assert (store.get(run.id).status, store.get(run.id).done) == ("stopped", 1)
    whole = optimize(problem, budget=8, journal=run.folder / "whole.jsonl")
    (run.folder / "whole.jsonl").replace(run.folder / JOURNAL)
    job.execute(store, store.get(run.id))
    assert np.array_equal(reading.outcome(store.get(run.id)).front.F, whole.F)


@pytest.mark.parametrize(
    "options", [{"budget": 8}, {"pop_size": 40, "generations": 1}, {"pop_size": 6, "generations": 1}]
)
def test_a_search_starts_from_the_export_of_another(options, workdir):
    simulator(workdir, "y > 0.8")
    earlier = optimize("beam.py", budget=20, seed=5)
    earlier.to_frame(evaluations=True).to_csv("all.csv", index=False)
    result = optimize("beam.py", start="all.csv", **options)
    assert len(calls(workdir)) == len(set(calls(workdir))) == 20 + options.get("budget", options.get("pop_size"))
    known = result.to_frame(evaluations=True).query("generation == 0").drop(columns="generation")
    pd.testing.assert_frame_equal(known, earlier.to_frame(evaluations=True).drop(columns="generation"))
    assert result.F[:, 0].min() <= earlier.F[:, 0].min()
    assert result.F[:, 1].max() >= earlier.F[:, 1].max()


def test_a_table_as_a_person_keeps_it(workdir, cli):
    rows = ["X;y;Wood;cost (EUR);gain;stress;who", "0,5;0,5;Oak;-7;9;1;kim", "0,9;0,9;pine;-8;10;1,8;kim"]
    (workdir / "mine.csv").write_text("\n".join([*rows, "2;0;oak;1;1;1;", "0,1;0,1;teak;1;1;1;", "0,2;0,2;oak;;;;"]))
    code, out, err = cli("run", "beam.py", "--start", "mine.csv", "--budget", 1, "--outputs")
    best = frame(out)[["x", "wood", "cost", "gain", "who", "stress_margin"]]
    assert (code, best.to_numpy().tolist()) == (0, [[0.5, "oak", -7, 9, "kim", pytest.approx(0.6)]])
    assert "2 rows with values that the problem's variables cannot take and 1 row without a number" in err

    table = pd.DataFrame({"x": [0.5], "y": [0.5], "wood": ["oak"], "cost": [1], "gain": [1], "stress": [1]})
    for broken, message in [
        (table.drop(columns=["y", "gain"]), "no column for 'y' and 'gain'"),
        (table.drop(columns="stress"), "whether 'stress' holds"),
        (table.assign(cost="?"), "no evaluated design"),
        (table.iloc[:0], "no evaluated design"),
        (table.iloc[[0] * 5001], "at most 5,000"),
    ]:
        with pytest.raises(InputError, match=message):
            optimize("beam.py", start=broken, budget=1)
