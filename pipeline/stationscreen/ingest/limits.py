"""Sizes beyond which a file is refused rather than read until memory runs out."""

from stationscreen.support.errors import InputError

MAX_CELLS = 250_000_000
MAX_WORKBOOK_CELLS = 50_000_000  # each becomes a Python object on the way
MAX_COLUMNS = 200_000
MAX_LINE_CHARACTERS = 16 * 2**20
MAX_BYTES = 8 * 2**30
MAX_FILES = 100_000
# Real tables shrink 3 to 30 times. The ratio stops a bomb long before MAX_BYTES would.
MAX_EXPANSION = 200
EXPANSION_ALLOWANCE = 64 * 2**20


def check_cells(rows: int, columns: int, limit: int | None = None) -> None:
    """Refuse a table of this shape if it is too large."""
    limit = limit or MAX_CELLS
    if columns > MAX_COLUMNS:
        raise InputError(f"{columns:,} columns are over the limit of {MAX_COLUMNS:,}")
    if rows * columns > limit:
        raise InputError(
            f"{rows:,} rows × {columns:,} columns are over the limit of {limit:,} cells"
        )


def check_size(size: int, packed: int | None = None) -> None:
    """Refuse `size` bytes, which came out of `packed` bytes if they were compressed."""
    if size > MAX_BYTES:
        raise InputError(f"the content is over the limit of {MAX_BYTES / 2**30:g} GiB")
    if packed is not None and size > max(EXPANSION_ALLOWANCE, MAX_EXPANSION * packed):
        raise InputError(
            f"it expands beyond the limit of {MAX_EXPANSION} times its compressed size; "
            "if it is a real table, unpack it first"
        )
