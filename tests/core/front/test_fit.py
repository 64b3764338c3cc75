import numpy as np
import pytest

import agemoepp
from agemoepp.core.front.fit import shape_of
from agemoepp.core.front.indicators import ReferenceFront
from tests.core.search.test_search import Formula


def surface(p, n_obj, rng, size=300):
    directions = np.vstack([np.abs(rng.normal(size=(size, n_obj))), np.eye(n_obj)])
    return directions / np.linalg.norm(directions, p, axis=1, keepdims=True)


@pytest.mark.parametrize("n_obj", [2, 3, 5, 10])
@pytest.mark.parametrize("p", [0.5, 0.75, 1, 2, 3, 4])
def test_p_is_recovered_at_any_offset_and_scale(p, n_obj):
    rng = np.random.default_rng(n_obj)
    Z = surface(p, n_obj, rng)
    scale = 10 ** rng.uniform(-3, 6, n_obj)
    offset = rng.normal(size=n_obj) * 100
    fitted = agemoepp.fit_geometry(Z * scale + offset)
    assert fitted.p == pytest.approx(p, rel=0.01)
    np.testing.assert_allclose(fitted.scale, scale, rtol=0.01)
    assert fitted.residual < 1e-3

    noisy = [Z * (1 + 0.01 * rng.normal(size=shape)) for shape in (Z.shape, (len(Z), 1))]
    if p >= 1:
        noisy.append(Z + 0.01 * rng.normal(size=Z.shape))
    for points in noisy:
        assert agemoepp.fit_geometry(points * scale + offset).p == pytest.approx(p, rel=0.05)


def test_a_stray_point_a_constant_and_a_missing_value_do_not_move_the_fit():
    Z = np.vstack([surface(2, 3, np.random.default_rng(0)), [40, 0, 0], [np.nan, 1, 1]])
    assert agemoepp.fit_geometry(np.column_stack([Z, np.full(len(Z), 3.0)])).p == pytest.approx(2, rel=0.01)


@pytest.mark.parametrize("F", [[[1, 2, 3]], [[1, 2], [2, 1]], [[1], [2], [3]], [[1, 1]] * 5])
def test_too_little_to_fit_is_marked_as_a_fallback(F):
    fitted = agemoepp.fit_geometry(F)
    assert (fitted.p, fitted.fallback) == (1, True)


@pytest.mark.parametrize("F", [[], [1, 2], [["a", "b"]], [[np.nan, 1]]])
def test_what_is_no_front_is_refused(F):
    with pytest.raises(agemoepp.InputError, match="F must"):
        agemoepp.fit_geometry(F)


@pytest.mark.parametrize("n_obj", [2, 3, 5])
@pytest.mark.parametrize(("p", "shape"), [(0.5, "concave"), (1, "flat"), (2, "convex"), (4, "convex")])
def test_a_front_turned_inside_out_bulges_the_other_way(p, shape, n_obj):
    assert shape_of(agemoepp.fit_geometry(1 - surface(p, n_obj, np.random.default_rng(0))).p) == shape


@pytest.mark.parametrize("n_obj", [2, 3, 4])
def test_long_tails_are_convex_and_their_error_is_bounded(n_obj):
    logs = np.random.default_rng(0).normal(0, 3, (400, n_obj))
    fitted = agemoepp.fit_geometry(np.exp(logs - logs.mean(axis=1, keepdims=True)))  # each row's product is 1
    assert fitted.p < 0.5
    assert fitted.residual < 0.02


def test_indicators_agree_with_pymoo_and_with_geometry():
    from pymoo.indicators import gd, igd, igd_plus

    rng = np.random.default_rng(0)
    reference = surface(2, 3, rng)
    F = surface(2, 3, rng, 30) * 1.05
    reference_front = ReferenceFront(reference)
    assert reference_front.distances(F) == pytest.approx((igd.IGD(reference)(F), gd.GD(reference)(F)))
    assert reference_front.igd_plus(F) == pytest.approx(igd_plus.IGDPlus(reference)(F))
    assert reference_front.hypervolume(np.array([[0.1, 0.6, 0.1], [2, 0, 0]])) == pytest.approx(0.5)
    many = ReferenceFront(np.eye(8))
    assert not many.exact
    assert many.hypervolume(np.full((1, 8), 0.2)) == pytest.approx(0.9**8, rel=0.05)


def test_a_front_that_no_surface_fits_does_not_get_an_absurd_p():
    def objectives(x):
        parabolas = np.arange(1, 11) * (x - 0.3 * x.mean(axis=1, keepdims=True)) ** 2 + 0.3 * np.roll(x, -1, axis=1)
        return {"F": parabolas * np.where(np.arange(1, 11) % 3, 1, -1)}

    result = agemoepp.optimize(Formula(objectives, n_var=10, n_obj=10), generations=60)
    assert result.geometry.p < 12
    assert 0.02 < result.geometry.residual < 1
