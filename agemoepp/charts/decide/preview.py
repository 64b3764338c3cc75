"""What lets the browser count the rows that a brush leaves, exactly and before the server answers.

A brush ends at one of its axis's stops, so it is enough to know where each row lies among them. That is sent once.
With each answer the server sends which rows each limit keeps. `web/preview.js` puts the two together.
"""

import hashlib
from functools import lru_cache
from typing import Any

import numpy as np

from agemoepp.charts import style
from agemoepp.charts.axes import Axis
from agemoepp.charts.decide.scene import Scene
from agemoepp.core.arrays import Bools, Ints
from agemoepp.decide import narrow
from agemoepp.decide.solutions import Solutions

#: With more rows times axes than this, which is 8 MB to send, the count waits for the server.
MOST_CELLS = 3_000_000


def codes(axis: Axis) -> Ints:
    """For each row: 2k + 1 at stop k, 2k + 2 between it and the next, and 0 for a missing value."""
    values = axis.solutions.values(axis.name)
    found = np.searchsorted(axis.stops, values, "left") + np.searchsorted(axis.stops, values, "right")
    return np.where(np.isfinite(values), found, 0)


def rows(scene: Scene) -> dict[str, Any]:
    return _rows(scene.solutions, tuple(sorted(scene.axes)))


@lru_cache(maxsize=4)
def _rows(solutions: Solutions, names: tuple[str, ...]) -> dict[str, Any]:
    axes = [Axis(solutions, name) for name in names] if len(solutions) * len(names) <= MOST_CELLS else []
    coded = [
        {
            "name": axis.name,
            "stops": style.packed(axis.place(axis.stops), "f8"),
            "codes": style.packed(codes(axis), "u2"),
        }
        for axis in axes
        if len(axis.stops) < 2**15
    ]
    return {"identity": hashlib.sha256(repr(coded).encode()).hexdigest(), "rows": len(solutions), "axes": coded}


def limits(scene: Scene, counter: str) -> dict[str, Any]:
    """`counter` is a CSS selector for the text on the page that begins with the number of selected rows."""
    solutions = scene.solutions
    narrowing = scene.decision.narrowing
    on_axes = {name: limit for name, limit in narrowing.limits.items() if name in scene.axes}
    others = {name: limit for name, limit in narrowing.limits.items() if name not in on_axes}
    return {
        "identity": rows(scene)["identity"],
        "counter": counter,
        "count": int(scene.selected.sum()),
        "axes": [
            {"name": name, "bits": _bits(narrow.misses(solutions, name, limit) == 0)} for name, limit in on_axes.items()
        ],
        "otherwise": _bits(narrow.selected(solutions, narrowing.changed(limits=others))),
    }


def _bits(flags: Bools) -> dict[str, str]:
    return style.packed(np.packbits(flags, bitorder="little"), "u1")
