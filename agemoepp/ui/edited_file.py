"""Saying that a run's problem file has been edited, and asking which version to go on with."""

from enum import Enum

import streamlit as st

from agemoepp.errors import InputError
from agemoepp.runs.storage import reading
from agemoepp.runs.storage.edits import Edit, check_variables, check_without_running, edit_of
from agemoepp.runs.storage.specs import SearchSpec
from agemoepp.runs.storage.store import Run
from agemoepp.ui import server, shell

_ICON = ":orange[:material/edit_document:]"


class Version(Enum):
    STORED = "Go on with the stored text"
    FILE = "Go on with the file"
    FILE_AFRESH = "Go on with the file, without these evaluations"
    FILE_WITH_RESULTS = "Go on with the file, keeping these evaluations"


def edit_in(run: Run) -> Edit | None:
    return edit_of(run.spec) if isinstance(run.spec, SearchSpec) else None


def mention(run: Run) -> None:
    """For a run that is going: say so if it is not working with the file as it now stands."""
    if not isinstance(spec := run.spec, SearchSpec):
        return
    if not spec.wants_file(run.activity.outage) and (edit := edit_of(spec)):
        st.markdown(f"{_ICON} {shell.plain(edit.news)} The run is using the stored text.")


def ask(run: Run, edit: Edit) -> None:
    """The answer takes effect through `as_chosen`."""
    if obstacle := _obstacle(reading.search_of(run), edit):
        reason, _, _ = obstacle.partition("\n")
        st.markdown(f"{_ICON} This run can go on only with the text that it stored. {shell.plain(reason)}")
        return
    if edit.changes_code:
        versions = [Version.STORED, Version.FILE_AFRESH, Version.FILE_WITH_RESULTS]
        detail = "Its code has changed: keep these evaluations only if that does not alter results."
    else:
        versions = [Version.STORED, Version.FILE]
        detail = "Going on with the file judges these designs by what it says now."
    usual = versions[-1] if run.activity.outage else Version.STORED  # the edit may be what mends an outage
    labels = [version.value for version in versions]
    with shell.row():
        st.markdown(f"{_ICON} {shell.plain(edit.news)} {detail}", width="stretch")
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
        return spec.changed(use_file=False, reuse=None) if _is_obstructed(run) else spec
    version = Version(st.session_state[_key(run)])
    if version != Version.STORED and _is_obstructed(run):  # edited again since the question was asked
        raise InputError("Nothing was started: the file has been edited again, and this run cannot go on with it.")
    reuse = {Version.FILE_AFRESH: False, Version.FILE_WITH_RESULTS: True}.get(version)
    return spec.changed(use_file=version != Version.STORED, reuse=reuse)


def _is_obstructed(run: Run) -> bool:
    edit = edit_in(run)
    return edit is not None and bool(_obstacle(reading.search_of(run), edit))


def _obstacle(spec: SearchSpec, edit: Edit) -> str | None:
    """Why the run cannot go on with its edited file. Python is run to find out only if this server serves the file."""
    served = next((served for served in server.settings().problems if served.last.file == str(edit.path)), None)
    try:
        if served is None:
            check_without_running(spec, edit)
        else:
            check_variables(spec, edit, served.current().schema.variable_names)
    except InputError as error:
        return str(error)
    return None


def _key(run: Run) -> str:
    return f"version-{run.id}"
