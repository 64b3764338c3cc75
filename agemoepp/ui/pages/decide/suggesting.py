"""What should I try next? New rows for an imported table of experiments, and taking them back with their results."""

from dataclasses import dataclass, field
from functools import lru_cache, partial

import pandas as pd
import streamlit as st

from agemoepp.api.sources import open_sheet
from agemoepp.decide import narrow, screening
from agemoepp.decide.carry_over import carried_over
from agemoepp.decide.solutions import Solutions
from agemoepp.errors import InputError
from agemoepp.experiments.columns import settings_among
from agemoepp.experiments.factors import Factor, factor_of, limited
from agemoepp.experiments.proposal import MAX_COUNT, MAX_ROWS, PREDICTED, Experiments, Proposal, propose, with_new_rows
from agemoepp.files.writing import WRITERS
from agemoepp.runs.storage import imports
from agemoepp.runs.storage.specs import TableSpec
from agemoepp.runs.storage.store import Run
from agemoepp.tables import rereading
from agemoepp.tables.table import Table
from agemoepp.text import counted, listing
from agemoepp.ui import reading, server, shell, visitor
from agemoepp.ui.pages.decide.state import DecideState, change

_TITLE = "What should I try next?"
_MEASURED = ("minimize", "maximize", "output")


@dataclass
class _SuggestionMemory:
    """What a browser tab keeps for a table: the ranges last `used`, and the answer to what was `asked`."""

    used: dict[str, Factor] = field(default_factory=dict)
    #: The editor must start from the same ranges for as long as it is open.
    opened_with: dict[str, Factor] = field(default_factory=dict)
    asked: str = ""
    proposal: Proposal | None = None


def _memory(run: Run) -> _SuggestionMemory:
    return st.session_state.setdefault("suggesting", {}).setdefault(run.id, _SuggestionMemory())


def offer(state: DecideState) -> None:
    """A button, for an imported table that has something to vary."""
    if not isinstance(state.run.spec, TableSpec):
        return
    solutions, settings = _experiments(state.run)
    if len(settings) < 2 and not any(solutions.categories(name) is None for name in settings):
        return
    about = "If the rows are experiments or simulations: new settings that are likely to improve on them."
    if st.button(_TITLE, icon=":material/science:", type="tertiary", help=about):
        memory = _memory(state.run)
        memory.opened_with = memory.used
        _dialog(state)


def _experiments(run: Run) -> tuple[Solutions, list[str]]:
    """All rows of the import, and those of its variables that look like settings."""
    return _with_settings(imports.stored_table(run))


@lru_cache(maxsize=3)
def _with_settings(table: Table) -> tuple[Solutions, list[str]]:
    rows = Solutions(table.frame, rereading.with_amounts(table))
    if len(rows) > MAX_ROWS:
        return rows, []
    return rows, settings_among(rows, [column.name for column in rows.having("variable")])


@st.dialog(_TITLE, width="large")
def _dialog(state: DecideState) -> None:
    asking, returning = st.tabs(["Get new rows", "Bring back results"])
    with asking, shell.messages():
        _ask(state)
    with returning, shell.messages():
        _take_back(state)


def _ask(state: DecideState) -> None:
    solutions, varied = _experiments(state.run)
    memory = _memory(state.run)
    variables = [column.name for column in solutions.having("variable")]
    if varied != variables:
        varied = st.multiselect(
            "What you can set", variables, list(memory.opened_with) or varied, key=state.key("varied")
        )
    if not varied:
        return
    spans = [factor_of(solutions, name) for name in variables if name in varied]
    factors = _edited(state, [_within(memory.opened_with.get(span.name, span), state) for span in spans], spans)
    limits = {
        name: limit
        for name, limit in state.decision.narrowing.limits.items()
        if solutions.column(name).role in _MEASURED
    }
    if limits:
        words = listing(narrow.describe(solutions, name, limit) for name, limit in limits.items())
        st.caption(f"The new rows aim to meet your limits: {shell.plain(words)}.")
    with shell.row(vertical_alignment="bottom"):
        count = st.number_input("How many", 1, MAX_COUNT, 5, width=140, key=state.key("new-rows"))
        asked = repr((factors, limits, count))
        proposal = memory.proposal if memory.asked == asked else None
        if proposal is None and st.button("Suggest", type="primary"):
            with st.spinner("Fitting a model to your rows…"):
                status = imports.stored_table(state.run).status
                memory.proposal = propose(Experiments(solutions, factors, limits, status), count, 0)
            memory.asked = asked
            memory.used = {factor.name: factor for factor in factors}
            st.rerun(scope="fragment")
        if proposal is not None and len(proposal.rows):
            _downloads(state, proposal.rows)
    if proposal is not None:
        _show_proposal(factors, proposal)


def _within(factor: Factor, state: DecideState) -> Factor:
    limit = state.decision.narrowing.limits.get(factor.name)
    try:
        return factor if limit is None else limited(factor, limit)
    except InputError:  # a limit that no row meets
        return factor


def _edited(state: DecideState, factors: list[Factor], spans: list[Factor]) -> list[Factor]:
    """The factors as the user leaves them. `spans` are what the table holds."""
    st.caption("At first the ranges are those of your table. Widen or narrow them to what you can really try.")
    edited = {factor.name: factor for factor in factors}
    if numeric := [factor for factor in factors if not factor.is_choice]:
        edited |= {factor.name: factor for factor in _edited_ranges(state, numeric)}
    with shell.row(vertical_alignment="top"):
        for factor, span in zip(factors, spans, strict=True):
            if factor.is_choice and span.is_choice:
                offered = dict.fromkeys([*span.cells, *factor.cells])
                key = state.key("choices", factor.name)
                kept = st.multiselect(shell.plain(factor.name), offered, factor.cells, key=key)
                edited[factor.name] = Factor.choice(factor.name, kept)
    return list(edited.values())


def _edited_ranges(state: DecideState, factors: list[Factor]) -> list[Factor]:
    rows = [(factor.name, factor.lower, factor.upper, factor.step) for factor in factors]
    cells = st.data_editor(
        pd.DataFrame(rows, columns=["Variable", "From", "To", "Step"]),
        hide_index=True,
        disabled=["Variable"],
        column_config={
            "From": st.column_config.NumberColumn(required=True, format="%g"),
            "To": st.column_config.NumberColumn(required=True, format="%g"),
            "Step": st.column_config.NumberColumn("Step (0 for any value)", min_value=0.0, format="%g"),
        },
        key=state.key("ranges", *(factor.name for factor in factors)),
    )
    return [
        factor.changed(lower=float(low), upper=float(high), step=float(step))
        for factor, (_, low, high, step) in zip(factors, cells.fillna({"Step": 0}).to_numpy(), strict=True)
    ]


def _downloads(state: DecideState, rows: pd.DataFrame) -> None:
    table = imports.stored_table(state.run)
    written = table.as_written()
    whole = with_new_rows(written, rows.drop(columns=table.frame.columns.difference(written.columns)))
    for label, suffix in (("Download my table with the new rows", ".xlsx"), ("CSV", ".csv")):
        st.download_button(
            label,
            partial(WRITERS[suffix], whole),
            shell.file_name(state.run.name, suffix),
            type="primary" if suffix == ".xlsx" else "secondary",
            on_click="ignore",
            icon=":material/download:",
        )


def _show_proposal(factors: list[Factor], proposal: Proposal) -> None:
    rows = proposal.rows
    told = [*proposal.accuracy, *proposal.notes]
    if len(rows):
        predictions = [name for name in rows if name.startswith(PREDICTED) and rows[name].notna().any()]
        st.dataframe(rows[[*(factor.name for factor in factors), *predictions]], hide_index=True)
        st.markdown(
            "Try these, fill in their results, and upload the file under **Bring back results**. "
            "Where one gives no result, write *failed*."
        )
    st.caption("\n".join(f"- {shell.plain(sentence)}" for sentence in told))


def _confirmed(warning: str, label: str) -> bool:
    st.warning(warning, icon=":material/warning:")
    return st.button(label)


def _take_back(state: DecideState) -> None:
    """Import the file with the roles, limits and preferences of this table."""
    st.caption("It opens as a new table with the same goals, variables and limits. Results may still be missing.")
    file = st.file_uploader("Your table, with the results filled in", key=state.key("results"))
    options = reading.all_options(state.key("results"))
    if file is None:
        return
    earlier = imports.stored_table(state.run)
    sheet = open_sheet(reading.loaded([file]), options, partial(rereading.has_columns_of, earlier))
    with reading.pointing_to_options():
        table = rereading.read_like(earlier, sheet, options).settled()
    fewer = (
        f"This file has {counted(len(table), 'row')}, and your table had {len(earlier):,}. "
        "Rows that it lacks will not be used. To keep them, add your results to the downloaded table."
    )
    if len(table) < len(earlier) and not _confirmed(fewer, "Use only these rows"):
        return
    solutions = screening.options_of(table)
    visitor.room(int(table.frame.memory_usage(deep=True).sum()))
    run = imports.save_table(server.store(), visitor.owner(), state.run.name, table, screening.screen(solutions))
    decision = carried_over(state.decision, state.everything, solutions)
    change(run, narrowing=decision.narrowing, preference=decision.preference, logs=decision.logs)
    _memory(run).used = _memory(state.run).used
    shell.open_run("decide", run.id)
