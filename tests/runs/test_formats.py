"""What was stored in each released format still opens; and files from other people do no harm."""

import contextlib
import io
import json
import shutil
import sqlite3
import zipfile
from pathlib import Path

import numpy as np
import pytest

from agemoepp import InputError, load_problem
from agemoepp.runs.jobs import job, new_runs, study
from agemoepp.runs.search.settings import settings_for
from agemoepp.runs.search.stopping import Effort
from agemoepp.runs.storage import bundle, imports, reading
from agemoepp.runs.storage.edits import edit_of
from agemoepp.runs.storage.store import LOCAL, Store
from agemoepp.tables.status import Status

FIXTURES = Path(__file__).parents[1] / "fixtures"
PACKED = (FIXTURES / "run-format-1.agemoepp").read_bytes()


def old_folder(tmp_path, version):
    home = shutil.copytree(FIXTURES / f"store-format-{version}", tmp_path / "old")
    with contextlib.closing(sqlite3.connect(home / "store.sqlite")) as database:
        database.executescript((home / "store.sql").read_text("utf-8"))
    return home


def check_the_stored_search(store, run):
    solutions, decision = reading.solutions(run), run.decision
    radius, volume = solutions.frame["radius"], solutions.frame["volume"]
    np.testing.assert_allclose(volume, np.pi * radius**2 * solutions.frame.filter(like="heights").sum(axis=1))
    assert [generation.number for generation in reading.history(run)] == [1, 2, 3]
    assert decision.narrowing.limits["volume"].ranges == ((3, None),)
    assert decision.preference.weights == {"cost": 8}
    (pin,) = decision.shortlist
    assert (pin.name, pin.note, pin.chosen, pin.values["volume"]) == ("=1+1", "<b>why</b>", True, volume[pin.number])
    child = new_runs.going_on(run, Effort(2)).create(store, LOCAL)
    job.execute(store, child)
    assert [generation.number for generation in reading.history(store.get(child.id))] == [4, 5]


def test_a_format_1_data_folder_opens_whole(tmp_path):
    from agemoepp.ui.pages.problem.draft import Draft

    store = Store(old_folder(tmp_path, 1))
    runs = {run.name: run for run in store.runs(LOCAL)}
    check_the_stored_search(store, runs["search"])
    assert runs["steered"].spec.focus.limits[0].ranges == ((None, -3),)
    assert reading.solutions(runs["table"]).frame.to_dict("index") == {
        1: {"n": "A", "a": 1, "b": 2.5},
        3: {"n": "C", "a": 2, "b": 9},
    }
    assert study.scores(runs["study"], runs["study"].spec).trials["IGD"].notna().sum() == 2
    assert list(store.texts(LOCAL, "problem")) == ["Tank"]
    assert Draft.model_validate_json(store.texts(LOCAL, "draft")["current"]).sheets.name == "Tank"


def test_an_interrupted_format_1_run_resumes(tmp_path):
    home = old_folder(tmp_path, 1)
    with contextlib.closing(sqlite3.connect(home / "store.sqlite")) as database, database:
        longer = "json_set(spec, '$.settings.generations', 6)"
        database.execute(f"UPDATE runs SET status = 'running', spec = {longer} WHERE name = 'search'")
    store = Store(home)
    run = next(run for run in store.runs(LOCAL) if run.name == "search")
    assert run.status == "interrupted"
    job.execute(store, run)
    run = store.get(run.id)
    assert [generation.number for generation in reading.history(run)] == [1, 2, 3, 4, 5, 6]
    frame = reading.solutions(run).frame
    np.testing.assert_allclose(frame["height"], frame.filter(like="heights").sum(axis=1))


def test_a_format_1_run_file_opens_whole_and_packs_again(store):
    run = bundle.unpack(store, "colleague", PACKED)
    check_the_stored_search(store, bundle.unpack(store, LOCAL, bundle.pack(run, run.decision)))


def check_the_stored_filter(store, run, more):
    solutions, decision = reading.solutions(run), run.decision
    np.testing.assert_allclose(solutions.frame["fineness"], -np.log10(solutions.frame["pore"]))
    (answer,), (pin,) = decision.preference.answers, decision.shortlist
    assert answer.better.goals["drop"] == solutions.frame["drop"].iloc[1]
    assert (decision.logs, pin.edited, pin.based_on) == (("drop",), True, "Solution 1")
    child = new_runs.going_on(run, more).create(store, LOCAL)
    job.execute(store, child)
    return store.get(child.id)


@pytest.mark.parametrize("version", [2, 3])
def test_a_later_data_folder_opens_whole(version, tmp_path):
    store = Store(old_folder(tmp_path, version))
    runs = {run.name: run for run in store.runs(LOCAL)}
    child = check_the_stored_filter(store, runs["search"], Effort(2))
    assert [generation.number for generation in reading.history(child)] == [4, 5]
    assert len(reading.journal_of(runs["budget"])) == 24
    table = reading.solutions(runs["table"])
    assert (table.frame["mass"].tolist(), table.column("mass").weight) == (["980 g", "1.4 kg"], 2)
    assert table.regrets.tolist() == [[0, 1], [1, 0]]


def test_a_format_3_table_keeps_its_statuses_and_how_its_cells_read(tmp_path):
    run = next(run for run in Store(old_folder(tmp_path, 3)).runs(LOCAL) if run.name == "lab")
    assert imports.stored_table(run).status.tolist() == [
        *[Status.DONE] * 3,
        Status.INCOMPLETE,
        Status.FAILED,
        Status.PENDING,
    ]
    options = reading.solutions(run)
    assert options.frame["yield"].tolist() == ["71 ± 2", ">90", "55"]
    assert options.costs.tolist() == [[-71, 4], [-90, 9], [-55, 1]]


@pytest.mark.parametrize("version", [2, 3])
def test_a_later_run_file_opens_whole_and_takes_more_budget(version, store):
    run = bundle.unpack(store, LOCAL, (FIXTURES / f"run-format-{version}.agemoepp").read_bytes())
    assert len(reading.journal_of(check_the_stored_filter(store, run, Effort(budget=4)))) == 28


def repacked(change):
    members = {
        name: zipfile.ZipFile(io.BytesIO(PACKED)).read(name) for name in zipfile.ZipFile(io.BytesIO(PACKED)).namelist()
    }
    manifest = json.loads(members["run.json"])
    change(manifest, members)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as packed:
        for name, data in {**members, "run.json": json.dumps(manifest)}.items():
            packed.writestr(name, data)
    return buffer.getvalue()


def test_opening_a_file_runs_no_code_and_writes_only_its_own_folder(store, tmp_path):
    def plant(manifest, members):
        manifest["spec"]["source"] = {"kind": "python", "name": "p.py", "text": f"open({str(tmp_path / 'ran')!r}, 'w')"}
        manifest["spec"]["execution"] = {"scheduler": "127.0.0.1:1"}
        manifest["status"] = "running"
        members["../../escaped.npz"] = members[str(tmp_path / "escaped.npz")] = b"x"

    run = bundle.unpack(store, LOCAL, repacked(plant))
    assert (len(reading.solutions(run)) > 0, run.spec.execution.scheduler) == (True, None)
    with pytest.raises(InputError, match="not run here"):
        job.execute(store, run)
    assert not (tmp_path / "ran").exists()
    assert not list(tmp_path.rglob("escaped*"))


def with_result(**arrays):
    def change(manifest, members):
        buffer = io.BytesIO()
        np.savez(buffer, **{**np.load(io.BytesIO(members["result.npz"])), **arrays})
        members["result.npz"] = buffer.getvalue()

    return change


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"hello", "not a run file"),
        (PACKED[:-200], "not a run file"),
        (repacked(lambda manifest, members: manifest.update(format=4)), "newer agemoepp"),
        (repacked(lambda manifest, members: members.update({"start.npz": bytes(6_000_000)})), "unpacks to more than"),
        (repacked(with_result(front_X=np.array([print], dtype=object))), "damaged"),
        (repacked(with_result(front_F=np.zeros((1, 50)))), "damaged"),
    ],
    ids=["text", "cut short", "newer", "huge", "pickled", "wrong shape"],
)
def test_a_bad_file_is_refused_and_leaves_nothing(data, message, store):
    with pytest.raises(InputError, match=message):
        bundle.unpack(store, LOCAL, data, room=5_000_000)
    assert (store.runs(LOCAL), list((store.home / "runs").iterdir())) == ([], [])


def test_a_packed_run_does_not_give_away_the_senders_paths(store, tmp_path):
    (tmp_path / "p.py").write_text("bounds = [(0, 1)]\nobjectives = ['a']\nevaluate = lambda x: x[0]")
    problem = load_problem(tmp_path / "p.py")
    run = store.create(LOCAL, "p", job.search_spec(problem, settings_for(problem, 4, 1, 0, "tuned")))
    assert str(tmp_path) not in zipfile.ZipFile(io.BytesIO(bundle.pack(run, run.decision))).read("run.json").decode()


def test_a_run_file_points_to_no_problem_file(store, tmp_path):
    problem = load_problem(shutil.copy(FIXTURES / "problem-format-2.toml", tmp_path))
    run = store.create(LOCAL, "p", job.search_spec(problem, settings_for(problem, 4, 1, 0, "tuned")))
    assert str(tmp_path) not in zipfile.ZipFile(io.BytesIO(bundle.pack(run, run.decision))).read("run.json").decode()
    pointing = repacked(lambda manifest, members: manifest["spec"].update(file=problem.file, use_file=True))
    assert edit_of(bundle.unpack(store, LOCAL, pointing).spec) is None
