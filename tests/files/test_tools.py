"""What other tools write. The Optuna studies are written by Optuna itself, which is also the judge."""

import json
import shutil
import warnings

import numpy as np
import pandas as pd
import pytest

import agemoepp
from agemoepp import InputError
from agemoepp.files.layouts import proposed_roles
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
    assert sum(map(len, table.unfit.values())) == note.count("1 ")


def test_a_status_of_the_users_own_drops_nothing_and_a_table_of_failures_says_so():
    assert len(read("project,cost,status\nA,1,completed\nB,2,pending\nC,3,running\n").frame) == 3
    with pytest.raises(InputError, match="only 2 failed trials"):
        read("number,value,state\n0,1,FAIL\n1,2,FAIL\n")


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
    assert (len(plain.frame), plain.undirected) == (2, ["objectives[1]", "objectives[2]"])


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
