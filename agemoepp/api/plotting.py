"""The dashboard's charts, for a notebook."""

import base64
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from agemoepp.api.candidates import Goals, candidates
from agemoepp.api.reading import ReadingKeywords, takes_reading_options
from agemoepp.api.sources import Source
from agemoepp.charts.decide import parallel, points
from agemoepp.charts.decide.conflicts import conflict_figure
from agemoepp.charts.decide.scene import MOST_AXES, Scene
from agemoepp.charts.offline import Figure
from agemoepp.decide.decision import Decision, Preference
from agemoepp.decide.explain.conflicts import conflicts
from agemoepp.decide.rank import rank
from agemoepp.decide.visible_rows import long_tails
from agemoepp.errors import InputError
from agemoepp.tables.columns import Names, as_texts, find_name
from agemoepp.tables.options import ReadOptions
from agemoepp.text import listing

if TYPE_CHECKING:
    from plotly import graph_objects

_KINDS = ("points", "lines", "pairs", "conflicts")


@takes_reading_options
def plot(
    table: Source,
    *,
    minimize: Names = (),
    maximize: Names = (),
    kind: str = "points",
    axes: Names = (),
    color: str | None = None,
    logs: Names | None = None,
    single_p: bool = False,
    **reading: Unpack[ReadingKeywords],
) -> "graph_objects.Figure":
    """A chart of the Decide page, as a Plotly figure. Rows that another beats in every objective are grey.

    Args:
        table: A result of `optimize`, a DataFrame, or a file that `read_table` reads.
        minimize, maximize: The objectives' columns. A result knows its own.
        kind: "points" in 2D or 3D with the fitted surface, "lines" for parallel coordinates, "pairs" for a
            scatter matrix of up to 8 objectives, or "conflicts" for which objectives pull against each other.
        axes: The columns to draw: two or three for points, two or more for lines. By default, objectives.
        color: The column to colour by. By default the families, where the front falls into several.
        logs: The objectives on a logarithmic scale. By default those with a long tail; `[]` for none.
        single_p: Draw the L_p surface with one exponent in place of the closer surface.

    Example:
        >>> import pandas as pd
        >>> from agemoepp import plot
        >>> vans = pd.DataFrame({"price": [30, 34, 48, 50], "range": [150, 300, 420, 280]})
        >>> figure = plot(vans, minimize="price", maximize="range")
        >>> figure.layout.xaxis.title.text, figure.layout.yaxis.title.text
        ('price', 'range')

        A notebook draws the figure. Elsewhere, call its `show` or `write_html`.
    """
    from plotly import graph_objects

    if kind not in _KINDS:
        raise InputError(f"kind must be {listing(map(repr, _KINDS), 'or')}, not {kind!r}.")
    goals = Goals(minimize=minimize, maximize=maximize, logs=logs or ())
    found = candidates(table, goals, ReadOptions.stated(**reading))
    front = found.solutions if logs is not None else found.solutions.with_logs(long_tails(found.solutions))
    labels = found.everything.frame.index.to_flat_index().astype("str").rename("row")
    solutions = replace(found.everything, frame=found.everything.frame.set_axis(labels), logs=front.logs)
    order = np.flatnonzero(found.visible)[rank(front, Preference()).order]
    scene = Scene(solutions, Decision(), found.visible, order)
    names = tuple(solutions.column(name).name for name in as_texts(axes))
    colour = "" if color is None else find_name(str(color), scene.colours)
    figure = _figure(replace(scene, decision=Decision(axes=names, colour=colour)), kind, single_p)
    data = [{name: part for name, part in trace.items() if name != "meta"} for trace in figure["data"]]
    layout = {**figure["layout"], "template": "none", "paper_bgcolor": "white", "height": 600}
    return graph_objects.Figure(_with_arrays(data), layout)


def _figure(scene: Scene, kind: str, single_p: bool) -> Figure:
    if kind == "points":
        return _points(scene, single_p)
    if kind == "lines":
        return _lines(scene)
    if scene.decision.axes:
        raise InputError(f"A chart of {kind} shows every objective, and takes no axes.")
    return _pairs(scene) if kind == "pairs" else _conflicts(scene)


def _points(scene: Scene, single_p: bool) -> Figure:
    names = list(scene.decision.axes) or scene.point_axes(3 if len(scene.goals) > 2 else 2)
    if len(names) not in (2, 3):
        raise InputError(f"Points need two or three axes, not {len(names)}.")
    return points.scatter(scene, names, single=single_p)


def _lines(scene: Scene) -> Figure:
    count = len(scene.decision.axes or scene.axes)
    if not 2 <= count <= MOST_AXES:
        raise InputError(f"Lines need 2 to {MOST_AXES} axes, not {count}.")
    return parallel.brushable(scene)


def _pairs(scene: Scene) -> Figure:
    most = max(points.MATRIX_GOALS)
    if not 2 <= len(scene.goals) <= most:
        raise InputError(f"A chart of pairs needs 2 to {most} objectives, not {len(scene.goals)}.")
    return points.matrix(scene)


def _conflicts(scene: Scene) -> Figure:
    found = conflicts(scene.solutions)
    if found is None:
        raise InputError("There are too few objectives or rows to tell which objectives conflict.")
    return conflict_figure(found)


def _with_arrays(part: Any) -> Any:
    """With NumPy arrays in place of Plotly's binary form, so that the figure's data can be read and changed."""
    if isinstance(part, list):
        return [_with_arrays(item) for item in part]
    if not isinstance(part, dict):
        return part
    if "bdata" in part:
        return np.frombuffer(base64.b64decode(part["bdata"]), "<" + part["dtype"]).astype(float)
    return {name: _with_arrays(item) for name, item in part.items()}
