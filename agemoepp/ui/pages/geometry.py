"""The Geometry page: which front, and which of the five demonstrations."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
import streamlit as st

from agemoepp.api.optimizing import optimize
from agemoepp.charts.geometry import fitting, refining, walkthrough
from agemoepp.charts.geometry.diversity_draw import diversity_draw
from agemoepp.charts.offline import Animation
from agemoepp.core.arrays import Floats
from agemoepp.core.search.engine import Generation
from agemoepp.errors import InputError
from agemoepp.problems.base import Problem
from agemoepp.problems.builtin import fronts
from agemoepp.problems.loading import load_problem
from agemoepp.problems.schema import Schema
from agemoepp.runs.storage import imports, reading
from agemoepp.runs.storage.specs import SearchSpec
from agemoepp.ui import server, shell, stored, visitor
from agemoepp.ui.board import board, download_for_slides, has_webgl, webgl_notice

#: The five shapes of the paper's Figure 1, and a front from engineering.
_SCENES = {
    "concave": "dtlz2",
    "linear": "dtlz1",
    "convex": "convex_dtlz2",
    "disconnected": "dtlz7",
    "degenerate": "dtlz5",
    "crash": "crashworthiness",
}
_SOURCES = {
    "sampled": "Sampled",
    **{scene: scene.capitalize() for scene in _SCENES},
    "crash": "Car crash",
    "run": "Your runs",
}
_VIEWS = {
    "bend": "Bend the surface",
    "steps": "Step through a selection",
    "error": "Fit error",
    "refine": "Beyond one p",
    "draw": "Diversity draw",
}
_MOST_POINTS = 1000
_HELP = (
    "The **front** holds the solutions that nothing beats in every objective. After **normalising**, its best "
    "values (the **ideal point**) are at 0 and its ends at 1. The **Lₚ norm** of a point is (|f₁|ᵖ + |f₂|ᵖ + …)^(1/p), "
    "and the surface holds the points of norm 1. **Proximity** is one over the norm; **diversity** is the distance "
    "to the nearest solution already kept. A solution's **gap** is how far it must move along the diagonal to reach "
    "the surface, as a share of the front's ranges."
)


def _in_address(name: str, titles: dict[str, str], default: str) -> str:
    """A choice that lives in the page's address, so that each scene and view has its own."""
    value = st.query_params.get(name, "")
    value = value if value in titles else default
    on_change = shell.bound(f"geometry_{name}", value, lambda chosen: st.query_params.update({name: chosen}))
    st.segmented_control(
        name.capitalize(),
        list(titles),
        format_func=titles.__getitem__,
        required=True,
        label_visibility="collapsed",
        **on_change,
    )
    return value


def controls() -> tuple[str, fitting.DemoFront | None]:
    with shell.row(horizontal_alignment="distribute"):
        view = _in_address("view", _VIEWS, "bend")
        scene = _in_address("scene", _SOURCES, "crash" if view == "refine" else "sampled")
    with shell.row(gap="medium"):
        if scene == "sampled":
            p = st.slider("True p", 0.3, 6.0, 2.0, 0.05, help=_HELP)
            noise = st.slider("Noise", 0.0, 10.0, 1.0, 0.5, format="%.1f%%")
            size = st.slider("Points", 10, 500, 160, 10)
            n_obj = st.segmented_control("Objectives", [2, 3], default=3, required=True)
            F = fronts.sampled(p, n_obj, size, noise / 100)
            names = [f"f{i + 1}" for i in range(n_obj)]
            return view, _demo_front(f"sampled at p = {p:g}", F, F, names, np.ones(n_obj))
        if scene == "run":
            return view, _stored(view)
        problem, history = _scene(scene)
        st.markdown(f"**{problem.schema.name}.** {problem.schema.description}", help=_HELP, width=800)
        return view, _from_history(problem.schema.name, history, problem.schema, view)


@lru_cache
def _scene(scene: str) -> tuple[Problem, list[Generation]]:
    problem = load_problem(_SCENES[scene])
    with st.spinner("Running the search…"):
        result = optimize(problem)
    # As in a stored run, the last generation is the result.
    none = np.zeros(len(result.F), dtype=np.int64)
    last = replace(result.history[-1], X=np.asarray(result.X), F=result.F, violation=none.astype(float), rank=none)
    return problem, [*result.history[:-1], last]


def _stored(view: str) -> fitting.DemoFront | None:
    runs = {run.id: run for run in visitor.runs() if run.holds_solutions and run.done}
    wanted = server.store().find(st.query_params.get("run") or st.session_state.get("run_id"))
    if wanted and wanted.holds_solutions and wanted.done:
        runs[wanted.id] = wanted
    if not runs:
        st.markdown("You have no runs or imports yet.", width="content")
        shell.link("run", "Run a search")
        shell.link("import", "Import a table")
        return None
    chosen = wanted.id if wanted and wanted.id in runs else next(iter(runs))
    shell.select_run(chosen)
    st.selectbox(
        "Run",
        list(runs),
        format_func=stored.titles(runs.values()).__getitem__,
        help=_HELP,
        **shell.bound("geometry_run", chosen, shell.select_run),
    )
    run = runs[chosen]
    if isinstance(run.spec, SearchSpec):
        return _from_history(run.name, reading.shown_history(run), run.spec.problem, view)
    _, screening, solutions = imports.imported(run)
    names = solutions.goal_names
    return _demo_front(
        run.name, solutions.costs[screening.on_front], solutions.costs[solutions.complete], names, solutions.signs
    )


def _from_history(title: str, history: list[Generation], schema: Schema, view: str) -> fitting.DemoFront:
    """A selection is most telling early on, when there are several fronts and the intercepts are far out."""
    numbers = [generation.number for generation in history]
    default = numbers[min(7, len(numbers) - 1)] if view == "steps" else numbers[-1]
    place = numbers.index(st.select_slider("Generation", numbers, default, width=420)) if len(numbers) > 1 else 0
    # Together with the generation before, the selection has something to drop.
    pair = history[max(place - 1, 0) : place + 1]
    candidates = np.unique(np.vstack([generation.F[generation.violation == 0] for generation in pair]), axis=0)
    names = [objective.name for objective in schema.objectives]
    return _demo_front(f"{title}, generation {numbers[place]}", history[place].front, candidates, names, schema.signs)


def _demo_front(title: str, front: Floats, F: Floats, names: list[str], signs: Floats) -> fitting.DemoFront:
    if F.shape[1] < 2 or len(front) <= F.shape[1]:
        raise InputError("A shape needs two or more objectives, and a front with more solutions than objectives.")
    front, F = (points[:: math.ceil(len(points) / _MOST_POINTS)] for points in (front, F))
    names = [name if sign > 0 else f"−{name}" for name, sign in zip(names, signs, strict=True)]
    return fitting.DemoFront(title, front, F, names, len(F) // 2, 3 if has_webgl() else 2)


def demonstration(view: str, demo: fitting.DemoFront) -> None:
    animation = _animation(view, demo)
    identity = f"{view} {animation.start} {st.session_state.get('draw_seed')}"
    animation = replace(animation, large=True, identity=identity)
    board("lecture", animation)
    with shell.row():
        if view == "draw":
            st.button("Draw again", icon=":material/casino:", on_click=shell.callback(_draw_again))
        offline = replace(animation, height="calc(100vh - 210px)")
        download_for_slides("Download for slides", f"{_VIEWS[view]}: {demo.title}", offline)
        webgl_notice()


def _animation(view: str, demo: fitting.DemoFront) -> Animation:
    height = "max(330px, 100vh - 335px)"
    if view == "bend":
        figures, frames = fitting.bending(demo)
        return Animation(figures, height, frames=frames, start=fitting.nearest_exponent(1), slider="p", rate=8)
    if view == "error":
        figures, frames = fitting.fit_error(demo)
        start = fitting.nearest_exponent(demo.fitted.p)
        return Animation(figures, height, frames=frames, start=start, slider="p", rate=8)
    if view == "refine":
        figures, frames = refining.refining(demo)
        return Animation(figures, height, [1.7, 1], frames, start=0, slider="Step", rate=0.3)
    if view == "steps":
        figures, frames = walkthrough.selection_steps(demo)
        return Animation(figures, height, frames=frames, start=0, slider="Step", rate=0.25)
    figures, frames = diversity_draw(demo, st.session_state.get("draw_seed", 0))
    return Animation(figures, height, frames=frames, start=0, slider="Pick", rate=1.5)


def _draw_again() -> None:
    st.session_state.draw_seed = st.session_state.get("draw_seed", 0) + 1
