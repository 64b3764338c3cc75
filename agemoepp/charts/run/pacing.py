"""What keeps a playback easy to follow: axes that hold still, and time spent where the front changes."""

import numpy as np

from agemoepp.charts import space
from agemoepp.core.arrays import Floats
from agemoepp.core.search.engine import Generation

#: The shortfall from the last front, as a share of its ranges, below which a change is hard to see.
_VISIBLE = 0.02
#: A frame's time is the fall in the shortfall's logarithm, in steps of this size.
_WORTH_A_FRAME = 0.025
#: In frames: the time for all the settled generations together, and for all those with nothing feasible.
_SETTLED = 15
_INFEASIBLE = 30


def dwell_times(generations: list[Generation]) -> Floats:
    """How long to show each generation: 1 or more while the front advances, and little once it has settled."""
    longest = np.clip(60 / max(len(generations), 1), 2.5, 6)
    feasible = np.array([generation.geometry is not None for generation in generations], dtype=bool)
    times = np.full(len(generations), _INFEASIBLE / max((~feasible).sum(), 1))
    if feasible.any():
        shortfalls = _shortfalls([generation.front for generation in generations if generation.geometry])
        advance = -np.diff(np.log(shortfalls + _VISIBLE), append=np.log(_VISIBLE))
        smooth = np.convolve(np.pad(advance, 2, mode="edge"), np.full(5, 0.2), mode="valid")
        times[feasible] = np.maximum(smooth / _WORTH_A_FRAME, _SETTLED / len(smooth))
    return np.asarray(np.minimum(times, longest))


def _shortfalls(fronts: list[Floats]) -> Floats:
    """How far the best so far lies behind the best of all, on average over some fixed compromises.

    Each compromise is a smooth norm, which a solution moving along the front hardly changes.
    """
    best = fronts[-1].min(axis=0)
    spans = np.ptp(fronts[-1], axis=0)
    spans = np.where(spans > 0, spans, np.maximum(np.ptp(fronts[0], axis=0), 1e-12))
    weights = np.random.default_rng(0).dirichlet(np.full(len(best), 0.5), 32).T
    regrets = (np.clip((front - best) / spans, 0, 1e9) for front in fronts)
    losses = [(Z**4 @ weights).min(axis=0) ** 0.25 for Z in regrets]
    so_far = np.minimum.accumulate(losses)
    return np.asarray((so_far - so_far[-1]).mean(axis=1))


def steady_ranges(clouds: list[Floats], always: Floats) -> list[Floats]:
    """Axis ranges that hold still, and glide inwards only once the search has left most of them empty.

    They never widen: each covers what all later clouds need, a stray point here and there aside.
    """
    if not clouds:
        return []
    needs = [space.extent(F, always) if len(F) else np.full((F.shape[1], 2), np.nan) for F in clouds]
    known = [need for need in needs if not np.isnan(need).any()]
    first_known = known[0] if known else space.extent(always)
    wanted = np.array([first_known if np.isnan(need).any() else need for need in needs])
    edged = np.pad(wanted, ((4, 4), (0, 0), (0, 0)), mode="edge")
    calm = np.median(np.lib.stride_tricks.sliding_window_view(edged, 9, axis=0), axis=-1)
    calm_lows, calm_highs = np.moveaxis(calm, -1, 0)
    lows = np.minimum.accumulate(calm_lows[::-1])[::-1]
    highs = np.maximum.accumulate(calm_highs[::-1])[::-1]
    return _gliding(lows, highs)


def _gliding(lows: Floats, highs: Floats) -> list[Floats]:
    """For each frame, ranges that move towards its lows and highs only when those have shrunk by much."""

    target = shown = np.column_stack([lows[0], highs[0]])
    ranges = []
    for place, (low, high) in enumerate(zip(lows, highs, strict=True)):
        settled = (high - low) < 1.1 * (highs[-1] - lows[-1])
        if ((high - low) < np.where(settled, 0.87, 0.55) * np.ptp(target, axis=1)).any():
            target = np.column_stack([low, high])
        near = np.abs(shown - target).max(axis=1) <= 0.01 * np.ptp(target, axis=1)
        shown = target if near.all() or place == len(lows) - 1 else target + 0.6 * (shown - target)
        ranges.append(shown)
    return ranges
