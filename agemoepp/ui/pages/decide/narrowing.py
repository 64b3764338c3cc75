"""Step 1: typed limits."""

from functools import partial

import streamlit as st

from agemoepp.decide import narrow
from agemoepp.decide.decision import Limit
from agemoepp.decide.explain import differences
from agemoepp.decide.screening import FLAWS, group_shares
from agemoepp.runs.storage import imports
from agemoepp.runs.storage.specs import TableSpec
from agemoepp.tables.columns import Column
from agemoepp.text import shortened
from agemoepp.ui import shell, visitor
from agemoepp.ui.pages.decide import boxes
from agemoepp.ui.pages.decide.state import DecideState
from agemoepp.ui.row_filters import hide_checkbox


def panel(desk: DecideState) -> None:
    table, limits = desk.solutions, desk.decision.narrowing.limits
    st.markdown(
        "**What are your limits?**",
        help="Type limits, or drag along the chart's axes. Leave a box empty for no limit.",
    )
    with shell.scrolling(len(table.objectives) > 6):
        for column in table.objectives:
            _limit_inputs(desk, column)
    others = [column.name for column in table.having("variable", "group") + table.having("output", "label", "ignore")]
    with st.expander("More limits"):
        if others:
            name = st.selectbox(
                "Limit another column", others, index=None, key=desk.key("other"), placeholder="Choose one"
            )
            for shown in dict.fromkeys([*filter(None, [name]), *(other for other in others if other in limits)]):
                _limit_inputs(desk, table.column(shown))
        first = table.objectives[0].name
        example = f"{first} < {boxes.example(table, first, table.span(first)[1]).replace(',', '')}"
        st.text_input(
            "Or type a condition",
            placeholder=example,
            key=desk.key("condition"),
            on_change=shell.callback(_condition),
            args=(desk,),
        )
    if isinstance(desk.run.spec, TableSpec):
        _group_shares(desk)
        _hidden_rows(desk, desk.run.spec)


def _limit_inputs(desk: DecideState, column: Column) -> None:
    name, limit = column.name, desk.decision.narrowing.limits.get(column.name)
    title, categories = shell.plain(shortened(column.title, 70)), desk.everything.categories(column.name)
    if categories is not None:
        chosen = [option for option in (limit.options if limit else ()) if option in categories]
        on_change = shell.bound(
            desk.key("options", name),
            chosen,
            lambda options: desk.limit(name, Limit(options=tuple(options)) if options else None),
        )
        st.multiselect(title, list(dict.fromkeys(categories[:1000] + chosen)), placeholder="Any", **on_change)
        return
    better = f" :gray[· {differences.better_way(column)} is better]" if column.is_objective else ""
    several = limit is not None and len(limit.ranges) != 1
    ends = limit.ranges[0] if limit and not several else (None, None)
    least, most = desk.solutions.span(name)
    with st.container(gap=None, key=desk.key("limit", name)):
        st.markdown(title + better, help=shell.plain(column.description) or None)
        with shell.row(gap="xsmall", wrap=False):
            for side, (word, edge) in enumerate((("at least", least), ("at most", most))):
                hint = "several ranges" if several else f"{word} {boxes.example(desk.solutions, name, edge)}"
                box = boxes.Box(f"{title} {word}", desk.key(word, name), hint, labelled=False)
                box.draw(desk.everything, name, ends[side], partial(_set_end, desk, name, side))


def _set_end(desk: DecideState, name: str, side: int, value: float | None) -> None:
    limit = desk.latest().narrowing.limits.get(name)
    low, high = limit.ranges[0] if limit and len(limit.ranges) == 1 else (None, None)
    ends = (low, value) if side else (value, high)
    desk.limit(name, None if ends == (None, None) else Limit(ranges=(ends,)))


def _condition(desk: DecideState) -> None:
    if text := st.session_state[desk.key("condition")].strip():
        desk.narrow(limits={**desk.latest().narrowing.limits, **narrow.parse_limits(desk.everything, text)})
        st.session_state[desk.key("condition")] = ""


def _group_shares(desk: DecideState) -> None:
    _, screening, everything = imports.imported(desk.run)
    if everything.having("group"):
        shares = list(group_shares(everything, screening.on_front).items())
        words = ", ".join(f"{shell.plain(shortened(name, 24))}: **{share:.0%}**" for name, share in shares[:12])
        st.markdown(
            f"Share of the joint front. {words}",
            help="Of the rows that no row of any group beats, how many each group found.",
        )


def _hidden_rows(desk: DecideState, spec: TableSpec) -> None:
    screening = imports.imported(desk.run).screening
    for flaw in FLAWS:
        if count := int(getattr(screening, flaw).sum()):
            hide_checkbox(
                flaw,
                count,
                disabled=not visitor.owns(desk.run),
                **shell.bound(desk.key("hide", flaw), flaw in spec.hidden, partial(desk.hide, flaw)),
            )
