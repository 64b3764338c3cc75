"""The settings of a run as the visitor has set them, and starting it. The Run and Problem pages share this."""

import time
from dataclasses import dataclass, replace
from typing import Literal

from agemoepp.api.designs import StartTable
from agemoepp.core.search.evolution import default_pop_size
from agemoepp.problems.base import Problem
from agemoepp.runs.jobs import plans
from agemoepp.runs.search.settings import settings_for
from agemoepp.runs.search.stopping import GENERATIONS, GENERATIONS_TO_SETTLE, Effort
from agemoepp.runs.storage.store import Run
from agemoepp.ui import choices, server, status, visitor

Stop = Literal["generations", "settled", "budget"]


@dataclass(frozen=True, eq=False)
class RunForm:
    key: str | None
    n_obj: int = 3
    n_var: int | None = None
    pop_size: int | None = None
    stop: Stop = "generations"
    generations: int = GENERATIONS
    budget: int = plans.USUAL_BUDGET
    seed: int = 0
    preset: str = "tuned"
    asynchronous: bool = False
    #: Designs of this problem that the visitor has evaluated already.
    designs: StartTable | None = None
    design_count: int = 0
    #: The run whose settings the form was last filled from.
    shows: str | None = None
    #: How often a run has brought another problem. Each time the widgets are new ones, since a slow browser may
    #: send the old ones' values once more, which would count as choosing the earlier problem again.
    refills: int = 0


def start(problem: Problem, form: RunForm) -> Run:
    execution = choices.execution_for(form.key)
    if form.stop == "budget":
        settings = settings_for(problem, None, Effort(budget=form.budget), form.seed, None, execution)
    else:
        effort = Effort(form.generations) if form.stop == "generations" else _until_settled(problem, form)
        settings = settings_for(problem, form.pop_size, effort, form.seed, form.preset)
    if execution.is_parallel and settings.may_be_asynchronous:
        execution = execution.changed(asynchronous=form.asynchronous)
    plan = plans.anew(problem, settings, execution, None if form.designs is None else form.designs.designs_of(problem))
    if problem.source.kind == "catalogue":
        plan = replace(plan, name=f"{plan.name}, {problem.n_obj} objectives")
    run = visitor.start(plan)
    status.watch(run)
    deadline = time.monotonic() + 0.15  # usually enough for the first frame to come with this very page
    while time.monotonic() < deadline and not server.store().get(run.id).done:
        time.sleep(0.01)
    return run


def _until_settled(problem: Problem, form: RunForm) -> Effort:
    """On a shared server it ends within the visitor's allowance, settled or not."""
    most = GENERATIONS_TO_SETTLE
    if server.settings().shared:
        most = min(most, visitor.MAX_EVALUATIONS // (form.pop_size or default_pop_size(problem.n_obj)))
    return Effort(most, until_settled=True)
