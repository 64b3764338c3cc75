"""Choosing the rows of an exact front that stand for it best."""

import heapq

import numpy as np

from agemoepp.core.arrays import Floats, Ints
from agemoepp.core.model.geometry import spans
from agemoepp.core.numeric.rays import volumes

_RAYS_EACH = 100
_MOST_NUMBERS = 20_000_000


def most_volume(F: Floats, count: int) -> Ints:
    """At most `count` rows: each goal's best, and then each time the one that adds most hypervolume."""
    if len(F) <= count:
        return np.arange(len(F))
    Z = F - F.min(axis=0)
    held = volumes(Z / spans(Z), min(_RAYS_EACH * count, _MOST_NUMBERS // len(F)))
    chosen = list(dict.fromkeys(F.argmin(axis=0).tolist()))[:count]
    covered = held[chosen].max(axis=0)
    # What a row adds only falls as others are chosen, so it is worked out again only when it comes to the top.
    queue = [(-np.inf, row) for row in range(len(F)) if row not in chosen]
    while len(chosen) < count:
        _, row = heapq.heappop(queue)
        entry = (-float(np.maximum(held[row] - covered, 0).sum()), row)
        if queue and entry > queue[0]:
            heapq.heappush(queue, entry)
        else:
            chosen.append(row)
            covered = np.maximum(covered, held[row])
    return np.array(chosen)
