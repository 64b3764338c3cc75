import numpy as np
import pytest
from scipy.cluster.hierarchy import linkage

from agemoepp import InputError, load_problem
from agemoepp.core.front.clusters import spanning_tree
from agemoepp.core.front.fit import fit_geometry, root_mean_square
from agemoepp.core.front.outline import MARGIN, outline
from agemoepp.core.front.scales import log_scale, long_tailed
from agemoepp.core.front.surface import fit_surface
from agemoepp.core.numeric.dominance import non_dominated
from benchmarks.report import REFERENCE_DATA
from benchmarks.surface import CURVES
from tests.core.front.test_fit import surface as lp_front

PUBLISHED = sorted((REFERENCE_DATA / "fronts").glob("*.dat"))


def curve(name):
    x = np.linspace(0, 1, 2000)
    F = np.column_stack([x, CURVES[name](x)])
    return F[non_dominated(F)]


def true_front(name):
    return load_problem(name).true_front()


def unseen_error(F):
    shuffled = np.random.default_rng(7).permutation(F)
    surface = fit_surface(np.vstack([shuffled[:200], F[F.argmin(0)], F[F.argmax(0)]]))
    others = shuffled[200:]
    assert 1 <= len(surface.pieces) <= 6
    return root_mean_square((surface.project(others) - others) / np.ptp(F, axis=0))


@pytest.mark.skipif(not PUBLISHED, reason="needs the published fronts")
def test_published_fronts_are_followed_where_they_were_not_seen():
    fronts = {path.stem: np.loadtxt(path) for path in PUBLISHED}
    errors = [unseen_error(F) for F in fronts.values()]
    assert max(errors) < 0.02
    assert np.median(errors) < 0.007
    assert max(fit_geometry(fronts[name]).p for name in ("RE23", "RE24", "RE31", "RE33")) < 0.5


@pytest.mark.parametrize("name", [*CURVES, "dtlz7", "convex_dtlz2"])
def test_so_are_fronts_with_kinks_and_gaps(name):
    assert unseen_error(curve(name) if name in CURVES else true_front(name)) < 0.01


@pytest.mark.parametrize("noise", [0, 0.02])
@pytest.mark.parametrize(("p", "n_obj"), [(0.5, 2), (0.5, 3), (1, 3), (2, 2), (2, 5), (4, 3)])
def test_an_lp_surface_gets_one_piece_and_one_p_even_with_noise(p, n_obj, noise):
    rng = np.random.default_rng(1)
    F = lp_front(p, n_obj, rng)
    F = F * (1 + noise * rng.normal(size=F.shape)) * 10 ** rng.uniform(-6, 6, n_obj)
    surface = fit_surface(F)
    assert (len(surface.pieces), surface.family_count, surface.p) == (1, 1, fit_geometry(F).p)
    assert surface.p == pytest.approx(p, rel=0.01 + 5 * noise)


def test_projecting_moves_along_the_diagonal_once_and_in_any_signs():
    F = true_front("dtlz7")[::4] * [1, 100, 0.01]
    signs = np.array([1, -1, -1])
    surface = fit_surface(F)
    ranges = np.ptp(F, axis=0)
    moved = surface.project(F)
    shares = (F - moved) / ranges
    np.testing.assert_allclose(shares, shares[:, :1].repeat(3, axis=1), atol=1e-12)
    assert surface.error == pytest.approx(root_mean_square(shares))
    np.testing.assert_allclose(surface.project(F + 3 * ranges) / ranges, moved / ranges, atol=1e-8)
    np.testing.assert_allclose(surface.signed(signs).project(F * signs), moved * signs)
    assert np.isnan(surface.project([[np.nan, 1, 1]])).all()
    with pytest.raises(InputError, match="has 3"):
        surface.project(F[:, :2])


@pytest.mark.parametrize("n_obj", [2, 3, 5, 10])
def test_no_surface_fits_a_cloud_or_a_handful(n_obj):
    rng = np.random.default_rng(0)
    for F in (rng.random((150, n_obj)), rng.normal(size=(150, n_obj)), lp_front(2, n_obj, rng, 3)):
        surface = fit_surface(F)
        assert (surface.fits, surface.p, surface.family_count, outline(surface, (0, 1))) == (False, None, 1, ())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("F", [[[1, 2, 3]], [[1], [2]], [[1, 1]] * 9, [[1, 5], [2, 5]], [[0, 1], [1, 0]] * 9])
def test_too_little_to_fit_is_left_where_it_is(F):
    surface = fit_surface(F)
    assert not surface.fits
    np.testing.assert_allclose(surface.project(F), F, atol=1e-9)


def test_the_spanning_tree_also_joins_equal_and_nearly_equal_rows():
    edges, lengths = spanning_tree(np.array([[0.0, 0], [3, 4], [0, 0], [0, -1e-12]]))
    assert np.unique(edges).tolist() == [0, 1, 2, 3]
    np.testing.assert_allclose(lengths, [0, 1e-12, 5], atol=1e-20)


@pytest.mark.parametrize("n_obj", [2, 3, 10])
def test_passing_over_long_pairs_leaves_the_tree_as_short_as_any(n_obj):
    rng = np.random.default_rng(0)
    for Z in (rng.random((200, n_obj)), np.unique(rng.integers(9, size=(200, n_obj)), axis=0) / 8):
        _, lengths = spanning_tree(Z)
        np.testing.assert_allclose(lengths, linkage(Z, "single")[:, 2])


def test_real_gaps_make_families():
    assert (fit_surface(curve("ZDT3")).family_count, fit_surface(curve("four knees")).family_count) == (5, 1)
    surface = fit_surface(true_front("dtlz7"))
    quarters = (surface.families.points[:, :2] > 0.5) @ [1, 2]
    assert len(set(zip(quarters, surface.families.labels, strict=True))) == surface.family_count == 4


@pytest.mark.parametrize(("name", "kinds"), [("dtlz7", ["sheet"] * 4), ("dtlz5", ["curve"]), ("dtlz2", ["sheet"])])
def test_the_drawing_covers_the_solutions_and_little_else(name, kinds):
    F = true_front(name)
    patches = outline(fit_surface(F), (0, 1, 2))
    assert [patch.kind for patch in patches] == kinds
    drawn = np.vstack([patch.points for patch in patches])
    distances = np.linalg.norm((drawn[:, None] - F[::2]) / np.ptp(F, axis=0), axis=2)
    assert distances.min(axis=0).max() < 0.03
    assert distances.min(axis=1).max() < 0.03 + 3 * MARGIN


def test_more_objectives_cast_a_shadow_and_constant_ones_change_nothing():
    F = lp_front(2, 5, np.random.default_rng(0))
    (body,) = outline(fit_surface(F), (0, 2, 4))
    assert body.kind == "body"
    assert np.linalg.norm(body.points, axis=1).max() == pytest.approx(1, abs=MARGIN)
    (sheet,) = outline(
        fit_surface(np.column_stack([np.full(303, 7), lp_front(2, 3, np.random.default_rng(0))])), (3, 1, 2)
    )
    assert sheet.kind == "sheet"
    np.testing.assert_allclose(np.linalg.norm(sheet.points, axis=1), 1, atol=0.01)


def test_long_tails_are_told_from_ordinary_skew():
    rng = np.random.default_rng(0)
    decades = 10 ** rng.uniform(0, 5, 200)
    even = rng.uniform(100, 200, 200)
    assert all(map(long_tailed, (decades, -decades, [*decades, 0], [*even, 1e4], [*even, np.nan, 1e4])))
    assert not any(map(long_tailed, (even, rng.exponential(size=200), even[:1], [0] * 50 + [1], [*even + 1e6, 0], [])))


def test_rounding_zeros_make_no_tail_and_count_as_zero():
    rng = np.random.default_rng(0)
    often_zero = np.concatenate([10 ** rng.uniform(-30, -15, 60), rng.random(140) ** 4])
    assert not long_tailed(often_zero)
    assert not any(map(long_tailed, (0.001 + rng.dirichlet(np.ones(10), 275)).T))  # a flat front of ten objectives
    assert np.ptp(log_scale(often_zero).forward([1e-30, 1e-15])) < 1e-9


@pytest.mark.parametrize("values", [[0.01, 3, 500], [-500, -3, -0.01], [0, 3, 500], [-40, 0, 0.1, 500]])
def test_a_logarithmic_scale_rises_inverts_and_mirrors(values):
    scale = log_scale(values)
    values = np.array(values)
    places = scale.forward(values)
    assert (np.diff(places) > 0).all()
    np.testing.assert_allclose(scale.inverse(places), values)
    np.testing.assert_allclose(log_scale(-values).forward(-values), -places)
    rise = (scale.inverse(places + 1e-7) - values) / 1e-7
    np.testing.assert_allclose([scale.step(value) for value in values], rise, rtol=1e-4)
