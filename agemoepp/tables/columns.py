"""What a column is for, and finding the column that a user means."""

import re
from collections.abc import Callable, Container, Iterable
from typing import Literal, NamedTuple

import pandas as pd
from pydantic import Field

from agemoepp.errors import InputError
from agemoepp.records import Record
from agemoepp.tables.cells import Spelling
from agemoepp.tables.cells.units import is_known
from agemoepp.text import listing, suggestion

#: An output is worked out from the variables, like a goal, but has no better or worse.
Role = Literal["minimize", "maximize", "variable", "output", "label", "group", "ignore"]
GOALS: tuple[Role, Role] = ("minimize", "maximize")
Names = str | Iterable[str]

_TOOL_PREFIX = re.compile(r"^((in|out): ?|(metrics|params|summary|config)\.|(params|values?|user_attrs)_(?=\D))")
_UNIT_OR_ARROW = re.compile(r" ?(\([^()]*\)|\[[^][]*[^\d\]]\d?\]|[↑↓])$")


class NameAndUnit(NamedTuple):
    name: str
    unit: str


class Column(Record):
    name: str
    role: Role
    unit: str = ""
    description: str = ""
    #: For a column of text such as "1.4 kg" or "good": how it reads as numbers.
    spelling: Spelling | None = None
    #: For a goal: the importance that its file gives it.
    weight: float | None = Field(default=None, ge=0)

    @property
    def is_objective(self) -> bool:
        return self.role in GOALS

    @property
    def parts(self) -> NameAndUnit:
        return split_unit(self.name, self.unit)

    @property
    def bare_name(self) -> str:
        """Without the unit."""
        return self.parts.name

    @property
    def title(self) -> str:
        """With the unit."""
        return f"{self.name} ({self.unit})" if self.unit and self.bare_name == self.name else self.name


def split_unit(header: str, unit: str = "") -> NameAndUnit:
    """The name and the unit apart. A `unit` that is known from elsewhere counts before the header's.

    >>> split_unit("mass (kg)")
    NameAndUnit(name='mass', unit='kg')
    """
    named = re.fullmatch(r"(?P<name>.+?)\s*(?:\((?P<round>[^()]{1,16})\)| \[(?P<square>[^][]{1,16})\])", header)
    if named is None:
        name, _, last = header.rpartition(" in ")
        is_in_unit = name and last and not last[0].isdigit() and is_known(last)
        return NameAndUnit(name, unit or last) if is_in_unit else NameAndUnit(header, unit)
    unit = unit or named["round"] or named["square"]
    return NameAndUnit(named["name"], "" if unit == "-" else unit)


def is_numeric(series: pd.Series) -> bool:
    return bool(series.dtype.kind in "iuf")


def as_texts(given: Names | None) -> list[str]:
    """An argument that may be one text or several."""
    if given is None:
        return []
    return list(map(str, given)) if isinstance(given, Iterable) and not isinstance(given, str) else [str(given)]


def find_names(given: Names, names: list[str]) -> list[str]:
    """The columns that the user means. Commas may part several in one text."""
    parts = []
    for text in as_texts(given):
        parts += [text] if text in names else text.split(",")
    return [find_name(part, names) for part in parts if part.strip()]


def find_name(name: str, names: list[str]) -> str:
    """The one of `names` that the user means. Case and spaces around it may differ, and a unit or a tool's prefix
    may be left out.

    >>> find_name("area", ["Area (m2)", "Rent"]), find_name("loss", ["metrics.loss", "params.rate"])
    ('Area (m2)', 'metrics.loss')
    """
    if (found := matching_name(name, names)) is None:
        near = suggestion(name, names) or f" There are {listing(names, most=15) or 'none'}."
        raise InputError(f"There is no column '{name}'.{near}")
    return found


def matching_name(name: str, names: list[str]) -> str | None:
    """`find_name`, with None where there is no such column, or several."""
    key = name.strip().lower()
    return closest_name(name, names, lambda other: key in _short_forms(other.lower()))


def closest_name(name: str, names: list[str], is_alike: Callable[[str], bool]) -> str | None:
    """The name itself, or else the only one that differs in letter case, or else the only one that `is_alike`."""
    if name in names:
        return name
    key = name.strip().lower()
    matches = [other for other in names if other.strip().lower() == key] or list(filter(is_alike, names))
    return matches[0] if len(matches) == 1 else None


def _short_forms(name: str) -> set[str]:
    forms = {name, _TOOL_PREFIX.sub("", name)}
    return {*forms, *(_UNIT_OR_ARROW.sub("", form) for form in forms), split_unit(name).name}


def unused_name(name: str, taken: Container[str]) -> str:
    """`name`, with a number added if that is needed to make it new."""
    candidate = name
    count = 1
    while candidate in taken:
        count += 1
        candidate = f"{name}_{count}"
    return candidate
