"""Saying that a run's problem file has been edited, and asking which version to go on with."""

from enum import Enum

import streamlit as st

from agemoepp.runs.edits import Edit, edit_of
from agemoepp.runs.specs import SearchSpec
from agemoepp.runs.store import Run
from agemoepp.ui import shell


class Version(Enum):
    STORED = "Go on with the stored text"
    FILE = "Go on with the file"
    FILE_AFRESH = "Go on with the file, without these evaluations"
    FILE_WITH_RESULTS = "Go on with the file, keeping these evaluations"


def edit_in(run: Run) -> Edit | None:
    return edit_of(run.spec) if isinstance(run.spec, SearchSpec) else None


def ask(run: Run, edit: Edit) -> None:
    """The answer takes effect through `as_chosen`."""
    if edit.changes_code:
        versions = [Version.STORED, Version.FILE_AFRESH, Version.FILE_WITH_RESULTS]
        detail = "Its code has changed: keep these evaluations only if that does not alter results."
    else:
        versions = [Version.STORED, Version.FILE]
        detail = "Going on with the file judges these designs by what it says now."
    usual = versions[-1] if run.activity.outage else Version.STORED  # the edit may be what mends an outage
    labels = [version.value for version in versions]
    with shell.row():
        st.markdown(f":orange[:material/edit_document:] {shell.plain(edit.news)} {detail}", width="stretch")
        st.selectbox(
            "Version of the problem",
            labels,
            versions.index(usual),
            key=_key(run),
            label_visibility="collapsed",
            width=370,
        )


def as_chosen(run: Run, spec: SearchSpec) -> SearchSpec:
    """`spec` with the answer that is given on the page for `run`, if there is one."""
    if _key(run) not in st.session_state:
        return spec
    version = Version(st.session_state[_key(run)])
    reuse = {Version.FILE_AFRESH: False, Version.FILE_WITH_RESULTS: True}.get(version)
    return spec.changed(use_file=version != Version.STORED, reuse=reuse)


def _key(run: Run) -> str:
    return f"version-{run.id}"
