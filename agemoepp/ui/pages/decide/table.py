"""The table of the Decide page: the selection, best first. Ticking rows picks them."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from agemoepp.core.arrays import Ints
from agemoepp.decide import shortlist
from agemoepp.decide.explain import plan
from agemoepp.decide.rank import METHODS, order_words
from agemoepp.decide.solutions import Solutions
from agemoepp.tables.columns import Column, unused_name
from agemoepp.text import counted, decimals, listing, shortened
from agemoepp.ui import shell
from agemoepp.ui.pages.decide import exporting
from agemoepp.ui.pages.decide.state import DecideState

_LISTED = 500
#: A table or vector of more variables than this would bury the other columns.
_MOST_CELLS = 200


def table(state: DecideState) -> None:
    solutions = state.solutions
    order = state.ranking.order
    preference = state.decision.preference
    picked = state.selected if state.decision.narrowing.picked else np.zeros(len(solutions), dtype=bool)
    places = np.flatnonzero((np.arange(len(order)) < _LISTED) | picked[order])
    rows = order[places]
    large = [block for block in plan.blocks(solutions) if len(block.cells) > _MOST_CELLS]
    columns = solutions.having("label", "group") + solutions.objectives
    columns += plan.apart_from(solutions.having("variable", "ignore"), large) + solutions.having("output")
    shown = solutions.frame.iloc[rows][[column.name for column in columns]].reset_index(drop=True)
    config = {column.name: _column(solutions, column, shown[column.name]) for column in columns}
    marks = np.where(shortlist.on_shortlist(state.decision.shortlist, solutions)[rows], "◆", "")
    extras = {"rank": places + 1, str(solutions.frame.index.name): solutions.frame.index[rows]}
    if any(marks):
        extras["shortlist"] = marks
    if METHODS[preference.method].weighted:
        extras["comes first"] = state.comes_first[places]
    for place, (title, values) in enumerate(extras.items()):
        name = unused_name(title, shown.columns)
        shown.insert(place, name, values)
        if title == "comes first":
            config[name] = st.column_config.ProgressColumn(
                format="percent",
                min_value=0,
                max_value=1,
                help="How often it ranks first when each importance is off by about a quarter.",
            )

    ticks = shell.bound(
        state.key("table"),
        {"selection": {"rows": np.flatnonzero(picked[rows]).tolist(), "columns": [], "cells": []}},
        partial(_pick, state, rows),
    )
    _heading(state, len(rows), large)
    st.dataframe(
        shown,
        height=min(38 + 28 * max(len(shown), 1), 430),
        row_height=28,
        hide_index=True,
        column_config=config,
        key=ticks["key"],
        on_select=ticks["on_change"],
        selection_mode="multi-row",
        placeholder="",
    )


def _pick(state: DecideState, listed: Ints, ticks: dict[str, Any]) -> None:
    ticked = listed[ticks["selection"]["rows"]]
    state.narrow(picked=tuple(sorted(state.numbers(ticked))))


def _column(solutions: Solutions, column: Column, listed: pd.Series) -> Any:
    title = shortened(column.title, 32)
    about = shell.plain(column.title)
    if listed.dtype.kind != "f":
        return st.column_config.Column(title, help=about)
    values = listed.dropna()
    typed = next((few for few in range(3) if (values == values.round(few)).all()), None)
    digits = decimals(solutions.span(column.name).width) + 1 if typed is None else typed
    pattern = f"%,.{digits}f" if digits < 8 else "%.3e"
    if typed is None and column.name in solutions.logs:  # decimals that suit the tail would blank out the rest
        pattern = "%.4g"
    return st.column_config.NumberColumn(title, help=about, format=pattern)


def _heading(state: DecideState, listed: int, left_out: list[plan.Block]) -> None:
    words = f"Order: {order_words(state.decision.preference)}. Tick rows to pick them."
    if listed < len(state.ranking.order):
        words += f" The table lists the first {listed:,} of {len(state.ranking.order):,}; downloads have them all."
    if left_out:
        names = shell.plain(listing(block.name for block in left_out))
        words += f" For {names}, see the plan in step 3, or a download."
    selected = counted(int(state.selected.sum()), "selected row")
    with shell.row():
        st.caption(words, width="stretch")
        exporting.download(state, "Selected", ".csv", "Download CSV", help=f"Exactly the {selected}, with every digit.")
