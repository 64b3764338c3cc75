"""What a first visit opens with: one line on what this is, and three ways in."""

import streamlit as st

from agemoepp.ui import choices, server, shell, visitor
from agemoepp.ui.starting import RunForm, start

_EXAMPLE = "crashworthiness"


def is_first_visit() -> bool:
    """Until the visitor has a run or an import. A server started with problems of its own opens on those."""
    return not server.settings().problems and not visitor.runs()


def welcome() -> None:
    st.header("Find the best trade-offs between your goals, then choose one that you can defend.", anchor=False)
    example, problem, table = st.columns(3)
    with example.container(gap="xxsmall"):
        st.button("Watch an example", icon=":material/play_circle:", width="stretch", on_click=shell.callback(_watch))
        st.caption("A search for a car that is both light and safe in a crash.")
    with problem.container(gap="xxsmall"):
        if st.button("Describe my problem", icon=":material/edit_note:", width="stretch"):
            st.switch_page(shell.script("problem"))
        st.caption("Say what you can change and what you want, in spreadsheet formulas.")
    with table.container(gap="xxsmall"):
        if st.button("Choose from my spreadsheet", icon=":material/upload_file:", width="stretch"):
            st.switch_page(shell.script("import"))
        st.caption("You have the options already: offers, designs or trials, one in each row.")
    st.space("xsmall")


def _watch() -> None:
    form = RunForm(_EXAMPLE)
    start(choices.build(_EXAMPLE, choices.problems()[_EXAMPLE], form.n_obj), form)
