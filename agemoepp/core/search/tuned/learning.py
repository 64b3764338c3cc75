"""What has lately paid: among the moves, among the populations, and among the strides of one variable."""

import numpy as np

from agemoepp.core.arrays import Bools, Floats, Ints
from agemoepp.core.numeric.compiled import kernel

#: What is left of a gain after one more generation.
FADING = 0.9
STRIDES = 6


class Shares:
    """Divides effort among alternatives: each gets its floor, and the rest goes by recent gain per child."""

    def __init__(self, floors: Floats) -> None:
        #: An alternative whose floor is 0 is never used.
        self.floors = floors
        #: The faded gains, and the faded numbers of children.
        self.tally = np.zeros((2, len(floors)))

    def odds(self) -> Floats:
        return _odds(self.tally, self.floors)

    def learn(self, used: Floats, gains: Floats) -> None:
        """`used` names each child's alternative."""
        _count(self.tally, used, gains)


@kernel
def _odds(tally: Floats, floors: Floats) -> Floats:
    odds, total, spare = np.zeros(len(floors)), 0.0, 1.0
    for i in range(len(floors)):
        if floors[i] > 0:  # where nothing has paid, the floors decide
            odds[i] = tally[0, i] / (tally[1, i] + 1) + 1e-9 * floors[i]
        total, spare = total + odds[i], spare - floors[i]
    for i in range(len(floors)):
        odds[i] = floors[i] + spare * odds[i] / total
    return odds


@kernel
def _count(tally: Floats, used: Floats, gains: Floats) -> None:
    for i in range(tally.shape[1]):
        tally[0, i] *= FADING
        tally[1, i] *= FADING
    for child in range(len(used)):
        tally[0, int(used[child])] += gains[child]
        tally[1, int(used[child])] += 1


@kernel
def gains(old: Floats, was_first: Bools, F: Floats, survivors: Ints, is_first: Bools, scale: Floats) -> Floats:
    """What each child of `F` added to the first front of the population `old`, in units of `scale`.

    That is the margin by which it dominates a member, plus how far it passes the best value of an objective. Mere
    survival earns nothing, as it favours children that hardly differ from their parents. `survivors` are rows of
    `old` followed by `F`, and `is_first` says which of them are now in the first front.
    """
    members = np.flatnonzero(was_first)
    front, leads = np.empty((len(scale), len(members))), np.empty(len(members))
    best, gain = np.full(len(scale), np.inf), np.zeros(len(F))
    for k in range(len(scale)):
        for place in range(len(members)):
            front[k, place] = old[members[place], k] / scale[k]
            best[k] = min(best[k], front[k, place])
    for seat in range(len(survivors)):
        child, lead, beyond = survivors[seat] - len(old), 0.0, 0.0
        if child < 0 or not is_first[seat]:
            continue
        leads[:] = 1.0
        for k in range(len(scale)):
            value = F[child, k] / scale[k]
            beyond = max(beyond, min(best[k] - value, 1.0))
            for place in range(len(members)):
                leads[place] = min(leads[place], front[k, place] - value)
        for place in range(len(members)):
            lead = max(lead, leads[place])
        gain[child] = lead + beyond
    return gain


@kernel
def keep_strides(table: Floats, notes: Floats, F: Floats, scale: Floats) -> None:
    """Keep in `table` the strides by which children most outdid their parents, and below them that faded gain."""
    for slot in range(STRIDES):
        table[1, slot] *= FADING
    for child in range(len(F)):
        gain, dominates, weakest = 0.0, notes[child, 1] > 0, 0
        for k in range(len(scale)):
            dominates = dominates and F[child, k] <= notes[child, 2 + k]
            gain += (notes[child, 2 + k] - F[child, k]) / scale[k]
        for slot in range(STRIDES):
            weakest = slot if table[1, slot] < table[1, weakest] else weakest
        if dominates and table[1, weakest] < gain < np.inf:
            table[0, weakest], table[1, weakest] = notes[child, 1], gain
