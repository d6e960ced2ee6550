"""The largest matrix that is built by name or read from a file, where a few bytes can ask for any size."""

from __future__ import annotations

MAX_SIDE = 20_000_000
MAX_ONES = 200_000_000


def too_large(rows: int, columns: int, ones: int = 0) -> str | None:
    """What is too large about such a matrix, to follow a verb. None if nothing is."""
    if max(rows, columns) > MAX_SIDE:
        return f"{rows:,} rows and {columns:,} columns, but the limit is {MAX_SIDE:,} of each"
    if ones > MAX_ONES:
        return f"{ones:,} entries, but the limit is {MAX_ONES:,}"
    return None
