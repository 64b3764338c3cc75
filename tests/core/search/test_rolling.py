"""Searching while designs are under way, with the order of arrival drawn at random."""

import moocore
import numpy as np
import pytest
from scipy.spatial.distance import pdist

from agemoepp import load_problem
from agemoepp.core.model.space import INTEGER, REAL, Evaluation, Space
from agemoepp.core.search.budget.engine import BudgetEngine
from agemoepp.core.search.evolution import PRESETS, EvolutionEngine
from agemoepp.core.search.rolling import Rolling

SQUARE = Space(np.zeros(2), np.ones(2), np.full(2, REAL))
NINE = Space(np.zeros(2), np.full(2, 2.0), np.full(2, INTEGER))


def line(X):
    return Evaluation(np.column_stack([X[:, 0], 1 - X[:, 0] + X[:, 1]]), np.empty((len(X), 0)))


def rolled(engine, evaluate, size, generations, workers=4):
    """Every design that was proposed."""
    rolling = Rolling(engine)
    chance = np.random.default_rng(5)
    proposed = []
    for _ in range(generations):
        while rolling.arrived < size:
            proposed += rolling.propose(workers - len(rolling.under_way)).values()
            if not rolling.under_way:
                break
            assert len(np.unique(list(rolling.under_way.values()), axis=0)) == len(rolling.under_way)
            x = rolling.take_back(chance.choice(list(rolling.under_way)))
            rolling.receive(x, evaluate(x[None]))
        rolling.close()
    return np.array(proposed)


@pytest.mark.parametrize(("budget", "workers"), [(18, 4), (3, 8), (13, 1)])
def test_a_budget_is_spent_exactly_and_on_different_designs(budget, workers):
    engine = BudgetEngine(SQUARE, budget, 4, np.random.default_rng(0))
    X = rolled(engine, line, 4, engine.steps_left, workers)
    assert len(np.unique(X, axis=0)) == len(X) == engine.evaluations == budget
    assert engine.finished


def test_a_small_space_is_used_up_before_the_search_says_so():
    engine = BudgetEngine(NINE, 40, 4, np.random.default_rng(0))
    assert len(np.unique(rolled(engine, line, 4, 3), axis=0)) == engine.evaluations == 9
    assert engine.finished
    assert "Every possible design" in engine.notices(["a", "b"])[0]


def test_designs_proposed_one_by_one_keep_clear_of_those_under_way():
    """Without them in mind, each would go for the same gap in the front."""
    engine = BudgetEngine(SQUARE, 40, 4, np.random.default_rng(0))
    for _ in range(2):
        engine.step(line)
    rolling = Rolling(engine)
    for _ in range(4):
        rolling.propose(1)
    X = np.array(list(rolling.under_way.values()))
    assert X[:, 1].max() < 0.05
    assert pdist(X).min() > 0.08


def test_generations_reach_the_front_that_whole_ones_do_and_the_breeder_learns():
    problem = load_problem("tank")
    whole, single = (EvolutionEngine(problem.space, 24, PRESETS["tuned"], np.random.default_rng(1)) for _ in range(2))
    for _ in range(60):
        whole.step(problem.compute)
    rolled(single, problem.compute, 24, 60)
    assert (single.generation, single.evaluations) == (60, 60 * 24)
    fronts = [engine.outcome().archive.F for engine in (whole, single)]
    reference = np.vstack(fronts).max(axis=0)
    volumes = [moocore.hypervolume(front, ref=reference) for front in fronts]
    assert volumes[1] > 0.93 * volumes[0]
    children = [engine.memory()["moves"][:, 1].sum() for engine in (whole, single)]
    assert children[1] == pytest.approx(children[0], rel=0.01)


def test_generations_go_on_when_a_small_space_has_no_more_children():
    engine = EvolutionEngine(NINE, 20, PRESETS["tuned"], np.random.default_rng(0))
    rolled(engine, line, 20, 3)
    assert (engine.generation, engine.evaluations) == (3, 9)
