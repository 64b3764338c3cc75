"""From many solutions to one: narrow, rank, compare, export."""

from agemoepp.ui import shell
from agemoepp.ui.pages.decide import comparing, families, header, layout, options, ranking, steps, table, views

with shell.page():
    page, top = layout.page()
    with top:
        state = header.open_state()
    if state is not None:
        places = layout.places(page, wide_panel=state.question is not None)
        with places.selection:
            header.selection_bar(state)
        with places.panel:
            steps.panel(state)
            if state.step == "Narrow":
                families.families(state)
        if state.step == "Compare":
            with places.main:
                comparing.results(state)
        else:
            with places.advice:
                ranking.recommendation(state)
            with places.table:
                table.table(state)
            with places.tools:
                options.options(state)
            with places.main:
                views.charts(state)
