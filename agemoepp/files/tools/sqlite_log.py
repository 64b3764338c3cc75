"""SQLite's write-ahead log: the file ending in -wal that has a database's latest changes until it is closed."""

import contextlib
import sqlite3
import tempfile
from pathlib import Path

from agemoepp.errors import InputError
from agemoepp.files.limits import MAX_BYTES
from agemoepp.text import read_bytes

DATABASE_START = b"SQLite format 3\0"
_LOG_STARTS = (b"\x37\x7f\x06\x82", b"\x37\x7f\x06\x83")
#: The log, and its index, which SQLite can do without.
_ENDINGS = ("-wal", "-shm")


def lacks_log(database: bytes) -> bool:
    """Whether the database's header says that it keeps a log. After merging, it no longer does."""
    return database.startswith(DATABASE_START) and database[18:19] == b"\2"


def without_log(database: bytes) -> bytes:
    """With a header that asks for no log."""
    return database[:18] + b"\1\1" + database[20:]


def without_companions(paths: list[Path]) -> list[Path]:
    """Without the logs that `read_with_log` finds by itself."""
    companions = {Path(f"{path}{ending}") for path in paths for ending in _ENDINGS}
    return [path for path in paths if path not in companions]


def read_with_log(path: Path) -> bytes:
    """A file's bytes. Those of a database include what is in the log beside it."""
    data = read_bytes(path, MAX_BYTES)
    if not lacks_log(data):
        return data
    beside = Path(f"{path.resolve()}-wal")
    if not beside.is_file():
        return data
    log = read_bytes(beside, MAX_BYTES)
    if read_bytes(path, MAX_BYTES) != data:  # the log may have been begun afresh, and belong to the newer database
        raise InputError(f"{path.name} changed while it was being read. Try again.")
    return _merged(path.name, data, log)


def merge_logs(files: list[tuple[str, bytes]]) -> list[tuple[str, bytes]]:
    """The files, with each log merged into the database of its name, or into the only one."""
    databases = [name for name, data in files if data.startswith(DATABASE_START)]
    logs: dict[str, bytes] = {}
    others = []
    for name, data in files:
        owner = name[: -len("-wal")]
        if data.startswith(_LOG_STARTS):
            if owner not in databases and len(databases) == 1 and len(files) == 2:
                owner = databases[0]
            if databases.count(owner) != 1:
                raise InputError(f"{name} is only the log of an SQLite database. Give it together with its database.")
            logs[owner] = data
        elif not (name.endswith(_ENDINGS) and owner in databases):
            others.append((name, data))
        elif name.endswith("-wal") and not data:
            logs[owner] = data
    return [(name, _merged(name, data, logs[name]) if name in logs else data) for name, data in others]


def _merged(name: str, database: bytes, log: bytes) -> bytes:
    """SQLite opens copies, since it writes beside whatever it opens. It skips what was never committed."""
    damaged = InputError(f"{name} or its -wal file is damaged, or the two do not belong together.")
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "copy.db")
        copy.write_bytes(database)
        Path(folder, "copy.db-wal").write_bytes(log)
        try:
            with contextlib.closing(sqlite3.connect(f"{copy.as_uri()}?mode=ro", uri=True)) as connection:
                (pages,) = connection.execute("PRAGMA page_count").fetchone()
                (page_size,) = connection.execute("PRAGMA page_size").fetchone()
                if pages * page_size > 2 * (len(database) + len(log)):
                    raise damaged
                return without_log(connection.serialize())
        except (sqlite3.Error, UnicodeError):
            raise damaged from None
