import itertools

import numpy as np
import pandas as pd
import pytest

from agemoepp import InputError, next_question, pick
from agemoepp.decide.decision import Decision, Preference
from agemoepp.decide.preferences import questions
from agemoepp.decide.preferences.answers import answer
from agemoepp.decide.preferences.prior import prior
from agemoepp.decide.rank import rank, scorer
from tests.decide.tables import bikes, sphere, table

GOALS = {"minimize": ["a", "b", "c"]}


def frame(size=60):
    return pd.DataFrame(sphere(size), columns=list("abc")).rename(index="design {}".format)


def answered(data, loss, count, **options):
    answers = []
    while len(answers) < count and (pair := next_question(data, **GOALS, preferred=answers, **options)):
        answers.append(tuple(sorted(pair, key=loss.get)))
    return answers


def asking(solutions, *pairs):
    preference = Preference(method="answers", answers=tuple(answer(solutions, *pair) for pair in pairs))
    ranking = rank(solutions, preference)
    return questions.elicitation_of(solutions, preference.answers, ranking.order, ranking.posterior)


@pytest.mark.parametrize("private", ["a + 0.2 * b", "(a - 0.2)**2 + (b - 0.8)**2 + (c - 0.55)**2", "c**3 + b**3"])
def test_ten_answers_lead_to_one_of_a_persons_favourites(private):
    data = frame()
    loss = data.eval(private)
    favourites = loss.nsmallest(4).index
    assert pick(data, **GOALS).index[0] not in favourites
    assert pick(data, **GOALS, preferred=answered(data, loss, 10)).index[0] in favourites


def test_questions_keep_to_the_limits_never_repeat_and_run_out():
    data = frame(12)
    allowed = data.index[data["a"] <= 0.3]
    answers = answered(data, data["b"], 100, where="a <= 0.3")
    assert len(allowed) > 3
    assert sorted(map(sorted, answers)) == sorted(map(sorted, itertools.combinations(allowed, 2)))


def test_a_pair_without_an_answer_is_not_asked_again_nor_is_a_copy_of_it():
    data = pd.DataFrame({"a": [1, 1, 2], "b": [2, 2, 1], "c": 0, "colour": ["red", "blue", "red"]})
    assert next_question(data, **GOALS) == (0, 2)
    assert next_question(data, **GOALS, undecided=[(2, 1)]) is None
    assert next_question(data, minimize="a") is None


def test_a_few_answers_are_taken_at_their_word_however_odd():
    data = pd.DataFrame({"a": [1, 0, 0.1], "b": [0, 1, 0.1], "c": [1, 0.9, 0]})
    for order in itertools.permutations(range(3)):
        assert pick(data, **GOALS, preferred=list(itertools.pairwise(order))).index.tolist() == list(order)


def test_a_slip_is_overruled_and_contradictions_are_survived():
    data = frame()
    answers = answered(data, data["a"], 10)
    slip = (data["a"].idxmax(), data["a"].idxmin())
    best = pick(data, **GOALS, preferred=[*answers, slip])
    assert best["a"].iloc[0] < 0.05
    assert "1 answer is at odds with the others, and counts for little." in best.attrs["notes"]
    a, b, c = data.index[:3]
    for circle in ([(a, b), (b, a)], [(a, b), (b, c), (c, a)] * 60):
        assert len(pick(data, **GOALS, preferred=circle, top=None)) == len(data)
        assert set(next_question(data, **GOALS, preferred=circle)) != {a, b}


def test_what_was_learnt_is_said_and_so_is_when_to_stop():
    data = frame() ** 4  # convex, so that the favourite is a compromise, and shows which goal counts most
    answers = answered(data, data.eval("b + 0.1 * a + 0.1 * c"), 12)
    early, late = (" ".join(pick(data, **GOALS, preferred=answers[:count]).attrs["notes"]) for count in (1, 12))
    assert "More questions may change the result. Still in the running: design" in early
    assert "In your answers so far, b seems to count most" in late
    assert "unlikely to change" in late


def test_units_signs_and_the_order_of_rows_change_nothing():
    data = frame()
    turned = data.assign(a=data["a"] * 1e6 + 5, b=-data["b"])[::-1]
    goals, answers = {"minimize": ["a", "c"], "maximize": "b"}, answered(data, data.eval("a + b * b"), 6)
    assert set(next_question(turned, **goals, preferred=answers)) == set(
        next_question(data, **GOALS, preferred=answers)
    )
    assert pick(turned, **goals, preferred=answers).index.equals(pick(data, **GOALS, preferred=answers).index)


def test_a_table_that_is_changed_in_place_is_read_afresh():
    data = pd.DataFrame({"a": [1, 2, 3], "b": [2, 1, 3], "c": 0})
    assert next_question(data, **GOALS) == (0, 1)
    data.loc[2] = [1.0, 1.0, 0.0]
    assert next_question(data, **GOALS) is None


def test_an_answer_may_name_a_row_that_the_limits_rule_out():
    data = frame()
    pair = (data["c"].idxmin(), data["c"].idxmax())
    assert pick(data, **GOALS, where="c < 0.9", preferred=[pair])["c"].iloc[0] < 0.3


@pytest.mark.parametrize(
    ("preferred", "message"),
    [
        ([(0, 9)], "row 9, which is not in"),
        ([(0, 0)], "with itself"),
        ([(0, 2)], "lacks a value"),
        ((0, 1), "list of pairs"),
        ([(0, [1])], "not in"),
        ("01", "list of pairs"),
        ([(0, 1)] * 201, "At most 200"),
    ],
)
def test_bad_answers_are_named(preferred, message):
    data = pd.DataFrame({"a": [1, 2, np.nan], "b": [2, 1, 0], "c": 0})
    for function in (pick, next_question):
        with pytest.raises(InputError, match=message):
            function(data, **GOALS, preferred=preferred)


def test_answers_do_not_mix_with_weights():
    with pytest.raises(InputError, match="no method, weights or targets"):
        pick(frame(), **GOALS, preferred=[("design 0", "design 1")], weights={"a": 2})


def test_answers_are_stored_and_outlive_their_table():
    solutions = bikes()
    decision = Decision(preference=Preference(method="answers", answers=(answer(solutions, 0, 3),)))
    stored = Decision.model_validate_json(decision.model_dump_json()).preference
    others = table("--+", cost=[480, 110.0], mass=[10, 19.0], range=[50, 11.0])
    assert rank(others, stored).order.tolist() == [1, 0]
    assert rank(solutions, Decision().preference).order.tolist() == rank(solutions, Preference()).order.tolist()


def test_the_running_starts_with_the_leader_and_shrinks_with_answers():
    a, b, c = sphere().T
    solutions, best = table("---", a=a, b=b, c=c), int(np.argmin(a + b))
    early, late = asking(solutions, (best, 0)), asking(solutions, *((best, row) for row in range(63) if row != best))
    assert early.running[0] == early.order[0]
    assert 1 < len(set(early.running)) == len(early.running) <= 4
    assert late.running == [best]


def test_every_particle_of_the_prior_prefers_a_gain_also_beyond_the_tables_ranges():
    steps = np.linspace(-0.5, 1.5, 21)[:, None] * [1, 0, 0] + [0, 0.3, 0.6]
    assert (np.diff(prior(3).losses(steps), axis=1) > -1e-6).all()
    np.testing.assert_allclose(prior(3).losses(np.eye(3)), prior(3).weights, rtol=1e-4)
    preference = Preference(method="answers", answers=(answer(bikes(), 0, 3),))
    assert (np.diff(scorer(bikes(), preference)(steps)) > 0).all()
