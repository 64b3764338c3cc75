"""The settings of a run as the visitor has set them, and starting it. The Run and Problem pages share this."""

import time
from dataclasses import dataclass, replace
from typing import Literal

from agemoepp.api.designs import StartTable
from agemoepp.core.search.evolution import default_pop_size
from agemoepp.problems.base import Problem
from agemoepp.runs.jobs import new_runs
from agemoepp.runs.search.designs import Designs
from agemoepp.runs.search.settings import Settings, may_be_asynchronous, settings_for
from agemoepp.runs.search.stopping import GENERATIONS, GENERATIONS_TO_SETTLE, Effort
from agemoepp.runs.storage.store import Run
from agemoepp.ui import choices, server, status, visitor
from agemoepp.workers.executors import Execution

Stop = Literal["generations", "settled", "budget"]


@dataclass(frozen=True, eq=False)
class BroughtDesigns:
    """A visitor's table, and the `designs` that it gave for the `problem` when it was uploaded."""

    table: StartTable
    problem: Problem
    designs: Designs

    def of(self, problem: Problem) -> Designs:
        """The table is read again only if the problem has been loaded again since, as after an edit."""
        return self.designs if problem is self.problem else self.table.designs_of(problem)


@dataclass(frozen=True, eq=False)
class RunForm:
    key: str | None
    n_obj: int = 3
    n_var: int | None = None
    pop_size: int | None = None
    stop: Stop = "generations"
    generations: int = GENERATIONS
    budget: int = new_runs.USUAL_BUDGET
    seed: int = 0
    preset: str = "tuned"
    asynchronous: bool = False
    #: Designs of this problem that the visitor has evaluated already.
    brought: BroughtDesigns | None = None
    #: The run whose settings the form was last filled from.
    shows: str | None = None
    #: How often a run has brought another problem. Each time the widgets are new ones, since a slow browser may
    #: send the old ones' values once more, which would count as choosing the earlier problem again.
    refills: int = 0

    @property
    def execution(self) -> Execution:
        return choices.execution_for(self.key)

    @property
    def offers_asynchronous(self) -> bool:
        return self.execution.is_parallel and may_be_asynchronous(self.preset, has_model=self.stop == "budget")

    def settings(self, problem: Problem) -> Settings:
        if self.stop == "budget":
            return settings_for(problem, None, Effort(budget=self.budget), self.seed, None, self.execution)
        effort = Effort(self.generations) if self.stop == "generations" else _until_settled(problem, self)
        return settings_for(problem, self.pop_size, effort, self.seed, self.preset)


def start(problem: Problem, form: RunForm) -> Run:
    settings = form.settings(problem)
    execution = form.execution
    if form.offers_asynchronous:
        execution = execution.changed(asynchronous=form.asynchronous)
    designs = None if form.brought is None else form.brought.of(problem)
    new_run = new_runs.anew(problem, settings, execution, designs)
    if problem.source.kind == "catalogue":
        new_run = replace(new_run, name=f"{new_run.name}, {problem.n_obj} objectives")
    run = visitor.start(new_run)
    status.watch(run)
    deadline = time.monotonic() + 0.15  # usually enough for the first frame to come with this very page
    while time.monotonic() < deadline and not server.store().get(run.id).done:
        time.sleep(0.01)
    return run


def _until_settled(problem: Problem, form: RunForm) -> Effort:
    """On a shared server it ends within the visitor's allowance, settled or not."""
    most = GENERATIONS_TO_SETTLE
    if server.settings().shared:
        pop_size = form.pop_size or default_pop_size(problem.n_obj)
        most = min(most, visitor.MAX_EVALUATIONS // pop_size)
    return Effort(most, until_settled=True)
