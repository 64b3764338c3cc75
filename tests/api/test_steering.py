import numpy as np
import pytest

from agemoepp import load_problem, optimize
from agemoepp.core.front.indicators import ReferenceFront


@pytest.fixture(scope="module")
def sphere():
    return optimize("dtlz2")


def test_more_generations_equal_a_longer_run_and_leave_the_start_untouched():
    start = optimize("tank", 20, 15, seed=2)
    for _ in range(2):
        assert np.array_equal(optimize("tank", generations=10, start=start).F, optimize("tank", 20, 25, seed=2).F)


@pytest.mark.parametrize("preset", ["tuned", "paper"])
def test_limits_concentrate_the_search(preset):
    problem = load_problem("dtlz2")
    start = optimize(problem, preset=preset)
    truth = problem.true_front()
    region = ReferenceFront(truth[(truth[:, :2] <= 0.33).all(axis=1)])
    steered = optimize(problem, generations=100, start=start, where=["f1 <= 0.33", "f2 <= 0.33"])
    assert len(steered.F) == 91
    assert (steered.F[:, :2] <= 0.33).all()
    assert region.distances(steered.F)[0] < 0.5 * region.distances(optimize(problem, generations=100, start=start).F)[0]


def test_unreachable_limits_give_the_nearest_attainable_and_say_so(sphere):
    result = optimize("dtlz2", generations=50, start=sphere, where="f1 <= 0.2 and f2 <= 0.2 and f3 <= 0.2")
    assert "nearest attainable" in result.notices[0]
    assert len(result.F) == 91
    assert result.F.max(axis=1).min() == pytest.approx(3**-0.5, abs=0.015)
    assert result.F.max() < 3**-0.5 + 0.12


def test_targets_draw_the_front_near_and_steering_can_be_repeated(sphere):
    near = optimize("dtlz2", generations=50, start=sphere, targets={"f1": 0.8, "f2": 0.6, "f3": 0})
    assert np.linalg.norm(near.F - [0.8, 0.6, 0], axis=1).max() < 0.25
    elsewhere = optimize("dtlz2", generations=80, start=near, where="f3 >= 0.9")
    assert elsewhere.F[:, 2].min() >= 0.9
    assert np.linalg.norm(elsewhere.F, axis=1).max() < 1.02


def test_limits_on_maximised_objectives_and_choices_keep_the_users_meaning():
    start = optimize("tank", generations=80)
    frame = optimize("tank", generations=40, start=start, where="volume >= 10 and material == stainless").to_frame()
    assert frame["volume"].min() >= 10
    assert set(frame["material"]) == {"stainless"}


def test_steering_again_keeps_earlier_limits_on_other_columns(sphere):
    first = optimize("dtlz2", generations=20, start=sphere, where="f1 <= 0.3 and f2 <= 0.2")
    second = optimize("dtlz2", generations=40, start=first, where="f2 <= 0.5")
    assert second.F[:, 0].max() <= 0.3
    assert 0.4 < second.F[:, 1].max() <= 0.5
