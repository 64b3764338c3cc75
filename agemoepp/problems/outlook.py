"""What is known of a problem file before it is run: how it will be solved, and whether its rules can be met."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from agemoepp.core.linear.program import solve
from agemoepp.core.search.solving.engine import helps_with
from agemoepp.core.search.solving.enumeration import can_enumerate, design_count
from agemoepp.problems.file.problem import FormulaProblem
from agemoepp.text import listing, number


@dataclass(frozen=True)
class Outlook:
    """In sentences, each of which is empty if there is nothing to say."""

    method: str
    #: Why no plan meets the rules.
    conflict: str
    #: What the solver found out where they do not conflict. Random points then say little about them.
    rules: str
    #: One for each variable that has a bound left to the rules.
    inferred_bounds: list[str]
    #: Whether plans are made to meet the rules, so that it does not matter how few random points do.
    is_helped: bool


def outlook(problem: FormulaProblem, *, is_feasible: bool = False) -> Outlook:
    """If a design is already known to meet the rules, `is_feasible` spares the solver."""
    model = problem.linear_model
    can_meet = is_feasible
    if model.rules and not is_feasible:
        anything = solve(model.program, np.zeros(model.program.width))
        if anything.infeasible and problem.conflict:
            return Outlook("", problem.conflict, "", [], is_helped=True)
        can_meet = anything.z is not None
    rules = ""
    if can_meet and model.rules:
        rules = "All its rules can be met." if model.has_all_rules or is_feasible else "Its linear rules can be met."
    is_helped = helps_with(problem) or (can_meet and not is_feasible and model.has_all_rules)
    return Outlook(_method(problem), "", rules if is_helped else "", _inferred_bounds(problem), is_helped)


def _method(problem: FormulaProblem) -> str:
    model = problem.linear_model
    if can_enumerate(problem):
        count = design_count(problem.space)
        return f"Every possible plan will be tried ({count:,.0f} in all), so the result will be exact."
    if model.is_exact:
        return "It is linear, so it will be solved exactly. If that proves too hard, the result says so."
    schema = problem.schema
    with_rows = {rule.constraint for rule in model.rules}
    goals = [goal.name for goal, is_linear in zip(schema.objectives, model.linear_goals, strict=True) if not is_linear]
    rules = [name for place, name in enumerate(schema.constraints) if place not in with_rows]
    culprits = [f"'{name}'" for name in (*goals, *rules)]
    if not model.has_all_rules and not rules:
        culprits.append("a part of a rule")
    is_mostly_linear = 2 * len(culprits) < len(schema.objectives) + len(schema.constraints)
    if not is_mostly_linear or (goals and not model.has_tangled_rules):
        return ""
    verb = "is" if len(culprits) == 1 else "are"
    return f"It will be searched, and not solved exactly, because {listing(culprits, most=4)} {verb} not linear."


def _inferred_bounds(problem: FormulaProblem) -> list[str]:
    model = problem.linear_model
    variables = problem.schema.variables
    places = defaultdict(list)
    for place in np.flatnonzero(~(model.stated_lower & model.stated_upper)):
        name, _, _ = variables[place].name.partition("[")
        places[name].append(place)
    lines = []
    for name, elements in places.items():
        ends = []
        if not model.stated_lower[elements].all():
            ends.append(f"at least {number(problem.space.lower[elements].min())}")
        if not model.stated_upper[elements].all():
            ends.append(f"at most {number(problem.space.upper[elements].max())}")
        first, *others = elements
        subject = f"each of {name}" if others else variables[first].name
        lines.append(f"{subject} is {' and '.join(ends)} {variables[first].unit}".rstrip())
    return lines
