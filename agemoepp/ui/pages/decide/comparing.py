"""Step 3: the shortlist, side by side."""

from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from agemoepp.charts.decide import comparison, parallel
from agemoepp.charts.decide.conflicts import conflict_figure
from agemoepp.charts.offline import Animation
from agemoepp.decide import shortlist
from agemoepp.decide.decision import Pin
from agemoepp.decide.explain import differences, exchange, plan, side_by_side
from agemoepp.decide.explain.conflicts import conflicts
from agemoepp.decide.formatting import row_name
from agemoepp.ui import shell
from agemoepp.ui.board import board
from agemoepp.ui.pages.decide import plans, ranking, trying
from agemoepp.ui.pages.decide.state import DecideState

_DETAILS = 10
_MOST_DRIVERS = 100
_RULES = "Which rules bind?"
_RATES = "The slopes of the fitted surface at this option. They hold for small steps."


def _edit(state: DecideState, target: Pin, field: str, value: Any) -> None:
    """Only one pin can be chosen, and a name cannot be blank."""
    is_blank_name = field == "name" and not value.strip()
    pins = []
    for pin in state.latest().shortlist:
        if pin.identity == target.identity and not is_blank_name:
            pin = pin.changed(**{field: value})
        elif field == "chosen":
            pin = pin.changed(chosen=False)
        pins.append(pin)
    state.change(shortlist=tuple(pins))


def _remove(state: DecideState, target: Pin) -> None:
    state.change(shortlist=tuple(pin for pin in state.latest().shortlist if pin.identity != target.identity))


def panel(state: DecideState) -> None:
    pins = state.decision.shortlist
    st.markdown(
        "**Which one will it be?**",
        help="Name your favourites, note why, and mark one as chosen. The report repeats your notes.",
    )
    with shell.scrolling(len(pins) > 4):
        for pin in pins:
            _card(state, pin)
    if not pins:
        st.caption("The shortlist is empty.")


def _card(state: DecideState, pin: Pin) -> None:
    key = partial(state.key, pin.origin, str(pin.number))

    def bound(field: str) -> dict[str, Any]:
        return shell.bound(key(field), getattr(pin, field), partial(_edit, state, pin, field))

    with st.container(border=True, gap="xsmall"):
        with shell.row(wrap=False, gap="xsmall"):
            st.text_input("Name", max_chars=80, label_visibility="collapsed", **bound("name"))
            st.checkbox("Chosen", **bound("chosen"))
        with shell.row(wrap=False, gap="xsmall"):
            st.text_input(
                "Note", max_chars=2000, placeholder="Why, or why not?", label_visibility="collapsed", **bound("note")
            )
            remove = shell.callback(partial(_remove, state, pin))
            st.button("Remove", type="tertiary", key=key("remove"), on_click=remove)
        trying.try_button(state, pin.values, pin.name, key())


def results(state: DecideState) -> None:
    solutions = state.solutions
    pins = state.decision.shortlist
    if len(pins) < 2 and state.selected.sum() > 1:
        st.info(
            "Put two or more options on the shortlist to see what each gains and gives up. "
            "Pick them in steps 1 and 2, or start here:"
        )
        with shell.row():
            st.button(
                "Add the 3 ranked first",
                on_click=shell.callback(state.pin),
                args=(differences.runners_up(solutions, state.selected_in_order, 3),),
            )
            st.button("Add 3 really different ones", on_click=shell.callback(partial(_pin_different, state)))
    _tabs(state)


def _tabs(state: DecideState) -> None:
    """Finding the rules that bind takes seconds, so that is done only while their tab is open."""
    parts = {"Side by side": _side_by_side}
    if plan.blocks(state.solutions):
        parts["The plan"] = plans.tables
    if plans.has_rules(state):
        parts[_RULES] = plans.rules
    parts |= {
        "What would an improvement cost?": _improvement,
        "What sets them apart?": _drivers,
        "Which goals conflict?": _conflicts,
    }
    tabs = st.tabs(list(parts), key=state.key("tabs"), on_change="rerun" if _RULES in parts else "ignore")
    for tab, (title, draw) in zip(tabs, parts.items(), strict=True):
        if title != _RULES or tab.open:
            with tab:
                draw(state)


def _pin_different(state: DecideState) -> None:
    state.pin(option.row for option in differences.representatives(state.solutions, state.selected, 3))


def _side_by_side(state: DecideState) -> None:
    solutions = state.solutions
    pins = tuple(sorted(state.decision.shortlist, key=lambda pin: not pin.chosen))
    with st.container():
        if pins:
            st.markdown("  \n".join(map(shell.plain, side_by_side.trades(pins, solutions))))
            st.html(f"<style>{comparison.STYLE}</style>{comparison.shortlist_html(pins, solutions, _DETAILS)}")
        if pins and (count := len(side_by_side.details(solutions))) > _DETAILS:
            other = "other " if plan.whole_blocks(solutions) else ""
            with st.expander(f"All {count:,} {other}variables and outputs"):
                st.dataframe(
                    side_by_side.pins_as_frame(pins, solutions).iloc[len(solutions.objectives) :], row_height=28
                )
    board("shortlist-chart", Animation([parallel.plain_lines(state.scene)], "max(280px, 36vh)"))


def _improvement(state: DecideState) -> None:
    solutions = state.solutions
    pins = state.decision.shortlist
    costs = shortlist.as_solutions(pins, solutions).costs if pins else ()
    starts = {pin.name: (own, shortlist.row_of(pin, solutions)) for pin, own in zip(pins, costs, strict=True)}
    for row in state.selected_in_order[:300]:
        starts.setdefault(row_name(solutions, row), (solutions.costs[row], int(row)))
    if not starts:
        return
    names = solutions.goal_names
    with shell.row():
        start = st.selectbox("Starting from", list(starts), min(shortlist.chosen_place(pins) or 0, len(starts) - 1))
        own, place = starts[start]
        weakest = int(np.nan_to_num(solutions.regrets_of_costs(own)).argmax())
        goal = st.selectbox("I would like to improve", names, weakest)
    options = differences.ways_to_improve(solutions, own, names.index(goal))
    if not options:
        st.markdown(f"Nothing here is better in {shell.plain(goal)}.")
    for count, option in enumerate(options):
        with shell.row():
            outside = "" if state.candidates[option.row] else " :gray[It is outside your limits.]"
            st.markdown(
                f"**{shell.plain(row_name(solutions, option.row))}:** {shell.plain(option.sentence)}{outside}",
                width="stretch",
            )
            ranking.pin_button(state, option.row, f"improvement {count}")
    if place is not None and solutions.complete[place] and len(names) > 1:
        if rates := exchange.exchange_sentences(solutions, place):
            st.markdown(f"**Exchange rates.** {shell.plain(' '.join(rates))}", help=_RATES)
        else:
            st.caption(exchange.why_no_rates(solutions, place))


def _conflicts(state: DecideState) -> None:
    found = conflicts(state.solutions)
    if found is None and len(state.solutions.objectives) == 2:
        st.markdown("Among the best trade-offs of two goals, a gain in one is always a loss in the other.")
    elif found is None:
        st.markdown("This needs three goals that differ, and five options that no other outclasses.")
    else:
        st.markdown(shell.plain(found.sentence))
        with st.container(width=240 + 70 * len(found.names)):
            board("conflict-chart", Animation([conflict_figure(found)], f"{160 + 30 * len(found.names)}px"))


def _drivers(state: DecideState) -> None:
    solutions = state.solutions
    listed = shortlist.on_shortlist(state.decision.shortlist, solutions)
    best = np.isin(np.arange(len(solutions)), state.selected_in_order[: max(3, len(solutions) // 10)])
    groups = {"The best-ranked tenth": best, "The selection": state.selected, "The shortlist": listed}
    groups = {name: rows for name, rows in groups.items() if rows.any() and not rows.all()}
    if not groups or not solutions.having("variable"):
        st.markdown("This needs variables, and some solutions that you prefer to the rest.")
        return
    group = st.radio("Which variables set these apart from the rest?", list(groups), horizontal=True)
    rows = [
        {"variable": driver.name, "sets them apart": driver.separation, "how": driver.sentence}
        for driver in differences.drivers(solutions, groups[group], _MOST_DRIVERS)
    ]
    strength = st.column_config.ProgressColumn(
        format="percent",
        min_value=0,
        max_value=1,
        help="100 % means that their values do not overlap with the rest's at all.",
    )
    st.dataframe(rows, column_config={"sets them apart": strength}, row_height=28)
