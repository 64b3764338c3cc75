import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from agemoepp import InputError, load_problem, optimize
from agemoepp.problems.check import check
from agemoepp.problems.file.editor_tables import COLUMNS, EditorTables, to_tables, to_text
from agemoepp.problems.file.problem import FormulaProblem
from agemoepp.problems.loading import EXAMPLES, example_text

FIXTURE = Path(__file__).parents[1] / "fixtures" / "problem-format-1.toml"
SMALL = '[variables]\nx = { min = 0, max = 1 }\n[objectives]\nf = { minimize = "x" }\n'


def test_format_1_reads_as_it_always_has():
    problem = load_problem(FIXTURE)
    names = ["radius", "ribs", "heights[1]", "heights[2]", "heights[3]", "material", "épais", "mix[sand]", "mix[lime]"]
    assert [variable.name for variable in problem.schema.variables] == names
    F, G = problem.evaluate(np.array([1, 2, 0.5, 0.5, 1, 1, 1, 0.25, 0.75]))
    np.testing.assert_allclose(F, [5.4 * 4 * np.pi + 0.6 + 1 + 1.75, -2 * np.pi])
    np.testing.assert_allclose(G, [2 - 2 * np.pi, -0.01])
    frame = optimize(problem, 20, 10).to_frame()
    assert set(frame["material"]) <= {"steel", "al_7075"}
    assert frame["ribs"].dtype == np.int64
    assert (frame["volume"] >= 2).all()


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_file_saved_on_windows_reads_the_same(encoding, ending, tmp_path):
    (tmp_path / "p.toml").write_bytes(FIXTURE.read_text("utf-8").replace("\n", ending).encode(encoding))
    assert load_problem(tmp_path / "p.toml").schema == load_problem(FIXTURE).schema


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no variables"),
        ("format = 4\n" + SMALL, "Upgrade"),
        (SMALL.replace("[objectives]", "[objective]"), "Did you mean 'objectives'"),
        (SMALL.replace("max = 1", "max = 1,5"), "Line 2: This looks like a decimal comma"),
        (SMALL.replace('"x"', "x * 2"), "Line 4: Formulas and text need quotes"),
        (SMALL.replace("min = 0", "min = 2"), "no real value between"),
        (SMALL.replace("min = 0, ", ""), "needs a min: no linear rule"),
        (SMALL.replace("max = 1", "max = inf"), "finite number"),
        (SMALL.replace("max = 1", "max = 1, type = 'intger'"), "Did you mean 'integer'"),
        (SMALL.replace("max = 1", "max = 1, size = 1000000000"), "size from 1 to 2,000"),
        (SMALL.replace("max = 1", "max = 1, size = 2"), "is a vector"),
        (SMALL.replace('{ minimize = "x" }', '"x"'), "needs one direction"),
        (SMALL + 'f = { minimize = "x" }', "used twice"),
        (SMALL + "[constants]\nx = 1", "used twice"),
        (SMALL + '[definitions]\na = "b + 1"\nb = "a"', "circular, each needing the next: a → b → a"),
        (SMALL + '[constraints]\nc = "x + 1"', "needs a comparison"),
        (SMALL + '[constants]\nk = "x"', "Only constants"),
        (SMALL + "[constants]\nk = " + "[" * 5000 + "]" * 5000, "nests too deeply"),
        (SMALL + "#" * 1_000_001, "limit of 1 MB"),
        (
            SMALL + '[definitions]\nv0 = "[x, x]"\n' + "".join(f'v{i + 1} = "[v{i}, v{i}]"\n' for i in range(40)),
            "1 to 2,000 elements",
        ),
        (
            SMALL.replace("max = 1 }", "max = 1 }\nv = { min = 0, max = 1, size = 1999 }")
            + f'[definitions]\nd = "{"v+" * 4000}v"',
            "too large",
        ),
    ],
    ids=lambda item: item[-24:],
)
def test_mistakes_in_a_file_are_explained(text, message):
    with pytest.raises(InputError, match=message):
        FormulaProblem(text)


def test_a_long_chain_of_definitions_needs_no_recursion():
    chain = "".join(f'd{i} = "d{i + 1} + 1"\n' for i in range(3000))
    problem = FormulaProblem(SMALL.replace('"x"', '"d0"') + f'[definitions]\n{chain}d3000 = "x"')
    assert pickle.loads(pickle.dumps(problem)).evaluate(np.array([0.5])).tolist() == [3000.5]


def budget(variable, constraints):
    return FormulaProblem(
        f"[constants]\ngain = {list(range(1, 21))}\n[variables]\nv = {{ min = 0, max = 100, size = 20{variable} }}\n"
        '[objectives]\nreturn = { maximize = "dot(gain, sqrt(v))" }\nrisk = { minimize = "sum(v^2)" }\n'
        "[constraints]\n" + "".join(f'c{i} = "{constraint}"\n' for i, constraint in enumerate(constraints))
    )


@pytest.mark.parametrize(
    ("variable", "constraints"),
    [
        ("", ["sum(v) == 100"]),
        ("", ["sum(v) <= 100"]),
        ("", ["90 <= dot(gain, v) / 2 <= 100"]),
        (', type = "integer"', ["sum(v) == 100"]),
        (', type = "integer"', ["dot(gain, v) <= 500"]),
        ("", ["sum(v) == 100", "sum(v[1:5]) >= 40", "v[20] == 2 * v[19]"]),
    ],
)
def test_a_budget_is_met_by_every_point_not_by_luck(variable, constraints):
    problem = budget(variable, constraints)
    X = problem.space.sample(300, np.random.default_rng(0))
    assert (problem.compute(X).violation() == 0).all()
    assert X.min() >= 0
    assert not variable or np.array_equal(X, np.rint(X))


def test_a_split_budget_reaches_its_analytic_optima():
    F = optimize(budget("", ["sum(v) == 100"])).F
    assert F[:, 0].max() == pytest.approx(10 * np.linalg.norm(np.arange(1, 21)), rel=0.005)
    assert F[:, 1].min() == pytest.approx(500, rel=0.02)


def test_the_check_reports_ranges_and_shares():
    found = check(FormulaProblem(SMALL + 'g = { maximize = "sqrt(x - 0.2)" }\n[constraints]\nc = "x <= 0.5"'))
    assert found.ranges["g"] == pytest.approx((0, 0.8**0.5), abs=0.06)
    assert (found.met["c"], found.feasible, found.failed) == pytest.approx((0.5, 0.3, 0.2), abs=0.07)


@pytest.mark.parametrize("text", [*map(example_text, EXAMPLES), FIXTURE.read_text("utf-8")], ids=[*EXAMPLES, "fixture"])
def test_the_editors_tables_keep_all_of_a_problem(text):
    before, after = FormulaProblem(text), FormulaProblem(to_text(to_tables(text)))
    X = before.space.sample(20, np.random.default_rng(0))
    assert after.schema == before.schema
    assert np.array_equal(
        np.hstack(after.evaluate(X, return_values_of=["F", "G"])),
        np.hstack(before.evaluate(X, return_values_of=["F", "G"])),
    )


_CELLS = st.sampled_from(
    ["", "x", "1", "0,5", "a, b", "a: p = 1; b: p = 2", "[1, 2]", "real", "choice", "minimize", "-", "1e", "."]
) | st.text(max_size=5)


@given(
    st.fixed_dictionaries(
        {s: st.lists(st.fixed_dictionaries(dict.fromkeys(c, _CELLS)), max_size=2) for s, c in COLUMNS.items()}
    )
)
def test_any_cells_give_a_problem_or_a_clear_mistake(rows):
    text = to_text(EditorTables(rows=rows))
    try:
        assert FormulaProblem(text).n_obj > 0
    except InputError as error:
        assert "not valid TOML" not in str(error)


@pytest.mark.parametrize(
    ("cell", "message"), [("1,5, 2,25", "decimal comma"), ("a: p = 1; a: p = 2", "different names")]
)
def test_slips_in_a_choices_cell_are_reported(cell, message):
    rows = {**to_tables(SMALL).rows, "variables": [{"name": "x", "choices": cell}]}
    with pytest.raises(InputError, match=message):
        FormulaProblem(to_text(EditorTables(rows=rows)))


def test_a_mistake_in_a_file_whose_encoding_was_guessed_names_the_guess(tmp_path):
    (tmp_path / "p.toml").write_bytes(SMALL.replace('"x"', '"épais"').encode("cp1252"))
    with pytest.raises(InputError, match=r"Nothing is called 'épais'.* cp1252"):
        load_problem(tmp_path / "p.toml")


def test_a_python_file_is_read_in_the_encoding_that_it_declares(tmp_path):
    text = (
        '# -*- coding: cp1250 -*-\nbounds = {"měr": (0, 1)}\nobjectives = ["a"]\ndef evaluate(měr):\n    return měr\n'
    )
    (tmp_path / "p.py").write_bytes(text.encode("cp1250"))
    assert load_problem(tmp_path / "p.py").schema.variables[0].name == "měr"
