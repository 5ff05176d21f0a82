"""Reads an unused column whose flags, codes or words may mark rows as ended."""

from collections import defaultdict
from datetime import timedelta

from core.messages import Message
from core.reader.headings.mapping import Column
from core.reader.headings.value_profiles import Profile
from core.reader.questions import clues, doubts, status_words
from core.reader.questions.marks import ANYTHING, EMPTY, Marks, label_of
from core.reader.questions.status_words import MAX_KINDS, ColumnRole, Sense
from core.reader.sheet import Cell, as_text

MAX_LISTED = 2000
"""Beyond this many different values, only those that hold a telling word are looked at."""
MAX_LABELS = 60
"""Up to this many departments or jobs, each is checked for being a mere word for an end."""
LONG_AGO = timedelta(days=90)

_BY_VALUE = ("status", Message("A status: ask me about each value"))

Groups = dict[tuple[Sense, str], list[int]]
"""The positions of the rows, by the sense and the label of their value."""


def read_column(marks: Marks, column: Column, role: ColumnRole) -> None:
    """Use the values whose meaning is known, and ask about any other that could be a mark."""
    profile = marks.table.profile(column)
    if role is ColumnRole.HARMLESS or len(profile.counts) > MAX_LISTED:
        read_asides(marks, column, profile.cells)
        if role is ColumnRole.HARMLESS or not profile.is_sparse:
            return
    senses = {
        cell: status_words.sense_of(as_text(cell), role, marks.topic.name)
        for cell in profile.counts
    }
    if role in (ColumnRole.STATUS, ColumnRole.RUNNING):
        _warn_of_old_end_dates(marks, profile, senses)
    groups = _group_rows(marks, profile, senses)
    has_plainer_word = Sense.GONE in senses.values()
    known_end = marks.topic.ended[0] if _is_about_the_row(profile, role, senses) else ""
    for (sense, label), positions in groups.items():
        if sense is Sense.GONE or (sense is Sense.INACTIVE and not has_plainer_word):
            marks.settle_value(column, label, positions, known_end)
        elif sense is Sense.AWAY:
            marks.settle_value(column, label, positions, marks.topic.running[0])
        elif sense in (Sense.DOUBTFUL, Sense.INACTIVE):
            marks.settle_value(column, label, positions)
    _read_unknown_values(marks, profile, role, groups)


def read_asides(marks: Marks, column: Column, cells: list[Cell]) -> None:
    """Ask about a word for an end in a column of something else: `Мороз Б. (звільнений)`."""
    topic = marks.topic.name
    has_few_kinds = len(set(cells[:MAX_LISTED])) <= MAX_LISTED // 2
    texts = [cell for cell in (set(cells) if has_few_kinds else cells) if isinstance(cell, str)]
    words: dict[Cell, str] = {}
    if topic == status_words.STAFF and 1 < len(texts) <= MAX_LABELS:
        words = {text: label_of(text) for text in texts if status_words.is_plain_end(text, topic)}
    for text in clues.containing(texts, topic, "aside"):
        words[text] = clues.find(text, topic, "aside")
    if not words:
        return
    groups = defaultdict(list)
    for position in marks.undecided():
        if word := words.get(cells[position]):
            groups[word].append(position)
    for word, positions in groups.items():
        marks.settle_value(column, word, positions, is_remembered=False)


def _group_rows(marks: Marks, profile: Profile, senses: dict[Cell, Sense]) -> Groups:
    """Group the undecided rows by what they say, whatever its case and any date in it."""
    spellings: dict[str, str] = {}
    keys = {}
    for cell, sense in senses.items():
        text = label_of(as_text(cell))
        label = EMPTY if sense is Sense.BLANK else spellings.setdefault(text.lower(), text)
        keys[cell] = (sense, label)
    groups = defaultdict(list)
    for position in marks.undecided():
        groups[keys[profile.cells[position]]].append(position)
    return groups


def _read_unknown_values(marks: Marks, profile: Profile, role: ColumnRole, groups: Groups) -> None:
    """Ask about the values that no list explains, if they could be marks."""
    column = profile.column
    blank = groups.get((Sense.BLANK, EMPTY), [])
    unknown = {label: rows for (sense, label), rows in groups.items() if sense is Sense.UNKNOWN}
    senses = {sense for sense, _ in groups}
    is_status = _is_status(role, senses)
    blanks_to_ask = blank
    if is_status and _blanks_could_be_marks(groups):
        marks.settle_value(column, EMPTY, blank)
        blanks_to_ask = []
    if not unknown:
        return
    if role is ColumnRole.GONE:
        marks.settle_value(column, ANYTHING, _all_positions(unknown))
        return
    sizes = [len(rows) for (sense, _), rows in groups.items() if sense is not Sense.GONE]
    if _is_uniform(sizes, is_status=is_status):
        return
    if is_status and len(unknown) <= MAX_KINDS:
        _settle_values(marks, column, unknown)
    elif is_status or role is ColumnRole.NOTE or _could_be_marks(profile, role, sizes, len(blank)):
        _ask_about_column(marks, column, unknown, blanks_to_ask)


def _blanks_could_be_marks(groups: Groups) -> bool:
    """Return whether the empty cells and dashes of a status column could be the rows that ended.

    They are taken for the running rows only if the column's other values are known to mark the
    exceptions: an end, or a few people who are away.
    """
    blanks = len(groups.get((Sense.BLANK, EMPTY), []))
    senses = {sense for sense, _ in groups}
    if not blanks:
        return False
    if Sense.RUNNING in senses:
        return True
    if Sense.GONE in senses:
        return False
    rows = sum(len(positions) for positions in groups.values())
    return Sense.UNKNOWN in senses or blanks * 2 < rows


def _ask_about_column(
    marks: Marks, column: Column, unknown: dict[str, list[int]], blank: list[int]
) -> None:
    """Put one question for the whole column, and one for each value only if it is a status."""
    topic = marks.topic
    label = Message("Whatever is written in it means: %(meaning)s", meaning=topic.ended[1])
    answers = [_BY_VALUE, ("filled", label), *topic.other_answers]
    answer = doubts.ask_about_column(marks.table, column, answers)
    if answer == "filled":
        marks.apply(column, ANYTHING, _all_positions(unknown), topic.ended)
    elif answer == _BY_VALUE[0]:
        _settle_values(marks, column, unknown)
        if blank:
            marks.settle_value(column, EMPTY, blank)


def _settle_values(marks: Marks, column: Column, groups: dict[str, list[int]]) -> None:
    for label, positions in groups.items():
        marks.settle_value(column, label, positions)


def _all_positions(groups: dict[str, list[int]]) -> list[int]:
    return sorted(position for positions in groups.values() for position in positions)


def _warn_of_old_end_dates(marks: Marks, profile: Profile, senses: dict[Cell, Sense]) -> None:
    """Warn of a row that is called active long after its end: the person may be back."""
    table = marks.table
    long_ago = table.conventions.as_of - LONG_AGO
    positions = [
        position
        for position, day in enumerate(marks.end_dates)
        if day and day < long_ago and senses[profile.cells[position]] is Sense.RUNNING
    ]
    if positions:
        table.findings.caution(
            Message(
                "“%(column)s” says “%(value)s” %(in_rows)s, but “%(field)s” is long past."
                " The date is used.",
                **marks.describe(profile.column, ANYTHING, positions),
                field=table.schema[marks.topic.date_field].label,
            )
        )


def _is_status(role: ColumnRole, senses: set[Sense]) -> bool:
    """Return whether the heading, or else a known value, shows the column to be a status."""
    if role is ColumnRole.UNKNOWN:
        return bool(senses - {Sense.UNKNOWN, Sense.BLANK, Sense.DOUBTFUL})
    return role in (ColumnRole.STATUS, ColumnRole.RUNNING)


def _is_about_the_row(profile: Profile, role: ColumnRole, senses: dict[Cell, Sense]) -> bool:
    """Return whether `звільнений` here means leaving the job, and not the army or a tax."""
    if profile.is_about("army_or_tax"):
        return False
    return role not in (ColumnRole.UNKNOWN, ColumnRole.ENDING) or Sense.RUNNING in senses.values()


def _is_uniform(sizes: list[int], *, is_status: bool) -> bool:
    """Return whether one value fills every row, and so marks nobody.

    The status in a file of a few changes is the exception.
    """
    return len(sizes) == 1 and (sizes[0] > 3 or not is_status)


def _could_be_marks(profile: Profile, role: ColumnRole, sizes: list[int], blanks: int) -> bool:
    """Return whether a column is mostly empty, or has a few values, or one usual value."""
    if profile.days:
        return False
    rows = sum(sizes)
    if blanks * 2 >= rows or (blanks and role is ColumnRole.ENDING):
        return True
    if profile.share_in("flag") == 1:
        return True
    commonest = max(sizes)
    if commonest == 1:
        return False
    if not profile.numbers:
        has_few_kinds = len(sizes) <= MAX_KINDS and len(sizes) * 2 <= rows
        return has_few_kinds or commonest >= 0.4 * rows
    are_digits = all(number in range(-1, 10) for number in profile.numbers)
    if are_digits or role is ColumnRole.ENDING:
        return len(sizes) <= MAX_KINDS and commonest >= 0.4 * rows
    return profile.has_usual_value
