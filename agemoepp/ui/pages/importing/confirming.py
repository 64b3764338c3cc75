"""The last step: the goals in a sentence, which rows to hide, and storing the table."""

import streamlit as st

from agemoepp.decide import screening
from agemoepp.decide.solutions import Column, Role
from agemoepp.runs import reading
from agemoepp.text import listing
from agemoepp.ui import server, shell, visitor
from agemoepp.ui.flaws import FLAW_WORDS, hide_checkbox
from agemoepp.ui.pages.importing.upload import Upload

_DIRECTIONS: dict[str, Role] = {"less": "minimize", "more": "maximize"}


def confirm(upload: Upload, columns: tuple[Column, ...]) -> None:
    if columns not in upload.screened:
        with st.spinner("Looking for outclassed rows…", show_time=True):
            solutions = screening.as_solutions(upload.table.frame.rename(columns=upload.names), columns)
            upload.screened = {columns: (solutions, screening.screen(solutions))}
    solutions, found = upload.screened[columns]
    wishes = [
        f"**{word}** {shell.plain(listing(column.name for column in solutions.having(role)))}"
        for word, role in _DIRECTIONS.items()
        if solutions.having(role)
    ]
    st.markdown(f"You want {', and '.join(wishes)}.")
    with shell.row(gap="medium"):
        confirmed = st.button(
            "That is right: decide", type="primary", icon=":material/arrow_forward:", icon_position="right"
        )
        counts = {flaw: int(getattr(found, flaw).sum()) for flaw in FLAW_WORDS}
        hidden = tuple(
            flaw
            for flaw, count in counts.items()
            if count and hide_checkbox(flaw, count, value=True, key=f"hide-{flaw}")
        )
        if not any(counts.values()):
            st.caption("No row is outclassed, repeated or incomplete.")
    if confirmed:
        visitor.room(int(solutions.frame.memory_usage(deep=True).sum()))
        notes = tuple(upload.table.notes)
        with st.spinner("Storing the table…", show_time=True):
            run = reading.save_table(server.store(), visitor.owner(), upload.name, solutions, found, hidden, notes)
        st.session_state.upload = st.session_state.import_from = st.session_state.import_turn = None
        shell.open_run("decide", run.id)
