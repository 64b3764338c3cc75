"""The lines of a journal, as JSON. Each stands alone, so that damage to one harms no other.

Version 2 has everything by name, and ends each line with a checksum. Version 1 has lists, with objectives minimised
and choices by index, and names their columns in its first line.
"""

import json
import math
import re
import sys
import zlib
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from agemoepp.errors import InputError
from agemoepp.problems.python.recorded import Recorded
from agemoepp.runs.journal.entries import Aside, JournalEntry, Naming, Origin
from agemoepp.runs.search.outage import OutageMark

VERSION = 2
_VERSION_KEY = "agemoepp_journal"
HEADER = json.dumps({_VERSION_KEY: VERSION}).encode()
_CHECKED = re.compile(rb'(?P<body>\{.*), "check": "(?P<checksum>[0-9a-f]{8})"\}')
#: Where a line begins, even if the end of the one before it is lost.
_BEGINNING = re.compile(rb'(?=\{"generation": \d+, "(?:x": \[|design": \{)|\{"outage": \d+, "streak")')


Item = JournalEntry | OutageMark


def line_of(item: Item) -> bytes:
    if isinstance(item, OutageMark):
        return sealed({"outage": item.first, "streak": item.streak, "cause": item.message})
    recorded = item.recorded
    fields = {"generation": item.generation, "design": item.design, "objectives": recorded.objectives}
    optional = {
        "violations": recorded.violations or None,
        "gaps": recorded.gaps,
        "outputs": recorded.outputs or None,
        "returned": recorded.returned,
        "failure": item.failure,
        "origin": {name: mark for name, mark in asdict(item.origin).items() if mark},
        "aside": item.aside,
    }
    return sealed(fields | {name: value for name, value in optional.items() if value is not None})


def sealed(fields: dict[str, Any]) -> bytes:
    """The line, with its checksum."""
    body = json.dumps(fields).encode().removesuffix(b"}")
    return body + b', "check": "%08x"}' % zlib.crc32(body)


class Reader:
    """Reads one journal's lines in order, and counts those that are damaged."""

    def __init__(self, naming: Naming, name: str) -> None:
        """`naming` is that of the problem, whose order of choices version 1 relies on. `name` is for messages."""
        self._naming = naming
        self._name = name
        schema = naming.schema
        self._columns: dict[str, Any] = {
            "x": [(variable.name, variable.lower, variable.upper) for variable in schema.variables],
            "f": [(objective.name, "max" if objective.maximize else "min") for objective in schema.objectives],
            "g": schema.constraints,
        }
        #: None until a whole first line has been read.
        self.version: int | None = None
        self.damaged = 0

    def items(self, data: bytes) -> Iterator[Item]:
        *lines, unfinished = data.split(b"\n")
        for line in filter(None, map(bytes.strip, lines)):
            try:
                yield from self._read(line)
            except _Unreadable:
                self.damaged += 1
                yield from self._salvaged(line)
        yield from self._salvaged(unfinished)  # a kill or a power cut ends a line early, which is no damage

    def _salvaged(self, line: bytes) -> Iterator[Item]:
        for piece in _BEGINNING.split(line):
            try:
                _, end = json.JSONDecoder().raw_decode(piece.decode("latin-1"))
                yield from self._read(piece[:end])
            except InputError:
                raise
            except (_Unreadable, ValueError, RecursionError):
                continue

    def _read(self, line: bytes) -> list[Item]:
        try:
            fields = json.loads(line)
            if _VERSION_KEY in fields and self.version is None:
                self._take_header(fields)
                return []
            if self.version == VERSION or "check" in fields:
                _verify(line)
            if "outage" in fields:
                return [OutageMark(int(fields["outage"]), int(fields["streak"]), str(fields["cause"]))]
            entry = _entry(fields) if "check" in fields else self._first_version(fields)
            return [_consistent(entry)]
        except InputError:
            raise
        except (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError):
            raise _Unreadable from None

    def _take_header(self, fields: dict[str, Any]) -> None:
        version = int(fields[_VERSION_KEY])
        if version > VERSION:
            raise InputError(f"'{self._name}' was written by a newer agemoepp. Upgrade to use it.")
        if version == 1:
            self._columns = {
                "x": [(str(name), float(lower), float(upper)) for name, lower, upper in fields["x"]],
                "f": [(str(name), direction) for name, direction in fields["f"]],
                "g": [str(name) for name in fields["g"]],
            }
        self.version = version

    def _first_version(self, fields: dict[str, Any]) -> JournalEntry:
        design: dict[str, float | str] = {}
        for (name, lower, upper), value in zip(self._columns["x"], fields["x"], strict=True):
            if not lower <= value <= upper:
                raise ValueError("out of range")
            design[name] = self._option(name, upper, value) if name in self._naming.options else float(value)
        objectives = {
            name: -float(value) if direction == "max" else float(value)
            for (name, direction), value in zip(self._columns["f"], fields["f"], strict=True)
        }
        violations = _numbers(dict(zip(self._columns["g"], fields["g"], strict=True)))
        recorded = Recorded(objectives, violations, None, _cells(fields.get("outputs", {})), None)
        return JournalEntry(int(fields["generation"]), design, recorded, _failure(fields), Origin())

    def _option(self, name: str, last: float, index: float) -> str:
        options = self._naming.options[name]
        if len(options) != last + 1:
            raise InputError(
                f"'{self._name}' is from an earlier release, which numbered the options of '{name}', and these have "
                "changed. Use the journal once with the options as they were: after that it has them by name."
            )
        return options[int(index)]


class _Unreadable(Exception):
    pass


def _verify(line: bytes) -> None:
    parts = _CHECKED.fullmatch(line)
    if parts is None or zlib.crc32(parts["body"]) != int(parts["checksum"], 16):
        raise ValueError("the checksum does not fit")


def _entry(fields: dict[str, Any]) -> JournalEntry:
    recorded = Recorded(
        objectives=_numbers(fields["objectives"]),
        violations=_numbers(fields.get("violations", {})),
        gaps=[float(gap) for gap in fields["gaps"]] if "gaps" in fields else None,
        outputs=_cells(fields.get("outputs", {})),
        returned=fields.get("returned"),
    )
    origin = Origin(**{name: sys.intern(mark) for name, mark in fields["origin"].items()})
    aside = Aside(fields["aside"]) if "aside" in fields else None
    return JournalEntry(int(fields["generation"]), _cells(fields["design"]), recorded, _failure(fields), origin, aside)


def _consistent(entry: JournalEntry) -> JournalEntry:
    values = [*entry.recorded.objectives.values(), *entry.recorded.violations.values()]
    if all(map(math.isfinite, values)) != (entry.failure is None):
        raise ValueError("only a failure lacks a number")
    return entry


def _failure(fields: dict[str, Any]) -> str | None:
    return str(fields["failure"]) if "failure" in fields else None


def _numbers(values: dict[str, Any]) -> dict[str, float]:
    return {sys.intern(name): float(value) for name, value in values.items()}


def _cells(values: dict[str, Any]) -> dict[str, float | str]:
    return {sys.intern(name): value if isinstance(value, str) else float(value) for name, value in values.items()}
