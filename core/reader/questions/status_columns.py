"""Finds the rows that an unused column marks as ended: by a date, a flag or a word.

A mark whose meaning is known is used. Anything else that could be one is asked about.
"""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta

from core.messages import Message, short_list
from core.reader import layout
from core.reader.cells import dates
from core.reader.headings.mapping import Column
from core.reader.headings.profiles import Profile
from core.reader.questions import clues, doubts, status_words
from core.reader.questions.status_words import DATE_IN_TEXT, ColumnRole, Sense
from core.reader.schema import Doubt, Unreadable
from core.reader.sheet import Cell, as_text
from core.reader.table import Table

MAX_KINDS = 8
"""A column with more different values than this is not a set of statuses, unless it says so."""
MAX_LISTED = 2000
"""Beyond this many different values, only those that hold a telling word are looked at."""
EMPTY, ANYTHING = "—", "*"
"""In an answer's key, these stand for an empty cell and for any filled one."""
MAX_WORDS_KEPT = 4
"""A longer value is a note about one person, which is not to be kept for later files."""
LONG_AGO = timedelta(days=90)

_BY_VALUE = ("status", Message("A status: ask me about each value"))


@dataclass(frozen=True)
class Topic:
    """What it is for a row of this kind of file to have ended."""

    name: str
    """Its section in `clues.toml`."""
    ended: tuple[str, Message]
    running: tuple[str, Message]
    date_field: str = ""
    other_answers: tuple[tuple[str, Message], ...] = ()
    """What else an unknown column may hold. The caller acts on these before it asks for marks."""


def find_marks(table: Table, topic: Topic) -> set[int]:
    """Return the rows marked as ended with no date. A date in a mark goes into the date field."""
    finder = _Finder(table, topic)
    roles = [(status_words.role_of(table.profile(c), topic.name), c) for c in table.unjudged]
    others = [column for column in table.unused if column.index in table.judged]
    for role, column in sorted(roles, key=lambda pair: pair[0].value):
        finder.read_column(column, role)
    for column in others:
        finder.read_asides(column, table.profile(column).cells)
    for key in ("name", "surname", "job", "category"):
        if key in table.mapping:
            finder.read_asides(table.mapping[key], table.values[key])
    finder.read_sections()
    return {table.rows[position] for position in finder.marked}


class _Finder:
    """Rows are known here by their position in the table."""

    def __init__(self, table: Table, topic: Topic) -> None:
        self.table = table
        self.topic = topic
        self.marked: set[int] = set()
        self.days: list[date | None] = table.values.get(topic.date_field) or [None] * len(
            table.rows
        )

    def read_column(self, column: Column, role: ColumnRole) -> None:
        profile = self.table.profile(column)
        if role is ColumnRole.HARMLESS or len(profile.counts) > MAX_LISTED:
            self.read_asides(column, profile.cells)
            if role is ColumnRole.HARMLESS or not self._is_sparse(profile):
                return
        said = {
            cell: status_words.sense_of(as_text(cell), role, self.topic.name)
            for cell in profile.counts
        }
        self._check_dated(profile, role, said)
        groups = self._groups(profile, said)
        has_plainer_word = Sense.GONE in said.values()
        known_end = self.topic.ended[0] if _is_about_the_row(profile, role, said) else ""
        for (sense, label), positions in groups.items():
            if sense is Sense.GONE or (sense is Sense.INACTIVE and not has_plainer_word):
                self._settle(column, label, positions, known=known_end)
            elif sense is Sense.AWAY:
                self._settle(column, label, positions, known=self.topic.running[0])
            elif sense in (Sense.DOUBTFUL, Sense.INACTIVE):
                self._settle(column, label, positions)
        self._read_unknown(profile, role, groups)

    def read_asides(self, column: Column, cells: list[Cell]) -> None:
        """Ask about a word for an end in a column of something else: `Мороз Б. (звільнений)`."""
        texts = [cell for cell in dict.fromkeys(cells) if isinstance(cell, str)]
        words = {
            text: clues.find(text, self.topic.name, "aside")
            for text in clues.containing(texts, self.topic.name, "aside")
        }
        groups = defaultdict(list)
        for position in self._undecided() if words else ():
            if word := words.get(cells[position]):  # type: ignore[arg-type]
                groups[word].append(position)
        for word, positions in groups.items():
            self._settle(column, word, positions, is_remembered=False)

    def read_sections(self) -> None:
        """Ask about the rows under a line such as `Звільнені працівники`.

        Whatever a line says, its rows are asked about if the file's totals leave them out.
        """
        passed = self.table.findings.passed
        lines = [rows for rows in passed if rows.reason is layout.DEPARTMENT]
        totals = [rows.last for rows in passed if rows.reason is layout.TOTALS]
        for index, line in enumerate(lines):
            follows_totals = bool(totals) and (
                totals[-1] < line.first or (index == 0 and totals[0] < line.first)
            )
            if follows_totals or clues.find(line.text, self.topic.name, "aside", "gone"):
                end = lines[index + 1].first if index + 1 < len(lines) else float("inf")
                under = [p for p in self._undecided() if line.last < self.table.rows[p] < end]
                if under:
                    self._settle_section(line.text, under)

    def _undecided(self) -> list[int]:
        return [p for p, day in enumerate(self.days) if day is None and p not in self.marked]

    def _is_sparse(self, profile: Profile) -> bool:
        return profile.counts[""] * 2 >= len(profile.cells)

    def _groups(
        self, profile: Profile, said: dict[Cell, Sense]
    ) -> dict[tuple[Sense, str], list[int]]:
        """Group the undecided rows by what they say, whatever its case and any date in it."""
        spellings: dict[str, str] = {}
        keys = {}
        for cell, sense in said.items():
            text = " ".join(DATE_IN_TEXT.sub("…", as_text(cell)).split())[:80]
            label = EMPTY if sense is Sense.BLANK else spellings.setdefault(text.lower(), text)
            keys[cell] = (sense, label)
        groups = defaultdict(list)
        for position in self._undecided():
            groups[keys[profile.cells[position]]].append(position)
        return groups

    def _read_unknown(
        self, profile: Profile, role: ColumnRole, groups: dict[tuple[Sense, str], list[int]]
    ) -> None:
        """Ask about the values that no list explains, if they could be marks."""
        column, blank = profile.column, groups.get((Sense.BLANK, EMPTY), [])
        unknown = {label: rows for (sense, label), rows in groups.items() if sense is Sense.UNKNOWN}
        found = {sense for sense, _ in groups}
        is_status = role in (ColumnRole.STATUS, ColumnRole.RUNNING) or (
            role is ColumnRole.UNKNOWN
            and bool(found - {Sense.UNKNOWN, Sense.BLANK, Sense.DOUBTFUL})
        )
        if is_status and blank and Sense.RUNNING in found:
            self._settle(column, EMPTY, blank)
        sizes = [len(rows) for (sense, _), rows in groups.items() if sense is not Sense.GONE]
        if not unknown or (role is not ColumnRole.GONE and _is_uniform(sizes, is_status=is_status)):
            return
        filled = sorted(position for rows in unknown.values() for position in rows)
        if role is ColumnRole.GONE:
            self._settle(column, ANYTHING, filled)
        elif is_status and len(unknown) <= MAX_KINDS:
            self._settle_each(column, unknown)
        elif (
            is_status
            or role is ColumnRole.NOTE
            or _could_be_marks(profile, role, sizes, len(blank))
        ):
            all_filled = (
                "filled",
                Message(
                    "Whatever is written in it means: %(meaning)s", meaning=self.topic.ended[1]
                ),
            )
            answers = [_BY_VALUE, all_filled, *self.topic.other_answers]
            answer = doubts.ask_about_column(self.table, column, answers)
            if answer == _BY_VALUE[0]:
                self._settle_each(column, {**unknown, EMPTY: blank} if blank else unknown)
            elif answer == all_filled[0]:
                self._apply(column, ANYTHING, filled, self.topic.ended)

    def _settle_each(self, column: Column, groups: dict[str, list[int]]) -> None:
        for label, positions in groups.items():
            self._settle(column, label, positions)

    def _settle(
        self,
        column: Column,
        label: str,
        positions: list[int],
        known: str = "",
        *,
        is_remembered: bool = True,
    ) -> None:
        values = self._described(column, label, positions)
        doubt = Doubt(
            key=doubts.key_of(self.table, column, label),
            text=Message(
                "“%(column)s” says “%(value)s” in rows %(rows)s. What does it mean?", **values
            ),
            answers=[self.topic.running, self.topic.ended],
            caution=Message(
                "“%(column)s” says “%(value)s” in rows %(rows)s."
                " Its meaning is not settled, so those rows are read like any other.",
                **values,
            ),
            answer=known,
            is_remembered=is_remembered and len(label.split()) <= MAX_WORDS_KEPT,
        )
        if answer := doubts.settle(self.table, doubt):
            self._apply(column, label, positions, (answer, dict(doubt.answers)[answer]))

    def _apply(
        self, column: Column, label: str, positions: list[int], answer: tuple[str, Message]
    ) -> None:
        self.table.consulted.add(column.index)
        self.table.findings.notes.append(
            Message(
                "“%(column)s” says “%(value)s” in rows %(rows)s. It is read as: %(meaning)s.",
                **self._described(column, label, positions),
                meaning=answer[1],
            )
        )
        if answer[0] != self.topic.ended[0]:
            return
        cells = self.table.profile(column).cells
        for position in positions:
            if day := self._day_in(as_text(cells[position])):
                self.days[position] = day
                self.table.values[self.topic.date_field] = self.days
            else:
                self.marked.add(position)

    def _described(self, column: Column, label: str, positions: list[int]) -> dict[str, str]:
        if label == ANYTHING:
            cells = self.table.profile(column).cells
            label = short_list(list(dict.fromkeys(as_text(cells[p])[:40] for p in positions)), 3)
        return {"column": column.title, "value": label, "rows": self._rows(positions)}

    def _rows(self, positions: list[int]) -> str:
        return short_list([self.table.rows[position] for position in positions[:11]])

    def _day_in(self, text: str) -> date | None:
        """Return the date in `звільнений 14.06.2026`."""
        written = [match[0] for match in DATE_IN_TEXT.finditer(text)]
        if len(written) != 1 or not clues.find(text, self.topic.name, "gone"):
            return None
        latest = date(self.table.conventions.as_of.year + 20, 1, 1)
        try:
            return dates.parse_date(written[0], dates.DateStyle(latest))
        except Unreadable:
            return None

    def _settle_section(self, text: str, positions: list[int]) -> None:
        values = {"text": text[:80], "rows": self._rows(positions)}
        doubt = Doubt(
            key=text[:80],
            text=Message("Rows %(rows)s stand under “%(text)s”. What does it mean?", **values),
            answers=[self.topic.running, self.topic.ended],
            caution=Message(
                "Rows %(rows)s stand under “%(text)s”, and are read like any other.", **values
            ),
        )
        if doubts.settle(self.table, doubt) == self.topic.ended[0]:
            self.marked.update(positions)

    def _check_dated(self, profile: Profile, role: ColumnRole, said: dict[Cell, Sense]) -> None:
        """Warn of a row that is called active long after its end: the person may be back."""
        if role not in (ColumnRole.STATUS, ColumnRole.RUNNING):
            return
        long_ago = self.table.conventions.as_of - LONG_AGO
        positions = [
            position
            for position, day in enumerate(self.days)
            if day and day < long_ago and said[profile.cells[position]] is Sense.RUNNING
        ]
        if positions:
            self.table.findings.caution(
                Message(
                    "“%(column)s” says “%(value)s” in rows %(rows)s, but “%(field)s” is long past."
                    " The date is used.",
                    **self._described(profile.column, ANYTHING, positions),
                    field=self.table.schema[self.topic.date_field].label,
                )
            )


def _is_about_the_row(profile: Profile, role: ColumnRole, said: dict[Cell, Sense]) -> bool:
    """Whether `звільнений` here means leaving the job, and not the army or a tax."""
    if profile.is_about("army_or_tax"):
        return False
    return role not in (ColumnRole.UNKNOWN, ColumnRole.ENDING) or Sense.RUNNING in said.values()


def _is_uniform(sizes: list[int], *, is_status: bool) -> bool:
    """One value in every row marks nobody, unless it is the status in a file of a few changes."""
    return len(sizes) == 1 and (sizes[0] > 3 or not is_status)


def _could_be_marks(profile: Profile, role: ColumnRole, sizes: list[int], blanks: int) -> bool:
    """Whether a column is mostly empty, or has a few values of which one is the usual one."""
    rows = sum(sizes)
    if profile.days:
        return False
    if profile.numbers and role is not ColumnRole.ENDING:
        are_codes = all(number in range(-1, 10) for number in profile.numbers)
        are_few = len(profile.sample) <= 3 or _are_years(profile)
        if not are_codes and not (blanks * 2 >= rows and are_few):
            return False
    if blanks * 2 >= rows or (blanks and role is ColumnRole.ENDING):
        return True
    if profile.share_in("flag") == 1:
        return True
    return len(sizes) <= MAX_KINDS and max(sizes) > 1 and max(sizes) >= 0.4 * rows


def _are_years(profile: Profile) -> bool:
    return all(number in range(1990, 2100) for number in profile.numbers)
