"""Adaptive operator selection: what has lately succeeded among the moves, the populations and the step sizes.

Effort is divided by probability matching. Each of K alternatives gets its floor, and the rest goes in proportion
to its recent gain per child.

Notation:
    floors: (K,) the least probability of each alternative.
    tally: (2, K) each alternative's `GAIN` and number of `CHILDREN`, both decaying by generation.
    table: (2, STEP_SIZES) the `SIZE` of the most successful steps, and the decaying `SUCCESS` of each.
"""

import numpy as np

from agemoepp.core.arrays import Bools, Floats, Ints
from agemoepp.core.numeric.compiled import kernel
from agemoepp.core.search.tuned.moves import PARENT_F, STEP_SIZE

#: What is left of a gain after one more generation.
DECAY = 0.9
#: How many step sizes are remembered.
STEP_SIZES = 6
#: The rows of a tally.
GAIN, CHILDREN = range(2)
#: The rows of the table of step sizes.
SIZE, SUCCESS = range(2)


class ProbabilityMatching:
    """An alternative whose floor is 0 is never used."""

    def __init__(self, floors: Floats) -> None:
        self.floors = floors
        self.tally = np.zeros((2, len(floors)))

    def probabilities(self) -> Floats:
        return _probabilities(self.tally, self.floors)

    def learn(self, used: Floats, gains: Floats) -> None:
        """`used` names each child's alternative."""
        _count(self.tally, used, gains)


@kernel
def _probabilities(tally: Floats, floors: Floats) -> Floats:
    quality = np.zeros(len(floors))
    total = 0.0
    spare = 1.0
    for i in range(len(floors)):
        if floors[i] > 0:  # where nothing has succeeded, the floors decide
            quality[i] = tally[GAIN, i] / (tally[CHILDREN, i] + 1) + 1e-9 * floors[i]
        total += quality[i]
        spare -= floors[i]
    probabilities = np.empty(len(floors))
    for i in range(len(floors)):
        probabilities[i] = floors[i] + spare * quality[i] / total
    return probabilities


@kernel
def _count(tally: Floats, used: Floats, gains: Floats) -> None:
    for i in range(tally.shape[1]):
        tally[GAIN, i] *= DECAY
        tally[CHILDREN, i] *= DECAY
    for child in range(len(used)):
        tally[GAIN, int(used[child])] += gains[child]
        tally[CHILDREN, int(used[child])] += 1


@kernel
def gains(old: Floats, was_first: Bools, F: Floats, survivors: Ints, is_first: Bools, scale: Floats) -> Floats:
    """What each child of `F` added to the first front of the population `old`, in units of `scale`.

    That is the margin by which it dominates a member, plus how far it passes the best value of an objective. Mere
    survival earns nothing, as it favours children that hardly differ from their parents. `survivors` are rows of
    `old` followed by `F`, and `is_first` says which of them are now in the first front.
    """
    members = np.flatnonzero(was_first)
    front = np.empty((len(scale), len(members)))
    margins = np.empty(len(members))
    best = np.full(len(scale), np.inf)
    gain = np.zeros(len(F))
    for k in range(len(scale)):
        for place in range(len(members)):
            front[k, place] = old[members[place], k] / scale[k]
            best[k] = min(best[k], front[k, place])
    for position in range(len(survivors)):
        child = survivors[position] - len(old)
        if child < 0 or not is_first[position]:
            continue
        widest_margin = past_best = 0.0
        margins[:] = 1.0
        for k in range(len(scale)):
            value = F[child, k] / scale[k]
            past_best = max(past_best, min(best[k] - value, 1.0))
            for place in range(len(members)):
                margins[place] = min(margins[place], front[k, place] - value)
        for place in range(len(members)):
            widest_margin = max(widest_margin, margins[place])
        gain[child] = widest_margin + past_best
    return gain


@kernel
def keep_step_sizes(table: Floats, notes: Floats, F: Floats, scale: Floats) -> None:
    """Keep in `table` the step sizes by which children most outdid their parents. `notes` are those of `breed`."""
    for slot in range(STEP_SIZES):
        table[SUCCESS, slot] *= DECAY
    for child in range(len(F)):
        step_size = notes[child, STEP_SIZE]
        dominates = step_size > 0
        success = 0.0
        for k in range(len(scale)):
            parents_value = notes[child, PARENT_F + k]
            dominates = dominates and F[child, k] <= parents_value
            success += (parents_value - F[child, k]) / scale[k]
        weakest = 0
        for slot in range(STEP_SIZES):
            if table[SUCCESS, slot] < table[SUCCESS, weakest]:
                weakest = slot
        if dominates and table[SUCCESS, weakest] < success < np.inf:
            table[SIZE, weakest] = step_size
            table[SUCCESS, weakest] = success
