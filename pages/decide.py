"""From many solutions to one: narrow, rank, compare, export."""

from agemoepp.ui import shell
from agemoepp.ui.pages.decide import comparing, families, header, layout, options, ranking, steps, table, views

with shell.page():
    page, top = layout.page()
    with top:
        state = header.open_state()
    if state is not None:
        areas = layout.areas(page, wide_panel=state.question is not None)
        with areas.selection:
            header.selection_bar(state)
        with areas.panel:
            steps.panel(state)
            if state.step == "Narrow":
                families.families(state)
        if state.step == "Compare":
            with areas.main:
                comparing.results(state)
        else:
            with areas.advice:
                ranking.recommendation(state)
            with areas.table:
                table.table(state)
            with areas.tools:
                options.options(state)
            with areas.main:
                views.charts(state)
