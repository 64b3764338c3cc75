"""The controls of Decide's charts: which picture stands beside the lines, and on which axes."""

from functools import partial

import streamlit as st

from agemoepp.charts.decide import points
from agemoepp.charts.decide.scene import MOST_AXES
from agemoepp.ui import shell
from agemoepp.ui.board import has_webgl
from agemoepp.ui.pages.decide.state import DecideState

MATRIX = "All pairs"


def _pictures(desk: DecideState) -> list[str]:
    offered = ["2D"]
    if len(desk.scene.usable) > 2 and has_webgl():
        offered.append("3D")
    if len(desk.scene.goals) in points.MATRIX_GOALS:
        offered.append(MATRIX)
    return offered


def picture(desk: DecideState) -> str:
    usual = "3D" if 2 < len(desk.scene.goals) < 6 else "2D"
    return next(name for name in (desk.decision.picture, usual, "2D") if name in _pictures(desk))


def point_axes(desk: DecideState) -> list[str]:
    return desk.scene.point_axes(3 if picture(desk) == "3D" else 2)


def options(desk: DecideState) -> None:
    if len(_pictures(desk)) > 1:
        st.segmented_control(
            "Points in",
            _pictures(desk),
            required=True,
            label_visibility="collapsed",
            **shell.bound(desk.key("picture"), picture(desk), lambda name: desk.change(picture=name)),
        )
    with st.popover("Chart options", icon=":material/tune:"), st.container(width=440):
        _for_all_charts(desk)
        if picture(desk) != MATRIX:
            _for_lines(desk)
            _for_points(desk)


def _for_all_charts(desk: DecideState) -> None:
    scene = desk.scene
    st.selectbox(
        "Colour by",
        scene.colours,
        **shell.bound(desk.key("colour"), scene.colour, lambda name: desk.change(colour=name)),
    )
    st.multiselect(
        "Goals on a logarithmic scale",
        [name for name in scene.goals if scene.axis(name).can_be_logarithmic or name in desk.solutions.logs],
        placeholder="None",
        help="Equal ratios then count as equal steps, in the charts and in the ranking.",
        **shell.bound(desk.key("logs"), list(desk.solutions.logs), lambda names: desk.change(logs=tuple(names))),
    )


def _for_lines(desk: DecideState) -> None:
    shown = [name for name in desk.scene.axes if name in desk.scene.usable]
    st.multiselect(
        "Lines: axes, in order",
        desk.scene.usable,
        max_selections=MOST_AXES,
        **shell.bound(desk.key("axes"), shown, lambda axes: desk.change(axes=tuple(axes))),
    )
    st.toggle(
        "Turn them so that better is always up",
        **shell.bound(desk.key("up"), desk.decision.better_up, lambda up: desk.change(better_up=up)),
    )


def _for_points(desk: DecideState) -> None:
    names = point_axes(desk)
    row = shell.row(gap="xsmall") if max(map(len, names)) <= 12 else st.container()
    for place, name in enumerate(names):
        row.selectbox(
            f"Points: {'XYZ'[place]} axis",
            desk.scene.usable,
            **shell.bound(desk.key("axis", str(place)), name, partial(_set_axis, desk, place)),
        )


def _set_axis(desk: DecideState, place: int, name: str) -> None:
    """A column that is on another axis changes places with the one that it displaces."""
    names = desk.scene.point_axes(3)
    if name in names:
        names[names.index(name)] = names[place]
    names[place] = name
    desk.change(points=tuple(names))
