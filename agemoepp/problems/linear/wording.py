"""What a solver has found out about a problem, in its user's names and units."""

import numpy as np

from agemoepp.core.arrays import Floats, Ints
from agemoepp.core.linear.conflict import Remedy, RuleConflict
from agemoepp.core.linear.model import LinearModel
from agemoepp.core.search.engine import Gaps
from agemoepp.problems.schema import Objective, Schema
from agemoepp.text import counted, listing, number


def conflict_words(conflict: RuleConflict, model: LinearModel, schema: Schema) -> str:
    constraints = np.unique(model.constraint_of_row[conflict.rows]).tolist()
    if not constraints:
        return "It is proved that no plan meets all the rules."
    rules = [_rule_name(place, conflict.rows, model, schema) for place in constraints]
    if len(rules) == 1:
        words = f"No plan can meet the rule {rules[0]} within the variables' ranges."
    else:
        words = f"No plan can meet these rules together, within the variables' ranges: {listing(rules, most=12)}."
        if conflict.is_smallest:
            words += " No fewer rules conflict."
    remedies = [remedy for remedy in conflict.remedies if remedy.is_enough] or conflict.remedies
    if not remedies:
        return words
    ways = listing((_remedy_words(remedy, model, schema) for remedy in remedies), "or")
    if remedies[0].is_enough:
        return f"{words} There is a plan if you ease {ways}."
    return f"{words} This conflict ends if you ease {ways}, but another may remain."


def _rule_name(constraint: int, rows: Ints, model: LinearModel, schema: Schema) -> str:
    """A vector of rules is named by its elements among `rows`, if those are a few and not all."""
    elements = {rule.name for rule in model.rules if rule.constraint == constraint}
    among = list(dict.fromkeys(model.rules[row].name for row in rows if model.rules[row].constraint == constraint))
    names = among if len(among) < len(elements) and len(among) <= 3 else [schema.constraints[constraint]]
    return ", ".join(f"'{name}'" for name in names)


def _remedy_words(remedy: Remedy, model: LinearModel, schema: Schema) -> str:
    first, *others = (model.rules[row] for row in remedy.rows)
    name = schema.constraints[remedy.constraint] if others else first.name
    if first.sign == "logic":
        return f"'{name}'"
    amount = _amount(_rounded_up(remedy.amount), schema.unit_of_constraint(remedy.constraint))
    return f"'{name}' by {amount}" + (" in all" if others else "")


def _rounded_up(amount: float) -> str:
    """To four digits or whole, and never less, since less would not be enough.

    >>> _rounded_up(12.34001), _rounded_up(4.999999999), _rounded_up(123456.2)
    ('12.35', '5', '123,457')
    """
    decimals = max(0, 3 - int(np.floor(np.log10(amount))))
    return f"{np.ceil(amount * 10**decimals - 1e-5) / 10**decimals:,.12g}"


def _amount(digits: str, unit: str) -> str:
    return f"{digits} {unit}".rstrip()


def inexact_words(misses: Floats, model: LinearModel, schema: Schema) -> str:
    """For equalities that can be met only by their default tolerance. `misses` has an amount for each row."""
    rules = [
        f"'{rule.name}' by up to {_amount(number(miss), schema.unit_of_constraint(rule.constraint))}"
        for rule, miss in zip(model.rules, misses.tolist(), strict=False)
        if miss
    ]
    return (
        f"No plan meets every == exactly. These miss {listing(rules, most=4)}, which the default tolerance allows. "
        "To forbid that, give the rule a tolerance of 0."
    )


def gap_words(gaps: Gaps, front: Floats, schema: Schema) -> str:
    """For a front, with every goal minimised, that the solver could not prove."""
    sentences = ["The solver could not prove this front, so the search went on from its best plans."]
    best = front.min(axis=0)
    goals = zip(schema.objectives, best.tolist(), gaps.bounds.tolist(), strict=True)
    sentences += [_goal_gap(*goal) for goal in goals]
    if gaps.unproved and 0 < gaps.share < 1:
        sentences.append(
            f"None of its {counted(gaps.found, 'plan')} can be beaten in every goal at once "
            f"by more than {_percent(gaps.share)} of the goals' ranges."
        )
    return " ".join(sentences)


def _goal_gap(goal: Objective, best: float, bound: float) -> str:
    sign = -1 if goal.maximize else 1
    gap = best - bound
    if not np.isfinite(gap):
        return f"Nothing is known of how good {goal.name} can be."
    if gap <= 1e-8 * max(abs(best), 1):
        return f"The best {goal.name}, {_amount(number(sign * best), goal.unit)}, is proved."
    found, limit = (_amount(number(sign * value, 10 * gap), goal.unit) for value in (best, bound))
    share = f": a gap of {_percent(gap / abs(best))}" if best else ""
    return f"The best {goal.name} is {found}, and none can be {'above' if goal.maximize else 'below'} {limit}{share}."


def _percent(share: float) -> str:
    return f"{number(float(f'{100 * share:.2g}'))} %"
