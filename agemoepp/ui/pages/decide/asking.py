"""Help me choose: two options side by side, and what the answers so far have shown."""

from functools import partial

import streamlit as st

from agemoepp.charts.decide import comparison
from agemoepp.decide.decision import MAX_ANSWERS, Answer
from agemoepp.decide.explain import learnt
from agemoepp.decide.formatting import row_name
from agemoepp.decide.preferences.answers import answer
from agemoepp.decide.preferences.questions import Elicitation
from agemoepp.decide.solutions import Solutions
from agemoepp.text import listing, shortened
from agemoepp.ui import shell
from agemoepp.ui.pages.decide.state import DecideState, memory_of


def panel(state: DecideState) -> None:
    answers = state.decision.preference.answers
    if state.elicitation is None:
        st.caption("There is nothing to ask: that takes two selected options that differ.")
    elif state.question is not None:
        _ask(state, *state.question)
    elif state.elicitation.question is None:
        st.markdown("**There is nothing left to ask** about these options.")
    else:
        st.markdown("**That is enough.** More questions are unlikely to change the result much.")
    if state.elicitation is not None and state.decision.preference.in_effect == "answers":
        _findings(state.solutions, state.elicitation)
    if state.question is None and state.elicitation and state.elicitation.question and len(answers) < MAX_ANSWERS:
        st.button("Ask me more", width="stretch", on_click=shell.callback(partial(_ask_more, state)))
    if answers:
        with shell.row(gap="xsmall", horizontal_alignment="distribute"):
            undo, restart = (shell.callback(partial(_keep, state, count)) for count in (len(answers) - 1, 0))
            st.button("Undo last answer", type="tertiary", icon=":material/undo:", on_click=undo)
            st.button("Start again", type="tertiary", icon=":material/restart_alt:", on_click=restart)


def _ask(state: DecideState, a: int, b: int) -> None:
    solutions = state.solutions
    number = len(state.decision.preference.answers) + 1
    st.markdown(
        f"**Which would you rather have?** :gray[Question {number}]",
        help="Each is shaded where it is better. About ten answers are usually enough, and a slip does little harm.",
    )
    with shell.scrolling(len(solutions.objectives) > 12):
        st.html(comparison.pair_html(solutions, a, b))
    choices = (
        ("Can't say", answer(solutions, a, b, undecided=True)),
        ("I prefer A", answer(solutions, a, b)),
        ("I prefer B", answer(solutions, b, a)),
    )
    with shell.row(gap="xsmall", wrap=False):
        for label, given in choices:
            st.button(
                label,
                key=state.key("answer", label),
                type="secondary" if given.undecided else "primary",
                width="stretch",
                on_click=shell.callback(partial(_record, state, given)),
            )


def _findings(solutions: Solutions, elicitation: Elicitation) -> None:
    st.markdown(shell.plain(learnt.lesson(elicitation.posterior)))
    if len(elicitation.running) > 1:
        names = listing(shortened(row_name(solutions, row), 30) for row in elicitation.running)
        st.caption(f"Still in the running: {shell.plain(names)}.")


def _record(state: DecideState, given: Answer) -> None:
    """Unless the question has been answered already, in another tab."""
    answers = state.latest().preference.answers
    if answers == state.decision.preference.answers:
        state.prefer(answers=(*answers, given))


def _ask_more(state: DecideState) -> None:
    memory_of(state.run).wants_more_questions = True


def _keep(state: DecideState, count: int) -> None:
    state.prefer(answers=state.latest().preference.answers[:count])
    if not count:
        memory_of(state.run).wants_more_questions = False
