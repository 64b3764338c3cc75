"""Stored tables: imports, overlays of runs, and tables of experiments that have come back with results."""

import io
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from agemoepp.decide.screening import FLAWS, Screening
from agemoepp.decide.solutions import Solutions
from agemoepp.decide.visible_rows import visible_solutions
from agemoepp.files.formats.parquet import read_parquet
from agemoepp.runs.storage.disk import decoding, read_arrays, stamp, write_arrays, write_atomically
from agemoepp.runs.storage.specs import TableSpec
from agemoepp.runs.storage.store import Run, Store
from agemoepp.tables.rereading import with_status
from agemoepp.tables.status import Status
from agemoepp.tables.table import Table

TABLE = "table.parquet"
SCREENING = "screening.npz"
_FLAGS = (*FLAWS, "on_front")


class Imported(NamedTuple):
    """The options to show, the screening of all options, and all options."""

    shown: Solutions
    screening: Screening
    everything: Solutions


def save_table(
    store: Store, owner: str, name: str, table: Table, screening: Screening, hidden: tuple[str, ...] = FLAWS
) -> Run:
    """Store every row with its status. `screening` is that of the options, and `hidden` the kinds of them to hide."""

    def fill(folder: Path) -> None:
        buffer = io.BytesIO()
        table.frame.to_parquet(buffer, index=True)
        write_atomically(folder / TABLE, buffer.getvalue())
        flags = {key: getattr(screening, key) for key in _FLAGS}
        write_arrays(folder / SCREENING, {**flags, "status": table.status.astype(np.int8)})

    spec = TableSpec.model_validate({"columns": table.columns, "hidden": hidden})
    return store.create(owner, name, spec, fill, status="done", done=len(table), notices=tuple(table.sentences))


def stored_table(run: Run) -> Table:
    """With the rows that are no options, since they failed or have no result yet."""
    assert isinstance(run.spec, TableSpec)
    table, _ = _stored(run.folder, stamp(run.folder / TABLE), run.spec.changed(hidden=()))
    return table


def imported(run: Run) -> Imported:
    assert isinstance(run.spec, TableSpec)
    return _imported(run.folder, stamp(run.folder / TABLE), run.spec)


@lru_cache(maxsize=3)
def _imported(folder: Path, written: int, spec: TableSpec) -> Imported:
    _, options = _stored(folder, written, spec.changed(hidden=()))
    with decoding("table"):
        flags = read_arrays(folder / SCREENING)
        screening = Screening(**{key: flags[key].astype(bool).reshape(len(options)) for key in _FLAGS})
        return Imported(visible_solutions(options, screening, spec.hidden), screening, options)


@lru_cache(maxsize=3)
def _stored(folder: Path, written: int, spec: TableSpec) -> tuple[Table, Solutions]:
    """The table, and the rows of it that were screened."""
    with decoding("table"):
        frame = read_parquet(folder / TABLE).rename_axis("row")
        if list(frame) != [column.name for column in spec.columns] or frame.index.dtype.kind != "i":
            raise ValueError("columns differ")
        status = read_arrays(folder / SCREENING).get("status")
        if status is None:  # formats 1 and 2 screened every row, and left its status to be read from its cells
            return with_status(frame, spec.columns), Solutions(frame, spec.columns)
        if not np.isin(status, list(Status)).all():
            raise ValueError("no such status")
        table = Table(frame, spec.columns, status.astype(np.int64).reshape(len(frame)))
        return table, Solutions(table.options, spec.columns)
