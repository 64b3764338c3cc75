"""Families: the separate groups that a front falls into, each named by what sets it apart."""

from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from agemoepp.core.arrays import Bools, Floats, Ints
from agemoepp.decide.explain import plan
from agemoepp.decide.formatting import amount
from agemoepp.decide.solutions import Solutions
from agemoepp.tables.columns import Column

#: A trait must hold for this share of a family, and for a share of the others that is this much smaller.
_NEARLY_ALL = 0.85
_TELLING = 0.5
_MOST_TRAITS = 2
#: Where in a goal's range each word is true.
_ZONES = {"low": (0.0, 0.45), "high": (0.55, 1.0), "medium": (0.2, 0.8)}


@dataclass(frozen=True, eq=False)
class Families:
    """`codes` has each row's family, or -1 if it lacks a goal. A description is the name, then telling variables."""

    codes: Ints
    names: list[str]
    descriptions: list[str]
    counts: list[int]


class _Claim(NamedTuple):
    """Words such as "low mass" that hold for a family, and the other rows for which they are `also_true`."""

    words: str
    also_true: Bools
    is_medium: bool


class _Vagueness(NamedTuple):
    """How badly some claims together tell a family apart. The least is best."""

    suits_others: bool
    mediums: int
    share_also_true: float


_known: WeakKeyDictionary[Solutions, Families | None] = WeakKeyDictionary()


def families(solutions: Solutions) -> Families | None:
    """None unless there are several. They are numbered like the patches of the surface."""
    if solutions not in _known:
        _known[solutions] = _find(solutions)
    return _known[solutions]


def _find(solutions: Solutions) -> Families | None:
    surface = solutions.surface
    if surface is None or surface.family_count < 2:
        return None
    codes = np.full(len(solutions), -1)
    codes[solutions.complete] = surface.families.of(surface.frame.to_unit(solutions.scaled_costs[solutions.complete]))
    members = [codes == family for family in range(surface.family_count)]
    if not all(rows.any() for rows in members):
        return None
    names = _names(solutions, members)
    descriptions = []
    for name, rows in zip(names, members, strict=True):
        traits = _traits(solutions, rows, solutions.complete & ~rows)
        descriptions.append(f"{name}; {', '.join(traits)}" if traits else name)
    return Families(codes, names, descriptions, [int(rows.sum()) for rows in members])


def _names(solutions: Solutions, members: list[Bools]) -> list[str]:
    """By where each lies in its most telling goals; or by ranges, where those words would suit other rows too."""
    goals = solutions.objectives
    heights = np.where(solutions.signs > 0, solutions.regrets, 1 - solutions.regrets)
    quantiles = [np.quantile(heights[rows], [0.05, 0.5, 0.95], axis=0) for rows in members]
    lows, middles, highs = np.stack(quantiles, axis=1)
    names = [_in_words(goals, heights[rows], heights[solutions.complete & ~rows]) for rows in members]
    if all(names) and len(set(names)) == len(names):
        return names
    clearest = np.argsort((highs - lows).mean(axis=0) - np.ptp(middles, axis=0), kind="stable")
    for count in (1, 2):
        names = [", ".join(_between(solutions, goals[goal], rows) for goal in clearest[:count]) for rows in members]
        if len(set(names)) == len(names):
            return names
    return [f"{name} (family {number})" for number, name in enumerate(names, 1)]


def _in_words(goals: list[Column], own: Floats, others: Floats) -> str:
    """Up to two claims such as "low mass" that hold for nearly all of the rows `own`, and together for few `others`.

    Both hold each goal from 0 for its lowest value to 1 for its highest.
    """
    claims = []
    for place, goal in enumerate(goals):
        for word, (low, high) in _ZONES.items():
            ours, theirs = ((low <= rows[:, place]) & (rows[:, place] <= high) for rows in (own, others))
            if ours.mean() >= _NEARLY_ALL:
                claims.append(_Claim(f"{word} {goal.bare_name}", theirs, word == "medium"))
                break
    telling = [claim for claim in claims if claim.also_true.mean() < _NEARLY_ALL]
    if not telling:
        return ""
    best = min(combinations(telling, min(len(telling), _MOST_TRAITS)), key=_vagueness)
    return "" if _vagueness(best).suits_others else ", ".join(claim.words for claim in best)


def _vagueness(claims: tuple[_Claim, ...]) -> _Vagueness:
    also_true = np.array([claim.also_true for claim in claims])
    return _Vagueness(
        suits_others=bool(also_true.all(axis=0).mean() > 1 - _NEARLY_ALL),
        mediums=sum(claim.is_medium for claim in claims),
        share_also_true=float(also_true.mean()),
    )


def _between(solutions: Solutions, column: Column, rows: Bools) -> str:
    values = solutions.values(column.name)[rows]
    low, high = (amount(solutions, column.name, float(end)) for end in (np.nanmin(values), np.nanmax(values)))
    if low == high:
        return f"{column.bare_name} {low}"
    return f"{column.bare_name} from {low.removesuffix(' ' + column.parts.unit)} to {high}"


def _traits(solutions: Solutions, own: Bools, others: Bools) -> list[str]:
    """The variables that best tell the rows `own` from the `others`."""
    traits = []
    contrasts = []
    for column in solutions.having("variable", "group"):
        values = solutions.values(column.name)
        if not np.isfinite(values[own]).any():
            continue
        for words, holds in _possible_traits(solutions, column, values, own):
            share = holds[own].mean()
            if share >= _NEARLY_ALL and (contrast := share - holds[others].mean()) >= _TELLING:
                traits.append(f"{column.bare_name} {'mostly ' if share < 1 else ''}{words}")
                contrasts.append(contrast)
                break
    clearest = np.argsort(-np.array(contrasts), kind="stable")
    return [traits[place] for place in clearest[:_MOST_TRAITS]]


def _possible_traits(solutions: Solutions, column: Column, values: Floats, own: Bools) -> list[tuple[str, Bools]]:
    """What might be said of a family's variable, the simplest first, and the rows of which it is true."""
    known = values[own & np.isfinite(values)]
    if (categories := solutions.categories(column.name)) is not None:
        commonest = int(np.bincount(known.astype(int)).argmax())
        return [(categories[commonest], values == commonest)]
    if any(block.kind == "yes/no" and column.name in block.cells for block in plan.blocks(solutions)):
        return [("yes", values == 1), ("no", values == 0)]
    low, high = solutions.span(column.name)
    near = 0.02 * (high - low)
    return [
        (f"at its maximum ({amount(solutions, column.name, high)})", values >= high - near),
        (f"at its minimum ({amount(solutions, column.name, low)})", values <= low + near),
        (
            _between(solutions, column, own).removeprefix(column.bare_name + " "),
            (known.min() <= values) & (values <= known.max()),
        ),
    ]
