"""NumPy's .npy and .npz, never through pickle, and named arrays of any origin as one table."""

import io
import math
import re
import tokenize
import warnings
import zipfile
import zlib
from typing import Any

import numpy as np
import pandas as pd

from agemoepp.errors import InputError
from agemoepp.files.limits import MAX_COLUMNS, check_extent, check_unpacked, room_for
from agemoepp.tables.columns import Role
from agemoepp.tables.sheet import Sheet
from agemoepp.text import listing

Arrays = dict[str, np.ndarray]
#: What pymoo and its kin call their arrays. F has no role here, since a file does not say which way is better.
_LETTERS: dict[str, Role | None] = {"x": "variable", "f": None, "g": "output", "h": "output"}
_NAMES = re.compile(r"(?i).*(names?|columns|cols|headers?|labels)")
#: Room for the names of as many fields as a table may have columns.
_LONGEST_HEADER = 60 * MAX_COLUMNS
#: More values than this in a lone F are taken for many solutions of one goal.
_MOST_GOALS = 20
_HEADER_ERRORS = (
    ValueError, TypeError, SyntaxError, OverflowError, RecursionError, MemoryError, LookupError, tokenize.TokenError
)  # fmt: skip
ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, NotImplementedError, ValueError)


class Pickled(InputError):
    """An array of Python objects."""


def read_npy(data: bytes) -> np.ndarray:
    file = io.BytesIO(data)
    try:
        with warnings.catch_warnings(action="ignore"):
            shape, fortran, dtype = _read_header(file)
        if dtype.hasobject:
            raise Pickled("This array holds Python objects, which only pickle could load. Save it as numbers or text.")
        if min(shape, default=0) < 0 or not dtype.itemsize or math.prod(shape) * dtype.itemsize > len(data):
            raise ValueError("too short")
        array = np.frombuffer(data, dtype, math.prod(shape), file.tell())
        return array.reshape(shape, order="F" if fortran else "C")
    except InputError:
        raise
    except _HEADER_ERRORS:
        raise InputError("This NumPy file is damaged.") from None


def _read_header(file: io.BytesIO) -> tuple[tuple[int, ...], bool, np.dtype]:
    version = np.lib.format.read_magic(file)
    if version == (1, 0):
        return np.lib.format.read_array_header_1_0(file, _LONGEST_HEADER)
    if version == (3, 0):  # version 2 in UTF-8, for which NumPy has no public reader
        size = int.from_bytes(file.read(4), "little")
        escaped = file.read(size).decode().encode("ascii", "backslashreplace")
        file = io.BytesIO(len(escaped).to_bytes(4, "little") + escaped)
    return np.lib.format.read_array_header_2_0(file, _LONGEST_HEADER)


def read_npz(packed: zipfile.ZipFile, size: int, notes: list[str]) -> Arrays:
    members = [member for member in packed.infolist() if member.filename.endswith(".npy")]
    check_extent(0, len(members))
    check_unpacked(sum(member.file_size for member in members), room_for(size))
    arrays = {}
    for member in members:
        try:
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ValueError("not written by NumPy")
            with packed.open(member) as file:
                arrays[member.filename.removesuffix(".npy")] = read_npy(file.read(member.file_size))
        except Pickled:
            if len(members) == 1:
                raise
            notes.append(f"Left out '{member.filename[:-4]}', which holds Python objects that only pickle could load.")
        except ZIP_ERRORS:
            raise InputError("This NumPy file is damaged.") from None
    return arrays


def rows_as_meant(arrays: Arrays, notes: list[str]) -> Arrays:
    """MATLAB has only matrices, so a row may be one solution, or a value for each of many. Those become vectors."""
    matrices = {name: array for name, array in arrays.items() if array.ndim == 2 and array.size > 1}
    one_solution = _holds_one_solution(matrices)
    if one_solution:
        notes.append("Read the row as one solution. If each of its values is a solution, save it as a column.")
    meant = dict(arrays)
    for name, array in arrays.items():
        if array.ndim == 2 and 1 in array.shape:
            stays_a_row = one_solution and name in matrices and len(array) == 1
            meant[name] = array if stays_a_row else array.ravel()
    return meant


def _holds_one_solution(matrices: Arrays) -> bool:
    """Whether F, or else the only matrix, is a row, and X does not have a design for each of its values."""
    goals = _named("f", matrices)
    designs = _named("x", matrices)
    if goals is None and len(matrices) == 1:
        (goals,) = matrices.values()
    if goals is None or len(goals) > 1:
        return False
    if designs is None or designs.shape == goals.shape:
        return goals.size <= _MOST_GOALS
    return goals.size not in designs.shape


def _as_one_solution(arrays: Arrays) -> Arrays:
    """Vectors F and X of different lengths, as pymoo gives for a single solution, each become a row."""
    goals = _named("f", arrays)
    designs = _named("x", arrays)
    if goals is None or designs is None or designs.ndim > 1 or goals.size > _MOST_GOALS:
        return arrays
    one_row = goals.ndim == 2 and len(goals) == 1
    if not one_row and (goals.ndim > 1 or len(goals) == len(designs)):
        return arrays
    vectors = [name for name, array in arrays.items() if array.ndim == 1 and _letter(name) in _LETTERS]
    return arrays | {name: arrays[name][np.newaxis] for name in vectors}


def _named(letter: str, arrays: Arrays) -> np.ndarray | None:
    return next((array for name, array in arrays.items() if _letter(name) == letter), None)


def as_frame(arrays: Arrays, wanted: str | None, notes: list[str]) -> tuple[pd.DataFrame, dict[str, Role | None]]:
    """The arrays that have a row for each solution, side by side; and the roles that their names state."""
    if wanted is not None and wanted not in arrays:
        raise InputError(f"There is no array '{wanted}'. There are {listing(arrays, most=15)}.")
    flat = _vectors_and_matrices(arrays)
    usable = {name: array for name, array in flat.items() if wanted in (None, name)}
    if not usable:
        raise InputError("There is no array of one or two dimensions in this file.")
    if len(usable) == 1 and (frame := _cells_with_header(*usable.values())) is not None:
        return frame, {}

    main = max(usable, key=lambda name: (_letter(name) == "f", not _is_text(usable[name]), usable[name].size))
    count = len(usable[main])
    parts = {name: array for name, array in usable.items() if len(array) == count}
    headers = _match_headers(flat, parts, main)
    parts = {name: array for name, array in parts.items() if name not in headers.values()}
    if wanted is None and (others := [name for name in arrays if name not in {*parts, *headers.values()}]):
        left_out = listing(map(repr, others))
        notes.append(f"Left out {left_out}, which cannot give one row to each of {count:,} solutions.")
    check_extent(count, sum(_width(array) for array in parts.values()))
    return _side_by_side(parts, {name: flat[header] for name, header in headers.items()})


def _vectors_and_matrices(arrays: Arrays) -> Arrays:
    squeezed = {name: array.squeeze() if array.ndim > 2 else array for name, array in arrays.items()}
    return _as_one_solution({name: array for name, array in squeezed.items() if array.ndim in (1, 2) and array.size})


def _is_text(array: np.ndarray) -> bool:
    return array.dtype.kind in "USO"


def _cells_with_header(cells: np.ndarray) -> pd.DataFrame | None:
    """None unless it is a MATLAB cell array with names in its first row."""
    if cells.dtype != object or cells.ndim != 2:
        return None
    check_extent(*cells.shape)
    names = cells[0]
    if not all(isinstance(name, str) for name in names):
        return None
    return pd.DataFrame(cells[1:], columns=names).infer_objects()


def _match_headers(arrays: Arrays, parts: Arrays, main: str) -> dict[str, str]:
    """For each matrix among the `parts`, the one of `arrays` that names its columns, if there is one."""
    widths = {name: array.shape[1] for name, array in parts.items() if array.ndim == 2}
    headers: dict[str, str] = {}
    for header, array in arrays.items():
        if header == main or array.ndim != 1 or not _is_text(array) or not _NAMES.fullmatch(header):
            continue
        names_the_rows = len(array) == len(parts[main]) and re.fullmatch(r"(?i)(.*\.)?name|labels", header)
        fitting = [name for name, width in widths.items() if width == len(array) and name not in headers]
        if fitting and not names_the_rows:
            likeliest = max(fitting, key=lambda name: (name[:1].lower() == header[:1].lower(), name == main))
            headers[likeliest] = header
    return headers


def _side_by_side(parts: Arrays, headers: Arrays) -> tuple[pd.DataFrame, dict[str, Role | None]]:
    names = []
    columns = []
    roles = {}
    for name, array in parts.items():
        own = list(map(str, _plain(headers[name]))) if name in headers else None
        for title, values in _columns(name, array, own, alone=len(parts) == 1):
            names.append(title)
            columns.append(values)
            if _letter(name) in _LETTERS and title and array.ndim == 2:
                roles[title] = _LETTERS[_letter(name)]
    return pd.DataFrame(dict(enumerate(columns))).set_axis(names, axis=1), roles


def _letter(name: str) -> str:
    """F, res_F, result.F, fval and PopObj all give "f"."""
    last = re.split(r"[._]", name)[-1].lower()
    known = {"f": ("fval", "objs", "popobj", "objectives"), "x": ("decs", "popdec", "variables")}
    return next((letter for letter, words in known.items() if last in words), last)


def _width(array: np.ndarray) -> int:
    if array.dtype.names:
        return sum(math.prod(array.dtype[name].shape) for name in array.dtype.names) * math.prod(array.shape[1:])
    return math.prod(array.shape[1:])


def _columns(name: str, array: np.ndarray, own: list[str] | None, alone: bool) -> list[tuple[str, Any]]:
    if array.dtype.names:
        fields = (_columns(field, array[field], None, alone=False) for field in array.dtype.names[:MAX_COLUMNS])
        return [column for columns in fields for column in columns]
    stem = _letter(name) if _letter(name) in _LETTERS else name
    nameless = alone and stem not in _LETTERS and (array.ndim > 1 or re.fullmatch(r"(arr_\d+)?", name))
    if array.ndim == 1:
        return [("" if nameless else name, _plain(array))]
    table = array.reshape(len(array), -1) if array.size else np.empty((len(array), 0))
    check_extent(*table.shape)
    link = "_" if stem[-1:].isdigit() else ""
    titles = own or ["" if nameless else f"{stem}{link}{i + 1}" for i in range(table.shape[1])]
    return [(title, _plain(values)) for title, values in zip(titles, table.T, strict=True)]


def _plain(values: np.ndarray) -> Any:
    """A column in a type that pandas and Parquet both take."""
    kind = values.dtype.kind
    if kind == "f":
        with np.errstate(all="ignore"):
            return values.astype(float)
    if kind in "iub":
        return values.astype(values.dtype.newbyteorder("="))
    if kind == "S":
        return [cell.decode(errors="replace") for cell in values.tolist()]
    if kind == "U":
        size = values.dtype.itemsize
        data = values.astype(values.dtype.newbyteorder("<")).tobytes()
        return [data[at : at + size].decode("utf-32-le", "replace").rstrip("\0") for at in range(0, len(data), size)]
    if kind == "O":  # texts of a MATLAB cell array
        return values.tolist()
    if kind in "mM":
        with np.errstate(all="ignore"):
            return [str(cell) for cell in values]
    raise InputError(f"An array of type {values.dtype.name} cannot be a column: it must hold real numbers or text.")


def mark_infeasible(sheet: Sheet, names: list[str]) -> None:
    """Arrays named as in pymoo: beside F, a CV or else a G above 0 marks an infeasible solution."""
    letters = {_letter(name) for name in names}
    if "f" not in letters:
        return
    marks = [name for name in sheet.frame if re.fullmatch(r"(?i)(.*[._])?cv1?", name)]
    sheet.declared |= dict.fromkeys(marks, "ignore")
    if not marks and any(re.fullmatch(r"(.*[._])?G", name) for name in names):
        marks = [name for name in sheet.frame if re.fullmatch(r"g\d+|(.*[._])?G", name)]
    numbers = sheet.frame[marks].select_dtypes("number")
    sheet.mark_infeasible((numbers > 0).any(axis=1).to_numpy())
