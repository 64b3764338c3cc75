"""The user's runs, imports, studies and problems: rows in SQLite, and a folder of array files per run."""

import contextlib
import json
import os
import secrets
import shutil
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import filelock

from agemoepp.decide.decision import Decision
from agemoepp.errors import InputError
from agemoepp.runs.storage.disk import decoding, storage_errors
from agemoepp.runs.storage.specs import FORMAT, SPEC, Activity, Spec

#: The owner of everything made on the command line or on a private dashboard.
LOCAL = "local"
ACTIVE = ("queued", "running")
MAX_NAME = 200

#: This process's lock in each data folder, and the file whose lock gives the turn to probe another's.
_HELD: dict[Path, filelock.BaseFileLock] = {}
_HOLDING = threading.Lock()
_PROBING = "probing.lock"

#: For each format, the statements that make it from the one before. An entry of an earlier format is not
#: rewritten: every field that has been added since has a default that reads it rightly.
_MIGRATIONS = (
    (
        """CREATE TABLE runs (
            id TEXT PRIMARY KEY, owner TEXT NOT NULL, name TEXT NOT NULL, created REAL NOT NULL,
            format INTEGER NOT NULL, spec TEXT NOT NULL, status TEXT NOT NULL, holder TEXT NOT NULL,
            stop INTEGER NOT NULL DEFAULT 0, done INTEGER NOT NULL DEFAULT 0, seconds REAL NOT NULL DEFAULT 0,
            notices TEXT NOT NULL DEFAULT '[]', decision TEXT NOT NULL DEFAULT '{}'
        )""",
        "CREATE TABLE texts (owner TEXT, kind TEXT, name TEXT, text TEXT NOT NULL, PRIMARY KEY (owner, kind, name))",
    ),
    ("ALTER TABLE runs ADD COLUMN activity TEXT NOT NULL DEFAULT '{}'",),
    (),  # the tables stay; a journal of version 1 is rewritten when its run next goes on
)


def check_format(version: Any, what: str) -> None:
    if not isinstance(version, int) or version > FORMAT:
        raise InputError(
            f"{what} was saved by a newer agemoepp (format {version}; this one reads {FORMAT}). Upgrade to open it."
        )


@dataclass(frozen=True, eq=False)
class Run:
    """One entry as it was when read. Its stored texts are decoded on demand, so damage stays its own."""

    id: str
    owner: str
    name: str
    created: float
    #: queued, running, done, stopped, interrupted or failed
    status: str
    #: Generations, or trials of a study, that are finished; and the time spent on them.
    done: int
    seconds: float
    stop: bool
    folder: Path
    #: The entry as the database has it.
    row: dict[str, Any]

    @property
    def short_id(self) -> str:
        """Enough of the id to name the run on the command line."""
        return self.id[:8]

    @property
    def active(self) -> bool:
        return self.status in ACTIVE

    @cached_property
    def spec(self) -> Spec:
        check_format(self.row["format"], "This run")
        with decoding("description"):
            return SPEC.validate_json(self.row["spec"])

    @property
    def kind(self) -> str | None:
        """None for an entry that is damaged, or from a newer version."""
        with contextlib.suppress(InputError):
            return self.spec.kind
        return None

    @property
    def holds_solutions(self) -> bool:
        """Whether it is a search or an import, and so something to decide on."""
        return self.kind in ("search", "table")

    @cached_property
    def decision(self) -> Decision:
        with decoding("decision"):
            return Decision.model_validate_json(self.row["decision"])

    @cached_property
    def activity(self) -> Activity:
        with decoding("progress"):
            return Activity.model_validate_json(self.row["activity"])

    @cached_property
    def notices(self) -> tuple[str, ...]:
        with decoding("messages"):
            return tuple(map(str, json.loads(self.row["notices"])))


class Store:
    def __init__(self, home: Path) -> None:
        self.home = home
        with storage_errors():
            for folder in ("runs", "locks"):
                (home / folder).mkdir(parents=True, exist_ok=True, mode=0o700)
            (home / _PROBING).touch()
        with self._database() as database:
            if _version(database) < FORMAT:
                database.execute("BEGIN IMMEDIATE")  # whole or not at all, and by one process only
                for statements in _MIGRATIONS[_version(database) :]:
                    for statement in statements:
                        database.execute(statement)
                database.execute(f"PRAGMA user_version = {FORMAT}")

    @contextlib.contextmanager
    def _database(self) -> Iterator[sqlite3.Connection]:
        with (
            storage_errors(),
            contextlib.closing(sqlite3.connect(self.home / "store.sqlite", timeout=30)) as database,
            database,
        ):
            database.row_factory = sqlite3.Row
            yield database

    def create(
        self, owner: str, name: str, spec: Spec, fill: Callable[[Path], None] | None = None, **fields: Any
    ) -> Run:
        """A new entry, queued unless `fields` say otherwise. It appears only once `fill` has written its files."""
        run_id = secrets.token_hex(16)
        folder = self.home / "runs" / run_id
        row = {
            "id": run_id,
            "owner": owner,
            "name": name[:MAX_NAME],
            "created": time.time(),
            "format": FORMAT,
            "spec": spec.model_dump_json(),
            "status": "queued",
            "holder": self._holder(),
            **_encoded(fields),
        }
        statement = f"INSERT INTO runs ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})"
        try:
            with storage_errors():
                folder.mkdir()
                if fill is not None:
                    fill(folder)
            with self._database() as database:
                database.execute(statement, [*row.values()])
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        return self.get(run_id)

    def find(self, run_id: str | None) -> Run | None:
        return next(iter(self._select("id = ?", run_id)), None)

    def get(self, run_id: str) -> Run:
        if (run := self.find(run_id)) is None:
            raise InputError("There is no such run. It may have been deleted.")
        return run

    def runs(self, owner: str) -> list[Run]:
        """Newest first."""
        return self._select("owner = ? ORDER BY created DESC", owner)

    def _select(self, condition: str, value: str | None) -> list[Run]:
        with self._database() as database:
            rows = [dict(row) for row in database.execute(f"SELECT * FROM runs WHERE {condition}", [value])]
        return [self._run_of(row) for row in rows]

    def _run_of(self, row: dict[str, Any]) -> Run:
        abandoned = row["status"] in ACTIVE and not self._alive(row["holder"])
        return Run(
            id=row["id"],
            owner=row["owner"],
            name=row["name"],
            created=row["created"],
            status="interrupted" if abandoned else row["status"],
            done=row["done"],
            seconds=row["seconds"],
            stop=bool(row["stop"]),
            folder=self.home / "runs" / row["id"],
            row=row,
        )

    def update(self, run_id: str, **fields: Any) -> None:
        row = _encoded(fields)
        with self._database() as database:
            database.execute(f"UPDATE runs SET {_assignments(row)} WHERE id = ?", [*row.values(), run_id])

    def claim(self, run: Run, status: str, **fields: Any) -> bool:
        """Make this process answerable for a run, unless another has changed its state since it was read."""
        row = {"status": status, "holder": self._holder(), **fields}
        with self._database() as database:
            changed = database.execute(
                f"UPDATE runs SET {_assignments(row)} WHERE id = ? AND status = ? AND holder = ?",
                [*row.values(), run.id, run.row["status"], run.row["holder"]],
            )
            return changed.rowcount == 1

    def delete(self, run: Run) -> None:
        with self._database() as database:
            database.execute("DELETE FROM runs WHERE id = ?", [run.id])
        shutil.rmtree(run.folder, ignore_errors=True)

    def bytes_used(self, owner: str) -> int:
        total = sum(len(text) for kind in ("problem", "draft") for text in self.texts(owner, kind).values())
        for run in self.runs(owner):
            with contextlib.suppress(OSError):  # files come and go while a run is saved
                total += sum(entry.stat().st_size for entry in os.scandir(run.folder))
        return total

    def texts(self, owner: str, kind: str) -> dict[str, str]:
        """An owner's saved problems or drafts, by name."""
        with self._database() as database:
            query = "SELECT name, text FROM texts WHERE owner = ? AND kind = ? ORDER BY name"
            return dict(map(tuple, database.execute(query, [owner, kind])))

    def save_text(self, owner: str, kind: str, name: str, text: str | None) -> None:
        """Save a text, or with None delete it."""
        with self._database() as database:
            database.execute("DELETE FROM texts WHERE owner = ? AND kind = ? AND name = ?", [owner, kind, name])
            if text is not None:
                database.execute("INSERT INTO texts VALUES (?, ?, ?, ?)", [owner, kind, name, text])

    def _holder(self) -> str:
        """This process's name. It holds a lock of that name, which the system frees however it ends."""
        with _HOLDING, storage_errors():
            if self.home not in _HELD:
                self._clear_stale_locks()
                _HELD[self.home] = filelock.FileLock(self.home / "locks" / secrets.token_hex(8), thread_local=False)
                _HELD[self.home].acquire()
            return Path(_HELD[self.home].lock_file).name

    def _clear_stale_locks(self) -> None:
        """A new one is spared, since its process may be about to take it."""
        for lock in (self.home / "locks").iterdir():
            with contextlib.suppress(OSError):
                if lock.stat().st_mtime < time.time() - 60 and not self._alive(lock.name):
                    lock.unlink()

    def _alive(self, holder: str) -> bool:
        path = self.home / "locks" / holder
        if not holder or not path.exists():
            return False
        # A probe holds the lock for a moment, so probes take turns: another process would take it for the holder.
        turn = filelock.FileLock(self.home / _PROBING, timeout=10, poll_interval=0.001)
        with contextlib.suppress(filelock.Timeout), turn, filelock.FileLock(path, timeout=0):
            return False
        return True


def _version(database: sqlite3.Connection) -> int:
    (version,) = database.execute("PRAGMA user_version").fetchone()
    check_format(version, "The data folder")
    return int(version)


def _assignments(row: dict[str, Any]) -> str:
    return ", ".join(f"{column} = ?" for column in row)


def _encoded(fields: dict[str, Any]) -> dict[str, Any]:
    encoded = dict(fields)
    for key in {"activity", "decision", "spec"} & set(fields):
        encoded[key] = fields[key].model_dump_json()
    if "notices" in fields:
        encoded["notices"] = json.dumps(fields["notices"])
    return encoded
