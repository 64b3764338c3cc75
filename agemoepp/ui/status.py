"""How a run is doing, with Stop and Resume, and the ways to go on from it."""

from collections.abc import Callable
from dataclasses import replace

import streamlit as st

from agemoepp.core.search.budget.engine import MAX_BUDGET
from agemoepp.core.search.engine import Outcome
from agemoepp.core.search.focus import Focus
from agemoepp.runs.jobs import new_runs, wording
from agemoepp.runs.search.stopping import Effort
from agemoepp.runs.storage import reading
from agemoepp.runs.storage.specs import SearchSpec
from agemoepp.runs.storage.store import Run
from agemoepp.ui import busy_workers, edited_file, server, shell, visitor

POLL = 0.4
_ABOUT_VERDICTS = {
    "optimal": "Within the problem's rules, and the run's focus if it has one, nothing is better than one of these in "
    "one goal without being worse in another, and each goal's best possible value is among them.",
    "settled": "It stood still over the last third of the run. That is a good sign, but a search can get stuck.",
}


def following(run: Run | None, draw: Callable[[Run | None], None], every: float = POLL) -> None:
    """Draw now, and again and again while the run is going. When it starts or ends, or a button selects
    another run, the whole page is refreshed once."""
    was_active = run is not None and run.active
    was_selected = st.session_state.get("run_id")

    @st.fragment(run_every=every if was_active else None)
    def part() -> None:
        with shell.messages():
            now = server.store().find(run.id) if run else None
            if was_active != bool(now and now.active) or was_selected != st.session_state.get("run_id"):
                st.rerun()
            draw(now)

    part()


def progress(run: Run) -> None:
    """For a run that is going or was cut short: how far it is, and the button that fits. Goes in a row."""
    mine = visitor.owns(run)
    st.progress(wording.share_done(run), _doing(run))
    if mine and run.active:
        st.button(
            "Stop", icon=":material/stop:", key=f"stop-{run.id}", on_click=shell.callback(visitor.stop), args=(run.id,)
        )
    elif mine:
        st.button(
            "Resume",
            icon=":material/resume:",
            key=f"resume-{run.id}",
            on_click=shell.callback(_resume),
            args=(run.id,),
        )
        if run.status != "failed" and wording.is_slow(run):
            _offer_budget(run)


def _resume(run_id: str) -> None:
    run = visitor.own(run_id)
    if isinstance(run.spec, SearchSpec) and not run.active:
        server.store().update(run_id, spec=busy_workers.as_chosen(run, run.spec))
    visitor.resume(run_id)


def _offer_budget(run: Run) -> None:
    with st.popover("Go on with a budget"):
        st.caption("A model learns from what has been evaluated, and chooses each further design.")
        st.number_input(
            "Further evaluations I can afford", 1, MAX_BUDGET, new_runs.USUAL_BUDGET, step=10, key="further"
        )
        st.button("Go on", type="primary", on_click=shell.callback(_continue_within), args=(run.id,))


def _continue_within(run_id: str) -> None:
    _start_from(visitor.own(run_id), Effort(budget=st.session_state.further))


def _doing(run: Run) -> str:
    if not run.active:
        return f"{run.status.capitalize()} after {wording.how_far(run)}."
    if run.stop:
        return "Stopping…"
    if run.status == "queued" and not server.pool().warm.is_set():
        return "Getting ready. The first start after installing takes about half a minute."
    if run.status == "queued" and (place := server.pool().place(run.id)):
        return f"Waiting: number {place} in the queue."
    return wording.under_way(run)


def notices(run: Run) -> None:
    if not visitor.owns(run):
        st.caption(
            ":material/visibility: Someone shared this with you. You can explore it, but your changes are not saved."
        )
    if run.active:
        _while_going(run)
    elif not (run.status == "done" and run.spec.kind == "table"):
        _once_ended(run)


def _while_going(run: Run) -> None:
    if run.status == "running" and run.activity.waiting:
        st.warning(wording.WAITING, icon=":material/hourglass_empty:")
    if estimate := wording.takes_long(run):
        advice = (
            "A budget gives a good front from a few hundred evaluations: press **Stop**, then **Go on with a budget**."
        )
        st.info(f"{estimate} {advice}", icon=":material/schedule:")
    if visitor.owns(run):
        edited_file.mention(run)


def _once_ended(run: Run) -> None:
    for notice in run.notices:
        if run.status != "failed":
            st.warning(shell.plain(notice), icon=":material/warning:")
        elif run.activity.outage:
            st.error(f"{shell.plain(notice)} Once that is mended, press **Resume**.", icon=":material/warning:")
        else:
            st.error(shell.plain(notice), icon=":material/warning:")
    if visitor.owns(run) and (edit := edited_file.edit_in(run)):
        edited_file.ask(run, edit)


def can_continue(run: Run) -> bool:
    return new_runs.can_go_on(run) and reading.search_of(run).source.kind != "opaque" and visitor.owns(run)


def more(run: Run) -> str:
    """What going on from a run takes, such as "100 more generations"."""
    return new_runs.usual_effort(run).as_more()


def go_on(run: Run) -> None:
    """For a finished search: the button that goes on, and whether that is worth it. Goes in a row."""
    outcome = reading.outcome(run)
    if can_continue(run):
        _go_on_button(run, outcome)
    if outcome is None or not (trend := wording.trend(reading.search_of(run), outcome)):
        return
    if outcome.verdict == "improving":
        st.markdown(f":orange[:material/trending_up:] {trend}", width="content")
    else:
        st.caption(_mark(outcome) + trend, width="content", help=_ABOUT_VERDICTS.get(outcome.verdict))


def _go_on_button(run: Run, outcome: Outcome | None) -> None:
    """What is proved of a problem says nothing of its edited file."""
    label = f"Run {more(run)}"
    about = None
    if outcome is not None and not edited_file.edit_in(run):
        if wording.has_nothing_left(run, outcome):
            return
        if outcome.optimal:
            label = "Find more between"
            about = "Looks for further best trade-offs between these. Decide offers them all as the denser front."
    st.button(label, help=about, on_click=shell.callback(continue_run), args=(run.id,))


def verdict(run: Run, dense: bool) -> None:
    """How far to trust a search's result, in a few words. Goes in a row."""
    outcome = reading.outcome(run)
    if outcome is not None and len(outcome.front):
        spec = reading.search_of(run)
        about = f"{wording.trend(spec, outcome, dense)} {_ABOUT_VERDICTS.get(outcome.verdict, '')}".strip()
        st.caption(_mark(outcome) + wording.verdict_in_brief(spec, outcome), width="content", help=about or None)


def _mark(outcome: Outcome) -> str:
    return ":green[:material/verified:] " if outcome.optimal else ""


def continue_run(run_id: str, focus: Focus | None = None, text: str = "") -> None:
    parent = visitor.own(run_id)
    _start_from(parent, new_runs.usual_effort(parent), focus, text)


def _start_from(parent: Run, effort: Effort, focus: Focus | None = None, text: str = "") -> None:
    new_run = new_runs.going_on(parent, effort, focus, text)
    spec = edited_file.as_chosen(parent, new_run.spec)
    watch(visitor.start(replace(new_run, spec=busy_workers.as_chosen(parent, spec))))


def watch(run: Run) -> None:
    """Show a run that has just been started, from its first generation."""
    st.session_state.autoplay = run.id
    shell.select_run(run.id)


def parent_of(run: Run) -> Run | None:
    """The run this one continues. A link to a run does not open its parent to strangers."""
    spec = run.spec
    if isinstance(spec, SearchSpec) and spec.parent and visitor.owns(run):
        return server.store().find(spec.parent)
    return None
