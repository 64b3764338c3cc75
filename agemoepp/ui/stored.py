"""Naming stored runs, and sharing one, on any page."""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import Any

import streamlit as st

from agemoepp.decide.decision import Decision
from agemoepp.files.writing import to_csv
from agemoepp.runs.storage import bundle, reading
from agemoepp.runs.storage.store import Run
from agemoepp.tables.columns import unused_name
from agemoepp.text import shortened
from agemoepp.ui import shell


def when(run: Run) -> str:
    moment = datetime.fromtimestamp(run.created, UTC) - timedelta(minutes=st.context.timezone_offset or 0)
    return f"{moment.day} {moment:%b %H:%M}"


def titles(runs: Iterable[Run]) -> dict[str, str]:
    """A distinct title for each run, by its id."""
    named: dict[str, str] = {}
    for run in runs:
        named[run.id] = unused_name(f"{shortened(run.name, 70)} · {when(run)}", named.values())
    return named


def evaluations_button(run: Run, **options: Any) -> None:
    """For a run that keeps a journal."""
    if reading.has_evaluations(run):
        st.download_button(
            "Download every evaluation",
            lambda: to_csv(reading.evaluations(run)),
            shell.file_name(f"{run.name} evaluations", ".csv"),
            "text/csv",
            key=f"evaluations-{run.id}",
            on_click="ignore",
            icon=":material/download:",
            help="All designs tried so far, also those that failed and why.",
            **options,
        )


def share_button(run: Run, decision: Decision, **options: Any) -> None:
    st.download_button(
        "File for a colleague",
        lambda: bundle.pack(run, decision),
        shell.file_name(run.name, bundle.SUFFIX),
        "application/octet-stream",
        key=f"share-{run.id}",
        on_click="ignore",
        icon=":material/share:",
        disabled=run.active,
        help="The run with your limits, weights, shortlist and notes. They open it on their Runs page.",
        **options,
    )
