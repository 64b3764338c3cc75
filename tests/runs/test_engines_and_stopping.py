"""A search needs no more of an engine than `Engine` says, and each rule for stopping has a progress from 0 to 1."""

from dataclasses import replace

import numpy as np
import pytest

from agemoepp import load_problem, optimize
from agemoepp.core.search.evolution import PRESETS, EvolutionEngine
from agemoepp.runs.jobs import job, wording
from agemoepp.runs.search.setting_up import Past, set_up
from agemoepp.runs.search.settings import Settings, settings_for
from agemoepp.runs.search.stopping import Effort
from agemoepp.runs.storage import reading
from tests.runs.helpers import stored


def progress_of(problem, pop_size, effort):
    """Before the first step, and after each."""
    problem = load_problem(problem)
    search = set_up(problem, settings_for(problem, pop_size, effort, 0, None), Past(), None)
    progress = [search.progress]
    while not search.finished:
        search.step(lambda generation, X: problem.compute(X))
        progress.append(search.progress)
    return progress


def test_progress_goes_by_generations_or_by_evaluations():
    assert progress_of("truss", 6, Effort(4)) == [0, 0.25, 0.5, 0.75, 1]
    assert progress_of("truss", None, Effort(budget=5, batch=2)) == pytest.approx([0, 0.4, 0.8, 1])


def test_progress_leaps_to_the_end_once_the_front_has_settled():
    *before, last = progress_of("truss", 20, Effort(1000, until_settled=True))
    assert before == pytest.approx(np.arange(len(before)) / 1000)
    assert (before[-1] < 0.5, last) == (True, 1)


class Proving(EvolutionEngine):
    """Has a memory, an end, a verdict and a notice of its own."""

    lacking = 5

    def tell(self, X, evaluation):
        self.lacking -= 1
        return super().tell(X, evaluation)

    @property
    def finished(self):
        return not self.lacking

    def outcome(self):
        return replace(super().outcome(), optimal=self.finished)

    def notices(self, goals):
        return (f"{self.lacking} to go for {goals[0]}.",)

    def memory(self):
        return {**super().memory(), "lacking": np.array(self.lacking)}

    def recall(self, memory):
        super().recall(memory)
        self.lacking = int(memory["lacking"])


def test_another_engine_needs_only_to_be_chosen(store, monkeypatch):
    def engine(settings, problem):
        return Proving(problem.space, settings.pop_size, PRESETS["tuned"], np.random.default_rng(settings.seed))

    monkeypatch.setattr(Settings, "engine", engine)
    result = optimize("truss", generations=50, start=optimize("truss", 6, 2))
    assert (result.evaluations, result.verdict, result.notices) == (30, "optimal", ("0 to go for volume.",))

    run = stored(store, "truss", Effort(50), 6, stop_after=2)
    assert (run.status, run.notices) == ("stopped", ("3 to go for volume.",))
    store.update(run.id, stop=False)
    job.execute(store, store.get(run.id))
    run = store.get(run.id)
    assert (run.status, run.done) == ("done", 5)
    assert wording.trend(run.spec, reading.outcome(run)).startswith("Proved optimal: ")
    assert np.array_equal(reading.outcome(run).front.F, result.F)
