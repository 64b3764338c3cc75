"""Opens workbooks, Parquet and MATLAB files in a process of its own, since a malformed one can abort their libraries.

`IsolatedReader` runs this by path, so it imports nothing of the package. Standard input has a line of JSON that says
what to do, then the file. The answers go to standard output, as lines of JSON.
"""

import base64
import contextlib
import io
import json
import sys
from collections.abc import Iterator
from itertools import islice
from typing import Any


def main() -> None:
    request = json.loads(sys.stdin.buffer.readline())
    _restrict(request.pop("memory"), request.pop("seconds"))
    tasks: dict[str, Any] = {"sheet": _print_sheet, "parquet": _measure_parquet, "matlab": _print_matlab}
    task = tasks[request.pop("task")]
    try:
        task(io.BytesIO(sys.stdin.buffer.read()), **request)
    except MemoryError:
        sys.exit(2)


def _restrict(memory: int, seconds: int) -> None:
    """Windows has no such limits, and macOS ignores that on memory."""
    with contextlib.suppress(ImportError):
        import resource

        for kind, most in ((resource.RLIMIT_DATA, memory), (resource.RLIMIT_CPU, seconds), (resource.RLIMIT_CORE, 0)):
            with contextlib.suppress(ValueError, OSError):  # a stricter one holds already
                resource.setrlimit(kind, (most, most))


def _print_sheet(source: io.BytesIO, wanted: str | None) -> None:
    """A line that describes the sheet, then one for each row."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(source)
    visible = [entry.name for entry in book.sheets_metadata if entry.visible == SheetVisibleEnum.Visible]
    if wanted is not None and wanted not in book.sheet_names:
        print(json.dumps({"sheets": visible, "sheet": None}))
        return
    name, sheet = (wanted, book.get_sheet_by_name(wanted)) if wanted else _first_table(book, visible)
    _, left = sheet.start or (0, 0)
    about = {"sheets": visible, "sheet": name, "height": sheet.height, "width": sheet.width, "left": left}
    print(json.dumps(about), flush=True)
    for cells in sheet.iter_rows() if sheet.height else ():
        print(json.dumps([_as_text(cell) for cell in cells]))


def _first_table(book: Any, names: list[str]) -> tuple[str, Any]:
    """The first sheet with numbers in it; failing that, the first with rows and columns."""
    fallback = None
    for name in names:
        sheet = book.get_sheet_by_name(name)
        rows = islice(sheet.iter_rows(), 60) if sheet.height > 1 else []
        if sum(isinstance(cell, int | float) for cells in rows for cell in cells) > 1:
            return name, sheet
        if fallback is None and sheet.height > 1 < sheet.width:
            fallback = name
    name = fallback or names[0]
    return name, book.get_sheet_by_name(name)


def _as_text(cell: Any) -> str:
    """A float is marked as `grammar.cell_text` marks it, so that its point is no thousands separator."""
    if isinstance(cell, float):
        text = repr(cell)
        return f"{text}e0" if text[-4:-3] == "." else text.removesuffix(".0")
    return str(cell)


def _measure_parquet(source: io.BytesIO, room: int, most_cells: int) -> None:
    """Its columns, cells and unpacked bytes, as far as they stay within the limits."""
    from pyarrow import parquet

    file = parquet.ParquetFile(source)
    groups = [file.metadata.row_group(i) for i in range(file.num_row_groups)]
    chunks = [[group.column(i) for i in range(group.num_columns)] for group in groups]
    cells = sum(max(one.num_values, group.num_rows) for group, row in zip(groups, chunks, strict=True) for one in row)
    cells = max(cells, file.metadata.num_rows)
    stored = sum(chunk.total_uncompressed_size for row in chunks for chunk in row)
    size = 8 * cells
    parts = _text_sizes(source, file, chunks, room)
    while cells <= most_cells and max(stored, size) <= room and (part := next(parts, None)) is not None:
        size += part
    if cells <= most_cells and max(stored, size) <= room:
        table = file.read(use_threads=False)  # what the file says of itself may be false
        table.validate(full=True)
        size = max(size, table.nbytes)
    print(json.dumps({"columns": file.metadata.num_columns, "cells": cells, "bytes": max(stored, size)}))


def _text_sizes(source: io.BytesIO, file: Any, chunks: list[list[Any]], room: int) -> Iterator[int]:
    """What the texts unpack to, piece by piece. The file stores a repeated text, or a repeated start, only once."""
    from pyarrow import parquet

    leaves = [file.schema.column(i) for i in range(file.metadata.num_columns)]
    texts = [i for i, leaf in enumerate(leaves) if leaf.physical_type == "BYTE_ARRAY"]
    by_start = {i for i in texts if any(kind.startswith("DELTA") for row in chunks for kind in row[i].encodings)}
    coded = parquet.ParquetFile(source, read_dictionary=[i for i in texts if i not in by_start])
    for number, row in enumerate(chunks):
        for i, (leaf, chunk) in enumerate(zip(leaves, row, strict=True)):
            if leaf.physical_type == "FIXED_LEN_BYTE_ARRAY":
                yield leaf.length * chunk.num_values
            elif i in by_start:
                # No text is longer than its whole chunk, so this many at a time are safe to unpack.
                longest = max(chunk.total_uncompressed_size, 1)
                if leaf.max_repetition_level:
                    yield longest * chunk.num_values
                else:
                    batches = file.reader.iter_batches(max(room // 4 // longest, 1), [number], column_indices=[i])
                    yield from (batch.nbytes for batch in batches)
            elif leaf.physical_type == "BYTE_ARRAY":
                yield from map(_decoded_size, coded.reader.read_row_group(number, column_indices=[i]).column(0).chunks)


def _decoded_size(array: Any) -> int:
    import pyarrow as pa
    import pyarrow.compute as pc

    if pa.types.is_dictionary(array.type):
        return int(pc.sum(pc.take(pc.binary_length(array.dictionary), array.indices)).as_py() or 0)
    if pa.types.is_struct(array.type):
        return sum(map(_decoded_size, array.flatten()))
    return _decoded_size(array.values) if pa.types.is_nested(array.type) else int(array.nbytes)


def _print_matlab(source: io.BytesIO) -> None:
    """A line that lists the arrays, their bytes and what cannot be read. Then each array's values, in pieces."""
    found = _matlab_arrays(source, as_declared=False)
    if any(array is not None and array.dtype == "u1" and array.max(initial=0) < 2 for array in found.values()):
        # Only this way does SciPy tell truth values from numbers. But it would pass complex numbers off as real.
        declared = _matlab_arrays(source, as_declared=True)
        found |= {name: array for name, array in declared.items() if array is not None and array.dtype == bool}
    arrays = {name: array for name, array in found.items() if array is not None}
    listed = [{"name": name, "shape": array.shape, "type": _sent_type(array)} for name, array in arrays.items()]
    size = sum(8 * array.size for array in arrays.values())
    others = [name for name in found if name not in arrays]
    print(json.dumps({"arrays": listed, "bytes": size, "others": others}), flush=True)
    for array in arrays.values():
        for start in range(0, array.size, 100_000):
            piece = array.flat[start : start + 100_000].astype(_sent_type(array))
            print(json.dumps(piece.tolist() if piece.dtype == object else base64.b64encode(piece).decode()))


def _sent_type(array: Any) -> str:
    """MATLAB stores whole numbers in the fewest bytes, which are too few to calculate with."""
    return "int64" if array.dtype.kind in "iu" and array.dtype.itemsize < 8 else str(array.dtype.name)


def _matlab_arrays(source: io.BytesIO, as_declared: bool) -> dict[str, Any]:
    """By their full names, such as result.F. None stands for what is not read."""
    from scipy.io import loadmat
    from scipy.io.matlab import varmats_from_mat

    head = source.getvalue()[:128]
    source.seek(0)
    if not head.startswith(b"MATLAB"):  # version 4
        return _variables(loadmat(source))
    codec = "utf-16-le" if head.endswith(b"IM") else "utf-16-be"
    found: dict[str, Any] = {}
    for name, alone in varmats_from_mat(source):  # one by one, since SciPy may give all objects the same name
        try:
            found |= _variables(loadmat(alone, mat_dtype=as_declared, uint16_codec=codec))
        except TypeError:  # SciPy fails on letters that take two units of UTF-16
            found[name] = None
    return found


def _variables(loaded: dict[str, Any]) -> dict[str, Any]:
    variables: dict[str, Any] = {}
    for name, value in loaded.items():
        if name == "None" and "s0" in (value.dtype.names or ()):  # a table or a string has its name within
            variables[value["s0"].item().decode(errors="replace")] = None
        elif not name.startswith("__"):
            variables[name] = _matlab_value(value)
    return dict(_flattened(variables))


def _flattened(fields: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in fields.items():
        full_name = prefix + name[:63]
        if isinstance(value, dict):
            yield from _flattened(value, f"{full_name}.")
        else:
            yield full_name, value


def _matlab_value(value: Any) -> Any:
    """An array, or the fields of a structure. None for objects, functions, and sparse or complex matrices."""
    import numpy as np

    if type(value) is not np.ndarray or value.dtype.kind == "c":
        return None
    if value.dtype.kind == "U":
        return np.array([text.strip() for text in value.ravel().tolist()] or [""], dtype=object)
    if value.dtype.names and value.size == 1:
        return {name: _matlab_value(value[name].item()) for name in value.dtype.names}
    if value.dtype.names:  # an array of structures gives each field a row for each of them
        return {name: _stacked(value[name].reshape(-1, 1, order="F")) for name in value.dtype.names}
    return _stacked(value) if value.dtype == object else value


def _stacked(cells: Any) -> Any:
    """Single values as an array of their own shape, or a vector of equally long vectors as their matrix."""
    import numpy as np

    values = [_matlab_value(cell) for cell in cells.flat]
    vectors = [one.ravel() for one in values if isinstance(one, np.ndarray) and one.size in (0, *one.shape)]
    if not values or len(vectors) < len(values) or cells.ndim > 2:
        return None
    is_vector = 1 in cells.shape
    if all(len(vector) <= 1 for vector in vectors):
        singles = np.array([vector.item() if len(vector) else None for vector in vectors], dtype=object)
        return singles if is_vector else singles.reshape(cells.shape)
    return np.array(vectors) if is_vector and len(set(map(len, vectors))) == 1 else None


if __name__ == "__main__":
    main()
