"""What other tools write. The Optuna studies are written by Optuna itself, which is also the judge."""

import contextlib
import json
import random
import shutil
import sqlite3
import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest

import agemoepp
from agemoepp import InputError
from agemoepp.files.reading import load, read_files
from agemoepp.tables.options import ReadOptions
from agemoepp.tables.roles import proposed_roles
from tests.files.helpers import CASES, read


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


@pytest.mark.parametrize(
    ("cell", "kept"),
    [
        ("(2,)", 1),
        ("(-2,)", 2),
        ("(np.float64(-1.0), np.float64(0.0))", 2),
        ("[-1.  1e-09]", 1),
        ("(nan, -1)", 1),
        ("", 2),
    ],
)
def test_constraints_in_every_spelling(cell, kept):
    text = f'number,value,system_attrs_constraints\n0,1,"(-1,)"\n1,2,"{cell}"\n'
    assert len(read(text).frame) == kept


@pytest.mark.parametrize(
    ("text", "note", "roles"),
    [
        (
            "Start Time,Duration,Run ID,Name,Source Type,Status,lr,accuracy\n"
            "2026-01-05 10:00:00,2s,a,one,LOCAL,FINISHED,1,.9\n"
            "2026-01-05 11:00:00,1s,b,two,LOCAL,KILLED,2,.99\n2026-01-05 12:00:00,,c,three,LOCAL,RUNNING,3,.98\n",
            "1 killed run and 1 running run",
            "ignore ignore ignore label ignore ignore variable maximize",
        ),
        (
            '"Name","State","Notes","Runtime","batch_size","val/loss","_wandb"\n"a","finished","-","60","32","0.3",""\n'
            '"b","crashed","-","5","64","0.1",""\n',
            "1 crashed run",
            "label ignore ignore ignore variable minimize ignore",
        ),
        (
            ",summary,config,name,state\n0,\"{'_step': 9, 'acc': 0.9, 'plot': {'w': 3}}\",{'depth': 2},a,finished\n"
            "1,{'acc': 0.99},{'depth': 3},b,failed\n",
            "1 failed run",
            "ignore ignore label ignore maximize variable",
        ),
        (
            "trial_index,arm_name,trial_status,generation_method,mass,is_feasible,x1\n0,0_0,COMPLETED,Sobol,5,True,.1\n"
            "1,1_0,COMPLETED,Sobol,1,False,.2\n2,2_0,ABANDONED,BoTorch,2,True,.3\n3,3_0,EARLY_STOPPED,BoTorch,3,True,.4\n",
            "1 abandoned trial, 1 early stopped trial and 1 infeasible trial",
            "ignore label ignore ignore minimize ignore variable",
        ),
        (
            "design,mass,Status,feasible\nA,3,ok,yes\nB,1,Error,yes\nC,2,ok,no\n",
            "1 failed row and 1 infeasible row",
            "label minimize ignore ignore",
        ),
    ],
    ids=["MLflow", "W&B", "W&B script", "Ax", "no known tool"],
)
def test_unfit_rows_are_left_out_and_counted(text, note, roles):
    table = read(text)
    assert (list(table.frame.index), table.notes[-1]) == ([1], f"Left out {note}.")
    assert list(proposed_roles(table).values()) == roles.split()
    assert sum(rows.sum() for rows in table.marks.values()) == note.count("1 ")


def test_a_status_of_the_users_own_drops_nothing_and_a_table_of_failures_says_so(tmp_path):
    assert len(read("project,cost,status\nA,1,completed\nB,2,pending\nC,3,running\n").frame) == 3
    (path := tmp_path / "t.csv").write_text("number,value,state\n0,1,FAIL\n1,2,FAIL\n")
    for way_in in (agemoepp.read_table, partial(agemoepp.pick, minimize="value")):
        with pytest.raises(InputError, match="only 2 failed trials"):
            way_in(path)


def test_roles_follow_prefixes_and_arrows():
    roles = proposed_roles(read((CASES / "in_out_prefixes.csv").read_bytes()))
    assert list(roles.values()) == ["variable", "variable", "minimize", "maximize", "ignore"]
    table = read("in stock,cost ↓,comfort ↑\n1,2,3\n")
    assert (table.directions, proposed_roles(table)["in stock"]) == (
        {"cost ↓": "minimize", "comfort ↑": "maximize"},
        "maximize",
    )


def test_platypus():
    rows = [{"variables": [x], "objectives": [x, x * x], "constraints": [x - 2, x - 1]} for x in (0, 1, 2, 3)]
    problem = {"nvars": 1, "directions": ["MINIMIZE", "MAXIMIZE"], "constraints": ["<=0", ">=0"], "types": ["Real"]}
    table = read(json.dumps({"algorithm": {"nfe": 9}, "problem": problem, "result": rows}))
    assert table.frame["variables[1]"].tolist() == [1, 2]
    assert list(proposed_roles(table).values()) == ["variable", "minimize", "maximize", "output", "output"]
    plain = read(json.dumps(rows))
    assert (len(plain.frame), plain.undirected) == (4, ["objectives[1]", "objectives[2]"])


@pytest.fixture(scope="module")
def platypus_run():
    import platypus

    class Mixed(platypus.Problem):
        def __init__(self):
            super().__init__(6, 2, 1)
            self.types[:] = [
                platypus.Real(0, 1),
                platypus.Integer(1, 9),
                platypus.Integer(-20, 300),
                platypus.Binary(3),
                platypus.Permutation(range(4)),
                platypus.Subset(list("abcde"), 2),
            ]
            self.directions[1] = platypus.Direction.MAXIMIZE
            self.constraints[:] = ">=0"

        def evaluate(self, solution):
            real, small, large, *_ = solution.variables
            solution.objectives[:] = [real, small + large]
            solution.constraints[:] = [small - 4]

    state = random.getstate()
    random.seed(0)
    algorithm = platypus.NSGAII(Mixed(), 40, variator=platypus.CompoundOperator(platypus.SBX(), platypus.HUX()))
    algorithm.run(40)
    random.setstate(state)
    return algorithm


def test_platypus_is_the_judge_of_a_saved_algorithm(platypus_run, tmp_path):
    from platypus import save_json

    save_json(tmp_path / "run.json", platypus_run)
    frame = agemoepp.read_table(tmp_path / "run.json")
    feasible = [solution for solution in platypus_run.result if solution.feasible]
    assert 0 < len(feasible) < 40
    for row, solution in zip(frame.itertuples(index=False), feasible, strict=True):
        decoded = [kind.decode(value) for kind, value in zip(solution.problem.types, solution.variables, strict=True)]
        *numbers, bits, order, subset = decoded
        texts = ["".join(str(int(bit)) for bit in bits), str(order).replace(" ", ""), f"{{{','.join(sorted(subset))}}}"]
        assert list(row) == [*numbers, *texts, *solution.objectives, *solution.constraints]


def test_a_platypus_result_keeps_every_row_and_says_so(platypus_run, tmp_path):
    from platypus import save_json

    save_json(tmp_path / "result.json", platypus_run.result)
    frame = agemoepp.read_table(tmp_path / "result.json")
    assert frame.shape == (40, 9)
    assert "all solutions are kept" in frame.attrs["notes"][-1]
    assert any("Gray-coded" in note for note in frame.attrs["notes"])


@pytest.mark.parametrize(("lower", "upper"), [(1, 9), (0, 1), (-5, 10), (0, 8), (3, 40)])
def test_every_code_of_an_integer(lower, upper):
    from platypus import Integer

    kind = Integer(lower, upper)
    codes = [f"{code:0{kind.nbits}b}" for code in range(2**kind.nbits)]
    lists = [[bit == "1" for bit in code] for code in codes]
    truth = list(map(kind.decode, lists))
    result = [{"variables": [bits], "objectives": [1, 2], "constraints": []} for bits in lists]
    saved = json.dumps({"problem": {"types": [str(kind)]}, "result": result})
    assert read(saved).frame["variables[1]"].tolist() == truth
    rows = "".join(f"{code[::-1]} 1.0 2.0\n" for code in codes)
    text = moea_header([f'BinaryIntegerVariable("ribs",{lower},{upper})']) + rows + "#\n"
    assert read(text).frame["ribs"].tolist() == truth


def moea_header(definitions):
    lines = ["Version=5", f"NumberOfVariables={len(definitions)}", "NumberOfObjectives=2", "NumberOfConstraints=0"]
    lines += [f"Variable.{place}.Definition={text}" for place, text in enumerate(definitions, 1)]
    lines += ["Objective.1.Definition=Minimize", "Objective.2.Definition=Maximize"]
    return "".join(f"# {line}\n" for line in lines)


@pytest.mark.parametrize("header", ["new", "old", "none"])
@pytest.mark.parametrize(
    ("definition", "cells"),
    [
        ("Permutation(12)", ["[8,3,11,0,5,7,2,9,1,10,4,6]", "[1,5,9,10,2,3,8,0,7,6,11,4]"]),
        ("Permutation(2)", ["0,1", "1,0"]),
        ("Subset(0,3,9)", ["{}", "{1,4,8}"]),
        ("Grammar(3)", ["Grammar(1,2,3)", "Grammar(4,5,6)"]),
        ("!Program", ["Program(rO0AB+/=)", "-"]),
    ],
)
def test_variables_that_are_no_numbers_stay_as_written(definition, cells, header):
    start = {"new": moea_header([definition]), "old": "# Variables = 1\n# Objectives = 2\n", "none": ""}[header]
    table = read(f"{start}//NFE=100\n{cells[0]} 0.5 7.071\n{cells[1]} 1.5 1.247E0\n#\n")
    assert table.frame.to_dict("list") == {"x1": cells, "f1": [0.5, 1.5], "f2": [7.071, 1.247]}
    assert list(proposed_roles(table).values())[:2] == ["variable", "minimize"]


def test_bits_stay_bits():
    text = moea_header(["BinaryVariable(3)", "BinaryVariable(1)"]) + "101 0 1.0 2.0\n110 1 2.0 3.0\n#\n"
    assert read(text).frame[["x1", "x2"]].to_dict("list") == {"x1": ["101", "110"], "x2": [0, 1]}


@pytest.mark.parametrize("count", [293, 2000])
def test_a_long_header(count):
    table = read(moea_header(["RealVariable(0.0,1.0)"] * count) + "0.5 " * count + "1.5 2.5\n#\n")
    assert table.frame.shape == (1, count + 2)
    assert table.directions == {"f1": "minimize", "f2": "maximize"}


@pytest.mark.parametrize("start", [moea_header(["RealVariable(0.0,1.0)"]), ""], ids=["MOEA Framework", "Borg"])
def test_a_file_cut_anywhere_gives_its_last_whole_snapshot(start):
    first = "//NFE=100\n//ElapsedTime=1\n0.4 1.5 30.5\n0.6 2.5 20.5\n0.9 3.5 15.5\n#\n"
    second = "//NFE=200\n//ElapsedTime=2\n0.2 1.25 10.5\n0.1 2.25 9.5\n#"
    for size in range(len(second)):
        table = read(start + first + second[:size])
        assert table.frame["f2"].tolist() == [30.5, 20.5, 15.5]
        if "0.2" in second[:size]:
            assert "1 unfinished snapshot" in table.notes[0]
    assert read(start + first + second).frame["f2"].tolist() == [10.5, 9.5]
    only = read(start + first[: first.index("5.5")])
    assert only.frame["f2"].tolist() == [30.5, 20.5]
    assert "no whole snapshot" in only.notes[0]


def test_snapshots_that_are_never_closed():
    snapshots = ["//NFE=100\n1 9\n2 8\n", "//NFE=200\n1 7\n2 6\n"]
    for mark in ("", "#\n"):
        assert read("".join(mark + snapshot for snapshot in snapshots)).frame["f2"].tolist() == [7, 6]


def test_snapshots_under_column_names():
    text = "cost,mass\n//NFE=1\n5,9\n#\n//NFE=2\n4,8\n#\n//NFE=3\n3,"
    assert read(text).frame.to_dict("list") == {"cost": [4], "mass": [8]}


def test_a_reference_set_with_constraints_and_no_variables():
    header = "# Version=5\n# NumberOfVariables=1\n# NumberOfObjectives=2\n# NumberOfConstraints=1\n"
    assert read(header + "1.0 2.0 0.0\n0.5 1.0 3.0\n#\n").frame.to_dict("list") == {"f1": [1], "f2": [2], "g1": [0]}


def test_moea_framework_of_any_age():
    old = read(
        "# Problem = Mine\n# Variables = 2\n# Objectives = 2\n//NFE=5\n0 0 9 9\n#\n//NFE=9\n.1 .2 3 4\n.2 .1 4 3\n#\n"
    )
    assert old.declared == {"x1": "variable", "x2": "variable", "f1": "minimize", "f2": "minimize"}
    assert old.frame["f1"].tolist() == [3, 4]
    new = read(
        "# Version=5\n# NumberOfVariables=1\n# NumberOfObjectives=1\n# NumberOfConstraints=1\n# Objective.1.Definition="
        'Maximize("gain")\n# Constraint.1.Definition=LessThanOrEqual("g 2",5.0)\n.1 1 5\n.2 2 6\n#\n'
    )
    assert (new.directions, new.frame.to_dict("list")) == ({"gain": "maximize"}, {"x1": [0.1], "gain": [1], "g 2": [5]})


def test_a_borg_runtime_file_gives_the_last_archive_of_each_seed():
    generator = np.random.default_rng(0)

    def snapshot(evaluations):
        front = generator.dirichlet([1, 1, 1], 20) * 1000 / evaluations
        rows = "\n".join(" ".join(map(str, row)) for row in np.column_stack([generator.random((20, 4)), front]))
        return f"//NFE={evaluations}\n//ElapsedTime=0.5\n//SBX=0.3\n{rows}\n#\n"

    table = read(snapshot(100) + snapshot(500) + snapshot(1000))
    assert (list(table.frame), len(table.frame)) == (["x1", "x2", "x3", "x4", "f1", "f2", "f3"], 20)
    np.testing.assert_allclose(table.frame[table.undirected].sum(axis=1), 1)
    assert read((snapshot(100) + snapshot(1000)) * 2).frame["set"].value_counts().to_dict() == {1: 20, 2: 20}
