"""The last step: the goals in a sentence, which rows to hide, and storing the table."""

import streamlit as st

from agemoepp.decide import screening
from agemoepp.runs.storage import imports
from agemoepp.tables.columns import Role
from agemoepp.text import listing
from agemoepp.ui import server, shell, visitor
from agemoepp.ui.pages.importing.upload import Upload
from agemoepp.ui.row_filters import FLAW_WORDS, hide_checkbox

_DIRECTIONS: dict[str, Role] = {"less": "minimize", "more": "maximize"}


def confirm(upload: Upload) -> None:
    table = upload.renamed_table
    if upload.screening is None:
        with st.spinner("Looking for outclassed rows…", show_time=True):
            upload.screening = screening.screen(screening.options_of(table))
    found = upload.screening
    directions = [
        f"**{word}** {shell.plain(listing(names))}"
        for word, role in _DIRECTIONS.items()
        if (names := [goal.name for goal in table.goals if goal.role == role])
    ]
    st.markdown(f"You want {', and '.join(directions)}.")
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
        visitor.room(int(table.frame.memory_usage(deep=True).sum()))
        # A kind that no row is of counts as hidden, so that a group's own front is still told from the joint one.
        hidden += tuple(flaw for flaw, count in counts.items() if not count)
        with st.spinner("Storing the table…", show_time=True):
            run = imports.save_table(server.store(), visitor.owner(), upload.name, table, found, hidden)
        st.session_state.upload = st.session_state.import_from = st.session_state.import_answers = None
        shell.open_run("decide", run.id)
