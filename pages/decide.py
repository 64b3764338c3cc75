"""From many solutions to one: narrow, rank, compare, export."""

import streamlit as st

from agemoepp.ui import shell
from agemoepp.ui.pages.decide import comparing, exporting, header, narrowing, ranking, views

with shell.page():
    desk = header.open_desk()
    if desk is not None:
        header.selection_bar(desk)
        panel, main = st.columns([1, 3.1], gap="medium")
        if desk.step == "Compare":
            with panel:
                comparing.panel(desk)
            with main:
                comparing.results(desk)
        else:
            above = main.container()
            with main:  # the table is sent first, since it is what answers a new limit
                ranking.recommendation(desk)
                views.table(desk)
            with panel:
                {"Narrow": narrowing.panel, "Rank": ranking.panel, "Export": exporting.panel}[desk.step](desk)
            with above:
                views.charts(desk)
        with panel:
            header.next_step(desk)
