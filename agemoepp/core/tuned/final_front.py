"""The front that `tuned` returns, chosen from the archive."""

import numpy as np

from agemoepp.core.arrays import Bools, Floats, Ints
from agemoepp.core.geometry import Geometry
from agemoepp.core.norms import lp_norms
from agemoepp.core.spread import as_columns, farthest_first, k_means, nearest_centres, nearest_points
from agemoepp.core.tuned.survival import axis_points, best_points

#: The final front holds each objective's best value to about this share of its range.
BEST_TOLERANCE = 1e-3


def even_subset(F: Floats, population: Floats, geometry: Geometry, count: int) -> Ints:
    """At most `count` rows of the front `F` that cover it evenly and include its extremes.

    They are the rows nearest to k-means centres. The clustering sees an evenly thinned copy of the front,
    so that regions where the search lingered do not count for more.
    """
    if len(F) <= count:
        return np.arange(len(F))
    Z = np.maximum(geometry.normalise(F), 0)
    usable = _keeps_up(Z, np.maximum(geometry.normalise(population), 0), geometry.p)
    if usable.sum() < count:
        usable[:] = True
    extremes = np.flatnonzero(usable)[axis_points(Z[usable])]
    Z_from_best = geometry.normalise(F) - geometry.normalise(F.min(axis=0))
    for axis, best in enumerate(best_points(Z_from_best, BEST_TOLERANCE / 2)):
        if Z_from_best[extremes, axis].min() > Z_from_best[best, axis] + BEST_TOLERANCE / 2:
            extremes = np.append(best, extremes)
    extremes = np.array(list(dict.fromkeys(extremes))[:count])
    usable[extremes] = True

    rows = np.flatnonzero(usable)
    columns, seeds = as_columns(Z[rows]), np.searchsorted(rows, extremes)
    sample, _ = farthest_first(columns, np.ones(len(rows), np.float32), seeds, 10 * count)
    centres = k_means(np.ascontiguousarray(columns[:, sample]), count, len(seeds), 30)
    return rows[nearest_points(columns, centres, seeds)]


def _keeps_up(Z: Floats, population: Floats, p: float) -> Bools:
    """False for leftovers that lag the population, which with many objectives nothing may dominate.

    A point's lag is its norm less that of the member in the most similar direction. How far the best
    points lead shows how much lag the front's own unevenness explains.
    """
    norms, members = np.maximum(lp_norms(Z, p), 1e-9), np.maximum(lp_norms(population, p), 1e-9)
    neighbour = nearest_centres(as_columns(Z / norms[:, None]), as_columns(population / members[:, None]))
    lag = norms - members[neighbour]
    return np.asarray(lag <= max(-4 * np.quantile(lag, 0.02), 0.002))
