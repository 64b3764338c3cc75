"""Meeting linear rules by fixing whole numbers one at a time, and then moving the real ones.

Each whole column in turn takes the value nearest to its own that the rules still allow, and the bounds of the others
are tightened by what follows from that (fix and propagate). If that fails, it is tried again from where it ended.
The real columns are then projected onto one row after another. Both can fail where the rules are tight.

The rows are A z <= limits. A row's slack is its limit less the least that it can be within the present bounds.
"""

from typing import NamedTuple

import numpy as np

from agemoepp.core.arrays import Bools, Floats, Ints
from agemoepp.core.numeric.compiled import kernel
from agemoepp.core.numeric.projection import dot, project

#: A real column's bound moves only for this share of what is left of its range, or propagation might never end.
_WORTH_MOVING = 0.05
#: A real column that has its turn keeps this share of its value, which switches on any binary that it needs.
_KEPT = 0.01
_ATTEMPTS = 8
_SWEEPS = 60


class Compressed(NamedTuple):
    """A sparse matrix, by its rows or by its columns."""

    starts: Ints
    places: Ints
    factors: Floats


class Rules(NamedTuple):
    rows: Compressed
    columns: Compressed
    limits: Floats
    slack: Floats
    #: For each row: how much it may be broken by, and the most that one column can add to it.
    tolerances: Floats
    largest_effects: Floats
    #: Whether a row is one side of an equality.
    is_equality: Bools
    lower: Floats
    upper: Floats
    whole: Bools
    #: Whether a column is a choice among more than two, which follows from its binary columns.
    is_index: Bools


class _Domain(NamedTuple):
    lower: Floats
    upper: Floats
    slack: Floats
    #: Each change as its column and the bounds before it, and in `sizes` how many there are and how many rows wait.
    trail: Floats
    waiting: Ints
    is_waiting: Bools
    sizes: Ints


_TRAIL = 0
_WAITING = 1


@kernel
def meet_rules(Z: Floats, rules: Rules, rng: np.random.Generator) -> tuple[Bools, Bools]:
    """Change each row of `Z`. Returns for each whether its whole numbers were settled, and whether it met all rules."""
    settled = np.zeros(len(Z), np.bool_)
    met = np.zeros(len(Z), np.bool_)
    trail = np.empty((4 * len(rules.lower) + 64, 3))
    waiting = np.empty(len(rules.slack), np.int64)
    is_waiting = np.zeros(len(rules.slack), np.bool_)
    sizes = np.zeros(2, np.int64)
    for i, z in enumerate(Z):
        for attempt in range(_ATTEMPTS):
            domain = _Domain(
                rules.lower.copy(), rules.upper.copy(), rules.slack.copy(), trail, waiting, is_waiting, sizes
            )
            settled[i] = _fix_in_turn(z, _order(z, rules, attempt > 0, rng), rules, domain)
            if settled[i]:
                met[i] = _project_in_turn(z, rules, domain.lower, domain.upper)
                break
    return settled, met


@kernel
def _order(z: Floats, rules: Rules, has_failed: bool, rng: np.random.Generator) -> Ints:
    """The columns that have a turn, in order. Some are first moved in `z` to mend a broken row, and lead.

    What is in use comes before what is at its lower bound, so something newly put in use pushes something else out.
    In half of the points real columns have a turn too, so that they can switch on what they need.
    """
    keys = np.full(len(z), np.inf)
    if not rules.whole.any():
        return np.empty(0, np.int64)
    reals_first = rng.random() < 0.5
    for j in range(len(z)):
        is_in_use = z[j] > rules.lower[j]
        if rules.whole[j]:
            keys[j] = rng.random() + (1 if is_in_use else 2) + 2 * rules.is_index[j]
        elif is_in_use and reals_first:
            keys[j] = rng.random()
    for row in range(len(rules.limits)):
        _mend(z, row, keys, rules, has_failed, rng)
    return np.argsort(keys)[: np.isfinite(keys).sum()]


@kernel
def _mend(z: Floats, row: int, keys: Floats, rules: Rules, binaries_too: bool, rng: np.random.Generator) -> None:
    """Spread a row's excess over whole columns at random. Otherwise the last in turn would bear all of it."""
    columns, a = _entries(rules.rows, row)
    excess = dot(a, columns, z) - rules.limits[row]
    for _ in range(8 * len(columns)):
        if excess <= rules.tolerances[row]:
            return
        k = int(rng.random() * len(columns))
        j = columns[k]
        if rules.whole[j] and not rules.is_index[j] and (binaries_too or rules.upper[j] - rules.lower[j] > 1):
            room = z[j] - rules.lower[j] if a[k] > 0 else rules.upper[j] - z[j]
            steps = min(room, max(1.0, np.floor(2 * excess / abs(a[k]) / len(columns))))
            if steps > 0:
                z[j] -= np.sign(a[k]) * steps
                excess -= abs(a[k]) * steps
                keys[j] = -rng.random()


@kernel
def _entries(matrix: Compressed, place: int) -> tuple[Ints, Floats]:
    start = matrix.starts[place]
    end = matrix.starts[place + 1]
    return matrix.places[start:end], matrix.factors[start:end]


@kernel
def _fix_in_turn(z: Floats, order: Ints, rules: Rules, domain: _Domain) -> bool:
    """Returns whether every whole column found a value. One that finds none keeps its own."""
    settled = True
    for j in order:
        low = domain.lower[j]
        high = domain.upper[j]
        if low == high:
            continue
        wanted = min(max(z[j], low), high)
        if not rules.whole[j]:
            _try(j, low + _KEPT * (wanted - low), high, rules, domain)
        elif not _try(j, wanted, wanted, rules, domain):
            below = wanted > low and _try(j, wanted - 1, wanted - 1, rules, domain)
            settled &= below or (wanted < high and _try(j, wanted + 1, wanted + 1, rules, domain))
    for j in range(len(z)):
        z[j] = min(max(z[j], domain.lower[j]), domain.upper[j])
    return settled


@kernel
def _try(j: int, low: float, high: float, rules: Rules, domain: _Domain) -> bool:
    """Narrow column j and all that follows from it; or, if that breaks a rule, nothing."""
    domain.sizes[_TRAIL] = 0
    _narrow(j, low, high, rules, domain)
    holds = True
    while domain.sizes[_WAITING]:
        row = _next_waiting(domain)
        holds = holds and _tighten(row, rules, domain)
    if not holds:
        for place in range(domain.sizes[_TRAIL] - 1, -1, -1):
            column, earlier_low, earlier_high = domain.trail[place]
            _set_bounds(int(column), earlier_low, earlier_high, rules, domain)
    return holds


@kernel
def _next_waiting(domain: _Domain) -> int:
    domain.sizes[_WAITING] -= 1
    row = domain.waiting[domain.sizes[_WAITING]]
    domain.is_waiting[row] = False
    return int(row)


@kernel
def _tighten(row: int, rules: Rules, domain: _Domain) -> bool:
    """Keep each column of a row within its slack. Returns whether the row can still hold."""
    if domain.slack[row] < -rules.tolerances[row]:
        return False
    slack = max(domain.slack[row], 0.0)
    for k in range(rules.rows.starts[row], rules.rows.starts[row + 1]):
        j = rules.rows.places[k]
        factor = rules.rows.factors[k]
        width = domain.upper[j] - domain.lower[j]
        room = slack / abs(factor)
        if rules.whole[j]:
            room = np.floor(room + rules.tolerances[row] / abs(factor))
        if room >= (width if rules.whole[j] else (1 - _WORTH_MOVING) * width - 1e-9):
            continue
        if domain.sizes[_TRAIL] == len(domain.trail):
            break
        if factor > 0:
            _narrow(j, domain.lower[j], domain.lower[j] + room, rules, domain)
        else:
            _narrow(j, domain.upper[j] - room, domain.upper[j], rules, domain)
    return True


@kernel
def _narrow(j: int, low: float, high: float, rules: Rules, domain: _Domain) -> None:
    place = domain.sizes[_TRAIL]
    domain.trail[place, 0] = j
    domain.trail[place, 1] = domain.lower[j]
    domain.trail[place, 2] = domain.upper[j]
    domain.sizes[_TRAIL] += 1
    rose = low > domain.lower[j]
    fell = high < domain.upper[j]
    _set_bounds(j, low, high, rules, domain)
    for k in range(rules.columns.starts[j], rules.columns.starts[j + 1]):
        row = rules.columns.places[k]
        lost_slack = rose if rules.columns.factors[k] > 0 else fell
        if lost_slack and domain.slack[row] < rules.largest_effects[row] and not domain.is_waiting[row]:
            domain.is_waiting[row] = True
            domain.waiting[domain.sizes[_WAITING]] = row
            domain.sizes[_WAITING] += 1


@kernel
def _set_bounds(j: int, low: float, high: float, rules: Rules, domain: _Domain) -> None:
    for k in range(rules.columns.starts[j], rules.columns.starts[j + 1]):
        factor = rules.columns.factors[k]
        moved = low - domain.lower[j] if factor > 0 else high - domain.upper[j]
        domain.slack[rules.columns.places[k]] -= factor * moved
    domain.lower[j] = low
    domain.upper[j] = high


@kernel
def _project_in_turn(z: Floats, rules: Rules, lower: Floats, upper: Floats) -> bool:
    free = np.empty(len(z), np.bool_)
    for sweep in range(_SWEEPS):
        moved = False
        for row, limit in enumerate(rules.limits):
            columns, a = _entries(rules.rows, row)
            excess = dot(a, columns, z) - limit
            if excess <= (rules.tolerances[row] if rules.is_equality[row] else 1e-3 * rules.tolerances[row]):
                continue
            moved = True
            # Going past an inequality ends what would otherwise be an endless approach.
            overshoot = 0.0 if rules.is_equality[row] or sweep < 3 else excess
            free[: len(columns)] = True
            project(z, a, columns, limit - overshoot, lower, upper, free)
        if not moved:
            return True
    return False
