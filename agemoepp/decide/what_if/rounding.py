"""Rounding a design to digits that one would build with, while it stays feasible and about as good."""

import itertools

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.core.model.points import Points
from agemoepp.core.model.space import Space
from agemoepp.decide.what_if.new_designs import WhatIf
from agemoepp.errors import InputError

#: A rounding may cost this share of a goal's range over the solutions. One that costs more gets another digit.
HARM = 0.01
#: The numbers of digits tried, and the ways of rounding up and down for each: with quick evaluations, and with slow.
QUICK = (6, 512)
SLOW = (3, 4)
_MOST_SINGLY = 60


def rounded(what_if: WhatIf, start: Points, slow: bool = False) -> Points:
    """The feasible design with the fewest digits near `start`, or failing that the one that costs least."""
    levels, ways = SLOW if slow else QUICK
    x = start.X.ravel()
    tried = []
    for level in range(levels):
        options = _roundings(what_if.space, x, _places(what_if.space, x) + level, ways)
        for X in (options[:1], options[1:]):  # the nearest will often do
            if len(X):
                tried.append(what_if.attempt(X))
                harm = _harm(what_if, tried[-1], start)
                if harm.min() <= HARM:
                    best = tried[-1].take(np.array([harm.argmin()]))
                    return best if slow or not level else _coarsened(what_if, start, best, level)
    everything = Points.join(*tried)
    harm = _harm(what_if, everything, start)
    if np.isinf(harm).all():
        raise InputError(
            "No rounding that was tried meets the constraints and your limits. Try changing values by hand."
        )
    return everything.take(np.array([harm.argmin()]))


def _places(space: Space, x: Floats) -> Floats:
    """The decimals that leave 20 to 200 values in a variable's range, or two digits on a logarithmic scale."""
    width = (space.upper - space.lower) / 20
    if space.logs is not None:
        width = np.where(space.logs, np.abs(x) / 10, width)
    return np.clip(-np.floor(np.log10(np.maximum(width, 1e-300)) + 1e-9), -280, 280)


def _neighbours(space: Space, x: Floats, places: Floats) -> Floats:
    """A row of the nearest round values, and one of those on the other side. What is not continuous stays."""
    pairs = []
    for value, decimals in zip(x.tolist(), places.astype(int).tolist(), strict=True):
        near = round(value, decimals)
        pairs.append((near, round(near + float(np.sign(value - near)) * 10.0**-decimals, decimals)))
    return np.where(space.spacing > 0, x, np.clip(np.array(pairs).T, space.lower, space.upper)) + 0.0


def _roundings(space: Space, x: Floats, places: Floats, most: int) -> Floats:
    """Ways to round each variable up or down, the nearest first."""
    near, far = _neighbours(space, x, places)
    free = np.flatnonzero(near != far)
    if 2 ** len(free) <= most:
        flips = np.array(list(itertools.product([False, True], repeat=len(free))), dtype=bool)
    else:
        # Going to the far side as often as it is near keeps sums, such as budgets, right on average.
        # After the nearest come all down and all up, which suit most limits on size.
        chance = np.abs(x - near)[free] / np.abs(far - near)[free]
        drawn = np.random.default_rng(0).random((most - 3, len(free))) < np.maximum(chance, 0.1)
        flips = np.vstack([np.zeros(len(free), dtype=bool), (far < near)[free], (far > near)[free], drawn])
    X = np.tile(near, (len(flips), 1))
    X[:, free] = np.where(flips, far[free], near[free])
    _, distinct = np.unique(X, axis=0, return_index=True)
    return X[np.sort(distinct)]


def _harm(what_if: WhatIf, points: Points, start: Points) -> Floats:
    """By what share of its range each point's worst-hit goal suffers; infinite if the point is ruled out."""
    relative = (points.F - start.F) / np.maximum(np.abs(start.F), 1e-300)  # for a goal that has no range
    change = np.where(what_if.solutions.varies, what_if.regrets(points) - what_if.regrets(start), relative)
    allowed = (what_if.violation(points, start) == 0) & ~np.isnan(change).any(axis=1)
    return np.where(allowed, change.max(axis=1), np.inf)


def _coarsened(what_if: WhatIf, start: Points, best: Points, level: int) -> Points:
    """Take the extra digits back from each variable that can do without them."""
    x = start.X.ravel()
    coarser = [_neighbours(what_if.space, x, _places(what_if.space, x) + fewer) for fewer in range(level)]
    for j in np.flatnonzero(what_if.space.spacing == 0)[:_MOST_SINGLY]:
        X = np.tile(best.X, (2 * level, 1))
        X[:, j] = np.concatenate([pair[:, j] for pair in coarser])
        points = what_if.attempt(X)
        if len(fine := np.flatnonzero(_harm(what_if, points, start) <= HARM)):
            best = points.take(fine[:1])
    return best
