"""Each evaluation on disk as it arrives, so that none is paid for twice.

A journal is a file of lines that grows. When its lines must change, a whole new file takes its place at a stroke.
"""

import contextlib
import json
import math
import os
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from agemoepp.core.arrays import Floats
from agemoepp.core.model.space import Evaluation
from agemoepp.problems.schema import Schema
from agemoepp.runs.journal.entries import JournalEntry, Naming, key_of
from agemoepp.runs.journal.lines import HEADER, VERSION, Item, Reader, line_of, sealed
from agemoepp.runs.search.evaluations import Batch
from agemoepp.runs.search.outage import Outage, OutageMark
from agemoepp.runs.storage.disk import storage_errors, write_atomically
from agemoepp.text import counted

JOURNAL = "journal.jsonl"
#: Only quick evaluations can fill this, and those that follow are not written down.
MAX_BYTES = 100_000_000
#: Every line survives a killed process. It is forced to the disk unless another was within this many seconds.
_SYNC = 0.3


class Journal:
    """What a journal holds. Reading changes nothing; to add to it, open it with `appending`."""

    def __init__(self, path: Path, schema: Schema) -> None:
        self.path = path
        self._naming = Naming(schema)
        with storage_errors():
            data = path.read_bytes() if path.exists() else b""
        reader = Reader(self._naming, path.name)
        self._items = list(reader.items(data))
        #: How many lines could not be read.
        self.damaged = reader.damaged
        #: Whether the file is a journal at all. One that was cut short in its first line is.
        self.recognised = bool(reader.version or self._items) or _is_cut_header(data)
        self._in_order = reader.version == VERSION and not reader.damaged and data.endswith(b"\n")
        self._size = len(data)
        self._file: int | None = None
        self._synced = 0.0

    def __len__(self) -> int:
        return len(self.entries())

    @property
    def full(self) -> bool:
        return self._size > MAX_BYTES

    @property
    def outage(self) -> OutageMark | None:
        """The last outage, if no evaluation has succeeded since."""
        for item in reversed(self._items):
            if isinstance(item, OutageMark):
                return item
            if item.failure is None:
                break
        return None

    def entries(self) -> list[JournalEntry]:
        """Every evaluation, in the order of arrival."""
        return [item for item in self._items if isinstance(item, JournalEntry)]

    def batches(self) -> list[Batch]:
        """Those of them that are results of the problem."""
        return self._naming.batches(self.entries())

    def latest_of(self, X: Floats) -> Evaluation | None:
        """What these designs gave last. None if one of them is not here."""
        usable = ((self._naming.usable_point(entry), entry) for entry in self.entries())
        latest = {key_of(x): entry for x, entry in usable if x is not None}
        if any(key_of(x) not in latest for x in X):
            return None
        return Evaluation.join([self._naming.evaluation(latest[key_of(x)]) for x in X])

    def standing(self) -> list[JournalEntry]:
        """The evaluations without the failures of an outage."""
        standing: list[JournalEntry] = []
        for item in self._items:
            if isinstance(item, OutageMark):
                start = _start_of_outage(standing, item.first)
                standing[start:] = [entry for entry in standing[start:] if entry.failure is None]
            else:
                standing.append(item)
        return standing

    def damage_notices(self) -> tuple[str, ...]:
        if not self.damaged:
            return ()
        return (f"The journal had {counted(self.damaged, 'damaged line')}. What could not be read was left out.",)

    def replace_entries(self, entries: list[JournalEntry]) -> None:
        """Put each of `entries` in the place of the one in `entries()`."""
        following = iter(entries)
        items = [next(following) if isinstance(item, JournalEntry) else item for item in self._items]
        if any(new is not old for new, old in zip(items, self._items, strict=True)):
            self._rewrite(items)

    @contextlib.contextmanager
    def appending(self) -> Iterator["Journal"]:
        if not self._in_order:
            self._rewrite(self._items)
        with storage_errors():
            self._file = os.open(self.path, os.O_WRONLY | os.O_APPEND | getattr(os, "O_BINARY", 0))
        try:
            yield self
        finally:
            os.close(self._file)
            self._file = None

    def add(self, entry: JournalEntry) -> None:
        self._append(entry)

    def mark(self, outage: Outage) -> None:
        self._append(OutageMark(outage.first, outage.streak, str(outage)))

    def _rewrite(self, items: list[Item]) -> None:
        self._size = write_journal(self.path, items)
        self._items = items
        self._in_order = True

    def _append(self, item: Item) -> None:
        assert self._file is not None
        left = line_of(item) + b"\n"
        self._size += len(left)
        with storage_errors():
            while left:
                written = os.write(self._file, left)
                left = left[written:]
            if time.monotonic() > self._synced + _SYNC:
                os.fsync(self._file)
                self._synced = time.monotonic()
        self._items.append(item)


def _start_of_outage(entries: list[JournalEntry], first: int) -> int:
    """Where the last entries from generation `first` on begin. Earlier searches used those numbers too."""
    start = len(entries)
    latest = math.inf
    while start and first <= entries[start - 1].generation <= latest:
        start -= 1
        latest = entries[start].generation
    return start


def write_journal(path: Path, items: Iterable[Item]) -> int:
    """A new journal with these lines, in the place of any other. Returns its size."""
    data = b"\n".join([HEADER, *map(line_of, items), b""])
    write_atomically(path.resolve(), data)
    return len(data)


def scrubbed(path: Path, schema: Schema, scrub: Callable[[Any], Any]) -> bytes:
    """A journal's readable lines, each with its JSON passed through `scrub`."""
    lines = [HEADER]
    for item in Reader(Naming(schema), path.name).items(path.read_bytes()):
        fields = json.loads(line_of(item))
        del fields["check"]
        lines.append(sealed(scrub(fields)))
    return b"\n".join([*lines, b""])


def _is_cut_header(data: bytes) -> bool:
    beginning = HEADER.removesuffix(b"%d}" % VERSION)
    return b"\n" not in data and beginning.startswith(data[: len(beginning)])
