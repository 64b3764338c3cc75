import moocore
import numpy as np
import pytest

from agemoepp.core.numeric import bitsets
from agemoepp.core.numeric.dominance import non_dominated

KINDS = {
    "cloud": lambda rng, shape: rng.random(shape),
    "front": lambda rng, shape: rng.dirichlet(np.ones(shape[1]), shape[0]),
    "ties and repeats": lambda rng, shape: rng.multinomial(rng.integers(6, 8, shape[0]), [1 / shape[1]] * shape[1]),
    "both zeros": lambda rng, shape: rng.choice([-0.0, 0.0, 1.0], shape),
    "curve": lambda rng, shape: np.outer(rng.random(shape[0]).round(3), np.arange(shape[1]) - 1.5),
    "far scales": lambda rng, shape: rng.normal(size=shape) * np.geomspace(1e-300, 1e300, shape[1]),
    "all equal": lambda rng, shape: np.ones(shape),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("shape", [(40, 2), (40, 6), (300, 3), (2000, 4), (3333, 9)])
def test_a_table_is_screened_as_moocore_does(kind, shape, monkeypatch):
    monkeypatch.setattr(bitsets, "_BLOCK", 700)
    F = KINDS[kind](np.random.default_rng(0), shape).astype(float)
    best = moocore.is_nondominated(F, keep_weakly=True)
    assert non_dominated(np.asfortranarray(F)).tolist() == best.tolist()
    firsts = np.unique(F + 0.0, axis=0, return_index=True)[1]
    assert np.flatnonzero(non_dominated(F, keep_repeats=False)).tolist() == sorted(firsts[best[firsts]])


@pytest.mark.parametrize("width", [1, 2, 3, 5])
@pytest.mark.parametrize("copies", [3, 50])
def test_of_equal_rows_the_first_is_kept(width, copies):
    F = np.repeat([[2.0]] + [[1.0]] * copies, width, axis=1)
    assert non_dominated(F).tolist() == [False] + [True] * copies
    assert np.flatnonzero(non_dominated(F, keep_repeats=False)).tolist() == [1]
