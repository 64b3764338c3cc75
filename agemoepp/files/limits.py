"""How large a table may be. Each reader checks before it unpacks, since a tiny file can describe a huge table."""

from collections.abc import Collection, Sequence

from agemoepp.errors import InputError

MAX_BYTES = 300_000_000
MAX_UNPACKED = 1_000_000_000
MAX_ROWS = 1_000_000
MAX_COLUMNS = 5000
MAX_CELLS = 50_000_000


def check_extent(rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise InputError(
            f"The table is past the limit of {MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells."
        )


def check_filled(cells: int, given: int) -> None:
    """For a table of so many `cells`, of which the file has only `given`."""
    if cells > 2_000_000 + 50 * given:
        raise InputError(f"The table is past the limit for a nearly empty one: it has {given:,} of {cells:,} cells.")


def check_records(records: Sequence[Collection[str]]) -> None:
    """For rows that each name their own columns."""
    width = len({name for record in records for name in record})
    check_extent(len(records), width)
    check_filled(len(records) * width, sum(map(len, records)))


def room_for(packed: int) -> int:
    """How many bytes a packed file of this size may unpack to."""
    return min(MAX_UNPACKED, 100_000_000 + 100 * packed)


def check_unpacked(size: int, room: int) -> None:
    if size > room:
        raise InputError(f"This file unpacks to more than {room / 1e6:,.0f} MB, which is past the limit for its size.")
