"""The Benchmark page: setting up a study, and its results."""

from functools import lru_cache, partial
from typing import Any

import pandas as pd
import streamlit as st

from agemoepp.charts import study as charts
from agemoepp.charts.offline import Show
from agemoepp.files.writing import WRITERS
from agemoepp.problems.catalogue import CATALOGUE, MAX_OBJECTIVES, MAX_VARIABLES
from agemoepp.runs import study
from agemoepp.runs.pool import default_size
from agemoepp.runs.search import MAX_GENERATIONS, MAX_POPULATION
from agemoepp.runs.specs import StudySpec
from agemoepp.runs.store import Run
from agemoepp.studies import scoring
from agemoepp.studies.trial import ALGORITHMS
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


def form() -> None:
    offered = choices.problems()
    kept: dict[str, Any] = {"persist_state": "session"}
    with shell.row(vertical_alignment="bottom"):
        keys = st.multiselect(
            "Problems",
            list(offered),
            ["dtlz2"],
            lambda key: offered[key].title,
            key="study_problems",
            max_selections=12,
            width=560,
            **kept,
        )
        runs = st.number_input(
            "Runs of each",
            1,
            100,
            5,
            key="study_runs",
            width=130,
            help="With fewer than 4, hardly any difference is significant. The paper uses 30.",
            **kept,
        )
        generations = st.number_input(
            "Generations",
            2,
            MAX_GENERATIONS,
            50,
            50,
            key="study_generations",
            width=130,
            help="50 keeps this short. The paper uses 300.",
            **kept,
        )
        pressed = st.button("Compare", type="primary", width=110)
        with st.popover("Settings", icon=":material/tune:"):
            algorithms = st.multiselect(
                "Algorithms",
                list(ALGORITHMS),
                list(ALGORITHMS),
                ALGORITHMS.__getitem__,
                key="study_algorithms",
                width=420,
                help="The others are tested against the first.",
                **kept,
            )
            sizes = st.multiselect(
                "Objectives of DTLZ problems", range(2, MAX_OBJECTIVES + 1), [3], key="study_sizes", **kept
            )
            n_var = st.number_input(
                "Variables of DTLZ problems",
                2,
                MAX_VARIABLES,
                None,
                placeholder="The usual number",
                key="study_variables",
                **kept,
            )
            pop_size = st.number_input(
                "Population", 4, MAX_POPULATION, None, placeholder="As in the paper", key="study_population", **kept
            )
    with shell.messages():
        if pressed:
            problems = [
                choices.build(key, offered[key], size, n_var)
                for key in keys
                for size in ((sizes or [3]) if key in CATALOGUE else [0])
            ]
            settings = server.settings()
            execution = settings.execution.changed(
                workers=settings.execution.workers or (1 if settings.shared else default_size()), timeout=None
            )
            st.query_params["run"] = visitor.start_study(
                study.study_spec(problems, algorithms, runs, generations, pop_size, execution)
            ).id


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
        for label, suffix, frame in (
            ("CSV", ".csv", summary),
            ("Markdown", ".md", table.reset_index()),
            ("LaTeX", ".tex", table.reset_index()),
        ):
            st.download_button(
                label,
                partial(WRITERS[suffix], frame),
                "comparison" + suffix,
                on_click="ignore",
                icon=":material/download:",
            )
    st.dataframe(table, row_height=28, height="content")
    st.caption(shell.plain(" ".join([scoring.legend(scores), *scores.caveats])))
    place = (
        st.selectbox("Charts for", range(len(scores.cases)), format_func=lambda i: scores.cases[i].title, width=380)
        if len(scores.cases) > 1
        else 0
    )
    case = scores.cases[place]
    board(
        "study-charts", Show([charts.boxes(scores, case, indicator), _convergence(case)], "max(280px, 100vh - 440px)")
    )
    if len(case.schema.objectives) > 1:
        st.markdown("**The fronts side by side** &nbsp; :gray[Each algorithm's run of median IGD.]")
        webgl_notice()
        fronts = charts.fronts(scores, case, has_webgl())
        for start in range(0, len(fronts), 4):
            board(f"study-fronts-{start}", Show(fronts[start : start + 4], "340px"))


@lru_cache(maxsize=4)
def _scored(run_id: str, done: int) -> tuple[scoring.Scores, pd.DataFrame]:
    run = server.store().get(run_id)
    assert isinstance(run.spec, StudySpec)
    with st.spinner("Measuring the fronts…"):
        scores = study.scores(run, run.spec)
    return scores, scoring.summary(scores)


_convergence = lru_cache(maxsize=16)(charts.convergence)
