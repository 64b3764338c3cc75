"""The side panel: the current step's controls, the ways to look closer, and the way on."""

from functools import partial

import streamlit as st

from agemoepp.decide import steer
from agemoepp.decide.from_search import SearchSolutions
from agemoepp.decide.limits import Limit
from agemoepp.runs.storage import reading
from agemoepp.ui import server, shell, status
from agemoepp.ui.pages.decide import comparing, exporting, narrowing, polishing, ranking, suggesting
from agemoepp.ui.pages.decide.state import STEPS, DecideState, memory_of

_PANELS = {"Narrow": narrowing.panel, "Rank": ranking.panel, "Compare": comparing.panel, "Export": exporting.panel}
# The way on stays in view below a long panel, unless it would cover the answers to a question.
_STYLE = """<style>
.st-key-decide .st-key-decide-body { overflow: visible; }
.st-key-next-step { position: sticky; bottom: 0.5rem; z-index: 1; }
</style>"""


def panel(state: DecideState) -> None:
    with st.container():
        _PANELS[state.step](state)
    if state.step != STEPS[-1]:
        _next(state)
    if state.step in ("Narrow", "Rank"):
        with shell.row(horizontal_alignment="center"):
            _find_more(state)
            if state.step == "Rank":
                polishing.polish_button(state)
            else:
                suggesting.offer(state)


def _next(state: DecideState) -> None:
    following = STEPS[STEPS.index(state.step) + 1]
    label = f"Next: {following.lower()}"
    rows = []
    if following == "Compare" and not state.decision.shortlist:
        rows = state.finalists
    if len(rows) > 1:
        label += f" the best {len(rows)}"
    st.html(_STYLE)
    st.button(
        label,
        key="next-step" if state.question is None else "skip-step",
        type="secondary" if state.question else "primary",
        icon=":material/arrow_forward:",
        icon_position="right",
        width="stretch",
        on_click=shell.callback(partial(_go_on, state, following, rows)),
    )


def _go_on(state: DecideState, step: str, rows: list[int]) -> None:
    if rows:
        state.pin(rows)
    state.go_to(step)


def _find_more(state: DecideState) -> None:
    """Offered once there is something to search for: limits, target values, or the leader after some answers."""
    solutions = state.solutions
    preference = state.decision.preference
    if not status.can_continue(state.run) or not (isinstance(solutions, SearchSolutions) and solutions.feasible):
        return
    limits = steer.wanted_limits(solutions, state.decision.narrowing)
    targets = {}
    near = ""
    if preference.method == "targets" and preference.targets:
        targets = preference.targets
        near = ", near your target values"
    elif preference.in_effect == "answers" and len(state.selected_in_order):
        leader = state.selected_in_order[0]
        targets = {column.name: float(solutions.values(column.name)[leader]) for column in solutions.objectives}
        near = ", near the option that leads"
    outcome = reading.outcome(state.run)
    is_proved = outcome is not None and outcome.optimal
    has_all = outcome is not None and outcome.complete and len(solutions) == len(outcome.archive)
    if has_all and set(limits) <= set(solutions.goal_names) and not reading.search_of(state.run).focus_text:
        return
    if limits or targets:
        doing = "Solves again" if is_proved else f"Searches on for {status.more(state.run)}"
        st.button(
            "Find more like these",
            type="tertiary",
            icon=":material/travel_explore:",
            help=f"{doing} within your limits{near}. This run is kept.",
            on_click=shell.callback(partial(_search_on, state, limits, targets)),
        )


def _search_on(state: DecideState, limits: dict[str, Limit], targets: dict[str, float]) -> None:
    """The new run opens at the step that the user is in."""
    status.continue_run(state.run.id, *steer.focus_on(state.solutions, limits, targets))
    memory_of(server.store().get(st.session_state.run_id)).step = state.step
