"""The charts and the table of the Decide page. Each shows the selection, and each can change it."""

from functools import lru_cache
from typing import Any

import numpy as np
import streamlit as st

from agemoepp.charts import selection
from agemoepp.charts.offline import Show
from agemoepp.core.dominance import non_dominated
from agemoepp.core.front.fit import judge
from agemoepp.decide import narrow, shortlist
from agemoepp.decide.decision import Limit
from agemoepp.decide.rank import METHODS
from agemoepp.decide.solutions import Solutions, is_numeric, unused_name
from agemoepp.text import decimals, shortened
from agemoepp.ui import shell
from agemoepp.ui.board import Event, board, has_webgl, webgl_notice
from agemoepp.ui.pages.decide.desk import Desk

_LISTED = 500


def charts(desk: Desk) -> None:
    scene = desk.scene
    with shell.row():
        hint = (
            "Each line is one option. Drag along an axis to keep a range; arrows point to better."
            if has_webgl()
            else "Each line is one option; arrows point to better."
        )
        st.caption(f"{hint} {selection.drawn_note(scene)}", width="stretch", help=_HELP)
        names = _options(desk)
    figures = [selection.brushable(scene) if has_webgl() else selection.plain_lines(scene)]
    figures += [selection.scatter(scene, names)] if len(names) > 1 else []
    board(
        "selection-charts",
        Show(figures, "max(290px, 43vh)", [min(max(1.25, len(scene.axes) / 4), 1.5 if len(names) == 3 else 2.6), 1]),
        lambda event: _handle(desk, event),
    )
    with st.container():
        webgl_notice()


_HELP = (
    "Drag again on the same axis for a second range, and click the axis to clear it. Drag an axis's name to move "
    "it. On the right, click points to pick them, or in 2D draw a lasso. With the keyboard: type limits, tick "
    "rows in the table, and set the axes under Chart options."
)


def _options(desk: Desk) -> list[str]:
    """Returns the columns for the scatter chart."""
    table, decision = desk.solutions, desk.decision
    usable = [c.name for c in table.objectives + table.having("variable", "group")]
    usable += [c.name for c in table.having("ignore") if is_numeric(table.frame[c.name])]
    solid = len(usable) > 2 and has_webgl()
    default = "3D" if 2 < len(table.objectives) < 6 else "2D"
    if solid:
        options: dict[str, Any] = {"required": True, "label_visibility": "collapsed", "persist_state": "session"}
        solid = (
            st.segmented_control("Points in", ["2D", "3D"], default=default, key=desk.key("dimensions"), **options)
            == "3D"
        )
    with st.popover("Chart options", icon=":material/tune:"):
        st.multiselect(
            "Axes, in order",
            usable,
            max_selections=selection.MOST_AXES,
            width=420,
            **shell.bound(
                desk.key("axes"),
                [name for name in desk.scene.axes if name in usable],
                lambda axes: desk.change(axes=tuple(axes)),
            ),
        )
        st.toggle(
            "Turn axes so that better is always up",
            **shell.bound(desk.key("up"), decision.better_up, lambda up: desk.change(better_up=up)),
        )
        st.selectbox(
            "Colour by",
            list(table.frame),
            **shell.bound(desk.key("colour"), desk.scene.colour, lambda name: desk.change(colour=name)),
        )
        return [
            st.selectbox(f"Points: {letter} axis", usable, place, key=desk.key("axis", letter), persist_state="session")
            for place, letter in enumerate("XYZ"[: min(len(usable), 3 if solid else 2)])
        ]


def _handle(desk: Desk, event: Event) -> None:
    table = desk.solutions
    if event["kind"] == "brush":
        desk.limit(table.column(event["column"]).name, _brushed(desk, event["column"], event["ranges"]))
    elif event["kind"] == "order":
        desk.change(axes=tuple(table.column(name).name for name in event["columns"]))
    elif event["kind"] == "lasso":
        x, y = (table.values(name) for name in event["columns"])
        corners = np.column_stack([event["x"], event["y"]]).astype(float)
        desk.narrow(lasso=desk.numbers(narrow.inside_polygon(x, y, corners)), picked=())
    elif event["kind"] == "click":
        desk.narrow(picked=tuple(sorted(set(desk.latest().narrowing.picked) ^ {int(event["number"])})))


def _brushed(desk: Desk, name: str, ranges: list[list[float]]) -> Limit | None:
    """A brush's ends are rounded to the digits shown, so that the limit is exactly what its label says."""
    if not ranges:
        return None
    if (categories := desk.solutions.categories(name)) is not None:
        return Limit(options=tuple(c for i, c in enumerate(categories) if any(min(r) <= i <= max(r) for r in ranges)))
    least, most = desk.solutions.span(name)
    places, edge = decimals(most - least), 0.002 * (most - least)
    ends = [
        (None if low <= least + edge else round(low, places), None if high >= most - edge else round(high, places))
        for low, high in sorted(map(sorted, ranges))
    ]
    return None if (None, None) in ends else Limit(ranges=tuple(ends))


def table(desk: Desk) -> None:
    solutions, order, preference = desk.solutions, desk.ranking.order, desk.decision.preference
    picked = desk.selected if desk.decision.narrowing.picked else np.zeros(len(solutions), dtype=bool)
    places = np.flatnonzero((np.arange(len(order)) < _LISTED) | picked[order])
    rows = order[places]
    columns = solutions.having("label", "group") + solutions.objectives + solutions.having("variable", "ignore")
    shown = solutions.frame.iloc[rows][[column.name for column in columns]].reset_index(drop=True)
    config: dict[str, Any] = {}
    for column in columns:
        if shown[column.name].dtype.kind == "f":
            digits = decimals(float(np.diff(solutions.span(column.name))[0])) + 1
            values = shown[column.name].dropna()
            digits = next((few for few in range(3) if (values == values.round(few)).all()), digits)
            config[column.name] = st.column_config.NumberColumn(
                shortened(column.title, 32),
                help=shell.plain(column.title),
                format=f"%,.{digits}f" if digits < 8 else "%.3e",
            )
        else:
            config[column.name] = st.column_config.Column(shortened(column.title, 32), help=shell.plain(column.title))
    marks = np.where(shortlist.on_shortlist(desk.decision.shortlist, solutions)[rows], "◆", "")
    extras = {"rank": places + 1, str(solutions.frame.index.name): solutions.frame.index[rows]} | (
        {"shortlist": marks} if any(marks) else {}
    )
    if METHODS[preference.method].weighted:
        extras["comes first"] = desk.comes_first[places]
    for place, (title, values) in enumerate(extras.items()):
        shown.insert(place, name := unused_name(title, shown.columns), values)
        if title == "comes first":
            config[name] = st.column_config.ProgressColumn(
                format="percent",
                min_value=0,
                max_value=1,
                help="How often it ranks first when each importance is off by about a quarter.",
            )

    ticks = shell.bound(
        desk.key("table"),
        {"selection": {"rows": np.flatnonzero(picked[rows]).tolist(), "columns": [], "cells": []}},
        lambda state: desk.narrow(picked=tuple(sorted(desk.numbers(rows[state["selection"]["rows"]])))),
    )
    st.dataframe(
        shown,
        height=min(38 + 28 * max(len(shown), 1), 320),
        row_height=28,
        hide_index=True,
        column_config=config,
        key=ticks["key"],
        on_select=ticks["on_change"],
        selection_mode="multi-row",
        placeholder="",
    )
    listed = f"The table lists the first {len(rows):,} of {len(order):,}; downloads have them all. " * (
        len(rows) < len(order)
    )
    st.caption(
        f"{listed}Order: {METHODS[preference.method].title.lower()}. Tick rows to pick them. {_shape(solutions)}"
    )


@lru_cache(maxsize=8)
def _shape(solutions: Solutions) -> str:
    if not solutions.complete.any() or solutions.geometry is None or solutions.geometry.fallback:
        return ""
    front = solutions.costs[solutions.complete][:: len(solutions) // 2000 + 1]
    verdict = judge(front[non_dominated(front)], solutions.geometry)
    return f"The best trade-offs form a {verdict.shape} front (p = {solutions.geometry.p:.2f}). {verdict.sentence}"
