"""A search, generation by generation: its front under the fitted surface, beside parallel coordinates."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from agemoepp.charts import lines, space, style
from agemoepp.charts.offline import Figure, Frame
from agemoepp.core.arrays import Floats
from agemoepp.core.engine import Generation
from agemoepp.core.front.fit import Verdict, judge
from agemoepp.problems.schema import Schema
from agemoepp.text import counted

#: At most this many solutions are drawn per frame, and this many numbers sent in all.
MOST_DRAWN, MOST_NUMBERS = 600, 1_500_000
_NORM_RANGE = [0.5, 1.5]
_verdicts: WeakKeyDictionary[Generation, Verdict] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Backdrop:
    """Minimised objective values to show behind the search: the true front, or an earlier run's."""

    name: str
    F: Floats


def titles(schema: Schema) -> list[str]:
    return [f"{goal.name} ({goal.unit})" if goal.unit else goal.name for goal in schema.objectives]


def playback(
    schema: Schema, generations: list[Generation], total: int, axes: list[int], backdrop: Backdrop | None = None
) -> tuple[list[Figure], list[Frame]]:
    """Two figures and their frames. With no generations, the empty figures with only the backdrop."""
    n_obj, signs = len(schema.objectives), schema.signs
    room = min(MOST_DRAWN, max((len(generation.F) for generation in generations), default=0))
    stride = 1 + len(generations) * room * (n_obj + 5) // MOST_NUMBERS
    generations = generations[:-1:stride] + generations[-1:]
    behind = np.empty((0, n_obj)) if backdrop is None else _some(backdrop.F, 1000)
    ranges = [np.sort(r * signs[:, None]) for r in steady_ranges(generations, behind)]
    first = ranges[0] if ranges else space.extent(behind * signs)

    nothing, names = np.empty((0, len(axes))), titles(schema)
    unused = {"showlegend": bool(generations)}
    hover = space.hover([names[i] for i in axes])
    traces = [
        {**space.surface(space.surface_points(None, axes), space.surface_name(n_obj, len(axes))), **unused},
        space.dots(nothing, "Solutions", style.SOLUTION, hovertemplate=hover + "<extra></extra>", **unused),
        space.dots(nothing, "Beaten or infeasible", style.FAINT, 5, hoverinfo="skip", showlegend=False),
        space.dots(
            (behind * signs)[:, axes],
            backdrop.name if backdrop else "",
            style.REFERENCE,
            3 if len(behind) > 300 else 5,
            hoverinfo="skip",
            showlegend=bool(backdrop),
        ),
    ]
    scatter = space.space_figure("The front and its fitted surface", traces, [names[i] for i in axes], first[axes])

    scales, no_lines = np.vstack([first, _NORM_RANGE]), np.empty((0, n_obj + 1))
    few = _some(behind, 120) * signs
    preview = no_lines if generations else np.column_stack([few, np.full(len(few), np.nan)])
    mark = space.dots(
        np.array([[n_obj, 0.5]]),
        "",
        style.SURFACE,
        11,
        mode="markers+text",
        text=[" 1"],
        textposition="middle right",
        hoverinfo="skip",
        showlegend=False,
        cliponaxis=False,
        marker={"symbol": "diamond"},
    )
    colour, name = (style.SOLUTION, "Solutions") if generations or not backdrop else (style.REFERENCE, backdrop.name)
    parallel = lines.lines_figure(
        "Parallel coordinates: one line per solution",
        [
            lines.polylines(preview, scales, name, colour, room, opacity=0.65 if room < 150 else 0.5),
            lines.polylines(no_lines, scales, "Centre line of the surface", style.SURFACE, 1, width=3.5, dash="dash"),
            mark,
        ],
        [*names, "Lₚ norm"],
        _ends(first),
    )
    frames = [_frame(g, signs, r, axes, total) for g, r in zip(generations, ranges, strict=True)]
    return [scatter, parallel], frames


def _some(F: Floats, most: int) -> Floats:
    return F if len(F) <= most else F[np.sort(np.random.default_rng(0).permutation(len(F))[:most])]


def _ends(ranges: Floats) -> list[str]:
    return [*lines.end_labels(ranges), f"≤ {_NORM_RANGE[0]}", f"≥ {_NORM_RANGE[1]}"]


def _frame(generation: Generation, signs: Floats, ranges: Floats, axes: list[int], total: int) -> Frame:
    front, others = (
        _some(generation.F[rows] * signs, MOST_DRAWN) for rows in (generation.rank == 0, generation.rank > 0)
    )
    geometry = generation.geometry and generation.geometry.signed(signs)
    scales = np.vstack([ranges, _NORM_RANGE])
    if geometry is None:
        caption, detail = "Nothing feasible yet.", "The grey points break a constraint."
        solutions = centre = np.empty((0, len(scales)))
    else:
        verdict = verdict_of(generation)
        caption = f"p = {geometry.p:.2f}: {verdict.shape}."
        detail = verdict.sentence
        if verdict.bad:
            detail += " That is about the picture, not the solutions."
        solutions = np.column_stack([front, geometry.norms(front)])
        centre = np.append(geometry.ideal + geometry.scale * len(signs) ** (-1 / geometry.p), 1)[None]
        if len(front) < len(generation.front):
            detail += f" {len(front)} of {len(generation.front):,} solutions are drawn."
        low, high = np.array([style.padded(*ends) for ends in ranges[axes]]).T
        if outside := int(((front[:, axes] < low) | (front[:, axes] > high)).any(axis=1).sum()):
            detail += f" {counted(outside, 'solution')} off the chart."
    clouds = (space.surface_points(geometry, axes), front[:, axes], others[:, axes])
    patches: list[Figure] = [
        {"data": [space.coordinates(cloud) for cloud in clouds], "layout": space.ranged(ranges[axes])},
        {"data": [{"text": _ends(ranges)}, *({"y": lines.heights(rows, scales)} for rows in (solutions, centre))]},
    ]
    return Frame(f"Generation {generation.number:,} of {total:,}", caption, detail, patches)


def verdict_of(generation: Generation) -> Verdict:
    if generation not in _verdicts:
        assert generation.geometry is not None
        _verdicts[generation] = judge(generation.front, generation.geometry)
    return _verdicts[generation]


def steady_ranges(generations: list[Generation], always: Floats) -> list[Floats]:
    """Axis ranges that hold still, and glide inwards only once the search has left most of them empty.

    They never widen: each covers what all later generations need, a stray point here and there aside.
    """
    if not generations:
        return []
    needs = []
    for generation in generations:
        F = generation.front if generation.geometry else generation.F[np.isfinite(generation.violation)]
        needs.append(space.extent(F, always) if len(F) else np.full((F.shape[1], 2), np.nan))
    known = [need for need in needs if not np.isnan(need).any()] or [space.extent(always)]
    wanted = np.array([known[0] if np.isnan(need).any() else need for need in needs])
    edged = np.pad(wanted, ((4, 4), (0, 0), (0, 0)), mode="edge")
    calm = np.median(np.lib.stride_tricks.sliding_window_view(edged, 9, axis=0), axis=-1)
    lows = np.minimum.accumulate(calm[::-1, :, 0])[::-1]
    highs = np.maximum.accumulate(calm[::-1, :, 1])[::-1]

    goal = shown = np.column_stack([lows[0], highs[0]])
    ranges = []
    for place, (low, high) in enumerate(zip(lows, highs, strict=True)):
        settled = (high - low) < 1.1 * (highs[-1] - lows[-1])
        if ((high - low) < np.where(settled, 0.87, 0.55) * (goal[:, 1] - goal[:, 0])).any():
            goal = np.column_stack([low, high])
        near = np.abs(shown - goal).max(axis=1) <= 0.01 * (goal[:, 1] - goal[:, 0])
        shown = goal if near.all() or place == len(lows) - 1 else goal + 0.6 * (shown - goal)
        ranges.append(shown)
    return ranges
