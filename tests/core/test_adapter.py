import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pymoo.algorithms.moo.nsga2 import binary_tournament
from pymoo.core.duplicate import DefaultDuplicateElimination, DuplicateElimination
from pymoo.core.evaluator import Evaluator
from pymoo.core.mixed import MixedVariableDuplicateElimination, MixedVariableSampling
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.repair import Repair
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.operators.crossover.dex import DEX
from pymoo.operators.crossover.nox import NoCrossover
from pymoo.operators.crossover.pcx import PCX
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.crossover.ux import UX
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.mutation.gauss import GaussianMutation
from pymoo.operators.mutation.nom import NoMutation
from pymoo.operators.mutation.pm import PM
from pymoo.operators.mutation.rm import ChoiceRandomMutation
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.lhs import LHS
from pymoo.operators.sampling.rnd import BinaryRandomSampling, FloatRandomSampling, IntegerRandomSampling
from pymoo.operators.selection.rnd import RandomSelection
from pymoo.operators.selection.tournament import TournamentSelection
from pymoo.optimize import minimize

from agemoepp import AGEMOEAPP, InputError

WOODS = ["pine", "oak", "ash"]
MIXED = {"n": Integer(bounds=(0, 9)), "w": Real(bounds=(0, 9)), "glued": Binary(), "wood": Choice(options=WOODS)}
KINDS = {
    "real": {"n_var": 4, "xl": 0, "xu": 9},
    "integer": {"n_var": 4, "xl": 0, "xu": 9, "vtype": int},
    "binary": {"n_var": 8, "xl": 0, "xu": 1, "vtype": bool},
    "mixed": {"vars": MIXED},
}


def numbers(x):
    values = [x["n"], x["w"], x["glued"], WOODS.index(x["wood"])] if isinstance(x, dict) else x
    return np.array(values, dtype=float)


class Crates(ElementwiseProblem):
    def __init__(self, kind):
        super().__init__(n_obj=2, n_ieq_constr=1, n_eq_constr=1, **KINDS[kind])
        self.tried = []

    def _evaluate(self, x, out, *args, **kwargs):
        v = numbers(x)
        self.tried.append(v)
        out["F"] = [v @ np.arange(3, 3 + len(v)), -np.sqrt(v + 1).sum()]
        out["G"] = [v.sum() - 24.6]
        out["H"] = [1e-6 * v[0]]
        out["total"] = v.sum()
        out["label"] = f"from {v[0]:g}"


class FirstIsZero(Repair):
    def _do(self, problem, X, **kwargs):
        for x in X:
            x["n" if isinstance(x, dict) else 0] = 0
        return X


class SameSecond(DuplicateElimination):
    """Takes individuals for the same if their second variables are."""

    def _do(self, pop, other, is_duplicate):
        seen = set() if other is None else {numbers(individual.X)[1] for individual in other}
        for place, individual in enumerate(pop):
            is_duplicate[place] = numbers(individual.X)[1] in seen
            seen.add(numbers(individual.X)[1])
        return is_duplicate


def options_for(kind):
    choices = {
        "sampling": [LHS(), FloatRandomSampling(), IntegerRandomSampling()],
        "selection": [RandomSelection(), TournamentSelection(func_comp=binary_tournament)],
        "crossover": [
            SBX(),
            SBX(vtype=float),
            UX(),
            TwoPointCrossover(),
            NoCrossover(),
            DEX(),
            {Real: PCX(), Choice: UX()},
        ],
        "mutation": [
            PM(eta=5),
            PM(vtype=float, repair=RoundingRepair()),
            GaussianMutation(),
            {Integer: PM(), Choice: ChoiceRandomMutation()},
        ],
        "repair": [FirstIsZero(), RoundingRepair()],
        "eliminate_duplicates": [True, False, DefaultDuplicateElimination(), SameSecond()],
    }
    if kind == "binary":
        choices["sampling"].append(BinaryRandomSampling())
    if kind in ("binary", "mixed"):
        choices["mutation"].append(BitflipMutation())
    if kind == "mixed":
        choices["sampling"].append(MixedVariableSampling())
        choices["eliminate_duplicates"].append(MixedVariableDuplicateElimination())
    return st.fixed_dictionaries({}, optional={name: st.sampled_from(given) for name, given in choices.items()})


def run(kind, generations=4, **options):
    result = minimize(Crates(kind), AGEMOEAPP(8, **options), ("n_gen", generations), seed=1)
    return result, np.array(result.problem.tried)


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=25, derandomize=True, deadline=None)
@given(data=st.data())
def test_whatever_the_options_every_returned_value_belongs_to_its_point(kind, data):
    options = data.draw(options_for(kind))
    result, tried = run(kind, preset=data.draw(st.sampled_from(["tuned", "paper"])), **options)
    whole = {"real": [], "mixed": [0, 2, 3]}.get(kind, slice(None))
    assert np.array_equal(tried[:, whole], np.rint(tried[:, whole]))
    assert not isinstance(options.get("repair"), FirstIsZero) or not tried[:, 0].any()
    for individuals in (result.opt, result.pop):
        again = Crates(kind).evaluate(individuals.get("X"), return_as_dictionary=True)
        for key in ("F", "G", "H", "total", "label"):
            assert np.array_equal(individuals.get(key), again[key])
    assert np.array_equal(result.F, result.opt.get("F"))
    assert (result.G <= 0).all()
    assert kind == "real" or result.X.dtype == {"integer": int, "binary": bool, "mixed": object}[kind]


def test_a_crossover_for_numbers_works_on_binaries_as_numbers():
    assert set(run("binary", crossover=DEX())[1][8:].ravel()) == {0, 1}


@pytest.mark.parametrize("kind", KINDS)
def test_operators_that_change_nothing_are_obeyed(kind):
    _, tried = run(kind, crossover=NoCrossover(), mutation=NoMutation(), eliminate_duplicates=False)
    assert len(tried) == 32
    assert {tuple(row) for row in tried[8:]} <= {tuple(row) for row in tried[:8]}


@pytest.mark.parametrize("kind", KINDS)
def test_a_selection_is_obeyed(kind):
    class OnlyTheFirst(RandomSelection):
        def _do(self, problem, pop, n_select, n_parents, *args, **kwargs):
            return np.zeros((n_select, n_parents), dtype=int)

    _, tried = run(kind, 2, selection=OnlyTheFirst(), mutation=NoMutation(), eliminate_duplicates=False)
    assert len(np.unique(tried[8:], axis=0)) == 1


@pytest.mark.parametrize("kind", ["real", "integer", "mixed"])
def test_a_duplicate_elimination_is_obeyed(kind):
    result, _ = run(kind, 6, eliminate_duplicates=SameSecond())
    seconds = [numbers(x)[1] for x in result.pop.get("X")]
    assert len(set(seconds)) == len(seconds)


@pytest.mark.parametrize("form", [list, np.array, lambda rows: Population.new(X=np.array(rows))])
def test_a_mixed_search_starts_from_given_designs(form):
    designs = [{"n": n, "w": 0.5, "glued": True, "wood": "ash"} for n in range(3)]
    assert run("mixed", 2, sampling=form(designs))[1][:3].tolist() == [[n, 0.5, 1, 2] for n in range(3)]


def test_an_evaluated_start_is_evaluated_again_only_where_it_must_be_rounded():
    start = Evaluator().eval(Crates("integer"), Population.new(X=np.array([[1, 2, 3, 4], [0.4, 1.6, 3, 4]])))
    assert run("integer", 1, sampling=start)[1].tolist() == [[0, 2, 3, 4]]


def test_the_users_own_mutation_gets_named_variables():
    class Oak(Mutation):
        def _do(self, problem, X, **kwargs):
            return np.array([x | {"wood": "oak"} for x in X])

    assert (run("mixed", mutation=Oak())[1][8:, 3] == 1).all()


def test_filled_in_operators_reach_values_that_the_start_lacks():
    start = [{"n": 4, "w": w, "glued": False, "wood": "pine"} for w in (1.0, 2.0)]
    _, tried = run("mixed", 12, sampling=start, mutation=PM(), crossover=SBX())
    assert set(tried[:, 2]) == {0, 1}
    assert set(tried[:, 3]) == {0, 1, 2}


def test_an_operator_with_nothing_to_work_on_is_refused():
    problem = ElementwiseProblem(vars={"w": Real(bounds=(0, 1))}, n_obj=2)
    with pytest.raises(InputError, match="needs a Binary variable"):
        AGEMOEAPP(8, mutation=BitflipMutation()).setup(problem)


def test_a_pickled_algorithm_goes_on_as_the_original():
    algorithm = AGEMOEAPP(8, mutation=PM()).setup(Crates("mixed"), termination=("n_gen", 5), seed=1)
    algorithm.next()
    assert np.array_equal(pickle.loads(pickle.dumps(algorithm)).run().F, algorithm.run().F)
