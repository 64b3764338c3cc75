"""The charts of the Decide page and the words under them. Each shows the selection, and each can change it."""

from functools import partial

import numpy as np
import streamlit as st

from agemoepp.charts.decide import parallel, points, preview
from agemoepp.charts.decide.scene import Scene
from agemoepp.charts.offline import Animation
from agemoepp.decide import narrow
from agemoepp.decide.explain.conflicts import conflicts
from agemoepp.decide.explain.shape import shape_sentence
from agemoepp.decide.visible_rows import long_tails
from agemoepp.text import listing
from agemoepp.ui import shell
from agemoepp.ui.board import Event, board, has_webgl, share_rows, webgl_notice
from agemoepp.ui.pages.decide import families, options
from agemoepp.ui.pages.decide.state import DecideState

_HEIGHT = "max(400px, 100vh - 285px)"
_COUNTER = ".st-key-selection strong"
_HELP = (
    "Drag again on the same axis for a second range, and click the axis to clear it. Drag an axis's name to move "
    "it. Click points to pick them, or in 2D draw a lasso. With the keyboard: type limits, tick rows in the table, "
    "and set the axes under Chart options."
)


def charts(state: DecideState) -> None:
    scene = state.scene
    names = options.point_axes(state)
    is_matrix = options.picture(state) == options.MATRIX
    single = _has_two_surfaces(scene, names) and st.session_state.get(state.key("single"), False)
    if is_matrix:
        figures = [points.matrix(scene)]
    else:
        figures = [parallel.brushable(scene) if has_webgl() else parallel.plain_lines(scene)]
        if len(names) > 1:
            figures.append(points.scatter(scene, names, single=single))
    # Lines need room for each axis, and a 3D scene needs to be about square.
    widest = 1.2 if len(names) == 3 else 2
    lines_width = min(max(0.72, len(scene.axes) / 5.5), widest)
    limits = preview.limits(scene, _COUNTER) if has_webgl() and not is_matrix else None
    board(
        "selection-charts",
        Animation(figures, _HEIGHT, [lines_width, 1] if len(figures) > 1 else [], limits=limits),
        partial(_handle, state),
    )
    with st.container():
        if is_matrix:
            _under_matrix(scene)
            _long_tails(state)
        else:
            left, right = st.columns([min(lines_width, 1), 1])
            with left.container(gap=None):
                _under_lines(state)
                _long_tails(state)
            with right:
                _under_points(state, names, single)
        webgl_notice()
    if limits:
        share_rows(preview.rows(scene))


def _handle(state: DecideState, event: Event) -> None:
    solutions = state.solutions
    scene = state.scene
    if event["kind"] == "brush":
        name = solutions.column(event["column"]).name
        state.limit(name, scene.axis(name).limit(event["ranges"]))
    elif event["kind"] == "order":
        state.change(axes=tuple(solutions.column(name).name for name in event["columns"]))
    elif event["kind"] == "lasso":
        x, y = (scene.axis(solutions.column(name).name).places for name in event["columns"])
        corners = np.column_stack([event["x"], event["y"]]).astype(float)
        state.narrow(lasso=state.numbers(narrow.inside_polygon(x, y, corners)), picked=())
    elif event["kind"] == "legend" and 0 <= event["code"] < len(scene.colouring.kinds):
        families.toggle(state, scene.colour, scene.colouring, event["code"])
    elif event["kind"] == "click" and event["number"] in state.numbers(state.candidates):
        state.narrow(picked=tuple(sorted(set(state.latest().narrowing.picked) ^ {int(event["number"])})))


def _under_lines(state: DecideState) -> None:
    words = "One line per option; arrows point to better."
    if has_webgl():
        words += " Drag along an axis to set a limit."
    st.caption(f"{words} {state.scene.note(state.scene.drawn)}", help=_HELP)


def _has_two_surfaces(scene: Scene, names: list[str]) -> bool:
    surface = scene.solutions.surface
    return points.shows_goals(scene, names) and surface is not None and surface.fits and surface.p is None


def _under_points(state: DecideState, names: list[str], single: bool) -> None:
    if not points.shows_goals(state.scene, names):
        return
    with shell.row(wrap=False, vertical_alignment="top"):
        st.caption(shell.plain(shape_sentence(state.solutions, names, single)), width="stretch")
        if _has_two_surfaces(state.scene, names):
            about = "Shows the surface with a single exponent p, as the search uses it, in place of the closer one."
            st.toggle("One p", key=state.key("single"), help=about, persist_state="session")


def _under_matrix(scene: Scene) -> None:
    found = conflicts(scene.solutions)
    sentence = shell.plain(found.sentence) if found else ""
    st.caption(f"{sentence} Draw a lasso in any square to keep those options. {scene.note(points.matrix_rows(scene))}")


def _long_tails(state: DecideState) -> None:
    solutions = state.solutions
    names = long_tails(solutions)
    if not names:
        return

    def switch(is_on: bool) -> None:
        others = [name for name in solutions.logs if name not in names]
        state.change(logs=tuple(others + names if is_on else others))

    st.toggle(
        f"Logarithmic scale for {shell.plain(listing(names, most=3))}: a few values dwarf the rest",
        help="Equal ratios then count as equal steps, in the charts and in the ranking. Without it, the many "
        "ordinary values look alike and hardly count.",
        **shell.bound(state.key("tails"), set(names) <= set(solutions.logs), switch),
    )
