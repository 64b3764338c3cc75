"""A user who is quicker than the server loses nothing, and has nothing done twice."""

import streamlit as st
from streamlit.testing.v1 import AppTest

from agemoepp.ui import shell


def test_a_widget_reports_real_changes_only(monkeypatch):
    """A widget that has just left the page can send its old value once more."""
    monkeypatch.setattr(st, "session_state", state := {})
    reported = []
    widget = shell.bound("objectives", 3, reported.append)
    for sent in (3, 5, 5, 3):
        state["objectives"] = sent
        widget["on_change"]()
    assert reported == [5, 3]


def page_with_an_impatient_user():
    import streamlit as st
    from streamlit.runtime.scriptrunner import RerunData, get_script_run_ctx

    from agemoepp.ui import shell

    def save():
        st.session_state.steps.append("begun")
        get_script_run_ctx().script_requests.request_rerun(RerunData())  # the next click arrives
        st.session_state.steps.append("finished")

    st.session_state.setdefault("steps", [])
    st.button("Save", on_click=shell.callback(save))


def test_the_next_click_does_not_cut_a_callback_short():
    page = AppTest.from_function(page_with_an_impatient_user, default_timeout=60).run()
    page.button[0].click().run()
    assert page.session_state.steps == ["begun", "finished"]
