"""Step 1: typed limits."""

from functools import partial

import streamlit as st

from agemoepp.decide.conditions import parse_limits
from agemoepp.decide.explain import differences
from agemoepp.decide.limits import Ends, Limit
from agemoepp.decide.screening import FLAWS, group_shares
from agemoepp.runs.storage import imports
from agemoepp.runs.storage.specs import TableSpec
from agemoepp.tables.columns import Column
from agemoepp.text import shortened
from agemoepp.ui import shell, visitor
from agemoepp.ui.pages.decide import boxes
from agemoepp.ui.pages.decide.state import DecideState
from agemoepp.ui.row_filters import hide_checkbox


def panel(state: DecideState) -> None:
    solutions = state.solutions
    limits = state.decision.narrowing.limits
    st.markdown(
        "**What are your limits?**",
        help="Type limits, or drag along the chart's axes. Leave a box empty for no limit.",
    )
    with shell.scrolling(len(solutions.objectives) > 6):
        for column in solutions.objectives:
            _limit_inputs(state, column)
    others = [
        column.name for column in solutions.having("variable", "group") + solutions.having("output", "label", "ignore")
    ]
    with st.expander("More limits"):
        if others:
            name = st.selectbox(
                "Limit another column", others, index=None, key=state.key("other"), placeholder="Choose one"
            )
            limited = [other for other in others if other in limits]
            for shown in dict.fromkeys([name, *limited] if name else limited):
                _limit_inputs(state, solutions.column(shown))
        first = solutions.objectives[0].name
        highest = boxes.example(solutions, first, solutions.span(first).high)
        example = f"{first} < {highest.replace(',', '')}"
        st.text_input(
            "Or type a condition",
            placeholder=example,
            key=state.key("condition"),
            on_change=shell.callback(_condition),
            args=(state,),
        )
    if isinstance(state.run.spec, TableSpec):
        _group_shares(state)
        _hidden_rows(state, state.run.spec)


def _limit_inputs(state: DecideState, column: Column) -> None:
    name = column.name
    limit = state.decision.narrowing.limits.get(column.name)
    title = shell.plain(shortened(column.title, 70))
    categories = state.everything.categories(column.name)
    if categories is not None:
        chosen = [option for option in (limit.options if limit else ()) if option in categories]
        on_change = shell.bound(
            state.key("options", name),
            chosen,
            lambda options: state.limit(name, Limit(options=tuple(options)) if options else None),
        )
        st.multiselect(title, list(dict.fromkeys(categories[:1000] + chosen)), placeholder="Any", **on_change)
        return
    better = f" :gray[· {differences.better_way(column)} is better]" if column.is_objective else ""
    several = limit is not None and limit.only_range is None
    ends = _ends_in_boxes(limit)
    least, most = state.solutions.span(name)
    with st.container(gap=None, key=state.key("limit", name)):
        st.markdown(title + better, help=shell.plain(column.description) or None)
        with shell.row(gap="xsmall", wrap=False):
            for side, (word, edge) in enumerate((("at least", least), ("at most", most))):
                hint = "several ranges" if several else f"{word} {boxes.example(state.solutions, name, edge)}"
                box = boxes.Box(f"{title} {word}", state.key(word, name), hint, labelled=False)
                box.draw(state.everything, name, ends[side], partial(_set_end, state, name, side))


def _ends_in_boxes(limit: Limit | None) -> Ends:
    """Both boxes are empty unless the limit is one range."""
    if limit is None or limit.only_range is None:
        return None, None
    return limit.only_range


def _set_end(state: DecideState, name: str, side: int, value: float | None) -> None:
    low, high = _ends_in_boxes(state.latest().narrowing.limits.get(name))
    ends = (low, value) if side else (value, high)
    state.limit(name, None if ends == (None, None) else Limit.between(*ends))


def _condition(state: DecideState) -> None:
    if text := st.session_state[state.key("condition")].strip():
        state.narrow(limits={**state.latest().narrowing.limits, **parse_limits(state.everything, text)})
        st.session_state[state.key("condition")] = ""


def _group_shares(state: DecideState) -> None:
    _, screening, everything = imports.imported(state.run)
    if everything.having("group"):
        shares = list(group_shares(everything, screening.on_front).items())
        words = ", ".join(f"{shell.plain(shortened(name, 24))}: **{share:.0%}**" for name, share in shares[:12])
        st.markdown(
            f"Share of the joint front. {words}",
            help="Of the rows that no row of any group beats, how many each group found.",
        )


def _hidden_rows(state: DecideState, spec: TableSpec) -> None:
    screening = imports.imported(state.run).screening
    for flaw in FLAWS:
        if count := int(getattr(screening, flaw).sum()):
            hide_checkbox(
                flaw,
                count,
                disabled=not visitor.owns(state.run),
                **shell.bound(state.key("hide", flaw), flaw in spec.hidden, partial(state.hide, flaw)),
            )
