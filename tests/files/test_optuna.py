"""Optuna's studies. They are written by Optuna itself, which is also the judge."""

import contextlib
import shutil
import sqlite3
import warnings

import pandas as pd
import pytest

import agemoepp
from agemoepp import InputError
from agemoepp.files.reading import load, read_files
from agemoepp.tables.options import ReadOptions
from tests.files.helpers import read


def objective(trial):
    import optuna

    x, kind = trial.suggest_float("x", 0, 1), trial.suggest_categorical("kind", ["a", "b", None])
    n = trial.suggest_int("n", 1, 5)
    trial.set_user_attr("memory", 2 * x)
    if trial.number == 1:
        raise ValueError
    if trial.number == 2:
        trial.set_user_attr("why", {"step": 3})
        raise optuna.TrialPruned
    trial.set_constraint("small", 0.2 - x)
    return x, x + n / 10 + (kind == "a") / 20


@pytest.fixture(scope="module")
def studies(tmp_path_factory):
    """One study, in a database of its own, and in a journal that has another study and a deleted one."""
    import optuna
    from optuna.storages.journal import JournalFileBackend

    folder = tmp_path_factory.mktemp("optuna")
    optuna.logging.set_verbosity(optuna.logging.CRITICAL)
    with warnings.catch_warnings(action="ignore"):
        journal = optuna.storages.JournalStorage(JournalFileBackend(str(folder / "journal.log")))
        for name in ("deleted", "other"):
            other = optuna.create_study(storage=journal, study_name=name, direction="maximize")
            other.optimize(lambda trial: trial.suggest_float("y", 0, 0) + trial.number, 3)
        optuna.delete_study(study_name="deleted", storage=journal)
        sampler = optuna.samplers.NSGAIISampler(seed=0, constraints_func=lambda trial: (trial.params["n"] - 4, -1.0))
        study = optuna.create_study(
            storage=journal, study_name="main", directions=["minimize", "maximize"], sampler=sampler
        )
        study.set_metric_names(["cost", "gain"])
        study.optimize(objective, 16, catch=ValueError)
        study.ask()
        optuna.copy_study(from_study_name="main", from_storage=journal, to_storage=f"sqlite:///{folder / 'one.db'}")
    return study, folder


def test_every_form_of_an_optuna_study_gives_its_best_trials(studies):
    study, folder = studies
    flat, double = study.trials_dataframe(), study.trials_dataframe(multi_index=True)
    flat.to_csv(folder / "flat.csv")
    double.to_csv(folder / "double.csv")
    double.to_csv(folder / "bare.csv", index=False)
    flat.to_json(folder / "flat.json", orient="records", date_format="iso")
    shutil.copy(folder / "one.db", folder / "no ending")
    goals = {"minimize": "values_cost", "maximize": "values_gain"}
    picks = [agemoepp.pick(source, top=None, **goals) for source in (flat, double, *folder.glob("*.[cj]s*"))]
    picks += [
        agemoepp.pick(source, top=None) for source in (folder / "no ending", agemoepp.read_table(folder / "one.db"))
    ]
    picks.append(agemoepp.pick(folder / "journal.log", study="main", top=None))
    done = [trial for trial in study.trials if trial.state.name == "COMPLETE"]
    broken = [trial for trial in done if max(trial.constraints.values()) > 0]
    assert len(picks) == 9
    assert {key for trial in broken for key, value in trial.constraints.items() if value > 0} == {"0", "small"}
    for best in picks:
        assert sorted(best["number"]) == [trial.number for trial in study.best_trials]
        left_out = next(note for note in best.attrs["notes"] if "infeasible" in note)
        assert all(
            f"{what} trial" in left_out for what in ("1 failed", "1 pruned", "1 running", f"{len(broken)} infeasible")
        )
    for best in picks[-3:]:
        for row in best.to_dict("records"):
            trial = study.trials[row["number"]]
            kind = None if pd.isna(row["params_kind"]) else row["params_kind"]
            assert {"x": row["params_x"], "n": row["params_n"], "kind": kind} == trial.params
            assert [row["values_cost"], row["values_gain"]] == trial.values


def test_a_storage_with_several_studies_asks_which(studies, cli):
    journal = studies[1] / "journal.log"
    code, _, message = cli("pick", journal)
    assert (code, message) == (1, "Error: journal.log: Say which study to read: 'other' or 'main'.\n")
    assert cli("pick", journal, "--study", "other")[1].split() == [
        "row,number,value,params_y,state",
        "3,2,2.0,0.0,COMPLETE",
    ]
    assert len(read(journal.read_bytes() + b'{"op_code": 4, "stu', sheet="other").frame) == 3


@pytest.fixture(scope="module")
def crashed(tmp_path_factory):
    """The files of a study as a crash leaves them: 3 trials in the database, and 12 more in its log."""
    import optuna

    live = tmp_path_factory.mktemp("live")
    with contextlib.closing(sqlite3.connect(live / "study.db")) as connection:
        connection.execute("PRAGMA journal_mode = WAL")
        study = optuna.create_study(storage=f"sqlite:///{live / 'study.db'}", sampler=optuna.samplers.RandomSampler(0))
        study.optimize(lambda trial: trial.suggest_float("x", 0, 1), 3)
        connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        study.optimize(lambda trial: trial.suggest_float("x", 0, 1), 12)
        folder = shutil.copytree(live, tmp_path_factory.mktemp("crashed") / "copy")
    return folder, [trial.value for trial in study.trials]


def test_a_log_is_read_with_its_database_and_no_file_changes(crashed):
    folder, truth = crashed
    files = {path.name: path.read_bytes() for path in folder.iterdir()}
    assert sorted(files) == ["study.db", "study.db-shm", "study.db-wal"]
    renamed = [("study (1).db-wal", files["study.db-wal"]), ("study.db", files["study.db"])]
    tables = [read_files(load(paths), ReadOptions()) for paths in ([folder / "study.db"], list(folder.iterdir()))]
    tables += [read_files(uploads, ReadOptions()) for uploads in (list(files.items()), renamed)]
    for table in tables:
        assert table.frame["value"].tolist() == truth
        assert not any("-wal" in note.text for note in table.notes)
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == files


def test_a_log_that_is_missing_alone_or_cut(crashed):
    folder, truth = crashed
    database = (folder / "study.db").read_bytes()
    log = (folder / "study.db-wal").read_bytes()
    alone = read(database)
    assert len(alone.frame) == 3
    assert "-wal" in alone.notes[-1]
    with pytest.raises(InputError, match="together with its database"):
        agemoepp.read_table(folder / "study.db-wal")
    counts = []
    for size in (0, 20, len(log) // 3, len(log) // 2, len(log)):
        found = (
            read_files([("s.db", database), ("s.db-wal", log[:size])], ReadOptions()).frame["value"].dropna().tolist()
        )
        assert found == truth[: len(found)]
        counts.append(len(found))
    assert counts[0] == counts[1] == 3 < counts[2] < counts[3] < counts[4]
