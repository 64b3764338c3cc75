"""The rest of the Run page: the playback, and the curves below it."""

import contextlib
import textwrap
from dataclasses import replace
from functools import lru_cache

import streamlit as st

from agemoepp.charts.offline import Animation, Figure
from agemoepp.charts.run import playback, progress
from agemoepp.core.front.indicators import ReferenceFront
from agemoepp.core.search.engine import Generation
from agemoepp.decide.visible_rows import long_tails
from agemoepp.errors import InputError
from agemoepp.problems.base import Problem
from agemoepp.problems.loading import from_source
from agemoepp.problems.schema import Schema, Source
from agemoepp.runs.jobs import wording
from agemoepp.runs.storage import reading
from agemoepp.runs.storage.store import Run
from agemoepp.text import counted, listing
from agemoepp.ui import busy_workers, shell, status, stored
from agemoepp.ui.board import board, download_for_slides, has_webgl, webgl_notice

_HEIGHT = "max(340px, 100vh - 315px)"
_P_HELP = (
    "The **front** is the set of best trade-offs: no solution on it can be improved in one objective without "
    "losing in another. AGE-MOEA++ fits the surface |f₁|ᵖ + |f₂|ᵖ + … = 1 to it. **p** below 1 is convex "
    "(compromises are cheap), 1 is flat, and above 1 is concave (2 is a sphere). A solution's **Lₚ norm** is 1 "
    "when it lies on that surface. The result gets a closer surface where one p does not describe it."
)
_CURVES_HELP = (
    "**IGD** is the mean distance from the true front to the nearest solution: it sees both gaps and lag. "
    "**GD** is the mean distance from a solution to the true front: it sees lag only. **Hypervolume** is the "
    "share of the objective space that the solutions beat, which needs no true front."
)


def show_run(run: Run | None, problem: Problem | None) -> None:
    """The run; or before there is one, the problem's true front."""
    if run is not None:
        spec = reading.search_of(run)
        _draw(run, spec.problem, spec.source)
    elif problem is not None:
        _draw(None, problem.schema, problem.source)


def _draw(run: Run | None, schema: Schema, source: Source) -> None:
    truth = _truth(source)
    about = textwrap.shorten(schema.description or f"{schema.name}: {schema.size}.", 330, placeholder="…")
    st.caption(shell.plain(about), help=_P_HELP)
    search = _search(run) if run else playback.SearchHistory(schema)
    with shell.row():
        _headline(run)
        backdrop = _earlier(status.parent_of(run)) if run else truth
        if backdrop is None and truth and st.toggle("True front", help="The best any search can reach."):
            backdrop = truth
        view = _view(search, backdrop) if len(schema.objectives) > 1 else None
    with st.container():
        webgl_notice()
        if run is not None:
            status.notices(run)
            busy_workers.offer(run)
    animation = None
    if view is None:
        st.info("With one objective there is no trade-off to draw. The best solution is on the Decide page.")
    else:
        animation = _animation(run, search, view)
        board("playback", animation)
    if run is not None:
        _below(run, search, animation, truth)


def _headline(run: Run | None) -> None:
    if run is None:
        st.markdown("Press **Run** to search for the best trade-offs.", width="stretch")
    elif run.status != "done":
        status.progress(run)
    else:
        _summary(run)


def _search(run: Run) -> playback.SearchHistory:
    spec = reading.search_of(run)
    generations = tuple(reading.shown_history(run))
    has_result = not run.active and bool(generations) and generations[-1].geometry is not None
    result = reading.solutions(run) if has_result else None
    total = spec.start + wording.total(run)
    in_batches = spec.settings.stopping.spares_evaluations
    return playback.SearchHistory(spec.problem, generations, total, result, in_batches)


def _view(search: playback.SearchHistory, backdrop: playback.Backdrop | None) -> playback.View:
    """Each switch appears only where it would change something."""
    table = search.latest()
    tails = tuple(long_tails(table))
    about = f"A few values of {shell.plain(listing(tails))} dwarf the rest. This shows equal ratios as equal steps."
    # A result opens as Decide opens it. Until then tails come and go, and the axes should not change with them.
    ended = search.result is not None
    wants_logs = bool(tails) and st.toggle("Log axes", value=ended, key=f"run-logs-{ended}", help=about)
    logs = tails if wants_logs else ()
    surface = table.with_logs(logs).surface if ended else None
    single = False
    if surface is not None and surface.fits and surface.p is None:
        about = "Shows the result under the nearest surface with a single exponent p, in place of the closer one."
        single = st.toggle("One p", key="run-single", help=about)
    return playback.View(_axes(search.schema), backdrop, logs, single)


def _animation(run: Run | None, search: playback.SearchHistory, view: playback.View) -> Animation:
    figures, frames = _playback(search, view)
    animation = Animation(figures, _HEIGHT, [1.1, 1], frames, slider="Batch" if search.in_batches else "Generation")
    if run is None:
        return animation
    fresh = st.session_state.get("autoplay") == run.id
    return replace(animation, identity=run.id, start=0 if fresh else -1, autoplay=fresh, live=run.active)


def _below(
    run: Run, search: playback.SearchHistory, animation: Animation | None, truth: playback.Backdrop | None
) -> None:
    has_front = any(generation.geometry for generation in search.generations)
    if has_front:
        _curves(run, search, truth, reading.search_of(run).source)
    with shell.row():
        if has_front and animation is not None and not run.active:
            offline = replace(animation, height="calc(100vh - 190px)", start=0, autoplay=True, large=True)
            download_for_slides("Download this playback", run.name, offline)
        stored.evaluations_button(run)


def _summary(run: Run) -> None:
    outcome = reading.outcome(run)
    if outcome is not None and not outcome.is_empty:
        found = len(outcome.front)
        label = f"Decide among {counted(found, 'solution')}" if found else "See the nearest misses"
        if st.button(label, type="primary", icon=":material/arrow_forward:", icon_position="right"):
            shell.open_run("decide", run.id)
    status.go_on(run)
    if parent := status.parent_of(run):
        st.button(
            "Back to the earlier run",
            icon=":material/undo:",
            on_click=shell.callback(shell.select_run),
            args=(parent.id,),
        )
    st.space("stretch")


def _axes(schema: Schema) -> tuple[int, ...]:
    names = [objective.name for objective in schema.objectives]
    count = 3 if has_webgl() else 2
    if len(names) <= count:
        return tuple(range(len(names)))
    with st.popover("Axes", icon=":material/view_in_ar:"):
        st.caption(f"The left chart shows {count} of the {len(names)} objectives.")
        picked = [
            st.selectbox(letter, range(len(names)), place, names.__getitem__, key=f"axis-{letter}-{len(names)}")
            for place, letter in enumerate("XYZ"[:count])
        ]
    distinct = dict.fromkeys([*picked, *range(len(names))])  # one that is picked twice makes room for another
    return tuple(distinct)[:count]


@lru_cache(maxsize=16)
def _truth(source: Source) -> playback.Backdrop | None:
    front = from_source(source).true_front() if source.kind == "catalogue" else None
    return None if front is None else playback.Backdrop("True front", front)


def _earlier(parent: Run | None) -> playback.Backdrop | None:
    with contextlib.suppress(InputError):  # a damaged parent does not spoil its child
        if parent is not None and (frames := reading.shown_history(parent)):
            return _backdrop(frames[-1])
    return None


@lru_cache(maxsize=8)
def _backdrop(generation: Generation) -> playback.Backdrop:
    return playback.Backdrop("Earlier run", generation.front)


_playback = lru_cache(maxsize=12)(playback.playback)


def _curves(run: Run, search: playback.SearchHistory, truth: playback.Backdrop | None, source: Source) -> None:
    if run.active and run.seconds < 3:
        return  # it is about to end, and the first frames should not wait for these
    if truth is not None:
        words = "How the search went."
    elif (outcome := reading.outcome(run)) and outcome.optimal:
        words = "How the front filled in. Hypervolume is scaled to the result."
    elif source.kind == "catalogue":
        words = (
            "The true front is not known above three objectives, so there is no IGD or GD. "
            "Hypervolume is scaled to the last front."
        )
    else:
        words = (
            "This problem's true front is not known, so the distances to it (IGD, GD) are left out. "
            "Hypervolume is scaled to the last front."
        )
    st.caption(words, help=_CURVES_HELP)
    board("curves", Animation(_measured(search, truth, source), "230px"))


@lru_cache(maxsize=16)
def _measured(search: playback.SearchHistory, truth: playback.Backdrop | None, source: Source) -> list[Figure]:
    if truth is not None:
        reference = ReferenceFront(truth.F, rescale=not from_source(source).same_units)
    else:
        last = next(generation for generation in reversed(search.generations) if generation.geometry)
        reference = ReferenceFront(last.front, rescale=True)
    return progress.curves(search, reference, truth is not None)
