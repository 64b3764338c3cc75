"""The top of the Run page: which problem, which settings, and the Run button."""

from dataclasses import replace
from typing import Any

import streamlit as st

from agemoepp.api.designs import StartTable
from agemoepp.core.search.budget.engine import MAX_BUDGET
from agemoepp.core.search.evolution import default_pop_size
from agemoepp.problems.base import Problem
from agemoepp.problems.builtin.catalogue import CATALOGUE, MAX_OBJECTIVES, MAX_VARIABLES
from agemoepp.runs.search.settings import MAX_GENERATIONS, MAX_POPULATION
from agemoepp.runs.storage.specs import SearchSpec
from agemoepp.runs.storage.store import Run
from agemoepp.text import counted
from agemoepp.ui import busy_workers, choices, reading, shell
from agemoepp.ui.served import DoesNotLoad
from agemoepp.ui.starting import BroughtDesigns, RunForm, start

STOPS = {"generations": "Fixed length", "settled": "Until settled", "budget": "On a budget"}
PRESETS = {"tuned": "Tuned (recommended)", "paper": "Exactly as in the paper"}


def _form(run: Run | None, offered: dict[str, choices.ProblemOption]) -> RunForm:
    form: RunForm = st.session_state.get("form") or RunForm(choices.default_key())
    if run is not None and form.shows != run.id and isinstance(spec := run.spec, SearchSpec):
        form = _filled_from(replace(form, shows=run.id), spec, offered)
    if form.key not in offered:
        form = replace(form, key=None if run else choices.default_key())
    st.session_state.form = form
    return form


def _filled_from(form: RunForm, spec: SearchSpec, offered: dict[str, choices.ProblemOption]) -> RunForm:
    source = spec.source
    key = choices.key_of(source, offered, spec.file)
    filled = replace(form, key=key, brought=form.brought if key == form.key else None)
    if source.kind == "catalogue" and key and source.n_obj:
        usual = source.n_obj - 1 + CATALOGUE[key].distance_variables
        filled = replace(filled, n_obj=source.n_obj, n_var=None if source.n_var == usual else source.n_var)
    if (filled.key, filled.n_obj) != (form.key, form.n_obj):
        filled = replace(filled, refills=form.refills + 1)
    return filled if spec.start else _with_settings(filled, spec)


def _with_settings(form: RunForm, spec: SearchSpec) -> RunForm:
    settings = spec.settings
    form = replace(form, seed=settings.seed, asynchronous=bool(spec.execution.asynchronous))
    if settings.budget is not None:
        return replace(form, stop="budget", budget=settings.budget)
    usual = settings.pop_size == default_pop_size(len(spec.problem.objectives))
    form = replace(form, pop_size=None if usual else settings.pop_size, preset=settings.preset)
    if settings.until_settled:
        return replace(form, stop="settled")
    return replace(form, stop="generations", generations=settings.generations)


def _change(**fields: Any) -> None:
    if {"key", "n_obj"} & set(fields):
        fields["brought"] = None
        shell.select_run(None)
    st.session_state.form = replace(st.session_state.form, **fields)


def _field(name: str) -> dict[str, Any]:
    form = st.session_state.form
    return shell.bound(f"form_{name}_{form.refills}", getattr(form, name), lambda value: _change(**{name: value}))


def controls(run: Run | None) -> Problem | None:
    """Returns the problem that Run would solve; None if none is chosen, or its file does not load."""
    offered = choices.problems(run.spec if run and isinstance(run.spec, SearchSpec) else None)
    form = _form(run, offered)
    longest_title = max(len(choice.title) for choice in offered.values())
    with shell.row(vertical_alignment="bottom"):
        st.selectbox(
            "Problem",
            list(offered),
            format_func=lambda key: offered[key].title,
            width=min(480, max(300, 70 + 7 * longest_title)),
            placeholder="Choose a problem",
            **_field("key"),
        )
        if form.key in CATALOGUE:
            st.number_input(
                "Objectives",
                2,
                MAX_OBJECTIVES,
                width=130,
                help="How many goals pull against each other.",
                **_field("n_obj"),
            )
        st.button("Run", type="primary", width=110, disabled=form.key is None, on_click=shell.callback(_run))
        with st.popover("Settings", icon=":material/tune:"):
            _settings(form)
        with st.popover("Your own problem", icon=":material/add:"):
            shell.link("problem", "Write one with formulas")
            shell.link("import", "Import a table of options instead")
            choices.uploader("Or upload a problem file", "problem_file", _upload)
    if form.key is None:
        st.caption("This run's problem is not in the list. Choose one to start a new run.")
        return None
    try:
        return choices.build(form.key, offered[form.key], form.n_obj)
    except DoesNotLoad as error:
        shell.show_error(str(error))
        return None


def _settings(form: RunForm) -> None:
    _how_long(form)
    with shell.row():
        if form.stop != "budget":
            st.number_input(
                "Population", 2, MAX_POPULATION, value=None, step=10, placeholder="Automatic", width=190,
                help="How many solutions are kept.", **_field("pop_size"),
            )  # fmt: skip
        about = "The same seed always gives the same result."
        if form.offers_asynchronous:
            about = f"The same seed gives the same result, unless **{busy_workers.LABEL}** is ticked."
        st.number_input("Seed", 0, 2**53 - 1, width=190, help=about, **_field("seed"))
    if form.key in CATALOGUE:
        st.number_input(
            "Variables", 2, MAX_VARIABLES, value=None, placeholder="The usual number",
            help="More make it harder. The paper's results fit 100.", **_field("n_var"),
        )  # fmt: skip
    if form.stop != "budget":
        about = (
            "Both are AGE-MOEA++. The tuned one spreads and converges better, and solves a problem file exactly "
            "where it can."
        )
        st.radio(
            "Algorithm", list(PRESETS), format_func=PRESETS.__getitem__, horizontal=True, help=about, **_field("preset")
        )
    if form.offers_asynchronous:
        st.checkbox(busy_workers.LABEL, help=busy_workers.ABOUT, **_field("asynchronous"))
    if form.key is not None and form.key not in CATALOGUE:
        _evaluated_designs(form)


def _how_long(form: RunForm) -> None:
    st.radio("How long to search", list(STOPS), format_func=STOPS.__getitem__, horizontal=True, **_field("stop"))
    if form.stop == "generations":
        about = "Rounds of breeding and selection."
        st.number_input("Generations", 1, MAX_GENERATIONS, step=50, help=about, **_field("generations"))
    elif form.stop == "settled":
        st.caption("It stops as soon as the front stands still.")
    else:
        with shell.row(gap="small"):
            st.markdown("I can afford", width="content")
            st.number_input(
                "Evaluations I can afford", 1, MAX_BUDGET, step=10, width=140, label_visibility="collapsed",
                **_field("budget"),
            )  # fmt: skip
            st.markdown("evaluations", width="content")
        st.caption("For slow simulators: a model chooses each design to evaluate.")


def _evaluated_designs(form: RunForm) -> None:
    if form.brought is not None:
        with shell.row():
            st.markdown(
                f"Starts from your table of {counted(len(form.brought.designs.batch), 'design')}.", width="stretch"
            )
            st.button("Remove", on_click=shell.callback(lambda: _change(brought=None)))
        return
    with st.expander("Start from designs I have evaluated"), shell.messages():
        about = "A table with a column for each variable and objective"
        files = st.file_uploader(about, accept_multiple_files=True, key="designs_file", max_upload_size=20)
        options = reading.all_options("designs")
        if files:
            _take_designs(StartTable(reading.loaded(files), options))
            st.rerun()


def _take_designs(table: StartTable) -> None:
    with reading.pointing_to_options():
        problem = _problem()
        designs = table.designs_of(problem)
    for note in designs.notes:
        st.toast(shell.plain(note))
    _change(brought=BroughtDesigns(table, problem, designs))


def _upload(text: str, name: str) -> None:
    _change(key=choices.saved_key(choices.save(text, name)))
    st.toast("Saved with your problems. Press Run.")


def _problem() -> Problem:
    form = st.session_state.form
    return choices.build(form.key, choices.problems()[form.key], form.n_obj, form.n_var)


def _run() -> None:
    try:
        start(_problem(), st.session_state.form)
    except DoesNotLoad:  # the page that follows says why
        st.toast("No run was started.")
