"""Help me choose: two options side by side, and what the answers so far have shown."""

from functools import partial
from html import escape

import streamlit as st

from agemoepp.charts import style
from agemoepp.decide.decision import MAX_ANSWERS, Answer
from agemoepp.decide.explain import differences
from agemoepp.decide.preferences import questions
from agemoepp.decide.preferences.answers import answer
from agemoepp.decide.preferences.questions import Interview
from agemoepp.decide.solutions import Solutions
from agemoepp.text import listing, shortened
from agemoepp.ui import shell
from agemoepp.ui.pages.decide.state import DecideState, memory_of

_STYLE = f"""<style>
.pair {{ width: 100%; table-layout: fixed; border-collapse: collapse; font-variant-numeric: tabular-nums; }}
.pair th, .pair td {{ padding: 0.2rem 0.4rem; line-height: 1.25; text-align: center; overflow-wrap: anywhere; }}
.pair tbody tr {{ border-top: 1px solid {style.GRID}; }}
.pair tbody th {{ padding-left: 0; text-align: left; font-weight: normal; }}
.pair th.a {{ border-bottom: 3px solid {style.HIGHLIGHT}; }}
.pair th.b {{ border-bottom: 3px solid {style.REFERENCE}; }}
.pair .better {{ background: rgba(43, 123, 186, 0.14); font-weight: 600; }}
.pair small {{ display: block; font-weight: normal; }}
.pair.long {{ font-size: 0.9em; }}
.pair.long small {{ display: inline-block; margin-left: 0.4em; }}
</style>"""


def panel(state: DecideState) -> None:
    answers = state.decision.preference.answers
    if state.interview is None:
        st.caption("There is nothing to ask: that takes two selected options that differ.")
    elif state.question is not None:
        _ask(state, *state.question)
    elif state.interview.question is None:
        st.markdown("**There is nothing left to ask** about these options.")
    else:
        st.markdown("**That is enough.** More questions are unlikely to change the result much.")
    if state.interview is not None and state.decision.preference.in_effect == "answers":
        _findings(state.solutions, state.interview)
    if state.question is None and state.interview and state.interview.question and len(answers) < MAX_ANSWERS:
        ask_on = shell.callback(lambda: setattr(memory_of(state.run), "ask_on", True))
        st.button("Ask me more", width="stretch", on_click=ask_on)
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
        st.html(_STYLE + _side_by_side(solutions, a, b))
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


def _side_by_side(solutions: Solutions, a: int, b: int) -> str:
    names = [escape(shortened(solutions.label(row), 40)) for row in (a, b)]
    lines = []
    for goal, column in enumerate(solutions.objectives):
        cells = []
        for row, other in ((a, b), (b, a)):
            value, rival = solutions.values(column.name)[[row, other]]
            amount = escape(solutions.amount(column.name, value))
            if solutions.regrets[row, goal] < solutions.regrets[other, goal]:
                gain = escape(differences.change(solutions, column.name, rival, value))
                cells.append(f'<td class="better">{amount}<small>{gain}</small></td>')
            else:
                cells.append(f"<td>{amount}</td>")
        lines.append(f'<tr><th scope="row">{escape(shortened(column.parts.name, 50))}</th>{"".join(cells)}</tr>')
    head = f'<td></td><th scope="col" class="a">A: {names[0]}</th><th scope="col" class="b">B: {names[1]}</th>'
    kind = "pair long" if len(lines) > 6 else "pair"
    return f'<table class="{kind}"><thead><tr>{head}</tr></thead><tbody>{"".join(lines)}</tbody></table>'


def _findings(solutions: Solutions, interview: Interview) -> None:
    st.markdown(shell.plain(questions.lesson(interview.belief)))
    if len(interview.running) > 1:
        names = listing(shortened(solutions.label(row), 30) for row in interview.running)
        st.caption(f"Still in the running: {shell.plain(names)}.")


def _record(state: DecideState, given: Answer) -> None:
    """Unless the question has been answered already, in another tab."""
    answers = state.latest().preference.answers
    if answers == state.decision.preference.answers:
        state.prefer(answers=(*answers, given))


def _keep(state: DecideState, count: int) -> None:
    state.prefer(answers=state.latest().preference.answers[:count])
    if not count:
        memory_of(state.run).ask_on = False
