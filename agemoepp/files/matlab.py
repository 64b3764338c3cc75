"""MATLAB's .mat files of versions 5 to 7, after MathWorks' "MAT-File Format".

SciPy's reader is not used: it unpacks without limit, and a damaged file can crash the process.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from itertools import islice

import numpy as np

from agemoepp.errors import InputError
from agemoepp.files.arrays import Arrays
from agemoepp.files.limits import MAX_CELLS, MAX_ROWS, check_extent, check_unpacked, room_for
from agemoepp.text import listing

_NUMBERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
_CELL, _STRUCT, _CHAR, _DOUBLE, _SINGLE, _LAST_NUMERIC, _OPAQUE = 1, 2, 4, 6, 7, 15, 17
_COMPLEX, _LOGICAL = 0x800, 0x200
#: None stands for what is not read.
Value = np.ndarray | dict[str, "Value"] | None


def read_mat(data: bytes, notes: list[str]) -> Arrays:
    """The arrays of numbers and text, those in structures included. Vectors have one dimension."""
    if data.startswith(b"MATLAB 7.3"):
        raise InputError("This is a MATLAB 7.3 file. Save it with save(..., '-v7'), or write a CSV with writematrix.")
    try:
        found = dict(_flat(dict(_Reader(data).variables())))
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError, struct.error, zlib.error):
        raise InputError("This MATLAB file is damaged.") from None
    arrays = {name: value for name, value in found.items() if value is not None}
    if others := listing(repr(name) for name in found if name not in arrays):
        advice = "only real matrices, text and structures of them are read. Save a table with writetable."
        if not arrays:
            raise InputError(f"Cannot read {others}: {advice}")
        notes.append(f"Left out {others}: {advice}")
    return arrays


def _flat(fields: dict[str, Value], prefix: str = "") -> Iterator[tuple[str, np.ndarray | None]]:
    for name, value in fields.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{name}.")
        elif name:  # MATLAB keeps its objects' insides under no name
            yield prefix + name, value


class _Reader:
    def __init__(self, data: bytes) -> None:
        self._data, self._order = memoryview(data), "<" if data[126:128] == b"IM" else ">"
        self._room, self._unpacked = room_for(len(data)), 0
        self._arrays_left = min(MAX_ROWS, 20_000 + len(data))

    def variables(self) -> Iterator[tuple[str, Value]]:
        for kind, content in self._elements(self._data[128:]):
            if kind == _COMPRESSED:
                unpacked = zlib.decompressobj().decompress(content, self._room - self._unpacked + 1)
                self._spend(len(unpacked))
                kind, content = next(self._elements(memoryview(unpacked)), (0, content))
            if kind != _MATRIX:
                raise ValueError("not an array")
            yield self._array(content)

    def _spend(self, size: int) -> None:
        self._unpacked += size
        check_unpacked(self._unpacked, self._room)

    def _elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        at = 0
        while at + 8 <= len(data):
            kind, size = struct.unpack_from(f"{self._order}II", data, at)
            if kind >> 16:  # up to four bytes share the tag's eight
                yield kind & 0xFFFF, data[at + 4 : at + 4 + min(kind >> 16, 4)]
                at += 8
            else:
                if at + 8 + size > len(data):
                    raise ValueError("too short")
                yield kind, data[at + 8 : at + 8 + size]
                at += 8 + (size if kind == _COMPRESSED else -(-size // 8) * 8)

    def _numbers(self, element: tuple[int, memoryview]) -> np.ndarray:
        return np.frombuffer(element[1], self._order + _NUMBERS[element[0]])

    def _array(self, content: memoryview) -> tuple[str, Value]:
        self._arrays_left -= 1
        if self._arrays_left < 0:
            raise InputError("This MATLAB file is past the limit: it has too many separate arrays for its size.")
        parts = self._elements(content)
        head = list(islice(parts, 3))
        if not head:
            return "", np.empty(0)
        flags = int(self._numbers(head[0])[0])
        kind = flags & 0xFF
        name = bytes(head[1 if kind == _OPAQUE else 2][1][:63]).decode(errors="replace")
        if kind not in (_CELL, _STRUCT, _CHAR, *range(_DOUBLE, _LAST_NUMERIC + 1)) or flags & _COMPLEX:
            return name, None
        shape = tuple(map(int, self._numbers(head[1])[:32]))
        if len(shape) < 2 or min(shape) < 0 or max(*shape, math.prod(shape)) > MAX_CELLS:
            raise ValueError("no such shape")
        if kind == _STRUCT:
            return name, self._structure(parts, math.prod(shape))
        if kind == _CELL:
            cells = [self._array(part)[1] for _, part in islice(parts, math.prod(shape))]
            return name, _stacked(cells, shape)
        (element,) = islice(parts, 1)
        if kind == _CHAR:
            return name, self._texts(element, shape)
        values = self._numbers(element).reshape(shape, order="F")
        if flags & _LOGICAL:
            values = values != 0
        elif kind <= _SINGLE and values.dtype.kind != "f":  # whole numbers are stored in the fewest bytes
            self._spend(8 * values.size)
            values = values.astype(np.int64)
        return name, values.ravel() if len(shape) == 2 and 1 in shape else values

    def _texts(self, element: tuple[int, memoryview], shape: tuple[int, ...]) -> np.ndarray:
        """One for each row of letters."""
        check_extent(shape[0], 0)
        encodings = {1: "latin-1", 2: "latin-1", _UTF8: "utf-8", 18: "utf-32"}
        encoding = encodings.get(element[0], "utf-16")
        if encoding in ("utf-16", "utf-32"):
            encoding += "-le" if self._order == "<" else "-be"
        letters = bytes(element[1]).decode(encoding, "replace")
        rows = min(shape[0], len(letters))
        return np.array([letters[row::rows].strip() for row in range(rows)] or [""], dtype=object)

    def _structure(self, parts: Iterator[tuple[int, memoryview]], count: int) -> Value:
        """An array of structures gives each field a row for each of them."""
        length, (_, packed) = islice(parts, 2)
        size = max(int(self._numbers(length)[0]), 1)
        check_extent(count, len(packed) // size)
        names = [bytes(packed[at : at + size]).split(b"\0")[0][:63] for at in range(0, len(packed), size)]
        values = [self._array(part)[1] for _, part in islice(parts, count * len(names))]
        fields = {name.decode(errors="replace"): values[place :: len(names)] for place, name in enumerate(names)}
        return {name: cells[0] if count == 1 else _stacked(cells, (count, 1)) for name, cells in fields.items()}


def _stacked(cells: list[Value], shape: tuple[int, ...]) -> np.ndarray | None:
    """Single values as an array of that shape, or a vector of equally long vectors as their matrix."""
    vectors = [cell for cell in cells if isinstance(cell, np.ndarray) and cell.ndim == 1]
    if not cells or len(vectors) < len(cells) or len(shape) > 2:
        return None
    if all(len(vector) <= 1 for vector in vectors):
        values = np.array([vector.tolist()[0] if len(vector) else None for vector in vectors], dtype=object)
        return values if 1 in shape else values.reshape(shape, order="F")
    return np.array(vectors) if 1 in shape and len(set(map(len, vectors))) == 1 else None
