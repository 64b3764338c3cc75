"""Opens workbooks and Parquet files in a process of its own, since a malformed one can abort their libraries.

`guarded.Child` runs this by path, so it imports nothing of the package. Standard input has a line of JSON that says
what to do, then the file. The answers go to standard output, as lines of JSON.
"""

import contextlib
import io
import json
import sys
from collections.abc import Iterator
from typing import Any


def main() -> None:
    order = json.loads(sys.stdin.buffer.readline())
    _restrict(order.pop("memory"), order.pop("seconds"))
    work: Any = {"sheet": _print_sheet, "parquet": _measure_parquet}[order.pop("task")]
    try:
        work(io.BytesIO(sys.stdin.buffer.read()), **order)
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
    print(json.dumps({"sheets": visible, "sheet": name, "height": sheet.height, "width": sheet.width}), flush=True)
    for cells in sheet.iter_rows() if sheet.height else ():
        print(json.dumps([_as_text(cell) for cell in cells]))


def _first_table(book: Any, names: list[str]) -> tuple[str, Any]:
    """The first sheet with numbers in it; failing that, the first with rows and columns."""
    fallback = None
    for name in names:
        sheet = book.get_sheet_by_name(name)
        rows = [cells for _, cells in zip(range(60), sheet.iter_rows(), strict=False)] if sheet.height > 1 else []
        if sum(isinstance(cell, int | float) for cells in rows for cell in cells) > 1:
            return name, sheet
        if fallback is None and sheet.height > 1 < sheet.width:
            fallback = name
    return fallback or names[0], book.get_sheet_by_name(fallback or names[0])


def _as_text(cell: Any) -> str:
    """A true number is written so that nothing can take its point for a thousands separator."""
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
    stored, size = sum(chunk.total_uncompressed_size for row in chunks for chunk in row), 8 * cells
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


if __name__ == "__main__":
    main()
