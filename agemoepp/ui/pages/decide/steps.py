"""The side panel: the current step's controls, the ways to look closer, and the way on."""

from functools import partial

import streamlit as st

from agemoepp.decide import steer
from agemoepp.decide.decision import Limit
from agemoepp.decide.from_search import Searched
from agemoepp.ui import server, shell, status
from agemoepp.ui.pages.decide import comparing, exporting, narrowing, polishing, ranking, suggesting
from agemoepp.ui.pages.decide.state import STEPS, DecideState, memory_of

_PANELS = {"Narrow": narrowing.panel, "Rank": ranking.panel, "Compare": comparing.panel, "Export": exporting.panel}
# The way on stays in view below a long panel, unless it would cover the answers to a question.
_STYLE = """<style>
.st-key-decide .st-key-decide-body { overflow: visible; }
.st-key-next-step { position: sticky; bottom: 0.5rem; z-index: 1; }
</style>"""


def panel(desk: DecideState) -> None:
    with st.container():
        _PANELS[desk.step](desk)
    if desk.step != STEPS[-1]:
        _next(desk)
    if desk.step in ("Narrow", "Rank"):
        with shell.row(horizontal_alignment="center"):
            _find_more(desk)
            if desk.step == "Rank":
                polishing.polish_button(desk)
            else:
                suggesting.offer(desk)


def _next(desk: DecideState) -> None:
    following = STEPS[STEPS.index(desk.step) + 1]
    label, rows = f"Next: {following.lower()}", []
    if following == "Compare" and not desk.decision.shortlist:
        rows = desk.finalists
    if len(rows) > 1:
        label += f" the best {len(rows)}"
    st.html(_STYLE)
    st.button(
        label,
        key="next-step" if desk.question is None else "skip-step",
        type="secondary" if desk.question else "primary",
        icon=":material/arrow_forward:",
        icon_position="right",
        width="stretch",
        on_click=shell.callback(partial(_go_on, desk, following, rows)),
    )


def _go_on(desk: DecideState, step: str, rows: list[int]) -> None:
    if rows:
        desk.pin(rows)
    desk.go_to(step)


def _find_more(desk: DecideState) -> None:
    """Offered once there is something to search for: limits, target values, or the leader after some answers."""
    table, preference = desk.solutions, desk.decision.preference
    if not status.can_continue(desk.run) or not (isinstance(table, Searched) and table.feasible):
        return
    limits, targets, near = steer.wanted_limits(table, desk.decision.narrowing), {}, ""
    if preference.method == "targets" and preference.targets:
        targets, near = preference.targets, ", near your target values"
    elif preference.in_effect == "answers" and len(desk.selected_in_order):
        leader = desk.selected_in_order[0]
        targets = {column.name: float(table.values(column.name)[leader]) for column in table.objectives}
        near = ", near the option that leads"
    if limits or targets:
        st.button(
            "Find more like these",
            type="tertiary",
            icon=":material/travel_explore:",
            help=f"Searches on for {status.more(desk.run)} within your limits{near}. This run is kept.",
            on_click=shell.callback(partial(_search_on, desk, limits, targets)),
        )


def _search_on(desk: DecideState, limits: dict[str, Limit], targets: dict[str, float]) -> None:
    """The new run opens at the step that the user is in."""
    status.continue_run(desk.run.id, *steer.focus_on(desk.solutions, limits, targets))
    memory_of(server.store().get(st.session_state.run_id)).step = desk.step
