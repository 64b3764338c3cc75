"""A decision's solutions as parallel coordinates: one line each."""

from typing import Any

import numpy as np

from agemoepp.charts import lines, style
from agemoepp.charts.decide.scene import Highlight, Scene
from agemoepp.charts.offline import Figure
from agemoepp.core.arrays import Floats
from agemoepp.decide import narrow

_EXCLUDED = "#cdd0d4"
_OUTLINE = "rgba(20,20,20,0.75)"


def brushable(scene: Scene) -> Figure:
    """The brushes are the limits. Rows excluded in another way are grey. It needs WebGL."""
    narrowing = scene.decision.narrowing
    axes = zip(scene.axes, _titles(scene), _ends(scene).tolist(), strict=True)
    dimensions = [_dimension(scene, name, title, ends) for name, title, ends in axes]
    brushed = {dimension["name"] for dimension in dimensions if "constraintrange" in dimension}
    unbrushed = {name: limit for name, limit in narrowing.limits.items() if name not in brushed}
    kept = narrow.selected(scene.solutions, narrowing.changed(limits=unbrushed))
    for name in brushed:  # a missing value is drawn at the foot of its axis, where a brush would take it in
        kept &= np.isfinite(scene.axis(name).places)
    shades = scene.colouring.of(scene.drawn, kept)
    trace = {
        "type": "parcoords",
        "dimensions": dimensions,
        "line": {"color": style.numbers(shades), **scene.colouring.scale(_EXCLUDED)},
        "unselected": {"line": {"color": style.FAINT, "opacity": 0.25 if len(scene.drawn) < 400 else 0.08}},
        "labelside": "bottom",
        "tickfont": {"size": 11},
        "rangefont": {"size": 1, "color": style.CLEAR},
    }
    shapes = [shape for highlight in scene.highlights(scene.axes) for shape in _outlined(highlight, _ends(scene))]
    margin = {"l": 70, "r": 70, "t": 40, "b": 80}
    description = "Parallel coordinates: drag along an axis to set a limit"
    figure = style.figure(description, [trace], margin=margin, shapes=shapes, showlegend=True)
    figure["layout"]["meta"] |= _for_the_browser(scene)
    return figure


def _for_the_browser(scene: Scene) -> dict[str, Any]:
    """What `web/names.js` fits to the width, and `web/parallel.js` draws and saves."""
    axes = [{"ticks": axis.ticks(), "hasLevels": bool(axis.levels)} for axis in map(scene.axis, scene.axes)]
    leftmost = scene.axis(scene.axes[0])
    widest = max((len(tick.text) for tick in leftmost.ticks()), default=0)
    return {"names": _titles(scene), "axes": axes, "tickRoom": 14 + 6 * widest, "key": scene.colouring.key}


def _titles(scene: Scene) -> list[str]:
    """A goal's title has an arrow that points to better."""
    titles = []
    for name in scene.axes:
        column = scene.solutions.column(name)
        title = scene.axis(name).title
        arrow = "↑" if scene.decision.better_up or column.role == "maximize" else "↓"
        titles.append(f"{arrow} {title}" if column.is_objective else title)
    return titles


def _ends(scene: Scene) -> Floats:
    """Each axis's places at the bottom and at the top."""
    ends = np.array([scene.axis(name).span for name in scene.axes])
    if scene.decision.better_up:
        turned = [scene.solutions.column(name).role == "minimize" for name in scene.axes]
        ends[turned] = ends[turned, ::-1]
    return ends


def _dimension(scene: Scene, name: str, title: str, ends: list[float]) -> dict[str, Any]:
    axis = scene.axis(name)
    bottom, _ = ends
    dimension = {
        "name": name,
        "label": style.label(title, max(8, 100 // len(scene.axes)), 4),
        "values": style.numbers(np.nan_to_num(axis.places[scene.drawn], nan=bottom)),
        "range": ends,
        "tickformat": ",~g",
        **axis.own_ticks(),
    }
    if brushes := axis.brushes(scene.decision.narrowing.limits.get(name)):
        dimension["constraintrange"] = brushes
    return dimension


def _outlined(highlight: Highlight, ends: Floats) -> list[dict[str, Any]]:
    """Its lines as shapes, which alone can lie on top of the others. An outline sets them off from any colour."""
    bottoms, tops = ends.T
    heights = np.clip((highlight.places - bottoms) / (tops - bottoms), -0.02, 1.02)
    across = np.linspace(0, 1, len(ends))
    path = ""
    for row in heights:
        known = np.isfinite(row)
        if known.sum() > 1:
            path += "M" + "L".join(f"{x:.4f},{y:.4f}" for x, y in zip(across[known], row[known], strict=True))
    if not path:
        return []
    shape = {"type": "path", "path": path, "xref": "paper", "yref": "paper"}
    line = {"color": highlight.colour, "width": highlight.width, "dash": highlight.dash}
    # A legend shows a path as a hexagon, so its entry is a line of no length.
    entry = {"type": "line", "x0": 0, "x1": 0, "y0": 0, "y1": 0, "xref": "paper", "yref": "paper"}
    return [
        {**shape, "line": {**line, "color": _OUTLINE, "width": highlight.width + 2}},
        {**shape, "line": line},
        {**entry, "line": line, "name": highlight.name, "showlegend": True},
    ]


def plain_lines(scene: Scene) -> Figure:
    """The same without brushes or WebGL, and with a colour and a name for each shortlisted option."""
    ends = _ends(scene)
    kept = scene.selected[scene.drawn]
    places = scene.places(scene.axes, scene.drawn)
    pins = list(scene.decision.shortlist)
    traces = [lines.polylines(places[~kept], ends, "Excluded", style.FAINT, opacity=0.2)]
    if pins or not scene.colouring.kinds:
        colour = style.FAINT if pins else style.SOLUTION
        traces.append(lines.polylines(places[kept], ends, "Selected", colour, opacity=0.55))
    else:
        codes = scene.colouring.codes[scene.drawn]
        traces.append(lines.polylines(places[kept & np.isnan(codes)], ends, "Others", style.FAINT, opacity=0.55))
        for code, (kind, colour) in enumerate(scene.colouring.key):
            traces.append(lines.polylines(places[kept & (codes == code)], ends, kind, colour, opacity=0.55))
    if scene.asked or not pins:
        for highlight in scene.leading(scene.axes):
            traces.append(
                lines.polylines(highlight.places, ends, highlight.name, highlight.colour, width=highlight.width)
            )
    for code, (pin, row) in enumerate(zip(pins, scene.pin_places(scene.axes, pins), strict=True)):
        width = 5 if pin.chosen else 2.5
        traces.append(lines.polylines(row[None], ends, style.label(pin.name, 24), style.category(code), width=width))
    figure = lines.lines_figure("Parallel coordinates: one line per solution", traces, _titles(scene), [])
    figure["data"] = [*traces, _tick_labels(scene, ends)]
    figure["layout"]["meta"]["names"] = _titles(scene)
    return figure


def _tick_labels(scene: Scene, ends: Floats) -> dict[str, Any]:
    x = []
    y = []
    text = []
    for across, name in enumerate(scene.axes):
        bottom, top = ends[across].tolist()
        for tick in scene.axis(name).ticks(5):
            x.append(across)
            y.append((tick.place - bottom) / (top - bottom))
            text.append(f"{style.label(tick.text)} –")
    return {
        "type": "scatter", "mode": "text", "x": x, "y": y, "text": text, "textposition": "middle left",
        "textfont": {"size": 11, "shadow": "auto"}, "hoverinfo": "skip", "showlegend": False, "cliponaxis": False,
    }  # fmt: skip
