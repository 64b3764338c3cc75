"""What Platypus, the MOEA Framework and Borg write."""

import json
import random

import numpy as np
import pytest

import agemoepp
from agemoepp.tables.roles import proposed_roles
from tests.files.helpers import read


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
