"""How large a table may be. A small packed file can unpack to more than any memory."""

from geo_integrity.errors import LimitError
from geo_integrity.project.source import Source

MAX_BYTES = 500_000_000
MAX_CELLS = 50_000_000
"""Of one sheet, from its corner to its farthest row and column."""


def check_bytes(size: int, source: Source) -> None:
    if size > MAX_BYTES:
        raise LimitError(
            f"The table takes {size / 1e6:.0f} MB unpacked, and the limit is {MAX_BYTES / 1e6:.0f} MB",
            "Split it into several files",
            file=source.file,
        )


def check_extent(rows: int, columns: int, source: Source) -> None:
    if rows * columns > MAX_CELLS:
        raise LimitError(
            f"The table spans {rows:,} rows and {columns:,} columns, and the limit is {MAX_CELLS:,} cells",
            "Delete stray cells far from the table, or split it into several files",
            file=source.file,
        )
