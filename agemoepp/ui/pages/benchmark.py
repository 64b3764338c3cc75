"""The Benchmark page: setting up a study, and its results."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import Any

import pandas as pd
import streamlit as st

from agemoepp.charts import benchmark as charts
from agemoepp.charts.offline import Animation
from agemoepp.core.search.solving.engine import helps_with
from agemoepp.errors import InputError
from agemoepp.files.writing import WRITERS
from agemoepp.problems.builtin.catalogue import CATALOGUE, MAX_OBJECTIVES, MAX_VARIABLES, CatalogueProblem
from agemoepp.runs.jobs import study
from agemoepp.runs.jobs.pool import default_size
from agemoepp.runs.search.settings import MAX_GENERATIONS, MAX_POPULATION
from agemoepp.runs.storage.specs import StudySpec
from agemoepp.runs.storage.store import Run
from agemoepp.studies import scoring
from agemoepp.studies.trial import ALGORITHMS
from agemoepp.text import listing
from agemoepp.ui import choices, server, shell, status, visitor
from agemoepp.ui.board import board, has_webgl, webgl_notice

_INDICATORS = (
    "**IGD**: mean distance from the reference front to the nearest solution; it sees gaps and lag. **GD**: mean "
    "distance from a solution to the reference. **IGD+**: like IGD, but counting only where a solution is worse. "
    "Lower is better for these and for **Seconds**. **Hypervolume**: how much of the objective space the "
    "solutions beat; higher is better."
)


def current_study() -> Run | None:
    run = server.store().find(st.query_params.get("run"))
    if run is None or run.kind != "study":
        run = next((run for run in visitor.runs() if run.kind == "study"), None)
    if run is not None:
        st.query_params["run"] = run.id
    return run


@dataclass(frozen=True)
class StudyForm:
    problems: list[str] = field(default_factory=lambda: ["dtlz2"])
    algorithms: list[str] = field(default_factory=lambda: list(ALGORITHMS))
    sizes: list[int] = field(default_factory=lambda: [3])
    runs: int = 5
    generations: int = 50
    n_var: int | None = None
    pop_size: int | None = None
    #: The study whose settings the form was last filled from.
    shows: str | None = None


def _filled_from(run_id: str, spec: StudySpec, offered: dict[str, choices.ProblemOption]) -> StudyForm:
    keys = (choices.key_of(source, offered) for source in spec.sources)
    sized = [source for source in spec.sources if source.kind == "catalogue" and source.n_obj]
    unusual = (
        source.n_var for source in sized if source.n_var != CatalogueProblem(source.name, source.n_obj or 0).n_var
    )
    return StudyForm(
        problems=list(dict.fromkeys(filter(None, keys))),
        algorithms=list(spec.algorithms),
        sizes=list(dict.fromkeys(source.n_obj or 0 for source in sized)) or [3],
        runs=spec.runs,
        generations=spec.generations,
        n_var=next(unusual, None),
        pop_size=spec.pop_size,
        shows=run_id,
    )


def _change(name: str, value: Any) -> None:
    st.session_state.study_form = replace(st.session_state.study_form, **{name: value})


def controls(run: Run | None) -> None:
    offered = choices.problems()
    form: StudyForm = st.session_state.get("study_form") or StudyForm()
    if run is not None and run.id != form.shows and isinstance(run.spec, StudySpec):
        form = _filled_from(run.id, run.spec, offered)
    form = st.session_state.study_form = replace(form, problems=[key for key in form.problems if key in offered])

    def bound(name: str) -> dict[str, Any]:
        return shell.bound(f"study_{name}", getattr(form, name), partial(_change, name))

    with shell.row(vertical_alignment="bottom"):
        st.multiselect(
            "Problems",
            list(offered),
            format_func=lambda key: offered[key].title,
            max_selections=max(12, len(form.problems)),
            width=560,
            **bound("problems"),
        )
        st.number_input(
            "Runs of each",
            1,
            max(100, form.runs),
            width=130,
            help="With fewer than 4, hardly any difference is significant. The paper uses 30.",
            **bound("runs"),
        )
        st.number_input(
            "Generations",
            1,
            MAX_GENERATIONS,
            step=50,
            width=130,
            help="50 keeps this short. The paper uses 300.",
            **bound("generations"),
        )
        st.button("Compare", type="primary", width=110, on_click=shell.callback(_start))
        with st.popover("Settings", icon=":material/tune:"):
            st.multiselect(
                "Algorithms",
                list(ALGORITHMS),
                format_func=ALGORITHMS.__getitem__,
                width=420,
                help="The others are tested against the first.",
                **bound("algorithms"),
            )
            st.multiselect("Objectives of DTLZ problems", range(2, MAX_OBJECTIVES + 1), **bound("sizes"))
            st.number_input(
                "Variables of DTLZ problems", 2, MAX_VARIABLES, None, placeholder="The usual number", **bound("n_var")
            )
            st.number_input("Population", 2, MAX_POPULATION, None, placeholder="As in the paper", **bound("pop_size"))
    if solved := [offered[key].title for key in form.problems if _has_solver(offered[key])]:
        titles = shell.plain(listing(solved))
        st.caption(f"This page compares searches, so it leaves out the solver that Run uses for {titles}.")


def _has_solver(option: choices.ProblemOption) -> bool:
    with suppress(InputError):  # Compare reports it
        return bool(option.text) and helps_with(choices.compiled(option.text, option.name))
    return False


def _start() -> None:
    form = st.session_state.study_form
    offered = choices.problems()
    settings = server.settings()
    problems = []
    for key in form.problems:
        sizes = form.sizes or [3]
        if key not in CATALOGUE:  # it has its own number of objectives
            sizes = [0]
        problems += [choices.build(key, offered[key], size, form.n_var) for size in sizes]
    workers = settings.execution.workers or (1 if settings.shared else default_size())
    execution = settings.execution.changed(workers=workers, timeout=None)
    spec = study.study_spec(problems, form.algorithms, form.runs, form.generations, form.pop_size, execution)
    st.query_params["run"] = visitor.start_study(spec).id


def results(run: Run | None) -> None:
    if run is None or not isinstance(spec := run.spec, StudySpec):
        st.info(
            "Press **Compare** to run AGE-MOEA++ against five algorithms from pymoo, "
            "all with the same number of evaluations. As set, it takes under a minute."
        )
        return
    with st.container():
        status.notices(run)
        if run.status != "done":
            with shell.row():
                status.progress(run)
    if run.active or not run.done:
        return
    scores, summary = _scored(run.id, run.done)
    with shell.row():
        indicator = st.segmented_control(
            "Measure", scoring.INDICATORS, default="IGD", required=True, label_visibility="collapsed"
        )
        st.caption(f"{spec.runs} runs of {spec.generations} generations", help=_INDICATORS, width="content")
        st.space("stretch")
        table = scoring.paper_table(summary, indicator)
        _download("CSV", ".csv", summary)
        _download("Markdown", ".md", table.reset_index())
        _download("LaTeX", ".tex", table.reset_index())
    st.dataframe(table, row_height=28, height="content")
    st.caption(shell.plain(" ".join([scoring.legend(scores), *scores.caveats])))
    for explanation in scores.collapses:
        st.info(shell.plain(explanation), icon=":material/straighten:")
    _charts(scores, indicator)


def _download(label: str, suffix: str, frame: pd.DataFrame) -> None:
    data = partial(WRITERS[suffix], frame)
    st.download_button(label, data, "comparison" + suffix, on_click="ignore", icon=":material/download:")


def _charts(scores: scoring.Scores, indicator: str) -> None:
    titles = [case.title for case in scores.cases]
    place = 0
    if len(titles) > 1:
        place = st.selectbox("Charts for", range(len(titles)), format_func=titles.__getitem__, width=380)
    case = scores.cases[place]
    board(
        "study-charts",
        Animation([charts.boxes(scores, case, indicator), _convergence(case)], "max(280px, 100vh - 440px)"),
    )
    if len(case.schema.objectives) > 1:
        st.markdown("**The fronts side by side** &nbsp; :gray[Each algorithm's run of median IGD.]")
        webgl_notice()
        fronts = charts.fronts(scores, case, has_webgl())
        for start in range(0, len(fronts), 4):
            board(f"study-fronts-{start}", Animation(fronts[start : start + 4], "340px"))


@lru_cache(maxsize=4)
def _scored(run_id: str, done: int) -> tuple[scoring.Scores, pd.DataFrame]:
    run = server.store().get(run_id)
    assert isinstance(run.spec, StudySpec)
    with st.spinner("Measuring the fronts…"):
        scores = study.scores(run, run.spec)
    return scores, scoring.summary(scores)


_convergence = lru_cache(maxsize=16)(charts.convergence)
