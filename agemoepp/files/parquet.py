"""Parquet files, checked for their true size before they are unpacked."""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from agemoepp.errors import InputError
from agemoepp.files.limits import MAX_CELLS, MAX_COLUMNS, MAX_UNPACKED, check_extent, check_unpacked


def read_parquet(source: Path | io.BytesIO, room: int = MAX_UNPACKED) -> pd.DataFrame:
    """A Parquet file, unless it would unpack to more than `room` bytes, or to more cells than a table may have."""
    from pyarrow import parquet

    file = parquet.ParquetFile(source)
    check_extent(0, file.metadata.num_columns - MAX_COLUMNS)  # a stored import may have a copy of each column
    groups = [file.metadata.row_group(i) for i in range(file.num_row_groups)]
    chunks = [[group.column(i) for i in range(group.num_columns)] for group in groups]
    cells = sum(
        max(chunk.num_values, group.num_rows) for group, row in zip(groups, chunks, strict=True) for chunk in row
    )
    if max(cells, file.metadata.num_rows) > MAX_CELLS:
        raise InputError(f"The table unpacks to more than the limit of {MAX_CELLS:,} cells.")
    check_unpacked(sum(chunk.total_uncompressed_size for row in chunks for chunk in row), room)
    size = 8 * cells
    check_unpacked(size, room)
    for part in _text_sizes(source, file, chunks, room):
        size += part
        check_unpacked(size, room)
    return file.read().to_pandas()


def _text_sizes(source: Path | io.BytesIO, file: Any, chunks: list[list[Any]], room: int) -> Iterator[int]:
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
    if pa.types.is_dictionary(array.type):
        return int(pc.sum(pc.take(pc.binary_length(array.dictionary), array.indices)).as_py() or 0)
    if pa.types.is_struct(array.type):
        return sum(map(_decoded_size, array.flatten()))
    return _decoded_size(array.values) if pa.types.is_nested(array.type) else int(array.nbytes)
