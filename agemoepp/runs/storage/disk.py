"""Files that are either whole or absent, and array files that are safe to open whoever made them."""

import contextlib
import errno
import io
import sqlite3
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from agemoepp import system
from agemoepp.errors import InputError

MAX_ARRAY_FILE = 500_000_000


class Damaged(InputError):
    def __init__(self, what: str) -> None:
        super().__init__(f"This run is damaged: {what}. Other runs are not affected.")


@contextlib.contextmanager
def storage_errors() -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.DatabaseError) as error:
        raise InputError(f"{_cause_of(error)}. What was saved before is unharmed.") from None


def _cause_of(error: Exception) -> str:
    if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG) or "full" in str(error):
        return "The disk is full"
    return f"The data folder cannot be used ({getattr(error, 'strerror', None) or error})"


@contextlib.contextmanager
def decoding(what: str) -> Iterator[None]:
    """Anything that goes wrong while decoding a stored file means that the file is damaged."""
    try:
        yield
    except InputError:
        raise
    except Exception:
        raise Damaged(f"its {what} cannot be read") from None


def stamp(path: Path) -> int:
    """Changes when a file is rewritten, which makes it fit for a cache key. 0 if there is no such file."""
    try:
        return path.stat().st_mtime_ns
    except OSError:
        return 0


def write_atomically(path: Path, data: bytes) -> None:
    with storage_errors():
        system.write_whole(path, data)


def packed_arrays(arrays: dict[str, Any]) -> bytes:
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, **arrays)
    return buffer.getvalue()


def write_arrays(path: Path, arrays: dict[str, Any]) -> None:
    write_atomically(path, packed_arrays(arrays))


def read_arrays(path: Path) -> dict[str, Any]:
    with zipfile.ZipFile(path) as packed:
        if sum(member.file_size for member in packed.infolist()) > MAX_ARRAY_FILE:
            raise ValueError("too large")
        return {
            name.removesuffix(".npy"): np.lib.format.read_array(io.BytesIO(packed.read(name)), allow_pickle=False)
            for name in packed.namelist()
        }
