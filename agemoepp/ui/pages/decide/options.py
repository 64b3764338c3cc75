"""The controls of Decide's charts: which picture stands beside the lines, and on which axes."""

from functools import partial

import streamlit as st

from agemoepp.charts.decide import points
from agemoepp.charts.decide.scene import MOST_AXES
from agemoepp.ui import shell
from agemoepp.ui.board import has_webgl
from agemoepp.ui.pages.decide.state import DecideState

MATRIX = "All pairs"


def _pictures(state: DecideState) -> list[str]:
    offered = ["2D"]
    if len(state.scene.usable) > 2 and has_webgl():
        offered.append("3D")
    if len(state.scene.goals) in points.MATRIX_GOALS:
        offered.append(MATRIX)
    return offered


def picture(state: DecideState) -> str:
    usual = "3D" if 2 < len(state.scene.goals) < 6 else "2D"
    return next(name for name in (state.decision.picture, usual, "2D") if name in _pictures(state))


def point_axes(state: DecideState) -> list[str]:
    return state.scene.point_axes(3 if picture(state) == "3D" else 2)


def options(state: DecideState) -> None:
    if len(_pictures(state)) > 1:
        st.segmented_control(
            "Points in",
            _pictures(state),
            required=True,
            label_visibility="collapsed",
            **shell.bound(state.key("picture"), picture(state), lambda name: state.change(picture=name)),
        )
    with st.popover("Chart options", icon=":material/tune:"), st.container(width=440):
        _for_all_charts(state)
        if picture(state) != MATRIX:
            _for_lines(state)
            _for_points(state)


def _for_all_charts(state: DecideState) -> None:
    scene = state.scene
    st.selectbox(
        "Colour by",
        scene.colours,
        **shell.bound(state.key("colour"), scene.colour, lambda name: state.change(colour=name)),
    )
    st.multiselect(
        "Goals on a logarithmic scale",
        [name for name in scene.goals if scene.axis(name).can_be_logarithmic or name in state.solutions.logs],
        placeholder="None",
        help="Equal ratios then count as equal steps, in the charts and in the ranking.",
        **shell.bound(state.key("logs"), list(state.solutions.logs), lambda names: state.change(logs=tuple(names))),
    )


def _for_lines(state: DecideState) -> None:
    shown = [name for name in state.scene.axes if name in state.scene.usable]
    st.multiselect(
        "Lines: axes, in order",
        state.scene.usable,
        max_selections=MOST_AXES,
        **shell.bound(state.key("axes"), shown, lambda axes: state.change(axes=tuple(axes))),
    )
    st.toggle(
        "Turn them so that better is always up",
        **shell.bound(state.key("up"), state.decision.better_up, lambda up: state.change(better_up=up)),
    )


def _for_points(state: DecideState) -> None:
    names = point_axes(state)
    row = shell.row(gap="xsmall") if max(map(len, names)) <= 12 else st.container()
    for place, name in enumerate(names):
        row.selectbox(
            f"Points: {'XYZ'[place]} axis",
            state.scene.usable,
            **shell.bound(state.key("axis", str(place)), name, partial(_set_axis, state, place)),
        )


def _set_axis(state: DecideState, place: int, name: str) -> None:
    """A column that is on another axis changes places with the one that it displaces."""
    names = state.scene.point_axes(3)
    if name in names:
        names[names.index(name)] = names[place]
    names[place] = name
    state.change(points=tuple(names))
