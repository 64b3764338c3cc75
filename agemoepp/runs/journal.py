"""Each evaluation on disk as it arrives, so that none is paid for twice.

A journal is a file of JSON lines that only grows. The first line names the problem's columns. Each other one is
an evaluation, with objectives minimised and choices by index, or marks an outage, whose failures are void.
"""

import contextlib
import json
import os
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.core.outputs import NO_OUTPUTS, Outputs
from agemoepp.core.space import Evaluation
from agemoepp.errors import InputError
from agemoepp.problems.schema import Schema
from agemoepp.runs.disk import decoding, storage_errors, write_atomically
from agemoepp.runs.evaluations import Batch
from agemoepp.runs.outage import Outage

JOURNAL = "journal.jsonl"
VERSION = 1
#: Only quick evaluations can fill this, and those that follow are not written down.
MAX_BYTES = 100_000_000
#: Every line survives a killed process. It is forced to the disk unless another was within this many seconds.
_SYNC = 0.3


class Journal:
    """What a journal holds. To add to it, open it with `appending`."""

    def __init__(self, path: Path, schema: Schema) -> None:
        self.path, self._schema = path, schema
        #: The generation in which the last outage began and its streak, if no evaluation has succeeded since.
        self.outage: tuple[int, int] | None = None
        self._lines: list[tuple[int, bytes, bool]] = []
        self._latest: dict[bytes, int] = {}
        self._file: int | None = None
        self._synced = 0.0
        with storage_errors():
            data = path.read_bytes() if path.exists() else b""
        head, header = data.partition(b"\n")[0], _header(schema)
        if not (head == header or header.startswith(data)):
            raise InputError(f"'{path.name}' is not a journal of this problem.")
        self._size = data.rfind(b"\n") + 1  # a line without its end was cut short
        with decoding("journal"):
            for line in data[: self._size].split(b"\n")[1:-1]:
                self._take(line, json.loads(line))

    def __len__(self) -> int:
        return len(self._lines)

    @property
    def full(self) -> bool:
        return self._size > MAX_BYTES

    def batches(self) -> list[Batch]:
        """Every evaluation, in the order of arrival."""
        return [self._decoded(place) for place in range(len(self))]

    def standing(self) -> list[Batch]:
        """Each design's latest evaluation, without the failures of an outage."""
        return [self._decoded(place) for place in sorted(self._latest.values())]

    def before(self, generation: int) -> list[Batch]:
        places = sorted(place for place in self._latest.values() if self._lines[place][0] < generation)
        return [self._decoded(place) for place in places]

    def recalled(self, x: Floats, generation: int) -> Evaluation | None:
        """What a design gave before. A failure counts only until its generation is over."""
        place = self._latest.get(_key(x))
        if place is None:
            return None
        written, _, failed = self._lines[place]
        return None if failed and written < generation else self._decoded(place).evaluation

    @contextlib.contextmanager
    def appending(self) -> Iterator["Journal"]:
        with storage_errors():
            self._file = os.open(self.path, os.O_WRONLY | os.O_CREAT | os.O_APPEND | getattr(os, "O_BINARY", 0), 0o666)
        try:
            with storage_errors():
                os.ftruncate(self._file, self._size)
            if not self._size:
                self._write(_header(self._schema))
            yield self
        finally:
            os.close(self._file)
            self._file = None

    def add(self, single: Batch) -> None:
        if not self.full:
            self._append(_entry(single))

    def mark(self, outage: Outage) -> None:
        self._append({"outage": outage.first, "streak": outage.streak, "cause": str(outage)})

    def _append(self, entry: dict[str, Any]) -> None:
        line = json.dumps(entry).encode()
        self._write(line)
        self._take(line, entry)

    def _write(self, line: bytes) -> None:
        assert self._file is not None
        left = line + b"\n"
        with storage_errors():
            while left:
                left = left[os.write(self._file, left) :]
            if time.monotonic() > self._synced + _SYNC:
                os.fsync(self._file)
                self._synced = time.monotonic()
        self._size += len(line) + 1

    def _take(self, line: bytes, entry: dict[str, Any]) -> None:
        if "outage" in entry:
            self.outage = first, _ = int(entry["outage"]), int(entry["streak"])
            void = {place for place, (written, _, failed) in enumerate(self._lines) if failed and written >= first}
            self._latest = {key: place for key, place in self._latest.items() if place not in void}
            return
        if "failure" not in entry:
            self.outage = None
        self._latest[_key(entry["x"])] = len(self._lines)
        self._lines.append((int(entry["generation"]), line, "failure" in entry))

    def _decoded(self, place: int) -> Batch:
        schema = self._schema
        with decoding("journal"):
            entry = json.loads(self._lines[place][1])
            widths = {"x": schema.variables, "f": schema.objectives, "g": schema.constraints}
            X, F, G = (np.array(entry[key], dtype=float).reshape(1, len(names)) for key, names in widths.items())
            outputs = Outputs.of_one(entry["outputs"]) if "outputs" in entry else NO_OUTPUTS
            evaluation = Evaluation(F, G, (str(entry["failure"]),) if "failure" in entry else (), outputs)
            inside = all(v.lower <= value <= v.upper for v, value in zip(schema.variables, X[0], strict=True))
            if not inside or bool(evaluation.failures) != np.isinf(evaluation.violation()[0]):
                raise ValueError("values out of range")
            return Batch(int(entry["generation"]), X, evaluation)


def write_journal(path: Path, schema: Schema, batches: Iterable[Batch]) -> None:
    """A new journal that starts with these evaluations."""
    lines = [json.dumps(_entry(single)).encode() for batch in batches for single in batch.singly()]
    write_atomically(path, b"\n".join([_header(schema), *lines, b""]))


def _header(schema: Schema) -> bytes:
    header = {
        "agemoepp_journal": VERSION,
        "x": [[v.name, v.lower, v.upper] for v in schema.variables],
        "f": [[objective.name, "max" if objective.maximize else "min"] for objective in schema.objectives],
        "g": schema.constraints,
    }
    return json.dumps(header).encode()


def _entry(single: Batch) -> dict[str, Any]:
    evaluation = single.evaluation
    entry: dict[str, Any] = {"generation": single.generation, "x": single.X[0].tolist()}
    entry |= {"f": evaluation.F[0].tolist(), "g": evaluation.G[0].tolist()}
    if evaluation.failures:
        entry["failure"] = evaluation.failures[0]
    if evaluation.outputs.width:
        blocks = [block for block in (evaluation.outputs.texts, evaluation.outputs.numbers) if block.names]
        entry["outputs"] = {n: v for b in blocks for n, v in zip(b.names, b.values[0].tolist(), strict=True)}
    return entry


def _key(x: Any) -> bytes:
    return (np.asarray(x, dtype=float) + 0.0).tobytes()
