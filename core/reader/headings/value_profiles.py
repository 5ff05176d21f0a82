"""What a column's values look like, whatever its heading says."""

import re
from collections import Counter
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import islice, pairwise

from core.reader.cells import dates, numbers
from core.reader.cells.columns import is_blank
from core.reader.headings import vocabulary
from core.reader.headings.mapping import Column
from core.reader.questions import clues
from core.reader.schema import Unreadable
from core.reader.sheet import Cell, as_text

SAMPLED = 200
"""The kind of a column is judged by this many of its different values."""

_RECENT_SERIALS = range(36_526, 51_136)
"""A spreadsheet's numbers for the days from 2000 to 2039."""
_SHORT_NUMBER = re.compile(r"\d{1,7}([.,]\d+)?")


class Profile:
    """The cells of one column, in step with the table's rows."""

    def __init__(self, column: Column, cells: list[Cell], as_of: date) -> None:
        self.column = column
        self.cells = cells
        self.as_of = as_of

    @property
    def heading(self) -> str:
        return f"{self.column.above} {self.column.heading}".strip()

    def is_about(self, *subjects: str) -> bool:
        """Whether the heading has a word for any of these, under `[heading]` in `clues.toml`."""
        return bool(clues.find(self.heading, "heading", *subjects))

    def is_harmless(self, *kinds: str) -> bool:
        """Whether the heading is harmless over any values, or over values of these kinds."""
        return bool(clues.find(self.heading, "harmless", "any", *kinds))

    @cached_property
    def counts(self) -> Counter[Cell]:
        return Counter(self.cells)

    @property
    def is_sparse(self) -> bool:
        """Whether at least half of the cells are empty."""
        return self.counts[""] * 2 >= len(self.cells)

    @property
    def has_usual_value(self) -> bool:
        """Whether most rows share one value, and some differ, as with a status."""
        return len(self.counts) > 1 and max(self.counts.values()) >= 0.6 * len(self.cells)

    @cached_property
    def sample(self) -> list[Cell]:
        """The first different values, without those that stand for nothing."""
        return list(islice((cell for cell in self.counts if not is_blank(cell)), SAMPLED))

    @cached_property
    def examples(self) -> str:
        """The commonest values, to show to the user."""
        commonest = (as_text(cell)[:40] for cell, _ in self.counts.most_common(6))
        return " · ".join([text for text in commonest if text][:5])

    def share(self, fits: Callable[[str], object]) -> float:
        """Return the share of the different values whose text fits."""
        return sum(bool(fits(as_text(cell))) for cell in self.sample) / (len(self.sample) or 1)

    def share_in(self, words: str) -> float:
        """Return the share of the different values that are in a list under `[words]`."""
        meanings = vocabulary.meanings(words)
        return self.share(lambda text: vocabulary.keyword(text) in meanings)

    @cached_property
    def numbers(self) -> list[Decimal]:
        """The sample as numbers, or nothing unless most of it is."""
        numbers = [number for cell in self.sample if (number := as_number(cell)) is not None]
        return numbers if len(numbers) >= 0.7 * len(self.sample) else []

    @cached_property
    def days(self) -> list[date]:
        """The sample as dates, or nothing unless half of it is. Day and month may be swapped."""
        days = []
        others = 0
        for cell in self.sample:
            try:
                days.append(self.as_day(cell))
            except Unreadable:
                others += 1
        real_days = [day for day in days if day]
        return real_days if len(real_days) >= others else []

    def as_day(self, cell: Cell) -> date | None:
        """Return the cell's date, or None for "no date". A bare number is seldom taken for one."""
        text = as_text(cell)
        if _SHORT_NUMBER.fullmatch(text) and not self._may_be_serial(float(text.replace(",", "."))):
            raise Unreadable(dates.NOT_A_DATE)
        latest = self.as_of if self.is_about("birth_date") else date(self.as_of.year + 20, 1, 1)
        try:
            return dates.parse_date(cell, dates.DateStyle(latest))
        except dates.OrderUnknown:
            return dates.parse_date(cell, dates.DateStyle(latest, "dmy"))

    def _may_be_serial(self, number: float) -> bool:
        if number == 0 or self.is_about("date", "birth_date"):
            return True
        return self.is_sparse and int(number) in _RECENT_SERIALS and not self.is_about("salary")


def as_number(cell: Cell) -> Decimal | None:
    """Return the cell's number by whichever decimal mark fits, or None."""
    try:
        written = numbers.read_figure(cell)
    except Unreadable:
        return None
    return written.comma if written.point is None else written.point


def counts_rows(cells: list[Cell]) -> bool:
    """Whether the cells go 1, 2, 3, perhaps with gaps, or starting again in each department."""
    numbers = [as_number(as_text(cell).rstrip(".)")) for cell in cells[:SAMPLED]]
    counted = [number for number in numbers if number is not None]
    if len(counted) < 3 or counted[0] > 1:
        return False
    steps = list(pairwise(counted))
    rises = sum(after == before + 1 for before, after in steps)
    restarts = sum(after == 1 for _, after in steps)
    return rises >= 2 and rises + restarts >= 0.7 * len(steps)
