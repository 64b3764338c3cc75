"""What is kept of one evaluation, so that it can be judged again under other goals and limits."""

import enum
import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from agemoepp.core.model.outputs import MAX_ELEMENTS


@dataclass(frozen=True, slots=True)
class Recorded:
    """Values by name, in the order that the problem then had."""

    #: In the user's own signs.
    objectives: dict[str, float]
    #: By how much each constraint was broken, under the limits of that time.
    violations: dict[str, float]
    #: The row of `Evaluation.H`.
    gaps: list[float] | None
    outputs: dict[str, float | str]
    #: The values that the limits were applied to; or a list of all values, if the code gave them no names.
    #: None where that is not known, as for the rows of a table.
    returned: dict[str, Any] | list[Any] | None

    def values(self, names: Iterable[str]) -> dict[str, Any]:
        """Those of `names` that the code is known to have returned. A short list is put together from its outputs."""
        known = self.outputs | self.objectives | (self.returned if isinstance(self.returned, dict) else {})
        found = {}
        for name in names:
            if name in known:
                found[name] = known[name]
            elif vector := [known[element] for element in element_names(name, known.__contains__)]:
                found[name] = vector
        return found

    def single_values(self) -> dict[str, Any]:
        """All that can be an output."""
        returned = self.returned if isinstance(self.returned, dict) else {}
        singles = {name: value for name, value in returned.items() if not isinstance(value, list)}
        objectives = {name: value for name, value in self.objectives.items() if not np.isnan(value)}
        return objectives | self.outputs | singles


def element_names(name: str, exists: Callable[[str], bool]) -> list[str]:
    """The outputs that a short list is kept as, for as long as they exist.

    >>> element_names("load", {"load[1]", "load[2]", "load[4]"}.__contains__)
    ['load[1]', 'load[2]']
    """
    return list(itertools.takewhile(exists, (f"{name}[{place}]" for place in itertools.count(1))))


def storable(value: Any) -> Any:
    """A limited value as JSON can hold it. Of a long list any rule needs only the least and the greatest element.

    >>> storable(np.arange(100)), storable(np.True_), storable("converged")
    ([0.0, 99.0], True, 'converged')
    """
    if isinstance(value, enum.Enum):
        return value.name
    if isinstance(value, str) or value is None:
        return str(value)
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, int | np.integer):
        return int(value)
    try:
        numbers = np.asarray(value, dtype=float).ravel()
    except (TypeError, ValueError):
        return str(value)
    if np.ndim(value) == 0:
        return float(numbers.item())
    return numbers.tolist() if len(numbers) <= MAX_ELEMENTS else [float(numbers.min()), float(numbers.max())]
