"""What should I try next? New rows for an imported table of experiments, and taking them back with their results."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from agemoepp.decide import narrow, screening
from agemoepp.decide.experiments.factors import Choice, Factor, Range, factor_of, limited
from agemoepp.decide.experiments.proposal import MAX_COUNT, PREDICTED, Experiments, Proposal, propose, with_new_rows
from agemoepp.decide.experiments.results import as_written, says_failed
from agemoepp.decide.solutions import Column, Solutions
from agemoepp.errors import InputError
from agemoepp.files.layouts import salvage_numbers
from agemoepp.files.tables import ReadOptions, read_files
from agemoepp.files.writing import WRITERS
from agemoepp.runs import reading
from agemoepp.runs.specs import TableSpec
from agemoepp.text import counted, listing
from agemoepp.ui import server, shell, visitor
from agemoepp.ui.pages.decide.desk import Desk, change

_TITLE = "What should I try next?"
#: Where an import keeps a column's own cells, when some were words among numbers.
_AS_WRITTEN = "{}, as written"


def offer(desk: Desk) -> None:
    """A button, for an imported table that has something to vary."""
    if not isinstance(desk.run.spec, TableSpec):
        return
    variables = desk.solutions.having("variable")
    if len(variables) < 2 and not any(desk.solutions.categories(column.name) is None for column in variables):
        return
    about = "If the rows are experiments or simulations: new settings that are likely to improve on them."
    if st.button(_TITLE, icon=":material/science:", type="tertiary", help=about):
        st.session_state.pop(desk.key("proposal"), None)
        _dialog(desk)


@st.dialog(_TITLE, width="large")
def _dialog(desk: Desk) -> None:
    asking, returning = st.tabs(["Get new rows", "Bring back results"])
    with asking, shell.messages():
        _ask(desk)
    with returning, shell.messages():
        _take_back(desk)


def _ask(desk: Desk) -> None:
    table = reading.imported(desk.run)[2]
    limits = dict(desk.decision.narrowing.limits)
    spans = [factor_of(table, column.name) for column in table.having("variable")]
    factors = _edited(desk, [_within(factor, desk) for factor in spans], spans)
    limits = {name: limit for name, limit in limits.items() if table.column(name).role != "variable"}
    if limits:
        words = listing(narrow.describe(table, name, limit) for name, limit in limits.items())
        st.caption(f"The new rows aim to meet your limits: {shell.plain(words)}.")
    with shell.row(vertical_alignment="bottom"):
        count = st.number_input("How many", 1, MAX_COUNT, 5, width=140, key=desk.key("new-rows"))
        kept, asked = st.session_state.get(desk.key("proposal")), repr((factors, limits, count))
        current = kept is not None and kept[0] == asked
        if st.button("Suggest", type="secondary" if current else "primary"):
            with st.spinner("Fitting a model to your rows…"):
                kept = asked, propose(Experiments(table, factors, limits, _failed(table)), count, 0)
            st.session_state[desk.key("proposal")] = kept
            st.rerun(scope="fragment")
    if current and kept is not None:
        _show(desk, table, factors, kept[1])


def _within(factor: Factor, desk: Desk) -> Factor:
    limit = desk.decision.narrowing.limits.get(factor.name)
    try:
        return factor if limit is None else limited(factor, limit)
    except InputError:  # a limit that no row meets
        return factor


def _edited(desk: Desk, factors: list[Factor], spans: list[Factor]) -> list[Factor]:
    """The factors as the user leaves them. `spans` are what the table holds."""
    st.caption("The ranges start as those of your table. Widen or narrow them to what you can really set.")
    edited = {factor.name: factor for factor in factors}
    if ranges := [factor for factor in factors if isinstance(factor, Range)]:
        rows = [(factor.name, factor.low, factor.high, factor.step) for factor in ranges]
        cells = st.data_editor(
            pd.DataFrame(rows, columns=["Variable", "From", "To", "Step"]),
            hide_index=True,
            disabled=["Variable"],
            column_config={
                "From": st.column_config.NumberColumn(required=True, format="%g"),
                "To": st.column_config.NumberColumn(required=True, format="%g"),
                "Step": st.column_config.NumberColumn("Step (0 for any value)", min_value=0.0, format="%g"),
            },
            key=desk.key("ranges"),
        )
        for factor, (_, low, high, step) in zip(ranges, cells.fillna({"Step": 0}).to_numpy(), strict=True):
            edited[factor.name] = Range(factor.name, float(low), float(high), float(step))
    with shell.row(vertical_alignment="top"):
        for choice, span in zip(factors, spans, strict=True):
            if isinstance(choice, Choice) and isinstance(span, Choice):
                key = desk.key("options", choice.name)
                options = st.multiselect(shell.plain(choice.name), span.options, choice.options, key=key)
                edited[choice.name] = replace(choice, options=tuple(options))
    return list(edited.values())


def _failed(table: Solutions) -> np.ndarray:
    failed = np.zeros(len(table), dtype=bool)
    for goal in table.objectives:
        failed |= says_failed(table.frame.get(_AS_WRITTEN.format(goal.name), table.frame[goal.name]))
    return failed


def _show(desk: Desk, table: Solutions, factors: list[Factor], proposal: Proposal) -> None:
    rows = proposal.rows
    if len(rows):
        predictions = [name for name in rows if name.startswith(PREDICTED) and rows[name].notna().any()]
        st.dataframe(rows[[*(factor.name for factor in factors), *predictions]], hide_index=True)
    if told := [*proposal.accuracy, *proposal.notes]:
        st.caption("\n".join(f"- {shell.plain(sentence)}" for sentence in told))
    if not len(rows):
        return
    st.markdown(
        f"**Download your table with the {counted(len(rows), 'new row')}.** Try them, fill in the results, and bring "
        "it back under the second tab. For one that gives no result, write *failed*."
    )
    if left_out := [notice for notice in desk.run.notices if notice.startswith("Left out")]:
        st.caption(shell.plain(f"The download lacks what the import passed over. {' '.join(left_out)}"))
    whole = with_new_rows(table.frame, rows)
    for name in table.frame:
        if (copy := _AS_WRITTEN.format(name)) in whole:
            whole[name] = as_written(whole[name], whole.pop(copy))
    with shell.row(gap="xsmall"):
        for label, suffix in (("Excel", ".xlsx"), ("CSV", ".csv")):
            st.download_button(
                label,
                partial(WRITERS[suffix], whole),
                shell.file_name(desk.run.name, suffix),
                type="primary" if suffix == ".xlsx" else "secondary",
                on_click="ignore",
                icon=":material/download:",
            )


def _take_back(desk: Desk) -> None:
    """Import the file with the roles, limits and preferences of this table."""
    st.caption("It opens as a new table with the same goals, variables and limits. Results may still be missing.")
    file = st.file_uploader("Your table, with the results filled in", key=desk.key("results"))
    if file is None:
        return
    table = read_files([(file.name, file.getvalue())], ReadOptions())
    notes = (*table.notes, *salvage_numbers(table))
    before = {column.name: column for column in desk.solutions.columns}
    needed = [column.name for column in desk.solutions.having("minimize", "maximize", "variable")]
    if lacking := [name for name in needed if name not in table.frame]:
        raise InputError(f"This file has no column {listing(map(repr, lacking), 'or')}, so it is not the same table.")
    columns = tuple(before.get(name) or Column(name=name, role="ignore") for name in table.frame)
    solutions = screening.as_solutions(table.frame, columns)
    visitor.room(int(table.frame.memory_usage(deep=True).sum()))
    found = screening.screen(solutions)
    run = reading.save_table(server.store(), visitor.owner(), desk.run.name, solutions, found, screening.FLAWS, notes)
    decision = desk.decision
    change(
        run, narrowing=run.decision.narrowing.changed(limits=decision.narrowing.limits), preference=decision.preference
    )
    shell.open_run("decide", run.id)
