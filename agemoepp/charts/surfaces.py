"""A front's fitted surface as traces."""

from collections.abc import Sequence

from agemoepp.charts import space, style
from agemoepp.core.arrays import Floats
from agemoepp.core.front.outline import Patch, outline
from agemoepp.core.front.surface import Surface

_NAMES = {"curve": "Fitted curve", "sheet": "Fitted surface", "body": "Shadow of the fitted surface"}


def surface_traces(
    surface: Surface | None,
    axes: Sequence[int],
    signs: Floats | None = None,
    single: bool = False,
    colours: Sequence[str] | None = None,
) -> list[space.Trace]:
    """The surface in the objectives `axes`, where its solutions are; or with `single`, the whole one-p surface.

    `signs` multiplies all the objectives, and `colours` has one for each family. Nothing if no surface fits.
    """
    if surface is None or not surface.fits:
        return []
    axes = list(axes)
    turn = 1.0 if signs is None else signs[axes]
    if single:
        name = f"{space.surface_name(len(surface.frame.best), len(axes))}, p = {surface.single.p:.2f}"
        return [space.surface(space.surface_points(surface.single, axes, fine=True) * turn, name)]
    patches = outline(surface, tuple(axes))
    kinds = {patch.kind for patch in patches}
    name = _NAMES[kinds.pop() if len(kinds) == 1 else "sheet"]
    return [
        {
            **_trace(patch, patch.points * turn, colours[family % len(colours)] if colours else style.SURFACE),
            "name": name,
            "legendgroup": "surface",
            "showlegend": family == 0 and not colours,
        }
        for family, patch in enumerate(patches)
    ]


def _trace(patch: Patch, points: Floats, colour: str) -> space.Trace:
    if patch.kind == "curve":
        wider_than_dots = 26 if points.shape[1] == 3 else 13
        return {**space.path(points, "", colour, width=wider_than_dots), "opacity": 0.4}
    if points.shape[1] == 2:
        return {**space.path(points, "", colour, width=1), "fill": "toself", "fillcolor": colour, "opacity": 0.18}
    corners = {name: style.packed(column, "u2") for name, column in zip("ijk", patch.faces.T, strict=True)}
    if patch.kind == "body":
        return space.mesh(points, corners, "", colour) | {"opacity": 0.16, "flatshading": True}
    return space.mesh(points, corners, "", colour)
