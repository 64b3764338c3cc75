"""Parquet files, checked for their true size before they are unpacked."""

import io
from pathlib import Path

import pandas as pd

from agemoepp.errors import InputError

MAX_CELLS = 50_000_000


def read_parquet(source: Path | io.BytesIO) -> pd.DataFrame:
    """A Parquet file, unless it would unpack to more than any table that is accepted."""
    from pyarrow import parquet

    file = parquet.ParquetFile(source)
    groups = [file.metadata.row_group(i) for i in range(file.num_row_groups)]
    cells = sum(group.column(i).num_values for group in groups for i in range(group.num_columns))
    if cells > MAX_CELLS or sum(group.total_byte_size for group in groups) > 20 * MAX_CELLS:
        raise InputError(f"The table unpacks to more than the limit of {MAX_CELLS:,} cells or 1 GB.")
    return file.read().to_pandas()
