"""Step 4: taking the decision away."""

from typing import Any

import pandas as pd
import streamlit as st

from agemoepp.charts.report import report
from agemoepp.decide import shortlist
from agemoepp.files.writing import WRITERS, with_numbers
from agemoepp.runs.storage import imports
from agemoepp.runs.storage.specs import TableSpec
from agemoepp.ui import shell, stored
from agemoepp.ui.pages.decide.state import DecideState


def _rows(state: DecideState, which: str) -> pd.DataFrame:
    if which == "Shortlist":
        return shortlist.as_table(state.decision.shortlist, state.solutions)
    if which == "Selected":
        return state.solutions.frame.iloc[state.selected_in_order]
    return imports.stored_table(state.run).frame if isinstance(state.run.spec, TableSpec) else state.solutions.frame


def download(state: DecideState, which: str, suffix: str, label: str, **options: Any) -> None:
    """The file is made when it is asked for, from the decision as it is now."""
    has_rows = {"Selected": state.selected.any(), "Shortlist": bool(state.decision.shortlist), "All": True}
    st.download_button(
        label,
        lambda: WRITERS[suffix](with_numbers(_rows(state, which))),
        shell.file_name(f"{state.run.name[:45]} {which}", suffix),
        on_click="ignore",
        icon=":material/download:",
        disabled=not has_rows[which],
        **options,
    )


def panel(state: DecideState) -> None:
    run = state.run
    scene = state.scene
    pins = state.decision.shortlist
    st.markdown("**Take your decision with you**")
    place = shortlist.chosen_place(pins)
    st.caption(
        "No option is marked as chosen (step 3), so the report argues for the one ranked first."
        if place is None
        else f"Your choice: **{shell.plain(pins[place].name)}**"
    )
    st.download_button(
        "Report",
        lambda: report(run, scene),
        shell.file_name(f"{run.name[:45]} report", ".html"),
        "text/html",
        type="primary",
        width="stretch",
        on_click="ignore",
        icon=":material/description:",
        help="The case for your choice on one page, then the details. It opens offline, and prints to PDF.",
    )
    counts = {"Selected": int(state.selected.sum()), "Shortlist": len(pins), "All": len(_rows(state, "All"))}
    which = st.radio(
        "Rows for a table", list(counts), format_func=lambda name: f"{name} ({counts[name]:,})", key=state.key("rows")
    )
    with shell.row(gap="xsmall"):
        for label, suffix in (("CSV", ".csv"), ("Excel", ".xlsx"), ("JSON", ".json")):
            download(state, which, suffix, label)
    stored.share_button(run, state.decision, width="stretch")
