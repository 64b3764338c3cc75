"""Small planning models, and their exact fronts by brute force."""

import itertools

import moocore
import numpy as np

from agemoepp.problems.file.problem import FormulaProblem

# The corners of the front are (wood, profit) = (0, 0), (30, 60) with 30 chairs, (70, 90) with 10 chairs and 15
# tables, and no further: a table earns 14/3 for 4 of wood and 4/3 of labour.
WORKSHOP = """
[variables]
chairs = { min = 0 }
tables = { min = 0 }
[objectives]
timber = { minimize = "chairs + 4 * tables", unit = "kg" }
profit = { maximize = "2 * chairs + 14 / 3 * tables", unit = "€" }
[constraints]
labour = { formula = "chairs + 4 / 3 * tables <= 30", unit = "h" }
wood = { formula = "timber <= 70", unit = "kg" }
"""


def workshop_profit(timber):
    return np.interp(timber, [0, 30, 70], [0, 60, 90])


def problem(variables, goals, rules=(), constants=""):
    """Goals f1, f2 and so on are minimised. The rules are called r1, r2 and so on."""
    objectives = "\n".join(f"f{place} = {{ minimize = '{goal}' }}" for place, goal in enumerate(goals, 1))
    constraints = "\n".join(f"r{place} = '{rule}'" for place, rule in enumerate(rules, 1))
    return FormulaProblem(
        f"[constants]\n{constants}\n[variables]\n{variables}\n[objectives]\n{objectives}\n[constraints]\n{constraints}"
    )


def assignment(size, goals, seed=0):
    """The problem, whose tables are c0, c1 and c2; and those tables."""
    costs = np.random.default_rng(seed).integers(1, 40, (3, size, size))
    constants = "\n".join(f"c{place} = {table.tolist()}" for place, table in enumerate(costs))
    rules = ["row_sums(x) == 1", "column_sums(x) == 1"]
    return problem('x = { type = "binary", like = "c0" }', goals, rules, constants), costs


def assignment_totals(costs):
    """Each table's total for every permutation."""
    size = costs.shape[1]
    return costs[:, np.arange(size), list(itertools.permutations(range(size)))].sum(axis=2).T.astype(float)


def front_of(F):
    return np.unique(F[moocore.is_nondominated(F)], axis=0)


def every_design(problem):
    levels = [np.arange(v.lower, v.upper + (v.step or 1) / 2, v.step or 1) for v in problem.schema.variables]
    return problem.space.snap(np.array(list(itertools.product(*levels))))


def front_by_trying_all(problem):
    evaluation = problem.compute(every_design(problem))
    feasible = evaluation.F[evaluation.violation() == 0]
    return front_of(feasible.round(9)) if len(feasible) else feasible
