"""Saying that a run's workers are idle much of the time, and offering to go on asynchronously."""

import streamlit as st

from agemoepp.runs.search import idling
from agemoepp.runs.storage.specs import SearchSpec
from agemoepp.runs.storage.store import Run
from agemoepp.ui import visitor

LABEL = "Keep the workers busy"
ABOUT = f"The search is then asynchronous: {idling.BENEFIT}."
_GOING_ON = f"{LABEL} when going on"
_ICON = ":material/hourglass_empty:"


def offer(run: Run) -> None:
    """The answer takes effect through `as_chosen`."""
    spec = run.spec
    if not isinstance(spec, SearchSpec) or run.activity.idle is None or spec.execution.asynchronous:
        return
    finding = idling.finding(run.activity.idle, spec.settings)
    if not (visitor.owns(run) and spec.execution.is_parallel and spec.settings.may_be_asynchronous):
        st.info(finding, icon=_ICON)
    elif not run.active:
        st.info(finding, icon=_ICON)
        st.checkbox(_GOING_ON, key=_key(run), help=ABOUT)
    else:
        st.info(f"{finding} To change that, press **Stop**, tick **{_GOING_ON}**, and resume.", icon=_ICON)


def as_chosen(run: Run, spec: SearchSpec) -> SearchSpec:
    """`spec` with the answer that is given on the page for `run`, if there is one."""
    if not st.session_state.get(_key(run)):
        return spec
    return spec.changed(execution=spec.execution.changed(asynchronous=True))


def _key(run: Run) -> str:
    return f"asynchronous-{run.id}"
