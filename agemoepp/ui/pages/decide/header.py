"""The top of the Decide page: which solutions, which step, and what the selection is."""

import contextlib
from collections.abc import Callable
from functools import partial
from typing import Literal

import numpy as np
import streamlit as st

from agemoepp.decide import narrow, visible_rows
from agemoepp.decide.decision import Narrowing
from agemoepp.decide.formatting import row_name
from agemoepp.decide.solutions import Solutions
from agemoepp.errors import InputError
from agemoepp.runs.storage import imports, reading
from agemoepp.runs.storage.specs import SearchSpec, TableSpec
from agemoepp.runs.storage.store import Run
from agemoepp.text import counted, listing, shortened
from agemoepp.ui import shell, status, stored, visitor
from agemoepp.ui.pages.decide.state import STEPS, DecideState, change, decision_of, memory_of


def open_state() -> DecideState | None:
    """None if there is nothing to decide on yet, in which case the page says what to do."""
    offered = {run.id: run for run in visitor.runs() if run.holds_solutions}
    run = shell.current_run()
    if run is None or run.spec.kind == "study":
        run = next(iter(offered.values()), None)
    if run is None:
        _ways_to_start()
        return None
    shell.select_run(run.id)
    with shell.row():
        _step_and_run(run, {**offered, run.id: run})
        view = _view(run)
    with st.container():
        status.notices(run)
        if run.status != "done":
            status.following(run, _progress)
    if run.active and not isinstance(view, int):
        st.caption("The solutions appear here when the search ends. To look sooner, pick a generation above.")
        return None
    solutions = reading.solutions(run, view)
    if not len(solutions):
        st.info(
            "There is no feasible solution here to decide on. Try a later generation, "
            "or loosen the problem's constraints."
        )
        return None
    return _state(run, solutions)


def _ways_to_start() -> None:
    st.header("Nothing to decide on yet", anchor=False)
    st.markdown("This page takes you from many options to one that you can defend. First, get some options:")
    shell.link("import", "Import a spreadsheet of options")
    shell.link("run", "Run a search on an example problem")
    shell.link("problem", "Describe a problem of your own")


def _step_and_run(run: Run, offered: dict[str, Run]) -> None:
    memory = memory_of(run)
    st.segmented_control(
        "Step",
        STEPS,
        format_func=lambda step: f"{STEPS.index(step) + 1}. {step}",
        required=True,
        label_visibility="collapsed",
        **shell.bound("step", memory.step, lambda step: setattr(memory, "step", step)),
    )
    st.space("stretch")
    st.selectbox(
        "Run",
        list(offered),
        format_func=stored.titles(offered.values()).__getitem__,
        label_visibility="collapsed",
        width=360,
        **shell.bound("deciding_on", run.id, shell.select_run),
    )


def _state(run: Run, solutions: Solutions) -> DecideState:
    decision = decision_of(run)
    logs = visible_rows.logs_of(decision, solutions)
    if isinstance(run.spec, TableSpec):
        solutions = visible_rows.with_restored(*imports.imported(run), run.spec.hidden, decision.narrowing)
    earlier = None
    with contextlib.suppress(InputError):
        if (parent := status.parent_of(run)) and not parent.active:
            earlier = reading.solutions(parent).with_logs(logs)
    return DecideState(run, solutions.with_logs(logs), earlier)


def _progress(run: Run | None) -> None:
    if run is not None:
        with shell.row():
            status.progress(run)


def _view(run: Run) -> Literal["front", "archive"] | int:
    if not isinstance(run.spec, SearchSpec):
        return "front"
    titles: dict[Literal["front", "archive"] | int, str] = {"front": "Final front"}
    if (outcome := reading.outcome(run)) and len(outcome.archive) > len(outcome.front):
        titles["archive"] = f"Denser front ({len(outcome.archive):,})"
    step = run.spec.settings.step_name.capitalize()
    titles |= {frame.number: f"{step} {frame.number}" for frame in reversed(reading.history(run))}
    view = decision_of(run).view if decision_of(run).view in titles else "front"
    st.selectbox(
        "Which solutions",
        list(titles),
        format_func=titles.__getitem__,
        label_visibility="collapsed",
        width=200,
        **shell.bound(f"view-{run.id}", view, lambda chosen: change(run, view=chosen)),
    )
    return view


def selection_bar(state: DecideState) -> None:
    count = int(state.selected.sum())
    with shell.row(key="selection", gap="xsmall"):
        st.markdown(f"**{count:,} of {len(state.solutions):,}** {state.noun}s", width="content")
        view = state.decision.view
        if isinstance(state.run.spec, SearchSpec) and not isinstance(view, int):
            status.verdict(state.run, dense=view == "archive")
        _chips(state)
        st.space("xsmall")
        _ways_back(state)
    with st.container():
        _hints(state)
        if not count:
            _relaxations(state)


def _chips(state: DecideState) -> None:
    """A button for each part of the narrowing, which removes it."""
    narrowing = state.decision.narrowing

    def chip(text: str, key: str, remove: Callable[[], None]) -> None:
        st.button(
            shell.plain(shortened(text, 70)),
            key=state.key("chip", key),
            icon=":material/close:",
            icon_position="right",
            on_click=shell.callback(remove),
        )

    for name, limit in narrowing.limits.items():
        chip(narrow.describe(state.solutions, name, limit), f"limit {name}", partial(state.limit, name, None))
    if narrowing.lasso is not None:
        chip(narrowing.region or "inside the lasso", "lasso", lambda: state.narrow(lasso=None))
    if narrowing.picked:
        chip(f"{len(narrowing.picked):,} picked", "picked", lambda: state.narrow(picked=()))


def _ways_back(state: DecideState) -> None:
    if memory_of(state.run).undo:
        st.button("Undo", type="tertiary", icon=":material/undo:", on_click=shell.callback(state.undo))
        st.space("xsmall")
    blank = Narrowing(origin=state.solutions.origin)
    if state.decision.narrowing != blank:
        reset = shell.callback(partial(state.narrow_to, blank))
        st.button("Reset", type="tertiary", icon=":material/restart_alt:", on_click=reset)
        st.space("xsmall")
    if parent := status.parent_of(state.run):
        st.button(
            "Back to the earlier run",
            type="tertiary",
            icon=":material/arrow_back:",
            on_click=shell.callback(shell.select_run),
            args=(parent.id,),
        )


def _relaxations(state: DecideState) -> None:
    for place, way in enumerate(narrow.relaxations(state.solutions, state.decision.narrowing)[:3]):
        with shell.row():
            st.warning(("Or: " if place else "Nothing is left. ") + shell.plain(way.sentence))
            relax = shell.callback(partial(state.narrow_to, way.narrowing))
            st.button("Do this", key=state.key("relax", str(place)), on_click=relax)


def _hints(state: DecideState) -> None:
    spec = state.run.spec
    solutions = state.solutions
    if isinstance(spec, SearchSpec) and spec.focus_text:
        rings = " Grey rings are the earlier run's solutions." if state.earlier is not None else ""
        st.caption(
            f":material/travel_explore: These come from a search focused on {shell.plain(spec.focus_text)}.{rings}"
        )
    if isinstance(solutions, visible_rows.WithRestoredRows) and solutions.restored.any():
        rows = np.flatnonzero(solutions.restored).tolist()
        if len(rows) > 4:
            names = counted(len(rows), "row")
        else:
            names = shell.plain(listing(row_name(solutions, row) for row in rows))
        st.caption(f":material/history: Back in the choice, since your limits rule out what beat them: {names}.")
