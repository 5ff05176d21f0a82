"""A grid of raw cells, whatever file it came from."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import NamedTuple

from core.text import tidy


class Percent(NamedTuple):
    """A cell that shows 10.65% and holds 0.1065."""

    share: float


Cell = str | float | date | Percent
Row = Sequence[Cell]
Merge = tuple[tuple[int, int], tuple[int, int]]

UNCALCULATED = "#FORMULA"
"""Stands for a formula that was saved without its value."""
STRUCK_OUT = "struck out"
"""The look of a cell whose text is struck out. Any other look is a pair of colours."""


@dataclass
class Sheet:
    """A grid of cells, in which `rows[0]` is the file's row 1.

    Rows may differ in length, and an empty cell is "".
    """

    name: str
    rows: list[Row]
    merged: list[Merge] = field(default_factory=list)
    hidden: bool = False
    counts_from_1904: bool = False
    currencies: dict[int, str] = field(default_factory=dict)
    """The foreign currency that a column's number format shows."""
    highlights: dict[str, set[int]] = field(default_factory=dict)
    """The numbers of the rows that have a cell with each look that is not the plain one."""
    encoding: str = ""
    """Set for a text file only."""


def as_text(cell: Cell) -> str:
    """Return what the cell shows. The number 12345 is `12345`, never `12345.0`."""
    if isinstance(cell, str):
        return tidy(cell)
    if isinstance(cell, Percent):
        return f"{cell.share * 100:.12g}%"
    if isinstance(cell, date):
        return (cell.date() if isinstance(cell, datetime) else cell).isoformat()
    return str(int(cell)) if cell % 1 == 0 and abs(cell) < 1e18 else repr(cell)


def cell_at(row: Row, index: int) -> Cell:
    """Return the cell, or "" if the row is too short."""
    return row[index] if index < len(row) else ""


def column_letter(index: int) -> str:
    """Return a spreadsheet's name for the column: A for 0, AA for 26."""
    quotient, remainder = divmod(index, 26)
    return (column_letter(quotient - 1) if quotient else "") + chr(ord("A") + remainder)
