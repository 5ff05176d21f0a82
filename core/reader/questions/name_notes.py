"""Asks about what is written beside some people's names, such as `Мороз Богдан (ув.)`.

It goes by the shape of a name, so the note may be in any words.
"""

import re
from collections import defaultdict

from core.reader.headings.mapping import Column
from core.reader.headings.value_profiles import SAMPLED
from core.reader.questions import clues, status_words
from core.reader.questions.marks import Marks, label_of
from core.reader.questions.status_words import ColumnRole, Sense
from core.reader.sheet import as_text
from core.reader.table import Table

_NAME_FIELDS = ("name", "surname", "first_name", "patronymic")
_CYRILLIC_PARTS = 3
"""A surname, a first name and a patronymic."""

_WORD = "[A-ZА-ЯІЇЄҐЁ][a-zа-яіїєґё'’ʼ]++"
_UNUSUAL_LINE = re.compile(rf"\n(?!{_WORD}(?: {_WORD}){{0,2}}+(?: \d++)?\n)([^\n]++)")
"""Passes quickly over the commonest form of a name, in a text with one name on each line."""
_CYRILLIC = re.compile("[А-ЯІЇЄҐЁ]")
_ROW_NUMBER = re.compile(r"^\d+[.)] ?")
_MAIDEN_NAME = re.compile(rf"(?<=\w) \({_WORD}\)(?= \w)")
_NAME_PART = re.compile(r"(?:[^\W\d_]\.-?)*(?:[^\W\d_]+(?:[-'’ʼ`][^\W\d_]+)*)?\.?,?")
_INITIALS = re.compile(r"(?:\w\.-?)+\w?,?")
_PREFIXED_SURNAME = re.compile(r"(?:d|l|al|el)[-'’]\w+")


def read_name_notes(marks: Marks) -> None:
    """Ask what each note beside a name means, unless most names have one."""
    for column, names in _name_columns(marks.table):
        notes = _notes_by_name(names)
        if not notes:
            continue
        groups = defaultdict(list)
        for position in marks.undecided():
            if note := notes.get(names[position] or ""):
                groups[note].append(position)
        for note, positions in groups.items():
            _settle_note(marks, column, note, positions)


def note_in(name: str) -> str:
    """Return the words and signs of a cell that are no part of a person's name."""
    text = _MAIDEN_NAME.sub("", _ROW_NUMBER.sub("", name))
    tokens = re.sub(r"(?<=\S)([(\[*†!?])", r" \1", text).split()
    if text.islower() and all(map(_NAME_PART.fullmatch, tokens)):
        tokens = [token.title() for token in tokens]
    parts: list[str] = []
    before: list[str] = []
    for index, token in enumerate(tokens):
        if token.isdecimal() or clues.is_word(token, "names", "particles"):
            continue
        if _is_name_part(token, parts):
            parts.append(token)
        elif parts:
            return " ".join([*before, *tokens[index:]])
        else:
            before.append(token)
    return " ".join(before)


def _is_name_part(token: str, earlier: list[str]) -> bool:
    """Return whether a word can follow the earlier parts of a name."""
    if not _NAME_PART.fullmatch(token):
        return False
    if not token[0].isupper():
        return bool(_PREFIXED_SURNAME.fullmatch(token))
    is_cyrillic = bool(_CYRILLIC.match(token))
    if len(earlier) >= _CYRILLIC_PARTS and is_cyrillic:
        return False
    if _INITIALS.fullmatch(token) or not earlier:
        return True
    follows_initials = len(earlier) > 1 and is_cyrillic and _INITIALS.fullmatch(earlier[-1])
    if follows_initials and not _INITIALS.fullmatch(earlier[0]):
        return False
    is_shouted = token.isupper() and len(token) > 2 and not earlier[0].isupper()
    return not is_shouted


def _name_columns(table: Table) -> list[tuple[Column, list[str | None]]]:
    """Return the columns of names, or else any unused one that seems to hold them."""
    keys = [key for key in _NAME_FIELDS if key in table.mapping]
    if keys:
        return [(table.mapping[key], table.values[key]) for key in keys]
    for column in table.unused:
        profile = table.profile(column)
        is_distinct = len(profile.counts) >= 0.7 * len(profile.cells)
        if is_distinct and profile.share(_is_full_name) >= 0.6:
            return [(column, [as_text(cell) for cell in profile.cells])]
    return []


def _is_full_name(text: str) -> bool:
    return " " in text and not any(map(str.isdigit, text)) and not note_in(text)


def _notes_by_name(names: list[str | None]) -> dict[str, str]:
    """Return the note in each name that has one, or nothing if that is the list's habit."""
    sample = list(filter(None, names[:: len(names) // SAMPLED + 1]))
    if 2 * sum(bool(note_in(name)) for name in sample) > len(sample):
        return {}
    lines = "\n".join(["", *filter(None, names), ""])
    notes = {name: label_of(note_in(name)) for name in set(_UNUSUAL_LINE.findall(lines))}
    return {name: note.strip("()[]-–—,;/ ") or note for name, note in notes.items() if note}


def _settle_note(marks: Marks, column: Column, note: str, positions: list[int]) -> None:
    topic = marks.topic
    if clues.find(note, topic.name, "aside") and column in marks.table.mapping.values():
        return  # `status_columns.read_asides` has asked about it.
    sense = status_words.sense_of(note, ColumnRole.NOTE, topic.name)
    if sense in (Sense.RUNNING, Sense.ORDINARY):
        return
    known_answer = topic.running[0] if sense is Sense.AWAY else ""
    marks.settle_value(column, note, positions, known_answer, is_remembered=False)
