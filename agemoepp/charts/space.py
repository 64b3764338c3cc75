"""Points and surfaces in objective space, in two or three dimensions alike."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from agemoepp.charts import style
from agemoepp.charts.offline import Figure
from agemoepp.core.arrays import Floats, Ints
from agemoepp.core.model.geometry import Geometry

#: A side of the L_p surface's mesh has this many steps: few where it is sent for every frame.
_STEPS = 14
_FINE_STEPS = 40
Trace = dict[str, Any]


def coordinates(points: Floats) -> Trace:
    return {name: style.numbers(column) for name, column in zip("xyz", points.T, strict=False)}


def dots(points: Floats, name: str, colour: Any, size: float = 7, **settings: Any) -> Trace:
    """`size` is the diameter in 2D; markers are drawn larger in 3D, which is made up for."""
    is_3d = points.shape[1] == 3
    marker = {
        "color": colour,
        "size": size * (0.58 if is_3d else 1),
        "line": {"width": 0},
        **settings.pop("marker", {}),
    }
    kind = "scatter3d" if is_3d else "scatter"
    return {"type": kind, "mode": "markers", "name": name, **coordinates(points), "marker": marker, **settings}


def hover(titles: list[str]) -> str:
    return "<br>".join(f"{style.label(title)}: %{{{c}:.5g}}" for title, c in zip(titles, "xyz", strict=False))


def path(points: Floats, name: str, colour: str, **line: Any) -> Trace:
    return {
        **dots(points, name, colour),
        "mode": "lines",
        "line": {"color": colour, "width": 3, **line},
        "hoverinfo": "skip",
    }


class _Mesh(NamedTuple):
    points: Floats
    triangles: Ints


@lru_cache
def _simplex_mesh(steps: int) -> _Mesh:
    places = [(i, j) for i in range(steps + 1) for j in range(steps + 1 - i)]
    index = {place: number for number, place in enumerate(places)}
    faces = [(index[i, j], index[i + 1, j], index[i, j + 1]) for i, j in places if i + j < steps]
    faces += [(index[i + 1, j], index[i + 1, j + 1], index[i, j + 1]) for i, j in places if i + j < steps - 1]
    return _Mesh(np.array([(i, j, steps - i - j) for i, j in places]) / steps, np.array(faces))


def unit_surface(p: float, dimensions: int, fine: bool = False) -> Floats:
    """Points with L_p norm 1, spaced so that the bend is smooth."""
    if dimensions == 3:
        weights = _simplex_mesh(_FINE_STEPS if fine else _STEPS).points
    else:
        share = np.linspace(0, 1, 241 if fine else 61)
        weights = np.column_stack([share, 1 - share])
    return weights ** (1 / p) if p < 1 else weights / np.linalg.norm(weights, p, axis=1, keepdims=True)


def surface_points(geometry: Geometry | None, axes: list[int], fine: bool = False) -> Floats:
    """The L_p surface seen along `axes`. With more objectives than those, it is the projection's envelope."""
    if geometry is None:
        return unit_surface(1.0, len(axes)) * np.nan
    return geometry.ideal[axes] + geometry.scale[axes] * unit_surface(geometry.p, len(axes), fine)


def surface(points: Floats, name: str, colour: str = style.SURFACE) -> Trace:
    """The trace for `unit_surface` or `surface_points`."""
    if points.shape[1] == 2:
        return path(points, name, colour)
    is_coarse = len(points) == len(_simplex_mesh(_STEPS).points)
    faces = _simplex_mesh(_STEPS if is_coarse else _FINE_STEPS).triangles
    return mesh(points, dict(zip("ijk", faces.T.tolist(), strict=True)), name, colour)


def mesh(points: Floats, corners: dict[str, Any], name: str, colour: str) -> Trace:
    light = {"ambient": 0.88, "diffuse": 0.25, "specular": 0.05, "facenormalsepsilon": 0, "vertexnormalsepsilon": 0}
    return {
        "type": "mesh3d", "name": name, **coordinates(points), **corners,
        "color": colour, "opacity": 0.4, "lighting": light, "hoverinfo": "skip", "showlegend": True,
    }  # fmt: skip


def surface_name(n_obj: int, shown: int) -> str:
    if n_obj > shown:
        return "Envelope of the L<sub>p</sub> surface"
    return f"L<sub>p</sub> {'surface' if shown == 3 else 'curve'}"


def ranged(ranges: Floats, titles: Sequence[str] = (), ticks: Sequence[dict[str, Any]] = ()) -> dict[str, Any]:
    """The part of a layout that fixes each axis's range, and its title and tick settings if given."""
    axes: dict[str, Any] = {
        f"{name}axis": {"range": style.padded(*ends)} for name, ends in zip("xyz", ranges, strict=False)
    }
    for settings, title in zip(axes.values(), titles, strict=False):
        settings["title"] = {"text": style.label(title, 26 if len(ranges) == 3 else 44, 3)}
        if (longest := max(map(len, titles))) > 18:
            settings["title"]["font"] = {"size": 11 if longest > 28 and len(ranges) == 3 else 13}
    for settings, own in zip(axes.values(), ticks, strict=False):
        settings |= own
    return {"scene": axes} if len(ranges) == 3 else axes


def camera(signs: ArrayLike = (1, 1, 1), back: float = 1.0) -> dict[str, Any]:
    """A view of the front's face, from above. `signs` is -1 for each axis that is maximised."""
    x, y, z = np.asarray(signs, dtype=float)
    eye = {"x": float(1.6 * back * x * z), "y": float(1.3 * back * y * z), "z": 0.8}
    return {"eye": eye, "center": {"x": 0, "y": 0, "z": -0.16}}


def space_figure(
    description: str,
    traces: list[Trace],
    titles: list[str],
    ranges: Floats,
    signs: ArrayLike = (1, 1, 1),
    **layout: Any,
) -> Figure:
    fixed = ranged(ranges, titles)
    if len(titles) == 2:
        axes = {name: {**style.axis(), **settings} for name, settings in fixed.items()}
        return style.figure(description, traces, **{**axes, "showlegend": True, **layout})
    plain = {
        "gridcolor": "#a9adb3",
        "zeroline": False,
        "showspikes": False,
        "nticks": 6,
        "tickfont": {"size": 11},
        **style.TICKS,
    }
    scene: dict[str, Any] = {name: {**plain, **settings} for name, settings in fixed["scene"].items()}
    back = 1.0 if max(map(len, titles)) < 6 else 1.13  # to leave room for the axes' names
    _, _, upright = ranges
    if np.abs(upright).max() >= 1e5 or max(map(len, titles)) > 28:  # long ticks push a name outwards
        back += 0.14
    scene |= {"aspectmode": "cube", "camera": camera(signs, back), "dragmode": "turntable"}
    margin = {"l": 0, "r": 0, "t": 24, "b": 0}
    return style.figure(
        description, traces, **{"scene": scene, "margin": margin, "uirevision": "keep", "showlegend": True, **layout}
    )


def extent(*clouds: Floats) -> Floats:
    """One (lowest, highest) row per column of the clouds, missing values aside."""
    points = np.vstack(clouds)
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        return np.tile([0.0, 1.0], (points.shape[1], 1))
    return np.column_stack([points.min(axis=0), points.max(axis=0)])
