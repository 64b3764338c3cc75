"""The report's first page. Its picture has a strip for each goal, and needs no script."""

import math
from dataclasses import dataclass
from string import ascii_uppercase

import numpy as np

from agemoepp.charts.decide.scene import Scene
from agemoepp.core.arrays import Floats
from agemoepp.decide.explain import exchange, plan, remarks, side_by_side
from agemoepp.decide.explain.argument import Argument
from agemoepp.decide.explain.families import families
from agemoepp.decide.formatting import amount, bare_amount, row_name
from agemoepp.text import listing, shortened

_MOST_STRIPS = 12
_MOST_DETAILS = 8
_MOST_BLOCKS = 3
_MOST_CHANGES = 3
_DENSITIES = ((1900, "roomy"), (2700, "close"), (math.inf, "tight"))


@dataclass(frozen=True)
class Letters:
    """The runners-up at one place on a strip."""

    place: float
    letters: str


@dataclass(frozen=True)
class Strip:
    """One goal, from its worst value on the left to its best on the right. Places are in per cent."""

    name: str
    value: str
    worst: str
    best: str
    selected: list[float]
    excluded: list[float]
    runners_up: list[Letters]
    choice: float


@dataclass(frozen=True)
class Opening:
    name: str
    chosen: bool
    about: str
    note: str
    why: list[str]
    strips: list[Strip]
    #: What the picture leaves out, if anything.
    unshown: str
    #: Each runner-up's name, gains and losses.
    runners_up: list[tuple[str, str, str]]
    rate: str
    firmness: list[str]
    #: Whether anything better may exist.
    trust: list[str]

    @property
    def density(self) -> str:
        """The class that sets the type small enough for one page. A strip takes the room of about 170 letters."""
        texts = [self.name, self.about, self.note, *self.why, self.rate, *self.firmness, *self.trust]
        letters = sum(map(len, texts)) + sum(3 * max(map(len, row)) for row in self.runners_up) + 170 * len(self.strips)
        return next(name for most, name in _DENSITIES if letters <= most)


def of(case: Argument, scene: Scene, trust: list[str]) -> Opening:
    solutions = case.solutions
    goals = len(case.solutions.objectives)

    return Opening(
        name=case.choice.name,
        chosen=case.choice.chosen,
        about=_about(case),
        note=shortened(case.choice.note, 300),
        why=case.why(),
        strips=[_strip(case, scene, goal) for goal in range(min(goals, _MOST_STRIPS))],
        unshown=f"It shows {_MOST_STRIPS} of the {goals:,} goals; the next page has them all."
        if goals > _MOST_STRIPS
        else "",
        runners_up=[
            (f"{letter}: {shortened(one.name, 40)}", _changes(one.gains), _changes(one.losses))
            for letter, one in zip(ascii_uppercase, case.runners_up, strict=False)
        ],
        rate=_rate(case),
        firmness=case.how_firm() + remarks.warnings(solutions, case.ranking),
        trust=trust,
    )


def _rate(case: Argument) -> str:
    """The first exchange rate at the choice, if it has any."""
    if case.row is None or not case.solutions.complete[case.row]:
        return ""
    sentence = next(iter(exchange.exchange_sentences(case.solutions, case.row)), "")
    return sentence.replace("Here,", "Close to the choice,", 1)


def _about(case: Argument) -> str:
    """Which option it is, its variables, and its family."""
    solutions = case.solutions
    pin = case.choice
    words = []
    if pin.edited:
        words.append(f"Edited from {pin.based_on}.")
    elif case.row is None or pin.name != row_name(solutions, case.row):
        where = f" in the {pin.origin}" if pin.origin != solutions.origin else ""
        words.append(f"{str(solutions.frame.index.name).capitalize()} {pin.number}{where}.")
    whole = plan.whole_blocks(solutions)
    columns = plan.apart_from(solutions.having("group", "variable"), whole)
    cells = side_by_side.of_pins((pin,), solutions, columns[:_MOST_DETAILS])
    values = [
        f"{shortened(block.title, 30)}: {shortened(plan.FilledBlock(block, pin.values).in_brief(_MOST_DETAILS), 120)}"
        for block in whole[:_MOST_BLOCKS]
    ]
    values += [
        f"{shortened(column.bare_name, 30)}: {shortened(cell.text, 30)}"
        for column, (cell,) in zip(columns, cells, strict=False)
    ]
    if len(columns) > _MOST_DETAILS:
        values.append(f"{len(columns) - _MOST_DETAILS:,} more overleaf")
    if values:
        words.append(f"{'; '.join(values)}.")
    if whole:
        words.append("The plan is overleaf.")
    if case.row is not None and (found := families(solutions)) and found.codes[case.row] >= 0:
        description = found.descriptions[found.codes[case.row]]
        words.append(f"Of the {len(found.names)} families of options, it is in “{description}”.")
    return " ".join(words)


def _changes(words: list[str]) -> str:
    return listing((shortened(one, 60) for one in words), most=_MOST_CHANGES, rest="smaller ones") or "nothing"


def _strip(case: Argument, scene: Scene, goal: int) -> Strip:
    solutions = case.solutions
    column = solutions.objectives[goal]
    sign = solutions.signs[goal]
    costs = solutions.costs[solutions.complete, goal]
    places = _places(solutions.regrets[:, goal])
    selected, excluded = (
        np.unique(places[rows & solutions.complete]).tolist() for rows in (scene.selected, ~scene.selected)
    )
    in_short = amount if solutions.spelling(column.name) else bare_amount
    return Strip(
        name=shortened(column.bare_name, 30),
        value=amount(solutions, column.name, case.costs[goal] * sign),
        worst=in_short(solutions, column.name, costs.max() * sign),
        best=in_short(solutions, column.name, costs.min() * sign),
        selected=selected,
        excluded=excluded,
        runners_up=_lettered([float(_places(one.regrets[goal])) for one in case.runners_up]),
        choice=float(_places(case.regrets[goal])),
    )


def _lettered(places: list[float]) -> list[Letters]:
    """Letters that would overlap are written as one word."""
    marks: list[Letters] = []
    for place, letter in sorted(zip(places, ascii_uppercase, strict=False)):
        if marks and place - marks[-1].place < 5:
            before = marks.pop()
            marks.append(Letters((before.place + place) / 2, before.letters + letter))
        else:
            marks.append(Letters(place, letter))
    return marks


def _places(regrets: Floats) -> Floats:
    """In steps of a half, so that a strip never holds more than about 200 marks."""
    return np.asarray(np.round(200 * (1 - np.clip(np.nan_to_num(regrets, nan=1), -0.02, 1.02))) / 2)
