"""From many solutions to one: narrow, rank, compare, export."""

from agemoepp.ui import shell
from agemoepp.ui.pages.decide import comparing, families, header, layout, options, ranking, steps, table, views

with shell.page():
    page, top = layout.page()
    with top:
        desk = header.open_desk()
    if desk is not None:
        places = layout.places(page, wide_panel=desk.question is not None)
        with places.selection:
            header.selection_bar(desk)
        with places.panel:
            steps.panel(desk)
            if desk.step == "Narrow":
                families.families(desk)
        if desk.step == "Compare":
            with places.main:
                comparing.results(desk)
        else:
            with places.advice:
                ranking.recommendation(desk)
            with places.table:
                table.table(desk)
            with places.tools:
                options.options(desk)
            with places.main:
                views.charts(desk)
