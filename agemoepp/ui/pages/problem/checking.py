"""The Problem page's Check panel, and the buttons that save and run what passes it."""

import re
from functools import lru_cache

import streamlit as st

from agemoepp.core.arrays import Span
from agemoepp.errors import InputError
from agemoepp.problems.check import SAMPLES, Check, check
from agemoepp.problems.file.problem import FormulaProblem
from agemoepp.problems.outlook import Outlook, outlook
from agemoepp.problems.schema import Objective
from agemoepp.text import listing, number
from agemoepp.ui import choices, shell, starting, visitor
from agemoepp.ui.pages.problem import draft

#: The panel stays in sight while a table far down the page is edited.
_STAY_IN_SIGHT = (
    '<style>[data-testid="stColumn"]:has(.st-key-check) { position: sticky; top: 4rem; align-self: start; }</style>'
)


def panel() -> None:
    st.html(_STAY_IN_SIGHT)
    st.markdown("**Check**", help=f"The formulas are tried on {SAMPLES} random points each time you change something.")
    with (findings := st.container(key="check")):
        problem = _compiled()
    _buttons(problem)  # first, since naming a conflict can take seconds
    if problem is not None:
        with findings:
            _findings(problem)


def _compiled() -> FormulaProblem | None:
    """The draft's problem, or else its mistake is shown."""
    try:
        return choices.compiled(draft.current().text, "Untitled")
    except InputError as error:
        if str(error).startswith("The problem has no "):
            hint = " Double-click a cell to type in it." if draft.current().sheets else ""
            st.info(shell.plain(str(error)) + hint)
        else:
            shell.show_error(str(error))
    return None


def _buttons(problem: FormulaProblem | None) -> None:
    run = st.button("Save and run", type="primary", icon=":material/play_arrow:", width="stretch", disabled=not problem)
    if run and problem:
        form = st.session_state.form = starting.RunForm(choices.saved_key(draft.save(problem.schema.name)))
        shell.open_run("run", starting.start(problem, form).id)
    with shell.row(gap="xsmall"):
        if st.button("Save", icon=":material/save:", disabled=not problem, width="stretch") and problem:
            st.toast(f"Saved as {shell.plain(draft.save(problem.schema.name))}, on the Run page's list.")
        st.download_button(
            "Download",
            draft.current().text,
            shell.file_name(problem.schema.name if problem else "problem", ".toml"),
            on_click="ignore",
            icon=":material/download:",
            width="stretch",
        )
    st.caption("What you type is kept as a draft, even with mistakes in it.")
    if (saved := draft.current().saved) and choices.saved_key(saved.name_in_list) in choices.problems():
        st.button(
            "Remove from my saved problems",
            type="tertiary",
            icon=":material/delete:",
            help="The draft stays, so Save brings it back.",
            on_click=shell.callback(visitor.save_text),
            args=("problem", saved.name_in_list, None),
        )


@lru_cache(maxsize=16)
def _examined(problem: FormulaProblem) -> tuple[Check, Outlook]:
    found = check(problem)
    return found, outlook(problem, is_feasible=found.feasible > 0)


def _findings(problem: FormulaProblem) -> None:
    found, known = _examined(problem)
    if known.conflict:
        st.warning(shell.plain(known.conflict))
    else:
        st.success(f"Ready: {problem.schema.size}.")
    if known.method or known.rules:
        st.markdown(shell.plain(f"{known.method} {known.rules}".strip()))
    if known.inferred_bounds:
        st.markdown(shell.plain(f"By the rules, {listing(known.inferred_bounds, most=4)}."))
    lines = [_goal_line(objective, found.ranges[objective.name]) for objective in problem.schema.objectives]
    with st.container(height=260 if len(lines) > 6 else "content"):
        if known.is_helped and found.met:
            lines.insert(0, ":gray[At random points, which may break the rules:]")
        st.markdown("  \n".join(lines))
    if found.met and not known.is_helped:
        _shares_met(found)
    if comma := re.search(r"(?i)(?<!\bif)\([^()\[\n]*?(\d+,\d+)", problem.source.text):
        st.warning(f"{comma.group(1)} is read as two values. If it is one number, write it with a point.")
    if found.failed:
        st.warning(
            f"{found.failed:.0%} of random points fail: {shell.plain(found.failure)}. A search leaves such points out."
        )


def _goal_line(objective: Objective, span: Span | None) -> str:
    words = "never a number" if span is None else _span_words(span)
    remark = " :orange[(it never changes)]" if span and span.low == span.high else ""
    return f"**{shell.plain(objective.name)}**: {words} {shell.plain(objective.unit)}{remark}"


def _span_words(span: Span) -> str:
    width = span.high - span.low
    return " to ".join(dict.fromkeys(number(end, min(width, abs(end)) or None) for end in span))


def _shares_met(found: Check) -> None:
    tightest = sorted(found.met, key=found.met.__getitem__)[:8]
    shares = ", ".join(f"{shell.plain(name)} {found.met[name]:.0%}" for name in tightest)
    share = "Under 1%" if 0 < found.feasible < 0.01 else f"{found.feasible:.0%}"
    st.markdown(
        f"**{share}** of random points are feasible.  \n:gray[Met: {shares}]",
        help="Feasible points meet every constraint. The search can find them even when random points do not.",
    )
