"""The limits on a file's size, rows and columns."""

from core.messages import Refusal

MAX_BYTES = 200 * 2**20
MAX_UNZIPPED = 2 * 2**30
MAX_COMPRESSION = 150
MAX_ROWS = 1_000_000
MAX_COLUMNS = 500
MAX_SHEET_ROWS = MAX_ROWS + 1000
"""Leaves room for titles, headings and totals."""


def check_extent(rows: int, columns: int) -> None:
    """Refuse a sheet with too many rows or columns."""
    if rows > MAX_SHEET_ROWS:
        raise too_many_rows()
    if columns > MAX_COLUMNS:
        raise Refusal(
            "The file has more than 500 columns. Delete those that are not needed,"
            " and any stray cell far to the right."
        )


def too_many_rows() -> Refusal:
    """Return the refusal of a file with more than `MAX_ROWS` rows."""
    return Refusal(
        "The file has more than 1,000,000 rows. Split it, or delete any stray cell far below"
        " the table."
    )


def check_size(size: int) -> None:
    """Refuse a file that is empty or too large."""
    if size == 0:
        raise Refusal("The file is empty.")
    if size > MAX_BYTES:
        raise Refusal("The file is larger than 200 MB. Split it, or delete unused columns.")
