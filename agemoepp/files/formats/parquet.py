"""Parquet files, checked for their true size before they are unpacked."""

import io
from pathlib import Path

import pandas as pd

from agemoepp.errors import InputError
from agemoepp.files.formats.isolation import IsolatedReader
from agemoepp.files.limits import MAX_CELLS, MAX_COLUMNS, MAX_UNPACKED, check_extent, check_unpacked

DAMAGED = "This Parquet file is damaged."


def read_parquet(source: Path | io.BytesIO, room: int = MAX_UNPACKED) -> pd.DataFrame:
    """A Parquet file, unless it would unpack to more than `room` bytes, or to more cells than a table may have."""
    from pyarrow import parquet

    data = source.read_bytes() if isinstance(source, Path) else source.getvalue()
    caps = {"memory": 400_000_000 + 3 * room + len(data), "seconds": 10 + room // 10_000_000}
    with IsolatedReader(data, DAMAGED, task="parquet", room=room, most_cells=MAX_CELLS, **caps) as child:
        size = child.answer()
    check_extent(0, size["columns"] - MAX_COLUMNS)  # a stored import may have a copy of each column
    if size["cells"] > MAX_CELLS:
        raise InputError(f"The table unpacks to more than the limit of {MAX_CELLS:,} cells.")
    check_unpacked(size["bytes"], room)
    return parquet.ParquetFile(io.BytesIO(data)).read().to_pandas()
