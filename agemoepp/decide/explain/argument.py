"""The case for a choice: why it, what it gives up against the runners-up, and how firm it is."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from agemoepp.core.arrays import Floats, Ints
from agemoepp.decide import narrow, shortlist
from agemoepp.decide.decision import Decision, Narrowing, Pin
from agemoepp.decide.explain import differences, learnt
from agemoepp.decide.explain.firmness import firmness
from agemoepp.decide.formatting import amount, row_name
from agemoepp.decide.limits import Limit
from agemoepp.decide.rank import METHODS, Ranking, rank, scorer
from agemoepp.decide.solutions import Solutions
from agemoepp.text import counted, listing, shortened

_RUNNERS_UP = 3
#: Each verdict, after the least share of first places that earns it.
_VERDICTS = ((0.75, "Firm."), (0.45, "Fairly firm."), (0.15, "A close call."), (0.0, "Not firm."))


@dataclass(frozen=True, eq=False)
class RunnerUp:
    """What taking this option in place of the choice would gain and lose."""

    name: str
    regrets: Floats
    gains: list[str]
    losses: list[str]


@dataclass(frozen=True, eq=False)
class Argument:
    """`ranking` is of the selection. `choice` is the chosen pin, or else the option that ranks first."""

    solutions: Solutions
    decision: Decision
    ranking: Ranking
    choice: Pin

    @cached_property
    def row(self) -> int | None:
        return shortlist.row_of(self.choice, self.solutions)

    @cached_property
    def costs(self) -> Floats:
        return shortlist.as_solutions((self.choice,), self.solutions).costs.ravel()

    @cached_property
    def leader(self) -> int:
        """The position of the option that ranks first. There must be some `rivals`."""
        return int(self.rivals[0])

    @cached_property
    def regrets(self) -> Floats:
        return self.solutions.regrets_of_costs(self.costs)

    @cached_property
    def rivals(self) -> Ints:
        """The selection's complete rows, best first, with the choice if it is one of them."""
        return self.ranking.order[self.solutions.complete[self.ranking.order]]

    def why(self) -> list[str]:
        if np.isnan(self.costs).any():
            return [self._eligibility(), "It lacks a value in some goal, so it cannot be ranked."]
        return [words for words in (self._eligibility(), self._place(), self._character()) if words]

    @cached_property
    def runners_up(self) -> list[RunnerUp]:
        """The rest of the shortlist, or failing that the next in the ranking that are not its near twins."""
        solutions = self.solutions
        pins = tuple(pin for pin in self.decision.shortlist if pin.identity != self.choice.identity)
        pins = pins or self._next_in_ranking()
        if not pins or np.isnan(self.costs).any():
            return []
        found = []
        for pin, costs in zip(pins, shortlist.as_solutions(pins, solutions).costs, strict=True):
            if not np.isnan(costs).any():
                gains, losses = differences.gains_and_losses(solutions, self.costs, costs)
                found.append(RunnerUp(pin.name, solutions.regrets_of_costs(costs), gains, losses))
        if not found:
            return []
        scores = scorer(solutions, self.decision.preference)(np.array([one.regrets for one in found]))
        return [found[place] for place in np.argsort(scores, kind="stable")[:_RUNNERS_UP]]

    def _next_in_ranking(self) -> shortlist.Shortlist:
        gaps = np.abs(self.solutions.regrets[self.rivals] - self.regrets).max(axis=1)
        others = self.rivals[(gaps > differences.twin_distance(len(self.rivals))) & (self.rivals != self.row)]
        return shortlist.pinned((), self.solutions, differences.runners_up(self.solutions, others, _RUNNERS_UP))

    def how_firm(self) -> list[str]:
        if np.isnan(self.costs).any() or not len(self.rivals):
            return []
        return [words for words in (self._against_other_preferences(), self._without_limits()) if words]

    @cached_property
    def _limits(self) -> dict[str, Limit]:
        return narrow.applicable(self.solutions, self.decision.narrowing).limits

    def _against_limits(self) -> str:
        solutions = self.solutions
        if not self._limits:
            return "No limits were set"
        if self.row is None:
            own = shortlist.as_solutions((self.choice,), solutions)
        else:
            own = solutions.take(np.array([self.row]))
        if broken := narrow.broken_limits(solutions, self._limits, own):
            return f"It was chosen although it breaks the limit {listing(broken, most=3)}"
        met = (narrow.describe(solutions, name, limit) for name, limit in self._limits.items())
        return f"It meets every limit ({listing(met, most=3, rest='others')})"

    def _eligibility(self) -> str:
        opening = self._against_limits()
        others = self.solutions.costs[self.rivals]
        beating = self.rivals[(others <= self.costs).all(axis=1) & (others < self.costs).any(axis=1)]
        if len(beating):
            return f"{opening}; but {row_name(self.solutions, beating[0])} is at least as good in every goal."
        rest = len(self.ranking.order) - int(self.row in self.ranking.order)
        if not rest:
            return f"{opening}, and no other option is left."
        if np.isnan(self.costs).any():
            return f"{opening}."
        if rest == 1:
            unbeaten = "the one other option left does not beat"
        else:
            unbeaten = f"none of the {rest:,} other options left beats"
        return f"{opening}, and {unbeaten} it in one goal without losing in another."

    def _place(self) -> str:
        solutions = self.solutions
        preference = self.decision.preference
        if not len(self.rivals) or (len(self.rivals) == 1 and self.row == self.leader):
            return ""
        if self.row in self.rivals:
            verb = "ranks"
            place = int((self.rivals == self.row).argmax()) + 1
        else:
            own, *others = scorer(solutions, preference)(np.vstack([self.regrets, solutions.regrets[self.rivals]]))
            verb = "would rank"
            place = int((np.array(others) < own).sum()) + 1
        if place == 1:
            return f"It {verb} first {self._basis()}."
        return f"It {verb} {_ordinal(place)} {self._basis()}; {row_name(solutions, self.leader)} comes first."

    def _basis(self) -> str:
        solutions = self.solutions
        preference = self.decision.preference
        if self.ranking.posterior is not None:
            lesson = learnt.priorities(self.ranking.posterior)
            return f"by {counted(len(preference.answers), 'answer')} to “which of these two?”, where {lesson}"
        if METHODS[preference.method].weighted:
            goals = sorted(solutions.objectives, key=lambda goal: -preference.weight(goal.name))
            weights = listing((f"{goal.bare_name}: {preference.weight(goal.name):g}" for goal in goals), most=5)
            return f"by the importance given to each goal ({weights})"
        if preference.method == "targets":
            aims = [
                f"{solutions.column(name).bare_name}: {amount(solutions, name, value)}"
                for name, value in preference.targets.items()
            ]
            return f"in nearness to the targets ({listing(aims, most=4) or 'the best there is in each goal'})"
        if preference.method == "knee":
            return "as a bargain, by its total over all goals"
        return "as a balanced compromise, with every goal counting the same"

    def _character(self) -> str:
        solutions = self.solutions
        if len(self.rivals) < 2:
            return ""
        varies = np.flatnonzero(np.ptp(solutions.regrets[self.rivals], axis=0) > 0)
        if not len(varies):
            return ""
        behind = self.regrets - solutions.regrets[self.rivals].min(axis=0)
        strong = varies[behind[varies].argmin()]
        weak = varies[behind[varies].argmax()]
        if behind[weak] <= 0:
            return "No option left is better in any goal."
        if strong == weak:
            return f"It falls short of the best in {self._standing(weak)}."
        return f"It is strongest in {self._standing(strong)}, and weakest in {self._standing(weak)}."

    def _standing(self, goal: int) -> str:
        solutions = self.solutions
        column = solutions.objectives[goal]
        best = solutions.costs[self.rivals, goal].min()
        own, theirs = (
            amount(solutions, column.name, cost * solutions.signs[goal]) for cost in (self.costs[goal], best)
        )
        is_best = self.costs[goal] <= best + 1e-9 * solutions.ranges[goal]
        against = "the best left" if is_best else f"against {theirs} at best"
        return f"{shortened(column.bare_name, 50)} ({own}, {against})"

    def _against_other_preferences(self) -> str:
        solutions = self.solutions
        preference = self.decision.preference
        if (solutions.regrets[self.rivals] == self.regrets).all():
            return "No other ranking could change the result, since no option left differs from it in any goal."
        found = firmness(solutions, preference, self.ranking, self.regrets)
        verdict = next(word for least, word in _VERDICTS if found.share >= least)
        subject = "it or a near twin" if found.with_twins else "it"
        if self.ranking.posterior is not None:
            words = f"Of simulated people who would answer alike, {found.share:.0%} like {subject} best"
        else:
            words = (
                f"When each goal's importance is varied by about a quarter, {subject} comes first "
                f"{found.share:.0%} of the time"
            )
        if found.rival is None:
            return f"{verdict} {words}."
        words = f"{verdict} {words}; the nearest rival is {row_name(solutions, found.rival)} ({found.rival_share:.0%})."
        if self.ranking.posterior is not None and self.row == self.leader and found.rival_share > found.share:
            words += " It leads because it suits them best on average."
        return words

    def _without_limits(self) -> str:
        solutions = self.solutions
        if not self._limits or not len(self.rivals):
            return ""
        first = int(rank(solutions, self.decision.preference).order[0])
        if first == self.row:
            return "It would also rank first without the limits."
        if narrow.selected(solutions, Narrowing(limits=self.decision.narrowing.limits))[first]:
            return ""
        trade = differences.trade(solutions, self.costs, solutions.costs[first])
        return f"Without the limits, {row_name(solutions, first)} would rank first: {trade}"


def argument(solutions: Solutions, decision: Decision) -> Argument | None:
    """None if nothing is chosen and no option is left."""
    ranking = rank(solutions, decision.preference, narrow.selected(solutions, decision.narrowing))
    place = shortlist.chosen_place(decision.shortlist)
    if place is not None:
        return Argument(solutions, decision, ranking, decision.shortlist[place])
    if not len(ranking.order):
        return None
    first = int(ranking.order[0])
    pins = [pin for pin in decision.shortlist if shortlist.row_of(pin, solutions) == first]
    choice, *_ = pins or shortlist.pinned((), solutions, [first])
    return Argument(solutions, decision, ranking, choice)


def _ordinal(place: int) -> str:
    """
    >>> [_ordinal(place) for place in (2, 3, 11, 21)]
    ['2nd', '3rd', '11th', '21st']
    """
    ending = "th" if 10 < place % 100 < 14 else {1: "st", 2: "nd", 3: "rd"}.get(place % 10, "th")
    return f"{place:,}{ending}"
