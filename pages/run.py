"""Pick a problem and watch its front evolve."""

import streamlit as st

from agemoepp.ui import shell, status
from agemoepp.ui.pages.run.controls import controls
from agemoepp.ui.pages.run.playback import show_run
from agemoepp.ui.pages.run.welcome import is_first_visit, welcome

with shell.page():
    run = shell.current_run()
    if run is not None and run.spec.kind != "search":
        run = None
    with st.container():
        if run is None and is_first_visit():
            welcome()
    problem = controls(run)
    status.following(run, lambda now: show_run(now, problem))
