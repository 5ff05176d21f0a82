"""Looks for the phrases of `clues.toml` in headings and values."""

import re
import tomllib
from functools import cache, lru_cache
from pathlib import Path

from core.text import words

_WORD_JOIN = re.compile(r"(?<=[a-zа-яіїєґ])(?=[A-ZА-ЯІЇЄҐ])")
_LONGEST = 300


def find(text: str, section: str, *names: str) -> str:
    """Return the first phrase of these lists that stands in the text, or ""."""
    match = _pattern(section, names).search(_plain(text))
    return match[0] if match else ""


def is_only(text: str, section: str, *names: str) -> bool:
    """Whether the text holds nothing but phrases of these lists."""
    return not _pattern(section, names).sub("", _plain(text)).strip()


def is_word(text: str, section: str, *names: str) -> bool:
    """Return whether the whole text is one phrase of these lists."""
    return text.lower().rstrip(".,") in _phrase_set(section, names)


def first_list(text: str, section: str) -> str:
    """Return the name of the section's first list that has a phrase in the text, or ""."""
    return next((name for name in _lists()[section] if find(text, section, name)), "")


def take_out(text: str, section: str, *names: str) -> tuple[list[str], str]:
    """Return the lists that have a phrase in the text, and the words left without those phrases.

    With no names, all the section's lists are tried, in their order.
    """
    rest = _plain(text)
    matched = []
    for name in names or _lists()[section]:
        rest, count = _pattern(section, (name,)).subn(" ", rest)
        rest = " ".join(rest.split())
        if count:
            matched.append(name)
    return matched, rest


def containing(texts: list[str], section: str, *names: str) -> list[str]:
    """Return the texts that hold a phrase of these lists. Quick for a million that hold none."""
    joined = "\0".join(["", *texts, ""]).lower()
    candidates = set()
    for stem in _stems(section, names):
        position = joined.find(stem)
        while position >= 0:
            start = joined.rindex("\0", 0, position) + 1
            end = joined.index("\0", position)
            candidates.add(joined[start:end])
            position = joined.find(stem, end)
    hits = {text for text in candidates if find(text, section, *names)}
    return [text for text in texts if text.lower() in hits] if hits else []


def _stems(section: str, names: tuple[str, ...]) -> list[str]:
    """Return the fewest strings of which every phrase of these lists holds one."""
    stems = {max(phrase.rstrip("*").split(), key=len) for phrase in _phrases(section, names)}
    return [stem for stem in stems if not any(other in stem for other in stems - {stem})]


@cache
def _lists() -> dict[str, dict[str, str]]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))


def _phrases(section: str, names: tuple[str, ...]) -> list[str]:
    listed = (phrase.strip() for name in names for phrase in _lists()[section][name].split(","))
    return sorted(filter(None, listed), key=len, reverse=True)


@cache
def _phrase_set(section: str, names: tuple[str, ...]) -> frozenset[str]:
    return frozenset(_phrases(section, names))


@cache
def _pattern(section: str, names: tuple[str, ...]) -> re.Pattern[str]:
    options = [
        " ".join(words(phrase)) + (r"\w*" if phrase.endswith("*") else "")
        for phrase in _phrases(section, names)
    ]
    return re.compile(rf"\b(?:{'|'.join(options) or '(?!)'})\b")


@lru_cache(maxsize=4096)
def _plain(text: str) -> str:
    return " ".join(words(_WORD_JOIN.sub(" ", text[:_LONGEST])))
