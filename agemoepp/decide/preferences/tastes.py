"""A crowd of possible people, each with a taste of their own in goals scaled from 0 (best) to 1 (worst).

A person has a weight w and a rising curve g for each goal, and a power q. Their loss is the L_q norm of the
w g(z): with q = 1 a gain makes up for any loss, and with a large q only the worst goal counts. Each (w g)^q is
kept as a Bernstein polynomial, so that the losses of a crowd are one product of matrices, and are smooth.
"""

from dataclasses import dataclass
from functools import lru_cache
from math import comb

import numpy as np

from agemoepp.core.arrays import Floats, Ints

CROWD = 16384
_DEGREE = 8
_POWERS = (1, 1, 2, 4)
#: Dirichlet concentrations: people with a few goals that matter, with any weights, and with nearly equal ones.
_EVENNESS = (0.5, 1.0, 3.0)
#: The same for a curve's steps. Smaller values bend it more.
_STRAIGHTNESS = 0.8


@dataclass(frozen=True, eq=False)
class Tastes:
    """One row per person, in the order of their `powers`."""

    weights: Floats
    powers: Ints
    coefficients: Floats

    def take(self, people: Ints) -> "Tastes":
        """`people` must be sorted."""
        return Tastes(self.weights[people], self.powers[people], self.coefficients[people])

    def losses(self, Z: Floats) -> Floats:
        """One row per person and one column per row of `Z`. Beyond 0 and 1, a loss goes on in a straight line."""
        inside = np.clip(Z, 0, 1)
        losses = self.coefficients @ _bernstein(inside)
        for power in (2, 4):
            rooted = losses[np.searchsorted(self.powers, power) :]
            np.sqrt(rooted, out=rooted)
        if (inside != Z).any():
            losses += self.weights @ np.clip(Z - inside, -1e6, 1e6).T.astype(np.float32)
        return np.asarray(losses)


@lru_cache(maxsize=4)
def crowd(goals: int) -> Tastes:
    """Always the same people, so that the same answers give the same result."""
    rng = np.random.default_rng(0)
    weights = rng.standard_gamma(rng.choice(_EVENNESS, (CROWD, 1)), (CROWD, goals)) + 1e-3
    weights = (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)
    shapes = np.cumsum(rng.standard_gamma(_STRAIGHTNESS, (1024, _DEGREE)), axis=1)
    curves = (shapes / shapes[:, -1:]).astype(np.float32)[rng.integers(len(shapes), size=(CROWD, goals))]
    powers = np.repeat(_POWERS, CROWD // len(_POWERS))
    coefficients = (weights[:, :, None] * curves) ** powers[:, None, None].astype(np.float32)
    return Tastes(weights, powers, coefficients.reshape(CROWD, -1))


def _bernstein(Z: Floats) -> Floats:
    """Bernstein's polynomials but the first, which a loss of 0 at z = 0 has no use for. One column per row of `Z`."""
    z = np.ascontiguousarray(Z.T, dtype=np.float32)
    basis: np.ndarray = np.empty((len(z), _DEGREE, len(Z)), dtype=np.float32)
    rising = np.ones_like(z)
    falling = np.ones_like(z)
    for place in range(_DEGREE):
        rising *= z
        basis[:, place] = comb(_DEGREE, place + 1) * rising
    for place in reversed(range(_DEGREE - 1)):
        falling *= 1 - z
        basis[:, place] *= falling
    basis[basis < 1e-12] = 0  # products of smaller ones are subnormal, and slow
    return basis.reshape(len(z) * _DEGREE, len(Z))
