"""The front that `tuned` returns, chosen from the archive.

Notation:
    F: (N, M) the archive's objective values, and Z the same normalised.
    population: (P, M) those of the last population's first front.
    chosen: The rows of F that are returned.
    volumes: (rows, R) each row's share of the hypervolume along each of R rays, as `numeric.rays` gives it.
"""

import numpy as np

from agemoepp.core.arrays import Bools, Floats, Ints, Singles
from agemoepp.core.model.geometry import Geometry, spans
from agemoepp.core.numeric.k_means import as_columns, farthest_first, k_means, nearest_centres, nearest_points
from agemoepp.core.numeric.norms import lp_norms
from agemoepp.core.numeric.rays import volumes
from agemoepp.core.search.tuned.survival import axis_points, best_points

#: The final front holds each objective's best value to about this share of its range.
BEST_TOLERANCE = 1e-3
#: It holds this share of the last population's hypervolume, by an estimate along rays.
KEPT_VOLUME = 0.994
#: Above three objectives the estimate flatters the exchanges more, and they cost less of the evenness.
KEPT_OF_MANY = 0.999
#: There are this many rays for each chosen row, unless all rows' volumes together would be more numbers than this.
_RAYS_EACH = 20
_MOST_NUMBERS = 4_000_000


def even_subset(F: Floats, population: Floats, geometry: Geometry, count: int) -> Ints:
    """At most `count` rows of the front `F` that cover it evenly and include its extremes.

    They are the rows nearest to k-means centres. The clustering sees an evenly thinned copy of the front,
    so that regions where the search lingered do not count for more. Centres lie inside their clusters, so
    where that loses too much of the front's edges, members of the `population` take their places.
    """
    if len(F) <= count:
        return np.arange(len(F))
    Z = np.maximum(geometry.normalise(F), 0)
    usable = _keeps_up(Z, np.maximum(geometry.normalise(population), 0), geometry.p)
    if usable.sum() < count:
        usable[:] = True
    corners = np.flatnonzero(usable)[axis_points(Z[usable])]
    extremes = _with_best_values(F, geometry, corners)[:count]
    usable[extremes] = True

    rows = np.flatnonzero(usable)
    columns = as_columns(Z[rows])
    seeds = np.searchsorted(rows, extremes)
    sample, _ = farthest_first(columns, np.ones(len(rows), np.float32), seeds, 10 * count)
    centres = k_means(np.ascontiguousarray(columns[:, sample]), count, len(seeds), 30)
    chosen = rows[nearest_points(columns, centres, seeds)]
    return _with_edges(F, chosen, len(seeds), population)


def _with_best_values(F: Floats, geometry: Geometry, rows: Ints) -> Ints:
    """`rows` without repeats, after the best row of each objective whose best value they lack."""
    Z = geometry.normalise(F) - geometry.normalise(F.min(axis=0))
    for axis, best in enumerate(best_points(Z, BEST_TOLERANCE / 2)):
        if Z[rows, axis].min() > Z[best, axis] + BEST_TOLERANCE / 2:
            rows = np.append(best, rows)
    return np.array(list(dict.fromkeys(rows)))


def _with_edges(F: Floats, chosen: Ints, fixed: int, population: Floats) -> Ints:
    """`chosen`, with as few rows exchanged for nearby members as keep the population's hypervolume.

    The first `fixed` rows stay. Exchanges are made in the order of the volume they add for the distance moved.
    """
    ideal = population.min(axis=0)
    ranges = spans(population - ideal)
    Z = (F - ideal) / ranges
    members = (population - ideal) / ranges
    rays = min(_RAYS_EACH * len(chosen), _MOST_NUMBERS // len(chosen))
    kept = KEPT_VOLUME if F.shape[1] <= 3 else KEPT_OF_MANY
    held = volumes(Z[chosen], rays)
    wanted = kept * volumes(members, rays).max(axis=0).sum()
    top = held.max(axis=0)
    if top.sum() >= wanted:
        return chosen
    spare = np.setdiff1d(nearest_centres(as_columns(members), as_columns(Z)), chosen)
    if not len(spare) or fixed == len(chosen):
        return chosen
    offered = volumes(Z[spare], rays)
    added = np.maximum(offered - top, 0).sum(axis=1)
    best = np.argsort(-added, kind="stable")[: len(chosen) - fixed]
    places = fixed + nearest_points(as_columns(Z[chosen[fixed:]]), as_columns(Z[spare[best]]), best[:0])
    moved = np.square(Z[spare[best]] - Z[chosen[places]]).sum(axis=1)
    order = np.argsort(-added[best] / (moved + 1e-12), kind="stable")
    best = best[order]
    places = places[order]
    staying = np.delete(held, places, axis=0).max(axis=0, initial=0)
    totals = _after_exchanges(staying, held[places], offered[best])
    made = int(np.minimum(totals, wanted).argmax())
    return np.append(np.delete(chosen, places[:made]), spare[best[:made]])


def _after_exchanges(staying: Singles, leaving: Singles, coming: Singles) -> Floats:
    """The hypervolume after 0, 1, 2 and so on of the exchanges, from each row's volume along each ray."""
    still_there = [0 * staying]
    for row in leaving[::-1]:
        still_there.append(np.maximum(still_there[-1], row))
    totals = [np.maximum(staying, still_there.pop()).sum()]
    for row in coming:
        staying = np.maximum(staying, row)
        totals.append(np.maximum(staying, still_there.pop()).sum())
    return np.array(totals)


def _keeps_up(Z: Floats, population: Floats, p: float) -> Bools:
    """False for leftovers that lag the population, which with many objectives nothing may dominate.

    A point's lag is its norm less that of the member in the most similar direction. How far the best
    points lead shows how much lag the front's own unevenness explains.
    """
    norms = np.maximum(lp_norms(Z, p), 1e-9)
    member_norms = np.maximum(lp_norms(population, p), 1e-9)
    neighbour = nearest_centres(as_columns(Z / norms[:, None]), as_columns(population / member_norms[:, None]))
    lag = norms - member_norms[neighbour]
    return np.asarray(lag <= max(-4 * np.quantile(lag, 0.02), 0.002))
