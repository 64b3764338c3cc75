"""Exchange rates: what a little more of one goal costs in another, at one solution."""

import math
from dataclasses import dataclass

import numpy as np

from agemoepp.core.front.slopes import Slopes, slopes_at
from agemoepp.decide.formatting import difference
from agemoepp.decide.solutions import Solutions
from agemoepp.tables.columns import Column
from agemoepp.text import listing

_MOST_SENTENCES = 2
_MOST_PRICES = 4
_OBSTACLES = {
    "fit": "No smooth surface fits these solutions closely enough to give exchange rates.",
    "behind": "This solution is not on the surface of best trade-offs, so it has no exchange rates.",
    "edge": "This solution is at an edge of the best trade-offs, so it has no exchange rates.",
    "uneven": "The solutions around this one are too few or too uneven to give exchange rates.",
}


@dataclass(frozen=True)
class Rate:
    """Improving the goal `gain` by `step` changes each other goal by its price, in that goal's own sign and unit.

    On a surface, one of the prices is paid and the other goals stay as they are. `together` means that all are.
    """

    gain: str
    step: float
    prices: dict[str, float]
    together: bool


def exchange_rates(solutions: Solutions, row: int) -> list[Rate]:
    """The rates at the solution in position `row`, starting with the goal in which it is weakest."""
    slopes = _slopes(solutions, row)
    if isinstance(slopes, str):
        return []
    names = solutions.goal_names
    signs = solutions.signs
    values = solutions.costs[row] * signs
    stretch = np.ones(len(names))  # a step on each goal's scale, in the user's units
    for name, scale in solutions.scales.items():
        goal = names.index(name)
        stretch[goal] = scale.step(values[goal])
    steps = slopes.steps * stretch
    rates = []
    ranges = np.ptp(solutions.scaled_costs[solutions.complete], axis=0)
    known = [int(goal) for goal in np.argsort(-solutions.regrets[row], kind="stable") if np.isfinite(steps[goal])]
    for goal in known:
        # A round step that is small beside the range, since a rate holds only nearby.
        step = 10.0 ** math.floor(math.log10(0.08 * ranges[goal] * stretch[goal]))
        changes = steps / steps[goal] * step * signs * (-1 if slopes.along_curve else 1)
        prices = {names[other]: float(changes[other]) for other in sorted(known) if other != goal}
        rates.append(Rate(names[goal], step, prices, slopes.along_curve))
    return rates


def exchange_sentences(solutions: Solutions, row: int) -> list[str]:
    """The rates in words. Empty where there are none, which `why_no_rates` explains."""
    rates = exchange_rates(solutions, row)
    says_it_all = len(rates) < 3 or any(rate.together for rate in rates)
    return [_sentence(solutions, rate) for rate in rates[: 1 if says_it_all else _MOST_SENTENCES]]


def why_no_rates(solutions: Solutions, row: int) -> str:
    slopes = _slopes(solutions, row)
    return _OBSTACLES[slopes] if isinstance(slopes, str) else ""


def _slopes(solutions: Solutions, row: int) -> Slopes | str:
    return "fit" if solutions.surface is None else slopes_at(solutions.surface, solutions.scaled_costs[row])


def _sentence(solutions: Solutions, rate: Rate) -> str:
    gained = solutions.column(rate.gain)
    gain = _change(solutions, gained, rate.step if gained.role == "maximize" else -rate.step)
    prices = [_change(solutions, solutions.column(name), price) for name, price in rate.prices.items()]
    if rate.together:
        return f"Here, {gain} comes with about {listing(prices, most=_MOST_PRICES + 1, rest='other changes')}."
    rest = ", with the other goals unchanged" if len(solutions.objectives) > 2 else ""
    price = listing(prices[:_MOST_PRICES], "or")
    verb = "means" if "cost" in (gain + price).lower() else "costs"
    return f"Here, {gain} {verb} about {price}{rest}."


def _change(solutions: Solutions, column: Column, change: float) -> str:
    size = difference(solutions, column.name, 0, float(f"{change:.2g}"))
    return f"{size} {'more' if change > 0 else 'less'} {column.bare_name}"
