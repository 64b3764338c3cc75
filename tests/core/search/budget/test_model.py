"""The models: their arithmetic, and what they make of tails, noise, choices and failures."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime

from agemoepp.core.model.points import Points
from agemoepp.core.model.space import CHOICE, REAL, Evaluation, Space
from agemoepp.core.search.budget import warps
from agemoepp.core.search.budget.checking import held_out_errors
from agemoepp.core.search.budget.gain import REFERENCE, HypervolumeImprovement
from agemoepp.core.search.budget.gaussian_process import GaussianProcess, negative_log_posterior, prior_mean
from agemoepp.core.search.budget.surrogate import Surrogate, inputs_of

SPACE = Space(np.zeros(3), np.array([1.0, 1.0, 3.0]), np.array([REAL, REAL, CHOICE]))


def sampled(function, count, seed=0):
    X = SPACE.sample(count, np.random.default_rng(seed))
    return Points.of(X, Evaluation(function(X)[:, None], np.empty((count, 0))))


def wavy(X):
    return np.sin(3 * X[:, 0]) + X[:, 1] ** 2 + np.take([0.0, 2.0, -1.0, 0.5], X[:, 2].astype(int))


def test_the_gradient_is_that_of_the_negative_log_posterior():
    points = sampled(wavy, 25)
    inputs = inputs_of(SPACE, points.X)
    y = points.F[:, 0]
    theta = prior_mean(3) + 0.3
    numeric = approx_fprime(theta, lambda s: negative_log_posterior(s, inputs, y)[0], 1e-6)
    assert negative_log_posterior(theta, inputs, y)[1] == pytest.approx(numeric, abs=1e-3)


def test_a_row_left_out_is_predicted_as_by_a_process_without_it():
    points = sampled(wavy, 20)
    inputs = inputs_of(SPACE, points.X)
    y = points.F[:, 0]
    y[0] = y[1:].mean()  # so that both processes have the same centre
    without = GaussianProcess(inputs.take(np.arange(1, 20)), y[1:], prior_mean(3))
    mean, _ = without.predict(inputs.values[:1])
    assert GaussianProcess(inputs, y, prior_mean(3)).leave_one_out[:1] == pytest.approx(mean)


@pytest.mark.parametrize("kind", warps.KINDS)
@pytest.mark.parametrize("sign", [1, -1])
def test_a_warp_rises_has_its_slope_and_can_be_undone(kind, sign):
    y = np.sort(sign * np.geomspace(0.1, 90, 12))
    warp = warps.Warp.suited(kind, y)
    slopes = (warp.forward(y + 1e-6) - warp.forward(y - 1e-6)) / 2e-6
    assert (slopes > 0).all()
    assert warp.log_jacobian(y) == pytest.approx(np.log(slopes).sum(), rel=1e-4)
    assert warp.inverse(warp.forward(y)) == pytest.approx(y)


def test_a_zero_in_all_but_rounding_gets_no_plain_logarithm():
    assert warps.Warp.suited(warps.LOGARITHM, np.array([np.cos(np.pi / 2), 0.2, 0.5, 0.7, 1])) is None


def test_choices_need_no_order():
    unseen = sampled(wavy, 200, seed=1)
    assert np.abs(Surrogate(SPACE, sampled(wavy, 40)).predict(unseen.X) - unseen.F).mean() < 0.03


@pytest.mark.parametrize("sign", [1, -1])
def test_the_small_values_of_a_long_tail_are_predicted_as_well_as_the_large(sign):
    def tailed(X):
        return sign * np.exp(4 * wavy(X))

    unseen = sampled(tailed, 200, seed=1)
    assert np.median(np.abs(Surrogate(SPACE, sampled(tailed, 50)).predict(unseen.X) / unseen.F - 1)) < 0.1


def test_noise_is_smoothed_away():
    points = sampled(lambda X: wavy(X) + np.random.default_rng(2).normal(0, 0.2, len(X)), 100)
    assert np.std(Surrogate(SPACE, points).smoothed()[:, 0] - wavy(points.X)) < 0.1


def test_failure_is_expected_where_evaluations_failed():
    model = Surrogate(SPACE, sampled(lambda X: np.where(X[:, 0] > 0.6, np.nan, wavy(X)), 50))
    safe, doomed = np.exp(model.log_chance(np.array([[0.3, 0.5, 1], [0.9, 0.5, 1]])))
    assert safe > 0.9 and doomed < 0.1


def test_held_out_errors_tell_a_pattern_from_noise():
    error, guess = held_out_errors(SPACE, sampled(wavy, 30))
    assert error < 0.2 * guess
    error, guess = held_out_errors(SPACE, sampled(lambda X: np.random.default_rng(3).normal(size=len(X)), 30))
    assert error > 0.9 * guess


def test_repeats_of_a_design_do_not_pass_for_predictions():
    points = sampled(lambda X: np.random.default_rng(3).normal(size=len(X)), 15)
    error, guess = held_out_errors(SPACE, Points.join(points, points, points))
    assert error > 0.8 * guess


def test_gains_are_in_proportion_to_the_hypervolume_added():
    front = np.array([[0.0, 1.0], [1.0, 0.0]])
    candidates = np.array([[0.5, 0.5], [0.2, 0.2], [REFERENCE, -1], [1, 1]])
    gains = HypervolumeImprovement(front, candidates[None], np.random.default_rng(0))
    whole = gains.expected()[1] / 0.64
    assert gains.expected() / whole == pytest.approx([0.25, 0.64, 0, 0], abs=0.03)
    gains.take(0)
    assert gains.expected() / whole == pytest.approx([0, 0.39, 0, 0], abs=0.03)
