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


def _rows(desk: DecideState, which: str) -> pd.DataFrame:
    if which == "Shortlist":
        return shortlist.as_table(desk.decision.shortlist, desk.solutions)
    if which == "Selected":
        return desk.solutions.frame.iloc[desk.selected_in_order]
    return imports.stored_table(desk.run).frame if isinstance(desk.run.spec, TableSpec) else desk.solutions.frame


def download(desk: DecideState, which: str, suffix: str, label: str, **options: Any) -> None:
    """The file is made when it is asked for, from the desk as it is now."""
    empty = not desk.selected.any() if which == "Selected" else which == "Shortlist" and not desk.decision.shortlist
    st.download_button(
        label,
        lambda: WRITERS[suffix](with_numbers(_rows(desk, which))),
        shell.file_name(f"{desk.run.name[:45]} {which}", suffix),
        on_click="ignore",
        icon=":material/download:",
        disabled=empty,
        **options,
    )


def panel(desk: DecideState) -> None:
    run, scene, pins = desk.run, desk.scene, desk.decision.shortlist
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
    counts = {"Selected": int(desk.selected.sum()), "Shortlist": len(pins), "All": len(_rows(desk, "All"))}
    which = st.radio(
        "Rows for a table", list(counts), format_func=lambda name: f"{name} ({counts[name]:,})", key=desk.key("rows")
    )
    with shell.row(gap="xsmall"):
        for label, suffix in (("CSV", ".csv"), ("Excel", ".xlsx"), ("JSON", ".json")):
            download(desk, which, suffix, label)
    stored.share_button(run, desk.decision, width="stretch")
