"""Step 2: saying what matters, and seeing what comes first."""

import math
from functools import partial

import streamlit as st

from agemoepp.decide import shortlist
from agemoepp.decide.decision import MAX_PINS, Method
from agemoepp.decide.explain import differences, remarks
from agemoepp.decide.formatting import amount_at, row_name
from agemoepp.decide.rank import METHODS
from agemoepp.decide.visible_rows import own_weights
from agemoepp.text import counted, listing, shortened
from agemoepp.ui import shell
from agemoepp.ui.pages.decide import asking, boxes, trying
from agemoepp.ui.pages.decide.state import DecideState

_WAYS: dict[Method, str] = {
    "answers": "Help me choose",
    "balanced": "A balanced compromise",
    "weighted_sum": "By what matters most to me",
    "targets": "Nearest to my target values",
    "knee": "The best bargains (knee points)",
}


def panel(state: DecideState) -> None:
    preference = state.decision.preference
    method = METHODS[preference.method]
    way = "weighted_sum" if method.weighted else preference.method
    st.radio(
        "**What should come first?**",
        list(_WAYS),
        format_func=_WAYS.__getitem__,
        **shell.bound(state.key("way"), way, partial(_choose_way, state)),
    )
    if way == "answers":
        asking.panel(state)
        return
    st.caption(method.when)
    crowded = len(state.solutions.objectives) > 6 and (method.weighted or way == "targets")
    with shell.scrolling(crowded):
        if method.weighted:
            _importances(state)
        elif way == "targets":
            _targets(state)
    if method.weighted:
        with st.expander("Method"):
            weighted = [key for key, info in METHODS.items() if info.weighted]
            st.radio(
                "How importances are combined",
                weighted,
                format_func=lambda key: METHODS[key].title.removeprefix("Importance: "),
                captions=[METHODS[key].when for key in weighted],
                **shell.bound(state.key("method"), preference.method, lambda chosen: state.prefer(method=chosen)),
            )
    st.toggle("Show me 5 really different options", key=state.key("different"))


def _importances(state: DecideState) -> None:
    """From 0 to 10, or on the scale of the weights that came with the table."""
    preference = state.decision.preference
    own = own_weights(state.solutions)
    if own and own == preference.weights:
        st.caption("These importances come from your table.")
    top = 10.0 ** math.ceil(math.log10(max(own.values()))) if any(own.values()) else 10.0
    whole = top >= 10 and all(weight.is_integer() for weight in own.values())
    for column in state.solutions.objectives:
        st.slider(
            f"Importance of {shell.plain(shortened(column.title, 70))}",
            0.0,
            top,
            step=1.0 if whole else top / 100,
            format="%g",
            **shell.bound(
                state.key("weight", column.name),
                min(top, max(0.0, preference.weight(column.name))),
                partial(_set_stated, state, "weights", column.name),
            ),
        )


def _targets(state: DecideState) -> None:
    solutions = state.solutions
    targets = state.decision.preference.targets
    for column in solutions.objectives:
        name = column.name
        least, most = solutions.span(column.name)
        best = boxes.example(solutions, name, most if column.role == "maximize" else least)
        label = f"Target for {shell.plain(shortened(column.title, 70))}"
        box = boxes.Box(label, state.key("target", name), f"the best is {best}")
        box.draw(solutions, name, targets.get(name), partial(_set_stated, state, "targets", name))


def _choose_way(state: DecideState, method: Method) -> None:
    """Importances start as the table states them, or else in the middle of their sliders."""
    middling = own_weights(state.solutions) or {column.name: 5.0 for column in state.solutions.objectives}
    state.prefer(method=method, weights={**middling, **state.latest().preference.weights})


def _set_stated(state: DecideState, part: str, name: str, value: float | None) -> None:
    stated = {**getattr(state.latest().preference, part), name: value}
    state.prefer(**{part: {key: float(kept) for key, kept in stated.items() if kept is not None}})


def values_of(state: DecideState, row: int) -> str:
    solutions = state.solutions
    amounts = [
        f"{shortened(goal.bare_name, 50)} {amount_at(solutions, goal.name, row)}" for goal in solutions.objectives
    ]
    most = 6 if len("".join(amounts[:6])) < 180 else 4
    return shell.plain(listing(amounts, most=most, rest="other goals"))


def pin_button(state: DecideState, row: int, key: str) -> None:
    listed = bool(shortlist.on_shortlist(state.decision.shortlist, state.solutions)[row])
    st.button(
        "On the shortlist" if listed else "Add to shortlist",
        icon=":material/check:" if listed else ":material/push_pin:",
        key=state.key("pin", key),
        disabled=listed,
        on_click=shell.callback(state.pin),
        args=([row],),
    )


def recommendation(state: DecideState) -> None:
    """What to shortlist: the picked solutions, five different ones, or the one that ranks first."""
    with st.container(key="recommendation"):
        if not len(state.selected_in_order) or state.step == "Export":
            return
        if state.decision.narrowing.picked and state.question is None:
            _picked(state)
        elif state.step == "Rank" and st.session_state.get(state.key("different")):
            _different(state)
        else:
            _first(state)


def _picked(state: DecideState) -> None:
    solutions = state.solutions
    rows = state.selected_in_order
    names = shell.plain(listing((row_name(solutions, row) for row in rows[:MAX_PINS]), most=5))
    with shell.row(wrap=False):
        ending = f", with {values_of(state, rows[0])}." if len(rows) == 1 else "."
        st.markdown(f"**Picked:** {names}{ending}", width="stretch")
        st.button(
            f"Add {counted(len(rows), state.noun)} to shortlist",
            icon=":material/push_pin:",
            on_click=shell.callback(state.pin),
            args=(rows.tolist(),),
        )


def _different(state: DecideState) -> None:
    options = differences.representatives(state.solutions, state.selected, 5)
    for place, (option, column) in enumerate(zip(options, st.columns(5), strict=False)):
        with column.container(border=True, height="stretch", vertical_alignment="distribute"):
            name = shell.plain(row_name(state.solutions, option.row))
            st.markdown(f"**{name}**  \n{shell.plain(option.sentence)}", help=values_of(state, option.row))
            pin_button(state, option.row, f"option {place}")


def _first(state: DecideState) -> None:
    solutions = state.solutions
    preference = state.decision.preference
    leader = int(state.selected_in_order[0])
    name = row_name(solutions, leader)
    words = f"**Ranked first: {shell.plain(name)}**, with {values_of(state, leader)}."
    if METHODS[preference.method].weighted and len(state.selected_in_order) > 1:
        words += f" It stays first in {state.comes_first[0]:.0%} of similar weightings."
    with shell.row(wrap=False):
        st.markdown(words, width="stretch")
        if state.step == "Rank" and state.question is None:
            trying.try_button(state, solutions.frame.iloc[leader].to_dict(), name, "first")
        pin_button(state, leader, "first")
    if notes := remarks.warnings(solutions, state.ranking):
        st.caption(f":material/info: {shell.plain(' '.join(notes))}")
    if names := remarks.given_up(solutions, preference, state.ranking):
        with shell.row(wrap=False):
            st.caption(f"It is about the worst in {shell.plain(listing(names, most=3))}.", width="content")
            st.button(
                "Rank for a compromise instead",
                type="tertiary",
                icon=":material/balance:",
                help="Favours options that do well in each goal in proportion to its importance (pseudo-weights).",
                on_click=shell.callback(lambda: state.prefer(method="pseudo_weights")),
            )
