"""The settings of a run as the visitor has set them, and starting it. The Run and Problem pages share this."""

import time
from dataclasses import dataclass

import streamlit as st

from agemoepp.problems.base import Problem
from agemoepp.runs import job
from agemoepp.runs.search import settings_for
from agemoepp.runs.store import Run
from agemoepp.ui import choices, server, shell, visitor


@dataclass(frozen=True)
class Form:
    key: str | None
    n_obj: int = 3
    n_var: int | None = None
    pop_size: int | None = None
    generations: int = 300
    seed: int = 0
    preset: str = "tuned"
    #: The run whose settings the form was last filled from.
    shows: str | None = None


def start(problem: Problem, form: Form) -> Run:
    settings = settings_for(problem, form.pop_size, form.generations, form.seed, form.preset)
    name = problem.schema.name
    if problem.source.kind == "catalogue":
        name += f", {problem.n_obj} objectives"
    run = visitor.start(name, job.search_spec(problem, settings, choices.execution_for(problem)))
    st.session_state.autoplay = run.id
    shell.select_run(run.id)
    deadline = time.monotonic() + 0.15  # usually enough for the first frame to come with this very page
    while time.monotonic() < deadline and not server.store().get(run.id).done:
        time.sleep(0.01)
    return run
