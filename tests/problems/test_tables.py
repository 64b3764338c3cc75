"""Tables in problem files, against NumPy and values worked by hand."""

import json
import re
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest

from agemoepp import InputError, load_problem
from agemoepp.problems.file.problem import FormulaProblem

FIXTURE = Path(__file__).parents[1] / "fixtures" / "problem-format-3.toml"
TABLE = 't = { columns = ["x", "y", "z"], a = [1, 2, 3], b = [4, 5, 6] }\nv = { b = 20, a = 10 }\n'
SQUARE = 's = { columns = ["a", "b"], a = [1, 2], b = [3, 4] }\nv = { b = 20, a = 10 }\n'


def problem_of(constants="", variable="min = 0, max = 9", formula="u"):
    return FormulaProblem(
        f"[constants]\n{constants}\n[variables]\nu = {{ {variable} }}\n"
        f'[definitions]\nd = "{formula}"\n[objectives]\nf = {{ minimize = "1" }}\n'
    )


def values(problem, x=(0,)):
    """The elements of the definition, by what stands in their brackets."""
    outputs = problem.compute(np.array([x], dtype=float)).outputs
    names = [output.name.removeprefix("d").strip("[]") for output in problem.schema.outputs]
    return dict(zip(names, np.ravel(outputs.numbers.values).tolist(), strict=True))


def uppers(problem):
    return {variable.name.removeprefix("u").strip("[]"): variable.upper for variable in problem.schema.variables}


def test_a_range_may_leave_an_end_open():
    steps = values(problem_of(TABLE, formula="t[:, 2:] - t[:, :2]^2"))
    assert steps == {"a, 1": 1, "a, 2": -1, "b, 1": -11, "b, 2": -19}
    assert values(problem_of("w = [5, 7, 12]", formula="w[2:] - w[:2]")) == {"1": 2, "2": 5}


def test_format_3_reads_as_it_always_has():
    problem = load_problem(FIXTURE)
    assert [(variable.name, variable.upper) for variable in problem.schema.variables] == [
        ("open[North]", 1),
        ("open[South]", 1),
        *((f"send[North, {town}]", 30) for town in ("Bude", "Looe", "St Ives")),
        *((f"send[South, {town}]", 50) for town in ("Bude", "Looe", "St Ives")),
    ]
    F, G = problem.evaluate(np.array([1, 1, 18, 1, 4, 2, 24, 5]))
    assert F.tolist() == [(18 + 6 + 32 + 14 + 48 + 15) / 2 + 2 + 2 + 20, 36 + 24 + 4]
    assert G.tolist() == [1, -7]


@pytest.mark.parametrize(
    "constant",
    [
        't = { columns = ["x", "y"], a = [1, 2], b = [3, 4] }',
        't = { rows = ["a", "b"], columns = ["x", "y"], value = [[1, 2], [3, 4]] }',
        't = { columns = ["x", "y"], value = { a = [1, 2], b = [3, 4] } }',
        "t = { a = { x = 1, y = 2 }, b = { y = 4, x = 3 } }",
        't.Columns = ["x", "y"]\nt.a = [1, 2]\nt.b = [3, 4]\nt.unit = "m"',
        'r = { a = 0, b = 0 }\nc = { x = 0, y = 0 }\nt = { rows = "r", columns = "c", value = [[1, 2], [3, 4]] }',
        'h = { columns = ["x", "y"], a = [2, 4], b = [6, 8] }\nt = "h / 2"',
        'h = { columns = ["p", "q"], a = [2, 4], b = [6, 8] }\nt = { columns = ["x", "y"], value = "h / 2" }',
        'r = { a = 0, b = 2 }\nc = { x = 1, y = 2 }\nt = "per_row(r) + per_column(c)"',
    ],
)
def test_every_form_of_a_table(constant):
    assert values(problem_of(constant, formula="t")) == {"a, x": 1, "a, y": 2, "b, x": 3, "b, y": 4}


@pytest.mark.parametrize(
    "constant",
    [
        "v = { a = 1, b = 2 }",
        'v = { value = { a = 1, b = 2 }, unit = "m" }',
        'v = { labels = ["a", "b"], value = [1, 2] }',
        'k = 2\nv = { a = "k / 2", b = "k" }',
        'w = { a = 2, b = 4 }\nv = { labels = "w", value = "w / 2" }',
    ],
)
def test_every_form_of_a_labelled_vector(constant):
    assert values(problem_of(constant, formula="v")) == {"a": 1, "b": 2}


@pytest.mark.parametrize("seed", range(6))
def test_formulas_agree_with_numpy_however_the_labels_are_ordered(seed):
    rng = np.random.default_rng(seed)
    rows = np.array([f"r{i}" for i in range(rng.integers(2, 5))])
    columns = np.array([f"c{j}" for j in range(4)])
    T, S, U = rng.integers(1, 9, (3, len(rows), len(columns)))
    r = rng.integers(1, 9, len(rows))
    c = rng.integers(1, 9, len(columns))

    def shuffled(name, numbers, **sides):
        orders = [rng.permutation(len(labels)) for labels in sides.values()]
        entry = {key: labels[order] for (key, labels), order in zip(sides.items(), orders, strict=True)}
        entry["value"] = numbers[np.ix_(*orders)]
        return "".join(f"{name}.{key} = {json.dumps(part.tolist())}\n" for key, part in entry.items())

    constants = shuffled("t", T, rows=rows, columns=columns) + shuffled("turned", S.T, rows=columns, columns=rows)
    constants += shuffled("r", r, labels=rows) + shuffled("c", c, labels=columns) + f"bare = {S.tolist()}"
    variable = f"min = 0, max = 9, rows = {rows.tolist()}, columns = {columns.tolist()}"
    truths = {
        "u * t - turned": U * T - S,
        "u * r + c": U * r[:, None] + c,
        "u + per_row(r) * per_column(c)": U + np.outer(r, c),
        "if(u > t, r, c)": np.where(U > T, r[:, None], c),
        "max(u, t, 4)": np.maximum(np.maximum(U, T), 4),
        "bare * u + t": S * U + T,
        "row_sums(u * t) / r": (U * T).sum(axis=1) / r,
        "column_sums(u) - c": U.sum(axis=0) - c,
        "u @ c": U @ c,
        "r @ u": r @ U,
        "r @ (t * u) @ c": r @ (T * U) @ c,
        "sum(turned * u) + mean(t) + min(u)": (S * U).sum() + T.mean() + U.min(),
        "cumsum(u)": U.cumsum(axis=1),
        "cumsum(u[r1] * c[:])": (U[1] * c).cumsum(),
        "u[r1, c2] * t['r0', c3] + u[2, 1]": U[1, 2] * T[0, 3] + U[1, 0],
        "u[:, c1] * t[:, c1]": U[:, 1] * T[:, 1],
        "(u[:, 2:4] - u[:, c0:c2]) * per_row(r)": np.diff(U) * r[:, None],
    }
    for formula, truth in truths.items():
        found = values(problem_of(constants, variable, formula), U.ravel())
        np.testing.assert_allclose(list(found.values()), np.ravel(truth), err_msg=formula)


def test_a_table_without_labels_takes_those_of_what_it_meets():
    constants = "bare = [[1, 1, 1], [2, 2, 2]]\nv = { a = 1, b = 10 }\nw = { b = 3, a = 2 }"
    assert values(problem_of(constants, formula="row_sums(bare * v * w)")) == {"a": 6, "b": 180}


def test_a_square_table_is_told_which_side_a_vector_goes_with():
    assert list(values(problem_of(SQUARE, formula="s * per_row(v)")).values()) == [10, 20, 60, 80]
    assert list(values(problem_of(SQUARE, formula="s * per_column(v)")).values()) == [10, 40, 30, 80]
    assert values(problem_of(SQUARE, formula="s @ v - v @ s")) == {"a": 50 - 70, "b": 110 - 100}


@pytest.mark.parametrize(
    ("variable", "expected"),
    [
        ('max = "t"', {"a, x": 1, "a, y": 2, "a, z": 3, "b, x": 4, "b, y": 5, "b, z": 6}),
        ('max = "t", rows = ["z", "x", "y"], columns = "v"', {"z, b": 6, "z, a": 3, "x, b": 4, "y, a": 2}),
        ('max = "v", like = "t"', {"a, z": 10, "b, x": 20}),
        ('max = [7, 8, 9], like = "t"', {"a, z": 9, "b, x": 7}),
        ('max = "v", labels = ["a", "b"]', {"a": 10, "b": 20}),
        ('max = "row_sums(t)", like = "v"', {"b": 15, "a": 6}),
        ("max = 5, rows = 2, columns = 1", {"1, 1": 5, "2, 1": 5}),
    ],
)
def test_bounds_come_from_tables_and_vectors(variable, expected):
    assert expected.items() <= uppers(problem_of(TABLE, f"min = 0, {variable}")).items()


def test_labelled_constants_use_each_other_in_any_order():
    lines = ['k = "1 + 1"', 'v = { a = "k", b = 3 }', 't = { rows = "v", value = [[1], [2]] }', 'w = "row_sums(t) * v"']
    for order in permutations(lines):
        assert values(problem_of("\n".join(order), formula="w")) == {"a": 2, "b": 6}
    with pytest.raises(InputError, match="circular"):
        problem_of('v = { a = "sum(w)", b = 1 }\nw = { labels = "v", value = [1, 2] }')


def test_a_bound_is_told_which_side_of_a_square_table_it_goes_with():
    assert list(uppers(problem_of(SQUARE, 'min = 0, max = "per_row(v)", like = "s"')).values()) == [10, 10, 20, 20]


def test_a_table_of_choices():
    variable = 'choices = { off = { pay = 0 }, day = { pay = 2 }, night = { pay = 3 } }, like = "t"'
    x = [0, 1, 2, 2, 2, 0]
    assert values(problem_of(TABLE, variable, "row_sums(u.pay * t)"), x) == {"a": 13, "b": 27}
    assert values(problem_of(TABLE, variable, "column_sums(u == 'night')"), x) == {"x": 1, "y": 1, "z": 1}
    assert values(problem_of(TABLE, variable, "(u[a, y] == day) + sum(u[b].pay)"), x) == {"": 7}


def test_without_a_table_labelled_variables_still_match_by_position():
    problem = FormulaProblem(
        '[variables]\np = { min = 0, max = 9, labels = ["a", "b"] }\nq = { min = 0, max = 9, labels = ["b", "a"] }\n'
        '[objectives]\nf = { minimize = "p @ q" }'
    )
    assert problem.evaluate(np.array([1, 2, 3, 4])).tolist() == [11]


@pytest.mark.parametrize(
    ("constant", "message"),
    [
        ("t = [[1, 2], [3]]", "Constant 't' has 1 number in row 2, and 2 in row 1."),
        ('t = [[1, 2], [3, ""]]', "row 2, column 2 of its numbers is empty"),
        ('t = [[1, "2,5"]]', "row 1, column 2 of its numbers is '2,5'"),
        ('t = { a = 1, b = "" }', "has no number for 'b'"),
        ('t = { columns = ["x"], a = [1, 2] }', "names 1 columns, and has numbers for 2"),
        ('t = { columns = ["x", "x"], a = [1, 2] }', "'x' is there twice"),
        ('t = { columns = ["x, y"], a = [1] }', "can have no comma"),
        ('t = { columns = ["x", "y"], value = [1, 2] }', "its value must be a list of rows"),
        ("t = { a = { x = 1 }, b = { y = 1 } }", "the row 'a' lacks 'y'"),
        ("t = { box = 1, pallet = 2, unit = 3 }", "its unit must be text"),
        ('k = [1, 2]\nt = { rows = "k", value = [[1], [2]] }', "the name of a vector that has labels"),
        pytest.param(f"t = {[[1]] * 2001}", "at most 2,000 rows", id="long"),
        pytest.param(f"t = {[[1] * 400] * 300}", "at most 100,000 elements", id="large"),
    ],
)
def test_a_mistake_in_a_constant_is_named(constant, message):
    with pytest.raises(InputError, match=re.escape(message)):
        problem_of(constant)


@pytest.mark.parametrize(
    ("variable", "message"),
    [
        ("max = 1, rows = 2", "both rows and columns"),
        ("max = 1, like = 3", "not like one number"),
        ('max = 1, like = "tt"', "Nothing is called 'tt'"),
        ('max = "v", labels = ["a", "c"]', "Only the first has 'b'"),
        ("max = 1, rows = 1000, columns = 1000", "has 1,000,000 cells"),
        ("max = 1, rows = 1000000000, columns = 2", "must number from 1 to 2,000"),
        ('like = "t"', "'u[a, x]' needs a max"),
    ],
)
def test_a_mistake_in_a_variable_is_named(variable, message):
    with pytest.raises(InputError, match=re.escape(message)):
        problem_of(TABLE, f"min = 0, {variable}")


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("t * [1, 2, 3, 4]", "a vector of 4 elements, and a table of 2 rows (a and b) by 3 columns (x, y and z)"),
        ("s * v", "Write per_row(v) or per_column(v)"),
        ("s @ s", "cannot be multiplied as matrices"),
        ("row_sums(v)", "Only a table has rows and columns"),
        ("per_row(t)", "per_row() takes a vector"),
        ("t[1, 2, 3]", "A table takes a row and a column"),
        ("v[1, 2]", "Only a table takes two"),
        ("t[3]", "numbered from 1 to 2"),
        ("t[u, 1]", "one fixed number"),
        ("towns[Lutn]", "Did you mean 'Luton'?"),
        ("towns[2025]", "write '2025' in quotes"),
        ("per_row(long) * per_column(long)", "at most 100,000 cells"),
    ],
)
def test_a_mistake_in_a_formula_is_named(formula, message):
    constants = TABLE + 's = { columns = ["a", "b"], a = [1, 2], b = [3, 4] }\ntowns = { Luton = 1, 2025 = 2 }\n'
    with pytest.raises(InputError, match=re.escape(message)):
        problem_of(constants + f"long = {[1] * 400}", formula=formula)
