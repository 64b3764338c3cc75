"""Step 2: saying what matters, and seeing what comes first."""

from functools import partial

import streamlit as st

from agemoepp.decide import explain, shortlist
from agemoepp.decide.decision import MAX_PINS, Method
from agemoepp.decide.rank import METHODS
from agemoepp.text import counted, listing, number, shortened
from agemoepp.ui import shell
from agemoepp.ui.pages.decide import asking
from agemoepp.ui.pages.decide.desk import Desk

_WAYS: dict[Method, str] = {
    "answers": "Help me choose",
    "balanced": "A balanced compromise",
    "weighted_sum": "By what matters most to me",
    "targets": "Nearest to my target values",
    "knee": "The best bargains (knee points)",
}


def panel(desk: Desk) -> None:
    preference = desk.decision.preference
    method = METHODS[preference.method]
    way = "weighted_sum" if method.weighted else preference.method
    st.radio(
        "**What should come first?**",
        list(_WAYS),
        format_func=_WAYS.__getitem__,
        **shell.bound(desk.key("way"), way, partial(_choose_way, desk)),
    )
    if way == "answers":
        asking.panel(desk)
        return
    st.caption(method.when)
    crowded = len(desk.solutions.objectives) > 7 and (method.weighted or way == "targets")
    with shell.scrolling(crowded):
        for column in desk.solutions.objectives:
            name, title = column.name, shell.plain(shortened(column.title, 70))
            if method.weighted:
                weight = min(10, max(0, round(preference.weight(name))))
                st.slider(
                    f"Importance of {title}",
                    0,
                    10,
                    **shell.bound(desk.key("weight", name), weight, partial(_state, desk, "weights", name)),
                )
            elif way == "targets":
                least, most = desk.solutions.span(name)
                best = number(most if column.role == "maximize" else least, most - least or None)
                st.number_input(
                    f"Target for {title}",
                    value=None,
                    format="%.10g",
                    placeholder=f"the best is {best}",
                    **shell.bound(
                        desk.key("target", name), preference.targets.get(name), partial(_state, desk, "targets", name)
                    ),
                )
    if method.weighted:
        with st.expander("Method"):
            weighted = [key for key, info in METHODS.items() if info.weighted]
            st.radio(
                "How importances are combined",
                weighted,
                format_func=lambda key: METHODS[key].title.removeprefix("Importance: "),
                captions=[METHODS[key].when for key in weighted],
                **shell.bound(desk.key("method"), preference.method, lambda chosen: desk.prefer(method=chosen)),
            )
    st.toggle("Show me 5 really different options", key=desk.key("different"))


def _choose_way(desk: Desk, method: Method) -> None:
    """Importances start in the middle of their sliders."""
    middling = {column.name: 5.0 for column in desk.solutions.objectives}
    desk.prefer(method=method, weights={**middling, **desk.latest().preference.weights})


def _state(desk: Desk, part: str, name: str, value: float | None) -> None:
    stated = {**getattr(desk.latest().preference, part), name: value}
    desk.prefer(**{part: {key: float(kept) for key, kept in stated.items() if kept is not None}})


def values_of(desk: Desk, row: int) -> str:
    table = desk.solutions
    amounts = [
        f"{shortened(c.parts[0], 50)} {table.amount(c.name, table.values(c.name)[row])}" for c in table.objectives
    ]
    most = 6 if len("".join(amounts[:6])) < 180 else 4
    return shell.plain(listing(amounts, most=most, rest="other goals"))


def pin_button(desk: Desk, row: int, key: str) -> None:
    listed = bool(shortlist.on_shortlist(desk.decision.shortlist, desk.solutions)[row])
    st.button(
        "On the shortlist" if listed else "Add to shortlist",
        icon=":material/check:" if listed else ":material/push_pin:",
        key=desk.key("pin", key),
        disabled=listed,
        on_click=shell.callback(desk.pin),
        args=([row],),
    )


def recommendation(desk: Desk) -> None:
    """What to shortlist: the picked solutions, five different ones, or the one that ranks first."""
    table, rows, preference = desk.solutions, desk.selected_in_order, desk.decision.preference
    with st.container(key="recommendation"):
        if not len(rows) or desk.step == "Export":
            return
        if desk.decision.narrowing.picked:
            with shell.row(wrap=False):
                names = listing((table.label(row) for row in rows[:MAX_PINS]), most=5)
                st.markdown(
                    f"**Picked:** {shell.plain(names)}"
                    + (f", with {values_of(desk, rows[0])}." if len(rows) == 1 else "."),
                    width="stretch",
                )
                st.button(
                    f"Add {counted(len(rows), table.frame.index.name)} to shortlist",
                    icon=":material/push_pin:",
                    on_click=shell.callback(desk.pin),
                    args=(rows.tolist(),),
                )
        elif desk.step == "Rank" and st.session_state.get(desk.key("different")):
            for place, (option, column) in enumerate(
                zip(explain.representatives(table, desk.selected, 5), st.columns(5), strict=False)
            ):
                with column.container(border=True, height="stretch", vertical_alignment="distribute"):
                    st.markdown(
                        f"**{shell.plain(table.label(option.row))}**  \n{shell.plain(option.sentence)}",
                        help=values_of(desk, option.row),
                    )
                    pin_button(desk, option.row, f"option {place}")
        else:
            words = (
                f"**Ranked first: {shell.plain(table.label(rows[0]))}**, with {values_of(desk, rows[0])}. "
                f"{desk.ranking.note}"
            )
            if METHODS[preference.method].weighted and len(rows) > 1:
                words += f" It stays first in {desk.comes_first[0]:.0%} of similar weightings."
            with shell.row(wrap=False):
                st.markdown(words, width="stretch")
                pin_button(desk, int(rows[0]), "first")
            if preference.method == "weighted_sum" and len(rows) > 2:
                _offer_compromise(desk, int(rows[0]))


def _offer_compromise(desk: Desk, first: int) -> None:
    """On a concave front a weighted sum picks an extreme, whatever the weights."""
    if names := explain.sacrificed(desk.solutions, desk.decision.preference, first):
        with shell.row(wrap=False):
            st.caption(f"It is about the worst in {shell.plain(listing(names, most=3))}.", width="content")
            st.button(
                "Rank for a compromise instead",
                type="tertiary",
                icon=":material/balance:",
                help="Favours options that do well in each goal in proportion to its importance (pseudo-weights).",
                on_click=shell.callback(lambda: desk.prefer(method="pseudo_weights")),
            )
