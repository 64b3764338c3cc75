import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agemoepp import InputError
from agemoepp.problems.file.problem import FormulaProblem

HEAD = """
[constants]
w = [1, 10, 100]
[variables]
x = { min = -5, max = 5 }
épaisseur = { min = 0, max = 9, type = "integer" }
v = { min = 0, max = 9, labels = ["a", "b", "c"] }
metal = { choices = { steel = { price = 2 }, brass = { price = 7 } } }
gauge = { choices = [0.5, 1.5] }
"""
POINT = [2, 3, 1, 2, 4, 1, 1]


def problem(formula, section=""):
    return FormulaProblem(
        f"{HEAD}[objectives]\nf = {{ minimize = {json.dumps(formula, ensure_ascii=False)} }}\n{section}"
    )


def value(formula, point=POINT):
    """The formula for several solutions at once, which must all agree."""
    values = problem(formula).compute(np.array([point] * 3, dtype=float)).F[:, 0]
    assert len(set(map(repr, values))) == 1
    return values[0]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("1 + x * 3 - 4 / 8", 6.5),
        ("=x^3", 8),
        ("x**3**2", 512),
        ("-x^2", -4),
        ("x^-1", 0.5),
        ("8 - x - 1", 5),
        ("8/x/x", 2),
        ("3 × x − 1 ÷ 4", 5.75),
        ("x² + x⁻¹", 4.5),
        ("√(x + 7) · π", 3 * math.pi),
        ("1\u00a0+\u200b x", 3),
        ("50% * x", 1),
        ("1e3 + .5 + 2.", 1002.5),
        ("épaisseur + e\u0301paisseur", 6),
        ("SQRT(8 * x) + Ln(e) + LOG(8, x) + log10(100)", 10),
        ("PI() * 0 + POWER(x; 4)", 16),
        ("round(2.5) + round(-x / 4) + ROUND(1.26, 1)", 3.3),
        ("mod(7, x) + clip(x, 3, 4)", 4),
        ("IF(x > 1, 10, 20)", 10),
        ("10 if x < 1 else 20", 20),
        ("if(AND(x > 1, x <> 2), 1, 0)", 0),
        ("1 < x ≤ 2", 1),
        ("x = 2", 1),
        ("not x > 3 and (x < 0 or x == 2)", 1),
        ("if(x < 0, log(-x), 5)", 5),
        ("x < 0 and log(-x) > 1", 0),
        ("x > 0 or log(-x) > 1", 1),
        ("sum(v)", 7),
        ("dot(w, v)", 421),
        ("w @ v", 421),
        ("SUMPRODUCT(w, v^2)", 1641),
        ("sum(x, v, 1)", 10),
        ("mean(v * x)", 14 / 3),
        ("max(v) + min(v, 3)[3] + max(x, 1, 5)", 12),
        ("max(0,5*x)", 10),
        ("product(v) + count(v) + median(v)", 13),
        ("norm([3, 4])", 5),
        ("v[1] + v['c'] + v[b]", 7),
        ("sum(v[2:3])", 6),
        ("w[épaisseur]", 100),
        ("cumsum(v)[2]", 3),
        ("sum(v > 1)", 2),
        ("sum([x, 1] * 2)", 6),
        ("metal.price", 7),
        ("metal == 'brass'", 1),
        ("metal != “brass”", 0),
        ("if(metal == steel, 1, 2)", 2),
        ("gauge * 2 + (gauge == 1.5)", 4),
    ],
)
def test_formulas_as_people_type_them(formula, expected):
    assert value(formula) == pytest.approx(expected)


@pytest.mark.parametrize(
    "formula", ["sqrt(-x)", "1 / (x - 2)", "x^9^9", "if(sqrt(-x) > 1, 1, 2)", "max(log(-x), 0)", "w[x + 7]"]
)
def test_a_value_that_is_not_a_number_is_a_reported_failure(formula):
    evaluation = problem(formula).compute(np.array([POINT], dtype=float))
    assert evaluation.violation().tolist() == [np.inf]
    assert evaluation.failures == ("'f' gave NaN or infinity",)


@pytest.mark.parametrize(
    ("formula", "place", "message"),
    [
        ("1 + epaiseur", 5, "Did you mean 'épaisseur'"),
        ("X + 1", 1, "Did you mean 'x'"),
        ("sqr(x)", 1, "Did you mean 'sqrt'"),
        ("2x", 2, "write 2*x"),
        ("2(x + 1)", 2, "sign is missing"),
        ("x(1 + x)", 1, "write x*("),
        ("1,5 * x", 2, "decimal comma"),
        ("sqrt(1,5)", 7, "decimal comma"),
        ("max(x, 1,5)", 9, "decimal comma"),
        ("(x + 0,5)", 7, "decimal comma"),
        ("(x + 1", 1, "never closed"),
        ("x + 1)", 6, "no opening"),
        ("x +", 4, "stops where"),
        ("", 1, "empty"),
        ("x $ 1", 3, "no meaning"),
        ("x % 2", 3, "mod(a, b)"),
        ("v[0]", 3, "from 1 to 3"),
        ("sum(v + [1, 2])", 9, "2 and 3 elements"),
        ("metal * 2", 1, "metal.price"),
        ("metal.prize", 7, "'price'"),
        ("metal == 'bras'", 10, "'brass'"),
        ("if(x, 1)", 1, "takes 3 values"),
        ("9^9^9^9", 5, "too large"),
        ("1e999", 1, "too large"),
        ("x.__class__", 3, "Only a choice"),
        ("__import__('os').system('id')", 24, "sign is missing"),
        ("eval('1')", 1, "no function"),
        ("metal.__class__", 7, "no property"),
        ("(" * 500 + "x" + ")" * 500, 34, "nest at most"),
        ("-" * 999 + "x", 34, "nest at most"),
        ("x" + ".a" * 999, 67, "nest at most"),
        ("x+" * 6000 + "1", 10_001, "at most 10,000"),
    ],
)
def test_mistakes_are_pointed_at(formula, place, message):
    with pytest.raises(InputError) as caught:
        problem(formula)
    sentence, excerpt, caret = str(caught.value).split("\n")
    assert sentence.startswith(f"Objective 'f', character {place}: ")
    assert message in sentence
    assert excerpt[len(caret) - 1 :].startswith(formula[place - 1 : place])


@pytest.mark.parametrize(
    ("constraint", "violation"),
    [
        ('"x <= 1"', 1),
        ('"x >= 1"', 0),
        ('"3 <= x <= 4"', 1),
        ('"0 <= x <= 1.5"', 0.5),
        ('"x == 2.00001"', 0),
        ('"x^2 == 3 ± 0.25"', 0.75),
        ('{ formula = "x^2 == 3", tolerance = 0.5 }', 0.5),
        ('"épaisseur < 3"', 1e-12),
        ('"v <= 1.5"', 3),
        ('"x <= 1 or x >= 2.5"', 0.5),
        ('"x <= 1 and v >= 2"', 2),
        ("\"metal == 'steel'\"", 1),
        ("\"metal == 'steel' or x <= 1.75\"", 0.25),
        ('"f <= 0"', 2),
        ('"x != 2"', 1),
    ],
)
def test_constraints_measure_how_far_they_are_missed(constraint, violation):
    evaluation = problem("x", f"[constraints]\nc = {constraint}").compute(np.array([POINT] * 2, dtype=float))
    assert evaluation.violation().tolist() == pytest.approx([violation] * 2, abs=1e-15)


_LEAVES = st.sampled_from(["x", "épaisseur", "2.0", "0.5", "7.0"])
_TREES = st.recursive(
    _LEAVES,
    lambda inner: (
        st.tuples(inner, st.sampled_from("+-*/"), inner).map(" ".join)
        | inner.map("({})".format)
        | inner.map("-{}".format)
        | inner.map("abs({})**0.5".format)
        | st.tuples(inner, inner).map("max({0[0]}, {0[1]})".format)
    ),
    max_leaves=12,
)


@settings(max_examples=300)
@given(_TREES)
def test_arithmetic_agrees_with_python(formula):
    try:
        expected = eval(formula, {"x": 1.3, "épaisseur": 3.0})
    except ZeroDivisionError:
        return
    assert value(formula, [1.3, *POINT[1:]]) == pytest.approx(expected)


_PIECES = (
    "x v w metal gauge price f 1 2.5 0 'steel' + - * / ^ ( ) ( ) [ ] , ; : . "
    "< <= == != if else and or not sum max dot cumsum if( sqrt( % ± ² √ @ ="
)


@settings(max_examples=1500)
@given(st.lists(st.sampled_from(_PIECES.split()), max_size=9).map(" ".join) | st.text(max_size=12), st.booleans())
def test_any_text_is_either_a_formula_or_a_clear_mistake(formula, as_constraint):
    try:
        built = problem("x", f"[constraints]\nc = {json.dumps(formula)}") if as_constraint else problem(formula)
    except InputError:
        return
    assert built.compute(built.space.sample(4, np.random.default_rng(0))).violation().shape == (4,)
