"""The Runs page: everything stored, and what can be done with it."""

from functools import partial
from typing import Any

import streamlit as st

from agemoepp.decide import screening
from agemoepp.decide.overlay import overlaid
from agemoepp.decide.solutions import Solutions
from agemoepp.errors import InputError
from agemoepp.runs.jobs import new_runs, wording
from agemoepp.runs.storage import bundle, imports, reading
from agemoepp.runs.storage.edits import Edit
from agemoepp.runs.storage.specs import SearchSpec, StudySpec
from agemoepp.runs.storage.store import MAX_NAME, Run
from agemoepp.tables.columns import unused_name
from agemoepp.text import counted, shortened
from agemoepp.ui import edited_file, server, shell, status, visitor
from agemoepp.ui.stored import evaluations_button, share_button, titles, when

_PER_PAGE = 8
_BADGES: dict[str, Any] = {
    "done": "green",
    "running": "blue",
    "queued": "blue",
    "stopped": "gray",
    "interrupted": "orange",
    "failed": "red",
}


def toolbar(runs: list[Run]) -> None:
    with shell.row():
        st.header("Runs and imports", anchor=False, width="stretch")
        with st.popover("Open a colleague's file", icon=":material/file_open:"):
            file = st.file_uploader(f"A file ending in {bundle.SUFFIX}", key="run_file")
        offered = {run.id: run for run in runs if run.holds_solutions and not run.active}
        with st.popover("Overlay runs", icon=":material/layers:", disabled=len(offered) < 2):
            chosen = st.multiselect(
                "Runs with the same objectives",
                list(offered),
                format_func=titles(offered.values()).__getitem__,
                width=420,
            )
            overlay = st.button("Overlay", type="primary", disabled=len(chosen) < 2)
    with shell.messages():
        if file is not None and st.session_state.get("opened_file") != file.file_id:
            run = bundle.unpack(server.store(), visitor.owner(), file.getvalue(), visitor.room())
            st.session_state.opened_file = file.file_id
            shell.open_run("decide", run.id)
        if overlay:
            shell.open_run("decide", _overlay([offered[run_id] for run_id in chosen]).id)


def _overlay(runs: list[Run]) -> Run:
    visitor.room()
    parts: dict[str, Solutions] = {}
    for run in runs:
        parts[unused_name(run.name, parts)] = reading.solutions(run)
    table = overlaid(parts)
    found = screening.screen(screening.options_of(table))
    return imports.save_table(server.store(), visitor.owner(), f"Overlay of {len(runs)} runs", table, found)


def listing(runs: list[Run]) -> None:
    if not runs:
        st.markdown("Nothing is stored yet. Whatever you run or import is kept here, with your decisions.")
        shell.link("run", "Run a search")
        shell.link("import", "Import a table")
        return
    holder, shown = shell.paged(runs, _PER_PAGE)
    for run in shown:
        with holder, shell.row(border=True, key=f"entry-{run.id}"):
            _entry(run)
    if server.settings().shared:
        st.caption(
            f"You use {server.store().bytes_used(visitor.owner()) / 1e6:.0f} of {visitor.MAX_BYTES / 1e6:.0f} MB. "
            "Only you see this list. A run's address lets anyone look at it."
        )


def _entry(run: Run) -> None:
    try:
        spec = run.spec
    except InputError as error:
        st.markdown(f"**{shell.plain(run.name)}**  \n:red[{shell.plain(str(error))}]", width="stretch")
        _delete_button(run)
        return
    st.markdown(f"**{shell.plain(shortened(run.name, 90))}**  \n:gray[{when(run)} · {_about(run)}]", width="stretch")
    st.badge(run.status, color=_BADGES.get(run.status, "gray"))
    if run.status != "done":
        _stop_or_resume(run)
    if isinstance(spec, SearchSpec):
        shell.link("run", "Watch", run.id)
    if isinstance(spec, StudySpec):
        shell.link("compare", "Open", run.id)
    else:
        shell.link("decide", "Decide", run.id)
    with st.popover("More", key=f"more-{run.id}"):
        _more(run)


def _more(run: Run) -> None:
    spec = run.spec
    st.text_input("Name", max_chars=MAX_NAME, **shell.bound(f"name-{run.id}", run.name, partial(_rename, run.id)))
    if isinstance(spec, SearchSpec) and spec.source.kind != "opaque":
        _again_button(run)
    evaluations_button(run, width="stretch")
    if not isinstance(spec, StudySpec):
        with shell.messages():
            share_button(run, run.decision, width="stretch")
    _delete_button(run, width="stretch")


def _again_button(run: Run) -> None:
    if st.button("Run again with the same settings", icon=":material/replay:", key=f"again-{run.id}", width="stretch"):
        with shell.messages():
            again = visitor.start(new_runs.again(run))
            status.watch(again)
            shell.open_run("run", again.id)


def _stop_or_resume(run: Run) -> None:
    key = f"toggle-{run.id}"
    if not run.active and (edit := edited_file.edit_in(run)):
        if st.button("Resume", key=key):
            _resume_edited(run, edit)
        return
    label = "Stop" if run.active else "Resume"
    action = visitor.stop if run.active else visitor.resume
    if st.button(label, key=key, on_click=shell.callback(action), args=(run.id,)):
        st.rerun()


@st.dialog("The problem has been edited")
def _resume_edited(run: Run, edit: Edit) -> None:
    edited_file.ask(run, edit)
    if st.button("Resume", type="primary", on_click=shell.callback(visitor.resume), args=(run.id,)):
        st.rerun()


def _about(run: Run) -> str:
    spec = run.spec
    if isinstance(spec, StudySpec):
        return wording.how_far(run)
    if not isinstance(spec, SearchSpec):
        return f"imported, {counted(run.done, 'row')}"
    return wording.in_brief(run)


def _rename(run_id: str, name: str) -> None:
    if name.strip():
        server.store().update(visitor.own(run_id).id, name=name.strip())


def _delete_button(run: Run, **options: Any) -> None:
    if st.button("Delete", icon=":material/delete:", key=f"delete-{run.id}", **options):
        _confirm_deletion(run)


@st.dialog("Delete for good?")
def _confirm_deletion(run: Run) -> None:
    st.markdown(f"**{shell.plain(run.name)}** will be gone, with its shortlist and notes.")
    with shell.row():
        deleted = st.button("Delete it", type="primary", on_click=shell.callback(visitor.delete), args=(run.id,))
        if st.button("Keep it") or deleted:
            st.rerun()
