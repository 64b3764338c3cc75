"""MATLAB's .mat files of versions 4 to 7. SciPy reads them in a child process, since a damaged one can crash it."""

import base64
import math
import struct
import zlib
from typing import Any

import numpy as np

from agemoepp.errors import InputError
from agemoepp.files.formats.arrays import Arrays, rows_as_meant
from agemoepp.files.formats.isolation import IsolatedReader
from agemoepp.files.limits import check_extent, check_unpacked, room_for
from agemoepp.text import listing

DAMAGED = "This MATLAB file is damaged."
_HEADER_SIZE = 128
_COMPRESSED = 15


def is_mat(data: bytes) -> bool:
    return data.startswith((b"MATLAB 5.0", b"MATLAB 7.3")) or _is_version_4(data)


def _is_version_4(data: bytes) -> bool:
    """It has no signature, but starts with five numbers that describe its first matrix, and then that one's name."""
    if len(data) < 22:
        return False
    for order, machine in (("<", 0), (">", 1000)):
        kind, _, _, imaginary, name_size = struct.unpack_from(f"{order}5I", data)
        if machine <= kind <= machine + 52 and imaginary <= 1 and 1 < name_size <= 64:
            return data[20:21].isalpha() and data[19 + name_size : 20 + name_size] == b"\0"
    return False


def read_mat(data: bytes, notes: list[str]) -> Arrays:
    """The arrays of numbers and text, those in structures included."""
    if data.startswith(b"MATLAB 7.3"):
        raise InputError("This is a MATLAB 7.3 file. Save it with save(..., '-v7'), or write a CSV with writematrix.")
    room = room_for(len(data))
    size = _unpacked_size(data, room)
    with IsolatedReader(
        data, DAMAGED, task="matlab", memory=400_000_000 + 12 * size, seconds=10 + size // 1_000_000
    ) as child:
        contents = child.answer()
        check_extent(0, len(contents["arrays"]) // 4)  # generous, since not all become columns
        check_unpacked(contents["bytes"], room)
        arrays = {about["name"]: _received(child, about) for about in contents["arrays"]}
    if others := listing(map(repr, contents["others"])):
        advice = "only real matrices, text and structures of them are read. Save a table with writetable."
        if not arrays:
            raise InputError(f"Cannot read {others}: {advice}")
        notes.append(f"Left out {others}: {advice}")
    return rows_as_meant(arrays, notes)


def _unpacked_size(data: bytes, room: int) -> int:
    """Measured here because SciPy unpacks without limit, and not every system can cap the child's memory."""
    if not data.startswith(b"MATLAB"):
        return len(data)
    order = "<" if data[126:_HEADER_SIZE] == b"IM" else ">"
    at = _HEADER_SIZE
    total = 0
    while at + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        content = memoryview(data)[at + 8 : at + 8 + size]
        if not size or len(content) < size:
            raise InputError(DAMAGED)
        total += _inflated_size(content, room - total) if kind == _COMPRESSED else size
        check_unpacked(total, room)
        at += 8 + size
    return total


def _inflated_size(content: memoryview, most: int) -> int:
    """Counts no further than a little past `most`."""
    inflater = zlib.decompressobj()
    size = 0
    for start in range(0, len(content), 10_000):
        try:
            size += len(inflater.decompress(content[start : start + 10_000]))
        except zlib.error:
            raise InputError(DAMAGED) from None
        if size > most or inflater.eof:
            break
    return size


def _received(child: IsolatedReader, about: dict[str, Any]) -> np.ndarray:
    """The next array that the child sends, in pieces: cells as JSON, and numbers as their bytes in Base64."""
    values = np.empty(math.prod(about["shape"]), about["type"])
    filled = 0
    while filled < len(values):
        piece = child.answer()
        if values.dtype != object:
            piece = np.frombuffer(base64.b64decode(piece), values.dtype)
        values[filled : filled + len(piece)] = piece
        filled += len(piece)
    return values.reshape(about["shape"])
