"""The tables that tracking tools export: their roles, and the rows that they mark as unfit."""

from functools import partial

import pytest

import agemoepp
from agemoepp import InputError
from agemoepp.tables.roles import proposed_roles
from tests.files.helpers import CASES, read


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
