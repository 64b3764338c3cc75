"""Putting solutions and their differences into words."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from agemoepp.core.arrays import Bools, Floats, Ints
from agemoepp.decide.decision import Preference
from agemoepp.decide.formatting import amount, as_sentence, difference
from agemoepp.decide.solutions import Solutions
from agemoepp.tables.cells import Words
from agemoepp.tables.columns import Column
from agemoepp.text import listing, shortened

#: Among this few options, even near twins are worth naming.
_FEW = 30
_DIRECTIONS = {"quantity": ("more", "less"), "words": ("higher", "lower"), "dates": ("later", "earlier")}


@dataclass(frozen=True)
class DescribedRow:
    """A solution, by its position in the table, and a sentence about it."""

    row: int
    sentence: str


def representatives(solutions: Solutions, among: Bools, count: int) -> list[DescribedRow]:
    """One solution from the middle of each of `count` clusters; fewer if fewer are different."""
    # Compiled, and so slow to import.
    from agemoepp.core.numeric.k_means import as_columns, farthest_first, k_means, nearest_centres, nearest_points

    rows = np.flatnonzero(among & solutions.complete)
    if not len(rows):
        return []
    Z = solutions.regrets[rows]
    columns = as_columns(Z)
    outermost = np.square(Z - Z.mean(axis=0)).sum(axis=1).argmax()
    seeds, gaps = farthest_first(columns, np.ones(len(rows), np.float32), np.array([outermost]), count)
    seeds = seeds[gaps > 1e-7]
    ordered = np.ascontiguousarray(np.hstack([columns[:, seeds], np.delete(columns, seeds, axis=1)]))
    centres = k_means(ordered, len(seeds), 0, 50)
    members = np.bincount(nearest_centres(columns, centres), minlength=len(seeds))
    chosen = nearest_points(columns, centres, np.empty(0, dtype=np.int64))
    names = [shortened(column.bare_name, 40) for column in solutions.objectives]
    found = []
    for cluster in np.argsort(-members, kind="stable"):
        sentence = f"{_character(names, Z[chosen], cluster)} Stands for {members[cluster]:,} of {len(rows):,}."
        found.append(DescribedRow(int(rows[chosen[cluster]]), sentence))
    return found


def _character(names: list[str], Z: Floats, row: int) -> str:
    varying = np.flatnonzero(np.ptp(Z, axis=0) > 0)
    if not len(varying):
        return "The only distinct option."
    standing = (Z[row, varying] - Z[:, varying].min(axis=0)) / np.ptp(Z[:, varying], axis=0)
    parts = []
    for level, superlative, relative, place in (
        (0, "best at", "strongest in", standing.argmin()),
        (1, "worst at", "weakest in", standing.argmax()),
    ):
        at_level = [names[i] for i in varying[standing == level]]
        if at_level:
            parts.append(f"{superlative} {listing(at_level, most=3)}")
        elif np.ptp(standing) > 0:
            parts.append(f"{relative} {names[varying[place]]}")
    return as_sentence("; ".join(parts) or "in between")


def twin_distance(options: int) -> float:
    """Among this many options, two are near twins if no goal differs by more than this share of its range."""
    return 0.05 if options > _FEW else 0.0


def runners_up(solutions: Solutions, order: Ints, count: int) -> list[int]:
    """The first `count` of a ranking, passing over near twins of earlier ones."""
    rest = order[solutions.complete[order]]
    found: list[int] = []
    while len(rest) and len(found) < count:
        first = int(rest[0])
        found.append(first)
        gaps = np.abs(solutions.regrets[rest] - solutions.regrets[first]).max(axis=1)
        rest = rest[gaps > twin_distance(len(order))]
    return found


def sacrificed(solutions: Solutions, preference: Preference, row: int) -> list[str]:
    """The objectives in which a solution is about the worst, though they weigh at least half as much as any."""
    stated = np.array([preference.weight(column.name) for column in solutions.objectives])
    given_up = (solutions.regrets[row] > 0.95) & (stated >= stated.max() / 2)
    return [solutions.objectives[i].bare_name for i in np.flatnonzero(given_up)]


def change(solutions: Solutions, name: str, start: float, end: float) -> str:
    """From one value of a column to another: "12 kg less", "3 days later", "2 steps higher"."""
    spelling = solutions.spelling(name)
    up, down = _DIRECTIONS[spelling.kind if spelling else "quantity"]
    return f"{difference(solutions, name, start, end)} {up if end > start else down}"


def better_way(goal: Column) -> str:
    """The word that goes before "is better"."""
    up, down = _DIRECTIONS[goal.spelling.kind if goal.spelling else "quantity"]
    if isinstance(goal.spelling, Words) and len(goal.spelling.steps) == 2:
        down, up = (word for word, *_synonyms in goal.spelling.steps)
    return up if goal.role == "maximize" else down


def gains_and_losses(solutions: Solutions, start: Floats, end: Floats) -> tuple[list[str], list[str]]:
    """What going from the costs `start` to `end` gains, and what it gives up; the largest of each first."""
    gains: list[str] = []
    losses: list[str] = []
    before = start * solutions.signs
    after = end * solutions.signs
    spread = solutions.ranges
    sizes = np.abs(solutions.regrets_of(after) - solutions.regrets_of(before))
    for i in np.argsort(-sizes, kind="stable"):
        if sizes[i] > 1e-9 or abs(end[i] - start[i]) > 1e-9 * spread[i]:
            name = solutions.objectives[i].name
            short = solutions.objectives[i].bare_name
            spelling = solutions.spelling(name)
            if spelling and spelling.kind == "words":
                words = f"{short} {amount(solutions, name, after[i])} instead of {amount(solutions, name, before[i])}"
            else:
                words = f"{change(solutions, name, before[i], after[i])} {short}"
            (gains if end[i] < start[i] else losses).append(words)
    return gains, losses


def trade(solutions: Solutions, start: Floats, end: Floats) -> str:
    """`gains_and_losses` in a sentence: "12 kg less mass, for 0.03 m more intrusion."."""
    gains, losses = gains_and_losses(solutions, start, end)
    gained = listing(gains, most=4, rest="other gains")
    lost = listing(losses, most=4, rest="other losses")
    if gains and losses:
        return f"{gained}, for {lost}."
    if gains or losses:
        return f"{gained}, at no cost." if gains else f"{lost}, for no gain."
    return "The same in every goal."


def ways_to_improve(solutions: Solutions, costs: Floats, objective: int, count: int = 3) -> list[DescribedRow]:
    """The nearest solutions that are a little, then clearly, then much better than `costs` in one objective."""
    moves = solutions.regrets - solutions.regrets_of_costs(costs)
    gain = -moves[:, objective]
    options: list[DescribedRow] = []
    loss = np.linalg.norm(np.maximum(moves, 0), axis=1)
    distance = np.where(solutions.complete, loss + 0.5 * gain, np.inf)
    least = min(0.01, np.nanmax(gain, initial=0.0))
    while len(options) < count:
        better = (gain >= max(least, 1e-9)) & np.isfinite(distance)
        if not better.any():
            break
        row = int(np.where(better, distance, np.inf).argmin())
        options.append(DescribedRow(row, trade(solutions, costs, solutions.costs[row])))
        least = max(2 * gain[row], gain[row] + 0.05)
    return options


@dataclass(frozen=True)
class Driver:
    """`separation` runs from 0 (the same values in both groups) to 1 (no overlap)."""

    name: str
    separation: float
    sentence: str


def drivers(solutions: Solutions, preferred: Bools, most: int | None = None) -> list[Driver]:
    """The first `most` variables, ordered by how clearly they set the preferred solutions apart from the rest.

    Numbers are compared by the Kolmogorov-Smirnov statistic, choices by total variation distance.
    """
    contrasts = []
    for column in solutions.having("variable"):
        values = solutions.values(column.name)
        ours, rest = (np.sort(values[group & np.isfinite(values)]) for group in (preferred, ~preferred))
        if len(ours) and len(rest):
            contrasts.append(_Contrast(solutions, column.name, ours, rest))
    contrasts.sort(key=lambda contrast: -contrast.separation)
    return [Driver(contrast.name, contrast.separation, contrast.sentence) for contrast in contrasts[:most]]


@dataclass(frozen=True, eq=False)
class _Contrast:
    """A variable's values in two groups, each sorted."""

    solutions: Solutions
    name: str
    ours: Floats
    rest: Floats

    @cached_property
    def separation(self) -> float:
        if (categories := self.solutions.categories(self.name)) is not None:
            here, there = self._shares(categories)
            return float(np.abs(here - there).sum() / 2)
        both = np.concatenate([self.ours, self.rest])
        here, there = (np.searchsorted(v, both, side="right") / len(v) for v in (self.ours, self.rest))
        return float(np.abs(here - there).max())

    @property
    def sentence(self) -> str:
        if (categories := self.solutions.categories(self.name)) is not None:
            here, there = self._shares(categories)
            top = int((here - there).argmax())
            return f"{here[top]:.0%} are {categories[top]}, against {there[top]:.0%} of the rest"
        ours, rest = (_middle(self.solutions, self.name, values) for values in (self.ours, self.rest))
        return f"mostly {ours}, the rest {rest}"

    def _shares(self, categories: list[str]) -> list[Floats]:
        return [np.bincount(v.astype(int), minlength=len(categories)) / len(v) for v in (self.ours, self.rest)]


def _middle(solutions: Solutions, name: str, values: Floats) -> str:
    low, high = (amount(solutions, name, value) for value in np.quantile(values, [0.1, 0.9], method="nearest"))
    if low == high:
        return high
    if not solutions.spelling(name):
        low, _, _unit = low.partition(" ")
    return f"{low} to {high}"
