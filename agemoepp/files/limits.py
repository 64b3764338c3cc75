"""How large a table may be. Each reader checks before it unpacks, since a tiny file can describe a huge table."""

from agemoepp.errors import InputError

MAX_BYTES, MAX_UNPACKED = 300_000_000, 1_000_000_000
MAX_ROWS, MAX_COLUMNS, MAX_CELLS = 1_000_000, 5000, 50_000_000


def check_extent(rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise InputError(
            f"The table is past the limit of {MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells."
        )


def check_filled(cells: int, given: int) -> None:
    """For a table of so many `cells`, of which the file has only `given`."""
    if cells > 2_000_000 + 50 * given:
        raise InputError(f"The table is past the limit for a nearly empty one: it has {given:,} of {cells:,} cells.")


def room_for(packed: int) -> int:
    """How many bytes a packed file of this size may unpack to."""
    return min(MAX_UNPACKED, 100_000_000 + 100 * packed)


def check_unpacked(size: int, room: int) -> None:
    if size > room:
        raise InputError(f"This file unpacks to more than {room / 1e6:,.0f} MB, which is past the limit for its size.")
