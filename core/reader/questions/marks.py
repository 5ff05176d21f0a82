"""Keeps the rows that are marked as ended, and asks what each mark means."""

from dataclasses import dataclass
from datetime import date

from core.messages import Message, short_list
from core.reader.cells import dates
from core.reader.headings.mapping import Column
from core.reader.questions import clues, doubts
from core.reader.questions.status_words import DATE_IN_TEXT
from core.reader.schema import Answer, Doubt, Unreadable
from core.reader.sheet import as_text
from core.reader.table import Table

EMPTY = "—"
"""Stands for an empty cell in an answer's key."""
ANYTHING = "*"
"""Stands for any filled cell in an answer's key."""
MAX_WORDS_REMEMBERED = 4
"""A longer value is a note about one person, which is not to be kept for later files."""


@dataclass(frozen=True)
class Topic:
    """What it is for a row of this kind of file to have ended."""

    name: str
    """Its section in `clues.toml`."""
    ended: Answer
    running: Answer
    date_field: str = ""
    other_answers: tuple[Answer, ...] = ()
    """What else an unknown column may hold. The caller acts on these before it asks for marks."""


class Marks:
    """The ended rows of one table. A row is known here by its position in the table."""

    def __init__(self, table: Table, topic: Topic) -> None:
        self.table = table
        self.topic = topic
        self.undated: set[int] = set()
        self.end_dates: list[date | None] = table.values.get(topic.date_field, [])
        if not self.end_dates:
            self.end_dates = [None] * len(table.rows)

    def undated_rows(self) -> set[int]:
        """Return the file's numbers of the rows that have ended on no known day."""
        return {self.table.rows[position] for position in self.undated}

    def is_undecided(self, position: int) -> bool:
        """Return whether neither a date nor a mark has ended the row so far."""
        return self.end_dates[position] is None and position not in self.undated

    def undecided(self) -> list[int]:
        return [
            position
            for position, day in enumerate(self.end_dates)
            if day is None and position not in self.undated
        ]

    def settle_value(
        self,
        column: Column,
        label: str,
        positions: list[int],
        known_answer: str = "",
        *,
        is_remembered: bool = True,
    ) -> None:
        """Ask what a value of a column means for its rows, and apply the answer."""
        values = self.describe(column, label, positions)
        doubt = Doubt(
            key=doubts.key_of(self.table, column, label),
            text=doubts.what_does_it_mean(**values),
            answers=[self.topic.running, self.topic.ended],
            caution=doubts.not_settled(**values),
            answer=known_answer,
            is_remembered=is_remembered and len(label.split()) <= MAX_WORDS_REMEMBERED,
        )
        if answer := doubts.settle(self.table, doubt):
            self.apply(column, label, positions, (answer, dict(doubt.answers)[answer]))

    def settle_rows(
        self, key: str, positions: list[int], seen: Message, *, is_remembered: bool
    ) -> None:
        """Ask about rows that something other than a value sets apart. `seen` says what."""
        text = Message("%(seen)s What does it mean?", seen=seen)
        caution = Message("%(seen)s Until that is explained, it changes nothing.", seen=seen)
        answers = [self.topic.running, self.topic.ended]
        doubt = Doubt(key, text, answers, caution, is_remembered=is_remembered)
        if doubts.settle(self.table, doubt) == self.topic.ended[0]:
            self.undated.update(positions)

    def apply(self, column: Column, label: str, positions: list[int], answer: Answer) -> None:
        """Note how a value is read, and end its rows if that is what it means."""
        self.table.consulted.add(column.index)
        self.table.findings.notes.append(
            Message(
                "“%(column)s” says “%(value)s” %(in_rows)s. It is read as: %(meaning)s.",
                **self.describe(column, label, positions),
                meaning=answer[1],
            )
        )
        if answer[0] != self.topic.ended[0]:
            return
        cells = self.table.profile(column).cells
        for position in positions:
            if day := self._end_date_in(as_text(cells[position])):
                self.end_dates[position] = day
                self.table.values[self.topic.date_field] = self.end_dates
            else:
                self.undated.add(position)

    def describe(
        self, column: Column, label: str, positions: list[int]
    ) -> dict[str, str | Message]:
        """Return the values for a message about what a column says in these rows."""
        if label == ANYTHING:
            cells = self.table.profile(column).cells
            texts = dict.fromkeys(as_text(cells[position])[:40] for position in positions)
            label = short_list(list(texts), 3)
        return {"column": column.title, "value": label, "in_rows": self.table.in_rows(positions)}

    def _end_date_in(self, text: str) -> date | None:
        """Return the date in `звільнений 14.06.2026`."""
        written = [match[0] for match in DATE_IN_TEXT.finditer(text)]
        if len(written) != 1 or not clues.find(text, self.topic.name, "gone"):
            return None
        latest = date(self.table.conventions.as_of.year + 20, 1, 1)
        try:
            return dates.parse_date(written[0], dates.DateStyle(latest))
        except Unreadable:
            return None


def label_of(text: str) -> str:
    """Return a value as a question shows it: short, and with `…` for any date in it."""
    return " ".join(DATE_IN_TEXT.sub("…", text).split())[:80]
