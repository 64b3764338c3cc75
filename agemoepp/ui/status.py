"""How a run is doing, with Stop and Resume, and the ways to go on from it."""

from collections.abc import Callable

import streamlit as st

from agemoepp.core.focus import Focus
from agemoepp.decide.decision import Narrowing
from agemoepp.runs import job, recording, study
from agemoepp.runs.specs import SearchSpec, StudySpec
from agemoepp.runs.store import Run
from agemoepp.ui import server, shell, visitor

POLL = 0.4


def following(run: Run | None, draw: Callable[[Run | None], None], every: float = POLL) -> None:
    """Draw now, and again and again while the run is going. When it starts or ends, or a button selects
    another run, the whole page is refreshed once."""
    was_active, was_selected = run is not None and run.active, st.session_state.get("run_id")

    @st.fragment(run_every=every if was_active else None)
    def part() -> None:
        with shell.messages():
            now = server.store().find(run.id) if run else None
            if was_active != bool(now and now.active) or was_selected != st.session_state.get("run_id"):
                st.rerun()
            draw(now)

    part()


def total(run: Run) -> int:
    spec = run.spec
    if isinstance(spec, StudySpec):
        return len(study.keys(spec))
    return spec.settings.generations if isinstance(spec, SearchSpec) else run.done


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    if seconds < 5400:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h"


def progress(run: Run) -> None:
    """For a run that is going or was cut short: how far it is, and the button that fits. Goes in a row."""
    unit, mine = "runs" if isinstance(run.spec, StudySpec) else "generations", visitor.owns(run)
    words = f"{run.done:,} of {total(run):,} {unit}"
    if not run.active:
        words = f"{run.status.capitalize()} after {words}."
    elif run.stop:
        words = "Stopping…"
    elif run.status == "queued" and not server.pool().warm.is_set():
        words = "Getting ready. The first start after installing takes about half a minute."
    elif run.status == "queued" and (place := server.pool().place(run.id)):
        words = f"Waiting: number {place} in the queue."
    elif run.done and run.seconds > 1:
        words += f", about {duration(run.seconds / run.done * (total(run) - run.done))} left"
    st.progress(min(1.0, max(0, run.done) / total(run)), words)
    if mine and run.active:
        st.button(
            "Stop", icon=":material/stop:", key=f"stop-{run.id}", on_click=shell.callback(visitor.stop), args=(run.id,)
        )
    elif mine:
        st.button(
            "Resume",
            icon=":material/resume:",
            key=f"resume-{run.id}",
            on_click=shell.callback(visitor.resume),
            args=(run.id,),
        )


def notices(run: Run) -> None:
    if not visitor.owns(run):
        st.caption(
            ":material/visibility: Someone shared this with you. You can explore it, but your changes are not saved."
        )
    if not run.active and not (run.status == "done" and run.spec.kind == "table"):
        for notice in run.notices:
            (st.error if run.status == "failed" else st.warning)(shell.plain(notice), icon=":material/warning:")


def can_continue(run: Run) -> bool:
    spec = run.spec
    searchable = isinstance(spec, SearchSpec) and spec.source.kind != "opaque" and visitor.owns(run)
    return searchable and not run.active and (run.folder / recording.RESULT).exists()


def continue_run(run_id: str, focus: Focus | None = None, text: str = "") -> None:
    """A linked run of 100 more generations, which inherits the ranking and the shortlist."""
    parent = visitor.own(run_id)
    spec = job.continuation(parent, 100, focus, text)
    decision = parent.decision.changed(view="front", narrowing=Narrowing())
    run = visitor.start(
        job.name_for(spec), spec, job.starting_from(parent.folder / recording.CHECKPOINT), decision=decision
    )
    st.session_state.autoplay = run.id
    shell.select_run(run.id)


def parent_of(run: Run) -> Run | None:
    """The run this one continues. A link to a run does not open its parent to strangers."""
    spec = run.spec
    return (
        server.store().find(spec.parent) if isinstance(spec, SearchSpec) and spec.parent and visitor.owns(run) else None
    )
