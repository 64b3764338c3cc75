"""The prior over loss functions, as a fixed sample of particles. The package's docstring has the notation.

With q = 1 a gain makes up for any loss, and with a large q only the worst goal counts. Each (w g)^q is kept as a
Bernstein polynomial, so that the losses of all particles are one product of matrices, and are smooth.
"""

from dataclasses import dataclass
from functools import lru_cache
from math import comb

import numpy as np

from agemoepp.core.arrays import Floats, Ints

PRIOR_SIZE = 16384
_DEGREE = 8
_EXPONENTS = (1, 1, 2, 4)
#: Dirichlet concentrations: particles with a few goals that matter, with any weights, and with nearly equal ones.
_WEIGHT_CONCENTRATIONS = (0.5, 1.0, 3.0)
#: The same for a curve's steps. Smaller values bend it more.
_CURVE_CONCENTRATION = 0.8


@dataclass(frozen=True, eq=False)
class Particles:
    """One row per particle, in the order of their `exponents`: w, q, and the polynomials' coefficients."""

    weights: Floats
    exponents: Ints
    coefficients: Floats

    def take(self, rows: Ints) -> "Particles":
        """`rows` must be sorted."""
        return Particles(self.weights[rows], self.exponents[rows], self.coefficients[rows])

    def losses(self, Z: Floats) -> Floats:
        """L_θ(z) for each particle and each row of `Z`. Beyond 0 and 1, a loss goes on in a straight line."""
        inside = np.clip(Z, 0, 1)
        losses = self.coefficients @ _bernstein(inside)
        for exponent in (2, 4):
            rooted = losses[np.searchsorted(self.exponents, exponent) :]
            np.sqrt(rooted, out=rooted)
        if (inside != Z).any():
            losses += self.weights @ np.clip(Z - inside, -1e6, 1e6).T.astype(np.float32)
        return np.asarray(losses)


@lru_cache(maxsize=4)
def prior(goals: int) -> Particles:
    """Always the same particles, so that the same answers give the same result."""
    rng = np.random.default_rng(0)
    concentrations = rng.choice(_WEIGHT_CONCENTRATIONS, (PRIOR_SIZE, 1))
    weights = rng.standard_gamma(concentrations, (PRIOR_SIZE, goals)) + 1e-3
    weights = (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)
    shapes = np.cumsum(rng.standard_gamma(_CURVE_CONCENTRATION, (1024, _DEGREE)), axis=1)
    shapes = (shapes / shapes[:, -1:]).astype(np.float32)
    curves = shapes[rng.integers(len(shapes), size=(PRIOR_SIZE, goals))]
    exponents = np.repeat(_EXPONENTS, PRIOR_SIZE // len(_EXPONENTS))
    coefficients = (weights[:, :, None] * curves) ** exponents[:, None, None].astype(np.float32)
    return Particles(weights, exponents, coefficients.reshape(PRIOR_SIZE, -1))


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
