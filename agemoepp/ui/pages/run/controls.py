"""The top of the Run page: which problem, which settings, and the Run button."""

from dataclasses import replace
from typing import Any

import streamlit as st

from agemoepp.core.engine import default_pop_size
from agemoepp.problems.base import Problem
from agemoepp.problems.catalogue import CATALOGUE, MAX_OBJECTIVES, MAX_VARIABLES
from agemoepp.runs.search import MAX_GENERATIONS, MAX_POPULATION
from agemoepp.runs.specs import SearchSpec
from agemoepp.runs.store import Run
from agemoepp.ui import choices, shell
from agemoepp.ui.starting import Form, start

PRESETS = {"tuned": "Tuned (recommended)", "paper": "Exactly as in the paper"}


def _form(run: Run | None, offered: dict[str, choices.Choice]) -> Form:
    form: Form = st.session_state.get("form") or Form(choices.default_key())
    if run is not None and form.shows != run.id and isinstance(spec := run.spec, SearchSpec):
        form = replace(form, key=choices.key_of(spec.source, offered), shows=run.id)
        if spec.source.kind == "catalogue" and form.key and spec.source.n_obj:
            usual = spec.source.n_obj - 1 + CATALOGUE[form.key].distance_variables
            form = replace(
                form, n_obj=spec.source.n_obj, n_var=None if spec.source.n_var == usual else spec.source.n_var
            )
        if not spec.start:
            form = replace(form, **spec.settings.model_dump())
            form = (
                replace(form, pop_size=None)
                if form.pop_size == default_pop_size(len(spec.problem.objectives))
                else form
            )
    if form.key not in offered:
        form = replace(form, key=None if run else choices.default_key())
    st.session_state.form = form
    return form


def _change(**fields: Any) -> None:
    st.session_state.form = replace(st.session_state.form, **fields)
    if {"key", "n_obj"} & set(fields):
        shell.select_run(None)


def controls(run: Run | None) -> Problem | None:
    """Returns the problem that Run would solve; None while a run of a problem not on offer is shown."""
    offered = choices.problems(run.spec.source if run and isinstance(run.spec, SearchSpec) else None)
    form = _form(run, offered)

    def field(name: str) -> dict[str, Any]:
        return shell.bound(f"form_{name}", getattr(form, name), lambda value: _change(**{name: value}))

    with shell.row(vertical_alignment="bottom"):
        st.selectbox(
            "Problem",
            list(offered),
            format_func=lambda key: offered[key].title,
            width=min(480, max(300, 70 + 7 * max(len(choice.title) for choice in offered.values()))),
            placeholder="Choose a problem",
            **field("key"),
        )
        if form.key in CATALOGUE:
            st.number_input(
                "Objectives",
                2,
                MAX_OBJECTIVES,
                width=130,
                help="How many goals pull against each other.",
                **field("n_obj"),
            )
        st.button("Run", type="primary", width=110, disabled=form.key is None, on_click=shell.callback(_run))
        with st.popover("Settings", icon=":material/tune:"):
            st.number_input(
                "Generations",
                1,
                MAX_GENERATIONS,
                step=50,
                help="Rounds of breeding and selection.",
                **field("generations"),
            )
            st.number_input(
                "Population",
                2,
                MAX_POPULATION,
                value=None,
                step=10,
                placeholder="Automatic",
                help="How many solutions are kept.",
                **field("pop_size"),
            )
            if form.key in CATALOGUE:
                st.number_input(
                    "Variables",
                    2,
                    MAX_VARIABLES,
                    value=None,
                    placeholder="The usual number",
                    help="More make it harder. The paper's results fit 100.",
                    **field("n_var"),
                )
            st.number_input("Seed", 0, 2**53 - 1, help="The same seed always gives the same result.", **field("seed"))
            st.radio(
                "Algorithm",
                list(PRESETS),
                format_func=PRESETS.__getitem__,
                help="Both are AGE-MOEA++. The tuned one spreads and converges better.",
                **field("preset"),
            )
        with st.popover("Your own problem", icon=":material/add:"):
            shell.link("problem", "Write one with formulas")
            shell.link("import", "Import a table of options instead")
            choices.uploader("Or upload a problem file", "problem_file", _upload)
    return choices.build(form.key, offered[form.key], form.n_obj) if form.key else None


def _upload(text: str, name: str) -> None:
    _change(key=choices.saved_key(choices.save(text, name)))
    st.toast("Saved with your problems. Press Run.")


def _run() -> None:
    form = st.session_state.form
    start(choices.build(form.key, choices.problems()[form.key], form.n_obj, form.n_var), form)
