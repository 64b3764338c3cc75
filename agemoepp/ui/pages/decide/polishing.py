"""Polish: one button that searches around the current preference, and offers the better design."""

from dataclasses import dataclass
from functools import partial

import streamlit as st

from agemoepp.core.model.points import Points
from agemoepp.decide.explain.differences import trade
from agemoepp.decide.rank import order_words
from agemoepp.decide.what_if import new_designs, polish
from agemoepp.decide.what_if.new_designs import WhatIf
from agemoepp.ui import shell
from agemoepp.ui.pages.decide.design_evaluator import BackgroundTask, DesignEvaluator, close_dialog, dialog_button
from agemoepp.ui.pages.decide.state import DecideState
from agemoepp.ui.pages.decide.trying import comparison, shortlist_button


@dataclass(kw_only=True)
class _PolishTask(BackgroundTask):
    #: All that the result depends on.
    asked: object
    ended: bool = False
    found: Points | None = None


def polish_button(desk: DecideState) -> None:
    """Draws nothing if there is no leader, or its problem cannot be evaluated."""
    shop, key = DesignEvaluator.of(desk), desk.key("polish")
    if shop is None or not len(desk.ranking.order):
        return
    about = "Search between the known solutions for a design that suits you better than the leader."
    if dialog_button("Polish", ":material/auto_awesome:", about, key):
        _dialog(shop, int(desk.ranking.order[0]))


@st.dialog("Polish the leader", width="medium", on_dismiss=close_dialog)
def _dialog(shop: DesignEvaluator, leader: int) -> None:
    shop = shop.now()
    with shell.messages():
        table, decision = shop.table, shop.desk.decision
        asked = (
            shop.desk.run.id,
            table.origin,
            len(table),
            table.logs,
            leader,
            decision.preference,
            decision.narrowing,
        )
        if "polishing" not in st.session_state or st.session_state.polishing.asked != asked:
            st.session_state.polishing = _PolishTask(asked=asked)
        search: _PolishTask = st.session_state.polishing
        most = polish.FORMULAS
        if shop.on_workers:
            most = polish.SLOW if shop.slow else polish.QUICK

        def work(bench: WhatIf) -> None:
            search.found, search.ended = polish.polished(bench, decision.preference, leader, most), True

        start = partial(shop.do, search, most, work)
        if not search.ended and not shop.on_workers:
            with st.spinner("Searching"):
                start()
        shop.show_state(search)
        if search.ended:
            _offer(shop, leader, search.found)
        elif shop.on_workers and not shop.busy:
            name = shell.plain(table.label(leader))
            st.markdown(
                f"This searches around {name} for a better design. It takes at most {shop.price(most, polish.BATCH)}."
            )
            st.button("Start", type="primary", on_click=shell.callback(start))


def _offer(shop: DesignEvaluator, leader: int, found: Points | None) -> None:
    table = shop.table
    name, way = table.label(leader), order_words(shop.desk.decision.preference)
    if found is None:
        st.markdown(shell.plain(f"No design was found that ranks noticeably better than {name} by {way}."))
        return
    gains = trade(table, table.costs[leader], found.F[0])
    before = {str(column): series.iloc[leader] for column, series in table.frame.items()}
    if new_designs.broken(table, new_designs.design_of(table, before)):
        st.markdown(f"**This design meets every constraint**, which {shell.plain(name)} does not.")
    else:
        st.markdown(f"**This design ranks before {shell.plain(name)}** by {way}: {shell.plain(gains)}")
    comparison(new_designs.side_by_side(table, before, found, (name, "polished"), variables=True))
    shortlist_button(shop, found, f"{name}, polished", name)
