"""Finds the encoding of a text file.

General detectors misread short Cyrillic files, above all in capitals. So each legacy code page
is scored by the known headings and words that it gives, and by how like real words the rest are.
"""

import codecs
import math
import re
import unicodedata
from collections import Counter
from itertools import islice

from core.messages import Refusal
from core.reader.headings.vocabulary import known_words
from core.text import squash

LEGACY = ("windows-1251", "windows-1252", "koi8-u", "cp866")
ENCODINGS = ("utf-8", "utf-16", *LEGACY)

_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),  # It begins with the mark of UTF-16, so it is tried first.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NON_ASCII_LINE = re.compile(rb"(?<![^\r\n])[^\r\n\x80-\xff]*[\x80-\xff][^\r\n]*")
_TOKEN = re.compile(r"[A-Za-z\x80-\x9f\xa1-\U0010ffff]+")
_HARMLESS = set("№’‘–—«»“”„€£°…")
_KNOWN_WORD = 12.0

# Rough percentages of each letter in Ukrainian and Russian names and job titles.
_LETTERS = {
    "оаниевр": 7.5,
    "клітсм": 4.0,
    "дупйчяьгб": 1.8,
    "юшзхцыж": 0.8,
    "фєїщэёґ": 0.25,
    "ъ": 0.03,
}
_LIKELIHOOD = {
    character: math.log(share / 1.5) for letters, share in _LETTERS.items() for character in letters
}


def decode(data: bytes, chosen: str = "") -> tuple[str, str]:
    """Return the text, and the name of its encoding."""
    if chosen and chosen not in ENCODINGS:
        raise Refusal(
            "The encoding must be one of: %(allowed)s.", field="encoding", allowed=list(ENCODINGS)
        )
    encoding = chosen or _encoding_by_mark(data) or _detect_encoding(data)
    try:
        return data.decode(encoding).removeprefix("\ufeff"), encoding
    except UnicodeDecodeError as error:
        raise Refusal(
            "Line %(line)s has a character that is not %(encoding)s, like the rest of the file."
            " Retype it, or save the file again as UTF-8.",
            line=data.count(b"\n", 0, error.start) + 1,
            encoding=encoding.upper(),
        ) from None


def first_characters(data: bytes, chosen: str = "") -> str:
    """Return the start of the file, well enough read to tell text from anything else.

    In UTF-16 the bytes of Cyrillic capitals, taken one by one, are control characters.
    """
    is_wide = chosen == "utf-16"
    encoding = _encoding_by_mark(data) or _detect_utf16(data) or (chosen if is_wide else "latin-1")
    return data[:2000].decode(encoding, "replace")


def _encoding_by_mark(data: bytes) -> str:
    return next((name for mark, name in _MARKS if data.startswith(mark)), "")


def _detect_utf16(data: bytes) -> str:
    """Return UTF-16 with its byte order if every other byte is that of Latin or Cyrillic."""
    head = data[:4000]
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[0::2])):
        if high_bytes.count(0) + high_bytes.count(4) > 0.8 * len(high_bytes) > 0:
            return name
    return ""


def _detect_encoding(data: bytes) -> str:
    if wide := _detect_utf16(data):
        return wide
    if data.isascii():
        return "utf-8"
    lines = _NON_ASCII_LINE.finditer(data)
    sample = b"\n".join(line[0][:2000] for line in islice(lines, 200))
    as_utf8 = sample.decode("utf-8", "replace")
    broken = as_utf8.count("\ufffd") - sample.count("\ufffd".encode())
    if broken * 3 < sum(not character.isascii() for character in as_utf8):
        return "utf-8"
    return max(LEGACY, key=lambda name: _score(sample.decode(name, "replace")))


def _score(text: str) -> float:
    """Return how likely it is that the text was decoded rightly. Higher is likelier."""
    cells = {cell for cell in re.split(r"[\n;,\t]", text) if not cell.isascii()}
    known = sum(squash(cell) in known_words() and _is_whole(cell) for cell in cells)
    tokens = Counter(token for token in _TOKEN.findall(text) if not token.isascii())
    return known * _KNOWN_WORD + sum(_word_likeness(token) for token in tokens)


def _is_whole(cell: str) -> bool:
    """Return whether a cell has no stray signs.

    A run of box-drawing signs around one letter would otherwise pass for a known word.
    """
    return all(
        character.isascii() or character.isalpha() or character in _HARMLESS for character in cell
    )


def _word_likeness(token: str) -> float:
    """Return how much more like a word than like noise a token is, in log odds."""
    letters = "".join(character for character in token if character not in _HARMLESS)
    foreign = [character for character in letters.lower() if not character.isascii()]
    latin = sum(character.isascii() and character not in "iI" for character in letters)
    score = 0.0 if letters.istitle() or letters.isupper() or letters.islower() else -3.0
    for letter in foreign:
        if letter in _LIKELIHOOD:
            score += -2.0 if latin > len(foreign) else _LIKELIHOOD[letter]
        elif unicodedata.name(letter, "").startswith("LATIN"):
            score += 1.0 if latin >= len(foreign) else -2.0
        else:
            score -= 5.0
    return score if letters else 0.0
