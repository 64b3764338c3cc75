"""Which of a problem file's rules hold a plan back, and what easing each would gain, in the user's names and units.

This imports the solver, and can take it a few seconds.
"""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from agemoepp.core.arrays import Bools, Floats
from agemoepp.core.linear.binding import Binding, binding_rules
from agemoepp.decide.from_search import variables_of
from agemoepp.problems.file.document import read_document
from agemoepp.problems.file.problem import FormulaProblem
from agemoepp.problems.schema import Objective
from agemoepp.text import listing, number

ABOUT_GAINS = "Gains are alternatives: the plan is worked out anew for one goal, with the others no worse."
_MOST_RULES = 8
#: Where no solver made the plan, a rule binds if changing one variable by this share of its value breaks it.
_NUDGE = 0.002
_AT_ONCE = 256
_SIDES = re.compile(r"(?P<left>[^=<>!,]{1,40})==(?P<right>[^=<>!,]{1,40})")
_MORE_THAN_SIDES = re.compile(r"±|\+/-|&&|\b(and|all)\b", re.IGNORECASE)


class Gain(NamedTuple):
    rule: str
    #: Such as "eased by 10 t".
    easing: str
    #: Such as "120 £ less cost, or 30 kg less emissions".
    gains: str


@dataclass(frozen=True)
class BindingRules:
    #: The most valuable first.
    gains: tuple[Gain, ...] = ()
    #: On the rules that are not among the `gains`.
    remarks: tuple[str, ...] = ()

    @property
    def sentences(self) -> list[str]:
        lines = [f"With the rule {gain.rule} {gain.easing}: {gain.gains}." for gain in self.gains]
        return [*lines, *([ABOUT_GAINS] if lines else []), *self.remarks]


def rules_that_bind(problem: FormulaProblem, values: Mapping[str, Any]) -> BindingRules:
    """For the plan that has these `values` of the variables."""
    return _rules_that_bind(problem, variables_of(problem.schema, values).tobytes())


@lru_cache(maxsize=64)
def _rules_that_bind(problem: FormulaProblem, design: bytes) -> BindingRules:
    x = np.frombuffer(design).copy()
    names = problem.schema.constraints
    if not names:
        return BindingRules(remarks=("This problem has no rules.",))
    (G,) = problem.compute(x[None]).G
    if broken := [name for name, miss in zip(names, G, strict=True) if not miss <= 0]:
        return BindingRules(remarks=(f"It breaks {listing(broken)}, so there is no telling what a rule costs it.",))
    model = problem.open_model
    found = binding_rules(model, x) if model.rules else []
    remarks = []
    gaining = _by_value(problem, [binding for binding in found if binding.gains is not None and binding.gains.any()])
    if lesser := gaining[_MOST_RULES:]:
        remarks.append(f"Easing these would gain something too: {listing(_names(problem, lesser))}.")
    if idle := [binding for binding in found if binding.gains is not None and not binding.gains.any()]:
        finding = "gains nothing" if all(binding.is_exact for binding in idle) else "was not found to gain anything"
        remarks.append(
            f"At the limit: {listing(_names(problem, idle))}. Easing one of these a little {finding}, "
            "as long as no goal may get worse."
        )
    unknown = _names(problem, [binding for binding in found if binding.gains is None])
    if not model.is_exact:
        named = {model.rules[binding.row].constraint for binding in found}
        unknown += [names[place] for place in np.flatnonzero(_at_margin(problem, x, G)) if place not in named]
    if unknown:
        cause = "working it out would take too long" if model.is_exact else "the problem is not wholly linear"
        remarks.append(f"At the limit: {listing(unknown)}. What easing would gain is not known, since {cause}.")
    if not (gaining or remarks):
        remarks.append("No rule was found at its limit.")
    return BindingRules(tuple(_gain(problem, binding) for binding in gaining[:_MOST_RULES]), tuple(remarks))


def _by_value(problem: FormulaProblem, gaining: list[Binding]) -> list[Binding]:
    """A gain counts by its share of the most that any rule offers in that goal, so that units drop out.

    Rules with the same unit, such as the elements of one vector, are compared as if all were eased by as much.
    """
    if not gaining:
        return []
    constraints = problem.open_model.constraint_of_row[[binding.row for binding in gaining]]
    units = np.array([problem.schema.unit_of_constraint(place) or f"that of {place}" for place in constraints])
    steps = np.abs([binding.step for binding in gaining])
    largest_steps = np.array([steps[units == unit].max() for unit in units])
    gains = np.array([binding.gains for binding in gaining]) * (largest_steps / steps)[:, None]
    most = gains.max(axis=0)
    worth = (gains / np.where(most > 0, most, 1)).sum(axis=1)
    return [gaining[place] for place in np.argsort(-worth, kind="stable")]


def _names(problem: FormulaProblem, bindings: list[Binding]) -> list[str]:
    """More than three elements of one vector of rules are counted, and not named."""
    rules = problem.open_model.rules
    sizes = Counter(constraint for constraint, _ in {(rule.constraint, rule.name) for rule in rules})
    elements: dict[int, list[str]] = {}
    for rule in (rules[row] for row in sorted(binding.row for binding in bindings)):
        elements.setdefault(rule.constraint, []).append(rule.name)
    names = []
    for constraint, found in elements.items():
        distinct = list(dict.fromkeys(found))
        if len(distinct) <= 3:
            names += distinct
        else:
            share = "all" if len(distinct) == sizes[constraint] else f"{len(distinct):,} of"
            names.append(f"{problem.schema.constraints[constraint]} ({share} {sizes[constraint]:,})")
    return names


def _gain(problem: FormulaProblem, binding: Binding) -> Gain:
    assert binding.gains is not None
    schema = problem.schema
    rule = problem.open_model.rules[binding.row]
    step = f"{abs(binding.step):,.6g} {schema.unit_of_constraint(rule.constraint)}".rstrip()
    easing = f"eased by {step}"
    if rule.sign == "==":
        left, right = _sides(problem, schema.constraints[rule.constraint])
        easing = f"eased so that {left} may be {step} {'above' if binding.step > 0 else 'below'} {right}"
    about = "" if binding.is_exact else "about "
    gains = [about + _better(goal, gain) for goal, gain in zip(schema.objectives, binding.gains, strict=True) if gain]
    return Gain(rule.name, easing, ", or ".join(gains))


def _better(goal: Objective, gain: float) -> str:
    size = f"{number(gain)} {goal.unit}".rstrip()
    if goal.unit == "%":  # "2 % more" would read as a share of the value
        size = "1 percentage point" if number(gain) == "1" else f"{number(gain)} percentage points"
    return f"{size} {'more' if goal.maximize else 'less'} {goal.name}"


def _sides(problem: FormulaProblem, constraint: str) -> tuple[str, str]:
    """The two sides of an equality as they were written, if that is short and plain."""
    entry = read_document(problem.source.text)["constraints"].get(constraint, "")
    formula = str(entry.get("formula", "") if isinstance(entry, dict) else entry)
    sides = _SIDES.fullmatch(formula)
    if sides is None or _MORE_THAN_SIDES.search(formula):
        return "its left side", "its right side"
    return sides["left"].strip(), sides["right"].strip()


def _at_margin(problem: FormulaProblem, x: Floats, G: Floats) -> Bools:
    """The constraints that nudging a real variable breaks, and those without room that a whole step breaks."""
    space = problem.space
    width = space.upper - space.lower
    is_whole = space.spacing > 0
    nudges = np.where(is_whole, space.spacing, _NUDGE * np.clip(np.abs(x), 1e-3 * width, width))
    has_no_room = G > -1e-9
    found = np.zeros(len(G), dtype=bool)
    for start in range(0, len(x), _AT_ONCE):
        moved = np.arange(start, min(start + _AT_ONCE, len(x)))
        moves = np.eye(len(moved), len(x), start) * nudges
        for signed in (moves, -moves):
            breaks = problem.compute(space.snap(np.clip(x + signed, space.lower, space.upper))).G > 0
            found |= (breaks & (has_no_room | ~is_whole[moved, None])).any(axis=0)
    return found
