"""In Compare: an option's tables and vectors, and the rules that hold it back."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from agemoepp.charts.decide import plan
from agemoepp.decide import shortlist
from agemoepp.decide.explain import binding, side_by_side
from agemoepp.runs.storage import reading
from agemoepp.runs.storage.specs import SearchSpec
from agemoepp.ui import shell
from agemoepp.ui.pages.decide.state import DecideState

_ABOUT_RULES = (
    "A rule binds if the plan meets it with no room to use. Each gain comes from easing that one rule alone. "
    "The limits that you set on this page play no part."
)


def has_rules(state: DecideState) -> bool:
    spec = state.run.spec
    return isinstance(spec, SearchSpec) and spec.source.kind == "toml" and bool(spec.problem.constraints)


def tables(state: DecideState) -> None:
    if values := _option(state, "Show the plan of"):
        st.html(f"<style>{plan.STYLE}</style>{plan.plan_html(state.solutions, values)}")


def rules(state: DecideState) -> None:
    values = _option(state, "Show what holds back")
    problem = reading.problem_file(state.run)
    if problem is None:
        st.markdown("This needs the run's problem file, which can no longer be read as it was.")
    elif values:
        with shell.messages():
            with st.spinner("Easing each rule in turn…"):
                found = binding.rules_that_bind(problem, values)
            _show(found)


def _show(found: binding.BindingRules) -> None:
    if found.gains:
        st.caption(binding.ABOUT_GAINS, help=_ABOUT_RULES)
        st.markdown("\n".join(map(_item, found.gains)))
    for remark in found.remarks:
        st.markdown(shell.plain(remark))


def _item(gain: binding.Gain) -> str:
    return f"- **{shell.plain(gain.rule)}**, {shell.plain(gain.easing)}:  \n  {shell.plain(gain.gains)}"


def _option(state: DecideState, label: str) -> Mapping[str, Any]:
    """The values of one of the shortlist, at first the chosen one; or else of the option that ranks first."""
    solutions = state.solutions
    pins = state.decision.shortlist or shortlist.pinned((), solutions, state.selected_in_order[:1])
    if not pins:
        st.markdown("No option is left within your limits.")
        return {}
    by_title = dict(zip(side_by_side.titles(pins), pins, strict=True))
    title = st.selectbox(label, list(by_title), shortlist.chosen_place(pins) or 0, width=360)
    return shortlist.values_of(by_title[title], solutions)
